from dataclasses import replace

import numpy as np
import pytest

from exact.milp.model import Limits
from exact.model.problem import Solution
from exact.proof.leaf import Box
from exact.proof.reformulation import reformulate
from exact.solvers import INFEASIBLE, NOTHING, solve_milp
from exact.steps import finish
from hybrid.plan.options import Options
from tests.delegation import delegated, prove, varied
from tests.polytopes import as_set
from tests.stages import best_level, leaf_of, plans_in, problem_of, tiny_stages
from tests.tiny import brute_force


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
    cases = list(reformulations([seed]))
    assert cases
    for reformulation, expected in cases:
        milp, stage = reformulation.milp, reformulation.box.leaf.stage
        anyhow = replace(milp, cost=-milp.cost * milp.is_integer)
        best, other = (
            tuple(reformulation.trips(solve_milp("cbc", model, Limits(60)).point))
            for model in (milp, anyhow)
        )
        assert {best, other} <= expected
        values = {
            t: stage.problem.values(Solution(stage.problem.pinned, np.array(t)))[stage.goal.name]
            for t in expected
        }
        assert values[best] == pytest.approx(min(values.values()), abs=0.05)


@pytest.fixture(autouse=True)
def no_tree(monkeypatch):
    advance = Box.advance

    def only_reduce(box, search_tree, nodes):
        assert nodes == 0
        return advance(box, search_tree, nodes)

    monkeypatch.setattr(Box, "advance", only_reduce)


@pytest.mark.mostly_slow
@pytest.mark.parametrize("seed", range(12))
def test_the_solver_proves_the_optimum_of_brute_force(seed):
    mine, shift = varied(seed)
    ledger = delegated(problem_of(mine, **shift), Options(**shift).ranking)
    assert ledger.is_finished and (ledger.best and ledger.best.levels) == brute_force(mine, **shift)


@pytest.mark.mostly_slow
@pytest.mark.parametrize("slack", [1e-6, 0.05])
def test_points_in_the_slack_are_left_out_and_no_plan_with_them(monkeypatch, slack):
    monkeypatch.setattr("exact.proof.reformulation.REFORMULATION_SLACK", slack)
    witnesses = set()
    for stage, plans in tiny_stages(range(4)):
        prove(stage)
        assert stage.floor == stage.cutoff + 1 == best_level(stage, plans)
        witnesses.add(stage.ledger.proved_by(stage.caps, stage.floor))
    assert "cbc" in witnesses <= {"trivial", "lp", "cbc"}


def improvable():
    return next(found for found in tiny_stages(range(9)) if found[0].cutoff > best_level(*found))


def test_a_solver_that_stops_closes_nothing():
    stage, plans = improvable()
    answers = iter([NOTHING] * 50)
    with pytest.raises(RuntimeError, match="StopIteration"):  # it is asked for ever
        prove(stage, lambda *_: next(answers))
    assert stage.floor <= best_level(stage, plans)


def test_a_false_word_bears_the_solvers_name_and_falls_for_good_to_a_plan():
    stage, plans = improvable()
    proof = prove(stage, lambda *_: INFEASIBLE)
    assert stage.ledger.proved_by(stage.caps, stage.cutoff + 1) == "cbc"
    stage.ledger.offer(plans.solution(plans.levels[:, len(stage.caps)].argmin()))
    floor = stage.floor
    next(proof.work())
    assert proof.is_refuted and stage.floor == floor <= stage.cutoff
