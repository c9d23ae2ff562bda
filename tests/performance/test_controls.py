"""Control variates: smaller errors, and honest ones."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest

import zijax as zj
from tests import brute
from tests.models import counts
from zijax.copulas import Copula, Frechet, Gaussian
from zijax.margins import Exponential, Ordinal, ZeroInflated

NAMES = ["tau_b", "tau_perrone"]
RAIN = ZeroInflated(Exponential(), 0.5)


@pytest.mark.parametrize(
    ("model", "n"),
    [
        (counts(), 2),
        (counts(), 1000),
        (zj.Model(Gaussian(0.5)), 2),
        (zj.Model(Gaussian(0.5)), 30),
        (zj.Model(Frechet(-0.6)), 30),
        (zj.Model(Frechet(0.5), RAIN), 30),
    ],
)
def test_every_control_has_its_stated_mean(model, n):
    means = zj.simulate(model, n, 50_000, NAMES, controls=True)._with_controls.means()
    chosen = [name == "the controls" for name, _ in means.features]
    errors = np.sqrt(np.diag(means.covariance))[chosen]
    assert (np.abs(means.values[chosen]) <= 4.5 * errors + 1e-12).all() and sum(chosen) > 10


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
    assert (tau_a["bias"], tau_a["bias_mcse"], tau_a["controls"]) == (0, 0, "exact")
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


def test_a_copula_that_samples_another_law_is_named():
    class Wrong(Copula):
        def sample(self, key, n, dtype=float):
            return Gaussian(0.55).sample(key, n, dtype)

        def interior_cdf(self, u, v):
            return Gaussian(0.5).interior_cdf(u, v)

    with pytest.raises(zj.InputError, match="sampler of Wrong does not follow its cdf"):
        zj.simulate(zj.Model(Wrong(), RAIN, RAIN), 50, 1000, "tau_b", controls=True)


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
