"""The mine as it stands after some shifts, so that planning goes on from what really happened.

The tonnes that were hauled leave their fronts, stockpiles gain and lose, excavators start where
they ended, and the calendar moves on. The quotas and the dumps' room are less by what was hauled.
Blocks that have become open are marked as entries, so that they stay open if the rows of those
beside them are deleted.

The easiest mistake is to take the same hauls out twice, so the mine keeps a digest of its latest
shifts in `advanced_by`, and a match gives a warning.
"""

import os
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, compress
from numbers import Integral
from pathlib import Path
from typing import NamedTuple

from exact.tolerances import RULE_SLACK
from hybrid.errors import InputError, shown
from hybrid.io.atomic import StrPath
from hybrid.mine.blocks import geometry, is_block_mine, standing_fronts
from hybrid.mine.calendar import due_shift, is_over, shift_start
from hybrid.mine.files import (
    left_behind,
    lost_from_book,
    name_of,
    refuse_to_alter,
    source_of,
    write_with_notes,
)
from hybrid.mine.model import Mine, is_dug_out
from hybrid.mine.tables.reader import mine_from
from hybrid.mine.tables.sheet import InputSheet
from hybrid.mine.tables.source import MineSource
from hybrid.plan.actuals.amounts import MineNames
from hybrid.plan.actuals.edited import original_of
from hybrid.plan.actuals.hauls import MOST_SHIFTS, is_table, read_hauls, shift_number
from hybrid.plan.actuals.order import follows_clock
from hybrid.plan.actuals.shifts import WorkedShift, actuals_of, finished, shifts_of_plans
from hybrid.plan.changes import as_schedule, shifts_worked
from hybrid.plan.constraints import kept_t, without_face
from hybrid.plan.depletion import (
    after_deliveries,
    caught_up,
    deliveries,
    shifts_to_pass,
    with_faces,
)
from hybrid.plan.file import read_result, refuse
from hybrid.plan.model import Plan, Schedule, room_t, stops
from hybrid.plan.origin import MARKS, front_marks, origin_of
from hybrid.plan.quotas import counted_t, described
from hybrid.plan.spelling import respelt
from hybrid.wording import counted, dated, listed, spanned, tonnes

Done = Plan | Schedule | StrPath

TWICE = "if these hauls were taken out before, they are now taken out twice"
REMEMBERED = 40  # shifts, whose digests fit into one setting
FEW_LOADS = 5  # so little on a front may be only the error of the survey


class Advanced(NamedTuple):
    """`mine.warnings` says where the shifts did not keep the rules, and what was assumed."""

    mine: Mine
    shifts: list[WorkedShift]


def advance(
    mine: Mine | StrPath,
    done: Done,
    *,
    shifts: int | None = None,
    out: StrPath | None = None,
    overwrite: bool = False,
) -> Mine:
    """The mine as it stands after some shifts, from which to plan the next.

    Args:
        mine: The mine before those shifts, or the path of its folder or workbook.
        done: What was hauled: a plan or a schedule that was worked to the letter, the path of one,
            or the path of a table of hauls with trips or weighed tonnes. It may break the rules.
        shifts: Take only the first so many shifts (default: all). For a table with no column
            `shift`, it is how many shifts the table is the total of (default: 1).
        out: Also write the new mine here: a workbook if it ends in .xlsx, or else a folder
            (default: write nothing). It keeps the columns of notes if `mine` is a path.
        overwrite: Whether to replace a mine that is at `out` (default: False). What was given as
            `mine` or `done` is never altered.

    Returns:
        The new mine, in which each block that has become open is an `entry`. Its `warnings` say
        where the shifts broke a rule, and what was assumed.

    Raises:
        InputError: If `done` cannot be read or does not fit the mine, or `out` cannot be written.
    """
    if isinstance(mine, Mine):
        source, own = MineSource(), replace(mine, warnings=()) if mine.warnings else mine
    else:
        own = mine_from(source := source_of(Path(mine)), name_of(mine))
    result = advance_mine(own, done, shifts)
    if out is None:
        return result.mine
    refuse_to_alter(out, mine, done)
    new = write_advanced(result, own, source, Path(out), overwrite)
    return replace(new, warnings=(*new.warnings, *lost_from_book(mine)))


