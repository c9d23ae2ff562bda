import itertools

import jax
import numpy as np
import pytest
from scipy import stats

import zijax as zj
from tests import brute
from zijax.inference.assessment import infer_each
from zijax.inference.catalogue import ANALYTIC

# Gini's gamma has the terms of both footrules, and each footrule adds seconds of compiling.
NAMES = sorted(set(ANALYTIC) - {"footrule", "footrule_tied", "w_footrule_tied"})
NORMAL = {"method": "analytic", "test": "analytic"}
BORROWERS = {"gk_gamma", "rho_unbiased", "tau_perrone", "rho_arends"}  # of a relative's test
ALL = tuple(zj.ESTIMATORS[name] for name in NAMES)


def tied_sample(n):
    shared, x, y = np.random.default_rng(4).poisson([[0.7], [0.4], [1.5]], (3, n))
    return shared + x, shared + y


def jackknife(x, y):
    _, first, sizes = np.unique([x, y], axis=1, return_index=True, return_counts=True)
    left = [brute.estimates(np.delete(x, i), np.delete(y, i)) for i in first]
    spread = {name: np.cov([e[name] for e in left], fweights=sizes, ddof=0) for name in ANALYTIC}
    return {name: np.sqrt((len(x) - 1) * value) for name, value in spread.items()}


def test_standard_errors_agree_with_the_jackknife():
    x, y = tied_sample(500)
    found, expected = infer_each(x, y, ALL, zj.Inference(**NORMAL)), jackknife(x, y)
    for name, each in found.items():
        exact = name in ("tau_a", "rho_unbiased")
        assert each.se == pytest.approx(expected[name], rel=1e-9 if exact else 5 / 500), name
        assert each.low < each.estimate < each.high
    assert found["tau_b"].pvalue == pytest.approx(stats.kendalltau(x, y).pvalue, rel=1e-9, abs=0)


def test_null_scores_are_standardised_over_all_pairings():
    x, y = np.array([0, 0, 1, 2.5, 2.5, 3]), np.array([0, 1, 0, 4, 2, 2.0])
    found = infer_each(x, y, ALL, zj.Inference(alternative="greater", **NORMAL))
    pairings = [brute.estimates(x, shuffled) for shuffled in set(itertools.permutations(y))]
    for name in set(NAMES) - BORROWERS:
        values = [each[name] for each in pairings]
        score = (found[name].estimate - np.mean(values)) / np.std(values)
        assert found[name].pvalue == pytest.approx(stats.norm.sf(score), abs=1e-10), name


def test_w_footrule_follows_theorem_4_3():
    x, noise = np.random.default_rng(5).normal(size=(2, 500))
    y = -0.9 * x + 0.44 * noise
    r, s = stats.rankdata(x), stats.rankdata(y)
    side = np.sign(r + s - 501)
    influence = 3 * (abs(r + s - 501) / 501 + sum((v[:, None] <= v) @ side for v in (r, s)) / 500)
    found = zj.infer(x, y, "w_footrule", null=-0.8, alternative="greater")
    assert found.se == pytest.approx(influence.std() / 500**0.5, rel=5 / 500)
    assert found.pvalue < 1e-6
    extreme = zj.infer(x, -x, "w_footrule", null=-1, alternative="greater")
    assert (extreme.estimate, extreme.se, extreme.pvalue) == (-1, 0, 1)


def test_a_degenerate_sample_has_a_stated_result():
    constant = zj.infer([0, 0, 0, 0], [0, 1, 2, 0], "tau_b")
    assert (constant.low, constant.high, constant.pvalue) == (-1, 1, 1)
    assert constant.degenerate and "undefined" in constant.note


def test_bootstrap_and_permutation_agree_with_scipy():
    x, y = (values[:25] for values in tied_sample(500))
    found = zj.infer(x, y, "tau_b", method="bootstrap", test="permutation", resamples=4000)

    def tau_b(x, y):
        return brute.tau_b(x, y, 0)

    peer = stats.bootstrap((x, y), tau_b, paired=True, n_resamples=4000, method="percentile", rng=0)
    assert found.se == pytest.approx(peer.standard_error, rel=4 / 4000**0.5)
    # A 2.5% quantile's error is 2.7 sd / sqrt(resamples), on each side of the comparison.
    assert (found.low, found.high) == pytest.approx(peer.confidence_interval, abs=0.24 * found.se)
    shuffled = stats.permutation_test(
        (y,), lambda y: tau_b(x, y), permutation_type="pairings", n_resamples=4000, rng=0
    )
    assert found.pvalue == pytest.approx(shuffled.pvalue, abs=8 * (shuffled.pvalue / 4000) ** 0.5)


def test_a_users_estimator_gets_the_same_resamples():
    own = zj.Estimator(lambda x, y: zj.tau_a(x, y), "tau", "own")
    settings = zj.Inference(method="bootstrap", test="permutation", resamples=64)
    found = infer_each(*tied_sample(30), (own, zj.tau_a), settings)
    assert vars(found["own"]) == pytest.approx(vars(found["tau_a"]), abs=1e-12)


@pytest.mark.parametrize("name", ["tau_a", "tau_pimentel"])
def test_inside_a_callers_jit(name):
    def infer(x, y):
        return vars(zj.infer(x, y, name, resamples=40))

    x, y = tied_sample(64)
    assert jax.jit(infer)(x, y) == pytest.approx(infer(x, y), abs=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"level": 95}, r"level must be in \(0, 1\), got 95"), ({"method": "analytic"}, "bootstrap")],
)
def test_bad_options(options, message):
    with pytest.raises(zj.InputError, match=message):
        zj.infer(*tied_sample(9), "rho_mesfioui", **options)


def test_the_w_footrules_influence_is_bounded_and_gives_the_wald_interval():
    x, noise = np.random.default_rng(6).standard_cauchy((2, 4, 500))
    y = np.array([[-1], [-1], [0], [1]]) * x + np.array([[0], [0.1], [1], [0]]) * noise
    y[:, x[0].argmax()] = 1e300  # an outlier, however far
    values = zj.influence(x, y, "w_footrule")
    assert np.abs(values).max() <= 12 and np.abs(values.mean(1)).max() < 1e-12
    found = zj.infer(x[1], y[1], "w_footrule", method="wald", test="none")
    reach = stats.norm.ppf(0.975) * stats.sem(values[1])
    assert (found.low, found.high) == pytest.approx(
        (found.estimate - reach, found.estimate + reach)
    )
