"""The stored mine as rows of text, and ways to save those rows as planners do."""

import csv

import pytest
from openpyxl import Workbook

from hybrid.errors import InputError
from hybrid.mine.files import convert_mine, read_mine
from hybrid.mine.schema import TABLES
from tests.released.stored import FORMAT_1

STORED = FORMAT_1 / "mine"
MINE = read_mine(STORED)


def stored_tables():
    paths = {table: STORED / f"{table}.csv" for table in TABLES if not TABLES[table].optional}
    texts = {table: path.read_text("utf-8") for table, path in paths.items()}
    tables = {table: list(csv.reader(text.splitlines())) for table, text in texts.items()}
    for table, default in (("trucks", "100"), ("targets", "1")):  # which planners leave blank
        for row in tables[table]:
            row[-1] = "" if row[-1] == default else row[-1]
    return tables


def edited(*edits):
    """Each edit is (table, row as a spreadsheet numbers it, column, new value)."""
    tables = stored_tables()
    for table, row, column, value in edits:
        tables[table][row - 1][tables[table][0].index(column)] = value
    return tables


def save_folder(path, tables, encoding="utf-8", **dialect):
    path.mkdir(exist_ok=True)
    for name, rows in tables.items():
        with (path / f"{name}.csv").open("w", encoding=encoding, newline="") as file:
            csv.writer(file, **dialect).writerows(rows)
    return path


def book_of(tables):
    book = Workbook()
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([_typed(cell) for cell in row])
    return book


def save_book(path, tables):
    book_of(tables).save(path / "mine.xlsx")
    return path / "mine.xlsx"


def _typed(cell):
    is_number = isinstance(cell, str) and cell.removeprefix("-").replace(".", "", 1).isdecimal()
    return float(cell) if is_number else cell or None


def faults_of(path):
    with pytest.raises(InputError) as caught:
        read_mine(path)
    return caught.value.faults


def assert_one_fault(path, *parts):
    faults = faults_of(path)
    assert len(faults) == 1, faults
    assert all(part in faults[0] for part in parts), faults[0]


# A small mine whose tables are short enough to be retyped in a test. Rows end at ` / `.
SMALL = {
    "settings": "setting,value / shift_hours,8 / stripping_ratio,0.5 / feed_tolerance_pct,2",
    "excavators": "excavator,rate_tph / E1,1800 / E2,1500",
    "trucks": "truck,payload_t,count / T90,90,8 / CAT 777,100,4",
    "destinations": "destination,kind,rate_tph / mill,plant,800 / dump,dump,",
    "materials": "front,material,kind,tonnes,Fe / F1,rich,ore,9000,63 / W1,rock,waste,20000,",
    "targets": "plant,quality,target_pct / mill,Fe,60",
    "cycles": "front,destination,truck,minutes / F1,mill,T90,14.5 / F1,mill,CAT 777,16"
    " / W1,dump,T90,18 / W1,dump,CAT 777,20",
}


def small_tables(**changes):
    """A table that is changed to None is left out."""
    texts = {name: text for name, text in (SMALL | changes).items() if text is not None}
    return {name: list(csv.reader(text.split(" / "))) for name, text in texts.items()}


def read_quietly(path):
    mine = read_mine(path)
    assert mine.warnings == ()
    return mine


def assert_one_warning(path, *parts):
    mine = read_mine(path)
    assert len(mine.warnings) == 1, mine.warnings
    assert all(part in mine.warnings[0] for part in parts), mine.warnings[0]
    return mine


def assert_converts(path, folder):
    mine = read_mine(path)
    for source, target in ((path, folder / "a.xlsx"), (folder / "a.xlsx", folder / "b")):
        convert_mine(source, target)
        assert read_mine(target) == mine
