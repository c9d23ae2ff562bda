"""Running a study into a result folder."""

import logging
import time
from collections.abc import Callable, Iterable
from dataclasses import asdict, replace
from pathlib import Path
from typing import NamedTuple

from zijax.engine.experiment import Experiment
from zijax.engine.program import Records
from zijax.engine.progress import progress_bar
from zijax.engine.runner import Runner, joined
from zijax.engine.signals import caught_signals
from zijax.inference.settings import InferenceVersion1
from zijax.store import Folder
from zijax.study import schedule
from zijax.study.definition import Study
from zijax.study.record import manifest_of
from zijax.study.result import Result, refresh
from zijax.study.schedule import Shard, series_of

log = logging.getLogger("zijax")

BLOCK_VALUES = 2**21


class Outcome(NamedTuple):
    result: Result
    computed: int  # replications computed by this process
    signal: int | None  # what stopped it early


def run(study: Study, out: Path, runner: Runner, shard: Shard, progress: bool | None) -> Outcome:
    folder, computed = Folder(out), 0
    study = as_begun(study, folder)
    cells = unique_cells(study)
    first = schedule.first_count(study)
    new = manifest_of(study, str(runner.hardware))
    with caught_signals() as caught:
        folder.open(new, {series: first for cell in cells for series in series_of(cell)})
        counts = dict.fromkeys(range(len(cells)), first)
        if study.precision:  # go on from the stage that an earlier run had reached
            wanted = dict(folder.manifest.series())
            counts = {k: max(wanted[series] for series in series_of(cells[k])) for k in counts}
        while counts and not caught:
            if study.precision:
                folder.want({s: count for k, count in counts.items() for s in series_of(cells[k])})
            shares = {k: shard.share(study, k, count) for k, count in counts.items()}
            work = [
                w for k, span in shares.items() for w in schedule.missing(folder, cells[k], span)
            ]
            with progress_bar(sum(len(span) for _, span in work), progress) as advance:
                computed += _store(folder, runner.compute(work, lambda: bool(caught)), advance)
            mine = {k: count for k, count in counts.items() if shares[k]}
            counts = _next_stage(study, folder, cells, mine) if not caught else {}
    return Outcome(refresh(folder), computed, caught[0] if caught else None)


def as_begun(study: Study, folder: Folder) -> Study:
    """A folder keeps the methods of inference that it began with."""
    if not study.inference or folder.inference_version() != InferenceVersion1.version:
        return study
    log.warning(
        "%s began with Hall's interval and a normal test, and continues with them. Methods that "
        "hold on mostly-zero data are now the default: choose another out to use them",
        folder.path,
    )
    return replace(study, inference=InferenceVersion1(**asdict(study.inference)))


def unique_cells(study: Study) -> list[Experiment]:
    """Scenarios with one model share their replications."""
    return list({(cell.scenario, cell.n): cell for _, cell in study.cells}.values())


def _next_stage(
    study: Study, folder: Folder, cells: list[Experiment], counts: dict[int, int]
) -> dict[int, int]:
    if not study.precision:
        return {}
    errors = {k: schedule.largest_error(folder, cells[k], study.precision.measure) for k in counts}
    grown = {k: schedule.next_count(study, counts[k], errors[k]) for k in counts}
    if capped := [k for k in counts if errors[k] > study.precision.mcse and grown[k] == counts[k]]:
        log.warning(
            "%d scenario(s) reached the cap of %s replications, with errors up to %.2g",
            len(capped),
            f"{study.replications:,}",
            max(errors[k] for k in capped),
        )
    return {k: count for k, count in grown.items() if count > counts[k]}


def _store(
    folder: Folder,
    pieces: Iterable[tuple[Experiment, range, Records]],
    advance: Callable[[int], None],
) -> int:
    """Gather consecutive pieces into blocks, and write each within seconds."""
    held: list[tuple[Experiment, range, Records]] = []
    began = written = time.monotonic()
    computed = 0

    def flush() -> None:
        nonlocal written
        block, held[:] = list(held), []
        if block:
            experiments, spans, parts = zip(*block, strict=True)
            span, records = range(spans[0].start, spans[-1].stop), joined(list(parts))
            for series in series_of(experiments[0]):
                folder.add(series, span, records[series.estimator])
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
