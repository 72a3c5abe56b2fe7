"""Ordinary files give the same mine as clean ones."""

import csv
import re
import unicodedata
import zipfile

import pytest

from hybrid.mine.files import read_mine
from hybrid.mine.model import Cycle, Destination, Excavator, Fleet, Target
from tests.hybrid.mine.forms import (
    MINE,
    STORED,
    assert_one_fault,
    book_of,
    edited,
    save_book,
    save_folder,
    stored_tables,
)

both_forms = pytest.mark.parametrize("save", [save_folder, save_book])


def test_the_stored_format_1_mine_opens_in_both_forms():
    assert (MINE.shift_hours, MINE.stripping_ratio) == (7.5, 0.4)
    assert (MINE.feed_tolerance_pct, MINE.grade_tolerance_pct) == (5, 2)
    assert MINE.excavators[1] == Excavator("E2", 850.5, ["north", "São João"], ["big", "small"])
    assert MINE.trucks == (Fleet("big", 130.5, 9, 85), Fleet("small", 60, 6, 100))
    assert MINE.destinations[1:] == (Destination("tip", "dump"), Destination("dam", "dump", 150.5))
    assert MINE.materials[0].qualities["Fe:lump"] == 64.125
    assert MINE.targets[2] == Target("mill", "P", max_pct=0.06, weight=10)
    assert MINE.cycles[2] == Cycle("1", "mill", "big", 19.25, "rich")
    assert MINE.warnings == ()
    assert read_mine(STORED.with_suffix(".xlsx")) == MINE


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_delimiters(tmp_path, encoding, delimiter):
    mine = read_mine(
        save_folder(tmp_path / "mineração", stored_tables(), encoding, delimiter=delimiter)
    )
    assert mine == MINE
    assert any("'São João'" in warning for warning in mine.warnings) == (encoding == "cp1252")


@pytest.mark.parametrize("dialect", [{"lineterminator": "\r"}, {"quoting": csv.QUOTE_ALL}])
def test_dialects(tmp_path, dialect):
    assert read_mine(save_folder(tmp_path, stored_tables(), **dialect)) == MINE


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize("marks", [("", ","), (".", ","), (",", "."), ("\xa0", ","), ("'", ".")])
def test_decimal_commas_and_thousands_separators(tmp_path, delimiter, marks):
    def local(cell):
        if not re.fullmatch(r"[\d.]+", cell):
            return cell
        return f"{float(cell):,}".removesuffix(".0").translate({44: marks[0], 46: marks[1]})

    tables = {t: [list(map(local, row)) for row in rows] for t, rows in stored_tables().items()}
    assert read_mine(save_folder(tmp_path, tables, delimiter=delimiter)) == MINE


RESHAPES = {
    "reordered columns": lambda rows: [row[::-1] for row in rows],
    "stray spaces": lambda rows: [[f" {cell}\xa0" for cell in row] for row in rows],
    "notes": lambda rows: [[*rows[0], "Note: by"], *([*row, "Zé, 3/4"] for row in rows[1:])],
    "large numbers": lambda rows: [["Easting", *rows[0]], *(["612400", *row] for row in rows[1:])],
    "empty rows": lambda rows: [r for row in rows for r in ([], row, [""] * len(row))],
    "a title": lambda rows: [["Mine plan; front, truck and value"], [], *rows],
    "a margin": lambda rows: [["", *row, ""] for row in rows],
    "a comment": lambda rows: [*rows, ["# checked on Monday"]],
    "a repeated header": lambda rows: [*rows[:2], rows[0], *rows[2:]],
    "split accents": lambda rows: [[unicodedata.normalize("NFD", c) for c in r] for r in rows],
}


@both_forms
@pytest.mark.parametrize("reshape", RESHAPES)
def test_layouts(tmp_path, save, reshape):
    tables = {table: RESHAPES[reshape](rows) for table, rows in stored_tables().items()}
    assert read_mine(save(tmp_path, tables)) == MINE


