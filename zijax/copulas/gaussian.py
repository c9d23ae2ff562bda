"""The Gaussian copula."""

import math

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from scipy import special

from zijax.arrays import Numeric, as_matrix, check_parameter
from zijax.copulas.base import Sequential
from zijax.copulas.calibration import OneParameter
from zijax.copulas.frechet import Frechet
from zijax.errors import Range

_CELLS_A_TERM, _MOST_TERMS = 10, 800  # beyond these, Owen's T function is quicker

# Giles (2011), "Approximating the erfinv function": the central and the tail polynomial.
_CENTRE = (2.81022636e-08, 3.43273939e-07, -3.5233877e-06, -4.39150654e-06, 0.00021858087,
           -0.00125372503, -0.00417768164, 0.246640727, 1.50140941)  # fmt: skip
_TAIL = (-0.000200214257, 0.000100950558, 0.00134934322, -0.00367342844, 0.00573950773,
         -0.0076224613, 0.00943887047, 1.00167406, 2.83297682)  # fmt: skip


def half_score(u: jax.Array) -> jax.Array:
    """The normal quantile over sqrt(2), a factor that erf takes out again."""
    if u.dtype != jnp.float32:
        return jax.lax.erf_inv(2 * u - 1)
    # JAX's own has the same polynomials, but takes up to three times as long on a CPU.
    w = -jnp.log(4 * u * (1 - u))
    factor = jnp.where(w < 5, _polynomial(_CENTRE, w - 2.5), _polynomial(_TAIL, jnp.sqrt(w) - 3))
    return factor * (2 * u - 1)


def _polynomial(coefficients: tuple[float, ...], t: jax.Array) -> Numeric:
    total: Numeric = 0.0
    for coefficient in coefficients:
        total = total * t + coefficient
    return total


def hermite_functions(z: np.ndarray, count: int) -> np.ndarray:
    """Row k is phi(z) He_k(z) / sqrt(k!), at each normal score z."""
    z, rows = z.clip(-40, 40), np.zeros((count + 1, len(z)))
    rows[0] = np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)
    for k in range(1, count):
        rows[k] = (z * rows[k - 1] - math.sqrt(k - 1) * rows[k - 2]) / math.sqrt(k)
    return rows[:count]


class Gaussian(OneParameter, Sequential):
    """The copula of a bivariate normal with Pearson's correlation rho; tau = 2 asin(rho) / pi.

    >>> round(float(Gaussian(0.5).cdf(0.5, 0.5)), 4)
    0.3333
    """

    rho: Numeric = eqx.field(converter=as_matrix)
    searched = (-1.0, 1.0)

    def __check_init__(self) -> None:
        check_parameter(self, "rho", Range(-1, 1))

    def second(self, u: jax.Array, w: jax.Array) -> jax.Array:
        rho, rest = (jnp.asarray(a, u.dtype) for a in (self.rho, jnp.sqrt(1 - self.rho**2)))
        z = rho * half_score(u) + rest * half_score(w)
        v = 0.5 + 0.5 * jax.lax.erf(z)
        return jnp.where(rest > 0, v, jnp.where(rho > 0, u, 1 - u))

    @property
    def _rest(self) -> float:
        return np.sqrt((1 - float(self.rho)) * (1 + float(self.rho)))

    def interior_cdf(self, u: Numeric, v: Numeric) -> Numeric:
        if self._rest == 0:
            return Frechet(self.rho).cdf(u, v)
        # Owen's T function; its formula divides by each score, so zero is nudged.
        h, k = (np.where(p == 0.5, 1e-100, special.ndtri(p)) for p in (u, v))
        rho, rest = float(self.rho), self._rest

        def wedge(a: np.ndarray, b: np.ndarray) -> np.ndarray:
            return special.owens_t(a, (b - rho * a) / (a * rest))

        first = wedge(h, k)
        is_square = h.shape == (k.size, 1) and k.ndim == 1 and np.array_equal(h[:, 0], k)
        return (u + v - (h * k < 0)) / 2 - (first + (first.T if is_square else wedge(k, h)))

    def cdf_on_grid(self, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        """Pearson's (1900) tetrachoric series, which is one product of matrices."""
        rho = float(self.rho)
        terms = math.log(1e-17) / math.log(max(abs(rho), 1e-17)) if abs(rho) < 1 else math.inf
        is_plain = type(self).interior_cdf is Gaussian.interior_cdf
        if not (is_plain and terms <= min(len(u) * len(v) / _CELLS_A_TERM, _MOST_TERMS)):
            return super().cdf_on_grid(u, v)
        order = np.arange(1, math.ceil(terms) + 1)
        functions = hermite_functions(special.ndtri(np.append(u, v)), len(order))
        of_u, of_v = functions[:, : len(u)], functions[:, len(u) :]
        # Not by BLAS, whose idle threads would spin on the cores that are simulating.
        return u[:, None] * v + np.einsum("ki,kj", of_u * (rho**order / order)[:, None], of_v)

    def given_u(self, u: Numeric, v: Numeric) -> Numeric:
        if self._rest == 0:
            return Frechet(self.rho).given_u(u, v)
        return special.ndtr((special.ndtri(v) - float(self.rho) * special.ndtri(u)) / self._rest)

    def quantile_given_u(self, u: Numeric, w: Numeric) -> Numeric:
        return special.ndtr(float(self.rho) * special.ndtri(u) + self._rest * special.ndtri(w))
