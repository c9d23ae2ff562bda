"""From a file or a frame to the columns to analyze."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from zijax.analysis.matrix import Matrix, all_pairs
from zijax.analysis.pair import Analysis, one_pair
from zijax.containers import warn_of_pairing
from zijax.datafiles.formats import read_table
from zijax.datafiles.frames import as_series, as_table
from zijax.datafiles.options import Reading
from zijax.datafiles.table import Table
from zijax.errors import InputError, Range, check_number


def analyze(
    data: Any = None,
    x: Any = None,
    y: Any = None,
    *,
    where: Mapping[str, Any] | None = None,
    zero_below: float | None = None,
    level: float = 0.95,
    estimator: str = "tau_a",
    transpose: bool = False,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: int | None = None,
    missing: Sequence[str] = (),
    sheet: str | None = None,
) -> Analysis | Matrix:
    """Rank association in your own data, as `zijax analyze` gives it.

    `data` is a path, a DataFrame, a dict of columns or a matrix; `x` and `y` name two columns.
    Two vectors work too: `analyze(x, y)`. Without x and y, the result is the matrix of
    `estimator` over all numeric columns. Rows with a missing value are dropped and counted.

    >>> analyze([0, 0, 0, 1, 2], [0, 0, 1, 0, 2]).estimates["tau_a"]
    0.3
    """
    if zero_below is not None:
        check_number("zero_below", zero_below, Range())
    missing = (missing,) if isinstance(missing, str) else tuple(missing)
    reading = Reading(separator, decimal, encoding, header, missing, sheet, transpose)
    if _is_vector(x):
        data, x, y = _two_vectors(*(v for v in (data, x, y) if v is not None))
    if (x is None) != (y is None):
        raise InputError("name both --x and --y, or neither for the matrix of all pairs")
    if isinstance(data, str | os.PathLike):
        wanted = [str(name) for name in (x, y, *(where or ())) if name is not None]
        table = read_table(os.fspath(data), reading, wanted)
    else:
        table = as_table(data, reading)
    for name, value in (where or {}).items():
        table.keep(name, value)
    chosen = _numeric_columns(table) if x is None else [table.find(x), table.find(y)]
    names = [table.names[index] for index in chosen]
    columns = [_zeroed(table.numbers(index), zero_below) for index in chosen]
    negative = [
        name
        for name, column in zip(names, columns, strict=True)
        if column.filled(0).min(initial=0) < 0
    ]
    if negative:
        table.notes.append(
            f"{negative[0]} has negative values, so the estimators for zero-inflated data do not "
            "apply. If they are codes for nothing or a trace, use --zero-below 0."
        )
    if x is None:
        return all_pairs(names, columns, estimator, table.notes)
    return one_pair(names, columns, level, table.notes)


def _is_vector(x: Any) -> bool:
    sized = hasattr(x, "__len__") and not isinstance(x, str | bytes)
    return bool(getattr(x, "ndim", sized))


def _two_vectors(*vectors: Any) -> tuple[pd.DataFrame, str, str]:
    columns = [as_series(each) for each in vectors]
    shapes = [each.shape for each in columns]
    if len(shapes) != 2 or shapes[0] != shapes[1] or len(shapes[0]) != 1:
        raise InputError(
            f"x and y must be column names, or two vectors of one length, got {shapes}"
        )
    warn_of_pairing(*columns)
    x, y = (each.name for each in columns)
    x, y = (str(x), str(y)) if x and y and x != y else ("x", "y")
    return pd.concat([each.reset_index(drop=True) for each in columns], axis=1, keys=[x, y]), x, y


def _numeric_columns(table: Table) -> list[int]:
    chosen = [k for k, name in enumerate(table.names) if name and table.is_numeric(k)]
    if len(chosen) < 2:
        raise InputError(
            f"a matrix needs two numeric columns, got {len(chosen)}: {table.names[:20]}"
        )
    if others := [name for k, name in enumerate(table.names) if name and k not in set(chosen)]:
        table.notes.append(f"Not numeric, and left out: {', '.join(others)}.")
    return chosen


def _zeroed(column: np.ma.MaskedArray, limit: float | None) -> np.ma.MaskedArray:
    if limit is None:
        return column
    return np.ma.array(np.where(column.data < limit, 0, column.data), mask=column.mask)
