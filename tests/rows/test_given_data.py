import itertools

import jax
import numpy as np
import pandas as pd
import pytest
from scipy import signal

import zijax as zj
from zijax.cli.commands import main
from zijax.schemes import ARRANGED, BOOTSTRAP, PERMUTATION, Resamples

N = 200


def series(rng, shape, autocorrelation, floor=0.0):
    z = signal.lfilter([1], [1, -autocorrelation], rng.normal(size=(*shape[:-1], shape[-1] + 100)))
    return np.maximum(z[..., 100:] * np.sqrt(1 - autocorrelation**2) - floor, 0)


def genes(rng, n, d, spread=0.6):
    return rng.poisson(np.exp(spread * rng.normal(size=(n, 1))) * rng.uniform(0.2, 2, d))


def holds(share, rate, count):
    return share <= rate + 3 * np.sqrt(rate * (1 - rate) / count)


def test_within_strata_against_brute_force():
    rng = np.random.default_rng(0)
    x, y = rng.poisson(1.5, (2, 60))
    y, z = y + x // 2, np.repeat(list("abcde"), [1, 2, 3, 14, 40])[rng.permutation(60)]

    def mean(function, order):
        own = [(function(x[z == k], y[z == k]), np.sum(z == k)) for k in "abcde"[order - 1 :]]
        return np.average([value for value, _ in own], weights=[size for _, size in own])

    def over_pairs(term):
        def function(a, b):
            pairs = itertools.combinations(range(len(a)), 2)
            return np.mean([term(np.sign(a[i] - a[j]), np.sign(b[i] - b[j])) for i, j in pairs])

        return mean(function, 2)

    def rho(a, b):
        triples = itertools.permutations(range(len(a)), 3)
        return 3 * np.mean([np.sign(a[i] - a[j]) * np.sign(b[i] - b[k]) for i, j, k in triples])

    tau, in_x, in_y = map(over_pairs, [np.multiply, lambda s, t: s * s, lambda s, t: t * t])
    spreads = mean(lambda a, b: rho(a, a), 3) * mean(lambda a, b: rho(b, b), 3)
    assert zj.analyze(x, y, given=z).estimates == pytest.approx(
        {
            "tau_a": tau,
            "tau_b": tau / np.sqrt(in_x * in_y),
            "somers_d": tau / in_x,
            "gk_gamma": tau / over_pairs(lambda s, t: abs(s * t)),
            "rho_unbiased": mean(rho, 3),
            "rho_midrank": mean(rho, 3) / np.sqrt(spreads),
        }
    )
    own = zj.infer(x, y, lambda a, b: float(zj.tau_a(a, b)), given=z, resamples=40)
    assert own.estimate == pytest.approx(tau)


@pytest.mark.parametrize("name", ["tau_b", "rho_unbiased"])
def test_one_stratum_is_no_adjustment(name):
    x, y = np.random.default_rng(1).poisson(1.0, (2, N))
    plain, given = (zj.infer(x, x + y, name, **more) for more in ({}, {"given": np.ones(N)}))
    assert (given.estimate, given.se) == pytest.approx((plain.estimate, plain.se))


def test_a_time_series_holds_its_level_and_is_noted_otherwise():
    x, y = series(np.random.default_rng(2), (2, 1024, N), 0.8)
    plain, serial = zj.infer(x, y), zj.infer(x, y, rows="serial")
    assert np.mean(plain.pvalue < 0.05) > 0.2 and np.mean(plain._doubts >= 2**11) > 0.9
    assert 'rows="serial"' in plain.note and 'rows="serial"' not in serial.note
    assert holds(np.mean(serial.pvalue < 0.05), 0.05, 1024)
    assert holds(np.mean((serial.low > 0) | (serial.high < 0)), 0.05, 1024)


@pytest.mark.parametrize("floor", [-9, 0, 2])
def test_independent_or_sorted_rows_get_no_note(floor):
    x, noise = series(np.random.default_rng(3), (2, 1024, N), 0, floor)
    y = x + noise
    assert np.mean(zj.infer(x, y)._doubts >= 2**11) <= 0.01
    order = np.argsort(-y)
    assert "serial" not in zj.infer(*(np.take_along_axis(v, order, 1) for v in (x, y))).note


