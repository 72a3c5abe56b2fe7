"""Writes rows as CSV or as a workbook. Numbers keep every digit, and text is never a formula.

A workbook can be stamped with data that travels out of sight, among the document's properties, and
outlives a save in a spreadsheet.
"""

import base64
import csv
import gc
import io
import json
import math
import re
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from numbers import Real
from pathlib import Path
from typing import Any

from hybrid.errors import InputError
from hybrid.io.text import read_bytes

Rows = Iterable[Sequence[Any]]

_FORMULA = re.compile(r"'*\s*(?![+-]\d+(\.\d+)?\Z)[=+\-@]")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_WIDEST_COLUMN = 60

NAME = "pitplan"
SHEET_COUNT = f"{NAME}.sheets"
PART = 250  # Excel cuts a document's property off at 255 characters
MOST_BYTES = 10**7

_PROPERTY = re.compile(rf'name="{NAME}\.(\d{{1,6}})"[^>]*>\s*<[^>]+>([^<]*)<'.encode())


def csv_text(rows: Rows) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front.

    Excel needs a byte-order mark to read accents. Plain ASCII has none, for other programs' sake.
    """
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_csv_cell, row) for row in rows)
    table = text.getvalue()
    return table if table.isascii() else f"\N{BYTE ORDER MARK}{table}"


def unguarded(text: str) -> str:
    """A CSV cell without the apostrophe that `csv_text` adds."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def number_text(number: Any) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(number)).removesuffix(".0")


def new_book(sheets: Mapping[str, Rows]) -> Any:
    """An openpyxl workbook with one sheet for each entry. The first row of each is its header."""
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.worksheets[0])
    for title, rows in sheets.items():
        _fill(book.create_sheet(title), rows)
    return book


def book_bytes(book: Any, name: str) -> bytes:
    """openpyxl drafts each sheet in a temporary file, so even this can run out of room."""
    content, hook = io.BytesIO(), sys.unraisablehook
    try:
        book.save(content)
        return content.getvalue()
    except OSError as error:
        cause = error.strerror or str(error)
        sys.unraisablehook = lambda _: None  # each open draft fails again as it is collected
    gc.collect()
    sys.unraisablehook = hook
    place = tempfile.tempdir or "the temporary folder"
    raise InputError(f"{name}: cannot be written: {cause} (its sheets are drafted in {place})")


def cell_safe(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)


def is_number(value: object) -> bool:
    return isinstance(value, float | Real) and not isinstance(value, bool)


def _csv_cell(value: object) -> str:
    if value is None:
        return ""
    if is_number(value):
        return number_text(value)
    # The csv module would leave a lone carriage return unquoted, and so split the row.
    text = str(value).replace("\r\n", "\n").replace("\r", "\n")
    return f"'{text}" if _FORMULA.match(text) else text


def _fill(sheet: Any, rows: Rows) -> None:
    from openpyxl.styles import Font, PatternFill
    from openpyxl.utils import get_column_letter

    widths: dict[int, int] = {}
    for r, row in enumerate(rows, 1):
        for c, value in enumerate(row, 1):
            if value is not None and value != "":
                widths[c] = max(widths.get(c, 8), put(sheet.cell(r, c), value))
    for cell in sheet[1]:
        cell.font = Font("Calibri", 11, bold=True)
        cell.fill = PatternFill("solid", fgColor="DDE6EE")
    for c, width in widths.items():
        sheet.column_dimensions[get_column_letter(c)].width = min(width + 3, _WIDEST_COLUMN)
    sheet.freeze_panes = "A2"


def put(cell: Any, value: Any) -> int:
    """Set a cell, and return the width that it needs."""
    if isinstance(value, bool):
        cell.value = value
        return 5
    if is_number(value) and math.isfinite(value):
        # Given a float, openpyxl writes 16 digits, which is one too few to read it back.
        cell.value, cell.data_type = number_text(value), "n"
        return min(len(cell.value), 12)
    cell.value, cell.data_type = cell_safe(str(value)), "s"
    if _FORMULA.match(cell.value):
        cell.quotePrefix = True  # so that it is still text after someone edits the cell
    return len(cell.value)


def stamped_xlsx(book: Any, data: Any, name: str) -> bytes:
    """The workbook's file, with JSON data among the document's properties."""
    from openpyxl.packaging.custom import StringProperty

    text = base64.b64encode(zlib.compress(json.dumps(data).encode())).decode()
    for number, at in enumerate(range(0, len(text), PART)):
        book.custom_doc_props.append(StringProperty(f"{NAME}.{number}", text[at : at + PART]))
    book.custom_doc_props.append(StringProperty(SHEET_COUNT, str(len(book.sheetnames))))
    return book_bytes(book, name)


def read_stamp(path: Path) -> Any:
    """None for a file that is no workbook, or whose stamp is gone or damaged."""
    content = io.BytesIO(read_bytes(path))
    with suppress(zipfile.BadZipFile, KeyError, ValueError, zlib.error, RecursionError):
        with zipfile.ZipFile(content) as archive, archive.open("docProps/custom.xml") as file:
            parts = _PROPERTY.findall(file.read(MOST_BYTES))
        packed = b"".join(text for _, text in sorted(parts, key=lambda part: int(part[0])))
        return json.loads(zlib.decompressobj().decompress(base64.b64decode(packed), MOST_BYTES))
    return None
