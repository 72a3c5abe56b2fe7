"""What a shift report or a dispatch system's export has beside its hauls, such as units and totals.

Each system has headings of its own, so a column is known by its words and by what it holds. Three
slips would change the tonnes in silence: another unit, a row of totals that is counted as a haul,
and a column or a row that is not read. Each is put right where that is safe, and else reported.
"""

import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import filterfalse, islice

from hybrid.errors import shown
from hybrid.io.cells import Cell
from hybrid.io.coded import Coded, coded, repeated
from hybrid.mine.columns import ColumnSpec
from hybrid.mine.dates import HOW_TO_WRITE
from hybrid.mine.model import Mine
from hybrid.mine.names import Names, cell_text, is_blank
from hybrid.mine.tables.lookup import TableLayout, is_unit_heading, unit_keys, word_key
from hybrid.mine.tables.numbers import readings, rough_value
from hybrid.mine.tables.sheet import InputSheet, Row, column_letters, is_note
from hybrid.mine.tables.source import SavedSheet
from hybrid.plan.actuals.times import SAMPLE, heading_words, heads_time, shift_rank, time_columns
from hybrid.wording import listed, number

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
_TOTAL_STEMS = ("tota", "sum", "soma", "average")
_CYCLE = re.compile(
    r"(total|t[ei]+mpo)?(cycle|ciclo)(time|duration)?(min(ute)?|s(ec(ond)?)?|h*mmss)?"
)
_VOID = re.compile(
    r"void(ed)?|cancel+(ed|ad[oa])|deleted|rejected|invalid|duplicate|anulad[oa]", re.I
)
_VOID_HEADING = {"void", "voided", "cancelled", "canceled", "deleted", "rejected"}
_SERIAL_HEADING = {"ticket", "docket", "id", "ident"}
_MOST_COMPARED = 500_000  # rows, in checking totals against them
_ROUTE = ("shift", "excavator", "front", "material", "destination", "truck")
SAME_TOTAL = 1e-3  # the share by which a total may differ from its rows, which were rounded


class ExportLayout(TableLayout):
    """Also knows `LOAD_LOCATION_SNAME` for a load location, and `Mass (kg)` for the tonnes."""

    def meanings(self, heading: str, *, vague: bool = False) -> list[ColumnSpec]:
        found = super().meanings(heading, vague=vague)
        if found or not vague:
            return found
        if _CYCLE.fullmatch(word_key(heading)):
            return [self.table.column("cycle_minutes")]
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


def tonnes_per_unit(sheet: InputSheet, page: SavedSheet) -> Coded[float]:
    """By a column of units, or else the heading, or else a title. Adds the faults."""
    at = sheet.columns.get("tonnes")
    if at is not None and "trips" in sheet.columns and "payload" in sheet.headings[at].lower():
        del sheet.columns["tonnes"]  # of one trip, not of the row
    if at is None or "tonnes" not in sheet.columns:
        return repeated(1.0, len(sheet.rows))
    found = _UNIT_WITHIN.search(sheet.headings[at])
    place, usual = (
        sheet.place(sheet.header_row, at),
        found[1] if found else _title_unit(sheet, page),
    )
    if sheet.rows and _is_unit_row(sheet, sheet.rows[0][1], at):
        count, cells = sheet.rows.pop(0)
        place, usual = sheet.place(count, at), cell_text(cells[at]).strip("()[]")
    units = repeated(usual, len(sheet.rows))
    for own in (own for own in sheet.others if _holds_units(sheet, own)):
        units = coded(sheet.cells(own)).mapped(lambda c: usual if is_blank(c) else cell_text(c))
        at = own
    for code, unit in enumerate(units.values if sheet.rows else ()):
        if math.isnan(_factor(unit) or math.nan):
            where = sheet.place(sheet.rows[(units.codes == code).argmax()][0], at)
            cause = f"{shown(unit)} cannot be turned into tonnes; give them as weighed, in t or kt"
            sheet.faults.append(f"{place if unit == usual else where}: {cause}")
    return units.mapped(_factor)


