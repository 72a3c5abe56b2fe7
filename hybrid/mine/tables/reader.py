"""Turns the tables into a Mine, and names each fault by its file, row and column.

`_Reader.mine` is the whole course: settle the headings, read the names and give each one spelling
in all tables, read the numbers, and make the Mine. The rules name a fault by its table and row,
which is then traced to its cell.
"""

import gc
import math
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import fields
from typing import Any

from hybrid.errors import InputError, shown
from hybrid.io.cells import Cell, Percent, Unreadable
from hybrid.mine.columns import ColumnSpec
from hybrid.mine.doubts import doubts
from hybrid.mine.faults import Fault, MineError, describe, unknown_name
from hybrid.mine.model import Mine
from hybrid.mine.moments import DATED, read_columns
from hybrid.mine.names import Names, cell_text, is_blank, name_key
from hybrid.mine.qualities import parse_cutoff, split_unit
from hybrid.mine.schema import ROAD_TABLES, ROW_TABLES, SETTING, SETTINGS, TABLES, VALUE, definers
from hybrid.mine.tables.block_model import BlockModel
from hybrid.mine.tables.cycles import implausible_cycles, shortest_loading
from hybrid.mine.tables.dated_notes import calendar_dates
from hybrid.mine.tables.headings import (
    known_in,
    match_columns,
    mixed_currencies,
    names_any,
    names_as_quality,
    names_in,
    names_nothing,
    rows_left_out,
    settle_tentative,
    totals_left_out,
    unread_columns,
)
from hybrid.mine.tables.lookup import (
    clock_format,
    is_other_unit,
    is_unit_heading,
    kind_named,
    layout_of,
    setting_named,
)
from hybrid.mine.tables.maintenance import (
    DatedSheet,
    durations,
    in_their_shifts,
    joined,
    shifts_of_days,
)
from hybrid.mine.tables.numbers import NumberError, Numbers, in_minutes, quick_values, rough_value
from hybrid.mine.tables.quality_columns import QualityColumns
from hybrid.mine.tables.roads import may_be_notes, settle_roads, spell_ends
from hybrid.mine.tables.sheet import InputSheet, setting_text
from hybrid.mine.tables.source import MineSource

Columns = dict[str, list[Any]]

# The names that a column of notes is not expected to hold.
_NAME_COLUMNS = {"truck": "trucks.truck", "pit": "materials.pit", "front": "materials.front"}

_FRONT = ("materials", ROW_TABLES["materials"].column("front"))


