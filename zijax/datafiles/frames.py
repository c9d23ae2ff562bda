"""Tables that are in memory already."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from zijax import containers
from zijax.datafiles.options import Reading, check_cells
from zijax.datafiles.table import Table
from zijax.errors import InputError


def as_table(data: Any, reading: Reading) -> Table:
    """From a data frame, a dict of columns or a matrix, whose columns are named 1, 2, ..."""
    if hasattr(data, "toarray") and data.ndim == 2:
        check_cells(*data.shape)
        data = data.toarray()
    data = containers.as_pandas(data)
    records = isinstance(data, np.ndarray) and data.dtype.names is not None
    named = records or isinstance(data, pd.DataFrame | Mapping)
    try:
        frame = _as_frame(data)
    except (TypeError, ValueError) as error:
        raise InputError(f"the data must be a table of columns of one length: {error}") from None
    frame = frame.T.infer_objects() if reading.transpose else frame
    return Table.of(
        frame if named else frame.set_axis(range(1, frame.shape[1] + 1), axis=1), reading
    )


def _as_frame(data: Any) -> pd.DataFrame:
    if isinstance(data, Mapping):
        return pd.DataFrame({name: _as_column(each) for name, each in data.items()})
    if np.ma.isMaskedArray(data) and data.ndim == 2:
        return _as_frame(dict(enumerate(data.T)))
    return pd.DataFrame(data, dtype=object if isinstance(data, list | tuple) else None)


def _as_column(held: Any) -> Any:
    """Only a column with labels of its own is aligned with the others."""
    if isinstance(held, pd.Series | Mapping) or np.isscalar(held):
        return held
    return as_series(held).array


def as_series(vector: Any) -> pd.Series:
    """Text stays text and categories stay categories; numbers are never rounded."""
    vector = containers.as_pandas(vector)
    if isinstance(vector, pd.DataFrame) and vector.shape[1] == 1:
        return vector.iloc[:, 0]
    if isinstance(vector, pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
        return vector if isinstance(vector, pd.Series) else pd.Series(vector)
    try:
        values, missing = containers.numbers("a column", vector)
    except InputError:
        values, missing = np.asarray(vector, object), np.ma.getmask(vector)
    if values.ndim != 1:
        raise InputError(f"x and y must be column names, or two vectors, got shape {values.shape}")
    return pd.Series(np.where(missing, None, values) if np.any(missing) else values)  # type: ignore[call-overload]
