from dataclasses import replace

import pytest

from hybrid import InputError, check, simulate
from hybrid.mine.model import Fleet
from hybrid.plan.constraints import move_minutes
from hybrid.plan.model import Goal
from hybrid.search.timetable.fitting import fit, timetable, trimmed
from tests.haulages import pit, pit_plan
from tests.quarry import no_plan, plan_for, quarry
from tests.shifts import BLOCK_HAULS, block_pit, block_plan


def test_a_plan_gets_a_timetable_and_changes_in_nothing_else():
    plan = plan_for(mine := quarry())
    timed = timetable(mine, plan)
    assert len(timed.timetable) == 17 and check(mine, timed)
    assert replace(timed, timetable=()) == plan
    assert list(timed.timetable) == sorted(timed.timetable, key=lambda load: load.start_min)
    assert timetable(mine, plan) == timed != timetable(mine, plan, seed=1)


def test_a_valid_timetable_is_kept_and_a_broken_one_replaced():
    timed = timetable(mine := quarry(), plan_for(mine), seed=3)
    assert timetable(mine, timed) == timed
    broken = replace(timed, timetable=tuple(replace(x, start_min=0.0) for x in timed.timetable))
    assert not check(mine, broken) and check(mine, mended := timetable(mine, broken))
    assert mended.timetable and "timetable is broken" in mended.warnings[-1]


def test_machines_that_are_never_idle_fit_to_the_minute():
    mine = pit(cycles=[18], trucks=3)
    timed = timetable(mine, pit_plan(mine, [10]))
    assert [load.start_min for load in timed.timetable] == pytest.approx(range(0, 60, 6))


def test_an_excavator_starts_after_its_move():
    plan = pit_plan(mine := pit(cycles=[12], trucks=3), [7])
    plan = replace(plan, scenario=replace(plan.scenario, move_minutes={"E0": 17.5}))
    assert 17.5 <= timetable(mine, plan).timetable[0].start_min <= 18


@pytest.mark.parametrize("trucks, trips", [(0.5, 2), (1.5, 7), (2.2, 10)])
def test_a_fraction_of_a_truck_works_its_share_of_the_shift(trucks, trips):
    mine = pit(cycles=[12], trucks=trucks, rate_tph=2000)
    timed = timetable(mine, pit_plan(mine, [trips]))
    assert len(timed.timetable) == trips and check(mine, timed)


def test_a_reserve_is_time_that_the_trucks_may_use():
    plan = plan_for(mine := quarry(trucks=[Fleet("big", 100, 2), Fleet("small", 50, 2)]))
    plan = replace(plan, scenario=replace(plan.scenario, reserve_pct=2))
    assert {load.unit for load in timetable(mine, plan).timetable} == {1, 2}


def stuck():
    """One truck cannot be loaded at two excavators at once, however short its cycle."""
    mine = pit(cycles=[1, 1], trucks=1)
    return mine, pit_plan(mine, [6, 6])


def test_a_plan_that_cannot_fit_gets_the_least_overrun_and_its_cause():
    plan, overrun = fit(*stuck(), 0.2, 0)
    assert plan.found and not plan.timetable
    assert overrun.minutes == pytest.approx(12) and overrun.truck == "T"
    assert overrun.waiting_min - overrun.spare_min == pytest.approx(12)
    assert f"by 12 min: {overrun.excavator} has 24 min to spare, but waits 36 min" in plan.reason


def test_a_fraction_that_stops_too_early_is_named():
    mine = pit(cycles=[2], trucks=0.25)
    plan, overrun = fit(mine, pit_plan(mine, [3]), 0.1, 0)
    assert overrun.minutes == pytest.approx(3) and "only a fraction of a truck" in plan.reason


@pytest.mark.parametrize("seconds", [0, 60])
def test_trimming_drops_only_what_it_must(seconds):
    mine, plan = stuck()
    cut = trimmed(mine, plan, seconds)
    assert check(mine, cut) and len(cut.timetable) == cut.values["trips"] == 10
    assert cut.status == "feasible" and not any(goal.proven for goal in cut.goals)


def test_trimming_leaves_a_plan_that_fits_alone():
    plan = plan_for(mine := quarry())
    timed = trimmed(mine, plan)
    assert timed.timetable and replace(timed, timetable=()) == plan


