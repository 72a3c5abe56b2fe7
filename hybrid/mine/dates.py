"""Dates and times of day as people and programs write them: the wall clock, with no zones.

A cell is cut into the text of its day and its time of day. Few of either differ, so each is read
once, and a million cells take about a second. `04/01/2027` is read both ways. The rest of its
column may rule one out, or else the mine's `start`, if one way lies near it and the other far.
What neither settles is an `AmbiguousDate`.

`read_moments` is for the columns of a mine, and `read_times` gives arrays for a table of loads.
"""

from __future__ import annotations

import re
import sys
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import MAXYEAR, date, datetime, timedelta
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from hybrid.errors import shown
from hybrid.io.cells import Cell, Unreadable
from hybrid.mine.names import cell_text, is_blank

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_MONTHS = "jan ene|feb fev|mar|apr abr|may mai|jun|jul|aug ago|sep set|oct out|nov|dec dez dic"
_MONTH = {word: at for at, words in enumerate(_MONTHS.split("|"), 1) for word in words.split()}
_CLOCK = re.compile(
    r"(?<![\d:])(\d\d?)(?:[:h]([0-5]\d)(?::([0-5]\d)(?:[.,]\d+)?)?|(?= ?[ap]\.? ?m\b))"
    r" ?(?:([ap])\.? ?m\.?)? ?(?:z|[a-z]{2,3}[tc])? ?(?:[+-]\d\d:?(?:\d\d)?)?$"
)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:[t _]?([0-2]\d)([0-5]\d)([0-5]\d)?z?)?")
_SERIAL = re.compile(r"[3-7]\d{4}([.,]\d+)?")  # a spreadsheet's date that lost its format
_SERIAL_ZERO = date(1899, 12, 30)
_UNIX = re.compile(r"1[4-9]\d{8}(\d{3})?")  # seconds or milliseconds
_YEARS = range(1971, 2200)  # databases write 1900 or 9999 for no date
_PARTS = re.compile(r"\d+|[^\W\d_]+")
_LONGEST = 60

_TIME = re.compile(r"[ T,]+\d{1,2}[:h]\d\d.*")
_BARE_DATE = re.compile(r"(\d+|[^\W\d_]+)([-/., ]+(\d+|[^\W\d_]+)){2}")
_YEAR_LAST = re.compile(r"\d\d?[-/.]\d\d?[-/.]\d\d")
# `4 Jan 2027 noon` is no midnight. A weekday says nothing more.
_WORDY = re.compile(r"\d[ ,(]+(?!mon|tue|wed|thu|fri|sat|sun)[^\W\d_]\D*$")
_DATE_CELL = "="  # before the text of a day that a spreadsheet took for a date

NEAR_DAYS = 31  # from `start`, within which a reading may be the one that is meant
FAR_TIMES, FAR_DAYS = 4, 20  # the other must then lie this many times as far, and these days more
HOW_TO_WRITE = "write it as 2027-01-31 18:30, or as 31 Jan 2027 18:30"
NEEDS_START = "needs the setting 'start', which says when the first shift begins"
SHIFT_NUMBER = re.compile(r"(?:shift|turno)? ?(\d{1,4}|[12]\d{4})(?:[.,]0*)?", re.IGNORECASE)

Days = dict[str, date]  # one way to read the texts of days


class AmbiguousDate(Exception):
    """Its text is the cause. `row` counts the column's cells from 0."""

    def __init__(self, cause: str, row: int) -> None:
        super().__init__(cause)
        self.row = row


class DateAndTime(NamedTuple):
    """A date, a time of day, or both."""

    day: date | None = None
    clock: timedelta | None = None


class Moments(NamedTuple):
    """Each cell of a column, where one that is blank or no date has neither day nor clock.

    `assumed` is a warning about the cell in `row`, if it took `start` to tell day from month.
    """

    cells: list[DateAndTime]
    assumed: str = ""
    row: int = 0


class Times(NamedTuple):
    """As `Moments`, in arrays. A cell without a day has NaT, and one without a clock has -1."""

    days: NDArray[np.datetime64]
    seconds: NDArray[np.int64]
    assumed: str = ""
    row: int = 0

    @property
    def moments(self) -> NDArray[np.datetime64]:
        """To the second. A day alone is its midnight."""
        return self.days + self.seconds.clip(0).astype("timedelta64[s]")


def read_moments(cells: Sequence[Cell], start: datetime | None, order: str = "") -> Moments:
    """For what is still to come. `order` is "dmy" or "mdy" where `start` was typed so.

    Raises AmbiguousDate.
    """
    parts = list(map(_parts, cells))
    texts = [text for text, _ in parts]
    days, assumed, row = _settled(texts, start, order, is_ahead=True)
    read = {part: _moment(*part, days) for part in set(parts)}
    read |= {part: DateAndTime() for part in read if part[1] < 0 and _WORDY.search(part[0])}
    return Moments([read[part] for part in parts], assumed, row)


