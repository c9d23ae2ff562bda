"""Methods side by side: wrapped estimators, their own inference, and several values a call."""

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import zijax as zj
from zijax.copulas import Gaussian
from zijax.margins import Normal, Poisson, ZeroInflated
from zijax.plain.estimating import _resamples
from zijax.schemes import BOOTSTRAP
from zijax.streams import stream_named

COUNTS = ZeroInflated(Poisson(2.0), 0.6)
MODEL = zj.Model(Gaussian(0.6), COUNTS, COUNTS)
NORMAL = zj.Model(Gaussian(0.5), Normal(), Normal())
X, Y = zj.Model(Gaussian(0.6), Poisson(2.0), Normal()).sample(0, 40)
Z = stats.norm.isf(0.025)


def method(name, of="rho_midrank", **settings):
    return zj.Estimator(of, "limit", name, {"method": name, "test": "none", **settings})


def spearman(x, y):
    return np.corrcoef(stats.rankdata(x), stats.rankdata(y))[0, 1]


@pytest.mark.parametrize(
    ("name", "of", "variance"),
    [
        ("fieller", "rho_midrank", lambda r: 1.06 / 37),
        ("bonett_wright", "rho_midrank", lambda r: (1 + r**2 / 2) / 37),
        ("bonett_wright", "tau_b", lambda r: 0.437 / 36),
        (
            "fisher",
            "tau_b",
            lambda r: zj.influence(X, Y, "tau_b").var(ddof=1) / 40 / (1 - r**2) ** 2,
        ),
    ],
)
def test_intervals_on_fishers_scale(name, of, variance):
    r = (stats.kendalltau if of == "tau_b" else stats.spearmanr)(X, Y).statistic
    found = zj.infer(X, Y, of, method=name, test="none")
    expected = np.tanh(np.arctanh(r) + np.array([-Z, Z]) * variance(r) ** 0.5)
    np.testing.assert_allclose([found.low, found.high], expected, atol=1e-12)


def test_fishers_interval_of_an_own_pearson_is_scipys():
    own = zj.Estimator(lambda x, y: np.corrcoef(x, y)[0, 1], "pearson", "r")
    found = zj.infer(X, Y, own, method="fieller", test="none")
    np.testing.assert_allclose([found.low, found.high], stats.pearsonr(X, Y).confidence_interval())
    with pytest.raises(zj.InputError, match="tau, rho or Pearson"):
        zj.infer(X, Y, "footrule", method="fieller")


def in_jax(x, y):
    return jnp.corrcoef(jnp.exp(x), y)[0, 1]


@pytest.mark.parametrize(
    ("estimator", "statistic"), [("rho_midrank", spearman), (spearman, spearman), (in_jax, None)]
)
def test_bca_is_scipys_on_the_same_resamples(estimator, statistic):
    statistic = statistic or (lambda x, y: np.corrcoef(np.exp(x), y)[0, 1])
    found = zj.infer(X, Y, estimator, method="bca", test="none", resamples=300)
    rows = _resamples(BOOTSTRAP, 300, stream_named("infer", 0), len(X), None)
    drawn = np.array([statistic(X[a], Y[b]) for a, b in rows])
    before = type("Earlier", (), {"bootstrap_distribution": drawn})
    expected = stats.bootstrap(
        (X, Y), statistic, paired=True, vectorized=False, n_resamples=0, bootstrap_result=before
    )
    np.testing.assert_allclose([found.low, found.high], expected.confidence_interval, atol=1e-9)


@pytest.mark.parametrize("name", ["fisher", "fieller", "bca"])
def test_a_null_at_either_limit_has_the_intervals_level(name):
    options = {"method": name, "resamples": 4000}
    found = zj.infer(X, Y, "rho_midrank", test="none", **options)
    for limit in (found.low, found.high)[: 2 if name == "bca" else 1]:
        p = zj.infer(X, Y, "rho_midrank", null=float(limit), **options).pvalue
        assert p == pytest.approx(0.05, abs=0.002 if name == "bca" else 1e-9)


