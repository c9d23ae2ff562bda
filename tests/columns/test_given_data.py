"""A user's table: measures of all columns, the latent matrix, and one group against another."""

import itertools

import jax
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import zijax as zj
from tests import brute
from zijax import native
from zijax.copulas import Gaussian, ar1
from zijax.counting.sums import Sums
from zijax.margins import Binomial, Exponential, Normal, Poisson, ZeroInflated

MARGINS = {"binary": Binomial(1, 0.3), "other": Binomial(1, 0.6), "count": Poisson(1.0)}
MARGINS |= {"rain": ZeroInflated(Exponential(), 0.5), "u": Normal(), "v": Normal()}
FRAME = pd.DataFrame(
    zj.Multivariate(Gaussian(ar1(6, 0.6)), MARGINS).sample(0, 300), columns=list(MARGINS)
)
MEASURES = zj.tau_joe, zj.rho_lower_orthant, zj.rho_upper_orthant, zj.rho_nelsen


def by_definition(table):
    n, d = table.shape
    u, h = (stats.rankdata(table, axis=0) - 0.5) / n, (d + 1) / (2**d - d - 1)
    products = [np.prod((1 + np.sign(a - b)) / 2) for a, b in itertools.permutations(table, 2)]
    lower, upper = (h * (2**d * each.prod(1).mean() - 1) for each in (1 - u, u))
    return [(2**d * np.mean(products) - 1) / (2 ** (d - 1) - 1), lower, upper, (lower + upper) / 2]


@pytest.mark.parametrize("seed", range(8))
def test_the_measures_and_their_bounds_by_enumeration(seed):
    rng = np.random.default_rng(seed)
    table = rng.integers(0, rng.integers(2, 5, 4), (4 - seed % 2, 4))[:, : 3 + seed % 2]
    assert [each(table) for each in MEASURES] == pytest.approx(by_definition(table), abs=1e-14)
    orders = (set(itertools.permutations(column)) for column in table.T[1:])
    every = [by_definition(np.c_[table[:, 0], *rest]) for rest in itertools.product(*orders)]
    assert [each(table, bound=True) for each in MEASURES] == pytest.approx(
        np.max(every, 0), abs=1e-14
    )


def test_a_measures_bootstrap_interval():
    table = FRAME.to_numpy()[:60, 2:]
    found, rng = zj.infer(table, estimator="rho_nelsen"), np.random.default_rng(0)
    drawn = [zj.rho_nelsen(table[rng.integers(60, size=60)]) for _ in range(2000)]
    assert found.estimate == zj.rho_nelsen(table) and np.isnan(found.pvalue) and not found.note
    ends = np.quantile(drawn, [0.025, 0.975])
    assert [found.low, found.high] == pytest.approx(ends, abs=0.4 * np.std(drawn))


