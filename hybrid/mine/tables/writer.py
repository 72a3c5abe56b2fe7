"""A mine as clean tables, with the notes of the files that it came from."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from hybrid.errors import InputError, shown
from hybrid.io.cells import Cell, Percent, Unreadable
from hybrid.mine.blocks import places
from hybrid.mine.columns import ColumnSpec
from hybrid.mine.model import Mine
from hybrid.mine.moments import given_dates, written
from hybrid.mine.names import LIST_SEPARATORS, Names, cell_text
from hybrid.mine.qualities import with_unit
from hybrid.mine.schema import PLACE_COLUMNS, ROW_TABLES, SETTINGS, known_names
from hybrid.mine.tables.lookup import setting_named
from hybrid.mine.tables.numbers import NotEstimated
from hybrid.mine.tables.sheet import InputSheet, is_note

Tables = dict[str, list[list[Any]]]

# Release 1 refuses any other setting, so those are written only where they are used.
FIRST_SETTINGS = ("shift_hours", "stripping_ratio", "feed_tolerance_pct", "grade_tolerance_pct")


def tables_of(mine: Mine, sheets: Mapping[str, InputSheet]) -> Tables:
    """Each table's rows, header first, with every optional column. `sheets` gives the notes."""
    mine = replace(mine) if mine.shifts_uncounted else mine
    tables: Tables = {"settings": [["setting", "value"]]}
    tables["settings"] += [[n, written(getattr(mine, n))] for n in _setting_order(mine, sheets)]
    for name, table in ROW_TABLES.items():
        columns = [column for column in table.columns if _is_written(mine, column)]
        cells = [_cells(mine, name, column) for column in columns]
        tables[name] = [[c.name for c in columns], *map(list, zip(*cells, strict=True))]
    qualities = _quality_order(mine, sheets.get("materials"))
    # Release 1 wrote the qualities after the tonnes, and later columns must not move them.
    at = tables["materials"][0].index("tonnes") + 1
    tables["materials"][0][at:at] = [
        with_unit(name, mine.units.get(name, "")) for name in qualities
    ]
    if not all(mine.is_percentage(target.quality) for target in mine.targets):
        _head_for_any_unit(tables)
    for row, material in zip(tables["materials"][1:], mine.materials, strict=True):
        row[at:at] = map(material.qualities.get, qualities)
    for name, sheet in sheets.items():
        _add_notes(tables[name], sheet)
    return tables


def _is_written(mine: Mine, column: ColumnSpec) -> bool:
    """A mine without places is spared their columns, and may have a grade Y or notes under x."""
    if column.kind == "date" and column.added_later:  # and so is one without dates
        return bool(mine.start or (column.name == "available_from" and mine.blasted_rows))
    if column.name not in PLACE_COLUMNS or places(mine):
        return True
    return column.kind == "flag" and any(material.entry for material in mine.materials)


def empty_tables() -> Tables:
    """Only the headings, and a row without a value for each setting."""
    typed = (setting.name for setting in SETTINGS if setting.name != "advanced_by")
    tables: Tables = {"settings": [["setting", "value"], *([name, None] for name in typed)]}
    tables |= {name: [[c.name for c in table.columns]] for name, table in ROW_TABLES.items()}
    _head_for_any_unit(tables)
    return tables


def _head_for_any_unit(tables: Tables) -> None:
    tables["targets"][0] = [heading.removesuffix("_pct") for heading in tables["targets"][0]]


def _setting_order(mine: Mine, sheets: Mapping[str, InputSheet]) -> list[str]:
    """As in the source, so that each keeps its notes."""
    sheet = sheets.get("settings")
    typed = sheet.cells(sheet.columns["setting"]) if sheet else []
    given = [setting.name for cell in typed if (setting := setting_named(cell_text(cell)))]
    added = (s for s in SETTINGS if s.name in FIRST_SETTINGS or getattr(mine, s.name) != s.default)
    return list(dict.fromkeys([*given, *(setting.name for setting in added)]))


def _quality_order(mine: Mine, sheet: InputSheet | None) -> list[str]:
    fixed = {column.name for column in ROW_TABLES["materials"].columns}
    saved = [name for name in sheet.columns if name not in fixed] if sheet else []
    return list(dict.fromkeys([*saved, *mine.quality_names]))


def _cells(mine: Mine, table: str, column: ColumnSpec) -> list[Any]:
    values = [getattr(row, column.attribute) for row in getattr(mine, table)]
    if column.kind == "flag":
        return ["yes" if value else None for value in values]
    if column.kind == "date":
        return list(map(written, given_dates(mine, table, column)))
    if column.kind != "names":
        return values
    known = Names(known_names(mine, column))
    return [_joined(names, known) for names in values]


def _joined(names: Sequence[str], known: Names) -> str:
    for separator in LIST_SEPARATORS:
        if known.listed(cell := separator.join(names)) == names:
            return cell
    raise InputError(f"{shown(names)} cannot be written as a list: the names hold each of | ; ,")


def _add_notes(rows: list[list[Any]], sheet: InputSheet) -> None:
    typed = [cells for _, cells in (*sheet.rows, *sheet.note_rows)]
    kept = [at for at in sheet.others if sheet.headings[at] or any(c[at] != "" for c in typed)]
    width = len(rows[0])
    rows[0] += [_note_heading(sheet, at) for at in kept]
    for row, (_, cells) in zip(rows[1:], sheet.rows, strict=False):
        row += [_note(cells[at]) for at in kept]
    rows += [[None] * width + [_note(cells[at]) for at in kept] for _, cells in sheet.note_rows]


def _note_heading(sheet: InputSheet, at: int) -> str:
    """Marked where it would be read as a column, beside the real one or without its unit."""
    heading, unit = sheet.headings[at], sheet.units.get(at)
    is_misleading = at in sheet.tentative.values() or (
        heading and unit and sheet.table == "materials"
    )
    return f"{heading} (note)" if is_misleading and not is_note(heading) else heading


def _note(cell: Cell) -> str | float:
    cell = cell.saved if isinstance(cell, NotEstimated) else cell
    return cell_text(cell) if isinstance(cell, Percent | Unreadable) else cell
