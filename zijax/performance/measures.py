"""Performance measures with Monte-Carlo standard errors (Morris, White and Crowther, 2019)."""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from zijax.arrays import Numeric, libraries
from zijax.inference.doubts import NOTES, Doubt
from zijax.performance.moments import Moments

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
    "whole_range",
)
MEASURES = (*POINT_MEASURES, *INFERENCE_MEASURES)
COLUMNS = ("n", "estimator", "truth", "limit", "replications", "undefined")


class Scoring(NamedTuple):
    """What one estimator's replications are held against. NaN stands for an unknown value."""

    truth: float
    limit: float
    level: float = 0.95  # of the intervals and tests
    whole_range: tuple[float, float] = (-1.0, 1.0)

    @property
    def centre(self) -> float:
        """A value near the estimates, about which their products keep their digits."""
        xp = libraries(self)[0]
        found = xp.where(xp.isfinite(self.truth), self.truth, 0.0)
        return xp.where(xp.isfinite(self.limit), self.limit, found)[()]


def tally(fields: dict[str, Any], scoring: Scoring) -> Tally:
    return {name: Moments.of(values) for name, values in scored(fields, scoring).items()}


def scored(fields: dict[str, Any], scoring: Scoring) -> dict[str, Numeric]:
    """By replication: what a tally holds the moments of. NaN does not count."""
    series = {"estimate": fields["estimate"]}
    if "pvalue" in fields:
        series |= _of_intervals(fields, scoring) | {"rejection": rejects(fields, scoring)}
    if "_doubts" in fields:
        xp = libraries(fields)[0]
        doubts = xp.nan_to_num(fields["_doubts"]).astype("int32")
        doubts = xp.where(doubts & Doubt.WHOLE_RANGE.value, 0, doubts)
        series |= {_noted(doubt): 1.0 * (doubts & doubt.value > 0) for doubt in NOTES}
    return series


def _noted(doubt: Doubt) -> str:
    return f"note {doubt.name}"


def notes(moments: Tally) -> dict[str, float]:
    """Each note that `infer` would give, with the share of the replications that get it."""
    shares = {text: moments.get(_noted(doubt), Moments()).mean for doubt, text in NOTES.items()}
    return {text: share for text, share in shares.items() if share > 0}


def rejects(fields: dict[str, Any], scoring: Scoring) -> Numeric:
    xp, pvalue = libraries(fields)[0], fields["pvalue"]
    return xp.where(xp.isnan(pvalue), np.nan, pvalue <= 1 - scoring.level + 1e-12)


def covers(fields: dict[str, Any], bottom: float, top: float) -> Numeric:
    """Whether each interval holds both values. As for the bias, an undefined estimate is NaN."""
    xp, low, high = libraries(fields)[0], fields["low"], fields["high"]
    unknown = ~xp.isfinite(fields["estimate"]) | xp.isnan(low) | xp.isnan(high) | xp.isnan(top)
    # Quadrature may put a true value a rounding error outside the measure's range.
    return xp.where(unknown, np.nan, (low - 1e-12 <= bottom) & (top <= high + 1e-12))


def _of_intervals(fields: dict[str, Any], scoring: Scoring) -> dict[str, Numeric]:
    xp = libraries(fields)[0]
    defined, deviation = xp.isfinite(fields["estimate"]), fields["estimate"] - scoring.centre
    low, high, se = (xp.where(defined, fields[name], np.nan) for name in ("low", "high", "se"))
    return {
        "coverage": covers(fields, scoring.truth, scoring.truth),
        "coverage_limit": covers(fields, scoring.limit, scoring.limit),
        "whole_range": covers(fields, *scoring.whole_range),
        "width": high - low,
        "mean_se": se,
        "mean_variance": se**2,
        "se_by_deviation": se * deviation,
        "se_by_square": se * deviation**2,
    }


def merged(tallies: list[Tally]) -> Tally:
    """Only what every part has counted."""
    total = tallies[0] if tallies else {"estimate": Moments()}
    for each in tallies[1:]:
        total = {name: total[name].merged(each[name]) for name in each if name in total}
    return total


def summary_row(
    n: int, estimator: str, scoring: Scoring, replications: int, moments: Tally
) -> dict[str, Any]:
    m, truth = moments["estimate"], scoring.truth
    found = {"mean": m.average, "bias": (m.average[0] - truth, m.average[1])}
    found["sd"] = _root(m.variance, _variance_error(m))
    squares, _, fourths = m.about(truth)
    mse = squares / m.size if m.size else math.nan
    spread = max(fourths - m.size * mse**2, 0) if m.size and math.isfinite(mse) else math.nan
    found["mse"] = Moments(m.size, mse, spread).average
    found["rmse"] = _root(*found["mse"])
    if any(name in moments and moments[name].size for name in ("mean_se", "width", "rejection")):
        found |= {name: moments.get(name, Moments()).average for name in INFERENCE_MEASURES}
        found["se_ratio"] = _se_ratio(moments, found["sd"], scoring.centre)
    head = n, estimator, truth, scoring.limit, replications, replications - m.size
    row = dict(zip(COLUMNS, head, strict=True))
    for name, (value, error) in found.items():
        row |= {name: value, f"{name}_mcse": error}
    return row


def _se_ratio(moments: Tally, spread: tuple[float, float], centre: float) -> tuple[float, float]:
    """mean(se) / sd, by the delta method. With few positives, both rise in the same samples."""
    (se, se_error), (sd, sd_error), m = moments["mean_se"].average, spread, moments["estimate"]
    if not sd > 0:
        return math.nan, math.nan
    variance = se_error**2 + (se * sd_error / sd) ** 2
    if "se_by_square" in moments:
        shift = m.mean - centre
        product = moments["se_by_square"].mean - 2 * shift * moments["se_by_deviation"].mean
        covariance = product + se * (shift**2 - m.squares / m.size)  # of se and (estimate - mean)^2
        variance -= se * covariance / (m.size * sd**2)
    return se / sd, math.sqrt(max(variance, 0)) / sd if math.isfinite(variance) else math.nan


def _variance_error(m: Moments) -> float:
    """From the fourth moment, since estimates from mostly zeros are far from normal."""
    if m.size < 2:
        return math.nan
    excess = m.fourths / m.size - m.variance**2 * (m.size - 3) / (m.size - 1)
    return math.sqrt(max(excess, 0) / m.size)


def _root(value: float, error: float) -> tuple[float, float]:
    return math.sqrt(value), error / (2 * math.sqrt(value)) if value else 0.0
