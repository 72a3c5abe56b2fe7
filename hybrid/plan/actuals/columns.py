"""What a shift report or a dispatch system's export has beside its hauls: dates, units, totals.

Each system has headings of its own, so a column is known by its words and by what it holds. Three
slips would change the tonnes in silence: another unit, a row of totals that is counted as a haul,
and a column or a row that is not read. Each is put right where that is safe, and else reported.
"""

import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from hybrid.errors import shown
from hybrid.io.cells import Cell
from hybrid.mine.columns import ColumnSpec
from hybrid.mine.model import Mine
from hybrid.mine.names import Names
from hybrid.mine.tables.dates import DateAndTime, read_dates, without_clock
from hybrid.mine.tables.lookup import TableLayout, is_unit_heading, unit_keys, word_key
from hybrid.mine.tables.numbers import is_blank, readings, rough_value
from hybrid.mine.tables.sheet import InputSheet, Row, cell_text, column_letters, is_note
from hybrid.mine.tables.source import SavedSheet
from hybrid.wording import listed, number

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

# Tonnes in one of each unit. The last need a density, a moisture or a payload, or are ambiguous.
_UNITS = {
    r"kt|kilo ?ton(ne)?s?|k ?tonnes|(thousands?( of)?|x ?1,?000|'000s?)( ?t| tonnes)?": 1e3,
    r"kgs?|kilo(gram)?s": 1e-3,
    r"lbs?|pounds": 0.00045359237,
    r"st|(short|us) tons?": 0.90718474,
    r"long tons?": 1.0160469088,
    r"[bl]c[my]|m[3³]|yd[3³]|cubic \w+|dmt|dry t\w*|(?-i:Mt)": math.nan,
}
_ANY_UNIT = "|".join(_UNITS)
_UNIT_WITHIN = re.compile(rf"(?<![^\W_])(?:in )?({_ANY_UNIT})(?![^\W_])", re.IGNORECASE)
_UNIT_STATED = re.compile(rf"(?:\bin |\bunits?:? |[(\[])({_ANY_UNIT})(?![^\W_])", re.IGNORECASE)
_AFFIX = re.compile(r"[ _.-]*(ident|s?name|id|code|number|no\.?|#)$", re.IGNORECASE)
_TOTAL = re.compile(r"(?<![^\W_])((sub)?tota(l|ls|les|is)|sum|soma|suma|average)(?![^\W_])", re.I)
_VOID = re.compile(
    r"void(ed)?|cancel+(ed|ad[oa])|deleted|rejected|invalid|duplicate|anulad[oa]", re.I
)
_VOID_HEADING = {"void", "voided", "cancelled", "canceled", "deleted", "rejected"}
_SERIAL_HEADING = {"ticket", "docket", "id", "ident"}
_MOST_COMPARED = 500_000  # rows, in checking totals against them
_ROUTE = ("shift", "excavator", "front", "material", "destination", "truck")
SAME_TOTAL = 1e-3  # the share by which a total may differ from its rows, which were rounded


class RowTime(NamedTuple):
    """When a row was worked.

    `day` is as it was typed, and may be no date. `moments` has one for each way to read it, since
    3/4 may be in March or in April.
    """

    day: str = ""
    moments: tuple[DateAndTime, ...] = ()
    is_apart: bool = False  # the date and the time of day come from two columns

    @property
    def lasting(self) -> str:
        """The day, in a form that is the same however a spreadsheet takes it and saves it."""
        day = self.moments[0].day if self.moments else None
        return f"{day.year} {sorted((day.month, day.day))}" if day else ""


NO_TIME = RowTime()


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


def time_columns(sheet: InputSheet) -> dict[int, str]:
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


