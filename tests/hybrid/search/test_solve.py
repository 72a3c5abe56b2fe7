import runpy
from dataclasses import replace

import pytest

from hybrid import Excavator, check, read_plan, solve, sweep, tradeoffs, write_mine, write_plan
from hybrid.plan.constraints import fronts_of
from hybrid.plan.file import plan_to_dict
from tests.pits import block, pit

QUICK = {"iterations": 200, "jobs": 1, "method": "heuristic"}

pytestmark = pytest.mark.slow


def three_blocks(**changes):
    """Only all three together feed the mill."""
    blocks = [block(name, east, loads=4 - (east > 0)) for east, name in enumerate("ABC")]
    mine = pit(blocks, excavators=[Excavator("E1", 1200, starts_at="A")], **changes)
    return replace(mine, cycles=[cycle for cycle in mine.cycles if cycle.front != "rom"])


def test_one_loader_feeds_the_mill_from_three_blocks(tmp_path):
    mine = three_blocks()
    plan = solve(mine, short_feed=False, order="moves", allow={"feed": 0}, **QUICK)
    assert list(plan.values) == ["feed", "moves", "grade", "size", "stripping", "trips"]
    assert (plan.values["feed"], plan.values["moves"]) == (0, 0)
    assert fronts_of(plan.assignments) == {"E1": ("A", "B", "C")}
    write_plan(plan, tmp_path / "plan.json")
    assert check(mine, read_plan(tmp_path / "plan.json")).ok
    assert solve(mine, start=plan, **QUICK).changes == ("Nothing changed.",)


def test_the_outside_checker_agrees(shared, tmp_path):
    write_mine(mine := pit(), tmp_path / "mine")
    plan = solve(mine, **QUICK)
    outside = runpy.run_path(str(shared / "check_plan.py"))["check"]
    assert outside(tmp_path / "mine", plan_to_dict(plan)) == (pytest.approx(plan.values), [])


def test_places_alone_leave_a_mine_to_the_search_of_one_shift():
    plan = solve(three_blocks(fronts_per_shift=1, reach_m=None, remnant_t=150), short_feed=True)
    assert (plan.status, plan.values["feed"], "moves" in plan.values) == ("optimal", 600, False)


def test_studies_plan_a_block_mine_and_resume(tmp_path):
    grid = {"excavators": [1, 2], "grade_tolerance_pct": 0, "out": tmp_path, **QUICK}
    plans = sweep(pit(), order="moves", **grid)
    assert [plan.values["feed"] > 0 for plan in plans] == [True, False]
    assert "moves" in (tmp_path / "grid.csv").read_text("utf-8").splitlines()[0]
    assert sweep(pit(), order="moves", **grid) == plans
    result = tradeoffs(three_blocks(), allow={"feed": 300, "moves": 1}, **QUICK)
    assert [offer.plan.values["trips"] for offer in result.offers] == [7, 10]
    assert "saves 3 trips; costs 300.0 t of feed" in str(result)
