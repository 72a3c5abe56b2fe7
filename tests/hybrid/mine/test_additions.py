"""A column, a setting or a table needs one entry: made-up ones are added to a copy of `hybrid`."""

import ast
import json
import shutil

import pytest
from openpyxl import load_workbook

from tests.hybrid.mine.forms import STORED, save_folder, stored_tables
from tests.processes import ROOT, finish, python
from tests.released.stored import FORMAT_1, GRIDS, assert_holds, saved_scenarios

WASH = """
@row
class Wash:
    day: Annotated[float, number("When it is washed.", "d", 1, 7)]
    machine: Annotated[str, text("Which one.", "excavators.excavator", "trucks.truck")]
"""
ENTRIES = {
    "Fleet": 'tyre_h: Annotated[float | None, number("Tyre life.", "h", 1, 1e5)] = None',
    "Excavator": 'parked: Annotated[str, text("Its berth.", "materials.front")] = ""',
    "Material": 'faces: Annotated[Sequence[str], name_list("In view.", "materials.front")] = ()',
    "MineFields": 'season: Annotated[str, word("The weather.", "dry", "rainy")] = "dry"\n'
    'washes: Annotated[Sequence[Wash], TableSpec(("day", "machine"), 50)] = ()',
    "Scenario": "lit: bool = False",
    "Options": "lit: bool = False",
}


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    """Runs Python on the copy, and gives (exit status, stdout, stderr)."""
    root = tmp_path_factory.mktemp("extended")
    shutil.copytree(ROOT / "hybrid", root / "hybrid")
    for name in ("mine/schema.py", "plan/model.py", "plan/options.py"):
        path = root / "hybrid" / name
        module = ast.parse(path.read_bytes())
        for node in [node for node in module.body if isinstance(node, ast.ClassDef)]:
            node.body += ast.parse(ENTRIES.get(node.name, "")).body
            if node.name == "MineFields":
                module.body.insert(module.body.index(node), ast.parse(WASH).body[0])
        path.write_text(ast.unparse(module), "utf-8")

    def run(flag, target, *args):
        # An embedded Python, as on Windows, looks neither in its folder nor at PYTHONPATH.
        code = f"import runpy, sys; sys.path.insert(0, {str(root)!r})\n"
        code += target if flag == "-c" else f"runpy.run_module({target!r}, run_name='__main__')"
        with python("-c", code, *args) as process:
            return finish(process)

    return run


def filled(tyre_h="4000 h", parked="2.0", faces="2; 3", season="Rainy", machine="BIG", day="2"):
    tables = stored_tables()
    for table, heading, cell in (
        ("trucks", "Tyre (h)", tyre_h),
        ("excavators", "parked", parked),
        ("materials", "faces", faces),
    ):
        header, first, *_ = tables[table]
        header.append(heading)
        first.append(cell)
    tables["settings"].append(["season", season])
    return tables | {"washes": [["day", "machine"], ["1", "e2"], [day, machine]]}


def values_in(extended, path):
    code = (
        "import sys, json, hybrid; m = hybrid.read_mine(sys.argv[1]);"
        "print(json.dumps([m.trucks[0].tyre_h, m.excavators[0].parked, m.materials[0].faces,"
        " m.season, [(w.day, w.machine) for w in m.washes], m.warnings]))"
    )
    status, out, err = extended("-c", code, path)
    assert status == 0, err
    return json.loads(out)


@pytest.mark.mostly_slow
@pytest.mark.parametrize("path", [STORED, STORED.with_suffix(".xlsx")])
def test_a_mine_without_them_gets_the_defaults(extended, path):
    assert values_in(extended, path) == [None, "", [], "dry", [], []]


@pytest.mark.slow
def test_they_are_read_written_and_explained(extended, tmp_path):
    paths = [save_folder(tmp_path / "a", filled()), tmp_path / "b.xlsx", tmp_path / "c"]
    for source, target in (paths[:2], paths[1:]):
        assert extended("-m", "hybrid", "convert", source, target)[0] == 0
    for path in paths:
        read = values_in(extended, path)
        assert read == [4000, "2", ["2", "3"], "rainy", [[1, "E2"], [2, "big"]], []]
    book = load_workbook(paths[1])
    assert book["trucks"][1][-1].comment.text == "Tyre life. Unit: h"
    assert ("washes", "day", "d", "yes", "When it is washed.") in book["notes"].values

    def rules(sheet, cell):
        return [r.formula1 for r in book[sheet].data_validations.dataValidation if cell in r.sqref]

    assert rules("settings", "B6") == ['"dry,rainy"']
    assert rules("settings", "B5") == rules("settings", "B10") == ["0"]
    assert rules("excavators", f"{book['excavators'][1][-1].column_letter}2")[0].startswith(
        "materials!$A$2:"
    )


@pytest.mark.mostly_slow(quick=2)
@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"tyre_h": "0"}, "trucks.csv, row 2, column Tyre (h) (cell E2): must be at least 1"),
        ({"parked": "9"}, "column parked (cell E2): unknown front '9'"),
        ({"faces": "2|8"}, "column faces (cell K2): unknown front '8'"),
        ({"season": "rain"}, "(cell B6): season: unknown season 'rain' (did you mean 'rainy'?)"),
        ({"machine": "smal"}, "(cell B3): unknown machine 'smal' (did you mean 'small'?)"),
        ({"day": "1", "machine": "E2"}, "'E2' is a duplicate of row 2"),
    ],
)
def test_their_mistakes_are_named(extended, tmp_path, cells, message):
    status, _, err = extended("-m", "hybrid", "check", save_folder(tmp_path, filled(**cells)))
    assert status == 2 and message in err and err.count("error:") == 1


def test_a_misspelt_optional_table_is_not_passed_over_in_silence(extended, tmp_path):
    tables = filled()
    tables["washs"] = tables.pop("washes")
    *_, washes, (warning,) = values_in(extended, save_folder(tmp_path, tables))
    assert washes == [] and "washes.csv is missing (is it 'washs.csv'?)" in warning


@pytest.mark.slow
def test_an_old_grid_resumes(extended, tmp_path):
    folder = shutil.copytree(FORMAT_1 / "started_grid", tmp_path / "grid")
    saved = saved_scenarios(folder)
    assert extended("-m", "hybrid", "grid", STORED, *GRIDS["started_grid"], "--out", folder)[0] == 0
    assert_holds(saved_scenarios(folder), saved)


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("change", "is_reused"),
    [
        ("pass", True),
        ("mine = replace(mine, season='rainy')", False),
        ("mine = replace(mine, washes=[Wash(1, 'big')])", False),
        ("mine = replace(mine, trucks=[replace(f, tyre_h=9) for f in mine.trucks])", False),
        ("run = replace(run, lit=True)", False),
    ],
)
def test_a_saved_scenario_is_dropped_once_one_of_them_is_set(extended, tmp_path, change, is_reused):
    folder = shutil.copytree(FORMAT_1 / "grid", tmp_path / "grid")
    code = f"""
import sys, hybrid
from dataclasses import replace
from pathlib import Path
from hybrid.mine.schema import Wash
from hybrid.plan.options import Options
from hybrid.study.store import ScenarioStore
mine = hybrid.read_mine(sys.argv[1])
run = Options(excavators=3, grade_tolerance_pct=2, trucks=dict(big=9))
{change}
print(ScenarioStore(Path(sys.argv[2]), mine, None).load(run) is not None)
"""
    assert extended("-c", code, STORED, folder)[:2] == (0, f"{is_reused}\n")
