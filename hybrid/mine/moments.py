"""Turns what a mine's columns of dates were given into moments, and has the rules on them.

Files and Python take the same way. Afterwards `start`, an outage's `start` and `end`, and
`available_from` hold a datetime, `by_shift` a date, and a shift's number is an int. A value that
cannot be read stays as an `Unread`, for the rules to name beside the mine's other faults.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from functools import lru_cache, partial
from itertools import islice
from operator import attrgetter
from typing import Any, NamedTuple

from hybrid.errors import shown
from hybrid.io.cells import Cell, Unreadable
from hybrid.io.sheets import is_number
from hybrid.mine.calendar import DAY, shift_length
from hybrid.mine.columns import ColumnSpec
from hybrid.mine.dates import (
    HOW_TO_WRITE,
    NEEDS_START,
    SHIFT_NUMBER,
    AmbiguousDate,
    DateAndTime,
    nearer,
    read_dates,
    read_moments,
)
from hybrid.mine.faults import Fault
from hybrid.mine.names import cell_text, is_blank
from hybrid.mine.schema import ROW_TABLES, MineFields

DATED = {
    name: columns
    for name, table in ROW_TABLES.items()
    if (columns := [column for column in table.columns if column.kind == "date"])
}

_ZONED = re.compile(r"(?<=\d) ?(z|utc|gmt)$", re.IGNORECASE)

Columns = dict[tuple[str, str], list[Any]]  # by table and column


class Unread(NamedTuple):
    """Stands in a row in place of a date. It has no cause if that is named at another cell."""

    cause: str = ""


def written(value: Any) -> Any:
    """A moment as text that reads back the same. Anything else stays."""
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds" if value.second else "minutes")
    return value.isoformat() if isinstance(value, date) else value


def given_dates(mine: MineFields, table: str, column: ColumnSpec) -> list[Any]:
    """A column as it was given. An outage by shift would answer for a blank `end` itself."""
    if table == "calendar":
        return [vars(row)[column.attribute] for row in mine.calendar]
    return list(map(attrgetter(column.attribute), getattr(mine, table)))


def with_moments(mine: MineFields) -> dict[str, Any]:
    """The fields that change once the dates are read."""
    given = {
        (table, c.name): given_dates(mine, table, c)
        for table, columns in DATED.items()
        for c in columns
    }
    start, read, _ = read_columns(mine.start, given)
    changes: dict[str, Any] = {"start": start}
    for (table, name), values in read.items():
        rows = changes.get(table, getattr(mine, table))
        changes[table] = tuple(
            row if type(old) is type(new) and old == new else replace(row, **{name: new})
            for row, old, new in zip(rows, given[table, name], values, strict=True)
        )
    changes["calendar"] = tuple(
        replace(row, available_pct=0.0) if row.start and row.available_pct is None else row
        for row in changes.get("calendar", mine.calendar)
    )
    return changes


def read_columns(
    start: Any, given: Columns, left_out: Sequence[Cell] = ()
) -> tuple[Any, Columns, list[Fault]]:
    """`start`, the columns that hold anything, and what was assumed of them.

    `left_out` are the dates of a calendar's other rows, which may show its order of day and month.
    """
    typed = {
        place: _cells(values, ROW_TABLES[place[0]].column(place[1]))
        for place, values in given.items()
        if any(value is not None for value in values)
    }
    assumed: list[Fault] = []
    dates = [[cell for cell in cells if _is_typed(cell)] for cells in typed.values()]
    start, order = _start(_cell(start, None), list(filter(None, dates)), assumed)
    read: Columns = {}
    for table in dict.fromkeys(table for table, _ in typed):
        names = [name for own, name in typed if own == table]
        columns = {name: typed[table, name] for name in names}
        telling = _telling(left_out) if table == "calendar" else []
        columns = _read_table(table, columns, start, order, telling, assumed)
        read |= {(table, name): values for name, values in columns.items()}
    return start, read, assumed


def _telling(cells: Sequence[Cell]) -> list[Cell]:
    """One that can be read in only one order, if they all agree on that."""
    ways = read_dates(cells)
    sure = (c for c, own in ways[0].items() if own.day and own.day.day > 12 and _order(c, own.day))
    return list(islice(sure, len(ways) == 1))


def _is_typed(value: Any) -> bool:
    return isinstance(value, str | Unreadable)


def _cells(values: Sequence[Any], column: ColumnSpec) -> list[Any]:
    """Half a million blocks have few blasts."""
    once = lru_cache(maxsize=None, typed=True)(partial(_cell, column=column))
    return [
        once(v) if isinstance(v, str | float | int | date) else _cell(v, column) for v in values
    ]


def _cell(value: Any, column: ColumnSpec | None) -> Any:
    """Nothing, a shift's number, an `Unread`, or a cell for the reader of dates."""
    if value is None or isinstance(value, Unread | Unreadable):
        return value
    if isinstance(value, timedelta) and column and column.name == "end":
        return value
    if isinstance(value, date | time):
        return value.isoformat() if value == value else None  # pandas has NaT for a blank
    if not (isinstance(value, str) or is_number(value)):
        return Unread(f"expected a date, got {shown(value)}")
    if is_number(value) and not abs(value) < 1e15:
        return Unread(f"must be a finite number, not {shown(value)}")
    text = cell_text(value if isinstance(value, str) else float(value))
    if is_blank(text):
        return None
    if not (column and column.most):
        return text
    found = SHIFT_NUMBER.fullmatch(text)
    if found and column.least <= int(found[1]) <= column.most:
        return int(found[1])
    if found or re.fullmatch(r"-.*|\d{1,4}[.,]\d+", text):
        return Unread(f"expected a date, or a whole shift from 1 to {column.most:,.0f}, got {text}")
    return text


