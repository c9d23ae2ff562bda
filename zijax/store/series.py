"""What a folder's blocks belong to, and where they lie."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from zijax.streams import digest


class Series(NamedTuple):
    """All replications of one estimator, in one scenario at one sample size."""

    scenario: str
    n: int
    estimator: str

    @property
    def path(self) -> Path:
        return Path("replications", *(f"{name}={value}" for name, value in self._asdict().items()))


class JointSeries(NamedTuple):
    """The joint moments of one set of estimators, which `members` stands for."""

    scenario: str
    n: int
    members: str

    @staticmethod
    def of(scenario: str, n: int, names: Iterable[str]) -> "JointSeries":
        return JointSeries(scenario, n, digest(sorted(names)).hex()[:12])

    @property
    def path(self) -> Path:
        return Path("joint", *(f"{name}={value}" for name, value in self._asdict().items()))
