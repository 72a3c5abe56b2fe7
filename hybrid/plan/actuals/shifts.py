"""What was done in each shift, by a plan, a schedule or a table. It need not keep the rules.

`actuals_of` is the whole course for a table: find its rows' times, leave out those counted before
and those that are bad, sort the rest into shifts, and sum each shift up by route.
"""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from itertools import islice
from typing import NamedTuple

import numpy as np

from hybrid.errors import InputError, shown
from hybrid.io.coded import Coded, Indices, Mask, alike_rows, together
from hybrid.mine.calendar import shift_from, shift_start
from hybrid.mine.dates import HOW_TO_WRITE, AmbiguousDate, read_times
from hybrid.mine.model import Mine
from hybrid.plan.actuals import order
from hybrid.plan.actuals.amounts import Amounts, Floats, MineNames
from hybrid.plan.actuals.edited import assignments_of
from hybrid.plan.actuals.hauls import MOST_SHIFTS, HaulTable, shift_number
from hybrid.plan.actuals.order import Warn
from hybrid.plan.actuals.times import DAY, Seconds, moment_of, seconds_of, shift_rank
from hybrid.plan.depletion import Delivery, deliveries
from hybrid.plan.file import refuse
from hybrid.plan.model import Assignment, Hauled, Plan, Scenario, Schedule
from hybrid.plan.origin import origin_of
from hybrid.wording import counted, dated, listed, number, tonnes

Moment = datetime | time | str

HANDOVER = 0.1  # the share at the end of a shift in which loading may have stopped
MOST_ALIKE = 10  # warnings of one kind

NO_ORIGINAL = Schedule(status="feasible")


class WorkedShift(NamedTuple):
    """One shift. An excavator that is assigned twice ends at its last front.

    `day`, `name` and `origin` tell it from another shift with the same tonnes, where known. A
    table's shift also has what was `hauled`, and its `number` in the table, or 0.
    """

    assignments: Sequence[Assignment] = ()
    deliveries: Sequence[Delivery] = ()
    day: str = ""
    name: str = ""
    origin: str = ""
    hauled: Sequence[Hauled] = ()
    number: int = 0


@dataclass(frozen=True)
class Actuals:
    """A table's shifts, from the mine's next on. `rows` are those of each that count, in order.

    `minute` is how far into the last shift the table reaches, where its rows tell. `has_begun` is
    whether it reaches back to `start`. `seconds`, `fleets` and `loads` are by row.
    """

    shifts: list[WorkedShift]
    minute: float | None
    is_running: bool
    has_begun: bool
    amounts: Amounts
    rows: list[Indices]
    seconds: Seconds
    fleets: Coded[str]
    loads: Floats


def shifts_of_plans(
    mine: Mine, schedule: Schedule, most: int | None, argument: str = "done"
) -> list[WorkedShift]:
    """Plans that were worked to the letter. Their names must be the mine's."""
    known, faults, plans = MineNames(mine), [], schedule.shifts[:most]
    for count, plan in enumerate(plans, 1):
        causes = []
        for haul in plan.hauls:
            causes += [known.cause(k, getattr(haul, k)) for k in ("front", "destination", "truck")]
            causes.append(known.material_cause(haul.front, haul.material))
            causes += [f"{haul.trips} trips from {haul.front}"] * (not haul.trips >= 0)
        for a in plan.assignments:
            causes += [known.cause("excavator", a.excavator), known.cause("front", a.front)]
        where = f"{argument}: shift {count}" if len(plans) > 1 else argument
        faults += [f"{where}: {cause}" for cause in causes if cause]
    refuse(list(dict.fromkeys(faults)))
    record = origin_of(schedule)
    return [
        WorkedShift(plan.assignments, deliveries(mine, plan.hauls), origin=_origin(record, count))
        for count, plan in enumerate(plans, 1)
    ]


def _origin(record: Mapping[str, object], count: int) -> str:
    """A steady mine's plans may be alike from shift to shift, but are made for other tonnes."""
    fronts = record.get("fronts")
    return f"{count} {json.dumps(fronts, sort_keys=True)}" if fronts and count > 0 else ""