def test_copies_of_rows_in_clusters_add_nothing():
    rng = np.random.default_rng(4)
    x, noise = rng.normal(size=(2, 50))
    rows = rng.permutation(np.repeat(np.arange(50), 4))
    one = zj.infer(x, x + noise)
    many = zj.infer(x[rows], (x + noise)[rows], clusters=[f"p{k}" for k in rows])
    assert many.se == pytest.approx(one.se, rel=0.05) and not many.note
    assert "fewer than 20" in zj.infer(x[rows], noise[rows], clusters=rows % 19).note
    assert zj.infer(x[rows], noise[rows], clusters=0 * rows).degenerate


def test_a_covariate_is_removed_under_jit_too():
    rng = np.random.default_rng(5)
    z = rng.normal(size=(1024, N))
    x, y = rng.poisson(0.4 * np.exp(0.7 * z), (2, *z.shape))
    found = zj.infer(x, y, given=z)
    assert holds(np.mean(found.pvalue < 0.05), 0.05, 1024)
    assert abs(found.estimate.mean()) < 3 * found.estimate.std() / 1024**0.5
    traced = jax.jit(lambda x, y, z: zj.infer(x, y, given=z).pvalue)(x[0], y[0], z[0])
    assert traced == pytest.approx(found.pvalue[0], rel=1e-5)


def test_series_that_recur_after_a_season():
    noise = np.random.default_rng(10).normal(size=(2, 1024, 2 * N))
    x, y = signal.lfilter([1], [1, *[0] * 6, -0.8], noise)[..., N:]
    plain = zj.infer(x, y)
    assert np.mean(plain.pvalue < 0.05) > 0.2 and np.mean(plain._doubts >= 2**11) > 0.9
    assert holds(np.mean(zj.infer(x, y, rows="serial").pvalue < 0.05), 0.06, 1024)


