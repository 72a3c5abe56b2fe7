from dataclasses import replace

import pytest

from hybrid.api import check
from hybrid.mine.model import Outage
from hybrid.plan.model import Goal, Load
from tests.terraces import SHIFTS, schedule_for, terraces, worked


def with_shift(number, shift, **scenario):
    """The usual schedule with one shift replaced, and no goals stated."""
    schedule = schedule_for(terraces())
    plans = [replace(plan, goals=()) for plan in schedule.shifts]
    assignments, hauls = worked(shift)
    own = replace(plans[number - 1].scenario, **scenario)
    plans[number - 1] = replace(plans[0], scenario=own, assignments=assignments, hauls=hauls)
    return replace(schedule, goals=(), shifts=tuple(plans))


@pytest.mark.parametrize(
    ("number", "shift", "fault"),
    [
        (1, {**SHIFTS[0], "E2": ("cap", [("rock", "tip", 5)])}, "shift 2: E2 is at deep, but cap"),
        (2, {**SHIFTS[1], "E1": ("top", [("ore", "mill", 6)])}, "but there are 550.0 t"),
        (3, {"E1": ("deep", [("ore", "mill", 1)])}, "shift 3: E1 digs 100.0 t, but can dig 0.0"),
        (3, {"E2": ("rom", [("blend", "mill", 7)])}, "shift 3: E2 digs 700.0 t, but can dig 600"),
        (3, {"E9": ("rom", [("blend", "mill", 1)])}, "shift 3: the mine has no excavator 'E9'"),
        (3, {"E2": ("nowhere", [("ore", "mill", 1)])}, "shift 3: the mine has no front"),
        (1, {**SHIFTS[0], "E2": ("rom", [("blend", "mill", 3)])}, "but there are 200.0 t"),
    ],
)
def test_a_broken_rule_is_named_with_its_shift(number, shift, fault):
    verdict = check(terraces(), with_shift(number, shift))
    assert any(fault in line for line in verdict.faults), verdict.faults


def test_no_stated_move_is_believed():
    hidden = with_shift(3, {"E2": ("rom", [("blend", "mill", 7)])}, move_minutes={})
    assert not check(terraces(), hidden).ok
    invented = check(terraces(), with_shift(1, SHIFTS[0], move_minutes={"E1": 120}))
    assert (invented.ok, invented.values["moves"]) == (True, 2)


def test_an_idle_excavator_stays_where_it_was():
    shifts = [SHIFTS[0], {}, {"E2": ("cap", [])}]
    assert check(terraces(), schedule_for(terraces(), shifts)).values["moves"] == 0


def test_the_calendar_holds_from_its_first_shift_to_its_last():
    mine = terraces(calendar=[Outage(2, "mill", 50, 3)])
    faults = check(mine, with_shift(1, SHIFTS[0])).faults
    assert [fault[:18] for fault in faults] == ["shift 2: mill gets", "shift 3: mill gets"]


def test_misstated_goals_are_faults():
    schedule = schedule_for(terraces())
    first = replace(schedule.shifts[0], goals=(Goal("trips", 1, 0, False),))
    wrong = replace(
        schedule, goals=(Goal("moves", 1, 0, False),), shifts=(first, *schedule.shifts[1:])
    )
    assert check(terraces(), schedule).ok
    assert check(terraces(), wrong).faults == (
        "shift 1: trips: the plan states 1, but its hauls give 18",
        "moves: the schedule states 1, but its hauls give 2",
    )


def test_a_timetable_waits_for_a_move_that_is_not_stated():
    schedule = schedule_for(terraces(), [{"E1": ("cap", [("rock", "tip", 1)])}])
    (plan,) = schedule.shifts
    plan = replace(plan, scenario=replace(plan.scenario, move_minutes={}))
    for start_min, is_valid in ((14.0, False), (15.0, True)):
        timed = replace(plan, timetable=(Load("big", 1, start_min, "cap", "rock", "tip"),))
        assert check(terraces(), replace(schedule, shifts=(timed,))).ok == is_valid


def test_a_schedule_without_shifts_is_not_valid():
    assert not check(terraces(), replace(schedule_for(terraces()), goals=(), shifts=())).ok
