"""A block: consecutive replications of one estimator, as one Parquet file."""

import json
import re
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from zijax.performance.digest import WITNESSES
from zijax.performance.joint import CoMoments, Grain, Joint
from zijax.performance.measures import Tally
from zijax.performance.moments import Moments
from zijax.plain.tasks import FIELDS
from zijax.store.files import write_atomically

_NAME = re.compile(r"(\d{10})-(\d{10})-([0-9a-f]{8})\.parquet")


class Block(NamedTuple):
    path: Path
    span: range
    tally: Tally

    def _table(self) -> pa.Table:
        return pq.ParquetFile(pa.BufferReader(self.path.read_bytes())).read(use_threads=False)

    def values(self) -> dict[str, np.ndarray]:
        table = self._table()
        return {name: np.from_dlpack(table[name].combine_chunks()) for name in table.column_names}

    def first(self) -> dict[str, np.ndarray]:
        """Its first few replications, by field. Format 1 with keep=summary has none."""
        table = self._table()
        kept = {name: table[name][:WITNESSES].to_numpy() for name in table.column_names[1:]}
        kept |= json.loads(table.schema.metadata.get(b"first", "{}"))
        return {name: np.asarray(values, float) for name, values in kept.items()}

    def joint(self) -> Joint:
        table = self._table()
        features = tuple(map(tuple, json.loads(table.schema.metadata[b"features"])))
        shape = len(features), len(features)
        folds = (
            CoMoments(row["size"], np.array(row["mean"]), np.reshape(row["products"], shape))
            for row in table.to_pylist()
        )
        grain = json.loads(table.schema.metadata[b"grain"])
        return Joint(features, tuple(folds), grain and Grain(*grain))


def write_block(
    folder: Path, span: range, fields: dict[str, Any], tally: Tally, keep: bool
) -> Block:
    """The footer holds the moments. Unless the replications are kept, the file has no rows."""
    rows = slice(None if keep else 0)
    columns = {"replication": np.arange(span[rows].start, span[rows].stop)}
    columns |= {name: fields[name][rows] for name in FIELDS if name in fields}
    footer: dict[str, Any] = {"moments": tally}
    if not keep:
        footer["first"] = {
            name: values[:WITNESSES].tolist() for name, values in fields.items() if name in FIELDS
        }
    return Block(_write(folder, span, columns, footer), span, tally)


def write_joint(folder: Path, span: range, joint: Joint) -> Block:
    """A row for each fold."""
    sizes, means, products = map(np.array, zip(*joint.folds, strict=True))
    columns = {"size": sizes, "mean": means, "products": products.reshape(len(sizes), -1)}
    return Block(
        _write(folder, span, columns, {"features": joint.features, "grain": joint.grain}), span, {}
    )


def _write(folder: Path, span: range, columns: dict[str, Any], footer: dict[str, Any]) -> Path:
    arrays = {name: _array(each) for name, each in columns.items()}
    schema = pa.schema(
        # A column that may hold nulls takes twice as long to write.
        [pa.field(name, each.type, nullable=False) for name, each in arrays.items()],
        metadata={key: json.dumps(each) for key, each in footer.items()},
    )
    sink = pa.BufferOutputStream()
    pq.write_table(
        pa.table(arrays, schema=schema),
        sink,
        compression="none",
        use_dictionary=False,
        write_statistics=False,
        column_encoding={"replication": "DELTA_BINARY_PACKED"},
    )
    content = sink.getvalue()
    path = folder / f"{span.start:010}-{span.stop:010}-{zlib.crc32(content):08x}.parquet"
    write_atomically(path, content)
    return path


def _array(values: np.ndarray) -> pa.Array:
    """From the buffer, since `pa.array` imports pandas. A second axis makes lists."""
    flat = np.ascontiguousarray(values).ravel()
    array = pa.Array.from_buffers(
        pa.from_numpy_dtype(flat.dtype), len(flat), [None, pa.py_buffer(flat)]
    )
    return array if values.ndim == 1 else pa.FixedSizeListArray.from_arrays(array, values.shape[1])


def is_block(path: Path) -> bool:
    return bool(_NAME.fullmatch(path.name))


def span_of(path: Path) -> range:
    return range(*map(int, path.stem.split("-")[:2]))


def read_block(path: Path) -> Block | None:
    """None for a file whose checksum is not the one in its name."""
    content = path.read_bytes()
    if not content or zlib.crc32(content) != int(path.stem[-8:], 16):
        return None
    moments = json.loads(pq.read_schema(pa.BufferReader(content)).metadata.get(b"moments", "{}"))
    tally = {name: Moments(*values) for name, values in moments.items()}
    return Block(path, span_of(path), tally)


def gaps(blocks: list[Block], wanted: range) -> list[range]:
    """The parts of the wanted span that ordered blocks leave open."""
    starts = [wanted.start, *(block.span.stop for block in blocks)]
    stops = [*(block.span.start for block in blocks), wanted.stop]
    spans = zip(starts, stops, strict=True)
    return list(filter(None, (range(max(a, wanted.start), min(b, wanted.stop)) for a, b in spans)))
