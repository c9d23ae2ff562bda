"""Worker processes act as the user's own would, and end with the run."""

import contextvars
import ctypes
import importlib
import os
import random
import signal
import subprocess
import sys
import threading
import time
import warnings
from pathlib import Path

import numpy as np
import pytest
import scipy
from scipy import stats

import zijax as zj
from zijax.copulas import Gaussian
from zijax.engine.process import Process

MODEL = zj.Model(Gaussian(0.5))


def first(x, y):
    return x[0]


def estimates(*functions, replications=50, **options):
    return zj.simulate(MODEL, 30, replications, functions, **options).estimates


def is_running(pid):
    try:
        return "State:\tZ" not in Path(f"/proc/{pid}/status").read_text()
    except OSError:
        return False


def with_generators():
    modern, legacy, pythons = np.random.default_rng(1), np.random.RandomState(1), random.Random(1)
    law = stats.norm()
    law.random_state = np.random.default_rng(2)
    draws = modern.random, legacy.normal, pythons.random, law.rvs, lambda: np.random.normal()
    return [zj.Estimator(lambda x, y, f=f: f(), name=f"f{k}") for k, f in enumerate(draws)]


def test_copied_generators_repeat_no_draw_and_follow_the_seed(logged):
    found = estimates(*with_generators(), replications=600)
    assert all(len(set(values)) == 600 for values in found.values())
    assert "f0 draws from a generator other than `rng`" in logged()
    again = estimates(*with_generators(), replications=600, threads=1, batch_size=7)
    np.testing.assert_equal(again, found)


def test_a_function_with_a_state_runs_here_in_order(logged):
    calls = []

    def counter(x, y):
        calls.append(float(x[0]))
        return len(calls)

    assert (np.diff(estimates(counter)["counter"]) == 1).all() and "runs in this one" in logged()


def test_the_folder_the_environment_and_reloaded_modules_are_current(tmp_path, monkeypatch, logged):
    def weight(x, y):
        import reloaded

        return float(Path("weight").read_text()) + float(os.environ["WEIGHT"]) + reloaded.WEIGHT

    monkeypatch.syspath_prepend(tmp_path)
    for k in (1, 22):
        (tmp_path / str(k)).mkdir()
        monkeypatch.chdir(tmp_path / str(k))
        monkeypatch.setenv("WEIGHT", str(100 * k))
        Path("weight").write_text(str(k))
        (tmp_path / "reloaded.py").write_text(f"WEIGHT = {10_000 * k}\n")
        importlib.invalidate_caches()
        importlib.reload(importlib.import_module("reloaded"))
        assert set(estimates(weight)["weight"]) == {10_101 * k}
    assert not logged()


def test_warnings_and_floating_point_errors_raise_as_they_do_here():
    def warns(x, y):
        if x[0] > 0.9:
            warnings.warn("no convergence", RuntimeWarning, stacklevel=1)
        return 0.0

    def overflows(x, y):
        return min(np.exp(1000 * (x[0] > 0.9)), 0.0)

    with warnings.catch_warnings(), np.errstate(over="raise"):
        warnings.filterwarnings("error", "no convergence")
        found = estimates(warns, overflows, first, replications=200)
    for name in ("warns", "overflows"):
        np.testing.assert_array_equal(np.isnan(found[name]), found["first"] > 0.9)


def test_context_variables_reach_estimators_and_generators():
    setting, lock = contextvars.ContextVar("setting"), threading.Lock()
    setting.set(0.5)

    def through_r(x, y):
        with lock:
            return setting.get()

    model = zj.Model.from_function(lambda rng, n: rng.random((2, n)) + setting.get())
    found = zj.simulate(model, 30, 50, [through_r, first]).estimates
    assert set(found["through_r"]) == {0.5} and found["first"].min() > 0.5


def test_a_setting_that_no_worker_has_is_noticed(monkeypatch, logged):
    monkeypatch.setattr(stats, "patched", 3.0, raising=False)
    found = estimates(lambda x, y: getattr(stats, "patched", 1.0))
    assert set(found["lambda"]) == {3.0} and "another answer in another process" in logged()


def test_a_large_global_goes_to_each_worker_once(monkeypatch):
    table, sent, ask = np.arange(1_250_000.0), [], Process._ask

    def counted(self, request, timeout):
        sent.append(len(request.parcel))
        return ask(self, request, timeout)

    monkeypatch.setattr(Process, "_ask", counted)
    estimates(lambda x, y: table[int(x.sum())], replications=3000, threads=2, batch_size=100)
    assert len(sent) > 10 and sum(sent) < 2.1 * table.nbytes


def test_a_second_function_that_uses_ctypes():
    absolute = ctypes.CDLL(None).abs
    found = estimates(first, lambda x, y: absolute(-int(100 * x[0])))
    np.testing.assert_array_equal(found["lambda"], np.floor(100 * found["first"]))


