"""One-sided p-values, from a normal score or from permutations."""

from typing import NamedTuple

import jax
import jax.numpy as jnp

from zijax.estimators.definition import ratio

SAME = 1e-12  # estimates that differ by less are equal but for rounding


class Tails(NamedTuple):
    """The p-values against a smaller and against a greater association."""

    less: jax.Array
    greater: jax.Array

    def pvalue(self, alternative: str) -> jax.Array:
        both = jnp.minimum(2 * jnp.minimum(*self), 1)
        return both if alternative == "two-sided" else getattr(self, alternative)


def normal_tails(z: jax.Array) -> Tails:
    """P(Z <= z) and P(Z >= z); both are 1 for a score that does not exist."""
    # From erfcx, since JAX expands erfc only later, in the precision of a caller's jit.
    far = jnp.exp(-(z**2) / 2) * jax.scipy.special.erfcx(jnp.abs(z) / 2**0.5) / 2
    less, greater = (jnp.where(jnp.isfinite(z), jnp.where(t < 0, far, 1 - far), 1) for t in (z, -z))
    return Tails(less, greater)


def permutation_tails(estimate: jax.Array, resamples: jax.Array) -> Tails:
    """The shares of pairings at most and at least as large, the observed one included."""
    beyond = resamples > estimate + SAME, resamples < estimate - SAME
    less, greater = (1 - ratio(each.sum(0), len(resamples) + 1) for each in beyond)
    return Tails(less, greater)
