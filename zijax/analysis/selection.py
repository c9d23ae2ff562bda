"""From a file or a frame to the columns to analyze."""

import os
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from zijax.analysis.ranked import check_size
from zijax.containers import warn_of_pairing
from zijax.datafiles.formats import read_table
from zijax.datafiles.frames import as_series, as_table
from zijax.datafiles.options import Reading
from zijax.datafiles.summaries import drop_summaries
from zijax.datafiles.table import NotANumber, Table
from zijax.errors import InputError, Range, check_number

_IDENTIFIER = re.compile(r"row[ ._]?names?|unnamed: 0|index|(.*[ ._])?id|otuid", re.IGNORECASE)
_MISSING_CODE = re.compile(r"-(99+|888+|777+)(\.9+)?|9999+(\.9+)?")


class Choice(NamedTuple):
    """Which rows and columns the user wants."""

    x: Any = None
    y: Any = None
    columns: Sequence[Any] = ()
    exclude: Sequence[Any] = ()
    by: Any = None
    where: Mapping[str, Any] | None = None
    zero_below: float | None = None
    against: Sequence[Any] = ()


class Selected(NamedTuple):
    names: list[str]
    columns: Any  # masked arrays; or, with no value missing, the rows of one array
    rows: np.ndarray  # their numbers in the file
    groups: np.ndarray | None  # each row's label; None where it has none
    read: str
    notes: list[str]
    left: int = 0  # the first so many columns stand against the rest

    def complete(self) -> np.ndarray:
        return ~(np.ma.getmaskarray(self.columns[0]) | np.ma.getmaskarray(self.columns[1]))


def select(data: Any, choice: Choice, reading: Reading) -> Selected:
    if choice.zero_below is not None:
        check_number("zero_below", choice.zero_below, Range())
    if choice == Choice() and reading.is_plain and (selected := _as_it_is(data)):
        return selected
    if isinstance(data, str | os.PathLike):
        asked = (
            choice.x,
            choice.y,
            choice.by,
            *choice.columns,
            *choice.exclude,
            *choice.against,
            *(choice.where or ()),
        )
        table = read_table(os.fspath(data), reading, [str(n) for n in asked if n is not None])
    else:
        table = as_table(data, reading)
    for name, value in (choice.where or {}).items():
        table.keep(name, value)
    pair = [] if choice.x is None else [table.find(choice.x), table.find(choice.y)]
    against = list(dict.fromkeys(map(table.find, choice.against)))
    own = pair or _variables(table, choice, against)
    chosen = own + against
    if table.from_file and table.columns[chosen[0]].dtype == object:
        drop_summaries(table, chosen)
    names = [table.names[index] for index in chosen]
    columns = [_zeroed(table.numbers(index), choice.zero_below) for index in chosen]
    codes = _advice_on_codes(names, [table.numbers(index) for index in chosen], columns)
    groups = None if choice.by is None else _labels(table, choice.by)
    rows = table.columns[0].index.to_numpy()
    read = f"{table.read}: {len(rows):,} rows." * table.from_file
    notes = [*dict.fromkeys(table.notes), *codes]
    return Selected(names, columns, rows, groups, read, notes, len(own) if against else 0)


def _as_it_is(data: Any) -> Selected | None:
    """A matrix of one numeric type that holds nothing to remark on needs no look at each column."""
    if type(data) is pd.DataFrame and len(set(data.dtypes)) == 1:
        values, names = data.to_numpy(), list(map(str, data.columns))
        if not isinstance(data.dtypes.iloc[0], np.dtype):
            return None
    elif type(data) is np.ndarray and data.ndim == 2:
        values, names = data, list(map(str, range(1, data.shape[1] + 1)))
    else:
        return None
    if values.dtype.kind not in "iuf" or min(values.shape) < 2:
        return None
    check_size(len(names), 0)
    lowest, highest = values.min(0), values.max(0)
    if np.isnan(lowest).any() or not all(names) or any(map(_IDENTIFIER.fullmatch, names)):
        return None
    suspects = np.flatnonzero(
        (lowest <= -99) | (highest >= 9999) | (np.cumsum(lowest < 0) == 1) & (lowest < 0)
    )
    columns = [np.ma.array(values[:, k]) for k in suspects]
    notes = _advice_on_codes([names[k] for k in suspects], columns, columns)
    return Selected(names, values.T, np.arange(1, len(values) + 1), None, "", notes)


def is_vector(x: Any) -> bool:
    sized = hasattr(x, "__len__") and not isinstance(x, str | bytes)
    return bool(getattr(x, "ndim", sized))


def two_vectors(*vectors: Any) -> tuple[pd.DataFrame, str, str]:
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


def _variables(table: Table, choice: Choice, against: list[int]) -> list[int]:
    excluded = set(map(table.find, choice.exclude))
    for index in {*excluded, *map(table.find, choice.columns if against else ())} & set(against):
        raise InputError(
            f"{table.names[index]} is named by --against, and by --columns or --exclude"
        )
    excluded |= set(against)
    if choice.columns:
        chosen = [k for k in dict.fromkeys(map(table.find, choice.columns)) if k not in excluded]
    else:
        named = [k for k, name in enumerate(table.names) if name and k not in excluded]
        chosen = [k for k in named if table.is_numeric(k)]
        if others := [table.names[k] for k in sorted(set(named) - set(chosen))]:
            table.notes.append(f"Not numeric, and left out: {', '.join(others)}.")
        chosen = [k for k in chosen if _is_variable(table, k)]
    if len(chosen) < (1 if against else 2):
        causes = "".join(f" {note}" for note in table.notes[-2:])
        raise InputError(
            f"a matrix needs two numeric columns, got {len(chosen)} of {table.names[:20]}.{causes}"
        )
    return chosen


def _is_variable(table: Table, index: int) -> bool:
    name = table.names[index]
    if _IDENTIFIER.fullmatch(name) and table.columns[index].is_unique:
        table.notes.append(f"{name} only numbers the rows, and is left out; --columns can name it.")
        return False
    try:
        table.numbers(index)
    except NotANumber as error:
        table.notes.append(f"{name} is left out: {error}.")
        return False
    return True


def _labels(table: Table, name: Any) -> np.ndarray:
    column = table.columns[table.find(name)]
    labels = column.astype(str).str.strip().to_numpy(object)
    absent = column.isna().to_numpy() | [
        str(each).casefold() in ("", "na", "nan") for each in labels
    ]
    return np.where(absent, np.array(None), labels)


def _advice_on_codes(names: list[str], given: list[Any], zeroed: list[Any]) -> list[str]:
    for name, column in zip(names, given, strict=True):
        values = column.compressed()
        for end in [values.min(), values.max()] if len(values) else []:
            rest = values[values != end] if _MISSING_CODE.fullmatch(f"{float(end):.10g}") else []
            if len(rest) and abs(end) > 2 * np.abs(rest[rest * end > 0]).max(initial=0):
                return [
                    f"{name} holds {end:.10g}; if that means missing, use --missing {end:.10g}."
                ]
    return [
        f"{name} has negative values, so the estimators for zero-inflated data do not "
        "apply. If they are codes for nothing or a trace, use --zero-below 0."
        for name, column in zip(names, zeroed, strict=True)
        if column.filled(0).min(initial=0) < 0
    ][:1]


def _zeroed(column: np.ma.MaskedArray, limit: float | None) -> np.ma.MaskedArray:
    if limit is None:
        return column
    return np.ma.array(np.where(column.data < limit, 0, column.data), mask=column.mask)
