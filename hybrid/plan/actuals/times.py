"""When each row of a table of hauls was worked: which columns say so, and what they hold."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hybrid.errors import shown
from hybrid.io.cells import Cell
from hybrid.io.coded import Coded, Mask, alike_rows, coded
from hybrid.mine.dates import (
    HOW_TO_WRITE,
    AmbiguousDate,
    DateAndTime,
    Times,
    clock_seconds,
    read_dates,
    read_times,
    without_clock,
)
from hybrid.mine.names import cell_text, is_blank
from hybrid.mine.tables.lookup import word_key
from hybrid.mine.tables.numbers import rough_value
from hybrid.mine.tables.sheet import InputSheet, is_note

Seconds = NDArray[np.int64]

DAY, HOUR = 86_400, 3_600
EPOCH = datetime(1970, 1, 1)
MOST_LABELS = 31  # days that go by other names than dates
SAMPLE = 2_000  # rows that a column is judged by

_DATE_WORDS = {"date", "day", "data", "dia", "fecha"}
_TIME_WORDS = {"time", "hora", "horario", "horário", "datetime", "timestamp", "start", "end", "at"}
# Durations, and the dates of other things than the haul.
_OTHER_WORDS = re.compile(
    r"cycle|ciclo|duration|queue|wait|spot|travel|idle|delay|total|haul$|return|blast|survey|assay"
    r"|export|print|updated|modified|plan"
)
_LATER = re.compile(r"dump|tip|unload|back|end|finish|descarga|bascul", re.IGNORECASE)
_SHIFT_DATE = re.compile(r"shift|turno|prod", re.IGNORECASE)
_SHIFT_WORDS = (
    "day|morning|am|d|ds|dia|diurno|manha|manana",
    "afternoon|swing|evening|pm|tarde",
    "night|graveyard|n|ns|noite|noturno|noche|nocturno",
)
_WEEKDAY = re.compile(r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|day ?\d+", re.I)


class RowTimes(NamedTuple):
    """A blank, or a cell that is `unread`, stands for the one above it.

    `day` is as it was typed, and may be no date: such days follow each other as they first appear.
    `seconds` count from EPOCH. `unread` has the text of each such cell, by its column and its row.
    """

    day: Coded[str]
    seconds: Seconds
    is_dated: bool
    has_clock: bool
    is_timed: Mask  # the row has a time of its own
    unread: dict[tuple[str, int], str]
    is_apart: bool  # the date and the time of day come from two columns
    is_shift_date: bool  # and the date is headed as that of the shift
    assumed: list[tuple[int, str]]  # a row and a warning, if it took `start` to tell day from month

    def lasting(self, row: int) -> str:
        """The day, in a form that is the same however a spreadsheet takes it and saves it."""
        day = moment_of(self.seconds[row])
        return f"{day.year} {sorted((day.month, day.day))}" if self.is_dated else ""


def moment_of(seconds: Any) -> datetime:
    return EPOCH + timedelta(seconds=int(seconds))


def seconds_of(moment: datetime | None) -> int:
    assert moment is not None
    return round((moment - EPOCH).total_seconds())


def heading_words(heading: str) -> list[str]:
    """The words of `LoadTime` or `load_time`, in lower case."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold())


def heads_time(heading: str) -> bool:
    """Whether a heading names the date or the time of a haul, and not a duration."""
    words = set(heading_words(heading))
    return bool(words & (_DATE_WORDS | _TIME_WORDS)) and not any(map(_OTHER_WORDS.match, words))


def shift_rank(text: str) -> int:
    """Where `Night` or `Shift 2` comes in a day, from 1. It is 0 for what names no shift."""
    key = word_key(text)
    bare = re.sub("shift|turno", "", key)
    if bare.isdecimal() and len(bare) < 5:
        return int(bare) * (bare != key)
    return next((n for n, words in enumerate(_SHIFT_WORDS, 1) if re.fullmatch(words, bare)), 0)


def is_date_or_weekday(text: str) -> bool:
    return bool(_WEEKDAY.fullmatch(text) or any(read_dates([text])))


def time_columns(sheet: InputSheet) -> dict[str, int]:
    """Where the "day" is, and the "clock" unless the first has that too."""
    sample = replace(sheet, rows=sheet.rows[:SAMPLE])
    # Our own hauls go by their shift's number, which a row that is added will have.
    ours = {"trucks_busy", "shift_start"}
    free = (at for at in sheet.others if not (sheet.headings[at] in ours <= {*sheet.headings}))
    filled = {at: [c for c in dict.fromkeys(sample.cells(at)) if not is_blank(c)] for at in free}

    def merit(at: int) -> float:
        """Beside a load's time may stand those when its shift began, and when it ended."""
        return len(filled[at]) / (2 if _LATER.search(sheet.headings[at]) else 1)

    found: dict[str, int] = {}
    for at in sorted(filled, key=merit, reverse=True):
        found.setdefault(_time_kind(sheet.headings[at], filled[at][:100]), at)
    best = next((kind for kind in found if kind in ("both", "clock")), "")
    if best == "both" or ("both" in found and "date" not in found):
        return {"day": found["both"]}
    kinds = {"day": found.get("date", found.get("label")), "clock": found.get("clock")}
    return {kind: at for kind, at in kinds.items() if at is not None}