def advance_mine(mine: Mine, done: Done, shifts: int | None) -> Advanced:
    """As `advance`, but it writes nothing, and also gives the shifts as they were read."""
    is_count = isinstance(shifts, Integral) and not isinstance(shifts, bool)
    if shifts is not None and not (is_count and 1 <= shifts <= MOST_SHIFTS):
        raise InputError(
            f"shifts: expected a whole number from 1 to {MOST_SHIFTS:,}, got {shifts!r}"
        )
    warnings = list(mine.warnings)
    worked = _worked(mine, done, shifts, warnings)
    standing = after_shifts(mine, worked, warnings.append)
    digests, earlier = list(map(_digest, worked)), mine.advanced_by.split()
    if not any(line.endswith(TWICE) for line in warnings):
        warnings += _seen_before(digests, earlier)
    memory = " ".join([*earlier, *filter(None, digests)][-REMEMBERED:])
    standing = replace(standing, advanced_by=memory, warnings=tuple(dict.fromkeys(warnings)))
    return Advanced(standing, worked)


def after_shifts(mine: Mine, worked: Sequence[WorkedShift], warn: Callable[[str], None]) -> Mine:
    """`warn` hears where they did not keep the rules."""
    for number, shift in enumerate(worked, 1):
        when = f"shift {number}: " if len(worked) > 1 else ""
        before, mine = mine, after_deliveries(mine, shift.assignments, shift.deliveries)
        limits = *overstepped_limits(before, shift), *_ended_short(before, shift)
        for line in (*broken_rules(before, shift, mine), *limits):
            warn(when + line)
    return _with_open_faces(mine, worked)


def _with_open_faces(mine: Mine, worked: Sequence[WorkedShift]) -> Mine:
    """A block that was worked has a face, even if the tables gave it none."""
    if not mine.has_entries:
        return mine
    shut = without_face(mine)
    shut -= {each.front for shift in worked for each in shift.deliveries if each.tonnes > 0}
    shut -= {excavator.starts_at for excavator in mine.excavators}
    return with_faces(mine, (front for front in standing_fronts(mine) if front not in shut))


def _digest(shift: WorkedShift) -> str:
    """Of the tonnes of each material, whatever file held them, and then of what tells shifts apart.

    Each part begins with a letter of its own, which also keeps a spreadsheet from changing it.
    """
    dug: defaultdict[tuple[str, str], float] = defaultdict(float)
    for front, name, _, weight_t in shift.deliveries:
        dug[front, name] += weight_t
    hauled = sorted((key, round(round(t, 6))) for key, t in dug.items() if t > 0)
    parts = (
        ("t", repr(hauled), 7),
        ("d", shift.day, 3),
        ("s", shift.name, 3),
        ("p", shift.origin, 3),
    )
    codes = (key + f"{zlib.crc32(text.encode()):08x}"[:size] for key, text, size in parts if text)
    return "_".join(codes) if hauled else ""


def _seen_before(digests: Sequence[str], earlier: Sequence[str]) -> Iterator[str]:
    """Equal tonnes are the same shift, unless a date, a name or a plan that both have differs."""

    def is_same(*pair: str) -> bool:
        new, old = ({part[:1]: part for part in digest.split("_")} for digest in pair)
        return "t" in old and all(new[key] == old[key] for key in new.keys() & old.keys())

    seen = [n for n, new in enumerate(digests, 1) if new and any(is_same(new, o) for o in earlier)]
    if seen:
        which = f" as those of shift {listed(map(str, seen))}" * (len(seen) < len(digests))
        yield (
            f"the mine was already advanced by the same hauls{which}; unless they were hauled "
            "again, they are now taken out twice, so go on from the mine as it was"
        )


