"""Reads a table of hauls: a record of actuals, or one that we wrote and someone has edited.

`read_hauls` gives the rows, spelt as the mine is. `read_edited` makes a plan or a schedule of them.
A table does not say under what scenario it was planned, so that comes from its original: the plan
stamped into its workbook, or the JSON file beside it.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from hybrid.errors import InputError, shown
from hybrid.io.atomic import StrPath
from hybrid.io.sheets import read_stamp
from hybrid.io.text import read_text
from hybrid.mine.columns import TableSpec, number, text
from hybrid.mine.model import Mine
from hybrid.mine.names import Names, heading_key
from hybrid.mine.tables.formats import BOOK_SUFFIXES, NOTES_SHEET, SUFFIXES
from hybrid.mine.tables.lookup import TableLayout, table_named
from hybrid.mine.tables.sheet import HEADER_WITHIN, InputSheet, find_header, is_note
from hybrid.mine.tables.single_table import parse_table, saved_sheets, sheet_of
from hybrid.mine.tables.source import SavedSheet
from hybrid.plan.actuals.columns import (
    NO_TIME,
    ExportLayout,
    RowTime,
    drop_totals,
    is_date_or_weekday,
    looks_hauled,
    mine_names,
    shift_rank,
    times_in,
    tonnes_per_unit,
    unread_warnings,
)
from hybrid.plan.changes import as_schedule
from hybrid.plan.constraints import fronts_of
from hybrid.plan.file import read_result, refuse, result_from_dict
from hybrid.plan.model import Assignment, Haul, Plan, Scenario, Schedule, now
from hybrid.plan.spelling import Spelling, respelt
from hybrid.wording import counted, listed

MOST_SHIFTS = 10_000
SAME_TONNES = 0.051  # a spreadsheet may save only the decimal that it shows

_PLAIN = re.compile(r"[0-9]+([.,][0-9]{1,2})?")  # three decimals might be thousands
_REPEATS = ("overview", "shift sheet", "send", "timetable")  # our other sheets with the hauls
_AMOUNTS = {"trips", "tonnes"}

HAULS = TableSpec(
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
class HaulRow:
    """One row, with the columns of `HAULS`. `place` names a column's cell, or else the row."""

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
    time: RowTime = NO_TIME


@dataclass(frozen=True)
class HaulTable:
    """The rows of all the sheets that are read. `label` names it, and `columns` are those given."""

    path: Path
    label: str
    columns: frozenset[str]
    rows: tuple[HaulRow, ...]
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
    pages = saved_sheets(path, layout, _titles)
    spelling, names = Spelling(mine), mine_names(mine)
    sheets, warnings = _chosen(pages, layout, names)
    rows: list[HaulRow] = []
    for title, sheet in sheets.items():
        drop_totals(sheet, pages[title], names)
        own = _rows(sheet, pages[title], by_trips)
        if len(sheets) > 1 and shift_rank(title):
            own = [replace(row, shift=row.shift or title) for row in own]
        rows += (_completed(row, mine, spelling) for row in own)
        warnings += (*sheet.warnings, *unread_warnings(sheet, pages[title], names))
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


def blanks(table: HaulTable, *columns: str, rows: Iterable[HaulRow] | None = None) -> list[str]:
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


def _rows(sheet: InputSheet, page: SavedSheet, by_trips: bool) -> list[HaulRow]:
    factors = [1.0] * len(sheet.rows) if by_trips else tonnes_per_unit(sheet, page)
    found = parse_table(sheet)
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
    return [HaulRow(partial(found.place, at), **cells) for at, cells in enumerate(typed)]


def _completed(row: HaulRow, mine: Mine, spelling: Spelling) -> HaulRow:
    """Spelt as the mine is, with a blank material or truck filled in where there is only one."""
    front = spelling.front(row.front)
    there = spelling.materials_at.get(front, [])
    return replace(
        row,
        excavator=spelling.excavator(row.excavator),
        front=front,
        material=spelling.material(front, row.material) or (there[0] if len(there) == 1 else ""),
        destination=spelling.destination(row.destination),
        truck=spelling.truck(row.truck) or (mine.trucks[0].name if len(mine.trucks) == 1 else ""),
    )


