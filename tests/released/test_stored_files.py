"""What the release stored opens whole, and its grids resume."""

import json
import shutil
from dataclasses import asdict

import pytest

from hybrid import (
    Cycle,
    Destination,
    Excavator,
    Fleet,
    Material,
    Mine,
    Target,
    advance,
    check,
    read_mine,
    read_plan,
    write_plan,
)
from tests.released.stored import (
    FORMAT_1,
    GRIDS,
    MINE,
    RUNS,
    SECOND,
    assert_holds,
    data_in,
    pitplan,
    saved_scenarios,
)

PLANS = [
    *(f"plans/{name}.json" for name in ("optimal", "allowance", "replanned", "infeasible")),
    "grid/scenarios/1-excavators_2-pct_0-big.json",
    "started_grid/scenarios/2-excavators_1.5-pct.json",
    "tradeoffs/plan.json",
    "tradeoffs/offers/stripping-50.json",
]
RESULTS = [
    *(FORMAT_1 / name for name in PLANS),
    *(SECOND / name / "plan.json" for name in ("plain", "short_feed", "whole_trucks", "replanned")),
    *(SECOND / name / "plan.json" for name in ("timetable", "tradeoffs")),
    SECOND / "tradeoffs/offers/feed-50.json",
    SECOND / "grid/scenarios/3-excavators_2-pct.json",
    SECOND / "schedule/schedule.json",
]
QUALITIES = ("size:lump", "size:fines", "Fe:lump", "Fe:fines", "P")


def ore(front, name, tonnes, *values):
    return Material(front, name, "ore", tonnes, dict(zip(QUALITIES, values, strict=True)), "north")


@pytest.mark.parametrize("name", ["mine", "mine.xlsx"])
def test_the_mine_opens_whole(name):
    mine = read_mine(FORMAT_1 / name)
    assert (mine.name, mine.warnings) == ("mine", ())
    assert mine == Mine(
        shift_hours=7.5,
        stripping_ratio=0.4,
        feed_tolerance_pct=5,
        grade_tolerance_pct=2,
        excavators=[
            Excavator("E1", 1200),
            Excavator("E2", 850.5, ["north", "São João"], ["big", "small"]),
            Excavator("E3", 400, ["São João"], ["small"]),
        ],
        trucks=[Fleet("big", 130.5, 9, 85), Fleet("small", 60, 6)],
        destinations=[
            Destination("mill", "plant", 1100),
            Destination("tip", "dump"),
            Destination("dam", "dump", 150.5),
        ],
        materials=[
            ore("1", "rich", 12400.5, 35.5, 64.5, 64.125, 61.2, 0.045),
            Material("1", "rock", "waste", 3000, {}, "north"),
            ore("2", "lean", 9000, 22, 78, 55.3, 49.8, 0.081),
            Material("3", "rock", "waste", 1250000, {}, "São João"),
        ],
        targets=[
            Target("mill", "Fe", 59.3),
            Target("mill", "Fe:lump", None, 60, 63.5),
            Target("mill", "P", None, None, 0.06, 10),
            Target("mill", "size:lump", 30),
        ],
        cycles=[
            Cycle("1", "mill", "big", 18.5),
            Cycle("1", "mill", "small", 16),
            Cycle("1", "mill", "big", 19.25, "rich"),
            Cycle("1", "tip", "big", 12, "rock"),
            Cycle("2", "mill", "big", 22),
            Cycle("2", "mill", "small", 20.5),
            Cycle("3", "tip", "small", 14),
            Cycle("3", "dam", "small", 9.5),
        ],
    )


@pytest.mark.parametrize("name", ["mine", "mine.xlsx", "advanced"])
def test_a_mine_with_every_column_opens_whole(name):
    read = json.loads(json.dumps(asdict(read_mine(SECOND / name))))
    assert_holds(read, data_in(SECOND / "mines.json")[name.removesuffix(".xlsx")])


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: "/".join(path.parts[-3:]))
def test_a_result_opens_whole_and_keeps_the_rules(tmp_path, path):
    stored, plan = data_in(path), read_plan(path)
    write_plan(plan, tmp_path / "plan.json")
    kept = {field: value for field, value in stored.items() if field not in ("format", "seal")}
    assert_holds(json.loads((tmp_path / "plan.json").read_bytes()), kept)
    assert plan.found == (path.stem != "infeasible")
    if plan.found:
        verdict = check(read_mine(SECOND / "mine" if SECOND in path.parents else MINE), plan)
        assert verdict.faults == ()
        assert {goal: verdict.values[goal] for goal in plan.values} == pytest.approx(plan.values)


@pytest.mark.mostly_slow
@pytest.mark.parametrize("name", ["optimal", "allowance", "replanned"])
def test_the_command_finds_a_plan_valid_and_still_proven(name):
    out, _ = pitplan("check", FORMAT_1 / "mine.xlsx", FORMAT_1 / f"plans/{name}.json", "--json")
    assert_holds(json.loads(out), {"valid": True, "faults": [], "status": "optimal"})


@pytest.mark.parametrize(
    "name", ["plain/plan.xlsx", "plain/hauls.csv", "schedule/schedule.xlsx", "schedule/hauls.csv"]
)
def test_a_report_opens_as_its_result(tmp_path, name):
    """A workbook needs no other file beside it."""
    mine, path = read_mine(SECOND / "mine"), SECOND / name
    result = read_plan(next(path.parent.glob("*.json")))
    read = read_plan(shutil.copy(path, tmp_path) if path.suffix == ".xlsx" else path, mine)
    assert check(mine, read).ok and read.values == pytest.approx(result.values)
    for new, old in zip(*(getattr(r, "shifts", [r]) for r in (read, result)), strict=True):
        assert (new.scenario, set(new.hauls)) == (old.scenario, set(old.hauls))
        assert set(new.assignments) == set(old.assignments)


@pytest.mark.parametrize("name", ["schedule.json", "hauls.csv", "schedule.xlsx"])
def test_a_schedule_advances_the_mine_as_it_did(name):
    new, old = (
        advance(SECOND / "mine", SECOND / "schedule" / name, shifts=1),
        read_mine(SECOND / "advanced"),
    )
    assert (new.excavators, new.calendar) == (old.excavators, old.calendar)
    for now, before in zip(new.materials, old.materials, strict=True):
        assert now.tonnes == pytest.approx(before.tonnes)
        assert dict(now.qualities) == pytest.approx(dict(before.qualities))


@pytest.mark.slow
def test_an_advanced_mine_is_scheduled_on_from_the_stored_schedule():
    flags = ["--start=schedule/schedule.json", "--iterations=5", "--jobs=1", "--json"]
    assert len(json.loads(pitplan("schedule", "advanced", *flags)[0])["shifts"]) == 3


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("stored", "command"),
    [
        *((FORMAT_1 / name, ["grid", MINE, *flags, "--jobs=1"]) for name, flags in GRIDS.items()),
        (SECOND / "grid", RUNS["grid"].split()),
    ],
    ids=[*GRIDS, "simulated_grid"],
)
def test_a_grid_resumes_without_solving(tmp_path, stored, command):
    folder = shutil.copytree(stored, tmp_path / "grid")
    saved = saved_scenarios(folder)
    for data in saved.values():
        data.pop("simulation", None)  # a corrected simulator works the stored plans again
    out, _ = pitplan(*command, "--out", folder, "--json")
    assert_holds(saved_scenarios(folder), saved)
    seconds = sorted(data["seconds"] for data in saved.values())
    assert sorted(plan["seconds"] for plan in json.loads(out)) == seconds
    assert (folder / "report.html").is_file()
