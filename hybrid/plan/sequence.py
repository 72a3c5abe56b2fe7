"""Puts the rows of actuals into their shifts, and into the order in which they were worked."""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import NamedTuple

from hybrid.errors import InputError, shown
from hybrid.plan.edited import shift_number
from hybrid.plan.hauls import HaulTable, Row
from hybrid.plan.model import Plan
from hybrid.plan.times import shift_rank
from hybrid.wording import counted, listed, number

DAY, HOUR = timedelta(days=1), timedelta(hours=1)
MOST_A_DAY = 4  # shifts
MOST_IDLE = 30  # shifts without rows, beyond which their numbers are taken for codes

_ANY_DAY = date(2000, 1, 1)
_CODE = re.compile(r"\d{3}")
_YEAR_FIRST = re.compile(r"\D*(\d+\D*|20\d\d\D.*)")

Warn = Callable[[str], None]


class Timed(NamedTuple):
    at: datetime
    row: Row


Shift = list[Timed]


def in_shifts(
    table: HaulTable, befores: Sequence[Plan], hours: float, spanned: int, warn: Warn
) -> list[tuple[int, list[Row]]]:
    """Each shift in turn, with its number in `befores` or else 0. One of them may have no rows.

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
        covered = hours_covered(rows[0])
        if covered > spanned * hours + 1 or (not _has_clock(table.rows) and len(days) > spanned):
            when = f"the days {listed(days, most=3)}" if len(days) > 1 else f"{number(covered)} h"
            warn(
                f"{table.label}: its rows cover {when}, but count as {counted(spanned, 'shift')}; "
                "add a column 'shift', or say how many shifts they took"
            )
        return [(1, rows[0])]
    numbers = [shift_number(own[0]) for own in rows]
    if counts := _running(numbers, befores):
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


def hours_covered(rows: Sequence[Row]) -> float:
    """From the first row to the last, at the least. 0 without times of day."""
    if not rows or not _has_clock(rows):
        return 0.0
    return min(_span(_timed(rows, way)) for way in range(len(rows[0].time.moments))) / HOUR


def _name(row: Row) -> str:
    return f"{row.shift.casefold()} of {row.time.day}" if row.time.day else row.shift.casefold()


def _has_clock(rows: Sequence[Row]) -> bool:
    return any(row.time.moments[0].clock is not None for row in rows)


def _span(timed: Sequence[Timed]) -> timedelta:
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


def _timed(rows: Sequence[Row], way: int) -> list[Timed]:
    """Days that are no dates follow each other as they first appear."""
    labels = {day: at for at, day in enumerate(dict.fromkeys(row.time.day for row in rows))}
    timed = []
    for row in rows:
        day, clock = row.time.moments[way]
        start = datetime.combine(day or _ANY_DAY + labels[row.time.day] * DAY, time())
        timed.append(Timed(start + (clock or timedelta()), row))
    is_undated = rows[0].time.moments[way].day is None
    return _past_midnight(timed) if is_undated and _has_clock(rows) else timed


def _past_midnight(timed: Sequence[Timed]) -> list[Timed]:
    """A shift's times of day begin after the longest gap between them, and run on past midnight."""
    times: dict[tuple[str, str], list[datetime]] = {}
    for at, row in timed:
        times.setdefault((row.time.day, row.shift.casefold()), []).append(at)
    starts = {
        key: max(pairwise([max(own) - DAY, *sorted(own)]), key=lambda gap: gap[1] - gap[0])[1]
        for key, own in times.items()
    }
    return [
        Timed(at + DAY * (at < starts[row.time.day, row.shift.casefold()]), row)
        for at, row in timed
    ]


def _grouped(timed: list[Timed], hours: float) -> list[Shift]:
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


def _running(numbers: list[int], befores: Sequence[Plan]) -> list[int]:
    """The shifts that pass, if these numbers count them: 270104001 does not."""
    first, last = numbers[0], numbers[-1]
    if first == 0 or any(later <= earlier for earlier, later in pairwise(numbers)):
        return []
    if len(befores) >= last and not any(plan.hauls for plan in befores[: first - 1]):
        first = 1
        last = len(befores) if not any(plan.hauls for plan in befores[last:]) else last
    idle = last - first + 1 - len(numbers)
    is_coded = len(befores) < last and idle > (len(numbers) if first > 10 else MOST_IDLE)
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
