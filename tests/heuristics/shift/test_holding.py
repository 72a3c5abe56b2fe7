import numpy as np

from exact.proof.root import solve_root
from exact.proof.search import Proof
from exact.steps import finish
from heuristics.shift.holding import blends, hold, holdable
from tests.stages import MOST_STEPS, tiny_stages


def test_the_optimum_is_that_of_the_plans_with_the_same_blends_and_bounds_nothing_else():
    compared = 0
    for stage, plans in tiny_stages(range(20)):
        for _, plants in holdable(stage):
            problem, trips, cutoff = stage.problem, stage.incumbent.trips, stage.cutoff
            deliveries = problem.haul_delivery[:, None] == np.unique(problem.haul_delivery)
            held_t = problem.haul_payload_t * np.isin(problem.haul_destination, plants)
            differences = (plans.trips - trips) * held_t @ deliveries
            same = plans.where(np.abs(differences).max(axis=1) < 1e-6)
            holding = hold(stage, plants, trips)
            work = Proof(holding, finish(solve_root(holding))).work()
            for _ in range(MOST_STEPS):
                if not next(work):
                    break
            assert holding.floor == stage.cutoff + 1 == same.levels[:, len(stage.caps)].min()
            assert blends(problem, plants, stage.incumbent.trips) == blends(problem, plants, trips)
            assert stage.floor == 0
            compared += stage.cutoff < cutoff
    assert compared > 10
