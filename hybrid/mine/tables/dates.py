"""Dates and times of day as people and programs write them: the wall clock, with no zones.

`read_dates` gives the times of a table of hauls. `04/01/2027` is read both ways, and only the rest
of its column can rule one out.

A mine itself has no dates, as its calendar counts in shifts. `calendar_dates` sees to it that a
calendar which rests on dates does not pass for one in shifts.
"""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import MAXYEAR, date, datetime, timedelta
from functools import lru_cache
from itertools import islice, pairwise
from typing import NamedTuple

from hybrid.errors import first_few
from hybrid.io.cells import Cell, Unreadable
from hybrid.mine.tables.lookup import notes_kind
from hybrid.mine.tables.numbers import is_blank, rough_value
from hybrid.mine.tables.sheet import InputSheet, cell_text, is_note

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

SERIALS = (40_000, 60_000)  # what a spreadsheet keeps of the dates from 2009 to 2064
MOST_SHIFTS_A_DAY = 4
MOST_DAYS_APART = 4  # from one shift to the next, over a long weekend

_TIME = re.compile(r"[ T,]+\d{1,2}[:h]\d\d.*")
_BARE_DATE = re.compile(r"(\d+|[^\W\d_]+)([-/., ]+(\d+|[^\W\d_]+)){2}")
# When a row was typed says nothing of when its outage is.
_CLERICAL = re.compile(r"updat|modif|creat|enter|book|rais|issu|logg|atualiz|actualiz", re.I)
_ADVICE = "number the shifts on across the days, with the next one to be planned as 1"


class DateAndTime(NamedTuple):
    """A date, a time of day, or both."""

    day: date | None = None
    clock: timedelta | None = None


def read_dates(cells: Iterable[Cell]) -> list[dict[Cell, DateAndTime]]:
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
            cell: DateAndTime(way.get(text), clock)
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


def _swapped(reading: dict[Cell, DateAndTime]) -> dict[Cell, DateAndTime]:
    """A spreadsheet set to the other order takes 12/01 for a date, and leaves 13/01 as text."""
    days = {cell: moment.day for cell, moment in reading.items() if moment.day}
    taken = {cell: day for cell, day in days.items() if isinstance(cell, Unreadable)}
    if not taken or any((day.day <= 12) != (cell in taken) for cell, day in days.items()):
        return {}
    return reading | {
        cell: DateAndTime(date(day.year, day.day, day.month), reading[cell].clock)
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


def _ordinal(text: str, month_first: bool) -> int | None:
    """The day's number, if the text is a date and nothing else. `F1 | F2 | F10` is none."""
    text = _split(text)[0] if _COMPACT.fullmatch(text) else text.lower()
    order = "mdy" if month_first else "dmy"
    day = _day(text, order, range(MAXYEAR + 1)) if _BARE_DATE.fullmatch(text) else None
    return day.toordinal() if day else None


def _date_text(cell: Cell) -> str:
    return _TIME.sub("", cell_text(cell)[:100])


def _is_serial(cell: Cell) -> bool:
    return SERIALS[0] <= (rough_value(cell) or 0) <= SERIALS[1]


def is_date(cell: Cell) -> bool:
    return any(_ordinal(_date_text(cell), month_first) for month_first in (False, True))


def calendar_dates(sheet: InputSheet) -> list[int]:
    """Adds the faults and warnings about a calendar's dates, and gives the columns that hold them.

    Dates beside shifts that are numbered on are only notes, as they have always been.
    """
    if sheet.table != "calendar" or not sheet.is_whole:
        return []
    for name, messages in (("shift", sheet.faults), ("last_shift", sheet.warnings)):
        if name in sheet.columns:
            messages.extend(islice(_serials(sheet, sheet.columns[name]), 1))
    dated = [at for at in sheet.others if _holds_dates(sheet, at)]
    for at in dated:
        dates = list(
            dict.fromkeys(_date_text(cell) for cell in sheet.cells(at) if not is_blank(cell))
        )
        unread = f"{sheet.place(sheet.header_row, at)}: dates are not read ({first_few(dates)})"
        ending = f"{_ADVICE}, and put 'note' in this heading"
        if not _CLERICAL.search(sheet.headings[at]) and _counts_anew(sheet, at):
            sheet.faults.append(f"{unread}, and the shifts begin anew on each; {ending}")
        else:
            sheet.warnings.append(f"{unread}, so only 'shift' says when an outage is; {ending}")
    return dated


def _serials(sheet: InputSheet, at: int) -> Iterator[str]:
    for number, cells in sheet.rows:
        if _is_serial(cells[at]):
            cause = f"{cell_text(cells[at])} looks like a date that lost its format"
            yield f"{sheet.place(number, at)}: {cause}, and dates are not read; {_ADVICE}"


def _holds_dates(sheet: InputSheet, at: int) -> bool:
    heading, cells = sheet.headings[at], [cell for cell in sheet.cells(at) if not is_blank(cell)]
    if not cells or (heading and is_note(heading)):
        return False
    if kind := notes_kind(heading):
        return kind == "date" or all(map(is_date, cells))
    return all(is_date(cell) or _is_serial(cell) for cell in cells)


def _counts_anew(sheet: InputSheet, at: int) -> bool:
    """Whether the shifts can only be those of each day, in whichever way the dates are meant."""
    rows = sorted(_dated_shifts(sheet, at))
    if not rows or rows[-1][0] > MOST_SHIFTS_A_DAY:
        return False
    readings = []
    for month_first in (False, True):
        days = [
            (s, day)
            for s, date in rows
            if (day := _ordinal(date, month_first) or _day_number(date))
        ]
        readings += [sorted(days)] * (len(days) == len(rows))
    if not readings:
        return any(first[0] == second[0] for first, second in pairwise(rows))
    return not any(map(_run_on, readings))


def _day_number(date: str) -> int | None:
    """A day's number: in the plan, in the month or as a spreadsheet counts."""
    value = rough_value(date)
    return math.floor(value) if value is not None and math.isfinite(value) else None


def _dated_shifts(sheet: InputSheet, at: int) -> Iterator[tuple[float, str]]:
    """Without an outage that may be under way: `advance` moves it up to shift 1, with its date."""
    seen, last = set(), sheet.columns.get("last_shift")
    rows = [(rough_value(cells[sheet.columns["shift"]]), cells) for _, cells in sheet.rows]
    begun = [cells[sheet.columns["name"]] for shift, cells in rows if shift == 1]
    has_twins = len(set(begun)) < len(begun)
    for shift, cells in rows:
        date, is_long = _date_text(cells[at]), last is not None and not is_blank(cells[last])
        is_under_way = shift == 1 and is_long and not has_twins
        if shift and not (is_blank(date) or is_under_way or (shift, date) in seen):
            seen.add((shift, date))
            yield shift, date


def _run_on(rows: list[tuple[float, int]]) -> bool:
    return all(
        0 <= later - day <= MOST_DAYS_APART * (then - shift)
        for (shift, day), (then, later) in pairwise(rows)
    )
