"""The study `intervals` against the same in a SciPy loop, and a generator against its own draw."""

import itertools
import os
import warnings
from collections.abc import Iterator

import numpy as np
from scipy import stats

import zijax as zj
from experiments.benchmark.timing import engine, interleaved, ratio_row, repeated, seconds, sized

LOOPED = 5  # replications of each setting; the loop's time is in proportion to them


def spearman(x: np.ndarray, y: np.ndarray, axis: int = -1) -> np.ndarray:
    a, b = (each - each.mean(axis, keepdims=True) for each in stats.rankdata([x, y], axis=-1))
    return (a * b).sum(axis) / np.sqrt((a * a).sum(axis) * (b * b).sum(axis))


def scipy_intervals(x: np.ndarray, y: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    """Four of the five: SciPy has nothing like the default. Its bootstrap is vectorised."""
    r, n, z = spearman(x, y), len(x), stats.norm.ppf([0.025, 0.975])
    bca = stats.bootstrap((x, y), spearman, paired=True, n_resamples=1000, rng=rng)
    scales = (
        bca.standard_error / (1 - r**2),
        (1.06 / (n - 3)) ** 0.5,
        ((1 + r**2 / 2) / (n - 3)) ** 0.5,
    )
    return [np.array(bca.confidence_interval), *(np.tanh(np.arctanh(r) + z * s) for s in scales)]


def scipy_study(study: zj.Study) -> None:
    rng, shares = np.random.default_rng(0), np.cumsum([0.1, 0.2, 0.4, 0.2])
    for zeros, rho, n in itertools.product(study.grid["zeros"], study.grid["rho"], study.n):
        for _ in range(LOOPED):
            u = stats.norm.cdf(rng.multivariate_normal([0, 0], [[1, rho], [rho, 1]], n).T)
            scipy_intervals(*np.searchsorted(zeros + (1 - zeros) * shares, u), rng)


def draw(rng: np.random.Generator, n: int) -> tuple[np.ndarray, np.ndarray]:
    shared = rng.gamma(2.0, size=n)
    return rng.poisson(shared), rng.poisson(shared) * (rng.random(n) < 0.5)


def side_by_side() -> Iterator[list[str]]:
    study = zj.open_study("intervals")
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        loop = (
            np.array([seconds(scipy_study, study) for _ in range(3)]) * study.replications / LOOPED
        )
    first, *warm = (seconds(study.run) for _ in range(3))
    job = "the study intervals: a SciPy loop / zijax"
    yield ratio_row(f"{job}, with compiling", loop, np.array(first), ">= 20")
    yield ratio_row(f"{job}, warm", loop, np.median(warm))
    for n in (150, 1500):
        ours = sized(engine(zj.Model.from_function(draw), n, ["tau_a"]), 6)
        alone = sized(repeated(draw, np.random.default_rng(0), n))
        job = f"a generator, n = {n:,}: a replication on {os.cpu_count()} cores / its own draw"
        yield ratio_row(job, *interleaved(ours, alone, rounds=3))
