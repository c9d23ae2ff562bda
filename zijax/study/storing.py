"""From pieces of work to the folder's blocks."""

import time
from collections.abc import Callable, Iterable

from zijax.engine.experiment import Experiment
from zijax.engine.program import Records
from zijax.engine.runner import Piece, joined
from zijax.performance.controlled import check_controls
from zijax.performance.joint import Joint
from zijax.sampling.identity import describe, own_classes
from zijax.store.folder import Folder
from zijax.store.series import Series
from zijax.study.design import Design
from zijax.study.schedule import joint_of, series_of

BLOCK_VALUES = 2**21


def store(
    folder: Folder, design: Design, pieces: Iterable[Piece], advance: Callable[[int], object]
) -> int:
    """Gather consecutive pieces into blocks, and write each within seconds."""
    held: list[Piece] = []
    began = written = time.monotonic()
    computed = 0

    def flush() -> None:
        nonlocal written
        block, held[:] = list(held), []
        if block:
            experiments, spans, parts = zip(*block, strict=True)
            _add(
                folder,
                design,
                experiments[0],
                range(spans[0].start, spans[-1].stop),
                joined(list(parts)),
            )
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


def _add(folder: Folder, design: Design, cell: Experiment, span: range, records: Records) -> None:
    def joint() -> Joint:
        known = dict(records)
        for name in {each.name for each in design.estimators} - known.keys():
            stored = folder.values(Series(cell.scenario, cell.n, name), span)
            known |= joined([{name: fields} for _, fields in stored])
        found = Joint.of(known, folder.manifest.scorings(cell.scenario), span.start, cell.controls)
        check_controls(found, own_classes(describe(cell.model)) if cell.controls else [])
        return found

    if cell.controls or (design.keep == "summary" and len(records) > 1):
        folder.add_joint(joint_of(design, cell), span, joint)
    for series in series_of(cell):
        folder.add(series, span, records[series.estimator])
