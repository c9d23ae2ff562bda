"""Models drawn at random from every copula, margin and wrapper. A number always gives the same one.

Their ties lie at either end or in the middle, their zeros may be rare, and values may be negative.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import stats

import zijax as zj
from zijax import copulas as c
from zijax import margins as m

T = TypeVar("T")

# Few, so that models share their programs. The largest has wider keys and further controls.
SIZES = (5, 5, 20, 20, 20, 20, 60, 60, 60, 2100)


class Wild(NamedTuple):
    model: zj.Model
    n: int


def wild(number: int) -> Wild:
    dice = _Dice(np.random.default_rng(number))
    return Wild(dice.model(), dice.among(SIZES))


class _Dice(NamedTuple):
    rng: np.random.Generator

    def among(self, choices: Sequence[T]) -> T:
        return choices[self.rng.integers(len(choices))]

    def one_of(self, *makers: Callable[[], T]) -> T:
        return self.among(makers)()

    def between(self, low: float, high: float) -> float:
        return round(float(self.rng.uniform(low, high)), 3)

    def scale(self, low: float, high: float) -> float:
        return float(f"{np.exp(self.rng.uniform(np.log(low), np.log(high))):.3g}")

    def share(self) -> float:
        """Rare, common, or nearly all."""
        return self.among([self.scale(1e-5, 0.02), *self.rng.uniform(0.1, 0.8, 2).round(2), 0.95])

    def shares(self, count: int) -> list[float]:
        return self.rng.dirichlet(np.full(count, 0.6)).tolist()

    def model(self) -> zj.Model:
        if self.rng.random() < 0.12:
            zeros = self.share(), self.share()
            margins = self.positive(), self.positive()
            return zj.Model.two_part(self.copula(), *margins, zeros, self.family())
        x = self.margin()
        return zj.Model(self.copula(), x, x if self.rng.random() < 0.2 else self.margin())

    def copula(self) -> c.Copula:
        return self.one_of(
            self.family,
            self.family,
            self.family,
            lambda: c.Rotated(self.copula(), self.among([90, 180, 270])),
            lambda: c.Mixture([self.family(), self.copula()], self.shares(2)),
        )

    def family(self) -> c.Copula:
        return self.one_of(
            lambda: self.among([c.Independence, c.M, c.W])(),
            lambda: c.Gaussian(self.between(-0.99, 0.99)),
            lambda: c.StudentT(self.between(-0.95, 0.95), self.scale(1, 30)),
            lambda: c.Frechet(self.between(-1, 1)),
            lambda: c.FGM(self.between(-1, 1)),
            lambda: c.Clayton(self.scale(0.1, 20)),
            lambda: c.Frank(self.between(-20, 20)),
            lambda: c.Gumbel(1 + self.scale(0.05, 8)),
            lambda: c.Joe(1 + self.scale(0.05, 8)),
            lambda: c.Plackett(self.scale(0.02, 50)),
        )

    def margin(self) -> m.Margin:
        return self.one_of(
            self.counts,
            self.continuous,
            self.with_zeros,
            self.with_zeros,
            self.listed,
            self.lattice,
            self.with_an_atom,
            lambda: m.Mixture([self.counts(), self.margin()], self.shares(2)),
            lambda: self.one_of(
                lambda: m.Quantized(self.continuous(), levels=self.among([2, 3, 16])),
                lambda: m.Quantized(m.Normal(), edges=np.sort(self.rng.normal(0, 2, 3))),
            ),
        )

    def counts(self) -> m.Margin:
        return self.one_of(
            lambda: m.Poisson(self.scale(0.05, 25)),
            lambda: m.Binomial(self.among([1, 4, 12]), self.between(0.02, 0.98)),
            lambda: m.NegativeBinomial(self.scale(0.2, 6), self.among([0.5, 3.0, 1e15])),
            lambda: m.Ordinal(self.shares(self.among([2, 3, 6]))),
        )

    def amounts(self) -> m.Margin:
        return self.one_of(
            m.Uniform,
            lambda: m.Exponential(self.scale(0.1, 10)),
            lambda: m.Gamma(self.scale(0.1, 10)),
            lambda: m.LogNormal(self.between(-2, 2), self.scale(0.2, 2)),
            lambda: m.from_scipy(stats.weibull_min(self.scale(0.5, 3))),
        )

    def positive(self) -> m.Margin:
        return self.one_of(self.counts, self.amounts)

    def continuous(self) -> m.Margin:
        return self.one_of(
            self.amounts,
            lambda: m.Normal(self.between(-2, 2), self.scale(0.3, 3)),
            lambda: m.from_scipy(self.among([stats.t(3), stats.Normal(mu=1, sigma=2)])),
        )

    def with_zeros(self) -> m.Margin:
        return self.among([m.ZeroInflated, m.Hurdle])(self.positive(), self.share())

    def listed(self) -> m.Margin:
        heavy = self.share()
        return self.one_of(
            lambda: m.Empirical([-1, 0, 1], [(1 - heavy) / 2, heavy, (1 - heavy) / 2]),
            lambda: m.Empirical([-2.5, -1, 0], [(1 - heavy) / 2, (1 - heavy) / 2, heavy]),
            lambda: m.Empirical(self.rng.normal(size=self.among([3, 30])).round(1)),
        )

    def lattice(self) -> m.Margin:
        shift = self.among([0, 0.1, -0.7, -2])
        return m.from_scipy(
            self.one_of(
                lambda: stats.poisson(self.scale(0.3, 8), loc=shift),
                lambda: stats.skellam(self.scale(0.1, 4), self.scale(0.1, 4)),
                lambda: stats.betabinom(8, self.scale(0.2, 3), self.scale(0.2, 3), loc=shift),
                lambda: stats.logser(self.between(0.1, 0.7), loc=shift),
                lambda: stats.randint(-1, 3, loc=shift),
            )
        )

    def with_an_atom(self) -> m.Margin:
        """Below, within or above a continuous margin, or 5 to 8 sd from its mean."""
        far = m.Normal(self.among([-1, 1]) * self.between(50, 80), 10.0)
        atom, smooth = self.among([0, 0, 0.5, 1]), self.among([far, self.continuous()])
        share = self.share()
        return m.Mixture([m.Empirical([atom]), smooth], [share, 1 - share])
