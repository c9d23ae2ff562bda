"""Sample-size sweeps, and estimated against Monte-Carlo variance: Arends and Perrone, figure 3."""

import numpy as np

from zijax.report.figures import style, ticks
from zijax.report.notation import plot_symbol
from zijax.report.paging import groups, pages
from zijax.report.view import Unfit, View


def log_log(view: View) -> style.Pages:
    if view.summary["n"].nunique() < 3:
        raise Unfit("needs three or more sample sizes")
    for names in view.batches_for(["rmse", "sd"], len(style.COLOURS)):
        summary = view.summary[view.summary["estimator"].isin(names)]
        for page in pages(groups(summary, view.varying(view.result.parameters)), 12):
            figure, axes = style.panels(
                len(page), 3, 2.0 if len(page) > 2 else 2.8, sharex=True, sharey=True
            )
            ticks.along(axes, summary["n"], log=True)
            for axis, (labels, frame) in zip(axes, page, strict=True):
                for index, name in enumerate(names):
                    rows, look = frame[frame["estimator"] == name], style.look(index)
                    rmse, sd = (rows[m].where(rows[m] > 1e-12) for m in ("rmse", "sd"))
                    look.update(linestyle="-", label=plot_symbol(name))
                    axis.plot(rows["n"], rmse, **look)
                    axis.plot(rows["n"], sd, color=look["color"], linestyle=":", linewidth=0.9)
                axis.plot([], [], "k:", label=plot_symbol("sd", "Standard deviation alone"))
                if (summary[["rmse", "sd"]] > 1e-12).any(axis=None):
                    axis.set_yscale("log")
                style.title(axis, labels)
            figure.supxlabel(style.size_label(), fontsize=8)
            figure.supylabel(plot_symbol("rmse", "Root mean squared error"), fontsize=8)
            style.legend(figure)
            yield style.Page(
                figure,
                (
                    "Error against sample size, on logarithmic axes. Where a solid line leaves "
                    "its dotted one, bias outweighs spread; where it levels off, the estimator is"
                    " inconsistent."
                ),
                names,
                ["rmse", "sd"],
            )


def variances(view: View) -> style.Pages:
    if not view.having("mean_variance"):
        raise Unfit("needs standard errors")
    summary = view.summary[(view.summary["sd"] > 1e-12) & (view.summary["mean_variance"] > 0)]
    if summary.empty:
        raise Unfit("needs estimates that vary")
    figure, (axis,) = style.panels(1, 1, 3.0)
    shown = [name for name in view.estimators if (summary["estimator"] == name).any()]
    for index, name in enumerate(shown):
        rows = summary[summary["estimator"] == name]
        errors = 1.96 * rows["mean_variance_mcse"], 1.96 * 2 * rows["sd"] * rows["sd_mcse"]
        look = style.look(index, linestyle="", elinewidth=0.6, label=plot_symbol(name))
        axis.errorbar(rows["sd"] ** 2, rows["mean_variance"], *errors, **look)
    ends = np.array([0.8 * summary["sd"].min() ** 2, 1.25 * summary["sd"].max() ** 2])
    axis.plot(ends, ends, color="0.5", linewidth=0.7, zorder=0, label="Equality")
    methods = {(view.inference_of(name) or {}).get("method") for name in shown}
    source = "bootstrap" if methods == {"bootstrap"} else "estimated"
    axis.set(
        xscale="log",
        yscale="log",
        xlabel="Monte-Carlo variance",
        ylabel=plot_symbol("mean_variance", f"Mean {source} variance"),
    )
    style.legend(figure)
    yield style.Page(
        figure,
        (
            f"The {source} variance against the variance of the replications: a point for each "
            "scenario and sample size, with 95% Monte-Carlo intervals."
        ),
        shown,
        ["mean_variance", "sd"],
    )