def test_strata_of_two_clusters():
    rng, clusters = np.random.default_rng(11), np.arange(N) // 4
    x, y = rng.normal(size=(2, 512, 50))[..., clusters] + 0.3 * rng.normal(size=(2, 512, N))
    found = zj.infer(x, y, clusters=clusters, given=(clusters // 2).astype(str))
    assert holds(np.mean(found.pvalue < 0.05), 0.05, 512)
    assert holds(np.mean((found.low > 0) | (found.high < 0)), 0.05, 512)


def test_notes_on_strata():
    rng = np.random.default_rng(12)
    z, site = rng.normal(size=N), rng.integers(15, size=N).astype(str)
    x, y = z + 0.5 * rng.normal(size=(2, N))
    assert "still differ" in zj.infer(x, y, given={"z": z, "site": site}).note
    assert not zj.infer(x, y, given=z).note
    assert not zj.infer(x, y, given=(np.arange(N) // 2).astype(str)).note
    assert "alone" in zj.infer(x, y, given=np.minimum(np.arange(N), 100).astype(str)).note


@pytest.mark.parametrize("xp", [np, jax.numpy])
def test_what_each_scheme_keeps_together(xp):
    n, clusters = 11, np.array([0, 1, 1, 2, 3, 3, 2, 4, 4, 4, 5, 0, 0])  # two rows are padding
    strata = np.array([0, 3, 0, 3, 3, 0, 3, 7, 7, 7, 7, 11, 11])
    word = np.random.default_rng(6).integers(2**32, size=(13, 50), dtype=np.uint32)

    def rows(kind, scheme, labels):
        with jax.enable_x64(True):
            row, own = xp.arange(13)[:, None] + xp.zeros(50, int), xp.asarray(labels)[:, None]
            found = ARRANGED[kind][scheme].rows(Resamples(xp.asarray(word), row, n, None, 50, own))
        found = np.array(found)
        assert (found[:, n:].T == [[11], [12]]).all() and found[:, :n].max() < n
        assert len({each.tobytes() for each in found[1].T}) > 5
        return found[:, :n]

    assert (np.diff(rows("serial", BOOTSTRAP, [4] * 13)[0], axis=0)[[0, 1, 2, 4, 9]] % n == 1).all()
    assert (np.diff(rows("serial", PERMUTATION, [4] * 13)[1], axis=0) % n == 1).all()
    for scheme in (BOOTSTRAP, PERMUTATION):
        assert (strata[:n, None] == strata[rows("given", scheme, strata)].T).all()
    for picked in rows("clustered", BOOTSTRAP, clusters)[0].T.tolist():
        while picked:
            whole = np.flatnonzero(clusters[:n] == clusters[picked[0]]).tolist()
            assert picked[: len(whole)] == whole[: len(picked)]
            picked = picked[len(whole) :]
    for x, y in rows("clustered", PERMUTATION, clusters).transpose(2, 0, 1):
        assert sorted(x) == sorted(y) == list(range(n))
        assert len(set(zip(clusters[x], clusters[y], strict=True))) == 6


def test_a_plain_function_gets_the_same_blocks():
    x, y = series(np.random.default_rng(7), (2, N), 0.8)
    options = {"rows": "serial", "method": "bootstrap", "test": "permutation", "resamples": 99}
    built_in = zj.infer(x, y, **options)
    own = zj.infer(x, y, lambda a, b, rng: float(zj.tau_a(a, b)), **options)
    assert (own.se, own.pvalue) == pytest.approx((built_in.se, built_in.pvalue))
    assert own.se > 1.4 * zj.infer(x, y).se


def test_genes_that_share_only_their_depth(tmp_path, capsys):
    frame = pd.DataFrame(genes(np.random.default_rng(8), 500, 25)).add_prefix("g")
    plain, given = zj.analyze(frame), zj.analyze(frame, given="total")
    assert (plain.qvalues < 0.05).sum().sum() > 200 and 'given="total"' in str(plain.notes)
    assert not (given.qvalues < 0.05).any(axis=None) and 'given="total"' not in str(given.notes)
    assert "total" not in str(zj.analyze(genes(np.random.default_rng(8), 500, 25, 0)).notes)
    numbered = zj.analyze(frame.assign(cell=range(500)), columns=["g1", "g2"], given="total")
    assert "No value recurs in cell" in str(numbered.notes)
    frame.to_csv(tmp_path / "genes.csv", index=False)
    arguments = ["--x", "g7", "--y", "g3", "--given", "total", "--format", "csv"]
    assert main(["analyze", str(tmp_path / "genes.csv"), *arguments]) == 0
    assert f"tau_a,{given.matrix.loc['g3', 'g7']:.8f}"[:-1] in capsys.readouterr().out


def test_matrix_and_groups_of_a_time_series():
    x, y, z = series(np.random.default_rng(9), (3, N), 0.8)
    frame = pd.DataFrame({"x": x, "y": y, "z": z, "half": ["a", "b"] * (N // 2)})
    assert 'rows="serial"' in str(zj.analyze(frame).notes)
    pair, found = zj.analyze(frame, rows="serial").pairs().iloc[0], zj.infer(x, y, rows="serial")
    assert (pair["low"], pair["pvalue"]) == pytest.approx((found.low, found.pvalue))
    # The two halves interleave, so together they know hardly more than one.
    halves = zj.analyze(frame, "x", "y", by="half", rows="serial")
    pooled = halves.pooled
    assert "they are not" in str(halves.notes)
    assert pooled["high"] - pooled["low"] == pytest.approx(found.high - found.low, rel=0.1)


@pytest.mark.parametrize(
    "options, text",
    [
        ({"rows": "serial", "clusters": range(9)}, "do not combine"),
        ({"rows": "clustered"}, "needs clusters"),
        ({"rows": "serial", "method": "bca"}, "bca"),
        ({"rows": "serial", "given": range(9), "estimator": "footrule"}, "no resampling"),
        ({"given": range(8)}, "shape"),
        ({"given": "age"}, "analyze"),
        ({"clusters": [None, *"aabbccdd"]}, "missing"),
    ],
)
def test_refusals(options, text):
    with pytest.raises(zj.InputError, match=text):
        zj.infer(range(9), [1, 0, 3, 2, 5, 4, 7, 6, 8], **options)
