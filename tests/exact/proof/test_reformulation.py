from dataclasses import replace

import numpy as np
import pytest

from exact.milp.model import Limits
from exact.proof.reformulation import reformulate
from exact.solvers import solve_milp
from exact.steps import finish
from tests.polytopes import as_set
from tests.stages import leaf_of, plans_in, tiny_stages


def whole_points(milp):
    """By trying all whole counts, each with the least excesses that its rows need."""
    matrix = np.zeros((len(milp.row_low), len(milp.cost)))
    row = np.repeat(np.arange(len(matrix)), np.diff(milp.row_start))
    matrix[row, milp.entry_column] = milp.entry_value
    low, high = milp.column_low[milp.is_integer], milp.column_high[milp.is_integer]
    if np.prod(high - low + 1) > 50_000:
        return None
    counts = np.indices((high - low + 1).astype(int)).reshape(len(low), -1).T + low
    totals, relieves = counts @ matrix[:, milp.is_integer].T, matrix[:, ~milp.is_integer] < 0
    excess = np.maximum(totals - milp.row_high, 0) @ relieves
    totals += excess @ matrix[:, ~milp.is_integer].T
    kept = ((totals >= milp.row_low) & (totals <= milp.row_high + 1e-12)).all(axis=1)
    return counts[kept & (excess <= milp.column_high[~milp.is_integer] + 1e-12).all(axis=1)]


def reformulations(seeds):
    """(reformulation, its plans) for the assignment of each stage's best plan."""
    for stage, plans in tiny_stages(seeds):
        levels = plans.levels[:, len(stage.caps)]
        front_of, level = plans.front_of[levels.argmin()], int(np.median(levels))
        leaf, own = leaf_of(stage, front_of), plans.where((plans.front_of == front_of).all(1))
        if len((box := finish(leaf.box(level))).free):
            yield finish(reformulate(box)), plans_in(leaf, own, level)


def test_holds_exactly_the_plans_of_its_leaf():
    compared = 0
    for reformulation, expected in reformulations(range(25)):
        if (points := whole_points(reformulation.milp)) is not None:
            assert as_set([reformulation.trips(point) for point in points]) == expected
            compared += 1
    assert compared > 30


@pytest.mark.parametrize("seed", range(5))
def test_a_solver_finds_the_best_plan_and_with_any_cost_only_plans(seed):
    for reformulation, expected in reformulations([seed]):
        milp, stage = reformulation.milp, reformulation.box.leaf.stage
        anyhow = replace(milp, cost=-milp.cost * milp.is_integer)
        best, other = (
            tuple(reformulation.trips(solve_milp("cbc", model, Limits(60)).point))
            for model in (milp, anyhow)
        )
        assert {best, other} <= expected
        values = {t: stage.problem.values(np.array(t))[stage.goal.name] for t in expected}
        assert values[best] == pytest.approx(min(values.values()), abs=0.05)
