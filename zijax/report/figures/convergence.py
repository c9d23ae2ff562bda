"""Sample-size sweeps, and estimated against Monte-Carlo variance: Arends and Perrone, figure 3."""

import numpy as np
from matplotlib.ticker import LogLocator, NullFormatter

from zijax.report.figures import style
from zijax.report.notation import plot_symbol
from zijax.report.view import View, groups, pages


def log_log(view: View) -> style.Pages:
    if view.summary["n"].nunique() < 3:
        return
    for names in view.batches_of_rivals(len(style.COLOURS)):
        summary = view.summary[view.summary["estimator"].isin(names)]
        for page in pages(groups(summary, view.varying(view.result.parameters)), 12):
            figure, axes = style.panels(
                len(page), 3, 2.0 if len(page) > 2 else 2.8, sharex=True, sharey=True
            )
            for axis, (labels, frame) in zip(axes, page, strict=True):
                for index, name in enumerate(names):
                    rows, look = frame[frame["estimator"] == name], style.look(index)
                    rmse, sd = (rows[m].where(rows[m] > 1e-12) for m in ("rmse", "sd"))
                    axis.plot(rows["n"], rmse, **look | {"linestyle": "-"}, label=plot_symbol(name))
                    axis.plot(rows["n"], sd, color=look["color"], linestyle=":", linewidth=0.9)
                axis.plot([], [], "k:", label="Standard deviation alone")
                axis.set_xscale("log")
                if (summary["rmse"] > 1e-12).any():
                    axis.set_yscale("log")
                    if summary["rmse"].max() < 100 * summary["rmse"][summary["rmse"] > 1e-12].min():
                        axis.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
                        axis.yaxis.set_major_formatter("{x:g}")
                        axis.yaxis.set_minor_formatter(NullFormatter())
                if summary["n"].max() < 30 * summary["n"].min():
                    sizes = sorted(set(summary["n"]))[:: -(-summary["n"].nunique() // 4)]
                    axis.set_xticks(sizes, map(str, sizes))
                    axis.set_xticks([], minor=True)
                style.title(axis, labels)
            figure.supxlabel("Sample size $n$", fontsize=8)
            figure.supylabel("Root mean squared error", fontsize=8)
            style.legend(figure)
            yield (
                figure,
                (
                    "Error against sample size, on logarithmic axes. Where a solid line leaves "
                    "its dotted one, bias outweighs spread; where it levels off, the estimator is"
                    " inconsistent."
                ),
            )


def variances(view: View) -> style.Pages:
    if not view.inference:
        return
    summary = view.summary[(view.summary["sd"] > 1e-12) & (view.summary["mean_variance"] > 0)]
    if summary.empty:
        return
    figure, (axis,) = style.panels(1, 1, 3.0)
    for index, (name, rows) in enumerate(summary.groupby("estimator", sort=False)):
        errors = 1.96 * rows["mean_variance_mcse"], 1.96 * 2 * rows["sd"] * rows["sd_mcse"]
        look = style.look(index) | {"linestyle": "", "elinewidth": 0.6, "label": plot_symbol(name)}
        axis.errorbar(rows["sd"] ** 2, rows["mean_variance"], *errors, **look)
    ends = np.array([0.8 * summary["sd"].min() ** 2, 1.25 * summary["sd"].max() ** 2])
    axis.plot(ends, ends, color="0.5", linewidth=0.7, zorder=0, label="Equality")
    source = "bootstrap" if view.inference["method"] == "bootstrap" else "estimated"
    axis.set(
        xscale="log", yscale="log", xlabel="Monte-Carlo variance", ylabel=f"Mean {source} variance"
    )
    style.legend(figure)
    yield (
        figure,
        (
            f"The {source} variance against the variance of the replications: a point for each "
            "scenario and sample size, with 95% Monte-Carlo intervals."
        ),
    )
