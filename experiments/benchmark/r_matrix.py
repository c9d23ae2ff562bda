"""The matrix of tau_b beside R's pcaPP::cor.fk, which uses one core."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import zijax as zj
from experiments.benchmark.timing import ratio_row, seconds

SCRIPT = """
x <- matrix(readBin("data", "double", 600000), 2000)
cat(system.time(tau <- pcaPP::cor.fk(x))[["elapsed"]])
writeBin(as.vector(tau), "tau")
"""


def against_r() -> Iterator[list[str]]:
    probe = ["Rscript", "-e", "library(pcaPP)"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        yield ["skipped: R with pcaPP is absent", "", "", "", ""]
        return
    rng = np.random.default_rng(0)
    smooth = np.exp(rng.normal(size=(2000, 1)) + rng.normal(size=(2000, 300)))
    sparse = np.where(smooth > np.quantile(smooth, 0.9, axis=0), smooth, 0)
    for job, data, target in [("continuous", smooth, 10), ("90% zeros", sparse, 25)]:
        found, times = zj.analyze(data, estimator="tau_b").matrix, []
        with tempfile.TemporaryDirectory() as folder:
            data.T.tofile(Path(folder, "data"))
            for _ in range(3):
                theirs = float(subprocess.check_output(["Rscript", "-e", SCRIPT], cwd=folder))
                times.append([theirs, seconds(lambda d=data: zj.analyze(d, estimator="tau_b"))])
            np.testing.assert_allclose(
                np.ravel(found), np.fromfile(Path(folder, "tau")), atol=1e-12
            )
        yield ratio_row(f"300 columns by 2,000 rows, {job}", *np.transpose(times), f">= {target}")
