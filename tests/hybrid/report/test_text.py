from dataclasses import replace

from hybrid.report.text import grid_text, result_text
from tests.quarry import no_plan, plan_for, quarry


def rows(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def flat(text):
    return " ".join(text.split())


def test_the_details():
    lines = rows(plan_for(quarry()).details())
    for expected in (
        "No better plan exists: every goal is proven (0.25 s).",
        "trips 17 17 proven truck trips",
        "E1 F1 north 600.0 0.0 800.0 75.0",
        "E2 F2 rock tip big 3 300.0 10.0 0.25",
        "small 50 8 1.00 2.00 50.0",
        "mill 1,000 900 1,100 500 fed, 1 of 2 targets missed",
        "mill Fe 58.00 60.00 60.00 60.00 20.0 low",
        "What limits stripping:",
    ):
        assert expected in lines


def test_replanning_is_spelt_out():
    plan = plan_for(quarry(), excavators=3, close=["F3"], pin={"E1": "F1"}, trucks={"big": 2})
    lines = rows(replace(plan, changes=("E2 moves from F3 to F2",)).details())
    assert "2 big trucks, E1 pinned to F1, F3 closed" in " ".join(lines)
    assert "- E2 moves from F3 to F2" in lines
    assert "E3 (idle) 0.0 0.0 600.0 0.0" in lines


def test_a_plan_without_its_mine():
    lines = rows(replace(plan_for(quarry()), mine=None).details())
    assert "E2 F2 rock tip big 3" in lines
    assert any(line.startswith("grade 20.0 20.0 proven") for line in lines)


def test_infeasible_is_kept_apart_from_none_found():
    infeasible = result_text(no_plan(quarry()))
    assert "Infeasible" in infeasible
    assert "Too few trucks." in infeasible
    late = result_text(no_plan(quarry(), "no_plan", "Allow more time."))
    assert "No plan was found in time" in late
    assert "infeasible" not in late.lower()


def with_goal(plan, name, **fields):
    goals = [replace(goal, **fields) if goal.name == name else goal for goal in plan.goals]
    status = "optimal" if all(goal.proven for goal in goals) else "feasible"
    return replace(plan, goals=tuple(goals), status=status)


def test_values_are_printed_in_their_level():
    plan = with_goal(plan_for(quarry()), "grade", value=0.25, bound=0.25)
    assert "grade 0.3 0.3 proven" in flat(plan.details())
    finer = replace(plan, options={"resolution": 0.01})
    assert "grade 0.25 0.25 proven" in flat(finer.details())


def test_an_interrupted_plan_with_an_allowance():
    plan = with_goal(plan_for(quarry()), "stripping", best=150.0, bound=100.0, proven=False)
    text = flat(replace(plan, interrupted=True).details())
    assert "stripping not proven best (interrupted after 0.25 s)" in text
    assert "stripping 200.0 150.0 100.0 not proven" in text


def test_a_spent_allowance_is_not_called_unproven():
    plan = with_goal(plan_for(quarry()), "stripping", best=150.0, bound=149.96, proven=False)
    text = result_text(plan)
    assert "proven best within the allowances" in text
    assert "not proven" not in text


def scenario(excavators, tolerance, values, **options):
    plan = plan_for(quarry(), excavators=excavators, grade_tolerance_pct=tolerance, **options)
    for name, value in zip(("grade", "size", "stripping"), values, strict=True):
        plan = with_goal(plan, name, value=value, bound=value)
    return plan


def test_the_smallest_scenario_is_chosen_by_levels():
    plans = [
        scenario(3, 0, (0, 5.0, 0)),
        scenario(2, 4, (0, 5.0, 0)),
        scenario(2, 3, (0.04, 5.04, 0)),
        scenario(2, 2, (0, 5.06, 0)),
        no_plan(quarry(), excavators=1),
    ]
    text = grid_text(plans)
    assert (
        "as well as any on grade, size and stripping is 2 excavators at 3% grade tolerance "
        "(scenario 3)."
    ) in flat(text)
    assert "- Scenario 5: Too few trucks." in text
    assert "1 3 0 0.25 0.0 5.0 0.0 17 9 8 500.0 optimal" in rows(text)


def test_fewer_trucks_make_a_smaller_scenario():
    text = grid_text([scenario(2, 0, (0, 0, 0), trucks={"big": count}) for count in (3, 2)])
    assert "is 2 excavators and 2 big trucks at 0%" in flat(text)
    assert "1 2 0 3 0.25 0.0 0.0 0.0 17 9 8 500.0 optimal" in rows(text)


def test_no_scenario_is_best_on_everything():
    text = grid_text([scenario(2, 0, (9, 0, 0)), scenario(3, 0, (0, 7, 0))])
    assert "No scenario is best on grade, size and stripping at once" in text
    assert "(scenario 2); others do better on size" in flat(text)


def test_the_advice_is_hedged_only_while_bounds_leave_room():
    best, small = scenario(3, 0, (0, 0, 0)), scenario(2, 0, (0, 0, 90))
    hopeful = with_goal(small, "stripping", bound=0.0, proven=False)
    hopeless = with_goal(small, "stripping", bound=50.0, proven=False)
    assert "90.0*" in grid_text([hopeful, best])
    assert "more time" in grid_text([hopeful, best])
    assert "more time" in grid_text([no_plan(quarry(), "no_plan", excavators=2), best])
    assert "more time" not in grid_text([hopeless, best])


def test_grids_without_a_plan_or_a_mine():
    assert "No scenario has a plan." in grid_text([no_plan(quarry())])
    assert "0 scenarios" in grid_text([])
    bare = replace(plan_for(quarry()), mine=None)
    assert "1 2 0 0.25 20.0 0.0 200.0 17 optimal" in rows(grid_text([bare]))


def test_a_grid_does_not_doubt_a_goal_that_spent_its_allowance():
    small = with_goal(scenario(2, 0, (0, 0, 90)), "stripping", bound=0.0, best=0.0, proven=False)
    text = grid_text([replace(small, status="feasible"), scenario(3, 0, (0, 0, 0))])
    assert "1 proven optimal and 1 proven best within the allowances" in text
    assert "*" not in text
    assert "more time" not in text


def test_an_interrupted_scenario_is_not_called_a_failed_search():
    text = grid_text([replace(no_plan(quarry(), "no_plan", "Stopped."), interrupted=True)])
    assert "1 interrupted without a plan" in text
    assert any(row.endswith("0.00 interrupted") for row in rows(text))
