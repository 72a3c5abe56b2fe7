"""The release's flags, exit statuses, JSON fields and CSV columns. More may follow them."""

import csv
import json
import shutil
from contextlib import suppress

import pytest
from openpyxl import load_workbook

from tests.released.stored import (
    FORMAT_1,
    GRIDS,
    MINE,
    OPTIMAL,
    PRINTED,
    RUNS,
    SECOND,
    assert_holds,
    data_in,
    pitplan,
    unsealed,
)
from tests.released.surface import flags_of

SHIFT = [
    *("--excavators=3", "--grade-tolerance=2", "--trucks=big=9", "--without=E3", "--close=3"),
    *("--pin=E1=1", "--hours=7", "--order=size,grade", "--allow=size=1%", "--resolution=1"),
]
SEARCH = [
    *("--method=heuristic", "--solver=cbc", "--time-limit=20", "--stage-limit=5"),
    *("--iterations=5", "--seed=1", "--jobs=1", f"--start={OPTIMAL}"),
]
NAMES_AS_FIELDS = ("pins", "pin", "trucks", "allow", "move_minutes")
FLAGS = data_in(SECOND / "surface.json")["commands"]


def stored(name):
    return data_in(FORMAT_1 / name)


def assert_same_fields(new, old, place=""):
    """The old fields come first, in their order. Each item of a list is like an old one."""
    if isinstance(old, dict):
        assert list(new)[: len(old)] == list(old), place
        for name in old.keys() - NAMES_AS_FIELDS:
            assert_same_fields(new[name], old[name], f"{place}.{name}")
    elif isinstance(old, list):
        assert isinstance(new, list), place
        for item in new if old else ():
            if not any(has_same_fields(item, other) for other in old):
                assert_same_fields(item, old[0], f"{place}[]")
    elif old is not None:
        assert isinstance(new, int | float if type(old) in (int, float) else type(old)), place


def has_same_fields(new, old):
    with suppress(AssertionError):
        assert_same_fields(new, old)
        return True
    return False


def header(path):
    return next(csv.reader(path.read_text("utf-8-sig").splitlines()))


def assert_same_columns(folder, old_folder):
    tables = list(old_folder.glob("*.csv"))
    assert tables
    for old in tables:
        assert header(folder / old.name)[: len(header(old))] == header(old)


@pytest.mark.mostly_slow
@pytest.mark.parametrize("command", ["solve", "grid", "tradeoffs", "export"])
def test_every_flag_is_taken(tmp_path, command):
    out, _ = pitplan(command, MINE, *SHIFT, *SEARCH, "--json", "--out", tmp_path)
    result = json.loads(out)
    plan = result[0] if command == "grid" else result.get("strict", result)
    scenario = {"excavators": ["E1", "E2"], "grade_tolerance_pct": 2, "hours": 7, "closed": ["3"]}
    assert_holds(plan["scenario"], {**scenario, "pins": {"E1": "1"}, "trucks": {"big": 9}})
    assert [goal["name"] for goal in plan["goals"]][:2] == ["size", "grade"]
    options = {"resolution": 1, "method": "heuristic", "seed": 1}
    assert_holds(plan["options"], {**options, "time_limit": 20, "stage_limit": 5, "iterations": 5})
    assert any(tmp_path.iterdir())
    if command == "export":
        assert_same_columns(tmp_path, FORMAT_1 / "export")


def test_check_takes_its_flags_and_says_1_for_a_broken_rule(tmp_path):
    out, _ = pitplan("check", MINE, OPTIMAL, *SHIFT, "--json", "--out", tmp_path, status=1)
    assert json.loads(out)["valid"] is False and json.loads(out)["faults"]


def test_the_scheduler_is_taken_and_a_missing_mine_is_status_2(tmp_path):
    _, err = pitplan("grid", tmp_path / "absent", "--scheduler=unused", status=2)
    assert "absent" in err and "--scheduler" not in err


@pytest.mark.slow
def test_no_plan_is_status_1():
    out, _ = pitplan("solve", MINE, "--excavators=E3", "--json", status=1)
    assert json.loads(out)["status"] == "infeasible" and json.loads(out)["reason"]


def test_version_and_help():
    assert pitplan("--version")[0].startswith("pitplan ")
    assert "solve" in pitplan("--help")[0]


