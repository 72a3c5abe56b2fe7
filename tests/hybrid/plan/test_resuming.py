from dataclasses import replace

import pytest

from hybrid.plan.changes import resumed, schedules_compared
from hybrid.plan.depletion import after
from hybrid.plan.file import plan_to_dict, result_from_dict
from tests.terraces import SHIFTS, schedule_for, terraces, worked

SHORT_SHIFT = {"E1": ("top", [("ore", "mill", 9)]), "E2": ("cap", [("rock", "tip", 6)])}


def stored():
    return result_from_dict(plan_to_dict(schedule_for(terraces())))


@pytest.mark.parametrize(
    ("done", "left"), [([], 3), (SHIFTS[:1], 2), ([SHORT_SHIFT], 2), (SHIFTS[:2], 1), (SHIFTS, 0)]
)
def test_the_shifts_that_were_worked_are_dropped(done, left):
    mine = terraces()
    for shift in done:
        mine = after(mine, *worked(shift))
    for start in (schedule_for(terraces()), stored()):
        assert resumed(start, mine).shifts == start.shifts[3 - left :]


@pytest.mark.parametrize("record", [{}, {"tonnes": 3}, {"tonnes": {"top": {"ore": "x"}, "a": 1}}])
def test_a_start_without_a_record_is_taken_whole(record):
    mine = after(terraces(), *worked(SHIFTS[0]))
    assert len(resumed(replace(stored(), made_for=record), mine).shifts) == 3


def test_changes_compare_each_shift_with_its_old_self():
    mine = after(terraces(), *worked(SHORT_SHIFT))
    first = {**SHIFTS[1], "E1": ("top", [("ore", "mill", 6)])}
    new = schedule_for(mine, [first, {"E2": ("deep", [("ore", "mill", 10)])}, {}])
    assert schedules_compared(stored(), new).changes == (
        "The mine stands as after shift 1 of the start, so its shift 2 is shift 1 here.",
        "shift 2: E2 works deep; it was at rom",
        "shift 1: top ore to mill by big: 6 trips, was 5",
        "shift 2: 10 trips added and 6 dropped",
        "shift 3: new",
    )


def test_no_change_is_said_to_be_none():
    assert schedules_compared(stored(), schedule_for(terraces())).changes == (
        "Nothing changed in the shifts that both have.",
    )


def test_goals_are_compared_over_the_same_shifts():
    new = schedule_for(terraces(), [*SHIFTS[:2], {"E2": ("rom", [("blend", "mill", 5)])}])
    changes = result_from_dict(plan_to_dict(schedules_compared(stored(), new))).changes
    assert {"feed: 400.0 t, was 300.0 t", "trips: 37, was 38"} <= set(changes)
