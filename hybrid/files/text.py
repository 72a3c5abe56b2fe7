"""Reads a user's file: within a size limit, and as text in whatever encoding it was saved."""

import codecs
import stat
from pathlib import Path

from hybrid.errors import InputError

MOST_FILE_MB = 50
WINDOWS = "cp1252"

_ZIP = b"PK\x03\x04"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_bytes(path: Path) -> bytes:
    try:
        if stat.S_ISDIR(path.stat().st_mode):
            raise InputError(f"{path}: is a folder, not a file")
        with path.open("rb") as file:
            content = file.read(MOST_FILE_MB * 10**6 + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error
    if len(content) > MOST_FILE_MB * 10**6:
        raise InputError(f"{path}: is larger than the limit of {MOST_FILE_MB} MB")
    return content


def read_text(path: Path) -> tuple[str, str]:
    """The text and its encoding. Only WINDOWS is an assumption: the others show in the bytes."""
    content = read_bytes(path)
    if content.startswith(_ZIP):
        raise InputError(f"{path}: is a workbook or a zip archive, where a text file is expected")
    encoding = _encoding(content)
    try:
        text = content.decode(encoding).replace("\ufeff", "").rstrip("\x1a\0")
    except UnicodeDecodeError as error:
        text = content[: error.start].decode(encoding, errors="replace") + "\0"
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        cause = f"holds bytes that are not {encoding} text"
        raise InputError(f"{path}, line {line}: {cause}; save the file as UTF-8")
    return text, encoding


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:200]
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if content.isascii():
        return "utf-8"
    # UTF-8 with a stray byte is still UTF-8: as a code page, each of its accents would be garbled.
    text = content.decode(errors="replace")
    foreign = len(text) - len(text.encode("ascii", errors="ignore"))
    strays = text.count("\ufffd") - content.count("\ufffd".encode())
    return WINDOWS if strays > foreign / 2 else "utf-8"