@pytest.fixture(scope="module")
def side_by_side(tmp_path_factory):
    test = zj.Estimator("tau_a", name="test", inference={"method": "none", "level": 0.8})
    estimators = [method("wald"), method("fieller", level=0.5), test, "tau_b"]
    study = zj.Study(MODEL, n=40, replications=400, estimators=estimators)
    return study, study.run(tmp_path_factory.mktemp("methods"))


def test_each_method_has_its_own_interval_level_and_target(side_by_side):
    _, result = side_by_side
    rows, found = result.summary().set_index("estimator"), result.replications()
    limit = zj.exact.limit(MODEL, "rho_midrank")
    assert (
        rows["truth"].tolist()[:2] == [limit, limit] and limit > zj.exact.truth(MODEL, "rho") + 0.1
    )
    by_name = dict(list(found.groupby("estimator")))
    x, y = result.sample(3)
    r = spearman(x, y)
    low = np.tanh(np.arctanh(r) - stats.norm.isf(0.25) * (1.06 / 37) ** 0.5)
    assert by_name["fieller"]["low"].iloc[3] == pytest.approx(low)
    assert by_name["test"]["pvalue"].iloc[3] == pytest.approx(zj.infer(x, y).pvalue)
    assert rows.loc["test", "rejection"] == pytest.approx((by_name["test"]["pvalue"] <= 0.2).mean())
    assert rows.loc[["test", "tau_b"], ["coverage", "width"]].isna().all(axis=None)
    covers = [(by_name[k]["low"] <= limit) & (limit <= by_name[k]["high"]) for k in rows.index[:2]]
    difference = covers[1].to_numpy() * 1.0 - covers[0].to_numpy()
    paired = result.compare("wald").set_index("estimator").loc["fieller"]
    assert paired["coverage_difference"] == pytest.approx(difference.mean())
    assert paired["coverage_difference_mcse"] == pytest.approx(stats.sem(difference))


def test_a_folder_refuses_a_changed_method(side_by_side):
    study, result = side_by_side
    with pytest.raises(zj.InputError, match=r"inference of wald has changed, level: 0.95 -> 0.9"):
        study.replace(estimators=[method("wald", level=0.9)]).run(result.path)
    with pytest.raises(zj.InputError, match="code or the target of the estimator wald"):
        study.replace(estimators=[method("wald", "tau_b")]).run(result.path)


def test_the_measures_of_rsimsum(side_by_side):
    _, result = side_by_side
    row = result.summary(["median_bias", "coverage_bias_eliminated"], levels=[0.01]).iloc[0]
    own, truth = result.replications(estimator="wald"), row["truth"]
    values, se = own["estimate"], own["se"]
    expected = {
        "relative_bias": ((values - truth) / truth).mean(),
        "relative_bias_mcse": stats.sem(values / truth),
        "median_bias": values.median() - truth,
        "coverage_bias_eliminated": (
            (own["low"] <= values.mean()) & (values.mean() <= own["high"])
        ).mean(),
        "sd_se": se.std(),
        "rmv_error_percent": 100 * ((se**2).mean() ** 0.5 / values.std() - 1),
    }
    assert dict(row[list(expected)]) == pytest.approx(expected)
    p = result.replications(estimator="test")["pvalue"]
    assert result.summary(levels=0.01)["rejection_0.01"][2] == pytest.approx((p <= 0.01).mean())
    with pytest.raises(zj.InputError, match="median_bias"):
        result.summary("median_bais")


def test_the_new_errors_are_the_spread_over_seeds():
    names = [
        "relative_bias",
        "median_bias",
        "coverage_bias_eliminated",
        "sd_se",
        "rmv_error_percent",
    ]
    runs = pd.concat(
        zj.simulate(MODEL, 40, 400, [method("wald")], seed).summary(names) for seed in range(150)
    )
    ratios = runs[names].std().to_numpy() / runs[[f"{k}_mcse" for k in names]].mean().to_numpy()
    np.testing.assert_allclose(ratios, 1, atol=3.5 / 300**0.5)


