"""What every store offers, and the one that lives in memory."""

import abc
import bisect
import threading
from collections.abc import Iterator

import numpy as np

from zijax.performance.features import Fields
from zijax.store.block import EVERYTHING, Block, Series, shared
from zijax.store.manifest import Manifest


class Store(abc.ABC):
    """A manifest and blocks. It scores nothing, and reading changes nothing."""

    manifest: Manifest
    lasts = False  # beyond this process, and so needs the moments of each block

    def __init__(self) -> None:
        self._blocks: dict[Series, list[Block]] = {}
        self._indexing = threading.Lock()

    def stored(self, new: Manifest | None = None) -> Manifest | None:
        """The manifest of an earlier run, if there was one. It refuses a new one that differs."""
        return None

    def begin(self, new: Manifest) -> None:
        """Add a run's manifest to what is there."""
        self.manifest = new

    def look(self) -> None:  # noqa: B027
        """Take in what other processes have stored."""

    def tidy(self) -> None:  # noqa: B027
        """Put right what a kill, a damaged disk or another process has left."""

    def forget(self, estimator: str) -> None:
        """Withdraw an estimator of which nothing is stored."""
        self.manifest.forget(estimator)

    @abc.abstractmethod
    def add(self, blocks: list[Block]) -> None: ...

    def _index(self, blocks: list[Block]) -> None:
        with self._indexing:
            for block in blocks:
                own = self._blocks.setdefault(block.series, [])
                bisect.insort(own, block, key=lambda each: each.span.start)

    @property
    def series(self) -> list[Series]:
        return list(self._blocks)

    def blocks(self, series: Series) -> list[Block]:
        """In order and without overlap."""
        return self._blocks.get(series, [])

    def holds(self, series: Series, replication: int) -> bool:
        with self._indexing:
            blocks = self.blocks(series)
            place = bisect.bisect(blocks, replication, key=lambda each: each.span.start)
            return bool(place) and replication in blocks[place - 1].span

    def fields(self, block: Block) -> Fields:
        """Its replications. With keep=summary the witnesses, and in format 1 none."""
        return block.fields or {}

    def values(self, series: Series, span: range = EVERYTHING) -> Iterator[tuple[range, Fields]]:
        """The kept replications within the span, in runs."""
        for block in self.blocks(series):
            if run := shared(span, block.span):
                rows = slice(run.start - block.span.start, run.stop - block.span.start)
                yield run, {name: each[rows] for name, each in self.fields(block).items()}


class Memory(Store):
    """Each series in one array for each field, of which its blocks are views."""

    def __init__(self) -> None:
        super().__init__()
        self.arrays: dict[Series, Fields] = {}

    def add(self, blocks: list[Block]) -> None:
        self._index([self._placed(each) if each.fields else each for each in blocks])

    def _placed(self, block: Block) -> Block:
        fields, rows = block.fields or {}, slice(block.span.start, block.span.stop)
        with self._indexing:
            arrays, count = (
                self.arrays.setdefault(block.series, {}),
                self.manifest.count(block.series),
            )
            for name in (name for name in fields if name not in arrays):
                arrays[name] = np.empty((count, *fields[name].shape[1:]))
                if block.components and name != "estimate":  # which other blocks may lack
                    arrays[name].fill(np.nan)
        for name, values in fields.items():
            arrays[name][rows] = values
        return block._replace(fields={name: each[rows] for name, each in arrays.items()})
