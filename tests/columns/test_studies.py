"""Studies of many columns, against the same figures from their own samples."""

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import zijax as zj
from zijax.copulas import Clayton, Gaussian, blocks
from zijax.engine.components import bound_to_columns, truths_of
from zijax.margins import Exponential, Normal, Poisson, ZeroInflated

COUNTS, RAIN = ZeroInflated(Poisson(2.0), 0.7), ZeroInflated(Exponential(), 0.5)
MODEL = zj.Multivariate(Gaussian(blocks(6, 2, 0.8)), COUNTS)
MIXED = zj.Multivariate(
    Clayton(1.5), {"a": COUNTS, "b": RAIN, "c": Poisson(60.0), "d": Exponential()}
)
UPPER = np.triu_indices(6, 1)
TEST = zj.Estimator("tau_a", name="test", inference={"method": "wald", "test": "analytic"})


def generator(rng, n):
    return rng.poisson(1.0, (n, 3)) + rng.poisson(0.5, (n, 1))


@pytest.mark.parametrize(
    ("model", "algorithm"),
    [
        (MIXED, "auto"),
        (MIXED, "pairs"),
        (MODEL, "auto"),
        (zj.Multivariate.from_function(generator), "auto"),
    ],
)
def test_every_entry_is_the_estimator_on_that_pair(model, algorithm):
    names = ["tau_b", "somers_d", "rho_unbiased", "tau_perrone"]
    run = zj.simulate(model, 26, 5, names, algorithm=algorithm)
    table = run.sample(3)
    expected = zj.estimate(table.T[:, None], table.T[None], names)
    for name in names:
        np.testing.assert_allclose(run.estimates[name][3], expected[name], rtol=0, atol=1e-14)


def test_the_means_meet_the_true_matrix():
    run = zj.simulate(MIXED, 30, 3000, ["tau_a", "rho_unbiased"])
    rows = run.pairs()
    assert rows[["x", "y"]].iloc[5].tolist() == ["c", "d"] and len(rows) == 12
    assert rows["truth"][1] == pytest.approx(zj.exact.truth(MIXED.pair("a", "c"), "tau"))
    assert (rows["bias"].abs() < 4 * rows["bias_mcse"]).all()
    values = np.vstack([run.sample(r) for r in range(30)])
    assert stats.kstest(values[:, 3], "expon").pvalue > 1e-3


@pytest.fixture(scope="module")
def study():
    return zj.Study(MODEL, n=40, replications=120, estimators=[TEST, "tau_b", "pearson"])


@pytest.fixture(scope="module")
def whole(study, tmp_path_factory):
    return zj.load(study.run(tmp_path_factory.mktemp("whole")).path)


def by_hand(estimates, pvalues, truth):
    errors, is_null = estimates[:, *UPPER] - truth[UPPER], truth[UPPER] == 0
    rows = []
    for error, p in zip(errors, pvalues[:, *UPPER], strict=True):
        found = np.zeros(len(p), bool)
        found[p >= 0] = stats.false_discovery_control(p[p >= 0]) <= 0.05
        false = (found & is_null).sum()
        of_errors = np.nanmean(error), np.nanmean(error**2), np.nanmax(abs(error))
        rows.append([*of_errors, false / max(found.sum(), 1), found[~is_null].mean(), false > 0])
    return (
        pd.DataFrame(rows, columns=["bias", "mse", "largest_error", "fdr", "power", "fwer"]) * 1.0
    )


