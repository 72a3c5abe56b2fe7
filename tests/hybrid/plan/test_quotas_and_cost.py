"""The goals quota and cost, and the rules of piles, dumps and parcels."""

import runpy
from collections import Counter
from dataclasses import replace
from random import Random

import pytest

from hybrid.api import check
from hybrid.errors import InputError
from hybrid.mine.files import write_mine
from hybrid.mine.model import Destination, Excavator, Fleet, Quota
from hybrid.plan.depletion import after
from hybrid.plan.encoding import Encoding
from hybrid.plan.evaluation import assembled_plan, assembled_schedule, reevaluated
from hybrid.plan.file import plan_to_dict, result_from_dict
from hybrid.plan.model import Assignment, Goal, Haul, Plan, Schedule
from hybrid.plan.options import Options, ScheduleOptions, inherited, shift_options
from tests.ledges import random_ledges
from tests.quarry import plan_for, quarry
from tests.terraces import SHIFTS, schedule_for, terraces, worked

COSTS = {
    "excavators": [Excavator("E1", 600, starts_at="top"), Excavator("E2", 600, cost_per_h=120)],
    "trucks": [Fleet("big", 100, 5, cost_per_h=30)],
}


def limited(tip=None, **rom):
    places = [Destination("mill", "plant", 500), Destination("tip", "dump", capacity_t=tip)]
    return terraces(destinations=[*places, Destination("rom", "stockpile", **rom)])


def bare(mine, shifts=SHIFTS):
    scenario = ScheduleOptions().scenario(mine)
    works = (map(tuple, worked(shift)) for shift in shifts)
    plans = (Plan(status="feasible", scenario=scenario, assignments=a, hauls=h) for a, h in works)
    return Schedule(status="feasible", shifts=tuple(plans))


def whole(mine):
    return assembled_schedule(mine, ScheduleOptions().for_mine(mine), map(worked, SHIFTS))


@pytest.mark.parametrize(
    ("quota", "short_t"),
    [
        (Quota(tonnes=4000, by_shift=3), 200),
        (Quota(tonnes=4000, by_shift=2), 800),  # shift 3 is too late
        (Quota(tonnes=8000, by_shift=6), 200),  # half is due
        (Quota(kind="waste", tonnes=600, by_shift=3), 0),  # though all is in one shift
        (Quota(kind="ore", destination="mill", tonnes=2600, by_shift=3), 600),
        (Quota(kind="rehandle", tonnes=700, by_shift=3), 100),
        (Quota(pit="pad", tonnes=700, by_shift=3), 100),
        (Quota("north", "ore", "rom", 650, 3), 50),
    ],
)
def test_a_quota_counts_what_matches_it_until_it_is_due(quota, short_t):
    mine = terraces(quotas=[quota, Quota(tonnes=1, by_shift=1)])
    schedule = whole(mine)
    assert schedule.values["quota"] == check(mine, schedule).values["quota"] == short_t
    assert not any("quota" in plan.values for plan in schedule.shifts)


def test_a_shift_that_states_a_quota_is_judged_as_the_mine_then_stood():
    mine = terraces(quotas=[Quota(tonnes=6000, by_shift=3), Quota(tonnes=1900, by_shift=1)])
    shifts = whole(mine).shifts
    stated = [check(plan.mine, plan).values["quota"] for plan in shifts]
    assert stated == [200 + 100, 2100 - 1400, 2800 - 600]
    plans = [
        replace(p, goals=(Goal("quota", t, 0, False),)) for p, t in zip(shifts, stated, strict=True)
    ]
    assert check(mine, Schedule(status="feasible", shifts=tuple(plans))).ok


