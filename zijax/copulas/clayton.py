"""The Clayton copula."""

from types import ModuleType

import jax
import jax.numpy as jnp
import numpy as np

from zijax.arrays import Numeric, check_parameter
from zijax.copulas.base import Sequential
from zijax.copulas.calibration import OneParameter
from zijax.errors import Range

_NEAR_ZERO = 1e-12  # stands in for theta = 0, where the formulas are 0 / 0


class Clayton(OneParameter, Sequential):
    """C = (u^-theta + v^-theta - 1)^(-1/theta), theta >= 0; tau = theta / (theta + 2).

    >>> round(float(Clayton(2.0).cdf(0.5, 0.5)), 4)
    0.378
    """

    theta: Numeric
    searched = (0.0, 1e6)

    def __check_init__(self) -> None:
        check_parameter(self, "theta", Range(0))

    def second(self, u: jax.Array, w: jax.Array) -> jax.Array:
        return _quantile(u, w, jnp.asarray(self.theta, u.dtype), jnp)

    def _log_cdf(self, u: Numeric, v: Numeric) -> Numeric:
        theta = max(float(self.theta), _NEAR_ZERO)
        low, high = np.log(np.minimum(u, v)), np.log(np.maximum(u, v))
        return low - np.log1p(-np.exp(theta * (low - high)) * np.expm1(theta * high)) / theta

    def interior_cdf(self, u: Numeric, v: Numeric) -> Numeric:
        return np.exp(self._log_cdf(u, v))

    def given_u(self, u: Numeric, v: Numeric) -> Numeric:
        return np.exp((float(self.theta) + 1) * (self._log_cdf(u, v) - np.log(u)))

    def quantile_given_u(self, u: Numeric, w: Numeric) -> Numeric:
        return _quantile(u, np.clip(w, 1e-300, 1 - 2.0**-53), float(self.theta), np)


def _quantile(u: Numeric, w: Numeric, theta: Numeric, xp: ModuleType) -> Numeric:
    """In logarithms: u^-theta overflows for a large theta."""
    theta = xp.maximum(theta, _NEAR_ZERO)
    excess = xp.log(xp.expm1(-theta / (1 + theta) * xp.log(w))) - theta * xp.log(u)
    return xp.exp(-xp.logaddexp(excess, 0) / theta)
