"""Durations written as a clock shows them. `14:30` may be minutes or hours."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from hybrid.errors import shown
from hybrid.mine.tables.sheet import Cell, Unreadable, cell_text

LONGEST_MINUTES = 240  # of a cycle or a move, where there is another way to read it

_CLOCK = re.compile(
    r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?([.,]\d{1,9})? ?(?:([ap])\.? ?m\.?|(min|h))?", re.IGNORECASE
)
_WORDED = re.compile(
    r"(?:(\d{1,6}) ?h(?:rs?)? ?)?(?:(\d{1,6}) ?(?:m|mins?|'|\u2032|(?<=h\d\d)$) ?)?"
    r"(?:(\d{1,6}) ?(?:s|secs?|seg|\"|''|\u2033))?",
    re.IGNORECASE,
)


class _Time(NamedTuple):
    """In minutes, with its first part taken for hours, and for minutes where it could be."""

    hours_first: float
    minutes_first: float | None
    parts: int


def _time(cell: Cell) -> _Time | None:
    text = "" if isinstance(cell, float) else cell_text(cell)
    if text and (found := _WORDED.fullmatch(text)):
        hours, minutes, seconds = map(int, found.groups("0"))
        return _Time(60 * hours + minutes + seconds / 60, None, 0)
    if not (found := _CLOCK.fullmatch(text)):
        return None
    first, second, third, decimals, half, unit = found.groups("")
    lead = int(first) % 12 + 12 * (half.lower() == "p") if half else int(first)
    part = float(f"0.{decimals[1:]}")
    shorter = (60 * lead + int(second) + part) / 60
    if third:
        whole = 3600 * lead + 60 * int(second) + int(third) + part
        return _Time(whole / 60, None if int(third) or part else shorter, 3)
    if part or unit.lower() == "min":
        return _Time(shorter, None, 0)
    return _Time(60 * lead + int(second), None, 0) if unit else _Time(60 * shorter, shorter, 2)


def is_clock(cell: Cell) -> bool:
    return _time(cell) is not None


def in_hours(cell: Cell) -> float | None:
    return time.hours_first / 60 if (time := _time(cell)) else None


def in_minutes(
    cells: Sequence[Cell], shortest: float, form: str = ""
) -> tuple[dict[Cell, Cell], dict[Cell, str]]:
    """What each clock time of a column stands for, and a warning for some that were in doubt.

    All times of one shape are read in one way: that of `form`, such as mm:ss, or else the one that
    makes them last from `shortest` to LONGEST_MINUTES.
    """
    times = {cell: time for cell in dict.fromkeys(cells) if (time := _time(cell))}
    values: dict[Cell, Cell] = {cell: round(t.hours_first, 9) * 1.0 for cell, t in times.items()}
    warnings: dict[Cell, str] = {}
    for parts in (2, 3):
        alike = {cell: time for cell, time in times.items() if time.parts == parts}
        shorter = {
            cell: t.minutes_first for cell, t in alike.items() if t.minutes_first is not None
        }
        if not alike or len(shorter) < len(alike):
            continue
        is_stated = bool(form) and form.count(":") + 1 == parts
        longer = [time.hours_first for time in alike.values()]
        lead = form.lstrip("[")[0] if is_stated else _lead(longer, shortest, parts)
        if not lead:
            values |= {cell: _in_doubt(cell, minutes) for cell, minutes in shorter.items()}
        elif lead == "m":
            values.update(shorter)
        top = max(alike, key=shorter.__getitem__)
        is_odd = parts == 3 if lead == "m" else shorter[top] >= 1
        if lead and is_odd and not is_stated:
            other = shorter[top] * (60 if lead == "m" else 1)
            read = f"is read as {values[top]:g} minutes, not {other:.4g}"
            warnings[top] = f"{shown(cell_text(top))} {read}" + ", and the other times likewise" * (
                len(alike) > 1
            )
    return values, warnings


def _lead(hours_first: list[float], shortest: float, parts: int) -> str:
    """Whether the first part is h or m. Nothing if it could be either, or neither."""
    as_hours, as_minutes = (
        sum(shortest <= time / scale <= LONGEST_MINUTES for time in hours_first)
        for scale in (1, 60)
    )
    if max(hours_first) > LONGEST_MINUTES and parts == 3:
        # A spreadsheet turns a typed 14:30 into 14:30:00.
        return "m" if as_minutes > as_hours else "h" if as_hours else ""
    if max(hours_first) > LONGEST_MINUTES:
        return "m" if as_minutes > as_hours or not as_hours else ""
    return "h" if parts == 3 or as_hours > as_minutes or max(hours_first) < 60 else ""


def _in_doubt(cell: Cell, minutes: float) -> Unreadable:
    text = cell_text(cell)
    cause = f"{shown(text)} is ambiguous: {minutes:.4g} minutes or {60 * minutes:g}?"
    return Unreadable("", f"{cause} write it as a number of minutes")
