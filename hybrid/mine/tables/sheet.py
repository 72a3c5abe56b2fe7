"""Finds the header, the columns and the rows in a grid of cells.

The header is the row near the top that names most of the table's columns. What stands above it is a
title. Below it, rows of units, comments, totals and repeats of the header are set aside. Cells stay
as they were saved, and rows keep their numbers, for messages.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from hybrid.errors import InputError, first_few
from hybrid.io.cells import Cell
from hybrid.mine.columns import ColumnSpec
from hybrid.mine.faults import too_many
from hybrid.mine.names import cell_text
from hybrid.mine.schema import AXES, MOST_COLUMNS
from hybrid.mine.tables.lookup import (
    RATE_UNIT,
    TableLayout,
    block_columns,
    clock_format,
    is_quality_unit,
    setting_named,
    unit_keys,
    word_key,
)

HEADER_WITHIN = 100  # rows
DESCRIBED_WITHIN = 4  # rows under a block model's header, which may name more columns than it does

_NOTE = re.compile(r"^#|(\b|_)(not[ae]s?\b|comm?ent|remark|obs|descri)", re.IGNORECASE)
_FIGURE = re.compile(r"[-+]?\d[-\d.,:/ %]*")
_NUMBER = re.compile(r"\d[\d ]*([.,]\d+)?%?")
_TOTAL = re.compile(r"(grand |sub-?)?total(s|es| geral| general)?:?|totais:?", re.IGNORECASE)


Row = tuple[int, list[Cell]]


@dataclass
class InputSheet:
    """One table of a user's, with its columns found but its cells not yet read.

    `columns` gives each known column's position, which is called `at` throughout the package.
    `tentative` are optional columns that count only if their cells bear their headings out. `rows`
    hold the data, each with its number in the file, and `note_rows` hold only notes.
    """

    layout: TableLayout
    label: str
    delimiter: str  # none in a workbook
    header_row: int
    headings: list[str]
    columns: dict[str, int] = field(default_factory=dict)
    tentative: dict[str, int] = field(default_factory=dict)
    kinds: dict[int, ColumnSpec] = field(default_factory=dict)  # where the layout cannot know them
    rows: list[Row] = field(default_factory=list)
    note_rows: list[Row] = field(default_factory=list)
    units: dict[int, str] = field(default_factory=dict)  # from a row under the header
    total_rows: list[int] = field(default_factory=list)
    early_rows: list[int] = field(default_factory=list)  # like its rows, but above the header
    worked_out: set[int] = field(default_factory=set)  # columns that the file does not have
    origins: dict[int, int] = field(default_factory=dict)  # for those, the one that messages name
    has_title: bool = False
    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def table(self) -> str:
        return self.layout.name

    @property
    def others(self) -> list[int]:
        """The columns that are not (yet) known to mean anything."""
        known = set(self.columns.values())
        return [at for at in range(len(self.headings)) if at not in known]

    @property
    def absent(self) -> list[ColumnSpec]:
        return [column for column in self.layout.columns if column.name not in self.columns]

    @property
    def is_whole(self) -> bool:
        return self.layout.required <= self.columns.keys()

    def cells(self, at: int) -> list[Cell]:
        return [cells[at] for _, cells in self.rows]

    def texts(self, column: str) -> list[str]:
        """What a column holds, each text once. Nothing if the column is missing."""
        cells = dict.fromkeys(self.cells(self.columns[column])) if column in self.columns else ()
        return list(filter(None, map(cell_text, cells)))

    def add_column(self, name: str, cells: Sequence[Cell]) -> None:
        self.columns[name] = len(self.headings)
        self.worked_out.add(len(self.headings))
        self.headings.append(name)
        for (_, row), cell in zip(self.rows, cells, strict=True):
            row.append(cell)
        for _, row in self.note_rows:
            row.append("")

    def place(self, row_number: int, at: int) -> str:
        at = self.origins.get(at, at)
        if at in self.worked_out:
            return f"{self.label}, row {row_number}"
        cell = f"{column_letters(at)}{row_number}"
        heading = self.headings[at] or column_letters(at)
        return f"{self.label}, row {row_number}, column {heading[:80]} (cell {cell})"

    def row_name(self, row_number: int) -> str:
        return f"row {row_number}"


def column_letters(at: int) -> str:
    return (column_letters(at // 26 - 1) if at >= 26 else "") + chr(ord("A") + at % 26)


def is_note(heading: str) -> bool:
    """Whether a heading or a file's name says that it holds notes. These get no warning."""
    return not heading or _NOTE.search(heading) is not None


def setting_text(sheets: Mapping[str, InputSheet], name: str) -> str:
    """A setting's value as typed, for what must know it before the settings are read."""
    sheet = sheets.get("settings")
    for _, cells in sheet.rows if sheet and sheet.is_whole else ():
        assert sheet is not None
        typed, value = (cell_text(cells[sheet.columns[c]]) for c in ("setting", "value"))
        if (setting := setting_named(typed)) and setting.name == name:
            return value
    return ""


