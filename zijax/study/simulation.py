"""One scenario, simulated in memory."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from zijax.engine.experiment import MAX_REPLICATIONS, Experiment
from zijax.engine.program import Records
from zijax.engine.progress import progress_bar
from zijax.engine.runner import Runner
from zijax.engine.targets import RECORDABLE, true_values
from zijax.errors import InputError, check_integer
from zijax.estimators import resolve
from zijax.estimators.catalogue import Estimators
from zijax.inference import Assessment, Inference
from zijax.inference.catalogue import whole_range
from zijax.inference.doubts import Doubt
from zijax.model import Model
from zijax.performance import measures

MAX_VALUES = 10**9  # held in memory


@dataclass(frozen=True)
class Simulation:
    """What `simulate` returns."""

    _experiment: Experiment = field(repr=False)
    _records: Records = field(repr=False)
    replications: int

    @property
    def estimates(self) -> dict[str, np.ndarray]:
        """By estimator: a float64 value for each replication, in order; NaN where undefined."""
        return {name: fields["estimate"] for name, fields in self._records.items()}

    @property
    def inference(self) -> dict[str, Assessment]:
        """By estimator: each replication's standard error, interval and p-value."""
        if not self._experiment.inference:
            raise InputError("pass inference=zijax.Inference() to simulate for intervals and tests")
        found = {}
        for each in self._experiment.estimators:
            fields, (bottom, top) = self._records[each.name], whole_range(each.target)
            whole = (fields["low"] <= bottom) & (fields["high"] >= top)
            found[each.name] = Assessment(**fields, _doubts=whole * int(Doubt.WHOLE_RANGE))
        return found

    def summary(self) -> Any:
        """A pandas DataFrame of the performance measures, with the columns of summary.csv."""
        import pandas as pd

        experiment, rows = self._experiment, []
        for each in experiment.estimators:
            level = experiment.inference.level if experiment.inference else None
            values = true_values(experiment.model, each)
            true = measures.Scoring(
                values["truth"], values["limit"], level, whole_range(each.target)
            )
            tally = measures.tally(self._records[each.name], true)
            rows.append(
                measures.summary_row(experiment.n, each.name, true, self.replications, tally)
            )
        return pd.DataFrame(rows)

    def sample(self, replication: int) -> tuple[np.ndarray, np.ndarray]:
        """Draw one replication's x and y again."""
        return self._experiment.sample(self._number(replication))

    def table(self, replication: int) -> Any:
        """Draw one replication's contingency table again, at any n."""
        return self._experiment.table(self._number(replication))

    def _number(self, replication: int) -> int:
        return check_integer("replication", replication, 0, self.replications - 1)


def simulate(
    model: Model,
    n: int,
    replications: int = 1000,
    estimators: Estimators = ("tau_a",),
    seed: int = 0,
    *,
    inference: Inference | bool | None = None,
    device: str = "auto",
    batch_size: int | None = None,
    algorithm: str = "auto",
    progress: bool | None = None,
) -> Simulation:
    """Apply the estimators to `replications` samples of size n from the model.

    All estimators see the same draws. Replication r depends on the seed, the model, n and r
    alone, and equals replication r of a study with that scenario. With `inference`, each
    replication also gets an interval and a test, and the summary scores them.

    >>> from zijax.copulas import Gaussian
    >>> simulate(Model(Gaussian(0.5)), n=50, replications=200).estimates["tau_a"].shape
    (200,)
    """
    if not isinstance(inference, Inference | bool | None):
        raise InputError(f"inference must be a zijax.Inference or True, got {inference!r}")
    settings = Inference() if inference is True else inference or None
    experiment = Experiment(model, n, seed, resolve(estimators, RECORDABLE), settings, algorithm)
    experiment.check()
    count = check_integer("replications", replications, 1, MAX_REPLICATIONS)
    runner = Runner(device, batch_size)
    columns = runner.plan(experiment).columns
    if count * len(columns) > MAX_VALUES:
        raise InputError(
            f"simulate holds up to {MAX_VALUES:,} values, got {count * len(columns):,}; "
            "run a study with keep=summary"
        )
    records: Records = {each.name: {} for each in experiment.estimators}
    for name, column in columns:
        records[name][column] = np.empty(count)
    with progress_bar(count, progress) as advance:
        for _, span, found in runner.compute([(experiment, range(count))]):
            for name, column in columns:
                records[name][column][span.start : span.stop] = found[name][column]
            advance(len(span))
    return Simulation(experiment, records, count)
