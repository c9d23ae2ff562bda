"""Random streams: a key from a label, a key for each lane, and random words."""

import hashlib
import json
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from zijax.errors import check_integer

# Raise this whenever a seed comes to give other samples; stored results are then never mixed.
STREAM_VERSION = 1


def check_seed(seed: Any) -> int:
    return check_integer("seed", seed, 0, 2**63 - 1)


def digest(*label: Any) -> bytes:
    return hashlib.sha256(json.dumps(label, sort_keys=True).encode()).digest()


def key_data(*label: Any) -> np.ndarray:
    return np.frombuffer(digest(*label), "<u4", 2)


def wrap(data: Any) -> jax.Array:
    return jax.random.wrap_key_data(data, impl="philox4x32")


def key_from(*label: Any) -> jax.Array:
    return wrap(key_data(*label))


def in_lanes(key: jax.Array, numbers: jax.Array) -> jax.Array:
    """One key for each replication or resample, from its number alone."""
    return jax.vmap(jax.random.fold_in, (None, 0))(key, numbers.astype(jnp.uint32))


def words(keys: jax.Array, rows: int) -> jax.Array:
    """Random uint32 of shape (rows, lanes). A 64-bit draw costs no more than a 32-bit one."""
    wide = jax.vmap(lambda key: jax.random.bits(key, (-(-rows // 2),), jnp.uint64), 0, 1)(keys)
    return jnp.concatenate([(wide >> 32).astype(jnp.uint32), wide.astype(jnp.uint32)])[:rows]
