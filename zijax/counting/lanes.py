"""Gather, scatter and running sum along the first axis, for all lanes at once."""

from typing import Any

import jax
import jax.numpy as jnp

from zijax.arrays import Numeric

_UNCHECKED: dict[str, Any] = {"mode": "promise_in_bounds", "wrap_negative_indices": False}


def positions(like: jax.Array) -> jax.Array:
    """0, 1, 2, ... down each lane."""
    return jax.lax.broadcasted_iota(jnp.int32, like.shape, 0)


def _flat(index: jax.Array) -> jax.Array:
    return (index * index.shape[1] + jax.lax.broadcasted_iota(index.dtype, index.shape, 1)).ravel()


def take(values: jax.Array, index: jax.Array) -> jax.Array:
    """values[index[i, lane], lane]. A single lane of values serves every lane."""
    flat = index.ravel() if values.shape[1] == 1 else _flat(index)
    return values.ravel().at[flat].get(**_UNCHECKED).reshape(index.shape)


def tally(index: jax.Array, weights: Numeric, length: int, dtype: Any) -> jax.Array:
    """The sum of the weights at each index from 0 to length - 1."""
    weights = jnp.broadcast_to(jnp.asarray(weights, dtype), index.shape).ravel()
    sums = jnp.zeros(length * index.shape[1], dtype).at[_flat(index)].add(weights, **_UNCHECKED)
    return sums.reshape(length, -1)


def invert(permutation: jax.Array) -> jax.Array:
    return tally(permutation, positions(permutation), len(permutation), jnp.int32)


def running_sum(values: jax.Array) -> jax.Array:
    def row_by_row(values: jax.Array) -> jax.Array:
        start = jnp.zeros_like(values[0])
        return jax.lax.scan(lambda total, row: (total + row,) * 2, start, values)[1]

    if values.size < 16 * len(values):
        return jax.lax.cumsum(values)
    # XLA's own running sum is not vectorised across lanes on a CPU.
    return jax.lax.platform_dependent(values, cpu=row_by_row, default=jax.lax.cumsum)


def sort(values: jax.Array) -> jax.Array:
    """One unstable sort of integers, the only kind that is fast on a CPU."""
    return jax.lax.sort(values.T, is_stable=False).T


def search(ordered: jax.Array, values: jax.Array) -> jax.Array:
    """For each value, the number of smaller entries in its lane of `ordered`."""
    return jax.vmap(jnp.searchsorted, in_axes=1, out_axes=1)(ordered, values)
