"""Whether this installation gives the right numbers, and how fast."""

import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import stats

from zijax.copulas import Clayton, Frechet, Gaussian
from zijax.margins import Exponential, Poisson, ZeroInflated
from zijax.model import Model
from zijax.study.simulation import simulate

_COUNTS, _RAIN = ZeroInflated(Poisson(2.0), 0.2), ZeroInflated(Exponential(), 0.5)
_NAMES = ["tau_a", "rho_unbiased", "tau_b"]
# By route: a model, n, replications, and the algorithm in JAX that serves as the reference.
_ROUTES = {
    "alias": (Model(Frechet(0.5), _COUNTS, _COUNTS), 150, 200_000, "table"),
    "multinomial": (Model(Frechet(0.5), _COUNTS, _COUNTS), 200_000, 2000, "table"),
    "copula": (Model(Clayton(2.0), _RAIN, _COUNTS), 150, 20_000, "tiled"),
    "presorted": (Model(Gaussian(-0.7)), 150, 20_000, "tiled"),
    "presorted, wide": (Model(Gaussian(-0.7)), 5000, 1000, "ordering"),
}


class Finding(NamedTuple):
    route: str
    n: int
    off_reference: float  # the largest difference from the JAX path on a CPU, and from SciPy
    allowed: float
    errors_off_exact: float  # the larger bias of two unbiased estimators, in Monte-Carlo errors
    per_second: float

    @property
    def passed(self) -> bool:
        return self.off_reference <= self.allowed and self.errors_off_exact < 5


def findings(device: str = "auto") -> Iterator[Finding]:
    for route, (model, n, count, algorithm) in _ROUTES.items():
        reference = simulate(
            model, n, 64, _NAMES, device="cpu", algorithm=algorithm, progress=False
        )
        for _ in range(2):  # the first compiles
            began = time.perf_counter()
            found = simulate(model, n, count, _NAMES, device=device, progress=False)
        per_second = count / (time.perf_counter() - began)
        gaps = [found.estimates[name][:64] - reference.estimates[name] for name in _NAMES]
        gaps.append(found.estimates["tau_b"][:1] - stats.kendalltau(*found.sample(0)).statistic)
        errors = (abs(row["bias"]) / row["bias_mcse"] for row in found.scores.summary[:2])
        # Another device may round so as to swap two neighbouring continuous values.
        allowed = 1e-12 if route == "alias" else max(50 / n**2, 1e-5)
        yield Finding(route, n, np.abs(np.hstack(gaps)).max(), allowed, max(errors), per_second)
