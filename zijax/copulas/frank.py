"""The Frank copula."""

import jax
import jax.numpy as jnp
import numpy as np
from scipy.special import expit

from zijax.arrays import Numeric, check_parameter
from zijax.copulas.base import Sequential
from zijax.copulas.calibration import OneParameter
from zijax.errors import Range

_NEAR_ZERO = 1e-12  # stands in for theta = 0, where the formulas are 0 / 0


class Frank(OneParameter, Sequential):
    """C = -ln(1 + (e^(-theta u) - 1)(e^(-theta v) - 1) / (e^-theta - 1)) / theta, for any theta.

    A negative theta is the positive one with V mirrored.

    >>> round(float(Frank(4.0).cdf(0.5, 0.5)), 4)
    0.3584
    """

    theta: Numeric
    searched = (-1e6, 1e6)

    def __check_init__(self) -> None:
        check_parameter(self, "theta", Range())

    def second(self, u: jax.Array, w: jax.Array) -> jax.Array:
        theta = jnp.maximum(jnp.abs(jnp.asarray(self.theta, u.dtype)), _NEAR_ZERO)
        up = jnp.log1p((1 - w) * jnp.expm1(-theta * u))
        down = jnp.log1p(w * jnp.expm1(-theta * (1 - u)))
        v = u + (up - down) / theta
        return jnp.where(self.theta < 0, 1 - v, v)

    def interior_cdf(self, u: Numeric, v: Numeric) -> Numeric:
        if self.theta < 0:
            return u - Frank(-self.theta).interior_cdf(u, 1 - v)
        theta = max(float(self.theta), _NEAR_ZERO)
        low, high = np.minimum(u, v), np.maximum(u, v)
        # Written as the distance from M, which loses no digits at any theta.
        ends = np.expm1(-theta * low) * np.expm1(-theta * (1 - high)) / -np.expm1(-theta)
        return low - np.log1p(ends * np.exp(theta * (low - high))) / theta

    def given_u(self, u: Numeric, v: Numeric) -> Numeric:
        if self.theta < 0:
            return 1 - Frank(-self.theta).given_u(u, 1 - v)
        theta = max(float(self.theta), _NEAR_ZERO)
        return expit(theta * (v - u) + np.log(np.expm1(-theta * v) / np.expm1(-theta * (1 - v))))
