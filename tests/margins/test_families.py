"""One table of tests for every margin."""

import jax
import numpy as np
import pytest
from scipy import special, stats

import zijax as zj
from zijax import margins as m
from zijax.copulas import Independence

POISSON = stats.poisson(2).cdf
TABLE = [
    (m.Uniform(), stats.uniform.cdf),
    (m.Poisson(2.0), POISSON),
    (m.Poisson(1e6), stats.poisson(1e6).cdf),
    (m.Binomial(12, 0.3), stats.binom(12, 0.3).cdf),
    (m.NegativeBinomial(3.0, 0.5), stats.nbinom(0.5, 0.5 / 3.5).cdf),
    (m.Ordinal([0.2, 0.0, 0.5, 0.3]), lambda x: np.array([0.2, 0.2, 0.7, 1])[x.astype(int)]),
    (m.Exponential(2.0), stats.expon(scale=0.5).cdf),
    (m.Gamma(0.06, 3.0), stats.gamma(0.06, scale=1 / 3).cdf),
    (m.Normal(-1.0, 2.0), stats.norm(-1, 2).cdf),
    (m.LogNormal(1.0, 0.5), stats.lognorm(0.5, scale=np.e).cdf),
    (m.ZeroInflated(m.Poisson(2.0), 0.3), lambda x: 0.3 + 0.7 * POISSON(x)),
    (m.ZeroInflated(m.Exponential(), 0.8), lambda x: 0.8 + 0.2 * stats.expon.cdf(x)),
    (m.Hurdle(m.Poisson(2.0), 0.05), lambda x: 1 - 0.95 * (1 - POISSON(x)) / (1 - np.exp(-2))),
    (m.Quantized(m.Normal(), levels=8), lambda x: (x + 1) / 8),
    (m.Quantized(m.Normal(), edges=[-1, 2]), lambda x: stats.norm.cdf([-1, 2, 99])[x.astype(int)]),
    (m.Empirical([-1, 0, 0, 2.5]), lambda x: np.mean(np.array([[-1], [0], [0], [2.5]]) <= x, 0)),
    (m.from_scipy(stats.weibull_min(0.7)), lambda x: 1 - np.exp(-(x**0.7))),
    (m.from_scipy(stats.poisson(2, loc=0.1)), lambda x: POISSON(np.rint(x))),
    (m.from_scipy(stats.zipf(3)), lambda x: 1 - special.zeta(3, x + 1) / special.zeta(3)),
    (m.from_scipy(stats.Normal(mu=1, sigma=2)), stats.norm(1, 2).cdf),
    (
        m.Mixture([m.Normal(), m.Poisson(2.0)], [0.5, 0.5]),
        lambda x: (stats.norm.cdf(x) + POISSON(x)) / 2,
    ),
]


def draws(margin, n):
    return zj.Model(Independence(), margin).sample(jax.random.key(2), n)[0]


def test_the_table_has_every_family():
    families = set(m.__all__) - {"Margin", "CountMargin", "from_scipy"} | {"SciPy", "Other"}
    assert {type(each).__name__ for each, _ in TABLE} == families


@pytest.mark.parametrize(("margin", "cdf"), TABLE, ids=lambda each: type(each).__name__)
def test_cdf_and_sampler_agree_with_scipy(margin, cdf):
    values, counts = np.unique(draws(margin, 20_000), return_counts=True)
    np.testing.assert_allclose(margin.cdf(values), cdf(values), atol=1e-10)
    distance = np.abs(np.cumsum(counts) / 20_000 - cdf(values)).max()
    assert stats.kstwo.sf(distance, 20_000) > 1e-4


@pytest.mark.parametrize(
    "margin",
    [m.Poisson(0.0), m.Binomial(5, 0.0), m.ZeroInflated(m.Exponential(), 1.0),
     m.Hurdle(m.Poisson(1.0), 1.0), m.NegativeBinomial(0.0, 1.0), m.Quantized(m.Uniform(), 1)],
    ids=lambda each: type(each).__name__,
)  # fmt: skip
def test_the_end_of_a_range_gives_only_zeros(margin):
    assert not draws(margin, 20_000).any()


def test_a_continuous_margin_has_no_ties_and_no_zeros():
    x = draws(m.Exponential(), 10**6)
    assert len(np.unique(x)) == 10**6
    assert x.min() > 0


@pytest.mark.parametrize("rate", [np.inf, np.nan, -1])
def test_a_bad_rate_is_refused_with_the_range(rate):
    with pytest.raises(zj.InputError, match=rf"Poisson rate must be in \[0, 1e\+09\], got {rate}"):
        m.Poisson(rate)


def test_zero_inflation_needs_a_nonnegative_base():
    with pytest.raises(zj.InputError, match="non-negative"):
        m.ZeroInflated(m.Normal(), 0.5)


@pytest.mark.parametrize("mean", [0.01, 2.0, 3000.0])
@pytest.mark.parametrize("size", [1e6, 2e7, 4e7, 1e11, 1e17, 1e300])
def test_a_negative_binomial_near_its_poisson_limit(mean, size):
    k = np.arange(4000.0)
    steps = np.log(mean / (k + 1)) + np.log1p(k / size) - np.log1p(mean / size)
    logs = np.append(0, np.cumsum(steps[:-1])) - size * np.log1p(mean / size)
    found = m.NegativeBinomial(mean, size).cdf(k)
    np.testing.assert_allclose(found, np.cumsum(np.exp(logs)), rtol=0, atol=2e-9)


@pytest.mark.parametrize(
    "law", [stats.yulesimon(3), stats.hypergeom(30, 10, 8), stats.betabinom(600, 2, 3)]
)
def test_a_discrete_cdf_is_flat_between_its_values(law):
    k = np.arange(-2.0, 700)
    found = m.from_scipy(law).cdf(k + 0.5)
    np.testing.assert_allclose(found, np.cumsum(law.pmf(k)), rtol=0, atol=1e-11)


def test_a_lattice_in_other_steps_is_refused():
    class Halves(stats.rv_discrete):
        def _pmf(self, k):
            return 0.2 + 0 * k

    with pytest.raises(zj.InputError, match="Empirical"):
        m.from_scipy(Halves(a=0, b=2, inc=0.5))
