"""The normal and lognormal margins."""

import numpy as np

from zijax.arrays import Numeric, check_parameter, libraries
from zijax.errors import POSITIVE, Range
from zijax.margins.base import Margin


class Normal(Margin):
    """The normal distribution with the given mean and standard deviation.

    >>> round(float(Normal().cdf(1.0)), 4)
    0.8413
    """

    mean: Numeric = 0.0
    sd: Numeric = 1.0

    def __check_init__(self) -> None:
        check_parameter(self, "mean", Range())
        check_parameter(self, "sd", POSITIVE)

    def cdf(self, x: Numeric) -> Numeric:
        return libraries(self, x)[1].ndtr((x - self.mean) / self.sd)

    def quantile(self, u: Numeric) -> Numeric:
        return self.mean + self.sd * libraries(self, u)[1].ndtri(u)

    @property
    def nonnegative(self) -> bool:
        return False


class LogNormal(Margin):
    """The distribution of e^Z, with Z normal of mean mu and standard deviation sigma.

    >>> round(float(LogNormal().cdf(1.0)), 4)
    0.5
    """

    mu: Numeric = 0.0
    sigma: Numeric = 1.0

    def __check_init__(self) -> None:
        # Within these ranges, no draw overflows or underflows.
        check_parameter(self, "mu", Range(-200, 200))
        check_parameter(self, "sigma", Range(0, 50, open=True))

    def cdf(self, x: Numeric) -> Numeric:
        xp, _ = libraries(self, x)
        with np.errstate(divide="ignore"):
            return Normal(self.mu, self.sigma).cdf(xp.log(xp.maximum(x, 0.0)))

    def quantile(self, u: Numeric) -> Numeric:
        return libraries(self, u)[0].exp(Normal(self.mu, self.sigma).quantile(u))
