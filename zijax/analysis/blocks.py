"""One formula over all pairs of ranked columns, a block of columns against another at a time."""

import itertools
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from zijax import native
from zijax.arrays import in_64_bits
from zijax.counting import Algorithm, Column, Sample, Shape
from zijax.counting.choice import padded_levels
from zijax.counting.lanes import running_sum, tally
from zijax.counting.sums import Sums
from zijax.engine.devices import Hardware
from zijax.estimators import Formula

# These need no more of a pair of columns than ColumnPairs counts.
_OF_PAIR_COUNTS = ("tau_a", "tau_b", "somers_d", "gk_gamma", "tau_interval_min", "tau_interval_max")


def matrix_of(formula: Formula, keys: np.ndarray, has_zero: np.ndarray) -> np.ndarray:
    """`keys` has a row of levels for each column, with -1 where a value is missing."""
    hardware, gaps = Hardware.find("auto"), bool(keys.min() < 0)
    (count, rows), levels = keys.shape, keys.max(1) + 2  # one more for the rows that a pair drops
    if hardware.on_cpu and formula.name in _OF_PAIR_COUNTS and not gaps and native.available():

        def by_kernel(first: np.ndarray, second: np.ndarray) -> Any:
            return _pair_counts(formula, keys[first], keys[second])

        width = min(max(2**22 // rows, 1), -(-count // max(4, -(-count // 128))))
        sparsest_first = np.argsort(np.count_nonzero(keys, 1), stable=True)
        return _in_blocks(by_kernel, sparsest_first, width, formula.traits.symmetric, hardware)

    few = padded_levels(levels.max(where=levels <= 32, initial=2))

    def by_lanes(first: np.ndarray, second: np.ndarray) -> Any:
        size = next(s for s in (few, 128, rows + 1) if s >= levels[[first, second]].max())
        algorithm = Algorithm.choose("auto", Shape(rows, size, size), hardware.on_cpu)
        xs, ys = ((keys[block].T, has_zero[block]) for block in (first, second))
        return _block(formula, algorithm, size, gaps, xs, ys)

    # Columns with few values come first, so that their blocks can use small tables.
    order, width = np.argsort(levels, stable=True), min(count, 16 if rows <= 2**15 else 1)
    return _in_blocks(by_lanes, order, width, formula.traits.symmetric, hardware)


def _in_blocks(
    compute: Callable[..., Any], order: np.ndarray, width: int, symmetric: bool, hardware: Hardware
) -> np.ndarray:
    count = len(order)
    blocks = [np.resize(order[start : start + width], width) for start in range(0, count, width)]
    matrix = np.empty((count, count))

    def fill(pair: tuple[int, int]) -> None:
        first, second = (blocks[index] for index in pair)
        with in_64_bits():
            found = np.asarray(compute(first, second))
        matrix[np.ix_(first, second)] = found
        if symmetric:
            matrix[np.ix_(second, first)] = found.T

    with ThreadPoolExecutor(hardware.threads) as pool:
        pairs = itertools.product(range(len(blocks)), repeat=2)
        list(pool.map(fill, ((a, b) for a, b in pairs if a <= b or not symmetric)))
    return np.triu(matrix) + np.triu(matrix, 1).T if symmetric else matrix


@jax.jit(static_argnums=0)
def _pair_counts(formula: Formula, xs: jax.Array, ys: jax.Array) -> jax.Array:
    counts: Any = Sums.of_columns(xs, ys)
    return formula.of(counts)


@jax.jit(static_argnums=(0, 1, 2, 3))
def _block(
    formula: Formula, algorithm: Algorithm, levels: int, gaps: bool, xs: Any, ys: Any
) -> Any:
    y, y_zero = ys

    def against_block(column: tuple[jax.Array, jax.Array]) -> jax.Array:
        pair, n = [jnp.broadcast_to(column[0][:, None], y.shape), y], None
        if gaps:
            complete = ((pair[0] >= 0) & (y >= 0)).astype(jnp.int32)
            place, top = running_sum(complete), levels - 1
            n = place[-1]
            # Complete rows move to the front; what is left at the end ranks above all.
            pair = [
                top + tally(place - complete, (k - top) * complete, len(y), jnp.int32) for k in pair
            ]
        sample = Sample(Column(pair[0], column[1], levels), Column(pair[1], y_zero, levels), n)
        counts = algorithm.count(sample)
        return jnp.where(counts.n >= formula.min_n, formula.of(counts), jnp.nan)

    return jax.lax.map(against_block, (xs[0].T, xs[1]))
