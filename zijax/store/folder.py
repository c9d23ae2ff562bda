"""A result folder that several processes may add to at once, with or without a working lock.

A file is written without a look at the others, so its cost does not grow with the folder.
"""

import contextlib
import itertools
import logging
import time
from collections.abc import Iterator
from pathlib import Path

import yaml

from zijax.errors import InputError
from zijax.performance.features import Fields
from zijax.store import parquet, released
from zijax.store.block import EVERYTHING, Block, Series, standing
from zijax.store.files import despite_nfs, write_atomically
from zijax.store.lock import Lock
from zijax.store.manifest import Manifest
from zijax.store.store import Store

log = logging.getLogger("zijax")
_ABANDONED_SECONDS = 24 * 3600  # a younger draft may be another node's, whose clock differs
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
_MAX_LOOKS = 8


class Folder(Store):
    lasts = True

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path, self.lock = path, Lock(path / ".lock")
        self._manifest_path, self._blocks_path = path / "manifest.json", path / "replications"
        self._files: dict[Path, list[Block]] = {}
        self._damaged: set[Path] = set()
        self._text, self._begun = b"", False
        self._fitting: Manifest | None = None  # a run's, known to fit the manifest as last read

    def __str__(self) -> str:
        return str(self.path)

    @staticmethod
    def opened(path: Path) -> "Folder":
        folder = Folder(path)
        folder._read_manifest()
        folder.look()
        return folder

    def stored(self, new: Manifest | None = None) -> Manifest | None:
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"out={self.path} is a file; name a folder")
        # Listed first: another process writes its manifest before any of these.
        taken = {"replications", "summary.csv", "config.yaml", "rates.csv"}
        present = {name for name in taken if (self.path / name).exists()}
        if not despite_nfs(self._manifest_path.is_file):
            if present:
                raise InputError(
                    f"{self.path} holds {min(present)} of another run; choose another out"
                )
            return None
        self._read_manifest()
        if new and new is not self._fitting:
            if differences := "; ".join(self.manifest.differences(new)):
                raise InputError(f"{self} holds other results: {differences}; choose another out")
            self._fitting = new
        return self.manifest

    def _read_manifest(self) -> None:
        try:
            text = despite_nfs(self._manifest_path.read_bytes)
        except FileNotFoundError:
            raise InputError(f"{self} holds no zijax results: no manifest.json") from None
        if text != self._text:
            self.manifest = Manifest.parsed(text, self._manifest_path)
            self._text, self._fitting = text, None

    def _write_manifest(self) -> None:
        if (text := self.manifest.text()) != self._text:
            write_atomically(self._manifest_path, text)
            self._text = text

    def begin(self, new: Manifest) -> None:
        self.path.mkdir(parents=True, exist_ok=True)
        with self.lock.held():
            self.manifest = self.stored(new) or new
            self.manifest.absorb(new)
            self._write_manifest()
            if not self._begun:
                config = yaml.dump(new.config, Dumper=_DUMPER, sort_keys=False, allow_unicode=True)
                write_atomically(self.path / "config.yaml", config)
        self._begun = True

    def forget(self, estimator: str) -> None:
        with self.lock.held():
            self.stored()
            super().forget(estimator)
            self._write_manifest()

    def add(self, blocks: list[Block]) -> None:
        for block in blocks:
            path = parquet.write(self.path, block, self.manifest.keep == "replications")
            self._read(path)
            self._index(self._files[path])

    def look(self) -> None:
        for _ in range(_MAX_LOOKS):
            paths = set(released.files(self.path))
            try:
                for path in paths - self._files.keys() - self._damaged:
                    self._read(path)
                break
            except FileNotFoundError:  # another process has written its blocks elsewhere
                continue
        self._files = {path: self._files[path] for path in paths & self._files.keys()}
        self._damaged &= paths
        by_series: dict[Series, list[Block]] = {}
        for path in sorted(self._files):
            for block in self._files[path]:
                by_series.setdefault(block.series, []).append(block)
        self._blocks = {k: own if len(own) == 1 else standing(own) for k, own in by_series.items()}

    def _read(self, path: Path) -> None:
        content = despite_nfs(path.read_bytes)
        if not parquet.is_sound(path, content):
            self._damaged.add(path)
            log.warning("%s is damaged and is left out; a run computes its blocks again", path)
        else:
            self._files[path] = released.read(path, content, self.manifest)

    def fields(self, block: Block) -> Fields:
        assert block.file
        return released.fields(block.file.read_bytes()) if block.fields is None else block.fields

    def values(self, series: Series, span: range = EVERYTHING) -> Iterator[tuple[range, Fields]]:
        for looks in itertools.count():
            try:
                for run, fields in super().values(series, span):
                    span = range(run.stop, span.stop)
                    yield run, fields
                return
            except FileNotFoundError:  # another process has written the block elsewhere
                if looks == _MAX_LOOKS:
                    raise
                self.look()

    def tidy(self) -> None:
        """Afterwards the files hold each replication once."""
        self.look()
        for path in self._damaged:
            (self.path / "damaged").mkdir(exist_ok=True)
            with contextlib.suppress(FileNotFoundError):
                path.replace(
                    self.path / "damaged" / "_".join(path.relative_to(self.path).parts[1:])
                )
        counted = {id(block) for blocks in self._blocks.values() for block in blocks}
        for path, (block,) in self._files.items():
            if id(block) not in counted:
                path.unlink(missing_ok=True)
        self.look()
        for draft in self.path.rglob(".*.draft"):
            with contextlib.suppress(OSError):
                if time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS:
                    draft.unlink()
