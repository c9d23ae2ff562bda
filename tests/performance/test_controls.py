"""Control variates: smaller errors, and honest ones."""

import itertools
import math
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import zijax as zj
from tests import brute
from tests.models import counts
from zijax.copulas import Copula, Frechet, Gaussian
from zijax.margins import Empirical, Exponential, Mixture, Normal, Ordinal, Poisson, ZeroInflated
from zijax.performance.controlled import Grain, controlled_means
from zijax.performance.features import CONTROLS
from zijax.performance.means import Means
from zijax.performance.moments import Moments, merged

NAMES = ["tau_b", "tau_perrone"]
RAIN = ZeroInflated(Exponential(), 0.5)
HARDLY_NEGATIVE = Mixture([Empirical([0]), Normal(65, 10)], [0.5, 0.5])


@pytest.mark.parametrize(
    ("model", "n"),
    [
        (counts(), 2),
        (counts(), 1000),
        (zj.Model(Gaussian(0.5)), 2),
        (zj.Model(Gaussian(0.5)), 30),
        (zj.Model(Frechet(-0.6)), 30),
        (zj.Model(Frechet(0.5), RAIN), 30),
        (zj.Model(Frechet(0.5), RAIN, HARDLY_NEGATIVE), 30),
    ],
)
def test_every_control_has_its_stated_mean(model, n):
    scores = zj.simulate(model, n, 50_000, "tau_b", controls=True).scores
    ((joint,),) = scores.joints.values()
    means = Means.of(merged(scores.moments(joint)))
    chosen = [name == "the controls" for name, _ in means.features]
    errors = np.sqrt(np.diag(means.covariance))[chosen]
    assert (np.abs(means.values[chosen]) <= 4.5 * errors + 1e-12).all() and sum(chosen) >= 10


def test_against_full_enumeration():
    margin = Ordinal([0.5, 0.3, 0.2])
    table = 0.5 * np.outer(*[margin.probabilities] * 2) + 0.5 * np.diag(margin.probabilities)
    values, weights = [], []
    for cells in itertools.combinations_with_replacement(range(9), 5):
        orders = 120 / math.prod(math.factorial(k) for k in np.bincount(cells))
        weights.append(orders * table.ravel()[list(cells)].prod())
        values.append([brute.estimates(*np.divmod(cells, 3))[name] for name in NAMES])
    found = zj.simulate(zj.Model(Frechet(0.5), margin, margin), 5, 50_000, NAMES, controls=True)
    for row, each in zip(found.summary().to_dict("records"), np.transpose(values), strict=True):
        defined = np.isfinite(each)
        for name, power in [("bias", 1), ("mse", 2)]:
            exact = np.average(
                (each[defined] - row["truth"]) ** power, weights=np.array(weights)[defined]
            )
            assert abs(row[name] - exact) < 4 * row[f"{name}_mcse"]
        assert row["bias_gain"] > 3


@pytest.mark.parametrize(("zeros", "n"), [(0.95, 150), (0.95, 20), (0.2, 20)])
def test_errors_are_honest_over_seeds(zeros, n):
    model = counts(2.0, zeros, 0.5)
    reference = zj.simulate(model, n, 10**6, NAMES, seed=999, controls=True).summary()["bias"]
    runs = [zj.simulate(model, n, 1000, NAMES, s, controls=True).summary() for s in range(200)]
    held = np.mean([abs(run["bias"] - reference) <= 1.96 * run["bias_mcse"] for run in runs], 0)
    assert (held >= 0.95 - 3 * (0.95 * 0.05 / 200) ** 0.5).all()


def test_the_replications_stay_and_a_control_is_marked():
    plain, found = (zj.simulate(counts(), 150, 1000, ["tau_a", *NAMES], controls=c) for c in (0, 1))
    np.testing.assert_equal(found.estimates, plain.estimates)
    tau_a, _, perrone = found.summary().to_dict("records")
    sampled = plain.summary().iloc[0]
    assert tau_a["controls"] == "exact"
    for measure in ("mean", "sd"):
        assert abs(tau_a[measure] - sampled[measure]) < 4 * sampled[f"{measure}_mcse"]
    assert tau_a["mse"] == pytest.approx(zj.exact.variance_tau_a(counts(), 150), rel=1e-9)
    assert perrone["bias_gain"] > 100 and "by construction" in found.to_latex()
    errors = (each.compare("tau_a")["mse_ratio_mcse"][2] for each in (plain, found))
    assert next(errors) > 5 * next(errors)


