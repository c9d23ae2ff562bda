"""What is counted of each replication. Every measure is a function of these features' moments."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from zijax.arrays import Numeric, libraries
from zijax.inference.doubts import NOTES, Doubt
from zijax.performance.moments import Feature

Fields: TypeAlias = dict[str, np.ndarray]  # an estimate, se, low, ... for each replication
Records: TypeAlias = dict[str, Fields]  # by estimator
Centring: TypeAlias = Callable[[Fields], Fields]  # of the controls

CONTROLS = "the controls"  # among the records; no estimator can have this name
# What an estimator's components come to in one replication, beside their mean as the estimate.
DISCOVERIES = ("fdr", "power", "fwer")
AVERAGED = ("largest_error", "coverage", "rejection", *DISCOVERIES)
CHECKSUM = "checksum"  # shows a change of code that leaves the components' mean as it was
CONDENSED = ("squared_error", "undefined_share", "width", *AVERAGED, CHECKSUM)
_ROUNDING = 1e-12


class Scoring(NamedTuple):
    """What one estimator's replications are held against. NaN stands for an unknown value."""

    truth: Numeric
    limit: Numeric
    level: Numeric = 0.95  # of the intervals and tests
    bottom: Numeric = -1.0  # and the top: of the measure's whole range
    top: Numeric = 1.0
    truth_error: Numeric = 0.0  # of a truth from a pilot run

    @staticmethod
    def stacked(parts: Sequence["Scoring"]) -> "Scoring":
        return Scoring(*np.array(parts, float).T)

    def by_replication(self) -> "Scoring":
        return Scoring(*(each[..., None] for each in self))

    @property
    def centre(self) -> Numeric:
        """A value near the estimates, about which their products keep their digits."""
        xp = libraries(self)[0]
        found = xp.where(xp.isfinite(self.truth), self.truth, 0.0)
        return xp.where(xp.isfinite(self.limit), self.limit, found)


def own_features(name: str, fields: Fields, scoring: Scoring) -> dict[Feature, Numeric]:
    """Of one estimator, each NaN where it does not count."""
    found = {each: fields[each] for each in ("estimate", *CONDENSED) if each in fields}
    if "pvalue" in fields:
        found |= _of_intervals(fields, scoring) | {"rejection": rejects(fields, 1 - scoring.level)}
    if "_doubts" in fields:
        xp = libraries(fields)[0]
        doubts = xp.nan_to_num(fields["_doubts"]).astype("int32")
        doubts = xp.where(doubts & Doubt.WHOLE_RANGE.value, 0, doubts)
        found |= {noted(doubt): doubts & doubt.value > 0 for doubt in NOTES}
    return {(name, feature): values for feature, values in found.items()}


def noted(doubt: Doubt) -> str:
    return f"note {doubt.name}"


def joint_features(
    records: Records, scorings: Mapping[str, Scoring], centred: Centring | None = None
) -> dict[Feature, Numeric]:
    """Of several estimators and the controls, in an order that the names alone decide."""
    found: dict[Feature, Numeric] = {}
    for name in sorted(records):
        fields = dict(sorted(records[name].items()))
        own = centred(fields) if centred and name == CONTROLS else _always(fields, scorings[name])
        found |= {(name, feature): values for feature, values in own.items()}
    return found


def _always(fields: Fields, scoring: Scoring) -> dict[str, Numeric]:
    """Features without a NaN: a mean over the defined replications is a ratio of two over all."""
    xp = libraries(fields)[0]
    defined = xp.isfinite(fields["estimate"])
    deviation = xp.where(defined, fields["estimate"] - scoring.centre, 0)
    found = {"defined": defined, "deviation": deviation, "square": deviation**2}
    if "squared_error" in fields:
        found["square"] = xp.nan_to_num(fields["squared_error"])
        for name in AVERAGED:
            found |= {f"has {name}": ~xp.isnan(fields[name]), name: xp.nan_to_num(fields[name])}
    if "pvalue" in fields:
        outcomes = covers(fields, scoring.truth, scoring.truth), rejects(fields, 1 - scoring.level)
        for name, outcome in zip(["coverage", "rejection"], outcomes, strict=True):
            found |= {f"has {name}": ~xp.isnan(outcome), name: outcome == 1}
    return found


def rejects(fields: Fields, level: Numeric) -> Numeric:
    xp, pvalue = libraries(fields)[0], fields["pvalue"]
    return xp.where(xp.isnan(pvalue), np.nan, pvalue <= level * (1 + _ROUNDING) + 2e-16)


def covers(fields: Fields, bottom: Numeric, top: Numeric) -> Numeric:
    """Whether each interval holds both values. As for the bias, an undefined estimate is NaN."""
    xp, low, high = libraries(fields)[0], fields["low"], fields["high"]
    unknown = ~xp.isfinite(fields["estimate"]) | xp.isnan(low) | xp.isnan(high) | xp.isnan(top)
    # Quadrature may put a true value a rounding error outside the measure's range.
    return xp.where(unknown, np.nan, (low - _ROUNDING <= bottom) & (top <= high + _ROUNDING))


def _of_intervals(fields: Fields, scoring: Scoring) -> dict[str, Numeric]:
    xp = libraries(fields)[0]
    defined, deviation = xp.isfinite(fields["estimate"]), fields["estimate"] - scoring.centre
    low, high, se = (xp.where(defined, fields[name], np.nan) for name in ("low", "high", "se"))
    return {
        "coverage": covers(fields, scoring.truth, scoring.truth),
        "coverage_limit": covers(fields, scoring.limit, scoring.limit),
        "whole_range": covers(fields, scoring.bottom, scoring.top),
        "width": high - low,
        "mean_se": se,
        "mean_variance": se**2,
        "se_by_deviation": se * deviation,
        "se_by_square": se * deviation**2,
        "variance_by_deviation": se**2 * deviation,
        "variance_by_square": se**2 * deviation**2,
    }