def run_script(script, tmp_path, **environment):
    start = "import os, time, zijax as zj\nmodel = zj.Model(zj.copulas.Gaussian(0.5))\n"
    return subprocess.Popen(
        [sys.executable, "-c", start + script],
        cwd=tmp_path,
        env=os.environ | environment,
        stderr=subprocess.PIPE,
        text=True,
    )


def test_scipy_from_pythonpath(tmp_path):
    for each in Path(scipy.__file__).parents[1].glob("scipy*"):
        if each.suffix != ".dist-info":
            (tmp_path / each.name).symlink_to(each)
    script = (
        "from scipy import stats\n"
        "assert stats.__file__.startswith(os.getcwd())\n"
        "own = [stats.spearmanr, stats.kendalltau, 'tau_b']\n"
        "found = zj.simulate(model, 20, 30, own).estimates\n"
        "assert abs(found['kendalltau'] - found['tau_b']).max() < 1e-12\n"
    )
    paths = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    process = run_script(script, tmp_path, PYTHONPATH=paths)
    assert (process.communicate(timeout=120)[1], process.returncode) == ("", 0)


def test_a_stuck_call_is_undefined_and_no_worker_is_left(tmp_path, logged):
    def solver(x, y):
        (tmp_path / str(os.getpid())).touch()
        if x[0] > 0.95:
            time.sleep(600)
        return x[0]

    study = zj.Study(MODEL, n=30, replications=40, estimators=[solver, first], timeout=1)
    found, expected = (
        result.replications(estimator=name)["estimate"]
        for result in [study.run(tmp_path / "o")]
        for name in ("solver", "first")
    )
    np.testing.assert_array_equal(found, expected.where(expected <= 0.95))
    assert found.isna().any() and "longer than timeout=1 s" in logged()
    workers = {int(each.name) for each in tmp_path.glob("[0-9]*")} - {os.getpid()}
    assert workers and not any(map(is_running, workers))


def test_a_stuck_generator_is_undefined_too():
    def draw(rng, n):
        pair = rng.random((2, n))
        time.sleep(600 * (pair[0, 0] > 0.95))
        return pair

    found = zj.simulate(zj.Model.from_function(draw), 30, 40, ["tau_a", first], timeout=1).estimates
    stuck = np.isnan(found["first"])
    assert 0 < stuck.sum() < 10 and (np.isnan(found["tau_a"]) == stuck).all()
    assert np.nanmax(found["first"]) <= 0.95


def test_a_timeout_that_cannot_be_kept_is_refused():
    lock = threading.Lock()
    with pytest.raises(zj.InputError, match="timeout needs other processes"):
        estimates(lambda x, y: lock.locked(), timeout=1)


@pytest.mark.parametrize("in_a_study", [False, True])
def test_a_generator_that_fails_names_its_replication(in_a_study):
    def draw(rng, n):
        return rng.random((2, n)) if rng.random() < 0.98 else 1 / 0

    model = zj.Model.from_function(draw)
    study = zj.Study(model, n=30)
    with pytest.raises(zj.InputError, match=r"in replication \d+: ZeroDivisionError") as caught:
        study.run() if in_a_study else zj.simulate(model, 30)
    with pytest.raises(ZeroDivisionError):
        eval(str(caught.value).partition("again: ")[2])


STUCK = """
def solver(x, y):
    if x[0] > 0.99:
        open(f"{os.getpid()}.pid", "w").close()
        sum(range(10**14))  # without a pause for other threads
    return float(x[0])
zj.Study(model, n=20, replications=10**4, estimators=solver).run("o")
"""


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_says_what_it_waits_for_and_a_second_ends_the_workers(tmp_path, number):
    process = run_script(STUCK, tmp_path)
    while process.poll() is None and not list(tmp_path.glob("*.pid")):
        time.sleep(0.05)
    process.send_signal(number)
    assert "waiting for the calls of solver" in process.stderr.readline()
    process.send_signal(number)
    process.communicate(timeout=60)  # the workers hold this pipe too
    assert not any(is_running(each.stem) for each in tmp_path.glob("*.pid"))


SIGNALLED_AT_ITS_START = """
import signal
from zijax.engine.process import Process
from zijax.plain.parcel import packed
signal.signal({number}, lambda *_: None)
os.setsid()
worker = Process(False)
os.killpg(os.getpid(), {number})
assert not (failure := worker.load(0, packed(len, False))), failure
worker.end()
"""


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_worker_that_is_starting_outlives_a_signal_to_the_group(tmp_path, number):
    process = run_script(SIGNALLED_AT_ITS_START.format(number=int(number)), tmp_path)
    assert (process.communicate(timeout=60)[1], process.returncode) == ("", 0)


def test_a_function_in_a_worker_has_no_signal_blocked():
    def blocked(x, y):
        return len(signal.pthread_sigmask(signal.SIG_BLOCK, []))

    assert not estimates(blocked, timeout=60)["blocked"].any()
