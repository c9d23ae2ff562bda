"""A user's estimator: NumPy, SciPy or JAX, and whatever it returns or raises."""

import importlib
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

import zijax as zj
from tests.models import counts
from zijax.copulas import Gaussian
from zijax.margins import Normal

NORMAL = zj.Model(Gaussian(0.5), Normal(), Normal())


def kendall(x, y):
    return stats.kendalltau(x, y).statistic


def fisher(x, y):
    z, reach = np.arctanh(np.corrcoef(x, y)[0, 1]), 1.96 / np.sqrt(len(x) - 3)
    return {"estimate": np.tanh(z), "low": np.tanh(z - reach), "high": np.tanh(z + reach)}


def test_plain_functions_see_the_very_same_draws():
    def in_place(x, y):
        x.sort()
        return 0.0

    own = [in_place, kendall, lambda x, y: kendall(x, y), stats.somersd]
    found = zj.simulate(counts(), 30, 200, ["tau_b", "somers_d", *own]).estimates
    for name, twin in [("kendall", "tau_b"), ("lambda", "tau_b"), ("somersd", "somers_d")]:
        np.testing.assert_allclose(found[name], found[twin], atol=1e-14)


def test_what_is_returned_is_scored():
    def with_se(x, y):
        r = jnp.corrcoef(x, y)[0, 1]
        return {"estimate": r, "se": (1 - r**2) / len(x) ** 0.5}

    own = [zj.Estimator(f, "pearson") for f in (fisher, stats.pearsonr, with_se)]
    result = zj.simulate(NORMAL, 200, 1000, [*own, stats.chatterjeexi, "tau_a"])
    rows = result.summary().set_index("estimator")
    assert rows["truth"]["fisher"] == pytest.approx(0.5, abs=1e-7)
    assert rows["coverage"][:3].between(0.93, 0.97).all() and rows["coverage"][3:].isna().all()
    assert rows["rejection"]["pearsonr"] == 1 and np.isnan(rows["rejection"]["fisher"])
    assert np.isnan(rows["mse"]["chatterjeexi"]) and rows["sd"]["chatterjeexi"] > 0
    expected = stats.pearsonr(*result.sample(5)).confidence_interval()
    assert result.inference["pearsonr"].low[5] == pytest.approx(expected.low)


def test_a_target_may_be_a_number_or_a_function_of_the_model():
    own = [zj.Estimator(fisher, 0.4, "a"), zj.Estimator(fisher, lambda m: m.copula.rho, "b")]
    assert zj.simulate(NORMAL, 20, 10, own).summary()["truth"].tolist() == [0.4, 0.5]


def test_rng_belongs_to_the_replication(tmp_path):
    study = zj.Study(NORMAL, n=20, replications=300, estimators=lambda x, y, rng: rng.normal())
    whole = study.run().replications()["estimate"]
    study.run(tmp_path, shard=1, shards=2, batch_size=7)
    np.testing.assert_array_equal(study.run(tmp_path).replications()["estimate"], whole)
    assert stats.kstest(whole, "norm").pvalue > 1e-3


def test_a_function_that_catches_its_own_errors_is_not_traced():
    def careful(x, y):
        try:
            return kendall(x, y)
        except Exception:
            return np.nan

    assert np.isfinite(zj.simulate(NORMAL, 20, 10, careful).estimates["careful"]).all()


def test_a_function_that_cannot_be_pickled_runs_here(logged):
    lock = threading.Lock()

    def guarded(x, y):
        with lock:
            return kendall(x, y)

    assert np.isfinite(zj.simulate(NORMAL, 20, 10, guarded).estimates["guarded"]).all()
    assert "runs in this one" in logged()


@pytest.mark.parametrize("dies", [False, True])
def test_a_failure_is_undefined_and_can_be_replayed(logged, dies):
    def fragile(x, y):
        if x[0] > 2:
            return os._exit(1) if dies else 1 / 0
        return x[0]

    first = zj.Estimator(lambda x, y: x[0], name="first")
    study = zj.Study(NORMAL, n=20, replications=100, estimators=[fragile, first])
    result = study.run()
    expected = result.replications(estimator="first")["estimate"]
    found = result.replications(estimator="fragile")["estimate"]
    np.testing.assert_array_equal(found, expected.where(expected <= 2))
    assert result.summary()["undefined"][0] == (expected > 2).sum() > 0
    assert ("process died" if dies else "ZeroDivisionError") in logged()
    assert eval(logged().split("x, y = ")[1].splitlines()[0])[0][0] > 2


