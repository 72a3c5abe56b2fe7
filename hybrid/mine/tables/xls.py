"""The cells of an Excel 97-2003 workbook."""

import io
from typing import Any

import xlrd

from hybrid.mine.tables.pages import (
    Page,
    Pages,
    check_size,
    date_cell,
    error_cell,
    number_cell,
    time_cell,
    trimmed,
)
from hybrid.mine.tables.sheet import Cell

_LONGEST_TIME_DAYS = 3  # beyond which a time is a date


class XlsPages(Pages):
    def __init__(self, content: bytes) -> None:
        self._book = xlrd.open_workbook(
            file_contents=content,
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
        self.titles: list[str] = self._book.sheet_names()

    def read(self, title: str, label: str) -> Page:
        page = self._book.sheet_by_name(title)
        check_size(label, sum(map(page.row_len, range(page.nrows))), page.nrows)
        grid = [trimmed(list(map(self._cell, row))) for row in page.get_rows()]
        return Page(grid, [(top, bottom, left) for top, bottom, left, _ in page.merged_cells])

    def _cell(self, cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return error_cell(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return "TRUE" if cell.value else "FALSE"
        if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            return str(cell.value).strip()
        style = self._book.format_map.get(self._book.xf_list[cell.xf_index].format_key)
        number_format = (style and style.format_str) or ""
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return number_cell(cell.value, number_format)
        if cell.value < _LONGEST_TIME_DAYS or "[h" in number_format.lower():
            return time_cell(cell.value * 86400)
        return date_cell(str(xlrd.xldate_as_datetime(cell.value, self._book.datemode)))
