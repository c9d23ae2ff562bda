"""Many columns, beside a float32 product of sign matrices in NumPy, on all cores."""

import shutil
import subprocess
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import special, stats

import zijax as zj
from experiments.benchmark.processes import measured
from experiments.benchmark.timing import interleaved, ratio_row, repeated, row, seconds, sized
from zijax.copulas import Gaussian, ar1
from zijax.margins import NegativeBinomial, Poisson, ZeroInflated

COUNTS, N = ZeroInflated(Poisson(2.0), 0.6), 150
IN_R = """
root <- chol(0.5^abs(outer(1:50, 1:50, "-")))
cat(system.time(for (r in 1:50) {
  u <- pnorm(matrix(rnorm(150 * 50), 150) %*% root)
  pcaPP::cor.fk(qpois(pmax(u - 0.6, 0) / 0.4, 2))
})[["elapsed"]] / 50)
"""
A_STUDY = """
import zijax as zj
counts = zj.margins.ZeroInflated(zj.margins.Poisson(2.0), 0.6)
model = zj.Multivariate(zj.copulas.Gaussian(zj.copulas.ar1({d}, 0.5)), counts)
zj.Study(model, n=150, replications=200, keep="summary").run()
"""


def sign_product(table: np.ndarray) -> np.ndarray:
    first, second = np.triu_indices(len(table), 1)
    values = table.astype(np.float32)
    signs = np.sign(values[first] - values[second])
    return signs.T @ signs / len(first)


def model(d: int) -> zj.Multivariate:
    return zj.Multivariate(Gaussian(ar1(d, 0.5)), COUNTS)


def numpy_study(count: int) -> np.ndarray:
    rng, root = np.random.default_rng(0), np.linalg.cholesky(ar1(50, 0.5))
    cuts = special.ndtri(0.6 + 0.4 * stats.poisson.cdf(np.arange(15), 2))
    tables = (np.searchsorted(cuts, rng.normal(size=(N, 50)) @ root.T) for _ in range(count))
    return np.array([sign_product(each) for each in tables])


def study(d: int, count: int) -> None:
    zj.Study(model(d), n=N, replications=count, keep="summary").run(progress=False)


def many_columns() -> Iterator[list[str]]:
    rng = np.random.default_rng(0)
    dense, sparse = (
        rng.random((77, 3000)),
        rng.random((150, 1500)) * (rng.random((150, 1500)) < 0.2),
    )
    for job, table in [("77 x 3,000", dense), ("150 x 1,500, 80% zeros", sparse)]:
        np.testing.assert_allclose(zj.analyze(table).matrix, sign_product(table), atol=2e-3)
        jobs = (sized(repeated(each, table)) for each in (sign_product, zj.analyze))
        yield ratio_row(f"tau_a matrix, {job}: NumPy", *interleaved(*jobs), ">= 2.5")
    ours = sized(lambda count: zj.simulate(model(50), N, count, progress=False).estimates, 1.5)
    peer, own = interleaved(sized(numpy_study, 1), ours, rounds=5)
    yield ratio_row("a study of 50 columns, n = 150: NumPy", peer, own, ">= 5")
    probe = ["Rscript", "-e", "library(pcaPP)"]
    if shutil.which("Rscript") and not subprocess.run(probe, capture_output=True).returncode:
        in_r = np.array([float(subprocess.check_output(["Rscript", "-e", IN_R])) for _ in own])
        yield ratio_row("the same: a loop over R's cor.fk", in_r, own, ">= 50")
    jobs = [(partial(study, d), count) for d, count in [(50, 15_000), (500, 150)]]
    small, large = interleaved(*jobs, rounds=2)[:, 1:]  # the first round compiles
    yield ratio_row("500 / 50 columns, time", large, small, "<= 100")
    peaks = [measured("-c", A_STUDY.format(d=d))[1] for d in (500, 50)]
    yield row(
        "the same, memory", f"{peaks[0]:.2f} GB / {peaks[1]:.2f} GB", np.divide(*peaks), "<= 100"
    )
    margins = [NegativeBinomial(mean, 2.0) for mean in np.geomspace(0.2, 20, 1000)]
    taken = seconds(zj.exact.truth, zj.Multivariate(Gaussian(ar1(1000, 0.9)), margins), "tau")
    yield row("true tau of 1,000 different count margins, in seconds", "", np.array(taken), "<= 60")