def _start(cell: Any, others: Sequence[list[Cell]], assumed: list[Fault]) -> tuple[Any, str]:
    """Also gives the order of its day and month, if it is typed in figures with the year last."""
    if not _is_typed(cell):
        return cell, ""
    ways = [way[cell] for way in read_dates([cell]) if cell in way]
    days = [way.day for way in ways if way.day]
    if not days:
        return _no_date(cell, "a date and a time"), ""
    at: int | None = 0
    if len(days) > 1 and (at := _likelier(days, others)) is None:
        either = " or ".join(f"{day.day} {day:%B}" for day in days)
        return Unread(f"{shown(cell_text(cell))} may be {either}; {HOW_TO_WRITE}"), ""
    start, typed = _at(ways[at or 0]), shown(cell_text(cell))
    if len(days) > 1:
        cause = f"{typed} is read as {start.day} {start:%B %Y}, going by the mine's other dates"
        assumed.append(Fault("settings", None, "start", cause))
    if ways[0].clock is None:
        cause = f"{typed} has no time of day, so the first shift begins at midnight"
        assumed.append(Fault("settings", None, "start", cause))
    return start, _order(cell, days[at or 0])


def _order(cell: Cell, day: date) -> str:
    found = re.match(r"(\d\d?)[-/.]\d\d?[-/.]\d{4}", cell_text(cell))
    if not found or day.day == day.month:
        return ""
    return "dmy" if int(found[1]) == day.day else "mdy"


def _likelier(starts: Sequence[date], others: Sequence[list[Cell]]) -> int | None:
    """Which reading of `start` the other dates bear out: by their order, or by lying near."""
    columns = [read_dates(cells) for cells in others]
    sure = (item for ways in columns if len(ways) == 1 for item in ways[0].items())
    orders = {_order(cell, own.day) for cell, own in sure if own.day} - {""}
    apart = []
    for start, at in zip(starts, (0, -1), strict=True):
        days = [own.day for ways in columns for own in ways[at].values() if own.day]
        apart.append(max((abs(day - start).days for day in days), default=0))
    votes = {int(order == "mdy") for order in orders} | {nearer(apart)} - {None}
    return votes.pop() if len(votes) == 1 else None


def _read_table(
    table: str,
    columns: dict[str, list[Any]],
    start: Any,
    order: str,
    telling: list[Cell],
    assumed: list[Fault],
) -> dict[str, list[Any]]:
    """An outage's start and end are typed alike, so a table's dates are settled together."""
    firsts: dict[Cell, tuple[int, str]] = {}
    for name, cells in columns.items():
        for row, cell in enumerate(cells):
            if _is_typed(cell):
                firsts.setdefault(cell, (row, name))
    places, known = list(firsts.values()), start if isinstance(start, datetime) else None
    try:
        read = read_moments([*firsts, *telling], known, order)
    except AmbiguousDate as error:
        row, name = places[min(error.row, len(places) - 1)]
        own = {n: [Unread() if _is_typed(c) else c for c in cells] for n, cells in columns.items()}
        own[name][row] = Unread(str(error) if start else f"a date {NEEDS_START}")
        return own
    if read.assumed:
        assumed.append(Fault(table, *places[read.row], read.assumed))
    for cell in [cell for cell in firsts if _ZONED.search(cell_text(cell))][:1]:
        cause = f"{shown(cell_text(cell))} is read as the mine's own time; no zone is converted"
        assumed.append(Fault(table, *firsts[cell], cause))
    moments = dict(zip(firsts, read.cells, strict=False))
    values: dict[str, list[Any]] = {}
    for name, cells in columns.items():
        if name == "end":
            begins = values.get("start") or [None] * len(cells)
            values[name] = [_end(c, b, moments) for c, b in zip(cells, begins, strict=True)]
        else:
            own_values = {cell: _value(cell, moments[cell], name) for cell in firsts}
            values[name] = [own_values[cell] if _is_typed(cell) else cell for cell in cells]
    if {"start", "end"} <= columns.keys():
        assumed += islice(_days_alone(columns, moments), 1)
    return values