def test_a_function_that_never_works_stops_the_run_and_can_be_mended(tmp_path):
    def study(function):
        return zj.Study(
            NORMAL, n=20, replications=10**4, estimators=zj.Estimator(function, name="f")
        )

    with pytest.raises(zj.InputError, match="first 100 samples: NameError"):
        study(lambda x, y: undefined).run(tmp_path)  # noqa: F821
    assert study(lambda x, y: float(x[0])).run(tmp_path).complete


@pytest.mark.parametrize("keep", ["replications", "summary"])
@pytest.mark.parametrize("library", ["numpy", "jax.numpy"])
def test_an_edited_helper_is_noticed(tmp_path, monkeypatch, keep, library):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "edited", raising=False)
    source = f"import {library} as np\ndef own(x, y): return helper(np.corrcoef(x, y)[0, 1])\n"
    (tmp_path / "edited.py").write_text(source)
    importlib.invalidate_caches()
    module = importlib.import_module("edited")
    study = zj.Study(NORMAL, n=20, replications=50, estimators=module.own, keep=keep)
    for factor, computed in [(1, 50), (1 + 1e-13, 0)]:
        module.helper = lambda r, factor=factor: r * factor
        assert study.run(tmp_path / "o").computed == computed
    module.helper = lambda r: r * 1.001
    with pytest.raises(zj.InputError, match="the code of own has changed"):
        study.run(tmp_path / "o")


SCRIPT = """
import time, zijax as zj
from zijax.copulas import Gaussian
def slow(x, y):
    time.sleep(0.002)
    return float(x[0])
zj.Study(zj.Model(Gaussian(0.5)), n=20, replications=10**6, estimators=slow).run("o")
"""


def test_ctrl_c_in_a_script_without_a_main_guard_keeps_what_is_finished(tmp_path):
    command = [sys.executable, "-c", SCRIPT]
    process = subprocess.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, start_new_session=True
    )
    while process.poll() is None and not list(tmp_path.rglob("*.parquet")):
        time.sleep(0.05)
    os.killpg(process.pid, signal.SIGINT)
    assert b"what is finished is stored" in process.communicate(timeout=60)[1]
    row = zj.load(tmp_path / "o").summary().iloc[0]
    assert row["replications"] > 0 and row["undefined"] == 0


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_is_refused_and_does_not_hang():
    zj.simulate(NORMAL, 20, 10, kendall)
    if not (child := os.fork()):
        try:
            zj.simulate(NORMAL, 20, 10)
        except zj.InputError:
            os._exit(7)
        finally:
            os._exit(0)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 7


def test_from_yaml(zijax):
    Path("mine_for_yaml.py").write_text(
        "import zijax\n"
        "def truth(model): return 0.25\n"
        "def first(x, y): return float(x[0])\n"
        "def draw(rng, n, shift): return shift + rng.random((2, n))\n"
    )
    Path("s.yaml").write_text(
        "n: 20\nreplications: 40\ngrid: {shift: [0, 5]}\n"
        "estimators:\n"
        "  - {_target_: mine_for_yaml.first, target: mine_for_yaml.truth}\n"
        "  - scipy.stats.pearsonr\n"
        "model:\n"
        "  _target_: zijax.Model.from_function\n"
        '  draw: {_target_: mine_for_yaml.draw, _partial_: true, shift: "${shift}"}\n'
    )
    said = zijax("run", "study=s.yaml", "out=o")
    assert all(word in said for word in ("bias", "100 mse", "rejection"))
    rows = zj.load("o").summary().query("estimator == 'first'")
    assert rows["bias"].tolist() == pytest.approx([0.25, 5.25], abs=0.2)
    assert "Computed 0 " in zijax("run", "study=s.yaml", "out=o")


def test_the_matrix_of_somers_d_is_not_symmetric():
    table = np.random.default_rng(0).poisson(np.linspace(0.2, 60, 20), (50, 20))
    found = zj.analyze(table, estimator="somers_d").matrix.to_numpy()
    for a, b in [(0, 1), (1, 0), (0, 19), (19, 0)]:
        assert found[a, b] == pytest.approx(stats.somersd(table[:, a], table[:, b]).statistic)
