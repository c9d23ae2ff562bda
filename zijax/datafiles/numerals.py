"""Cells of text as numbers, with either decimal mark."""

import re
import unicodedata

MISSING = frozenset(
    ["", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "-nan", "null", "none", "nil"]
) | {"missing", "\\n", ".", "..", "-", "--", "\u2013", "\u2014", "?"}

_WORDS = {"true": 1, "false": 0, "inf": float("inf"), "-inf": float("-inf")}
_WORDS |= {"infinity": float("inf"), "-infinity": float("-inf"), "+inf": float("inf")}


def _grammar(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group} '\u2019]\d{{3}})+)"
    return re.compile(
        rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[-+]?\d+)?", re.ASCII
    )


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("", "", ", '\u2019"),
    ",": str.maketrans(",", ".", ". '\u2019"),
}


def plain(text: str) -> str:
    """Without padding, letter case and look-alike characters."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\u2212", "-")
        text = re.sub(r"\s", " ", re.sub("[\u200b\ufeff]", "", text))
    return text.strip().casefold()


def number(text: str, decimal: str) -> int | float | None:
    """The value of a plain cell, or None. Integers stay exact."""
    if not _GRAMMARS[decimal].fullmatch(text):
        return _WORDS.get(text)
    digits = text.translate(_TO_PYTHON[decimal])
    return int(digits) if len(digits) < 20 and digits.lstrip("+-").isdigit() else float(digits)


def is_number(cell: str) -> bool:
    text = plain(cell)
    return any(number(text, decimal) is not None for decimal in _GRAMMARS)
