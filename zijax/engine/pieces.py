"""Cutting the work into calls: short on a CPU, and few and full on an accelerator."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from zijax.engine import tuning
from zijax.engine.devices import Hardware
from zijax.engine.experiment import Experiment
from zijax.engine.program import Program, signature

_FIRST_PIECE = 4  # replications, until a plain estimator has been timed
_PIECE_SECONDS = 0.2


class Call(NamedTuple):
    program: Program
    work: list[tuple[Experiment, range]]  # several, where scenarios share a batch
    window: int  # how many calls may be in flight


class Cutter:
    def __init__(self, hardware: Hardware, batch_size: int | None) -> None:
        self._hardware, self._batch_size = hardware, batch_size
        self.pace: dict[Any, float] = {}  # seconds a replication, by plain estimator or by n

    def plan(self, experiment: Experiment) -> Program:
        return Program.plan(experiment, self._hardware, self._batch_size)

    def threads(self, experiment: Experiment) -> int:
        fits = self._hardware.memory // self.plan(experiment).bytes(experiment.sampler)
        return max(min(self._hardware.threads, fits), 1)

    def calls(self, work: Iterable[tuple[Experiment, range]]) -> Iterator[Call]:
        held: list[Call] = []
        for experiment, span in work:
            for call in self._of_one(experiment, span):
                if held and not self._joins(held, call):
                    yield _joined(held)
                    held = []
                held.append(call)
                if not self._joins(held, call):
                    yield _joined(held)
                    held = []
        yield from [_joined(held)] if held else []

    def _joins(self, held: list[Call], call: Call) -> bool:
        """Whether this call can share a batch with those."""
        program, hardware = call.program, self._hardware
        (first, _), (own, span) = held[0].work[0], call.work[0]
        if hardware.on_cpu or len(hardware.devices) > 1 or program != held[0].program:
            return False
        if program.gives_values or own.sampler.on_host or first.sampler.on_host:
            return False
        shapes = (signature(program.arguments(each, 1, span)) for each in (first, own))
        return (len(held) + 1) * program.lanes <= self.plan(own).lanes and len(set(shapes)) == 1

    def _of_one(self, experiment: Experiment, span: range) -> Iterator[Call]:
        hardware, threads = self._hardware, self.threads(experiment)
        program = self.plan(experiment)
        if not hardware.on_cpu:
            program = self._for_accelerator(program, experiment, len(span))
        size = program.lanes * program.tiles * len(hardware.devices)
        # Equal pieces, a multiple of the threads in number, so that no core idles at the end.
        pieces = -(-len(span) // (size * threads)) * threads
        size = -(-len(span) // (pieces * program.lanes)) * program.lanes
        window = threads
        if threads == hardware.threads:  # memory allows a next call beside each running one
            window = 3 * hardware.cores if program.gives_values else 2 * threads
        while span:
            count = min(size, self._timely(experiment, len(span)))
            yield Call(program, [(experiment, span[:count])], window)
            span = span[count:]

    def _for_accelerator(self, program: Program, experiment: Experiment, count: int) -> Program:
        """Every lane costs, so a small request gets few, shared among all devices."""
        seconds = count * program.nanoseconds(experiment.sampler) * 1e-9
        if (
            seconds > tuning.LONG_SECONDS
            and not self._batch_size
            and not experiment.sampler.on_host
        ):
            program = tuning.tuned(program, experiment, self._hardware)
        share = -(-count // len(self._hardware.devices))
        return replace(program, lanes=min(program.lanes, 2 ** math.ceil(math.log2(share))))

    def _timely(self, experiment: Experiment, left: int) -> int:
        """How many replications the plain estimators finish in a moment."""
        paces = [self.pace.get(each) for each in experiment.estimators if each.on_host]
        paces += [self.pace.get(experiment.n)] if experiment.sampler.on_host else []
        if not paces or None in paces:
            return _FIRST_PIECE if paces else left
        seconds = sum(filter(None, paces)) + 1e-9
        share = max(left / self._hardware.cores, _PIECE_SECONDS / 10 / seconds)
        return math.ceil(min(_PIECE_SECONDS / seconds, share))


def _joined(calls: list[Call]) -> Call:
    return calls[0]._replace(work=[each for call in calls for each in call.work])