def test_the_summary_and_the_comparison_by_hand(whole):
    tables = [whole.sample(r) for r in range(120)]
    pearson = [stats.pearsonr(each.T[:, None], each.T[None], axis=-1) for each in tables]
    own = whole.matrices(estimator="test")
    first = zj.infer(tables[7][:, 0], tables[7][:, 4], TEST)
    assert [own[k][7, 4, 0] for k in ("pvalue", "low")] == pytest.approx([first.pvalue, first.low])
    expected = {
        "test": by_hand(own["estimate"], own["pvalue"], zj.exact.truth(MODEL, "tau")),
        "pearson": by_hand(
            *np.swapaxes([r[:2] for r in map(tuple, pearson)], 0, 1),
            zj.exact.truth(MODEL, "pearson"),
        ),
    }
    rows = whole.summary().set_index("estimator")
    for name, each in expected.items():
        np.testing.assert_allclose(rows.loc[name, each.columns].astype(float), each.mean(), 1e-8)
        np.testing.assert_allclose(
            rows.loc[name, each.columns + "_mcse"].astype(float), each.sem(), 1e-7
        )
    paired = whole.compare("test").set_index("estimator")
    difference = (expected["pearson"] - expected["test"])["fdr"]
    found = paired.loc["pearson", ["fdr_difference", "fdr_difference_mcse"]].tolist()
    assert found == pytest.approx([difference.mean(), difference.sem()])
    assert paired.loc["tau_b", "mse_ratio"] == pytest.approx(
        rows["mse"]["tau_b"] / rows["mse"]["test"]
    )
    pair = whole.pairs(estimator="test").iloc[0]
    assert pair["rejection"] == pytest.approx(np.mean(own["pvalue"][:, 0, 1] <= 0.05))
    assert pair["sd"] == pytest.approx(own["estimate"][:, 0, 1].std(ddof=1))


@pytest.mark.parametrize("keep", ["replications", "summary"])
def test_shards_and_more_replications_give_the_whole(keep, study, whole, tmp_path):
    own = study.replace(keep=keep)
    own.replace(replications=30).run(tmp_path)
    small = sum(path.stat().st_size for path in tmp_path.glob("components/*"))
    for shard in (1, 0):
        found = own.run(tmp_path, shard=shard, shards=2)
    for table in ("summary", "pairs"):
        pd.testing.assert_frame_equal(getattr(found, table)(), getattr(whole, table)(), rtol=1e-7)
    pd.testing.assert_frame_equal(found.compare("test"), whole.compare("test"), rtol=1e-6)
    grown = sum(path.stat().st_size for path in tmp_path.glob("components/*")) / small
    assert grown < 1.5 if keep == "summary" else grown > 2
    assert own.replace(replications=1120).plan(tmp_path).matrices >= 1000 * 21 * 8 * 6


def test_a_lost_file_of_matrices_is_computed_again(study, whole, tmp_path):
    study.replace(estimators="tau_b").run(tmp_path)
    for path in tmp_path.glob("components/*"):
        path.unlink()
    found = study.replace(estimators="tau_b").run(tmp_path).pairs()
    pd.testing.assert_frame_equal(found, whole.pairs(estimator="tau_b"))


def test_a_precision_and_controls(logged):
    study = zj.Study(MODEL, n=40, controls=True, target_mcse=1e-3, target_measure="largest_error")
    row = study.run().summary().iloc[0]
    assert row["largest_error_mcse"] <= 1e-3 and row["replications"] > 1000
    assert row["controls"] == "unavailable" and "model of two columns" in logged()


def test_own_functions_of_the_table():
    def several(table):
        return {"means": table.mean(0), "r": jnp.corrcoef(table.T), "largest": table.max()}

    def no_target(table):
        return np.cov(table.T)

    model = zj.Multivariate(Gaussian(0.5), [Normal(k) for k in range(3)])
    targets = {"means": [0, 1, 2], "r": "latent", "largest": None}
    run = zj.simulate(model, 50, 40, [zj.Estimator(several, targets), no_target, "tau_joe"])
    table = run.sample(9)
    for key, value in several(table).items():
        np.testing.assert_allclose(run.estimates[f"several.{key}"][9], value, rtol=1e-5)
    np.testing.assert_allclose(run.estimates["no_target"][9], no_target(table))
    assert run.estimates["tau_joe"][9] == zj.tau_joe(table)
    rows = run.summary().set_index("estimator")
    assert rows["truth"].tolist() == pytest.approx([1, 0.5, np.nan, np.nan, 1 / 3], nan_ok=True)
    errors = run.estimates["several.means"] - [0, 1, 2]
    assert rows["mse"]["several.means"] == pytest.approx(np.mean(errors**2))
    assert run.pairs(estimator="several.means")["bias"].tolist() == pytest.approx(errors.mean(0))


