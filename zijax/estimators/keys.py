"""A user's values as integer keys, without rounding two values into one."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from zijax import containers
from zijax.arrays import Numeric, comparable
from zijax.counting import Column
from zijax.counting.choice import padded_levels
from zijax.errors import InputError


def numbers(name: str, values: Any) -> tuple[Numeric, Numeric]:
    """An array in the values' own precision, and where they are missing."""
    if any(isinstance(leaf, jax.core.Tracer) for leaf in _top_leaves(values)):
        values = jnp.asarray(values)
        if values.dtype.kind not in "biuf" and values.dtype != jnp.bfloat16:
            raise InputError(f"{name} must hold real numbers, got {values.dtype}")
        values = values[..., 0] if containers.is_column(values) else values
        missing: Numeric = jnp.isnan(values)
    else:
        values, missing = containers.numbers(name, values)
    if values.ndim == 0:
        raise InputError(
            f"{name} must be a sequence of observations, got the single value {values}"
        )
    return values, missing


def _top_leaves(values: Any) -> Any:
    return values if isinstance(values, list | tuple) else [values]


def concrete_column(values: Numeric, present: Numeric, rows: int) -> Column:
    """Dense ranks of (samples, observations), by NumPy. Absent and padded rows rank last."""
    samples, length = values.shape
    complete = present.all()
    order = np.argsort(values) if complete else np.lexsort((values, ~present))
    # Sorting again is quicker than gathering, which misses the cache.
    ordered = np.sort(values) if complete else np.take_along_axis(values, order, -1)
    rises = ordered[:, 1:] != ordered[:, :-1]
    distinct = bool(complete and rises.all())
    key = np.broadcast_to(np.arange(rows, dtype=np.int32), (samples, rows)).copy()
    dense, levels = key[:, :length].copy(), rows
    if not distinct:
        np.cumsum(rises, -1, out=dense[:, 1:])
        top = dense.max(initial=0, where=np.arange(length) < present.sum(-1, keepdims=True))
        levels = padded_levels(int(top) + 2)
        key[:] = levels - 1
    np.put_along_axis(key, order, dense, -1)
    key[:, :length][~present] = levels - 1
    return Column(key.T, ordered[:, 0] == 0, levels, distinct)


def traced_column(values: jax.Array, present: jax.Array) -> Column:
    """Ranks of (samples, observations), in JAX. Absent rows rank last."""
    values = comparable(values)
    values = jnp.where(present, values, jnp.iinfo(values.dtype).max)
    key = jax.vmap(jnp.searchsorted)(jax.lax.sort(values, is_stable=False), values)
    rows = values.shape[1]
    key = jnp.where(present, key, rows - 1).astype(jnp.int32)
    return Column(key.T, values.min(-1) == 0, rows)