def test_trimming_starves_no_plant_unless_feed_is_a_goal():
    mine = pit(cycles=[1, 1], trucks=1, feed_tph=1200)
    assert trimmed(mine, pit_plan(mine, [6, 6])) is None
    assert len(trimmed(mine, pit_plan(mine, [6, 6], short_feed=True)).timetable) == 10


def test_an_excavator_keeps_its_order_of_fronts_and_the_gaps_for_its_moves():
    """E1 has 56 loads of 6 2/3 minutes and a move of 26, and half a minute to spare."""
    mine = block_pit(shift_hours=(56 * 20 / 3 + 26.5) / 60, feed_tolerance_pct=25)
    plan = block_plan(mine, [*BLOCK_HAULS[:-1]][::-1])
    own = [load for load in timetable(mine, plan).timetable if load.front[0] == "a"]
    assert [load.front for load in own] == ["a1"] * 20 + ["a2"] * 20 + ["a3"] * 16
    assert own[40].start_min - own[39].start_min == pytest.approx(20 / 3 + 26.25, abs=0.251)


def test_the_moves_between_fronts_are_neither_spare_time_nor_waiting():
    mine = block_pit(trucks=[Fleet("big", 100, 2)], shift_hours=6, feed_tolerance_pct=50)
    slow = [replace(mine.excavators[0], rate_tph=1020), mine.excavators[1]]
    mine = replace(mine, excavators=slow, cycles=[replace(c, minutes=12) for c in mine.cycles])
    cycles = [*mine.cycles, replace(mine.cycles[2], front="a1", minutes=14)]
    mine = replace(mine, cycles=cycles)
    overrun = fit(mine, block_plan(mine, BLOCK_HAULS[:4], {"E1": ("a1", "a2", "a3")}), 0.1)[1]
    assert overrun.spare_min == pytest.approx(360 - 26 - 56 * 6000 / 1020)
    assert overrun.waiting_min - overrun.spare_min == pytest.approx(overrun.minutes)


def short_of_trucks(**scenario):
    """Loading takes longer than the cycles say, so one truck has time for under two thirds."""
    mine = block_pit(trucks=[Fleet("big", 100, 1)])
    mine = replace(mine, cycles=[replace(cycle, minutes=1) for cycle in mine.cycles])
    plan = block_plan(mine)
    goals = (*plan.goals, Goal("moves", 3, 0, False))
    return mine, replace(plan, goals=goals, scenario=replace(plan.scenario, **scenario))


@pytest.mark.parametrize("seconds", [0, 60])
def test_trimming_takes_an_excavators_work_from_the_end(seconds):
    mine, plan = short_of_trucks()
    cut = trimmed(mine, plan, seconds)
    assert check(mine, cut) and 25 < len(cut.timetable) == cut.values["trips"] < 70
    assert [a.front for a in cut.assignments if a.excavator == "E2"] in (["rom"], ["rom", "b1"])
    assert cut.scenario.move_minutes == move_minutes(mine, cut.assignments)


def test_trimming_leaves_the_way_to_a_pinned_front_dug_out():
    mine, plan = short_of_trucks(pins={"E2": "b2"})
    cut = trimmed(mine, plan)
    assert check(mine, cut) and sum(h.trips for h in cut.hauls if h.front == "b1") == 20


@pytest.mark.parametrize(
    "plan, settings, words",
    [
        (no_plan(quarry()), {}, "plan: its status is infeasible"),
        (plan_for(quarry(), hauls=[("F1", "rich", "mill", "big", 60)]), {}, "plan: .*F1"),
        (plan_for(quarry()), {"time_limit": 0}, "time_limit: expected a number above 0"),
        (plan_for(quarry()), {"time_limit": float("nan")}, "time_limit"),
        (plan_for(quarry()), {"seed": 1.5}, "seed: expected a whole number"),
    ],
)
def test_bad_input_is_named(plan, settings, words):
    with pytest.raises(InputError, match=words):
        timetable(quarry(), plan, **settings)


@pytest.mark.parametrize("work", [timetable, simulate])
def test_what_is_no_plan_is_refused(work):
    with pytest.raises(InputError, match="plan: expected a plan"):
        work(quarry(), "plan.json")