def actuals_of(
    mine: Mine,
    table: HaulTable,
    warn: Warn,
    *,
    at: Moment | None = None,
    most: int | None = None,
    original: Schedule = NO_ORIGINAL,
) -> Actuals:
    """The shifts up to the moment `at`, or the first `most`. We wrote the table from `original`."""
    plans, record = original.shifts, origin_of(original)
    nothing = Plan(status="feasible", scenario=Scenario((), 0.0))
    hours = (plans[0] if plans else nothing).scenario.shift_hours(mine)
    amounts, is_clocked = Amounts(mine, table, hours), order.follows_clock(mine, table)
    if is_clocked:
        seconds, numbered, minute = _by_clock(mine, amounts, at, most, warn)
    else:
        seconds, numbered, minute = _by_name(mine, amounts, plans, at, most, warn)
    every = [rows for _, rows in numbered]
    among = np.zeros(len(table), bool)
    among[np.concatenate([np.arange(0), *every])] = True
    for line in (*order.doubts(table, seconds, every), *_first(amounts.oddities(among))):
        warn(line)
    fleets, loads = amounts.fleets_and_loads(among)
    routes = together(*(table[key] for key in Hauled._fields[:4]), fleets)
    spanned = 1 if table.has_shifts or is_clocked else most or 1
    worked, kept, slips = [], [], list[str]()
    for count, rows in numbered:
        day = table.times.lasting(rows[0]) if len(rows) else ""
        name = table["shift"][rows[0]] if len(rows) else ""
        name = _begins(mine, count) if is_clocked else shift_number(name) or name.casefold()
        kept.append(own := rows[amounts.tonnes[rows] > 0])
        covered = max(hours * spanned, order.hours_covered(table, seconds, rows))
        slips += (*amounts.too_heavy(own, covered), *amounts.odd_loads(own))
        # By their last rows, since that says where each excavator ended.
        firsts, group = alike_rows(routes.codes[own := own[::-1]])
        sums = (np.bincount(group, each[own]).tolist() for each in (loads, amounts.tonnes))
        hauled = [Hauled(*routes[r], *pair) for r, *pair in zip(own[firsts], *sums, strict=True)]
        stands = [*dict.fromkeys(Assignment(h.excavator, h.front) for h in hauled)][::-1]
        stands = [*assignments_of(stands, plans[count - 1] if 0 < count <= len(plans) else nothing)]
        delivered = [Delivery(h.front, h.material, h.destination, h.tonnes) for h in hauled[::-1]]
        origin = _origin(record, count)
        worked.append(WorkedShift(stands, delivered, day, str(name), origin, hauled[::-1], count))
    for line in _first(slips):
        warn(line)
    is_running = minute is not None and minute < 60 * hours * (1 - HANDOVER * (at is None))
    has_begun = is_clocked and bool((seconds < seconds_of(shift_start(mine))).any())
    return Actuals(worked, minute, is_running, has_begun, amounts, kept, seconds, fleets, loads)


def _first(lines: Iterable[str]) -> Iterator[str]:
    yield from islice(rest := iter(lines), MOST_ALIKE)
    if (line := next(rest, None)) is not None:
        yield f"{line} (and there may be more like these)"


Sorted = tuple[
    Seconds, list[tuple[int, Indices]], float | None
]  # as `order.by_name`, and the minute


def _by_clock(
    mine: Mine, amounts: Amounts, at: Moment | None, most: int | None, warn: Warn
) -> Sorted:
    table, start = amounts.table, seconds_of(shift_start(mine))
    seconds = order.clock_times(mine, table, warn)
    flaws = list(order.time_flaws(table, amounts.are_loads))
    is_timed = ~np.any([flaw.rows for flaw in flaws], axis=0)
    among = _left_out(amounts, is_timed & (seconds < start), _before(mine), warn)
    stray = order.strays(seconds, among & is_timed & amounts.are_loads)
    until = None
    if at is not None:
        until = _moment(mine, at, int(seconds[among & is_timed & ~stray.rows].max(initial=start)))
        later = f"after {dated(moment_of(until))}"
        among &= _left_out(amounts, is_timed & (seconds > until), later, warn)
    among = amounts.sound_rows([*flaws, *[stray] * (at is None), *amounts.flaws()], among, warn)
    if until is None and among.any():
        until = int(seconds[among].max())
    shifts, minute = (0, 0.0) if until is None else order.shifts_until(mine, until)
    if shifts > MOST_SHIFTS and most is None:
        when = dated(moment_of(until))
        raise InputError(f"{table.label}: {when} is {shifts:,} shifts after the setting 'start'")
    rows = order.by_clock(mine, seconds, among, most or shifts)
    over = rows if most or at is None else rows[:-1]
    if idle := [str(count) for count, own in enumerate(over, 1) if not len(own)]:
        begins = _begins(mine, int(idle[0]))
        warn(
            f"{table.label}: has nothing for shift {listed(idle)}, from {begins}; if the mine did "
            "not stand still, the export lacks those loads, or the setting 'start' is out of date"
        )
    is_told = (amounts.are_loads or at is not None) and len(rows) == shifts > 0
    return seconds, list(enumerate(rows, 1)), minute if is_told else None


def _before(mine: Mine) -> str:
    return f"before the mine's start ({_begins(mine, 1)}), and so counted already,"


def _begins(mine: Mine, shift: int) -> str:
    return dated(moment) if (moment := shift_start(mine, shift)) else ""


def _left_out(amounts: Amounts, rows: Mask, when: str, warn: Warn) -> Mask:
    """Gives the other rows."""
    if count := int(rows.sum()):
        what = counted(count, "load" if amounts.are_loads else "row")
        warn(f"{amounts.table.label}: {what} from {when} {'are' if count > 1 else 'is'} left out")
    return ~rows