def test_another_tie_convention_is_named(logged):
    zj.simulate(NORMAL, 20, 5, [zj.Estimator("rho_midrank", name="same")])
    zj.simulate(MODEL, 20, 5, ["rho_midrank", zj.Estimator("rho_midrank", "limit", "own")])
    assert not logged()
    zj.simulate(MODEL, 20, 5, [zj.Estimator("rho_midrank", "rho_midrank", "named")])
    assert f"converges to {zj.exact.limit(MODEL, 'rho_midrank'):.4g}" in logged()
    with pytest.raises(zj.InputError, match="limit of rho_midrank"):
        zj.Estimator(spearman, "limit")


def test_notes_name_the_narrower_interval_and_the_one_sided_test():
    x, y = zj.Model(Gaussian(0.95)).sample(1, 25)
    default, narrow = (zj.infer(x, y, "rho_midrank", method=m) for m in ("auto", "bonett_wright"))
    assert default.high - default.low > 1.5 * (narrow.high - narrow.low)
    assert "bonett_wright" in default.note and not narrow.note
    assert not zj.infer(*zj.Model(Gaussian(0.2)).sample(1, 25), "rho_midrank").note

    def squared(x, y):
        return np.corrcoef(x, y)[0, 1] ** 2

    both, one = (
        zj.infer(X, Y, squared, method="none", resamples=99, alternative=each)
        for each in ("two-sided", "greater")
    )
    assert "alternative='greater'" in both.note and not one.note
    assert (both.pvalue, one.pvalue) == pytest.approx((0.02, 0.01)) and np.isnan(one.low)


def test_one_call_gives_several_values(tmp_path):
    calls = tmp_path / "calls"

    def fit(x, y, parameters):
        with calls.open("a") as file:
            file.write(".")
        slope = np.polyfit(x, y, 1)[0] * parameters["scale"]
        return {
            "slope": {"estimate": slope, "se": 1 / parameters["n"]},
            "tau": stats.kendalltau(x, y).statistic,
        }

    own = zj.Estimator(fit, {"slope": lambda model: model.copula.rho, "tau": "tau"})
    study = zj.Study(lambda scale: NORMAL, {"scale": [1, 3]}, 20, 200, [own, "tau_a"])
    result = study.run(tmp_path / "out")
    assert len(calls.read_text()) < 440
    rows = result.summary().query("scale == 1")
    assert rows["estimator"].tolist() == ["fit.slope", "fit.tau", "tau_a"]
    assert rows["truth"].tolist() == pytest.approx([0.5, 1 / 3, 1 / 3])
    assert result.compare("tau_a")["mse_ratio"][1] == pytest.approx(1)
    for scale in (1, 3):
        found = result.replications(scale=scale, estimator="fit.slope").iloc[5]
        slope = stats.linregress(*result.sample(5, scale=scale)).slope
        assert (found["estimate"], found["se"]) == pytest.approx((scale * slope, 0.05))
    with pytest.raises(zj.InputError, match="takes `parameters`"):
        study.replace(estimators="tau_a").run(tmp_path / "out")


def test_several_values_of_a_jax_function_are_compiled_and_resampled():
    def both(x, y):
        return {"x": jnp.mean(x), "y": jnp.mean(y)}

    def plain(x, y):
        return {"x": x.mean(), "y": y.mean()}

    chosen = [zj.Estimator(each, {"x": 0, "y": 0}) for each in (both, plain)]
    assert not chosen[0].parts()[0].bound(20).on_host
    found = zj.simulate(NORMAL, 20, 10, chosen, inference={"resamples": 30}).inference
    for key in "xy":
        np.testing.assert_allclose(found[f"both.{key}"].low, found[f"plain.{key}"].low)
    assert not np.allclose(found["both.x"].low, found["both.y"].low)
    with pytest.raises(zj.InputError, match="for several values, give target"):
        zj.estimate(X, Y, plain)


