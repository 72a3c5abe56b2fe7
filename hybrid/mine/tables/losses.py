"""What a planner has put in a workbook, and a copy of its mine does not have."""

import re
from collections.abc import Iterator
from pathlib import Path
from zipfile import is_zipfile

from hybrid.io.text import read_bytes
from hybrid.mine.schema import TABLES
from hybrid.mine.tables.archive import open_archive, open_book
from hybrid.mine.tables.source import by_key, candidates
from hybrid.mine.tables.template import typed_notes
from hybrid.mine.tables.words import layout_of
from hybrid.mine.tables.workbook import NOTES_SHEET, opened

MOST_CELLS_NAMED = 5
AS_VALUES = "are copied as their values, and no longer follow the cells that they refer to"

_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_USERS_COMMENT = re.compile(rb"<(\w+:)?author>(?!pitplan<)")


def losses(path: Path) -> Iterator[str]:
    with opened(path) as book:
        found = by_key(book.titles)
        titles = [title for table in TABLES for title in candidates(table, found)]
        if any(map(book.is_our_notes, book.titles)):
            grid = book.load(layout_of("settings"), NOTES_SHEET).grid
            if typed := list(typed_notes(grid)):
                yield (
                    f"{path.name}, sheet {NOTES_SHEET}: the text in {_some(typed)} is not copied;"
                    " a column of notes in one of the tables would be"
                )
        if path.suffix.lower() == ".ods" or not is_zipfile(path):
            yield f"{path.name}: any formulas {AS_VALUES}, and comments on cells are not copied"
        else:
            yield from _of_xlsx(path, titles)


def _of_xlsx(path: Path, titles: list[str]) -> Iterator[str]:
    archive = open_archive(content := read_bytes(path))

    def has(pattern: re.Pattern[bytes], word: str) -> bool:
        parts = (name for name in archive.namelist() if word in name and name.endswith(".xml"))
        return any(pattern.search(archive.read(name)) for name in parts)

    if has(_FORMULA, "sheet"):  # which spares most workbooks a second reading
        book = open_book(content, saved=False)
        for title in titles:
            book[title].reset_dimensions()
            cells = (cell for row in book[title].iter_rows() for cell in row)
            if formulas := [cell.coordinate for cell in cells if cell.data_type == "f"]:
                yield f"{path.name}, sheet {title}: formulas ({_some(formulas)}) {AS_VALUES}"
    if has(_USERS_COMMENT, "omment"):
        yield f"{path.name}: comments on cells are not copied; a column of notes would be"


def _some(cells: list[str]) -> str:
    more = len(cells) - MOST_CELLS_NAMED
    return ", ".join(cells[:MOST_CELLS_NAMED]) + f" and {more:,} more" * (more > 0)
