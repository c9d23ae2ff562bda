"""Random streams: SplitMix64 (Steele, Lea and Flood, 2014), one stream for each replication.

A stream is a 64-bit state, and its i-th draw is a hash of state + i * GAMMA. JAX's own generators
cost several times as much on a CPU, and their numbers change between JAX's releases.
"""

import hashlib
import json
import math
from typing import Any

import jax
import jax.extend.random
import jax.numpy as jnp
import numpy as np

from zijax import native
from zijax.arrays import Numeric, open_unit
from zijax.errors import check_integer

# Raise this whenever a seed comes to give other samples, and keep the earlier samplers.
STREAM_VERSION = 2

_GAMMA = np.uint64(0x9E3779B97F4A7C15)


def check_seed(seed: Any) -> int:
    return check_integer("seed", seed, 0, 2**63 - 1)


def check_stream(version: Any) -> int:
    return check_integer(
        "stream", STREAM_VERSION if version is None else version, 1, STREAM_VERSION
    )


def digest(*label: Any) -> bytes:
    return hashlib.sha256(json.dumps(label, sort_keys=True).encode()).digest()


def stream_named(*label: Any) -> np.uint64:
    return np.frombuffer(digest(*label), "<u8", 1)[0]


def draw(stream: Numeric, index: Numeric) -> Numeric:
    """In NumPy if both are NumPy's; then one must be an array, whose arithmetic wraps."""
    xp = np if isinstance(stream, np.ndarray) and not isinstance(index, jax.Array) else jnp
    z = stream + xp.multiply(xp.asarray(index, xp.uint64), _GAMMA)
    z = (z ^ z >> 30) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ z >> 27) * np.uint64(0x94D049BB133111EB)
    return z ^ z >> 31


def branch(stream: Numeric, number: Numeric) -> Numeric:
    """The stream of one replication or resample, from its number alone."""
    return draw(draw(stream, 0), number)


def words(streams: jax.Array, rows: int) -> jax.Array:
    """Random uint32 of shape (rows, lanes)."""

    def hashed(streams: jax.Array) -> jax.Array:
        return (draw(streams, 1 + jnp.arange(rows)[:, None]) >> 32).astype(jnp.uint32)

    def kernel(streams: jax.Array) -> jax.Array:
        return native.call("words", ((rows, len(streams)), jnp.uint32), streams)

    return native.on_cpu(kernel, hashed, streams)


def uniforms(streams: jax.Array, rows: int, dtype: Any) -> jax.Array:
    """Floats of shape (rows, lanes), strictly between 0 and 1."""
    if dtype == jnp.float32:  # which reads only the high half of a draw
        return open_unit(words(streams, rows), dtype)
    return open_unit(draw(streams, 1 + jnp.arange(rows)[:, None]), dtype)


def row_streams(streams: jax.Array, rows: int) -> jax.Array:
    """A stretch of 2^24 draws for each observation, of shape (rows, lanes)."""
    return streams + (jnp.arange(rows, dtype=jnp.uint64)[:, None] << 24) * _GAMMA


def as_key(stream: jax.Array) -> jax.Array:
    """The stream as a key for `jax.random`."""
    return jax.random.wrap_key_data(_halves(stream), impl=_GENERATOR)


def _halves(stream: jax.Array) -> jax.Array:
    return jnp.stack([stream >> 32, stream], -1).astype(jnp.uint32)


def _whole(key: jax.Array) -> jax.Array:
    return key[0].astype(jnp.uint64) << 32 | key[1]


def _counter(shape: tuple[int, ...]) -> jax.Array:
    return jnp.arange(math.prod(shape), dtype=jnp.uint64).reshape(shape)


_GENERATOR = jax.extend.random.define_prng_impl(
    name="splitmix64",
    tag="smx",
    key_shape=(2,),
    seed=lambda seed: _halves(draw(jnp.uint64(0), seed)),
    split=lambda key, shape: _halves(branch(~_whole(key), _counter(shape))),
    fold_in=lambda key, number: _halves(branch(_whole(key), number)),
    random_bits=lambda key, width, shape: (
        draw(_whole(key), 1 + _counter(shape)) >> (64 - width)
    ).astype(f"uint{width}"),
)
