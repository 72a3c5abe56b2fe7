"""What was done in each shift, by a plan, a schedule or a table. It need not keep the rules.

A table's rows are put in the order of their dates and times, or else of the file. Rows with one
shift's name are one shift, until that name comes round on another day. The order matters, since an
excavator starts the next shift where its last row was. Weighed tonnes count before trips.

Actuals are facts: tonnes that look wrong are still taken out, with a warning that names the cell.
Only a name that the mine lacks, a blank that is needed or an order that cannot be told is refused.
"""

import json
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from hybrid.errors import InputError, nearest, shown
from hybrid.mine.model import Mine
from hybrid.plan.actuals.columns import shift_rank
from hybrid.plan.actuals.hauls import (
    SAME_TONNES,
    HaulRow,
    HaulTable,
    assignments_of,
    blanks,
    shift_number,
)
from hybrid.plan.depletion import Delivery, deliveries
from hybrid.plan.file import refuse
from hybrid.plan.model import Assignment, Haul, Plan, Scenario, Schedule
from hybrid.plan.origin import origin_of
from hybrid.wording import counted, listed, number, tonnes

USUAL_LOAD = 0.25  # the share by which weighed loads may differ from the payload without a warning
SAME_TRUCKS = 0.0051  # a spreadsheet may save only two decimals
BEST_RATE = 1.25  # times its stated rate, which an excavator may reach in a good shift
HEAVIEST_LOAD = 2  # payloads
DAY, HOUR = timedelta(days=1), timedelta(hours=1)
MOST_A_DAY = 4  # shifts
MOST_IDLE = 30  # shifts without rows, beyond which their numbers are taken for codes

_ANY_DAY = date(2000, 1, 1)
_CODE = re.compile(r"\d{3}")
_YEAR_FIRST = re.compile(r"\D*(\d+\D*|20\d\d\D.*)")

Warn = Callable[[str], None]


class WorkedShift(NamedTuple):
    """One shift. An excavator that is assigned twice ends at its last front.

    `day`, `name` and `origin` tell it from another shift with the same tonnes, where known.
    """

    assignments: Sequence[Assignment] = ()
    deliveries: Sequence[Delivery] = ()
    day: str = ""
    name: str = ""
    origin: str = ""


def shifts_of_plans(mine: Mine, schedule: Schedule, most: int | None) -> list[WorkedShift]:
    """Plans that were worked to the letter. Their names must be the mine's."""
    known, faults, plans = _MineNames(mine), [], schedule.shifts[:most]
    for count, plan in enumerate(plans, 1):
        where = f"done: shift {count}" if len(plans) > 1 else "done"
        for haul in plan.hauls:
            causes = [cause for _, cause in known.unknown_in(haul, "truck")]
            causes += [f"{haul.trips} trips from {haul.front}"] * (not haul.trips >= 0)
            faults += [f"{where}: {cause}" for cause in causes]
        for a in plan.assignments:
            causes = [known.cause("excavator", a.excavator), known.cause("front", a.front)]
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


def shifts_of_table(
    mine: Mine, table: HaulTable, original: Schedule, most: int | None, warn: Warn
) -> list[WorkedShift]:
    """The first shifts in a table. `original` is what it was written from, or has no shifts."""
    known = _MineNames(mine)
    refuse(_faults(mine, table, known))
    for row in {row.excavator: row for row in reversed(table.rows) if row.excavator}.values():
        if cause := known.cause("excavator", row.excavator):
            warn(f"{row.place('excavator')}: {cause}; its tonnes are still taken out")
    nothing = Plan(status="feasible", scenario=Scenario((), 0.0))
    originals, record = original.shifts, origin_of(original)
    worked = []
    spanned = 1 if table.has_shifts else most or 1
    for count, rows in _in_shifts(table, originals, mine.shift_hours, spanned, warn)[:most]:
        before = originals[count - 1] if 0 < count <= len(originals) else nothing
        hours = before.scenario.shift_hours(mine)
        weights = _RowTonnes(mine, hours, warn)
        weighed = [(row, weight) for row in rows if (weight := weights.tonnes(row)) > 0]
        hours = max(hours * spanned, _hours_covered(rows))
        for line in (*_too_heavy(mine, weighed, hours), *_odd_loads(mine, weighed)):
            warn(line)
        # The last row of each excavator says where it ended.
        lasts = {(row.excavator, row.front): row for row, _ in reversed(weighed)}
        stands = assignments_of([*reversed(lasts.values())], before)
        delivered = [Delivery(r.front, r.material, r.destination, t) for r, t in weighed]
        day = rows[0].time.lasting if rows else ""
        name = str(shift_number(rows[0]) or rows[0].shift.casefold()) if rows else ""
        worked.append(WorkedShift(stands, delivered, day, name, _origin(record, count)))
    return worked


