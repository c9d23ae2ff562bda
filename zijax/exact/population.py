"""Expectations under a model, of which every true value is a short formula."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from zijax.arrays import Numeric
from zijax.copulas import Copula, M, W
from zijax.exact.points import Points, Span, points
from zijax.margins.base import Margin, Partition

_KEPT_CELLS = 2**23  # larger tables are made again for each expectation


class Within(NamedTuple):
    """At points of group 11: the probability of each group below and up to the point."""

    both: Span  # group 11
    alone: Span  # group 10 for x, group 01 for y
    p11: float
    p_alone: float

    @property
    def sign_both(self) -> Numeric:
        return self.both.low + self.both.high - self.p11

    @property
    def sign_alone(self) -> Numeric:
        return self.alone.low + self.alone.high - self.p_alone


class Population:
    """A copula on two partitions. p1 and p2 are the probabilities of zero."""

    def __init__(
        self, copula: Copula, x: Partition, y: Partition, margins: tuple[Margin, ...] = ()
    ) -> None:
        self.copula, self.x, self.y, self.margins = copula, x, y, margins
        self._cells = len(x.values) * len(y.values)
        self.p1, self.p2 = x.zero_mass, y.zero_mass

    @cached_property
    def p00(self) -> float:
        return float(self.copula.cdf(self.p1, self.p2))

    @property
    def p10(self) -> float:
        return self.p2 - self.p00

    @property
    def p01(self) -> float:
        return self.p1 - self.p00

    @property
    def p11(self) -> float:
        return 1 - self.p1 - self.p10

    @cached_property
    def upper(self) -> "Population":
        return Population(M(), self.x, self.y)

    @cached_property
    def lower(self) -> "Population":
        return Population(W(), self.x, self.y)

    @cached_property
    def _kept(self) -> list[Points]:
        return list(points(self.copula, self.x, self.y))

    def _points(self) -> Iterable[Points]:
        return self._kept if self._cells <= _KEPT_CELLS else points(self.copula, self.x, self.y)

    def mean(self, function: Callable[[Points], Numeric]) -> float:
        return float(sum(np.sum(at.weight * function(at)) for at in self._points()))

    def sums11(self, function: Callable[[Within, Within], list[Numeric]]) -> Numeric:
        """E[f; X > 0 and Y > 0] for each f that the function lists."""
        total = 0.0
        for at in self._points():
            weight = at.weight * ((at.x.high > self.p1) & (at.y.high > self.p2))
            x = self._within(at.x, self.p1, self.p10, lambda u: self.copula.cdf(u, self.p2))
            y = self._within(at.y, self.p2, self.p01, lambda v: self.copula.cdf(self.p1, v))
            total += np.array([np.sum(weight * term) for term in function(x, y)])
        return total

    def _within(self, span: Span, zero: float, p_alone: float, beside_zero: Numeric) -> Within:
        alone = Span(*(beside_zero(edge) - self.p00 for edge in span))
        both = Span(span.low - zero - alone.low, span.high - zero - alone.high)
        return Within(both, alone, self.p11, p_alone)

    @cached_property
    def tau(self) -> float:
        return denoised(self.mean(lambda at: at.concordance))

    @cached_property
    def concordance_variance(self) -> float:
        """The variance of E[sign(x - X) sign(y - Y)] over (x, y)."""
        return self.mean(lambda at: (at.concordance - self.tau) ** 2)

    @cached_property
    def rho(self) -> float:
        return 3 * denoised(self.mean(lambda at: at.x.sign * at.y.sign))

    @cached_property
    def untied(self) -> float:
        """The probability that two draws differ in both variables."""
        return self.mean(lambda at: at.untied)

    @property
    def corner_score(self) -> float:
        return self.p00 * self.p11 - self.p10 * self.p01


def untied_share(margin: Partition, power: int) -> float:
    """1 - P(`power` draws are all equal), summed so that a nearly constant margin keeps digits."""
    mass = np.diff(margin.edges)
    return float(np.sum(mass * (1 - (mass * margin.atoms) ** (power - 1))))


def denoised(value: float) -> float:
    """Zero, where only the rounding of terms of order 1 keeps a sum from it."""
    return 0.0 if abs(value) < 1e-14 else float(value)


def ratio(top: float, bottom: float) -> float:
    return top / bottom if abs(bottom) > 1e-15 else np.nan


def conditional_correlation(product: float, x_spread: float, y_spread: float) -> float:
    """A correlation inside group 11; 0 where that group is empty or constant."""
    if min(x_spread, y_spread) < 1e-14:
        return 0.0
    return float(np.clip(product / np.sqrt(x_spread * y_spread), -1, 1))
