"""A file's bytes: from a path or standard input, unpacked, within the size limit."""

import bz2
import gzip
import io
import lzma
import re
import sys
import zipfile
import zlib
from pathlib import Path
from typing import IO

from zijax.datafiles.options import MAX_BYTES, pick
from zijax.errors import InputError

_MAX_NESTING = 3
_COMPRESSED = {b"\x1f\x8b": gzip, b"BZh[1-9]1AY": bz2, b"\xfd7zXZ": lzma}


def read_bytes(source: str | Path, member: str | None = None) -> tuple[bytes, str | None]:
    """The content, and `member` again unless it has picked a file in a zip."""
    if str(source) == "-":
        content = _limited(sys.stdin.buffer)
    elif not (path := Path(source).expanduser()).exists() or path.is_dir():
        raise InputError(f"{source} is {'a folder' if path.is_dir() else 'not there'}; name a file")
    else:
        _check_size(path.stat().st_size)
        with path.open("rb") as file:
            content = _limited(file)
    try:
        for _ in range(_MAX_NESTING):
            content, member = _unpacked(content, member)
    except (
        OSError,
        EOFError,
        RuntimeError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
    ) as error:
        raise InputError(f"{source} cannot be unpacked: {error}") from None
    if not content.strip():
        raise InputError(f"{source} is empty")
    return content, member


def _unpacked(content: bytes, member: str | None) -> tuple[bytes, str | None]:
    for start, library in _COMPRESSED.items():
        if re.match(start, content):
            return _limited(library.open(io.BytesIO(content))), member
    if not content.startswith(b"PK\x03\x04"):
        return content, member
    archive = zipfile.ZipFile(io.BytesIO(content))
    files = {
        each.filename: each.file_size
        for each in archive.infolist()
        if not each.is_dir() and not Path(each.filename).name.startswith(".")
    }
    if "[Content_Types].xml" in files:  # a workbook
        _check_size(sum(files.values()))
        return content, member
    inner = member if len(files) == 1 and member not in files else None  # a zipped workbook's sheet
    name = pick("zipped file", list(files), None if inner else member)
    _check_size(files[name])
    return _limited(archive.open(name)), inner


def _limited(file: IO[bytes]) -> bytes:
    content = file.read(MAX_BYTES + 1)
    _check_size(len(content))
    return content


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"the file has more than {MAX_BYTES // 10**6} MB when unpacked, the limit; "
            "read the columns in Python and pass them to zijax.analyze"
        )
