"""Reads a table of hauls: one that we wrote and someone has edited, or a record of actuals."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from hybrid.errors import InputError, shown
from hybrid.io.atomic import StrPath
from hybrid.io.text import read_text
from hybrid.mine.columns import Table, number, text
from hybrid.mine.model import Mine
from hybrid.mine.names import Names, heading_key
from hybrid.mine.tables.folder import BOOK_SUFFIXES, SUFFIXES
from hybrid.mine.tables.lone import pages_of, read_lone, sheet_of
from hybrid.mine.tables.sheet import HEADER_WITHIN, Sheet, find_header, is_note
from hybrid.mine.tables.source import Saved
from hybrid.mine.tables.words import Layout, table_named
from hybrid.plan.exports import (
    ExportLayout,
    drop_totals,
    looks_hauled,
    mine_names,
    passed_over,
    tonnes_per_unit,
)
from hybrid.plan.file import MOST_FAULTS
from hybrid.plan.spelling import Spelling
from hybrid.plan.times import (
    NO_TIME,
    Time,
    is_date_or_weekday,
    shift_rank,
    times_in,
)
from hybrid.wording import listed

_PLAIN = re.compile(r"[0-9]+([.,][0-9]{1,2})?")  # three decimals might be thousands
_REPEATS = ("overview", "shift sheet", "send", "timetable")  # our other sheets with the hauls
_AMOUNTS = {"trips", "tonnes"}

HAULS = Table(
    key=(),
    most_rows=1_000_000,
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
        # Only clues to what we once wrote, so nothing that they hold is a fault.
        text("One round trip.", name="cycle_minutes", optional=True),
        text("How many trucks it takes.", name="trucks_busy", optional=True),
    ),
)


@dataclass(frozen=True)
class Row:
    """`place` names the cell of a column, or the row for any other word."""

    place: Callable[[str], str]
    shift: str
    excavator: str
    front: str
    material: str
    kind: str
    destination: str
    truck: str
    trips: float | None
    tonnes: float | None
    cycle_minutes: str
    trucks_busy: str
    time: Time = NO_TIME


@dataclass(frozen=True)
class HaulTable:
    path: Path
    label: str
    columns: frozenset[str]
    rows: tuple[Row, ...]
    warnings: tuple[str, ...]

    @property
    def has_shifts(self) -> bool:
        return any(row.shift for row in self.rows) if self.rows else "shift" in self.columns

    @property
    def is_ours(self) -> bool:
        """Whether it has the columns that only our own reports fill in."""
        return self.columns >= {"cycle_minutes", "trucks_busy"}


def is_table(path: Path) -> bool:
    """By its name, unless it holds what earlier releases read under any name."""
    if path.suffix.lower() in BOOK_SUFFIXES or not path.is_file():
        return path.suffix.lower() in (*BOOK_SUFFIXES, *SUFFIXES)
    if path.suffix.lower() not in SUFFIXES:
        return False
    if read_text(path)[0].lstrip().startswith(("{", "[")):
        return False
    if path.suffix.lower() != ".txt":
        return True
    return not is_solution_file(path)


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


def read_hauls(path: Path, mine: Mine, *, by_trips: bool = False) -> HaulTable:
    """Names are spelt as in the mine. A blank one is filled in where only one name can be meant.

    `by_trips` is for a table whose tonnes do not count. Those that are no plain number are None.
    """
    columns = tuple(
        column._replace(kind="name") if by_trips and column.name == "tonnes" else column
        for column in HAULS.columns
    )
    layout = ExportLayout("hauls", HAULS._replace(columns=columns))
    pages = pages_of(path, layout, _titles)
    spelling, names = Spelling(mine), mine_names(mine)
    sheets, warnings = _chosen(pages, layout, names)
    rows: list[Row] = []
    for title, sheet in sheets.items():
        drop_totals(sheet, pages[title], names)
        own = _rows(sheet, pages[title], by_trips)
        if len(sheets) > 1 and shift_rank(title):
            own = [replace(row, shift=row.shift or title) for row in own]
        rows += (_completed(_respelt(row, spelling), mine, spelling) for row in own)
        warnings += (*sheet.warnings, *passed_over(sheet, pages[title], names))
    times = times_in(sheets, warnings.append)
    rows = [replace(row, time=time) for row, time in zip(rows, times, strict=True)]
    label = path.name if len(sheets) > 1 else next(iter(sheets.values())).label
    warnings += [] if rows else [f"{label}: has no rows, so nothing is hauled"]
    given = frozenset(name for sheet in sheets.values() for name in sheet.columns)
    table = HaulTable(path, label, given, tuple(rows), tuple(warnings))
    is_stock = any(row.kind.lower() in ("ore", "waste") for row in rows)
    if is_stock and not table.columns & {"destination", "truck", "trips"}:
        cause = "looks like a table of materials; one of hauls has 'destination' or 'trips'"
        raise InputError(f"{table.label}: {cause}")
    refuse(blanks(table, "front", *(["shift"] if table.has_shifts else [])))
    return table


def blanks(table: HaulTable, *columns: str, rows: Iterable[Row] | None = None) -> list[str]:
    """A fault for each blank cell of these columns, or one for a column that is missing."""
    faults = [
        f"{row.place(column)}: is blank"
        if column in table.columns
        else f"{table.label}: the column {column!r} is missing"
        for row in (table.rows if rows is None else rows)
        for column in columns
        if getattr(row, column) in ("", None)
    ]
    return list(dict.fromkeys(faults))


def refuse(faults: list[str]) -> None:
    if len(faults) > MOST_FAULTS:
        faults[MOST_FAULTS:] = [f"and {len(faults) - MOST_FAULTS:,} more faults"]
    if faults:
        raise InputError(*faults)


def _titles(titles: list[str]) -> list[str]:
    """Not those that repeat our sheet hauls, nor the tables of a mine that shares the workbook."""
    is_report = "hauls" in titles
    is_mine = {"materials", "cycles"} <= set(map(table_named, titles))
    unwanted = (t for t in titles if (is_report and t in _REPEATS) or (is_mine and table_named(t)))
    skipped = set(unwanted)
    return [title for title in titles if title not in skipped] or titles


def _chosen(
    pages: Mapping[str, Saved], layout: Layout, names: Mapping[str, Names]
) -> tuple[dict[str, Sheet], list[str]]:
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


def _holds_hauls(page: Saved, layout: Layout) -> bool:
    """Also under headings that would be refused, but for a list of fronts without amounts."""
    matches, top = find_header(layout, page.grid)
    if not matches or not any(map(any, page.grid[top + 1 :])):
        return False
    meant = {name for cell in page.grid[top] for name in layout.any_meanings(str(cell))}
    return "front" in meant and bool(meant & {*_AMOUNTS, "destination"})


def _rows(sheet: Sheet, page: Saved, by_trips: bool) -> list[Row]:
    factors = [1.0] * len(sheet.rows) if by_trips else tonnes_per_unit(sheet, page)
    found = read_lone(sheet)
    if not sheet.columns.keys() & _AMOUNTS:
        others = [shown(sheet.headings[at]) for at in sheet.others if sheet.headings[at]]
        hint = f" (is it {listed(others, 'or')}?)" if others else ""
        raise InputError(
            f"{sheet.label}: a table of hauls needs the column 'trips' or 'tonnes'{hint}"
        )
    typed: Sequence[dict[str, Any]] = found.rows
    for cells, factor in zip(typed, factors, strict=True):
        if by_trips:
            is_plain = _PLAIN.fullmatch(cells["tonnes"])
            cells["tonnes"] = float(cells["tonnes"].replace(",", ".")) if is_plain else None
        elif cells["tonnes"] and factor != 1:
            cells["tonnes"] = round(cells["tonnes"] * factor, 6)
    return [Row(partial(found.place, at), **cells) for at, cells in enumerate(typed)]


def _respelt(row: Row, spelling: Spelling) -> Row:
    front = spelling.front(row.front)
    return replace(
        row,
        excavator=spelling.excavator(row.excavator),
        front=front,
        material=spelling.material(front, row.material),
        destination=spelling.destination(row.destination),
        truck=spelling.truck(row.truck),
    )


def _completed(row: Row, mine: Mine, spelling: Spelling) -> Row:
    there = spelling.materials_at.get(row.front, [])
    return replace(
        row,
        material=row.material or (there[0] if len(there) == 1 else ""),
        truck=row.truck or (mine.trucks[0].name if len(mine.trucks) == 1 else ""),
    )
