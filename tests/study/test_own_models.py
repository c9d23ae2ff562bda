"""A user's generator, margins from SciPy and from data, mixtures, and the two-part model."""

import numpy as np
import pytest
from scipy import integrate, stats

import zijax as zj
from tests import brute
from zijax.copulas import Clayton, Frechet, Gaussian, Independence, M
from zijax.margins import (
    CountMargin,
    Empirical,
    Exponential,
    LogNormal,
    Mixture,
    Normal,
    Poisson,
    from_scipy,
)

OUTLIERS = Mixture([Normal(), Normal(30.0, 2.0)], [0.95, 0.05])
HEAPED = Mixture([Exponential(), Empirical([0, 1.5, 1.5])], [0.7, 0.3])
MODELS = {
    "scipy": zj.Model(
        Clayton(2.0), from_scipy(stats.weibull_min(0.7)), from_scipy(stats.skellam(2, 1))
    ),
    "mixtures": zj.Model(Gaussian(0.6), OUTLIERS, HEAPED),
    "data": zj.Model(Gaussian(-0.6), Empirical([-1, 0, 0, 0, 2.5]), Empirical([3, 4], [9, 1])),
    "two parts": zj.Model.two_part(
        Frechet(0.7), Exponential(), Poisson(2.0), (0.6, 0.3), Gaussian(-0.5)
    ),
}


@pytest.mark.parametrize("name", MODELS)
def test_samples_follow_the_exact_values_and_replay_from_a_folder(name, tmp_path):
    moment = zj.Estimator(lambda x, y: (x <= 1.5).mean(), lambda m: m.x.cdf(1.5), "share")
    study = zj.Study(
        MODELS[name], n=40, replications=4000, estimators=["tau_a", "rho_unbiased", moment]
    )
    result = study.run(tmp_path)
    summary = result.summary()
    assert (summary["bias"].abs() < 4 * summary["bias_mcse"]).all()
    stored = result.replications(estimator="tau_a")["estimate"][9]
    assert brute.plain(*zj.load(tmp_path).sample(9))["tau_a"] == pytest.approx(stored)


def table_values(table, x, y):
    sx, sy, f, g = brute.signs(x), brute.signs(y), table.sum(1), table.sum(0)
    a, b = x - f @ x, y - g @ y
    pearson = a @ table @ b / np.sqrt((f @ a**2) * (g @ b**2))
    return [(table * (sx @ table @ sy.T)).sum(), 3 * (sx @ f) @ table @ (sy @ g), pearson]


def exact_values(model):
    return [zj.exact.truth(model, name) for name in ("tau", "rho", "pearson")]


def test_discrete_margins_against_a_sum():
    x, y = np.arange(-25.0, 30), np.array([0, 1, 2, 7.5])
    mixed = Mixture([from_scipy(stats.binom(2, 0.5)), Empirical([0, 7.5])], [0.8, 0.2])
    u, v = np.r_[0, stats.skellam(2, 1).cdf(x)], np.cumsum([0, 0.3, 0.4, 0.2, 0.1])
    table = np.diff(np.diff(Clayton(2.0).cdf(u[:, None], v), axis=0))
    model = zj.Model(Clayton(2.0), from_scipy(stats.skellam(2, 1)), mixed)
    assert exact_values(model) == pytest.approx(table_values(table, x, y), abs=1e-9)


def test_a_two_part_model_of_counts_against_a_sum():
    values = np.arange(30.0)
    ends = (stats.poisson(2).cdf(values) - np.exp(-2)) / (1 - np.exp(-2))
    table = np.full((30, 30), 1 / 3)  # both are zero with 1/4 + asin(rho) / (2 pi)
    table[0, 1:] = table[1:, 0] = np.diff(ends) / 6
    table[1:, 1:] = np.diff(np.diff(Clayton(2.0).cdf(ends[:, None], ends), axis=0)) / 3
    model = zj.Model.two_part(Clayton(2.0), Poisson(2.0), Poisson(2.0), 0.5, Gaussian(0.5))
    assert exact_values(model) == pytest.approx(table_values(table, values, values), abs=1e-9)


@pytest.mark.parametrize(("copula", "tau11"), [(M(), 1), (Clayton(2.0), 0.5), (Independence(), 0)])
def test_a_continuous_two_part_model_against_pimentels_formula(copula, tau11):
    p00 = float(Clayton(1.0).cdf(0.6, 0.3))
    p10, p01, p11 = 0.3 - p00, 0.6 - p00, 0.1 + p00
    model = zj.Model.two_part(copula, Exponential(), LogNormal(), (0.6, 0.3), Clayton(1.0))
    expected = p11**2 * tau11 + 2 * (p00 * p11 - p01 * p10)
    assert zj.exact.truth(model, "tau") == pytest.approx(expected, abs=1e-7)


def test_pearsons_correlation_against_closed_forms_and_an_integral():
    def pearson(x, y):
        return zj.exact.truth(zj.Model(Gaussian(0.6), x, y), "pearson")

    assert pearson(LogNormal(), LogNormal()) == pytest.approx(np.expm1(0.6) / np.expm1(1), abs=1e-6)
    assert np.isnan(pearson(from_scipy(stats.t(2)), Normal()))
    # Given a normal x, the covariance is rho times the integral of the density at y's score.
    area = integrate.quad(
        lambda y: stats.norm.pdf(stats.norm.ppf(OUTLIERS.cdf(y))), -9, 45, limit=500
    )
    sd = np.sqrt(0.95 + 0.05 * 904 - 1.5**2)
    assert pearson(Normal(), OUTLIERS) == pytest.approx(0.6 * area[0] / sd, abs=1e-6)


def test_a_generator_feeds_every_kind_of_estimator():
    def model(slope):
        def draw(rng, n):
            x = rng.poisson(1, n)
            return x, slope * x + rng.poisson(1, n)

        return zj.Model.from_function(draw, truth={"tau": 0.0} if slope == 0 else None)

    names = ["tau_a", "tau_perrone", stats.kendalltau, "tau_b"]
    study = zj.Study(model, {"slope": [0, 1]}, n=30, replications=300, estimators=names)
    result = study.run()
    rows = result.summary().query("estimator == 'tau_a'")
    assert abs(rows["bias"].iloc[0]) < 4 * rows["bias_mcse"].iloc[0] and rows["mean"].iloc[1] > 0.3
    found = result.replications(slope=1).pivot(
        index="replication", columns="estimator", values="estimate"
    )
    np.testing.assert_allclose(found["kendalltau"], found["tau_b"], atol=1e-14)
    expected = brute.estimates(*study.sample(299, slope=1))["tau_perrone"]
    assert found["tau_perrone"][299] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda rng, n: rng.random(n), "must give x and y"),
        (lambda rng, n: np.full((2, n), np.nan), "missing value"),
        (lambda rng, n: rng.normal(size=(n, 2)), "needs values >= 0"),
    ],
)
def test_a_bad_generator(draw, message):
    with pytest.raises(zj.InputError, match=message):
        zj.simulate(zj.Model.from_function(draw), 30, 10, "tau_perrone")


def test_a_changed_class_is_refused_by_name(tmp_path):
    def study(power):
        class Geometric(CountMargin):
            def count_cdf(self, k):
                return 1 - 0.5 ** (power * (k + 1))

        model = zj.Model(Independence(), Geometric(), Geometric())
        return zj.Study(model, n=40, replications=50, keep="summary")

    study(1).run(tmp_path)
    assert study(1).run(tmp_path).computed == 0
    with pytest.raises(zj.InputError, match="Geometric has changed"):
        study(2).run(tmp_path)