@contextmanager
def without_collecting() -> Iterator[None]:
    """The garbage collector would go through a block model's millions of cells again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@without_collecting()
def mine_from(source: MineSource, name: str) -> Mine:
    """Raises InputError with every fault: of the files, of their cells, and against the rules."""
    return _Reader(source).mine(name)


class _Reader:
    """A cell that cannot be read gets a stand-in, so that the rules can still judge the rest."""

    def __init__(self, source: MineSource) -> None:
        self.source, self.sheets = source, source.sheets
        self.numbers = Numbers(source.sheets, source.warnings)
        _take_pit_for_front(self.sheets.get("cycles"))
        materials = self.sheets.get("materials")
        self.blocks = BlockModel(self.sheets, materials) if materials else None
        self.is_export = bool(self.blocks and self.blocks.is_export)
        self.roads_may_be_notes = may_be_notes(self.sheets)
        settle_roads(self.sheets)
        self.calendars = [*filter(None, [self.sheets.pop("calendar", None)]), *source.dated]
        settle_tentative(self.sheets, self.calendars)
        if self.blocks:
            self.blocks.set_aside()
        self.qualities = QualityColumns(self.sheets, is_export=self.is_export)
        self.parts: dict[str, Any] = {}
        self.faults: list[Fault] = []
        self.setting_rows: dict[str, int] = {}

    def mine(self, name: str) -> Mine:
        qualities, parts = self.qualities, self.parts
        self._check_headers()
        if self.calendars:
            self.sheets["calendar"] = joined(self.calendars)
        tables = {table: self._names(table) for table in ROW_TABLES}
        tables["targets"]["quality"] = list(map(qualities.spelt, tables["targets"]["quality"]))
        tables["materials"]["qualities"] = self._qualities()
        cutoff = self._classify(tables["materials"])
        spell_alike(tables)
        spell_ends(tables)
        self.faults.extend(qualities.unit_faults(tables["targets"]["quality"]))
        self._widen_targets(tables["targets"]["quality"])
        parts |= self._settings() | {"cutoff": cutoff}
        turns = shifts_of_days(self.calendars, self.faults)
        self._read_dates(tables, turns)
        for table, columns in tables.items():
            parts[table] = self._rows(table, columns)
        self._check_cycles()
        mine = self._validated(name)
        if self.roads_may_be_notes and self._set_faulty_roads_aside():
            mine = self._validated(name)
        if mine and turns:
            mine = in_their_shifts(mine, turns, self.faults)
        if mine is None or self.source.faults or self.faults:
            order = list(TABLES)
            self.faults.sort(key=lambda fault: (order.index(fault.table), fault.row or 0))
            lines = describe(self.faults, self._place, self._row_name)
            raise InputError(*self.source.faults, *lines)
        if lines := [f"{self._place(doubt)}: {doubt.cause}" for doubt in doubts(mine)]:
            vars(mine)["warnings"] = (*mine.warnings, *lines)  # a copy would be validated again
        return mine

    def _validated(self, name: str) -> Mine | None:
        units, warnings = self.qualities.units, tuple(self.source.warnings)
        try:
            return Mine(**self.parts, units=units, name=name, warnings=warnings)
        except MineError as error:
            self._add_rule_faults(error.found)
            return None

    def _set_faulty_roads_aside(self) -> bool:
        """Whether roads and speeds had faults, and no other table has. They are then not read."""
        source, tables = self.source, [table for table in ROAD_TABLES if table in self.sheets]
        own = tuple(self.sheets[table].label + mark for table in tables for mark in ",:")
        lines = [*source.faults, *describe(self.faults[:1], self._place, self._row_name)]
        is_theirs = all(fault.table in tables for fault in self.faults)
        if not (lines and is_theirs and all(line.startswith(own) for line in lines)):
            return False
        source.warnings[:] = [line for line in source.warnings if not line.startswith(own)]
        source.warnings.append(
            f"{lines[0]}; so only the cycles count, and nothing in {' or '.join(tables)}."
            " 'notes' in a table's name ends this warning"
        )
        source.faults.clear()
        self.faults.clear()
        for table in tables:
            self.parts[table] = []
            source.set_aside(table)
        return True

    def _classify(self, materials: Columns) -> str:
        """Gives the cutoff with its qualities as the mine spells them."""
        text = setting_text(self.sheets, "cutoff")
        if cutoff := parse_cutoff(text):
            for typed in (condition.quality for condition in cutoff.conditions):
                if name_key(split_unit(typed)[0]) != name_key(own := self.qualities.spelt(typed)):
                    text = text.replace(typed, own)
            cutoff = cutoff.respelt(self.qualities.spelt)
        if self.blocks:
            self.blocks.classify(materials, cutoff)
        return "" if is_blank(text) else text

    def _check_headers(self) -> None:
        sheets = [*self.sheets.values(), *self.calendars]
        has_start = bool(setting_text(self.sheets, "start"))
        for sheet in sheets:
            certain = self.qualities.certain() if sheet.table == "materials" else []
            certain += sheet.others * (
                self.is_export and sheet.table == "materials" and sheet.is_whole
            )
            certain += sheet.others * (isinstance(sheet, DatedSheet) and sheet.is_export)
            sheet.faults.extend(match_columns(sheet, [*certain, *sheet.tentative.values()]))
        self.qualities.adopt()
        if self.is_export:  # its other numbers are no mistakes, and must stay notes in a copy
            sheet = self.sheets["materials"]
            for at in set(sheet.others) - set(sheet.tentative.values()):
                if any(rough_value(cell) is not None for cell in set(sheet.cells(at))):
                    sheet.tentative[f"column {at}"] = at
        unsure = self.qualities.unsure()
        has_notes = unsure or any(set(s.others) - set(s.tentative.values()) for s in sheets)
        names = {what: names_in(self.sheets, at) for what, at in _NAME_COLUMNS.items() if has_notes}
        ends = {"destination": names_in(self.sheets, "destinations.destination")}
        for sheet in sheets:
            exempt = list(sheet.tentative.values())
            if isinstance(sheet, DatedSheet):
                exempt += sheet.others * sheet.is_export
            else:
                exempt += calendar_dates(sheet, has_start)
            self.source.faults.extend(sheet.faults)
            self.source.warnings.extend((*sheet.warnings, *totals_left_out(sheet)))
            self.source.warnings.extend(rows_left_out(sheet))
            self.source.warnings.extend(
                unread_columns(sheet, exempt, names | ends if sheet.table == "quotas" else names)
            )
        self.source.warnings.extend(mixed_currencies(self.sheets))
        for at in unsure:
            self.source.warnings.extend(names_as_quality(self.sheets["materials"], at, names))

    def _check_cycles(self) -> None:
        named = {fault[:3] for fault in self.faults}
        for row, cause, is_fault in implausible_cycles(self.parts):
            fault = Fault("cycles", row, "minutes", cause)
            if not is_fault:
                self.source.warnings.append(f"{self._place(fault)}: {cause}")
            elif fault[:3] not in named:
                self.faults.append(fault)

    def _read_dates(self, tables: dict[str, Columns], turns: Collection[int]) -> None:
        """`turns` are the calendar's rows whose date stands beside a shift."""
        given: dict[tuple[str, str], list[Any]] = {}
        for table, column in ((table, c) for table, columns in DATED.items() for c in columns):
            sheet = self.sheets.get(table)
            tables[table][column.attribute] = [None] * len(sheet.rows) if sheet else []
            if sheet and column.name in sheet.columns:
                given[table, column.name] = sheet.cells(sheet.columns[column.name])
        for row, duration in durations(self.calendars, self.numbers).items():
            given["calendar", "end"][row] = duration
        others = [cell for sheet in self.source.dated for cell in sheet.other_dates]
        self.parts["start"], read, assumed = read_columns(self.parts["start"], given, others)
        for (table, name), values in read.items():
            tables[table][name] = values
        for note in (n for n in assumed if not (n.column == "end" and n.row in turns)):
            self.source.warnings.append(f"{self._place(note)}: {note.cause}")

    def _names(self, table: str) -> Columns:
        columns = [c for c in TABLES[table].columns if c.kind not in ("number", "date")]
        return {column.attribute: self._texts(table, column) for column in columns}

    def _texts(self, table: str, column: ColumnSpec) -> list[str]:
        sheet = self.sheets.get(table)
        if sheet is None or column.name not in sheet.columns:
            return [_blank(column)] * len(sheet.rows) if sheet else []
        cells = sheet.cells(sheet.columns[column.name])
        texts = {cell: _text(cell, column) for cell in set(cells)}
        if table == "quotas":  # where a blank is any
            defined = known_in(self.sheets, table, column) or Names()
            texts |= {c: "" for c, text in texts.items() if names_any(text, defined)}
        if column.optional and any(
            t and (is_blank(t) or column.kind == "names") for t in texts.values()
        ):
            known = known_in(self.sheets, table, column)
            if known is not None:
                texts |= {c: "" for c, text in texts.items() if names_nothing(text, column, known)}
        for row, cell in enumerate(cells if not sheet.delimiter else ()):
            if isinstance(cell, Unreadable):
                self.faults.append(Fault(table, row, column.name, cell.cause))
        return [texts[cell] for cell in cells]

    def _values(self, table: str, column: ColumnSpec) -> list[float | None]:
        sheet = self.sheets.get(table)
        if sheet is None or column.name not in sheet.columns:
            return [None] * len(sheet.rows) if sheet else []
        at = sheet.columns[column.name]
        if quick := quick_values(sheet.cells(at), column, sheet):
            return quick
        if column.unit == "min":
            self._read_clock_times(sheet, at)
        return [self._value(sheet, row, column.name, column) for row in range(len(sheet.rows))]

    def _target_values(self, column: ColumnSpec, qualities: list[str]) -> list[float | None]:
        """Each row is in the unit of its own quality."""
        sheet = self.sheets.get("targets")
        own = [self.qualities.of_target(column, quality) for quality in qualities]
        if sheet is None or column.name not in sheet.columns or not own:
            return [None] * len(own)
        return [self._value(sheet, row, column.name, each) for row, each in enumerate(own)]

    def _widen_targets(self, qualities: list[str]) -> None:
        """Beside other units than percent, a `6,000` is no clue to the decimal mark."""
        sheet = self.sheets.get("targets")
        for name, at in sheet.columns.items() if sheet else ():
            own = [self.qualities.of_target(TABLES["targets"].column(name), q) for q in qualities]
            if sheet and own:
                sheet.kinds[at] = max(own, key=lambda column: column.most)

    def _read_clock_times(self, sheet: InputSheet, at: int) -> None:
        """Replace them with minutes. They are settled together, as they were typed alike."""
        form = clock_format(sheet.headings[at]) or clock_format(sheet.units.get(at, ""))
        minutes, warnings = in_minutes(sheet.cells(at), shortest_loading(self.parts), form)
        for number, cells in sheet.rows if minutes else ():
            if warning := warnings.pop(cells[at], ""):
                self.source.warnings.append(f"{sheet.place(number, at)}: {warning}")
            cells[at] = minutes.get(cells[at], cells[at])

    def _value(self, sheet: InputSheet, row: int, heading: str, column: ColumnSpec) -> float | None:
        (number, cells), at = sheet.rows[row], sheet.columns[heading]
        try:
            return self.numbers.read(cells[at], column, sheet, number, at)
        except NumberError as error:
            self.faults.append(Fault(sheet.table, row, heading, str(error)))
            return math.nan

    def _qualities(self) -> list[dict[str, float]]:
        rows = self.sheets["materials"].rows if "materials" in self.sheets else []
        names = list(self.qualities.columns)
        columns = [self._values("materials", column) for column in self.qualities.columns.values()]
        return [
            {name: value for name, value in zip(names, values, strict=True) if value is not None}
            for _, *values in zip(rows, *columns, strict=True)
        ]

    def _rows(self, table: str, columns: Columns) -> list[Any]:
        row_type = TABLES[table].row_type
        for column in (column for column in TABLES[table].columns if column.kind == "number"):
            if table == "targets":
                values = self._target_values(column, columns["quality"])
            else:
                values = self._values(table, column)
            default = column.default
            columns[column.attribute] = [default if value is None else value for value in values]
        for column in (column for column in TABLES[table].columns if column.kind == "flag"):
            for row, text in enumerate(texts := columns[column.attribute]):
                if text and text not in column.words and not is_blank(text):
                    cause = f"expected yes or a blank, got {shown(text)}"
                    self.faults.append(Fault(table, row, column.name, cause))
            columns[column.attribute] = [text == "yes" for text in texts]
        return list(map(row_type, *(columns[field.name] for field in fields(row_type))))

    def _settings(self) -> dict[str, Any]:
        values = {s.name: s.default if s.kind == "number" else _blank(s) for s in SETTINGS}
        sheet = self.sheets.get("settings")
        if sheet is None or not sheet.is_whole:
            return values
        for row, text in enumerate(self._texts("settings", SETTING)):
            if not text:
                self.faults.append(Fault("settings", row, "setting", "is blank, but needs a name"))
            elif (setting := setting_named(text)) is None:
                self.faults.append(unknown_name("settings", row, "setting", text, [*values], ""))
            elif (twin := self.setting_rows.setdefault(setting.name, row)) != row:
                cause = f"{shown(text)} is a duplicate of"
                self.faults.append(Fault("settings", row, "setting", cause, twin=twin))
            elif setting.kind == "date":
                values[setting.name] = sheet.cells(sheet.columns[VALUE.name])[row]
            elif setting.kind != "number":
                values[setting.name] = _text(sheet.cells(sheet.columns[VALUE.name])[row], setting)
            elif (value := self._value(sheet, row, VALUE.name, setting)) is not None:
                values[setting.name] = value
                self._check_unit(sheet, row, setting)
        return values

    def _check_unit(self, sheet: InputSheet, row: int, setting: ColumnSpec) -> None:
        """A column of units is notes, but 480 beside `min` is no shift of 480 hours."""
        cells = sheet.rows[row][1]
        value = cells[sheet.columns[VALUE.name]]
        if isinstance(value, Percent) or not cell_text(value)[-1:].isdigit():
            return  # the cell has its own unit
        for at in (at for at in sheet.others if is_unit_heading(sheet.headings[at])):
            if is_other_unit(unit := cell_text(cells[at]), setting.unit):
                cause = f"{setting.name} is given in {shown(unit)}, and must be in {setting.unit}"
                self.faults.append(Fault("settings", row, VALUE.name, cause))

    def _add_rule_faults(self, found: tuple[Fault, ...]) -> None:
        """Leave out what only follows from a fault that is already named."""
        named = {fault[:3] for fault in self.faults}
        sound = {"", *(t for t, sheet in self.sheets.items() if sheet.rows and sheet.is_whole)}
        for fault in found:
            sheet = self.sheets.get(fault.table)
            if (
                sheet is None
                or fault.against not in sound
                or _follows_from_missing_column(sheet, fault)
            ):
                continue
            if self._is_of_unknown_unit(fault):
                continue
            if fault.table == "settings" and fault.column in self.setting_rows:
                cause = f"{fault.column}: {fault.cause}"
                fault = fault._replace(
                    row=self.setting_rows[fault.column], column="value", cause=cause
                )
            elif fault.table == "settings":
                fault = Fault("settings", None, "", f"the setting {fault.column!r} is missing")
            if fault[:3] not in named:
                self.faults.append(fault)
                if fault.row is not None and not fault.unknown:
                    named.add(fault[:3])

    def _is_of_unknown_unit(self, fault: Fault) -> bool:
        """A target above 100 is no fault of its own while its quality has not been found."""
        if fault.table != "targets" or not fault.cause.startswith("must be at most 100,"):
            return False
        return not self.qualities.has(self.parts["targets"][fault.row].quality)

    def _place(self, fault: Fault) -> str:
        sheet = self.sheets[fault.table]
        if fault.table == "settings" and fault.column in self.setting_rows:
            fault = fault._replace(row=self.setting_rows[fault.column], column=VALUE.name)
        if fault.row is None:
            return sheet.label
        number = sheet.rows[fault.row][0]
        if fault.column in sheet.columns:
            return sheet.place(number, sheet.columns[fault.column])
        return f"{sheet.label}, {sheet.row_name(number)}, column {fault.column} (which is missing)"

    def _row_name(self, table: str, row: int) -> str:
        return self.sheets[table].row_name(self.sheets[table].rows[row][0])


