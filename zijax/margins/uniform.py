"""The uniform margin."""

from zijax.arrays import Numeric, libraries
from zijax.margins.base import Margin


class Uniform(Margin):
    """Uniform on (0, 1): the copula itself.

    >>> round(float(Uniform().cdf(1.0)), 4)
    1.0
    """

    def cdf(self, x: Numeric) -> Numeric:
        return libraries(x)[0].clip(x, 0.0, 1.0)

    def quantile(self, u: Numeric) -> Numeric:
        return u
