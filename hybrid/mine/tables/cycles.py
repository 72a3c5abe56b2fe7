"""What is special about cycle times: they may come as a matrix, and in the wrong unit.

A matrix has destinations, fleets or fronts across the top, and is recognised by the names that the
other tables define. It is unfolded into the usual row for each time, which still knows its cell.

A time in hours or days shows by being shorter than the loading that it includes, and one in seconds
by being longer than the shift.
"""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cache
from typing import Any, NamedTuple

from hybrid.errors import InputError, nearest, shown
from hybrid.io.cells import Cell
from hybrid.mine.faults import too_many
from hybrid.mine.model import Cycle, Excavator, Fleet, can_load, loading_minutes, may_enter
from hybrid.mine.names import Names, cell_text, is_blank, name_key
from hybrid.mine.qualities import split_unit
from hybrid.mine.schema import MOST_COLUMNS
from hybrid.mine.tables import vocabulary
from hybrid.mine.tables.headings import names_in
from hybrid.mine.tables.lookup import (
    LONGEST_HEADING,
    clock_format,
    layout_of,
    split_words,
    word_key,
)
from hybrid.mine.tables.numbers import LONGEST_MINUTES, is_clock, rough_value
from hybrid.mine.tables.sheet import (
    HEADER_WITHIN,
    InputSheet,
    column_letters,
    find_columns,
    find_header,
    is_note,
    sort_rows,
)

DEFINERS = {
    "destination": "destinations.destination",
    "truck": "trucks.truck",
    "front": "materials.front",
}

Label = dict[str, str]  # names by the column of the cycles table that they belong in
Grid = list[list[Cell]]

_TOKEN = re.compile(r"[^\W_]+")

DAY_MINUTES = 1440
SHORTEST_MINUTES = 2  # of a real cycle, so that a token 0.001 is not taken for a part of a day


@dataclass
class Matrix(InputSheet):
    """A row for each time. Its number indexes `positions`, the cells of the sheet as saved."""

    saved: InputSheet | None = None
    positions: list[tuple[int, int]] = field(default_factory=list)
    sides: dict[int, int] = field(default_factory=dict)  # its columns that are the saved sheet's

    def place(self, row_number: int, at: int) -> str:
        assert self.saved is not None
        row, across = self.positions[row_number]
        return self.saved.place(row, self.sides.get(at, across))

    def row_name(self, row_number: int) -> str:
        row, across = self.positions[row_number]
        return f"cell {column_letters(across)}{row}"


class _Labels:
    """Reads `mill`, `to mill (min)` and `mill / T90` by the names that the other tables define."""

    def __init__(self, sheets: Mapping[str, InputSheet]) -> None:
        self.names = {role: names_in(sheets, place) for role, place in DEFINERS.items()}
        for pit in names_in(sheets, "materials.pit"):
            self.names["front"].add(pit)
        self._by_tokens = {
            role: {_tokens(name): name for name in names} for role, names in self.names.items()
        }
        self._directions = set(map(word_key, split_words(vocabulary.DIRECTIONS)))

    def of_row(self, row: list[Cell], down: Collection[str]) -> dict[int, Label]:
        """A stockpile is a front and a destination: it is what its neighbours are."""
        texts = [cell_text(cell)[:LONGEST_HEADING] for cell in row[:MOST_COLUMNS]]
        votes = Counter(role for text in texts for role in DEFINERS if text in self.names[role])
        roles = sorted(DEFINERS, key=lambda role: (role in down, -votes[role]))
        free = ((at, text) for at, text in enumerate(texts) if not layout_of("cycles").own(text))
        labels = {at: self._label(text, roles) for at, text in free if at and text}
        return {at: label for at, label in labels.items() if label}

    def _label(self, text: str, roles: list[str]) -> Label:
        if role := next((role for role in roles if text in self.names[role]), ""):
            return {role: text}
        label: Label = {}
        tokens, rest = _tokens(text.lower().replace(clock_format(text) or "\0", "")), []
        while tokens:
            spans = ((n, r) for n in range(len(tokens), 0, -1) for r in roles if r not in label)
            size, role = next(
                ((n, r) for n, r in spans if tokens[:n] in self._by_tokens[r]), (1, "")
            )
            if role:
                label[role] = self._by_tokens[role][tokens[:size]]
            elif word_key(tokens[0]) not in self._directions:
                rest.append(tokens[0])
            tokens = tokens[size:]
        words = " ".join(rest)
        return label if not words or layout_of("cycles").meanings(words) else {}


