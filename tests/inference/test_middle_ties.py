"""A large tie in the middle of a column, as in changes, returns and Likert midpoints."""

import itertools
import math

import jax
import numpy as np
import pytest
from scipy import stats

import zijax as zj
from tests import brute
from zijax.copulas import Independence, M, Mixture, W
from zijax.counting import Levels
from zijax.inference import tables
from zijax.inference.assessment import infer_each
from zijax.inference.catalogue import ANALYTIC
from zijax.inference.statistics import Split
from zijax.margins import Empirical

STATISTICS = zj.tau_a, zj.footrule_tied


def signs(tied):
    return Empirical([-1, 0, 1], [(1 - tied) / 2, tied, (1 - tied) / 2])


def all_tables(rows, columns):
    """Every 3 x 3 table with these sums as a sample, and its probability by SciPy."""
    found = []
    for corners in itertools.product(
        *(range(1 + min(r, c)) for r in rows[::2] for c in columns[::2])
    ):
        table = np.zeros((3, 3), int)
        table[::2, ::2] = np.reshape(corners, (2, 2))
        table[::2, 1] = rows[::2] - table[::2].sum(1)
        table[1] = columns - table.sum(0)
        if table.min() >= 0:
            found.append(table)
    x, y = np.divmod([np.repeat(range(9), table.ravel()) for table in found], 3)
    return x, y, stats.random_table(rows, columns).pmf(found)


def test_one_shared_row_among_a_hundred_is_weak_evidence():
    x, y = np.zeros((2, 100))
    x[:2], y[[0, 2]] = (1, -1), 1
    # The 1 of x meets one of y's two, and its -1 does not.
    assert zj.infer(x, y).pvalue == pytest.approx(2 * (2 / 100) * (98 / 99))


@pytest.mark.parametrize(
    ("rows", "columns"),
    [((2, 56, 2), (2, 56, 2)), ((1, 52, 7), (4, 50, 6)), ((3, 53, 4), (0, 48, 12)),
     ((3, 53, 4), (9, 51, 0)), ((3, 54, 3), (15, 30, 15))],
)  # fmt: skip
def test_both_tails_on_three_values_are_sums_over_tables(rows, columns):
    x, y, probability = all_tables(np.array(rows), np.array(columns))
    x, y = (np.resize(each, (512, 60)) for each in (x, y))  # one shape, so one compilation
    for name, each in infer_each(x, y, STATISTICS, zj.Inference()).items():
        values, found = each.estimate[: len(probability)], each.pvalue[: len(probability)]
        tails = [(sign * (values - values[:, None]) > -1e-12) @ probability for sign in (1, -1)]
        expected = np.minimum(2 * np.minimum(*tails), 1)
        np.testing.assert_allclose(found, expected, rtol=1e-7, err_msg=name)


@pytest.mark.parametrize(
    ("estimator", "scale"), [("tau_a", math.comb(8, 2)), ("rho_plugin", 8**3 / 3)]
)
def test_the_moments_are_those_of_all_pairings(estimator, scale):
    x, y = np.array([-2, -1, 0, 0, 0, 0, 1, 2]), np.array([-1, 0, 0, 0, 0, 1, 2, 2])
    shuffled = np.array(sorted(set(itertools.permutations(y))))
    values = scale * np.array([brute.estimates(x + 2, y + 1)[estimator] for y in shuffled])
    overlap = ((x != 0) & (shuffled != 0)).sum(1)
    statistic, k = ANALYTIC[estimator].statistic, np.arange(5.0)

    @jax.jit
    def laws(*sizes):
        columns = [Split.of(Levels(each[:, None])) for each in sizes]
        law = statistic.given_overlap(*columns)
        by_table = jax.tree.map(lambda a: a[..., 0], statistic.given_table(*columns, law.offset))
        weights = tables.probabilities(8.0, jax.numpy.array([[2.0, 2], [1, 3]]))
        return law.offset + k * law.slope, law.variance(k), weights, *by_table.moments()

    with jax.enable_x64(True):
        found = laws(*(np.unique(each, return_counts=True)[1] for each in (x, y)))
    means, variances, weights, mean, variance = map(np.array, found)
    assert means == pytest.approx([values[overlap == each].mean() for each in k])
    assert variances == pytest.approx([values[overlap == each].var() for each in k])
    assert weights @ mean == pytest.approx(values.mean())
    assert weights @ (mean**2 + variance) == pytest.approx(np.mean(values**2))


@pytest.mark.parametrize("tied", [0.96, 0.8, 0.6])
def test_size_in_a_study(tied):
    model, count = zj.Model(Independence(), signs(tied), signs(tied)), 10_000
    pvalues = zj.simulate(model, 100, count, inference=True).inference["tau_a"].pvalue
    for level in (0.05, 0.01, 0.001):
        assert np.mean(pvalues <= level) <= level + 3 * math.sqrt(level / count)


def test_independent_columns_seldom_show_a_discovery():
    rng = np.random.default_rng(0)
    copies = (rng.choice([-1, 0, 1], (100, 40), p=[0.02, 0.96, 0.02]) for _ in range(40))
    assert sum((zj.analyze(copy).qvalues <= 0.05).any(axis=None) for copy in copies) <= 6


@pytest.mark.parametrize("n", [12, 20])
def test_an_interval_covers_or_has_a_note(n):
    model = zj.Model(Mixture([M(), W()], [0.5, 0.5]), signs(0.9), signs(0.9))
    x, y = (np.reshape(each, (2000, n)) for each in model.sample(0, 2000 * n))
    found = infer_each(x, y, STATISTICS, zj.Inference(test="none"))
    for name, least in [("tau_a", 0.93), ("footrule_tied", 0.9)]:
        each, truth = found[name], zj.exact.truth(model, name)
        assert np.mean(((each.low <= truth) & (truth <= each.high)) | (each._doubts > 0)) >= least
    assert "other side" in found["tau_a"].note
