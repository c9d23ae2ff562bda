"""Running a study into a result folder."""

import logging
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from zijax.engine.experiment import Experiment
from zijax.engine.failures import Failures, NeverWorks
from zijax.engine.program import Records
from zijax.engine.progress import progress_bar
from zijax.engine.runner import Piece, Runner, joined
from zijax.engine.signals import caught_signals
from zijax.inference.settings import InferenceVersion1
from zijax.store.folder import Folder
from zijax.study import schedule
from zijax.study.design import Design
from zijax.study.freshness import check_fresh
from zijax.study.record import manifest_of
from zijax.study.result import Result, refresh
from zijax.study.schedule import Shard, series_of

log = logging.getLogger("zijax")

BLOCK_VALUES = 2**21


class Stopped(KeyboardInterrupt):
    """A signal ended the run, after all that was finished had been stored."""

    def __init__(self, result: Result, signal: int) -> None:
        super().__init__(f"what is finished is stored; run(out={str(result.path)!r}) continues")
        self.result, self.signal = result, signal


def run(
    design: Design,
    out: Path,
    runner: Runner,
    shard: Shard,
    progress: bool | None,
    config: Mapping[str, Any] | None,
) -> Result:
    folder, computed = Folder(out), 0
    design = as_begun(design, folder)
    cells, new = design.experiments, manifest_of(design, str(runner.hardware), config)
    if folder.check(new):
        check_fresh(folder, cells, runner)
    first = schedule.first_count(design)
    with caught_signals() as caught:
        folder.open(new, {series: first for cell in cells for series in series_of(cell)})
        proven = {s.estimator for cell in cells for s in series_of(cell) if folder.blocks(s)}
        failures = Failures(partial(_replay_call, design), proven)
        counts = dict.fromkeys(range(len(cells)), first)
        if design.precision:  # go on from the stage that an earlier run had reached
            wanted = dict(folder.manifest.series())
            counts = {k: max(wanted[series] for series in series_of(cells[k])) for k in counts}
        while counts and not caught:
            if design.precision:
                folder.want({s: count for k, count in counts.items() for s in series_of(cells[k])})
            shares = {k: shard.share(design, k, count) for k, count in counts.items()}
            work = [
                w
                for k, span in shares.items()
                for w in schedule.missing(folder, design, cells[k], span)
            ]
            with progress_bar(sum(len(span) for _, span in work), progress) as advance:
                pieces = runner.compute(work, failures, lambda: bool(caught))
                try:
                    computed += _store(folder, pieces, advance)
                except NeverWorks as error:
                    folder.forget(error.estimator)
                    raise
            mine = {k: count for k, count in counts.items() if shares[k]}
            counts = _next_stage(design, folder, mine) if not caught else {}
    failures.report()
    result = refresh(folder, {each.id: each.model for each in design.scenarios})
    result.computed, result.hardware = computed, str(runner.hardware)
    if caught:
        raise Stopped(result, caught[0])
    return result


def as_begun(design: Design, folder: Folder) -> Design:
    """A folder keeps the methods of inference that it began with."""
    if not design.inference or folder.inference_version() != InferenceVersion1.version:
        return design
    log.warning(
        "%s began with Hall's interval and a normal test, and continues with them. Methods that "
        "hold on mostly-zero data are now the default: choose another out to use them",
        folder.path,
    )
    return replace(design, inference=InferenceVersion1(**asdict(design.inference)))


def _replay_call(design: Design, experiment: Experiment, replication: int) -> str:
    scenario = next(each for each in design.scenarios if each.id == experiment.scenario)
    where = scenario.parameters | {"n": experiment.n}
    keywords = ", ".join(f"{name}={value!r}" for name, value in where.items())
    if not all(name.isidentifier() for name in where):
        keywords = f"**{where}"
    return f"result.sample({replication}, {keywords})  # or study.sample"


def _next_stage(design: Design, folder: Folder, counts: dict[int, int]) -> dict[int, int]:
    if not (precision := design.precision):
        return {}
    errors = {
        k: schedule.largest_error(folder, design.experiments[k], precision.measure) for k in counts
    }
    grown = {k: schedule.next_count(design, counts[k], errors[k]) for k in counts}
    if capped := [k for k in counts if errors[k] > precision.mcse and grown[k] == counts[k]]:
        log.warning(
            "%d scenario(s) reached the cap of %s replications, with errors up to %.2g",
            len(capped),
            f"{design.replications:,}",
            max(errors[k] for k in capped),
        )
    return {k: count for k, count in grown.items() if count > counts[k]}


def _store(folder: Folder, pieces: Iterable[Piece], advance: Callable[[int], object]) -> int:
    """Gather consecutive pieces into blocks, and write each within seconds."""
    held: list[Piece] = []
    began = written = time.monotonic()
    computed = 0

    def flush() -> None:
        nonlocal written
        block, held[:] = list(held), []
        if block:
            experiments, spans, parts = zip(*block, strict=True)
            _add(folder, experiments[0], range(spans[0].start, spans[-1].stop), joined(list(parts)))
        written = time.monotonic()

    try:
        for experiment, span, records in pieces:
            if held and (experiment is not held[-1][0] or span.start != held[-1][1].stop):
                flush()
            held.append((experiment, span, records))
            computed += len(span)
            advance(len(span))
            values = (span.stop - held[0][1].start) * sum(map(len, records.values()))
            # A kill costs a second of a short run; a long one writes fewer, larger files.
            patience = min(max((written - began) / 100, 1), 60)
            if values >= BLOCK_VALUES or time.monotonic() - written > patience:
                flush()
    finally:
        flush()
    return computed


def _add(folder: Folder, experiment: Experiment, span: range, records: Records) -> None:
    if folder.manifest.keep == "summary" and len(records) > 1:
        folder.add_joint(experiment.scenario, experiment.n, span, records)
    for series in series_of(experiment):
        folder.add(series, span, records[series.estimator])