def _moment(mine: Mine, at: Moment, near: int) -> int:
    """A time of day is the one nearest to the last load, or else the one in the first shift."""
    if mine.start is None:
        raise InputError("at: the mine has no setting 'start', so its shifts have no times")
    try:
        read = read_times(
            [str(at).strip() if isinstance(at, Moment | date) else ""], shift_start(mine)
        )
    except AmbiguousDate as error:
        raise InputError(f"at: {error}") from None
    if (seconds := int(read.seconds[0])) < 0:
        raise InputError(f"at: expected a time such as 11:00, got {shown(at)}; or {HOW_TO_WRITE}")
    start = seconds_of(shift_start(mine))
    if np.isnat(read.days[0]):
        seconds += DAY * round((near - seconds) / DAY)
        seconds += DAY * (seconds < start and seconds + DAY <= seconds_of(shift_start(mine, 2)))
    else:
        seconds = int(read.moments[0].astype(np.int64))
    if seconds < start:
        cause = f"{dated(moment_of(seconds))} is before the mine's start"
        raise InputError(f"at: {cause}, {_begins(mine, 1)}")
    return seconds


def _by_name(
    mine: Mine,
    amounts: Amounts,
    plans: Sequence[Plan],
    at: Moment | None,
    most: int | None,
    warn: Warn,
) -> Sorted:
    table, lines = amounts.table, list[str]()
    spanned = 1 if table.has_shifts else most or 1
    refuse(list(table.faults([table.blanks("shift", table.has_shifts)])))
    seconds, numbered = order.by_name(table, plans, mine.shift_hours, spanned, lines.append)
    among = np.ones(len(table), bool)
    if mine.start and table.times.is_dated and not table.is_ours:
        midnight = seconds_of(shift_start(mine)) // DAY * DAY
        among = _left_out(amounts, seconds < midnight, _before(mine), warn)
        early = (
            n for n, (_, rows) in enumerate(numbered, 1) if len(rows) and not among[rows].any()
        )
        numbered = numbered[max(early, default=0) :]
        lines = [line for line in lines if not line.endswith(order.AS_NEXT)]
        for row in (row for _, rows in numbered[:1] for row in rows[:1]):
            name, own = table["shift"][row], 2 - shift_from(mine, moment_of(midnight))
            if seconds[row] != midnight or (shift_number(name) or shift_rank(name) or own) != own:
                first = f"is taken to be of the mine's next shift, {_begins(mine, 1)}"
                lines.append(f"{table.place(row)}: has no time of day, and {first}")
    among = amounts.sound_rows(amounts.flaws(), among, warn)
    for line in lines:
        warn(line)
    numbered = [(count, rows[among[rows]]) for count, rows in numbered]
    minute = None
    if at is not None:
        last = seconds_of(shift_start(mine, max(len(numbered), 1))) if mine.start else 0
        shift, minute = order.shifts_until(
            mine, _moment(mine, at, last + int(1800 * mine.shift_hours))
        )
        if shift != len(numbered):
            cause = f"has no times, and is read as {counted(len(numbered), 'shift')}"
            raise InputError(f"at: is in shift {shift}, but {table.label} {cause}")
    elif amounts.are_loads and numbered and len(numbered[:most]) == len(numbered) and spanned == 1:
        minute = 60 * order.hours_covered(table, seconds, numbered[-1][1])
    return seconds, numbered[:most], minute


def finished(mine: Mine, actuals: Actuals, is_asked: bool, warn: Warn) -> list[WorkedShift]:
    """The shifts that `advance` takes, from an export that may end in the middle of one.

    Loads are either counted now, or by the next export, which leaves out all before the new
    `start`. So a shift that has hardly begun waits for that, unless it `is_asked` for.
    """
    shifts, label = actuals.shifts, actuals.amounts.table.label
    if not shifts:
        warn(f"{label}: has nothing from the mine's start on, so no shift passes")
    if not actuals.is_running or actuals.minute is None:
        return shifts
    *earlier, last = (len(rows) for rows in actuals.rows)
    ends = f"ends {number(actuals.minute / 60)} h into its shift {len(shifts)}"
    is_slight = any(earlier) and 2 * last < np.median([count for count in earlier if count])
    if is_slight and actuals.minute < 30 * mine.shift_hours and not is_asked:
        left_t = tonnes(sum(each.tonnes for each in shifts[-1].deliveries))
        warn(
            f"{label}: {ends}, which has only begun. It does not pass, and its {left_t} are left "
            f"for the next export; to take it too, ask for {counted(len(shifts), 'shift')}"
        )
        return shifts[:-1]
    warn(
        f"{label}: {ends}, which is taken to be over; if it is not, its later loads would never "
        "count, so advance this same mine again when it is"
    )
    return shifts
