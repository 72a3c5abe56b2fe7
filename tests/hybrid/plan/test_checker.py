import json
import random
import runpy
from dataclasses import replace

import pytest

from hybrid.mine.files import read_mine
from hybrid.mine.model import Cycle, Destination, Excavator, Target
from hybrid.plan.checker import check
from hybrid.plan.file import plan_to_dict
from hybrid.plan.model import Assignment, Haul, Plan
from hybrid.plan.options import Options
from tests.quarry import ASSIGNMENTS, HAULS, plan_for, quarry

RICH, LEAN, ROCK = HAULS
MILL = Destination("mill", "plant", 500)


def faults(mine=None, **changes):
    mine = mine or quarry()
    return check(mine, plan_for(mine, **changes)).faults


def test_a_valid_plan_and_its_goals_worked_out_on_paper():
    verdict = check(quarry(), plan_for(quarry()))
    assert verdict.ok
    assert verdict
    assert verdict.values == pytest.approx({"grade": 20, "size": 0, "stripping": 200, "trips": 17})


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"assignments": [*ASSIGNMENTS, ("E1", "F3")]}, "E1 is assigned 2 times"),
        ({"assignments": [*ASSIGNMENTS, ("E3", "F3")]}, "E3 is not among the scenario's"),
        ({"assignments": [("E3", "F1"), ("E2", "F2")], "excavators": 3}, "may work only in south"),
        ({"assignments": [*ASSIGNMENTS, ("E9", "F3")]}, "no excavator 'E9'"),
        ({"assignments": [*ASSIGNMENTS, ("E3", "F9")], "excavators": 3}, "no front 'F9'"),
        ({"assignments": ASSIGNMENTS[1:]}, "no excavator is at F1"),
        ({"close": ["F1"]}, "E1 is at F1, which is closed"),
        ({"pin": {"E1": "F3"}}, "E1 is pinned to F3"),
        ({"hauls": [(*RICH[:4], 7), LEAN, ROCK]}, "700.0 t hauled, but there are 640.0 t"),
        ({"hauls": [RICH, LEAN, (*ROCK[:4], 4)]}, "E2 digs 800.0 t, but can dig 720.0 t"),
        ({"hauls": [RICH, LEAN, (*ROCK[:4], 2.5)]}, "2.5 is not a whole number"),
        ({"hauls": [RICH, LEAN, (*ROCK[:4], -1)]}, "-1 is not a whole number"),
        ({"hauls": [*HAULS, ("F1", "gold", "mill", "big", 1)]}, "no such material"),
        ({"hauls": [*HAULS, ("F1", "rich", "moon", "big", 1)]}, "no such destination"),
        ({"hauls": [*HAULS, ("F1", "rich", "mill", "van", 1)]}, "no such fleet"),
        ({"trucks": {"big": 1}}, "big trucks drive 150.0 minutes, but have 120.0"),
        ({"trucks": {"small": 1.9}}, "small trucks drive 120.0 minutes, but have 114.0"),
        ({"hauls": [RICH, (*LEAN[:4], 5)]}, "mill gets 850.0 t, but needs 900.0 to 1,100.0 t"),
        ({"hauls": [RICH, (*LEAN[:4], 11)]}, "mill gets 1,150.0 t"),
        ({"hours": 3}, "needs 1,350.0 to 1,650.0 t"),
        ({"hauls": [RICH, LEAN, ("F2", "lean", "tip", "big", 1)]}, "ore goes to plants"),
        ({"hauls": [RICH, LEAN, ("F2", "rock", "mill", "big", 1)]}, "waste to dumps"),
    ],
)
def test_a_plan_breaks_one_rule(changes, fault):
    (found,) = faults(**changes)
    assert fault in found


@pytest.mark.parametrize(
    ("tables", "fault"),
    [
        ({"cycles": quarry().cycles[1:]}, "F1 rich to mill by big: there is no such route"),
        ({"destinations": [MILL, Destination("tip", "dump", 100)]}, "takes at most 200.0 t"),
        (
            {"excavators": [Excavator("E1", 400, trucks=["small"]), Excavator("E2", 360)]},
            "E1 cannot load big",
        ),
        (
            {"cycles": [*quarry().cycles, Cycle("F1", "mill", "big", 60, material="rich")]},
            "big trucks drive 390.0 minutes",
        ),
    ],
)
def test_a_mine_makes_the_plan_break_one_rule(tables, fault):
    (found,) = faults(quarry(**tables))
    assert fault in found


