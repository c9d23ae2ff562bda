"""Uniforms that depend on those of other rows, and are each still uniform."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from zijax.arrays import Numeric
from zijax.copulas.base import Copula, Pair
from zijax.copulas.gaussian import half_score


class Link(NamedTuple):
    """The correlation of normal scores: between neighbours or, given clusters, within one."""

    correlation: Numeric
    clusters: np.ndarray | None = None  # each row's, numbered from 0

    def applied(self, own: jax.Array, spare: jax.Array) -> jax.Array:
        """To independent uniforms with the rows on their first axis. `spare` are more of them."""
        r, z = jnp.asarray(self.correlation, own.dtype), half_score(own)
        if self.clusters is None:
            steps = jnp.concatenate([z[:1], jnp.sqrt(1 - r**2) * z[1:]])
            z = jax.lax.platform_dependent(r, steps, cpu=_in_turn, default=_by_doubling)
        else:
            z = jnp.sqrt(r) * half_score(spare[self.clusters]) + jnp.sqrt(1 - r) * z
        edge = jnp.finfo(own.dtype).epsneg
        return jnp.clip(0.5 + 0.5 * jax.lax.erf(z), edge, 1 - edge)


def joined(copula: Copula, linked: Callable[[int], jax.Array]) -> Pair:
    """`linked` gives independent arrays of linked uniforms, by their number."""
    more = map(linked, itertools.count(1)).__next__
    return copula.joined(more(), more(), more)


def _in_turn(r: jax.Array, steps: jax.Array) -> jax.Array:
    return jax.lax.scan(lambda z, step: (r * z + step,) * 2, jnp.zeros_like(steps[0]), steps)[1]


def _by_doubling(r: jax.Array, z: jax.Array) -> jax.Array:
    """The same sums in log n passes, since each turn of a loop costs a GPU a launch."""
    for lag in (2**k for k in range((len(z) - 1).bit_length())):
        z = jnp.concatenate([z[:lag], z[lag:] + r**lag * z[:-lag]])
    return z
