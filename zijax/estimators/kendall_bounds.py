"""The published bounds on tau. p1 and p2 are the shares of zeros; F and G are empirical cdfs."""

import jax
import jax.numpy as jnp

from zijax.arrays import Numeric
from zijax.counting import Counts, Side
from zijax.counting.weights import pairs_among
from zijax.estimators.definition import formula, ratio
from zijax.estimators.groups import zero_shares


@formula(example=-0.5, zeros=True, kinked=True)
def tau_denuit_min(c: Counts) -> jax.Array:
    """max(1 - p1 - p2, 0)^2 - 2 (1 - p1)(1 - p2). Only the ties at zero count.

    Denuit and Mesfioui (2017); Perrone et al. (2023), eq. 3.
    """
    p1, p2 = zero_shares(c)
    return jnp.maximum(1 - p1 - p2, 0) ** 2 - 2 * (1 - p1) * (1 - p2)


@formula(example=0.75, zeros=True, kinked=True)
def tau_denuit_max(c: Counts) -> jax.Array:
    """1 - max(p1, p2)^2. Only the ties at zero count.

    Denuit and Mesfioui (2017); Perrone et al. (2023), eq. 2.
    """
    return 1 - jnp.maximum(*zero_shares(c)) ** 2


@formula(example=-0.5, zeros=True, kinked=True)
def tau_perrone_min(c: Counts) -> jax.Array:
    """tau_denuit_min + (1 - p1 - p2)^2 t + the ties that straddle 1 - p2 in F and 1 - p1 in G.

    Perrone et al. (2023), proposition 1. t is the larger share of tied pairs among the positive
    x and among the positive y.
    """
    return perrone_lower(c, _positive_ties(c))


@formula(example=0.75, zeros=True, kinked=True)
def tau_perrone_max(c: Counts) -> jax.Array:
    """1 - p^2 - (1 - p)^2 t - 2 (p - F(s-))(F(s) - p), with p = p2 >= p1 and F(s-) <= p < F(s).

    Perrone et al. (2023), proposition 1. t is the larger share of tied pairs among the positive
    x and among the positive y.
    """
    return perrone_upper(c, _positive_ties(c))


def perrone_lower(c: Counts, tie11: Numeric) -> jax.Array:
    """Proposition 1, given the probability of a tie in group 11."""
    both_positive = c.n - c.x.zeros - c.y.zeros
    straddling = _straddling(c.x, c.n - c.y.zeros) + _straddling(c.y, c.n - c.x.zeros)
    ties = ratio(both_positive, c.n) ** 2 * tie11 + straddling
    return tau_denuit_min.of(c) + jnp.where(both_positive > 0, ties, 0)


def perrone_upper(c: Counts, tie11: Numeric) -> jax.Array:
    zeros = jnp.maximum(c.x.zeros, c.y.zeros)
    # The term of the variable with more zeros vanishes by itself.
    straddling = _straddling(c.x, zeros) + _straddling(c.y, zeros)
    return tau_denuit_max.of(c) - ratio(c.n - zeros, c.n) ** 2 * tie11 - straddling


def _straddling(side: Side, cut: jax.Array) -> jax.Array:
    before, after = side.levels.bracket(cut)
    return 2 * ratio((cut - before) * (after - cut), side.levels.n**2)


def _positive_ties(c: Counts) -> jax.Array:
    def share(side: Side) -> jax.Array:
        return ratio(side.tied_pairs - pairs_among(side.zeros), pairs_among(c.n - side.zeros), 0)

    return jnp.maximum(share(c.x), share(c.y))
