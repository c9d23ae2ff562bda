"""The exponential and gamma margins."""

import jax.numpy as jnp

from zijax.arrays import Numeric, bisect, check_parameter, libraries
from zijax.errors import POSITIVE, Range
from zijax.margins.base import Margin


class Exponential(Margin):
    """F(x) = 1 - e^(-rate x).

    >>> round(float(Exponential().cdf(1.0)), 4)
    0.6321
    """

    rate: Numeric = 1.0

    def __check_init__(self) -> None:
        check_parameter(self, "rate", POSITIVE)

    def cdf(self, x: Numeric) -> Numeric:
        xp, _ = libraries(self, x)
        return -xp.expm1(-self.rate * xp.maximum(x, 0.0))

    def quantile(self, u: Numeric) -> Numeric:
        return -libraries(self, u)[0].log1p(-u) / self.rate


class Gamma(Margin):
    """Density proportional to x^(shape - 1) e^(-rate x).

    >>> round(float(Gamma(2.0).cdf(1.0)), 4)
    0.2642
    """

    shape: Numeric
    rate: Numeric = 1.0

    def __check_init__(self) -> None:
        # Below this shape, draws underflow to false zeros.
        check_parameter(self, "shape", Range(0.06, 1e9))
        check_parameter(self, "rate", POSITIVE)

    def cdf(self, x: Numeric) -> Numeric:
        xp, special = libraries(self, x)
        return special.gammainc(self.shape, self.rate * xp.maximum(x, 0.0))

    def quantile(self, u: Numeric) -> Numeric:
        xp, special = libraries(self, u)
        if xp is not jnp:
            return special.gammaincinv(self.shape, u) / self.rate
        # JAX has no inverse, so search on the logarithm.
        bracket = jnp.full_like(u, -700), jnp.full_like(u, 25)
        found = bisect(lambda t: special.gammainc(self.shape, jnp.exp(t)) >= u, *bracket, steps=62)
        return jnp.exp(found) / self.rate
