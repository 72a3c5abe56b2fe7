"""The mine's clock: when each shift begins, and what outages, blasts and quotas mean in shifts.

Shifts count from 1, the next to be planned. They follow `start` without gaps, or `shifts_per_day`
of them follow each day's start. Shift 0 is the last that was worked. Times have no zone.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from hybrid.mine.schema import Material, MineFields, Outage, Quota

DAY = timedelta(days=1)
MINUTE = timedelta(minutes=1)


class Span(NamedTuple):
    """Minutes from a shift's start, in which a machine or a destination has one availability."""

    from_min: float
    to_min: float
    share: float


def shift_length(mine: MineFields) -> timedelta:
    """In whole seconds, so that `advance` can write each start as it is."""
    return timedelta(seconds=round(3600 * float(mine.shift_hours)))


def shift_start(mine: MineFields, shift: int = 1) -> datetime | None:
    """None for a mine without `start`."""
    return None if mine.start is None else _begins(mine, shift)


def _begins(mine: MineFields, shift: int) -> datetime:
    assert isinstance(mine.start, datetime)
    if not mine.shifts_per_day:
        return mine.start + (shift - 1) * shift_length(mine)
    days, turn = divmod(shift + mine.shift_of_day - 2, mine.shifts_per_day)
    return mine.start + days * DAY + (turn + 1 - mine.shift_of_day) * shift_length(mine)


def shift_at(mine: MineFields, moment: datetime) -> int:
    """The shift that is running, or was the last to begin. 0 or less before `start`."""
    length = shift_length(mine)
    if not mine.shifts_per_day:
        return (moment - _begins(mine, 1)) // length + 1
    first = 2 - mine.shift_of_day  # of the day on which shift 1 is worked
    days, rest = divmod(moment - _begins(mine, first), DAY)
    return first + days * mine.shifts_per_day + min(rest // length, mine.shifts_per_day - 1)


def shift_from(mine: MineFields, moment: datetime) -> int:
    """The first shift that begins no earlier."""
    return shift_at(mine, moment - timedelta.resolution) + 1


def first_shifts(mine: MineFields) -> dict[str, int]:
    """For each front that must wait, the first shift in which it may have an excavator."""
    rows = [mine.materials[row] for row in mine.blasted_rows]
    shifts = {when: first_shift(mine, when) for when in {m.available_from for m in rows}}
    first: dict[str, int] = {}
    for material in rows:
        if (shift := shifts[material.available_from]) > first.get(material.front, 1):
            first[material.front] = shift
    return first


def first_shift(mine: MineFields, available_from: Any) -> int:
    if isinstance(available_from, datetime):
        return shift_from(mine, available_from)
    return int(available_from or 1) - mine.shifts_uncounted


def due_shift(mine: MineFields, quota: Quota) -> int:
    """For a date, the last shift that begins on or before that day. Under 1 if it has passed."""
    if isinstance(due := quota.by_shift, date):
        return shift_from(mine, datetime.combine(due, time()) + DAY) - 1
    return int(due)


def availability(
    mine: MineFields, name: str, shift: int = 1, hours: float | None = None
) -> list[Span]:
    """The whole shift, in order. Where outages overlap, the lowest share holds.

    A row by shift does not say when, so it holds throughout. `hours` replace the shift's length.
    """
    rows = mine.outages.get(name, ())
    minutes = shift_length(mine) / MINUTE if hours is None else 60.0 * hours
    by_shift = (row for row in rows if row.shift and row.shift <= shift <= row.final_shift)
    usual = next((_share(row) for row in by_shift), 1.0)
    windows = list(_windows(mine, rows, shift, minutes))
    spans: list[Span] = []
    for low, high in pairwise(sorted({0.0, minutes, *(edge for w in windows for edge in w[:2])})):
        share = min([usual, *(w.share for w in windows if w.from_min <= low < w.to_min)])
        if spans and spans[-1].share == share:
            low = spans.pop().from_min
        spans.append(Span(low, high, share))
    return spans


def _share(row: Outage) -> float:
    return (row.available_pct or 0) / 100


def _windows(
    mine: MineFields, rows: Iterable[Outage], shift: int, minutes: float
) -> Iterator[Span]:
    begins = shift_start(mine, shift)
    for row in rows if begins else ():
        if begins and isinstance(row.start, datetime) and isinstance(row.end, datetime):
            low, high = (row.start - begins) / MINUTE, (row.end - begins) / MINUTE
            if low < minutes and high > 0:
                yield Span(max(low, 0.0), min(high, minutes), _share(row))


def outage_windows(
    mine: MineFields, name: str, shift: int = 1, hours: float | None = None
) -> list[tuple[float, float]]:
    """The minutes of the shift in which it stands still, in order, and none touching the next."""
    return [span[:2] for span in availability(mine, name, shift, hours) if not span.share]


def touches_a_shift(mine: MineFields, outage: Outage) -> bool:
    """Not if it is over, takes no time, or lies in the gap between two days."""
    begins, ends = _span(mine, outage)
    begins = max(begins, _begins(mine, 1))
    shift = shift_at(mine, begins)
    is_running = begins < _begins(mine, shift) + shift_length(mine)
    return ends > (begins if is_running else _begins(mine, shift + 1))


def partial_overlaps(mine: MineFields) -> Iterator[Outage]:
    """Each outage that leaves a share, and begins within another of its name that does."""
    for rows in mine.outages.values() if mine.start else ():
        reach = start = _begins(mine, 1)
        for row in sorted(filter(_share, rows), key=lambda row: _span(mine, row)):
            begins, ends = _span(mine, row)
            if max(begins, start) < min(reach, ends):
                yield row
            reach = max(reach, ends)


def _span(mine: MineFields, row: Outage) -> tuple[datetime, datetime]:
    if isinstance(row.start, datetime) and isinstance(row.end, datetime):
        return row.start, row.end
    return _begins(mine, int(row.shift or 1)), _begins(mine, int(row.final_shift)) + shift_length(
        mine
    )


def is_over(mine: MineFields, outage: Outage, shifts: int) -> bool:
    """Whether nothing is left of it once so many shifts have been worked."""
    if isinstance(outage.end, datetime):
        return outage.end <= _begins(mine, shifts + 1)
    return outage.final_shift <= shifts


def clock_after(mine: MineFields, shifts: int = 1) -> dict[str, Any]:
    """The settings and the calendar of the mine, once so many shifts have been worked."""

    def moved(row: Outage) -> Outage:
        if row.shift is None:
            return row
        last = row.last_shift and row.last_shift - shifts
        return replace(row, shift=max(row.shift - shifts, 1), last_shift=last)

    return {
        "start": shift_start(mine, shifts + 1),
        "shift_of_day": (mine.shift_of_day + shifts - 1) % (mine.shifts_per_day or 1) + 1,
        "calendar": tuple(moved(row) for row in mine.calendar if not is_over(mine, row, shifts)),
    }


def blasts_after(mine: MineFields, shifts: int) -> Iterator[tuple[int, Material]]:
    """The rows whose `available_from` is a shift's number, counted down. Dates stay."""
    for row in mine.blasted_rows:
        if isinstance(first := (material := mine.materials[row]).available_from, int):
            left = first - shifts - mine.shifts_uncounted
            yield row, replace(material, available_from=left if left > 1 else None)