def times_in(sheets: Mapping[str, InputSheet], warn: Callable[[str], None]) -> list[RowTime]:
    """For all their rows. A blank is the same as above, and a sheet's title may be its day."""
    typed: list[tuple[Cell, Cell]] = []
    firsts: dict[Cell, tuple[InputSheet, int, int]] = {}
    for title, sheet in sheets.items():
        columns = time_columns(sheet)
        cells: dict[str, Cell] = {"day": "" if len(sheets) == 1 or shift_rank(title) else title}
        for count, row in sheet.rows:
            for at, kind in columns.items():
                if not is_blank(row[at]):
                    cells[kind] = row[at]
                    firsts.setdefault(row[at], (sheet, count, at))
            typed.append((cells["day"], cells.get("clock", "")))
    days = read_dates(day for day, _ in typed)
    clocks = read_dates(clock for _, clock in typed)[0]
    unread = [
        cell for cell in firsts if cell not in clocks and not any(cell in way for way in days)
    ]
    is_dated = any(moment.day for moment in days[0].values())
    if unread and (is_dated or len(unread) > 1):
        sheet, count, at = firsts[unread[0]]
        taken = (
            "the row above stands in for it"
            if is_dated
            else "the rows count in the order of the file"
        )
        warn(
            f"{sheet.place(count, at)}: {shown(cell_text(unread[0]))} is not read as a date or a "
            f"time, so {taken}; write it as 2027-01-31 18:30"
        )
    times, last = [], RowTime("", tuple(next(iter(way.values()), DateAndTime()) for way in days))
    for day, clock in typed:
        if any(day in way for way in days):
            pairs = zip(days, last.moments, strict=True)
            last = RowTime(without_clock(day), tuple(way.get(day, own) for way, own in pairs))
        elif not is_dated:
            last = RowTime(without_clock(day), (DateAndTime(),))
        if clock in clocks:
            moments = tuple(DateAndTime(moment.day, clocks[clock].clock) for moment in last.moments)
            last = RowTime(last.day, moments, is_apart=True)
        times.append(last)
    return times


class ExportLayout(TableLayout):
    """Also knows `LOAD_LOCATION_SNAME` for a load location, and `Mass (kg)` for the tonnes."""

    def meanings(self, heading: str, *, vague: bool = False) -> list[ColumnSpec]:
        found = super().meanings(heading, vague=vague)
        if found or not vague:
            return found
        if (bare := _UNIT_WITHIN.sub("", heading)) != heading:
            is_weight = not word_key(bare) or "tonnes" in self.any_meanings(bare)
            return [self.table.column("tonnes")] if is_weight else []
        stem = _AFFIX.sub("", heading)
        shifts = [column for column in super().meanings(stem, vague=True) if column.name == "shift"]
        named = super().meanings(stem) or shifts
        return [column for column in named if column.name in _ROUTE]


def mine_names(mine: Mine) -> dict[str, Names]:
    return {
        "excavator": Names(excavator.name for excavator in mine.excavators),
        "front": Names(mine.pit_of),
        "destination": Names(place.name for place in mine.destinations),
        "material": Names(material.name for material in mine.materials),
        "truck": Names(fleet.name for fleet in mine.trucks),
    }


def tonnes_per_unit(sheet: InputSheet, page: SavedSheet) -> list[float]:
    """For each row, by a column of units, or else the heading, or else a title. Adds the faults."""
    if (at := sheet.columns.get("tonnes")) is None:
        return [1.0] * len(sheet.rows)
    if "trips" in sheet.columns and "payload" in sheet.headings[at].lower():
        del sheet.columns["tonnes"]  # of one trip, not of the row
        return [1.0] * len(sheet.rows)
    found = _UNIT_WITHIN.search(sheet.headings[at])
    usual = sheet.place(sheet.header_row, at), found[1] if found else _title_unit(sheet, page)
    if sheet.rows and _is_unit_row(sheet, sheet.rows[0][1], at):
        count, cells = sheet.rows.pop(0)
        usual = sheet.place(count, at), cell_text(cells[at]).strip("()[]")
    given = [usual] * len(sheet.rows)
    for own in (own for own in sheet.others if _holds_units(sheet, own)):
        given = [
            usual if is_blank(cells[own]) else (sheet.place(count, own), cell_text(cells[own]))
            for count, cells in sheet.rows
        ]
    for unit, place in {unit: place for place, unit in reversed(given)}.items():
        if math.isnan(_factor(unit) or math.nan):
            cause = f"{shown(unit)} cannot be turned into tonnes; give them as weighed, in t or kt"
            sheet.faults.append(f"{place}: {cause}")
    return [_factor(unit) for _, unit in given]


def _title_unit(sheet: InputSheet, page: SavedSheet) -> str:
    """It may be about another column, so the reader is told."""
    for count, cells in enumerate(page.grid[: sheet.header_row - 1], 1):
        if found := _UNIT_STATED.search(" ".join(map(cell_text, cells))):
            unit = "t" if math.isnan(_factor(found[1])) else found[1]
            cause = f"says {shown(found[1])}, and the tonnes are read as {unit}"
            advice = "if that is wrong, correct them or this title"
            sheet.warnings.append(f"{sheet.label}, row {count}: {cause}; {advice}")
            return unit
    return "t"


