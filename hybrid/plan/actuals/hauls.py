"""Reads a table of hauls: a record of actuals, or one that we wrote and someone has edited.

`read_hauls` gives its columns, spelt as the mine is. It refuses only what spoils the whole table.
A row's own faults are kept as a `Flaw`, since a plan must have none, and an export always has some.
"""

import math
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hybrid.errors import InputError, shown
from hybrid.io.atomic import StrPath
from hybrid.io.cells import LAST_ROW, Cell, Unreadable
from hybrid.io.coded import Coded, Indices, Mask, coded, repeated, stacked, together
from hybrid.io.text import read_text
from hybrid.mine.calendar import shift_start
from hybrid.mine.columns import TableSpec, number, text
from hybrid.mine.dates import HOW_TO_WRITE, AmbiguousDate
from hybrid.mine.faults import MOST_OF_A_COLUMN
from hybrid.mine.model import Mine
from hybrid.mine.names import Names, cell_text, heading_key
from hybrid.mine.tables.formats import BOOK_SUFFIXES, NOTES_SHEET, SUFFIXES
from hybrid.mine.tables.lookup import TableLayout, table_named
from hybrid.mine.tables.reader import without_collecting
from hybrid.mine.tables.sheet import HEADER_WITHIN, InputSheet, find_header, is_note
from hybrid.mine.tables.single_table import parse_table, saved_sheets, sheet_of
from hybrid.mine.tables.source import SavedSheet
from hybrid.plan.actuals.columns import (
    ExportLayout,
    drop_totals,
    find_trucks,
    looks_hauled,
    mine_names,
    tonnes_per_unit,
    unread_warnings,
)
from hybrid.plan.actuals.times import (
    RowTimes,
    is_date_or_weekday,
    shift_rank,
    time_columns,
    times_in,
    typed_times,
)
from hybrid.plan.spelling import Spelling
from hybrid.wording import counted, listed

Source = StrPath | Iterable[Mapping[str, Any]]

MOST_SHIFTS = 10_000
SAME_TONNES = 0.051  # a spreadsheet may save only the decimal that it shows

_PLAIN = re.compile(r"[0-9]+([.,][0-9]{1,2})?")  # three decimals might be thousands
_REPEATS = ("overview", "shift sheet", "send", "timetable")  # our other sheets with the hauls
_AMOUNTS = {"trips", "tonnes"}
_CLUES = ("cycle_minutes", "trucks_busy")

HAULS = TableSpec(
    key=(),
    most_rows=LAST_ROW,
    may_be_empty=True,
    columns=(
        text("The shift that it belongs to.", name="shift", optional=True),
        text("What loaded it.", name="excavator", optional=True),
        text("Where it was dug.", name="front"),
        text("What was dug.", name="material", optional=True),
        text("Ore or waste. The mine's own word counts.", name="kind", optional=True),
        text("Where it was tipped.", name="destination", optional=True),
        text("The fleet that hauled it.", name="truck", optional=True),
        number("How many loads.", "trips", 0, 1e9, name="trips", optional=True),
        number("What they weighed.", "t", 0, 1e12, name="tonnes", optional=True),
        # Only clues, to what we once wrote or to a load's cycle, so they hold no faults.
        text("One round trip.", name="cycle_minutes", optional=True),
        text("How many trucks it takes.", name="trucks_busy", optional=True),
    ),
)


class Flaw(NamedTuple):
    """What is wrong with a column in some `rows`. `cause` words it for one of them."""

    column: str
    rows: Mask
    cause: Callable[[int], str]


