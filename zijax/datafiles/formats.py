"""Each format's reader, chosen by the file's content and not by its name."""

import dataclasses
import io
import itertools
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from zijax.datafiles import packages
from zijax.datafiles.decoding import decode
from zijax.datafiles.delimited import read_delimited
from zijax.datafiles.frames import as_table
from zijax.datafiles.header import Row
from zijax.datafiles.layout import to_table
from zijax.datafiles.options import Reading, check_cells
from zijax.datafiles.sources import read_bytes
from zijax.datafiles.table import Table
from zijax.errors import InputError, check_name


def read_table(source: str | Path, reading: Reading, wanted: Sequence[str] = ()) -> Table:
    """`wanted` are the column names that the user asked for; they help to find the header."""
    if Path(source).expanduser().is_dir():
        table = _ten_x(Path(source).expanduser(), reading)
    else:
        table = _from_bytes(read_bytes(source, reading.sheet), str(source), reading, wanted)
    table.read = f"Read {source} as {table.read}{', transposed' * reading.transpose}"
    table.from_file = True
    return table


def _from_bytes(content: bytes, source: str, reading: Reading, wanted: Sequence[str]) -> Table:
    kind = next((kind for start, kind in _STARTS.items() if re.match(start, content)), None)
    if kind is None:
        text = decode(content, reading.encoding, source)
        _refuse_json(text, source)
        if not text.lstrip().lower().startswith("%%matrixmarket"):
            return read_delimited(text, reading, wanted)
        kind, content = ("Matrix Market", _matrix_market), text.lstrip().encode()
    name, reader = kind
    try:
        found = reader(io.BytesIO(content), reading)
    except InputError:
        raise
    except ImportError:
        raise InputError(
            f"{source} is {name}, which needs the extra: install zijax[formats]"
        ) from None
    except Exception as error:  # each library has errors of its own for a damaged file
        raise InputError(f"{source} cannot be read as {name}: {error}") from None
    table = (
        to_table(found, reading, wanted, "")
        if isinstance(found, list)
        else as_table(found, reading)
    )
    table.read = ", ".join(filter(None, [name, table.read]))
    return table


def _refuse_json(text: str, source: str) -> None:
    if re.match(r'\s*(\[\s*)?\{\s*"[^"]*"\s*:|\s*\[\s*\[', text):
        if "matrix_type" in text or "Biological Observation" in text:
            raise InputError(f"{source} is a JSON BIOM table; {_CONVERT_BIOM}")
        raise InputError(f"{source} is JSON; load it in Python and pass the table to zijax.analyze")


def _hdf5(file: io.BytesIO, reading: Reading) -> Any:
    raise InputError(
        f"this is HDF5, which zijax does not read. If it is a BIOM table, {_CONVERT_BIOM}"
    )


def _ten_x(folder: Path, reading: Reading) -> Table:
    """The genes are the variables. One whose name repeats goes by its identifier."""
    import pandas as pd

    matrix = next(folder.glob("*matrix.mtx*"), None)
    features = next(
        itertools.chain(folder.glob("*features.tsv*"), folder.glob("*genes.tsv*")), None
    )
    if not (matrix and features):
        raise InputError(f"{folder} is a folder, without the matrix.mtx and features.tsv of 10x")
    lines = decode(read_bytes(features, None), reading.encoding, str(features)).splitlines()
    genes = pd.DataFrame([(line.split("\t") * 2)[:2] for line in lines], columns=["id", "name"])
    plain = dataclasses.replace(reading, transpose=True)
    table = _from_bytes(read_bytes(matrix, None), str(matrix), plain, ())
    if len(genes) != len(table.names):
        raise InputError(
            f"{features} names {len(genes)} genes, and {matrix} has {len(table.names)}"
        )
    table.names = genes["name"].mask(genes["name"].duplicated(keep=False), genes["id"]).tolist()
    table.read = "a 10x folder, with the genes as variables"
    return table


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


def _feather(file: io.BytesIO, reading: Reading) -> Any:
    import pyarrow.feather

    return pyarrow.feather.read_table(file)


_CONVERT_BIOM = "convert it with `biom convert --to-tsv`, and read that with --transpose"
_STARTS: dict[bytes, tuple[str, Callable[[io.BytesIO, Reading], Any]]] = {  # patterns
    b"PAR1\x15": ("Parquet", _parquet),
    b"ARROW1|FEA1": ("Feather", _feather),
    b"\x93NUMPY": ("a NumPy array", _npy),
    b"PK\x03\x04|\xd0\xcf\x11\xe0": ("an Excel workbook", _workbook),
    b"\x89HDF": ("HDF5", _hdf5),
    b"<stata_dta>|[\x68-\x73][\x01\x02]\x01": ("Stata", packages.stata),
    rb"\$FL[23]": ("SPSS", packages.spss),
    b"\0{12}\xc2\xea\x81\x60": ("SAS", packages.sas),
    rb"HEADER RECORD\*{7}": ("a SAS transport file", packages.sas_transport),
    b"RD[XA][23]\n|X\n\0\0\0|A\n[23]\n[0-9]{6}\n": ("R data", packages.r_data),
}
