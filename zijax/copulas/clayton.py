"""The Clayton copula."""

import jax
import jax.numpy as jnp
import numpy as np

from zijax.arrays import Numeric, check_parameter
from zijax.copulas.base import Sequential
from zijax.copulas.calibration import OneParameter
from zijax.errors import Range

_NEAR_ZERO = 1e-12  # stands in for theta = 0, where the formulas are 0 / 0


class Clayton(OneParameter, Sequential):
    """C = (u^-theta + v^-theta - 1)^(-1/theta), theta >= 0; tau = theta / (theta + 2)."""

    theta: Numeric
    searched = (0.0, 1e6)

    def __check_init__(self) -> None:
        check_parameter(self, "theta", Range(0))

    def second(self, u: jax.Array, w: jax.Array) -> jax.Array:
        theta = jnp.maximum(jnp.asarray(self.theta, u.dtype), _NEAR_ZERO)
        # The conditional quantile, in logarithms: u^-theta overflows for a large theta.
        excess = jnp.log(jnp.expm1(-theta / (1 + theta) * jnp.log(w))) - theta * jnp.log(u)
        return jnp.exp(-jax.nn.softplus(excess) / theta)

    def _log_cdf(self, u: Numeric, v: Numeric) -> Numeric:
        theta = max(float(self.theta), _NEAR_ZERO)
        low, high = np.log(np.minimum(u, v)), np.log(np.maximum(u, v))
        return low - np.log1p(-np.exp(theta * (low - high)) * np.expm1(theta * high)) / theta

    def interior_cdf(self, u: Numeric, v: Numeric) -> Numeric:
        return np.exp(self._log_cdf(u, v))

    def given_u(self, u: Numeric, v: Numeric) -> Numeric:
        return np.exp((float(self.theta) + 1) * (self._log_cdf(u, v) - np.log(u)))