@dataclass(frozen=True)
class HaulTable:
    """The rows of all the sheets that are read, by the columns of `HAULS` and "unit".

    `label` names it, and `columns` are those that are given. A cell that could not be read is
    blank, and among the `flaws`. `sheets` have lost their rows, but for their `numbers`.
    """

    path: Path | None
    label: str
    columns: frozenset[str]
    cells: Mapping[str, Coded[Any]]
    times: RowTimes
    flaws: Sequence[Flaw]
    warnings: tuple[str, ...]
    sheets: Sequence[InputSheet]
    numbers: Sequence[Indices]

    def __getitem__(self, column: str) -> Coded[Any]:
        return self.cells[column]

    def __len__(self) -> int:
        return len(self.times.seconds)

    @cached_property
    def has_shifts(self) -> bool:
        return bool(self["shift"].where().any()) if len(self) else "shift" in self.columns

    @property
    def is_ours(self) -> bool:
        """Whether it has the columns that only our own reports fill in."""
        return self.columns.issuperset(_CLUES)

    def place(self, row: int, column: str = "") -> str:
        return _place(self.sheets, self.numbers, row, column)

    def number(self, row: int) -> int:
        """In its file or sheet."""
        return int(np.concatenate(self.numbers)[row] if self.numbers[1:] else self.numbers[0][row])

    def blanks(self, column: str, among: Mask | bool = True) -> Flaw:
        rows = self[column].where(lambda cell: cell in ("", None)) & among
        return Flaw(column, rows, lambda _: "is blank")

    def faults(self, flaws: Iterable[Flaw], most: int = MOST_OF_A_COLUMN) -> Iterator[str]:
        """The first of each kind, and of each cell."""
        told: dict[str, Mask | bool] = {}
        for column, marked, cause in flaws:
            rows = np.flatnonzero(marked > told.get(column, False)).tolist()
            told[column] = marked | told.get(column, False)
            if rows and column in self.cells and column not in self.columns:
                yield f"{self.label}: the column {column!r} is missing"
                continue
            yield from (f"{self.place(r, column)}: {cause(r)}" for r in rows[:most])
            if more := len(rows[most:]):
                yield f"{self.label}: and {counted(more, 'more row')} like these"

    def unread_times(self) -> Iterator[str]:
        """A warning for a table whose times only give the order."""
        is_dated, unread = self.times.is_dated, self.times.unread
        if not is_dated and "day" in self.columns and len(self.times.day.values) > 1:
            unread = {("day", 0): self.times.day[0], ("day", 1): self.times.day.values[1]}
        if len(set(unread.values())) > (0 if is_dated else 1):
            (column, row), typed = next(iter(unread.items()))
            taken = "the rows count in the order of the file"
            yield (
                f"{self.place(row, column)}: {shown(typed)} is not read as a date or a time, so "
                f"{'the row above stands in for it' if is_dated else taken}; {HOW_TO_WRITE}"
            )


def _place(sheets: Sequence[InputSheet], numbers: Sequence[Indices], row: int, column: str) -> str:
    """A column's cell, or else the row."""
    for sheet, own in zip(sheets, numbers, strict=True):
        if row < len(own):
            at = sheet.columns.get(column)
            return f"{sheet.label}, row {own[row]}" if at is None else sheet.place(own[row], at)
        row -= len(own)
    raise IndexError(row)


def is_table(path: Path) -> bool:
    """By its name, unless it holds what earlier releases read under any name."""
    if path.suffix.lower() in BOOK_SUFFIXES or not path.is_file():
        return path.suffix.lower() in (*BOOK_SUFFIXES, *SUFFIXES)
    if path.suffix.lower() not in SUFFIXES:
        return False
    if not _begins_with_a_word(path) and read_text(path)[0].lstrip().startswith(("{", "[")):
        return False
    if path.suffix.lower() != ".txt":
        return True
    return not is_solution_file(path)


def _begins_with_a_word(path: Path) -> bool:
    """Which spares reading a large export twice."""
    with suppress(OSError), path.open("rb") as file:
        return re.match(rb'(\xef\xbb\xbf)?"?\w', file.read(5)) is not None
    return False


def is_solution_file(path: StrPath) -> bool:
    """Whether a file is for `read_solution` rather than `read_plan`."""
    if Path(path).suffix.lower() in (".sol", ".mst", ".slx"):
        return True
    if Path(path).suffix.lower() in BOOK_SUFFIXES:
        return False
    if not Path(path).is_file():  # a pipe can be read only once
        return False
    text, _ = read_text(Path(path))
    if text.lstrip().startswith(("{", "[")):
        return re.match(r'\s*\{\s*"SolutionInfo"', text) is not None
    return re.search(r"\b(place|trips)_\w", text) is not None