def test_measures_on_request_are_honoured_or_refused():
    run = zj.simulate(MODEL, 40, 30, [TEST])
    pvalues = run.inference["test"].pvalue[:, *UPPER]
    found = run.summary(levels=[0.01])["rejection_0.01"][0]
    assert found == pytest.approx(np.mean(pvalues <= 0.01))
    with pytest.raises(zj.InputError, match="is for one number"):
        run.summary("median_bias")
    with pytest.raises(zj.InputError, match="intervals for one number"):
        run.plot("zip")


def test_a_stated_null_is_met_to_six_decimals():
    model = zj.Multivariate.matching([Poisson(0.5), Poisson(1.0), Poisson(4.0)], tau=0.2)
    bound = bound_to_columns(zj.Estimator("tau_a", inference={"null": 0.2}), model, 20, {})
    assert truths_of(model, bound).is_null[bound.components.scored].tolist() == [1, 1, 1]


def test_a_change_that_keeps_the_mean_of_the_entries_is_seen(tmp_path):
    order = [0, 1, 2]

    def shuffled(table):
        return table.mean(0)[order]

    study = zj.Study(MODEL, n=20, replications=20, estimators=[shuffled])
    study.run(tmp_path)
    order.reverse()
    with pytest.raises(zj.InputError, match="has changed"):
        study.replace(replications=40).run(tmp_path)


def test_half_a_matrix_is_refused(caplog):
    def lower_pvalues(table):
        return {"estimate": np.eye(6), "pvalue": np.tril(np.ones((6, 6)))}

    result = zj.simulate(MODEL, 20, 5, [zj.Estimator(lower_pvalues, "tau")])
    assert result.summary()["undefined"][0] == 5
    assert "pvalue must be symmetric" in caplog.text and "table = zijax" in caplog.text
    with pytest.raises(zj.InputError, match="target must be a symmetric"):
        zj.simulate(MODEL, 20, 20, [zj.Estimator("tau_a", np.tri(6), "half")])
    with pytest.raises(zj.InputError, match="tau must be a symmetric"):
        zj.Multivariate.from_function(generator, {"tau": np.tri(3)})


def test_a_target_with_zeros_says_which_pairs_are_linked():
    def finds_all(table):
        return {"estimate": np.eye(3), "pvalue": np.zeros((3, 3))}

    chain = zj.copulas.ar1(3, 0.7)
    own = zj.Estimator(finds_all, np.linalg.inv(chain))
    result = zj.simulate(zj.Multivariate(Gaussian(chain), Normal()), 20, 5, [own], inference=True)
    assert result.summary()["fdr"][0] == pytest.approx(1 / 3)
    assert "gives no interval" in " ".join(result.notes())


def test_the_network_study_ends_in_a_report(zijax, tmp_path):
    smaller = "study.model.copula.rho.d=8", "study.model.copula.rho.density=0.2", "n=60"
    estimators = "estimators=[pearson,latent,sine_of_tau_b]"
    said = zijax(
        "run",
        "study=network",
        *smaller,
        estimators,
        "study.grid.zeros=[0.2,0.8]",
        "replications=30",
        "out=o",
    )
    assert "fdr" in said
    rows = zj.load(tmp_path / "o").summary().query("zeros == 0.2").set_index("estimator")
    assert rows["truth"]["latent"] == pytest.approx(0.5 * 6 / 28)
    zijax("report", "o", "--measures", "fdr,mse")
    assert "8 columns" in (tmp_path / "o/report/index.html").read_text()
