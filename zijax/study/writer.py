"""From pieces of work to a store's blocks, each written within seconds."""

import itertools
import threading
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor

from zijax.engine.piece import JOINT, Piece, joined, own_moments
from zijax.engine.setting import Setting
from zijax.performance import accumulation
from zijax.performance.features import CONTROLS
from zijax.performance.measures import nothing
from zijax.performance.moments import Moments
from zijax.store.block import COMPONENTS, TRUTHS, Block, Series
from zijax.store.parquet import VALUES_IN_A_FILE
from zijax.store.store import Store
from zijax.study.schedule import joint_of

_WRITERS = 2  # one encodes a file while the other waits for the disk
_MERGED_EVERY = 4  # writes
_VALUES_A_SERIES = 100  # about what its entry in a file takes


class Writer:
    """A context, at whose end all that was added is stored. `names` are the study's estimators."""

    def __init__(self, store: Store, names: list[str]) -> None:
        self._store, self._names, self._began = store, names, time.monotonic()
        self._held, self._values, self._unmerged = list[list[Piece]](), 0, 0
        self._writers, self._writing = ThreadPoolExecutor(_WRITERS), deque[Future[None]]()
        self._lock, self._timer = threading.Lock(), threading.Timer(0, self._flush)

    def __enter__(self) -> "Writer":
        return self

    def __exit__(self, *_: object) -> None:
        self._flush()
        self._writers.shutdown()
        for each in self._writing:
            each.result()

    def add(self, piece: Piece) -> None:
        if not self._store.lasts and not piece.setting.controls:
            return self._write([[piece]])
        with self._lock:
            if not self._held:
                # A kill costs a second of a short run; a long one writes fewer, larger files.
                patience = min(max((time.monotonic() - self._began) / 20, 1), 60)
                self._timer = threading.Timer(patience, self._flush)
                self._timer.start()
            last = self._held[-1][-1] if self._held else None
            if last and last.setting is piece.setting and last.span.stop == piece.span.start:
                self._held[-1].append(piece)
            else:
                self._held.append([piece])
                self._values += _entry_values(piece)
            if piece.moments is None:
                self._values += len(piece.span) * sum(map(len, piece.records.values()))
                arrays = (piece.arrays or {}).values()
                self._values += sum(each.size for fields in arrays for each in fields.values())
            elif piece.array_moments and len(self._held[-1]) > 1:  # which are large
                self._held[-1] = [joined(self._held[-1])]
        if self._values >= VALUES_IN_A_FILE:
            self._flush()
        if self._unmerged >= _MERGED_EVERY:
            self._merge()
        while self._writing and (len(self._writing) > _WRITERS or self._writing[0].done()):
            self._writing.popleft().result()

    def _merge(self) -> None:
        """So that neither memory nor disk grows with a run that keeps no replications."""
        with self._lock:
            while self._writing:
                self._writing.popleft().result()
            self._store.tidy()
            self._unmerged = 0

    def _flush(self) -> None:
        with self._lock:
            self._timer.cancel()
            if self._held:
                self._writing.append(self._writers.submit(self._write, self._held))
                self._unmerged += bool(self._held[0][0].array_moments)
            self._held, self._values = [], 0

    def _write(self, runs: list[list[Piece]]) -> None:
        pieces = [joined(each) for each in runs]
        if self._store.lasts and pieces[0].moments is None:
            found = own_moments(pieces)
            pieces = [each._replace(moments=m) for each, m in zip(pieces, found, strict=True)]
        blocks = itertools.chain.from_iterable(map(self._blocks, pieces))
        # A piece of work is wholly lacking, or not.
        lacking = {(b.series, b.span.start): b for b in blocks}
        if own := [b for key, b in lacking.items() if not self._store.holds(*key)]:
            self._store.add(own)

    def _blocks(self, piece: Piece) -> Iterator[Block]:
        setting, span, moments = piece.setting, piece.span, piece.moments or {}
        for name, fields in piece.records.items():
            if name != CONTROLS:
                scoring = setting.scorings.get(name)
                against = (scoring.truth, scoring.limit, scoring.truth_error) if scoring else None
                yield Block(_series(setting, name), span, moments.get(name), fields, against)
        for name, truths in setting.truths.items():
            series, own = _series(setting, name), truths.components
            stated = Moments((("", "truth"),), truths.values[:, None], joint=True)
            yield Block(series._replace(members=TRUTHS), range(1), stated, components=own)
            array = (piece.arrays or {}).get(name)
            of_array = (piece.array_moments or {}).get(name) or nothing(name)
            yield Block(series._replace(members=COMPONENTS), span, of_array, array, components=own)
        if setting.controls or JOINT in moments:
            joint = moments.get(JOINT) or self._with_stored(piece).joint_moments()
            series = joint_of(setting, self._names, bool(setting.controls))
            yield Block(
                series, span, joint, grain=setting.controls.grain if setting.controls else None
            )

    def _with_stored(self, piece: Piece) -> Piece:
        """With the estimators that an earlier run has computed."""
        records = dict(piece.records)
        for name in set(self._names) - records.keys():
            runs = self._store.values(_series(piece.setting, name), piece.span)
            records[name] = accumulation.joined([fields for _, fields in runs])
        return piece._replace(records=records)


def _series(setting: Setting, name: str) -> Series:
    return Series(setting.scenario.id, setting.n, name)


def _entry_values(piece: Piece) -> int:
    width = sum(map(len, piece.records.values()))
    if piece.moments:
        moments = [*piece.moments.values(), *(piece.array_moments or {}).values()]
        return sum(each.table.size + _VALUES_A_SERIES for each in moments)
    return _VALUES_A_SERIES * width if piece.setting.controls else 0
