"""The binomial and negative binomial margins."""

import numpy as np

from zijax.arrays import Numeric, check_parameter, is_traced, libraries
from zijax.errors import POSITIVE, PROBABILITY, InputError, Range
from zijax.margins.base import CountMargin


class Binomial(CountMargin):
    """The number of successes in `trials` trials that each succeed with `probability`.

    >>> round(float(Binomial(4, 0.5).cdf(1.0)), 4)
    0.3125
    """

    trials: Numeric
    probability: Numeric

    def __check_init__(self) -> None:
        check_parameter(self, "trials", Range(1, 1e9))
        check_parameter(self, "probability", PROBABILITY)
        if not is_traced(self.trials) and np.any(self.trials % 1):
            raise InputError(f"Binomial trials must be a whole number, got {self.trials}")

    def count_cdf(self, k: Numeric) -> Numeric:
        xp, special = libraries(self, k)
        tail = special.betainc(k + 1, xp.maximum(self.trials - k, 1), self.probability)
        return xp.where(k >= self.trials, 1.0, 1 - tail)


class NegativeBinomial(CountMargin):
    """Counts with the given mean and variance mean + mean^2 / size, as R's `mu` and `size`.

    >>> round(float(NegativeBinomial(2.0, 0.5).cdf(1.0)), 4)
    0.6261
    """

    mean: Numeric
    size: Numeric

    def __check_init__(self) -> None:
        check_parameter(self, "mean", Range(0, 1e9))
        check_parameter(self, "size", POSITIVE)

    def count_cdf(self, k: Numeric) -> Numeric:
        xp, special = libraries(self, k)
        exact = special.betainc(self.size, k + 1, self.size / (self.size + self.mean))
        # Near the Poisson limit, that quotient rounds the mean away. The first term of the series
        # in mean / size leaves an error below 10^-9 there.
        poisson = special.gammaincc(k + 1, self.mean)
        mass = poisson - xp.where(k > 0, special.gammaincc(xp.maximum(k, 1), self.mean), 0)
        excess = self.mean / self.size
        series = poisson + excess / 2 * mass * (self.mean - xp.minimum(k, 2.0**53))
        return xp.where((self.size > 1e7) & (excess < 1e-4), series, exact)
