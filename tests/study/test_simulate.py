import jax
import numpy as np
import pytest
from scipy import stats

import zijax as zj
from tests import brute
from tests.models import counts
from zijax.copulas import Clayton, Frank, Frechet, Gaussian, Gumbel, W
from zijax.engine.program import Program
from zijax.margins import Exponential, Normal, Poisson, Quantized, ZeroInflated
from zijax.performance.moments import Moments, merged

RAIN = ZeroInflated(Exponential(), 0.4)
ROUTES = {
    "alias": (counts(), 150),
    "multinomial": (counts(), 200_000),
    "continuous": (zj.Model(Gaussian(-0.7), Normal()), 150),
    "presorted, wide": (zj.Model(Frank(-3.0)), 5000),
    "mixed": (zj.Model(Gumbel(2.0), RAIN, Poisson(3.0)), 60),
    "many values": (zj.Model(Frank(4.0), Poisson(1e4), Poisson(1e4)), 40),
    "continuous, wide": (zj.Model(Clayton(2.0), RAIN), 3000),
}


@pytest.mark.parametrize("route", ROUTES)
def test_each_route_is_unbiased_and_can_be_replayed(route):
    model, n = ROUTES[route]
    result = zj.simulate(model, n, 600 if n > 1000 else 20_000, ["tau_a", "rho_unbiased", "tau_b"])
    summary = result.summary()[:2]
    assert (summary["bias"].abs() < 4 * summary["bias_mcse"]).all()
    exact_sd = zj.exact.variance_tau_a(model, n) ** 0.5
    assert abs(summary["sd"][0] - exact_sd) < 4 * summary["sd_mcse"][0]
    x, y = result.sample(77)
    assert result.estimates["tau_b"][77] == pytest.approx(
        stats.kendalltau(x, y).statistic, abs=1e-14
    )
    assert abs(stats.spearmanr(x, range(n)).statistic) < 4 / n**0.5
    pooled = np.concatenate([result.sample(r)[0] for r in range(30_000 // n + 1)])
    values, sizes = np.unique(pooled, return_counts=True)
    distance = np.abs(np.cumsum(sizes) / len(pooled) - model.x.cdf(values)).max()
    assert stats.kstwo.sf(distance, len(pooled)) > 1e-4


@pytest.mark.parametrize("route", ["alias", "continuous"])
def test_a_replication_depends_on_its_number_alone(route):
    model, n = ROUTES[route]
    whole = zj.simulate(model, n, 700, ["tau_a", "rho_unbiased", "tau_b"]).estimates["tau_b"]
    others = zj.simulate(model, n, 300, ["footrule", "tau_b"], batch_size=7, algorithm="ordering")
    np.testing.assert_array_equal(others.estimates["tau_b"], whole[:300])
    reseeded = zj.simulate(model, n, 700, ["tau_a", "rho_unbiased", "tau_b"], seed=1)
    assert abs(np.corrcoef(reseeded.estimates["tau_b"], whole)[0, 1]) < 4 / 700**0.5


def test_the_alias_sampler_follows_the_joint_probabilities():
    model = counts()
    table = zj.simulate(model, 90_000, 1, "tau_a").table(0).to_numpy()[:6, :6]
    edges = model.x.cdf(np.arange(-1.0, 6))
    expected = 90_000 * np.diff(np.diff(model.copula.cdf(edges[:, None], edges), axis=0))
    assert stats.chi2.sf(((table - expected) ** 2 / expected).sum(), 36) > 1e-4


def test_a_billion_observations_are_counted_exactly():
    result = zj.simulate(counts(), 10**9, 600, ["tau_a"])
    row, table = result.summary().iloc[0], result.table(5).to_numpy().astype(object)
    assert abs(row["bias"]) < 4 * row["bias_mcse"]
    assert abs(row["sd"] - zj.exact.variance_tau_a(counts(), 10**9) ** 0.5) < 4 * row["sd_mcse"]
    sx, sy = (brute.signs(np.arange(side)).astype(object) for side in table.shape)
    assert table.sum() == 10**9
    score = (table * (sx @ table @ sy.T)).sum()
    assert result.estimates["tau_a"][5] == pytest.approx(score / (10**9 * (10**9 - 1)), rel=3e-16)


@pytest.mark.parametrize("n", [20, 10**9])
def test_inflation_one_gives_only_zeros(n):
    result = zj.simulate(counts(inflation=1.0), n, 10, ["tau_a", "tau_b"])
    assert result.table(3).to_dict() == {0: {0: n}}
    assert not result.estimates["tau_a"].any()
    assert result.summary()["undefined"].tolist() == [0, 10]


def test_rounding_keeps_the_bounds_perfect():
    assert (zj.simulate(zj.Model(W()), 2000, 100).estimates["tau_a"] == -1).all()
    assert (zj.simulate(zj.Model(Frechet(1.0)), 2000, 100).estimates["tau_a"] == 1).all()


def test_the_interval_holds_every_unquantized_tau():
    model = zj.Model(Gaussian(0.8), Quantized(Normal(), 4), Quantized(Normal(), edges=[-1, 0.3]))
    result = zj.simulate(model, 30, 2000, ["interval_holds", "tau_unquantized"])
    assert result.estimates["interval_holds"].all()
    row = result.summary().iloc[1]
    assert abs(row["mean"] - 2 / np.pi * np.arcsin(0.8)) < 4 * row["mean_mcse"]


def test_summary_measures_and_their_errors():
    result = zj.simulate(*ROUTES["alias"], 5000, ["tau_a", "rho_unbiased", "tau_b"])
    row = result.summary().iloc[2]
    error = result.estimates["tau_b"] - row["truth"]
    expected = {"bias": error.mean(), "bias_mcse": stats.sem(error), "sd": error.std(ddof=1)}
    expected |= {"mse": np.mean(error**2), "mse_mcse": stats.sem(error**2)}
    expected |= {"rmse": np.mean(error**2) ** 0.5}
    assert row[list(expected)].to_dict() == pytest.approx(expected, rel=1e-10)


def test_moments_merge():
    values = np.random.default_rng(0).gamma(2, size=100)
    parts = np.append(values[:30], np.nan), values[30:]
    (found,) = merged([Moments.of({("e", "a"): each}) for each in parts]).table
    assert found == pytest.approx([100, values.mean(), *100 * stats.moment(values, [2, 3, 4])])


@pytest.mark.parametrize("error", [jax.errors.JaxRuntimeError, ValueError])
def test_the_batch_is_halved_when_memory_runs_out(monkeypatch, error):
    arguments = *ROUTES["alias"], 3000, ["tau_a", "rho_unbiased", "tau_b"]
    expected, run, sizes = zj.simulate(*arguments).estimates, Program.run, []

    def small_device(program, *rest):
        sizes.append(program.lanes * program.tiles)
        if sizes[-1] > 600:
            raise error("RESOURCE_EXHAUSTED: Out of memory")
        return run(program, *rest)

    monkeypatch.setattr(Program, "run", small_device)
    np.testing.assert_equal(zj.simulate(*arguments, batch_size=2048).estimates, expected)
    assert sizes[0] >= 2048 and sizes[1] < 0.6 * sizes[0]
    assert 300 <= sizes[-1] <= 600
    assert sizes == sorted(sizes, reverse=True), "a size that failed was tried again"


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (counts(), {"n": 1}, "n must be a whole number from 2"),
        (counts(), {"replications": 0}, "replications must be"),
        (counts(), {"estimators": "interval_holds"}, "needs a Quantized margin"),
        (zj.Model(W()), {"n": 10**9}, "needs discrete margins"),
        (zj.Model(W(), Normal()), {"estimators": "tau_perrone"}, "needs values >= 0"),
        (counts(), {"estimators": zj.Estimator(np.corrcoef, "rho")}, "must return one number"),
        (counts(), {"estimators": "kendall"}, "'tau_b', which is SciPy's"),
    ],
)
def test_bad_input(model, options, message):
    with pytest.raises(zj.InputError, match=message):
        zj.simulate(model, **{"n": 10} | options)
