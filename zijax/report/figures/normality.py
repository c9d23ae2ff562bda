"""How far each estimator is from normal, which Perrone et al. leave open."""

import numpy as np
from scipy.special import ndtr

from zijax.report.figures import style, ticks
from zijax.report.notation import plot_symbol
from zijax.report.paging import groups, pages
from zijax.report.view import SHOWN_REPLICATIONS, Unfit, View

_LILLIEFORS = 0.895  # over sqrt(replications): what 5% of normal samples exceed


def against_n(view: View) -> style.Pages:
    if view.summary["n"].nunique() < 3 or not view.has_replications:
        raise Unfit("needs the replications, and three or more sample sizes")
    for page in pages(groups(view.summary, view.varying(view.result.parameters)), 12):
        figure, axes = style.panels(len(page), 3, 1.8, sharex=True, sharey=True)
        ticks.along(axes, view.summary["n"], log=True)
        for axis, (labels, frame) in zip(axes, page, strict=True):
            for name, rows in view.in_order(frame).groupby("estimator", sort=False):
                distances = [distance(view.values(row)["estimate"]) for row in rows.index]
                look = style.look(view.estimators.index(name))
                axis.plot(rows["n"], distances, label=plot_symbol(name), **look)
            noise = _LILLIEFORS / min(frame["replications"].min(), SHOWN_REPLICATIONS) ** 0.5
            axis.axhspan(0, noise, color="0.9", label="Within noise of normal")
            style.title(axis, labels)
        axes[0].set_ylim(bottom=0)
        figure.supxlabel(style.size_label(), fontsize=8)
        figure.supylabel("Distance from normal", fontsize=8)
        style.legend(figure)
        yield style.Page(
            figure,
            (
                "The largest gap between the estimates' distribution function and that of the "
                "normal law with their mean and sd. Normal estimates leave the grey band 5% of "
                "the time."
            ),
            view.estimators,
        )


def distance(estimates: np.ndarray) -> float:
    values = np.sort(estimates[np.isfinite(estimates)])
    if len(values) < 2 or values[0] == values[-1]:
        return np.nan
    gaps = ndtr((values - values.mean()) / values.std(ddof=1)) - np.arange(len(values)) / len(
        values
    )
    return max(gaps.max(), (1 / len(values) - gaps).max())
