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
from zijax.plain.drawing import Drawing
from zijax.plain.estimating import Estimating
from zijax.plain.tasks import Applied, Rows
from zijax.splitmix import Purpose, branch

_GENERATOR = "the generator"


class OwnCode:
    """It is made, and its draws and its estimates are settled, in the caller's thread. In between,
    any thread may send them to the workers.
    """

    def __init__(self, workers: Workers, failures: Failures, setting: Setting, span: range) -> None:
        self._workers, self._failures = workers, failures
        self.setting, self.span = setting, span
        self.paces: dict[Recorded | int, float] = {}
        self._sent: dict[Job, Applied | None] = {}
        self._drawn: Applied | None = None
        by_source: dict[str, list[Plain]] = {}
        for each in setting.estimators:
            if isinstance(each, Plain):
                by_source.setdefault(each.source, []).append(each)
        self._jobs = {self._job(name, own): own for name, own in by_source.items()}
        self._drawing: Job | None = None
        if isinstance(model := setting.model, Generated):
            key = setting.scenario.id, setting.n
            self._drawing = workers.job(
                key, _GENERATOR, Drawing(model.draw, setting.n, model.columns), True
            )
            if not workers.take(self._drawing):
                self.settle_draws()

    @property
    def is_involved(self) -> bool:
        return bool(self._jobs or self._drawing)

    def _job(self, name: str, parts: list[Plain]) -> Job:
        task = plain_functions.task_of(parts)
        return self._workers.job((name, task.wanted), name, task)

    @property
    def _seeds(self) -> Rows:
        return (self.setting.streams(self.span),)

    def send_draws(self) -> bool:
        """Whether there are samples to go on with."""
        if self._drawing and not self._drawn:
            sent = self._sent[self._drawing] = self._workers.sent(self._drawing, self._seeds)
            return sent is not None and not sent.raised and self._take(sent)
        return True

    def settle_draws(self) -> bool:
        """Whether the samples are new, since the workers' do not stand."""
        if not self._drawing or self._drawn:
            return False
        sent = self._sent.get(self._drawing)
        drawn = self._drawn = self._workers.settled(self._drawing, self._seeds, sent)
        self._failures.stop_if_undrawn(self.setting, self.span, drawn)
        self.paces[self.setting.n] = drawn.seconds / len(self.span)
        return drawn is not sent and self._take(drawn)

    def _take(self, drawn: Applied) -> bool:
        samples = drawn.values
        if drawn.lost:
            samples = samples.copy()
            samples[list(drawn.lost)] = np.arange(samples.shape[1])  # any sample would do
        shaped = samples.reshape(len(self.span), -1, self.setting.n)
        self.setting = replace(self.setting, drawn=(self.span.start, shaped))
        return True

    def _rows(self, job: Job, records: Records) -> Rows:
        streams, values = self.setting.streams(self.span), records[VALUES]
        rows: Rows = branch(streams, Purpose.USERS_RNG), streams, values["x"], values["y"]
        assert isinstance(job.task, Estimating)
        if job.task.arranged:
            beside = self.setting.sampler.beside
            rows = *rows, *plain_functions.labels(self._jobs[job][0], rows[2], rows[3], beside)
        if not job.task.takes_parameters:
            return rows
        parameters = self.setting.scenario.parameters | {"n": self.setting.n}
        return *rows, np.array([parameters] * len(streams))

    def send(self, records: Records) -> None:
        for job in self._jobs:
            self._sent[job] = self._workers.sent(job, self._rows(job, records))

    def settled(self, records: Records) -> Records:
        """The records, with what the plain functions make of the samples in place of those."""
        found = {name: fields for name, fields in records.items() if name != VALUES}
        applied = {_GENERATOR: self._drawn} if self._drawn else {}
        for job, parts in self._jobs.items():
            rows = self._rows(job, records)
            own = applied[job.name] = self._workers.settled(job, rows, self._sent[job])
            assert isinstance(job.task, Estimating)
            for each in parts:
                outcome = job.task.outcome(own.values, each.key)
                if text := plain_functions.passed_over(each.inference, outcome):
                    self._workers.say(job, text)
                found[each.name] = plain_functions.assessed(
                    each, outcome, rows[2], rows[3], self.setting.sampler.beside
                )
                self.paces[each] = own.seconds / len(self.span) / len(parts)
        self._failures.note(self.setting, self.span, applied)
        if self._drawn and self._drawn.lost:
            is_undrawn = np.isin(np.arange(len(self.span)), list(self._drawn.lost))
            for name in found.keys() - {CONTROLS}:
                fields = found[name].items()
                found[name] = {k: np.where(is_undrawn, np.nan, v.T).T for k, v in fields}
        return found