def _too_heavy(mine: Mine, weighed: Sequence[tuple[HaulRow, float]], hours: float) -> Iterator[str]:
    """Names the heaviest row of each excavator that cannot have dug its tonnes, or of them all."""
    rates = {excavator.name: excavator.rate_tph for excavator in mine.excavators}
    dug: defaultdict[str, list[tuple[HaulRow, float]]] = defaultdict(list)
    for row, weight_t in weighed:
        dug[row.excavator if row.excavator in rates else ""].append((row, weight_t))
    for name, own in dug.items():
        total_t, rate_tph = sum(t for _, t in own), rates.get(name, sum(rates.values()))
        if total_t > BEST_RATE * rate_tph * hours:
            row, weight_t = max(own, key=lambda pair: pair[1])
            who = name or "all the excavators"
            rest = f", and {tonnes(total_t)} with the shift's other rows" * (len(own) > 1)
            yield (
                f"{row.place('trips' if row.tonnes is None else 'tonnes')}: has {tonnes(weight_t)}"
                f"{rest}, but {who} can dig {tonnes(rate_tph * hours)} in {number(hours)} h; it is "
                "taken out, so correct it if it is wrong, or say how many shifts it took"
            )


def _odd_loads(mine: Mine, weighed: Sequence[tuple[HaulRow, float]]) -> Iterator[str]:
    """Tonnes that are in another unit, or a sensor's spike among the rows of single loads."""
    if not (loads := [(row, t) for row, t in weighed if row.trips is None]):
        return
    payloads = [fleet.payload_t for fleet in mine.trucks]
    row, most_t = max(loads, key=lambda pair: pair[1])
    heavy = sum(t > HEAVIEST_LOAD * max(payloads) for _, t in loads)
    if most_t < USUAL_LOAD * min(payloads):
        cause = "is the most in any row, and far less than one load"
        advice = "if it is in kilotonnes, head the column 'tonnes (kt)'"
    elif heavy and 5 * heavy <= len(loads):
        usual_t = median(weight_t for _, weight_t in loads)
        cause = f"is more than a truck carries, and the usual row has {tonnes(usual_t)}"
        more = f" ({counted(heavy, 'row')} are so heavy)" * (heavy > 1)
        advice = f"it is taken out, so correct it if it is wrong{more}"
    else:
        return
    yield f"{row.place('tonnes')}: {tonnes(most_t)} {cause}; {advice}"


def _faults(mine: Mine, table: HaulTable, known: "_MineNames") -> list[str]:
    """Blank cells that are needed, and names that the mine lacks."""
    faults = blanks(table, "material", rows=(r for r in table.rows if r.front in mine.pit_of))
    faults += blanks(table, "destination") if mine.stockpiles else []
    unweighed = [row for row in table.rows if row.tonnes is None]
    faults += blanks(table, "trips" if "trips" in table.columns else "tonnes", rows=unweighed)
    faults += blanks(table, "truck", rows=(row for row in unweighed if row.trips))
    for row in table.rows:
        unknown = known.unknown_in(row, *(["truck"] if row.tonnes is None else []))
        faults += [f"{row.place(column)}: {cause}" for column, cause in unknown]
    return faults


class _RowTonnes:
    """Weighed tonnes count before trips, unless they are what we wrote before the trips changed."""

    def __init__(self, mine: Mine, hours: float, warn: Warn) -> None:
        self.payload_t = {fleet.name: fleet.payload_t for fleet in mine.trucks}
        self.minutes, self.warn = 60 * hours, warn

    def tonnes(self, row: HaulRow) -> float:
        payload_t = self.payload_t.get(row.truck)
        if row.trips is None or payload_t is None:
            return row.tonnes or 0.0
        counted_t = row.trips * payload_t
        if row.tonnes is None or _is_same(row.tonnes, counted_t):
            return counted_t
        written = self._written_trips(row)
        if written and any(_is_same(row.tonnes, written * t) for t in self.payload_t.values()):
            return counted_t
        is_whole = _is_same(row.tonnes, round(row.tonnes / payload_t) * payload_t)
        if (is_whole and written != row.trips) or abs(
            row.tonnes - counted_t
        ) > USUAL_LOAD * counted_t:
            self.warn(
                f"{row.place('tonnes')}: {tonnes(row.tonnes)} are taken as weighed, though "
                f"{counted(row.trips, 'trip')} would be {tonnes(counted_t)}; to go by the trips, "
                "empty this cell"
            )
        return row.tonnes

    def _written_trips(self, row: HaulRow) -> int:
        """The trips that the row had when we wrote it, from the columns that nobody edits, or 0."""
        try:
            cycle, busy = (float(c.replace(",", ".")) for c in (row.cycle_minutes, row.trucks_busy))
            trips = round(busy * self.minutes / cycle)
        except (ValueError, ArithmeticError):
            return 0
        return trips if abs(trips * cycle / self.minutes - busy) <= SAME_TRUCKS else 0


