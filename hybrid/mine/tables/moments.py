"""Dates and times of day as people and programs write them: the wall clock, with no zones.

`04/01/2027` is read both ways, and only the rest of its column can rule one out.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from hybrid.mine.tables.sheet import Cell, Unreadable, cell_text

_MONTHS = "jan ene|feb fev|mar|apr abr|may mai|jun|jul|aug ago|sep set|oct out|nov|dec dez dic"
_MONTH = {word: at for at, words in enumerate(_MONTHS.split("|"), 1) for word in words.split()}
_CLOCK = re.compile(
    r"(?<![\d:])(\d\d?)(?:[:h]([0-5]\d)(?::([0-5]\d)(?:[.,]\d+)?)?|(?= ?[ap]\.? ?m\b))"
    r" ?(?:([ap])\.? ?m\.?)? ?(?:z|[a-z]{2,3}[tc])? ?(?:[+-]\d\d:?(?:\d\d)?)?$"
)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:[t _]?([0-2]\d)([0-5]\d)([0-5]\d)?z?)?")
_SERIAL = re.compile(r"[3-7]\d{4}([.,]\d+)?")  # a spreadsheet's date that lost its format
_SERIAL_ZERO = datetime(1899, 12, 30)
_UNIX = re.compile(r"1[4-9]\d{8}(\d{3})?")  # seconds or milliseconds
_YEARS = range(1971, 2200)  # databases write 1900 or 9999 for no date
_PARTS = re.compile(r"\d+|[^\W\d_]+")
_LONGEST = 60


class Moment(NamedTuple):
    """A date, a time of day, or both."""

    day: date | None = None
    clock: timedelta | None = None


def read_dates(cells: Iterable[Cell]) -> list[dict[Cell, Moment]]:
    """Each way to read a column, as what its cells stand for. A cell that is no date is left out.

    There are two where day and month cannot be told apart, or where cells disagree about them.
    """
    split = {cell: _split(cell_text(cell)) for cell in dict.fromkeys(cells)}
    texts = {text for text, _ in split.values() if text}
    ways = [{t: day for t in texts if (day := _day(t, order))} for order in ("dmy", "mdy", "ymd")]
    by_year = ways.pop()  # 27-01-31 and 27-02-01 are not 30 years apart
    rivals = (way for way in ways if len(way) == len(texts))
    if len(by_year) == len(texts) and all(_years(by_year) < _years(way) for way in rivals):
        ways = [by_year]
    known = ways[0].keys() | ways[-1].keys()
    ways = [way for way in ways if way.keys() == known] or ways
    readings = [
        {
            cell: Moment(way.get(text), clock)
            for cell, (text, clock) in split.items()
            if text in way or (not text and clock is not None)
        }
        for way in ways
    ]
    if len(readings) == 1 and (swapped := _swapped(readings[0])):
        readings.append(swapped)
    return readings[:1] if readings[0] == readings[-1] else readings


def without_clock(cell: Cell) -> str:
    text = cell_text(cell)
    day, clock = _split(text)
    return text if clock is None else day.removesuffix("t").rstrip(", ")


def _years(days: dict[str, date]) -> int:
    return len({day.year for day in days.values()})


def _swapped(reading: dict[Cell, Moment]) -> dict[Cell, Moment]:
    """A spreadsheet set to the other order takes 12/01 for a date, and leaves 13/01 as text."""
    days = {cell: moment.day for cell, moment in reading.items() if moment.day}
    taken = {cell: day for cell, day in days.items() if isinstance(cell, Unreadable)}
    if not taken or any((day.day <= 12) != (cell in taken) for cell, day in days.items()):
        return {}
    return reading | {
        cell: Moment(date(day.year, day.day, day.month), reading[cell].clock)
        for cell, day in taken.items()
    }


def _split(text: str) -> tuple[str, timedelta | None]:
    """The text of the date, and the time of day."""
    text = text.lower().lstrip("'")
    if len(text) > _LONGEST:
        return text, None
    if _SERIAL.fullmatch(text):
        days, _, part = text.replace(",", ".").partition(".")
        clock = timedelta(seconds=round(86400 * float(f".{part}"))) if part else None
        return f"{_SERIAL_ZERO + timedelta(int(days)):%Y-%m-%d}", clock
    if _UNIX.fullmatch(text):
        days_since, seconds = divmod(int(text[:10]), 86400)
        return str(date(1970, 1, 1) + timedelta(days_since)), timedelta(seconds=seconds)
    if found := _COMPACT.fullmatch(text):
        hours, minutes, seconds = map(int, found.groups("0")[3:])
        clock = timedelta(hours=hours, minutes=minutes, seconds=seconds) if found[4] else None
        return "-".join(found.groups()[:3]), clock
    if not (found := _CLOCK.search(text)) or int(found[1]) > 24:
        return text, None
    hours, minutes, seconds = map(int, found.groups("0")[:3])
    hours = hours % 12 + 12 * (found[4] == "p") if found[4] else hours
    return text[: found.start()].strip(), timedelta(hours=hours, minutes=minutes, seconds=seconds)


@lru_cache(maxsize=1 << 12)
def _day(text: str, order: str) -> date | None:
    """`order` counts only where the text leaves it open. Other words, such as Monday, do not."""
    parts = _PARTS.findall(text) if len(text) <= _LONGEST else []
    numbers = [part for part in parts if part.isdecimal()]
    months = [_MONTH[part[:3]] for part in parts if part[:3] in _MONTH]
    if numbers and len(numbers[0]) == 4:
        order = "ymd"
    elif order == "ymd" and numbers and len(numbers[-1]) == 4:
        return None
    order = order.replace("m", "") if months else order
    if len(numbers) != len(order) or len(year := numbers[order.index("y")]) not in (2, 4):
        return None
    own = dict(zip(order, map(int, numbers), strict=True))
    own["y"] += 2000 * (len(year) == 2)
    with suppress(ValueError, OverflowError):
        day = date(own["y"], months[-1] if months else own["m"], own["d"])
        return day if day.year in _YEARS else None
    return None
