"""Reads one table that is no part of a mine, in all the forms that a mine's tables may have."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from hybrid.io.cells import Cell, Unreadable
from hybrid.io.coded import Coded, coded, repeated
from hybrid.mine.columns import ColumnSpec
from hybrid.mine.names import cell_text
from hybrid.mine.tables.formats import BOOK_SUFFIXES, load_file, open_workbook
from hybrid.mine.tables.headings import match_columns, settle_tentative
from hybrid.mine.tables.lookup import TableLayout
from hybrid.mine.tables.numbers import NumberError, Numbers
from hybrid.mine.tables.sheet import InputSheet, make_sheet
from hybrid.mine.tables.source import SavedSheet

Value = str | float | Unreadable | None


def saved_sheets(
    path: Path, layout: TableLayout, wanted: Callable[[list[str]], list[str]]
) -> dict[str, SavedSheet]:
    """A CSV file, or those sheets of a workbook that are wanted, by their titles."""
    if path.suffix.lower() not in BOOK_SUFFIXES:
        return {"": load_file(layout, path)}
    with open_workbook(path) as book:
        return {title.strip(): book.load(layout, title) for title in wanted(book.titles)}


def sheet_of(layout: TableLayout, saved: SavedSheet) -> InputSheet:
    """With its columns settled. Rows may still be taken out of it before it is read."""
    sheet = make_sheet(layout, saved.label, saved.delimiter, saved.grid)
    saved.review(sheet)
    settle_tentative({layout.name: sheet})
    sheet.faults.extend(match_columns(sheet, sheet.tentative.values()))
    return sheet


def parse_table(sheet: InputSheet) -> dict[str, Coded[Value]]:
    """Every column of the layout, with "" or None where it is blank or absent.

    A cell that cannot be read is `Unreadable`: whether that is a fault is for the caller to say.
    """
    numbers = Numbers({sheet.table: sheet}, sheet.warnings)
    return {column.name: _parsed(sheet, column, numbers) for column in sheet.layout.columns}


def _parsed(sheet: InputSheet, column: ColumnSpec, numbers: Numbers) -> Coded[Value]:
    if (at := sheet.columns.get(column.name)) is None:
        return repeated(None if column.kind == "number" else "", len(sheet.rows))
    cells = coded(sheet.cells(at))
    if column.kind != "number":
        return cells.mapped(lambda cell: cell if isinstance(cell, Unreadable) else cell_text(cell))
    firsts = dict(zip(cells.values, np.unique(cells.codes, return_index=True)[1], strict=True))

    def number(cell: Cell) -> Value:
        try:
            value = numbers.read(cell, column, sheet, sheet.rows[firsts[cell]][0], at)
        except NumberError as error:
            return Unreadable("", str(error))
        if value is None or column.least <= value <= column.most:
            return value
        return Unreadable(
            "", f"must be from {column.least:g} to {column.most:,.0f}, but is {value:g}"
        )

    return cells.mapped(number)