class Header(NamedTuple):
    matches: int  # how many of the table's columns it names
    at: int


def _first_rows(grid: Sequence[Sequence[Cell]]) -> list[list[str]]:
    rows = grid[:HEADER_WITHIN]
    return [[c for c in row[:MOST_COLUMNS] if c and isinstance(c, str)] for row in rows]


def _best(counts: list[int]) -> Header:
    most = max(counts, default=0)
    return Header(most, counts.index(most) if most else 0)


def own_header(layout: TableLayout, grid: Sequence[Sequence[Cell]]) -> Header | None:
    """The best row that has each needed column under its own name, whatever words others have."""
    own = (set(map(layout.own, row)) - {""} for row in _first_rows(grid))
    header = _best([len(names) * (names >= layout.required) for names in own])
    return header if header.matches > 1 else None


def find_header(layout: TableLayout, grid: Sequence[Sequence[Cell]]) -> Header:
    """The row that names most columns, by their own names or else by the vocabulary."""
    if own := own_header(layout, grid):
        return own
    rows = _first_rows(grid)
    placed = [layout.name == "materials" and _names_a_place(row) for row in rows]
    best = _best(
        [_named(layout, row) + len(AXES) * own for row, own in zip(rows, placed, strict=True)]
    )
    above = range(max(best.at - DESCRIBED_WITHIN, 0), best.at)
    wide = (at for at in above if placed[at] and len(rows[at]) >= len(rows[best.at]))
    return best._replace(at=next(wide, best.at))


def _names_a_place(row: list[str]) -> bool:
    """`Origin, X, 100, Y, 200, Z, 300` is a title."""
    found = block_columns(row, range(len(row)))
    return all(axis in found for axis in AXES) and not any(map(_FIGURE.fullmatch, row))


def _named(layout: TableLayout, row: list[str]) -> int:
    meant = [{layout.own(cell)} - {""} or layout.any_meanings(cell) for cell in row]
    return min(sum(map(bool, meant)), len(set().union(*meant)))


def make_sheet(
    layout: TableLayout, label: str, delimiter: str, grid: list[list[Cell]]
) -> InputSheet:
    """`grid` holds stripped cells. Raises InputError where it cannot be this table at all."""
    matches, top = find_header(layout, grid)
    if not matches:
        raise InputError(f"{label}{_no_header(layout, grid)}")
    sheet = InputSheet(layout, label, delimiter, top + 1, list(map(cell_text, grid[top])))
    sheet.has_title = any(map(any, grid[:top]))
    find_columns(sheet)
    sort_rows(sheet, grid)
    sheet.early_rows = [n for n, cells in enumerate(grid[:top], 1) if _is_like_a_row(sheet, cells)]
    return sheet


def _is_like_a_row(sheet: InputSheet, cells: list[Cell]) -> bool:
    """With a cell in each needed column, and numbers where they belong. `Week:,12` is a title."""
    texts = {name: cell_text(cells[at]) for name, at in sheet.columns.items() if at < len(cells)}
    numeric = (c.name for c in sheet.layout.columns if c.kind == "number")
    numbers = [text for name in numeric if (text := texts.get(name))]
    is_filled = all(texts.get(name) for name in sheet.layout.required)
    is_caption = any(text.endswith(":") for text in texts.values())
    return is_filled and not is_caption and bool(numbers) and all(map(_NUMBER.fullmatch, numbers))


def _no_header(layout: TableLayout, grid: list[list[Cell]]) -> str:
    """A row of words, or one with words above numbers, may be a header in words that we lack."""
    wanted = ", ".join(c.name for c in layout.columns if not c.added_later)
    rows = [list(map(cell_text, row[:MOST_COLUMNS])) for row in grid[:HEADER_WITHIN]]
    figures = [{at for at, text in enumerate(row) if _FIGURE.fullmatch(text)} for row in rows]
    worded = [
        (number, list(filter(None, row)))
        for number, (row, own, below) in enumerate(
            zip(rows, figures, [*figures[1:], set()], strict=False), 1
        )
        if any(row) and (not own or any(row[at] for at in below - own if at < len(row)))
    ]
    within = f" in its first {HEADER_WITHIN} rows" * (len(grid) > HEADER_WITHIN)
    if not worded:
        return f": has no header row{within}; expected the columns {wanted}"
    number, words = max(worded, key=lambda row: len(row[1]))
    found = first_few(words, 5)
    return f": no heading is known{within} (row {number} has {found}); head the columns {wanted}"


def find_columns(sheet: InputSheet) -> None:
    """A column's own name comes first, then its usual words, then the vague ones."""
    for at, heading in enumerate(sheet.headings):
        if name := sheet.layout.own(heading):
            (sheet.tentative if name in sheet.layout.added_later else sheet.columns).setdefault(
                name, at
            )
    _match_words(sheet, vague=False)
    _match_words(sheet, vague=True)
    sheet.columns = dict(sorted(sheet.columns.items(), key=lambda item: item[1]))


