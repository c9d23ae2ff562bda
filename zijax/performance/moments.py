"""Moments that merge, so that a summary needs neither the replications nor their order."""

import math
from typing import NamedTuple

import numpy as np

_AT_ONCE = 2**14  # values, which stay in a cache for all passes


class Moments(NamedTuple):
    """The count and mean of the finite values, and the sums of their deviations' powers."""

    size: int = 0
    mean: float = 0.0
    squares: float = 0.0
    cubes: float = 0.0
    fourths: float = 0.0

    @staticmethod
    def of(values: np.ndarray) -> "Moments":
        if len(values) > _AT_ONCE:
            return Moments.of(values[: len(values) // 2]).merged(
                Moments.of(values[len(values) // 2 :])
            )
        if not np.isfinite(values).all():
            values = values[np.isfinite(values)]
        if not len(values):
            return Moments()
        deviation = values - values[0]  # keeps the spread of equal values at exactly zero
        shift = deviation.mean()
        deviation -= shift
        square = deviation * deviation
        sums = square.sum(), np.einsum("i,i", square, deviation), np.einsum("i,i", square, square)
        return Moments(len(values), float(values[0] + shift), *map(float, sums))

    def merged(self, other: "Moments") -> "Moments":
        if not (self.size and other.size):
            return self if self.size else other
        size = self.size + other.size
        mean = self.mean + (other.mean - self.mean) * other.size / size
        sums = (a + b for a, b in zip(self.about(mean), other.about(mean), strict=True))
        return Moments(size, mean, *sums)

    def about(self, centre: float) -> tuple[float, float, float]:
        """The sums of the second to fourth powers of the deviations from any centre."""
        d = self.mean - centre
        return (
            self.squares + self.size * d**2,
            self.cubes + 3 * d * self.squares + self.size * d**3,
            self.fourths + 4 * d * self.cubes + 6 * d**2 * self.squares + self.size * d**4,
        )

    @property
    def variance(self) -> float:
        return self.squares / (self.size - 1) if self.size > 1 else math.nan

    @property
    def average(self) -> tuple[float, float]:
        """The mean and its Monte-Carlo standard error."""
        return (self.mean, math.sqrt(self.variance / self.size)) if self.size else (math.nan,) * 2
