import numpy as np
import pytest

from exact.kernels.pricing import NO_PARENT
from exact.model.ledger import Ledger
from exact.model.limits import WholeLimits
from exact.model.stage import Stage
from hybrid.plan.options import Options
from tests.quarry import quarry
from tests.stages import census, problem_of, seeds_with_plans, tiny_stages


def excesses(model, trips):
    over = trips @ model.per_trip - model.limit
    for row in np.flatnonzero(model.parent != NO_PARENT):
        over[:, model.parent[row]] += model.weight[row] * np.maximum(over[:, row], 0)
    return over[:, model.parent == NO_PARENT]


@pytest.mark.mostly_slow(quick=4)
@pytest.mark.parametrize("seed", seeds_with_plans(12))
def test_the_rows_admit_the_plans_within_the_caps_and_add_up_to_the_goal(seed):
    plans = census(seed)
    for stage, _ in tiny_stages([seed]):
        over = excesses(stage.model, plans.trips[:, stage.hauls])
        is_within = (plans.levels[:, : len(stage.caps)] <= stage.caps).all(axis=1)
        assert ((over[:, :-1] <= 1e-10).all(axis=1) == is_within).all()
        values = plans.where(slice(None, None, 9)).values(stage)
        assert over[::9, -1] * stage.objective_unit == pytest.approx(values, abs=1e-8)


def test_only_a_bound_above_all_possible_trips_shows_that_there_is_no_plan():
    problem = problem_of(quarry())
    stage = Stage(Ledger(problem, Options().ranking), WholeLimits(problem), None)
    stage.bounds.prove(stage.cutoff, "lp")
    assert not stage.ledger.infeasible
    stage.bounds.prove(stage.cutoff + 1, "lp")
    assert stage.ledger.infeasible
