"""What a user can say about a file, where it is ambiguous."""

from dataclasses import dataclass

from zijax.errors import InputError, check_integer, check_name

MAX_BYTES = 200 * 10**6  # after unpacking
MAX_CELLS = 10**8


@dataclass(frozen=True)
class Reading:
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: int | None = None  # the line of the column names, from 1; 0 for none
    missing: tuple[str, ...] = ()
    sheet: str | None = None
    transpose: bool = False

    def __post_init__(self) -> None:
        separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(
            self.separator or "", self.separator
        )
        if separator is not None and (len(separator) != 1 or separator in '"\n\r'):
            raise InputError(f"separator must be one character, tab or space, got {separator!r}")
        object.__setattr__(self, "separator", separator)
        if self.decimal is not None:
            check_name("decimal mark", self.decimal, [".", ","])
        if self.header is not None:
            check_integer("header", self.header, 0, 10**9)


def check_cells(rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        raise InputError(f"a table may have {MAX_CELLS:,} cells, got {rows:,} x {columns:,}")