def write_advanced(
    result: Advanced, before: Mine, source: MineSource, out: Path, overwrite: bool
) -> Mine:
    """Write the new mine with the notes in `source`. Its warnings gain what is left out."""
    write_with_notes(result.mine, _notes(source.sheets, before, len(result.shifts)), out, overwrite)
    return replace(result.mine, warnings=(*result.mine.warnings, *left_behind(source)))


def _notes(sheets: Mapping[str, InputSheet], before: Mine, shifts: int) -> dict[str, InputSheet]:
    """A row of the calendar or the quotas that is over takes its notes with it."""
    lasts = {
        "calendar": [not is_over(before, outage, shifts) for outage in before.calendar],
        "quotas": [due_shift(before, quota) > shifts for quota in before.quotas],
    }
    return {
        table: replace(sheet, rows=list(compress(sheet.rows, lasts[table])))
        if table in lasts
        else sheet
        for table, sheet in sheets.items()
    }


def _worked(mine: Mine, done: Done, shifts: int | None, warnings: list[str]) -> list[WorkedShift]:
    if isinstance(done, str | os.PathLike):
        if is_table(Path(done)):
            return _from_table(mine, Path(done), shifts, warnings)
        done = read_result(done)
    if not isinstance(done, Plan | Schedule):
        raise InputError(f"done: expected a plan, a schedule or a path, got {shown(done)}")
    schedule = respelt(as_schedule(done), mine)
    if not schedule.shifts:
        raise InputError("done: there is no plan in it")
    _refuse_more(shifts, len(schedule.shifts))
    warnings += _other_tonnes(mine, schedule)
    return _with_actual(mine, schedule, shifts_of_plans(mine, schedule, shifts))


def _with_actual(mine: Mine, planned: Schedule, worked: list[WorkedShift]) -> list[WorkedShift]:
    """With what had been hauled when it was planned: in its first shift, and in those before."""
    if (actual := planned.actual) is None or not worked:
        return worked
    known, shifts = MineNames(mine), [*shifts_to_pass(mine, actual), actual.hauled]
    causes = (
        cause
        for each in chain(*shifts)
        for cause in (known.cause("front", each.front), known.material_cause(*each[1:3]))
    )
    refuse([f"done: {cause}" for cause in dict.fromkeys(causes) if cause])
    *earlier, begun = (WorkedShift(stops(own), deliveries(mine, (), own)) for own in shifts)
    first = worked[0]._replace(
        assignments=[*begun.assignments, *worked[0].assignments],
        deliveries=[*begun.deliveries, *worked[0].deliveries],
    )
    return [*earlier, first, *worked[1:]]


def _from_table(
    mine: Mine, path: Path, shifts: int | None, warnings: list[str]
) -> list[WorkedShift]:
    table = read_hauls(path, mine)
    warnings += table.warnings
    original = original_of(table, mine) if table.is_ours else Schedule(status="feasible")
    if (first := min(map(shift_number, table["shift"].values), default=1)) <= 1:
        warnings += _other_tonnes(mine, original)
    elif (gone := shifts_worked(original, mine)) >= first:  # the rows of a later shift alone
        warnings.append(_already(gone))
    actuals = actuals_of(mine, table, warnings.append, most=shifts, original=original)
    if follows_clock(mine, table):
        return finished(mine, actuals, shifts is not None, warnings.append)
    worked = actuals.shifts
    if table.has_shifts:
        _refuse_more(shifts, len(worked))
    else:  # it is the total of as many as the user says
        worked = worked + [WorkedShift()] * ((shifts or 1) - 1)
    if original.actual is None or first > 1:
        return worked
    warnings.append(
        f"{table.label}: is of the hauls from {original.actual.at:%H:%M} on, so the loads before "
        "then are taken out too, as its plan records them"
    )
    return _with_actual(mine, original, worked or [WorkedShift()])


def _refuse_more(shifts: int | None, most: int) -> None:
    if shifts is not None and shifts > most:
        raise InputError(
            f"shifts: {shifts} are asked for, but it has only {counted(most, 'shift')}"
        )


