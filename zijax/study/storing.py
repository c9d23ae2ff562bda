"""From pieces of work to the folder's blocks."""

import time
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import reduce
from typing import Any

from zijax.engine.experiment import Experiment
from zijax.engine.program import Records
from zijax.engine.runner import Piece, joined
from zijax.performance.digest import Digest
from zijax.performance.joint import Joint
from zijax.store.folder import Folder
from zijax.store.series import Series
from zijax.study.design import Design
from zijax.study.schedule import joint_of, series_of

BLOCK_VALUES = 2**21
_WRITERS = 2  # one encodes a block while the other waits for the disk


def store(
    folder: Folder, design: Design, pieces: Iterable[Piece], advance: Callable[[int], object]
) -> int:
    """Gather consecutive pieces into blocks, and write each within seconds."""
    add = _add_digests if design.keep == "summary" else _add_records
    held: list[Piece] = []
    writing: deque[Future[None]] = deque()
    began = written = time.monotonic()
    computed = 0

    def flush() -> None:
        nonlocal written
        block, held[:] = list(held), []
        if block:
            cells, spans, parts = zip(*block, strict=True)
            whole = range(spans[0].start, spans[-1].stop)
            writing.append(writers.submit(add, folder, design, cells[0], whole, list(parts)))
        written = time.monotonic()

    with ThreadPoolExecutor(_WRITERS) as writers:
        try:
            for cell, span, found in pieces:
                if held and (cell is not held[-1][0] or span.start != held[-1][1].stop):
                    flush()
                held.append((cell, span, found))
                computed += len(span)
                advance(len(span))
                values = (span.stop - held[0][1].start) * _width(found)
                # A kill costs a second of a short run; a long one writes fewer, larger files.
                patience = min(max((written - began) / 100, 1), 60)
                if values >= BLOCK_VALUES or time.monotonic() - written > patience:
                    flush()
                while writing and (len(writing) > _WRITERS or writing[0].done()):
                    writing.popleft().result()
        finally:
            flush()
    for each in writing:
        each.result()
    return computed


def _width(found: Records | Digest) -> int:
    """The values that a block holds for each replication."""
    return 0 if isinstance(found, Digest) else sum(map(len, found.values()))


def _add_records(
    folder: Folder, design: Design, cell: Experiment, span: range, parts: list[Any]
) -> None:
    records = joined(parts)

    def joint() -> Joint:
        known = dict(records)
        for name in {each.name for each in design.estimators} - known.keys():
            stored = folder.values(Series(cell.scenario, cell.n, name), span)
            known |= joined([{name: fields} for _, fields in stored])
        scorings = folder.manifest.scorings(cell.scenario)
        return Joint.of(known, scorings, span.start, cell.controls)

    if cell.controls:
        folder.add_joint(joint_of(design, cell), span, joint)
    for series in series_of(cell):
        folder.add(series, span, records[series.estimator])


def _add_digests(
    folder: Folder, design: Design, cell: Experiment, span: range, parts: list[Any]
) -> None:
    tallies, joint, first = reduce(Digest.merged, parts)
    if joint:
        folder.add_joint(joint_of(design, cell), span, lambda: joint)
    for series in series_of(cell):
        folder.add(series, span, first[series.estimator], tallies[series.estimator])
