"""The one accumulator. Moments merge, so a summary needs neither replications nor their order."""

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import jax
import numpy as np

from zijax.arrays import Numeric, libraries

Feature: TypeAlias = tuple[str, str]  # an estimator's name, and that of something counted of it
_STATIC = {"static": True}


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class Moments:
    """A row of `table` for each feature: its count, its mean, and sums over its deviations.

    Those are the sums of the second to fourth powers or, if `joint`, of the products with each
    feature. Leading axes are a batch.
    """

    features: tuple[Feature, ...] = field(metadata=_STATIC)
    table: np.ndarray
    joint: bool = field(metadata=_STATIC, default=False)

    @staticmethod
    def of(
        features: Mapping[Feature, Numeric], counted: Numeric = True, joint: bool = False
    ) -> "Moments":
        """Over the last axis, in NumPy or JAX. Unless `joint`, each counts where it is finite."""
        xp = libraries(list(features.values()), counted)[0]
        values = xp.stack(list(features.values()), -2, dtype=np.float64)
        counted = xp.broadcast_to(counted if joint else xp.isfinite(values) & counted, values.shape)
        all_count = xp is np and counted.all()

        def kept(array: Numeric) -> Numeric:
            return array if all_count else xp.where(counted, array, 0)

        size = xp.full(values.shape[:-1], values.shape[-1]) if all_count else counted.sum(-1)
        # Deviations from one of the values keep the spread of equal ones at exactly zero.
        first = counted[..., :1] * 0 if all_count else counted.argmax(-1, keepdims=True)
        origin = xp.take_along_axis(values := kept(values), first, -1)
        deviation = kept(values - origin)
        shift = deviation.sum(-1, keepdims=True) / xp.maximum(size, 1)[..., None]
        deviation = kept(deviation - shift)
        if joint:
            sums = deviation @ deviation.swapaxes(-1, -2)
        else:
            square = deviation * deviation
            factors = (deviation, deviation), (square, deviation), (square, square)
            sums = xp.stack([xp.einsum("...i,...i", *each) for each in factors], -1)
        table = xp.concatenate([size[..., None], origin + shift, sums], -1)
        return Moments(tuple(features), table, joint)

    @staticmethod
    def stacked(parts: Sequence["Moments"]) -> "Moments":
        """A batch of those that have the same features."""
        return Moments(parts[0].features, np.array([each.table for each in parts]), parts[0].joint)

    def __iter__(self) -> Iterator["Moments"]:
        return (Moments(self.features, table, self.joint) for table in self.table)

    @property
    def size(self) -> np.ndarray:
        return self.table[..., 0]

    @property
    def count(self) -> int:
        """The first feature's size, without a batch."""
        return int(self.table[0, 0])

    @property
    def mean(self) -> np.ndarray:
        return self.table[..., 1]

    @property
    def sums(self) -> np.ndarray:
        return self.table[..., 2:]

    def with_values(self, size: Numeric, mean: np.ndarray, sums: np.ndarray) -> "Moments":
        head = np.stack(np.broadcast_arrays(size, mean), -1)
        return Moments(self.features, np.concatenate([head, sums], -1), self.joint)

    def only(self, features: tuple[Feature, ...]) -> "Moments":
        if features == self.features:
            return self
        places = np.array([self.features.index(each) for each in features], int)
        table = self.table[..., places, :]
        if self.joint:
            table = table[..., np.r_[0, 1, 2 + places]]
        return Moments(features, table, self.joint)

    def merged(self, other: "Moments") -> "Moments":
        """Of the features that both have."""
        common = tuple(each for each in self.features if each in other.features)
        a, b = self.only(common), other.only(common)
        size = a.size + b.size
        mean = np.where(a.size, a.mean + (b.mean - a.mean) * b.size / np.maximum(size, 1), b.mean)
        return a.with_values(size, mean, a._sums_about(mean) + b._sums_about(mean))

    def _sums_about(self, centre: np.ndarray) -> np.ndarray:
        d, size = self.mean - centre, self.size
        if self.joint:
            return self.sums + (size * d)[..., None] * d[..., None, :]
        squares, cubes, fourths = np.moveaxis(self.sums, -1, 0)
        shift = size * d * d  # NumPy's higher powers are far slower than products
        moved = (
            squares + shift,
            cubes + d * (3 * squares + shift),
            fourths + d * (4 * cubes + d * (6 * squares + shift)),
        )
        return np.stack(moved, -1)


def merged(parts: Iterable[Moments]) -> Moments:
    """Several as one, or a batch along its first axis."""
    return functools.reduce(Moments.merged, parts)
