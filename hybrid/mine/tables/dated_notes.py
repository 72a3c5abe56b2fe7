"""Dates beside a calendar's shifts that are not read must not pass in silence.

A mine without `start` may be older than dates, and keep them as notes. It is refused only where
the shifts begin anew on each date, as they would then be misread.
"""

import math
from collections.abc import Iterator
from itertools import islice, pairwise

from hybrid.errors import first_few
from hybrid.io.cells import Cell
from hybrid.mine.dates import bare_day, date_text, is_date
from hybrid.mine.names import cell_text, is_blank
from hybrid.mine.tables.lookup import notes_kind, outage_words
from hybrid.mine.tables.numbers import rough_value
from hybrid.mine.tables.sheet import InputSheet, is_note

SERIALS = (40_000, 60_000)  # what a spreadsheet keeps of the dates from 2009 to 2064
MOST_SHIFTS_A_DAY = 4
MOST_DAYS_APART = 4  # from one shift to the next, over a long weekend

_ADVICE = "or number the shifts on across the days, and put 'note' in this heading"


def _is_serial(cell: Cell) -> bool:
    return SERIALS[0] <= (rough_value(cell) or 0) <= SERIALS[1]


def calendar_dates(sheet: InputSheet, has_start: bool) -> list[int]:
    """Adds the faults and warnings about a calendar's dates, and gives their columns."""
    if sheet.table != "calendar" or not sheet.is_whole:
        return []
    for name, messages in (("shift", sheet.faults), ("last_shift", sheet.warnings)):
        if name in sheet.columns:
            messages.extend(islice(_serials(sheet, sheet.columns[name]), 1))
    dated = [at for at in sheet.others if "shift" in sheet.columns and _holds_dates(sheet, at)]
    for at in dated:
        dates = list(
            dict.fromkeys(date_text(cell) for cell in sheet.cells(at) if not is_blank(cell))
        )
        place = f"{sheet.place(sheet.header_row, at)}: holds {first_few(dates)}"
        remedy = (
            "give full dates under 'start' and 'end'"
            if has_start
            else "for them to count, add the setting 'start'"
        )
        if "clerical" not in outage_words(sheet.headings[at]) and _counts_anew(sheet, at):
            sheet.faults.append(
                f"{place}, and the shifts begin anew on each date; {remedy}, {_ADVICE}"
            )
        else:
            cause = "taken for notes, so only 'shift' says when an outage is"
            sheet.warnings.append(
                f"{place}, which are {cause}; {remedy}. 'note' in the heading ends this"
            )
    return dated


def _serials(sheet: InputSheet, at: int) -> Iterator[str]:
    for number, cells in sheet.rows:
        if _is_serial(cells[at]):
            cause = f"{cell_text(cells[at])} looks like a date that lost its format"
            yield f"{sheet.place(number, at)}: {cause}; dates go under 'start' and 'end'"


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
            if (day := bare_day(date, month_first) or _day_number(date))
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
        date, is_long = date_text(cells[at]), last is not None and not is_blank(cells[last])
        is_under_way = shift == 1 and is_long and not has_twins
        if shift and not (is_blank(date) or is_under_way or (shift, date) in seen):
            seen.add((shift, date))
            yield shift, date


def _run_on(rows: list[tuple[float, int]]) -> bool:
    return all(
        0 <= later - day <= MOST_DAYS_APART * (then - shift)
        for (shift, day), (then, later) in pairwise(rows)
    )
