"""Spearman's footrule, the W-footrule and Gini's gamma."""

import jax
import jax.numpy as jnp

from zijax.counting import Counts, Ranks
from zijax.estimators.definition import formula, ratio, real
from zijax.estimators.sharp import rho_sharp_max, rho_sharp_min


@formula(example=0.7083, range=(-0.5, 1.0))
def footrule(c: Counts) -> jax.Array:
    """1 - 3 mean |u - v|, with u = midrank / (n + 1) (Spearman, 1906). For data without ties."""
    return 1 - _distance(c, c.y.ranks)


@formula(example=0.25, range=(-1.0, 0.5))
def w_footrule(c: Counts) -> jax.Array:
    """3 mean |1 - u - v| - 1, with u = midrank / (n + 1) (de Amo et al.). For data without ties."""
    return _distance(c, c.y.ranks.mirrored()) - 1


@formula(example=0.6389)
def gini_gamma(c: Counts) -> jax.Array:
    """2/3 (footrule + w_footrule) (de Amo et al.), on midranks. For data without ties."""
    return (footrule.of(c) + w_footrule.of(c)) / 1.5


def _distance(c: Counts, y: Ranks) -> jax.Array:
    return ratio(1.5 * c.cells.dot(jnp.abs(c.x.ranks.signs - y.signs)), c.n * (c.n + 1))


@formula(example=0.4336, range=(-0.5, 1.0))
def footrule_tied(c: Counts) -> jax.Array:
    """3/2 Q_M - rho_sharp_max / 2, a footrule for any margins. A tie counts 0.

    Q_M is the mean over i and j of sign(x_i - x_(j)) sign(y_i - y_(j)), both sorted upward.
    Compare Arends, Lyu, Mesfioui, Perrone and Trufin (arXiv 2510.16504).
    """
    return (3 * _concordance_with_sorted(c, c.y.ranks) - rho_sharp_max.of(c)) / 2


@formula(example=0.3281, range=(-1.0, 0.5))
def w_footrule_tied(c: Counts) -> jax.Array:
    """3/2 Q_W - rho_sharp_min / 2, de Amo et al.'s W-footrule for any margins. A tie counts 0.

    Q_W is the mean over i and j of sign(x_i - x_(j)) sign(y_i - y_(j)), with y sorted downward.
    """
    return (-3 * _concordance_with_sorted(c, c.y.ranks.mirrored()) - rho_sharp_min.of(c)) / 2


@formula(example=0.5078)
def gini_gamma_tied(c: Counts) -> jax.Array:
    """2/3 (footrule_tied + w_footrule_tied), de Amo et al.'s identity. A tie counts 0."""
    return (footrule_tied.of(c) + w_footrule_tied.of(c)) / 1.5


def _concordance_with_sorted(c: Counts, y: Ranks) -> jax.Array:
    x = c.x.ranks
    agree = jnp.minimum(x.below, y.below) + c.n - jnp.maximum(x.upto, y.upto)
    disagree = jnp.maximum(jnp.maximum(x.below - y.upto, y.below - x.upto), 0)
    return ratio(c.cells.sum(agree - disagree), real(c.n) ** 2)
