"""The Plackett copula."""

import jax
import jax.numpy as jnp
import numpy as np

from zijax.arrays import Numeric, check_parameter
from zijax.copulas.base import Sequential
from zijax.copulas.calibration import OneParameter
from zijax.errors import POSITIVE


class Plackett(OneParameter, Sequential):
    """The copula with odds ratio theta > 0 at every (u, v); theta = 1 is independence.

    A theta below 1 is 1/theta with V mirrored.

    >>> round(float(Plackett(4.0).cdf(0.5, 0.5)), 4)
    0.3333
    """

    theta: Numeric
    searched = (1e-12, 1e12)

    def __check_init__(self) -> None:
        check_parameter(self, "theta", POSITIVE)

    def second(self, u: jax.Array, w: jax.Array) -> jax.Array:
        k = jnp.asarray(jnp.minimum(self.theta, 1 / self.theta), u.dtype)
        a = w * (1 - w)
        centre = 2 * a * (u + (1 - u) * k**2) + k * (1 - 2 * a)
        root = jnp.sqrt(k * (k + 4 * a * u * (1 - u) * (1 - k) ** 2))
        v = (centre - (1 - 2 * w) * root) / (2 * (k + a * (1 - k) ** 2))
        return jnp.where(self.theta < 1, 1 - v, v)

    def _root(self, u: Numeric, v: Numeric) -> Numeric:
        excess = float(self.theta) - 1
        return np.sqrt(1 + 2 * excess * (u * (1 - v) + v * (1 - u)) + (excess * (u - v)) ** 2)

    def interior_cdf(self, u: Numeric, v: Numeric) -> Numeric:
        if (theta := float(self.theta)) < 1:
            return u - Plackett(1 / theta).interior_cdf(u, 1 - v)
        return 2 * theta * u * v / (1 + (theta - 1) * (u + v) + self._root(u, v))

    def given_u(self, u: Numeric, v: Numeric) -> Numeric:
        if (theta := float(self.theta)) < 1:
            return 1 - Plackett(1 / theta).given_u(u, 1 - v)
        return 0.5 - (1 - 2 * v + (theta - 1) * (u - v)) / (2 * self._root(u, v))
