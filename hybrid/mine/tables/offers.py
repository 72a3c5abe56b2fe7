"""Settles the optional columns that a heading only suggests, by what their cells hold.

`fleet` may head the trucks that an excavator loads or who owns it, and `Starts at` a front or a
time of day. A column that is not borne out stays a column of notes, with a warning.
"""

import re
from collections.abc import Mapping

from hybrid.errors import shown
from hybrid.mine.columns import Column
from hybrid.mine.names import Names
from hybrid.mine.schema import TABLES
from hybrid.mine.tables.clock import is_clock
from hybrid.mine.tables.numbers import is_blank, rough_value
from hybrid.mine.tables.sheet import LATER_COLUMNS, Cell, Sheet, cell_text
from hybrid.mine.tables.words import means_all, unit_keys, word_key

_PAIR = ("mtbf_h", "mttr_h")
_NO_NAME = re.compile(r"\d+([-/.])\d+\1\d+.*|\d+[:h]\d\d.*|\d+ ?[ap]m|[^|;,]+( [^ |;,]+){3,}", re.I)


def names_in(sheets: Mapping[str, Sheet], *places: str) -> Names:
    """The names typed in some columns, each given as table.column."""
    columns = (place.split(".") for place in places)
    return Names(text for t, name in columns if t in sheets for text in sheets[t].texts(name))


def known_in(sheets: Mapping[str, Sheet], table: str, column: Column) -> Names | None:
    """The names that a column may hold. None where it may hold any."""
    is_material = (table, column.name) == ("cycles", "material")
    places = ("materials.material",) if is_material else column.refers_to
    return names_in(sheets, *places) if places and table in TABLES else None


def names_nothing(text: str, column: Column, known: Names) -> bool:
    """A dash where a name may be left out, or `all` in a list of what an excavator may do."""
    is_all = column.kind == "names" and column.name not in LATER_COLUMNS and means_all(text)
    return (is_blank(text) or is_all) and text not in known


def settle_offers(sheets: Mapping[str, Sheet]) -> None:
    """What is left in `offers` has been declined. Pits are settled before what refers to them."""
    for sheet in sorted(sheets.values(), key=lambda sheet: sheet.table != "materials"):
        columns = {name: sheet.layout.table.column(name) for name in sheet.offers}
        causes = {name: _objection(sheet, column, sheets) for name, column in columns.items()}
        if not _is_paired(sheet, causes):
            lone = f"{' and '.join(_PAIR)} are needed together"
            causes |= {name: causes[name] or lone for name in _PAIR if name in causes}
        for name, cause in causes.items():
            if cause:
                place = sheet.place(sheet.header_row, sheet.offers[name])
                is_needed = name == "rate_tph" and cause.startswith("it is in ")
                told = sheet.faults if is_needed else sheet.warnings
                told.append(f"{place}: is taken for notes, not for {name!r}, as {cause}")
            else:
                sheet.columns[name] = sheet.offers.pop(name)


def _is_exact(sheet: Sheet, name: str) -> bool:
    return sheet.headings[sheet.offers[name]].lower() == name


def _is_paired(sheet: Sheet, causes: dict[str, str]) -> bool:
    given = [name for name in _PAIR if name in causes]
    if len(given) == len(_PAIR) and all(_is_exact(sheet, name) for name in given):
        return True  # for the rules to judge
    blanks = [list(map(is_blank, sheet.cells(sheet.offers[n]))) for n in given if not causes[n]]
    return len(blanks) == len(_PAIR) and blanks[0] == blanks[1]


def _objection(sheet: Sheet, column: Column, sheets: Mapping[str, Sheet]) -> str:
    """A column must not refuse a mine that opened without it, unless that was a misreading."""
    at = sheet.offers[column.name]
    if (
        (unit := sheet.units.get(at))
        and column.unit
        and word_key(unit) not in unit_keys(column.unit)
    ):
        return f"it is in {shown(unit)}, not in {column.unit}"
    cells = [cell for cell in dict.fromkeys(sheet.cells(at)) if not is_blank(cell)]
    known = known_in(sheets, sheet.table, column)
    if known is not None:
        cells = [cell for cell in cells if not names_nothing(cell_text(cell), column, known)]
    misfits = [cell_text(cell) for cell in cells if not _fits(cell, column, known)]
    if column.name not in LATER_COLUMNS:
        is_notes = len(misfits) == len(cells) or column.kind == "name"
    elif _is_exact(sheet, column.name):
        is_notes = len(misfits) == len(cells) and all(map(_NO_NAME.fullmatch, misfits))
    else:
        is_notes = True
    what = column.refers_to[0].partition(".")[2] if column.refers_to else column.name
    what = "number that it could hold" if column.kind == "number" else what
    return f"{shown(misfits[0])} is no {what}" if misfits and is_notes else ""


def _fits(cell: Cell, column: Column, known: Names | None) -> bool:
    if column.kind == "number":
        value = rough_value(cell, column)
        if value is None:
            return column.unit == "h" and is_clock(cell)
        return column.name not in LATER_COLUMNS or column.least <= value <= column.most
    if known is None:
        return True
    names = known.listed(cell_text(cell)) if column.kind == "names" else [cell_text(cell)]
    return (all if column.name in LATER_COLUMNS else any)(name in known for name in names)
