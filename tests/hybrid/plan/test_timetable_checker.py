from dataclasses import replace

import pytest

from hybrid import Fleet, Load, check, read_plan, write_plan
from tests.quarry import plan_for, quarry
from tests.shifts import with_windows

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


@pytest.mark.parametrize(
    ("windows", "options", "fault"),
    [
        ([("E1", 30, 60), ("tip", 100 / 3 + 0.1, 90), ("small", 0, 60)], {}, None),
        ([("big", 34, 60)], {}, None),  # a truck on the road finishes its trip
        ([("E1", 20, 60, 50), ("mill", 0, 10, 50)], {}, None),
        ([("big", 31, 60, 30)], {}, None),
        ([("E1", 29, 60)], {}, "big 2 at F1, minute 15: E1 is out from minute 29 to 60"),
        ([("tip", 20, 21)], {}, "tip is out from minute 20 to 21"),
        ([("big", 33, 40)], {}, "big is out from minute 33 to 40"),
        ([("big", 20, 60, 30)], {}, "only 1 big trucks work from minute 20 to 60"),
        ([("big", 40, 100)], {"trucks": 2.5}, "but the truck stops at 30"),
        ([("E1", 5, 12)], {"times": ((1, 16), (2, 40), *TIMES[2:]), "move_minutes": {"E1": 10}},
         "E1 is not free before minute 17"),
    ],
)  # fmt: skip
def test_the_calendars_windows_are_kept(windows, options, fault):
    plan = replace(timetabled(**options), goals=())
    faults = check(with_windows(plan.mine, *windows), plan).faults
    assert [fault in found for found in faults] == ([True] if fault else [])
