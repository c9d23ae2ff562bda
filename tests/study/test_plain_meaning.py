"""A function means what it returns on NumPy arrays, and is compiled only where that is the same."""

import re

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

import zijax as zj
from tests import brute
from zijax.copulas import Gaussian
from zijax.margins import Poisson, ZeroInflated

COUNTS = ZeroInflated(Poisson(2.0), 0.8)
MODEL = zj.Model(Gaussian(0.5), COUNTS, COUNTS)


def ranks_by_argsort(x, y):
    return np.sum((np.argsort(np.argsort(x)) - np.argsort(np.argsort(y))) ** 2)


def sorts_in_place(x, y):
    x.sort()
    y.sort()
    return np.mean(x * y)


def sorts_in_place_for_jax(x, y):
    x.sort()
    return jnp.mean(x * y)


def falls_back(x, y):
    try:
        spread = 1 + float(x.std())
    except Exception:
        spread = 1.0
    return jnp.mean(x * y) / spread


def breaks_ties_by_row(x, y):
    return y[x.argsort()[: len(x) // 2]].sum()


def test_a_function_in_a_study_is_the_function_called_directly(logged):
    own = [ranks_by_argsort, sorts_in_place, sorts_in_place_for_jax, falls_back, breaks_ties_by_row]
    run = zj.simulate(MODEL, 30, 20, own)
    with jax.enable_x64(True):
        for function in own:
            expected = [function(*map(np.array, run.sample(r))) for r in range(20)]
            np.testing.assert_allclose(run.estimates[function.__name__], expected, rtol=1e-12)
    assert "sorts_in_place_for_jax is not compiled" in logged()


@pytest.mark.parametrize(
    "function",
    [
        lambda x, y: jnp.mean(x * y),
        lambda x, y: x.at[0].set(1.0) @ y,
        lambda x, y: jax.vmap(lambda i: x[i] * y[i])(jnp.arange(5)).sum(),
        lambda x, y: 2 * zj.tau_a(x, y),
    ],
)
def test_a_function_for_jax_is_compiled(function, logged):
    assert zj.Study(MODEL, n=30, estimators=function).plan().untimed == [] and not logged()


@pytest.mark.parametrize("library", [np, jnp])
def test_an_index_past_the_end_is_an_error(library):
    with pytest.raises(zj.InputError, match="IndexError"):
        zj.simulate(MODEL, 30, 200, lambda x, y: library.abs(y[len(x)]))


@pytest.mark.parametrize("library", [np, jnp])
def test_jitter_is_drawn_for_each_replication(library):
    """Jittering keeps tau and rho, so Spearman's mean is Hoeffding's."""

    def jittered(x, y):
        a, b = ((v + np.random.uniform(0, 0.5, 30)).argsort().argsort() for v in (x, y))
        return 1 - 6 * library.sum((a - b) ** 2) / (30**3 - 30)

    expected = (28 * zj.exact.truth(MODEL, "rho") + 3 * zj.exact.truth(MODEL, "tau")) / 31
    row = zj.simulate(MODEL, 30, 3000, jittered).summary().iloc[0]
    assert abs(row["mean"] - expected) < 4 * row["mean_mcse"]


def test_a_numpy_function_still_runs_under_the_callers_jit():
    x, y = MODEL.sample(0, 30)
    found = jax.jit(lambda x, y: zj.estimate(x, y, lambda x, y: np.mean(x * y)))(x, y)
    assert found["lambda"] == pytest.approx(np.mean(x * y))


def in_numpy(x, y):
    return (np.sign(x - x[:, None]) * np.sign(y - y[:, None])).sum() / (len(x) * (len(x) - 1))


def in_jax(x, y):
    return (jnp.sign(x - x[:, None]) * jnp.sign(y - y[:, None])).sum() / (len(x) * (len(x) - 1))


@pytest.mark.parametrize(
    "options", [{}, {"method": "bootstrap", "null": 0.1, "alternative": "less"}]
)
def test_numpy_and_jax_get_one_bootstrap(options):
    own = [zj.Estimator(each, "tau") for each in (in_numpy, in_jax)]
    found = zj.simulate(MODEL, 20, 30, own, inference=zj.Inference(resamples=50, **options))
    for field in ("estimate", "se", "low", "high", "pvalue", "degenerate"):
        np.testing.assert_allclose(
            *(getattr(each, field) for each in found.inference.values()), atol=1e-12
        )
    assert found.estimates["in_numpy"][3] == pytest.approx(brute.plain(*found.sample(3))["tau_a"])


def test_the_interval_of_a_numpy_function_holds_its_estimate():
    x = np.arange(30.0)
    found = zj.infer(x, x, zj.Estimator(in_numpy, "tau"), resamples=200)
    assert found.low < found.estimate == found.high == 1


def test_a_formula_that_a_function_cannot_have_is_named(logged):
    zj.infer(*MODEL.sample(0, 20), in_numpy, method="wald", resamples=20)
    assert "has no wald inference" in logged()


@pytest.mark.parametrize("keep", ["replications", "summary"])
def test_the_notes_of_infer_reach_a_study_and_its_report(keep, tmp_path):
    settings = zj.Inference(method="wald")
    model = zj.Model(Gaussian(0.5), *[ZeroInflated(Poisson(2.0), 0.4)] * 2)
    study = zj.Study(model, n=50, replications=40, inference=settings, keep=keep)
    notes = [zj.infer(*study.sample(r), method="wald").note for r in range(40)]
    share = np.mean(["few rows" in each for each in notes])
    (note,) = (result := study.run()).notes()
    assert 0 < share < 1 and f"in {100 * share:.3g}% of the replications: few rows" in note
    assert note in result.report(tmp_path).read_text()


@pytest.mark.parametrize("seed", range(3))
def test_a_draw_that_seldom_matters_is_not_frozen(seed, logged):
    def seldom_zero(x, y):
        return jnp.mean(x + 1) * (np.random.rand() > 0.05)

    np.random.seed(seed)
    assert zj.Estimator(seldom_zero).bound(30).on_host
    assert "another answer each time" in logged()


def test_a_key_that_is_split_stays_a_key(logged):
    class Noise:
        key = jax.random.key(0)

        def __call__(self, x, y):
            self.key, own = jax.random.split(self.key)
            return jax.random.normal(own) + 0 * x[0]

    noise = Noise()
    found = [zj.estimate([1, 2, 3], [1, 3, 2], noise)["Noise"] for _ in range(3)]
    assert len(set(found)) == 3 and "another answer each time" in logged()


def test_a_state_that_seldom_changes_is_not_split_among_workers(logged):
    seen = []

    def so_far(x, y):
        if x[0] > 0.97:
            seen.append(1)
        return len(seen)

    found = zj.simulate(zj.Model(Gaussian(0.5)), 30, 3000, so_far).estimates["so_far"]
    assert "keeps a state" in logged()
    assert found.max() > 3000 * 0.03 - 3 * 9.4


def test_ties_that_only_rounding_makes_are_named(logged):
    def ties(x, y):
        return jnp.mean(x == x.min())

    zj.Study(MODEL, estimators=ties).plan()
    zj.Study(zj.Model(Gaussian(0.5), zj.margins.Gamma(0.1)), estimators=ties).plan()
    assert not logged()
    crowded = zj.margins.from_scipy(stats.gamma(0.02, loc=1))
    zj.Study(zj.Model(Gaussian(0.5), crowded), estimators=ties).plan()
    share = float(re.search(r"about (\d+)% of x's continuous values round", logged())[1])
    assert share / 100 == pytest.approx(stats.gamma(0.02).cdf(2.0**-53), abs=0.03)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda x: np.ma.masked_equal(x, 0), "masked"),
        (lambda x: x + 2**60, "integers beyond"),
    ],
)
def test_a_generators_values_are_not_altered(change, cause):
    model = zj.Model.from_function(lambda rng, n: (rng.permutation(n), change(np.arange(n))))
    with pytest.raises(ValueError, match=cause):
        model.sample(0, 10)


def test_a_truth_under_an_own_name(logged):
    def half(x, y):
        return zj.tau_a(x, y) / 2

    stated = {"tau": 0.35, "half": 0.175, "halve": 0.0}
    model = zj.Model.from_function(lambda rng, n: rng.poisson(1.0, (2, n)), stated)
    found = zj.simulate(model, 30, 20, ["tau_a", zj.Estimator(half, "tau")]).summary()
    assert found["truth"].tolist() == [0.35, 0.175]
    assert "stated for 'halve'" in logged() and "'half'" not in logged()
