"""Cells of text as numbers, with either decimal mark."""

import re
import unicodedata

MISSING = frozenset(
    ["", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "-nan", "null", "none", "nil"]
) | {"missing", "\\n", ".", "..", "-", "--", "\u2013", "\u2014", "?"}

_WORDS = {"true": 1, "false": 0, "inf": float("inf"), "-inf": float("-inf")}
_WORDS |= {"infinity": float("inf"), "-infinity": float("-inf"), "+inf": float("inf")}

CURRENCIES = "$\u20ac\xa3\xa5\u20b9"
_SIGNED = re.compile(rf"(-?)[{CURRENCIES}] ?(.+)|(.+?) ?([%{CURRENCIES}])")


def _grammar(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group} '\u2019]\d{{3}})+)"
    return re.compile(
        rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[-+]?\d+)?", re.ASCII
    )


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_BARE = re.compile(r"[-+]?(?:\d*[.,]?\d*(?:e[-+]?\d+)?|inf)")
_LOOK_ALIKES = {0x2212: ord("-")} | {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
_TO_PYTHON = {
    ".": str.maketrans("", "", ", '\u2019"),
    ",": str.maketrans(",", ".", ". '\u2019"),
}


def plain(text: str) -> str:
    """Without padding, letter case and look-alike characters."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_LOOK_ALIKES)
        text = re.sub(r"\s", " ", re.sub("[\u200b\ufeff]", "", text))
    return text.strip().casefold()


def number(text: str, decimal: str) -> int | float | None:
    """The value of a plain cell, or None. Integers stay exact."""
    if not _GRAMMARS[decimal].fullmatch(text):
        return _WORDS.get(text) if text in _WORDS else _with_sign(text, decimal)
    digits = text.translate(_TO_PYTHON[decimal])
    return int(digits) if len(digits) < 20 and digits.lstrip("+-").isdigit() else float(digits)


def bare_number(text: str, decimal: str) -> int | float | None:
    """Likewise, but only digits: no thousands mark, currency or percentage."""
    other = "," if decimal == "." else "."
    return number(text, decimal) if _BARE.fullmatch(text) and other not in text else None


def _with_sign(text: str, decimal: str) -> float | None:
    """An amount of money, or a percentage as a share."""
    if not (found := _SIGNED.fullmatch(text)):
        return None
    digits = found[1] + found[2] if found[2] else found[3]
    value = number(digits, decimal) if _GRAMMARS[decimal].fullmatch(digits) else None
    return value / 100 if value is not None and found[4] == "%" else value


def is_number(cell: str) -> bool:
    text = plain(cell)
    return any(number(text, decimal) is not None for decimal in _GRAMMARS)
