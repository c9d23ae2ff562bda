"""The bootstrap and permutations, with the resamples side by side in lanes."""

import math
from typing import Any

import jax
import jax.numpy as jnp

from zijax.arrays import Numeric
from zijax.counting import Algorithm, Column, Sample, Shape
from zijax.counting.kernels import KernelTable
from zijax.counting.lanes import positions, take
from zijax.counting.observations import ranked
from zijax.estimators.batch import Batch, Given
from zijax.fusion import once
from zijax.schemes import BOOTSTRAP, PERMUTATION, Scheme
from zijax.streams import branch, words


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
                word = words(streams, rows)
                return scheme.rows(word, positions(word), rows if n is None else n)

            own_streams = branch(branch(streams[lane], scheme.purpose), numbers)
            picked = once(draw, own_streams)
            x, y = (
                Column(take(c.key, row), c.has_zero, c.levels, c.distinct and scheme is PERMUTATION)
                for c, row in zip(own, picked, strict=True)
            )
            resampled = own_values and tuple(map(take, own_values, picked))
            tile = Given(Sample(x, y, n), resampled, algorithm)
            if scheme is BOOTSTRAP and algorithm == Algorithm("table", on_cpu=True, native=True):
                tile.counts = KernelTable.resampled(Sample(own[0], own[1], n), own_streams)
            return {each.name: each.on(tile) for each in estimators}

        numbers = jnp.arange(-(-count // width) * width).reshape(-1, width)
        return jax.tree.map(lambda found: found.ravel()[:count], jax.lax.map(one_tile, numbers))

    at_once = None if algorithm.on_cpu else lanes
    return jax.tree.map(jnp.transpose, jax.lax.map(one_lane, jnp.arange(lanes), batch_size=at_once))
