"""Where a user's plain functions run: in worker processes, as long as those act like this one."""

import contextlib
import itertools
import logging
import threading
import time
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field

import jax
import numpy as np

from zijax.engine.process import Lost, Process
from zijax.errors import POSITIVE, InputError, check_number
from zijax.plain.parcel import packed
from zijax.plain.serving import Request
from zijax.plain.tasks import Applied, Failure, Rows, Task, agree, apply

log = logging.getLogger("zijax")
_MAX_DEATHS_IN_A_ROW = 4
_CHECKED_ROWS, _CHECK_SECONDS = 4, 1.0
_GRACE_SECONDS = 2.0
_ANOTHER_ANSWER = (
    "gives another answer in another process (it keeps a state, or draws random numbers that are "
    "not from `rng`, or rests on a setting of this process)"
)
_NOT_FROM_RNG = (
    "gives another sample from the same `rng`, so no seed repeats this run, and `sample` cannot "
    "draw a replication again; take all random numbers from `rng`"
)
_WORTH_WORKERS = 0.3  # seconds
_NUMBERS = itertools.count()


def check_timeout(timeout: object) -> float | None:
    return None if timeout is None else check_number("timeout", timeout, POSITIVE)


@dataclass(eq=False)
class Job:
    """One task in one run, and what has been learnt of it."""

    name: str
    task: Task
    number: int = field(default_factory=_NUMBERS.__next__)
    parcels: list[bytes] = field(default_factory=list)  # the forms still to try, the best first
    refusal: str = ""  # why it must run in this process
    checked: bool = False
    is_here: bool = False  # no worker has been asked yet


