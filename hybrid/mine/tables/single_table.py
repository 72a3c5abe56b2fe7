"""Reads one table that is no part of a mine, in all the forms that a mine's tables may have."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from hybrid.errors import InputError
from hybrid.io.cells import Unreadable
from hybrid.mine.columns import ColumnSpec
from hybrid.mine.faults import MOST_OF_A_COLUMN
from hybrid.mine.tables.formats import BOOK_SUFFIXES, load_file, open_workbook
from hybrid.mine.tables.headings import match_columns, settle_tentative
from hybrid.mine.tables.lookup import TableLayout
from hybrid.mine.tables.numbers import NumberError, Numbers
from hybrid.mine.tables.sheet import InputSheet, cell_text, make_sheet
from hybrid.mine.tables.source import SavedSheet

Value = str | float | None


@dataclass
class ParsedTable:
    """Each row has every column, with "" or None where it is blank or absent."""

    sheet: InputSheet
    rows: list[dict[str, Value]]

    def place(self, row: int, column: str) -> str:
        number = self.sheet.rows[row][0]
        if column in self.sheet.columns:
            return self.sheet.place(number, self.sheet.columns[column])
        return f"{self.sheet.label}, row {number}"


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


def parse_table(sheet: InputSheet) -> ParsedTable:
    """Read every cell. Raises InputError with the sheet's faults."""
    parsed = ParsedTable(sheet, [{} for _ in sheet.rows])
    numbers = Numbers({sheet.table: sheet}, sheet.warnings)
    for column in sheet.layout.columns:
        sheet.faults.extend(list(_fill(parsed, column, numbers))[:MOST_OF_A_COLUMN])
    if sheet.faults:
        raise InputError(*sheet.faults)
    return parsed


def _fill(parsed: ParsedTable, column: ColumnSpec, numbers: Numbers) -> Iterator[str]:
    """Add a column to the rows, and yield its faults."""
    sheet, at = parsed.sheet, parsed.sheet.columns.get(column.name)
    for row, (number, cells) in enumerate(sheet.rows):
        value: Value = None if column.kind == "number" else ""
        try:
            if at is not None and column.kind == "number":
                value = _within(numbers.read(cells[at], column, sheet, number, at), column)
            elif at is not None and isinstance(cell := cells[at], Unreadable):
                raise NumberError(cell.cause)
            elif at is not None:
                value = cell_text(cells[at])
            if at is not None and value in ("", None) and not column.optional:
                raise NumberError("is blank, but needs a value")
        except NumberError as error:
            yield f"{parsed.place(row, column.name)}: {error}"
        parsed.rows[row][column.name] = value


def _within(value: float | None, column: ColumnSpec) -> float | None:
    if value is None or column.least <= value <= column.most:
        return value
    raise NumberError(f"must be from {column.least:g} to {column.most:,.0f}, but is {value:g}")
