from itertools import islice

import numpy as np
import pytest

from exact.proof.root import solve_root
from exact.proof.search import Proof
from exact.steps import finish
from heuristics.shift.search import Heuristic, blends, fix_blends, fixable_plants
from heuristics.shift.tally import NeighbourhoodTally
from tests.stages import MOST_STEPS, best_level, tiny_stages


@pytest.mark.mostly_slow
@pytest.mark.parametrize("use_lattice", [True, False])
def test_goes_from_the_worst_plan_to_the_optimum_and_proves_nothing_false(use_lattice):
    reached, tally = [], NeighbourhoodTally()
    for stage, plans in tiny_stages(range(20)):
        root, best = finish(solve_root(stage)), best_level(stage, plans)
        heuristic = Heuristic(np.random.default_rng(0), tally, use_lattice)
        for _ in islice(heuristic.search(stage, root, None), 400):
            if stage.cutoff < best:
                break
        assert stage.floor <= best
        reached.append(stage.cutoff + 1 == best)
    assert np.mean(reached) > (0.95 if use_lattice else 0.8)
    assert sum(successes for _, _, successes, _ in tally.rows()) > 0


def test_the_optimum_is_that_of_the_plans_with_the_same_blends_and_bounds_nothing_else():
    compared = 0
    for stage, plans in tiny_stages(range(20)):
        for _, plants in fixable_plants(stage):
            problem, trips, cutoff = stage.problem, stage.incumbent.trips, stage.cutoff
            deliveries = problem.haul_delivery[:, None] == np.unique(problem.haul_delivery)
            held_t = problem.haul_payload_t * np.isin(problem.haul_destination, plants)
            differences = (plans.trips - trips) * held_t @ deliveries
            same = plans.where(np.abs(differences).max(axis=1) < 1e-6)
            holding = fix_blends(stage, plants, stage.incumbent)
            work = Proof(holding, finish(solve_root(holding))).work()
            for _ in range(MOST_STEPS):
                if not next(work):
                    break
            assert holding.floor == stage.cutoff + 1 == same.levels[:, len(stage.caps)].min()
            assert blends(problem, plants, stage.incumbent.trips) == blends(problem, plants, trips)
            assert stage.floor == 0
            compared += stage.cutoff < cutoff
    assert compared > 10
