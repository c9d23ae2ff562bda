"""A user's NumPy function through zijax, against the same function in a plain loop."""

import os
from collections.abc import Iterator

import numpy as np
from scipy import stats

from experiments.benchmark.timing import counts, engine, interleaved, ratio_row, sized


def kendall(x: np.ndarray, y: np.ndarray) -> float:
    return stats.kendalltau(x, y).statistic


def signs(x: np.ndarray, y: np.ndarray) -> float:
    return float(np.mean(np.sign(x - x[:, None]) * np.sign(y - y[:, None])))


def against_a_loop() -> Iterator[list[str]]:
    cores = len(os.sched_getaffinity(0))
    for function, n in [(kendall, 150), (signs, 300)]:
        samples = [counts(2.0).sample(seed, n) for seed in range(64)]

        def loop(count: int, function=function, samples=samples) -> list[float]:
            return [function(*samples[k % 64]) for k in range(count)]

        (pooled := engine(counts(2.0), n, [function]))(100)
        looped = sized(loop, 1)  # a run of some ten seconds, of which the workers' start takes one
        alone, ours = interleaved(looped, (pooled, 12 * cores * looped[1]), rounds=3)
        job = f"{function.__name__}, n = {n}: a loop without sampling, over {cores} cores / zijax"
        yield ratio_row(job, alone / cores, ours, ">= 0.8")
