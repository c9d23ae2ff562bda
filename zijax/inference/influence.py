"""For each estimator with analytic inference: its influence function and its null score.

An influence is given by cell and up to a constant. A null score is the statistic over its
standard deviation among all pairings of the two margins, so it holds under any ties.
"""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp

from zijax.counting import Counts, Side
from zijax.estimators import kendall, spearman
from zijax.estimators.definition import ratio, real
from zijax.inference import distances
from zijax.inference.distances import Distance


class Analytic(NamedTuple):
    influence: Callable[[Counts], jax.Array]
    null_score: Callable[[Counts], jax.Array]
    # A footrule's distances fall short by a share 1 / n: the value at which they are all zero.
    origin: float | None = None


def _tau_a(c: Counts) -> jax.Array:
    """The jackknife, in closed form."""
    return ratio(2 * c.score_each, c.n - 2)


def _tau_b(c: Counts) -> jax.Array:
    x, y = (real(c.pairs - side.tied_pairs) for side in (c.x, c.y))
    ties = c.x.ranks.ties / x + c.y.ranks.ties / y
    return _pairs_scale(c) * (c.score_each / jnp.sqrt(x * y) + kendall.tau_b.of(c) * ties / 2)


def _gk_gamma(c: Counts) -> jax.Array:
    return _pairs_scale(c) * (c.score_each - kendall.gk_gamma.of(c) * c.untied_each) / c.untied


def _pairs_scale(c: Counts) -> jax.Array:
    return ratio(2 * c.pairs, c.n - 2)


def _sign_products(c: Counts) -> jax.Array:
    """The effect of one more observation on sum(a b)."""

    def through(own: Side, other: Side) -> jax.Array:
        by_level = real(own.to_levels(other.ranks.signs))
        return distances.through_ranks(own, by_level, by_level)

    return real(c.x.ranks.signs) * c.y.ranks.signs + through(c.x, c.y) + through(c.y, c.x)


def _rho_unbiased(c: Counts) -> jax.Array:
    """The jackknife, in closed form."""
    return ratio(3 * (_sign_products(c) - 3 * c.score_each), (c.n - 2) * (c.n - 3))


def _rho_plugin(c: Counts) -> jax.Array:
    return ratio(3 * _sign_products(c), c.n**2)


def _rho_midrank(c: Counts) -> jax.Array:
    x, y = c.x.levels.spread, c.y.levels.spread
    ties = real(c.x.ranks.ties) ** 2 / x + real(c.y.ranks.ties) ** 2 / y
    return c.n * (_sign_products(c) / jnp.sqrt(x * y) + spearman.rho_midrank.of(c) * ties / 2)


def _kendall_score(c: Counts) -> jax.Array:
    """Daniels (1944); it equals Kendall's variance with ties."""
    n = real(c.n)
    x, y = (2 * real(c.pairs - side.tied_pairs) for side in (c.x, c.y))
    triples = ratio((c.x.levels.spread - x) * (c.y.levels.spread - y), n - 2, 0)
    return ratio(c.score, jnp.sqrt((triples + x * y / 2) / (n * (n - 1))))


def _spearman_score(c: Counts) -> jax.Array:
    return spearman.rho_midrank.of(c) * jnp.sqrt(real(c.n - 1))


def _footrule(to_m: float, to_w: float, origin: float | None, tied: bool) -> Analytic:
    """The mix to_m footrule + to_w w_footrule. De Amo et al., theorem 4.3, is the second."""
    sides = [(factor, mirrored) for factor, mirrored in [(-to_m, False), (to_w, True)] if factor]
    shares = list(itertools.product([0.0, 1.0], repeat=2)) if tied else [(0.5, 0.5)]
    terms = [Distance(3 * f / len(shares), p, q, flip) for f, flip in sides for p, q in shares]

    def influence(c: Counts) -> jax.Array:
        n = real(c.n)
        total = distances.influence(c, terms) / n
        for factor, mirrored in sides if tied else []:
            total -= 1.5 * abs(factor) * distances.comonotone_influence(c, mirrored) / n**2
        return total

    return Analytic(influence, lambda c: distances.null_score(c, terms), origin)


ANALYTIC = {
    "tau_a": Analytic(_tau_a, _kendall_score),
    "tau_b": Analytic(_tau_b, _kendall_score),
    "gk_gamma": Analytic(_gk_gamma, _kendall_score),
    "rho_midrank": Analytic(_rho_midrank, _spearman_score),
    "rho_plugin": Analytic(_rho_plugin, _spearman_score),
    "rho_unbiased": Analytic(_rho_unbiased, _spearman_score),
    "footrule": _footrule(1, 0, origin=1, tied=False),
    "w_footrule": _footrule(0, 1, origin=-1, tied=False),
    "gini_gamma": _footrule(2 / 3, 2 / 3, origin=0, tied=False),
    "footrule_tied": _footrule(1, 0, origin=None, tied=True),
    "w_footrule_tied": _footrule(0, 1, origin=None, tied=True),
    "gini_gamma_tied": _footrule(2 / 3, 2 / 3, origin=None, tied=True),
}
