"""One table as it was saved: finds its header, and tells its columns from its notes."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from functools import cache
from typing import NamedTuple

from hybrid.errors import InputError, shown
from hybrid.mine.columns import Column
from hybrid.mine.names import heading_key, tidy
from hybrid.mine.rules import too_many
from hybrid.mine.schema import MOST_COLUMNS, SETTINGS, TABLES

HEADER_WITHIN = 100  # rows
MISSPELT_FROM = 0.8  # difflib's ratio

_NOTE = re.compile(r"^#|(\b|_)(not[ae]s?\b|comm?ent|remark|obs|descri)", re.IGNORECASE)
_TOTAL = re.compile(r"(grand |sub-?)?total(s|es| geral| general)?:?|totais:?", re.IGNORECASE)
_UNIT = re.compile(r"\s*(\([^()]*\)|\[[^\[\]]*\]|%)$")


class Percent(float):
    """A workbook's number that is shown as a percentage, as it is shown: 59.3, not 0.593."""


class Unreadable(NamedTuple):
    """A workbook's cell that holds neither text nor a number. `text` is for a column of notes."""

    text: str
    cause: str


Cell = str | float | Unreadable
Row = tuple[int, list[Cell]]


@dataclass
class Sheet:
    """`rows` hold the data, each with its number in the file. `asides` hold only notes."""

    table: str
    label: str
    delimiter: str  # none in a workbook
    header_row: int
    headings: list[str]
    columns: dict[str, int] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    asides: list[Row] = field(default_factory=list)
    total_rows: list[int] = field(default_factory=list)
    has_title: bool = False

    @property
    def others(self) -> list[int]:
        """The columns that are not (yet) known to mean anything."""
        known = set(self.columns.values())
        return [at for at in range(len(self.headings)) if at not in known]

    def cells(self, at: int) -> list[Cell]:
        return [cells[at] for _, cells in self.rows]

    def place(self, row_number: int, at: int) -> str:
        cell = f"{column_letters(at)}{row_number}"
        heading = self.headings[at] or column_letters(at)
        return f"{self.label}, row {row_number}, column {heading[:80]} (cell {cell})"


