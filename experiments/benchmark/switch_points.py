"""The engine's choice of counting algorithm against the best one."""

from collections.abc import Iterator

import jax
import numpy as np

import zijax as zj
from experiments.benchmark.timing import NORMAL, counts, duration, engine, interleaved, row, sized
from zijax.counting import ALGORITHMS, Algorithm
from zijax.engine.experiment import Experiment

SIZES = (10, 30, 100, 300, 1000, 3000, 10_000, 50_000, 10**6)
HOPELESS = 30  # an algorithm whose estimated cost is this many times the lowest is not timed


def switch_points() -> Iterator[list[str]]:
    on_cpu = jax.default_backend() == "cpu"
    for kind, model, name in [("continuous", NORMAL, "tau_a"), ("counts", counts(8.0), "tau_b")]:
        for n in SIZES:
            sampler = Experiment(model, n, 0).sampler
            chosen = sampler.algorithm("auto", on_cpu)
            limit = HOPELESS * chosen.nanoseconds(sampler.shape)
            names = [
                a for a in ALGORITHMS if Algorithm(a, on_cpu).nanoseconds(sampler.shape) < limit
            ]
            if len(names) < 2 or sampler.name == "multinomial":
                yield [f"{kind}, n = {n:,}: {chosen.name}", "no rival in reach", "", "", ""]
                continue
            jobs = [sized(engine(model, n, [getattr(zj, name)], algorithm=a), 0.15) for a in names]
            times = dict(zip(names, interleaved(*jobs, rounds=3), strict=True))
            best = min(times.values(), key=np.median)
            listed = ", ".join(f"{a} {duration(each)}" for a, each in times.items())
            yield row(
                f"{kind}, n = {n:,}: {chosen.name}", listed, times[chosen.name] / best, "<= 1.3"
            )
