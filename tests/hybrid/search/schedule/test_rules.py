"""Schedules under quotas, limits of piles and dumps, costs, the least parcel and blasts."""

import json
import runpy
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.mines.weeks import just_met
from heuristics.schedule.window import QUOTA_LEAD, ScheduleModel, Window
from hybrid.mine.example import block_example, schedule_example
from hybrid.mine.files import write_mine
from hybrid.mine.model import Cycle, Destination, Excavator, Outage, Quota
from hybrid.plan.checker import check
from hybrid.plan.file import plan_json
from hybrid.plan.options import ScheduleOptions
from hybrid.search.schedule import encoding
from hybrid.search.schedule.encoding import HorizonEncoding
from hybrid.search.schedule.search import schedule
from hybrid.search.solve import solve
from tests import ledges, pits
from tests.hybrid.search.schedule.test_search import use_params
from tests.ledges import RULES, optimum, ore, random_blocks, random_ledges, rock, with_rules

QUICK = {"method": "heuristic", "iterations": 50}


def limited(mine, name, **limits):
    places = [replace(d, **limits) if d.name == name else d for d in mine.destinations]
    return replace(mine, destinations=places)


def trips(result, **route):
    """By shift."""
    return [
        sum(h.trips for h in plan.hauls if all(getattr(h, k) == v for k, v in route.items()))
        for plan in result.shifts
    ]


def with_spare_rock(*quotas, **changes):
    crew = [Excavator("E1", 200, ["north"]), Excavator("E2", 300, ["south"])]
    return ledges.ledges([ore("A", 99), rock("B", 99, "south")], crew, quotas=quotas, **changes)


@pytest.mark.mostly_slow
@pytest.mark.parametrize("seed", range(3, 6))
@pytest.mark.parametrize(("make", "shifts"), [(random_blocks, 2), (random_ledges, 3)])
def test_the_hybrid_finds_what_brute_force_does_under_mixed_rules(make, shifts, seed):
    mine = with_rules(make(seed), seed)
    best, result = optimum(mine, shifts), schedule(mine, shifts=shifts, iterations=1000)
    assert result.values == pytest.approx(best, abs=1e-3)
    assert all(goal.bound <= best[goal.name] + 1e-6 for goal in result.goals)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_outside_checker_passes_schedules_under_all_rules(shared, tmp_path, seed):
    mine = with_rules(random_blocks(seed), seed, RULES)
    write_mine(mine, tmp_path / "mine")
    result = json.loads(plan_json(schedule(mine, shifts=3, **QUICK)))
    assert (
        runpy.run_path(str(shared / "check_plan.py"))["check"](tmp_path / "mine", result)[1] == []
    )


def test_a_window_owes_its_share_of_what_is_left_by_the_hours_of_the_quotas_machines():
    quotas = Quota("south", tonnes=2400, by_shift=20), Quota("south", tonnes=500, by_shift=3)
    mine = with_spare_rock(*quotas, calendar=[Outage(2, "E2", 0, 3), Outage(4, "E1", 0)])
    options = ScheduleOptions().for_mine(mine)
    horizon = HorizonEncoding(mine, options.scenario(mine), 10).horizon
    model = ScheduleModel(horizon, options.ranking)
    first = Window(model, horizon.opening, 4, 2)
    assert first.owed_t == pytest.approx(
        np.array([[150 * QUOTA_LEAD, 300 * QUOTA_LEAD], [500] * 2])
    )
    later = Window(model, horizon.opening._replace(shift=4), 3, 1)
    assert later.owed_t == pytest.approx(QUOTA_LEAD * np.array([[200, 600]]))


def test_short_windows_do_not_put_a_quota_off(monkeypatch):
    use_params(monkeypatch, window_shifts=(3, 3))
    mine = with_spare_rock(Quota(kind="waste", tonnes=4000, by_shift=20))
    result = schedule(mine, shifts=10, method="heuristic", iterations=20)
    assert result.values["quota"] == 0
    assert sum(waste := trips(result, front="B")) == 20 and min(waste[:7]) >= 1


def test_hauls_after_a_quota_is_due_do_not_count():
    result = schedule(with_spare_rock(Quota("south", tonnes=900, by_shift=2)), shifts=3, **QUICK)
    assert (result.values["quota"], trips(result, front="B")) == (300, [3, 3, 0])


@pytest.mark.parametrize(
    ("limits", "tipped", "short_t"), [({"min_t": 100}, 3, 0), ({"capacity_t": 150}, 1, 100)]
)
def test_a_pile_is_built_above_its_least_and_no_higher_than_its_capacity(limits, tipped, short_t):
    mine = limited(ledges.pile_before_outage(), "pile", **limits)
    mine = replace(mine, excavators=[replace(e, rate_tph=400) for e in mine.excavators])
    result = schedule(mine, shifts=3, **QUICK)
    assert (sum(trips(result, destination="pile")), result.values["feed"]) == (tipped, short_t)


