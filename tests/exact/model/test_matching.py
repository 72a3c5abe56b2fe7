from dataclasses import replace

import numpy as np
import pytest

from exact.model.matching import assign_excavators, hall_branches, price_branches
from exact.model.problem import IDLE, Solution
from exact.model.terms import EVERYWHERE, Term
from tests.stages import assignments, census, tiny_problem


def test_finds_a_crew_whenever_one_exists():
    refused = 0
    for seed in range(20):
        problem, plans, rng = tiny_problem(seed), census(seed), np.random.default_rng(seed)
        for trips in rng.permutation(plans.trips)[:25]:
            assert problem.is_feasible(assign_excavators(problem, trips))
            trips[rng.integers(len(trips))] += 1
            if solution := assign_excavators(problem, trips):
                assert all(can_dig(problem, solution, front) for front in worked(problem, trips))
            else:
                refused += 1
                assert not any(
                    all(can_dig(problem, Solution(crew, trips), f) for f in worked(problem, trips))
                    for crew in assignments(problem.may_work)
                )
    assert refused > 20


def test_branches_keep_every_assignment_and_each_is_narrower():
    branched = 0
    for seed in range(30):
        problem, plans, rng = tiny_problem(seed), census(seed), np.random.default_rng(seed)
        allowed, fronts = problem.may_work, np.arange(problem.may_work.shape[1])
        for trips in rng.permutation(plans.trips)[:15]:
            trips[rng.integers(len(trips))] += 1
            if assign_excavators(problem, trips) or not (
                kids := [*hall_branches(problem, trips, fronts, allowed)]
            ):
                continue
            branched += 1
            assert all((kid <= allowed).all() and (kid != allowed).any() for kid in kids)
            for crew in assignments(allowed):
                working = np.flatnonzero(crew != IDLE)
                assert any(kid[working, crew[working]].all() for kid in kids)
    assert branched > 20


def worked(problem, trips):
    return set(problem.haul_front[trips > 0])


def can_dig(problem, solution, front):
    trips = solution.trips * (problem.haul_front == front)
    return any(
        problem.may_work[excavator, front]
        and problem.can_load[excavator, problem.haul_fleet[trips > 0]].all()
        and trips @ problem.haul_payload_t <= problem.capacity_t[excavator]
        for excavator in np.flatnonzero(solution.front_of == front)
    )


@pytest.mark.parametrize("seed", range(12))
def test_branching_on_prices_keeps_the_least_price_of_any_work(seed):
    rng, problem = np.random.default_rng(seed), tiny_problem(0)
    prices, allowed = rng.integers(1, 4, 4) * 1.0, rng.random((4, 3)) < 0.6
    problem = replace(
        problem,
        capacity_t=np.ones(4),
        can_load=np.ones((4, 1), bool),
        goals={"cost": [Term("over", "cost", EVERYWHERE, per_dug=prices)]},
    )

    def work(allowed):
        """Each way to work some places, as the price at each."""
        ways = assignments(allowed)
        return {tuple(prices @ (way[:, None] == np.arange(3))) for way in ways}

    def leaves(allowed):
        children = list(price_branches(problem, allowed))
        return [leaf for child in children for leaf in leaves(child)] if children else [allowed]

    ends = leaves(allowed)
    assert all(len(set(prices[crew])) <= 1 for leaf in ends for crew in leaf.T)
    assert set().union(*map(work, ends)) == work(allowed)
