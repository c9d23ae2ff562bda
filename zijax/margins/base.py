"""What every margin offers, and what a family has to supply."""

import abc
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from zijax.arrays import Numeric, bisect, in_64_bits, is_traced
from zijax.errors import InputError

MAX_LEVELS = 10**7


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
        levels, reach = np.array([tail, 1 - tail]), 31.0
        while self.cdf(np.float64(reach)) < levels[1] and reach < 2.0**52:
            reach = 2 * reach + 1
        bracket = np.full(2, -1.0), np.full(2, reach)
        first, last = bisect(lambda k: self.cdf(k) >= levels, *bracket, int(np.log2(reach + 1)))
        if last - first > MAX_LEVELS:
            raise InputError(f"{self} spreads over more than {MAX_LEVELS:,} values, the limit")
        # One value past the tail keeps a nearly constant margin from becoming constant.
        values = np.arange(max(first - 1, 0), last + 2)
        return Partition.of(self.cdf(values), values)
