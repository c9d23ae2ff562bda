"""From bytes to text."""

import codecs

from zijax.errors import InputError

# UTF-32 comes first, since its mark begins like UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def decode(content: bytes, encoding: str | None, name: str, strict: bool = False) -> str:
    """The text, with plain line ends. What is not Unicode is taken for Windows' Western code page.

    Digits are the same in every legacy code page, so a wrong guess can only misspell a name.
    """
    marked = encoding or _marked(content, strict)
    try:
        text = content.decode(marked or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; try utf-8, utf-16 or cp1252") from None
    except UnicodeError as error:
        if marked:
            raise InputError(
                f"{name} is not {marked} text; name another --encoding ({error})"
            ) from None
        text = content.decode("cp1252", errors="replace")
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{name} is not a text file, or its encoding needs naming with --encoding")
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _marked(content: bytes, strict: bool) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    if strict:
        return "utf-8"
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