def test_cost_is_for_cycles_digging_and_moves():
    mine = terraces(**COSTS)
    schedule = whole(mine)
    assert list(schedule.values) == ["feed", "grade", "size", "stripping", "moves", "cost", "trips"]
    # 38 trips of 20 minutes; E2 digs 2,100 t, and moves for 15 and then 60 minutes.
    assert schedule.values["cost"] == pytest.approx(38 * 10 + 120 * (3.5 + 1.25))
    for plan in schedule.shifts:  # each stands alone too, as it states its moves
        assert check(plan.mine, replace(plan, scenario=replace(plan.scenario, move_minutes={}))).ok


def test_cost_is_compared_in_whole_units_but_is_no_count():
    cost = shift_options(terraces(**COSTS), {"resolution": 0.01}).ranking[-2]
    assert (cost.name, cost.level(10.49), cost.level(10.5)) == ("cost", 10, 11)
    assert cost.level_of_bound(10.2) == 10
    assert cost.ceiling(10) > 10.49


@pytest.mark.parametrize(
    ("mine", "fault"),
    [
        (limited(min_t=201), "shift 3: rom gives 600.0 t, but holds 599.0 t above its min_t"),
        (limited(capacity_t=799), "shift 2: rom gets 400.0 t, but its capacity_t leaves 399.0 t"),
        (limited(tip=599), "shift 1: tip gets 600.0 t, but its capacity_t leaves 599.0 t"),
        (terraces(least_parcel_t=201), "shift 1: top ore to rom: 200.0 t is under the least"),
    ],
)
def test_a_limit_that_is_just_overstepped(mine, fault):
    (found,) = check(mine, bare(mine)).faults
    assert found.startswith(fault)


def test_limits_that_are_just_kept():
    mine = replace(limited(tip=600, min_t=200, capacity_t=800), least_parcel_t=200)
    assert check(mine, bare(mine)).ok


def test_a_dump_fills_up_over_the_shifts():
    shifts = [{"E2": ("cap", [("rock", "tip", 3)])}] * 2
    assert check(limited(tip=600), bare(terraces(), shifts)).ok
    (fault,) = check(limited(tip=599), bare(terraces(), shifts)).faults
    assert fault == "shift 2: tip gets 300.0 t, but its capacity_t leaves 299.0 t"


def test_a_small_parcel_may_finish_a_material_but_not_draw_a_pile_to_its_min_t():
    shift = {"E1": ("rom", [("blend", "mill", 1)])}
    for changes, is_valid in ({}, False), ({"remnant_t": 101}, True):
        mine = replace(limited(min_t=100), least_parcel_t=300, **changes)
        assert check(mine, bare(mine, [shift])).ok == is_valid
    problem = Encoding(mine, Options().scenario(mine)).problem
    assert (problem.material_tonnes[-1], problem.material_kept_t[-1]) == (100, 100)


def test_the_goals_exist_only_where_the_mine_has_them():
    both = terraces(**COSTS, quotas=[Quota(tonnes=1)])
    assert shift_options(terraces(), {}).goal_order == ("grade", "size", "stripping", "trips")
    order = ScheduleOptions().for_mine(both).goal_order
    assert order == ("feed", "grade", "size", "quota", "stripping", "moves", "cost", "trips")
    assert tuple(check(both, bare(both)).values) == order
    old = shift_options(both, {"order": "size,grade,stripping,trips"})
    assert old.goal_order[4:] == ("quota", "cost")
    assert old.recorded().keys() == vars(old).keys() - {"_mine_goals", "_actual"}


@pytest.mark.parametrize("options", [{"order": "cost"}, {"allow": {"quota": 5}}])
def test_naming_a_goal_that_the_mine_lacks(options):
    with pytest.raises(InputError, match="is a goal only where the mine has a"):
        shift_options(terraces(), options)


def test_a_start_lends_its_order_only_as_far_as_the_mine_has_its_goals():
    plain, owing = quarry(), quarry(quotas=[Quota(tonnes=1)])
    assert "order" not in inherited(owing, plan_for(plain), {})
    plan = plan_for(owing)
    assert inherited(plain, replace(plan, goals=plan.goals[::-1]), {})["order"] == [
        *("trips", "stripping", "size", "grade")
    ]