def test_two_excavators_at_one_front():
    mine = quarry(excavators=[Excavator(name, 400) for name in ("E1", "E2", "E3")])
    found = faults(mine, assignments=[*ASSIGNMENTS, ("E3", "F2")], excavators=3)
    assert found == ("F2 has 2 excavators; a front has at most one",)


def test_limits_may_be_reached_exactly():
    assert not faults(hauls=[RICH, (*LEAN[:4], 6)], trucks={"big": 1, "small": 1.5})
    assert not faults(hauls=[RICH, (*LEAN[:4], 10)])


def test_a_haul_given_twice_counts_twice():
    assert any("but there are 640.0 t" in fault for fault in faults(hauls=[RICH, RICH]))


def test_a_scenario_that_names_what_the_mine_lacks():
    plan = plan_for(quarry())
    plan = replace(plan, scenario=replace(plan.scenario, trucks={"bigg": 1}))
    assert check(quarry(), plan).faults == (
        "scenario: the mine has no 'bigg' (did you mean 'big'?)",
    )


@pytest.mark.parametrize("stated", [19.9, float("nan")])
def test_a_false_goal_value(stated):
    plan = plan_for(quarry())
    verdict = check(quarry(), replace(plan, goals=(replace(plan.goals[0], value=stated),)))
    assert not verdict
    assert "but its hauls give 20" in verdict.faults[0]


@pytest.mark.parametrize(
    ("target", "tolerance", "goal", "value"),
    [
        (Target("mill", "Fe", 60), 2, "grade", 8),
        (Target("mill", "Fe", 50, weight=2), 10, "grade", 60),
        (Target("mill", "Fe", min_pct=55), 0, "grade", 0),
        (Target("mill", "Fe", 70, min_pct=59), 0, "grade", 10),
        (Target("mill", "Fe", max_pct=55), 0, "grade", 30),
        (Target("mill", "size:lump", 30), 50, "size", 20),
    ],
)
def test_deviations(target, tolerance, goal, value):
    plan = plan_for(quarry(targets=[target]), grade_tolerance_pct=tolerance)
    assert plan.values[goal] == pytest.approx(value)


def test_a_grade_in_a_size_range_weighs_each_ore_by_its_tonnes_in_that_range():
    def graded(material):
        if material.kind == "waste":
            return material
        return replace(
            material, qualities={**material.qualities, "Fe:lump": material.qualities["Fe"]}
        )

    materials = list(map(graded, quarry().materials))
    plan = plan_for(quarry(materials=materials, targets=[Target("mill", "Fe:lump", 60)]))
    assert plan.values["grade"] == pytest.approx(80 * 0.08 - 240 * 0.02)


def test_surplus_waste_costs_nothing():
    assert plan_for(quarry(stripping_ratio=0.1)).values["stripping"] == 0


def random_plan(mine, rng):
    """Hauls that feed the plants roughly, from random fronts. Most plans break some rule."""
    scenario = Options(grade_tolerance_pct=rng.choice([0, 3])).scenario(mine)
    fronts = rng.sample(list(mine.pit_of), min(len(scenario.excavators), len(mine.pit_of)))
    hauls = []
    for place in mine.destinations:
        kind = "ore" if place.kind == "plant" else "waste"
        materials = [m for m in mine.materials if m.front in fronts and m.kind == kind]
        left_t = (place.rate_tph or 50) * mine.shift_hours
        for share in (4, 3, 2, 1) if materials else ():
            material, fleet = rng.choice(materials), rng.choice(mine.trucks)
            trips = round(left_t / share / fleet.payload_t)
            left_t -= trips * fleet.payload_t
            hauls += [Haul(material.front, material.name, place.name, fleet.name, trips)] * (
                trips > 0
            )
    assignments = tuple(map(Assignment, scenario.excavators, fronts))
    return Plan(status="feasible", scenario=scenario, assignments=assignments, hauls=tuple(hauls))


@pytest.mark.slow
def test_agreement_with_the_independent_checker(shared):
    other = runpy.run_path(str(shared / "check_plan.py"))["check"]
    rng, verdicts = random.Random(0), set()
    for folder in sorted(path for path in (shared / "mines").iterdir() if path.is_dir()):
        mine = read_mine(folder)
        for _ in range(60):
            plan = random_plan(mine, rng)
            values, their_faults = other(folder, json.loads(json.dumps(plan_to_dict(plan))))
            verdict = check(mine, plan)
            assert verdict.values == pytest.approx(values, abs=1e-6)
            assert len(verdict.faults) == len(their_faults)
            verdicts.add(verdict.ok)
    assert verdicts == {True, False}
