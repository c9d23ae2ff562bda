"""Boxplots with the true value: Perrone et al., figure 1; Arends and Perrone, figures 2 and D.6."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import boxplot_stats
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from zijax.report.figures import style
from zijax.report.notation import plot_symbol
from zijax.report.paging import batches, groups, pages
from zijax.report.view import SHOWN_REPLICATIONS, Unfit, View

_BOXES_ON_A_PAGE = 80


def boxplots(view: View) -> style.Pages:
    if not view.has_replications:
        raise Unfit("needs the replications, which keep=summary leaves out")
    for names in batches(view.estimators, len(style.COLOURS)):
        scenarios = groups(view.summary[view.summary["estimator"].isin(names)], view.varied)
        for page in pages(scenarios, min(_BOXES_ON_A_PAGE // len(names), 45)):
            height = len(page) * (0.085 * len(names) + 0.09) + 1.1
            figure = Figure((style.width(), max(height, 2)), layout="constrained")
            axis = figure.subplots()
            for index, name in enumerate(names):
                step = 0.84 / len(names)
                offset = (index + 0.5) * step - 0.42
                rows = [
                    (place + offset, row, frame.at[row, "truth"])
                    for place, (_, frame) in enumerate(page)
                    for row in frame.index[frame["estimator"] == name]
                ]
                _boxes(axis, view, rows, step, style.colour(index))
            style.scenario_axis(axis, [labels for labels, _ in page])
            axis.set_xlabel("Estimate")
            keys = [Patch(color=style.colour(k), label=plot_symbol(n)) for k, n in enumerate(names)]
            truth = Line2D(
                [],
                [],
                color="k",
                marker="|",
                markersize=9,
                linestyle="",
                label=plot_symbol("truth", "True value"),
            )
            style.legend(figure, [*keys, truth])
            yield style.Page(
                figure,
                (
                    "The estimates and the exact true value; within a scenario, the estimators "
                    "follow the legend's order. Boxes show the quartiles, and whiskers reach 1.5 "
                    f"box lengths; from up to {SHOWN_REPLICATIONS:,} replications."
                    + (" A matrix stands as the mean of its pairs." if view.averaged else "")
                ),
                names,
            )


def _boxes(
    axis: Axes, view: View, rows: list[tuple[float, int, float]], step: float, colour: str
) -> None:
    estimates = [view.values(row)["estimate"] for _, row, _ in rows]
    stats = [boxplot_stats(values[np.isfinite(values)])[0] for values in estimates]
    at, truth = np.array([row[0] for row in rows]), [row[2] for row in rows]
    low, q1, median, q3, high = (
        np.array([each[name] for each in stats]) for name in ("whislo", "q1", "med", "q3", "whishi")
    )
    axis.use_sticky_edges = False
    axis.hlines(at, low, high, colour, linewidth=0.7)
    axis.barh(at, q3 - q1, 0.75 * step, q1, color=colour, edgecolor=colour, linewidth=0.4, zorder=2)
    # A white median would hide a box that is only a hairline.
    wide = q3 - q1 > 0.02 * (np.fmax.reduce(high) - np.fmin.reduce(low))
    colours = ["white" if each else colour for each in wide]
    axis.vlines(median, at - 0.37 * step, at + 0.37 * step, colours, linewidth=0.8, zorder=3)
    axis.vlines(truth, at - step / 2, at + step / 2, "black", linewidth=1.1, zorder=4)
    outliers = [(x, y) for y, each in zip(at, stats, strict=True) for x in set(each["fliers"])]
    axis.plot(*np.reshape(outliers, (-1, 2)).T, ".", color=colour, markersize=1, alpha=0.6)