def _time_kind(heading: str, cells: list[Cell]) -> str:
    """Whether they are a "date", a "clock", "both", or a "label" for each day."""
    words = set(heading_words(heading))
    if not cells or (heading and is_note(heading)) or any(map(_OTHER_WORDS.match, words)):
        return ""
    if not heads_time(heading) and rough_value(cells[0]) is not None:
        return ""  # a ticket's number could pass for a spreadsheet's date
    moments = max(read_dates(cells), key=len).values()
    if 2 * len(moments) >= len(cells):
        if any(moment.day for moment in moments):
            return "both" if any(moment.clock for moment in moments) else "date"
        return "clock" if heads_time(heading) else ""
    if words & _DATE_WORDS:
        return "label" if len(cells) <= MOST_LABELS else ""
    # Any small number could be a time that lost its format, so the heading must leave no doubt.
    is_plain = len(words) == 1 and words < {"time", "hora"}
    return "clock" if is_plain and all(clock_seconds(cell) >= 0 for cell in cells) else ""


def typed_times(sheets: Mapping[str, InputSheet]) -> tuple[list[Cell], list[Cell], str]:
    """The day and the clock of all their rows, and the day's heading. A title may be the day."""
    days: list[Cell] = []
    clocks: list[Cell] = []
    for title, sheet in sheets.items():
        named = "" if len(sheets) == 1 or shift_rank(title) else title
        for kind, cells, usual in (("day", days, named), ("clock", clocks, "")):
            at = sheet.columns.get(kind)
            cells += [usual] * len(sheet.rows) if at is None else sheet.cells(at)
    headings = (s.headings[s.columns["day"]] for s in sheets.values() if "day" in s.columns)
    return days, clocks, next(headings, "")


def times_in(
    days: list[Cell], clocks: list[Cell], heading: str, start: datetime | None
) -> RowTimes:
    """Raises AmbiguousDate."""
    try:
        read = read_times(days, start)
    except AmbiguousDate as error:
        read = _in_one_order(days, error, start)
    has_date = ~np.isnat(read.days)
    is_dated = bool(has_date.any())
    has_day = has_date if is_dated else coded(days).where(lambda cell: not is_blank(cell))
    beside = coded(clocks).array(clock_seconds, np.int64)
    is_apart = bool((beside >= 0).any())
    clock = beside if is_apart else read.seconds
    has_time = clock >= 0 if is_apart else has_day | (clock >= 0)  # midnight is written as a date
    unread = {
        (kind, row): cell_text(cells[row])
        for kind, cells, is_read in (("day", days, has_day), ("clock", clocks, beside >= 0))
        for row in (np.flatnonzero(~is_read).tolist() if any(cells) else ())
        if not is_blank(cells[row])
    }
    above = _filled_from(has_day)
    if is_dated:
        numbers = read.days[above].astype(np.int64)
        firsts, codes = alike_rows(numbers)
        day = Coded([without_clock(days[row]) for row in above[firsts]], codes)
    else:
        labels = coded(days)
        day = Coded(labels.values, labels.codes[above]).mapped(without_clock)
        numbers = day.codes.astype(np.int64)
    seconds = DAY * numbers + clock[_filled_from(has_time)].clip(0)
    is_timed = has_time.copy()
    is_timed[[row for _, row in unread]] = False
    is_shift_date = is_apart and _SHIFT_DATE.search(heading) is not None
    has_clock = bool((clock > 0).any())
    assumed = [(read.row, read.assumed)] * bool(read.assumed)
    return RowTimes(
        day, seconds, is_dated, has_clock, is_timed, unread, is_apart, is_shift_date, assumed
    )


def _filled_from(is_filled: Mask) -> Seconds:
    """For each row, the last up to it that is filled, or else the first that is."""
    first = int(is_filled.argmax()) if len(is_filled) else 0
    return np.maximum.accumulate(np.where(is_filled, np.arange(len(is_filled)), first))


def _in_one_order(cells: Sequence[Cell], error: AmbiguousDate, start: datetime | None) -> Times:
    """Without `start`, dates only give the order. Then the days that lie closest together count."""
    if start:
        raise error
    typed, nothing = coded(cells), DateAndTime()
    ways = read_dates(typed.values)
    dates = ([way.get(cell, nothing).day for cell in typed.values] for way in ways)
    days = [np.array(own, "datetime64[D]")[typed.codes] for own in dates]
    one, other = (np.argsort(own, kind="stable") for own in days)
    for at in np.flatnonzero(one != other)[:1]:
        first, second = (shown(without_clock(typed[order[at]])) for order in (one, other))
        raise AmbiguousDate(
            f"whether {first} comes before {second} depends on which is the day and which the "
            f"month, and the other dates do not tell; {HOW_TO_WRITE}",
            int(one[at]),
        )
    clocks = [ways[0].get(cell, nothing).clock for cell in typed.values]
    seconds = np.array([-1 if c is None else c // timedelta(seconds=1) for c in clocks], np.int64)
    return Times(min(days, key=lambda own: np.nanmax(own) - np.nanmin(own)), seconds[typed.codes])
