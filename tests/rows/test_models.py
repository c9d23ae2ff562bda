import numpy as np
import pytest
from scipy import special, stats

import zijax as zj
from zijax import copulas as c
from zijax.copulas.links import _by_doubling, _in_turn
from zijax.margins import Exponential, Poisson, ZeroInflated

COUNTS = ZeroInflated(Poisson(2.0), 0.3)
TWO_PART = zj.Model.two_part(c.Clayton(2.0), Exponential(), Exponential(), 0.4, c.Gumbel(2.0))
COPULAS = [
    c.Gumbel(3.0),
    c.StudentT(0.6, 3.0),
    c.Mixture([c.M(), c.Rotated(c.Joe(2.0), 90), c.W()], [0.3, 0.5, 0.2]),
    TWO_PART.copula,
    zj.Model.from_table([[0.3, 0, 0.1], [0.1, 0.4, 0.1]]).copula,
]
GRID = np.array([0.1, 0.35, 0.6, 0.9])


def cdf_of(u, v):
    return (1.0 * (u <= GRID[:, None])) @ (v <= GRID[:, None]).T / len(u)


@pytest.mark.parametrize("copula", COPULAS, ids=lambda each: type(each).__name__)
def test_one_row_keeps_its_law(copula):
    u, v = zj.Serial(zj.Model(copula), 0.5).sample(0, 200_000)
    assert abs(cdf_of(u, v) - copula.cdf(GRID[:, None], GRID)).max() < 4 * 0.5 * (3 / len(u)) ** 0.5
    assert stats.spearmanr(u[1:], u[:-1]).statistic > 0.25


@pytest.mark.parametrize("copula", [c.Clayton(2.0), c.Gumbel(2.0), c.Frechet(0.5)], ids=str)
def test_one_row_of_many_columns_keeps_its_law(copula):
    table = zj.Clustered(zj.Multivariate(copula, zj.margins.Uniform(), 4), 3, 0.5).sample(
        0, 150_000
    )
    found = cdf_of(table[:, 1], table[:, 3])
    assert abs(found - copula.cdf(GRID[:, None], GRID)).max() < 4 * 0.5 * (2 / len(table)) ** 0.5
    assert stats.spearmanr(table[::3, 3], table[1::3, 3]).statistic > 0.2


def test_the_engine_draws_the_stated_correlations():
    model = zj.Model(c.Gaussian(0.5))
    a, b = special.ndtri(zj.simulate(zj.Serial(model, -0.7), 40_000, 1).sample(0))
    assert np.corrcoef([b[2:], b[1:-1], b[:-2], a[2:]])[0] == pytest.approx(
        [1, -0.7, 0.49, 0.5], abs=0.03
    )
    a, b = special.ndtri(zj.simulate(zj.Clustered(model, [1, 3], 0.4), 40_000, 1).sample(0))
    assert np.corrcoef([b[1::4], b[3::4], b[::4], a[1::4]])[0] == pytest.approx(
        [1, 0.4, 0, 0.5], abs=0.04
    )


def test_a_gpu_sums_the_same_series():
    steps = np.random.default_rng(0).normal(size=(37, 2)).astype(np.float32)
    assert np.allclose(_by_doubling(-0.9, steps), _in_turn(-0.9, steps), atol=1e-5)


@pytest.mark.parametrize(
    "model, rows",
    [
        (zj.Clustered(zj.Model(c.Gaussian(0.4), COUNTS, COUNTS), [2, 7], 0.5), "clustered"),
        (zj.Model(c.Gaussian(0.4)), "serial"),  # whose x the engine draws in sorted order
    ],
)
def test_a_study_gives_what_infer_gives_on_its_sample(model, rows, tmp_path):
    study = zj.Study(model, n=90, replications=8, inference={"rows": rows})
    study.run(tmp_path)
    result = zj.load(tmp_path)
    options = {"clusters": model.clusters(90)} if rows == "clustered" else {"rows": rows}
    found, row = zj.infer(*result.sample(5), **options), result.replications().iloc[5]
    for name in ("estimate", "se", "low", "high", "pvalue"):
        assert row[name] == pytest.approx(getattr(found, name), rel=1e-8)
    with pytest.raises(zj.InputError, match="rows"):
        study.replace(inference=True).run(tmp_path)


def test_what_holds_only_for_independent_rows_is_not_used(caplog):
    model = zj.Serial(zj.Model(c.Gaussian(0.4), COUNTS, COUNTS), 0.8)
    assert zj.exact.truth(model, "rho") == zj.exact.truth(model.model, "rho")
    with pytest.raises(zj.InputError, match="independent rows"):
        zj.exact.variance_tau_a(model, 100)
    row = zj.Study(model, n=150_000, replications=30, controls=True).run().summary().iloc[0]
    assert "controls do not apply" in caplog.text
    assert row["sd"] > 1.4 * zj.exact.variance_tau_a(model.model, 150_000) ** 0.5


def test_refusals():
    class Own(c.Gaussian):
        def sample(self, key, n, dtype=float):
            return super().sample(key, n, dtype)

    model = zj.Model(c.Gaussian(0.4))
    for make, text in [
        (lambda: zj.Serial(model, 1), "autocorrelation"),
        (lambda: zj.Clustered(model, 0, 0.1), "size"),
        (lambda: zj.Serial(zj.Serial(model, 0.1), 0.1), "wraps"),
        (lambda: zj.Serial(zj.Model(c.Rotated(Own(0.1), 90)), 0.1), "Own to have joined"),
        (lambda: zj.simulate(model, 20, 5, inference={"rows": "clustered"}), "Clustered"),
        (lambda: zj.simulate(model, 20, 5, inference={"given": "age"}), "Multivariate"),
    ]:
        with pytest.raises(zj.InputError, match=text):
            make()


def test_a_covariate_of_a_model_has_its_own_truth():
    matrix = [[1, 0.36, 0.6, 0.6], [0.36, 1, 0.6, 0.1], [0.6, 0.6, 1, 0.3], [0.6, 0.1, 0.3, 1]]
    margins = dict.fromkeys(["a", "b", "age", "c"], Exponential())
    model = zj.Multivariate(c.Gaussian(matrix), margins)
    run = zj.simulate(model, 300, 300, inference=zj.Inference(given="age"))
    pairs = run.pairs().set_index(["x", "y"])
    partial = (0.6 - 0.18) / np.sqrt(0.64 * 0.91)
    assert pairs.loc[("a", "c"), "truth"] == pytest.approx(2 / np.pi * np.arcsin(partial))
    assert pairs.loc[("a", "b"), "truth"] == 0 and np.isnan(pairs.loc[("a", "age"), "mean"])
    row = run.summary().iloc[0]
    assert abs(row["bias"]) < 0.005 and row["coverage"] > 0.93 and row["fdr"] < 0.05
    table = run.sample(7)
    found = zj.infer(table[:, 0], table[:, 3], given=table[:, 2])
    assert run.inference["tau_a"].low[7, 0, 3] == pytest.approx(found.low)


def test_a_time_series_needs_more_rows():
    found = zj.sample_size(zj.Serial(zj.Model(c.Gaussian(0.5)), 0.7), power=0.8)
    assert (
        2.5 * 32 < found.n < 4.5 * 32
    )  # independent rows need 32, and (1 + r^2) / (1 - r^2) = 2.9
