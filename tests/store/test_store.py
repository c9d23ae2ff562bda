"""The result must not depend on how the work was cut, nor on what went wrong meanwhile."""

import errno
import json
import os
import random
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from filelock import FileLock, SoftFileLock

import zijax as zj
from tests.models import counts
from zijax.cli import main
from zijax.engine import setting, targets
from zijax.engine.signals import caught_signals
from zijax.performance.moments import Moments
from zijax.store import lock
from zijax.store.block import Block
from zijax.store.folder import Folder

GRID = "study.grid.rates=[{rate_x:2,rate_y:2}]", "study.grid.inflation=[0.2]"
RUN = "run", "study=kendall_counts", *GRID, "estimators=[tau_a,tau_b]", "replications=5000"
KILLS = int(os.environ.get("ZIJAX_TEST_KILLS", "2"))


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    out = tmp_path_factory.mktemp("whole")
    assert main([*RUN, f"out={out}"]) == 0
    return out


def assert_same(out, whole, replications=True):
    found, expected = (pd.read_csv(Path(each, "summary.csv")) for each in (out, whole))
    pd.testing.assert_frame_equal(found, expected, rtol=0, atol=1e-12)
    if replications:
        found, expected = (zj.load(each).replications() for each in (out, whole))
        pd.testing.assert_frame_equal(found, expected, check_exact=True)


def start(*arguments, **environment):
    command = [sys.executable, "-m", "zijax", *arguments]
    return subprocess.Popen(
        command, env=os.environ | environment, stdout=subprocess.PIPE, text=True
    )


def wait_for_a_block(process, out):
    before = set(Path(out).rglob("*.parquet"))
    while process.poll() is None and set(Path(out).rglob("*.parquet")) <= before:
        time.sleep(0.01)


def test_a_study_equals_simulate_and_opens_without_zijax(whole):
    expected = zj.simulate(counts(), 150, 5000, ["tau_a", "tau_b"])
    stored = zj.load(whole)
    found = stored.replications(alpha=0.8, estimator="tau_b")["estimate"]
    np.testing.assert_array_equal(found, expected.estimates["tau_b"])
    np.testing.assert_array_equal(stored.sample(9, alpha=0.8), expected.sample(9))
    plain = pd.read_parquet(whole / "replications")
    assert set(plain) == {"scenario", "n", "estimator", "replication", "estimate"}
    assert len(plain) == 3 * 2 * 5000


def test_shards_in_any_order(zijax, whole):
    said = [zijax(*RUN, "out=o", f"shard={shard}", "shards=4") for shard in (2, 0, 3, 1)]
    assert ["partial" in each for each in said] == [True, True, True, False]
    assert_same("o", whole)


def test_another_batch_size_and_keep_summary(zijax, whole):
    zijax(*RUN, "out=o", "batch_size=300")
    assert_same("o", whole)
    zijax(*RUN, "out=s", "batch_size=300", "keep=summary")
    assert_same("s", whole, replications=False)
    assert pd.read_parquet("s/replications").empty


def test_top_ups_compute_only_what_is_missing(zijax, whole):
    first = "replications=1000", "study.grid.alpha=[0.2]", "estimators=[tau_a]"
    assert "Computed 1,000 " in zijax(*RUN, "out=o", *first)
    assert "Computed 1,000 " in zijax(*RUN, "out=o", *first[:2])
    assert "Computed 14,000 " in zijax(*RUN, "out=o")
    assert "Computed 0 " in zijax(*RUN, "out=o", *first)
    assert_same("o", whole)
    assert "Computed 15,000 " in zijax(*RUN, "out=o", "n=[150,20]")


def test_four_devices_and_two_processes_at_once(zijax, whole):
    four = {"XLA_FLAGS": "--xla_force_host_platform_device_count=4"}
    processes = (
        start(*RUN, "out=o", "device=cpu", **four),
        start(*RUN, "out=twice"),
        start(*RUN, "out=twice"),
    )
    said = [each.communicate()[0] for each in processes]
    assert [each.returncode for each in processes] == [0, 0, 0]
    assert "4 x cpu" in said[0]
    assert_same("o", whole)
    assert_same("twice", whole)
    assert len(pd.read_parquet("twice/replications")) == 3 * 2 * 5000


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_cleanly(zijax, number):
    process = start(*RUN, "replications=1000000000", "out=o")
    wait_for_a_block(process, "o")
    process.send_signal(number)
    said = process.communicate()[0]
    assert process.returncode == 128 + number
    assert f"Computed {pd.read_csv('o/summary.csv')['replications'][0]:,} " in said
    assert "partial" in said and "Stopped" in said