@without_collecting()
def read_hauls(source: Source, mine: Mine, *, by_trips: bool = False) -> HaulTable:
    """Names are spelt as in the mine. A blank one is filled in where only one name can be meant.

    `by_trips` is for a table whose tonnes do not count. Those that are no plain number are None.
    """
    specs = tuple(
        column._replace(kind="name") if by_trips and column.name == "tonnes" else column
        for column in HAULS.columns
    )
    layout = ExportLayout("hauls", HAULS._replace(columns=specs))
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    pages = saved_sheets(path, layout, _titles) if path else {"": _given_rows(source)}
    if not by_trips and not any(any(row) for page in pages.values() for row in page.grid):
        label = path.name if path else "actual"
        pages = {"": SavedSheet(label, "", [["front", "tonnes"]], lambda _: None)}
    names = mine_names(mine)
    sheets, warnings = _chosen(pages, layout, names)
    parts = []
    for title, sheet in sheets.items():
        drop_totals(sheet, pages[title], names)
        parts.append(own := _columns(sheet, pages[title], names, by_trips))
        if len(sheets) > 1 and shift_rank(title):
            own["shift"] = _named(own["shift"], title)
        warnings += (*sheet.warnings, *unread_warnings(sheet, pages[title], names))
    numbers = [np.fromiter((n for n, _ in sheet.rows), np.int32) for sheet in sheets.values()]
    bare = [replace(sheet, rows=[], note_rows=[]) for sheet in sheets.values()]
    typed = typed_times(sheets)
    del pages, sheets, sheet  # the cells of a million rows take most of the memory
    try:
        times = times_in(*typed, shift_start(mine))
    except AmbiguousDate as error:
        raise InputError(f"{_place(bare, numbers, error.row, 'day')}: {error}") from None
    label = path.name if path and len(bare) > 1 else bare[0].label
    warnings += [] if len(times.seconds) else [f"{label}: has no rows, so nothing is hauled"]
    warnings += (f"{_place(bare, numbers, row, 'day')}: {line}" for row, line in times.assumed)
    given = frozenset(name for sheet in bare for name in sheet.columns)
    cells, flaws = _sound({name: stacked([own[name] for own in parts]) for name in parts[0]})
    is_stock = any(kind.lower() in ("ore", "waste") for kind in cells["kind"].values)
    if is_stock and not (given & {"destination", "truck", "trips"} or times.has_clock):
        cause = "looks like a table of materials; one of hauls has 'destination' or 'trips'"
        raise InputError(f"{label}: {cause}")
    cells |= _spelt(cells, mine)
    return HaulTable(path, label, given, cells, times, flaws, tuple(warnings), bare, numbers)


def _given_rows(source: Any) -> SavedSheet:
    """Rows from Python, as the sheet that would hold them under their keys."""
    rows = source.to_dict("records") if hasattr(source, "columns") else source  # a data frame
    rows = list(rows) if isinstance(rows, Iterable) else [None]
    if not all(isinstance(row, Mapping) for row in rows):
        raise InputError(f"actual: expected a path, or a mapping for each row, got {shown(source)}")

    def cell(value: Any) -> Cell:
        if isinstance(value, Real) and not isinstance(value, bool):
            return "" if math.isnan(value) else float(value)
        return "" if value is None else str(value).strip()

    keys = dict.fromkeys(key for row in rows for key in row)
    grid = [list(map(cell, keys)), *([cell(row.get(key)) for key in keys] for row in rows)]
    return SavedSheet("actual", "", grid, lambda _: None)


def _titles(titles: list[str]) -> list[str]:
    """Not those that repeat our sheet hauls, nor the sheets of a mine that shares the workbook."""
    skipped = set(_REPEATS if "hauls" in titles else ())
    if {"materials", "cycles"} <= set(map(table_named, titles)):
        skipped |= {NOTES_SHEET, *filter(table_named, titles)}
    return [title for title in titles if title not in skipped] or titles


def _chosen(
    pages: Mapping[str, SavedSheet], layout: TableLayout, names: Mapping[str, Names]
) -> tuple[dict[str, InputSheet], list[str]]:
    """Sheets named for shifts or days add up. Any other may as well be a summary, or the plan."""
    headers = {title: find_header(layout, page.grid) for title, page in pages.items()}
    filled = [title for title in pages if _holds_hauls(pages[title], layout)]
    parts = [title for title in filled if shift_rank(title) or is_date_or_weekday(title)]
    named = [t for t in pages if heading_key(t) == "hauls"]
    named += [t for t in filled if heading_key(t) in ("actual", "actuals")]
    best = max(filled or pages, key=lambda title: headers[title].matches)
    titles = named[:1] or (parts if len(parts) > 1 else [best])
    if not {"hauls", "summary"} <= pages.keys():  # most sheets of our own reports name fronts
        heads = {title: page.grid[:HEADER_WITHIN] for title, page in pages.items()}
        filled += (t for t, rows in heads.items() if any(looks_hauled(row, names) for row in rows))
    warnings = [
        f"{page.label}: looks like hauls, but is not read; if its rows count too, copy them to the "
        f"sheet {listed(map(shown, titles), 'or')}"
        for title, page in pages.items()
        if title in filled and title not in titles and not is_note(title)
    ]
    return {title: sheet_of(layout, pages[title]) for title in titles}, warnings


