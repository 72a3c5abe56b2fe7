import csv
from dataclasses import replace

import pytest
from openpyxl import load_workbook

from hybrid import write_reports
from hybrid.errors import InputError
from hybrid.io.folder import write_folder
from hybrid.mine.files import read_mine
from hybrid.mine.model import Fleet
from hybrid.plan.file import read_plan
from hybrid.report.files import grid_output
from tests.quarry import HAULS, no_plan, plan_for, quarry


def read_csv(path):
    return list(csv.reader(path.read_text("utf-8-sig").splitlines()))


def test_every_file_tells_the_same_plan(tmp_path):
    plan, out = plan_for(quarry()), tmp_path / "new" / "out"
    write_reports(plan, out)
    assert {p.name for p in out.iterdir()} == {
        "plan.json",
        "hauls.csv",
        "plan.xlsx",
        "report.html",
        "totals.csv",
    }
    assert read_plan(out / "plan.json").hauls == plan.hauls
    hauls = read_csv(out / "hauls.csv")
    assert hauls[3] == ["E2", "F2", "rock", "tip", "big", "3", "300", "10", "0.25"]
    book = load_workbook(out / "plan.xlsx")
    assert book.sheetnames == [
        *("shift sheet", "summary", "goals", "excavators", "hauls", "fleets", "feeds"),
        *("qualities", "send", "totals"),
    ]
    assert [[str(cell) for cell in row] for row in book["hauls"].values] == hauls
    assert list(book["goals"].values)[1][:3] == ("grade", 20, 20)


@pytest.mark.parametrize("units, unit", [({}, "%"), ({"Fe": "g/t"}, "g/t"), ({"Fe": "ppm"}, "ppm")])
def test_a_blend_has_its_unit_beside_it(tmp_path, units, unit):
    write_reports(plan_for(quarry(units=units)), tmp_path)
    header, iron, *_ = load_workbook(tmp_path / "plan.xlsx")["qualities"].values
    assert (header[2], header[-1], iron[-1]) == ("blend_pct", "unit", unit)


def test_no_plan_is_written_where_there_is_no_plan_to_lose(tmp_path):
    write_reports(plan_for(quarry()), tmp_path / "good")
    header = read_csv(tmp_path / "good" / "hauls.csv")[0]
    write_reports(no_plan(quarry(), reason="An earlier reason."), tmp_path)
    write_reports(no_plan(quarry()), tmp_path)
    assert read_csv(tmp_path / "hauls.csv") == [header]
    assert ("reason", "Too few trucks.") in load_workbook(tmp_path / "plan.xlsx")["summary"].values
    assert "Too few trucks." in (tmp_path / "report.html").read_text("utf-8")


def test_a_formula_stays_text(tmp_path):
    name = "=SUM(A1)"
    mine = quarry(excavators=[replace(quarry().excavators[0], name=name), quarry().excavators[1]])
    write_reports(plan_for(mine, [(name, "F1"), ("E2", "F2")]), tmp_path)
    assert read_csv(tmp_path / "hauls.csv")[1][0] == f"'{name}"
    cell = load_workbook(tmp_path / "plan.xlsx")["hauls"]["A2"]
    assert (cell.value, cell.data_type) == (name, "s")


def test_a_file_in_place_of_the_folder(tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(InputError, match="cannot be written"):
        write_reports(plan_for(quarry()), tmp_path / "out")
    assert (tmp_path / "out").read_text() == "mine"


def test_grid_csv(tmp_path):
    plans = [plan_for(quarry(), trucks={"big": 2}), no_plan(quarry(), trucks={"big": 0})]
    write_folder(tmp_path, grid_output(plans))
    assert (tmp_path / "grid.csv").read_text("utf-8-sig").splitlines() == [
        "scenario,excavators,grade_tolerance_pct,trucks_big,seconds,grade,size,stripping,trips,"
        "trips_100t,trips_50t,mill_tph,status,proven,reason",
        "1,2,0,2,0.25,20,0,200,17,9,8,500,optimal,grade|size|stripping|trips,",
        "2,3,0,0,0,,,,,,,,infeasible,,Too few trucks.",
    ]


def test_fleets_of_one_payload_are_told_apart_by_name(tmp_path):
    mine = quarry(trucks=[Fleet("big", 100, 3), Fleet("small", 100, 3)])
    write_folder(tmp_path, grid_output([plan_for(mine, hauls=HAULS[:1])]))
    assert {"trips_big", "trips_small"} <= set(read_csv(tmp_path / "grid.csv")[0])


def test_grid_csv_starts_with_the_columns_of_table_7(shared, tmp_path):
    write_folder(tmp_path, grid_output([no_plan(read_mine(shared / "mines" / "martins2023"))]))
    published = read_csv(shared / "table7.csv")[0]
    assert read_csv(tmp_path / "grid.csv")[0][: len(published)] == published


def test_a_new_plan_takes_the_old_ones_simulation_away_and_always_has_a_sheet_of_hauls(tmp_path):
    (tmp_path / "simulation.json").write_text('{"format": 1, "runs": 5, "load_cv_pct": 20}')
    write_reports(plan_for(quarry(), [], [], short_feed=True), tmp_path)
    assert not (tmp_path / "simulation.json").exists()
    assert "hauls" in load_workbook(tmp_path / "plan.xlsx").sheetnames