def test_killed_at_random_moments_and_resumed(zijax):
    grid = np.linspace(0, 0.9, 2 * KILLS + 2).round(3).tolist()
    long = *RUN, f"study.grid.alpha={grid}", "replications=1000000"
    zijax(*long, "out=whole")
    moments, ends = random.Random(0), []
    for _ in range(KILLS):
        process = start(*long, "out=o")
        wait_for_a_block(process, "o")
        time.sleep(moments.uniform(0, 0.3))
        process.kill()
        process.communicate()
        ends.append(process.returncode)
    assert ends.count(-signal.SIGKILL) >= KILLS - 1  # a fast machine may finish before the last
    kept = {path: path.stat().st_mtime_ns for path in Path("o").rglob("*.parquet")}
    zijax(*long, "out=o")
    assert kept == {path: path.stat().st_mtime_ns for path in kept}
    assert_same("o", "whole")


def test_a_damaged_block_is_named_and_computed_again(zijax, whole):
    shutil.copytree(whole, "o")
    block = sorted(Path("o").rglob("*.parquet"))[0]
    content = bytearray(block.read_bytes())
    content[len(content) // 2] ^= 1
    block.write_bytes(content)
    assert not zj.load("o").complete
    assert f"{block} is damaged" in zijax(*RUN, "out=o")
    assert_same("o", whole)


@pytest.mark.parametrize("change", [{"seed": 9}, {"inference": zj.Inference()}])
def test_files_of_another_study_are_set_aside(tmp_path, caplog, change):
    study = zj.Study(zj.Model(zj.copulas.Gaussian(0.5)), n=10, replications=80)
    study.replace(replications=20).run(tmp_path / "own")
    study.replace(**change).run(tmp_path / "other")
    shutil.copytree(
        tmp_path / "other/replications", tmp_path / "own/replications", dirs_exist_ok=True
    )
    found = study.run(tmp_path / "own").replications()
    pd.testing.assert_frame_equal(found, study.run().replications())
    assert "comes from a run with another" in caplog.text
    assert len(list((tmp_path / "own/damaged").iterdir())) == 1


def test_a_full_disk_leaves_the_folder_usable(zijax, whole, monkeypatch):
    def fsync(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    zijax(*RUN, "out=o", "replications=2500")
    with monkeypatch.context() as patched:
        patched.setattr(os, "fsync", fsync)
        assert "the disk is full" in zijax(*RUN, "out=o", status=1)
        assert zj.load("o").complete
        room = iter(range(2))  # for the manifest and the config
        patched.setattr(os, "fsync", lambda file: next(room, None) is None and fsync(file))
        assert "the disk is full" in zijax(*RUN, "out=o", status=1)
    assert zj.load("o").progress == 0.5
    zijax(*RUN, "out=o")
    assert_same("o", whole)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("seed=1", "seed is 0 there and 1 here"),
        ("study.name=other", "study is 'kendall_counts' there and 'other' here"),
        ("study.model.x.inflation=0.5", "x.inflation: 0.2 -> 0.5"),
        ("keep=summary", "keep is 'replications' there"),
    ],
)
def test_other_results_are_never_mixed_in(zijax, whole, change, message):
    before = {path: path.read_bytes() for path in whole.rglob("*") if path.is_file()}
    assert message in zijax(*RUN, f"out={whole}", change, status=2)
    assert before == {path: path.read_bytes() for path in whole.rglob("*") if path.is_file()}


def test_other_versions(zijax, whole):
    manifest = Path(shutil.copytree(whole, "o"), "manifest.json")
    content = json.loads(manifest.read_text())
    manifest.write_text(json.dumps(content | {"stream_version": 0}))
    assert "stream version is 0 there" in zijax(*RUN, "out=o", status=2)
    assert zj.load("o").progress == 0  # its files say that they are of another stream
    manifest.write_text(json.dumps(content | {"format_version": 99}))
    assert "upgrade zijax" in zijax(*RUN, "out=o", status=2)


def test_a_precision_is_reached_reproducibly(zijax):
    precise = *RUN, "replications=null", "target_mcse=0.0005"
    zijax(*precise, "out=o")
    summary = zj.load("o").summary()
    assert summary.groupby("alpha")["bias_mcse"].max().between(0.00044, 0.0005).all()
    for shard in (1, 0):
        zijax(*precise, "out=cut", "batch_size=300", f"shard={shard}", "shards=2")
    assert_same("cut", "o")
    assert "reached the cap of 2,000" in zijax(*precise, "out=capped", "replications=2000")


def test_blocks_that_overlap_for_want_of_a_lock_count_once(zijax, whole, monkeypatch):
    def no_locks(*_, **__):
        raise NotImplementedError

    monkeypatch.setattr(FileLock, "acquire", no_locks)
    for out, shards in [("o", 3), ("other", 4)]:
        for shard in range(shards):
            zijax(*RUN, f"out={out}", f"shard={shard}", f"shards={shards}")
    shutil.copytree("other/replications", "o/replications", dirs_exist_ok=True)
    draft = next(Path("o").rglob("*.parquet")).with_name(".theirs.draft")
    draft.touch()
    zijax(*RUN, "out=o")
    assert_same("o", whole)
    assert len(pd.read_parquet("o/replications")) == 3 * 2 * 5000 and draft.exists()