class Workers:
    """One run's processes. They start when they are needed, and end with the run.

    `sent` may be called from any thread. `job` and `settled` belong to the caller's own thread,
    whose context a function sees if it has to run in this process.
    """

    def __init__(self, count: int, timeout: float | None) -> None:
        self.timeout, self._in_64_bits = timeout, bool(jax.config.values["jax_enable_x64"])
        self._turns, self._lock = threading.Semaphore(count), threading.Lock()
        self._idle, self._busy = list[Process](), set[Process]()
        self._jobs: dict[Hashable, Job] = {}
        self._said: set[str] = set()
        self._closed, self._count, self._seconds_here = False, count, 0.0

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(job.name for job in self._jobs.values()))

    def job(self, key: Hashable, name: str, task: Task, begins_here: bool = False) -> Job:
        """A task that `begins_here` goes to the workers only once such tasks have taken long."""
        if key not in self._jobs:
            is_here = begins_here and not (self.timeout or self._are_worth_it)
            self._jobs[key] = Job(name, task, is_here=is_here)
            if not is_here:
                _pack(self._jobs[key])
        return self._jobs[key]

    @property
    def _are_worth_it(self) -> bool:
        return self._count > 1 and self._seconds_here > _WORTH_WORKERS

    def take(self, job: Job) -> bool:
        """Whether the job's next rows are for the workers."""
        if job.is_here and job.checked and self._are_worth_it:
            job.is_here = job.checked = False
            _pack(job)
        return not (job.is_here or job.refusal)

    def sent(self, job: Job, rows: Rows) -> Applied | None:
        """The task on these rows in a worker, unless it has to run in this process."""
        left, lost, deaths = np.arange(len(rows[0])), dict[int, Failure](), list[int]()
        values = np.full((len(left), job.task.width), np.nan)
        applied = Applied(values, {}, 0.0)
        if job.refusal:
            return None
        while len(left):
            with self._process() as process:
                if not self._loaded(job, process):
                    return None
                try:
                    request = Request(job.number, rows=tuple(each[left] for each in rows))
                    applied = process.apply(request, self.timeout)
                    values[left] = applied.values
                    break
                except Lost as error:
                    lost[row := int(left[error.row])] = Failure(str(error))
                    deaths += [] if error.timed_out else [row]
                    left = np.delete(left, error.row)
            if set(range(row - _MAX_DEATHS_IN_A_ROW + 1, row + 1)) <= set(deaths):
                raise InputError(
                    f"{job.name} killed its process {_MAX_DEATHS_IN_A_ROW} times in a row"
                )
        raised = {int(left[row]): each for row, each in applied.raised.items()}
        return applied._replace(values=values, raised=raised, lost=lost)

    def settled(self, job: Job, rows: Rows, sent: Applied | None) -> Applied:
        """What a worker found, once that is known to be what this process would find."""
        if job.is_here:
            return self._applied_here(job, rows)
        if sent and sent.drifted:
            job.refusal = _ANOTHER_ANSWER
        elif sent and sent.reseeded:
            self.say(
                job,
                "draws from a generator other than `rng`. So that workers do not repeat one "
                "another's draws, it is seeded anew in each replication",
            )
        elif sent and not (job.checked or job.refusal):
            _check(job, rows, sent)
        if sent and not job.refusal:
            return sent
        if self.timeout:
            raise InputError(f"timeout needs other processes, and {job.name} {job.refusal}")
        self.say(job, f"{job.refusal}, so it runs in this one")
        return apply(job.task, rows)

    def _applied_here(self, job: Job, rows: Rows) -> Applied:
        applied = apply(job.task, rows)
        if not (job.checked or job.refusal or applied.raised):
            again = apply(job.task, tuple(each[:1] for each in rows))
            job.checked = agree(applied.values[0], again.values[0])
            job.refusal = "" if job.checked else _NOT_FROM_RNG
        if job.refusal:
            self.say(job, job.refusal)
        else:
            self._seconds_here += applied.seconds
        return applied

    def close(self) -> None:
        with self._lock:
            self._closed, idle, busy = True, self._idle[:], list(self._busy)
            self._idle.clear()
        for process in idle:
            process.finish()
        for process in busy:
            process.end()
        for process in idle:
            process.end(_GRACE_SECONDS)

    def say(self, job: Job, text: str) -> None:
        """Once in a run."""
        if (line := f"{job.name} {text}") not in self._said:
            log.warning("%s", line)
            self._said.add(line)

    @contextlib.contextmanager
    def _process(self) -> Iterator[Process]:
        with self._turns:
            with self._lock:
                if self._closed:
                    raise KeyboardInterrupt
                process = self._idle.pop() if self._idle else Process(self._in_64_bits)
                self._busy.add(process)
            try:
                yield process
            finally:
                with self._lock:
                    self._busy.remove(process)
                    self._idle += [process] if process.is_alive and not self._closed else []

    def _loaded(self, job: Job, process: Process) -> bool:
        """Each worker gets a task once, however large the values that it refers to."""
        for parcel in job.parcels[:]:
            if job.refusal or job.number in process.tasks:
                break
            if failure := process.load(job.number, parcel):
                with self._lock:
                    job.parcels = [each for each in job.parcels if each is not parcel]
                    if not (job.parcels and process.is_alive):
                        job.refusal = f"cannot be sent to other processes ({failure})"
        return not job.refusal


def _pack(job: Job) -> None:
    for by_value in (True, False):
        try:
            job.parcels += {packed(job.task, by_value)} - set(job.parcels)
        except Exception as error:  # pickling runs a user's code
            cause = error
    if not job.parcels:
        job.refusal = f"cannot be sent to other processes ({cause})"


def _check(job: Job, rows: Rows, sent: Applied) -> None:
    """A few rows again in this process. One goes twice, to show a function that keeps a state."""
    finished = [row for row in range(len(rows[0])) if row not in sent.lost][:_CHECKED_ROWS]
    began = time.monotonic()
    for turn, row in enumerate(finished[:1] + finished):
        if turn > 1 and time.monotonic() - began > _CHECK_SECONDS:
            break
        here = apply(job.task, tuple(each[row : row + 1] for each in rows))
        if not agree(here.values[0], sent.values[row]):
            job.refusal = _ANOTHER_ANSWER
            return
        job.checked |= not here.raised
