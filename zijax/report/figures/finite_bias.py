"""How an estimator's mean approaches its limit, which only controlled errors can resolve."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from zijax.report.figures import style, ticks
from zijax.report.notation import plot_symbol
from zijax.report.paging import groups, pages
from zijax.report.view import Unfit, View
from zijax.text import with_error


def against_n(view: View) -> style.Pages:
    if "controls" not in view.summary or view.summary["n"].nunique() < 3:
        raise Unfit("needs controls=true and three or more sample sizes")
    summary = view.summary[view.summary["controls"] != "exact"].dropna(subset="limit")
    parameters = view.varying(view.result.parameters)
    rates = {repr(k): r for k, r in groups(view.rates(), [*parameters, "estimator"])}
    for page in pages(groups(view.in_order(summary), [*parameters, "estimator"]), 12):
        figure, axes = style.panels(
            len(page), 4 if len(page) > 6 else 2, 1.9, sharex=True, sharey=True
        )
        ticks.along(axes, summary["n"], log=True)
        for axis, (labels, rows) in zip(axes, page, strict=True):
            _panel(axis, rows)
            style.title(axis, labels)
            for rate in rates[repr(labels)].to_dict("records") if repr(labels) in rates else ():
                slope = with_error(rate["limit_bias_rate"], rate["limit_bias_rate_mcse"])
                axis.text(0.96, 0.9, f"slope {slope}", ha="right", transform=axis.transAxes)
        figure.supxlabel(style.size_label(), fontsize=8)
        figure.supylabel(plot_symbol("bias", "|mean \u2212 limit|"), fontsize=8)
        style.legend(figure)
        yield style.Page(
            figure,
            (
                "The mean's distance from the estimator's limit, with 95% Monte-Carlo intervals: "
                "those of the plain mean in grey, and the controlled ones in colour. A bar that "
                "reaches the bottom cannot tell the distance from zero."
            ),
            [str(labels["estimator"]) for labels, _ in page],
            ["bias"],
        )


def _panel(axis: Axes, rows: pd.DataFrame) -> None:
    gap, error = (rows["mean"] - rows["limit"]).abs(), 1.96 * rows["mean_mcse"]
    plain = error * np.sqrt(rows["bias_gain"])
    axis.errorbar(rows["n"], gap, plain, fmt="none", color="0.75", elinewidth=3, label="Plain")
    axis.errorbar(rows["n"], gap, error, capsize=2, label="With controls", **style.look(0))
    if (gap > 0).any():
        axis.set_yscale("log")