def test_adding_a_block_looks_at_no_other(whole, tmp_path, monkeypatch):
    folder = Folder.opened(shutil.copytree(whole, tmp_path / "o"))
    series, fields = folder.series[0], {"estimate": np.zeros(10)}
    moments = Moments.of({(series.estimator, "estimate"): fields["estimate"]})
    with monkeypatch.context() as patched:
        for name in ("glob", "iterdir"):
            patched.delattr(Path, name)
        folder.add([Block(series, range(5000, 5010), moments, fields)])
    assert zj.load(folder.path).scores.count(series) == 5010


def test_sigterm_stops_a_run_whose_launcher_would_ignore_it():
    theirs = []
    before = signal.signal(signal.SIGTERM, lambda number, _: theirs.append(number))
    try:
        with caught_signals() as caught:
            signal.raise_signal(signal.SIGTERM)
    finally:
        signal.signal(signal.SIGTERM, before)
    assert caught == theirs == [signal.SIGTERM]


def test_a_summary_that_a_spreadsheet_holds_open(zijax, whole, monkeypatch):
    def replace(draft, path, real=Path.replace):
        if path.name == "summary.csv":
            raise PermissionError
        return real(draft, path)

    monkeypatch.setattr(Path, "replace", replace)
    assert "summary.new.csv" in zijax(*RUN, "out=o")
    assert len(pd.read_csv("o/summary.new.csv")) == 6


def test_a_lock_that_a_dead_job_left_is_waited_for_aloud_and_briefly(zijax, whole, monkeypatch):
    monkeypatch.setattr(lock, "FileLock", SoftFileLock)  # as where flock gives ENOSYS
    monkeypatch.setattr(lock, "QUIET_SECONDS", 0.05)
    monkeypatch.setattr(lock, "WAITED_SECONDS", 0.2)
    Path("o").mkdir()
    Path("o/.lock").write_text("4242\nanother-host\n")
    said = zijax(*RUN, "out=o")
    assert said.count("waiting up to") == said.count("going on without the lock") == 1
    assert_same("o", whole)


def test_stale_handles_are_opened_again(zijax, whole, monkeypatch):
    def stale_at_first(method, seen):
        def call(path, *arguments, **options):
            if Path(path).is_relative_to("o") and path not in seen:
                seen.add(path)
                raise OSError(errno.ESTALE, "Stale file handle")
            return method(path, *arguments, **options)

        return call

    zijax(*RUN, "out=o", "replications=100")
    with monkeypatch.context() as patched:
        for name in ("read_bytes", "is_file", "glob"):
            patched.setattr(Path, name, stale_at_first(getattr(Path, name), set()))
        zijax(*RUN, "out=o")
    assert_same("o", whole)


def test_every_column_is_read_whichever_estimator_came_first(tmp_path):
    study = zj.Study(counts(), n=20, replications=10, estimators="gk_gamma")
    study.run(tmp_path)
    with_se = zj.Estimator(lambda x, y: {"estimate": x[0], "se": 0.5}, name="z")
    study.replace(estimators=["gk_gamma", with_se]).run(tmp_path)
    plain = pd.read_parquet(tmp_path / "replications")
    assert {"se", "low", "high", "pvalue"} <= set(plain)
    assert plain.groupby("estimator", observed=True)["se"].count().to_dict() == {
        "gk_gamma": 0,
        "z": 10,
    }


MANY = zj.Study(
    lambda alpha: counts(alpha=alpha),
    {"alpha": np.arange(32) / 32},
    [20, 30],
    50,
    ["tau_a", "tau_b"],
)


def test_only_what_is_computed_is_set_up(tmp_path, monkeypatch):
    def recorded(module, name):
        models, function = [], getattr(module, name)
        monkeypatch.setattr(module, name, lambda m, *a: models.append(m) or function(m, *a))
        return models

    expected = MANY.run().summary()
    samplers, truths = recorded(setting, "sampler_for"), recorded(targets, "_true_values")
    for shard, scenarios in [(1, 16), (0, 16), (0, 0)]:
        del samplers[:], truths[:]
        setting._recent_sampler.cache_clear()
        found = MANY.run(tmp_path, shard=shard, shards=2)
        assert len(truths) == 2 * scenarios and len(samplers) <= 2 * scenarios
    pd.testing.assert_frame_equal(found.summary(), expected)
    assert len(list(tmp_path.rglob("*"))) < 20


def test_true_values_survive_a_manifest_that_another_shard_overwrote(tmp_path):
    MANY.run(tmp_path, shard=0, shards=2)
    without_the_second = (tmp_path / "manifest.json").read_bytes()
    expected = MANY.run(tmp_path, shard=1, shards=2).summary()
    (tmp_path / "manifest.json").write_bytes(without_the_second)
    pd.testing.assert_frame_equal(zj.load(tmp_path).summary(), expected)
