"""Writes a mine as a workbook that explains itself: units, a sheet of notes, and drop-downs.

Such a workbook is written anew, so `not_copied` says what a planner had put in the old one.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any
from zipfile import is_zipfile

from openpyxl.comments import Comment
from openpyxl.styles import Alignment
from openpyxl.worksheet.datavalidation import DataValidation

from hybrid.io.cells import Cell
from hybrid.io.sheets import book_bytes, new_book
from hybrid.io.text import read_bytes
from hybrid.io.workbooks import open_archive, open_xlsx
from hybrid.mine.columns import ColumnSpec
from hybrid.mine.model import Mine
from hybrid.mine.names import cell_text
from hybrid.mine.qualities import LARGEST_QUALITY, with_unit
from hybrid.mine.schema import QUALITY, SETTINGS, TABLES, VALUE, definers
from hybrid.mine.tables.formats import NOTES_SHEET, open_workbook
from hybrid.mine.tables.lookup import layout_of
from hybrid.mine.tables.sheet import column_letters
from hybrid.mine.tables.source import by_key, candidates
from hybrid.mine.tables.writer import Tables

SPARE_ROWS = 1000  # below the data, that already have their drop-downs
WRITTEN_FROM = "This workbook was written from the mine: "

QUALITY_FORMS = (
    ("size:lump", "%", "The share of the ore in a size range. The ranges' names are your own."),
    ("Fe:lump", "%", "The grade of an element within a size range. Blank for waste."),
    ("Fe", "%", "The grade of the whole ore. Without a column, it is worked out from the ranges."),
    ("Au (g/t)", "g/t", "Any other unit goes in brackets. The quality's targets are in it too."),
    ("moisture", "%", "The water in the tonnes that trucks carry. See the setting grade_basis."),
)
ADVICE = (
    "Fill each sheet with your own rows, in place of any that are there, and keep the headings.",
    "The sheet materials needs one column for each quality, headed as in Fe or Au (g/t).",
    "Write percentages as 59.3 or 59.3%, not as 0.593.",
    "A setting that is listed below and has no row yet, such as grade_basis, may be added.",
    "The calendar is for maintenance, and may stay empty.",
    "Fill cycles, or else roads, speeds and the trucks' fixed_min. A row in cycles wins over them.",
    "The quotas may stay empty. Each row counts from the next shift, so later ones are totals.",
    "A target may be a ratio of grades, such as SiO2/MgO or CaO/(2.8*SiO2+1.2*Al2O3).",
    "A stockpile is a destination of that kind, and a front of the same name with one row of ore.",
    "A block model may be pasted into materials as it is exported. Set reach_m and cutoff for it.",
    "You may add columns of notes, a title above a header, formulas, and other sheets.",
    "To list every mistake at once, run: pitplan check THIS.xlsx",
)

MOST_CELLS_NAMED = 5
AS_VALUES = "are copied as their values, and no longer follow the cells that they refer to"

_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_USERS_COMMENT = re.compile(rb"<(\w+:)?author>(?!pitplan<)")


def workbook_bytes(tables: Tables, mine: Mine | None, file_name: str) -> bytes:
    book = new_book({**tables, NOTES_SHEET: _notes(mine.name if mine else "")})
    for name, rows in tables.items():
        columns = [_as_entered(name, column) for column in TABLES[name].columns]
        known = {h: c for c in columns for h in (c.name.removesuffix("_pct"), c.name)}
        known |= _qualities(mine) if mine and name == "materials" else {}
        for at, heading in enumerate(rows[0]):
            if heading in known and not _is_repeated(heading, rows[0][:at]):
                _explain(book[name], at, known[heading], tables)
    _explain_settings(book["settings"], tables)
    for row in book[NOTES_SHEET].iter_rows():
        for cell in row:
            cell.alignment = Alignment(wrap_text=True, vertical="top")
    return book_bytes(book, file_name)


def _is_repeated(heading: str, earlier: list[str]) -> bool:
    """A column of notes may be headed as the real one could be."""
    return heading in earlier or f"{heading}_pct" in earlier


def _as_entered(table: str, column: ColumnSpec) -> ColumnSpec:
    """A target is in the unit of its quality, which the planner may yet add."""
    if table == "targets" and column.unit == "%":
        return column._replace(unit="the quality's", most=LARGEST_QUALITY)
    return column


def _qualities(mine: Mine) -> dict[str, ColumnSpec]:
    """A heading may be typed over with another unit, so none stops at a percentage."""
    return {
        with_unit(name, mine.units.get(name, "")): QUALITY._replace(
            name=name, unit=mine.unit(name) or "%" * mine.is_percentage(name), most=LARGEST_QUALITY
        )
        for name in mine.quality_names
    }


def _notes(mine_name: str) -> Iterator[list[str]]:
    yield ["sheet", "column", "unit", "needed", "meaning"]
    if mine_name:
        yield ["all", "", "", "", f"{WRITTEN_FROM}{mine_name}."]
    yield from (["all", "", "", "", advice] for advice in ADVICE)
    for name, table in TABLES.items():
        for column in SETTINGS if name == "settings" else table.columns:
            unit = _as_entered(name, column).unit
            yield [name, column.name, unit, "no" if column.optional else "yes", column.help]
        if name == "materials":
            yield from (
                [name, form, unit, "by a target", text] for form, unit, text in QUALITY_FORMS
            )


def typed_notes(grid: Sequence[Sequence[Cell]]) -> Iterator[str]:
    """The cells of a sheet of notes, such as `F2`, that a new one will not have."""
    ours = {cell_text(text) for row in _notes("") for text in row}
    for number, row in enumerate(grid, 1):
        for at, text in enumerate(map(cell_text, row)):
            if text not in ours and not text.startswith(WRITTEN_FROM):
                yield f"{column_letters(at)}{number}"


def _comment(column: ColumnSpec) -> Comment:
    return Comment(_help(column), "pitplan", height=90, width=260)


def _help(column: ColumnSpec) -> str:
    return f"{column.help} Unit: {column.unit}" if column.unit else column.help


def _explain(worksheet: Any, at: int, column: ColumnSpec, tables: Tables) -> None:
    letters = column_letters(at)
    worksheet[f"{letters}1"].comment = _comment(column)
    if column.kind != "number":  # or a spreadsheet turns a new front 1-2 into a date
        worksheet.column_dimensions[letters].number_format = "@"
        for number in range(2, len(tables[worksheet.title]) + 1):  # a cell's own format comes first
            worksheet.cell(number, at + 1).number_format = "@"
    last = len(tables[worksheet.title]) + SPARE_ROWS
    cells = _plain_values(tables, last) if column is VALUE else f"{letters}2:{letters}{last}"
    _add_rule(worksheet, cells, column, tables)


def _plain_values(tables: Tables, last: int) -> str:
    """The settings' values, less those with rules of their own: a cell takes only one."""
    own = [number for number, setting in _setting_rows(tables) if _needs_own_rule(setting)]
    gaps = pairwise([1, *own, last + 1])
    return " ".join(f"B{above + 1}:B{below - 1}" for above, below in gaps if above + 1 < below)


