"""Lollipop plots, after Morris, White and Crowther (2019) and R's rsimsum."""

import math
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from zijax.performance.comparison import ACROSS_TRUTHS
from zijax.report.figures import style
from zijax.report.figures.bounds import has_own_figure
from zijax.report.notation import MEASURE_NAMES, plot_symbol
from zijax.report.view import View, batches, groups, pages


def measures(view: View) -> dict[str, tuple[str, float]]:
    """The measures to draw, each with its label and its reference value."""
    level = view.inference["level"] if view.inference else math.nan
    references = {"coverage": level, "coverage_limit": level, "rejection": 1 - level}
    references |= dict.fromkeys(["se_ratio", "mse_ratio", "relative_precision"], 1.0)
    names = view.measures or ["bias", "rmse", "coverage", "rejection"]
    frame = view.frame_with(names)
    known = [name for name in names if name in frame and frame[name].notna().any()] or ["mean"]
    return {name: (plot_symbol(name), references.get(name, 0.0)) for name in known}


def lollipops(view: View) -> style.Pages:
    if has_own_figure(view):
        return
    for measure, (label, reference) in measures(view).items():
        frame = view.frame_with([measure])
        known = set(frame.dropna(subset=measure)["estimator"])
        # Coverage and rejection are shares, which mean the same under any truth.
        is_share = measure in ("coverage", "coverage_limit", "rejection", *ACROSS_TRUTHS)
        parts = batches(view.estimators, 4) if is_share else view.batches_of_rivals(4)
        for names in filter(known.intersection, parts):
            scenarios = groups(frame[frame["estimator"].isin(names)], view.varied)
            for page in pages(scenarios, 50):
                height = max(0.15 * len(page) + 0.2, 1)
                # A shared scale would hide the coverage of one estimator behind another's failure.
                shared = {"sharex": measure != "coverage", "sharey": True}
                figure, axes = style.panels(len(names), 4, height, **shared)
                for axis, name in zip(axes, names, strict=True):
                    colour = style.colour(view.estimators.index(name))
                    _stems(axis, page, name, measure, reference, colour)
                    style.scenario_axis(axis, [labels for labels, _ in page])
                    axis.set_title(plot_symbol(name))
                figure.supxlabel(label, fontsize=8)
                figure.set_label(measure)
                note = view.exact_note * (measure in ("mean", "bias"))
                yield (
                    figure,
                    f"{MEASURE_NAMES[measure]}; bars mark 95% Monte-Carlo intervals.{note}",
                )


def _stems(axis: Any, page: Any, name: str, measure: str, reference: float, colour: str) -> None:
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
