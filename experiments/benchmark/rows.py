"""What dependent rows and covariates cost beside independent ones."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import zijax as zj
from experiments.benchmark.timing import engine, interleaved, ratio_row, repeated, sized
from zijax.copulas import Gaussian
from zijax.margins import Exponential, Hurdle


def dependent_rows() -> Iterator[list[str]]:
    model = zj.Model(Gaussian(0.5))
    for n in (150, 1000):
        models = model, zj.Serial(model, 0.8), zj.Clustered(model, 10, 0.3)
        plain, *others = interleaved(*(sized(engine(each, n, ["tau_a"])) for each in models))
        for name, times in zip(("Serial", "Clustered"), others, strict=True):
            yield ratio_row(f"a replication, n = {n:,}: {name} / plain", times, plain, "<= 3")
    margin = Hurdle(Exponential(), 0.5)
    for n in (1000, 100_000):
        x, y = zj.Model(Gaussian(0.5), margin, margin).sample(0, n)
        z = np.random.default_rng(0).normal(size=n)
        options = [{}, {"rows": "serial"}, {"clusters": np.arange(n) // 10}, {"given": z}]
        jobs = (sized(repeated(partial(zj.infer, x, y, **each))) for each in options)
        plain, *others = interleaved(*jobs)
        for name, times in zip(("serial", "clusters", "given"), others, strict=True):
            yield ratio_row(f"infer, n = {n:,}: {name} / plain", times, plain, "<= 3")
