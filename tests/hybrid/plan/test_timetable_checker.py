from dataclasses import replace

import pytest

from hybrid import Fleet, Load, check, read_plan, write_plan
from tests.quarry import plan_for, quarry

# Loading takes 15 minutes at F1, and the cycle 20. At F2 it takes 16.7, and the cycle 10.
HAULS = [("F1", "rich", "mill", "big", 2), ("F2", "rock", "tip", "big", 2)]
TIMES = ((1, 0), (2, 15), (3, 0), (3, 50 / 3))


def timetabled(times=TIMES, trucks=3, **scenario):
    mine = quarry(trucks=[Fleet("big", 100, trucks), Fleet("small", 50, 4)])
    plan = plan_for(mine, hauls=HAULS, short_feed=True)
    routes = [haul[:3] for haul in HAULS for _ in range(2)]
    loads = tuple(Load("big", *time, *route) for time, route in zip(times, routes, strict=False))
    return replace(plan, timetable=loads, scenario=replace(plan.scenario, **scenario))


def test_a_sound_timetable_passes_and_keeps_every_digit(tmp_path):
    plan = timetabled()
    write_plan(plan, tmp_path / "plan.json")
    assert check(plan.mine, plan).ok and read_plan(tmp_path / "plan.json") == plan


def test_the_last_load_need_only_be_on_the_truck_and_a_reserve_does_not_count():
    plan = timetabled(((1, 0), (1, 105), *TIMES[2:]), reserve_pct=20)
    assert check(plan.mine, plan).ok


@pytest.mark.parametrize(
    ("plan", "fault"),
    [
        (timetabled(TIMES[:3]), "F2 rock to tip by big has loads for 1 of its 2 trips"),
        (timetabled(((1, 0), (2, 14.9), *TIMES[2:])), "E1 is not free before minute 15"),
        (timetabled(((1, 0), (1, 19), *TIMES[2:])), "the truck is not back before minute 20"),
        (timetabled(((1, 0), (3, 30), *TIMES[2:])), "not back before minute 33.3333"),
        (timetabled(((1, 0), (1, 105.1), *TIMES[2:])), "loading ends at minute 120.1"),
        (timetabled(((1, -1), *TIMES[1:])), "E1 is not free before minute 0"),
        (timetabled(((0, 0), *TIMES[1:])), "has 3 trucks, numbered from 1"),
        (timetabled(((4, 0), *TIMES[1:])), "has 3 trucks, numbered from 1"),
        (timetabled(((1.5, 0), *TIMES[1:])), "has 3 trucks, numbered from 1"),
        (timetabled(trucks=2.25), "but the truck stops at 30"),
        (timetabled(move_minutes={"E1": 5}), "E1 is not free before minute 5"),
    ],
)
def test_each_broken_rule_is_named(plan, fault):
    (found,) = check(plan.mine, plan).faults
    assert fault in found
