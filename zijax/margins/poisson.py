"""The Poisson margin."""

from zijax.arrays import Numeric, check_parameter, libraries
from zijax.errors import Range
from zijax.margins.base import CountMargin


class Poisson(CountMargin):
    """P(X = k) = e^-rate rate^k / k!.

    >>> round(float(Poisson(2.0).cdf(1.0)), 4)
    0.406
    """

    rate: Numeric

    def __check_init__(self) -> None:
        check_parameter(self, "rate", Range(0, 1e9))

    def count_cdf(self, k: Numeric) -> Numeric:
        return libraries(self, k)[1].gammaincc(k + 1, self.rate)
