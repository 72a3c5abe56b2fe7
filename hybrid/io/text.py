"""Reads a user's file: within a size limit, and as text in whatever encoding it was saved."""

import codecs
import stat
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from hybrid.errors import InputError

MOST_FILE_MB = 50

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


def read_text(path: Path, beside: Iterable[Path] = ()) -> tuple[str, str]:
    """The text and its encoding. Unicode shows in the bytes; a code page is a guess.

    The files `beside` it help with that guess, so that all spell their names alike.
    """
    content = read_bytes(path)
    if content.startswith(_ZIP):
        raise InputError(f"{path}: is a workbook or a zip archive, where a text file is expected")
    encoding = _unicode(content) or _code_page(content, beside)
    try:
        text = content.decode(encoding).replace("\ufeff", "").rstrip("\x1a\0")
    except UnicodeDecodeError as error:
        text = content[: error.start].decode(encoding, errors="replace") + "\0"
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        cause = f"holds bytes that are not {encoding} text"
        raise InputError(f"{path}, line {line}: {cause}; save the file as UTF-8")
    return text, encoding


def _unicode(content: bytes) -> str:
    """The kind of Unicode, or nothing for a code page."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:200]
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return "utf-8" if content.isascii() or _decodes(content, "utf-8") else ""


def _code_page(content: bytes, beside: Iterable[Path]) -> str:
    from hybrid.io.codepages import foreign_words, likeliest

    words, known = set(foreign_words(content)), set[str]()
    for other in _contents(beside):
        if encoding := _unicode(other):
            known.update(
                map(bytes.decode, foreign_words(other.decode(encoding, "ignore").encode()))
            )
        elif not _is_damaged_utf8(other):
            words.update(foreign_words(other))
    fitting = (item for item in likeliest(words, known) if _decodes(content, item[1].encoding))
    cost, page = next(fitting)  # DOS 850 decodes anything
    # Two-byte characters are often valid UTF-8 by chance, but then they are all everyday ones.
    is_two_byte = not page.alphabets and cost <= page.doubt
    return "utf-8" if _is_damaged_utf8(content) and not is_two_byte else page.encoding


def _contents(paths: Iterable[Path]) -> Iterator[bytes]:
    for path in paths:
        with suppress(InputError):  # which is raised again if that file is needed
            yield read_bytes(path)


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _is_damaged_utf8(content: bytes) -> bool:
    """With a stray byte it is still UTF-8: as a code page, each of its accents would be garbled."""
    text = content.decode(errors="replace")
    foreign = len(text) - len(text.encode("ascii", errors="ignore"))
    return text.count("\ufffd") - content.count("\ufffd".encode()) <= foreign / 2
