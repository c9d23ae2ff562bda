"""Counting by comparing every pair: O(n^2) work, in O(n) memory."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np

from zijax.counting.lanes import positions
from zijax.counting.sample import Sample

Keys: TypeAlias = tuple[jax.Array, ...]
Relation: TypeAlias = Callable[[Keys, Keys], jax.Array]

_TILE = 32
_ABOVE_ALL = 2**31 - 1


def _above(own: Keys, other: Keys) -> jax.Array:
    return own[0] > other[0]


def _equal(own: Keys, other: Keys) -> jax.Array:
    return (own[0] == other[0]) & (own[1] == other[1])


def _discordant(own: Keys, other: Keys) -> jax.Array:
    (x, y), (u, v) = own, other
    return ((x < u) & (y > v)) | ((x > u) & (y < v))


def _discordant_without_ties(own: Keys, other: Keys) -> jax.Array:
    return (own[0] < other[0]) != (own[1] < other[1])


def _discordance(sample: Sample) -> tuple[Relation, Keys]:
    distinct = sample.x.distinct and sample.y.distinct
    return _discordant_without_ties if distinct else _discordant, (sample.x.key, sample.y.key)


def inversions(earlier_smaller: jax.Array) -> jax.Array:
    rows = len(earlier_smaller)
    total = earlier_smaller.sum(0, dtype=jnp.int32 if rows < 2**16 else jnp.int64)
    return rows * (rows - 1) // 2 - total


@dataclass(frozen=True)
class Pairs:
    """Whole sign matrices. A GPU fuses each into its sum, and never stores it."""

    def each(self, relation: Relation, keys: Keys) -> jax.Array:
        """For each observation, the number of others to which it stands in the relation."""
        # Without this, XLA stores a matrix of comparisons that two sums have in common.
        keys = jax.lax.optimization_barrier(keys)
        holds = relation(tuple(key[None] for key in keys), tuple(key[:, None] for key in keys))
        return holds.sum(0, dtype=jnp.int32)

    def total(self, relation: Relation, keys: Keys) -> jax.Array:
        """The number of pairs in a symmetric relation."""
        return self.each(relation, keys).sum(0, dtype=jnp.int64) // 2

    def earlier_smaller(self, key: jax.Array) -> jax.Array:
        """For each row, the number of earlier rows with a smaller key."""
        return self.each(lambda a, b: (a[0] > b[0]) & (a[1] > b[1]), (positions(key), key))

    def ranks(self, key: jax.Array) -> jax.Array:
        return self.each(_above, (key,))

    def discordant(self, sample: Sample) -> jax.Array:
        # Not from `earlier_smaller`: it shares a matrix with `ranks`, which a GPU would then store.
        return self.total(*_discordance(sample))

    def discordant_each(self, sample: Sample) -> jax.Array:
        return self.each(*_discordance(sample))

    def cell_sizes(self, sample: Sample) -> jax.Array:
        return self.each(_equal, (sample.x.key, sample.y.key))


@dataclass(frozen=True)
class TiledPairs(Pairs):
    """The same sums over tiles of unrolled rows, the form that a CPU vectorises."""

    def each(self, relation: Relation, keys: Keys) -> jax.Array:
        def add_tile(count: jax.Array, tile: Keys) -> Any:
            return count + _against_tile(relation, keys, tile), None

        return jax.lax.scan(add_tile, jnp.zeros_like(keys[0]), _tiles(keys))[0]

    def total(self, relation: Relation, keys: Keys) -> jax.Array:
        tiles = _tiles(keys)

        def add_tile(count: jax.Array, which: Any) -> Any:
            own, other = (tuple(tile[index] for tile in tiles) for index in which)
            # A tile against itself meets each of its pairs twice; the others count double.
            times = jnp.where(which[0] == which[1], 1, 2).astype(count.dtype)
            return count + times * _against_tile(relation, own, other), None

        start = jnp.zeros(tiles[0].shape[1:], jnp.int32 if len(keys[0]) < 2**17 else jnp.int64)
        twice, _ = jax.lax.scan(add_tile, start, np.triu_indices(len(tiles[0])))
        return twice.sum(0, dtype=jnp.int64) // 2

    def discordant(self, sample: Sample) -> jax.Array:
        if sample.x.ascending and sample.y.distinct:
            return inversions(self.earlier_smaller(sample.y.key))
        return super().discordant(sample)

    def earlier_smaller(self, key: jax.Array) -> jax.Array:
        (tiles,) = _tiles((key,))

        def one_tile(index: jax.Array) -> jax.Array:
            own = tiles[index]
            within = _against_tile(
                lambda a, b: (a[0] > b[0]) & (a[1] > b[1]), *[(positions(own), own)] * 2
            )
            return jax.lax.fori_loop(
                0,
                index,
                lambda j, count: count + _against_tile(_above, (own,), (tiles[j],)),
                within,
            )

        return jax.lax.map(one_tile, jnp.arange(len(tiles))).reshape(-1, key.shape[1])[: len(key)]


def _tiles(keys: Keys) -> Keys:
    rows, lanes = keys[0].shape
    count = -(-rows // _TILE)
    size = -(-rows // count)
    padding = (0, count * size - rows), (0, 0)
    return tuple(
        jnp.pad(key, padding, constant_values=_ABOVE_ALL).reshape(count, size, lanes)
        for key in keys
    )


def _against_tile(relation: Relation, own: Keys, tile: Keys) -> jax.Array:
    count = jnp.zeros_like(own[0])
    for row in range(len(tile[0])):
        other = tuple(jax.lax.slice_in_dim(key, row, row + 1) for key in tile)
        count += relation(own, other).astype(jnp.int32)
    return count
