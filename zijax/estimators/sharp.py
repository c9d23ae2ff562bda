"""The extremes over all pairings of a sample's margins, and measures scaled by them."""

import jax
import jax.numpy as jnp

from zijax.counting import Counts
from zijax.estimators.definition import formula, ratio, real
from zijax.estimators.kendall import tau_a
from zijax.estimators.spearman import rho_plugin


@formula(example=-0.5714, kinked=True)
def tau_sharp_min(c: Counts) -> jax.Array:
    """tau_a of sorted x with y sorted downward; a tie counts 0. No pairing gives less.

    The bound that Perrone et al. (2023), proposition 1, estimate with a relaxation.
    """
    cells = c.countermonotone
    return -_share_untied(c, cells.sum(cells.x.overlap(cells.y.mirrored()) - 1))


@formula(example=0.7857, kinked=True)
def tau_sharp_max(c: Counts) -> jax.Array:
    """tau_a of sorted x with sorted y; a tie counts 0. No pairing gives more.

    The bound that Perrone et al. (2023), proposition 1, estimate with a relaxation.
    """
    cells = c.comonotone
    return _share_untied(c, cells.sum(cells.x.overlap(cells.y) - 1))


def _share_untied(c: Counts, twice_tied_in_both: jax.Array) -> jax.Array:
    return ratio(c.pairs - c.x.tied_pairs - c.y.tied_pairs + twice_tied_in_both // 2, c.pairs)


@formula(example=-0.75, kinked=True)
def rho_sharp_min(c: Counts) -> jax.Array:
    """rho_plugin of sorted x with y sorted downward; a tie counts 0. No pairing gives less.

    The bound that Arends and Perrone, proposition 4.2, estimate with a relaxation.
    """
    return ratio(3 * c.countermonotone.sign_products, real(c.n) ** 3)


@formula(example=0.8672, kinked=True)
def rho_sharp_max(c: Counts) -> jax.Array:
    """rho_plugin of sorted x with sorted y; a tie counts 0. No pairing gives more.

    The bound that Arends and Perrone, proposition 4.2, estimate with a relaxation.
    """
    return ratio(3 * c.comonotone.sign_products, real(c.n) ** 3)


@formula(example=0.6818, kinked=True)
def tau_adjusted(c: Counts) -> jax.Array:
    """tau_a over the size of the sharp bound of its own sign; a tie counts 0.

    The adjustment of Arends and Perrone, section 6, applied to tau.
    """
    value = tau_a.of(c)
    return ratio(value, jnp.where(value < 0, -tau_sharp_min.of(c), tau_sharp_max.of(c)))


@formula(example=0.8041, kinked=True)
def rho_adjusted(c: Counts) -> jax.Array:
    """rho_plugin over the size of the sharp bound of its own sign; a tie counts 0.

    The adjustment of Arends and Perrone, section 6, with the sharp bound.
    """
    value = rho_plugin.of(c)
    return ratio(value, jnp.where(value < 0, -rho_sharp_min.of(c), rho_sharp_max.of(c)))
