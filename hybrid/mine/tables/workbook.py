"""Reads a mine's tables from the sheets of a workbook: .xlsx, .xls or .ods."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from hybrid.errors import InputError
from hybrid.io.text import read_bytes
from hybrid.mine.schema import MOST_CELLS
from hybrid.mine.tables.archive import TooLarge
from hybrid.mine.tables.pages import Page, Pages
from hybrid.mine.tables.sheet import Cell, Sheet, find_header, is_note
from hybrid.mine.tables.source import HEAD_ROWS, Saved, Source, by_key
from hybrid.mine.tables.words import Layout

NOTES_SHEET = "notes"

_OLD_OR_LOCKED = b"\xd0\xcf\x11\xe0"


class Book:
    def __init__(self, path: Path, pages: Pages) -> None:
        self._path, self._pages = path, pages
        self.titles = pages.titles

    def load(self, layout: Layout, title: str) -> Saved:
        label = f"{self._path.name}, sheet {title.strip()}"
        page = self._pages.read(title, label)
        _spread_merged(page, find_header(layout, page.grid).at)
        return Saved(label, "", page.grid, lambda sheet: _tell_doubt(sheet, page))

    def head(self, title: str) -> list[list[Cell]]:
        """A sheet that is no table may be damaged without harm to the mine."""
        try:
            return self._pages.head(title, HEAD_ROWS)
        except TooLarge:
            raise
        except Exception:
            return []

    def is_our_notes(self, title: str) -> bool:
        with suppress(InputError):  # too large to be ours
            rows = self._pages.read(title, title).grid if title == NOTES_SHEET else []
            return bool(rows) and rows[0][:2] == ["sheet", "column"]
        return False


def read_workbook(path: Path) -> Source:
    source = Source()
    with opened(path) as book:
        source.gather(str(path), by_key(book.titles), "the sheet '{}'", book.load)
        others = (title for title in book.titles if title not in source.taken)
        source.unread = [title for title in others if not book.is_our_notes(title)]
        for title in source.unread:
            source.pass_over(
                title, f"{path.name}, sheet {title.strip()}", partial(book.head, title)
            )
    return source


@contextmanager
def opened(path: Path) -> Iterator[Book]:
    """Whatever goes wrong while it is open becomes an InputError."""
    content = read_bytes(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl's, about formatting that it would not keep
            yield Book(path, _pages(path, content))
    except InputError:
        raise
    except TooLarge as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # a damaged archive or its XML can raise nearly anything
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        locked = ", or has a password" if content.startswith(_OLD_OR_LOCKED) else ""
        raise InputError(
            f"{path}: is not a readable {path.suffix.lower()} workbook ({cause}){locked};"
            " open it in a spreadsheet, and save it as a plain .xlsx"
        ) from error


def _pages(path: Path, content: bytes) -> Pages:
    if content.startswith(_OLD_OR_LOCKED):
        from hybrid.mine.tables.xls import XlsPages

        return XlsPages(content)
    if path.suffix.lower() == ".ods":
        from hybrid.mine.tables.ods import OdsPages

        return OdsPages(content)
    from hybrid.mine.tables.xlsx import XlsxPages

    return XlsxPages(content)


def _spread_merged(page: Page, header: int) -> None:
    """A cell merged down a column holds its value for each row, as it appears to."""
    grid, budget = page.grid, MOST_CELLS
    for top, bottom, at in sorted(page.merged):
        if header < top < len(grid) and at < len(grid[top]) and budget > 0:
            budget -= min(bottom, len(grid)) - top
            for row in filter(None, grid[top + 1 : bottom]):
                row.extend([""] * (at + 1 - len(row)))
                row[at] = grid[top][at]


def _tell_doubt(sheet: Sheet, page: Page) -> None:
    for row, at in page.doubted:
        if row >= sheet.header_row and not is_note(sheet.headings[at]):
            sheet.warnings.append(f"{sheet.place(row + 1, at)}: {page.doubt}")
            return