def _already(worked: int) -> str:
    return f"the mine already stands as after {spanned(1, worked)} of what was planned; {TWICE}"


def _other_tonnes(mine: Mine, schedule: Schedule) -> list[str]:
    """To advance by the same shifts twice is the easiest mistake of the daily loop."""
    mine = caught_up(mine, schedule.actual)
    if worked := shifts_worked(schedule, mine):
        return [_already(worked)]
    planned = next((plan.shift_start for plan in schedule.shifts), None)
    if planned and (begins := shift_start(mine)) and planned != begins:
        return [
            f"it was planned from {dated(planned)}, but the mine's next shift is {dated(begins)}"
        ]
    then, at = origin_of(schedule).get("fronts"), MARKS.index("tonnes")
    dug = {haul.front for plan in schedule.shifts for haul in plan.hauls}
    marks = {f: str(then[f]).split() for f in then if f in dug} if isinstance(then, Mapping) else {}
    other = [
        front
        for front, now in front_marks(mine, marks).items()
        if len(marks[front]) > at and marks[front][at] != now.split()[at]
    ]
    cause = f"it was planned with other tonnes at {listed(other)} than the mine has"
    return [f"{cause}; {TWICE}"] if other else []


def broken_rules(mine: Mine, shift: WorkedShift, left: Mine) -> Iterator[str]:
    """What a shift did against the rules, where that bears on what is left."""
    rows = {(m.front, m.name): m for d in shift.deliveries for m in mine.materials_at(d.front)}
    dug: defaultdict[tuple[str, str], float] = defaultdict(float)
    tipped: defaultdict[str, float] = defaultdict(float)
    for front, name, destination, weight_t in shift.deliveries:
        dug[front, name] += weight_t
        if destination in mine.stockpiles and weight_t > 0:
            if rows[front, name].kind == "waste":
                yield f"{front} {name} is waste and has no grade, so {destination} does not gain it"
            else:
                tipped[destination] += weight_t
    for (front, name), weight_t in dug.items():
        there_t = rows[front, name].tonnes
        if weight_t > there_t + RULE_SLACK:
            had = f"{tonnes(weight_t)} were hauled, but there were {tonnes(there_t)}"
            added = f", and then {tonnes(tipped[front])} are tipped on it" if tipped[front] else ""
            yield f"{front} {name}: {had}; 0 t is left{added}"
    fronts = dict.fromkeys(front for (front, _), weight_t in dug.items() if weight_t > 0)
    # Blocks are uncovered within a shift, and a record need not tell in which order.
    then = left if is_block_mine(mine) else mine
    for front in fronts:
        if above := [other for other in mine.above.get(front, ()) if not is_dug_out(then, other)]:
            yield f"{front} was dug while the tables still had {listed(above)} to be dug out first"
        elif _has_no_face(left, front):
            yield f"{front} was dug while the tables had no open face for it"
    for front in (front for front in fronts if front in mine.unblasted):
        yield f"{front} was dug before the tables had its blast ready; correct its available_from"
    placed = {assignment.front for assignment in shift.assignments}
    is_timed = any(
        (
            mine.move_minutes,
            mine.pit_move_minutes,
            mine.move_kmh,
            *(e.starts_at for e in mine.excavators),
        )
    )
    if is_timed and (unmanned := [front for front in fronts if front not in placed]):
        yield f"no excavator is named at {listed(unmanned)}, so starts_at may be out of date"


def overstepped_limits(mine: Mine, shift: WorkedShift) -> Iterator[str]:
    for place in mine.destinations:
        tipped_t = sum(each.tonnes for each in shift.deliveries if each.destination == place.name)
        if tipped_t > (room := room_t(mine, place)) + RULE_SLACK:
            yield f"{place.name} got {tonnes(tipped_t)}, but its capacity_t left {tonnes(room)}"
    for pile, least_t in kept_t(mine).items():
        given_t = sum(each.tonnes for each in shift.deliveries if each.front == pile)
        if given_t > (spare_t := max(mine.materials_at(pile)[0].tonnes - least_t, 0)) + RULE_SLACK:
            yield f"{pile} gave {tonnes(given_t)}, but held {tonnes(spare_t)} above its min_t"


