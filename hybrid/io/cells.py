"""What a cell that was read may hold, whichever kind of file it came from.

A CSV cell is text. A workbook's may also be a number, a percentage, or something that no column of
a mine can take: an error, a date, or a formula without a result. That is kept with its cause, and
is a fault only if its column turns out to count.
"""

import re
from collections.abc import Collection, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple, Protocol

from hybrid.errors import InputError, shown

MOST_CELLS = 20_000_000
LAST_ROW = 1 << 20  # of any spreadsheet
UNSAVED = "has a formula with no saved value; open the workbook in a spreadsheet and save it"
_RECALCULATE = (
    "open it in a spreadsheet, recalculate it (Ctrl+Alt+F9, or Ctrl+Shift+F9 in LibreOffice)"
    " and save it"
)
NEVER_CALCULATED = (
    f"has a formula saved as 0, in a workbook that was never calculated; {_RECALCULATE}"
)
PERHAPS_UNCALCULATED = (
    f"its formula is saved as 0; if the workbook was never calculated, {_RECALCULATE}"
)

_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')


class Percent(float):
    """A workbook's number that is shown as a percentage, as it is shown: 59.3, not 0.593."""


class Unreadable(NamedTuple):
    """A workbook's cell that holds neither text nor a number. `text` is for a column of notes."""

    text: str
    cause: str


Cell = str | float | Unreadable


class TooLarge(Exception):
    """Of a workbook. It is no ValueError, which openpyxl would replace with words of its own."""


class SheetCells(NamedTuple):
    """Rows and columns count from 0. `warning` is about the cells in `suspect`."""

    grid: list[list[Cell]]
    merged: Collection[tuple[int, int, int]]  # the first row, the row after the last, the column
    suspect: Sequence[tuple[int, int]] = ()
    warning: str = ""


class WorkbookReader(Protocol):
    """Gives a sheet's cells by its title. `label` is what a message calls the sheet."""

    titles: list[str]

    def read(self, title: str, label: str) -> SheetCells: ...

    def head(self, title: str, rows: int) -> list[list[Cell]]:
        return self.read(title, title).grid[:rows]


def check_size(label: str, cells: int, rows: int) -> None:
    if cells > MOST_CELLS or rows > LAST_ROW:
        raise InputError(f"{label}: has more than the limit of {MOST_CELLS:,} cells")


def number_cell(value: float, number_format: str) -> float:
    number = Decimal(repr(value))  # so that 0.593 becomes 59.3, not 59.299999999999997
    return Percent(number * 100) if _is_percent(number_format) else float(number)


@lru_cache
def _is_percent(number_format: str) -> bool:
    """A quoted or escaped % is only a label, and does not scale the number."""
    return "%" in _LITERALS.sub("", number_format)


def error_cell(text: str) -> Unreadable:
    return Unreadable(text, f"holds the error {shown(text)}")


def shows_hours(number_format: str) -> bool:
    return "h" in _LITERALS.sub("", number_format).lower()


def date_cell(text: str, *, has_clock: bool = False) -> Unreadable:
    """Only how the cell is shown tells a midnight from a whole day."""
    text = text if has_clock else text.removesuffix(" 00:00:00")
    return Unreadable(text, f"is the date or time {text}; format the cell as text, and retype it")


def time_cell(seconds: float) -> Unreadable:
    """A column of minutes or hours reads its text as a clock time."""
    minutes, rest = divmod(round(abs(seconds), 3), 60)
    last = f"{rest:06.3f}".rstrip("0").rstrip(".")
    return date_cell(f"{'-' * (seconds < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{last}")


def spread_merged(cells: SheetCells, header: int) -> None:
    """A cell merged down a column holds its value for each row, as it appears to."""
    grid, budget = cells.grid, MOST_CELLS
    for top, bottom, at in sorted(cells.merged):
        if header < top < len(grid) and at < len(grid[top]) and budget > 0:
            budget -= min(bottom, len(grid)) - top
            for row in filter(None, grid[top + 1 : bottom]):
                row.extend([""] * (at + 1 - len(row)))
                row[at] = grid[top][at]
