import csv
import runpy

import pytest

from hybrid import read_mine, solve
from hybrid.plan.file import plan_to_dict
from tests.quarry import USUAL_GOALS
from tests.tiny import assert_sound, level, levels_of


@pytest.fixture(scope="module")
def solved(shared):
    """Solves a public mine, and has the plan judged by a checker that is none of ours."""
    outside_check = runpy.run_path(str(shared / "check_plan.py"))["check"]

    def solved(name, **options):
        folder = shared / "mines" / name
        plan = solve(read_mine(folder), **options)
        assert plan.found
        assert outside_check(folder, plan_to_dict(plan))[1] == []
        return plan

    return solved


@pytest.fixture(scope="module")
def best_known(shared):
    rows = csv.DictReader((shared / "best_known.csv").read_text("utf-8").splitlines())
    return {
        (row["mine"], int(row["excavators"]), float(row["grade_tolerance_pct"])): tuple(
            level(goal, float(row[goal])) for goal in USUAL_GOALS
        )
        for row in rows
    }


@pytest.mark.mostly_slow(quick=8)
@pytest.mark.parametrize("tolerance", range(6))
@pytest.mark.parametrize("excavators", range(2, 6))
def test_the_paper_s_scenarios_reach_the_best_known_levels(
    solved, best_known, excavators, tolerance
):
    best = best_known["martins2023", excavators, tolerance]
    for iterations in (500, 2_000, 8_000, 32_000):  # a run goes on after the optimum, to prove it
        options = {"excavators": excavators, "grade_tolerance_pct": tolerance}
        plan = solved("martins2023", iterations=iterations, **options)
        assert_sound(plan, min(best, levels_of(plan)))
        if levels_of(plan) <= best:
            break
    assert levels_of(plan) <= best


@pytest.mark.parametrize("name", ["martins2024", "souza2010-opm1", "souza2010-opm3"])
def test_the_other_mines_get_valid_plans_and_no_bound_above_a_known_plan(solved, best_known, name):
    (_, excavators, tolerance), best = max(row for row in best_known.items() if row[0][0] == name)
    plan = solved(name, excavators=excavators, grade_tolerance_pct=tolerance, iterations=300)
    assert_sound(plan, min(best, levels_of(plan)))
