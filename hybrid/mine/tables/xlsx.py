"""The cells of an .xlsx workbook, and whether its formulas were ever calculated."""

import re
from contextlib import suppress
from datetime import datetime, time, timedelta
from functools import cache, cached_property, partial
from itertools import islice
from typing import Any

from openpyxl.utils import range_boundaries
from openpyxl.utils.datetime import WINDOWS_EPOCH

from hybrid.errors import InputError
from hybrid.mine.tables.archive import open_book
from hybrid.mine.tables.pages import (
    NEVER_CALCULATED,
    PERHAPS_UNCALCULATED,
    UNSAVED,
    Page,
    check_size,
    date_cell,
    error_cell,
    number_cell,
    time_cell,
)
from hybrid.mine.tables.sheet import Cell, Unreadable

_MERGE = re.compile(rb'mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_ASKS_TO_CALCULATE = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_DAY_ZERO = datetime(1899, 12, 31)  # unless the workbook counts its days from 1904


class XlsxPages:
    def __init__(self, content: bytes) -> None:
        self._book = cache(partial(open_book, content))
        self.titles: list[str] = [page.title for page in self._book(saved=False).worksheets]
        self._has_result = False

    def read(self, title: str, label: str) -> Page:
        """Scripts save 0 for each formula, and ask the spreadsheet to calculate on opening."""
        grid, zeros = self._values(title, label)
        merged = _merged(self._book(saved=False)[title])
        if not zeros or (self._is_calculated and not self._asks_to_calculate):
            return Page(grid, merged)
        if self._is_calculated or not self._asks_to_calculate:
            return Page(grid, merged, zeros, PERHAPS_UNCALCULATED)
        for r, c in zeros:
            grid[r][c] = Unreadable("0", NEVER_CALCULATED)
        return Page(grid, merged)

    def head(self, title: str, rows: int) -> list[list[Cell]]:
        return self._values(title, title, rows)[0]

    def _values(
        self, title: str, label: str, rows: int | None = None
    ) -> tuple[list[list[Cell]], list[tuple[int, int]]]:
        """The cells with the saved results of formulas, and where such a result is 0."""
        grid = _cells(label, self._book(saved=False)[title], rows)
        formulas = [
            (r, c)
            for r, row in enumerate(grid)
            for c, cell in enumerate(row)
            if isinstance(cell, Unreadable) and cell.cause == UNSAVED
        ]
        saved = _cells(label, self._book(saved=True)[title], rows, blank=None) if formulas else []
        results = {(r, c): saved[r][c] for r, c in formulas if c < len(saved[r])}
        for (r, c), result in results.items():
            grid[r][c] = grid[r][c] if result is None else result
        self._has_result |= any(result not in (None, *_ZEROS) for result in results.values())
        return grid, [spot for spot, result in results.items() if result in _ZEROS]

    @cached_property
    def _is_calculated(self) -> bool:
        """Whether any formula, on any sheet, has a result other than 0."""
        for title in self.titles:
            if not self._has_result:
                with suppress(InputError):  # a sheet that is no table may be of any size
                    self._values(title, title)
        return self._has_result

    @cached_property
    def _asks_to_calculate(self) -> bool:
        # openpyxl reports this flag as set wherever the file leaves it out.
        archive = self._book(saved=False)._archive
        parts = (name for name in archive.namelist() if name.endswith("workbook.xml"))
        return any(_ASKS_TO_CALCULATE.search(archive.read(name)) for name in parts)


_ZEROS = (0.0, time_cell(0))


def _cells(label: str, page: Any, rows: int | None, blank: str | None = "") -> list[list[Any]]:
    page.reset_dimensions()  # some programs state them wrongly
    grid: list[list[Any]] = []
    count = 0
    zero = _DAY_ZERO if page.parent.epoch == WINDOWS_EPOCH else page.parent.epoch
    for row in islice(page.iter_rows(), rows):
        count += len(row)
        check_size(label, count, len(grid) + 1)
        # A formula whose saved result is empty text has no value either, but has this type.
        cells = [blank if c.value is None and c.data_type != "str" else _cell(c, zero) for c in row]
        while cells and cells[-1] == blank:
            cells.pop()
        grid.append(cells)
    return grid


def _cell(cell: Any, day_zero: datetime) -> Cell:
    value = cell.value
    if cell.data_type == "f":
        return Unreadable(value if isinstance(value, str) else "", UNSAVED)
    if cell.data_type == "e":
        return error_cell(value)
    if value is None or isinstance(value, str):
        return (value or "").strip()
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return number_cell(value, cell.number_format)
    if isinstance(value, time):
        value = datetime.combine(day_zero, value)
    if isinstance(value, datetime) and timedelta(0) <= value - day_zero < timedelta(days=3):
        value -= day_zero  # a typed 25:30 is a day and an hour and a half
    return (
        time_cell(value.total_seconds()) if isinstance(value, timedelta) else date_cell(str(value))
    )


def _merged(page: Any) -> list[tuple[int, int, int]]:
    # openpyxl's fast reader does not give merged cells, and has no public way to the sheet's XML.
    with page._get_source() as file:
        ranges = set(_MERGE.findall(file.read()))
    edges = ([int(edge or 0) for edge in range_boundaries(cells.decode())] for cells in ranges)
    return [(top - 1, bottom, left - 1) for left, top, _, bottom in edges]
