"""Folders that the releases of formats 1 and 2 really wrote: they open, replay and continue."""

import errno
import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import zijax as zj
from tests.models import counts
from tests.store.mixed_study import STUDY

DATA = Path(__file__).parents[1] / "data"
WITH_INFERENCE = (
    "study=coverage",
    "n=30",
    "estimators=[tau_b,rho_arends]",
    "study.inference.resamples=20",
    "study.grid.rates=[{rate_x:2,rate_y:2}]",
    "study.grid.inflation=0.9",
    "study.grid.alpha=0.5",
)


def test_format_1_opens_whole():
    result = zj.load(DATA / "format_1")
    assert result.complete
    stored = pd.read_csv(DATA / "format_1/summary.csv").drop(columns="se_ratio_mcse")  # corrected
    pd.testing.assert_frame_equal(result.summary()[list(stored)], stored, rtol=0, atol=1e-12)
    means = result.replications().groupby(["alpha", "estimator"], sort=False)["estimate"].mean()
    np.testing.assert_allclose(means, stored["mean"], atol=1e-12)


def test_stream_1_still_gives_the_stored_samples():
    result = zj.load(DATA / "format_1")
    stored = result.replications(alpha=0.8, estimator="tau_a")["estimate"][7]
    assert zj.tau_a(*result.sample(7, alpha=0.8)) == pytest.approx(stored, abs=1e-15)


@pytest.mark.parametrize("keep", ["replications", "summary"])
def test_undefined_replications_leave_the_stored_coverage(keep):
    rows = zj.load(DATA / "format_1_inference_replications").replications(estimator="tau_b")
    found = zj.load(DATA / f"format_1_inference_{keep}").summary().iloc[0]
    rows = rows.dropna(subset="estimate")
    covers = (rows["low"] <= found["truth"]) & (found["truth"] <= rows["high"])
    assert found["undefined"] > 0
    assert (found["coverage"], found["coverage_mcse"]) == pytest.approx(
        (covers.mean(), covers.sem())
    )
    assert found["width"] == pytest.approx((rows["high"] - rows["low"]).mean())


def test_a_folder_continues_with_the_methods_that_it_began_with(zijax):
    shutil.copytree(DATA / "format_1_inference_replications", "o")
    stored = zj.load("o").replications()
    for path in Path("o").rglob("*.parquet"):
        path.unlink()
    assert "began with Hall's interval" in zijax("run", *WITH_INFERENCE, "replications=80", "out=o")
    found = zj.load("o").replications().query("replication < 60").reset_index(drop=True)
    pd.testing.assert_frame_equal(found, stored, check_like=True, rtol=0, atol=1e-12)
    named = zj.Inference(method="analytic", test="analytic")
    expected = zj.simulate(counts(2.0, 0.9, 0.5), 30, 80, "tau_b", inference=named).inference
    np.testing.assert_allclose(
        zj.load("o").replications(estimator="tau_b")["low"], expected["tau_b"].low
    )


def test_a_summary_continues(zijax):
    shutil.copytree(DATA / "format_1_inference_summary", "o")
    said = zijax("run", *WITH_INFERENCE, "replications=80", "keep=summary", "out=o")
    assert "Computed 20 " in said and zj.load("o").complete


def test_format_2_opens_whole_and_unchanged():
    before = {path: path.stat().st_mtime_ns for path in (DATA / "format_2").rglob("*")}
    result, stored = zj.load(DATA / "format_2"), pd.read_csv(DATA / "format_2/summary.csv")
    pd.testing.assert_frame_equal(result.summary()[list(stored)], stored, rtol=0, atol=1e-12)
    stored = result.replications(alpha=0.8, estimator="product")["estimate"][7]
    assert np.mean(np.prod(result.sample(7, alpha=0.8), 0)) == pytest.approx(stored)
    assert before == {path: path.stat().st_mtime_ns for path in (DATA / "format_2").rglob("*")}


@pytest.mark.parametrize("disk_fills", [False, True])
def test_format_2_continues_in_format_3(tmp_path, monkeypatch, disk_fills):
    out, study = shutil.copytree(DATA / "format_2", tmp_path / "o"), STUDY.replace(replications=300)
    stored, room = zj.load(out).replications(), iter(range(2))

    def fsync(_):  # the manifest and the config fit, but not the blocks
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    if disk_fills:
        with monkeypatch.context() as patched, pytest.raises(OSError, match="No space"):
            patched.setattr(os, "fsync", fsync)
            study.run(out)
        pd.testing.assert_frame_equal(zj.load(out).replications(), stored)
    found, expected = study.run(out), study.run()
    assert found.computed == 2 * 260 and not list(out.rglob("*=*"))
    kept = found.replications().query("replication < 40").reset_index(drop=True)
    pd.testing.assert_frame_equal(kept, stored, check_exact=True)
    for table in (zj.Result.summary, lambda result: result.compare("gk_gamma")):
        pd.testing.assert_frame_equal(table(found), table(expected), rtol=1e-7)
    plain = pd.read_parquet(out / "replications")
    assert len(plain) == 2 * 3 * 300 and plain["pvalue"].notna().sum() == 2 * 300


def test_a_result_that_is_open_outlasts_the_change_of_format(tmp_path):
    out = shutil.copytree(DATA / "format_2", tmp_path / "o")
    result = zj.load(out)
    STUDY.run(out)
    pd.testing.assert_frame_equal(result.replications(), zj.load(DATA / "format_2").replications())
