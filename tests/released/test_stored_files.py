"""What the release stored opens whole, and its grids resume."""

import json
import shutil

import pytest

from hybrid import (
    Cycle,
    Destination,
    Excavator,
    Fleet,
    Material,
    Mine,
    Target,
    check,
    read_mine,
    read_plan,
    write_plan,
)
from tests.released.stored import FORMAT_1, GRIDS, MINE, assert_holds, pitplan, saved_scenarios

PLANS = [
    *(f"plans/{name}.json" for name in ("optimal", "allowance", "replanned", "infeasible")),
    "grid/scenarios/1-excavators_2-pct_0-big.json",
    "started_grid/scenarios/2-excavators_1.5-pct.json",
    "tradeoffs/plan.json",
    "tradeoffs/offers/stripping-50.json",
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


@pytest.mark.parametrize("name", PLANS)
def test_a_plan_opens_whole_and_keeps_the_rules(tmp_path, name):
    stored = json.loads((FORMAT_1 / name).read_bytes())
    plan = read_plan(FORMAT_1 / name)
    write_plan(plan, tmp_path / "plan.json")
    kept = {field: value for field, value in stored.items() if field not in ("format", "seal")}
    assert_holds(json.loads((tmp_path / "plan.json").read_bytes()), kept)
    assert plan.found == ("infeasible" not in name)
    if plan.found:
        verdict = check(read_mine(MINE), plan)
        assert verdict.faults == ()
        assert {goal: verdict.values[goal] for goal in plan.values} == pytest.approx(plan.values)


@pytest.mark.parametrize("name", ["optimal", "allowance", "replanned"])
def test_the_command_finds_a_plan_valid_and_still_proven(name):
    out, _ = pitplan("check", FORMAT_1 / "mine.xlsx", FORMAT_1 / f"plans/{name}.json", "--json")
    assert_holds(json.loads(out), {"valid": True, "faults": [], "status": "optimal"})


@pytest.mark.parametrize("name", GRIDS)
def test_a_grid_resumes_without_solving(tmp_path, name):
    folder = shutil.copytree(FORMAT_1 / name, tmp_path / name)
    saved = saved_scenarios(folder)
    out, _ = pitplan("grid", MINE, *GRIDS[name], "--jobs=1", "--out", folder, "--json")
    assert_holds(saved_scenarios(folder), saved)
    seconds = sorted(data["seconds"] for data in saved.values())
    assert sorted(plan["seconds"] for plan in json.loads(out)) == seconds
    assert (folder / "report.html").is_file()
