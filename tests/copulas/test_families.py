"""One table of tests for every copula."""

import jax
import numpy as np
import pytest
from scipy import special, stats

import zijax as zj
from zijax import copulas as c
from zijax.copulas import gaussian

ORDINARY = [
    c.Independence(), c.M(), c.W(), c.Frechet(0.5), c.Frechet(-0.3), c.Gaussian(-0.7),
    c.StudentT(0.5, 3.0), c.Clayton(2.0), c.Gumbel(3.0), c.Frank(-5.0), c.Joe(2.5),
    c.Plackett(6.0), c.FGM(0.8), c.Rotated(c.Clayton(2.0), 90), c.Rotated(c.Joe(2.0), 180),
    c.Rotated(c.Gumbel(2.0), 270), c.Mixture([c.Clayton(3.0), c.W()], [0.7, 0.3]),
]  # fmt: skip
EXTREME = [
    c.Frechet(1.0), c.Frechet(-1.0), c.Gaussian(1.0), c.Gaussian(-1.0), c.Gaussian(0.999999),
    c.StudentT(-1.0, 1.0), c.StudentT(0.99, 1000.0), c.Clayton(0.0), c.Clayton(1e4), c.Gumbel(1.0),
    c.Gumbel(1e4), c.Frank(0.0), c.Frank(1e-5), c.Frank(38.0), c.Frank(500.0), c.Frank(-500.0),
    c.Joe(1.0), c.Joe(500.0), c.Plackett(1.0), c.Plackett(1e-4), c.Plackett(1e6), c.FGM(-1.0),
    c.FGM(0.0), c.FGM(1.0),
]  # fmt: skip
FAMILIES = [c.Frechet, c.Gaussian, c.Clayton, c.Gumbel, c.Frank, c.Joe, c.Plackett, c.FGM]
N = 20_000


def name(copula):
    return "".join(repr(copula).split())


def test_the_table_has_every_family():
    families = {name for name in c.__all__ if isinstance(getattr(c, name), type)} - {"Copula"}
    assert {type(each).__name__ for each in ORDINARY} == families


@pytest.mark.parametrize("copula", ORDINARY + EXTREME, ids=name)
def test_sampler_agrees_with_cdf_and_tau(copula):
    u, v = zj.Model(copula).sample(jax.random.key(1), N)
    assert min(stats.kstest(each, "uniform").pvalue for each in (u, v)) > 1e-4
    edges = np.array([0, 0.03, 0.2, 0.45, 0.7, 0.97, 1])
    expected = N * np.diff(np.diff(copula.cdf(edges[:, None], edges), axis=0))
    observed = np.histogram2d(u, v, [edges, edges])[0]
    assert stats.poisson.sf(observed - 1, np.maximum(expected, 0)).min() > 1e-6
    full = expected > 5
    assert (
        stats.chi2.sf(((observed - expected)[full] ** 2 / expected[full]).sum(), full.sum()) > 1e-4
    )
    error = np.sqrt(zj.exact.variance_tau_a(zj.Model(copula), N))
    truth = zj.exact.truth(zj.Model(copula), "tau")
    assert stats.kendalltau(u, v).statistic == pytest.approx(truth, abs=4 * error + 1e-7)


@pytest.mark.parametrize("family", FAMILIES)
def test_tau_and_rho_to_parameter_and_back(family):
    assert zj.exact.truth(zj.Model(family.from_tau(0.2)), "tau") == pytest.approx(0.2, abs=1e-8)
    assert zj.exact.truth(zj.Model(family.from_rho(0.3)), "rho") == pytest.approx(0.3, abs=1e-8)


def test_calibration_meets_closed_forms():
    assert c.Clayton.from_tau(0.5).theta == pytest.approx(2, abs=1e-7)
    assert c.StudentT.from_tau(0.5, df=1).rho == pytest.approx(np.sin(np.pi / 4), abs=1e-8)
    with pytest.raises(zj.InputError, match=r"FGM tau must be in \[-0.222222, 0.222222\], got 0.5"):
        c.FGM.from_tau(0.5)


@pytest.mark.parametrize(
    ("copula", "tau"),
    [
        (c.Gaussian(-0.9), 2 / np.pi * np.arcsin(-0.9)),
        (c.StudentT(0.5, 1.0), 1 / 3),
        (c.Clayton(1e4), 1e4 / (1e4 + 2)),
        (c.Gumbel(5.0), 0.8),
        (c.Joe(2.0), 2 - np.pi**2 / 6),
        (c.FGM(0.9), 0.2),
        (c.Frechet(-0.5), -0.5 * 2.5 / 3),
        (c.Rotated(c.Clayton(2.0), 90), -0.5),
    ],
    ids=str,
)
def test_tau_in_closed_form(copula, tau):
    assert zj.exact.truth(zj.Model(copula), "tau") == pytest.approx(tau, abs=1e-7)


def test_the_float32_normal_quantile():
    u = np.float32(special.expit(np.linspace(-16, 16, 999)))
    expected = special.ndtri(u.astype(float)) / 2**0.5
    np.testing.assert_allclose(
        gaussian.half_score(jax.numpy.asarray(u)), expected, rtol=1e-6, atol=1e-7
    )


def test_known_values_at_the_extremes():
    for theta, tau in [(38.0, 0.899293), (500.0, 0.992026)]:
        assert zj.exact.truth(zj.Model(c.Frank(theta)), "tau") == pytest.approx(tau, abs=5e-7)
    assert zj.exact.truth(zj.Model(c.Frank(1e-5)), "tau") == pytest.approx(1e-5 / 9, rel=1e-8)
    assert c.Clayton(1e4).cdf(0.5, 0.5) == pytest.approx(0.499965343842, abs=1e-12)


@pytest.mark.parametrize(
    ("family", "value"),
    [(c.Frechet, 1.5), (c.Gaussian, -2), (c.Clayton, -1), (c.Gumbel, 0.5), (c.Frank, np.inf),
     (c.Joe, 0), (c.Plackett, -1), (c.FGM, np.nan)],
)  # fmt: skip
def test_a_parameter_out_of_range_is_named(family, value):
    with pytest.raises(zj.InputError, match=rf"{family.__name__} \w+ must be in .*got {value}"):
        family(value)


@pytest.mark.parametrize("rho", [-0.95, -0.3, 0.0, 1e-9, 0.8, 1.0])
def test_the_gaussian_series_on_a_grid_is_the_cdf(rho):
    tails = np.geomspace(1e-15, 0.4, 60)
    u, v = np.r_[0, tails, 0.5, 1 - tails, 1], np.linspace(0, 1, 90)
    found = c.Gaussian(rho).cdf_on_grid(u, v)
    np.testing.assert_allclose(found, c.Gaussian(rho).cdf(u[:, None], v), rtol=0, atol=2e-15)