def _tokens(text: str) -> tuple[str, ...]:
    return tuple(_TOKEN.findall(name_key(text)))


def find_matrix(
    label: str, delimiter: str, grid: Grid, sheets: Mapping[str, InputSheet]
) -> tuple[InputSheet, dict[int, Label]] | None:
    """The sheet as saved, with the names above each column of times. None if it is no matrix."""
    layout, labels = layout_of("cycles"), _Labels(sheets)
    matches, header = find_header(layout, grid)
    named = {at: layout.any_meanings(cell_text(c)) for at, c in enumerate(grid[header])}
    down = {role: at for at, roles in named.items() for role in roles if role in DEFINERS}
    for top in range(min(len(grid), header + 2 if matches else HEADER_WITHIN)):
        if top > header and any(_cell(grid[top], at) in labels.names[r] for r, at in down.items()):
            break  # the first row of a plain table
        across, rows = _across(labels, grid[top : top + 2], down)
        bottom = max(top + rows, header + 1 if header == top + rows else 0)
        if across and _holds_times(grid[bottom:], across):
            first = min(top, header) if matches and header + 1 >= top else top
            sheet = InputSheet(
                layout, label, delimiter, bottom, _headings(grid[first:bottom], across)
            )
            sheet.has_title = any(map(any, grid[:first]))
            _find_sides(sheet, grid, across, labels)
            return sheet, across
    return None


def _cell(row: list[Cell], at: int) -> str:
    return cell_text(row[at]) if at < len(row) else ""


def _across(labels: _Labels, rows: Grid, down: Collection[str]) -> tuple[dict[int, Label], int]:
    """The labels, and how many rows hold them. One in an upper row covers the blanks after it."""
    upper = labels.of_row(rows[0], down)
    roles = {role for label in upper.values() for role in label}
    lower = labels.of_row(rows[1], {*down, *roles}) if upper and len(rows) > 1 else {}
    lower = {at: label for at, label in lower.items() if at >= min(upper) and not roles & {*label}}
    if not lower or any(_is_time(_cell(rows[1], at)) for at in upper if at not in lower):
        return upper, 1
    across, above = {}, dict[str, str]()
    for at in range(min(upper), max(lower) + 1):
        above = upper.get(at, {}) if _cell(rows[0], at) else above
        if above and at in lower:
            across[at] = above | lower[at]
    return across, 2


def _is_time(text: str) -> bool:
    minutes = layout_of("cycles").table.column("minutes")
    return rough_value(text, minutes) is not None or is_clock(text)


def _holds_times(body: Grid, across: Collection[int]) -> bool:
    texts = [_cell(row, at) for row in body[:HEADER_WITHIN] for at in across]
    filled = [text for text in texts if not is_blank(text)]
    return bool(filled) and sum(map(_is_time, filled)) >= len(filled) / 2


def _headings(rows: Grid, across: Collection[int]) -> list[str]:
    """Above the times, all that the rows of the header say. Elsewhere, the last of it."""
    width = max(map(len, rows))
    stacks = [[text for row in rows if (text := _cell(row, at))] for at in range(width)]
    return [" ".join(s if at >= min(across) else s[-1:]) for at, s in enumerate(stacks)]


