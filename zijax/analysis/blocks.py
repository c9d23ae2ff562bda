"""One formula over all pairs of ranked columns, a block of columns against another at a time."""

import itertools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from zijax import native
from zijax.analysis.ranked import Ranked
from zijax.counting import Algorithm, Column, Sample, Shape
from zijax.counting.choice import padded_levels
from zijax.counting.lanes import running_sum, tally
from zijax.counting.sums import Sums
from zijax.engine.devices import Hardware
from zijax.estimators import Formula
from zijax.placement import device_for, in_threads, is_cpu, running_on

_SORTED_FROM = 512  # rows; below, a pair costs the same however sparse it is
_WIDEST = 256
_SECONDS_A_ROW = 1e-8  # of a pair, on one CPU core


def matrix_of(formula: Formula, ranked: Ranked) -> np.ndarray:
    keys, has_zero = ranked.keys, ranked.has_zero
    device = device_for(ranked.pairs * keys.shape[1] * _SECONDS_A_ROW)
    (count, rows), levels = keys.shape, keys.max(1) + 2  # one more for the rows that a pair drops
    gaps, on_cpu = bool(keys.min() < 0), is_cpu(device)
    by_kernel = on_cpu and native.available()
    if formula.is_summed and not gaps and (by_kernel or (not on_cpu and rows <= 2**13)):

        def by_sums(first: np.ndarray, second: np.ndarray) -> Any:
            return _of_sums(formula, by_kernel, keys[first], keys[second])

        width = min(max(2**22 // rows, 1), -(-count // max(4, -(-count // _WIDEST))))
        order = np.count_nonzero(keys, 1) if rows >= _SORTED_FROM else np.zeros(count)
        return _in_blocks(by_sums, ranked, order, width, formula.traits.symmetric, device)

    few = padded_levels(levels.max(where=levels <= 32, initial=2))

    def by_lanes(first: np.ndarray, second: np.ndarray) -> Any:
        size = next(s for s in (few, 128, rows + 1) if s >= levels[np.append(first, second)].max())
        algorithm = Algorithm.choose("auto", Shape(rows, size, size), on_cpu)
        xs, ys = ((keys[block].T, has_zero[block]) for block in (first, second))
        return _block(formula, algorithm, size, gaps, xs, ys)

    # Columns with few values come first, so that their blocks can use small tables.
    width = min(count, 16 if rows <= 2**15 else 1)
    return _in_blocks(by_lanes, ranked, levels, width, formula.traits.symmetric, device)


def _in_blocks(
    compute: Callable[[np.ndarray, np.ndarray], jax.Array],
    ranked: Ranked,
    cost: np.ndarray,
    width: int,
    symmetric: bool,
    device: jax.Device,
) -> np.ndarray:
    """Columns of like cost share a block."""
    orders = [each[np.argsort(cost[each], stable=True)] for each in ranked.sides]
    down, across = (np.split(each, range(width, len(each), width)) for each in orders)
    matrix, mirrored = np.empty(tuple(map(len, orders))), symmetric and not ranked.left

    def fill(pair: tuple[int, int]) -> None:
        first, second = down[pair[0]], across[pair[1]]
        with running_on(device):
            whole = (np.resize(b, len(own[0])) for b, own in [(first, down), (second, across)])
            found = np.asarray(compute(*whole))[: len(first), : len(second)]
        if mirrored and pair[0] == pair[1]:
            found = np.triu(found) + np.triu(found, 1).T
        matrix[_entries(first, second - ranked.left)] = found
        if mirrored:
            matrix[_entries(second, first)] = found.T

    pairs = itertools.product(range(len(down)), range(len(across)))
    threads = Hardware.find("cpu" if is_cpu(device) else "auto").threads
    in_threads(fill, ((a, b) for a, b in pairs if a <= b or not mirrored), threads)
    return matrix


def _entries(rows: np.ndarray, columns: np.ndarray) -> tuple[slice | np.ndarray, ...]:
    """As slices where that is possible, which is ten times as quick."""
    if all((np.diff(each) == 1).all() for each in (rows, columns)):
        return tuple(slice(each[0], each[-1] + 1) for each in (rows, columns))
    return np.ix_(rows, columns)


@jax.jit(static_argnums=(0, 1))
def _of_sums(formula: Formula, by_kernel: bool, xs: jax.Array, ys: jax.Array) -> jax.Array:
    return formula.of(Sums.of_columns(xs, ys, by_kernel))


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
