"""The copulas that extend to many columns, and their draws."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from zijax.arrays import Numeric, open_unit
from zijax.copulas.base import Copula
from zijax.copulas.clayton import Clayton
from zijax.copulas.frank import Frank
from zijax.copulas.frechet import Frechet, Independence, M
from zijax.copulas.gaussian import Gaussian
from zijax.copulas.gumbel import Gumbel
from zijax.copulas.joe import Joe
from zijax.copulas.links import Link
from zijax.copulas.matrices import correlation_matrix, root
from zijax.copulas.student import StudentT
from zijax.errors import InputError

ELLIPTICAL = (Gaussian, StudentT)
_INDEPENDENT_AT: dict[type, int] = {Clayton: 0, Gumbel: 1, Frank: 0, Joe: 1}
_SMALL = -30.0  # a logarithm below which log(1 - exp(-t)) is log t


class Joint(NamedTuple):
    """A family's name, its parameter, and for an elliptical one its correlations."""

    family: str
    parameter: float
    matrix: np.ndarray | None = None

    @staticmethod
    def of(copula: Copula, d: int) -> "Joint":
        """Refuse a copula that has no form with d columns."""
        kind = type(copula)
        if kind in ELLIPTICAL:
            rho = np.asarray(vars(copula)["rho"], np.float64)
            if rho.ndim == 0 and rho < -1 / (d - 1) - 1e-12:
                raise InputError(f"{d} columns cannot all have a correlation of {rho:g}")
            matrix = correlation_matrix(rho if rho.ndim else np.where(np.eye(d), 1, rho))
            if len(matrix) != d:
                raise InputError(f"the matrix has {len(matrix)} rows, but there are {d} margins")
            return Joint(kind.__name__, float(getattr(copula, "df", 0)), matrix)
        if kind in (Independence, M):
            return Joint("Frechet", float(kind is M))
        if kind is not Frechet and kind not in _INDEPENDENT_AT:
            raise InputError(
                f"{kind.__name__} has no form with many columns; Gaussian, StudentT, Clayton, "
                "Gumbel, Frank, Joe and Frechet have"
            )
        (parameter,) = vars(copula).values()
        if np.ndim(parameter) or parameter < 0:
            raise InputError(f"many columns need one parameter >= 0, got {copula}")
        if parameter == _INDEPENDENT_AT.get(kind):
            return Joint("Frechet", 0.0)
        return Joint(kind.__name__, float(parameter))

    @property
    def root(self) -> np.ndarray | None:
        return None if self.matrix is None else root(self.matrix)


def sample_columns(
    family: str,
    parameter: Numeric,
    root: Numeric,
    key: jax.Array,
    shape: tuple[int, int],
    link: Link | None = None,
) -> jax.Array:
    """Uniforms of shape (rows, columns), in float64."""
    own, shared = jax.random.split(key)
    w = _uniforms(own, shape, link)
    if family == "Frechet":
        chosen, common = _uniforms(shared, (2, shape[0], 1), link)
        return jnp.where(chosen < parameter, common, w)
    if family == "Clayton" and link:  # whose frailty has no quantile function to link
        return _clayton_in_turn(parameter, w)
    if root is None:
        return _by_frailty(family, parameter, shared, jnp.log(-jnp.log(w)), link)
    z = jax.lax.erf_inv(2 * w - 1) @ root.T  # normal, over sqrt(2)
    if family == "Gaussian":
        return 0.5 + 0.5 * jax.lax.erf(z)
    half_chi_square = jax.random.gamma(shared, parameter / 2, (shape[0], 1), jnp.float64)
    central = jax.scipy.special.betainc(0.5, parameter / 2, z**2 / (half_chi_square + z**2))
    return 0.5 + 0.5 * jnp.sign(z) * central


def _uniforms(key: jax.Array, shape: tuple[int, ...], link: Link | None = None) -> jax.Array:
    """With the rows on the last axis but one."""
    if link:
        own, spare = jnp.moveaxis(_uniforms(key, (2, *shape)), -2, 1)
        return jnp.moveaxis(link.applied(own, spare), 0, -2)
    return open_unit(jax.random.bits(key, shape, jnp.uint64), jnp.float64)


def _clayton_in_turn(theta: Numeric, w: jax.Array) -> jax.Array:
    """Each column given those before it. 1 + sum(u^-theta - 1) grows by a power of each w."""
    growth = -jnp.log(w) * theta / (1 + theta * jnp.arange(w.shape[1]))
    log_gain = jnp.cumsum(growth, 1) + jnp.log(-jnp.expm1(-growth))
    return jnp.exp(-jnp.logaddexp(0, log_gain) / theta)


def _by_frailty(
    family: str, theta: Numeric, key: jax.Array, log_e: jax.Array, link: Link | None
) -> jax.Array:
    """Marshall and Olkin (1988): psi(E / V), in logarithms, for exponentials E and a row's V."""
    shape, keys = (len(log_e), 1), jax.random.split(key, 3)

    def log_gamma(k: int, a: Numeric) -> jax.Array:
        return jax.random.loggamma(keys[k], a, shape, jnp.float64)

    if family == "Clayton":
        return jnp.exp(-jnp.logaddexp(0, log_e - log_gamma(0, 1 / theta)) / theta)
    u, w = _uniforms(keys[0], (2, *shape), link)
    log_wait, alpha = jnp.log(-jnp.log(w)), 1 / theta
    if family == "Gumbel":  # Kanter's (1975) positive stable law
        own, rest, whole = (jnp.log(jnp.sin(a * jnp.pi * u)) for a in (alpha, 1 - alpha, 1))
        return jnp.exp(-jnp.exp(alpha * (log_e - own) + whole - (1 - alpha) * (rest - log_wait)))
    # The logarithmic and the Sibuya law are geometric, given a random chance of success.
    if family == "Frank":
        log_chance = -theta * u
    else:
        log_chance = -jnp.logaddexp(0, log_gamma(2, 1 - alpha) - log_gamma(1, alpha))
    trials = 1 + jnp.floor(jnp.exp(log_wait) / -jnp.log1p(-jnp.exp(log_chance)))
    log_t = log_e - jnp.where(log_chance < _SMALL, log_wait - log_chance, jnp.log(trials))
    log_rest = jnp.where(log_t < _SMALL, log_t, jnp.log(-jnp.expm1(-jnp.exp(log_t))))
    if family == "Joe":
        return -jnp.expm1(alpha * log_rest)
    near_independence = jnp.log1p(jnp.expm1(-theta) * jnp.exp(-jnp.exp(log_t)))
    strong = jnp.logaddexp(log_rest, -theta - jnp.exp(log_t))
    return -jnp.where(theta < 1, near_independence, strong) / theta
