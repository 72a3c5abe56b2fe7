import numpy as np
import pytest

from exact.model.problem import IDLE, Solution
from tests.stages import census, seeds_with_plans, tiny_problem
from tests.tiny import brute_force, tiny_mine


@pytest.mark.mostly_slow(quick=5)
@pytest.mark.parametrize("seed", range(20))
def test_the_arrays_have_the_optimum_of_the_mine(seed):
    best = min(map(tuple, census(seed).levels.tolist()), default=None)
    assert best == brute_force(tiny_mine(seed))


@pytest.mark.mostly_slow(quick=5)
@pytest.mark.parametrize("seed", seeds_with_plans(20))
def test_a_plan_is_feasible_exactly_when_enumeration_has_it(seed):
    problem, plans, rng = tiny_problem(seed), census(seed), np.random.default_rng(seed)
    known = {row.tobytes() for row in np.hstack([plans.front_of, plans.trips])}
    for at in rng.permutation(len(plans.trips))[:60]:
        front_of, trips = (part.copy() for part in plans.solution(at))
        assert problem.is_feasible(Solution(front_of, trips))
        assert list(problem.values(plans.solution(at)).values()) == pytest.approx(
            plans.levels[at] * [0.1, 0.1, 0.1, 1], abs=0.051
        )
        if rng.random() < 0.3:
            front_of[rng.integers(len(front_of))] = rng.integers(IDLE, problem.may_work.shape[1])
        else:
            trips[rng.integers(len(trips))] += rng.choice([-1, 1])
        is_known = np.append(front_of, trips).tobytes() in known
        assert problem.is_feasible(Solution(front_of, trips)) == is_known
