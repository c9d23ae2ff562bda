"""Figures. Each kind yields its pages, or raises `Unfit` with what the study lacks."""

from collections.abc import Callable
from typing import NamedTuple

from zijax.report.figures import (
    bounds,
    boxplots,
    calibration,
    convergence,
    curves,
    finite_bias,
    lollipop,
    nested_loop,
    normality,
    overview,
    regions,
    style,
    ticks,
    zips,
)
from zijax.report.view import Unfit, View

_MAX_PANELS = 24  # of one kind, in the report of a large study


class Kind(NamedTuple):
    draw: Callable[[View], style.Pages]
    shows: str  # the reason why it cannot show something else
    # Whether it takes only a few pages, so that the report of a large study has room for it.
    is_brief: Callable[[View], bool] = lambda view: False
    has_free_axes: bool = False  # it takes x, y and panels
    is_general: bool = False  # a report leaves it out where a paper's own figure shows all

    def pages(self, view: View) -> style.Pages:
        page = None
        for page in self.draw(view):
            ticks.tidy(page.figure)
            yield page
        if page is None:
            raise Unfit(f"shows {self.shows}, of which there is none")


def _always(view: View) -> bool:
    return True


def _few_scenarios(view: View) -> bool:
    return view.count(view.result.parameters) <= _MAX_PANELS


def _few_curves(view: View) -> bool:
    main = view.aims[0]
    truths = len(view.batches_for([main], len(style.COLOURS)))
    return truths * view.count(curves.layout(view, main).panels) <= _MAX_PANELS


_ANY = "any measure, for the estimators that have it"
_BOUNDS = "the mean of estimators that come in pairs, NAME_min and NAME_max"
_PAIRED = "the measures of compare(), also asked for as mse, bias, coverage and rejection"
OF_REGIONS = ("scatter", "map")
KINDS = {
    "bounds_by_n": Kind(bounds.by_sample_size, f"{_BOUNDS}, of which the last", _always),
    "bounds": Kind(bounds.against_inflation, _BOUNDS, _always),
    "interval": Kind(bounds.against_bits, "the mean of each estimator", _always),
    "bias": Kind(finite_bias.against_n, "the bias against a known limit", _few_scenarios),
    "curve": Kind(curves.curves, _ANY, _few_curves, has_free_axes=True, is_general=True),
    "comparison": Kind(
        curves.against_reference, _PAIRED, _few_scenarios, has_free_axes=True, is_general=True
    ),
    "convergence": Kind(convergence.log_log, "the rmse and the sd", _few_scenarios),
    "normality": Kind(normality.against_n, "the estimates' distance from normal", _few_scenarios),
    "variance": Kind(convergence.variances, "the mean_variance against the sd", _always),
    "coverage": Kind(calibration.coverage_strips, "one kind of coverage of intervals", _always),
    "boxplots": Kind(boxplots.boxplots, "the estimates themselves", is_general=True),
    "lollipop": Kind(lollipop.lollipops, _ANY, is_general=True),
    "zip": Kind(zips.zip_plots, "intervals and their coverage of a true value"),
    "nested_loop": Kind(nested_loop.nested_loops, _ANY, lambda view: view.settings <= 200),
    "scatter": Kind(regions.scatters, _ANY, _always, has_free_axes=True),
    "map": Kind(regions.maps, _ANY, _always, has_free_axes=True),
    "overview": Kind(overview.overviews, _ANY, _always),
}
