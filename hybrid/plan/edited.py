"""A plan or a schedule from the table of its hauls, after someone has edited the trips.

The table does not say what shift was planned. The workbook's stamp does, or the file beside it.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from hybrid.errors import InputError, shown
from hybrid.io.stamp import read_stamp
from hybrid.mine.model import Mine
from hybrid.plan.changes import as_schedule, respelt_schedule
from hybrid.plan.file import read_result, result_from_dict
from hybrid.plan.hauls import HaulTable, Row, blanks, read_hauls, refuse
from hybrid.plan.model import Assignment, Haul, Plan, Scenario, Schedule, now
from hybrid.wording import counted, listed

MOST_SHIFTS = 10_000
SAME_TONNES = 0.051  # a spreadsheet may save only the decimal that it shows


def read_edited(path: Path, mine: Mine, assumed: Scenario, *, is_a_guess: bool) -> Plan | Schedule:
    """Only the trips count, and a table that was not edited gives its original.

    With no record of the scenario, `assumed` is taken: with a warning, if that is a guess.
    """
    table = read_hauls(path, mine, by_trips=True)
    refuse(blanks(table, "trips", "material", "destination", "truck"))
    found = original_of(table)
    original = respelt_schedule(as_schedule(found), mine) if found else Schedule(status="feasible")
    warnings = [*table.warnings, *_tonnes_edited(table, original, mine), *_days_merged(table)]
    if not original.shifts:
        warnings += [_no_record(table, assumed)] if is_a_guess else []
        original = replace(original, shifts=(Plan(status="feasible", scenario=assumed),))
    groups = _by_shift(table, len(original.shifts)) if table.has_shifts else [list(table.rows)]
    extra = Plan(status="feasible", scenario=original.shifts[-1].scenario)
    befores = [*original.shifts, *[extra] * len(groups)]
    plans = tuple(map(_plan, groups, befores))
    if befores[0].timetable and not plans[0].timetable:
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


def original_of(table: HaulTable) -> Plan | Schedule | None:
    """What the table was written from. A stamp goes with its workbook, and so is believed first."""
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


def _by_shift(table: HaulTable, least: int) -> list[list[Row]]:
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
    groups: list[list[Row]] = [[] for _ in range(max([least, *numbers]))]
    for row, number in zip(table.rows, numbers, strict=True):
        groups[number - 1].append(row)
    return groups


def shift_number(row: Row) -> int:
    """0 for a shift that goes by a name, such as `night`."""
    whole, _, decimals = row.shift.replace(",", ".").partition(".")
    return int(whole) if whole.isdecimal() and len(whole) < 10 and not decimals.strip("0") else 0


def _plan(rows: Sequence[Row], before: Plan) -> Plan:
    """Rows of one route add up. What the original claimed holds only if nothing was changed."""
    trips: dict[tuple[str, str, str, str], Any] = {}
    for row in rows:
        if row.trips:
            trips[_route(row)] = trips.get(_route(row), 0) + row.trips
    hauls = tuple(Haul(*route, int(n) if n % 1 == 0 else n) for route, n in trips.items())
    assignments = assignments_of([row for row in rows if row.trips], before)
    if Counter(hauls) == Counter(before.hauls) and set(assignments) == set(before.assignments):
        return before
    return Plan(
        status="feasible",
        scenario=before.scenario,
        assignments=assignments,
        hauls=hauls,
        options=before.options,
        made_for=before.made_for,
    )


def assignments_of(rows: Sequence[Row], before: Plan) -> tuple[Assignment, ...]:
    """As the rows name them. The original has those that no row could, such as an idle pin."""
    named = dict.fromkeys(Assignment(row.excavator, row.front) for row in rows if row.excavator)
    excavators, fronts = {a.excavator for a in named}, {a.front for a in named}
    unnamed = {row.front for row in rows}
    emptied = {haul.front for haul in before.hauls} - unnamed - {*before.scenario.pins.values()}
    kept = (
        a
        for a in before.assignments
        if a.excavator not in excavators and a.front not in fronts and a.front not in emptied
    )
    return (*named, *kept)


def _route(row: Row) -> tuple[str, str, str, str]:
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
