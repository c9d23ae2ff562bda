"""Wrappers that put extra mass at zero."""

import abc

import equinox as eqx
import numpy as np

from zijax.arrays import Numeric, check_parameter, is_traced, libraries
from zijax.errors import PROBABILITY, InputError
from zijax.margins.base import Margin, Partition


class _ZerosAndBase(Margin):
    """Zero with some probability, and otherwise the base margin given that it is positive."""

    base: eqx.AbstractVar[Margin]

    def __check_init__(self) -> None:
        if not isinstance(self.base, Margin) or not (is_traced(self.base) or self.base.nonnegative):
            raise InputError(f"{type(self).__name__} needs a non-negative margin, got {self.base}")

    @abc.abstractmethod
    def _scale(self) -> Numeric:
        """The factor c in P(X > x) = c P(base > x), for x >= 0."""

    def cdf(self, x: Numeric) -> Numeric:
        xp, _ = libraries(self, x)
        return xp.where(x < 0, 0.0, self._ends(self.base.cdf(x)))

    def _ends(self, base_cdf: Numeric) -> Numeric:
        return 1 - self._scale() * (1 - base_cdf)

    def quantile(self, u: Numeric) -> Numeric:
        xp, _ = libraries(self, u)
        level = xp.clip(1 - (1 - u) / xp.maximum(self._scale(), 1e-30), 2.0**-53, 1 - 2.0**-53)
        return xp.where(u <= self.cdf(np.float64(0)), 0.0, self.base.quantile(level))

    def partition(self, tail: float) -> Partition:
        edges, values = self.base.partition(max(tail / max(self._scale(), 1), 2.0**-53))
        if values[0] == 0:
            edges, values = edges[1:], values[1:]
        return Partition.of(self._ends(edges), np.append(0, values))


class ZeroInflated(_ZerosAndBase):
    """F(x) = inflation + (1 - inflation) F_base(x).

    The papers' pi is 1 - inflation.

    >>> from zijax.margins import Poisson
    >>> round(float(ZeroInflated(Poisson(2.0), 0.8).cdf(1.0)), 4)
    0.8812
    """

    base: Margin
    inflation: Numeric

    def __check_init__(self) -> None:
        check_parameter(self, "inflation", PROBABILITY)

    def _scale(self) -> Numeric:
        return 1 - self.inflation


class Hurdle(_ZerosAndBase):
    """P(X = 0) = zeros; otherwise X follows the base margin with its own zeros cut off.

    >>> from zijax.margins import Poisson
    >>> round(float(Hurdle(Poisson(2.0), 0.8).cdf(1.0)), 4)
    0.8626
    """

    base: Margin
    zeros: Numeric

    def __check_init__(self) -> None:
        check_parameter(self, "zeros", PROBABILITY)
        positive = isinstance(self.base, Margin) and 1 - self.base.cdf(np.float64(0))
        if not is_traced(positive) and positive < 1e-6:
            raise InputError(f"Hurdle needs a margin with P(X > 0) >= 1e-6, got {self.base}")

    def _scale(self) -> Numeric:
        return (1 - self.zeros) / (1 - self.base.cdf(np.float64(0)))
