import random
from dataclasses import replace

import numpy as np
import pytest

from exact.milp.compact import Compact
from exact.milp.model import Limits, sides
from exact.model.problem import IDLE, Solution
from exact.solvers import solve_milp
from hybrid.plan.encoding import Encoding
from hybrid.plan.options import Options
from tests.tiny import tiny_mine


def problem_of(seed, **options):
    mine = tiny_mine(seed)
    return Encoding(mine, Options(**options).scenario(mine)).problem


def holds(milp, point):
    if (point < milp.column_low).any() or (point > milp.column_high).any():
        return False
    excess = ((s.sense, np.dot(s.values, point[s.columns]) - s.limit) for s in sides(milp))
    return all({"<": e, ">": -e, "=": abs(e)}[sense] < 1e-7 for sense, e in excess)


def random_plans(problem, seed):
    rng = random.Random(seed)
    for _ in range(60):
        front_of = np.array([rng.choice([*np.flatnonzero(row), IDLE]) for row in problem.may_work])
        trips = np.zeros(len(problem.haul_material), np.int64)
        near = np.flatnonzero(np.isin(problem.haul_front, front_of) | (rng.random() < 0.1))
        for haul in rng.choices(near, k=rng.randint(1, 6)) if len(near) else ():
            trips[haul] += 1
        yield Solution(front_of, trips)


@pytest.mark.slow
def test_the_model_admits_just_the_valid_plans_at_their_values():
    verdicts = []
    for seed in range(30):
        problem = problem_of(seed)
        problem = replace(problem, feed_min_t=problem.feed_min_t * (seed % 2))
        compact = Compact(problem)
        milp = compact.milp("trips", {})
        for plan in random_plans(problem, seed):
            point = compact.point(plan)
            if np.array_equal(compact.solution(point).trips, plan.trips):
                verdicts.append(problem.is_feasible(plan))
                assert holds(milp, point) == verdicts[-1]
                values = {goal: compact.cost(goal) @ point for goal in problem.goals}
                assert values == pytest.approx(problem.values(plan))
    assert 100 < sum(verdicts) < len(verdicts) - 100


def test_barred_fronts_get_no_columns():
    problem = problem_of(30)
    allowed = np.zeros_like(problem.may_work)
    allowed[:, 0] = True
    compact = Compact(problem, allowed)
    assert set(compact.place_front) == set(problem.haul_front[compact.hauls]) == {0}
    assert compact.width < Compact(problem).width


def test_a_pin_that_is_barred_leaves_no_plan():
    problem = problem_of(1)
    pinned = np.full_like(problem.pinned, IDLE)
    pinned[0] = 0
    problem = replace(problem, pinned=pinned, feed_min_t=problem.feed_min_t * 0)
    allowed = problem.may_work.copy()
    allowed[0] = False
    milp = Compact(problem, allowed).milp("trips", {})
    assert solve_milp("cbc", milp, Limits(10)).status == "infeasible"


def test_a_ceiling_on_round_data_stands_clear_of_the_edge_and_loses_no_value():
    ceilings = {"stripping": Options().ranking[2].ceiling(948)}
    ceiling = Compact(problem_of(30)).milp("trips", ceilings).row_high[-1]
    assert 94.84 < ceiling < 94.849
