"""A result whose figures are known formulas of its parameters, and which needs no simulation."""

import itertools
from types import SimpleNamespace

import numpy as np
import pandas as pd

import zijax as zj
from zijax.performance.comparison import COMPARISONS, Contest, Estimand
from zijax.performance.measures import INFERENCE_MEASURES, POINT_MEASURES
from zijax.store.manifest import Manifest

ERROR = 0.01


def figure(measure, estimator, *values):
    """Another value for every measure, estimator and setting."""
    seed = repr((measure, estimator, [v if isinstance(v, str) else float(v) for v in values]))
    return np.random.default_rng(list(seed.encode())).uniform(0.1, 0.9)


class Stub(zj.Result):
    """`frame` is its summary, and may be changed."""

    name, complete = "stub", True

    def __init__(self, grid, n=(20, 50), estimators=("a", "b"), inference=None):
        self.parameters = list(grid)
        self.inferences = dict.fromkeys(estimators, inference and vars(inference))
        measures = [*POINT_MEASURES, *(INFERENCE_MEASURES if inference else ())]
        self.frame = pd.DataFrame(
            dict(zip([*grid, "n"], values, strict=True))
            | {"estimator": name, "truth": 0.5, "limit": 0.5, "replications": 100, "undefined": 0}
            | {each: figure(each, name, *values) for each in measures}
            | {f"{each}_mcse": ERROR for each in measures}
            for values in itertools.product(*grid.values(), n)
            for name in estimators
        )
        self.scores = SimpleNamespace(
            manifest=Manifest(
                format_version=3,
                name="stub",
                values={},
                inference=inference and vars(inference),
                inference_version=zj.Inference.version,
                estimators={
                    e: "built in" if e in zj.ESTIMATORS else "tau, code 0" for e in estimators
                },
                scenarios=[{"model": {"class": "Generated", "function": "draw"}}],
                keep="replications",
                stream_version=1,
                seed=0,
                description="",
                config={},
                environments=[],
            )
        )

    def summary(self, measures=()):
        return self.frame

    def notes(self, estimators=None):
        return []

    @property
    def contest(self):
        settings = self.frame.groupby([*self.parameters, "n"], sort=False).ngroup().tolist()
        estimands = dict.fromkeys(self.inferences, Estimand("tau", {0: 0.5}))
        rows = self.frame.to_dict("records")
        return Contest(rows, settings, estimands, lambda pairs: [ERROR] * len(pairs))

    def compare(self, reference):
        rows = self.frame[["estimator", *self.parameters, "n"]].to_numpy()
        found = {m: [figure(m + reference, *row) for row in rows] for m in COMPARISONS}
        return pd.DataFrame(found | {f"{each}_mcse": ERROR for each in COMPARISONS})

    def leading(self, row, count):
        estimate = self.frame.at[row, "mean"] + np.linspace(-0.1, 0.1, 101)
        interval = {"low": estimate - 0.2, "high": estimate + 0.2}
        return {"estimate": estimate, "se": np.full(101, 0.1), **interval}


def line(axis, label):
    (found,) = (each for each in axis.lines if each.get_label() == label)
    return found.get_xydata()


def band(collection):
    """A row for each x: that, the bottom and the top."""
    corners = pd.DataFrame(collection.get_paths()[0].vertices)
    return corners.groupby(0)[1].agg(["min", "max"]).reset_index().to_numpy()
