"""Quotas, cost, the limits of piles and the least parcel in a simulation."""

from dataclasses import replace

import pytest

from hybrid import Quota, simulate, timetable
from tests.shifts import (
    STEADY,
    block_pit,
    block_plan,
    block_week,
    fragile,
    layout_of,
    logged,
    pit,
    pit_plan,
)


def priced(mine, **changes):
    excavators = [replace(e, cost_per_h=100 * n) for n, e in enumerate(mine.excavators, 2)]
    trucks = [replace(fleet, cost_per_h=fleet.payload_t) for fleet in mine.trucks]
    quotas = [Quota(kind="waste", tonnes=24_000, by_shift=4), Quota(destination="mill", tonnes=99)]
    return replace(mine, excavators=excavators, trucks=trucks, quotas=quotas, **changes)


@pytest.mark.parametrize("pair", [(pit, pit_plan), (block_pit, block_plan)])
def test_without_delays_the_quota_and_the_cost_are_those_of_the_plan(pair):
    mine = priced(pair[0]())
    goals = simulate(mine, timetable(mine, pair[1](mine)), runs=2, **STEADY).goals
    names = list(goals)
    assert names.index("size") < names.index("quota") < names.index("stripping")
    for name in "quota", "cost":
        assert goals[name]["mean"] == pytest.approx(goals[name]["planned"]) and goals[name]["mean"]


def test_a_later_shift_owes_what_the_earlier_ones_left_of_a_quota():
    mine = priced(block_pit())
    quota = simulate(mine, block_week(mine), shift=3, runs=1, **STEADY).goals["quota"]
    assert quota["planned"] == quota["mean"] == pytest.approx((24_000 - 4000) / 2 - 2000)


def test_no_run_draws_a_pile_under_its_min_t_or_fills_a_dump():
    mill, tip, rom = block_pit().destinations
    places = [mill, replace(tip, capacity_t=5200), replace(rom, min_t=3000)]
    mine = fragile(block_pit(destinations=places))
    layout = layout_of(mine, block_plan(mine), payload_cv_pct=0)
    tonnes = logged(layout, 30)[1].tonnes
    reclaimed = tonnes[:, [own.material.front == "rom" for own in layout.deliveries]].sum(axis=1)
    dumped = tonnes[:, [own.place.name == "tip" for own in layout.deliveries]].sum(axis=1)
    assert reclaimed.max() == pytest.approx(1000) and 5000 < dumped.max() <= 5200


def test_a_delay_is_not_made_up_for_with_a_load_or_two_from_elsewhere():
    plain, mine = fragile(pit()), fragile(pit(least_parcel_t=500))
    unplanned_t = []
    for own in plain, mine:
        layout = layout_of(own, pit_plan(own))
        unplanned_t.append(logged(layout, 20)[1].tonnes[:, layout.state.deliveries.planned_t == 0])
    assert unplanned_t[0].any() and not unplanned_t[1].any()
    results = [simulate(own, pit_plan(own), runs=200) for own in (pit(least_parcel_t=500), mine)]
    sound, worn = (result.to_dict()["rules"]["least_parcel_t"]["kept_pct"] for result in results)
    assert sound == 100 and 60 < worn < 100
    assert "The least parcel is kept in" in str(results[1])