def _match_words(sheet: InputSheet, *, vague: bool) -> None:
    """`trucks` may head the fleets or their count: a column with one candidate takes it first."""
    free = [at for at in sheet.others if not sheet.layout.own(sheet.headings[at])]
    meant = {at: sheet.layout.meanings(sheet.headings[at], vague=vague) for at in free}
    meant = {at: columns for at, columns in meant.items() if at not in sheet.tentative.values()}
    waiting = [column for column in sheet.absent if column.name not in sheet.tentative]
    while choices := [(c, ats) for c in waiting if (ats := [a for a in meant if c in meant[a]])]:
        column, (at, *rivals) = min(choices, key=lambda choice: len(choice[1]))
        waiting.remove(column)
        del meant[at]
        if rivals:
            twin = f"{sheet.headings[at]!r} in column {column_letters(at)}"
            cause = f"could be {column.name!r}, and so could {twin}; head the right one so"
            messages = sheet.warnings if column.optional else sheet.faults
            messages.append(f"{sheet.place(sheet.header_row, rivals[0])}: {cause}")
        if not (rivals and column.optional):
            is_sure = not column.optional or sheet.layout.is_stem(sheet.headings[at], column)
            (sheet.columns if is_sure else sheet.tentative)[column.name] = at


def sort_rows(sheet: InputSheet, grid: list[list[Cell]]) -> None:
    """Sort what follows the header into the sheet's rows, its rows of notes and its totals."""
    width = max(map(len, grid))
    if width > MOST_COLUMNS:
        raise InputError(f"{sheet.label}: {too_many('columns', width, MOST_COLUMNS)}")
    header = grid[sheet.header_row - 1] + [""] * (width - len(grid[sheet.header_row - 1]))
    sheet.headings += [""] * (width - len(sheet.headings))
    known = list(sheet.columns.values())
    first = known[0] if known else 0
    for number, cells in enumerate(grid[sheet.header_row :], sheet.header_row + 1):
        if len(cells) < width:
            cells = cells + [""] * (width - len(cells))
        blanks = cells.count("")
        if blanks == width or cells == header:
            continue
        if blanks == width - 1 and isinstance(cells[0], str) and cells[0].startswith(("#", "```")):
            sheet.has_title = True
        elif number == sheet.header_row + 1 and _gives_units(sheet, cells):
            sheet.has_title = True
            sheet.units = {at: _unit_in(cell) for at, cell in enumerate(cells)}
        elif _is_total(sheet, cells, first):
            sheet.total_rows.append(number)
        elif blanks < len(known) or (known and any(cells[at] != "" for at in known)):
            sheet.rows.append((number, cells))
        else:
            sheet.note_rows.append((number, cells))
    if len(sheet.rows) > (most := sheet.layout.table.most_rows):
        raise InputError(f"{sheet.label}: {too_many('rows', len(sheet.rows), most)}")


def _unit_in(cell: Cell) -> str:
    return cell_text(cell).strip("()[]-")


def _gives_units(sheet: InputSheet, cells: list[Cell]) -> bool:
    """Only the units that we use: a row that says kt is no row to pass over."""

    def fits(text: str, column: ColumnSpec) -> bool:
        is_unit = word_key(text) in unit_keys(column.unit) or clock_format(text)
        return not text or text.lower() == column.name or bool(is_unit)

    known = [(at, sheet.layout.table.column(name)) for name, at in sheet.columns.items()]
    if all(
        cells[at] == "" for at, _ in known
    ):  # qualities and tentative columns alone may have units
        with_units = (
            at for name, at in sheet.tentative.items() if sheet.layout.table.column(name).unit
        )
        return any(RATE_UNIT.fullmatch(_unit_in(cells[at])) for at in with_units) or any(
            is_quality_unit(_unit_in(cell)) for cell in cells
        )
    return all(fits(_unit_in(cells[at]), column) for at, column in known)


def _is_total(sheet: InputSheet, cells: list[Cell], first: int) -> bool:
    """The word may stand in a column of notes, such as dates, left of the `first` that is read."""
    at = 0 if cells[0] != "" else next((at for at in range(first) if cells[at] != ""), first)
    if not (_TOTAL.fullmatch(str(cells[at])) or _TOTAL.fullmatch(str(cells[first]))):
        return False
    places = (at for at in {at, first} if _TOTAL.fullmatch(str(cells[at])))
    return any(_names_nothing(sheet, cells, at) for at in places)


def _names_nothing(sheet: InputSheet, cells: list[Cell], but: int) -> bool:
    names = [column.name for column in sheet.layout.columns if column.kind != "number"]
    places = (sheet.columns[name] for name in names if name in sheet.columns)
    return all(cells[at] == "" for at in places if at != but)