def _take_pit_for_front(cycles: InputSheet | None) -> None:
    for at in cycles.others if cycles and "front" not in cycles.columns else ():
        if cycles and "pit" in layout_of("materials").any_meanings(cycles.headings[at]):
            cycles.columns.setdefault("front", at)


def _blank(column: ColumnSpec) -> str:
    return column.default or ""


def _text(cell: Cell, column: ColumnSpec) -> str:
    if column.kind == "names" and isinstance(cell, str):
        cell = cell.replace("\n", "|")  # a line break within the cell separates names too
    text = cell_text(cell) or _blank(column)
    return kind_named(text, column.words) if column.words and column is not SETTING else text


def _follows_from_missing_column(sheet: InputSheet, fault: Fault) -> bool:
    """Whether a fault may come of nothing more than a column that is missing."""
    if sheet.is_whole:
        return False
    return fault.column not in sheet.columns or fault.twin is not None


def spell_alike(tables: dict[str, Columns]) -> None:
    """Rewrite the names in place, so that the rules can compare them exactly.

    The table that defines a name decides how it is spelt.
    """
    columns = [(name, column) for name, table in ROW_TABLES.items() for column in table.columns]
    for definer in dict.fromkeys(place for _, column in columns for place in definers(column)):
        users = [(t, c) for t, c in columns if c.kind == "name" and definers(c) == [definer]]
        _unify(*((tables[table], column.attribute) for table, column in (definer, *users)))
    for table, column in columns:
        if column.kind == "names" or len(column.refers_to) > 1:
            cells = tables[table][column.attribute]
            cells[:] = _as_defined(cells, column, tables)

    # A stockpile is a destination and a front, and is spelt as the destination.
    destinations = tables["destinations"]
    places = zip(destinations["name"], destinations["kind"], strict=True)
    piles = Names(name for name, kind in places if kind == "stockpile")
    for table, column in columns if any(piles) else ():
        if definers(column) == [_FRONT] or (table, column) == _FRONT:
            cells = tables[table][column.attribute]
            is_list = column.kind == "names"
            cells[:] = [
                c and (tuple(map(piles.spelt, c)) if is_list else piles.spelt(c)) for c in cells
            ]

    materials, cycles = tables["materials"], tables["cycles"]
    # A front's pit need be given in only one of its rows.
    rows = list(zip(materials["front"], materials["pit"], strict=True))
    pit_of = {front: pit for front, pit in reversed(rows) if pit}
    materials["pit"] = [pit or pit_of.get(front, "") for front, pit in rows]

    fronts, pits = set(materials["front"]), Names(set(materials["pit"]))
    cycles["front"] = [name if name in fronts else pits.spelt(name) for name in cycles["front"]]
    if any(cycles["material"]):
        spellings = {
            (start, name_key(name)): name
            for column in ("pit", "front")
            for start, name in zip(materials[column], materials["name"], strict=True)
        }
        cycles["material"] = [
            spellings.get((front, name_key(name)), name)
            for front, name in zip(cycles["front"], cycles["material"], strict=True)
        ]


def _as_defined(cells: list[str], column: ColumnSpec, tables: dict[str, Columns]) -> list[Any]:
    """Lists come back as tuples. Two tables may define names that differ only in case."""
    if not any(cells):
        return [() if column.kind == "names" else ""] * len(cells)
    defined = dict.fromkeys(name for t, c in definers(column) for name in tables[t][c.attribute])
    if defined.keys() >= {*cells} - {""} and column.kind != "names":
        return cells
    names = Names(defined)
    if column.kind == "names":
        return [names.listed(cell) if cell else () for cell in cells]
    return [cell if cell in defined else names.spelt(cell) for cell in cells]


def _unify(*places: tuple[Columns, str]) -> None:
    """The first place defines the names. `1.0` becomes `1` if that is typed anywhere."""
    defined = dict.fromkeys(places[0][0][places[0][1]])
    typed = {name for table, column in places for name in table[column]}
    keys = {name: name_key(name) for name in typed}
    first = {keys[name]: name for name in reversed(defined)}
    first |= {key: key for key in first if key.isdecimal() and key in typed}
    spelling = {name: first.get(key, name) for name, key in keys.items()}
    for table, column in places:
        table[column] = [spelling[name] for name in table[column]]