def test_sample_size_for_another_estimator_and_one_side():
    model = zj.Model(Gaussian(0.3))
    plan = zj.sample_size(model, power=0.8, estimator="rho_midrank", alternative="greater")
    x, noise = np.random.default_rng(0).normal(size=(2, 8000, plan.n))
    ranks = stats.rankdata([x, 0.3 * x + 0.91**0.5 * noise], axis=-1)
    power = np.mean(stats.pearsonr(*ranks, axis=-1, alternative="greater").pvalue <= 0.05)
    assert power == pytest.approx(0.8, abs=0.025)
    with pytest.raises(zj.InputError, match="'less' has no power"):
        zj.sample_size(model, power=0.8, alternative="less")


def test_the_built_in_studies_end_in_their_curve_and_table(zijax, tmp_path):
    zijax("run", "study=intervals", "n=25", "replications=40", "study.grid.rho=[0.2,0.8]", "out=i")
    result = zj.load(tmp_path / "i")
    drawn = {line.get_label(): line.get_ydata() for line in result.plot().axes[0].lines}
    stated = result.summary().query("estimator == 'bca' and zeros == 0")["coverage"]
    assert drawn["bca"].tolist() == stated.tolist()
    assert "0.8" in result.to_latex(measures=["coverage_bias_eliminated"], columns="rho")
    changes = "study.grid.family=Clayton", "study.grid.tau=[0,0.3]", "study.grid.zeros=0.6"
    zijax("run", "study=tests", "replications=200", *changes, "out=t")
    rows = zj.load(tmp_path / "t").summary().query("tau == 0.3").set_index("estimator")
    assert rows.loc["tau_a", "truth"] == pytest.approx(0.3)
    assert rows.loc["tau_a", "rejection"] > rows.loc["xi", "rejection"] > 0.2
    figure = zj.load(tmp_path / "t").plot(y="rejection_0.01")
    drawn = figure.axes[0].lines[0].get_ydata()
    stated = zj.load(tmp_path / "t").summary(levels=0.01).query("estimator == 'tau_a'")
    assert drawn.tolist() == stated["rejection_0.01"].tolist()
    zijax("report", "t", "--estimators", "tau_a,xi")
    assert "one-sided (greater)" in (tmp_path / "t/report/index.html").read_text()


def test_an_own_inference_overrules_what_a_function_returns(logged):
    settings = {"method": "fieller", "null": 0.5, "alternative": "less"}
    own = zj.Estimator(stats.pearsonr, "pearson", "own", settings)
    run = zj.simulate(
        NORMAL, 30, 4, [own, zj.Estimator(stats.pearsonr)], inference=settings | {"method": "auto"}
    )
    z = (np.arctanh(run.estimates["own"]) - np.arctanh(0.5)) * 27**0.5
    np.testing.assert_allclose(run.inference["own"].pvalue, stats.norm.cdf(z))
    assert (
        "pearsonr returns an interval or a test of its own" in logged()
        and "own returns" not in logged()
    )
    assert zj.infer(X, Y, stats.pearsonr, alternative="less", resamples=99).pvalue > 0.9


def test_too_few_resamples_for_a_level_are_named(logged):
    settings = {"method": "none", "test": "permutation", "resamples": 99}
    assert "so few resamples" in zj.infer(X, Y, level=0.99, **settings).note
    run = zj.simulate(NORMAL, 30, 5, inference=settings)
    run.summary(levels=0.05)
    assert not logged() and not run.notes()
    run.summary(levels=0.01)
    assert "too few resamples for any p-value to reach 0.01" in logged()


def test_what_the_figures_leave_out_is_named():
    rare = zj.Model(Gaussian(0.5), ZeroInflated(Poisson(2.0), 0.95), COUNTS)
    run = zj.simulate(rare, 10, 200, "tau_b")
    share = np.isnan(run.estimates["tau_b"]).mean()
    assert f"in {100 * share:.3g}% of the replications: the estimate is undefined" in run.notes()[0]
    with pytest.raises(zj.InputError, match="for a correlation"):
        zj.infer(X, Y, zj.Estimator(in_jax, 1.5), method="fisher")