def test_a_pile_above_its_capacity_takes_nothing_until_it_has_made_room():
    materials = [ore("face", 9), ore("pile", 5, pit="pad")]
    crew = [Excavator("E1", 300, ["north"]), Excavator("loader", 200, ["pad"])]
    quotas = [Quota(destination="pile", tonnes=900, by_shift=3)]
    mine = limited(ledges.ledges(materials, crew, quotas=quotas), "pile", capacity_t=300)
    assert trips(schedule(mine, shifts=3, **QUICK), destination="pile") == [0, 0, 2]


def test_waste_goes_to_a_farther_dump_once_the_near_one_is_full():
    mine = limited(ledges.ore_under_waste(), "tip", capacity_t=300)
    mine = replace(
        mine,
        destinations=[*mine.destinations, Destination("far", "dump")],
        cycles=[*mine.cycles, Cycle("cap", "far", "truck", 50)],
        trucks=[replace(fleet, cost_per_h=60) for fleet in mine.trucks],
    )
    result = schedule(mine, shifts=3, **QUICK)
    assert [sum(trips(result, destination=to)) for to in ("tip", "far")] == [3, 1]


@pytest.mark.parametrize(("minutes", "digger", "cost"), [(6, "cheap", 108), (30, "dear", 120)])
def test_the_cheaper_excavator_digs_unless_its_move_costs_more(minutes, digger, cost):
    crew = [Excavator("dear", 400, starts_at="A", cost_per_h=240)]
    crew.append(Excavator("cheap", 400, starts_at="B", cost_per_h=180))
    mine = ledges.ledges([ore("A", 9), rock("B", 9)], crew, move_minutes=minutes)
    result = schedule(mine, shifts=1, order="cost", **QUICK)
    assert [a.excavator for a in result.shifts[0].assignments] == [digger]
    assert result.values["cost"] == pytest.approx(cost)


def test_one_shift_of_blocks_keeps_the_parcel_and_waits_for_a_blast():
    materials = [pits.block("A", 0, loads=8, entry=True), pits.block("B", 1, loads=9)]
    materials.append(replace(pits.block("C", 5, loads=10, entry=True), available_from=2))
    crew = [Excavator("E1", 1200, ["pit"])]
    plan = solve(pits.pit(materials, excavators=crew, least_parcel_t=300), **QUICK)
    assert {(h.front, h.destination, h.trips) for h in plan.hauls} == {
        ("A", "mill", 7),
        ("A", "rom", 1),
        ("B", "mill", 3),
    }


@pytest.mark.slow
def test_a_week_of_blocks_meets_the_limits_that_another_just_meets_with_large_parcels():
    mine, asked = block_example(2, 12, 8), {"shifts": 7, "method": "heuristic", "iterations": 120}
    mine = replace(mine, least_parcel_t=800)
    tight = just_met(mine, schedule(mine, **asked))
    result = schedule(tight, order="feed,quota", seed=1, **asked)
    assert (result.values["feed"], result.values["quota"]) == (0, 0)


@pytest.mark.slow
@pytest.mark.parametrize("is_greedy", [False, True])
def test_a_timetable_and_a_greedy_schedule_keep_the_rules(monkeypatch, is_greedy):
    use_params(monkeypatch, most_shift_rows=0 if is_greedy else 1500)
    mine = limited(limited(schedule_example(), "rom", min_t=900), "dump", capacity_t=9000)
    fewer = [replace(fleet, count=fleet.count // 2) for fleet in mine.trucks]
    mine = replace(mine, least_parcel_t=1000, trucks=fewer)
    result = schedule(mine, shifts=2, whole_trucks=not is_greedy, **QUICK)
    assert check(mine, result).ok and trips(result)[0] > 0


def test_a_large_model_keeps_a_quotas_pit_and_blocks_for_before_a_blast(monkeypatch):
    monkeypatch.setattr(encoding, "FEWEST_BLOCKS", 4)
    monkeypatch.setattr(encoding, "BLOCKS_PER_DUG", 1)
    row = [pits.block(f"B{east}", east, entry=True) for east in range(40)]
    crew = [Excavator("E1", 200, starts_at="B0")]

    def kept(materials, **changes):
        mine = pits.pit(materials, excavators=crew, **changes)
        own = HorizonEncoding(mine, ScheduleOptions().scenario(mine), 2)
        return {int(front[1:]) for front in own._front if front != "rom"}

    def blasted(shift):
        return [replace(m, available_from=shift) for m in row[:20]] + row[20:]

    assert kept(row) == {0, 1, 2, 3}
    assert kept(blasted(2)) == {0, 1, 2, 3, 20, 21}
    assert kept(blasted(3)) == {0, 20, 21, 22, 23}
    far = row[:30] + [replace(m, pit="far") for m in row[30:]]
    routes = [*pits.pit().cycles, Cycle("far", "mill", "truck", 5)]
    quotas = [Quota("far", tonnes=400, by_shift=2)]
    assert kept(far, cycles=routes, quotas=quotas) == {0, 1, 2, 3, 30, 31}
