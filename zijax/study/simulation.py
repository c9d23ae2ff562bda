"""One scenario, simulated in memory."""

from dataclasses import asdict
from functools import cached_property
from typing import Any

import numpy as np

from zijax.engine.experiment import MAX_REPLICATIONS, Experiment
from zijax.engine.failures import Failures
from zijax.engine.program import Records, columns_of
from zijax.engine.progress import progress_bar
from zijax.engine.runner import Runner
from zijax.engine.targets import RECORDABLE, true_values
from zijax.engine.workers import check_timeout
from zijax.errors import InputError, check_flag, check_integer
from zijax.estimators import resolve
from zijax.estimators.batch import Where
from zijax.estimators.catalogue import Estimators
from zijax.inference import Assessment, Inference
from zijax.inference.catalogue import whole_range
from zijax.inference.doubts import Doubt
from zijax.inference.settings import as_inference
from zijax.model import AnyModel
from zijax.performance import measures
from zijax.performance.controlled import Controlled, controlled_means
from zijax.performance.joint import Joint
from zijax.performance.measures import Scoring
from zijax.sampling.identity import describe
from zijax.store.series import Series
from zijax.streams import check_stream
from zijax.study.results import Results, Row

MAX_VALUES = 10**9  # held in memory


class Simulation(Results):
    """What `simulate` returns."""

    name = "simulation"

    def __init__(
        self, experiment: Experiment, records: Records, replications: int, controls: bool
    ) -> None:
        self._experiment, self._records, self.replications = experiment, records, replications
        self.parameters, self._controls = [], controls

    def __repr__(self) -> str:
        return f"Simulation(replications={self.replications})"

    @property
    def estimates(self) -> dict[str, np.ndarray]:
        """By estimator: a float64 value for each replication, in order; NaN where undefined."""
        return {
            each.name: self._records[each.name]["estimate"] for each in self._experiment.estimators
        }

    @property
    def inference(self) -> dict[str, Assessment]:
        """By estimator: each replication's standard error, interval and p-value."""
        found = {}
        for each in self._experiment.estimators:
            fields, (bottom, top) = self._records[each.name], whole_range(each.measure)
            if "low" in fields:
                whole = (fields["low"] <= bottom) & (fields["high"] >= top)
                doubts = (
                    np.nan_to_num(fields.get("_doubts", 0)).astype(int)
                    | whole * Doubt.WHOLE_RANGE.value
                )
                found[each.name] = Assessment(**{**fields, "_doubts": doubts})
        if not found:
            raise InputError("pass inference=zijax.Inference() to simulate for intervals and tests")
        return found

    @property
    def manifest(self) -> dict[str, Any]:
        inference, seed = self._experiment.inference, self._experiment.seed
        return {
            "description": "",
            "seed": seed,
            "inference": inference and asdict(inference),
            "controls": self._controls,
            "keep": "replications",
            "scenarios": [{"parameters": {}, "model": describe(self._experiment.model)}],
            "config": {"n": self._experiment.n, "replications": self.replications, "seed": seed},
            "environments": [],
        }

    @cached_property
    def _rows(self) -> list[Row]:
        experiment, rows = self._experiment, []
        for each in experiment.estimators:
            true = true_values(experiment.model, each).values()
            scoring = Scoring(*true, experiment.level, whole_range(each.measure))  # type: ignore
            rows.append(Row({}, Series(experiment.scenario, experiment.n, each.name), scoring))
        return rows

    @cached_property
    def _scorings(self) -> dict[str, Scoring]:
        return {row.series.estimator: row.scoring for row in self._rows}

    def _tally(self, series: Series) -> tuple[int, measures.Tally]:
        name = series.estimator
        return self.replications, measures.tally(self._records[name], self._scorings[name])

    def _target(self, estimator: str) -> str:
        return next(each.measure for each in self._experiment.estimators if each.name == estimator)

    def _joint(self, *series: Series) -> Joint:
        return Joint.of({s.estimator: self._records[s.estimator] for s in series}, self._scorings)

    @cached_property
    def _with_controls(self) -> Joint:
        return Joint.of(self._records, self._scorings, 0, self._experiment.controls)

    @cached_property
    def _means(self) -> Controlled:
        return controlled_means(self._with_controls if self._experiment.controls else None)

    def _controlled(self, *series: Series) -> Controlled:
        return self._means

    def leading(self, row: int, count: int) -> dict[str, np.ndarray]:
        fields = self._records[self._rows[row].series.estimator]
        return {name: values[:count] for name, values in fields.items()}

    def sample(self, replication: int) -> tuple[np.ndarray, np.ndarray]:
        """Draw one replication's x and y again."""
        return self._experiment.sample(self._number(replication))

    def table(self, replication: int) -> Any:
        """Draw one replication's contingency table again, at any n."""
        return self._experiment.table(self._number(replication))

    def _number(self, replication: int) -> int:
        return check_integer("replication", replication, 0, self.replications - 1)


