"""A block: consecutive replications of one estimator, as one Parquet file."""

import json
import re
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from zijax.performance.measures import Tally
from zijax.performance.moments import Moments
from zijax.store.files import write_atomically

_NAME = re.compile(r"(\d{10})-(\d{10})-([0-9a-f]{8})\.parquet")


class Series(NamedTuple):
    """All replications of one estimator, in one scenario at one sample size."""

    scenario: str
    n: int
    estimator: str

    @property
    def path(self) -> Path:
        return Path("replications", *(f"{name}={value}" for name, value in self._asdict().items()))


class Block(NamedTuple):
    path: Path
    span: range
    tally: Tally

    def values(self) -> dict[str, np.ndarray]:
        table = pq.read_table(pa.BufferReader(self.path.read_bytes()))
        return {name: table[name].to_numpy() for name in table.column_names}


def write_block(
    folder: Path, span: range, fields: dict[str, Any], tally: Tally, keep: bool
) -> Block:
    """The footer holds the moments. Unless the replications are kept, the file has no rows."""
    rows = slice(None if keep else 0)
    columns = {"replication": np.arange(span[rows].start, span[rows].stop)}
    columns |= {name: values[rows] for name, values in fields.items()}
    sink = pa.BufferOutputStream()
    pq.write_table(
        pa.table(columns, metadata={"moments": json.dumps(tally)}),
        sink,
        compression="none",
        use_dictionary=False,
        write_statistics=False,
        column_encoding={"replication": "DELTA_BINARY_PACKED"},
    )
    content = sink.getvalue()
    path = folder / f"{span.start:010}-{span.stop:010}-{zlib.crc32(content):08x}.parquet"
    write_atomically(path, content)
    return Block(path, span, tally)


def is_block(path: Path) -> bool:
    return bool(_NAME.fullmatch(path.name))


def read_block(path: Path) -> Block | None:
    """None for a file whose checksum is not the one in its name."""
    start, stop, checksum = path.stem.split("-")
    content = path.read_bytes()
    if not content or zlib.crc32(content) != int(checksum, 16):
        return None
    moments = json.loads(pq.read_schema(pa.BufferReader(content)).metadata[b"moments"])
    tally = {name: Moments(*values) for name, values in moments.items()}
    return Block(path, range(int(start), int(stop)), tally)


def gaps(blocks: list[Block], wanted: range) -> list[range]:
    """The parts of the wanted span that ordered blocks leave open."""
    starts = [wanted.start, *(block.span.stop for block in blocks)]
    stops = [*(block.span.start for block in blocks), wanted.stop]
    spans = zip(starts, stops, strict=True)
    return list(filter(None, (range(max(a, wanted.start), min(b, wanted.stop)) for a, b in spans)))
