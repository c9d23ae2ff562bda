"""Counting on a contingency table: O(cells), whatever the number of observations."""

from functools import cached_property
from typing import Any

import jax
import jax.numpy as jnp

from zijax.arrays import Numeric
from zijax.counting.counts import Counts
from zijax.counting.lanes import running_sum, total
from zijax.counting.weights import Cells, Levels, Ranks

_UNROLLED_COLUMNS = 32


class TableCounts(Counts):
    """The counts of a table of shape (levels of x, levels of y, lanes)."""

    def __init__(self, table: jax.Array, has_zero: tuple[Numeric, Numeric]) -> None:
        self.weight, self._has_zero = table, has_zero

    def level_weights(self, axis: int) -> jax.Array:
        return self.weight.sum(1 - axis, dtype=self.weight.dtype)

    def zeros(self, axis: int) -> jax.Array:
        return jnp.where(self._has_zero[axis], (self.x, self.y)[axis].levels.weight[0], 0)

    def to_cells(self, axis: int, by_level: jax.Array) -> jax.Array:
        return jnp.expand_dims(by_level, 1 - axis)

    def to_levels(self, axis: int, by_cell: jax.Array) -> jax.Array:
        terms = self.weight * by_cell
        return total(terms) if axis else terms.sum(1, dtype=terms.dtype)

    def beside_zero(self, axis: int) -> jax.Array:
        edge = jax.lax.index_in_dim(self.weight, 0, 1 - axis, keepdims=False)
        return jnp.where(self._has_zero[1 - axis], edge, 0)

    def sorted_cells(self, y: Levels) -> Cells:
        y_ranks: Ranks = self.cell_ranks(1, y)
        return Cells(self.x.ranks.overlap(y_ranks), self.x.ranks, y_ranks)

    @cached_property
    def discordant(self) -> jax.Array:
        """Each discordant pair turns a corner at one cell: the count above it times that left."""
        return jax.lax.platform_dependent(self.weight, cpu=_cell_by_cell, default=_all_at_once)

    @cached_property
    def discordant_each(self) -> jax.Array:
        above = running_sum(self.weight)
        corner = running_sum(above, axis=1)  # x_j <= x and y_j <= y
        left = corner - jnp.pad(corner[:-1], ((1, 0), (0, 0), (0, 0)))
        upper_left = self.x.ranks.below - (corner - left)
        lower_right = self.y.ranks.below - (corner - above)
        return upper_left + lower_right

    @property
    def cell_sizes(self) -> jax.Array:
        return self.weight


def _cell_by_cell(table: jax.Array) -> jax.Array:
    zero = jnp.zeros_like(table[0, 0])

    def add_cell(state: Any, cell: Any) -> Any:
        (total, left), (count, above) = state, cell
        return (total + above * left, left + count), None

    def add_row(state: Any, row: jax.Array) -> Any:
        total, above = state
        unroll = min(len(row), _UNROLLED_COLUMNS)
        (total, _), _ = jax.lax.scan(add_cell, (total, zero), (row, above), unroll=unroll)
        return (total, above + row), None

    return jax.lax.scan(add_row, (zero, jnp.zeros_like(table[0])), table)[0][0]


def _all_at_once(table: jax.Array) -> jax.Array:
    """On an accelerator each step of a loop is a launch."""
    above, left = (running_sum(table, axis) - table for axis in (0, 1))
    return (above * left).sum((0, 1), dtype=table.dtype)
