"""The Gaussian copula."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from scipy import special

from zijax.arrays import Numeric, check_parameter
from zijax.copulas.base import Pair, uniform_pair
from zijax.copulas.calibration import OneParameter
from zijax.copulas.frechet import Frechet
from zijax.errors import Range


class Gaussian(OneParameter):
    """The copula of a bivariate normal with Pearson's correlation rho; tau = 2 asin(rho) / pi."""

    rho: Numeric
    searched = (-1.0, 1.0)

    def __check_init__(self) -> None:
        check_parameter(self, "rho", Range(-1, 1))

    def sample(self, key: jax.Array, n: int, dtype: Any = float) -> Pair:
        u, w = uniform_pair(key, n, dtype)
        rho, rest = (jnp.asarray(a, u.dtype) for a in (self.rho, jnp.sqrt(1 - self.rho**2)))
        # erf_inv gives the normal quantile over sqrt(2), a factor that erf takes out again.
        z = rho * jax.lax.erf_inv(2 * u - 1) + rest * jax.lax.erf_inv(2 * w - 1)
        v = 0.5 + 0.5 * jax.lax.erf(z)
        return u, jnp.where(rest > 0, v, jnp.where(rho > 0, u, 1 - u))

    @property
    def _rest(self) -> float:
        return np.sqrt((1 - float(self.rho)) * (1 + float(self.rho)))

    def interior_cdf(self, u: Numeric, v: Numeric) -> Numeric:
        if self._rest == 0:
            return Frechet(self.rho).cdf(u, v)
        # Owen's T function; its formula divides by each score, so zero is nudged.
        h, k = (np.where(p == 0.5, 1e-100, special.ndtri(p)) for p in (u, v))
        wedges = sum(
            special.owens_t(a, (b - float(self.rho) * a) / (a * self._rest))
            for a, b in [(h, k), (k, h)]
        )
        return (u + v - (h * k < 0)) / 2 - wedges

    def given_u(self, u: Numeric, v: Numeric) -> Numeric:
        if self._rest == 0:
            return Frechet(self.rho).given_u(u, v)
        return special.ndtr((special.ndtri(v) - float(self.rho) * special.ndtri(u)) / self._rest)

    def quantile_given_u(self, u: Numeric, w: Numeric) -> Numeric:
        return special.ndtr(float(self.rho) * special.ndtri(u) + self._rest * special.ndtri(w))