def read_edited(path: Path, mine: Mine, assumed: Scenario, *, is_a_guess: bool) -> Plan | Schedule:
    """Only the trips count, and a table that was not edited gives its original.

    With no record of the scenario, `assumed` is taken: with a warning, if that is a guess.
    """
    table = read_hauls(path, mine, by_trips=True)
    refuse(blanks(table, "trips", "material", "destination", "truck"))
    original = original_of(table, mine)
    warnings = [*table.warnings, *_tonnes_edited(table, original, mine), *_days_merged(table)]
    if not original.shifts:
        warnings += [_no_record(table, assumed)] if is_a_guess else []
        original = replace(original, shifts=(Plan(status="feasible", scenario=assumed),))
    groups = _by_shift(table, len(original.shifts)) if table.has_shifts else [list(table.rows)]
    extra = Plan(status="feasible", scenario=original.shifts[-1].scenario)
    originals = [*original.shifts, *[extra] * len(groups)]
    plans = tuple(map(_plan, groups, originals))
    warnings += _reordered(table, plans, originals)
    if originals[0].timetable and not plans[0].timetable:
        warnings.append(f"{path}: the timetable was for other hauls; `pitplan timetable` fits one")
    if not table.has_shifts:
        return replace(plans[0], warnings=tuple(warnings))
    if plans != original.shifts:
        # What a later shift stated rests on what the earlier ones left.
        plans = tuple(replace(plan, status="feasible", goals=()) for plan in plans)
        original = replace(
            original, status="feasible", goals=(), changes=(), seconds=0.0, made_at=now()
        )
    return replace(original, shifts=plans, warnings=tuple(warnings))


def original_of(table: HaulTable, mine: Mine) -> Schedule:
    """What the table was written from, spelt as the mine is. With no record, it has no shifts."""
    found = _record_of(table)
    return respelt(as_schedule(found), mine) if found else Schedule(status="feasible")


def _record_of(table: HaulTable) -> Plan | Schedule | None:
    """A stamp goes with its workbook, and so is believed before the file beside it."""
    kind, stamped = Schedule if table.has_shifts else Plan, None
    with suppress(InputError):
        stamped = result_from_dict(read_stamp(table.path))
    if isinstance(stamped, kind):
        return stamped
    beside = table.path.with_name(_record_name(table))
    result = read_result(beside) if beside.is_file() else None
    return result if isinstance(result, kind) and result.found else None


def _record_name(table: HaulTable) -> str:
    return "schedule.json" if table.has_shifts else "plan.json"


def _no_record(table: HaulTable, assumed: Scenario) -> str:
    return (
        f"{table.path}: there is no {_record_name(table)} beside it, so it is read as "
        f"{'shifts' if table.has_shifts else 'a shift'} with "
        f"{counted(len(assumed.excavators), 'excavator')} and a grade tolerance of "
        f"{assumed.grade_tolerance_pct:g}%"
    )


def _by_shift(table: HaulTable, least: int) -> list[list[HaulRow]]:
    """A shift without rows is one in which nothing is hauled."""
    numbers = [shift_number(row) for row in table.rows]
    refuse(
        [
            f"{row.place('shift')}: expected a number from 1 to {MOST_SHIFTS:,}, "
            f"got {shown(row.shift)}"
            for row, number in zip(table.rows, numbers, strict=True)
            if not 1 <= number <= MOST_SHIFTS
        ]
    )
    groups: list[list[HaulRow]] = [[] for _ in range(max([least, *numbers]))]
    for row, count in zip(table.rows, numbers, strict=True):
        groups[count - 1].append(row)
    return groups


def shift_number(row: HaulRow) -> int:
    """0 for a shift that goes by a name, such as `night`."""
    whole, _, decimals = row.shift.replace(",", ".").partition(".")
    return int(whole) if whole.isdecimal() and len(whole) < 10 and not decimals.strip("0") else 0