@pytest.mark.slow
def test_init_and_convert_write_the_columns(tmp_path):
    pitplan("init", tmp_path / "mine", "--force")
    pitplan("convert", FORMAT_1 / "mine.xlsx", tmp_path / "mine", "--force")
    assert_same_columns(tmp_path / "mine", MINE)


def test_the_summary_of_a_mine():
    summary = json.loads(pitplan("check", MINE, "--json")[0])
    assert_same_fields(summary, stored("check.json"))
    assert_holds(summary["mine"], stored("check.json")["mine"])


@pytest.mark.slow
def test_the_files_of_a_grid(tmp_path):
    pitplan("grid", MINE, *GRIDS["grid"], "--jobs=1", "--out", tmp_path)
    assert_same_columns(tmp_path, FORMAT_1 / "grid")
    for path in (FORMAT_1 / "grid" / "scenarios").iterdir():
        new = data_in(tmp_path / "scenarios" / path.name)
        assert_same_fields(unsealed(new), unsealed(stored(path)))


@pytest.mark.slow
def test_the_files_of_a_trade_off_and_of_its_plan(tmp_path):
    pitplan("tradeoffs", MINE, "--allow=stripping=50", "--jobs=1", "--out", tmp_path)
    assert_same_columns(tmp_path, FORMAT_1 / "tradeoffs")
    for name in ("tradeoffs.json", "plan.json", "offers/stripping-50.json"):
        assert_same_fields(json.loads((tmp_path / name).read_bytes()), stored(f"tradeoffs/{name}"))
    goals = json.loads((tmp_path / "offers" / "stripping-50.json").read_bytes())["goals"]
    assert [goal["name"] for goal in goals if "best" in goal] == ["stripping"]
    assert (tmp_path / "plan.xlsx").is_file() and (tmp_path / "report.html").is_file()


@pytest.mark.parametrize("command", FLAGS)
def test_a_command_keeps_its_flags(command):
    assert flags_of(command).items() >= FLAGS[command].items()


@pytest.mark.slow
@pytest.mark.parametrize("name", RUNS)
def test_a_command_writes_its_files_with_their_fields_columns_and_sheets(tmp_path, name):
    new, old = tmp_path / name, SECOND / name
    pitplan(*RUNS[name].split(), "--out", new)
    paths = [path.relative_to(old) for path in old.rglob("*.*")]
    for path in (*paths, *data_in(SECOND / "unstored.json").get(name, ())):
        assert (new / path).is_file()
    if name != "simulation":
        assert_same_columns(new, old)
    for path in paths:
        if path.suffix == ".json":
            assert_same_fields(*(unsealed(data_in(folder / path)) for folder in (new, old)))
        if path.suffix == ".xlsx":
            now, before = (load_workbook(folder / path) for folder in (new, old))
            assert set(now.sheetnames) >= set(before.sheetnames)


@pytest.mark.parametrize("name", PRINTED)
def test_a_command_prints_its_fields_with_its_exit_status(name):
    command, status = PRINTED[name]
    out, _ = pitplan(*command.split(), "--json", status=status)
    assert_same_fields(json.loads(out), data_in(SECOND / "printed" / f"{name}.json"))


@pytest.mark.parametrize("name", ["plain", "schedule"])
def test_a_stored_result_is_known_as_our_own_and_replaced(tmp_path, name):
    folder = shutil.copytree(SECOND / name, tmp_path / name)
    (result,) = folder.glob("*.json")
    pitplan("check", "mine", SECOND / name / result.name, "--label=again", "--out", folder)
    assert data_in(result)["options"]["label"] == "again" and list(tmp_path.iterdir()) == [folder]


@pytest.mark.parametrize("flag", ["--ore=iron", "--ore=gold", "--schedule", "--empty"])
def test_init_writes_each_kind_of_mine(tmp_path, flag):
    pitplan("init", tmp_path / "mine", flag)
    assert header(tmp_path / "mine" / "excavators.csv")[:2] == ["excavator", "rate_tph"]


@pytest.mark.parametrize("command", ["schedule", "timetable", "simulate", "advance"])
def test_a_missing_plan_is_status_2(tmp_path, command):
    absent = "--start=absent.json" if command == "schedule" else "absent.json"
    assert "absent.json" in pitplan(command, "mine", absent, "--out", tmp_path / "new", status=2)[1]