def simulate(
    model: AnyModel,
    n: int,
    replications: int = 1000,
    estimators: Estimators = ("tau_a",),
    seed: int = 0,
    *,
    inference: Inference | bool | None = None,
    controls: bool = False,
    stream: int | None = None,
    timeout: float | None = None,
    device: str = "auto",
    threads: int | None = None,
    batch_size: int | None = None,
    algorithm: str = "auto",
    progress: bool | None = None,
) -> Simulation:
    """Apply the estimators to `replications` samples of size n from the model.

    All estimators see the same draws. Replication r depends on the seed, the model, n and r
    alone, and equals replication r of a study with that scenario. With `inference`, each
    replication also gets an interval and a test, and the summary scores them. With `controls`,
    the summary's mean, bias, sd and MSE use control variates, whose errors are far smaller.
    `stream` is the version of the random numbers, by default the newest. `timeout` is the
    seconds that one call of a function of yours may take; a longer one makes it undefined.

    >>> from zijax import Model
    >>> from zijax.copulas import Gaussian
    >>> simulate(Model(Gaussian(0.5)), n=50, replications=200).estimates["tau_a"].shape
    (200,)
    """
    settings = as_inference(inference)
    chosen, version = resolve(estimators, RECORDABLE), check_stream(stream)
    where = Where.WORKERS if check_timeout(timeout) else Where.BEST
    experiment = Experiment(model, n, seed, chosen, settings, algorithm, None, version, where)
    experiment.check()
    if check_flag("controls", controls):
        experiment = experiment.controlled()
    count = check_integer("replications", replications, 1, MAX_REPLICATIONS)
    runner = Runner(device, batch_size, threads, timeout)
    columns = columns_of(
        experiment.estimators,
        settings,
        experiment.controls.recorded if experiment.controls else None,
    )
    if count * len(columns) > MAX_VALUES:
        raise InputError(
            f"simulate holds up to {MAX_VALUES:,} values, got {count * len(columns):,}; "
            "run a study with keep=summary"
        )
    records: Records = {name: {} for name, _ in columns}
    for name, column in columns:
        records[name][column] = np.empty(count)
    failures = Failures(_replay_call)
    with runner, progress_bar(count, progress) as advance:
        for _, span, found in runner.compute([(experiment, range(count))], failures):
            for name, column in columns:
                records[name][column][span.start : span.stop] = found[name][column]
            advance(len(span))
    failures.report()
    return Simulation(experiment, records, count, bool(controls))


def _replay_call(experiment: Experiment, replication: int) -> str:
    if experiment.sampler.on_host:
        (stream,) = experiment.streams(range(replication, replication + 1))
        return f"model.sample({stream}, {experiment.n})"
    options = f"{experiment.n}, {replication + 1}, seed={experiment.seed}"
    options += f", stream={experiment.stream_version}"
    return f"zijax.simulate(model, {options}).sample({replication})"
