"""One-sided p-values, from a normal score or from permutations."""

from typing import NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
from numpy.polynomial import chebyshev
from scipy.special import erfcx, ndtri

from zijax.estimators.definition import ratio

Tail: TypeAlias = float | jax.Array  # a probability, for all lanes or for each
SAME = 1e-12  # estimates that differ by less are equal but for rounding

# P(Z > z) = exp(-z^2 / 2) t p(2 t - 1), with t = 5 / (5 + z) and p a polynomial. It is right to
# 13 digits in any tail, and vectorises, which JAX's own erfc does not.
_SCALE = 5.0
_MILLS = chebyshev.cheb2poly(
    chebyshev.chebinterpolate(lambda s: erfcx(_SCALE * (1 - s) / (1 + s) / 2**0.5) / (1 + s), 20)
).tolist()


class Tails(NamedTuple):
    """The p-values against a smaller and against a greater association."""

    less: jax.Array
    greater: jax.Array

    def pvalue(self, alternative: str) -> jax.Array:
        both = jnp.minimum(2 * jnp.minimum(*self), 1)
        return both if alternative == "two-sided" else getattr(self, alternative)


def score_of(tail: Tail) -> float | jax.Array:
    """The z that a normal deviate passes with this probability."""
    return -jax.scipy.special.ndtri(tail) if isinstance(tail, jax.Array) else float(ndtri(1 - tail))


def normal_tails(z: jax.Array) -> Tails:
    """P(Z <= z) and P(Z >= z); both are 1 for a score that does not exist."""
    t, series = _SCALE / (_SCALE + jnp.abs(z)), jnp.zeros_like(z)
    for coefficient in _MILLS[::-1]:
        series = series * (2 * t - 1) + coefficient
    far = jnp.exp(-(z**2) / 2) * t * series
    less, greater = (jnp.where(jnp.isfinite(z), jnp.where(t < 0, far, 1 - far), 1) for t in (z, -z))
    return Tails(less, greater)


def permutation_tails(estimate: jax.Array, resamples: jax.Array) -> Tails:
    """The shares of pairings at most and at least as large, the observed one included."""
    beyond = resamples > estimate + SAME, resamples < estimate - SAME
    less, greater = (1 - ratio(each.sum(0), len(resamples) + 1) for each in beyond)
    return Tails(less, greater)
