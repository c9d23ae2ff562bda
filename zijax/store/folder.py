"""A result folder that several processes may add to at once."""

import logging
from collections.abc import Callable, Iterator, Mapping
from functools import reduce
from pathlib import Path

import numpy as np
import yaml
from filelock import FileLock

from zijax.errors import InputError
from zijax.performance import measures
from zijax.performance.joint import Joint
from zijax.store.blocks import Block, gaps, is_block, read_block, write_block, write_joint
from zijax.store.files import write_atomically
from zijax.store.manifest import Manifest
from zijax.store.series import JointSeries, Series
from zijax.store.upgrade import upgraded

log = logging.getLogger("zijax")


class Folder:
    def __init__(self, path: Path) -> None:
        self.path, self._manifest_path = path, path / "manifest.json"
        self.lock = FileLock(path / ".lock")
        self._checked: dict[Path, Block | None] = {}
        self._writing = False

    def read(self) -> Manifest:
        self.manifest = Manifest.read(self._manifest_path)
        return self.manifest

    def inference_version(self) -> int | None:
        """That of the intervals and tests stored here, if there are any."""
        stored = self._manifest_path.is_file() and self.read().inference
        return self.manifest.inference_version if stored else None

    def check(self, new: Manifest) -> Manifest | None:
        """The manifest stored here, if any. It refuses a folder that holds anything else."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"out={self.path} is a file; name a folder")
        # Listed first: another process writes its manifest before any of these.
        taken = {"replications", "summary.csv", "config.yaml", "rates.csv"}
        present = {name for name in taken if (self.path / name).exists()}
        if not self._manifest_path.exists():
            if present:
                raise InputError(
                    f"{self.path} holds {min(present)} of another run; choose another out"
                )
            return None
        differences = list(self.read().differences(new))
        if differences:
            raise InputError(
                f"{self.path} holds other results: {'; '.join(differences)}; choose another out"
            )
        return self.manifest

    def open(self, new: Manifest, wanted: Mapping[Series, int]) -> None:
        """Start the folder, or add a run to it."""
        self.check(new)
        self.path.mkdir(parents=True, exist_ok=True)
        with self.lock:
            self.manifest, self._writing = self.check(new) or new, True
            self.manifest.absorb(new)
            self._save(wanted)
            config = yaml.safe_dump(new.config, sort_keys=False, allow_unicode=True)
            write_atomically(self.path / "config.yaml", config)

    def want(self, wanted: Mapping[Series, int]) -> None:
        with self.lock:
            self.read()
            self._save(wanted)

    def _save(self, wanted: Mapping[Series, int]) -> None:
        for series, count in wanted.items():
            self.manifest.want(series, count)
        write_atomically(self._manifest_path, self.manifest.text())

    def blocks(self, series: Series | JointSeries) -> list[Block]:
        """The sound blocks, in order and without overlap."""
        found: list[Block] = []
        for path in sorted(filter(is_block, (self.path / series.path).glob("*.parquet"))):
            block = self._checked.get(path) or self._read(path, series)
            if block and (not found or block.span.start >= found[-1].span.stop):
                found.append(block)
        return found

    def _read(self, path: Path, series: Series | JointSeries) -> Block | None:
        try:
            block = read_block(path)
        except FileNotFoundError:  # another process has just set it aside
            return None
        if block is None and self._writing:
            with self.lock:
                if path.exists() and read_block(path) is None:
                    aside = "_".join(path.relative_to(self.path).parts[1:])
                    (self.path / "damaged").mkdir(exist_ok=True)
                    path.replace(self.path / "damaged" / aside)
            log.warning("%s is damaged; it moves to damaged/ and is computed again", path)
        elif block is None and path not in self._checked:
            log.warning("%s is damaged and is left out; run the study again to mend it", path)
        if block and isinstance(series, Series):
            block = upgraded(block, self.manifest.scoring(series))
        self._checked[path] = block
        return block

    def add(self, series: Series, span: range, fields: dict[str, np.ndarray]) -> None:
        """Store whichever of these replications no other process has stored meanwhile."""
        manifest, place = self.manifest, self.path / series.path
        with self.lock:
            for draft in place.glob(".*.draft"):  # left by a process that was killed
                draft.unlink()
            for gap in gaps(self.blocks(series), span):
                part = within(fields, span, gap)
                tally = measures.tally(part, manifest.scoring(series))
                block = write_block(place, gap, part, tally, manifest.keep == "replications")
                self._checked[block.path] = block

    def add_joint(
        self, series: JointSeries, span: range, joint_of: Callable[[range], Joint]
    ) -> None:
        with self.lock:
            for gap in gaps(self.blocks(series), span):
                block = write_joint(self.path / series.path, gap, joint_of(gap))
                self._checked[block.path] = block

    def joints(self, scenario: str, n: int) -> list[Joint]:
        """One for each set of estimators that was computed together."""
        place = self.path / JointSeries(scenario, n, "").path.parent
        names = sorted(path.name.partition("=")[2] for path in place.glob("members=*"))
        return list(filter(None, (self.joint(JointSeries(scenario, n, name)) for name in names)))

    def joint(self, series: JointSeries) -> Joint | None:
        blocks = self.blocks(series)
        return reduce(Joint.merged, map(Block.joint, blocks)) if blocks else None

    def values(self, series: Series, span: range) -> Iterator[tuple[range, dict[str, np.ndarray]]]:
        """The kept replications within the span, in runs."""
        for block in self.blocks(series):
            if run := range(max(span.start, block.span.start), min(span.stop, block.span.stop)):
                fields = within(block.values(), block.span, run)
                del fields["replication"]
                yield run, fields

    def forget(self, estimator: str) -> None:
        """Withdraw an estimator of which nothing is stored."""
        with self.lock:
            self.read().forget(estimator)
            self._save({})

    def tally(self, series: Series) -> tuple[int, measures.Tally]:
        """The number of replications stored, and their moments."""
        blocks = self.blocks(series)
        return sum(len(b.span) for b in blocks), measures.merged([b.tally for b in blocks])


def within(fields: dict[str, np.ndarray], span: range, part: range) -> dict[str, np.ndarray]:
    rows = slice(part.start - span.start, part.stop - span.start)
    return {name: values[rows] for name, values in fields.items()}