def test_a_stored_schedule_gains_the_goals_that_its_mine_has_gained():
    stored = result_from_dict(plan_to_dict(schedule_for(terraces())))
    mine = terraces(**COSTS, quotas=[Quota(tonnes=4000, by_shift=3)])
    schedule, verdict = reevaluated(mine, stored)
    assert verdict.ok
    assert list(schedule.values)[-3:] == ["trips", "quota", "cost"]
    assert schedule.values == pytest.approx(verdict.values)
    faults = reevaluated(terraces(), schedule)[1].faults
    assert "quota: the schedule states it, but the mine has no quotas" in faults


def random_week(seed):
    rng, mine = Random(seed), random_ledges(seed)

    def sometimes(*values):
        return rng.choice((None, *values))

    limits = {
        "plant": {},
        "dump": {"capacity_t": sometimes(0, 150, 300)},
        "stockpile": {"min_t": sometimes(50, 100), "capacity_t": sometimes(100, 250)},
    }
    cells = ("", "north", "south"), ("", "", "ore", "waste", "rehandle"), ("", "", "mill", "tip")
    return replace(
        mine,
        excavators=[replace(e, cost_per_h=sometimes(0, 77.7)) for e in mine.excavators],
        trucks=[replace(fleet, cost_per_h=sometimes(31.3)) for fleet in mine.trucks],
        destinations=[replace(place, **limits[place.kind]) for place in mine.destinations],
        quotas=[
            Quota(*map(rng.choice, cells), rng.randint(0, 700), rng.randint(1, 4))
            for _ in range(rng.randint(0, 3))
        ],
        least_parcel_t=rng.choice((0, 0, 200)),
        remnant_t=sometimes(150),
    )


def random_work(mine, rng):
    fronts = rng.sample([front for front in mine.pit_of if front not in mine.covered], 2)
    assignments = tuple(map(Assignment, ("E1", "E2"), fronts))
    hauls = (
        Haul(c.front, mine.materials_at(c.front)[0].name, c.destination, c.truck, trips)
        for c in mine.cycles
        if c.front in fronts and (trips := rng.choice((0, 0, 1, 1, 2)))
    )
    return assignments, tuple(hauls)


@pytest.mark.slow
def test_the_outside_checker_agrees_on_random_plans_and_schedules(shared, tmp_path):
    outside, seen = runpy.run_path(str(shared / "check_plan.py"))["check"], Counter()
    for seed in range(20):
        mine, rng, folder = random_week(seed), Random(seed), tmp_path / str(seed)
        write_mine(mine, folder)
        options, works, standing = ScheduleOptions().for_mine(mine), [], mine
        for _ in range(15):
            work = random_work(standing, rng)
            plan = assembled_plan(mine, shift_options(mine, {"short_feed": True}), *work)
            plans = (replace(plan, goals=(), assignments=a, hauls=h) for a, h in (*works, work))
            for result in plan, Schedule(status="feasible", shifts=tuple(plans)):
                verdict, (values, faults) = (
                    check(mine, result),
                    outside(folder, plan_to_dict(result)),
                )
                assert verdict.ok == (not faults), (seed, verdict.faults, faults)
                assert not verdict.ok or verdict.values == pytest.approx(values)
                seen.update(
                    k for k in ("min_t", "capacity_t", "parcel") if k in str(verdict.faults)
                )
            if verdict.ok and work[1] and len(works) < 3:
                works, standing = [*works, work], after(standing, *work)
        if works:
            schedule = assembled_schedule(mine, options, works)
            assert outside(folder, plan_to_dict(schedule))[1] == []
            seen[len(works)] += 1
    assert min(seen[key] for key in ("min_t", "capacity_t", "parcel", 2)) > 2, seen
    assert seen[3], seen
