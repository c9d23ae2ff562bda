"""Independence, the two Frechet-Hoeffding bounds, and the family that mixes them."""

import jax
import jax.numpy as jnp
import numpy as np

from zijax.arrays import Numeric, check_parameter
from zijax.copulas.base import Copula, Exchangeable, Sequential
from zijax.copulas.calibration import OneParameter
from zijax.copulas.mixture import Mixed
from zijax.errors import Range


class Independence(Exchangeable, Sequential):
    """C(u, v) = u v.

    >>> round(float(Independence().cdf(0.5, 0.5)), 4)
    0.25
    """

    def second(self, u: jax.Array, w: jax.Array) -> jax.Array:
        return w

    def interior_cdf(self, u: Numeric, v: Numeric) -> Numeric:
        return u * v

    def given_u(self, u: Numeric, v: Numeric) -> Numeric:
        return v + 0 * u

    def quantile_given_u(self, u: Numeric, w: Numeric) -> Numeric:
        return w


class M(Exchangeable, Sequential):
    """The upper bound C(u, v) = min(u, v): V = U.

    >>> round(float(M().cdf(0.5, 0.5)), 4)
    0.5
    """

    def second(self, u: jax.Array, w: jax.Array) -> jax.Array:
        return u

    def interior_cdf(self, u: Numeric, v: Numeric) -> Numeric:
        return np.minimum(u, v)

    def given_u(self, u: Numeric, v: Numeric) -> Numeric:
        return 1.0 * (v >= u)

    def quantile_given_u(self, u: Numeric, w: Numeric) -> Numeric:
        return u


class W(Exchangeable, Sequential):
    """The lower bound C(u, v) = max(u + v - 1, 0): V = 1 - U.

    >>> round(float(W().cdf(0.5, 0.5)), 4)
    0.0
    """

    def second(self, u: jax.Array, w: jax.Array) -> jax.Array:
        return 1 - u

    def interior_cdf(self, u: Numeric, v: Numeric) -> Numeric:
        return np.maximum(u + v - 1, 0)

    def given_u(self, u: Numeric, v: Numeric) -> Numeric:
        return 1.0 * (v >= 1 - u)

    def quantile_given_u(self, u: Numeric, w: Numeric) -> Numeric:
        return 1 - u


class Frechet(Mixed, OneParameter, Sequential):
    """(1 - |alpha|) u v + |alpha| B(u, v), where B is M for alpha > 0 and W for alpha < 0.

    >>> round(float(Frechet(0.5).cdf(0.5, 0.5)), 4)
    0.375
    """

    alpha: Numeric
    searched = (-1.0, 1.0)

    def __check_init__(self) -> None:
        check_parameter(self, "alpha", Range(-1, 1))

    def second(self, u: jax.Array, w: jax.Array) -> jax.Array:
        share = jnp.abs(jnp.asarray(self.alpha, u.dtype))
        bound = jnp.where(self.alpha > 0, u, 1 - u)
        # Given w > share, the rest of w is still uniform.
        return jnp.where(w <= share, bound, (w - share) / (1 - share))

    def components(self) -> list[tuple[float, Copula]]:
        share = abs(float(self.alpha))
        return [(1 - share, Independence()), (share, M() if self.alpha > 0 else W())]