@lru_cache
def _factor(unit: str) -> float:
    """Tonnes in one of this unit: 0 for what is no unit, and NaN where that cannot be known."""
    known = (t for pattern, t in _UNITS.items() if re.fullmatch(pattern, unit, re.IGNORECASE))
    return next(known, float(word_key(unit) in {*unit_keys("t"), "mt", "metricton", "metrictonne"}))


def _is_unit_row(sheet: InputSheet, cells: list[Cell], at: int) -> bool:
    front = cells[sheet.columns.get("front", at)]
    return is_blank(front) and _factor(cell_text(cells[at]).strip("()[]")) != 0


def _holds_units(sheet: InputSheet, at: int) -> bool:
    """`Unit` may as well head the machines."""
    heading = sheet.headings[at]
    is_headed = is_unit_heading(heading) or re.search("unit|uom|measure", word_key(heading))
    texts = _filled(sheet, at) if is_headed else []
    return any(_factor(text) or text.lower() in ("loads", "trips") for text in texts)


def _filled(sheet: InputSheet, at: int) -> list[str]:
    return [cell_text(cell) for cell in dict.fromkeys(sheet.cells(at)) if not is_blank(cell)]


def drop_totals(sheet: InputSheet, page: SavedSheet, names: Mapping[str, Names]) -> None:
    """A total says so, or lacks a front and is the sum of other rows. Totals alone are hauls."""
    at = sheet.columns.get("tonnes", sheet.columns.get("trips"))
    if at is None or "front" not in sheet.columns:
        return
    blank: list[Cell] = [""] * len(sheet.headings)
    plain = [(n, [*page.grid[n - 1], *blank][: len(blank)]) for n in sheet.total_rows]
    labels = {
        cell
        for cell in {cell for _, cells in (*sheet.rows, *plain) for cell in cells}
        if _TOTAL.search(text := cell_text(cell)) and not any(text in own for own in names.values())
    }
    # Elsewhere the word may be part of a remark, or of a contractor's name.
    telling = {0, *sheet.columns.values(), *time_columns(sheet)}
    front = sheet.columns["front"]
    details: list[Row] = []
    doubted = list(plain)
    for row in sheet.rows:
        is_doubted = is_blank(row[1][front]) or not labels.isdisjoint(row[1])
        (doubted if is_doubted else details).append(row)
    totals, unmatched = set(), []
    for tried, row in enumerate(doubted if details else ()):
        count, cells = row
        says_so = any(
            cell in labels and (own in telling or _TOTAL.fullmatch(cell_text(cell)))
            for own, cell in enumerate(cells)
        )
        if tried * len(details) > _MOST_COMPARED:
            totals |= {count} if says_so else set()
        elif _is_sum(sheet, row, details, at, labels, least=1 if says_so else 2):
            totals.add(count)
        elif says_so:
            totals.add(count)
            unmatched += [row] * (not is_blank(cells[at]) and "average" not in str(cells).lower())
    sheet.rows = [row for row in sheet.rows if row[0] not in totals]
    if left_out := sorted({*totals, *sheet.total_rows}):
        what = "is taken for a row" if len(left_out) == 1 else "are taken for rows"
        place = f"{sheet.label}, row{'s' * (len(left_out) > 1)} {listed(map(str, left_out))}"
        sheet.warnings.append(f"{place}: {what} of totals, and left out")
    for count, cells in unmatched[:1]:
        cause = f"the total {cell_text(cells[at])} is not the sum of the rows that are read"
        sheet.warnings.append(f"{sheet.place(count, at)}: {cause}; if hauls are missing, add them")
    *above, last = sheet.rows or [(0, [])]
    if len(above) > 1 and _is_sum(sheet, last, above, at, labels, least=len(above)):
        cause = f"is the sum of the {number(len(above), 0)} rows above, but is counted too"
        sheet.warnings.append(f"{sheet.place(last[0], at)}: {cause}; if it is a total, delete it")