@pytest.mark.parametrize(("n", "zeros"), [(2, 0), (33, 0), (64, 0.5), (150, 0.8), (700, 0.97)])
def test_the_sums_of_columns(n, zeros):
    rng = np.random.default_rng(n)
    values = rng.random((5, n)) * (rng.random((5, n)) >= zeros)
    values[1] = np.round(4 * values[1])
    keys = (stats.rankdata(values, "dense", axis=1) - 1).astype(np.int32)
    signs = np.array([brute.signs(each) for each in keys]).reshape(5, -1)
    for by_kernel, others in itertools.product({False, native.available()}, [None, keys[2:]]):

        def counted(xs, ys, by_kernel=by_kernel):
            sums = Sums.of_columns(xs, ys, by_kernel)
            return sums.score, sums.untied

        with jax.enable_x64(True):
            found = jax.jit(counted)(keys, others)
        own = signs if others is None else signs[2:]
        np.testing.assert_array_equal(found, [signs @ own.T // 2, abs(signs) @ abs(own).T // 2])


def test_latent_meets_the_bridge_functions_and_each_pairs_own_fit():
    found = zj.analyze(FRAME, estimator="latent")
    cuts = stats.norm.ppf((FRAME[["binary", "other"]] == 0).mean())

    def between_binaries(r):
        both = stats.multivariate_normal([0, 0], [[1, r], [r, 1]], abseps=1e-9).cdf(cuts)
        return 2 * (both - stats.norm.cdf(cuts).prod()) - zj.tau_a(FRAME["binary"], FRAME["other"])

    matrix = found.matrix
    assert matrix["binary"]["other"] == pytest.approx(
        optimize.brentq(between_binaries, 0, 0.95), abs=1e-4
    )
    assert matrix["u"]["v"] == pytest.approx(
        np.sin(np.pi / 2 * zj.tau_a(FRAME["u"], FRAME["v"])), abs=1e-4
    )
    assert matrix["count"]["rain"] == pytest.approx(
        zj.fit(FRAME["count"], FRAME["rain"]).copula.rho, abs=1e-6
    )
    pd.testing.assert_frame_equal(found.pvalues, zj.analyze(FRAME).pvalues)
    model = zj.fit(FRAME)
    expected = zj.analyze(FRAME).matrix["count"]["rain"]
    assert zj.exact.truth(model.pair("count", "rain"), "tau") == pytest.approx(expected, abs=1e-6)


def test_few_rows_for_many_columns_never_reject_in_silence():
    table = np.random.default_rng(0).normal(size=(100, 20))
    found = zj.infer(table, estimator="tau_joe", null=0.0, resamples=100)
    assert found.degenerate and found.low <= 0 <= found.high and found.pvalue == 1
    assert "2^(d + 1)" in zj.infer(table, estimator="rho_nelsen", resamples=100).note
    assert not zj.infer(table[:, :4], estimator="rho_nelsen", resamples=100).note


def test_latent_meets_latentcor():
    """The reference is latentcor 0.2.5, method "original", on these data."""
    z = np.random.default_rng(1).normal(size=(300, 8)) @ np.linalg.cholesky(ar1(8, 0.6)).T
    truncated = np.where(z[:, 2] > 0.2, np.exp(z[:, 2]), 0)
    table = np.c_[z[:, 0], z[:, 1] > 0.3, truncated, 1.0 * (z[:, 3] > -0.5) + (z[:, 3] > 0.6)]
    found = zj.analyze(table, estimator="latent").matrix.to_numpy()[np.triu_indices(4, 1)]
    np.testing.assert_allclose(found, [0.6698, 0.3483, 0.1986, 0.6197, 0.421, 0.6696], atol=1e-4)


def test_latent_takes_a_pairs_margins_from_the_rows_that_it_shares():
    frame = FRAME[["count", "rain", "other"]].copy()
    frame.loc[frame["count"] > 1, "rain"] = np.nan
    frame["apart"] = FRAME["u"].where(frame["rain"].isna())
    found = zj.analyze(frame[["count", "rain", "other"]], estimator="latent").matrix
    for x, y in itertools.combinations(found, 2):
        assert found[x][y] == pytest.approx(zj.fit(frame[x], frame[y]).copula.rho, abs=1e-5)
    assert "1 pair(s) share no rows" in " ".join(zj.analyze(frame, estimator="latent").notes)


def test_latent_is_a_correlation_matrix_and_says_what_that_took():
    table = np.random.default_rng(0).poisson(0.15, (25, 30))
    table[:, 0] = 0
    found = zj.analyze(table, estimator="latent")
    varies = table.any(0)
    assert found.matrix.iloc[0].isna().all()
    assert np.linalg.eigvalsh(found.matrix.to_numpy()[np.ix_(varies, varies)])[0] > -1e-12
    assert "The nearest one moves" in " ".join(found.notes)
    inside = zj.estimators.tables.latent(table)
    np.testing.assert_allclose(inside, found.matrix, atol=1e-9)


@pytest.mark.parametrize("name", ["tau_a", "somers_d", "tau_sharp_max"])
def test_one_group_against_another(name):
    down, across = ["count", "u", "binary"], ["v", "rain"]
    found = zj.analyze(FRAME, columns=down, against=across, estimator=name)
    whole = zj.analyze(FRAME, estimator=name)
    pd.testing.assert_frame_equal(found.matrix, whole.matrix.loc[down, across], atol=1e-14)
    p = whole.pvalues.loc[down, across].to_numpy().ravel()
    rows = found.pairs(intervals=False)
    assert rows[["x", "y"]].iloc[1].tolist() == ["count", "rain"]
    np.testing.assert_allclose(rows["qvalue"], stats.false_discovery_control(p))
    assert "3 against 2 columns" in repr(found) and "of 6 pairs" in repr(found)
    assert found.plot().axes[0].images[0].get_array().shape == (3, 2)
    with pytest.raises(zj.InputError, match="named by --against"):
        zj.analyze(FRAME, columns=down, against="u")


def test_a_plain_matrix_gets_the_notes_of_any_table():
    table = np.random.default_rng(0).normal(size=(20, 4))
    for values in (table, np.where(table > 1.5, -999, abs(table))):
        found, expected = zj.analyze(values), zj.analyze(dict(enumerate(values.T, 1)))
        assert found.notes == expected.notes != []
        pd.testing.assert_frame_equal(found.matrix, expected.matrix)


def test_a_matrix_beyond_the_limit_or_the_memory_is_refused(monkeypatch):
    with pytest.raises(zj.InputError, match="up to 30,000 columns"):
        zj.analyze(np.zeros((3, 30_001)))
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "1000")
    with pytest.raises(zj.InputError, match="about 6 GB, and there are 1"):
        zj.analyze(np.zeros((3, 20_000)))
