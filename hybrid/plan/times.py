"""When each row of a table of hauls was worked, by whichever columns give a date or a time."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from hybrid.errors import shown
from hybrid.mine.tables.moments import Moment, read_dates, without_clock
from hybrid.mine.tables.numbers import is_blank, rough_value
from hybrid.mine.tables.sheet import Cell, Sheet, cell_text, is_note
from hybrid.mine.tables.words import word_key

MOST_LABELS = 31  # days that go by other names than dates

_DATE_WORDS = {"date", "day", "data", "dia", "fecha"}
_TIME_WORDS = {"time", "hora", "horario", "horário", "datetime", "timestamp", "start", "end", "at"}
# Durations, and the dates of other things than the haul.
_OTHER_WORDS = re.compile(
    r"cycle|ciclo|duration|queue|wait|spot|travel|idle|delay|total|haul$|return|blast|survey|assay"
    r"|export|print|updated|modified|plan"
)
_SHIFT_WORDS = (
    "day|morning|am|d|ds|dia|diurno|manha|manana",
    "afternoon|swing|evening|pm|tarde",
    "night|graveyard|n|ns|noite|noturno|noche|nocturno",
)
_WEEKDAY = re.compile(r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|day ?\d+", re.I)


class Time(NamedTuple):
    """`day` is as it was typed, and may be no date. `moments` has one for each way to read it."""

    day: str = ""
    moments: tuple[Moment, ...] = ()
    is_apart: bool = False  # the date and the time of day come from two columns

    @property
    def lasting(self) -> str:
        """The day, in a form that is the same however a spreadsheet takes it and saves it."""
        day = self.moments[0].day if self.moments else None
        return f"{day.year} {sorted((day.month, day.day))}" if day else ""


NO_TIME = Time()


def heading_words(heading: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold())


def heads_time(heading: str) -> bool:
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


def time_columns(sheet: Sheet) -> dict[int, str]:
    """Which gives the "day", and which the "clock" unless the first has that too."""
    found: dict[str, int] = {}
    # The finest comes first: beside a load's time may stand the time when its shift began.
    filled = {
        at: [c for c in dict.fromkeys(sheet.cells(at)) if not is_blank(c)] for at in sheet.others
    }
    for at in sorted(filled, key=lambda at: -len(filled[at])):
        heading, cells = sheet.headings[at], filled[at][:100]
        words = set(heading_words(heading))
        if not cells or (heading and is_note(heading)) or any(map(_OTHER_WORDS.match, words)):
            continue
        if not heads_time(heading) and rough_value(cells[0]) is not None:
            continue  # a ticket's number could pass for a spreadsheet's date
        moments = max(read_dates(cells), key=len).values()
        if 2 * len(moments) < len(cells):
            kind = "label" if words & _DATE_WORDS and len(cells) <= MOST_LABELS else ""
        elif any(moment.day for moment in moments):
            kind = "both" if any(moment.clock for moment in moments) else "date"
        else:
            kind = "clock" if heads_time(heading) else ""
        found.setdefault(kind, at)
    if "both" in found:
        return {found["both"]: "day"}
    kinds = {found.get("date", found.get("label")): "day", found.get("clock"): "clock"}
    return {at: kind for at, kind in kinds.items() if at is not None}


def times_in(sheets: Mapping[str, Sheet], warn: Callable[[str], None]) -> list[Time]:
    """For all their rows. A blank is the same as above, and a sheet's title may be its day."""
    typed: list[tuple[Cell, Cell]] = []
    firsts: dict[Cell, tuple[Sheet, int, int]] = {}
    for title, sheet in sheets.items():
        columns = time_columns(sheet)
        cells: dict[str, Cell] = {"day": "" if len(sheets) == 1 or shift_rank(title) else title}
        for number, row in sheet.rows:
            for at, kind in columns.items():
                if not is_blank(row[at]):
                    cells[kind] = row[at]
                    firsts.setdefault(row[at], (sheet, number, at))
            typed.append((cells["day"], cells.get("clock", "")))
    days = read_dates(day for day, _ in typed)
    clocks = read_dates(clock for _, clock in typed)[0]
    unread = [
        cell for cell in firsts if cell not in clocks and not any(cell in way for way in days)
    ]
    is_dated = any(moment.day for moment in days[0].values())
    if unread and (is_dated or len(unread) > 1):
        sheet, number, at = firsts[unread[0]]
        taken = (
            "the row above stands in for it"
            if is_dated
            else "the rows count in the order of the file"
        )
        warn(
            f"{sheet.place(number, at)}: {shown(cell_text(unread[0]))} is not read as a date or a "
            f"time, so {taken}; write it as 2027-01-31 18:30"
        )
    times, last = [], Time("", tuple(next(iter(way.values()), Moment()) for way in days))
    for day, clock in typed:
        if any(day in way for way in days):
            pairs = zip(days, last.moments, strict=True)
            last = Time(without_clock(day), tuple(way.get(day, own) for way, own in pairs))
        elif not is_dated:
            last = Time(without_clock(day), (Moment(),))
        if clock in clocks:
            moments = tuple(Moment(moment.day, clocks[clock].clock) for moment in last.moments)
            last = Time(last.day, moments, is_apart=True)
        times.append(last)
    return times
