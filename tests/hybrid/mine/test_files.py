"""Writing and converting lose nothing."""

import csv
import subprocess
import sys
from dataclasses import replace

import pytest
from openpyxl import load_workbook

from hybrid.errors import InputError
from hybrid.mine.files import convert_mine, read_mine, write_mine
from hybrid.mine.model import Excavator
from tests.hybrid.mine.forms import MINE, STORED, save_book, save_folder, stored_tables
from tests.processes import ROOT
from tests.tiny import tiny_mine

both_forms = pytest.mark.parametrize("name", ["mine", "mine.xlsx"])


@pytest.mark.mostly_slow(quick=2)
@both_forms
@pytest.mark.parametrize("seed", range(8))
def test_every_digit_survives(tmp_path, name, seed):
    write_mine(tiny_mine(seed), tmp_path / name)
    assert read_mine(tmp_path / name) == tiny_mine(seed)


@both_forms
def test_awkward_names_survive(tmp_path, name):
    names = [
        "=SUM(A1)",
        "'=x",
        "+a",
        "-120",
        "-1 b",
        "@a",
        '"q"',
        "a,b;c",
        "007",
        "#N/A",
        "1-2",
        "鉱",
    ]
    pits = {"north": "upper, north", "São João": "a|b"}
    mine = replace(
        MINE,
        excavators=[Excavator(name, 100, list(pits.values())) for name in names],
        materials=[replace(material, pit=pits[material.pit]) for material in MINE.materials],
    )
    write_mine(mine, tmp_path / name)
    assert read_mine(tmp_path / name) == mine


def test_notes_survive_there_and_back(tmp_path):
    tables = stored_tables()
    tables["settings"][1:] = tables["settings"][:0:-1]
    for name, rows in tables.items():
        rows[0].append("notes")
        for number, row in enumerate(rows[1:]):
            row.append(f"={name}, line {number}\nand more")
        rows.append([""] * (len(rows[0]) - 1) + ["a last word"])
    convert_mine(save_folder(tmp_path / "a", tables), tmp_path / "b.xlsx")
    assert convert_mine(tmp_path / "b.xlsx", tmp_path / "c").warnings == ()
    assert read_mine(tmp_path / "c") == MINE
    for name, rows in tables.items():
        with (tmp_path / "c" / f"{name}.csv").open(encoding="utf-8-sig", newline="") as file:
            written = [(row[0], row[-1].removeprefix("'")) for row in csv.reader(file)]
        assert [pair for pair in written if pair[1]] == [(row[0], row[-1]) for row in rows]


def test_convert_says_what_it_leaves_behind(tmp_path):
    tables = stored_tables() | {"budget": [["a"]]}
    tables["trucks"].insert(0, ["Our fleet"])
    titles, sheets = convert_mine(save_book(tmp_path, tables), tmp_path / "out").warnings
    assert "trucks" in titles and "'budget'" in sheets


@both_forms
def test_nothing_is_overwritten_unasked(tmp_path, name):
    write_mine(MINE, tmp_path / name)
    with pytest.raises(InputError, match="already exists"):
        write_mine(tiny_mine(0), tmp_path / name)
    with pytest.raises(InputError, match="being converted"):
        convert_mine(tmp_path / name, tmp_path / name, overwrite=True)
    assert read_mine(tmp_path / name) == MINE
    write_mine(tiny_mine(0), tmp_path / name, overwrite=True)
    assert read_mine(tmp_path / name) == tiny_mine(0)


def test_a_table_under_another_case_is_replaced_not_doubled(tmp_path):
    (tmp_path / "Trucks.CSV").write_text("mine")
    with pytest.raises(InputError, match="already exists"):
        write_mine(MINE, tmp_path)
    write_mine(MINE, tmp_path, overwrite=True)
    assert read_mine(tmp_path) == MINE


def test_the_workbook_explains_itself(tmp_path):
    write_mine(MINE, tmp_path / "mine.xlsx")
    book = load_workbook(tmp_path / "mine.xlsx")
    assert "t/h" in book["excavators"]["B1"].comment.text
    assert ("trucks", "payload_t", "t", "yes") in [row[:4] for row in book["notes"].values]
    lists = {
        (sheet.title, str(rule.sqref)[0]): rule.formula1
        for sheet in book
        for rule in sheet.data_validations.dataValidation
        if rule.type == "list"
    }
    assert lists["materials", "D"] == '"ore,waste"'
    assert lists["cycles", "D"].startswith("trucks!$A$2:")


def test_reading_csv_loads_no_heavy_library():
    code = (
        "import sys; from hybrid.mine import files, warnings;"
        "warnings.mine_warnings(files.read_mine(sys.argv[1]));"
        "sys.exit(bool({'numpy', 'openpyxl'} & set(sys.modules)))"
    )
    subprocess.run([sys.executable, "-c", code, STORED], check=True, cwd=ROOT)


@pytest.mark.slow
def test_the_public_mines_convert_without_loss(shared, tmp_path):
    paths = list((shared / "mines").glob("*/"))
    assert paths
    for path in paths:
        convert_mine(path, tmp_path / f"{path.name}.xlsx")
        convert_mine(tmp_path / f"{path.name}.xlsx", tmp_path / path.name)
        assert read_mine(tmp_path / path.name) == read_mine(path)
