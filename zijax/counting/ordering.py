"""Counting by sorting, in O(n) memory, for large samples."""

import math
from dataclasses import dataclass

import jax
import jax.numpy as jnp

from zijax import native
from zijax.counting.lanes import invert, positions, running_sum, search, sort, take, tally
from zijax.counting.pairs import Pairs, inversions
from zijax.counting.sample import Column, Sample


def untie(key: jax.Array, tiebreak: jax.Array) -> jax.Array:
    """Ranks 0 to n - 1 by key and then by `tiebreak`, a permutation."""

    def by_sorting(packed: jax.Array) -> jax.Array:
        return take(invert(sort(packed).astype(jnp.int32)), tiebreak)

    return native.on_cpu(_by_kernel, by_sorting, key.astype(jnp.int64) << 32 | tiebreak)


def ranks_within(outer: jax.Array, inner: jax.Array) -> jax.Array:
    """The number of rows with a smaller `outer` key, or an equal one and a smaller `inner` key."""

    def by_sorting(packed: jax.Array) -> jax.Array:
        return search(sort(packed), packed).astype(jnp.int32)

    return native.on_cpu(_by_kernel, by_sorting, outer.astype(jnp.int64) << 32 | inner)


def _by_kernel(packed: jax.Array) -> jax.Array:
    return native.call("ranks", (packed.shape, jnp.int32), packed)


@dataclass(frozen=True)
class Ordering:
    """Sorts, then counts inversions by cutting the rank plane into about sqrt(n) strips each way.

    Pairs in different strips both ways come from a table of the strips. Pairs within a strip
    are the same problem at about the square root of the size, which `pairs` finishes.
    """

    pairs: Pairs
    widest_strip: int = 2048  # wider strips are cut again
    table_cost: int = 64  # of a cell of the table, in comparisons of a pair

    def ranks(self, key: jax.Array) -> jax.Array:
        packed = sort(key.astype(jnp.int64) << 32 | positions(key))
        first = jax.lax.cummax(jnp.where(_changes(packed >> 32), positions(key), 0))
        return tally(packed.astype(jnp.int32), first, len(key), jnp.int32)

    def discordant(self, sample: Sample) -> jax.Array:
        x, y = _untied_ranks(sample)
        in_order = y if sample.x.ascending else tally(x, y, len(x), jnp.int32)
        return inversions(self._earlier_smaller(in_order))

    def discordant_each(self, sample: Sample) -> jax.Array:
        x, y = _untied_ranks(sample)
        return x + y - 2 * take(self._earlier_smaller(tally(x, y, len(x), jnp.int32)), x)

    def cell_sizes(self, sample: Sample) -> jax.Array:
        x, _ = _untied_ranks(sample)
        order = invert(x)
        starts = _changes(take(sample.x.key, order)) | _changes(take(sample.y.key, order))
        cell = running_sum(starts.astype(jnp.int32)) - 1
        return take(take(tally(cell, 1, len(x), jnp.int32), cell), x)

    def _earlier_smaller(self, rank: jax.Array) -> jax.Array:
        rows, lanes = rank.shape
        balanced = max((self.table_cost * rows) ** (1 / 3), rows**0.5 / 2)
        width = min(2 ** math.ceil(math.log2(balanced)), max(rows // 2, 1))
        strips = -(-rows // width)
        position = positions(jnp.empty((strips * width, lanes)))
        rank = jnp.concatenate([rank, position[rows:]])

        def strip(index: jax.Array) -> jax.Array:
            return jax.lax.div(index, jnp.int32(width))  # never negative, so no floor is needed

        def within_strips(key: jax.Array) -> jax.Array:
            key = key.reshape(strips, width, lanes).swapaxes(0, 1).reshape(width, -1)
            if width <= self.widest_strip:
                count = self.pairs.earlier_smaller(key)
            else:
                count = self._earlier_smaller(untie(key, width - 1 - positions(key)))
            return count.reshape(width, strips, lanes).swapaxes(0, 1).reshape(-1, lanes)

        # The table is shifted by one both ways, so that its running sums leave out own strips.
        cell = strip(position) * (strips + 1) + strip(rank)
        table = tally(cell + strips + 2, 1, (strips + 1) ** 2, jnp.int32)
        table = running_sum(table.reshape(strips + 1, strips + 1, lanes))
        table = running_sum(table, axis=1).reshape(-1, lanes)
        same_rank_strip = take(within_strips(strip(invert(rank))), rank)
        return (take(table, cell) + within_strips(rank) + same_rank_strip)[:rows]


def _changes(values: jax.Array) -> jax.Array:
    return (values != jnp.roll(values, 1, axis=0)) | (positions(values) == 0)


def _untied_ranks(sample: Sample) -> tuple[jax.Array, jax.Array]:
    """Ranks with ties broken by the other variable, so that no tied pair turns discordant."""

    def rank(column: Column, tiebreak: jax.Array) -> jax.Array:
        return column.key if column.distinct and column.levels else untie(column.key, tiebreak)

    position = positions(sample.x.key)
    x = position if sample.y.distinct else rank(sample.x, position)
    y = rank(sample.y, x)
    return rank(sample.x, position if sample.x.distinct else y), y
