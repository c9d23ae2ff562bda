"""Finding the header and the body among rows of text cells."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from zijax.datafiles.numerals import MISSING, is_number, plain
from zijax.datafiles.options import Reading, check_cells
from zijax.datafiles.table import Table
from zijax.errors import InputError

SAMPLE_CELLS = 10**5  # the layout is judged on the rows that hold the first so many cells
_TOTALS = ("total", "totals", "grand total", "sum")


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def is_comment(self) -> bool:
        first = self.cells[0].lstrip()
        return first.startswith("#") and plain(first) not in MISSING and not first.endswith("!")

    @property
    def names(self) -> list[str]:
        """The cells as column names; a header may stand behind #."""
        first, *rest = (cell.strip().lstrip("\ufeff") for cell in self.cells)
        return [first.lstrip("#").strip() or first, *rest]


def first_rows(rows: Sequence[Row]) -> Sequence[Row]:
    cells = 0
    for count, row in enumerate(rows):
        if (cells := cells + len(row.cells)) > SAMPLE_CELLS and count > 50:
            return rows[:count]
    return rows


def body_shape(rows: Sequence[Row]) -> tuple[int, int]:
    """The usual width of the rows that hold a number, and how many have it."""
    widths = Counter(
        len(r.cells) for r in rows if not r.is_comment and any(map(is_number, r.cells))
    )
    return max(widths.items(), key=lambda each: (each[0] > 1, each[1], each[0]), default=(0, 0))


def find_header(rows: Sequence[Row], wanted: Sequence[str]) -> int | None:
    """The last row above the data that has the wanted names or, failing that, looks like names."""
    width, _ = body_shape(rows)
    body = [row.cells for row in rows if len(row.cells) == width and not row.is_comment][-200:]
    numeric = [
        k for k in range(width) if any(is_number(cells[k]) for cells in body[len(body) // 2 :])
    ]
    asked = {plain(name) for name in wanted}
    named = likely = None
    for index, row in enumerate(rows):
        cells = [""] * (len(row.cells) == width - 1) + row.names + [""] * width
        numbers = sum(is_number(cells[k]) for k in numeric)
        words = sum(plain(cells[k]) not in MISSING for k in numeric) - numbers
        is_data = numbers and not words and not row.is_comment and len(row.cells) >= width
        if is_data and (named is not None or likely is not None or numbers > 1):
            break
        if asked and asked <= {plain(name) for name in row.names + row.cells}:
            named = index
        elif words > max(len(numeric) // 2, numbers) and width - 1 <= len(row.cells) <= width + 1:
            likely = (
                likely if likely is not None and row.is_comment > rows[likely].is_comment else index
            )
    return likely if named is None else named


def to_table(rows: list[Row], reading: Reading, wanted: Sequence[str], separator: str) -> Table:
    """Rows have at least one filled cell. A separator of "" stands for a spreadsheet."""
    if reading.transpose:
        rows = _transposed(rows)
    if reading.header is None:
        start = find_header(first_rows(rows), wanted)
    else:
        start = next((k for k, row in enumerate(rows) if row.line == reading.header), None)
    if start is None and reading.header != 0:
        raise InputError(
            "found no row of column names above rows of numbers; give its line with --header, "
            "or --header 0 if there is none, and --separator if that is unusual"
        )
    header = None if start is None else rows[start]
    body = rows if start is None else rows[start + 1 :]
    notes = _hashed_rows(body, header)
    body = [row for row in body if not _skipped(row, header)]
    notes += _trim(body)
    if not body:
        raise InputError("the file has no rows of data below its header")
    width = body_shape(first_rows(body))[0]
    names = header.names if header else [str(k + 1) for k in range(width)]
    if len(names) == width - 1 and _has_row_names(body, separator):
        names = ["", *names]
    check_cells(len(body), len(names))
    for row in body:
        if len(row.cells) != len(names):
            _fit(row, len(names), separator, notes)
    lines = pd.Index([row.line for row in body])
    cells = zip(*(row.cells for row in body), strict=True)
    columns = [pd.Series(column, lines, dtype=object) for column in cells]
    return Table(names, columns, reading, None if separator == ";" else ".", notes)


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


def _trim(body: list[Row]) -> list[str]:
    if body and plain(body[-1].cells[0]).rstrip(":") in _TOTALS:
        return [f"Row {body.pop().line} holds totals, and is left out."]
    return []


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


def _transposed(rows: list[Row]) -> list[Row]:
    width, _ = body_shape(first_rows(rows))
    start = next((k for k, row in enumerate(rows) if len(row.cells) >= width - 1), 0)
    table = [row.cells for row in rows[start:]]
    table[0] = [""] * (width - len(table[0])) + table[0]
    for row, cells in zip(rows[start:], table, strict=True):
        if len(cells) != width:
            raise InputError(f"row {row.line} has {len(cells)} cells where others have {width}")
    return [Row(k + 1, list(cells)) for k, cells in enumerate(zip(*table, strict=True))]
