"""From rows of text cells to a table: its header, its body, and what is left out."""

import itertools
from collections.abc import Sequence

import pandas as pd

from zijax.datafiles.header import (
    MAX_UNIT_ROWS,
    Row,
    body_shape,
    find_header,
    first_rows,
    numeric_places,
    understood,
)
from zijax.datafiles.numerals import BELOW_DETECTION, is_number, plain
from zijax.datafiles.options import Reading, check_cells
from zijax.datafiles.table import Table
from zijax.errors import InputError

_TOTALS = ("total", "totals", "grand total", "sum")


def to_table(
    rows: list[Row],
    reading: Reading,
    wanted: Sequence[str],
    separator: str,
    quoted_labels: bool = False,
) -> Table:
    """Rows have at least one filled cell. A separator of "" stands for a spreadsheet."""
    notes: list[str] = []
    if reading.transpose:
        rows = _transposed(rows, reading, notes)
    start = _header_place(rows, reading, wanted)
    header = None if start is None else rows[start]
    body = rows if start is None else rows[start + 1 :]
    notes += _hashed_rows(body, header)
    body = [row for row in body if not _skipped(row, header)]
    notes += _trim_end(body, reading) + (_trim_units(body, reading) if header else [])
    if not body:
        raise InputError("the file has no rows of data below its header")
    width = body_shape(understood(body, reading))[0]
    names = header.names if header else [str(k + 1) for k in range(width)]
    if header and plain(header.cells[0]) in map(plain, wanted):  # its # is part of the name
        names[0] = header.cells[0].strip()
    if len(names) == width - 1 and (quoted_labels or _has_row_names(body, separator)):
        names = ["", *names]
        notes.append(
            "The rows have one cell more than the header; the first is read as a row name."
        )
    check_cells(len(body), len(names))
    for row in body:
        if len(row.cells) != len(names):
            _fit(row, len(names), separator, notes)
    lines = pd.Index([row.line for row in body])
    cells = zip(*(row.cells for row in body), strict=True)
    columns = [pd.Series(column, lines, dtype=object) for column in cells]
    read = f"names from row {header.line}" if header else "no header"
    read += f", {start} row(s) above it left out" * bool(start)
    return Table(names, columns, reading, None if separator == ";" else ".", notes, read)


def _header_place(rows: list[Row], reading: Reading, wanted: Sequence[str]) -> int | None:
    if reading.header is not None:
        start = next((k for k, row in enumerate(rows) if row.line == reading.header), None)
    elif (start := find_header(rows, reading, wanted)) is None and reading.transpose:
        start = None if is_number(rows[0].cells[0]) else 0  # such as numbered OTUs
    if start is None and reading.header != 0:
        raise InputError(
            "found no row of column names above rows of numbers; give its line with --header, "
            "or --header 0 if there is none, and --separator if that is unusual"
        )
    return start


def _skipped(row: Row, header: Row | None) -> bool:
    """A repeated header, or a comment. A row of data may begin with a label such as #12."""
    if header and row.cells == header.cells:
        return True
    return row.is_comment and (
        not header or len(row.cells) != len(header.cells) or row.cells[0].lstrip()[1:2] in " #"
    )


def _hashed_rows(body: list[Row], header: Row | None) -> list[str]:
    """A full row behind # may be data or a comment, so the choice made is stated."""
    full = [
        row for row in body if header and row.is_comment and len(row.cells) == len(header.cells)
    ]
    first = {"comments" if _skipped(row, header) else "data": row.line for row in reversed(full)}
    note = "Rows such as {1} start with # and are read as {0}."
    return [note.format(*each) for each in first.items()]


def _trim_end(body: list[Row], reading: Reading) -> list[str]:
    """A footer is prose without a number. A row of totals may say so itself."""
    notes: list[str] = []
    while len(body) > 1:
        cells = list(filter(None, map(reading.meaning, body[-1].cells)))
        prose = any(" " in cell or ":" in cell for cell in cells[:1]) or len(body[-1].cells) == 1
        if plain(body[-1].cells[0]).rstrip(":") in _TOTALS:
            notes.append(f"Row {body.pop().line} holds totals, and is left out.")
        elif prose and not any(is_number(c) or BELOW_DETECTION.fullmatch(c) for c in cells):
            notes.append(f"Row {body.pop().line} holds no number, and is left out as a footer.")
        else:
            break
    return notes[::-1]


def _trim_units(body: list[Row], reading: Reading) -> list[str]:
    """Rows under the header with words, found nowhere else, where the others have numbers."""
    seen, notes = understood(body, reading), []
    _, numeric = numeric_places(seen)
    for index, row in enumerate(seen[:MAX_UNIT_ROWS]):
        words = {reading.meaning(row.cells[k]) for k in numeric if k < len(row.cells)} - {""}
        if not words or any(is_number(w) or BELOW_DETECTION.fullmatch(w) for w in words):
            break
        if any(not words.isdisjoint(map(plain, later.cells)) for later in seen[index + 3 : 200]):
            break
        notes.append(f"Row {body.pop(0).line} holds units or descriptions, and is left out.")
    return notes


def _has_row_names(body: list[Row], separator: str) -> bool:
    """R leaves the column of row names out of the header."""
    labels = [row.cells[0] for row in body]
    counted = labels == [str(k + 1) for k in range(len(labels))]
    distinct = len(set(labels)) == len(labels) and any(row.cells[-1].strip() for row in body)
    return distinct and (separator != "," or counted or not any(map(is_number, labels)))


def _fit(row: Row, width: int, separator: str, notes: list[str]) -> None:
    if any(map(str.strip, row.cells[width:])) or separator == " ":
        raise InputError(
            f"row {row.line} has {len(row.cells)} cells where the header has {width}; "
            "mend it, or set --separator or --header"
        )
    if len(row.cells) < width and not any("short" in note for note in notes):
        notes.append(
            f"Row {row.line} is short; cells that a row lacks at its end count as missing."
        )
    row.cells[:] = (row.cells + [""] * width)[:width]


def _transposed(rows: list[Row], reading: Reading, notes: list[str]) -> list[Row]:
    width, _ = body_shape(first_rows(rows))
    start = next((k for k, row in enumerate(rows) if len(row.cells) >= width - 1), 0)
    table = [row.cells for row in rows[start:]]
    table[0] = [""] * (width - len(table[0])) + table[0]
    for row, cells in zip(rows[start:], table, strict=True):
        if len(cells) != width:
            raise InputError(f"row {row.line} has {len(cells)} cells where others have {width}")
    first, *others = (Row(k + 1, list(cells)) for k, cells in enumerate(zip(*table, strict=True)))
    numeric = [any(is_number(reading.meaning(cell)) for cell in row.cells[1:]) for row in others]
    if words := [row.cells[0] for row, kept in zip(others, numeric, strict=True) if not kept]:
        notes.append(f"Not numeric, and left out: {', '.join(words)}.")
    return [first, *itertools.compress(others, numeric)]
