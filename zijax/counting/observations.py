"""Counting observation by observation, for samples with too many values for a table."""

from functools import cached_property
from typing import Protocol

import jax
import jax.numpy as jnp

from zijax.counting.counts import Counts
from zijax.counting.lanes import positions, running_sum, take, tally
from zijax.counting.sample import Column, Sample
from zijax.counting.weights import Cells, Levels, Ranks, count_type


class Method(Protocol):
    """The comparisons that need an algorithm. Results are by observation, but for the total."""

    def ranks(self, key: jax.Array) -> jax.Array:
        """The number of smaller keys."""

    def discordant(self, sample: Sample) -> jax.Array: ...

    def discordant_each(self, sample: Sample) -> jax.Array: ...

    def cell_sizes(self, sample: Sample) -> jax.Array: ...


class ObservationCounts(Counts):
    """Each observation is a cell of its own, of weight 1; padding has weight 0."""

    def __init__(self, sample: Sample, method: Method) -> None:
        self._sample, self._method = sample, method
        self._columns = sample.x, sample.y
        self._type = count_type(sample.rows)
        n = sample.rows if sample.n is None else sample.n
        self._n = jnp.broadcast_to(jnp.asarray(n, self._type), sample.x.key.shape[1:])
        real = jnp.ones_like(sample.x.key) if sample.n is None else positions(sample.x.key) < n
        self.weight = real.astype(self._type)

    @property
    def n(self) -> jax.Array:
        return self._n

    @cached_property
    def _level(self) -> list[jax.Array]:
        return [ranked(column, self._method).key for column in self._columns]

    def level_weights(self, axis: int) -> jax.Array:
        if self._columns[axis].distinct:
            return self.weight
        return self.to_levels(axis, jnp.ones((), self._type))

    def zeros(self, axis: int) -> jax.Array:
        return (self.weight * self._is_zero(axis)).sum(0, dtype=self._type)

    def _is_zero(self, axis: int) -> jax.Array:
        return (self._columns[axis].key == 0) & self._columns[axis].has_zero

    def to_cells(self, axis: int, by_level: jax.Array) -> jax.Array:
        return take(by_level, self._level[axis])

    def to_levels(self, axis: int, by_cell: jax.Array) -> jax.Array:
        terms, length = self.weight * by_cell, self._columns[axis].levels or self._sample.rows
        return tally(self._level[axis], terms, length, terms.dtype)

    def beside_zero(self, axis: int) -> jax.Array:
        return self.to_levels(axis, self._is_zero(1 - axis))

    def cell_ranks(self, axis: int, levels: Levels) -> Ranks:
        if not self._columns[axis].distinct:
            return super().cell_ranks(axis, levels)
        below = self._level[axis].astype(self._type)
        return Ranks(below, below + 1, self.n)

    def tied_pairs(self, axis: int, levels: Levels) -> jax.Array:
        return jnp.zeros_like(self.n) if self._columns[axis].distinct else levels.tied_pairs

    def sorted_cells(self, y: Levels) -> Cells:
        return Cells(self.weight, self._by_position(self.x.levels), self._by_position(y))

    def _by_position(self, levels: Levels) -> Ranks:
        below, upto, n = levels.ranks
        ended = running_sum(tally(upto, 1, self._sample.rows + 1, jnp.int32))[:-1]
        level = jnp.minimum(ended, len(upto) - 1)
        return Ranks(take(below, level), take(upto, level), n)

    @cached_property
    def discordant(self) -> jax.Array:
        return self._method.discordant(self._sample).astype(self._type)

    @cached_property
    def discordant_each(self) -> jax.Array:
        return self._method.discordant_each(self._sample).astype(self._type)

    @cached_property
    def cell_sizes(self) -> jax.Array:
        if any(column.distinct for column in self._columns):
            return jnp.ones_like(self.weight)
        return self._method.cell_sizes(self._sample).astype(self._type)


def ranked(column: Column, method: Method) -> Column:
    """The same column with keys below a known bound."""
    if column.levels is not None:
        return column
    has_zero = column.has_zero & (column.key.min(0) == 0)
    return Column(method.ranks(column.key), has_zero, len(column.key), column.distinct)
