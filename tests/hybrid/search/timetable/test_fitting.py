from dataclasses import replace

import pytest

from hybrid import InputError, check, simulate, solve
from hybrid.mine.model import Fleet
from hybrid.plan.constraints import move_minutes
from hybrid.plan.model import Goal
from hybrid.search.fit import timetable
from hybrid.search.timetable.fitting import fit, trimmed
from tests.haulages import pit, pit_plan
from tests.quarry import no_plan, plan_for, quarry
from tests.shifts import BLOCK_HAULS, block_pit, block_plan, with_windows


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


@pytest.mark.parametrize("name", ["E0", "T", "mill"])
def test_loads_fit_around_a_window_to_the_minute(name):
    mine = with_windows(pit(cycles=[12], trucks=2), (name, 18, 30))
    timed = timetable(mine, pit_plan(mine, [8]))
    starts = [load.start_min for load in timed.timetable]
    assert starts == pytest.approx([0, 6, 12, 30, 36, 42, 48, 54])


def test_a_window_that_no_load_fits_before_is_blamed_and_costs_one_load():
    mine = with_windows(pit(cycles=[12], trucks=2), ("E0", 16, 28))
    timed, overrun = fit(mine, plan := pit_plan(mine, [8]), 0.05)
    assert (overrun.minutes, overrun.outage_min) == pytest.approx((4, 4))
    assert "E0 has 0 min to spare, but loses 4 min in which an outage" in timed.reason
    assert len(trimmed(mine, plan).timetable) == 7


def test_parked_trucks_take_no_load_and_the_others_go_on():
    mine = with_windows(pit(cycles=[18], trucks=4), ("T", 20, 60, 50))
    loads = timetable(mine, pit_plan(mine, [7])).timetable
    assert len(loads) == 7 and len({x.unit for x in loads if x.start_min + 6 > 20}) == 2


def test_a_shift_may_begin_late_with_a_window_for_every_machine():
    mine = with_windows(block_pit(), *((name, 0, 200) for name in ("E1", "E2", "big")))
    hauls = [*BLOCK_HAULS[:2], BLOCK_HAULS[4]]
    timed = timetable(mine, block_plan(mine, hauls, {"E1": ("a1", "a2"), "E2": ("rom",)}))
    assert min(x.start_min for x in timed.timetable) >= 200
    assert min(x.start_min for x in timed.timetable if x.front == "rom") >= 220  # after its move
    assert simulate(mine, timed, runs=50).goals["trips"]["p10"] >= 43


def test_the_ore_goes_that_an_outage_bars_and_not_the_cheaper_waste():
    mine = with_windows(block_pit(), ("mill", 100, 480))
    plan = block_plan(
        mine, [("rom", "blend", "mill", "big", 8), *BLOCK_HAULS[5:]], {"E2": ("rom", "b1", "b2")}
    )
    assert check(mine, cut := trimmed(mine, plan)) and cut.values["trips"] == plan.values["trips"]
    mine = with_windows(quarry(), ("mill", 0, 70))
    hauls = [("F2", "lean", "mill", "big", 4), ("F2", "rock", "tip", "big", 2)]
    cut = trimmed(mine, plan_for(mine, [("E2", "F2")], hauls, short_feed=True))
    assert [haul.trips for haul in cut.hauls] == [3, 2]


@pytest.mark.parametrize("mine", [pit(cycles=[1, 1], trucks=1), None])
def test_a_delivery_that_would_fall_under_the_least_parcel_goes_whole(mine):
    if mine:
        mine = replace(mine, least_parcel_t=600)
        plan, left = pit_plan(mine, [6, 6]), [6]
    else:
        mine = with_windows(block_pit(least_parcel_t=1200), ("big", 0, 150))
        plan = block_plan(mine, BLOCK_HAULS[5:], {"E2": ("b1", "b2")})
        mine, left = with_windows(mine, ("big", 0, 150), ("tip", 400, 480)), [20]
    cut = trimmed(mine, plan)
    assert check(mine, cut) and [haul.trips for haul in cut.hauls] == left


@pytest.mark.slow
def test_whole_trucks_share_out_ore_that_one_excavator_cannot_load_while_the_mill_runs():
    """The mill wants 900 t in half an hour. E0 could dig that in the hour, but not in the half."""
    mine = with_windows(pit(cycles=[7, 12], trucks=6, feed_tph=1800), ("mill", 30, 60))
    alone = pit_plan(mine, [9, 0])
    assert not timetable(mine, alone, time_limit=0.05).timetable
    plan = solve(mine, start=alone, whole_trucks=True, iterations=400, method="heuristic")
    assert sorted(haul.trips for haul in plan.hauls) == [4, 5] and check(mine, plan)
    assert max(load.start_min for load in plan.timetable) <= 24 + 1e-6
