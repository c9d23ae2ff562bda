"""The joint moments of all estimators in one scenario, and the delta method over them.

Every measure is a smooth function of the means of a few *features* of each replication. So the
features' means and covariances give any comparison, with its Monte-Carlo error.
"""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from zijax.arrays import Numeric, libraries
from zijax.performance.measures import Scoring, covers, rejects

CONTROLS = "the controls"  # among the records; no estimator can have this name
FOLDS = 4  # replication r belongs to fold r mod FOLDS
_AT_ONCE = 2**13


class CoMoments(NamedTuple):
    """A count, the features' means, and the sums of the products of their deviations."""

    size: int
    mean: np.ndarray
    products: np.ndarray

    @staticmethod
    def of(features: np.ndarray) -> "CoMoments":
        """From shape (features, replications)."""
        first = features[:, :1]  # keeps the spread of equal values at exactly zero
        deviation, size = features - first, features.shape[1]
        shift = deviation.sum(1) / max(size, 1)
        deviation -= shift[:, None]
        return CoMoments(size, first.sum(1) + shift, deviation @ deviation.T)

    def merged(self, other: "CoMoments") -> "CoMoments":
        if not (self.size and other.size):
            return self if self.size else other
        size, gap = self.size + other.size, other.mean - self.mean
        between = np.outer(gap, gap) * (self.size * other.size / size)
        mean = self.mean + gap * other.size / size
        return CoMoments(size, mean, self.products + other.products + between)


class Grain(NamedTuple):
    """What limits a controlled estimate, in standard deviations of one replication."""

    unseen: float  # the size of a residual that is too rare to have been met
    resolution: float  # of the sampler
    n: int


class Joint(NamedTuple):
    features: tuple[tuple[str, str], ...]  # an estimator's name, and the feature's
    folds: tuple[CoMoments, ...]
    grain: Grain | None = None  # with controls

    @staticmethod
    def of(
        records: Mapping[str, Any],
        scorings: Mapping[str, Scoring],
        first: int = 0,
        controls: Any = None,
    ) -> "Joint":
        """From consecutive replications, of which the first has that number."""
        parts, count = list[Joint](), len(next(iter(next(iter(records.values())).values())))
        for start in range(0, count, _AT_ONCE):
            part = {
                name: {field: values[start : start + _AT_ONCE] for field, values in fields.items()}
                for name, fields in records.items()
            }
            found = features(part, scorings, controls)
            table = np.array(list(found.values()), np.float64)
            rows = (table[:, (fold - first - start) % FOLDS :: FOLDS] for fold in range(FOLDS))
            parts.append(Joint(tuple(found), tuple(map(CoMoments.of, rows))))
        return functools.reduce(Joint.merged, parts)._replace(grain=controls and controls.grain)

    def merged(self, other: "Joint") -> "Joint":
        """Of the features that both have."""
        common = tuple(each for each in self.features if each in other.features)
        folds = map(CoMoments.merged, self._folds_of(common), other._folds_of(common))
        has_controls = any(name == CONTROLS for name, _ in common)
        return Joint(common, tuple(folds), self.grain if has_controls else None)

    def _folds_of(self, features: tuple[tuple[str, str], ...]) -> tuple[CoMoments, ...]:
        if features == self.features:
            return self.folds
        kept = np.array([self.features.index(each) for each in features], int)
        return tuple(
            CoMoments(size, mean[kept], products[np.ix_(kept, kept)])
            for size, mean, products in self.folds
        )

    @property
    def size(self) -> int:
        return sum(fold.size for fold in self.folds)

    def holds(self, *names: str) -> bool:
        return {name for name, _ in self.features}.issuperset(names)

    def means(self) -> "Means":
        size, mean, products = functools.reduce(CoMoments.merged, self.folds)
        return Means(self.features, size, mean, products / (size * (size - 1) or math.nan))


def features(
    records: Mapping[str, Any], scorings: Mapping[str, Scoring], controls: Any
) -> dict[tuple[str, str], Numeric]:
    """By replication, in an order that the names alone decide."""
    found: dict[tuple[str, str], Numeric] = {}
    for name in sorted(records):
        fields = dict(sorted(records[name].items()))
        own = controls.centred(fields) if name == CONTROLS else _features(fields, scorings[name])
        found |= {(name, feature): values for feature, values in own.items()}
    return found


def _features(fields: dict[str, Numeric], scoring: Scoring) -> dict[str, Numeric]:
    """A mean over the defined replications is a ratio of two means over all."""
    xp = libraries(fields)[0]
    defined = xp.isfinite(fields["estimate"])
    deviation = xp.where(defined, fields["estimate"] - scoring.centre, 0)
    found = {"defined": defined, "deviation": deviation, "square": deviation**2}
    if "pvalue" in fields:
        outcomes = covers(fields, scoring.truth, scoring.truth), rejects(fields, scoring)
        for name, outcome in zip(["coverage", "rejection"], outcomes, strict=True):
            found |= {f"has {name}": ~xp.isnan(outcome), name: outcome == 1}
    return found


@dataclass(frozen=True)
class Smooth:
    """A function of the features' means: its value, and its gradient."""

    value: float
    gradient: np.ndarray

    def __add__(self, other: "Smooth | float") -> "Smooth":
        if isinstance(other, Smooth):
            return Smooth(self.value + other.value, self.gradient + other.gradient)
        return Smooth(self.value + other, self.gradient)

    def __sub__(self, other: "Smooth") -> "Smooth":
        return self + other * -1.0

    def __mul__(self, factor: float) -> "Smooth":
        return Smooth(self.value * factor, self.gradient * factor)

    def __pow__(self, power: float) -> "Smooth":
        base = self.value if self.value > 0 or power == 2 else math.nan
        return Smooth(base**power, power * base ** (power - 1) * self.gradient)

    def __truediv__(self, other: "Smooth") -> "Smooth":
        bottom = other.value or math.nan
        value = self.value / bottom
        return Smooth(value, (self.gradient - value * other.gradient) / bottom)


class Means(NamedTuple):
    """Estimates of the features' expectations from `size` replications, and their covariance."""

    features: tuple[tuple[str, str], ...]
    size: int
    values: np.ndarray
    covariance: np.ndarray

    def of(self, name: str, feature: str) -> Smooth:
        chosen = np.array([each == (name, feature) for each in self.features], float)
        return Smooth(float(self.values @ chosen) if chosen.any() else math.nan, chosen)

    def measures(self, name: str, scoring: Scoring) -> dict[str, Smooth]:
        first, second = (
            self.of(name, f) / self.of(name, "defined") for f in ("deviation", "square")
        )
        offset = scoring.centre - scoring.truth
        return {
            "mean": first + scoring.centre,
            "bias": first + offset,
            "variance": second - first**2,
            "mse": second + first * (2 * offset) + offset**2,
            "coverage": self.of(name, "coverage") / self.of(name, "has coverage"),
            "rejection": self.of(name, "rejection") / self.of(name, "has rejection"),
        }

    def with_error(self, smooth: Smooth) -> tuple[float, float]:
        if not math.isfinite(smooth.value):
            return math.nan, math.nan
        variance = smooth.gradient @ self.covariance @ smooth.gradient
        return smooth.value, float(np.sqrt(np.maximum(variance, 0)))
