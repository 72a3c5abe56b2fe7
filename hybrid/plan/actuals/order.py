"""Sorts the rows of a table of actuals into shifts, each in the order of time.

With the setting `start`, a row's time gives its shift: `by_clock`. Otherwise times only give the
order, and rows with one shift's name are one shift, until that name comes round on another day:
`by_name`. The order matters, since an excavator starts the next shift where its last row was.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from hybrid.errors import shown
from hybrid.io.coded import Indices, Mask, alike_rows, split_by
from hybrid.mine.calendar import shift_at, shift_length, shift_start
from hybrid.mine.dates import HOW_TO_WRITE
from hybrid.mine.model import Mine
from hybrid.plan.actuals.hauls import Flaw, HaulTable, shift_number
from hybrid.plan.actuals.times import DAY, HOUR, Seconds, moment_of, seconds_of, shift_rank
from hybrid.plan.model import Plan
from hybrid.wording import counted, dated, listed, number

MOST_A_DAY = 4  # shifts
MOST_IDLE = 30  # shifts without rows, beyond which their numbers are taken for codes
FEW = 5  # rows
STRAY_DAYS = 7  # after all the other rows, from which a few are taken to have a wrong date

AS_NEXT = "is taken for the mine's next shift"

_CODE = re.compile(r"\d{3}")
_YEAR_FIRST = re.compile(r"\D*(\d+\D*|20\d\d\D.*)")

Warn = Callable[[str], None]


def follows_clock(mine: Mine, table: HaulTable) -> bool:
    """Whether the rows can be placed on the mine's clock. Times alone can, if they are of a day."""
    times = table.times
    is_of_a_day = not table.has_shifts and len(times.day.values) == 1
    is_timed = times.has_clock and (times.is_dated or is_of_a_day)
    return mine.start is not None and not table.is_ours and (is_timed or not len(table))


def clock_times(mine: Mine, table: HaulTable, warn: Warn) -> Seconds:
    """When each row was, for a table that `follows_clock`."""
    times, start = table.times, seconds_of(shift_start(mine))
    if len(table) and not times.is_dated:
        seconds = _past_midnight(table)
        return seconds + DAY * round((start - seconds.min()) / DAY)
    seconds = _likeliest(table, mine.shift_hours)
    if times.is_shift_date and not table.has_shifts:
        opens = seconds_of(shift_start(mine, 2 - mine.shift_of_day)) % DAY
        opens %= DAY if mine.shifts_per_day else round(shift_length(mine).total_seconds())
        for row in np.flatnonzero(is_early := seconds % DAY < opens)[:1]:
            seconds = seconds + DAY * is_early
            warn(
                f"{table.place(row, 'day')}: is taken for the day on which the shifts began, so "
                f"this row is of {dated(moment_of(seconds[row]))}"
            )
    return seconds


def time_flaws(table: HaulTable, are_loads: bool) -> Iterator[Flaw]:
    """A shift report may have each time typed once, but every load has its own."""
    unread, column = table.times.unread, "clock" if table.times.is_apart else "day"
    for kind in ("day", "clock"):
        texts = {row: text for (own, row), text in unread.items() if own == kind}
        rows = np.zeros(len(table), bool)
        rows[list(texts)] = True

        def cause(row: int, texts: dict[int, str] = texts) -> str:
            return f"{shown(texts[row])} is no date or time; {HOW_TO_WRITE}"

        yield Flaw(kind, rows, cause)
    yield Flaw(column, ~table.times.is_timed & are_loads, lambda _: "is blank")


