"""Reads a table of hauls: one that we wrote and someone has edited, or a record of actuals."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from hybrid.errors import InputError, shown
from hybrid.explain.words import listed
from hybrid.files.text import read_text
from hybrid.mine.columns import Table, number, text
from hybrid.mine.model import Mine
from hybrid.mine.tables.folder import BOOK_SUFFIXES, SUFFIXES
from hybrid.mine.tables.lone import read_lone
from hybrid.mine.tables.numbers import rough_value
from hybrid.mine.tables.sheet import Sheet, cell_text, is_note
from hybrid.plan.file import MOST_FAULTS
from hybrid.plan.spelling import Spelling

_PLAIN = re.compile(r"[0-9]+([.,][0-9]{1,2})?")  # three decimals might be thousands
_DATE_HEADING = re.compile(r"(\b|_)(date|day|data|dia|fecha)(\b|_)", re.IGNORECASE)
_TIME_OF_DAY = re.compile(r"[ T]*[0-9]{1,2}:[0-9]{2}.*")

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
    """`place` names the cell of a column."""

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
    from hybrid.exchange.reading import is_solution_file  # which loads numpy

    return not is_solution_file(path)


def read_hauls(path: Path, mine: Mine, *, by_trips: bool = False) -> HaulTable:
    """Names are spelt as in the mine. A blank one is filled in where only one name can be meant.

    `by_trips` is for a table whose tonnes do not count. Those that are no plain number are None.
    """
    columns = tuple(
        column._replace(kind="name") if by_trips and column.name == "tonnes" else column
        for column in HAULS.columns
    )
    found = read_lone(path, "hauls", HAULS._replace(columns=columns))
    spelling = Spelling(mine)
    typed: list[dict[str, Any]] = found.rows
    for cells in typed if by_trips else ():
        is_plain = _PLAIN.fullmatch(cells["tonnes"])
        cells["tonnes"] = float(cells["tonnes"].replace(",", ".")) if is_plain else None
    rows = tuple(
        _completed(_respelt(Row(partial(found.place, at), **cells), spelling), mine, spelling)
        for at, cells in enumerate(typed)
    )
    empty = [] if rows else [f"{found.label}: has no rows, so nothing is hauled"]
    unread = *_unread_numbers(found.sheet), *_unread_dates(found.sheet, rows)
    warnings = (*found.warnings, *unread, *empty)
    table = HaulTable(path, found.label, frozenset(found.columns), rows, warnings)
    if not table.columns & {"trips", "tonnes"}:
        raise InputError(f"{table.label}: a table of hauls needs the column 'trips' or 'tonnes'")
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


def _unread_numbers(sheet: Sheet) -> Iterator[str]:
    """Someone may have added the actual figures beside ours, under a heading of their own."""
    headings = [
        shown(sheet.headings[at])
        for at in sheet.others
        if not is_note(sheet.headings[at])
        and (filled := [cell for cell in sheet.cells(at) if cell != ""])
        and all(rough_value(cell) is not None for cell in filled)
    ]
    if headings:
        unread = f"the numbers under {listed(headings)} are not read"
        yield f"{sheet.label}: {unread}; what was hauled goes under 'trips' or 'tonnes'"


def _unread_dates(sheet: Sheet, rows: Sequence[Row]) -> Iterator[str]:
    """Many mines number their shifts anew each day, but a night shift has two dates too."""
    for at in (at for at in sheet.others if _DATE_HEADING.search(sheet.headings[at])):
        dates: dict[str, dict[str, None]] = {}
        for row, cell in zip(rows, sheet.cells(at), strict=True):
            if row.shift and (date := _TIME_OF_DAY.sub("", cell_text(cell))):
                dates.setdefault(row.shift.casefold(), {})[date] = None
        for shift in [shift for shift, own in dates.items() if len(own) > 1][:1]:
            yield (
                f"{sheet.label}: {shown(sheet.headings[at])} is not read, so the rows of shift "
                f"{shift} on {listed(dates[shift], most=3)} count as one shift; if they are "
                "several, number the shifts on across the days"
            )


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