@both_forms
def test_any_case_and_spaces_in_names_and_references(tmp_path, save):
    tables = edited(
        ("settings", 2, "setting", "Shift hours"),
        ("excavators", 3, "pits", "NORTH ; são  joão"),
        ("excavators", 3, "trucks", "Big, SMALL"),
        ("excavators", 1, "rate_tph", "Rate (t/h)"),
        ("trucks", 1, "availability_pct", "Availability %"),
        ("destinations", 2, "kind", "Plant"),
        ("materials", 3, "pit", ""),
        ("materials", 4, "pit", "North"),
        ("materials", 1, "size:lump", "Size : lump (%)"),
        ("targets", 3, "quality", "fe: LUMP"),
        ("targets", 3, "plant", "MILL"),
        ("cycles", 4, "material", "Rich"),
        ("cycles", 1, "front", "FRONT"),
    )
    assert read_mine(save(tmp_path, {f" {t.upper()} ": rows for t, rows in tables.items()})) == MINE


@both_forms
def test_units_and_percent_signs_in_cells(tmp_path, save):
    tables = edited(
        ("settings", 3, "value", "40%"),
        ("settings", 4, "value", "5 %"),
        ("targets", 2, "target_pct", "59,3%"),
        ("trucks", 2, "payload_t", "130.5 t"),
        ("materials", 3, "P", "-"),
        ("materials", 5, "tonnes", "1,25E+06"),
    )
    tables["trucks"].insert(1, ["", "(t)", "-", "%"])
    assert read_mine(save(tmp_path, tables)) == MINE


@pytest.mark.parametrize("table", ["materials", "cycles"])
def test_front_1_is_front_1_point_0(tmp_path, table):
    tables = stored_tables()
    for row in tables[table][1:]:
        row[0] += ".0"
    assert read_mine(save_folder(tmp_path, tables)) == MINE


def test_front_1_point_1_is_not_front_1_point_10(tmp_path):
    tables = stored_tables()
    for row in tables["materials"][1:] + tables["cycles"][1:]:
        row[0] = {"1": "1.1", "2": "1.10", "3": "2.0"}[row[0]]
    assert list(read_mine(save_folder(tmp_path, tables)).pit_of) == ["1.1", "1.10", "2.0"]


def test_a_row_of_totals_is_no_excavator(tmp_path):
    tables = stored_tables()
    tables["excavators"].append(["Total", "2450.5"])
    mine = read_mine(save_folder(tmp_path, tables))
    assert mine == MINE
    assert "excavators.csv, row 5" in mine.warnings[0]


def test_excels_separator_line_and_other_programs_files(tmp_path):
    save_folder(tmp_path, stored_tables(), delimiter=";")
    path = tmp_path / "trucks.csv"
    path.write_text("sep=;\n" + path.read_text())
    path.rename(tmp_path / "Trucks.CSV")
    (tmp_path / "._cycles.csv").write_bytes(b"\0\5")
    (tmp_path / "cycles.txt").write_text("about the cycles")
    assert read_mine(tmp_path) == MINE


def test_percent_formats_and_merged_cells(tmp_path):
    book = book_of(
        edited(("targets", 2, "target_pct", 0.593), ("trucks", 2, "availability_pct", 85))
    )
    book["targets"]["C2"].number_format = "0.0%"
    book["trucks"]["D2"].number_format = '0"%"'
    book["materials"].merge_cells("A2:A3")
    book["targets"].merge_cells("A2:A5")
    book.save(tmp_path / "mine.xlsx")
    assert read_mine(tmp_path / "mine.xlsx") == MINE


def test_formulas_need_saved_values(tmp_path):
    tables = edited(("trucks", 2, "count", "=4+5"), ("trucks", 3, "availability_pct", "=T(0)"))
    unsaved = save_book(tmp_path, tables)

    def saved(*changes):
        with zipfile.ZipFile(unsaved) as old, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as new:
            for name in old.namelist():
                content = old.read(name)
                for pattern, value in changes:
                    content = re.sub(pattern, value, content)
                new.writestr(name, content)
        return tmp_path / "saved.xlsx"

    nine = rb"<f>4\+5</f><v ?(/>|></v>)", b"<f>4+5</f><v>9</v>"
    empty = rb"><f>T\(0\)", b' t="str"><f>T(0)'
    assert read_mine(saved(nine, empty)) == MINE
    assert_one_fault(saved(nine), "sheet trucks", "cell D3", "no saved value")
