"""Performance measures with Monte-Carlo standard errors (Morris, White and Crowther, 2019)."""

import math
from typing import Any, TypeAlias

import numpy as np

from zijax.engine.moments import Moments
from zijax.inference import Inference

Tally: TypeAlias = dict[str, Moments]

POINT_MEASURES = ("mean", "bias", "sd", "mse", "rmse")
INFERENCE_MEASURES = (
    "coverage",
    "coverage_limit",
    "width",
    "mean_se",
    "se_ratio",
    "mean_variance",
    "rejection",
)
COLUMNS = ("n", "estimator", "truth", "limit", "replications", "undefined")


def tally(fields: dict[str, Any], true: dict[str, float], inference: Inference | None) -> Tally:
    series = {"estimate": fields["estimate"]}
    if inference:
        low, high, pvalue = fields["low"], fields["high"], fields["pvalue"]
        for name, value in [("coverage", true["truth"]), ("coverage_limit", true["limit"])]:
            # Quadrature may put a true value a rounding error outside the measure's range.
            covers = (low - 1e-12 <= value) & (value <= high + 1e-12)
            series[name] = np.where(math.isnan(value), np.nan, covers)
        series["rejection"] = np.where(
            np.isnan(pvalue), np.nan, pvalue <= 1 - inference.level + 1e-12
        )
        series |= {"width": high - low, "mean_se": fields["se"], "mean_variance": fields["se"] ** 2}
    return {name: Moments.of(values) for name, values in series.items()}


def merged(tallies: list[Tally]) -> Tally:
    total: Tally = {"estimate": Moments()}
    for each in tallies:
        total = {name: total.get(name, Moments()).merged(each[name]) for name in each}
    return total


def summary_row(
    n: int, estimator: str, true: dict[str, float], replications: int, moments: Tally
) -> dict[str, Any]:
    m, truth = moments["estimate"], true["truth"]
    found = {"mean": m.average, "bias": (m.average[0] - truth, m.average[1])}
    found["sd"] = _root(m.variance, _variance_error(m))
    squares, _, fourths = m.about(truth)
    mse = squares / m.size if m.size else math.nan
    spread = max(fourths - m.size * mse**2, 0) if m.size and math.isfinite(mse) else math.nan
    found["mse"] = Moments(m.size, mse, spread).average
    found["rmse"] = _root(*found["mse"])
    if "mean_se" in moments:
        (se, se_error), (sd, sd_error) = moments["mean_se"].average, found["sd"]
        ratio = (se / sd, math.hypot(se_error, se * sd_error / sd) / sd) if sd else (math.nan,) * 2
        for name in INFERENCE_MEASURES:
            found[name] = ratio if name == "se_ratio" else moments[name].average
    head = n, estimator, truth, true["limit"], replications, replications - m.size
    row = dict(zip(COLUMNS, head, strict=True))
    for name, (value, error) in found.items():
        row |= {name: value, f"{name}_mcse": error}
    return row


def _variance_error(m: Moments) -> float:
    """From the fourth moment, since estimates from mostly zeros are far from normal."""
    if m.size < 2:
        return math.nan
    excess = m.fourths / m.size - m.variance**2 * (m.size - 3) / (m.size - 1)
    return math.sqrt(max(excess, 0) / m.size)


def _root(value: float, error: float) -> tuple[float, float]:
    return math.sqrt(value), error / (2 * math.sqrt(value)) if value else 0.0
