"""Every algorithm gives the reference values, and brute force's."""

import json
from pathlib import Path

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import zijax as zj
from tests import brute
from zijax import native
from zijax.counting import ALGORITHMS, Algorithm, Column, Sample
from zijax.counting.ordering import Ordering
from zijax.counting.pairs import TiledPairs

REFERENCE = json.loads((Path(__file__).parents[1] / "data/estimators.json").read_text())
ROWS = max(len(case["x"]) for case in REFERENCE.values()) + 3
EVERY = [(name, False) for name in ALGORITHMS]
EVERY += [("table", True), ("ordering", True)] * native.available()
VALUES = st.sampled_from([0, 0, 0, 1, 1, 2, 3]) | st.floats(0, 9)


@jax.jit(static_argnums=1)
def _all_estimators(sample, algorithm):
    counts = Algorithm(algorithm[0], True, algorithm[1]).count(sample)
    return {name: each.of(counts)[0] for name, each in zj.ESTIMATORS.items()}


def estimate(x, y, algorithm):
    """Padded to one shape, so that each algorithm compiles once."""

    def column(values):
        key = np.full((ROWS, 1), ROWS - 1, np.int32)
        key[: len(values), 0] = np.unique(values, return_inverse=True)[1]
        return Column(key, np.array([min(values) == 0]), ROWS)

    with jax.enable_x64(True):
        sample = Sample(column(x), column(y), np.array([len(x)], np.int32))
        return jax.device_get(_all_estimators(sample, algorithm))


@pytest.mark.parametrize("algorithm", EVERY, ids=str)
@pytest.mark.parametrize("case", REFERENCE)
def test_reference_values(case, algorithm):
    x, y, expected = (REFERENCE[case][key] for key in ("x", "y", "expected"))
    expected = {name: np.nan if value is None else value for name, value in expected.items()}
    assert len(expected) == 35
    found = estimate(x, y, algorithm)
    assert {name: found[name] for name in expected} == pytest.approx(
        expected, abs=1e-12, nan_ok=True
    )


@pytest.mark.parametrize("algorithm", EVERY, ids=str)
@given(st.lists(st.tuples(VALUES, VALUES), min_size=2, max_size=40))
def test_brute_force(algorithm, pairs):
    x, y = zip(*pairs, strict=True)
    expected, found = brute.estimates(x, y), estimate(x, y, algorithm)
    assert {name: found[name] for name in expected} == pytest.approx(
        expected, abs=1e-12, nan_ok=True
    )


@pytest.mark.parametrize("method", [TiledPairs(), Ordering(TiledPairs(), widest_strip=16)], ids=str)
def test_counts_by_observation_in_many_lanes(method):
    x, y = np.random.default_rng(0).integers(0, 90, (2, 203, 16), dtype=np.int32)
    with jax.enable_x64(True):
        count = jax.jit(lambda s: (method.discordant_each(s), method.ranks(s.x.key)))
        discordant, ranks = count(Sample(Column(x, False), Column(y, False)))
    np.testing.assert_array_equal(discordant, ((x - x[:, None]) * (y - y[:, None]) < 0).sum(0))
    np.testing.assert_array_equal(ranks, stats.rankdata(x, "min", axis=0) - 1)


@pytest.mark.parametrize("x64", [False, True])
def test_counts_do_not_overflow(x64):
    i = np.arange(10**6)
    with jax.enable_x64(x64):
        found = zj.estimate(
            i % 5, np.where(i // 5 % 2, 0, i % 5), ["tau_a", "tau_b", "rho_midrank"]
        )
    expected = [0.28000028000028, 0.404145188433, 0.416025147169]
    assert list(found.values()) == pytest.approx(expected, abs=1e-12)


def test_sums_of_order_n_cubed_pass_int64():
    x, noise = np.random.default_rng(1).random((2, 3_500_000))
    found = zj.estimate(x, x + noise / 9, ["rho_midrank", "tau_b"])
    expected = [f(x, x + noise / 9).statistic for f in (stats.spearmanr, stats.kendalltau)]
    assert list(found.values()) == pytest.approx(expected, abs=1e-12)
