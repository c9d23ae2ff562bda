"""What a process has to compute: its share of a study, less what the folder holds."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from zijax.engine.experiment import Experiment
from zijax.errors import check_integer
from zijax.performance import measures
from zijax.performance.controlled import controlled_means, with_controls
from zijax.performance.joint import CONTROLS
from zijax.store.blocks import gaps
from zijax.store.folder import Folder
from zijax.store.series import JointSeries, Series
from zijax.study.design import Design

_STAGE = 1000  # a run to a precision starts here, and grows in multiples of it
_MAX_GROWTH = 100  # an early estimate of the error is rough


@dataclass(frozen=True)
class Shard:
    index: int = 0
    count: int = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "count", check_integer("shards", self.count, 1, 10**5))
        object.__setattr__(self, "index", check_integer("shard", self.index, 0, self.count - 1))

    def share(self, design: Design, cell: int, replications: int) -> range:
        """A slice of every cell; with a precision, whole cells, since each decides its size."""
        if design.precision:
            return range(replications if cell % self.count == self.index else 0)
        start, stop = (replications * k // self.count for k in (self.index, self.index + 1))
        return range(start, stop)


def series_of(experiment: Experiment) -> list[Series]:
    return [Series(experiment.scenario, experiment.n, each.name) for each in experiment.estimators]


def first_count(design: Design) -> int:
    return min(_STAGE, design.replications) if design.precision else design.replications


def missing(
    folder: Folder, design: Design, experiment: Experiment, span: range
) -> Iterator[tuple[Experiment, range]]:
    """Spans, each with just the estimators that it lacks.

    Without kept replications, it takes all of them to know how they move together.
    """
    wanted: list[Any] = series_of(experiment)
    if experiment.controls or (design.keep == "summary" and len(wanted) > 1):
        wanted.append(joint_of(design, experiment))
    open_spans = [gaps(folder.blocks(series, span), span) for series in wanted]
    cuts = sorted({end for spans in open_spans for gap in spans for end in (gap.start, gap.stop)})
    for start, stop in itertools.pairwise(cuts):
        lacking = [any(start in gap for gap in spans) for spans in open_spans]
        estimators = tuple(itertools.compress(experiment.estimators, lacking))
        if estimators or (experiment.controls and lacking[-1]):
            estimators = experiment.estimators if design.keep == "summary" else estimators
            yield replace(experiment, estimators=estimators), range(start, stop)


def joint_of(design: Design, experiment: Experiment) -> JointSeries:
    names = [each.name for each in design.estimators] + [CONTROLS] * bool(experiment.controls)
    return JointSeries.of(experiment.scenario, experiment.n, names)


def largest_error(folder: Folder, design: Design, experiment: Experiment, measure: str) -> float:
    joint = folder.joint(joint_of(design, experiment)) if experiment.controls else None
    controlled, errors = controlled_means(joint), []
    for series in series_of(experiment):
        scoring = folder.manifest.scoring(series)
        row = measures.summary_row(*series[1:], scoring, *folder.tally(series))
        errors.append(with_controls(row, controlled, scoring).get(f"{measure}_mcse", math.nan))
    return max((error for error in errors if math.isfinite(error)), default=0.0)


def next_count(design: Design, count: int, error: float) -> int:
    """The size of the next stage, from the replications so far and nothing else."""
    assert design.precision
    if error <= design.precision.mcse or count >= design.replications:
        return count
    growth = min(1.05 * min(error / design.precision.mcse, 1e3) ** 2, _MAX_GROWTH)
    return min(math.ceil(count * growth / _STAGE) * _STAGE, design.replications)