def read_times(cells: Iterable[Cell], start: datetime | None) -> Times:
    """For what has happened.

    Raises AmbiguousDate.
    """
    import numpy as np

    texts, seconds = [], []
    for text, second in map(_parts, cells):
        texts.append(text)
        seconds.append(second)
    days, assumed, row = _settled(texts, start, "", is_ahead=False)
    codes = {text: code for code, text in enumerate(days, 2)} | {"": 1}
    index = np.fromiter((codes.get(text, 0) for text in texts), np.int64, len(texts))
    clock = np.array(seconds, np.int64)
    table = np.array([None, None, *days.values()], "datetime64[D]")
    return Times(table[index], np.where(index > 0, clock, -1), assumed, row)


def read_dates(cells: Iterable[Cell]) -> list[dict[Cell, DateAndTime]]:
    """Each way to read a column, as what its cells stand for. A cell that is no date is left out.

    There are two where day and month cannot be told apart, or where cells disagree about them.
    """
    parts = {cell: _parts(cell) for cell in dict.fromkeys(cells)}
    return [
        {cell: own for cell, part in parts.items() if (own := _moment(*part, way)) != (None, None)}
        for way in _ways({text for text, _ in parts.values()})
    ]


def clock_seconds(cell: Cell) -> int:
    """In a column of times, 0.25 is a spreadsheet's 06:00 and 0630 is 06:30. -1 for no time."""
    if (seconds := _parts(cell)[1]) >= 0:
        return seconds
    if found := re.fullmatch(r"([01]?\d|2[0-4])([0-5]\d)", cell_text(cell)):
        return 3600 * int(found[1]) + 60 * int(found[2])
    part = re.fullmatch(r"0(?:[.,](\d+))?", cell_text(cell))
    return round(86400 * float(f"0.{part[1] or 0}")) if part else -1


def as_clock(cell: Cell) -> Cell:
    """A cell of a column of times as `06:30:00`. Anything else stays, as does a date's time."""
    if (seconds := clock_seconds(cell)) < 0 or (_parts(cell)[0] and _parts(cell)[1] >= 0):
        return cell
    return _clock_text(seconds)