def _explain_settings(worksheet: Any, tables: Tables) -> None:
    for number, setting in _setting_rows(tables):
        worksheet[f"A{number}"].comment = _comment(setting)
        if _needs_own_rule(setting):
            _add_rule(worksheet, f"B{number}", setting, tables)


def _setting_rows(tables: Tables) -> list[tuple[int, ColumnSpec]]:
    known = {setting.name: setting for setting in SETTINGS}
    return [(n, known[row[0]]) for n, row in enumerate(tables["settings"], 1) if row[0] in known]


def _needs_own_rule(setting: ColumnSpec) -> bool:
    return setting.kind != "number" or setting.most > VALUE.most


def _add_rule(worksheet: Any, cells: str, column: ColumnSpec, tables: Tables) -> None:
    rule = _validation(column, tables)
    rule.promptTitle, rule.prompt, rule.showInputMessage = column.name[:32], _help(column), True
    rule.sqref = cells
    worksheet.add_data_validation(rule)


def _validation(column: ColumnSpec, tables: Tables) -> DataValidation:
    """Only fixed words and numbers are enforced: a name may be typed before it is defined."""
    if column.words:
        words = f'"{",".join(column.words)}"'
        return DataValidation("list", words, allow_blank=True, showErrorMessage=True)
    if column.kind == "number":
        rule = DataValidation(
            "decimal", f"{column.least:.10g}", f"{column.most:.0f}", allow_blank=True
        )
        rule.showErrorMessage = True
        rule.error = f"Expected a number from {column.least:,.10g} to {column.most:,.0f}."
        return rule
    if column.name == "quality":
        first, last = tables["materials"][0].index("tonnes") + 1, len(tables["materials"][0]) + 20
        cells = f"materials!${column_letters(first)}$1:${column_letters(last)}$1"
        return DataValidation("list", cells, allow_blank=True)
    if len(column.refers_to) == 1:
        ((table, definer),) = definers(column)
        letter = column_letters(TABLES[table].columns.index(definer))
        cells = f"{table}!${letter}$2:${letter}${len(tables[table]) + SPARE_ROWS}"
        return DataValidation("list", cells, allow_blank=True)
    return DataValidation()


def not_copied(path: Path) -> Iterator[str]:
    """A warning for each kind of thing that a copy of this workbook's mine does not have."""
    with open_workbook(path) as book:
        found = by_key(book.titles)
        titles = [title for table in TABLES for title in candidates(table, found)]
        if any(map(book.is_our_notes, book.titles)):
            grid = book.load(layout_of("settings"), NOTES_SHEET).grid
            if typed := list(typed_notes(grid)):
                yield (
                    f"{path.name}, sheet {NOTES_SHEET}: the text in {_some(typed)} is not copied;"
                    " a column of notes in one of the tables would be"
                )
        if path.suffix.lower() == ".ods" or not is_zipfile(path):
            yield f"{path.name}: any formulas {AS_VALUES}, and comments on cells are not copied"
        else:
            yield from _of_xlsx(path, titles)


def _of_xlsx(path: Path, titles: list[str]) -> Iterator[str]:
    archive = open_archive(content := read_bytes(path))

    def has(pattern: re.Pattern[bytes], word: str) -> bool:
        parts = (name for name in archive.namelist() if word in name and name.endswith(".xml"))
        return any(pattern.search(archive.read(name)) for name in parts)

    if has(_FORMULA, "sheet"):  # which spares most workbooks a second reading
        book = open_xlsx(content, saved=False)
        for title in titles:
            book[title].reset_dimensions()
            cells = (cell for row in book[title].iter_rows() for cell in row)
            if formulas := [cell.coordinate for cell in cells if cell.data_type == "f"]:
                yield f"{path.name}, sheet {title}: formulas ({_some(formulas)}) {AS_VALUES}"
    if has(_USERS_COMMENT, "omment"):
        yield f"{path.name}: comments on cells are not copied; a column of notes would be"


def _some(cells: list[str]) -> str:
    more = len(cells) - MOST_CELLS_NAMED
    return ", ".join(cells[:MOST_CELLS_NAMED]) + f" and {more:,} more" * (more > 0)
