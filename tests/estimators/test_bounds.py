import itertools

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import zijax as zj
from tests import brute
from zijax.copulas import Independence
from zijax.counting.table import TableCounts
from zijax.estimators import kendall_bounds, spearman_bounds
from zijax.margins import Ordinal

SMALL = st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), min_size=3, max_size=6)


@jax.jit
def propositions(table, tie_w, tie_m, rho_w, rho_m):
    c = TableCounts(table[..., None], (True, True))
    return (
        kendall_bounds.perrone_lower(c, tie_w), kendall_bounds.perrone_upper(c, tie_m),
        spearman_bounds.arends_lower(c, rho_w), spearman_bounds.arends_upper(c, rho_m),
    )  # fmt: skip


def inner_terms(x, y):
    """The probability of a tie, and rho, in group 11 of a population of equally likely pairs."""
    both = (x > 0) & (y > 0)
    sx, sy = brute.signs(x[both]), brute.signs(y[both])
    return brute.mean(sx * sy == 0), brute.divide(3 * sx.sum(1) @ sy.sum(1), both.sum() ** 3, 0.0)


@pytest.mark.parametrize("seed", range(60))
def test_propositions_with_the_exact_inner_term_are_the_measure_at_w_and_m(seed):
    rng = np.random.default_rng(seed)
    f, g = (rng.multinomial(30, rng.dirichlet(np.ones(5))) for _ in range(2))
    x, y = np.repeat(range(5), f), np.repeat(range(5), g)
    (tie_w, rho_w), (tie_m, rho_m) = inner_terms(x, y[::-1]), inner_terms(x, y)
    table = np.histogram2d(x, rng.permutation(y), [range(6)] * 2)[0].astype(np.int32)
    with jax.enable_x64(True):
        found = np.ravel(propositions(table, *np.array([tie_w, tie_m, rho_w, rho_m])))
    model = zj.Model(Independence(), Ordinal(f / 30), Ordinal(g / 30))
    expected = [*zj.exact.bounds(model, "tau"), *zj.exact.bounds(model, "rho")]
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-12)


@given(SMALL)
def test_sharp_bounds_are_the_extremes_over_all_pairings(pairs):
    x, y = np.array(pairs).T
    shuffled = np.array(list(set(itertools.permutations(y))))
    sx, sy = brute.signs(x), np.sign(shuffled[:, :, None] - shuffled[:, None])
    tau = (sx * sy).sum((1, 2)) / (len(x) * (len(x) - 1))
    rho = 3 * sy.sum(2) @ sx.sum(1) / len(x) ** 3
    found = zj.estimate(x, y, ["tau_sharp_min", "tau_sharp_max", "rho_sharp_min", "rho_sharp_max"])
    assert list(found.values()) == pytest.approx([tau.min(), tau.max(), rho.min(), rho.max()])


@given(SMALL, st.sampled_from(["min", "max"]))
def test_a_sample_without_ties_attains_each_end(pairs, end):
    data = np.array(pairs).T
    attained = zj.attaining_sample(*data, end)
    for values, ranks in zip(data, attained, strict=True):
        assert sorted(ranks) == list(range(1, len(pairs) + 1))
        assert (brute.signs(values) * brute.signs(ranks) >= 0).all()
    assert brute.plain(*attained)["tau_a"] == pytest.approx(
        brute.plain(*data)[f"tau_interval_{end}"]
    )


@given(SMALL, st.sampled_from([0, 1]))
def test_outer_bounds_of_bins_and_of_points_are_the_interval(pairs, width):
    x, y = np.array(pairs).T
    expected = [brute.plain(x, y)[f"tau_interval_{end}"] for end in ("min", "max")]
    assert zj.tau_outer_bounds(x, x + width, y, y + width) == pytest.approx(expected)


def test_the_three_way_decision():
    x, y = [0, 0, 0, 1, 2], [0, 0, 1, 0, 2]  # its interval is [-0.2, 0.8]
    decisions = [zj.tau_decision(x, y, threshold) for threshold in (-0.3, -0.2, 0.5, 0.9)]
    assert decisions == ["above", "undecidable", "undecidable", "below"]


@pytest.mark.parametrize("seed", range(12))
def test_inner_and_outer_bounds_against_enumeration(seed):
    lows = np.random.default_rng(seed).integers(0, 5, (2, 5))
    highs = lows + np.random.default_rng(seed + 99).integers(1, 4, (2, 5))

    def signs_of_feasible_orders(low, high):
        orders = map(list, itertools.permutations(range(5)))
        feasible = (k for k in orders if (np.maximum.accumulate(low[k]) < high[k]).all())
        return np.array([brute.signs(np.argsort(order)).ravel() for order in feasible])

    x, y = map(signs_of_feasible_orders, lows, highs)
    taus, ends = x @ y.T / 20, (lows[0], highs[0], lows[1], highs[1])
    assert zj.tau_inner_bounds(*ends) == pytest.approx((taus.min(), taus.max()))
    low, high = zj.tau_outer_bounds(*ends)
    assert low - 1e-12 <= taus.min() and taus.max() <= high + 1e-12
