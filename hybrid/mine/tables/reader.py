"""Turns the tables into a Mine, and names each fault by its file, row and column."""

import math
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

from hybrid.errors import InputError, shown
from hybrid.mine.columns import Column
from hybrid.mine.faults import Fault, MineError, describe, unknown_name
from hybrid.mine.model import Mine
from hybrid.mine.rules import too_many
from hybrid.mine.schema import MOST_FRONTS, QUALITY, ROW_TABLES, SETTING, SETTINGS, TABLES, VALUE
from hybrid.mine.tables.numbers import NumberError, Numbers, quick_values, rough_value
from hybrid.mine.tables.qualities import Qualities
from hybrid.mine.tables.references import Columns, spell_alike
from hybrid.mine.tables.sheet import (
    Cell,
    Sheet,
    Unreadable,
    cell_text,
    is_note,
    lookalikes,
    match_columns,
    setting_named,
)
from hybrid.mine.tables.source import Source


def mine_from(source: Source, name: str) -> Mine:
    """Raises InputError with every fault: of the files, of their cells, and against the rules."""
    return _Reader(source).mine(name)


class _Reader:
    """A cell that cannot be read gets a stand-in, so that the rules can still judge the rest."""

    def __init__(self, source: Source) -> None:
        self.source, self.sheets = source, source.sheets
        self.numbers = Numbers(source)
        self.faults: list[Fault] = []
        self.setting_rows: dict[str, int] = {}

    def mine(self, name: str) -> Mine:
        qualities = Qualities(self.sheets)
        self._check_headers(qualities)
        tables = {table: self._names(table) for table in ROW_TABLES}
        if (fronts := len(set(tables["materials"]["front"]))) > MOST_FRONTS:
            cause = too_many("fronts", fronts, MOST_FRONTS)
            raise InputError(f"{self.sheets['materials'].label}: {cause}")
        tables["targets"]["quality"] = list(map(qualities.spelt, tables["targets"]["quality"]))
        spell_alike(tables)
        tables["materials"]["qualities"] = self._qualities(qualities.names)
        parts: dict[str, Any] = {
            table: self._rows(table, columns) for table, columns in tables.items()
        }
        parts |= self._settings()
        try:
            mine = Mine(**parts, name=name, warnings=tuple(self.source.warnings))
        except MineError as error:
            self._add_rule_faults(error.found)
        if self.source.faults or self.faults:
            order = list(TABLES)
            self.faults.sort(key=lambda fault: (order.index(fault.table), fault.row or 0))
            lines = describe(self.faults, self._place, self._row_name)
            raise InputError(*self.source.faults, *lines)
        return mine

    def _check_headers(self, qualities: Qualities) -> None:
        for sheet in self.sheets.values():
            spared = qualities.certain() if sheet.table == "materials" else []
            faults = list(match_columns(sheet, spared))
            self.source.faults.extend(faults)
            self.source.warnings.extend(lookalikes(sheet, spared))
            self.source.warnings.extend(
                f"{sheet.label}, row {number}: is taken for a row of totals, and left out"
                for number in sheet.total_rows[:1]
            )
            if sheet.table != "materials" and not faults:
                self.source.warnings.extend(_ignored_numbers(sheet))
        qualities.adopt(self.source)

    def _names(self, table: str) -> Columns:
        columns = [column for column in TABLES[table].columns if column.kind != "number"]
        return {column.attribute: self._texts(table, column) for column in columns}

    def _texts(self, table: str, column: Column) -> list[str]:
        sheet = self.sheets.get(table)
        if sheet is None or column.name not in sheet.columns:
            return [_blank(column)] * len(sheet.rows) if sheet else []
        cells = sheet.cells(sheet.columns[column.name])
        texts = {cell: _text(cell, column) for cell in set(cells)}
        for row, cell in enumerate(cells if not sheet.delimiter else ()):
            if isinstance(cell, Unreadable):
                self.faults.append(Fault(table, row, column.name, cell.cause))
        return [texts[cell] for cell in cells]

    def _values(self, table: str, column: Column) -> list[float | None]:
        sheet = self.sheets.get(table)
        if sheet is None or column.name not in sheet.columns:
            return [None] * len(sheet.rows) if sheet else []
        quick = quick_values(sheet.cells(sheet.columns[column.name]), column, sheet)
        return quick or [self._value(sheet, r, column.name, column) for r in range(len(sheet.rows))]

    def _value(self, sheet: Sheet, row: int, heading: str, column: Column) -> float | None:
        (number, cells), at = sheet.rows[row], sheet.columns[heading]
        try:
            return self.numbers.read(cells[at], column, sheet, number, at)
        except NumberError as error:
            self.faults.append(Fault(sheet.table, row, heading, str(error)))
            return math.nan

    def _qualities(self, names: list[str]) -> list[dict[str, float]]:
        rows = self.sheets["materials"].rows if "materials" in self.sheets else []
        columns = [self._values("materials", QUALITY._replace(name=name)) for name in names]
        return [
            {name: value for name, value in zip(names, values, strict=True) if value is not None}
            for _, *values in zip(rows, *columns, strict=True)
        ]

    def _rows(self, table: str, columns: Columns) -> list[Any]:
        row_type = TABLES[table].row_type
        for column in (column for column in TABLES[table].columns if column.kind == "number"):
            default, values = column.default, self._values(table, column)
            columns[column.attribute] = [default if value is None else value for value in values]
        return list(map(row_type, *(columns[field.name] for field in fields(row_type))))

    def _settings(self) -> dict[str, Any]:
        values = {s.name: s.default if s.kind == "number" else _blank(s) for s in SETTINGS}
        sheet = self.sheets.get("settings")
        if sheet is None or not _is_whole(sheet):
            return values
        for row, text in enumerate(self._texts("settings", SETTING)):
            if not text:
                self.faults.append(Fault("settings", row, "setting", "is blank, but needs a name"))
            elif (setting := setting_named(text)) is None:
                self.faults.append(unknown_name("settings", row, "setting", text, [*values], ""))
            elif (twin := self.setting_rows.setdefault(setting.name, row)) != row:
                cause = f"{shown(text)} is a duplicate of"
                self.faults.append(Fault("settings", row, "setting", cause, twin=twin))
            elif setting.kind != "number":
                values[setting.name] = _text(sheet.cells(sheet.columns[VALUE.name])[row], setting)
            elif (value := self._value(sheet, row, VALUE.name, setting)) is not None:
                values[setting.name] = value
        return values

    def _add_rule_faults(self, found: tuple[Fault, ...]) -> None:
        """Leave out what only follows from a fault that is already named."""
        named = {fault[:3] for fault in self.faults}
        sound = {"", *(t for t, sheet in self.sheets.items() if sheet.rows and _is_whole(sheet))}
        for fault in found:
            sheet = self.sheets.get(fault.table)
            if sheet is None or fault.against not in sound or _lacks(sheet, fault):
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

    def _place(self, fault: Fault) -> str:
        sheet = self.sheets[fault.table]
        if fault.row is None:
            return sheet.label
        number = sheet.rows[fault.row][0]
        if fault.column in sheet.columns:
            return sheet.place(number, sheet.columns[fault.column])
        return f"{sheet.label}, row {number}, column {fault.column} (which is missing)"

    def _row_name(self, table: str, row: int) -> str:
        return f"row {self.sheets[table].rows[row][0]}"


