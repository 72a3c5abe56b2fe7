"""The rest of a running shift, and the schedule that begins with it, against brute force."""

from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache
from itertools import product
from random import Random

import pytest

from benchmarks.mines.costed import with_rules
from hybrid import check, schedule, solve
from hybrid.mine.model import Outage, can_load
from hybrid.plan.depletion import after
from hybrid.plan.model import Assignment, Haul, Plan, Schedule
from hybrid.plan.options import ScheduleOptions
from hybrid.plan.replan import replan_of
from tests import ledges
from tests.real_solvers import needs
from tests.tiny import ENOUGH, assert_solved, assert_sound, brute_force, tiny_mine, tiny_ore_mine

START = datetime(2027, 1, 4, 6)


def random_loads(mine, seed, count, weights=(0.9, 1, 1.07)):
    """On any routes, in the first minutes. They heed no limit, and no dig order."""
    rng, rows = Random(f"loads {seed}"), []
    for excavator in mine.excavators:
        routes = [
            (m.front, m.name, to.name, fleet)
            for m, to, fleet in product(mine.materials, mine.destinations, mine.trucks)
            if mine.may_haul(m, to) and can_load(excavator, fleet)
            if mine.cycle_minutes(m.front, m.name, to.name, fleet.name)
        ]
        routes = rng.sample(routes, min(len(routes), 2))
        for minute in range(rng.randint(0, count) * bool(routes)):
            front, material, destination, fleet = rng.choice(routes)
            rows.append(
                {"time": START + timedelta(minutes=minute + 1), "excavator": excavator.name}
                | {"front": front, "material": material, "destination": destination}
                | {"truck": fleet.name, "tonnes": round(fleet.payload_t * rng.choice(weights), 1)}
            )
    return rows


@cache
def case(seed):
    """A tiny mine, the arguments of `solve`, and the optimal levels."""
    mine, options = with_rules((tiny_mine, tiny_ore_mine)[seed // 15 % 2](seed), seed)
    mine = replace(mine, start=START)
    running = {"actual": random_loads(mine, seed, 2), "at": f"06:{(5, 15, 30)[seed % 3]:02}"}
    if seed % 7 == 3:
        options |= {"order": ["feed", "trips"], "allow": {"trips": "30%"}}
    best = brute_force(mine, **replan_of(mine, **running).options(options))
    return mine, options | running, best


@pytest.mark.mostly_slow(quick=15)
@pytest.mark.parametrize("seed", range(45))
def test_the_lattice_proves_what_brute_force_finds(seed):
    mine, options, best = case(seed)
    plan = solve(mine, seed=seed, prover="lattice", iterations=ENOUGH, **options)
    assert_solved(plan, best)
    assert plan.history[-1].values == pytest.approx(tuple(plan.values.values()))


@needs("cbc")
@pytest.mark.slow
@pytest.mark.parametrize("way", [{"method": "exact"}, {"prover": "milp"}])
@pytest.mark.parametrize("seed", range(8, 30, 5))
def test_so_does_a_solver(seed, way):
    mine, options, best = case(seed)
    assert_solved(solve(mine, iterations=ENOUGH, **way, **options), best)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8, 30, 4))
def test_whole_trucks_claim_nothing_false(seed):
    mine, options, best = case(seed)
    plan = solve(mine, iterations=120, whole_trucks=True, prover="lattice", **options)
    assert_sound(plan, best)
    assert all(load.start_min >= plan.scenario.from_min for load in plan.timetable)


def best_of_two_shifts(mine, actual):
    """Every rest of the first shift that the checker passes, and then the best second shift."""
    options = ScheduleOptions(_actual=actual).for_mine(mine)
    scenario, goals = options.scenario(mine), options.goal_order
    gone = {
        m.front: sum(h.tonnes for h in actual.hauled if h[1] == m.front) for m in mine.materials
    }
    tonnes = {m.front: max(m.tonnes - gone[m.front], 0) for m in mine.materials}
    stands = {e.name: e.starts_at for e in mine.excavators} | {h[0]: h[1] for h in actual.hauled}
    faces = [replace(m, entry=m.x is not None) for m in mine.materials]
    opened, hours, firsts = replace(mine, materials=faces), 1 - scenario.from_min / 60, []
    ways = (ledges._paths(opened, tonnes, 1, e, stands[e.name], hours) for e in mine.excavators)
    due = replace(mine, quotas=[quota for quota in mine.quotas if quota.by_shift == 1])
    for paths in product(*ways):
        visits = [(e, *v) for e, (own, *_) in zip(mine.excavators, paths, strict=True) for v in own]
        assignments = tuple(Assignment(e.name, front) for e, front, _ in visits)
        hauls = tuple(
            Haul(front, mine.materials_at(front)[0].name, to, "truck", ends.count(to))
            for _, front, ends in visits
            for to in dict.fromkeys(ends)
        )
        first = Plan(status="feasible", scenario=scenario, assignments=assignments, hauls=hauls)
        if verdict := check(due, Schedule(status="feasible", shifts=(first,))):
            firsts.append(([round(verdict.values.get(goal, 0), 6) for goal in goals], first))
    best = [float("inf")]
    for values, first in sorted(firsts, key=lambda each: each[0]):
        if values < best:
            second = ledges.optimum(after(mine, first.assignments, first.hauls, actual.hauled), 1)
            sums = (own + second.get(goal, 0) for goal, own in zip(goals, values, strict=True))
            best = min(best, [round(value, 6) for value in sums])
    return dict(zip(goals, best, strict=True))


@cache
def schedule_case(seed):
    mine = (ledges.random_ledges, ledges.random_blocks)[seed // 2 % 2](seed)
    mine = ledges.with_rules(mine, seed)
    quotas = [replace(quota, by_shift=min(quota.by_shift, 2)) for quota in mine.quotas]
    crew = [replace(e, rate_tph=1.1 * e.rate_tph) for e in mine.excavators]
    mine = replace(mine, start=START, quotas=quotas, excavators=crew)
    running = {
        "actual": random_loads(mine, seed, 2, (0.5, 1, 1)),
        "at": f"06:{(5, 30)[seed % 3 > 1]:02}",
    }
    return mine, running, best_of_two_shifts(mine, replan_of(mine, **running).actual)


@needs("cbc")
@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_a_schedule_is_the_best_and_its_bounds_hold(seed):
    mine, running, best = schedule_case(seed)
    result = schedule(mine, shifts=2, iterations=1500, **running)
    assert check(mine, result).ok
    for goal in result.goals:
        assert goal.bound <= best[goal.name] + 0.05
        if goal.value != pytest.approx(best[goal.name], abs=0.05):
            break
    assert result.values == pytest.approx(best, abs=0.05)


@pytest.mark.slow
def test_the_heuristic_feeds_a_later_shift_from_what_has_been_tipped():
    mine = replace(ledges.pile_before_outage(), start=START, calendar=[Outage(2, "E1", 0)])
    load = {"time": START, "excavator": "E1", "front": "face", "tonnes": 100}
    actual = [{**load, "destination": to} for to in ("pile", "pile", "mill")]
    result = schedule(mine, shifts=2, actual=actual, at="06:40", method="heuristic", iterations=60)
    assert result.values["feed"] == 0 and result.shifts[1].hauls[0].front == "pile"
