"""A user's generator and plain functions, in one piece of the work."""

from dataclasses import replace

import numpy as np

from zijax.engine.failures import Failures
from zijax.engine.program import VALUES
from zijax.engine.setting import Setting
from zijax.engine.workers import Job, Workers
from zijax.estimators import Recorded
from zijax.estimators.own import Plain
from zijax.inference import plain_functions
from zijax.model import Generated
from zijax.performance.features import CONTROLS, Records
from zijax.plain.tasks import Applied, Drawing, Estimating, Rows, apply
from zijax.splitmix import Purpose, branch

_GENERATOR = "the generator"


class OwnCode:
    """It is made and `settled` in the caller's thread. Between the two, any thread may `send`."""

    def __init__(self, workers: Workers, failures: Failures, setting: Setting, span: range) -> None:
        self._workers, self._failures = workers, failures
        self.setting, self.span = setting, span
        self.paces: dict[Recorded | int, float] = {}
        self._applied: dict[str, Applied] = {}
        self._sent: dict[Plain, Applied | None] = {}
        self._jobs = {
            each: self._job(each) for each in setting.estimators if isinstance(each, Plain)
        }
        if isinstance(setting.model, Generated):
            self._draw(setting.model)

    @property
    def is_involved(self) -> bool:
        return bool(self._jobs or self._applied)

    def _job(self, estimator: Plain) -> Job:
        task = plain_functions.task_of(estimator, self.setting.inference)
        return self._workers.job(estimator.name, estimator.name, task)

    def _draw(self, model: Generated) -> None:
        setting, span, workers = self.setting, self.span, self._workers
        task, rows = Drawing(model.draw, setting.n), (setting.streams(span),)
        if workers.timeout:
            job = workers.job((setting.scenario.id, setting.n), _GENERATOR, task)
            drawn = workers.settled(job, rows, workers.sent(job, rows))
        else:
            drawn = apply(task, rows)
        self._failures.stop_if_undrawn(setting, span, drawn)
        self._applied[_GENERATOR], self.paces[setting.n] = drawn, drawn.seconds / len(span)
        drawn.values[list(drawn.lost)] = np.arange(2 * setting.n)  # any sample would do
        samples = drawn.values.reshape(len(span), 2, -1)
        self.setting = replace(setting, drawn=(span.start, samples))

    def _rows(self, records: Records) -> Rows:
        streams = self.setting.streams(self.span)
        return (
            branch(streams, Purpose.USERS_RNG),
            streams,
            records[VALUES]["x"],
            records[VALUES]["y"],
        )

    def send(self, records: Records) -> None:
        for each, job in self._jobs.items():
            self._sent[each] = None if job.refusal else self._workers.sent(job, self._rows(records))

    def settled(self, records: Records) -> Records:
        """The records, with what the plain functions make of the samples in place of those."""
        found = {name: fields for name, fields in records.items() if name != VALUES}
        settings = self.setting.inference
        for each, job in self._jobs.items():
            rows = self._rows(records)
            applied = self._applied[each.name] = self._workers.settled(job, rows, self._sent[each])
            assert isinstance(job.task, Estimating)
            outcome = job.task.outcome(applied.values)
            if text := plain_functions.passed_over(settings, outcome):
                self._workers.say(job, text)
            found[each.name] = plain_functions.assessed(each, settings, outcome, *rows[2:])
            self.paces[each] = applied.seconds / len(self.span)
        self._failures.note(self.setting, self.span, self._applied)
        if undrawn := list(self._applied[_GENERATOR].lost) if _GENERATOR in self._applied else []:
            is_undrawn = np.isin(np.arange(len(self.span)), undrawn)
            for name in found.keys() - {CONTROLS}:
                found[name] = {k: np.where(is_undrawn, np.nan, v) for k, v in found[name].items()}
        return found