def _ended_short(mine: Mine, shift: WorkedShift) -> Iterator[str]:
    for quota, hauled_t in zip(mine.quotas, counted_t(mine, [shift.deliveries]), strict=True):
        if due_shift(mine, quota) == 1 and (short_t := quota.tonnes - hauled_t) > RULE_SLACK:
            yield (
                f"the quota of {described(quota)} ends {tonnes(short_t)} short, and its row is"
                " taken out; to make that up, add a row with a later by_shift"
            )


def _has_no_face(mine: Mine, front: str) -> bool:
    if not mine.has_entries or any(row.entry for row in mine.materials_at(front)):
        return False
    shape = geometry(mine)
    is_opened = any(is_dug_out(mine, other) for other in shape.beside.get(front, ()))
    return bool(shape.needs_face[shape.number[front]]) and not is_opened


def summary(before: Mine, result: Advanced) -> Iterator[str]:
    """What a planner would check against the shift report."""
    now, piles = result.mine, before.stockpiles
    kinds = {(m.front, m.name): m.kind for m in before.materials}
    hauled_t = {"ore": 0.0, "waste": 0.0}
    for front, name, _, weight_t in (each for shift in result.shifts for each in shift.deliveries):
        hauled_t[kinds[front, name]] += weight_t
    hauled = f"{tonnes(hauled_t['ore'])} of ore and {tonnes(hauled_t['waste'])} of waste"
    yield f"Advanced by {counted(len(result.shifts), 'shift')}: {hauled} were hauled."
    if begins := shift_start(now):
        yield f"The next shift begins {dated(begins)}."
    left = standing_fronts(now)
    if gone := [f for f in standing_fronts(before) if f not in left and f not in piles]:
        yield f"Dug out: {listed(gone)}."
    if opened := [front for front in before.covered if front not in now.covered and front in left]:
        yield f"Uncovered: {listed(opened)}."
    pairs = zip(before.materials, now.materials, strict=True)
    if marked := dict.fromkeys(
        new.front for old, new in pairs if new.entry != old.entry and new.front in left
    ):
        yield f"Open, and now marked as entry: {listed(marked)}."
    yield from _remnants(before, now)
    for old, new in zip(before.materials, now.materials, strict=True):
        if new.front in piles and new != old:
            yield f"{new.front} holds {tonnes(new.tonnes)}, and held {tonnes(old.tonnes)}."
    for was, place in zip(before.destinations, now.destinations, strict=True):
        if place.capacity_t != was.capacity_t:
            yield f"{place.name} has room for {tonnes(room_t(now, place))} more."
    due = (
        f"{tonnes(quota.tonnes)} of {described(quota)} in {counted(due_shift(now, quota), 'shift')}"
        for quota in now.quotas
        if quota.tonnes
    )
    if still := listed(due):
        yield f"Still due: {still}."
    if stands := [f"{e.name} at {e.starts_at}" for e in now.excavators if e.starts_at]:
        yield f"Excavators: {listed(stands, most=None)}."


def _remnants(before: Mine, now: Mine) -> Iterator[str]:
    """Weighed loads seldom add up to the survey, and a load or two left over blocks the next."""
    few_t = FEW_LOADS * max(fleet.payload_t for fleet in now.trucks)
    pairs = zip(before.materials, now.materials, strict=True)
    dug = dict.fromkeys(new.front for old, new in pairs if new.tonnes != old.tonnes)
    left_t = {f: sum(m.tonnes for m in now.materials_at(f)) for f in dug if not is_dug_out(now, f)}
    shape = geometry(now)
    for front in (front for front in left_t if left_t[front] <= few_t):
        below = shape.covers[shape.covers[:, 1] == shape.number[front], 0].tolist()
        if under := listed(shape.fronts[at] for at in below):
            advice = "if it is clean, set its tonnes to 0"
            yield f"{front} still covers {under}, with only {tonnes(left_t[front])}: {advice}."
