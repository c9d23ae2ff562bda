"""What every margin offers, and what a family has to supply."""

import abc
import threading
from bisect import bisect_left
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from zijax.arrays import Numeric, bisect, in_64_bits, is_traced
from zijax.errors import InputError

MAX_LEVELS = 10**7
_LISTED = 2048  # up to this many values, one call for all costs less than a search
_ENTRY = 40  # what keeping a partition takes besides, in levels


class Partition(NamedTuple):
    """A margin as ranks see it: [0, 1] cut into atoms and continuous stretches."""

    edges: Numeric  # piece k holds the probability from edges[k] to edges[k + 1]
    values: Numeric  # the value of an atom; NaN for a continuous stretch

    @staticmethod
    def of(ends: Numeric, values: Numeric) -> "Partition":
        """From each piece's upper end. Pieces without mass are left out."""
        edges = np.concatenate([[0], np.maximum.accumulate(np.clip(ends[:-1], 0, 1)), [1]])
        kept = np.diff(edges) > 0
        return Partition(np.append(0, edges[1:][kept]), np.asarray(values, float)[kept])

    @property
    def atoms(self) -> Numeric:
        return ~np.isnan(self.values)

    def reached(self, n: int) -> int:
        """About how many pieces lie up to the largest value of eight samples."""
        return int(self.edges.searchsorted(1 - 1 / (8 * n)))

    @property
    def zero_mass(self) -> float:
        """P(X = 0) of a non-negative margin."""
        return float(self.edges[1]) if self.values[0] == 0 else 0.0


class Margin(eqx.Module):
    """A distribution on the real line. It is continuous unless it overrides `partition`."""

    @abc.abstractmethod
    def cdf(self, x: Numeric) -> Numeric:
        """F(x) = P(X <= x)."""

    @abc.abstractmethod
    def quantile(self, u: Numeric) -> Numeric:
        """The smallest x with F(x) >= u."""

    def partition(self, tail: float) -> Partition:
        """The atoms and stretches. At each end, a mass up to `tail` may join its neighbour."""
        return Partition(np.array([0.0, 1.0]), np.array([np.nan]))

    @property
    def nonnegative(self) -> bool:
        with in_64_bits():
            return bool(self.cdf(np.float64(-1e-300)) == 0)


class CountMargin(Margin):
    """A distribution on 0, 1, 2, ... A family supplies `count_cdf` alone."""

    @abc.abstractmethod
    def count_cdf(self, k: Numeric) -> Numeric:
        """P(X <= k) for whole numbers k >= 0, given as floats."""

    def cdf(self, x: Numeric) -> Numeric:
        xp = jnp if is_traced(self, x) else np
        with in_64_bits():
            return xp.where(x < 0, 0.0, self.count_cdf(xp.floor(xp.maximum(x, 0.0))))

    def quantile(self, u: Numeric) -> Numeric:
        if not is_traced(self, u):
            edges, values = self.partition(2.0**-53)
            return values[np.searchsorted(edges[1:-1], u)]
        high = jax.lax.while_loop(
            lambda k: (self.count_cdf(k) < jnp.max(u)) & (k < 2.0**52),
            lambda k: 2 * k + 1,
            jnp.zeros((), u.dtype),
        )
        # The bracket (-1, 2^j - 1] halves onto whole numbers.
        low, steps = jnp.full_like(u, -1), jnp.round(jnp.log2(high + 1)).astype(jnp.int32)
        return bisect(lambda k: self.count_cdf(k) >= u, low, low + high + 1, steps)

    def partition(self, tail: float) -> Partition:
        kind, parameters = type(self), tuple(vars(self).values())
        is_ours = kind.__module__.startswith("zijax.")  # a user's code may change
        if is_ours and all(isinstance(each, int | float) for each in parameters):
            return _KEPT.get((kind, parameters, tail), lambda: self._partition(tail))
        return self._partition(tail)

    def _partition(self, tail: float) -> Partition:
        cdf, reach = self.cdf, 31
        while cdf(np.float64(reach)) < 1 - tail and reach < 2**52:
            reach = 2 * reach + 1
        listed = cdf(np.arange(reach + 2.0)) if reach < _LISTED else None
        at = (lambda k: cdf(np.float64(k))) if listed is None else listed.item
        first, last = (bisect_left(range(reach), level, key=at) for level in (tail, 1 - tail))
        if last - first > MAX_LEVELS:
            raise InputError(f"{self} spreads over more than {MAX_LEVELS:,} values, the limit")
        # One value past the tail keeps a nearly constant margin from becoming constant.
        values = np.arange(max(first - 1, 0), last + 2)
        return Partition.of(cdf(values * 1.0) if listed is None else listed[values], values)


class _Kept:
    """The partitions last used, up to a size. A grid has each of its margins many times."""

    def __init__(self) -> None:
        self._kept, self._levels = OrderedDict[Hashable, Partition](), 0
        self._lock = threading.Lock()

    def get(self, key: Hashable, make: Callable[[], Partition]) -> Partition:
        with self._lock:
            if key in self._kept:
                self._kept.move_to_end(key)
                return self._kept[key]
            found = self._kept[key] = make()
            found.edges.flags.writeable = found.values.flags.writeable = False
            self._levels += len(found.values) + _ENTRY
            while self._levels > MAX_LEVELS:
                self._levels -= len(self._kept.popitem(last=False)[1].values) + _ENTRY
            return found


_KEPT = _Kept()