def column_letters(at: int) -> str:
    return (column_letters(at // 26 - 1) if at >= 26 else "") + chr(ord("A") + at % 26)


def without_unit(heading: str) -> str:
    return _UNIT.sub("", heading)


def is_note(heading: str) -> bool:
    return not heading or _NOTE.search(heading) is not None


def find_header(table: str, grid: Sequence[Sequence[Cell]]) -> tuple[int, int]:
    """How many of the table's columns the likeliest header names, and its index."""
    counts = [
        len({_column_of(table, cell) for cell in row[:MOST_COLUMNS] if cell} - {""})
        for row in grid[:HEADER_WITHIN]
    ]
    most = max(counts, default=0)
    return most, counts.index(most) if most else 0


def make_sheet(table: str, label: str, delimiter: str, grid: list[list[Cell]]) -> Sheet:
    """`grid` holds stripped cells. Raises InputError where it cannot be this table at all."""
    matches, top = find_header(table, grid)
    if not matches:
        wanted = ", ".join(column.name for column in TABLES[table].columns)
        raise InputError(f"{label}: has no header row; expected the columns {wanted}")
    width = max(map(len, grid))
    if width > MOST_COLUMNS:
        raise InputError(f"{label}: {too_many('columns', width, MOST_COLUMNS)}")
    header = grid[top] + [""] * (width - len(grid[top]))
    sheet = Sheet(table, label, delimiter, top + 1, [cell_text(cell) for cell in header])
    sheet.has_title = any(map(any, grid[:top]))
    for at, cell in enumerate(header):
        if name := _column_of(table, cell):
            sheet.columns.setdefault(name, at)
    _sort_rows(sheet, grid, header)
    if len(sheet.rows) > (most := TABLES[table].most_rows):
        raise InputError(f"{label}: {too_many('rows', len(sheet.rows), most)}")
    return sheet


def cell_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}%" if isinstance(cell, Percent) else f"{cell:.15g}"
    return tidy(cell if isinstance(cell, str) else cell.text)


def _sort_rows(sheet: Sheet, grid: list[list[Cell]], header: list[Cell]) -> None:
    known, width = list(sheet.columns.values()), len(header)
    for number, cells in enumerate(grid[sheet.header_row :], sheet.header_row + 1):
        if len(cells) < width:
            cells = cells + [""] * (width - len(cells))
        blanks = cells.count("")
        if blanks == width or cells == header:
            continue
        is_comment = blanks == width - 1 and isinstance(cells[0], str) and cells[0].startswith("#")
        if is_comment or (number == sheet.header_row + 1 and _gives_units(sheet, cells)):
            sheet.has_title = True
        elif _TOTAL.fullmatch(str(cells[known[0]])) and _names_nothing(sheet, cells, known[0]):
            sheet.total_rows.append(number)
        elif blanks < len(known) or any(cells[at] != "" for at in known):
            sheet.rows.append((number, cells))
        else:
            sheet.asides.append((number, cells))


def _gives_units(sheet: Sheet, cells: list[Cell]) -> bool:
    """Only the units that we use: a row that says kt is no row to pass over."""
    units = {column.name: column.unit for column in TABLES[sheet.table].columns}
    typed = {name: cell_text(cells[at]).strip("()[]-") for name, at in sheet.columns.items()}
    fits = (not text or text.lower() in (name, units[name]) for name, text in typed.items())
    return any(cells[at] != "" for at in sheet.columns.values()) and all(fits)


def _names_nothing(sheet: Sheet, cells: list[Cell], but: int) -> bool:
    names = [column.name for column in TABLES[sheet.table].columns if column.kind != "number"]
    places = (sheet.columns[name] for name in names if name in sheet.columns)
    return all(cells[at] == "" for at in places if at != but)


@cache
def _spellings(table: str) -> dict[str, str]:
    """A column goes by its name, alone or with its unit: `tonnes (t)`, but not `tonnes (kt)`."""
    return {
        heading_key(name + unit): column.name
        for column in TABLES[table].columns
        for name, unit in (
            (column.name, ""),
            (column.name, column.unit),
            (column.name.partition("_")[0], column.unit or column.name.partition("_")[2]),
        )
    }


def setting_named(text: str) -> Column | None:
    """A setting goes by its name, alone or with its unit."""
    key = heading_key(text)
    return next((s for s in SETTINGS for u in ("", s.unit) if heading_key(s.name + u) == key), None)


def _column_of(table: str, cell: Cell) -> str:
    return _spellings(table).get(heading_key(cell[:100]), "") if isinstance(cell, str) else ""


def match_columns(sheet: Sheet, spared: Sequence[int]) -> Iterator[str]:
    """Yields the columns that are missing, misspelt or there twice; `spared` are no misspellings.

    A misspelt column is then read as meant, so that its cells are checked in the same run.
    """
    absent = [c for c in TABLES[sheet.table].columns if c.name not in sheet.columns]
    for at in sheet.others:
        heading, place = sheet.headings[at], sheet.place(sheet.header_row, at)
        if name := _column_of(sheet.table, heading):
            yield f"{place}: is a duplicate of column {column_letters(sheet.columns[name])}"
        elif at not in spared and (meant := _meant(heading, absent)):
            absent.remove(meant)
            sheet.columns[meant.name] = at
            yield f"{place}: unknown column {shown(heading)} (did you mean {meant.name!r}?)"
    strangers = [at for at in sheet.others if at not in spared and sheet.headings[at]]
    for column in (column for column in absent if not column.optional):
        found = ", ".join(shown(sheet.headings[at]) for at in strangers[:5])
        hint = f" (is it one of {found}?)" if found else ""
        yield f"{sheet.label}, row {sheet.header_row}: the column {column.name!r} is missing{hint}"


def lookalikes(sheet: Sheet, spared: Sequence[int]) -> Iterator[str]:
    """A misspelt optional column beside the real one, as when someone adds to the template."""
    optional = [c for c in TABLES[sheet.table].columns if c.optional and c.name in sheet.columns]
    for at in sheet.others:
        meant = at not in spared and _meant(sheet.headings[at], optional)
        if meant and any(cell != "" for cell in sheet.cells(at)):
            cause = f"is taken for notes; the column that counts is {meant.name!r}"
            yield f"{sheet.place(sheet.header_row, at)}: {cause}"


def _meant(heading: str, columns: Sequence[Column]) -> Column | None:
    if is_note(heading) or not columns:
        return None
    key = heading_key(without_unit(heading))[:100]

    def likeness(column: Column) -> float:
        whole, stem = heading_key(column.name), column.name.partition("_")[0]
        is_short_form = len(key) >= 3 and whole.startswith(key)
        is_long_form = key.startswith(stem) and key[len(stem) :] in ("imum", "percent", "name")
        if is_short_form or is_long_form or sorted(key) == sorted(whole):
            return 1.0
        return max(SequenceMatcher(None, key, known).ratio() for known in (whole, stem))

    likeliest = max(columns, key=likeness)
    return likeliest if likeness(likeliest) >= MISSPELT_FROM else None