def _blank(column: Column) -> str:
    return column.default or ""


def _text(cell: Cell, column: Column) -> str:
    if column.kind == "names" and isinstance(cell, str):
        cell = cell.replace("\n", "|")  # a line break within the cell separates names too
    text = cell_text(cell) or _blank(column)
    return text.lower() if column.words else text


def _is_whole(sheet: Sheet) -> bool:
    return all(c.optional or c.name in sheet.columns for c in TABLES[sheet.table].columns)


def _lacks(sheet: Sheet, fault: Fault) -> bool:
    """Whether a fault may come of nothing more than a column that is missing."""
    if _is_whole(sheet):
        return False
    return fault.column not in sheet.columns or fault.twin is not None


def _ignored_numbers(sheet: Sheet) -> Iterator[str]:
    """Numbers under an unknown heading may be an optional column, named in another language."""
    absent = [c for c in TABLES[sheet.table].columns if c.name not in sheet.columns]
    meant = [column.name for column in absent if column.kind == "number"]
    meant = [name for name in meant if name not in ("mtbf_h", "mttr_h")]  # no plan uses these
    for at in sheet.others if meant else ():
        filled = [cell for cell in sheet.cells(at) if cell != ""]
        if filled and not is_note(sheet.headings[at]) and None not in map(rough_value, filled):
            place = sheet.place(sheet.header_row, at)
            yield f"{place}: holds numbers, but is taken for notes; is it {' or '.join(meant)}?"
