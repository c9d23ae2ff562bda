"""SplitMix64 (Steele, Lea and Flood, 2014), in NumPy or in JAX, which it does not import.

A stream is a 64-bit state, and its i-th draw is a hash of state + i * GAMMA.
"""

import enum
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from zijax.arrays import Numeric

GAMMA = np.uint64(0x9E3779B97F4A7C15)


class Purpose(enum.IntEnum):
    """The branches of a replication's stream that no sampler reaches."""

    BOOTSTRAP = 2**40 + 1
    PERMUTATION = 2**40 + 2
    USERS_RNG = 2**41


def draw(stream: "Numeric", index: "Numeric") -> "Numeric":
    with np.errstate(over="ignore"):
        steps = np.uint64(index) if isinstance(index, int) else index.astype(np.uint64)
        z = stream + steps * GAMMA
        z = (z ^ z >> 30) * np.uint64(0xBF58476D1CE4E5B9)
        z = (z ^ z >> 27) * np.uint64(0x94D049BB133111EB)
        return z ^ z >> 31


def branch(stream: "Numeric", number: "Numeric") -> "Numeric":
    """The stream of one replication or resample, from its number alone."""
    return draw(draw(stream, 0), number)


def words(streams: "Numeric", rows: "Numeric") -> "Numeric":
    """A random uint32 for each of these rows of each stream."""
    return (draw(streams, 1 + rows) >> 32).astype(np.uint32)
