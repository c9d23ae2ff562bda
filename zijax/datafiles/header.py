"""Finding the row of column names among rows of text cells."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from zijax.datafiles.numerals import MISSING, is_number, plain
from zijax.datafiles.options import Reading

SAMPLE_CELLS = 10**5  # the layout is judged on the rows that hold the first so many cells
MAX_UNIT_ROWS = 3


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


def understood(rows: Sequence[Row], reading: Reading) -> Sequence[Row]:
    """The first rows as the user's --missing and --replace make them."""
    if not (reading.missing or reading.replace):
        return first_rows(rows)
    return [Row(row.line, list(map(reading.meaning, row.cells))) for row in first_rows(rows)]


def body_shape(rows: Sequence[Row]) -> tuple[int, int]:
    """The usual width of the rows that hold a number, and how many have it."""
    widths = Counter(
        len(r.cells) for r in rows if not r.is_comment and any(map(is_number, r.cells))
    )
    return max(widths.items(), key=lambda each: (each[0] > 1, each[1], each[0]), default=(0, 0))


def numeric_places(rows: Sequence[Row]) -> tuple[int, list[int]]:
    """The body's width, and the columns that hold a number in its second half."""
    width, _ = body_shape(rows)
    body = [row.cells for row in rows if len(row.cells) == width and not row.is_comment][-200:]
    return width, [k for k in range(width) if any(is_number(c[k]) for c in body[len(body) // 2 :])]


def find_header(rows: Sequence[Row], reading: Reading, wanted: Sequence[str]) -> int | None:
    """The row that has the wanted names or, failing that, the one that looks like names.

    Of several such rows in a run it is the first, since units and question texts come below. A
    later one wins only if it stands after a break, with more data below it than above.
    """
    seen = understood(rows, reading)
    width, numeric = numeric_places(seen)
    asked = {plain(name) for name in wanted}
    data, likely = list[int](), list[int]()
    for index, row in enumerate(seen):
        fits = width - 1 <= len(row.cells) <= width + 1
        own = {plain(name) for name in rows[index].names + rows[index].cells}
        # Names that are numbers could as well be data, unless no data stand above them.
        named = asked and asked <= own and (fits or not width)
        if named and not (data and all(map(is_number, asked))):
            below = (set(map(plain, each.names)) for each in rows[index + 1 : index + 50])
            if not (row.is_comment and any(asked <= names for names in below)):
                return index
        cells = [""] * (len(row.cells) == width - 1) + row.names + [""] * width
        numbers = sum(is_number(cells[k]) for k in numeric)
        words = sum(plain(cells[k]) not in MISSING for k in numeric) - numbers
        if numbers and not words and not row.is_comment and len(row.cells) >= width:
            data += [index] * (bool(likely) or numbers > 1 or len(numeric) == 1)
        elif words > max(len(numeric) // 2, numbers) and fits:
            likely.append(index)
    return _most_likely(seen, likely, data)


def _most_likely(rows: Sequence[Row], likely: list[int], data: list[int]) -> int | None:
    def after_break(index: int) -> bool:
        before, own = rows[index - 1], rows[index]
        width = len([cell for cell in before.cells if cell.strip()])
        return own.line > before.line + 1 or before.is_comment or width < len(own.cells) - 1

    chosen = None
    for index in likely:
        above = sum(each < index for each in data)
        if above and not (after_break(index) and len(data) > 2 * above):
            continue
        before, own = rows[index - 1], rows[index]
        alike = own.line == before.line + 1 and len(own.cells) == len(before.cells)
        in_run = alike and index - 1 in likely and index - (chosen or 0) <= MAX_UNIT_ROWS
        if (
            chosen is None
            or above
            or rows[chosen].is_comment
            or not (in_run or rows[index].is_comment)
        ):
            chosen = index
    return chosen