def _is_same(first_t: float, second_t: float) -> bool:
    return math.isclose(first_t, second_t, abs_tol=SAME_TONNES)


class _MineNames:
    """Finds the names in a haul or a row that the mine lacks, and suggests the nearest."""

    def __init__(self, mine: Mine) -> None:
        self.materials: dict[str, list[str]] = {front: [] for front in mine.pit_of}
        for material in mine.materials:
            self.materials[material.front].append(material.name)
        self.names: dict[str, Iterable[str]] = {
            "front": self.materials,
            "excavator": [excavator.name for excavator in mine.excavators],
            "destination": [place.name for place in mine.destinations],
            "truck": [fleet.name for fleet in mine.trucks],
        }

    def cause(self, kind: str, name: str) -> str:
        known = self.names[kind]
        return (
            "" if name in known else f"the mine has no {kind} {shown(name)}{nearest(name, known)}"
        )

    def unknown_in(self, haul: Haul | HaulRow, *more: str) -> Iterator[tuple[str, str]]:
        """Each column with a name that the mine lacks, and the cause. A blank cell is not named."""
        for kind in ("front", "destination", *more):
            name = getattr(haul, kind)
            if (name or isinstance(haul, Haul)) and (cause := self.cause(kind, name)):
                yield kind, cause
        there, name = self.materials.get(haul.front), haul.material
        if there and (name or isinstance(haul, Haul)) and name not in there:
            yield "material", f"{haul.front} has no material {shown(name)}{nearest(name, there)}"


class TimedRow(NamedTuple):
    """A row at its moment, under one way to read the dates."""

    at: datetime
    row: HaulRow


Shift = list[TimedRow]


def _in_shifts(
    table: HaulTable, originals: Sequence[Plan], hours: float, spanned: int, warn: Warn
) -> list[tuple[int, list[HaulRow]]]:
    """Each shift in turn, with its number in `originals` or else 0. One of them may have no rows.

    A table without shifts is one, and is meant as the total of `spanned` shifts.
    """
    if not table.rows:
        return [(1, [])]
    shifts = _sequence(table, hours)
    for line in (*_unknown_ends(table, shifts), *_repeats(table), *_comes_round(table)):
        warn(line)
    rows = [[row for _, row in shift] for shift in shifts]
    if not table.has_shifts:
        days = dict.fromkeys(row.time.day for row in rows[0])
        covered = _hours_covered(rows[0])
        if covered > spanned * hours + 1 or (not _has_clock(table.rows) and len(days) > spanned):
            when = f"the days {listed(days, most=3)}" if len(days) > 1 else f"{number(covered)} h"
            warn(
                f"{table.label}: its rows cover {when}, but count as {counted(spanned, 'shift')}; "
                "add a column 'shift', or say how many shifts they took"
            )
        return [(1, rows[0])]
    numbers = [shift_number(own[0]) for own in rows]
    if counts := _running(numbers, originals):
        if counts[0] > 1:
            warn(f"{table.label}: its shift {counts[0]} is taken for the mine's next shift")
        if idle := sorted(set(counts) - set(numbers)):
            warn(
                f"{table.label}: has no rows for shift {listed(map(str, idle))}, which passes idle"
            )
        for line in () if idle else _gaps(shifts, 0, hours):
            warn(f"{table.label}: {line}")
        by_number = dict(zip(numbers, rows, strict=True))
        return [(count, by_number.get(count, [])) for count in counts]
    is_plain = rows[0][0].time.day and 0 < min(numbers) <= max(numbers) <= MOST_A_DAY
    if len(rows) > 1 and not is_plain:
        names = listed(_name(own[0]) for own in rows)
        warn(f"{table.label}: is read as {counted(len(rows), 'shift')}: {names}")
    for line in _gaps(shifts, max(numbers) if is_plain else 0, hours):
        warn(f"{table.label}: {line}")
    return [(0, own) for own in rows]


