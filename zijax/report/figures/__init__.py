"""Figures. Each kind yields its pages with their captions, or nothing if the study does not fit."""

from collections.abc import Callable
from typing import NamedTuple

from zijax.report.figures import (
    bounds,
    boxplots,
    calibration,
    comparison,
    convergence,
    finite_bias,
    lollipop,
    nested_loop,
    normality,
    overview,
    style,
    ticks,
    zips,
)
from zijax.report.view import View

_MAX_PANELS = 24  # of one kind, in the report of a large study


class Kind(NamedTuple):
    draw: Callable[[View], style.Pages]
    # Whether it takes only a few pages, so that the report of a large study has room for it.
    is_brief: Callable[[View], bool] = lambda view: False

    def pages(self, view: View) -> style.Pages:
        for figure, caption in self.draw(view):
            ticks.tidy(figure)
            yield figure, caption


def _always(view: View) -> bool:
    return True


def _few_scenarios(view: View) -> bool:
    return view.count(view.result.parameters) <= _MAX_PANELS


KINDS = {
    "bounds_by_n": Kind(bounds.by_sample_size, _always),
    "bounds": Kind(bounds.against_inflation, _always),
    "interval": Kind(bounds.against_bits, _always),
    "bias": Kind(finite_bias.against_n, _few_scenarios),
    "comparison": Kind(comparison.against_reference, _few_scenarios),
    "convergence": Kind(convergence.log_log, _few_scenarios),
    "normality": Kind(normality.against_n, _few_scenarios),
    "variance": Kind(convergence.variances, _always),
    "coverage": Kind(calibration.coverage_strips, _always),
    "boxplots": Kind(boxplots.boxplots),
    "lollipop": Kind(lollipop.lollipops),
    "zip": Kind(zips.zip_plots),
    "overview": Kind(overview.overviews, _always),
    "nested_loop": Kind(nested_loop.nested_loops, lambda view: view.settings <= 200),
}
