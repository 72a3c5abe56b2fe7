"""Cost, quotas, limits of piles and dumps, and the least parcel, by every way to solve a shift."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.generator import generate_mine
from benchmarks.mines.costed import with_costs, with_parcels, with_rules
from exact.milp.compact import Compact
from exact.model.ledger import Ledger
from exact.model.limits import WholeLimits
from exact.steps import finish
from heuristics.shift import groups
from heuristics.shift.greedy import feed_greedily, fill_with_waste
from heuristics.timetable.trimming import TripRemover
from hybrid import check, export, read_solution, solve
from hybrid.mine.model import Cycle, Destination, Excavator, Fleet, Quota
from hybrid.plan.encoding import Encoding
from hybrid.plan.options import Options
from tests.quarry import ore, plan_for, quarry
from tests.real_solvers import needs
from tests.tiny import ENOUGH, assert_solved, assert_sound, brute_force, tiny_mine, tiny_ore_mine

LATTICE = {"prover": "lattice", "iterations": ENOUGH}


@cache
def case(seed):
    """(a tiny mine, its options, the optimal levels). Any 15 seeds in a row have every mixture."""
    mine, options = with_rules((tiny_mine, tiny_ore_mine)[seed // 15 % 2](seed), seed)
    return mine, options, brute_force(mine, **options)


def encoded(mine):
    return Encoding(mine, Options().scenario(mine))


def sent(plan):
    return {(h.front, h.destination, h.truck): h.trips for h in plan.hauls}


@pytest.mark.mostly_slow(quick=15)
@pytest.mark.parametrize("seed", range(90))
def test_the_lattice_proves_what_brute_force_finds(seed):
    mine, options, best = case(seed)
    assert_solved(solve(mine, seed=seed, **LATTICE, **options), best)


@needs("cbc")
@pytest.mark.mostly_slow(quick=2)
@pytest.mark.parametrize("way", [{"method": "exact"}, {"prover": "milp"}])
@pytest.mark.parametrize("seed", range(8, 30, 3))
def test_so_does_a_solver(seed, way):
    mine, options, best = case(seed)
    assert_solved(solve(mine, iterations=ENOUGH, **way, **options), best)


@pytest.mark.mostly_slow(quick=2)
@pytest.mark.parametrize(
    "way", [{"method": "heuristic"}, {"whole_trucks": True, "prover": "lattice"}]
)
@pytest.mark.parametrize("seed", range(8, 30, 4))
def test_the_heuristic_and_whole_trucks_claim_nothing_false(seed, way):
    mine, options, best = case(seed)
    assert_sound(solve(mine, iterations=120, **way, **options), best)


@pytest.mark.parametrize("seed", range(7, 15))
def test_a_plan_is_a_point_of_the_compact_model_at_its_own_values(seed):
    mine, options, _ = case(seed)
    plan = solve(mine, **LATTICE, **{**options, "short_feed": True})
    names = Encoding(mine, plan.scenario)
    compact = Compact(names.problem)
    milp, point = (
        compact.milp("trips", {}),
        compact.point(names.encode(plan.assignments, plan.hauls)),
    )
    row = np.repeat(np.arange(len(milp.row_low)), np.diff(milp.row_start))
    totals = np.bincount(row, milp.entry_value * point[milp.entry_column], len(milp.row_low))
    assert (milp.row_low - 1e-6 <= totals).all() and (totals <= milp.row_high + 1e-6).all()
    assert {goal: compact.cost(goal) @ point for goal in plan.values} == pytest.approx(plan.values)


def priced_quarry(first=400, second=100, **changes):
    crew = [
        Excavator("E1", 400, starts_at="F1", cost_per_h=first),
        Excavator("E2", 400, starts_at="F2", cost_per_h=second),
    ]
    return quarry(excavators=crew, stripping_ratio=0, **changes)


def diggers(plan):
    return {each.front: each.excavator for each in plan.assignments}


def test_the_cheap_excavator_digs_most_and_stays_put_only_for_nothing():
    assert diggers(solve(priced_quarry(), **LATTICE)) == {"F1": "E2", "F2": "E1"}
    assert diggers(solve(priced_quarry(100, 100.1), **LATTICE)) == {"F1": "E1", "F2": "E2"}


def test_a_start_moves_for_a_lower_cost():
    start = solve(priced_quarry(100, 400), **LATTICE)
    plan = solve(priced_quarry(), start=start, **LATTICE)
    assert diggers(start) == {"F1": "E1", "F2": "E2"} and diggers(plan) == {"F1": "E2", "F2": "E1"}
    assert plan.status == "optimal" and plan.values["cost"] == pytest.approx(start.values["cost"])


@pytest.mark.slow
def test_the_currency_does_not_weaken_the_proof():
    mine = with_costs(generate_mine(6, 1, excavators=3))
    dear = [replace(e, cost_per_h=e.cost_per_h * 20_000) for e in mine.excavators]
    plan = solve(replace(mine, excavators=dear), order=["cost"], method="heuristic", iterations=40)
    assert plan.goals[0].bound > 0.9 * plan.goals[0].value


def test_a_parcel_of_waste_is_not_split_between_each_fleet_s_nearest_dump():
    """Each fleet has time for one load, and only the two together are a parcel."""
    minutes = {("tip", "big"): 70, ("far", "big"): 80, ("tip", "small"): 80, ("far", "small"): 70}
    mine = quarry(
        least_parcel_t=150,
        trucks=[Fleet("big", 100, 1), Fleet("small", 50, 1)],
        destinations=[*quarry().destinations, Destination("far", "dump")],
        cycles=[
            *(Cycle("F3", *route, own) for route, own in minutes.items()),
            Cycle("F2", "mill", "big", 200),
        ],
        quotas=[Quota(kind="waste", tonnes=500)],
    )
    assert solve(mine, short_feed=True, **LATTICE).values["quota"] == 350


def with_small_ore(**pile):
    """The mill takes one load. That is no parcel, so the other three must go to the pile."""
    return quarry(
        least_parcel_t=200,
        stripping_ratio=0,
        excavators=[Excavator("E1", 400)],
        trucks=[Fleet("big", 100, 3)],
        destinations=[Destination("mill", "plant", 50), Destination("pile", "stockpile", **pile)],
        materials=[
            ore("F1", "rich", 450, 62, 40, "north"),
            ore("pile", "old", 190, 50, 20, "north"),
        ],
        cycles=[
            Cycle("F1", "mill", "big", 9),
            Cycle("F1", "pile", "big", 9),
            Cycle("pile", "mill", "big", 9),
        ],
    )


def test_ore_goes_to_a_pile_if_digging_it_out_lets_the_plant_have_less_than_a_parcel():
    plan = solve(with_small_ore(), **LATTICE)
    assert sent(plan) == {("F1", "mill", "big"): 1, ("F1", "pile", "big"): 3}
    assert sent(solve(with_small_ore(capacity_t=400), **LATTICE)) == {("pile", "mill", "big"): 1}


def test_a_pile_at_its_min_t_is_no_remnant():
    mine = with_small_ore(min_t=110)
    rich, old = mine.materials
    mine = replace(mine, materials=[rich, replace(old, tonnes=210)])
    assert solve(mine, close=["F1"], **LATTICE).status == "infeasible"


def test_a_load_that_would_leave_less_than_a_parcel_takes_the_rest_along():
    mine = quarry(least_parcel_t=200)
    plan, names = plan_for(mine), encoded(mine)
    remover = TripRemover(
        names.problem, Options().ranking, names.encode(plan.assignments, plan.hauls)
    )
    is_waste = ~names.problem.material_is_ore[names.problem.haul_material[remover.hauls]]
    assert [len(remover.drop(is_waste, np.ones(3))) for _ in range(3)] == [1, 2, 0]
    assert names.problem.is_feasible(remover.solution)


@pytest.mark.parametrize("seed", range(3))
def test_greed_keeps_to_parcels(seed):
    problem = encoded(with_parcels(generate_mine(30, seed))).problem
    fed = finish(feed_greedily(problem))
    filled = fill_with_waste(problem, fed)
    assert problem.is_feasible(filled) and filled.trips.sum() > fed.trips.sum()


@pytest.mark.slow
def test_groups_keep_to_parcels_and_beat_greed():
    mine = with_parcels(with_costs(generate_mine(40, 2, excavators=20)))
    problem = encoded(mine).problem
    ledger = Ledger(problem, Options().for_mine(mine).ranking)
    greedy = ledger.offer(finish(feed_greedily(problem)))
    finish(groups.plan_in_groups(ledger, WholeLimits(problem), np.random.default_rng(0)))
    assert ledger.best.levels < greedy.levels


@needs("highs")
def test_an_exported_model_has_the_same_optimum_and_its_answer_reads_back(tmp_path):
    import highspy

    mine = priced_quarry(least_parcel_t=350, quotas=[Quota(kind="waste", tonnes=120)] * 2)
    plan = export(mine, tmp_path, order=["quota", "cost"], **LATTICE)
    model = highspy.Highs()
    model.silent()
    model.readModel(str(tmp_path / "2-cost.lp"))
    model.run()
    model.writeSolution(str(tmp_path / "answer.sol"), 0)
    answer = read_solution(mine, tmp_path / "answer.sol")
    assert check(mine, answer).ok
    assert answer.values["cost"] == pytest.approx(model.getObjectiveValue())
    assert answer.values["cost"] == pytest.approx(plan.values["cost"], abs=0.5)
    listed = (tmp_path / "variables.csv").read_text()
    assert all(name in listed for name in ("dug_E1_F2", "sends_F1_rich_mill", "empties_F1_rich"))
