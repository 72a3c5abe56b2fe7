"""Makes a plan or a schedule of a table of hauls that we wrote, and someone has edited.

A table does not say under what scenario it was planned, so that comes from its original: the plan
stamped into its workbook, or the JSON file beside it.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from hybrid.errors import InputError, shown
from hybrid.io.coded import together
from hybrid.io.sheets import read_stamp
from hybrid.mine.model import Mine
from hybrid.plan.actuals.hauls import MOST_SHIFTS, SAME_TONNES, HaulTable, read_hauls, shift_number
from hybrid.plan.changes import as_schedule
from hybrid.plan.constraints import fronts_of
from hybrid.plan.file import read_result, refuse, result_from_dict
from hybrid.plan.model import Assignment, Haul, Plan, Scenario, Schedule, now
from hybrid.plan.spelling import respelt
from hybrid.wording import counted, listed


class _Row(NamedTuple):
    at: int
    shift: str
    excavator: str
    front: str
    material: str
    destination: str
    truck: str
    trips: float
    tonnes: float | None


def read_edited(path: Path, mine: Mine, assumed: Scenario, *, is_a_guess: bool) -> Plan | Schedule:
    """Only the trips count, and a table that was not edited gives its original.

    With no record of the scenario, `assumed` is taken: with a warning, if that is a guess.
    """
    table = read_hauls(path, mine, by_trips=True)
    needed = ["front", *["shift"] * table.has_shifts, "trips", "material", "destination", "truck"]
    refuse(list(table.faults([*table.flaws, *map(table.blanks, needed)])))
    rows = [_Row(at, *(table[name][at] for name in _Row._fields[1:])) for at in range(len(table))]
    original = original_of(table, mine)
    warnings = [
        *table.warnings,
        *table.unread_times(),
        *_tonnes_edited(table, rows, original, mine),
    ]
    warnings += _days_merged(table)
    if not original.shifts:
        warnings += [_no_record(table, assumed)] if is_a_guess else []
        original = replace(original, shifts=(Plan(status="feasible", scenario=assumed),))
    groups = _by_shift(table, rows, len(original.shifts)) if table.has_shifts else [rows]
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
    if table.path is None:
        return None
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


def _by_shift(table: HaulTable, rows: Sequence[_Row], least: int) -> list[list[_Row]]:
    """A shift without rows is one in which nothing is hauled."""
    numbers = [shift_number(row.shift) for row in rows]
    refuse(
        [
            f"{table.place(row.at, 'shift')}: expected a number from 1 to {MOST_SHIFTS:,}, "
            f"got {shown(row.shift)}"
            for row, number in zip(rows, numbers, strict=True)
            if not 1 <= number <= MOST_SHIFTS
        ]
    )
    groups: list[list[_Row]] = [[] for _ in range(max([least, *numbers]))]
    for row, count in zip(rows, numbers, strict=True):
        groups[count - 1].append(row)
    return groups


def _plan(rows: Sequence[_Row], before: Plan) -> Plan:
    """Rows of one route add up. What the original claimed holds only if nothing was changed."""
    trips: dict[tuple[str, str, str, str], Any] = {}
    for row in rows:
        if row.trips:
            trips[_route(row)] = trips.get(_route(row), 0) + row.trips
    hauls = tuple(Haul(*route, int(n) if n % 1 == 0 else n) for route, n in trips.items())
    assignments = assignments_of(
        [Assignment(r.excavator, r.front) for r in rows if r.trips], before
    )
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


def assignments_of(rows: Sequence[Assignment], before: Plan) -> tuple[Assignment, ...]:
    """As the rows name them, and in their order.

    The original has those that no row could, such as an idle pin, or a block that is walked over.
    """
    named = dict.fromkeys(row for row in rows if row.excavator)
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


def _route(row: _Row) -> tuple[str, str, str, str]:
    return row.front, row.material, row.destination, row.truck


def _days_merged(table: HaulTable) -> Iterator[str]:
    days: dict[str, dict[str, None]] = {}
    for shift, day in together(table["shift"], table.times.day).values:
        days.setdefault(shift, {}).update({day: None} if day else {})
    for own in [own for own in days.values() if len(own) > 1][:1]:
        yield (
            f"{table.label}: a plan has no dates, so rows of {listed(own, most=3)} count as one "
            "shift; if they are several, number the shifts on across the days, under 'shift'"
        )


def _tonnes_edited(
    table: HaulTable, rows: Sequence[_Row], original: Schedule, mine: Mine
) -> Iterator[str]:
    """Stale tonnes beside edited trips are expected. Edited tonnes would be lost in silence."""
    payload_t = {fleet.name: fleet.payload_t for fleet in mine.trucks}
    planned = {
        (number, *haul.route): haul.trips
        for number, plan in enumerate(original.shifts, 1)
        for haul in plan.hauls
    }
    for row in rows:
        if row.tonnes is not None and row.trips is not None and row.truck in payload_t:
            hauled_t = row.trips * payload_t[row.truck]
            is_as_planned = planned.get((shift_number(row.shift) or 1, *_route(row))) == row.trips
            if is_as_planned and not math.isclose(row.tonnes, hauled_t, abs_tol=SAME_TONNES):
                yield (
                    f"{table.place(row.at, 'tonnes')}: is not read, as only the trips count;"
                    f" they give {hauled_t:,.10g} t"
                )