def _find_sides(sheet: InputSheet, grid: Grid, across: dict[int, Label], labels: _Labels) -> None:
    """A side with no heading, or with one like `from / to`, is known by its names."""
    above = {"minutes", *(role for label in across.values() for role in label)}
    headings = sheet.headings
    sheet.headings = ["" if at in across else heading for at, heading in enumerate(headings)]
    find_columns(sheet)
    sheet.headings = headings
    sheet.columns = {name: at for name, at in sheet.columns.items() if name not in above}
    for role in (r for r in reversed(DEFINERS) if r not in above and r not in sheet.columns):
        for at in (at for at in sheet.others if at < min(across)):
            texts = [text for row in grid[sheet.header_row :] if (text := _cell(row, at))]
            if sum(text in labels.names[role] for text in texts) > len(texts) / 2:
                sheet.columns.setdefault(role, at)
    sheet.columns = dict(sorted(sheet.columns.items(), key=lambda item: item[1]))
    sort_rows(sheet, grid)


def unfolded(
    saved: InputSheet, across: dict[int, Label], sheets: Mapping[str, InputSheet]
) -> Matrix:
    """A matrix that names no fleet gives the times of all."""
    fleets = sheets["trucks"].texts("truck") if "trucks" in sheets else []
    roles = [r for r in DEFINERS if any(r in label for label in across.values())]
    if shares_times := "truck" not in (*roles, *saved.columns):
        roles.append("truck")
    sides = [at for at in range(len(saved.headings)) if at not in across]
    headings = [*(saved.headings[at] for at in sides), *roles, "minutes"]
    matrix = Matrix(saved.layout, saved.label, saved.delimiter, 0, headings, saved=saved)
    matrix.positions, matrix.sides = [(saved.header_row, min(across))], dict(enumerate(sides))
    matrix.columns = {name: sides.index(at) for name, at in saved.columns.items()}
    matrix.columns |= {name: at for at, name in enumerate(headings) if at >= len(sides)}
    matrix.tentative = {name: sides.index(at) for name, at in saved.tentative.items()}
    matrix.units = {len(headings) - 1: clock_format(saved.headings[min(across)])}
    matrix.has_title, matrix.total_rows = saved.has_title, saved.total_rows
    matrix.faults, matrix.warnings = saved.faults, saved.warnings
    for number, cells in sorted((*saved.rows, *saved.note_rows), key=lambda row: row[0]):
        for at, label in across.items():
            if is_blank(cells[at]) or (number == saved.header_row + 1 and _is_unit(cells[at])):
                continue
            for names in [label | {"truck": f} for f in fleets] if shares_times else [label]:
                row = [*(cells[a] for a in sides), *(names.get(r, "") for r in roles), cells[at]]
                matrix.rows.append((len(matrix.positions), row))
                matrix.positions.append((number, at))
        if len(matrix.rows) > (most := saved.layout.table.most_rows):
            raise InputError(f"{saved.label}: {too_many('times', len(matrix.rows), most)}")
    if shares_times and len(fleets) > 1:
        matrix.warnings.append(f"{saved.label}: names no truck, so its times count for every fleet")
    _report_unlabelled_times(saved, across, names_in(sheets, *(DEFINERS[role] for role in roles)))
    return matrix


def _is_unit(cell: Cell) -> bool:
    return bool(layout_of("cycles").meanings(cell_text(cell)))


def _report_unlabelled_times(saved: InputSheet, across: Collection[int], known: Names) -> None:
    """Times under a misspelt name would be routes lost in silence."""
    for at in (
        at for at in saved.others if at not in across and at not in saved.tentative.values()
    ):
        heading, unit = saved.headings[at], split_unit(saved.headings[at])[1]
        texts = [cell_text(cell) for cell in saved.cells(at) if not is_blank(cell)]
        is_other = (heading and is_note(heading)) or (unit and not _is_unit(unit))
        if texts and all(map(_is_time, texts)) and not is_other:
            is_near = get_close_matches(name_key(heading), list(map(name_key, known)), cutoff=0.6)
            is_fault = is_near or not heading or min(across) < at < max(across)
            hint = nearest(heading, known) if is_near else ""
            if heading in known:
                hint = " there (times stand right of the fronts, each under all its names)"
            (saved.faults if is_fault else saved.warnings).append(
                f"{saved.place(saved.header_row, at)}: holds numbers, but {shown(heading)} names no"
                f" route{hint}; if it is no column of times, put 'note' in its heading"
            )


