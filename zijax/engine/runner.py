"""Running spans of replications on the hardware, in order and in bounded memory."""

import contextlib
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import jax
import numpy as np

from zijax.engine.devices import Hardware, is_out_of_memory
from zijax.engine.experiment import Experiment
from zijax.engine.failures import Failures
from zijax.engine.own_code import OwnCode
from zijax.engine.pieces import Call, Cutter
from zijax.engine.program import Program, Records
from zijax.engine.reduction import reduced
from zijax.engine.workers import Workers
from zijax.errors import InputError, check_integer
from zijax.performance.digest import Digest
from zijax.performance.measures import Scoring

Piece: TypeAlias = tuple[Experiment, range, Any]  # with its Records, or its Digest
Scorings: TypeAlias = Callable[[str], Mapping[str, Scoring]]  # of a scenario's estimators

_REDUCED_FROM = 2**13  # replications; fewer are not worth another compilation


def joined(parts: list[Records]) -> Records:
    return parts[0] if len(parts) == 1 else jax.tree.map(lambda *a: np.concatenate(a), *parts)


@contextlib.contextmanager
def _unless_out_of_memory() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if not is_out_of_memory(error):
            raise


class Runner:
    """Use it as a context, at whose end no worker process is left."""

    def __init__(
        self,
        device: str = "auto",
        batch_size: int | None = None,
        threads: int | None = None,
        timeout: float | None = None,
    ) -> None:
        self.hardware = Hardware.find(device, threads)
        if batch_size is not None:
            batch_size = check_integer("batch_size", batch_size, 1, 2**22)
        self.cutter = Cutter(self.hardware, batch_size)
        self._smaller: dict[Program, Program] = {}
        self.workers = Workers(self.hardware.cores, timeout)
        # An accelerator has its next call queued while it works on one.
        self._slots = threading.Semaphore(self.hardware.threads + (not self.hardware.on_cpu))

    def __enter__(self) -> "Runner":
        return self

    def __exit__(self, *_: object) -> None:
        self.workers.close()

    def compute(
        self,
        work: Iterable[tuple[Experiment, range]],
        failures: Failures,
        stop: Callable[[], bool] = lambda: False,
        digest_by: Scorings | None = None,
    ) -> Iterator[Piece]:
        """The work in pieces, in order. Once `stop` is true, only the pieces begun still come.

        With `digest_by`, each piece holds a Digest in place of its records.
        """
        held: list[Piece] = []
        with ThreadPoolExecutor(2 * self.hardware.cores) as pool:

            def submit(call: Call) -> Future[Callable[[], list[Piece]]]:
                own = OwnCode(self.workers, failures, *call.work[0])
                return pool.submit(copy_context().run, self._finish, call, own, digest_by)

            try:
                for future in self._in_flight(submit, work, stop):
                    held += future.result()()
                    while held and not failures.undecided:
                        yield held.pop(0)
                yield from held
            except BaseException:
                self.workers.close()
                pool.shutdown(cancel_futures=True)
                raise

    def _in_flight(
        self, submit: Callable[[Call], Any], work: Iterable[Any], stop: Callable[[], bool]
    ) -> Iterator[Future[Callable[[], list[Piece]]]]:
        running: deque[Future[Callable[[], list[Piece]]]] = deque()
        for call in self.cutter.calls(work):
            while len(running) >= call.window:
                yield running.popleft()
            if stop():
                break
            running.append(submit(call))
        yield from running

    def _finish(
        self, call: Call, own: OwnCode, scorings: Scorings | None
    ) -> Callable[[], list[Piece]]:
        """All that another thread can do. What it returns does the rest, in the caller's."""

        def piece(e: Experiment, span: range, records: Records) -> Piece:
            if scorings:
                return e, span, Digest.of(records, scorings(e.scenario), span.start, e.controls)
            return e, span, records

        def settled(records: Records) -> list[Piece]:
            records = own.settled(records)
            self.cutter.pace |= own.paces
            return [piece(*call.work[0], records)]

        if own.is_involved:
            with self._slots:
                records = self._run(call.program, own.experiment, own.span)
            own.send(records)
            return partial(settled, records)
        if digest := scorings and self._reduced_on_device(scorings, call):
            return lambda: [(*call.work[0], digest)]
        with self._slots:
            found = self._together(call) or [self._run(call.program, *each) for each in call.work]
        pieces = [piece(*each, records) for each, records in zip(call.work, found, strict=True)]
        return lambda: pieces

    def _reduced_on_device(self, scorings: Scorings, call: Call) -> Digest | None:
        program, (e, span) = call.program, call.work[0]
        in_one_block = len(call.work) == program.tiles == 1 and program not in self._smaller
        if self.hardware.on_cpu or program.gives_values or not in_one_block:
            return None
        if len(span) >= _REDUCED_FROM:
            with self._slots, _unless_out_of_memory():
                block = program.on_device(e, self.hardware.devices, span)
                found = reduced(block, program.columns, span, scorings(e.scenario), e.controls)
                return found.digest(e.controls)
        return None

    def _together(self, call: Call) -> list[Records] | None:
        if len(call.work) > 1:
            with _unless_out_of_memory():
                return call.program.run_together(call.work, self.hardware.devices[0])
        return None

    def _run(self, program: Program, experiment: Experiment, span: range) -> Records:
        if smaller := self._smaller.get(program):
            size = smaller.lanes * smaller.tiles * len(self.hardware.devices)
            starts = range(0, len(span), size)
            return joined([self._run(smaller, experiment, span[s : s + size]) for s in starts])
        with _unless_out_of_memory():
            return program.run(experiment, self.hardware.devices, span)
        if program.lanes == program.tiles == 1:
            raise InputError(f"one replication at n = {experiment.n:,} does not fit in memory")
        field = "tiles" if program.tiles > 1 else "lanes"
        halved: dict[str, Any] = {field: -(-getattr(program, field) // 2)}
        self._smaller[program] = replace(program, **halved)
        return self._run(program, experiment, span)
