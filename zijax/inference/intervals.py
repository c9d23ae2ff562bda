"""From influence values or resamples to a standard error, an interval and a p-value."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from scipy.special import ndtri

from zijax.counting import Counts
from zijax.counting.lanes import sort, take
from zijax.estimators.definition import ratio, real
from zijax.estimators.keys import comparable

_SAME = 1e-12  # estimates that differ by less are equal but for rounding


class Interval(NamedTuple):
    centre: jax.Array
    se: jax.Array
    low: jax.Array
    high: jax.Array


def from_influence(c: Counts, centre: jax.Array, influence: jax.Array, level: float) -> Interval:
    """sd(influence) / sqrt(n), and Hall's (1992) transformation, which removes the skewness."""
    n = real(c.n)
    influence = jnp.where(c.weight > 0, influence, 0)
    centred = influence - c.cells.sum(influence) / n
    squares, cubes = c.cells.sum(centred**2), c.cells.sum(centred**3)
    se, skew = jnp.sqrt(squares / (n * (n - 1))), cubes / squares**1.5

    def end(z: float) -> jax.Array:
        shifted = z - skew / 6
        root = jnp.cbrt(1 + skew * shifted)
        return centre - se * 3 * shifted / (root**2 + root + 1)

    z = float(ndtri((1 + level) / 2))
    return Interval(centre, jnp.where(se < _SAME, 0, se), end(z), end(-z))


def from_bootstrap(estimate: jax.Array, resamples: jax.Array, level: float) -> Interval:
    """The standard deviation and the percentile interval of the resamples that are defined."""
    count = jnp.isfinite(resamples).sum(0)
    known = jnp.where(jnp.isfinite(resamples), resamples, jnp.nan)
    # Integers sort several times faster than floats.
    bits = sort(comparable(jnp.where(jnp.isnan(known), jnp.inf, known)))
    ordered = jnp.sign(bits) * jax.lax.bitcast_convert_type(jnp.abs(bits), jnp.float64)

    def quantile(share: float) -> jax.Array:
        position = share * jnp.maximum(count - 1, 0)[None]
        below, above = (take(ordered, f(position).astype(jnp.int32)) for f in (jnp.floor, jnp.ceil))
        return (below + (position % 1) * (above - below))[0]

    se = jnp.nanstd(known, axis=0, ddof=1)
    ends = quantile((1 - level) / 2), quantile((1 + level) / 2)
    return Interval(estimate, jnp.where(se < _SAME, 0, se), *ends)


def normal_tails(z: jax.Array) -> tuple[jax.Array, jax.Array]:
    """P(Z <= z) and P(Z >= z); both are 1 for a score that does not exist."""
    # From erfcx, since JAX expands erfc only later, in the precision of a caller's jit.
    far = jnp.exp(-(z**2) / 2) * jax.scipy.special.erfcx(jnp.abs(z) / 2**0.5) / 2
    less, greater = (jnp.where(jnp.isfinite(z), jnp.where(t < 0, far, 1 - far), 1) for t in (z, -z))
    return less, greater


def permutation_tails(estimate: jax.Array, resamples: jax.Array) -> tuple[jax.Array, jax.Array]:
    """The shares of pairings at most and at least as large, the observed one included."""
    beyond = resamples > estimate + _SAME, resamples < estimate - _SAME
    less, greater = (1 - ratio(each.sum(0), len(resamples) + 1) for each in beyond)
    return less, greater
