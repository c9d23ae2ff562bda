"""The Joe copula."""

import jax
import jax.numpy as jnp
import numpy as np

from zijax.arrays import Numeric, bisect, check_parameter, libraries
from zijax.copulas.base import Sequential
from zijax.copulas.calibration import OneParameter
from zijax.errors import Range


class Joe(OneParameter, Sequential):
    """C = 1 - (a + b - a b)^(1/theta), with a = (1 - u)^theta, b = (1 - v)^theta, theta >= 1.

    >>> round(float(Joe(2.0).cdf(0.5, 0.5)), 4)
    0.3386
    """

    theta: Numeric
    searched = (1.0, 1e6)

    def __check_init__(self) -> None:
        check_parameter(self, "theta", Range(1))

    def second(self, u: jax.Array, w: jax.Array) -> jax.Array:
        theta, zero = jnp.asarray(self.theta, u.dtype), jnp.zeros_like(u)
        steps = jnp.finfo(u.dtype).nmant + 1
        return bisect(lambda v: _given_u(theta, u, v) >= w, zero, zero + 1, steps)

    def interior_cdf(self, u: Numeric, v: Numeric) -> Numeric:
        theta = float(self.theta)
        return -np.expm1(_logs(theta, u, v)[2] / theta)

    def given_u(self, u: Numeric, v: Numeric) -> Numeric:
        return _given_u(float(self.theta), u, v)


def _logs(theta: Numeric, u: Numeric, v: Numeric) -> tuple[Numeric, Numeric, Numeric]:
    """The logarithms of a, b and a + b - a b."""
    xp, _ = libraries(theta, u, v)
    a, b = theta * xp.log1p(-u), theta * xp.log1p(-v)
    return a, b, xp.logaddexp(a, b + xp.log(-xp.expm1(a)))


def _given_u(theta: Numeric, u: Numeric, v: Numeric) -> Numeric:
    xp, _ = libraries(theta, u, v)
    with np.errstate(divide="ignore"):  # the search starts at v = 1
        a, b, union = _logs(theta, u, v)
    return -xp.exp((1 / theta - 1) * (union - a)) * xp.expm1(b)
