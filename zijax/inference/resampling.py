"""The bootstrap and permutations, with the resamples side by side in lanes."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import jax
import jax.numpy as jnp

from zijax.arrays import Numeric
from zijax.counting import Algorithm, Column, Sample, Shape
from zijax.counting.kernels import KernelTable
from zijax.counting.lanes import positions, sort, take
from zijax.counting.observations import ranked
from zijax.estimators.batch import Batch, Given
from zijax.fusion import once
from zijax.streams import branch, words

Scheme: TypeAlias = Callable[[jax.Array, Numeric], tuple[jax.Array, jax.Array]]


def bootstrap(word: jax.Array, n: Numeric) -> tuple[jax.Array, jax.Array]:
    """Rows of x and of y: n pairs drawn with replacement."""
    row = (word.astype(jnp.int64) * n >> 32).astype(jnp.int32)
    row = jnp.where(positions(word) < n, row, positions(word))
    return row, row


def permutation(word: jax.Array, n: Numeric) -> tuple[jax.Array, jax.Array]:
    """Rows of x and of y: y shuffled against x."""
    row = positions(word)
    order = jnp.where(row < n, word.astype(jnp.int64), 2**32)
    return row, (sort(order << 30 | row) & (2**30 - 1)).astype(jnp.int32)


def resample(
    batch: Batch, estimators: tuple[Any, ...], scheme: Scheme, count: int, streams: jax.Array
) -> dict[str, jax.Array]:
    """Each estimator's values, of shape (count, lanes). Each lane has a stream."""
    if not estimators:
        return {}
    rows, lanes = batch.sample.x.key.shape
    columns = [ranked(each, batch.algorithm.method) for each in (batch.sample.x, batch.sample.y)]
    shape = Shape(rows, columns[0].levels, columns[1].levels)
    algorithm = Algorithm.choose("auto", shape, batch.algorithm.on_cpu)
    most = algorithm.lanes(shape) * (1 if algorithm.on_cpu else 16)
    width = min(math.ceil(count / math.ceil(count / most) / 8) * 8, most, count)  # even tiles
    values = batch.values if any(each.needs_values for each in estimators) else None

    def one_lane(lane: jax.Array) -> dict[str, jax.Array]:
        def pick(leaf: Numeric) -> Numeric:
            return jax.lax.dynamic_slice_in_dim(leaf, lane, 1, -1) if jnp.ndim(leaf) else leaf

        own, own_values, n = jax.tree.map(pick, (columns, values, batch.sample.n))

        def one_tile(numbers: jax.Array) -> dict[str, jax.Array]:
            def draw(streams: jax.Array) -> Any:
                return scheme(words(streams, rows), rows if n is None else n)

            own_streams = branch(streams[lane], numbers)
            picked = once(draw, own_streams)
            x, y = (
                Column(take(c.key, row), c.has_zero, c.levels, c.distinct and scheme is permutation)
                for c, row in zip(own, picked, strict=True)
            )
            resampled = own_values and tuple(map(take, own_values, picked))
            tile = Given(Sample(x, y, n), resampled, algorithm)
            if scheme is bootstrap and algorithm == Algorithm("table", on_cpu=True, native=True):
                tile.counts = KernelTable.resampled(Sample(own[0], own[1], n), own_streams)
            return {each.name: each.on(tile) for each in estimators}

        numbers = jnp.arange(-(-count // width) * width).reshape(-1, width)
        return jax.tree.map(lambda found: found.ravel()[:count], jax.lax.map(one_tile, numbers))

    at_once = None if algorithm.on_cpu else lanes
    return jax.tree.map(jnp.transpose, jax.lax.map(one_lane, jnp.arange(lanes), batch_size=at_once))
