"""The files of statistics packages. Their codes for missing values become NaN."""

import io
import tempfile
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from zijax.datafiles.options import Reading
from zijax.errors import InputError, check_name


def stata(file: io.BytesIO, reading: Reading) -> pd.DataFrame:
    return pd.read_stata(file, convert_categoricals=False)


def sas(file: io.BytesIO, reading: Reading) -> pd.DataFrame:
    return pd.read_sas(file, format="sas7bdat", encoding=reading.encoding or "infer")


def spss(file: io.BytesIO, reading: Reading) -> pd.DataFrame:
    return _by_readstat("read_sav", file, reading)


def sas_transport(file: io.BytesIO, reading: Reading) -> pd.DataFrame:
    """Not by pandas, which reads a zero there as 5e-79."""
    return _by_readstat("read_xport", file, reading)


def _by_readstat(function: str, file: io.BytesIO, reading: Reading) -> pd.DataFrame:
    import pyreadstat

    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "data")).write_bytes(file.getvalue())
        return getattr(pyreadstat, function)(str(path), encoding=reading.encoding)[0]


def r_data(file: io.BytesIO, reading: Reading) -> Any:
    import rdata

    several = file.getvalue().startswith(b"RD")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of classes such as tibbles, which read as data frames
        found = rdata.conversion.convert(
            rdata.parser.parse_file(file, extension=".rda" if several else ".rds")
        )
    objects = found if several else {"the file": found}
    tables = {str(name): each for name, each in objects.items() if getattr(each, "ndim", 0) == 2}
    if len(tables) != 1 and reading.sheet is None:
        raise InputError(f"the file holds the tables {list(tables)}; pick one with --sheet")
    table = tables[check_name("table", reading.sheet or next(iter(tables)), tables)]
    return table.to_pandas() if hasattr(table, "to_pandas") else table
