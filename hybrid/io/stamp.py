"""Data that travels inside a workbook, out of sight, and outlives a save in a spreadsheet."""

import base64
import io
import json
import re
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from hybrid.io.sheets import book_bytes
from hybrid.io.text import read_bytes

NAME = "pitplan"
SHEET_COUNT = f"{NAME}.sheets"
PART = 250  # Excel cuts a document's property off at 255 characters
MOST_BYTES = 10**7

_PROPERTY = re.compile(rf'name="{NAME}\.(\d{{1,6}})"[^>]*>\s*<[^>]+>([^<]*)<'.encode())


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
