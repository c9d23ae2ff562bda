"""Running spans of replications on the hardware, in order and in bounded memory."""

import math
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import Any, TypeAlias

import jax
import numpy as np

from zijax.engine.devices import Hardware
from zijax.engine.experiment import Experiment
from zijax.engine.failures import Failures
from zijax.engine.program import VALUES, Program, Records
from zijax.engine.workers import Workers
from zijax.errors import InputError, check_integer
from zijax.plain import FIELDS, Applied, Call
from zijax.streams import branch

Piece: TypeAlias = tuple[Experiment, range, Records]

_FIRST_PIECE = 4  # replications, until a plain estimator has been timed
_PIECE_SECONDS = 0.2


def joined(parts: list[Records]) -> Records:
    return jax.tree.map(lambda *pieces: np.concatenate(pieces), *parts)


class Runner:
    def __init__(
        self, device: str = "auto", batch_size: int | None = None, threads: int | None = None
    ) -> None:
        self.hardware = Hardware.find(device, threads)
        if batch_size is not None:
            batch_size = check_integer("batch_size", batch_size, 1, 2**22)
        self._batch_size = batch_size
        self._smaller: dict[Program, Program] = {}
        self._workers = Workers(self.hardware.cores)
        self._calls = threading.Semaphore(self.hardware.threads)
        self._pace: dict[Any, float] = {}  # by plain estimator: its seconds a replication

    def plan(self, experiment: Experiment) -> Program:
        return Program.plan(experiment, self.hardware, self._batch_size)

    def threads(self, experiment: Experiment) -> int:
        fits = self.hardware.memory // self.plan(experiment).bytes(experiment.sampler)
        return max(min(self.hardware.threads, fits), 1)

    def compute(
        self,
        work: Iterable[tuple[Experiment, range]],
        failures: Failures | None = None,
        stop: Callable[[], bool] = lambda: False,
    ) -> Iterator[Piece]:
        """The work in pieces, in order. Once `stop` is true, only the pieces begun still come."""
        held: list[Piece] = []
        with ThreadPoolExecutor(2 * self.hardware.cores) as pool:
            try:
                for experiment, span, future in self._in_flight(pool, work, stop):
                    records, applied = future.result()
                    if failures:
                        for name, each in applied.items():
                            failures.note(experiment, span, name, each)
                    held.append((experiment, span, records))
                    while held and not (failures and failures.undecided):
                        yield held.pop(0)
                yield from held
            except BaseException:
                self._workers.abort()
                raise

    def _in_flight(
        self, pool: ThreadPoolExecutor, work: Iterable[Any], stop: Callable[[], bool]
    ) -> Iterator[tuple[Experiment, range, Future[Any]]]:
        running: deque[tuple[Experiment, range, Future[Any]]] = deque()
        for experiment, program, span, window in self._pieces(work):
            while len(running) >= window:
                yield running.popleft()
            if stop():
                break
            running.append((experiment, span, pool.submit(self._piece, experiment, program, span)))
        yield from running

    def _pieces(self, work: Iterable[tuple[Experiment, range]]) -> Iterator[Any]:
        for experiment, span in work:
            program, threads = self.plan(experiment), self.threads(experiment)
            size = program.lanes * program.tiles * len(self.hardware.devices)
            # Equal pieces, a multiple of the threads in number, so that no core idles at the end.
            pieces = -(-len(span) // (size * threads)) * threads
            size = -(-len(span) // (pieces * program.lanes)) * program.lanes
            window = 2 * threads if threads == self.hardware.threads else threads
            if program.gives_values and threads == self.hardware.threads:
                window = 3 * self.hardware.cores
            while span:
                count = min(size, self._timely(experiment, len(span)))
                yield experiment, program, span[:count], window
                span = span[count:]

    def _timely(self, experiment: Experiment, left: int) -> int:
        """How many replications the plain estimators finish in a moment."""
        paces = [self._pace.get(each) for each in experiment.estimators if each.on_host]
        if not paces or None in paces:
            return _FIRST_PIECE if paces else left
        seconds = sum(filter(None, paces)) + 1e-9
        share = max(left / self.hardware.cores, _PIECE_SECONDS / 10 / seconds)
        return math.ceil(min(_PIECE_SECONDS / seconds, share))

    def _piece(
        self, experiment: Experiment, program: Program, span: range
    ) -> tuple[Records, dict[str, Applied]]:
        with self._calls:
            records = self._run(experiment, program, span)
        samples, applied = records.pop(VALUES, {}), {}
        for each in (each for each in experiment.estimators if each.on_host):
            call = Call(each.function, each.takes_rng)
            call = experiment.inference.call(each) if experiment.inference else call
            seeds = branch(experiment.streams(span), np.full(1, 2**41))
            found = self._workers.apply(each, call, samples["x"], samples["y"], seeds)
            self._pace[each], applied[each.name] = found.seconds / len(span), found
            records[each.name] = dict(zip(FIELDS, found.values, strict=True))
        return records, applied

    def _run(self, experiment: Experiment, program: Program, span: range) -> Records:
        if smaller := self._smaller.get(program):
            size = smaller.lanes * smaller.tiles * len(self.hardware.devices)
            starts = range(0, len(span), size)
            return joined([self._run(experiment, smaller, span[s : s + size]) for s in starts])
        try:
            return program.run(experiment, self.hardware.devices, span)
        except (jax.errors.JaxRuntimeError, ValueError, MemoryError) as error:
            if not isinstance(error, MemoryError) and "RESOURCE_EXHAUSTED" not in str(error):
                raise
        if program.lanes == program.tiles == 1:
            raise InputError(f"one replication at n = {experiment.n:,} does not fit in memory")
        field = "tiles" if program.tiles > 1 else "lanes"
        halved: dict[str, Any] = {field: -(-getattr(program, field) // 2)}
        self._smaller[program] = replace(program, **halved)
        return self._run(experiment, program, span)
