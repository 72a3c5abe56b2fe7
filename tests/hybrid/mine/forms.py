"""The stored mine as rows of text, and ways to save those rows as planners do."""

import csv

import pytest
from openpyxl import Workbook

from hybrid.errors import InputError
from hybrid.mine.files import read_mine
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
