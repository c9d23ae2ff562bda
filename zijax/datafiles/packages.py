"""The files of statistics packages. Their codes for missing values become NaN."""

import io
import tempfile
from pathlib import Path

import pandas as pd

from zijax.datafiles.frames import Labelled
from zijax.datafiles.options import Reading


def stata(file: io.BytesIO, reading: Reading) -> Labelled:
    with pd.read_stata(file, convert_categoricals=False, iterator=True) as reader:
        frame, sets = reader.read(), reader.value_labels()
        # pandas has no public way to the set of labels that a variable uses; most share its name.
        used = zip(frame.columns, getattr(reader, "_lbllist", frame.columns), strict=True)
    return Labelled(frame, {name: sets[each] for name, each in used if each in sets})


def sas(file: io.BytesIO, reading: Reading) -> Labelled:
    return Labelled(pd.read_sas(file, format="sas7bdat", encoding=reading.encoding or "infer"))


def spss(file: io.BytesIO, reading: Reading) -> Labelled:
    return _by_readstat("read_sav", file, reading)


def sas_transport(file: io.BytesIO, reading: Reading) -> Labelled:
    """Not by pandas, which reads a zero there as 5e-79."""
    return _by_readstat("read_xport", file, reading)


def _by_readstat(function: str, file: io.BytesIO, reading: Reading) -> Labelled:
    import pyreadstat

    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "data")).write_bytes(file.getvalue())
        frame, about = getattr(pyreadstat, function)(str(path), encoding=reading.encoding)
    return Labelled(frame, about.variable_value_labels)
