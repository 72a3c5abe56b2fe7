"""Finds a mine's tables in a folder, and reads each as CSV in whatever dialect it was saved."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from hybrid.errors import InputError, shown
from hybrid.files.sheets import unguarded
from hybrid.files.text import WINDOWS, read_text
from hybrid.mine.names import heading_key
from hybrid.mine.rules import too_many
from hybrid.mine.schema import MOST_CELLS, TABLES
from hybrid.mine.tables.sheet import HEADER_WITHIN, Cell, Sheet, find_header, make_sheet
from hybrid.mine.tables.source import Source

DELIMITERS = ",;\t|"
SUFFIXES = (".csv", ".tsv", ".txt")

_HEAD = 100_000  # characters that are enough to find the header in
_END = "\uffff"  # a last row of our own: a quote that is never closed swallows it
_DIRECTIVE = re.compile(r'\A"?sep=.?"?[,;\t]*(?=[\r\n])', re.IGNORECASE)


def table_files(folder: Path) -> dict[str, list[Path]]:
    """The files that could be each table. Where there is a .csv, the other kinds do not count."""
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror or error}") from error
    found: dict[str, list[Path]] = {}
    for suffix in reversed(SUFFIXES):
        of_kind: dict[str, list[Path]] = {}
        for path in (path for path in paths if path.suffix.strip().lower() == suffix):
            # A dot or a tilde in front marks another program's shadow or lock of the real file.
            if not path.name.startswith((".", "~")):
                stem = path.stem.lower().removesuffix(suffix)
                of_kind.setdefault(heading_key(stem), []).append(path)
        found |= of_kind
    return found


def read_folder(folder: Path) -> Source:
    found = table_files(folder)
    if not found.keys() & TABLES.keys():
        books = [path.name for path in folder.glob("*.xlsx")]
        hint = f"; to read the workbook, name it: {folder / books[0]}" if books else ""
        wanted = ", ".join(f"{table}.csv" for table in TABLES if not TABLES[table].optional)
        raise InputError(f"{folder}: holds none of a mine's tables ({wanted}){hint}")
    source = Source()
    names = {key: [path.name for path in paths] for key, paths in found.items()}
    for table, name in source.choose(str(folder), names, "{}.csv"):
        try:
            source.sheets[table] = _read_table(table, folder / name, source)
        except InputError as error:
            source.faults.extend(error.faults)
    return source


def _read_table(table: str, path: Path, source: Source) -> Sheet:
    text, encoding = read_text(path)
    text = _DIRECTIVE.sub("", text)
    delimiter = max(DELIMITERS, key=lambda mark: _header_matches(table, text[:_HEAD], mark))
    cells = text.count(delimiter) + max(text.count("\n"), text.count("\r"))
    if cells > MOST_CELLS:
        raise InputError(f"{path.name}: {too_many('cells', cells, MOST_CELLS)}")
    grid = _grid(path.name, text, delimiter)
    sheet = make_sheet(table, path.name, delimiter, grid)
    if delimiter == ",":
        source.faults.extend(islice(_overflows(sheet, len(grid[sheet.header_row - 1])), 20))
    if '"' in text:
        source.warnings.extend(islice(_swallowed_rows(sheet), 1))
    if encoding == WINDOWS:
        source.warnings.extend(islice(_assumed_letters(sheet), 1))
    return sheet


def _records(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _header_matches(table: str, head: str, delimiter: str) -> int:
    return find_header(table, list(islice(_records(head, delimiter), HEADER_WITHIN)))[0]


def _grid(label: str, text: str, delimiter: str) -> list[list[Cell]]:
    grid: list[list[Cell]] = []
    clean = (lambda cell: unguarded(cell.strip()).strip()) if "'" in text else str.strip
    try:
        for record in _records(f"{text}\n{_END}", delimiter):
            grid.append(list(map(clean, record)))
    except csv.Error:
        grid.append([])
    if grid[-1] != [_END]:
        raise InputError(
            f"{label}, row {len(grid)}: a quote is never closed, or a cell is too long"
        )
    return grid[:-1]


def _overflows(sheet: Sheet, width: int) -> Iterator[str]:
    """A comma inside a cell moves the rest of its row into the wrong columns."""
    if width < len(sheet.headings):
        for number, cells in sheet.rows:
            if any(cells[width:]):
                yield (
                    f"{sheet.label}, row {number}: has more cells than the header's {width};"
                    " put quotes around a number, list or note that holds a comma"
                )


def _texts(sheet: Sheet) -> Iterator[tuple[int, int, str]]:
    for number, cells in sheet.rows:
        yield from ((number, at, str(cell)) for at, cell in enumerate(cells))


def _swallowed_rows(sheet: Sheet) -> Iterator[str]:
    """Two stray quotes, ditto marks for one, make one cell of all the rows between them."""
    for number, at, text in _texts(sheet):
        is_cut = "\n" in text or text.endswith(sheet.delimiter)
        if is_cut and text.count(sheet.delimiter) >= len(sheet.columns):
            yield f"{sheet.place(number, at)}: holds what looks like rows; is a quote astray?"


def _assumed_letters(sheet: Sheet) -> Iterator[str]:
    known = set(sheet.columns.values())
    for number, at, text in _texts(sheet):
        if at in known and any(letter.isalpha() and not letter.isascii() for letter in text):
            yield (
                f"{sheet.place(number, at)}: read as {shown(text)}, taking the file for"
                " Windows-1252; if that is wrong, save it as CSV UTF-8"
            )
