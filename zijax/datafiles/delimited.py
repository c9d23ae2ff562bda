"""CSV and its relatives."""

import csv
import io
import re
from collections.abc import Sequence

from zijax.datafiles.layout import Row, body_shape, find_header, first_rows, to_table
from zijax.datafiles.options import Reading
from zijax.datafiles.table import Table
from zijax.errors import InputError

_SEPARATORS = "\t;|, :"  # the rarer a character is inside cells, the earlier it stands
_SAMPLE_CHARACTERS = 200_000


def read_delimited(text: str, reading: Reading, wanted: Sequence[str]) -> Table:
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    text = "\n" + text[declared.end() :] if declared else text
    separator = reading.separator or (declared[1] if declared else _detect(text, reading, wanted))
    return to_table(_rows(text, separator, strict=True), reading, wanted, separator)


def _detect(text: str, reading: Reading, wanted: Sequence[str]) -> str:
    """csv.Sniffer is misled by preambles and decimal commas, so each separator is tried."""
    end = text.find("\n", _SAMPLE_CHARACTERS + 20 * text.find("\n"))
    sample = text if end < 0 else text[:end]
    scores = {}
    for separator in filter(sample.__contains__, _SEPARATORS):
        rows = first_rows(_rows(sample, separator, strict=False))
        width, count = body_shape(rows)
        if width > 1:
            share = count / len(rows)
            scores[separator] = (
                share,
                reading.header is None and find_header(rows, wanted) is not None,
            )
    best = max((share for share, _ in scores.values()), default=0)
    return max(scores, key=lambda s: (scores[s][1], scores[s][0] >= best / 3), default=",")


def _rows(text: str, separator: str, strict: bool) -> list[Row]:
    lines = iter(io.StringIO(text))
    if separator == " ":
        lines = (re.sub(r"^# ", "#", line.replace("\t", " ").strip()) + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, line = [], 1
    try:
        for cells in reader:
            # A quote that never closes would swallow the rows after it without a word.
            if strict and reader.line_num - line > 1 and _swallows_rows(cells, separator):
                raise InputError(f"row {line} opens a quote that runs over rows of data")
            if any(map(str.strip, cells)):
                rows.append(Row(line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(f"row {line} cannot be read: {error}; is a quote left open?") from None
    return rows


def _swallows_rows(cells: list[str], separator: str) -> bool:
    inner = [line for cell in cells for line in cell.split("\n")[1:-1]]
    data = rf"(^|{re.escape(separator)})\s*-?[\d.]+\s*{re.escape(separator)}\s*-?\d"
    return any(re.search(data, line) for line in inner)
