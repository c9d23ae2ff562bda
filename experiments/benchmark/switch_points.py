"""The engine's choice of counting algorithm against the best that can be named, in JAX."""

from collections.abc import Iterator

import jax
import numpy as np

import zijax as zj
from experiments.benchmark.timing import NORMAL, counts, duration, engine, interleaved, row, sized
from zijax.counting import ALGORITHMS, Algorithm
from zijax.engine.setting import Scenario, Setting
from zijax.margins import Exponential, ZeroInflated

SIZES = (12, 20, 30, 50, 80, 150, 300, 1000, 3000, 10_000, 50_000, 10**6)
MODELS = [
    ("continuous", NORMAL, "tau_a"),
    ("zero-inflated", zj.Model(NORMAL.copula, *[ZeroInflated(Exponential(), 0.6)] * 2), "tau_b"),
    ("counts", counts(8.0), "tau_b"),
]
HOPELESS = 30  # an algorithm whose estimated cost is this many times the lowest is not timed


def switch_points() -> Iterator[list[str]]:
    on_cpu = jax.default_backend() == "cpu"
    for kind, model, name in MODELS:
        for n in SIZES:
            sampler = Setting(Scenario(model), n).sampler
            costs = {a: Algorithm(a, on_cpu).nanoseconds(sampler.shape) for a in ALGORITHMS}
            job = f"{kind}, n = {n:,}: {sampler.algorithm('auto', sampler.shape, on_cpu).name}"
            if sampler.name == "multinomial":
                yield [job, "no rival", "", "", ""]
                continue
            names = ["auto", *(a for a in costs if costs[a] < HOPELESS * min(costs.values()))]
            jobs = [sized(engine(model, n, [getattr(zj, name)], algorithm=a), 0.15) for a in names]
            auto, *named = times = interleaved(*jobs, rounds=3)
            listed = ", ".join(f"{a} {duration(t)}" for a, t in zip(names, times, strict=True))
            yield row(
                job, listed, auto / min(named, key=np.median), "<= 1.1" if n <= 150 else "<= 1.3"
            )
