"""The published bounds on rho. p1 and p2 are the shares of zeros; F and G are empirical cdfs."""

import jax
import jax.numpy as jnp

from zijax.arrays import Numeric
from zijax.counting import Counts, Side
from zijax.estimators.definition import formula, ratio, real
from zijax.estimators.groups import zero_shares


@formula(example=-0.875, zeros=True)
def rho_mesfioui_min(c: Counts) -> jax.Array:
    """-sqrt((1 - p1^3)(1 - p2^3)): Arends and Perrone, eq. 7. Only the ties at zero count."""
    return -rho_mesfioui_max.of(c)


@formula(example=0.875, zeros=True)
def rho_mesfioui_max(c: Counts) -> jax.Array:
    """sqrt((1 - p1^3)(1 - p2^3)): Arends and Perrone, eq. 7. Only the ties at zero count."""
    p1, p2 = zero_shares(c)
    return jnp.sqrt((1 - p1**3) * (1 - p2**3))


@formula(example=-0.75, zeros=True, kinked=True)
def rho_continuous_min(c: Counts) -> jax.Array:
    """p1^3 + p2^3 - 1 if p1 + p2 <= 1, else -3 (1 - p1)(1 - p2). Only the ties at zero count.

    Arends and Perrone, proposition 4.1.
    """
    p1, p2 = zero_shares(c)
    return jnp.where(p1 + p2 <= 1, p1**3 + p2**3 - 1, -3 * (1 - p1) * (1 - p2))


@formula(example=0.875, zeros=True, kinked=True)
def rho_continuous_max(c: Counts) -> jax.Array:
    """1 - max(p1, p2)^3: Arends and Perrone, proposition 4.1. Only the ties at zero count."""
    return 1 - jnp.maximum(*zero_shares(c)) ** 3


@formula(example=-0.75, zeros=True, kinked=True)
def rho_arends_min(c: Counts) -> jax.Array:
    """rho(W) - p11^3 (1 + rho11(W)), at the countermonotone pairing W of the margins.

    Arends and Perrone, proposition 4.2 as corrected in the manual. Ties inside group 11 are
    relaxed away by rho11 = -1; all others count 0.
    """
    return arends_lower(c, -1)


@formula(example=0.875, zeros=True, kinked=True)
def rho_arends_max(c: Counts) -> jax.Array:
    """rho(M) + p11^3 (1 - rho11(M)), at the comonotone pairing M of the margins.

    Arends and Perrone, proposition 4.2. Ties inside group 11 are relaxed away by rho11 = 1; all
    others count 0.
    """
    return arends_upper(c, 1)


def arends_upper(c: Counts, rho11: Numeric) -> jax.Array:
    """Eq. 9, given rho in group 11. Its cdfs are counts here, so every term is of order n^3."""
    zeros = jnp.maximum(c.x.zeros, c.y.zeros)
    n, p = real(c.n), real(zeros)

    def straddling(f: Side, g: Side) -> jax.Array:  # 0 unless f has the fewer zeros
        s_left, s = f.levels.bracket(zeros)
        u_left, u = map(real, g.levels.bracket(s))
        return (p - s_left) * (s * (p - u - u_left) + u * u_left)

    ties = straddling(c.x, c.y) + straddling(c.y, c.x)
    return ratio((n - p) ** 3 * rho11 + 3 * (n * p * (n - p) + ties), n**3)


def arends_lower(c: Counts, rho11: Numeric) -> jax.Array:
    """Eq. 9 with the points of appendix C.2 and the corner term restored."""
    n, p1, p2 = real(c.n), real(c.x.zeros), real(c.y.zeros)

    def edge(f: Side, g: Side) -> tuple[jax.Array, jax.Array, jax.Array]:
        p, q = real(f.zeros), real(g.zeros)
        s_left, s = f.levels.bracket(c.n - g.zeros)
        u_left, u = map(real, g.levels.bracket(c.n - s_left))
        shared = (n - s_left - u_left) * (jnp.minimum(u, n - p) - 2 * q + u_left)
        return s_left, n - s - q, q * (n - s_left - q) + (u_left - q) ** 2 + shared

    (s_left, w_s, x_term), (t_left, w_t, y_term) = edge(c.x, c.y), edge(c.y, c.x)
    p11 = n - p1 - p2
    ties = jnp.maximum(n - s_left - t_left, 0) * w_s * w_t - w_s * x_term - w_t * y_term
    overlapping = p11**3 * rho11 + 3 * (p11 * (p1 * p2 - n * (p1 + p2)) - n * p1 * p2 + ties)
    return ratio(jnp.where(p11 > 0, overlapping, -3 * n * (n - p1) * (n - p2)), n**3)
