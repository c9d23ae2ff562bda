"""The columns that a matrix takes when the user names none."""

import re
from collections import Counter

import numpy as np

from zijax.datafiles.numerals import plain
from zijax.datafiles.table import NotANumber, Table
from zijax.datafiles.words import OBSERVATION

IDENTIFIER = re.compile(r"row[ ._]?names?|unnamed: 0|index|(.*[ ._])?id|otuid", re.IGNORECASE)


def variables(table: Table, excluded: set[int]) -> list[int]:
    """The numeric ones, less identifiers. A note names each that is left out."""
    offered = [k for k in range(len(table.names)) if k not in excluded]
    numeric = dict.fromkeys(k for k in offered if table.is_numeric(k))
    texts = (table.names[k] for k in offered if k not in numeric and k not in table.index_columns)
    if listed := ", ".join(filter(None, texts)):
        table.notes.append(f"Not numeric, and left out: {listed}.")
    chosen, strays = [], dict[int, NotANumber]()
    for index in numeric:
        try:
            if _is_variable(table, index):
                chosen.append(index)
        except NotANumber as error:
            strays[index] = error
    rows = Counter(stray.row for stray in strays.values())
    for index, stray in strays.items():
        # One column may hold codes such as 12b. A row of words is an observation, as is ND.
        observed = rows[stray.row] > 1 or OBSERVATION.fullmatch(plain(stray.cell))
        if observed or table.reading.strict:
            raise NotANumber(f"{stray}; or --exclude the column")
        table.notes.append(f"{table.names[index]} is left out: {stray}.")
    return chosen


def _is_variable(table: Table, index: int) -> bool:
    name = table.names[index]
    if index in table.index_columns:
        if table.from_file:
            table.notes.append(f"{name} is the table's index; only --columns puts it in a matrix.")
        return False
    if not name:
        table.notes.append(f"Column {index + 1} has no name, and is left out.")
        return False
    if table.reading.strict or not IDENTIFIER.fullmatch(name):
        table.numbers(index)
        return True
    try:
        identifies = _identifies(table, index)
    except NotANumber:
        identifies = True
    if identifies:
        table.notes.append(f"{name} only numbers the rows, and is left out; --columns can name it.")
    else:
        table.notes.append(f"{name} stays in the matrix; if it only labels rows, --exclude it.")
    return not identifies


def _identifies(table: Table, index: int) -> bool:
    """Distinct whole numbers. An `index` is as often measured, so it must stand first and count."""
    values = table.numbers(index).compressed()
    if not np.isfinite(values).all() or (values != np.round(values)).any():
        return False
    if plain(table.names[index]) == "index":
        whole = index == 0 and len(values) == len(table.columns[index])
        return bool(whole and values[0] in (0, 1) and (np.diff(values) == 1).all())
    return len(np.unique(values)) == len(values)
