"""A study: scenarios by sample sizes by estimators."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from zijax.engine.experiment import MAX_REPLICATIONS, Experiment
from zijax.errors import POSITIVE, InputError, check_integer, check_name, check_number
from zijax.inference import Inference
from zijax.model import Model
from zijax.performance import measures

MAX_CELLS = 20_000  # scenarios times sample sizes

_MEASURES = (*measures.POINT_MEASURES, *measures.INFERENCE_MEASURES)
_TAKEN = {*measures.COLUMNS, *_MEASURES, *(f"{name}_mcse" for name in _MEASURES)}
_TAKEN |= {"scenario", "replication", "estimate", "se", "low", "high", "pvalue"}


@dataclass(frozen=True)
class Scenario:
    parameters: dict[str, Any]  # the labels that become columns of the summary
    model: Model


@dataclass(frozen=True)
class Precision:
    """Run until the Monte-Carlo error of `measure` is at most `mcse`."""

    mcse: float
    measure: str = "bias"

    def __post_init__(self) -> None:
        check_number("target_mcse", self.mcse, POSITIVE)
        check_name("target_measure", self.measure, _MEASURES)


@dataclass(frozen=True)
class Study:
    name: str
    scenarios: tuple[Scenario, ...]
    sizes: tuple[int, ...]
    estimators: tuple[Any, ...]
    replications: int  # with a precision, the most that a scenario may take
    seed: int = 0
    inference: Inference | None = None
    precision: Precision | None = None
    keep: str = "replications"
    algorithm: str = "auto"
    description: str = ""
    config: dict[str, Any] = field(default_factory=dict)  # stored as the record of the run

    def __post_init__(self) -> None:
        check_integer("replications", self.replications, 1, MAX_REPLICATIONS)
        check_name("keep", self.keep, ["replications", "summary"])
        check_grid_size(len(self.scenarios), len(self.sizes))
        for name in _TAKEN.intersection(self.scenarios[0].parameters):
            raise InputError(f"the grid parameter {name!r} is a column of the results; rename it")
        measure = self.precision and self.precision.measure
        if measure in measures.INFERENCE_MEASURES and not self.inference:
            raise InputError(f"target_measure={measure} needs a study with inference")
        for _, experiment in self.cells:
            experiment.check()

    @cached_property
    def cells(self) -> list[tuple[Scenario, Experiment]]:
        settings = self.seed, self.estimators, self.inference, self.algorithm
        return [(s, Experiment(s.model, n, *settings)) for s in self.scenarios for n in self.sizes]


def check_grid_size(scenarios: int, sizes: int) -> None:
    if not 1 <= scenarios * sizes <= MAX_CELLS:
        raise InputError(
            f"a study takes 1 to {MAX_CELLS:,} combinations of scenario and n, "
            f"got {scenarios:,} x {sizes:,}"
        )
