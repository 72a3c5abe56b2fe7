from dataclasses import replace

import numpy as np
import pytest

from exact.milp import whole_loads
from exact.milp.model import Limits
from exact.model.assumptions import sees_only_tonnes
from exact.solvers import solve_milp
from hybrid.plan.options import Options
from tests.delegation import narrow_pit, varied, whole_load_bounds
from tests.stages import best_level, problem_of, tiny_stages
from tests.tiny import brute_force, tiny_ore_mine

BUILDERS = whole_loads.without_fronts, whole_loads.with_fronts


def least(milp):
    return milp.cost @ solve_milp("cbc", milp, Limits(60, only_branches=True)).point


@pytest.mark.slow
def test_no_bound_is_above_the_optimum_of_brute_force():
    gaps = []
    for mine, shift in map(varied, range(24)):
        if levels := brute_force(mine, **shift):
            bounds = whole_load_bounds(problem_of(mine, **shift), Options(**shift).ranking, levels)
            gaps += [levels[index] - bound for index, bound in bounds]
    assert len(gaps) > 40 and min(gaps) == 0


@pytest.mark.slow
@pytest.mark.parametrize("build", BUILDERS)
def test_they_hold_for_any_goal_under_any_ceilings_and_often_beat_their_lp(build):
    gains = []
    for stage, plans in tiny_stages(range(6)):
        milp = build(stage.problem, stage.goal, stage.ceilings)
        assert least(milp) <= best_level(stage, plans) + 1e-6
        gains.append(least(milp) - least(replace(milp, is_integer=milp.cost > 0)))
    assert max(gains) >= 1


def test_only_blends_are_left_to_other_bounds():
    problem = problem_of(tiny_ore_mine(0), short_feed=True)
    blind = [goal for goal in problem.goals if sees_only_tonnes(problem, goal)]
    assert "grade" not in blind and {"feed", "stripping", "trips"} <= set(blind)


def test_an_excavator_cannot_fill_its_shift_with_part_of_a_big_truck():
    """Of loads of 135 and 64 t, only 2 + 10 make 910 t. With fractions, 7 trips would."""
    problem, ranking = problem_of(narrow_pit()), Options().ranking
    ceilings = {"stripping": ranking[2].ceiling(ranking[2].level(10 * 135 - 910))}
    milp = whole_loads.without_fronts(problem, ranking[3], ceilings)
    assert np.isclose(least(milp), 1 + 12)
    assert np.isclose(least(replace(milp, is_integer=milp.cost > 0)), 1 + 7)
