"""The delta method: a measure is a smooth function of some means, and so has an error."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from zijax.arrays import Numeric
from zijax.performance.features import AVERAGED, Scoring
from zijax.performance.moments import Feature, Moments


@dataclass(frozen=True)
class Smooth:
    """A function of the features' means: its value, and its gradient along a last axis."""

    value: np.ndarray
    gradient: np.ndarray

    def __add__(self, other: "Smooth | Numeric") -> "Smooth":
        if isinstance(other, Smooth):
            return Smooth(self.value + other.value, self.gradient + other.gradient)
        return Smooth(self.value + other, self.gradient)

    def __sub__(self, other: "Smooth") -> "Smooth":
        return Smooth(self.value - other.value, self.gradient - other.gradient)

    def __mul__(self, factor: Numeric) -> "Smooth":
        return Smooth(self.value * factor, self.gradient * np.asarray(factor)[..., None])

    def __pow__(self, power: float) -> "Smooth":
        base = self.value if power == 2 else np.where(self.value > 0, self.value, np.nan)
        return Smooth(base**power, (self * (power * base ** (power - 1))).gradient)

    def __truediv__(self, other: "Smooth") -> "Smooth":
        bottom = np.where(other.value == 0, np.nan, other.value)
        value = self.value / bottom
        return Smooth(value, (self - other * value).gradient / bottom[..., None])


class Means(NamedTuple):
    """Estimates of the features' expectations, and their covariance. Leading axes are a batch."""

    features: tuple[Feature, ...]
    values: np.ndarray
    covariance: np.ndarray

    @staticmethod
    def of(joint: Moments) -> "Means":
        size = joint.size[..., None]
        return Means(
            joint.features, joint.mean, joint.sums / np.where(size > 1, size * (size - 1), np.nan)
        )

    def mean(self, name: str, feature: str) -> Smooth:
        chosen = np.array([each == (name, feature) for each in self.features], float)
        value = self.values[..., chosen.argmax()]
        return Smooth(value if chosen.any() else value * np.nan, chosen)

    def measures(self, name: str, scoring: Scoring) -> dict[str, Smooth]:
        first, second = (
            self.mean(name, each) / self.mean(name, "defined") for each in ("deviation", "square")
        )
        centre = scoring.centre
        offset = centre - scoring.truth
        return {
            "mean": first + centre,
            "bias": first + offset,
            "variance": second - first**2,
            "mse": second + first * (2 * offset) + offset**2,
        } | {each: self.mean(name, each) / self.mean(name, f"has {each}") for each in AVERAGED}

    def with_error(self, smooth: Smooth) -> tuple[np.ndarray, np.ndarray]:
        gradient = smooth.gradient
        variance = (gradient[..., None, :] @ self.covariance @ gradient[..., None])[..., 0, 0]
        known = np.isfinite(smooth.value)
        error = np.sqrt(np.maximum(variance, 0))
        return np.where(known, smooth.value, np.nan), np.where(known, error, np.nan)