def _hours_covered(rows: Sequence[HaulRow]) -> float:
    """From the first row to the last, at the least. 0 without times of day."""
    if not rows or not _has_clock(rows):
        return 0.0
    return min(_span(_timed(rows, way)) for way in range(len(rows[0].time.moments))) / HOUR


def _name(row: HaulRow) -> str:
    return f"{row.shift.casefold()} of {row.time.day}" if row.time.day else row.shift.casefold()


def _has_clock(rows: Sequence[HaulRow]) -> bool:
    return any(row.time.moments[0].clock is not None for row in rows)


def _span(timed: Sequence[TimedRow]) -> timedelta:
    return max(at for at, _ in timed) - min(at for at, _ in timed)


def _sequence(table: HaulTable, hours: float) -> list[Shift]:
    """Where dates can be read in two ways that give one order, the rows lie closest together."""
    ways = [_timed(table.rows, way) for way in range(len(table.rows[0].time.moments))]
    orders = [sorted(timed, key=lambda each: each.at) for timed in ways]
    for one, other in zip(orders[0], orders[-1], strict=True):
        if one.row is not other.row:
            raise InputError(
                f"{one.row.place('')}: whether {shown(one.row.time.day)} comes before "
                f"{shown(other.row.time.day)} depends on which is the day and which the month, and "
                "the other dates do not tell; write them as 2027-01-31, or as 31 Jan 2027"
            )
    readings = [timed := min(ways, key=_span)]
    if table.has_shifts and table.rows[0].time.is_apart:
        # The date beside a night's small hours may be theirs, or the one on which the shift began.
        readings.append(_past_midnight(timed))
    return min((_grouped(timed, hours) for timed in readings), key=len)


def _timed(rows: Sequence[HaulRow], way: int) -> list[TimedRow]:
    """Days that are no dates follow each other as they first appear."""
    labels = {day: at for at, day in enumerate(dict.fromkeys(row.time.day for row in rows))}
    timed = []
    for row in rows:
        day, clock = row.time.moments[way]
        start = datetime.combine(day or _ANY_DAY + labels[row.time.day] * DAY, time())
        timed.append(TimedRow(start + (clock or timedelta()), row))
    is_undated = rows[0].time.moments[way].day is None
    return _past_midnight(timed) if is_undated and _has_clock(rows) else timed


def _past_midnight(timed: Sequence[TimedRow]) -> list[TimedRow]:
    """A shift's times of day begin after the longest gap between them, and run on past midnight."""
    times: dict[tuple[str, str], list[datetime]] = {}
    for at, row in timed:
        times.setdefault((row.time.day, row.shift.casefold()), []).append(at)
    starts = {
        key: max(pairwise([max(own) - DAY, *sorted(own)]), key=lambda gap: gap[1] - gap[0])[1]
        for key, own in times.items()
    }
    return [
        TimedRow(at + DAY * (at < starts[row.time.day, row.shift.casefold()]), row)
        for at, row in timed
    ]


def _grouped(timed: list[TimedRow], hours: float) -> list[Shift]:
    """Rows of one name are one shift, until that name comes round again on another day."""
    times = [at for at, _ in timed]
    is_in_order = times == sorted(times)
    if not is_in_order and times == sorted(times, reverse=True):
        timed = timed[::-1]
    rows = [row for _, row in timed]
    ranks = _ranks({row.shift.casefold() for row in rows}, by_words=not is_in_order)
    is_dated = bool(rows[0].time.day)
    timed = sorted(timed, key=lambda each: (each.at, ranks.get(each.row.shift.casefold(), ())))
    longest = max(hours + 1, 12) * HOUR if hours < 23 else hours * HOUR
    shifts: list[Shift] = []
    latest: dict[str, Shift] = {}
    for each in timed:
        shift = latest.get(name := each.row.shift.casefold())
        is_counted = shift_number(each.row) > max(MOST_A_DAY, 24 / hours) or _CODE.search(name)
        recurs = is_dated and name and not is_counted
        if shift is None or (recurs and each.at - shift[0].at >= longest):
            shifts.append(shift := [])
            latest[name] = shift
        shift.append(each)
    if not is_dated:  # times of day cannot tell whether the night came first
        first = {
            name: at for at, name in enumerate(dict.fromkeys(r.shift.casefold() for r in rows))
        }
        shifts.sort(key=lambda own: ranks.get(name := own[0].row.shift.casefold(), (first[name],)))
    return shifts


