"""Reads a folder of CSV files, or a workbook, into a `MineSource`.

Each file or sheet becomes a `SavedSheet`: a grid of cells that have no meaning yet. A CSV file may
be in any dialect, so its delimiter is the one that gives the best header.
"""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import chain, islice
from pathlib import Path

from hybrid.errors import InputError, shown
from hybrid.io.cells import MOST_CELLS, Cell, SheetCells, TooLarge, WorkbookReader, spread_merged
from hybrid.io.sheets import unguarded
from hybrid.io.text import TITLES, read_text
from hybrid.mine.faults import too_many
from hybrid.mine.names import cell_text, heading_key, is_blank
from hybrid.mine.schema import TABLES
from hybrid.mine.tables.lookup import TableLayout, table_named
from hybrid.mine.tables.numbers import rough_value
from hybrid.mine.tables.sheet import HEADER_WITHIN, InputSheet, find_header, is_note, own_header
from hybrid.mine.tables.source import HEAD_ROWS, MineSource, SavedSheet, by_key, candidates

DELIMITERS = ",;\t|"
SUFFIXES = (".csv", ".tsv", ".txt")
BOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
MOST_SHOWN = 3  # of the names whose letters are a guess

_HEAD = 100_000  # characters that are enough to find the header in
_MOST_SHARED = 1 << 16
_END = "\uffff"  # a last row of our own: a quote that is never closed swallows it
_REPORT = re.compile(r"(hauls|timetable|totals|grid|tradeoffs|variables)\.csv")
_REPORT_BOOK = re.compile(r"(plan|schedule)\.xlsx")
_DIRECTIVE = re.compile(r'\A"?sep=.?"?[,;\t]*(?=[\r\n])', re.IGNORECASE)

NOTES_SHEET = "notes"


def table_files(folder: Path) -> dict[str, list[str]]:
    """The files that could be each table. Where there is a .csv, the other kinds do not count."""
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror or error}") from error
    found: dict[str, list[str]] = {}
    for suffix in reversed(SUFFIXES):
        of_kind: dict[str, list[str]] = {}
        for path in (path for path in paths if path.suffix.strip().lower() == suffix):
            # A dot or a tilde in front marks another program's shadow or lock of the real file.
            if not path.name.startswith((".", "~")):
                stem = path.stem.lower().removesuffix(suffix)
                of_kind.setdefault(heading_key(stem), []).append(path.name)
        found |= of_kind
    return found


def read_folder(folder: Path) -> MineSource:
    """The folder's tables, with a warning for each other file that seems to be of this mine."""
    found = table_files(folder)
    files = [folder / name for table in TABLES for name in candidates(table, found)]
    if not files:
        books = [path.name for suffix in BOOK_SUFFIXES for path in folder.glob(f"*{suffix}")]
        hint = f"; to read the workbook, name it: {folder / books[0]}" if books else ""
        wanted = ", ".join(f"{table}.csv" for table in TABLES if not TABLES[table].optional)
        raise InputError(f"{folder}: holds none of a mine's tables ({wanted}){hint}")
    source = MineSource()
    source.gather(
        str(folder), found, "{}.csv", lambda layout, name: load_file(layout, folder / name, files)
    )
    for path in _other_tables(folder, source.taken):
        source.beside.append(path.name)
        source.warn_if_unread(path.name, path.name, partial(_head, path, files))
    return source


def _other_tables(folder: Path, taken: list[str]) -> Iterator[Path]:
    """Less the reports of a run that had this folder for its --out."""
    for path in sorted(folder.iterdir()):
        is_table = path.suffix.strip().lower() in (*SUFFIXES, *BOOK_SUFFIXES)
        if is_table and path.name not in taken and not path.name.startswith((".", "~")):
            is_ours = _REPORT.fullmatch(path.name) or (
                _REPORT_BOOK.fullmatch(path.name) and path.with_suffix(".json").exists()
            )
            if not is_ours and path.is_file():
                yield path


