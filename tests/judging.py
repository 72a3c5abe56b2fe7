"""Judges what `solve` returns against known optimal levels."""

from hybrid import check
from tests.tiny import level

ENOUGH = 20_000  # iterations in which any tiny mine is proven


def levels_of(plan):
    """Each stage's best level, before later goals spent any allowance."""
    resolution = plan.options["resolution"]
    return tuple(
        level(g.name, g.value if g.best is None else g.best, resolution) for g in plan.goals
    )


def assert_sound(plan, optimum):
    """Nothing that the plan claims is false. `optimum` is None where there is no plan."""
    if not plan.found:
        assert plan.reason and (plan.status == "no_plan" or optimum is None)
        return
    assert check(plan.mine, plan).ok
    assert levels_of(plan) >= optimum
    assert (plan.status == "optimal") == all(goal.proven for goal in plan.goals)
    for goal, reached, best in zip(plan.goals, levels_of(plan), optimum, strict=True):
        bound = level(goal.name, goal.bound, plan.options["resolution"])
        assert bound <= best and goal.bound <= goal.value
        assert not goal.proven or bound == reached == best
        if reached != best:
            break  # the later bounds are for other caps than the optimum's


def assert_solved(plan, optimum):
    assert_sound(plan, optimum)
    if optimum is None:
        assert plan.status == "infeasible"
    else:
        assert levels_of(plan) == optimum
        assert all(goal.proven or goal.best is not None for goal in plan.goals)
