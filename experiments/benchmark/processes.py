"""Whole processes, from start to exit: their time and their peak memory."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

import numpy as np

from experiments.benchmark import scipy_jobs
from experiments.benchmark.costs import ONE_SCENARIO
from experiments.benchmark.timing import ratio_row, row

# A child's peak memory starts from its parent's, so a small process stands in between.
_MEASURED = """
import resource, subprocess, sys
subprocess.run([sys.executable, *sys.argv[1:]], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def measured(*arguments: str, cache: str | None = None) -> tuple[float, float]:
    """Seconds and gigabytes. Without a cache folder, nothing compiled is kept."""
    setting = (
        {"JAX_COMPILATION_CACHE_DIR": cache} if cache else {"JAX_ENABLE_COMPILATION_CACHE": "0"}
    )
    with tempfile.TemporaryDirectory() as folder:
        began, command = time.perf_counter(), [sys.executable, "-c", _MEASURED, *arguments]
        peak = subprocess.check_output(command, cwd=folder, env=os.environ | setting)
        return time.perf_counter() - began, int(peak) * (
            1 if sys.platform == "darwin" else 1024
        ) / 1e9


def waiting() -> Iterator[list[str]]:
    study = "-m", "zijax", "run", "study=kendall_counts"
    with tempfile.TemporaryDirectory() as cache:
        small, large = (f"{cache}/{rows}.csv" for rows in (5000, 50_000))
        for path, rows in [(small, 5000), (large, 50_000)]:
            rng = np.random.default_rng(0)
            rain = rng.exponential(size=(rows, 2)) * (rng.random((rows, 2)) < 0.4)
            np.savetxt(path, rain, "%.2f", ",", header="a,b", comments="")
        analyses = [
            ("-m", "zijax", "analyze", path, "--x", "a", "--y", "b") for path in (small, large)
        ]
        measured(*study, cache=cache)
        rounds = [
            [measured(*job) for job in [("-c", "import jax"), study, *analyses]]
            + [measured(*study, cache=cache)]
            for _ in range(3)
        ]
    unit, cold, analysis, tenfold, warm = np.array(rounds)[..., 0].T
    yield ratio_row("kendall_counts, no cache / import jax", cold, unit, "<= 3.5")
    yield ratio_row("kendall_counts, with the cache / import jax", warm, unit, "<= 2.5")
    yield ratio_row("analyze of 5,000 rows, no cache / import jax", analysis, unit, "<= 2.5")
    yield ratio_row("analyze of 50,000 / 5,000 rows", tenfold, analysis, "<= 10")


def whole_processes() -> Iterator[list[str]]:
    run = "-m", "zijax", "run"
    study = *run, "study=kendall_counts"
    with tempfile.TemporaryDirectory() as cache:
        measured(*study, cache=cache)
        rounds = [
            [measured(scipy_jobs.__file__), measured(*study), measured(*study, cache=cache)]
            for _ in range(2)
        ]
        script, cold, warm = np.array(rounds)[..., 0].T
        yield ratio_row("a SciPy script / kendall_counts, cold", script, cold, ">= 2")
        yield ratio_row("a SciPy script / kendall_counts, with the cache", script, warm)

        _, small, large = (
            measured(*run, *ONE_SCENARIO, f"replications={count}", cache=cache)
            for count in (1, 2 * 10**6, 2 * 10**7)
        )
    job = "20 million / 2 million replications"
    yield ratio_row(f"{job}, time", np.array(large[0]), np.array(small[0]), "<= 11")
    yield row(
        f"{job}, memory", f"{large[1]:.2f} GB / {small[1]:.2f} GB", large[1] / small[1], "<= 1.2"
    )
    _, peak = measured(*run, *ONE_SCENARIO, "replications=1000000")
    yield row("a million replications, cold: GB", f"{peak:.2f} GB", peak, "<= 1.5")
    _, peak = measured(*run, "study=footrule", "n=10000000", "replications=2", "estimators=tau_a",
                       "study.grid.family=[{copula:Gaussian,parameter:0.5}]")  # fmt: skip
    yield row("continuous margins, n = 10^7: GB", f"{peak:.2f} GB", peak)