@pytest.mark.parametrize("keep", ["replications", "summary"])
def test_turned_on_for_a_folder_and_in_shards(tmp_path, keep):
    own = zj.Estimator(lambda x, y: np.corrcoef(x, y)[0, 1], "pearson", "r")
    study = zj.Study(counts(), n=150, replications=1001, estimators=[*NAMES, own], keep=keep)
    study.replace(replications=333).run(tmp_path)
    for shard in (2, 0, 1):
        found = study.replace(controls=True).run(tmp_path, shard=shard, shards=3).summary()
    expected = zj.simulate(counts(), 150, 1001, study.estimators, controls=True).summary()
    pd.testing.assert_frame_equal(found, expected, rtol=1e-6)
    assert (found["controls"] == "used").all() and zj.load(tmp_path).summary().equals(found)


def test_a_precision_takes_far_fewer_replications(zijax):
    one = (
        "study.grid.rates=[{rate_x:2,rate_y:2}]",
        "study.grid.inflation=0.2",
        "study.grid.alpha=0.8",
    )
    run = "run", "study=kendall_counts", *one, "estimators=[tau_b,tau_perrone]", "target_mcse=3e-5"
    assert "gain" in zijax(*run, "controls=true", "out=a")
    assert "with controls=true" in zijax(*run, "keep=summary", "out=b")
    controlled, plain = (zj.load(out).summary() for out in "ab")
    assert (controlled["bias_mcse"] <= 3e-5).all()
    assert (plain["replications"] > 50 * controlled["replications"]).all()
    assert (abs(plain["bias"] - controlled["bias"]) < 4 * 3e-5 * 2**0.5).all()


class Wrong(Copula):
    def sample(self, key, n, dtype=float):
        return Gaussian(0.55).sample(key, n, dtype)

    def interior_cdf(self, u, v):
        return Gaussian(0.5).interior_cdf(u, v)


def test_a_copula_that_samples_another_law_shows_its_bias(logged):
    model, names = zj.Model(Wrong(), RAIN, RAIN), ["tau_a", "tau_b"]
    found, plain = (zj.simulate(model, 50, 1000, names, controls=c) for c in (True, False))
    for table in (lambda run: run.summary(), lambda run: run.compare("tau_a")):
        pd.testing.assert_frame_equal(table(found)[list(table(plain))], table(plain))
        assert (table(found)["controls"] == "failed").all()
    tau_a = found.summary().iloc[0]
    bias = zj.exact.truth(zj.Model(Gaussian(0.55), RAIN, RAIN), "tau") - tau_a["truth"]
    assert abs(tau_a["bias"] - bias) < 4 * tau_a["bias_mcse"] < bias / 2
    assert logged().count("plain figures stand") == 1
    assert "sampler of Wrong does not follow its cdf" in logged()


@pytest.mark.parametrize("keep", ["replications", "summary"])
def test_failed_controls_do_not_end_a_run_to_a_precision(tmp_path, logged, keep):
    model = zj.Model(Wrong(), RAIN, RAIN)
    study = zj.Study(model, n=50, estimators=["tau_a"], target_mcse=1e-3, keep=keep, controls=True)
    row = study.run(tmp_path).summary().iloc[0]
    assert row["controls"] == "failed" and row["sd"] / row["replications"] ** 0.5 <= 1e-3
    assert logged().count("plain figures stand") == 1


@pytest.mark.parametrize(
    ("model", "n", "seed"),
    [
        (zj.Model(Gaussian(0.5), ZeroInflated(Poisson(2.0), 0.5), Poisson(12.0)), 30, 98),
        (zj.Model(Gaussian(0.5), HARDLY_NEGATIVE, HARDLY_NEGATIVE), 50, 0),
    ],
    ids=["no sample has a zero in y", "zero only seems the lowest value"],
)
def test_zeros_that_are_no_control(model, n, seed):
    found = zj.simulate(model, n, 1000, "tau_b", seed, controls=True).summary().iloc[0]
    plain = zj.simulate(model, n, 200_000, "tau_b", seed + 1).summary().iloc[0]
    assert abs(found["mean"] - plain["mean"]) < 4 * np.hypot(found["mean_mcse"], plain["mean_mcse"])
    assert found["controls"] == "used" and found["bias_gain"] > 20


