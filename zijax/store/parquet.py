"""Writing format 2: a file for each block."""

import json
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from zijax.plain.tasks import FIELDS
from zijax.store.block import WITNESSES, Block
from zijax.store.files import write_atomically

VALUES_IN_A_FILE = 2**21


def is_sound(path: Path, content: bytes) -> bool:
    return bool(content) and zlib.crc32(content) == int(path.stem[-8:], 16)


def write(folder: Path, block: Block, keep: bool) -> Path:
    (scenario, n, estimator, members), span, moments = block[:3]
    assert moments
    place = Path(f"scenario={scenario}", f"n={n}")
    if members:
        products = moments.sums.reshape(len(moments.sums), -1)
        columns = {
            "size": moments.size[:, 0].astype(int),
            "mean": moments.mean,
            "products": products,
        }
        footer: dict[str, Any] = {"features": moments.features, "grain": block.grain}
        return _write(folder / "joint" / place / f"members={members}", span, columns, footer)
    fields = {name: each for name, each in (block.fields or {}).items() if name in FIELDS}
    rows = slice(None if keep else 0)
    columns = {"replication": np.arange(span[rows].start, span[rows].stop)}
    columns |= {name: fields[name][rows] for name in FIELDS if name in fields}
    names = (name for _, name in moments.features)
    footer = {"moments": dict(zip(names, moments.table.tolist(), strict=True))}
    if not keep:
        footer["first"] = {name: values[:WITNESSES].tolist() for name, values in fields.items()}
    return _write(folder / "replications" / place / f"estimator={estimator}", span, columns, footer)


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
