from dataclasses import replace

import pytest

from hybrid.mine.model import Destination, Excavator, Fleet, Target
from hybrid.plan.checker import check
from hybrid.report.plan import PlanReport
from tests.quarry import ASSIGNMENTS, HAULS, ore, plan_for, quarry


def limits(goal, mine=None, **changes):
    mine = mine or quarry()
    plan = plan_for(mine, **changes)
    assert check(mine, plan).ok
    return " ".join(PlanReport(plan).limits[goal])


def with_ore(*more):
    mine = quarry()
    cycles = [replace(c, front=m.front) for m in more for c in mine.cycles if c.front == "F1"]
    return quarry(materials=[*mine.materials, *more], cycles=[*mine.cycles, *cycles])


def test_only_missed_goals_are_explained():
    assert list(PlanReport(plan_for(quarry())).limits) == ["grade", "stripping"]
    assert PlanReport(replace(plan_for(quarry()), mine=None)).limits == {}


def test_a_material_runs_out():
    assert limits("grade") == (
        "mill Fe is 58.00%, below 60.00% (20 t). "
        "F1 rich at 62.00% would raise it, but less than a load of its 640 t is left."
    )


@pytest.mark.parametrize(
    ("target", "best"),
    [
        (Target("mill", "Fe", 65), "highest of any ore with a route there is F1 rich at 62.00%"),
        (Target("mill", "Fe", max_pct=50), "lowest of any ore with a route there is F2 lean"),
    ],
)
def test_a_target_out_of_reach(target, best):
    assert f"out of reach: the {best}" in limits("grade", quarry(targets=[target]))


def test_a_better_front_has_no_excavator():
    mine = with_ore(ore("F4", "best", 900, 66, 32, "north"))
    assert "F4 best at 66.00% would raise it, but no excavator is free" in limits("grade", mine)
    assert "but F4 is closed" in limits("grade", mine, close=["F4"])
    pins = dict(ASSIGNMENTS)
    assert "no excavator of this shift may work at F4" in limits("grade", mine, pin=pins)


def more_rich(**changes):
    materials = [replace(m, tonnes=5000) for m in quarry().materials]
    return quarry(**{"materials": materials, "targets": [Target("mill", "Fe", 60)], **changes})


def test_an_excavator_limits_the_grade():
    mine = more_rich(excavators=[Excavator("E1", 300), Excavator("E2", 360)])
    assert "would raise it, but E1 has no capacity left" in limits("grade", mine)


def test_a_fleet_limits_the_grade():
    text = limits("grade", more_rich(), trucks={"big": 1.25, "small": 2})
    assert "the big and small trucks have no time for another trip" in text


def test_an_earlier_goal_limits_a_later_one_but_not_the_reverse():
    mine = more_rich(targets=[Target("mill", "Fe", 59), Target("mill", "size:lump", 30)])
    assert "F2 lean at 20.00% would lower it, but another load of it would worsen Fe" in limits(
        "size", mine
    )
    assert "worsen" not in limits("grade", mine)


def test_size_targets_that_do_not_add_up():
    targets = [Target("mill", "size:lump", 30), Target("mill", "size:fines", 60)]
    text = limits("size", quarry(targets=targets))
    assert "they add up to 90%, but those ranges make up 100% of every ore" in text
    assert "costs 90 t" in text


def test_a_target_without_weight_does_not_hide_the_size_floor():
    shares = {"size:lump": 30, "size:mid": 20, "size:fines": 50}
    materials = [replace(m, qualities=m.qualities and shares) for m in quarry().materials]
    wanted = {"size:lump": (20, 1), "size:mid": (20, 0), "size:fines": (50, 1)}
    targets = [Target("mill", name, pct, weight=weight) for name, (pct, weight) in wanted.items()]
    assert "That alone costs 90 t" in limits("size", quarry(materials=materials, targets=targets))


def test_excavators_limit_the_stripping():
    assert limits("stripping") == (
        "E2 has no capacity left for another load. "
        "E1 could dig 200 t more, but there is no waste at F1."
    )
    text = limits("stripping", quarry(stripping_ratio=3))
    assert "can dig 1,520 t in all" in text
    assert "hold 2,000 t of waste; the ratio asks 3,000 t" in text


STRONG = [Excavator("E1", 300), Excavator("E2", 900)]


def test_a_fleet_limits_the_stripping():
    text = limits("stripping", quarry(excavators=STRONG), trucks={"big": 1.25, "small": 2})
    assert "E2 could dig 1,100 t more, but the big and small trucks have no time" in text


def test_a_dump_limits_the_stripping():
    places = [Destination("mill", "plant", 500), Destination("tip", "dump", 160)]
    assert "tip cannot take another load" in limits(
        "stripping", quarry(excavators=STRONG, destinations=places)
    )


def test_the_waste_runs_out():
    materials = [replace(m, tonnes=320) if m.name == "rock" else m for m in quarry().materials]
    text = limits("stripping", quarry(excavators=STRONG, materials=materials))
    assert "less than a load of waste is left at F2" in text


def test_nothing_is_blamed_where_nothing_is_in_the_way():
    assert "E3 could dig 600 t more." in limits("stripping", excavators=3)


def test_the_largest_trucks_limit_the_trips():
    mine = quarry(trucks=[Fleet("big", 100, 1.3), Fleet("small", 50, 4)])
    assert limits("trips", mine, hauls=HAULS).startswith("Smaller trucks make 8 of the trips")


def test_an_allowance_and_a_missing_proof_are_owned_up_to():
    plan = plan_for(quarry())
    grade = replace(plan.goals[0], best=15.0, bound=3.0, proven=False)
    lines = PlanReport(replace(plan, goals=(grade, *plan.goals[1:]))).limits["grade"]
    assert lines[-2].startswith("5 t of the miss is its allowance")
    assert "not proven" in lines[-1]
