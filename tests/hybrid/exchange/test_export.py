import csv
import re
from dataclasses import replace

import pytest

from hybrid import InputError, check, export, read_plan, solve
from hybrid.exchange.names import Label, legal_names
from hybrid.io.sheets import unguarded

EXACT = {"method": "exact", "time_limit": 120}
ENDINGS = ["mps", "lp", "gurobi.mst", "cplex.mst", "xpress.slx", "highs.sol", "scip.sol"]


def ceiling(folder, goal):
    text = (folder / "4-trips.mps").read_text()
    return float(re.search(rf"RHS  ceiling_{goal}  (\S+)", text)[1])


def test_writes_every_file_in_the_order_of_the_goals(mine, tmp_path):
    export(mine, tmp_path / "new", order="trips,size", **EXACT)
    stems = ["1-trips", "2-size", "3-grade", "4-stripping"]
    expected = {f"{stem}.{ending}" for stem in stems for ending in ENDINGS}
    expected |= {"all-goals.lp", "all-goals.gurobi.mst", "all-goals.cplex.mst"}
    expected |= {"variables.csv", "load.txt", "plan.json", "export.json"}
    assert {path.name for path in (tmp_path / "new").iterdir()} == expected


def test_the_table_maps_legal_names_back(mine, best, best_folder):
    with (best_folder / "variables.csv").open(encoding="utf-8-sig", newline="") as file:
        table = {row["variable"]: row for row in csv.DictReader(file)}
    lines = (best_folder / "all-goals.gurobi.mst").read_text().splitlines()[1:]
    values = dict(map(str.split, lines))
    assert list(table) == list(values) and len({name.lower() for name in table}) == len(lines)
    assert all(re.fullmatch(r"[a-df-z][A-Za-z0-9_]{1,130}", name) for name in table)
    columns = "front", "material", "destination", "truck"
    hauls = {
        (*(unguarded(row[column]) for column in columns), int(values[name]))
        for name, row in table.items()
        if row["kind"] == "trips" and values[name] != "0"
    }
    assert hauls == {tuple(vars(haul).values()) for haul in best.hauls}
    assert "'=SUM(A1)" in {row["front"] for row in table.values()}


def test_names_are_plain_unless_they_would_clash():
    fronts = ["F1", "São João", "a b", "A-b", "a b"]
    names = legal_names(Label("capacity", front=front) for front in fronts)
    assert names[:2] == ["capacity_F1", "capacity_Sao_Joao"]
    assert len({name.lower() for name in names}) == len(fronts)


def test_a_valid_start_is_taken_as_it_is_without_its_claims(mine, poor, tmp_path):
    plan = export(mine, tmp_path, start=poor)
    assert plan.hauls == poor.hauls == read_plan(tmp_path / "plan.json").hauls
    assert poor.status == "optimal" and plan.status == "feasible"
    assert 0 < ceiling(tmp_path, "grade") - poor.values["grade"] < 0.1


def test_a_start_is_improved_if_a_limit_is_given(mine, best, poor, tmp_path):
    assert export(mine, tmp_path, start=poor, **EXACT).values == pytest.approx(best.values, abs=0.1)


@pytest.mark.slow
def test_a_start_gives_the_scenario_unless_options_do(mine, tmp_path):
    start = solve(mine, excavators=2, grade_tolerance_pct=3, order="size", **EXACT)
    assert export(mine, tmp_path, start=start).scenario == start.scenario
    assert (tmp_path / "1-size.mps").exists()
    plan = export(mine, tmp_path, start=start, close=[start.hauls[0].front], **EXACT)
    assert plan.scenario == replace(start.scenario, closed=(start.hauls[0].front,))
    assert check(mine, plan).ok


@pytest.mark.slow
def test_an_allowance_is_granted_once(mine, best, tmp_path):
    start = export(mine, tmp_path, allow={"grade": 9}, **EXACT)
    assert start.values["grade"] > best.values["grade"] + 1
    first = ceiling(tmp_path, "grade")
    export(mine, tmp_path, start=start)
    assert ceiling(tmp_path, "grade") == first == pytest.approx(best.values["grade"] + 9, abs=0.1)


def test_without_a_plan_the_first_model_is_written_and_leftovers_are_moved(mine, best, tmp_path):
    export(mine, tmp_path, start=best)
    plan = export(mine, tmp_path, trucks={"inf": 0, "T: 70*": 0}, **EXACT)
    assert "the earlier ones" in plan.warnings[-1] and read_plan(tmp_path / "plan.json").found
    (tmp_path / "plan.json").unlink()
    plan = export(mine, tmp_path, trucks={"inf": 0, "T: 70*": 0}, **EXACT)
    assert plan.status == "infeasible"
    (moved,) = tmp_path.glob("earlier-*/2-size.mps")
    assert str(moved.parent) in plan.warnings[-1] and not (tmp_path / moved.name).exists()
    assert ".mst" not in (tmp_path / "load.txt").read_text()


def test_an_unwritable_folder_is_found_before_the_solve(mine, tmp_path, monkeypatch):
    monkeypatch.delattr("hybrid.exchange.export.solve")
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot be written"):
        export(mine, tmp_path / "file")
