"""Lollipop plots, after Morris, White and Crowther (2019) and R's rsimsum."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from zijax.report.figures import style
from zijax.report.notation import plain_name, plot_symbol
from zijax.report.paging import Group, groups, pages
from zijax.report.view import View


def lollipops(view: View) -> style.Pages:
    for measure in view.drawn_measures():
        frame = view.frame_with([measure])
        for names in view.batches_for([measure], 4):
            scenarios = groups(frame[frame["estimator"].isin(names)], view.varied)
            for page in pages(scenarios, 50):
                height = max(0.15 * len(page) + 0.2, 1)
                # A shared scale would hide the coverage of one estimator behind another's failure.
                shared = {"sharex": not measure.startswith("coverage"), "sharey": True}
                figure, axes = style.panels(len(names), 4, height, **shared)
                for axis, name in zip(axes, names, strict=True):
                    colour = style.colour(view.estimators.index(name))
                    _stems(axis, page, name, measure, view.benchmark(measure, name) or 0, colour)
                    style.scenario_axis(axis, [labels for labels, _ in page])
                    axis.set_title(plot_symbol(name))
                figure.supxlabel(style.measure_label(view, measure), fontsize=8)
                figure.set_label(measure)
                caption = f"{plain_name(measure)}; bars mark 95% Monte-Carlo intervals."
                caption += view.exact_note if measure in ("mean", "bias") else ""
                yield style.Page(figure, caption, names, [measure])


def _stems(
    axis: Axes, page: Sequence[Group], name: str, measure: str, reference: float, colour: str
) -> None:
    found = [
        (place, frame.at[row, measure], 1.96 * frame.at[row, f"{measure}_mcse"])
        for place, (_, frame) in enumerate(page)
        for row in frame.index[frame["estimator"] == name]
    ]
    at, value, margin = np.reshape(found, (-1, 3)).T
    axis.axvline(reference, color="black", linewidth=0.7, linestyle="--")
    axis.hlines(at, reference, value, colour, linewidth=0.8)
    axis.plot(value, at, "o", color=colour)
    axis.plot(
        np.r_[value - margin, value + margin],
        np.r_[at, at],
        "|",
        color="0.2",
        markersize=4,
        mew=0.6,
    )
    axis.xaxis.set_major_locator(MaxNLocator(3))
