"""Samples side by side in lanes, as an estimator sees them."""

import enum
from functools import cached_property
from typing import Any

from zijax.counting import Algorithm, Counts, Sample


class Where(enum.Enum):
    """Where a user's function may run."""

    BEST = enum.auto()  # compiled, if it is written for JAX and passes the checks
    TRACED = enum.auto()  # under the caller's jit, which leaves no other way
    WORKERS = enum.auto()  # where a stuck call can be ended


class Batch:
    """Formulas read `counts`; a user's estimator reads `values`, x and y with lanes last."""

    sample: Sample
    values: Any
    algorithm: Algorithm

    @cached_property
    def counts(self) -> Counts:
        return self.algorithm.count(self.sample)


class Given(Batch):
    def __init__(self, sample: Sample, values: Any, algorithm: Algorithm) -> None:
        self.sample, self.values, self.algorithm = sample, values, algorithm
