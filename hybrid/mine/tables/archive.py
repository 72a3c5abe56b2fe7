"""Opens a workbook so that it cannot grow past the unpacked limit."""

import io
from contextlib import suppress
from typing import IO, Any
from xml.parsers import expat
from zipfile import ZipFile

from hybrid.errors import shown
from hybrid.mine.schema import MOST_UNPACKED_MB

_LIMIT = f"the limit of {MOST_UNPACKED_MB} MB"
_CHUNK_BYTES = 1 << 14


class TooLarge(Exception):
    """No ValueError, which openpyxl would replace with words of its own."""


def open_archive(content: bytes) -> ZipFile:
    archive = _Archive(io.BytesIO(content))
    # The sizes that an archive states can be trusted: zipfile reads no further.
    if (megabytes := sum(part.file_size for part in archive.infolist()) / 1e6) > MOST_UNPACKED_MB:
        raise TooLarge(f"unpacks to {megabytes:,.0f} MB, more than {_LIMIT}")
    return archive


def open_book(content: bytes, *, saved: bool) -> Any:
    """openpyxl gives either a cell's formula or its `saved` value, never both."""
    from openpyxl.reader.excel import ExcelReader

    archive = open_archive(content)
    reader = ExcelReader(io.BytesIO(content), read_only=True, data_only=saved, keep_links=False)
    reader.archive = archive
    reader.read()
    return reader.wb


class _Archive(ZipFile):
    """Looks at each part that openpyxl opens, whatever its name. An SVG logo is never opened.

    openpyxl's own guard, defusedxml, is off under OPENPYXL_DEFUSEDXML=False, gives way to lxml for
    most parts, lets default attributes through, and parses in slower Python.
    """

    def open(self, name: Any, *args: Any, **settings: Any) -> IO[bytes]:
        with super().open(name) as part:
            if _has_declarations(part):
                raise TooLarge(
                    f"its part {shown(part.name)} declares XML entities or defaults, which can grow"
                    f" past {_LIMIT}; no spreadsheet writes these, so ask for a plain .xlsx"
                )
        return super().open(name, *args, **settings)


class _PrologEnd(Exception):
    """Stops the parser before it can expand anything."""


def _has_declarations(part: IO[bytes]) -> bool:
    """Whether the DOCTYPE, which can stand only before the first element, holds any."""

    def stop(has_declarations: bool) -> None:
        raise _PrologEnd(has_declarations)

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = lambda name, system, public, subset: stop(bool(subset))
    parser.StartElementHandler = lambda name, attributes: stop(False)
    try:
        with suppress(expat.ExpatError):  # not XML: for openpyxl to refuse, if it parses this part
            while chunk := part.read(_CHUNK_BYTES):
                parser.Parse(chunk)
            parser.Parse(b"", True)  # after a long token, expat 2.6 and later may wait for the end
    except _PrologEnd as end:
        return bool(end.args[0])
    return False
