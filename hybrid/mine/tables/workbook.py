"""Reads a mine's tables from the sheets of a workbook."""

import re
import warnings
from collections.abc import Callable
from decimal import Decimal
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

from openpyxl.utils import range_boundaries

from hybrid.errors import InputError, shown
from hybrid.files.text import read_bytes
from hybrid.mine.names import heading_key
from hybrid.mine.schema import MOST_CELLS, TABLES
from hybrid.mine.tables.archive import TooLarge, open_book
from hybrid.mine.tables.sheet import Cell, Percent, Unreadable, find_header, make_sheet
from hybrid.mine.tables.source import Source

NOTES_SHEET = "notes"
LAST_ROW = 1 << 20  # of any spreadsheet

_OLD_OR_LOCKED = b"\xd0\xcf\x11\xe0"
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_MERGE = re.compile(rb'mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_UNSAVED = "has a formula with no saved value; open the workbook in a spreadsheet and save it"


def read_workbook(path: Path) -> Source:
    content = read_bytes(path)
    if content.startswith(_OLD_OR_LOCKED):
        raise InputError(f"{path}: is an old .xls or has a password; save it as a plain .xlsx")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl's, about formatting that it would not keep
            return _read_sheets(path, content)
    except InputError:
        raise
    except TooLarge as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # a damaged archive or its XML can raise nearly anything
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(f"{path}: is not a readable .xlsx workbook ({cause})") from error


def _read_sheets(path: Path, content: bytes) -> Source:
    book = cache(partial(open_book, content))
    source = Source()
    found: dict[str, list[str]] = {}
    for page in book(saved=False).worksheets:
        found.setdefault(heading_key(page.title), []).append(page.title)
        if heading_key(page.title) not in TABLES and not _is_our_notes(page):
            source.unread.append(page.title)
    for table, title in source.choose(str(path), found, "the sheet '{}'"):
        label = f"{path.name}, sheet {title.strip()}"
        try:
            grid = _grid(label, book(saved=False)[title], lambda name: book(saved=True)[name])
            _spread_merged(book(saved=False)[title], grid, find_header(table, grid)[1])
            source.sheets[table] = make_sheet(table, label, "", grid)
        except InputError as error:
            source.faults.extend(error.faults)
    return source


def _is_our_notes(page: Any) -> bool:
    return page.title == NOTES_SHEET and (page["A1"].value, page["B1"].value) == ("sheet", "column")


def _grid(label: str, page: Any, saved_page: Callable[[str], Any]) -> list[list[Cell]]:
    grid = _cells(label, page)
    formulas = [
        (r, c)
        for r, row in enumerate(grid)
        for c, cell in enumerate(row)
        if isinstance(cell, Unreadable) and cell.cause == _UNSAVED
    ]
    if formulas:
        saved = _cells(label, saved_page(page.title), blank=None)
        for r, c in formulas:
            if c < len(saved[r]) and saved[r][c] is not None:
                grid[r][c] = saved[r][c]
    return grid


def _cells(label: str, page: Any, blank: str | None = "") -> list[list[Any]]:
    page.reset_dimensions()  # some programs state them wrongly
    grid: list[list[Any]] = []
    count = 0
    for row in page.iter_rows():
        count += len(row)
        if count > MOST_CELLS or len(grid) >= LAST_ROW:
            raise InputError(f"{label}: has more than the limit of {MOST_CELLS:,} cells")
        # A formula whose saved result is empty text has no value either, but has this type.
        cells = [blank if c.value is None and c.data_type != "str" else _cell(c) for c in row]
        while cells and cells[-1] == blank:
            cells.pop()
        grid.append(cells)
    return grid


def _cell(cell: Any) -> Cell:
    value = cell.value
    if cell.data_type == "f":
        return Unreadable(value if isinstance(value, str) else "", _UNSAVED)
    if cell.data_type == "e":
        return Unreadable(value, f"holds the error {shown(value)}")
    if value is None or isinstance(value, str):
        return (value or "").strip()
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        number = Decimal(repr(value))  # so that 0.593 becomes 59.3, not 59.299999999999997
        return Percent(number * 100) if _is_percent(cell.number_format) else float(number)
    text = str(value).removesuffix(" 00:00:00")
    return Unreadable(text, f"is the date or time {text}; format the cell as text, and retype it")


@lru_cache
def _is_percent(number_format: str) -> bool:
    """A quoted or escaped % is only a label, and does not scale the number."""
    return "%" in _LITERALS.sub("", number_format)


def _spread_merged(page: Any, grid: list[list[Cell]], header: int) -> None:
    """A cell merged down a column holds its value for each row, as it appears to."""
    # openpyxl's fast reader does not give merged cells, and has no public way to the sheet's XML.
    with page._get_source() as file:
        ranges = set(_MERGE.findall(file.read()))
    budget = MOST_CELLS
    for cells in sorted(ranges):
        left, top, _, bottom = (int(edge or 0) for edge in range_boundaries(cells.decode()))
        if header + 1 < top <= len(grid) and left <= len(grid[top - 1]) and budget > 0:
            budget -= min(bottom, len(grid)) - top
            for row in filter(None, grid[top:bottom]):
                row.extend([""] * (left - len(row)))
                row[left - 1] = grid[top - 1][left - 1]