def _days_alone(outages: dict[str, list[Any]], moments: dict[Cell, DateAndTime]) -> Iterator[Fault]:
    for row, cells in enumerate(zip(outages["end"], outages["start"], strict=True)):
        meanings = ("end", "that day counts whole"), ("start", "the outage begins at midnight")
        for cell, (name, meaning) in zip(cells, meanings, strict=True):
            if _is_typed(cell) and moments[cell].day and moments[cell].clock is None:
                cause = f"{shown(cell_text(cell))} has no time of day, so {meaning}"
                yield Fault("calendar", row, name, cause)


def _at(moment: DateAndTime) -> datetime:
    assert moment.day is not None
    return datetime.combine(moment.day, time()) + (moment.clock or timedelta())


def _no_date(cell: Cell, wanted: str) -> Unread:
    if isinstance(cell, Unreadable) and not cell.text[:1].isdecimal():
        return Unread(cell.cause)
    return Unread(f"expected {wanted}, got {shown(cell_text(cell))}; {HOW_TO_WRITE}")


def _value(cell: Cell, moment: DateAndTime, column: str) -> Any:
    if moment.day is None:
        return _no_date(cell, "a date and a time" if column == "start" else "a date or a shift")
    return moment.day if column == "by_shift" else _at(moment)


def _end(cell: Any, begins: Any, moments: dict[Cell, DateAndTime]) -> Any:
    """A day alone lasts to its end, and a time alone is the next one after the outage begins."""
    if isinstance(cell, timedelta):
        return begins + cell if isinstance(begins, datetime) else Unread()
    if not _is_typed(cell):
        return cell
    day, clock = moment = moments[cell]
    if day:
        return _at(moment) + DAY * (clock is None)
    if clock is None:
        return _no_date(cell, "a date and a time")
    if not isinstance(begins, datetime):
        return Unread()
    ends = _at(DateAndTime(begins.date(), clock))
    return ends + DAY * (ends < begins)


def clock_faults(mine: MineFields) -> Iterator[Fault]:
    """Dates that were not read or have nothing to count from, and outages without a time."""
    yield from _day_faults(mine)
    needs_start = mine.start is None
    for table, columns in DATED.items():
        for column in columns:
            for row, value in enumerate(given_dates(mine, table, column)):
                if isinstance(value, Unread):
                    needs_start &= not value.cause.endswith(NEEDS_START)
                    if value.cause:
                        yield Fault(table, row, column.name, value.cause)
                elif value is None and not column.optional:
                    yield Fault(table, row, column.name, "expected a shift or a date, got nothing")
                elif needs_start and isinstance(value, date):
                    needs_start = False
                    yield Fault(
                        table, row, column.name, f"a date {NEEDS_START}", against="settings"
                    )
    for row, outage in enumerate(mine.calendar):
        start, end = outage.start, vars(outage)["end"]
        if start is None and end is None:
            for name in ("shift", "available_pct"):
                if getattr(outage, name) is None:
                    other = ", or else start and end" * (name == "shift" and bool(mine.start))
                    yield Fault("calendar", row, name, f"expected a number{other}, got nothing")
        elif outage.shift is not None or outage.last_shift is not None:
            yield Fault("calendar", row, "start", "give either the shifts, or start and end")
        elif start is None or end is None:
            blank, other = ("start", "an end") if start is None else ("end", "a start")
            yield Fault("calendar", row, blank, f"is blank, but the outage has {other}")
        elif isinstance(start, datetime) and isinstance(end, datetime) and end < start:
            yield Fault(
                "calendar", row, "end", f"{written(end)} is before its start, {written(start)}"
            )


def _day_faults(mine: MineFields) -> Iterator[Fault]:
    if isinstance(mine.start, Unread):
        yield Fault("settings", None, "start", mine.start.cause)
    per_day, turn, hours = mine.shifts_per_day, mine.shift_of_day, mine.shift_hours
    for name, count in (("shifts_per_day", per_day), ("shift_of_day", turn)):
        if count is not None and is_number(count) and count % 1 > 0:
            yield Fault("settings", None, name, f"expected a whole number, got {count:g}")
    if per_day is None:
        if turn != 1:
            yield Fault("settings", None, "shift_of_day", "needs the setting 'shifts_per_day'")
    elif all(is_number(value) and 0 < value < 1e4 for value in (per_day, turn, hours)):
        if per_day * shift_length(mine) > DAY:
            cause = f"{per_day:g} shifts of {hours:g} h do not fit in a day"
            yield Fault("settings", None, "shifts_per_day", cause)
        if turn > per_day:
            cause = f"is {turn:g}, but a day has {per_day:g}"
            yield Fault("settings", None, "shift_of_day", cause)