def _is_sum(
    sheet: InputSheet,
    total: Row,
    rows: Sequence[Row],
    at: int,
    labels: Collection[Cell],
    least: int,
) -> bool:
    """Of at least so many of the rows with its names: those just above it, or below it, or all."""
    count, cells = total
    places = (sheet.columns[name] for name in _ROUTE if name in sheet.columns)
    named = [own for own in places if not is_blank(cells[own]) and cells[own] not in labels]
    alike = [(n, row[at]) for n, row in rows if all(row[own] == cells[own] for own in named)]
    above, below = [c for n, c in alike if n < count][::-1], [c for n, c in alike if n > count]
    for mark in ".,":
        wanted = _value(cells[at], mark)
        for run in (above, below, above + below) if wanted else ():
            sum_t = 0.0
            for many, cell in enumerate(run, 1):
                sum_t += _value(cell, mark)
                if many >= least and math.isclose(sum_t, wanted, rel_tol=SAME_TOTAL):
                    return True
                if sum_t > wanted:
                    break
    return False


def _value(cell: Cell, mark: str) -> float:
    value = readings(cell).get(mark) if isinstance(cell, str) else None
    return value or rough_value(cell) or 0.0


def unread_warnings(
    sheet: InputSheet, page: SavedSheet, names: Mapping[str, Names]
) -> Iterator[str]:
    """The columns and rows that are not read, but look as if they mattered."""
    timed = time_columns(sheet)
    numbers, told = [], {*timed, *sheet.tentative.values()}
    for at in (at for at in sheet.others if at not in told):
        heading, texts = sheet.headings[at], _filled(sheet, at)
        if _holds_units(sheet, at):
            continue
        if void := _void_rows(sheet, at):
            cause = f"is not read, so row {listed(map(str, void))} counts as hauled"
            yield f"{sheet.place(void[0], at)}: {cause}; delete the rows that are void"
        elif not texts or (heading and is_note(heading)):
            continue
        elif all(rough_value(text) is not None for text in texts):
            # A first column without a heading numbers the rows, as pandas writes them.
            is_serial = _SERIAL_HEADING.intersection(heading_words(heading)) or not (heading or at)
            name = shown(heading) if heading else f"column {column_letters(at)}"
            numbers += [] if is_serial else [name]
        elif meant := _meant(sheet, texts, names):
            place = sheet.place(sheet.header_row, at)
            yield f"{place}: is not read; to have it count, head it {meant!r}"
        elif not timed and len(texts) > 1 and heads_time(heading):
            cause = "is not read, so the rows count in the order of the file"
            yield f"{sheet.place(sheet.header_row, at)}: {cause}; write it as 2027-01-31 18:30"
    if numbers:
        # Someone may have added the actual figures beside ours, under a heading of their own.
        unread = f"the numbers under {listed(numbers)} are not read"
        yield f"{sheet.label}: {unread}; what was hauled goes under 'trips' or 'tonnes'"
    for count, cells in (*enumerate(page.grid[: sheet.header_row - 1], 1), *sheet.note_rows):
        texts, place = list(map(cell_text, cells)), f"{sheet.label}, row {count}"
        if looks_hauled(cells, names):
            yield f"{place}: looks like a haul, but is not read; put it under the headings"
        elif count > sheet.header_row and any(map(shift_rank, texts)):
            yield f"{place}: names a shift, but is not read; give each row its 'shift'"


def looks_hauled(cells: list[Cell], names: Mapping[str, Names]) -> bool:
    """Whether a row names a front, and has a number beside it."""
    fronts = [cell for cell in cells if cell_text(cell) in names["front"]]
    return bool(fronts) and any(rough_value(cell) for cell in cells if cell is not fronts[0])


def _void_rows(sheet: InputSheet, at: int) -> list[int]:
    """The rows that this column marks as cancelled."""
    is_flag = not _VOID_HEADING.isdisjoint(heading_words(sheet.headings[at]))
    flags = ("y", "yes", "true", "1", "x") if is_flag else ()
    marks = {text for text in _filled(sheet, at) if _VOID.fullmatch(text) or text.lower() in flags}
    return [count for count, cells in sheet.rows if cell_text(cells[at]) in marks] if marks else []


def _meant(sheet: InputSheet, texts: list[str], names: Mapping[str, Names]) -> str:
    """The absent column whose names most of these are."""
    counts = {kind: sum(text in known for text in texts) for kind, known in names.items()}
    counts["shift"] = sum(bool(shift_rank(text)) for text in texts)
    counts["unit"] = sum(_factor(text) not in (0, 1) for text in texts) * len(texts)
    absent = (kind for kind in counts if kind not in sheet.columns)
    return next((kind for kind in absent if 2 * counts[kind] > len(texts)), "")
