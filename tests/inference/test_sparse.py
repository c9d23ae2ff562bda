"""Single samples that are mostly zeros, or tiny."""

import itertools

import jax
import numpy as np
import pytest
from scipy import stats

import zijax as zj
from tests import brute
from zijax.inference.assessment import infer_each
from zijax.inference.tails import normal_tails

ROWS = np.arange(150)
DISJOINT = 1 * (ROWS < 7), 1 * ((ROWS >= 7) & (ROWS < 14))


def test_the_normal_tail_is_scipys():
    z = np.linspace(-37, 37, 1001)
    with jax.enable_x64(True):
        found = normal_tails(jax.numpy.asarray(z)).greater
    np.testing.assert_allclose(found, stats.norm.sf(z), rtol=1e-12)


def test_disjoint_positives_are_no_evidence():
    found = zj.infer(*DISJOINT)
    assert found.low < 0 < found.high and found.pvalue == 1
    said = " ".join(repr(zj.analyze(*DISJOINT)).split())
    assert "No clear evidence" in said and "of the strongest" not in said


@pytest.mark.parametrize("name", ["tau_a", "rho_unbiased"])
@pytest.mark.parametrize("side", ["greater", "less"])
def test_a_tail_on_binary_data_is_fishers(name, side):
    tables = [[149, 0, 0, 1], [136, 7, 7, 0], [3, 10, 17, 120], [40, 35, 30, 45], [100, 2, 3, 45]]
    cells = np.array([np.repeat(range(4), table) for table in tables])
    expected = [stats.fisher_exact(np.reshape(table, (2, 2)), side).pvalue for table in tables]
    found = zj.infer(cells // 2, cells % 2, name, alternative=side).pvalue
    np.testing.assert_allclose(found, expected, rtol=1e-9)


def test_the_smallest_samples_get_the_exact_test():
    assert zj.infer([1, 2, 3], [1, 2, 3]).pvalue == pytest.approx(1 / 3)
    x, y = np.array([0, 0, 1, 2.5, 2.5, 3]), np.array([0, 1, 0, 4, 2, 2.0])
    chosen = zj.tau_a, zj.rho_midrank, zj.footrule_tied
    found = infer_each(x, y, chosen, zj.Inference(alternative="greater"))
    pairings = [brute.estimates(x, shuffled) for shuffled in set(itertools.permutations(y))]
    for name, each in found.items():
        share = np.mean([other[name] >= each.estimate - 1e-12 for other in pairings])
        assert each.pvalue == pytest.approx(share, abs=1e-12), name


def test_three_rows_say_little():
    found = zj.infer([1, 2, 3], [1, 2, 3], "rho_unbiased")
    assert found.low < -0.9 and not found.degenerate


@pytest.mark.parametrize("name", ["tau_a", "rho_unbiased", "rho_arends", "footrule_tied"])
def test_monotone_pairs_get_a_narrow_interval(name):
    x = np.arange(1.0, 1001)
    found = zj.infer(x, x, name)
    assert 0.97 < found.low <= found.estimate and found.high == pytest.approx(1, abs=1e-9)


def test_a_null_value_and_one_sided_intervals():
    assert zj.infer(ROWS, ROWS, null=0.0).pvalue < 1e-9
    x, y = np.random.default_rng(0).poisson(1, (2, 150))
    both, above = zj.infer(x, x + y, level=0.9), zj.infer(x, x + y, alternative="greater")
    assert (above.low, above.high) == pytest.approx((both.low, 1))
    at_limit = zj.infer(x, x + y, null=float(above.low), alternative="greater")
    assert at_limit.pvalue == pytest.approx(0.05)


def test_an_interval_that_cannot_be_trusted_says_so():
    x, y = np.random.default_rng(1).poisson(0.7, (2, 150))
    assert "kink" in zj.infer(x, y, "tau_adjusted", resamples=40).note
    assert "few rows" in zj.infer(*DISJOINT, method="bootstrap", resamples=40).note
    assert zj.infer(x, y).note == ""


def test_the_attainable_range_is_that_of_rho_unbiased():
    x, y = [0, 0, 1, 2, 2, 3], [0, 1, 0, 0, 2, 2]
    values = [brute.estimates(x, each)["rho_unbiased"] for each in set(itertools.permutations(y))]
    assert zj.analyze(x, y).attainable("rho_unbiased") == pytest.approx((min(values), max(values)))


@pytest.mark.parametrize(
    ("name", "method", "steps"),
    [
        ("tau_a", "wald", 0),
        ("tau_a", "analytic", 0),
        ("tau_a", "bootstrap", 2),
        ("rho_sharp_max", "auto", 2),
    ],
)
def test_a_null_at_a_limit_of_the_chosen_interval_has_its_level(name, method, steps):
    rng = np.random.default_rng(0)
    x = rng.poisson(1.0, 60)
    sample, options = (x, x + rng.exponential(size=60)), {"method": method, "resamples": 2000}
    low = float(zj.infer(*sample, name, test="none", **options).low)
    found = zj.infer(*sample, name, null=low, **options).pvalue
    # Resamples tie, and so make steps in the p-value.
    assert found == pytest.approx(0.05, abs=1e-9 + steps * 2 / 2000)