def find_trucks(sheet: InputSheet, fleets: Names) -> None:
    """Adds the column "unit", which tells the trucks apart. "truck" is their fleet, if any is."""
    if (at := sheet.columns.get("truck")) is None:
        return
    others = [own for own in sheet.others if not _holds_units(sheet, own)]
    trucks = _filled(sheet, at)
    if 2 * sum(text in fleets for text in trucks) >= len(trucks):
        stems = {own: _AFFIX.sub("", sheet.headings[own]) for own in others}
        units = (o for o, s in stems.items() if is_unit_heading(s) or word_key(s) == "truck")
        sheet.columns.update(zip(["unit"], units, strict=False))
    else:
        texts = {own: _filled(sheet, own) for own in others}
        named = (own for own in others if texts[own] and all(t in fleets for t in texts[own]))
        sheet.columns |= {"unit": at, "truck": next(named, at)}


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
    """The first of the column's different texts. A ticket's number differs in every row."""
    cells = dict.fromkeys(row[at] for _, row in sheet.rows[:SAMPLE])
    if len(cells) < SAMPLE / 2:
        cells = dict.fromkeys(sheet.cells(at))
    return list(map(cell_text, islice(filterfalse(is_blank, cells), SAMPLE)))


def drop_totals(sheet: InputSheet, page: SavedSheet, names: Mapping[str, Names]) -> None:
    """A total says so, or lacks a front and is the sum of other rows. Totals alone are hauls."""
    at = sheet.columns.get("tonnes", sheet.columns.get("trips"))
    if at is None or "front" not in sheet.columns:
        return
    blank: list[Cell] = [""] * len(sheet.headings)
    plain = [(n, [*page.grid[n - 1], *blank][: len(blank)]) for n in sheet.total_rows]
    labels = _total_labels([cells for _, cells in (*sheet.rows, *plain)], names)
    # Elsewhere the word may be part of a remark, or of a contractor's name.
    telling = {0, *sheet.columns.values(), *time_columns(sheet).values()}
    front = sheet.columns["front"]
    details: list[Row] = []
    doubted = list(plain)
    for row in sheet.rows:
        is_doubted = is_blank(row[1][front]) or (labels and not labels.isdisjoint(row[1]))
        (doubted if is_doubted else details).append(row)
    totals, unmatched = set(), []
    for tried, row in enumerate(doubted if details else ()):
        count, cells = row
        says_so = any(
            cell in labels and (own in telling or _TOTAL.fullmatch(cell_text(cell)))
            for own, cell in enumerate(cells)
        )
        if (tried + 1) * len(details) > _MOST_COMPARED:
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
    if 1 < len(above) < _MOST_COMPARED and _is_sum(sheet, last, above, at, labels, len(above)):
        cause = f"is the sum of the {number(len(above), 0)} rows above, but is counted too"
        sheet.warnings.append(f"{sheet.place(last[0], at)}: {cause}; if it is a total, delete it")


def _total_labels(rows: Sequence[list[Cell]], names: Mapping[str, Names]) -> set[Cell]:
    """The cells that speak of a total. A batch of rows is searched at once, as few have any."""
    labels: set[Cell] = set()
    for first in range(0, len(rows), SAMPLE):
        texts = [c for c in set().union(*rows[first : first + SAMPLE]) if isinstance(c, str)]
        if any(map(" ".join(texts).lower().__contains__, _TOTAL_STEMS)):
            labels.update(text for text in texts if _TOTAL.search(text))
    return {cell for cell in labels if not any(cell_text(cell) in own for own in names.values())}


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
    numbers, timed = [], sheet.columns.keys() & {"day", "clock"}
    for at in (at for at in sheet.others if at not in sheet.tentative.values()):
        heading, texts = sheet.headings[at], _filled(sheet, at)
        if _holds_units(sheet, at):
            continue
        if void := _void_rows(sheet, at, texts):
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
        elif not timed and len(texts) > 1 and heads_time(heading) and heading != "shift_start":
            cause = "is not read, so the rows count in the order of the file"
            yield f"{sheet.place(sheet.header_row, at)}: {cause}; {HOW_TO_WRITE}"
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


def _void_rows(sheet: InputSheet, at: int, texts: list[str]) -> list[int]:
    """The rows that this column marks as cancelled."""
    is_flag = not _VOID_HEADING.isdisjoint(heading_words(sheet.headings[at]))
    flags = ("y", "yes", "true", "1", "x") if is_flag else ()
    marks = {text for text in texts if _VOID.fullmatch(text) or text.lower() in flags}
    return [count for count, cells in sheet.rows if cell_text(cells[at]) in marks] if marks else []


def _meant(sheet: InputSheet, texts: list[str], names: Mapping[str, Names]) -> str:
    """The absent column whose names most of these are."""
    counts = {kind: sum(text in known for text in texts) for kind, known in names.items()}
    counts["shift"] = sum(bool(shift_rank(text)) for text in texts)
    counts["unit"] = sum(_factor(text) not in (0, 1) for text in texts) * len(texts)
    absent = (kind for kind in counts if kind not in sheet.columns)
    return next((kind for kind in absent if 2 * counts[kind] > len(texts)), "")
