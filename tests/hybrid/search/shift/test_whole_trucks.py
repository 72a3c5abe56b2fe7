from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.generator import generate_mine
from hybrid import check, read_mine, solve, sweep
from hybrid.mine.model import Cycle, Destination, Excavator, Fleet, Material, Mine
from hybrid.plan.options import Options
from hybrid.search.shift.pooled import PooledSearch
from hybrid.search.shift.solve import run
from tests.haulages import pit
from tests.quarry import quarry
from tests.tiny import all_plans, level, tiny_mine

QUICK = {"whole_trucks": True, "method": "heuristic", "iterations": 300}
THOROUGH = QUICK | {"method": "hybrid", "iterations": 600}


def assert_timetabled(plan):
    assert plan.found and check(plan.mine, plan)
    assert len(plan.timetable) == plan.values["trips"]


def crowded(**changes):
    """One truck, which a loading holds for longer than its cycle: it makes 10 trips, not 18."""
    tables = {
        "shift_hours": 1,
        "stripping_ratio": 2,
        "feed_tolerance_pct": 1,
        "excavators": [Excavator("E1", 1000), Excavator("E2", 1000), Excavator("E3", 1000)],
        "trucks": [Fleet("T", 100, 1)],
        "destinations": [Destination("mill", "plant", 600), Destination("tip", "dump")],
        "materials": [
            Material("F1", "ore", "ore", 600),
            Material("F2", "rock", "waste", 5000),
            Material("F3", "rock", "waste", 5000),
        ],
        "targets": [],
        "cycles": [
            Cycle("F1", "mill", "T", 2),
            Cycle("F2", "tip", "T", 2),
            Cycle("F3", "tip", "T", 2),
        ],
    }
    return Mine(**tables | changes)


def test_a_pooled_optimum_that_fits_is_proven():
    plan = solve(quarry(), **THOROUGH)
    assert_timetabled(plan)
    assert plan.status == "optimal" and plan.values == solve(quarry(), iterations=600).values


@pytest.mark.slow
def test_waste_goes_before_ore_and_each_bound_is_for_the_plans_own_levels():
    assert solve(crowded(), iterations=600).values == dict(grade=0, size=0, stripping=0, trips=18)
    plan = solve(crowded(), **THOROUGH)
    assert_timetabled(plan)
    stripping, trips = plan.goals[2:]
    assert (stripping.value, stripping.bound, stripping.proven) == (800, 0, False)
    assert (trips.value, trips.bound, trips.proven) == (10, 10, True)


@pytest.mark.mostly_slow
@pytest.mark.parametrize("options", [{"prover": "milp"}, {"method": "heuristic"}])
def test_the_lattice_bounds_nothing_where_it_is_not_to_prove(options, monkeypatch):
    def refuse():
        raise AssertionError("the lattice proof ran")
        yield

    monkeypatch.setattr(
        "hybrid.search.shift.whole_trucks.Proof", lambda *_: SimpleNamespace(work=refuse)
    )
    assert solve(crowded(), **QUICK | {"method": "hybrid"} | options).goals[3].proved_by == "lp"


@pytest.mark.slow
def test_an_allowance_counts_from_the_best_plan_that_has_a_timetable():
    plan = solve(crowded(), allow={"stripping": 200}, **THOROUGH)
    assert_timetabled(plan)
    assert (plan.goals[2].best, plan.goals[2].value, plan.values["trips"]) == (800, 1000, 8)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"order": ["stripping", "size"]}])
def test_no_bound_is_above_any_pooled_plan_with_the_same_earlier_levels(options):
    worse = 0
    for seed in range(len(options), 24, 2):
        mine = tiny_mine(seed)
        mine = replace(
            mine, trucks=[replace(f, count=1, availability_pct=100) for f in mine.trucks]
        )
        values = all_plans(mine, Options().scenario(mine))
        plan = solve(mine, **options, **THOROUGH | {"iterations": 250})
        assert plan.status != "infeasible" or not len(values["trips"])
        kept = np.ones(len(values["trips"]), bool)
        for goal in plan.goals:
            assert_timetabled(plan)
            levels = np.array([level(goal.name, value) for value in values[goal.name]])
            least, own = levels[kept].min(), level(goal.name, goal.value)
            assert level(goal.name, goal.bound) <= least and (own == least or not goal.proven)
            kept, worse = kept & (levels <= own), worse + (own > least)
    assert worse  # or the whole trucks never mattered


@pytest.mark.slow
def test_a_feed_that_no_timetable_can_bring_is_explained_and_short_feed_gets_one():
    mine = pit(cycles=[1, 1], trucks=1, feed_tph=1200)
    plan = solve(mine, **QUICK)
    assert plan.status == "no_plan" and "overruns the shift by 12 min" in plan.reason
    assert_timetabled(short := solve(mine, short_feed=True, **QUICK))
    assert short.values["trips"] == 10 and short.goals[0].bound == 0


def test_an_infeasible_mine_is_still_called_so():
    assert solve(pit(cycles=[30], trucks=1, feed_tph=900), **QUICK).status == "infeasible"


@pytest.mark.slow
def test_a_start_keeps_its_timetable_and_a_seed_repeats():
    first, again = (solve(crowded(), seed=4, **QUICK) for _ in range(2))
    assert first.timetable == again.timetable != solve(crowded(), **QUICK).timetable
    replanned = solve(crowded(), start=first, **QUICK)
    assert (replanned.timetable, replanned.changes) == (first.timetable, ("Nothing changed.",))
    assert_timetabled(solve(crowded(), start=first, without="E1", **QUICK))


def test_a_given_scenario_has_its_moves_honoured():
    mine, options = crowded(), Options(**QUICK)
    moves = dict.fromkeys(("E1", "E2", "E3"), 12.0)
    plan = run(mine, options, scenario=replace(options.scenario(mine), move_minutes=moves))
    assert_timetabled(plan)
    assert plan.values["trips"] == 8 and plan.timetable[0].start_min == pytest.approx(12)


def test_ctrl_c_in_the_first_search_still_gives_a_timetable(monkeypatch):
    search = PooledSearch.run

    def interrupted(self):
        search(self)
        raise KeyboardInterrupt

    monkeypatch.setattr(PooledSearch, "run", interrupted)
    assert_timetabled(plan := solve(crowded(), **THOROUGH))
    assert plan.interrupted and plan.goals[2].bound == 0


@pytest.mark.slow
def test_a_grid_has_a_timetable_in_every_scenario():
    plans = sweep(crowded(), excavators=[2, 3], grade_tolerance_pct=[0], jobs=1, **QUICK)
    assert len(plans) == 2
    for plan in plans:
        assert_timetabled(plan)


@pytest.mark.slow
def test_a_mine_that_is_short_of_trucks_loses_little():
    mine = generate_mine(8, 22)
    pooled, whole = solve(mine, iterations=300, method="heuristic"), solve(mine, **QUICK)
    assert_timetabled(whole)
    assert whole.values["trips"] >= 0.9 * pooled.values["trips"]


@pytest.mark.slow
def test_the_fullest_fleet_of_the_paper_costs_only_a_few_trips(shared):
    mine = read_mine(shared / "mines" / "martins2023")
    plan = solve(mine, excavators=5, grade_tolerance_pct=4, **THOROUGH | {"iterations": 1500})
    assert_timetabled(plan)
    assert [round(value, 1) for value in plan.values.values()][:3] == [0, 196.4, 0]
    assert plan.goals[3].bound <= 295 <= plan.values["trips"] <= 300
