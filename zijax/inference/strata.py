"""Rows that are alike in their covariates."""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp

from zijax.arrays import Numeric
from zijax.counting.lanes import running_sum, take, tally
from zijax.counting.ordering import ranks_within
from zijax.estimators.batch import Covariate

_MOST_ROWS = 16  # in a stratum of a number, on average
_OWN_STRATUM = 8  # rows that tie in a covariate


class Strata(NamedTuple):
    """By row and lane. The rows of padding are one more stratum, above all others."""

    start: jax.Array  # the rows in earlier strata
    is_real: jax.Array
    cuts: Numeric = 0  # by lane: the covariates in which a stratum's rows still differ

    @staticmethod
    def of(covariates: Sequence[Covariate], is_real: jax.Array) -> "Strata":
        """Factors are crossed, and then each number in turn cuts the strata so far."""
        strata = Strata(jnp.where(is_real, 0, is_real.sum(0)).astype(jnp.int32), is_real)
        numbers = [each.key for each in covariates if not each.is_factor]
        for key in (each.key for each in covariates if each.is_factor):
            strata = strata._split(key)
        for done, key in enumerate(numbers):
            strata = strata._cut(key, len(numbers) - done)
        return strata

    def sum(self, values: Numeric) -> jax.Array:
        """By row: the sum over its stratum."""
        return take(tally(self.start, values, len(self.start), jnp.float64), self.start)

    def ranks(self, key: jax.Array) -> jax.Array:
        """The rows in earlier strata, and those with a smaller key in the row's own."""
        return ranks_within(self.start, jnp.where(self.is_real, key, 0))

    def leverage(self, clusters: jax.Array) -> jax.Array:
        """By lane: a cluster's mean share of its stratum, or the others' if that is less."""
        cell = self._split(clusters)
        share = (cell.sum(1) - 1) / jnp.maximum(self.sum(1) - 1, 1)
        return (jnp.minimum(share, 1 - share) * self.is_real).sum(0) / self.is_real.sum(0)

    def _split(self, key: jax.Array) -> "Strata":
        return self._replace(start=self.ranks(key))

    def _cut(self, key: jax.Array, numbers_left: int) -> "Strata":
        """Into neighbours, and more finely towards both ends, where values lie further apart.

        Equal values stay together. If every value recurs, each is a stratum, as of a factor.
        """
        below, size = self.ranks(key), self.sum(1)
        by_level = tally(below, 1, len(below), jnp.int32)
        ties = take(by_level, below)
        wanted = size / jnp.clip(0.9 * jnp.sqrt(size), 4, _MOST_ROWS)
        parts = jnp.ceil(wanted ** (1 / numbers_left) - 1e-9)
        angle = jnp.arccos(1 - (2 * (below - self.start) + ties) / size)
        part = (parts * angle / jnp.pi + 1e-9).astype(jnp.int32)
        passed = take(running_sum((by_level >= _OWN_STRATUM).astype(jnp.int32)), below)
        part += 2 * passed - (ties >= _OWN_STRATUM)
        all_recur = ((ties > 1) | ~self.is_real).all(0)
        return self._split(jnp.where(all_recur, below, part))._replace(cuts=self.cuts + ~all_recur)


def left_out(sums: Numeric, first: Numeric, second: Numeric) -> Numeric:
    """Of a pair of columns, the one that "the row's total" leaves out: that with the larger sum.

    Poisson counts that share only their row's depth are exactly independent given that total.
    Given the whole total they compete, and given that of the other columns some depth remains.
    """
    is_first = (sums[first] > sums[second]) | ((sums[first] == sums[second]) & (first < second))
    return second + is_first * (first - second)
