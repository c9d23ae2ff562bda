"""A result folder that several processes may add to at once, with or without a working lock.

A block is written without a look at the others, so its cost does not grow with the folder. Two
processes may then store the same replications, and every reader picks the same blocks among them.
"""

import bisect
import contextlib
import logging
import time
from collections.abc import Callable, Iterator, Mapping
from functools import reduce
from pathlib import Path
from typing import TypeAlias

import numpy as np
import yaml
from filelock import FileLock

from zijax.errors import InputError
from zijax.performance import measures
from zijax.performance.joint import Joint
from zijax.performance.measures import Tally
from zijax.store.blocks import Block, is_block, read_block, span_of, write_block, write_joint
from zijax.store.files import write_atomically
from zijax.store.manifest import Manifest
from zijax.store.series import JointSeries, Series
from zijax.store.upgrade import upgraded

log = logging.getLogger("zijax")

AnySeries: TypeAlias = Series | JointSeries

_ALL = range(10**10)
_ABANDONED_SECONDS = 24 * 3600  # a younger draft may be another node's, whose clock differs


class Folder:
    def __init__(self, path: Path) -> None:
        self.path, self._manifest_path = path, path / "manifest.json"
        self._lock = FileLock(path / ".lock")
        self._checked: dict[Path, Block | None] = {}
        self._seen: dict[AnySeries, list[range]] = {}  # the spans found by the latest look
        self._writing = False

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """It only saves work, so a file system without locks is no error."""
        with contextlib.ExitStack() as stack:
            with contextlib.suppress(NotImplementedError, OSError):
                stack.enter_context(self._lock)
            yield

    def read(self) -> Manifest:
        self.manifest = Manifest.read(self._manifest_path)
        return self.manifest

    def stored(self) -> Manifest | None:
        return self.read() if self._manifest_path.is_file() else None

    def check(self, new: Manifest) -> Manifest | None:
        """The manifest stored here, if any. It refuses a folder that holds anything else."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"out={self.path} is a file; name a folder")
        # Listed first: another process writes its manifest before any of these.
        taken = {"replications", "summary.csv", "config.yaml", "rates.csv"}
        present = {name for name in taken if (self.path / name).exists()}
        if not (stored := self.stored()):
            if present:
                raise InputError(
                    f"{self.path} holds {min(present)} of another run; choose another out"
                )
            return None
        if differences := list(stored.differences(new)):
            raise InputError(
                f"{self.path} holds other results: {'; '.join(differences)}; choose another out"
            )
        return stored

    def open(self, new: Manifest, wanted: Mapping[Series, int]) -> None:
        """Start the folder, or add a run to it."""
        if not self._writing:
            self.check(new)  # before even the lock's file is made
        self.path.mkdir(parents=True, exist_ok=True)
        with self.locked():
            stored = self.check(new)
            before = stored and stored.text()
            self.manifest = stored or new
            self.manifest.absorb(new)
            for series, count in wanted.items():
                self.manifest.want(series, count)
            if (text := self.manifest.text()) != before:
                write_atomically(self._manifest_path, text)
            if not self._writing:
                config = yaml.safe_dump(new.config, sort_keys=False, allow_unicode=True)
                write_atomically(self.path / "config.yaml", config)
        self._writing = True

    def forget(self, estimator: str) -> None:
        """Withdraw an estimator of which nothing is stored."""
        with self.locked():
            self.read().forget(estimator)
            write_atomically(self._manifest_path, self.manifest.text())

    def holds(self, series: Series) -> bool:
        return any(map(is_block, (self.path / series.path).glob("*.parquet")))

    def blocks(self, series: AnySeries, span: range = _ALL) -> list[Block]:
        """The sound blocks that reach into the span, in order and without overlap."""
        found = list(self.each_block(series, span))
        if span is not _ALL:
            self._seen[series] = [block.span for block in found]
        return found

    def each_block(self, series: AnySeries, span: range = _ALL) -> Iterator[Block]:
        """Of two that overlap, the earlier counts, or the longer. A writer removes the other."""
        place, end = self.path / series.path, 0
        paths = sorted(place.glob("*")) if place.is_dir() else []
        spans = {path: span_of(path) for path in paths if is_block(path)}
        for path, own in sorted(spans.items(), key=lambda each: (each[1].start, -each[1].stop)):
            inside = own.start < span.stop and span.start < own.stop
            if own.start < end:
                if inside and self._writing and span is not _ALL:
                    path.unlink(missing_ok=True)
            elif not inside:
                end = own.stop
            elif block := self._checked.get(path) or self._read(path, series):
                end = own.stop
                yield block
        for draft in (path for path in paths if self._writing and path.suffix == ".draft"):
            with contextlib.suppress(OSError):
                if time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS:
                    draft.unlink()

    def _read(self, path: Path, series: AnySeries) -> Block | None:
        try:
            block = read_block(path)
            if block is None and self._writing:
                aside = "_".join(path.relative_to(self.path).parts[1:])
                (self.path / "damaged").mkdir(exist_ok=True)
                path.replace(self.path / "damaged" / aside)
                log.warning("%s is damaged; it moves to damaged/ and is computed again", path)
            elif block is None and path not in self._checked:
                log.warning("%s is damaged and is left out; run the study again to mend it", path)
            if block and isinstance(series, Series):
                block = upgraded(block, self.manifest.scoring(series))
        except FileNotFoundError:  # another process has just set it aside
            return None
        self._checked[path] = block
        return block

    def _lacked(self, series: AnySeries, span: range) -> bool:
        """Whether it did when the work was planned. A piece of work is wholly lacking, or not."""
        seen = self._seen.get(series, [])
        place = bisect.bisect(seen, span.start, key=lambda each: each.start)
        return not (place and span.start in seen[place - 1])

    def add(
        self, series: Series, span: range, fields: dict[str, np.ndarray], tally: Tally | None = None
    ) -> None:
        """With a tally, the fields need only hold the first few replications."""
        if self._lacked(series, span):
            tally = tally or measures.tally(fields, self.manifest.scoring(series))
            keep = self.manifest.keep == "replications"
            block = write_block(self.path / series.path, span, fields, tally, keep)
            self._checked[block.path] = block

    def add_joint(self, series: JointSeries, span: range, joint: Callable[[], Joint]) -> None:
        if self._lacked(series, span):
            block = write_joint(self.path / series.path, span, joint())
            self._checked[block.path] = block

    def joints(self, scenario: str, n: int) -> list[Joint]:
        """One for each set of estimators that was computed together."""
        place = self.path / JointSeries(scenario, n, "").path.parent
        names = sorted(path.name.partition("=")[2] for path in place.glob("members=*"))
        return list(filter(None, (self.joint(JointSeries(scenario, n, name)) for name in names)))

    def joint(self, series: JointSeries) -> Joint | None:
        parts = []
        for block in self.each_block(series):
            with contextlib.suppress(FileNotFoundError):  # another process has replaced it
                parts.append(block.joint())
        return reduce(Joint.merged, parts) if parts else None

    def values(self, series: Series, span: range) -> Iterator[tuple[range, dict[str, np.ndarray]]]:
        """The kept replications within the span, in runs."""
        for block in self.each_block(series, span):
            run = range(max(span.start, block.span.start), min(span.stop, block.span.stop))
            rows = slice(run.start - block.span.start, run.stop - block.span.start)
            yield run, {k: v[rows] for k, v in block.values().items() if k != "replication"}

    def tally(self, series: Series) -> tuple[int, Tally]:
        """The number of replications stored, and their moments."""
        blocks = self.blocks(series)
        return sum(len(b.span) for b in blocks), measures.merged([b.tally for b in blocks])
