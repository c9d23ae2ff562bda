"""Which pairs are associated, whether groups differ, and how many subjects are needed."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import zijax as zj
from tests.models import counts
from zijax.copulas import Clayton, Gaussian, Independence
from zijax.margins import Exponential, Poisson, ZeroInflated


def sparse_frame():
    rng = np.random.default_rng(0)
    table = rng.poisson(rng.gamma(0.5, size=(100, 1)) * [0.1, 0.3, 1, 4])
    lone = 1 * (np.arange(100) == table[:, 3].argmax())
    return pd.DataFrame(np.c_[table, lone, 1 - lone, 0 * lone], columns=list("abcdefg"))


@pytest.mark.parametrize("gaps", [False, True])
def test_the_matrix_has_each_pairs_own_test_and_interval(gaps):
    frame = sparse_frame().mask(gaps & (np.arange(700).reshape(100, 7) == 9))
    found = zj.analyze(frame, estimator="tau_b", exclude="c").pairs().set_index(["x", "y"])
    assert len(found) == 15 and found.loc[("a", "g"), ["pvalue", "qvalue"]].isna().all()
    tested = found.dropna()
    x, y = (frame[tested.index.get_level_values(k)].to_numpy().T for k in "xy")
    expected = zj.infer(x, y, "tau_b", nan_policy="omit")
    for name in ("estimate", "low", "high", "pvalue"):
        np.testing.assert_allclose(tested[name], getattr(expected, name), rtol=1e-7)
    np.testing.assert_allclose(tested["qvalue"], stats.false_discovery_control(expected.pvalue))


@pytest.mark.parametrize("gaps", [False, True])
def test_the_matrix_has_each_pairs_own_test_and_note_with_ties_in_the_middle(gaps):
    frame = sparse_frame().eval("a = a - b\nc = b - c\nb = -b * (b > 1)")
    frame = frame.mask(gaps & (np.arange(700).reshape(100, 7) == 9))
    matrix = zj.analyze(frame, estimator="tau_b")
    for row in matrix.pairs(intervals=False).itertuples():
        expected = zj.infer(frame[row.x], frame[row.y], "tau_b", nan_policy="omit")
        assert row.note == expected.note and row.note in " ".join(matrix.notes)
        assert row.y == "g" or row.pvalue == pytest.approx(expected.pvalue, rel=1e-7)
    assert "on the other side" in " ".join(repr(matrix).split())


def test_shuffled_sparse_columns_seldom_show_a_discovery():
    rng = np.random.default_rng(1)
    copies = (rng.poisson(np.geomspace(0.01, 1, 40), (300, 40)) for _ in range(100))
    assert np.mean([(zj.analyze(copy).qvalues <= 0.05).any(axis=None) for copy in copies]) <= 0.1


def test_pairs_from_the_command_line(zijax):
    sparse_frame().to_csv("data.csv", index=False)
    said = zijax(
        "analyze", "data.csv", "--columns", "d,a,b", "--format", "pairs", "--plot", "m.png"
    )
    table = pd.read_csv(io.StringIO(said.split("Read ")[0]))
    assert list(table) == ["x", "y", "n", "estimate", "low", "high", "pvalue", "qvalue", "note"]
    assert table["x"].tolist() == ["d", "d", "a"] and Path("m.png").is_file()


def grouped(models, seed, n=120):
    parts = (model.sample(10 * seed + k, n) for k, model in enumerate(models))
    return pd.concat(pd.DataFrame({"x": x, "y": y, "g": k}) for k, (x, y) in enumerate(parts))


@pytest.mark.parametrize("zeros", [0.2, 0.9])
def test_equal_groups_are_seldom_told_apart_and_pool_to_the_truth(zeros):
    model = counts(2.0, zeros, 0.4)
    found = [zj.analyze(grouped([model] * 3, seed), "x", "y", by="g") for seed in range(150)]
    truth, allowed = zj.exact.truth(model, "tau"), 0.05 + 3 * (0.05 * 0.95 / 150) ** 0.5
    assert np.mean([each.difference["pvalue"] <= 0.05 for each in found]) <= allowed
    assert (
        np.mean([not each.pooled["low"] <= truth <= each.pooled["high"] for each in found])
        <= allowed
    )


def many_groups(models, each, n, seed):
    x, y = np.hstack([model.sample(seed + 1000 * k, each * n) for k, model in enumerate(models)])
    return zj.analyze({"x": x, "y": y, "g": np.arange(len(x)) // n}, "x", "y", by="g")


def test_constant_groups_count_in_the_pool():
    margin = ZeroInflated(Exponential(), 0.95)
    model = zj.Model(Gaussian(0.8), margin, margin)
    found = [many_groups([model], 50, 20, seed) for seed in range(60)]
    pooled, truth = pd.DataFrame(each.pooled for each in found), zj.exact.truth(model, "tau")
    assert abs(pooled["estimate"].mean() - truth) < 3 * pooled["estimate"].sem()
    assert np.sum((pooled["low"] > truth) | (pooled["high"] < truth)) <= 8
    assert "degenerate sample" in " ".join(found[0].notes)


def test_many_small_groups_are_told_apart_only_if_they_differ():
    none, some = zj.Model(Independence()), zj.Model(Gaussian(0.6))
    power, size = (
        np.mean([many_groups(pair, 10, 15, s).difference["pvalue"] <= 0.05 for s in range(100)])
        for pair in ([none, some], [some, some])
    )
    assert power > 0.75 and size <= 0.05 + 3 * (0.05 * 0.95 / 100) ** 0.5


def test_groups_whose_zeros_differ(zijax):
    grouped([counts(2.0, 0.2, 0.8), counts(2.0, 0.8, 0.8)], 0).to_csv("data.csv", index=False)
    said = " ".join(
        zijax("analyze", "data.csv", "--x", "x", "--y", "y", "--by", "g", "--plot").split()
    )
    assert "The groups differ" in said and "shares of zeros differ" in said


@pytest.mark.parametrize("table", [[70, 10, 8, 12], [30, 35, 30, 5]])
def test_the_latent_correlation_of_binary_data_has_its_closed_form(table):
    x, y = np.divmod(np.repeat(range(4), table), 2)
    rho, zeros = zj.fit(x, y).copula.rho, [np.mean(x == 0), np.mean(y == 0)]
    both = stats.multivariate_normal(cov=[[1, rho], [rho, 1]]).cdf(stats.norm.ppf(zeros))
    assert 2 * (both - np.prod(zeros)) == pytest.approx(zj.tau_a(x, y), abs=5e-5)


@pytest.mark.parametrize(("rho", "zeros"), [(-0.6, 0.5), (0.6, 0.9)])
def test_the_latent_correlation_is_found_again(rho, zeros):
    margins = (ZeroInflated(base, zeros) for base in (Poisson(2.0), Exponential()))
    x, y = zj.Model(Gaussian(rho), *margins).sample(0, 8000)
    latent = zj.analyze(x, y).latent
    assert latent["low"] < rho < latent["high"] < latent["low"] + 0.25
    assert zj.fit(x, y).copula.rho == pytest.approx(latent["estimate"], abs=1e-3)


def test_a_fit_has_the_samples_tau_or_the_bound(logged):
    x, y = counts().sample(0, 100)
    assert zj.exact.truth(zj.fit(x, y, Clayton), "tau") == pytest.approx(zj.tau_a(x, y), abs=1e-9)
    assert not logged()
    assert zj.fit(x, x).copula.rho == 1 and "the fit is that end" in logged()


def test_a_fresh_simulation_confirms_the_sample_size():
    model = counts(2.0, 0.9, 0.15)
    for goal, measure, allowed in [
        ({"power": 0.8}, "rejection", 0.02),
        ({"width": 0.05}, "width", 0.001),
    ]:
        plan = zj.sample_size(model, **goal)
        fresh = zj.simulate(model, plan.n, 20_000, seed=7, inference=True).summary()
        assert fresh[measure][0] == pytest.approx(*goal.values(), abs=allowed)


def test_the_range_and_every_row_of_a_plan_hold_in_fresh_samples():
    margin, count = ZeroInflated(Poisson(2.0), 0.9), 4000
    model = zj.Model(Gaussian(-0.9), margin, margin)
    plan, allowed = zj.sample_size(model, power=0.8), 4 * (2 * 0.25 / count) ** 0.5

    def power(n):
        # Missing rows up to one length, so that all sizes share a compilation.
        drawn = np.array(model.sample(n, count * plan.n * 2)).reshape(2, count, -1)
        drawn[..., n:] = np.nan
        return np.mean(zj.infer(*drawn, method="none", nan_policy="omit").pvalue <= 0.05)

    for n, stated, _ in plan.curve.itertuples(index=False):
        assert stated == pytest.approx(power(n), abs=allowed)
    assert power(plan.low) - allowed < 0.8 < power(plan.high) + allowed
    assert plan.high - plan.low < 0.1 * plan.n


@pytest.mark.parametrize(
    ("copula", "message"), [(Independence(), "tau is 0"), (Gaussian(1e-6), "beyond the limit")]
)
def test_a_goal_out_of_reach_gets_a_clear_answer(copula, message):
    with pytest.raises(zj.InputError, match=message):
        zj.sample_size(zj.Model(copula), power=0.8)
