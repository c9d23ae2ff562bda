"""The Farlie-Gumbel-Morgenstern copula."""

import jax
import jax.numpy as jnp

from zijax.arrays import Numeric, check_parameter
from zijax.copulas.base import Sequential
from zijax.copulas.calibration import OneParameter
from zijax.errors import Range


class FGM(OneParameter, Sequential):
    """C = u v (1 + theta (1 - u)(1 - v)), -1 <= theta <= 1; tau = 2 theta / 9.

    >>> round(float(FGM(0.5).cdf(0.5, 0.5)), 4)
    0.2812
    """

    theta: Numeric
    searched = (-1.0, 1.0)

    def __check_init__(self) -> None:
        check_parameter(self, "theta", Range(-1, 1))

    def second(self, u: jax.Array, w: jax.Array) -> jax.Array:
        tilt = jnp.asarray(self.theta, u.dtype) * (1 - 2 * u)
        return 2 * w / (1 + tilt + jnp.sqrt((1 - w) * (1 + tilt) ** 2 + w * (1 - tilt) ** 2))

    def interior_cdf(self, u: Numeric, v: Numeric) -> Numeric:
        return u * v * (1 + float(self.theta) * (1 - u) * (1 - v))

    def given_u(self, u: Numeric, v: Numeric) -> Numeric:
        return v * (1 + float(self.theta) * (1 - 2 * u) * (1 - v))