def strays(seconds: Seconds, among: Mask) -> Flaw:
    """One truck's wrong clock must not make months pass."""
    last = np.sort(seconds[among])[-min(FEW, (int(among.sum()) - 1) // 2) - 1 :]
    gaps = np.flatnonzero(np.diff(last) > STRAY_DAYS * DAY)
    rows = among & (seconds > last[gaps[0]]) if len(gaps) else among & False

    def cause(row: int) -> str:
        days = (seconds[row] - last[gaps[0]]) // DAY
        return f"{dated(moment_of(seconds[row]))} is {days:,} days after the other loads"

    return Flaw("day", rows, cause)


def by_clock(mine: Mine, seconds: Seconds, among: Mask, shifts: int) -> list[Indices]:
    """The rows of each of the first shifts. They are all from `start` on."""
    rows = np.flatnonzero(among)
    if 2 * (np.diff(seconds[rows]) < 0).sum() > np.count_nonzero(np.diff(seconds[rows])):
        rows = rows[::-1]  # newest first, which also holds within a minute
    rows = rows[np.argsort(seconds[rows], kind="stable")]
    ends = [seconds_of(shift_start(mine, shift + 2)) for shift in range(shifts)]
    return [*np.split(rows, np.searchsorted(seconds[rows], ends))[:shifts]]


def shifts_until(mine: Mine, seconds: int) -> tuple[int, float]:
    """The shift that was the last to begin, and the minutes since then."""
    shift = shift_at(mine, moment_of(seconds))
    return shift, (seconds - seconds_of(shift_start(mine, shift))) / 60


def by_name(
    table: HaulTable, originals: Sequence[Plan], hours: float, spanned: int, warn: Warn
) -> tuple[Seconds, list[tuple[int, Indices]]]:
    """The rows' times, and each shift with its number in `originals` or else 0. Some may be idle.

    A table without shifts is one, and is meant as the total of `spanned` shifts.
    """
    nothing = np.arange(0)
    if not len(table):
        return table.times.seconds, [(1, nothing)]
    seconds = _likeliest(table, hours)
    shifts = _grouped(table, seconds, hours)
    for line in (*table.unread_times(), *_comes_round(table)):
        warn(line)
    if not table.has_shifts:
        days = [
            table.times.day[shifts[0][at]] for at in alike_rows(table.times.day.codes[shifts[0]])[0]
        ]
        covered = hours_covered(table, seconds, shifts[0])
        if covered > spanned * hours + 1 or (not table.times.has_clock and len(days) > spanned):
            when = f"the days {listed(days, most=3)}" if len(days) > 1 else f"{number(covered)} h"
            advice = "give the setting 'start'" if table.times.has_clock else "add a column 'shift'"
            warn(
                f"{table.label}: its rows cover {when}, but count as {counted(spanned, 'shift')}; "
                f"{advice}, or say how many shifts they took"
            )
        return seconds, [(1, shifts[0])]
    firsts = [int(rows[0]) for rows in shifts]
    numbers = [shift_number(table["shift"][row]) for row in firsts]
    if counts := _running(numbers, originals):
        if counts[0] > 1:
            warn(f"{table.label}: its shift {counts[0]} {AS_NEXT}")
        if idle := sorted(set(counts) - set(numbers)):
            warn(
                f"{table.label}: has no rows for shift {listed(map(str, idle))}, which passes idle"
            )
        for line in () if idle else _gaps(table, seconds, firsts, 0, hours):
            warn(line)
        by_number = dict(zip(numbers, shifts, strict=True))
        return seconds, [(count, by_number.get(count, nothing)) for count in counts]
    is_plain = table.times.day[firsts[0]] and 0 < min(numbers) <= max(numbers) <= MOST_A_DAY
    if len(shifts) > 1 and not is_plain:
        names = listed(_name(table, row) for row in firsts)
        warn(f"{table.label}: is read as {counted(len(shifts), 'shift')}: {names}")
    for line in _gaps(table, seconds, firsts, max(numbers) if is_plain else 0, hours):
        warn(line)
    return seconds, [(0, rows) for rows in shifts]


def hours_covered(table: HaulTable, seconds: Seconds, rows: Indices) -> float:
    """From the first row to the last. 0 without times of day."""
    return int(np.ptp(seconds[rows])) / HOUR if len(rows) and table.times.has_clock else 0.0


def _name(table: HaulTable, row: int) -> str:
    name, day = table["shift"][row].casefold(), table.times.day[row]
    return f"{name} of {day}" if day else name


def _likeliest(table: HaulTable, hours: float) -> Seconds:
    """The date beside a night's small hours may be theirs, or the one on which the shift began."""
    times = table.times
    if times.has_clock and not times.is_dated:
        return _past_midnight(table)
    if not (table.has_shifts and times.is_apart):
        return times.seconds
    readings = times.seconds, _past_midnight(table)
    return min(readings, key=lambda seconds: len(_grouped(table, seconds, hours)))


def _past_midnight(table: HaulTable) -> Seconds:
    """A shift's times of day begin after the longest gap between them, and run on past midnight."""
    seconds, names = table.times.seconds.copy(), table["shift"].mapped(str.casefold)
    for rows in split_by(alike_rows(table.times.day.codes, names.codes)[1]):
        own = np.sort(seconds[rows])
        seconds[rows] += DAY * (seconds[rows] < own[np.diff(own, prepend=own[-1] - DAY).argmax()])
    return seconds


def _grouped(table: HaulTable, seconds: Seconds, hours: float) -> list[Indices]:
    """Rows of one name are one shift, until that name comes round again on another day."""
    steps, names = np.diff(seconds), table["shift"].mapped(str.casefold)
    is_in_order = bool((steps >= 0).all())
    rows = np.arange(len(table))[:: -1 if not is_in_order and (steps <= 0).all() else 1]
    ranks = _ranks(set(names.values), by_words=not is_in_order)
    steps_up = {rank: at for at, rank in enumerate(sorted(set(ranks.values())))}
    rank = names.array(lambda name: steps_up.get(ranks.get(name, ()), 0), int)
    is_dated = any(table.times.day.values)
    longest = max(hours + 1, 12) * HOUR if hours < 23 else hours * HOUR
    shifts = []
    for own in split_by(names.codes, rows):
        name, own = names[own[0]], own[np.argsort(seconds[own], kind="stable")]
        is_counted = shift_number(name) > max(MOST_A_DAY, 24 / hours) or _CODE.search(name)
        times, first = seconds[own], 0
        while first < len(own):
            recurs = is_dated and name and not is_counted
            end = int(times.searchsorted(times[first] + int(longest))) if recurs else len(own)
            shifts.append(own[first:end])
            first = end
    if not is_dated:  # times of day cannot tell whether the night came first
        return sorted(shifts, key=lambda own: (rank[own[0]], rows[own].min()))
    return sorted(shifts, key=lambda own: (seconds[own[0]], rank[own[0]], rows[own[0]]))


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


def _gaps(
    table: HaulTable, seconds: Seconds, firsts: Sequence[int], a_day: int, hours: float
) -> Iterator[str]:
    """Nothing says how many shifts the mine works in a day, so only those with rows can pass."""
    for old, new in pairwise(firsts):
        was, now = (shift_number(table["shift"][row]) for row in (old, new))
        if seconds[new] - seconds[old] > DAY + hours * HOUR or (a_day and now != was % a_day + 1):
            yield (
                f"{table.label}: no shift passes between shift {_name(table, old)} and shift "
                f"{_name(table, new)}; give any that passed idle a row with 0 tonnes"
            )
            return


def _comes_round(table: HaulTable) -> Iterator[str]:
    """Without dates, one excavator's shifts 1, 2, 1 may be three. Our own rows may be added to."""
    if table.is_ours or any(table.times.day.values) or not table.has_shifts:
        return
    excavators, names = table["excavator"], table["shift"].mapped(str.casefold).codes
    for rows in split_by(excavators.codes, np.flatnonzero(excavators.where())):
        begun = rows[np.diff(names[rows], prepend=-1) != 0]
        for row in np.delete(begun, alike_rows(names[begun])[0])[:1]:
            yield (
                f"{table.place(row, 'shift')}: {excavators[row]} is back in shift "
                f"{table['shift'][row]}, which counts once; if this is another day, add a column "
                "'date'"
            )
            return


def doubts(table: HaulTable, seconds: Seconds, shifts: Sequence[Indices]) -> Iterator[str]:
    """About where an excavator ended, and about overlapping exports that were pasted together."""
    rows = np.concatenate([np.arange(0), *shifts])
    if not len(rows):
        return
    is_newest_first = len(shifts) > 1 and 0 in shifts[-1]
    # Rows of one date follow the file, which says little unless the file follows the dates.
    if (np.diff(rows) < 0).any() and (any(table.times.day.values) or is_newest_first):
        excavators, fronts, names = table["excavator"], table["front"], table["shift"].codes
        for own in split_by(excavators.codes, rows[excavators.where()[rows]]):
            last = own[-1]
            is_then = (seconds[own] == seconds[last]) & (names[own] == names[last])
            for row in own[is_then & (fronts.codes[own] != fronts.codes[last])][:1]:
                yield (
                    f"{table.place(last, 'front')}: {excavators[last]} is taken to end at "
                    f"{fronts[last]}, but is also at {fronts[row]} then; if that came later, "
                    "correct its starts_at"
                )
    if table.times.has_clock and any(table.times.day.values):
        rows = np.sort(rows)
        keys = "excavator", "front", "material", "destination", "truck", "unit", "trips", "tonnes"
        when = seconds[rows] - seconds.min()
        twice = np.delete(rows, alike_rows(when, *(table[key].codes[rows] for key in keys))[0])
        for row in twice[:1]:
            more = f", as do {counted(len(twice) - 1, 'more row')}" * (len(twice) > 1)
            yield (
                f"{table.place(row)}: repeats an earlier row, time and all{more}; each is counted, "
                "so delete any that is a copy"
            )
