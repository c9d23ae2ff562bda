"""A study once it is checked: scenarios by sample sizes by estimators."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from zijax.engine.experiment import Experiment
from zijax.errors import POSITIVE, InputError, check_name, check_number
from zijax.estimators.batch import Where
from zijax.inference import Inference
from zijax.performance import measures
from zijax.streams import check_stream
from zijax.study.grid import Scenario


@dataclass(frozen=True)
class Precision:
    """Run until the Monte-Carlo error of `measure` is at most `mcse`."""

    mcse: float
    measure: str = "bias"

    def __post_init__(self) -> None:
        check_number("target_mcse", self.mcse, POSITIVE)
        check_name("target_measure", self.measure, measures.MEASURES)


@dataclass(frozen=True)
class Design:
    name: str
    description: str
    scenarios: tuple[Scenario, ...]
    sizes: tuple[int, ...]
    estimators: tuple[Any, ...]
    replications: int  # with a precision, the most that a scenario may take
    seed: int
    inference: Inference | None
    precision: Precision | None
    keep: str
    controls: bool
    stream: int | None  # None: that of the folder, or else the newest
    timeout: float | None = None
    algorithm: str = "auto"

    @cached_property
    def cells(self) -> list[tuple[Scenario, Experiment]]:
        where = Where.WORKERS if self.timeout else Where.BEST
        bound = {n: tuple(each.bound(n, where) for each in self.estimators) for n in self.sizes}
        rest = self.inference, self.algorithm, None, check_stream(self.stream)
        return [
            (s, Experiment(s.model, n, self.seed, bound[n], *rest))
            for s in self.scenarios
            for n in self.sizes
        ]

    @cached_property
    def experiments(self) -> list[Experiment]:
        """Scenarios with one model share their replications."""
        cells = {(each.id, cell.n): cell for each, cell in self.cells}.values()
        return [cell.controlled() if self.controls else cell for cell in cells]

    def check(self) -> None:
        """Refuse now whatever would fail once the work has begun."""
        for _, experiment in self.cells:
            experiment.check()
        measure = self.precision and self.precision.measure
        scored = self.inference or any(each.reports for each in self.cells[0][1].estimators)
        if measure in measures.INFERENCE_MEASURES and not scored:
            raise InputError(f"target_measure={measure} needs a study with inference")
