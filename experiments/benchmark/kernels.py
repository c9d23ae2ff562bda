"""Whole studies with the native kernels, against the same with ZIJAX_NATIVE=off."""

import os
import subprocess
import sys
from collections.abc import Iterator

import numpy as np

import zijax as zj
from experiments.benchmark.timing import ratio_row, seconds

JOBS = {
    "zero-inflated exponential margins, n = 1,000, rho_arends": (
        "spearman_continuous",
        {"n": 1000, "estimators": "rho_arends", "replications": 2000},
    ),
    "coverage": ("coverage", {}),
    "bootstrap_variance": ("bootstrap_variance", {}),
}


def warm_seconds() -> list[float]:
    studies = [zj.open_study(name, **changes) for name, changes in JOBS.values()]
    return [min(seconds(study.run) for _ in range(3)) for study in studies]


def against_the_jax_path() -> Iterator[list[str]]:
    def timed(setting: str) -> np.ndarray:
        command, environment = (
            [sys.executable, "-m", __name__],
            os.environ | {"ZIJAX_NATIVE": setting},
        )
        return np.array(subprocess.check_output(command, env=environment).split(), float)

    for job, without, ours in zip(JOBS, timed("off"), timed(""), strict=True):
        yield ratio_row(job, without, ours, ">= 2")


if __name__ == "__main__":
    print(*warm_seconds())
