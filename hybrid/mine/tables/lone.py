"""Reads one table that is no part of a mine, in all the forms that a mine's tables may have."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from hybrid.errors import InputError
from hybrid.mine.columns import Column, Table
from hybrid.mine.faults import MOST_OF_A_COLUMN
from hybrid.mine.names import heading_key
from hybrid.mine.tables.folder import BOOK_SUFFIXES, load_file
from hybrid.mine.tables.headings import match_columns, totals_left_out
from hybrid.mine.tables.numbers import NumberError, Numbers
from hybrid.mine.tables.offers import settle_offers
from hybrid.mine.tables.sheet import Sheet, Unreadable, cell_text, find_header, make_sheet
from hybrid.mine.tables.source import Saved
from hybrid.mine.tables.words import Layout

Value = str | float | None


@dataclass
class Lone:
    """Each row has every column, with "" or None where it is blank or absent."""

    sheet: Sheet
    rows: list[dict[str, Value]]

    @property
    def label(self) -> str:
        return self.sheet.label

    @property
    def columns(self) -> list[str]:
        """Those that the file has."""
        return list(self.sheet.columns)

    @property
    def warnings(self) -> list[str]:
        return self.sheet.warnings

    def place(self, row: int, column: str) -> str:
        number = self.sheet.rows[row][0]
        if column in self.sheet.columns:
            return self.sheet.place(number, self.sheet.columns[column])
        return f"{self.label}, row {number}"


def read_lone(path: Path, name: str, table: Table) -> Lone:
    """From CSV, or from a workbook's sheet of this name, or else the one whose header fits best."""
    layout = Layout(name, table)
    is_book = path.suffix.lower() in BOOK_SUFFIXES
    label, delimiter, grid, review = (
        _best_page(path, layout) if is_book else load_file(layout, path)
    )
    sheet = make_sheet(layout, label, delimiter, grid)
    review(sheet)
    settle_offers({name: sheet})
    sheet.faults.extend(match_columns(sheet, sheet.offers.values()))
    sheet.warnings.extend(totals_left_out(sheet))
    lone = Lone(sheet, [{} for _ in sheet.rows])
    numbers = Numbers({name: sheet}, sheet.warnings)
    for column in table.columns:
        sheet.faults.extend(list(_fill(lone, column, numbers))[:MOST_OF_A_COLUMN])
    if sheet.faults:
        raise InputError(*sheet.faults)
    return lone


def _best_page(path: Path, layout: Layout) -> Saved:
    from hybrid.mine.tables.workbook import opened

    with opened(path) as book:
        titles = [title for title in book.titles if heading_key(title) == layout.name]
        pages = [book.load(layout, title) for title in titles or book.titles]
        return max(pages, key=lambda page: find_header(layout, page.grid).matches)


def _fill(lone: Lone, column: Column, numbers: Numbers) -> Iterator[str]:
    """Add a column to the rows, and yield its faults."""
    sheet, at = lone.sheet, lone.sheet.columns.get(column.name)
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
            yield f"{lone.place(row, column.name)}: {error}"
        lone.rows[row][column.name] = value


def _within(value: float | None, column: Column) -> float | None:
    if value is None or column.least <= value <= column.most:
        return value
    raise NumberError(f"must be from {column.least:g} to {column.most:,.0f}, but is {value:g}")