def _plan(rows: Sequence[HaulRow], before: Plan) -> Plan:
    """Rows of one route add up. What the original claimed holds only if nothing was changed."""
    trips: dict[tuple[str, str, str, str], Any] = {}
    for row in rows:
        if row.trips:
            trips[_route(row)] = trips.get(_route(row), 0) + row.trips
    hauls = tuple(Haul(*route, int(n) if n % 1 == 0 else n) for route, n in trips.items())
    assignments = assignments_of([row for row in rows if row.trips], before)
    has_same_fronts = fronts_of(assignments) == fronts_of(before.assignments)
    if Counter(hauls) == Counter(before.hauls) and has_same_fronts:
        return before
    return Plan(
        status="feasible",
        scenario=before.scenario,
        assignments=assignments,
        hauls=hauls,
        options=before.options,
        made_for=before.made_for,
    )


def assignments_of(rows: Sequence[HaulRow], before: Plan) -> tuple[Assignment, ...]:
    """As the rows name them, and in their order.

    The original has those that no row could, such as an idle pin, or a block that is walked over.
    """
    named = dict.fromkeys(Assignment(row.excavator, row.front) for row in rows if row.excavator)
    excavators, fronts = {a.excavator for a in named}, {a.front for a in named}
    unnamed = {row.front for row in rows}
    emptied = {haul.front for haul in before.hauls} - unnamed - {*before.scenario.pins.values()}
    kept = (
        a
        for a in before.assignments
        if a.excavator not in excavators and a.front not in fronts and a.front not in emptied
    )
    hauled, own = {haul.front for haul in before.hauls if haul.trips}, fronts_of(named)
    whole = {
        name: planned
        for name, planned in fronts_of(before.assignments).items()
        if own.get(name) == tuple(front for front in planned if front in hauled or front in fronts)
        and own[name] != planned
    }
    walked = (a for a in before.assignments if a.excavator in whole)
    return (*(a for a in named if a.excavator not in whole), *walked, *kept)


def _reordered(table: HaulTable, plans: Sequence[Plan], originals: Sequence[Plan]) -> list[str]:
    """Whoever sorts the table may not mean to change the order of work."""
    for count, (plan, before) in enumerate(zip(plans, originals, strict=False), 1):
        planned = fronts_of(before.assignments)
        for name, fronts in fronts_of(plan.assignments).items():
            both = [front for front in planned.get(name, ()) if front in fronts]
            if both != [front for front in fronts if front in both]:
                when = f" in shift {count}" * table.has_shifts
                return [
                    f"{table.label}: fronts are worked in the order of their rows, so {name} now "
                    f"has {', '.join(fronts)}{when}, and had {', '.join(planned[name])}; "
                    "if the rows were only sorted, undo that"
                ]
    return []


def _route(row: HaulRow) -> tuple[str, str, str, str]:
    return row.front, row.material, row.destination, row.truck


def _days_merged(table: HaulTable) -> Iterator[str]:
    days: dict[str, dict[str, None]] = {}
    for row in (row for row in table.rows if row.time.day):
        days.setdefault(row.shift, {})[row.time.day] = None
    for own in [own for own in days.values() if len(own) > 1][:1]:
        yield (
            f"{table.label}: a plan has no dates, so rows of {listed(own, most=3)} count as one "
            "shift; if they are several, number the shifts on across the days, under 'shift'"
        )


def _tonnes_edited(table: HaulTable, original: Schedule, mine: Mine) -> Iterator[str]:
    """Stale tonnes beside edited trips are expected. Edited tonnes would be lost in silence."""
    payload_t = {fleet.name: fleet.payload_t for fleet in mine.trucks}
    planned = {
        (number, *haul.route): haul.trips
        for number, plan in enumerate(original.shifts, 1)
        for haul in plan.hauls
    }
    for row in table.rows:
        if row.tonnes is not None and row.trips is not None and row.truck in payload_t:
            hauled_t = row.trips * payload_t[row.truck]
            is_as_planned = planned.get((shift_number(row) or 1, *_route(row))) == row.trips
            if is_as_planned and not math.isclose(row.tonnes, hauled_t, abs_tol=SAME_TONNES):
                yield (
                    f"{row.place('tonnes')}: is not read, as only the trips count;"
                    f" they give {hauled_t:,.10g} t"
                )
