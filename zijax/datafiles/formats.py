"""Each format's reader, chosen by the file's content and not by its name."""

import io
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from zijax.datafiles.decoding import decode
from zijax.datafiles.delimited import read_delimited
from zijax.datafiles.frames import as_table
from zijax.datafiles.layout import Row, to_table
from zijax.datafiles.options import Reading, check_cells
from zijax.datafiles.sources import read_bytes
from zijax.datafiles.table import Table
from zijax.errors import InputError, check_name


def read_table(source: str | Path, reading: Reading, wanted: Sequence[str] = ()) -> Table:
    """`wanted` are the column names that the user asked for; they help to find the header."""
    content = read_bytes(source, reading.sheet)
    kind = next((kind for start, kind in _STARTS.items() if content.startswith(start)), None)
    if kind is None:
        text = decode(content, reading.encoding, str(source))
        if not text.lstrip().lower().startswith("%%matrixmarket"):
            return read_delimited(text, reading, wanted)
        kind, content = ("Matrix Market", _matrix_market), text.lstrip().encode()
    name, reader = kind
    try:
        found = reader(io.BytesIO(content), reading)
    except InputError:
        raise
    except Exception as error:  # each library has errors of its own for a damaged file
        raise InputError(f"{source} cannot be read as {name}: {error}") from None
    return (
        to_table(found, reading, wanted, "")
        if isinstance(found, list)
        else as_table(found, reading)
    )


def _parquet(file: io.BytesIO, reading: Reading) -> Any:
    import pyarrow.parquet as pq

    metadata = pq.read_metadata(file)
    check_cells(metadata.num_rows, metadata.num_columns)
    return pq.read_table(file)


def _npy(file: io.BytesIO, reading: Reading) -> Any:
    array = np.load(file, allow_pickle=False)
    return array.astype(array.dtype.newbyteorder("="))


def _matrix_market(file: io.BytesIO, reading: Reading) -> Any:
    import scipy.io

    check_cells(*scipy.io.mminfo(io.BytesIO(file.getvalue()))[:2])
    return scipy.io.mmread(file, spmatrix=False)


def _workbook(file: io.BytesIO, reading: Reading) -> list[Row]:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(file)
    names = book.sheet_names
    if reading.sheet is not None:
        names = [check_name("sheet", reading.sheet, names)]
    sheets = {name: book.get_sheet_by_name(name) for name in names}
    filled = [name for name, sheet in sheets.items() if sheet.height > 2 and sheet.width > 1]
    if len(filled) > 1:
        raise InputError(f"the workbook has tables on the sheets {filled}; pick one with --sheet")
    sheet = sheets[(filled or names)[0]]
    check_cells(sheet.total_height + 1, sheet.total_width + 1)
    rows = enumerate(sheet.to_python(skip_empty_area=False), start=1)
    found = (Row(line, list(map(_cell_text, cells))) for line, cells in rows)
    return [row for row in found if any(map(str.strip, row.cells))]


def _cell_text(cell: Any) -> str:
    """A number is written so that it cannot pass for one with a thousands mark."""
    if not isinstance(cell, float):
        return str(cell)
    return str(int(cell)) if cell.is_integer() and abs(cell) < 2**53 else f"{cell:.16e}"


_STARTS: dict[bytes, tuple[str, Callable[[io.BytesIO, Reading], Any]]] = {
    b"PAR1\x15": ("Parquet", _parquet),
    b"\x93NUMPY": ("a NumPy array", _npy),
    b"PK\x03\x04": ("an Excel workbook", _workbook),
    b"\xd0\xcf\x11\xe0": ("an Excel workbook", _workbook),
}