def _head(path: Path, beside: list[Path]) -> list[list[Cell]]:
    """Nothing of a workbook that is a mine of its own."""
    if path.suffix.lower() in BOOK_SUFFIXES:
        with open_workbook(path) as book:
            is_mine = len(set(map(table_named, book.titles)) - {""}) > len(TABLES) / 2
            return [] if is_mine else [row for title in book.titles for row in book.head(title)]
    text = _DIRECTIVE.sub("", read_text(path, beside)[0][:_HEAD])
    lines = text.splitlines()[:HEAD_ROWS]
    records = islice(
        _records(text, max(DELIMITERS, key=lambda mark: sum(mark in line for line in lines))),
        HEAD_ROWS,
    )
    return [[cell.strip() for cell in record] for record in records]


def file_of(table: str, folder: Path, found: dict[str, list[str]]) -> Path | None:
    """The file that a table would be read from, if there is one."""
    names = candidates(table, found)
    if TABLES[table].optional or table not in found:
        names = list(
            MineSource().meant_as(table, names, lambda t, name: load_file(t, folder / name))
        )
    return folder / names[0] if names else None


def load_file(layout: TableLayout, path: Path, beside: Iterable[Path] = ()) -> SavedSheet:
    """A CSV file's cells. The files `beside` it help to guess its encoding."""
    text, encoding = read_text(path, beside)
    text = _DIRECTIVE.sub("", text)
    delimiter = _delimiter(layout, text[:_HEAD])
    cells = text.count(delimiter) + max(text.count("\n"), text.count("\r"))
    if cells > MOST_CELLS:
        raise InputError(f"{path.name}: {too_many('cells', cells, MOST_CELLS)}")
    grid, has_quotes = _grid(path.name, text, delimiter), '"' in text

    def review(sheet: InputSheet) -> None:
        if delimiter == ",":
            sheet.faults.extend(islice(_overflows(sheet, len(grid[sheet.header_row - 1])), 20))
        if has_quotes:
            sheet.warnings.extend(islice(_swallowed_rows(sheet), 1))
        if not encoding.startswith("utf"):
            sheet.warnings.extend(_assumed_letters(sheet, TITLES[encoding]))

    return SavedSheet(path.name, delimiter, grid, review)


def _records(text: str, delimiter: str, *more: str) -> Iterator[list[str]]:
    lines = chain.from_iterable(io.StringIO(piece, newline="") for piece in _pieces(text))
    return csv.reader(chain(lines, more), delimiter=delimiter, skipinitialspace=True)


def _pieces(text: str) -> Iterator[str]:
    """Of whole lines. A StringIO takes four bytes for each character, so it never gets them all."""
    first = 0
    while first < len(text):
        end = text.find("\n", first + _HEAD) + 1 or len(text)
        yield text[first:end]
        first = end


def _delimiter(layout: TableLayout, head: str) -> str:
    """The one that gives the best header. A matrix may have none but a row of names."""
    marks = [mark for mark in DELIMITERS if mark in head] or [","]
    if len(marks) == 1:
        return marks[0]
    starts = {mark: list(islice(_records(head, mark), HEADER_WITHIN)) for mark in marks}
    if plain := [mark for mark in marks if own_header(layout, starts[mark])]:
        marks = plain

    def merit(mark: str) -> tuple[int, int]:
        split = sum(len(row) > 1 for row in starts[mark])
        matches = find_header(layout, starts[mark]).matches
        return (matches, 0) if matches > 1 else (1, split)

    return max(marks, key=merit)


class _CleanCells(dict[str, str]):
    """By what was typed, so that equal cells share their memory. Quicker than an `lru_cache`."""

    def __init__(self, clean: Callable[[str], str]) -> None:
        self.clean = clean

    def __missing__(self, cell: str) -> str:
        if len(self) > _MOST_SHARED:
            self.clear()
        self[cell] = cleaned = self.clean(cell)
        return cleaned


def _grid(label: str, text: str, delimiter: str) -> list[list[Cell]]:
    grid: list[list[Cell]] = []
    clean = (lambda cell: unguarded(cell.strip()).strip()) if "'" in text else str.strip
    cleaned = _CleanCells(clean).__getitem__
    try:
        for record in _records(text, delimiter, _END):
            cells: list[Cell] = [*map(cleaned, record)]
            grid.append(cells[:])  # a copy has no spare room
    except csv.Error:
        grid.append([])
    if grid[-1] != [_END]:
        raise InputError(
            f"{label}, row {len(grid)}: a quote is never closed, or a cell is too long"
        )
    del grid[-1]
    return grid


