"""Models from a measure, from a table, and from a generator with a pilot run."""

import os
import time

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import zijax as zj
from zijax.copulas import Clayton, Gaussian, StudentT
from zijax.margins import Binomial, Exponential, Poisson, ZeroInflated

TABLE = np.array([[0.3, 0.0, 0.05], [0.0, 0.0, 0.0], [0.1, 0.2, 0.05], [0.0, 0.1, 0.2]])


def tau_and_rho(table, x, y):
    sx, sy = (np.sign(np.subtract.outer(each, each)) for each in (x, y))
    return np.sum(table * (sx @ table @ sy.T)), 3 * (sx @ table.sum(1)) @ table @ (
        sy @ table.sum(0)
    )


@pytest.mark.parametrize("measure", ["tau", "rho"])
def test_matching_counts_against_the_table(measure):
    counts, k = ZeroInflated(Poisson(2.0), 0.8), np.arange(30)
    theta = zj.Model.matching(Clayton, counts, Binomial(3, 0.4), **{measure: 0.15}).copula.theta
    u, v = 0.8 + 0.2 * stats.poisson.cdf(k, 2), stats.binom.cdf(k, 3, 0.4)
    cdf = np.pad((u[:, None] ** -theta + v**-theta - 1) ** (-1 / theta), ((1, 0), (1, 0)))
    found = tau_and_rho(np.diff(np.diff(cdf, axis=0)), k, k)[measure == "rho"]
    assert found == pytest.approx(0.15, abs=1e-9)


def test_matching_at_its_ends():
    rain = ZeroInflated(Exponential(), 0.8)
    assert zj.Model.matching("Gaussian", rain, Poisson(1.0), tau=0).copula.rho == 0
    assert zj.Model.matching(StudentT, tau=1 / 3, df=4).copula.rho == pytest.approx(0.5, abs=1e-7)
    with pytest.raises(zj.InputError, match=r"from -0.08 to 0.36, got 0.4"):
        zj.Model.matching(Gaussian, rain, rain, tau=0.4)
    with pytest.raises(zj.InputError, match="either tau or rho"):
        zj.Model.matching(Gaussian, tau=0.1, rho=0.1)


def test_a_table_has_its_exact_values_its_draws_and_controls(tmp_path):
    x, y = [5.0, 1.0, -2.0, 0.0], [0, 2, 1]
    model = zj.Model.from_table(pd.DataFrame(TABLE, x, y))
    exact = [zj.exact.truth(model, name) for name in ("tau", "rho")]
    assert exact == pytest.approx(tau_and_rho(TABLE, x, y), abs=1e-14)
    study = zj.Study(model, n=[50_000, 10**6], replications=300, estimators="tau_b", controls=True)
    result = zj.load(study.run(tmp_path).path)
    assert set(result.summary()["controls"]) == {"used"}
    for a, b in [model.sample(0, 50_000), result.sample(0, n=50_000), result.sample(0, n=10**6)]:
        seen = np.array([[np.sum((a == i) & (b == j)) for j in y] for i in x])
        assert not seen[TABLE == 0].any()
        assert stats.chisquare(seen[TABLE > 0], TABLE[TABLE > 0] * len(a)).pvalue > 1e-3


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([[3, 1], [1, 3]],), "sum to 1, got 8"),
        (([[0.6, -0.1], [0.2, 0.3]],), ">= 0"),
        (([0.5, 0.5],), "matrix"),
        (([[0.5, 0], [0, 0.5]], [1, 1]), "2 distinct"),
        ((pd.DataFrame([[0.5, 0], [0, 0.5]], ["low", "high"]),), "give x as"),
    ],
)
def test_bad_tables(arguments, cause):
    with pytest.raises(zj.InputError, match=cause):
        zj.Model.from_table(*arguments)


def from_the_table(rng, n):
    return np.divmod(rng.choice(TABLE.size, n, p=TABLE.ravel()), 3)


def test_a_pilot_gives_the_truth_and_carries_its_error(tmp_path):
    model, exact = zj.Model.from_function(from_the_table, pilot=10**5), zj.Model.from_table(TABLE)
    chosen = ["tau_b", zj.Estimator("rho_midrank", "limit", "own")]
    study = zj.Study(model, n=200, replications=50, estimators=chosen)
    rows = (result := study.run(tmp_path)).summary()
    expected = [zj.exact.truth(exact, "tau"), zj.exact.limit(exact, "rho_midrank")]
    assert np.all(abs(rows["truth"] - expected) < 3.5 * rows["truth_mcse"])
    assert 0.4 < rows["truth_mcse"][0] / zj.exact.variance_tau_a(exact, 10**5) ** 0.5 < 2
    np.testing.assert_allclose(rows["bias_mcse"], np.hypot(rows["mean_mcse"], rows["truth_mcse"]))
    assert "pilot run" in result.notes()[-1]
    more = study.replace(replications=60).run(tmp_path).summary()
    pd.testing.assert_frame_equal(more[["truth", "truth_mcse"]], rows[["truth", "truth_mcse"]])
    with pytest.raises(zj.InputError, match="pilot at n from 200 to 200"):
        study.replace(n=[200, 400]).run(tmp_path)


def test_a_pilot_says_when_the_rows_of_a_draw_belong_together(logged):
    def shifted(rng, n):
        x, noise = rng.normal(size=(2, n))
        return x + 2 * rng.normal(), x + noise + 2 * rng.normal()

    study = zj.Study(zj.Model.from_function(shifted, pilot=10**5), n=50, target_mcse=0.004)
    assert np.isnan(study.run().summary()["limit"][0])
    assert "tau_a averages 0.5" in logged().replace("0.49", "0.5") and "longer pilot" in logged()


def test_a_pilot_follows_a_law_that_depends_on_n(logged):
    def local(rng, n):
        x, noise = rng.normal(size=(2, n))
        return x, (rho := 5 / n**0.5) * x + (1 - rho**2) ** 0.5 * noise

    study = zj.Study(zj.Model.from_function(local, pilot=10**5), n=100, replications=20)
    assert study.run().summary()["truth"][0] == pytest.approx(1 / 3, abs=0.01)
    assert study.replace(n=[100, 400]).run().summary()["truth"].isna().all()
    assert "run a study for each n" in logged()


@pytest.mark.skipif((os.cpu_count() or 1) < 2, reason="it needs two cores")
def test_a_slow_generator_moves_to_the_workers_with_the_same_draws(tmp_path):
    def slow(rng, n):
        time.sleep(0.005)
        (tmp_path / str(os.getpid())).touch()
        return rng.random((2, n))

    run = zj.simulate(zj.Model.from_function(slow), 10, 400, threads=2)
    assert len(list(tmp_path.iterdir())) > 1
    for replication in (0, 200, 399):
        direct = stats.kendalltau(*run.sample(replication)).statistic
        assert run.estimates["tau_a"][replication] == pytest.approx(direct)


def test_a_generator_that_ignores_rng_is_named(logged):
    zj.simulate(zj.Model.from_function(lambda rng, n: np.random.rand(2, n)), 10, 20)
    assert logged().count("take all random numbers from `rng`") == 1
