"""Named columns, whatever file they came from."""

import itertools
import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from zijax import containers
from zijax.datafiles.numerals import BELOW_DETECTION, CURRENCIES, is_number, number, plain
from zijax.datafiles.options import Reading
from zijax.errors import InputError, check_name

_MAYBE_ZERO = ("-", "--", "\u2013", "\u2014", "nil", "none")
_DATE_OR_TIME = re.compile(r"(0\d|[12]?\d|3[01])\.[0-5]\d")


class NotANumber(InputError):
    pass


@dataclass
class Table:
    names: list[str]
    columns: list[pd.Series]  # indexed by the row's number in the file
    reading: Reading = field(default_factory=Reading)
    usual_decimal: str | None = "."  # None where 1.234 could as well be a thousand and more
    notes: list[str] = field(default_factory=list)
    read: str = ""  # how the file was understood
    from_file: bool = False
    _numbers: dict[int, np.ma.MaskedArray] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.length = len(self.columns[0]) if self.columns else 0  # before any row is dropped

    @staticmethod
    def of(frame: pd.DataFrame, reading: Reading) -> "Table":
        frame = frame.set_axis(range(1, len(frame) + 1))
        columns = [
            own if (own := containers.as_pandas(c)) is c else own.set_axis(frame.index)
            for _, c in frame.items()
        ]
        return Table(list(map(str, frame.columns)), columns, reading)

    def find(self, name: Any) -> int:
        """By its name, or else in any letter case."""
        for same in (str, plain):
            found = [k for k, own in enumerate(self.names) if same(own) == same(str(name))]
            if len(found) > 1:
                raise InputError(f"{len(found)} columns are named {name!r}; rename all but one")
            if found:
                return found[0]
        hint = "" if all(map(str.isascii, self.names)) else " (if misspelt here, set --encoding)"
        return self.names.index(check_name(f"column{hint}", name, self.names))

    def keep(self, name: Any, value: Any) -> None:
        """Drop the rows in which the column has another value."""
        index, wanted = self.find(name), plain(str(value))
        column, target = self.columns[index], number(wanted, ".")
        if target is not None and self.is_numeric(index) and not _is_ordered(column):
            kept = np.ma.filled(self.numbers(index) == target, False)
        else:
            kept = (column.astype(str).str.strip() == str(value).strip()).to_numpy()
            kept = (
                kept if kept.any() else (column.map(lambda c: plain(str(c))) == wanted).to_numpy()
            )
        if not kept.any():
            seen = ", ".join(str(each).strip() for each in column.unique()[:8])
            raise InputError(f"no row has {name}={value}; that column holds {seen}")
        self.keep_rows(kept)

    def keep_rows(self, kept: np.ndarray) -> None:
        self.columns = [each[kept] for each in self.columns]
        self._numbers = {index: each[kept] for index, each in self._numbers.items()}

    def is_numeric(self, index: int) -> bool:
        """Whether at least half of the filled cells are numbers."""
        column = self.columns[index]
        if (given := _given(column)) is not None:
            return not given.missing.all()
        texts = (self.reading.meaning(str(cell)) for cell in column.dropna())
        filled = list(itertools.islice(filter(None, texts), 1000))
        return bool(filled) and 2 * sum(map(is_number, filled)) >= len(filled)

    def numbers(self, index: int) -> np.ma.MaskedArray:
        """The column's values in their own precision, with the missing ones masked."""
        if index not in self._numbers:
            self._numbers[index] = self._without_codes(index)
        return self._numbers[index]

    def _without_codes(self, index: int) -> np.ma.MaskedArray:
        values = self._parsed(index)
        if _is_ordered(column := self.columns[index]):  # its values may be places in the order
            named = column.astype(str).isin([str(each) for each in self.reading.missing])
            return np.ma.array(values.data, mask=values.mask | named.to_numpy())
        if codes := self._missing_codes:
            return np.ma.array(values.data, mask=values.mask | np.isin(values.data, codes))
        return values

    @cached_property
    def _missing_codes(self) -> list[Any]:
        marks = [self.reading.decimal or ".", *".,"]
        readings = (
            [number(plain(str(text)), mark) for mark in marks] for text in self.reading.missing
        )
        return [
            next(c for c in codes if c is not None) for codes in readings if set(codes) != {None}
        ]

    def _parsed(self, index: int) -> np.ma.MaskedArray:
        column = self.columns[index]
        if (given := _given(column)) is not None:
            return np.ma.array(given.values, mask=given.missing.copy())
        absent = column.isna().to_numpy()
        codes, cells = pd.factorize(column.astype(str).mask(absent, ""))
        texts, name = list(map(self.reading.meaning, cells.tolist())), self.names[index]
        gone = np.array([not text for text in texts], bool)
        if len(set(CURRENCIES).intersection("".join(texts))) > 1:
            raise NotANumber(f"column {name!r} mixes currencies")
        values = self._values(index, [text or "0" for text in texts])
        if None in values:
            row = np.argmax(codes == values.index(None))
            cell = cells[codes[row]].strip()[:60]
            value = "0" if BELOW_DETECTION.fullmatch(plain(cell)) and cell[0] != ">" else "VALUE"
            raise NotANumber(
                f"row {column.index[row]} of column {name!r} holds {cell!r}, which is not a "
                f"number; give it one with --replace {shlex.quote(f'{cell}={value}')}, or, only if "
                "nothing was observed, name it with --missing"
            )
        told = set(map(plain, map(str, self.reading.missing)))
        for cell in cells[gone]:
            if plain(cell) in _MAYBE_ZERO and plain(cell) not in told:
                self.notes.append(
                    f"{cell.strip()!r} in {name} is read as missing; if it means zero, use "
                    f"--replace={cell.strip()}=0."
                )
        exact = all(isinstance(value, int) and abs(value) < 2**63 for value in values)
        return np.ma.array(np.array(values, np.int64 if exact else float)[codes], mask=gone[codes])

    def _values(self, index: int, texts: Sequence[str]) -> list[Any]:
        """By the decimal mark that fits all cells, or else by the one the other columns use."""
        if decimal := self.reading.decimal:
            return [number(text, decimal) for text in texts]
        found = {mark: [number(text, mark) for text in texts] for mark in ".,"}
        if found["."] == found[","] or any(None in values for values in found.values()):
            return min(found.values(), key=lambda values: values.count(None))
        doubtful = next(t for t, a, b in zip(texts, *found.values(), strict=True) if a != b)
        mark = self._evident_decimal or (self.usual_decimal if "." in doubtful else None)
        if mark is None:
            raise InputError(
                f"{doubtful!r} in column {self.names[index]!r} could be a decimal or thousands; "
                "give the decimal mark with --decimal . or --decimal ,"
            )
        return found[mark]

    @cached_property
    def _evident_decimal(self) -> str | None:
        texts: set[str] = set()
        for column in self.columns:
            own = {self.reading.meaning(c) for c in column.iloc[:500] if isinstance(c, str)} - {""}
            if not all(map(_DATE_OR_TIME.fullmatch, own)):  # 01.02 says nothing about decimals
                texts |= own
        fits = [[mark for mark in ".," if number(text, mark) is not None] for text in texts]
        marks = {each[0] for each in fits if len(each) == 1}
        return marks.pop() if len(marks) == 1 else None


def _is_ordered(column: pd.Series) -> bool:
    return bool(getattr(column.dtype, "ordered", False))


def _given(column: pd.Series) -> containers.Numbers | None:
    """The column's numbers, or None if it holds anything else, such as text still to be read."""
    try:
        return containers.numbers("column", column)
    except InputError:
        return None
