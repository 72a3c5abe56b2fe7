from dataclasses import replace
from itertools import combinations

import pytest

from benchmarks.generator import generate_mine
from hybrid import Assignment, solve
from tests.quarry import plan_for, quarry
from tests.tiny import ENOUGH, assert_solved, brute_force, levels_of, tiny_mine


def fronts_of(plan):
    return {a.excavator: a.front for a in plan.assignments}


def staying(start, plan):
    """Those who work where they were, or stand idle at a front that nobody else needs."""
    after = fronts_of(plan)
    return sum(
        after.get(name) == front or (name not in after and front not in after.values())
        for name, front in fronts_of(start).items()
        if name in plan.scenario.excavators and front not in plan.scenario.closed
    )


def most_staying(start, plan, options):
    homes = [
        (name, front)
        for name, front in fronts_of(start).items()
        if name in plan.scenario.excavators and front not in plan.scenario.closed
    ]
    for size in range(len(homes), 0, -1):
        for pins in combinations(homes, size):
            if brute_force(plan.mine, pin=dict(pins), **options) == levels_of(plan):
                return size
    return 0


@pytest.mark.slow
@pytest.mark.parametrize("change", [{"without": ["E0"]}, {"close": ["F1"]}, {"hours": 0.8}, {}])
def test_a_start_is_repaired_to_the_optimum_with_the_fewest_moves(change):
    compared = 0
    for seed in range(30):
        mine, options = tiny_mine(seed), {"resolution": 5, **change}  # coarse, for many ties
        start = solve(mine, iterations=ENOUGH, order="trips,stripping,size", seed=1)
        if start.found:
            plan = solve(mine, start=start, iterations=ENOUGH, **options)
            assert_solved(plan, brute_force(mine, **options))
            if plan.found:
                assert staying(start, plan) == most_staying(start, plan, options), seed
                compared += 1
    assert compared >= 5


@pytest.mark.mostly_slow
@pytest.mark.parametrize("method", ["hybrid", "heuristic"])
def test_the_result_is_never_worse_than_a_valid_start(method):
    mine = generate_mine(15, 2)
    start = solve(mine, iterations=100)
    for iterations in (1, 40):
        plan = solve(mine, start=start, method=method, iterations=iterations, seed=5)
        assert levels_of(plan) <= levels_of(start)


@pytest.mark.parametrize("method", ["hybrid", "heuristic", "exact"])
def test_an_optimal_start_comes_back_unchanged(method):
    start = solve(quarry(), iterations=ENOUGH)
    plan = solve(quarry(), start=start, method=method, iterations=100, seed=3)
    assert (plan.assignments, plan.hauls) == (start.assignments, start.hauls)
    assert plan.changes == ("Nothing changed.",)


def test_a_start_with_names_that_the_mine_lacks_is_only_a_hint():
    strangers = Assignment("E9", "F1"), Assignment("E1", "F9")
    start = replace(plan_for(quarry()), assignments=strangers)
    plan = solve(quarry(), start=start, hours=1, iterations=ENOUGH)
    assert_solved(plan, brute_force(quarry(), hours=1))


def test_the_changes_tell_who_is_out_and_who_moves():
    start = plan_for(quarry(), [("E1", "F3"), ("E3", "F2")], [], excavators=3)
    plan = solve(quarry(), start=start, without=["E3"], iterations=ENOUGH)
    after = fronts_of(plan)
    assert plan.changes[:3] == (
        f"E1 moves from F3 to {after['E1']}",
        "E3 is out; it was at F2",
        f"E2 starts at {after['E2']}",
    )
