"""How the work is cut for an accelerator, with a CPU standing in."""

import threading
from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import zijax as zj
from tests.models import counts
from zijax.engine import cutter, devices, quota, runner
from zijax.engine.accelerator import batches, reduction, tuning
from zijax.engine.devices import Hardware
from zijax.engine.program import Program
from zijax.study import selfcheck
from zijax.study.specimens import Specimen


@pytest.fixture
def as_accelerator(monkeypatch):
    def pretend():
        hardware = replace(Hardware.find("cpu"), on_cpu=False, memory=2**30)
        monkeypatch.setattr(Hardware, "find", lambda *_: hardware)

    return pretend


def test_scenarios_share_a_batch_that_fits_the_request(as_accelerator, monkeypatch):
    study = zj.Study(
        lambda alpha: counts(alpha=alpha), {"alpha": [0.2, 0.5, 0.8]}, 150, 100, "tau_b"
    )
    expected, calls, call = study.run().replications(), [], Program._call
    as_accelerator()
    monkeypatch.setattr(Program, "_call", lambda *a, **k: calls.append(a[0]) or call(*a, **k))
    assert study.run().replications().equals(expected)
    assert [each.lanes for each in calls] == [128]


@pytest.mark.parametrize(
    "options", [{"controls": True}, {"inference": True}, {"estimators": "tau_b"}]
)
def test_moments_from_the_device_are_those_of_the_replications(
    as_accelerator, monkeypatch, tmp_path, options
):
    """tau_b is undefined in a third of these samples, and no call is a multiple of the folds."""
    study = zj.Study(counts(inflation=0.9), n=20, replications=1003, estimators=["tau_a", "tau_b"])
    study = study.replace(**options)
    expected = study.run()
    as_accelerator()
    monkeypatch.setattr(runner, "_REDUCED_FROM", 16)
    with monkeypatch.context() as patch:
        patch.setattr(Program, "_records", None)  # no replication reaches the host
        study.replace(keep="summary").run(tmp_path, batch_size=256, shard=1, shards=2)
    found = study.replace(keep="summary").run(tmp_path, batch_size=256)  # checks the witnesses
    assert_frame_equal(found.summary(), expected.summary(), rtol=1e-6, atol=1e-12)
    if "estimators" not in options:
        assert_frame_equal(found.compare("tau_b"), expected.compare("tau_b"), rtol=1e-6, atol=1e-12)


def test_a_long_run_is_timed_once_and_gives_the_same(as_accelerator, monkeypatch, tmp_path):
    expected, timed = zj.simulate(counts(), 40, 300).estimates, []

    def seconds(program, *rest, real=tuning._seconds):
        timed.append(program)
        return real(program, *rest) if program.algorithm.name == "pairs" else np.inf

    as_accelerator()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(batches, "LONG_SECONDS", 0)
    monkeypatch.setattr(tuning, "_seconds", seconds)
    for _ in range(2):
        found = zj.simulate(counts(), 40, 300).estimates["tau_a"]
        np.testing.assert_array_max_ulp(found, expected["tau_a"], 1)
    assert len(timed) == len(set(timed)) >= 4
    assert '"fastest": "pairs' in next(tmp_path.rglob("*.json")).read_text()


def test_cores_and_memory_follow_the_quota(monkeypatch, tmp_path):
    (tmp_path / "job/step").mkdir(parents=True)
    (tmp_path / "own").write_text("0::/job/step\n")
    files = {
        "job/cpu.max": "50000 100000",
        "job/step/cpu.max": "max 100000",
        "job/memory.max": "4096",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(quota, "_CONTROL_GROUPS", tmp_path)
    monkeypatch.setattr(quota, "_OWN_GROUPS", tmp_path / "own")
    assert (Hardware.find("cpu").cores, Hardware.find("cpu").memory) == (1, 1024)
    assert Hardware.find("cpu", threads=5).cores == 5


def test_check_ends_with_lines_for_a_report(as_accelerator, monkeypatch, zijax):
    monkeypatch.setattr(selfcheck, "_ROUTES", {"alias": (counts(), 20, 100, "table")})
    monkeypatch.setattr(selfcheck, "SPECIMENS", {"one": Specimen(counts(), 20)})
    as_accelerator()
    printed = zijax("check").split("To paste")[1]
    assert jax.__version__ in printed and "1 of 1 kinds" in printed and "as fast as" in printed


def test_more_than_32_calls_run_at_once(monkeypatch):
    """Each call waits inside its program until all have begun."""
    everyone, tile = threading.Barrier(40), Program.tile

    def waiting(*arguments):
        found = tile(*arguments)
        wait = lambda block: (everyone.wait(30), block)[1]  # noqa: E731
        return jax.pure_callback(wait, jnp.zeros(found.shape, "float32"), found.astype("float32"))

    monkeypatch.setattr(Program, "tile", lambda *a: waiting(*a).astype("float64"))
    monkeypatch.setattr(cutter, "_BRIEF_NANOSECONDS", 0)
    model = zj.Model(zj.copulas.Gaussian(0.5))
    found = zj.simulate(model, 37, 40 * 64, threads=40, batch_size=64).estimates["tau_a"]
    assert found.mean() == pytest.approx(1 / 3, abs=0.01) and len(jax.devices("cpu")) == 1


def test_each_device_reduces_its_own_part(monkeypatch):
    study = zj.Study(counts(), n=20, replications=1003, estimators=["tau_a", "tau_b"])
    expected, four = study.run(), devices._own_devices(4)
    monkeypatch.setattr(Hardware, "find", lambda *_: Hardware(four, False, 2**30))
    monkeypatch.setattr(runner, "_REDUCED_FROM", 16)
    monkeypatch.setattr(Program, "_records", None)  # no replication reaches the host
    used, reduced = [], reduction.reduced
    spy = lambda *a: used.append(a[1].devices()) or reduced(*a)  # noqa: E731
    monkeypatch.setattr(reduction, "reduced", spy)
    found = study.replace(keep="summary").run()
    assert used == [{each} for each in four]
    assert_frame_equal(found.compare("tau_b"), expected.compare("tau_b"), rtol=1e-6, atol=1e-12)
