"""What is special about roads and speeds: they may be an older mine's notes, or in other units.

A mine with cycles may have kept tables of these names before they meant anything. So unless it has
both, and a `fixed_min` too, they count only if they are faultless.
"""

import re
from collections.abc import Mapping
from typing import Any

from hybrid.errors import shown
from hybrid.io.cells import Unreadable
from hybrid.mine.names import Names, cell_text, is_blank
from hybrid.mine.schema import ROAD_TABLES
from hybrid.mine.tables.numbers import rough_value
from hybrid.mine.tables.sheet import InputSheet

# A spreadsheet takes a typed 1:10 for a time, and adds the seconds.
_RATIO = re.compile(r"([-+]?)0?1 ?(?::|/|in|em|en) ?(\d+(?:[.,]\d+)?)(?::00)?", re.IGNORECASE)
_OTHER_UNIT = re.compile(
    r"(.+?)[ _(\[]+(km|ft|feet|mi|miles|yd|mph|m/s|deg|degrees|graus|grados|°)[)\]]?", re.IGNORECASE
)


def may_be_notes(sheets: Mapping[str, InputSheet]) -> bool:
    has_rows = {table for table, sheet in sheets.items() if sheet.rows}
    trucks = sheets.get("trucks")
    at = (trucks.tentative | trucks.columns).get("fixed_min") if trucks else None
    is_fixed = trucks and at is not None and not all(map(is_blank, trucks.cells(at)))
    return "cycles" in has_rows and not (is_fixed and has_rows.issuperset(ROAD_TABLES))


def settle_roads(sheets: Mapping[str, InputSheet]) -> None:
    """No column of theirs falls back to notes: a ramp would then be level."""
    for sheet in (sheets[table] for table in ROAD_TABLES if table in sheets):
        sheet.columns |= sheet.tentative
        sheet.tentative = {}
        _refuse_other_units(sheet)
        if "grade_pct" in sheet.columns:
            _refuse_ratios(sheet, sheet.columns["grade_pct"])
        elif sheet.table == "roads" and sheet.rows:
            sheet.warnings.append(f"{sheet.label}: has no column grade_pct, so every road is level")
    if (trucks := sheets.get("trucks")) and "fixed_min" in trucks.tentative:
        _settle_fixed(trucks, is_meant=not may_be_notes(sheets))


def _settle_fixed(trucks: InputSheet, *, is_meant: bool) -> None:
    """Notes under this heading must not refuse a mine that opened before."""
    column, at = trucks.layout.table.column("fixed_min"), trucks.tentative.pop("fixed_min")
    values = {cell: rough_value(cell, column) for cell in trucks.cells(at) if not is_blank(cell)}
    misfits = [c for c, value in values.items() if value is None or not 0 <= value <= column.most]
    if is_meant or not misfits:
        trucks.columns["fixed_min"] = at
        return
    cause = f"{shown(cell_text(misfits[0]))} is no number that it could hold"
    place = trucks.place(trucks.header_row, at)
    trucks.warnings.append(f"{place}: is taken for notes, not for 'fixed_min', as {cause}")
    trucks.headings[at] += " (note)"


def _refuse_other_units(sheet: InputSheet) -> None:
    """Renamed on a hint, `length_km` would be read in metres."""
    for at, heading in enumerate(sheet.headings):
        found = _OTHER_UNIT.fullmatch(heading)
        for column in sheet.layout.meanings(found[1]) if found else ():
            if found and column.unit and sheet.columns.setdefault(column.name, at) == at:
                cause = f"is in {found[2]}; give it in {column.unit}, under {column.name!r}"
                sheet.faults.append(f"{sheet.place(sheet.header_row, at)}: {cause}")


def _refuse_ratios(sheet: InputSheet, at: int) -> None:
    for _, cells in sheet.rows:
        found = _RATIO.fullmatch(text := cell_text(cells[at]))
        if found and (run := float(found[2].replace(",", "."))):
            cause = f"{shown(text)} is a ratio; in percent it is {found[1]}{100 / run:.3g}"
            cells[at] = Unreadable(text, cause)


def spell_ends(tables: Mapping[str, dict[str, list[Any]]]) -> None:
    """As the destination, front or pit of that name. A junction keeps its first spelling."""
    roads, materials = tables["roads"], tables["materials"]
    if roads["start"]:
        known = [*tables["destinations"]["name"], *materials["front"], *materials["pit"]]
        exact = dict.fromkeys(known)
        names = Names(exact)
        for row in range(len(roads["start"])):
            for ends in (roads["start"], roads["end"]):
                ends[row] = ends[row] if ends[row] in exact else names.add(ends[row])