def _ranks(names: set[str], *, by_words: bool) -> dict[str, tuple[int, ...]]:
    """Nothing where the names have no order of their own."""
    if all(map(_YEAR_FIRST.fullmatch, bare := [re.sub(r"[.,]0+$", "", name) for name in names])):
        digits = (tuple(int(part[:18]) for part in re.findall(r"\d+", name)) for name in bare)
        return dict(zip(names, digits, strict=True))
    ranks = {name: (shift_rank(name),) for name in names}
    return dict(ranks) if by_words and (0,) not in ranks.values() else {}


def _running(numbers: list[int], originals: Sequence[Plan]) -> list[int]:
    """The shifts that pass, if these numbers count them: 270104001 does not."""
    first, last = numbers[0], numbers[-1]
    if first == 0 or any(later <= earlier for earlier, later in pairwise(numbers)):
        return []
    if len(originals) >= last and not any(plan.hauls for plan in originals[: first - 1]):
        first = 1
        last = len(originals) if not any(plan.hauls for plan in originals[last:]) else last
    idle = last - first + 1 - len(numbers)
    is_coded = len(originals) < last and idle > (len(numbers) if first > 10 else MOST_IDLE)
    return [] if is_coded else list(range(first, last + 1))


def _gaps(shifts: Sequence[Shift], a_day: int, hours: float) -> Iterator[str]:
    """Nothing says how many shifts the mine works in a day, so only those with rows can pass."""
    for before, after in pairwise(shifts):
        (was, old), (at, new) = before[0], after[0]
        pair = f"shift {_name(old)} and shift {_name(new)}"
        is_next = not a_day or shift_number(new) == shift_number(old) % a_day + 1
        if at - was > DAY + hours * HOUR or not is_next:
            yield f"no shift passes between {pair}; give any that passed idle a row with 0 tonnes"
            return


def _unknown_ends(table: HaulTable, shifts: Sequence[Shift]) -> Iterator[str]:
    """Rows of one date follow the file, which says little unless the file follows the dates."""
    timed = [each for shift in shifts for each in shift]
    if all(each.row is row for each, row in zip(timed, table.rows, strict=True)):
        return
    is_newest_first = len(shifts) > 1 and any(row is table.rows[0] for _, row in shifts[-1])
    doubted = (each for each in timed if each.row.time.day or is_newest_first)
    lasts = {each.row.excavator: each for each in doubted if each.row.excavator}
    for at, row in timed:
        last = lasts.get(row.excavator)
        if last and (at, row.shift) == (last.at, last.row.shift) and row.front != last.row.front:
            yield (
                f"{last.row.place('front')}: {row.excavator} is taken to end at {last.row.front}, "
                f"but is also at {row.front} then; if that came later, correct its starts_at"
            )
            del lasts[row.excavator]


def _comes_round(table: HaulTable) -> Iterator[str]:
    """Without dates, one excavator's shifts 1, 2, 1 may be three. Our own rows may be added to."""
    last: dict[str, str] = {}
    over = set()
    for row in () if table.is_ours or table.rows[0].time.day else table.rows:
        name, was = row.shift.casefold(), last.get(row.excavator)
        if name != was and (row.excavator, name) in over and row.excavator:
            yield (
                f"{row.place('shift')}: {row.excavator} is back in shift {row.shift}, which counts "
                "once; if this is another day, add a column 'date'"
            )
            return
        over.add((row.excavator, name))
        last[row.excavator] = name


def _repeats(table: HaulTable) -> Iterator[str]:
    """Exports that overlap, pasted one under the other."""
    seen, twice = set(), []
    for row in (row for row in table.rows if row.time.moments[0].clock and row.time.day):
        key = row.time, row.excavator, row.front, row.material, row.destination, row.truck
        twice += [row] * ((load := (*key, row.trips, row.tonnes)) in seen)
        seen.add(load)
    if twice:
        more = f", as do {counted(len(twice) - 1, 'more row')}" * (len(twice) > 1)
        yield (
            f"{twice[0].place('')}: repeats an earlier row, time and all{more}; each is counted, "
            "so delete any that is a copy"
        )