def _holds_hauls(page: SavedSheet, layout: TableLayout) -> bool:
    """Also under headings that would be refused, but for a list of fronts without amounts."""
    matches, top = find_header(layout, page.grid)
    if not matches or not any(map(any, page.grid[top + 1 :])):
        return False
    meant = {name for cell in page.grid[top] for name in layout.any_meanings(str(cell))}
    return "front" in meant and bool(meant & {*_AMOUNTS, "destination"})


def _columns(
    sheet: InputSheet, page: SavedSheet, names: Mapping[str, Names], by_trips: bool
) -> dict[str, Coded[Any]]:
    """The sheet's `columns` gain those of the times and of the single trucks."""
    factors = None if by_trips else tonnes_per_unit(sheet, page)
    if sheet.faults:
        raise InputError(*sheet.faults)
    if not sheet.columns.keys() & _AMOUNTS:
        others = [shown(sheet.headings[at]) for at in sheet.others if sheet.headings[at]]
        hint = f" (is it {listed(others, 'or')}?)" if others else ""
        raise InputError(
            f"{sheet.label}: a table of hauls needs the column 'trips' or 'tonnes'{hint}"
        )
    find_trucks(sheet, names["truck"])
    cells: dict[str, Coded[Any]] = parse_table(sheet)
    sheet.columns |= time_columns(sheet)
    at = sheet.columns.get("unit")
    cells["unit"] = repeated("", len(sheet.rows)) if at is None else coded(sheet.cells(at))
    cells |= {name: cells[name].mapped(cell_text) for name in (*_CLUES, "unit")}
    if factors is None:
        cells["tonnes"] = cells["tonnes"].mapped(_plain_number)
    elif factors.values != [1]:
        cells["tonnes"] = together(cells["tonnes"], factors).mapped(lambda pair: _scaled(*pair))
    return cells


def _plain_number(cell: Cell) -> float | None:
    is_plain = isinstance(cell, str) and _PLAIN.fullmatch(cell)
    return float(str(cell).replace(",", ".")) if is_plain else None


def _scaled(cell: Cell | None, factor: float) -> Cell | None:
    return round(cell * factor, 6) if isinstance(cell, float) else cell


def _named(column: Coded[str], name: str) -> Coded[str]:
    return column.mapped(lambda cell: cell or name)


def _sound(cells: Mapping[str, Coded[Any]]) -> tuple[dict[str, Coded[Any]], list[Flaw]]:
    """With a blank for each cell that could not be read."""

    def mended(name: str, column: Coded[Any]) -> tuple[Coded[Any], Flaw]:
        blank = None if name in _AMOUNTS else ""
        rows = column.where(lambda cell: isinstance(cell, Unreadable))
        sound = column.mapped(lambda cell: blank if isinstance(cell, Unreadable) else cell)
        return sound, Flaw(name, rows, lambda row: column[row].cause)

    flawed = (n for n in cells if any(isinstance(cell, Unreadable) for cell in cells[n].values))
    found = {name: mended(name, cells[name]) for name in flawed}
    return {**cells, **{n: own[0] for n, own in found.items()}}, [own[1] for own in found.values()]


def _spelt(cells: Mapping[str, Coded[Any]], mine: Mine) -> dict[str, Coded[Any]]:
    """As the mine is, with a blank material or truck filled in where there is only one."""
    spelling = Spelling(mine)
    fronts = cells["front"].mapped(spelling.front)

    def material(pair: tuple[str, ...]) -> str:
        there = spelling.materials_at.get(pair[0], [])
        return spelling.material(*pair) or (there[0] if len(there) == 1 else "")

    only = mine.trucks[0].name if len(mine.trucks) == 1 else ""
    return {
        "excavator": cells["excavator"].mapped(spelling.excavator),
        "front": fronts,
        "material": together(fronts, cells["material"]).mapped(material),
        "destination": cells["destination"].mapped(spelling.destination),
        "truck": _named(cells["truck"].mapped(spelling.truck), only),
    }


def shift_number(name: str) -> int:
    """0 for a shift that goes by a name, such as `night`."""
    whole, _, decimals = name.replace(",", ".").partition(".")
    return int(whole) if whole.isdecimal() and len(whole) < 10 and not decimals.strip("0") else 0