def _overflows(sheet: InputSheet, width: int) -> Iterator[str]:
    """A comma inside a cell moves the rest of its row into the wrong columns."""
    if width < len(sheet.headings):
        for number, cells in sheet.rows:
            if any(cells[width:]):
                yield (
                    f"{sheet.label}, row {number}: has more cells than the header's {width};"
                    " put quotes around a number, list or note that holds a comma"
                )


def _texts(sheet: InputSheet) -> Iterator[tuple[int, int, str]]:
    for number, cells in sheet.rows:
        yield from ((number, at, str(cell)) for at, cell in enumerate(cells))


def _swallowed_rows(sheet: InputSheet) -> Iterator[str]:
    """Two stray quotes, ditto marks for one, make one cell of all the rows between them."""
    for number, at, text in _texts(sheet):
        is_cut = "\n" in text or text.endswith(sheet.delimiter)
        if is_cut and text.count(sheet.delimiter) >= len(sheet.columns):
            yield f"{sheet.place(number, at)}: holds what looks like rows; is a quote astray?"


def _assumed_letters(sheet: InputSheet, code_page: str) -> Iterator[str]:
    """Shows the names as they were read. A wrong code page may leave no letter in them."""
    known = {*sheet.columns.values(), *sheet.tentative.values()}
    headings = ((sheet.header_row, at, h) for at, h in enumerate(sheet.headings) if not is_note(h))
    cells = (cell for cell in _texts(sheet) if cell[1] in known)
    positions: dict[str, tuple[int, int]] = {}
    for number, at, text in chain(cells, headings):
        if not (cell_text(text).isascii() or is_blank(text) or rough_value(text) is not None):
            positions.setdefault(text, (number, at))
            if len(positions) == MOST_SHOWN:
                break
    if positions:
        place = sheet.place(*next(iter(positions.values())))
        yield (
            f"{place}: read as {', '.join(map(shown, positions))},"
            f" taking the file for {code_page}; if that is wrong, save it as CSV UTF-8"
        )


class InputWorkbook:
    """An open workbook, whose sheets can be loaded as tables."""

    def __init__(self, path: Path, reader: WorkbookReader) -> None:
        self._path, self._reader = path, reader
        self.titles = reader.titles

    def load(self, layout: TableLayout, title: str) -> SavedSheet:
        label = f"{self._path.name}, sheet {title.strip()}"
        cells = self._reader.read(title, label)
        spread_merged(cells, find_header(layout, cells.grid).at)
        return SavedSheet(label, "", cells.grid, lambda sheet: _warn_of_formulas(sheet, cells))

    def head(self, title: str) -> list[list[Cell]]:
        """A sheet that is no table may be damaged without harm to the mine."""
        try:
            return self._reader.head(title, HEAD_ROWS)
        except TooLarge:
            raise
        except Exception:
            return []

    def is_our_notes(self, title: str) -> bool:
        with suppress(InputError):  # too large to be ours
            rows = self._reader.read(title, title).grid if title == NOTES_SHEET else []
            return bool(rows) and rows[0][:2] == ["sheet", "column"]
        return False


def read_workbook(path: Path) -> MineSource:
    """The workbook's tables, with a warning for each other sheet that seems to be of this mine."""
    source = MineSource()
    with open_workbook(path) as book:
        source.gather(str(path), by_key(book.titles), "the sheet '{}'", book.load)
        others = (title for title in book.titles if title not in source.taken)
        source.unread = [title for title in others if not book.is_our_notes(title)]
        for title in source.unread:
            source.warn_if_unread(
                title, f"{path.name}, sheet {title.strip()}", partial(book.head, title)
            )
    return source


def _warn_of_formulas(sheet: InputSheet, cells: SheetCells) -> None:
    for row, at in cells.suspect:
        if row >= sheet.header_row and not is_note(sheet.headings[at]):
            sheet.warnings.append(f"{sheet.place(row + 1, at)}: {cells.warning}")
            return


@contextmanager
def open_workbook(path: Path) -> Iterator[InputWorkbook]:
    from hybrid.io.workbooks import open_reader  # its XML parsers would slow a start from CSV

    with open_reader(path) as reader:
        yield InputWorkbook(path, reader)