def test_the_error_allows_for_a_value_that_no_sample_had():
    """Without x's third value, rho_unbiased is a multiple of tau_a, and leaves no residual."""
    model = zj.Model(Gaussian(-0.7), Empirical([-2, -1, 0], [1, 1, 1e-4]), Poisson(2.0))
    long, *runs = (
        zj.simulate(model, 30, count, "rho_unbiased", seed, controls=True).summary().iloc[0]
        for seed, count in enumerate([200_000] + [500] * 40)
    )
    held = [abs(run["sd"] - long["sd"]) <= 1.96 * run["sd_mcse"] for run in runs]
    assert np.mean(held) >= 0.95 - 3 * (0.95 * 0.05 / 40) ** 0.5


def test_a_folder_with_wrong_controls_falls_back_and_continues(tmp_path, logged):
    """Its summary.csv has a mean of -0.2, from zeros that were stated to be absent."""
    out = shutil.copytree(Path(__file__).parents[1] / "data/format_2_zero_controls", tmp_path / "o")
    model = zj.Model(Gaussian(0.5), HARDLY_NEGATIVE, HARDLY_NEGATIVE)
    row, plain = zj.load(out).summary().iloc[0], zj.simulate(model, 50, 1000, "tau_b")
    assert row["mean"] == pytest.approx(plain.estimates["tau_b"].mean(), abs=1e-4)
    assert row["controls"] == "failed" and "zeros in" in logged()
    study = zj.Study(model, n=50, replications=2000, estimators="tau_b", keep="summary")
    continued = study.replace(controls=True).run(out).summary()
    expected = zj.simulate(model, 50, 2000, "tau_b", controls=True).summary()
    pd.testing.assert_frame_equal(continued, expected, rtol=1e-3)


def joint_of(features):
    folds = ({name: each[fold::4] for name, each in features.items()} for fold in range(4))
    return Moments.stacked([Moments.of(each, joint=True) for each in folds])


def test_merging_keeps_the_features_of_both_sides():
    a, b, c = np.random.default_rng(0).normal(size=(3, 100))
    one = joint_of({("e", "a"): a[:60], (CONTROLS, "c"): c[:60], ("e", "b"): b[:60]})
    means = Means.of(merged(one.merged(joint_of({("e", "b"): b[60:], ("e", "a"): a[60:]}))))
    assert means.features == (("e", "a"), ("e", "b"))
    np.testing.assert_allclose(means.values, [a.mean(), b.mean()])
    np.testing.assert_allclose(means.covariance, np.cov(a, b) / 100)


def test_controls_that_are_each_a_little_off_fail_together():
    noise = np.random.default_rng(0).normal(size=(9, 4000))
    off = noise - noise.mean(1, keepdims=True) + 2.5 / 4000**0.5
    controls = {(CONTROLS, str(k)): each for k, each in enumerate(off)}
    found = controlled_means(
        joint_of(controls | {("e", "deviation"): off.sum(0)}), Grain(0, 0, 100)
    )
    assert found.verdict == "failed" and "errors from the plain one" in found.failure


def test_without_exact_values_the_plain_figures_stand(logged):
    model = zj.Model.from_function(lambda rng, n: rng.random((2, n)))
    found, plain = (zj.simulate(model, 30, 300, controls=c).summary() for c in (True, False))
    pd.testing.assert_frame_equal(found[list(plain)], plain)
    assert found["controls"][0] == "unavailable" and "plain figures stand" in logged()


def test_a_sweep_resolves_the_bias_at_a_million():
    study = zj.open_study(
        "bias", n=[1000, 10**4, 10**6], estimators="tau_perrone", grid={"alpha": 0.8}
    )
    result = study.run()
    summary, rates = result.summary(), result.rates()
    assert (abs(summary["mean"] - summary["limit"]) > 5 * summary["mean_mcse"]).all()
    assert rates["limit_bias_rate"][0] == pytest.approx(-1, abs=0.05)
    assert len(result.plot("bias").axes) == 1