class ImplausibleCycle(NamedTuple):
    """A warning, or a fault, about a row of the cycles."""

    row: int
    cause: str
    is_fault: bool = False


def _is_positive(value: Any) -> bool:
    """The rows have not met the rules yet."""
    return value is not None and 0 < value < math.inf


def quickest_loading(
    fleet: Fleet, excavators: Sequence[Excavator], pit: str | None = None
) -> float:
    """By the fastest excavator that could do it. 0 if none could."""
    able = [
        e
        for e in excavators
        if _is_positive(e.rate_tph) and can_load(e, fleet) and (pit is None or may_enter(e, pit))
    ]
    times = (loading_minutes(e, fleet) for e in able if _is_positive(fleet.payload_t))
    return min(times, default=0.0)


def shortest_loading(parts: dict[str, Any]) -> float:
    times = (quickest_loading(fleet, parts["excavators"]) for fleet in parts.get("trucks", ()))
    return min(filter(None, times), default=1.0)


def implausible_cycles(parts: dict[str, Any]) -> Iterator[ImplausibleCycle]:
    """A fault for the first that is a part of a day, and a warning for the first of other kinds."""
    fleets, cycles = {fleet.name: fleet for fleet in parts["trucks"]}, parts["cycles"]
    pit_of = {material.front: material.pit for material in parts["materials"]}
    pit_of = {pit: pit for pit in set(pit_of.values())} | pit_of

    @cache
    def loading(truck: str, pit: str | None) -> float:
        return quickest_loading(fleets[truck], parts["excavators"], pit) if truck in fleets else 0.0

    longest = max((loading(t, pit) for t in fleets for pit in set(pit_of.values())), default=0)
    quick = ((r, c) for r, c in enumerate(cycles) if 0 < (c.minutes or 0) < longest)
    short = [
        (r, c, t) for r, c in quick if c.minutes < (t := loading(c.truck, pit_of.get(c.front)))
    ]
    days = [case for case in short if _is_part_of_a_day(case[1])]
    if short:
        row, cycle, minutes = (days or short)[0]
        cause = f"{cycle.minutes:.4g} minutes is shorter than the {minutes:.3g} that loading takes"
        advice = _advice(cycle, minutes) + _more(days or short)
        yield ImplausibleCycle(row, f"{cause}{advice}", is_fault=bool(days))
    shift = 60 * parts["shift_hours"] if _is_positive(parts["shift_hours"]) else math.inf
    most = max(shift, LONGEST_MINUTES)
    if long := [row for row, cycle in enumerate(cycles) if (cycle.minutes or 0) > most]:
        cause = f"{cycles[long[0]].minutes:g} minutes is longer than the shift"
        yield ImplausibleCycle(long[0], f"{cause}; if it is in seconds, divide by 60{_more(long)}")


def _is_part_of_a_day(cycle: Cycle) -> bool:
    return SHORTEST_MINUTES <= cycle.minutes * DAY_MINUTES < LONGEST_MINUTES / 2


def _advice(cycle: Cycle, loading: float) -> str:
    if _is_part_of_a_day(cycle):
        meant = f"{cycle.minutes * DAY_MINUTES:.4g} minutes"
        return f"; it looks like a fraction of a day, which is {meant}: multiply by 1,440"
    if cycle.minutes < SHORTEST_MINUTES and cycle.minutes * 60 >= loading:
        return f"; if it is in hours, write {60 * cycle.minutes:.4g}"
    return "; a cycle is a whole round trip, with loading"


def _more(cases: Sequence[object]) -> str:
    return f" (and {len(cases) - 1:,} more like it)" if len(cases) > 1 else ""