def _clock_text(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def with_clock(day: Cell, clock: Cell) -> Cell:
    """A date and a time from two columns, as one cell. What is no time is kept, to be refused."""
    if is_blank(day) or is_blank(clock):
        return clock if is_blank(day) else day
    if (seconds := clock_seconds(clock)) < 0:
        return f"{cell_text(day)} at {cell_text(clock)}?"
    text = f"{without_clock(day)} {_clock_text(seconds)}"
    return day._replace(text=text) if isinstance(day, Unreadable) else text


def without_clock(cell: Cell) -> str:
    text = cell_text(cell)
    day, seconds = _split(text)
    return text if seconds < 0 else day.removesuffix("t").rstrip(", ")


def _moment(text: str, seconds: int, days: Mapping[str, date]) -> DateAndTime:
    if text and text not in days:
        return DateAndTime()
    return DateAndTime(days.get(text), None if seconds < 0 else timedelta(seconds=seconds))


def _settled(
    texts: Sequence[str], start: datetime | None, order: str, *, is_ahead: bool
) -> tuple[Days, str, int]:
    """The days, and what was assumed of which row."""
    ways = _ways(set(texts))
    one, other = ways[0], ways[-1]
    if one is other:
        return one, "", 0
    if one.keys() != other.keys():
        first, second = (
            next(row for row, text in enumerate(texts) if text in a and text not in b)
            for a, b in ((one, other), (other, one))
        )
        pair = f"{shown(texts[first])} has its day first, and {shown(texts[second])} its month"
        raise AmbiguousDate(f"{pair}; {HOW_TO_WRITE}", max(first, second))
    row = next(row for row, text in enumerate(texts) if one.get(text) != other.get(text))
    typed, day, rival = shown(texts[row].lstrip(_DATE_CELL)), one[texts[row]], other[texts[row]]
    unsure = [text for text in one if one[text] != other[text]]
    at = None
    if start:
        offsets = [[(way[text] - start.date()).days for text in unsure] for way in ways]
        at = nearer([max(map(abs, own)) for own in offsets])
        if is_ahead and at is not None and max(offsets[at]) < 0 <= min(offsets[1 - at]):
            at = None  # on 4 January, 01/03 is hardly meant as yesterday
    if order and not texts[row].startswith(_DATE_CELL):
        at = alike if at in (None, alike := int(order == "mdy")) else None
    if at is None:
        either = f"{day.day} {day:%B} or {rival.day} {rival:%B}"
        untold = "the other dates and 'start' do" if start else "the other dates do"
        raise AmbiguousDate(f"{typed} may be {either}, and {untold} not tell; {HOW_TO_WRITE}", row)
    day = (day, rival)[at]
    return ways[at], f"{typed} is read as {day.day} {day:%B %Y}, going by 'start'", row


def nearer(days: Sequence[int]) -> int | None:
    """Which of two distances is near while the other is far, if either is."""
    near, far = sorted(days)
    return days.index(near) if near <= NEAR_DAYS and far > FAR_TIMES * near + FAR_DAYS else None


def _ways(texts: Collection[str]) -> list[Days]:
    """One, or two that differ: with the day first, and with the month."""
    ways = [{t: day for t in texts if (day := _day(t, order))} for order in ("dmy", "mdy", "ymd")]
    known = ways[0].keys() | ways[1].keys() | ways[2].keys()
    by_year = ways.pop()  # 27-01-31 and 27-02-01 are not 30 years apart
    rivals = (way for way in ways if len(way) == len(known))
    if len(by_year) == len(known) and all(_years(by_year) < _years(way) for way in rivals):
        ways = [by_year]
    known = ways[0].keys() | ways[-1].keys()
    ways = [way for way in ways if way.keys() == known] or ways
    if len(ways) == 1 and (swapped := _swapped(ways[0])):
        ways.append(swapped)
    return ways[:1] if ways[0] == ways[-1] else ways


def _years(days: Days) -> int:
    return len({day.year for day in days.values()})


def _swapped(days: Days) -> Days:
    """A spreadsheet set to the other order takes 12/01 for a date, and leaves 13/01 as text."""
    taken = {text: day for text, day in days.items() if text.startswith(_DATE_CELL)}
    left = [day for text, day in days.items() if _YEAR_LAST.match(text)]
    if not left or any(day.day <= 12 for day in left) or any(d.day > 12 for d in taken.values()):
        return {}
    return days | {text: date(day.year, day.day, day.month) for text, day in taken.items()}


def _parts(cell: Cell) -> tuple[str, int]:
    """As `_split`. The usual cell is cut before its hour, where both halves have been seen."""
    if isinstance(cell, Unreadable):
        text, seconds = _parts(cell.text)
        return text and _date_cell(text), seconds
    if isinstance(cell, str) and 2 < (at := cell.find(":")) < _LONGEST:
        rest, seconds = _clock(cell[at - 3 :])
        if seconds >= 0:
            return _joined(cell[: at - 3], rest), seconds
    return _any_split(cell)


@lru_cache(maxsize=1 << 17)
def _clock(end: str) -> tuple[str, int]:
    """`end` begins three characters before the colon. Gives those that are not the hour's."""
    found = _CLOCK.search(end.lower()) if len(end) <= _LONGEST else None
    if not found or found.end(1) != 3 or not found.start():
        return "", -1
    return end[: found.start()], _seconds(found)


@lru_cache(maxsize=1 << 12)
def _joined(head: str, rest: str) -> str:
    text = cell_text(head + rest).lower().lstrip("'")
    return _split(text)[0] if text.isdecimal() else text


@lru_cache(maxsize=1 << 12)
def _date_cell(text: str) -> str:
    return _DATE_CELL + text


@lru_cache(maxsize=1 << 17)
def _any_split(cell: Cell) -> tuple[str, int]:
    text, seconds = _split(cell_text(cell))
    return sys.intern(text), seconds


def _split(text: str) -> tuple[str, int]:
    """The text of the date, and the seconds since its midnight, or -1."""
    text = text.lower().lstrip("'")
    if len(text) > _LONGEST:
        return text, -1
    if _SERIAL.fullmatch(text):
        days, _, part = text.replace(",", ".").partition(".")
        seconds = round(86400 * float(f".{part}")) if part else -1
        return str(_SERIAL_ZERO + timedelta(int(days))), seconds
    if _UNIX.fullmatch(text):
        days_since, seconds = divmod(int(text[:10]), 86400)
        return str(date(1970, 1, 1) + timedelta(days_since)), seconds
    if found := _COMPACT.fullmatch(text):
        hours, minutes, seconds = map(int, found.groups("0")[3:])
        seconds += 3600 * hours + 60 * minutes
        return "-".join(found.groups()[:3]), seconds if found[4] else -1
    if not (found := _CLOCK.search(text)) or (seconds := _seconds(found)) < 0:
        return text, -1
    return text[: found.start()].strip(), seconds


def _seconds(clock: re.Match[str]) -> int:
    hours, minutes, seconds = map(int, clock.groups("0")[:3])
    if hours > 24:
        return -1
    if clock[4] and hours <= 12:
        hours = hours % 12 + 12 * (clock[4] == "p")
    return 3600 * hours + 60 * minutes + seconds


@lru_cache(maxsize=1 << 12)
def _day(text: str, order: str, years: range = _YEARS) -> date | None:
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
        return day if day.year in years else None
    return None


def bare_day(text: str, month_first: bool) -> int | None:
    """The day's number, if the text is a date and nothing else. `F1 | F2 | F10` is none."""
    text = _split(text)[0] if _COMPACT.fullmatch(text) else text.lower()
    order = "mdy" if month_first else "dmy"
    day = _day(text, order, range(MAXYEAR + 1)) if _BARE_DATE.fullmatch(text) else None
    return day.toordinal() if day else None


def date_text(cell: Cell) -> str:
    return _TIME.sub("", cell_text(cell)[:100])


def is_date(cell: Cell) -> bool:
    return any(bare_day(date_text(cell), month_first) for month_first in (False, True))
