"""Running spans of replications on the hardware, in order and in bounded memory."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import jax
import numpy as np

from zijax.engine.devices import Hardware
from zijax.engine.experiment import Experiment
from zijax.engine.program import Program, Records
from zijax.errors import InputError, check_integer


def joined(parts: list[Records]) -> Records:
    return jax.tree.map(lambda *pieces: np.concatenate(pieces), *parts)


class Runner:
    def __init__(self, device: str = "auto", batch_size: int | None = None) -> None:
        self.hardware = Hardware.find(device)
        if batch_size is not None:
            batch_size = check_integer("batch_size", batch_size, 1, 2**22)
        self._batch_size = batch_size
        self._smaller: dict[Program, Program] = {}

    def plan(self, experiment: Experiment) -> Program:
        return Program.plan(experiment, self.hardware, self._batch_size)

    def threads(self, experiment: Experiment) -> int:
        fits = self.hardware.memory // self.plan(experiment).bytes(experiment.sampler)
        return max(min(self.hardware.threads, fits), 1)

    def compute(
        self, work: Iterable[tuple[Experiment, range]], stop: Callable[[], bool] = lambda: False
    ) -> Iterator[tuple[Experiment, range, Records]]:
        """The work in pieces, in order. Once `stop` is true, only the pieces begun still come."""
        running: deque[tuple[Experiment, range, Future[Records]]] = deque()

        def oldest() -> tuple[Experiment, range, Records]:
            experiment, span, future = running.popleft()
            return experiment, span, future.result()

        with ThreadPoolExecutor(self.hardware.threads) as pool:
            for experiment, program, span, window in self._pieces(work):
                while len(running) >= window:
                    yield oldest()
                if stop():
                    break
                running.append(
                    (experiment, span, pool.submit(self._run, experiment, program, span))
                )
            while running:
                yield oldest()

    def _pieces(self, work: Iterable[tuple[Experiment, range]]) -> Iterator[Any]:
        for experiment, span in work:
            program, threads = self.plan(experiment), self.threads(experiment)
            size = program.lanes * program.tiles * len(self.hardware.devices)
            # Equal pieces, a multiple of the threads in number, so that no core idles at the end.
            pieces = -(-len(span) // (size * threads)) * threads
            size = -(-len(span) // (pieces * program.lanes)) * program.lanes
            window = 2 * threads if threads == self.hardware.threads else threads
            for start in range(0, len(span), size):
                yield experiment, program, span[start : start + size], window

    def _run(self, experiment: Experiment, program: Program, span: range) -> Records:
        if smaller := self._smaller.get(program):
            size = smaller.lanes * smaller.tiles * len(self.hardware.devices)
            starts = range(0, len(span), size)
            return joined([self._run(experiment, smaller, span[s : s + size]) for s in starts])
        try:
            return program.run(experiment, self.hardware.devices, span)
        except (jax.errors.JaxRuntimeError, MemoryError) as error:
            if not isinstance(error, MemoryError) and "RESOURCE_EXHAUSTED" not in str(error):
                raise
        if program.lanes == program.tiles == 1:
            raise InputError(f"one replication at n = {experiment.n:,} does not fit in memory")
        field = "tiles" if program.tiles > 1 else "lanes"
        halved: dict[str, Any] = {field: -(-getattr(program, field) // 2)}
        self._smaller[program] = replace(program, **halved)
        return self._run(experiment, program, span)
