"""Mines at the limits. Their times are in the `budgets` suite; here only work is counted."""

import threading

import numpy as np
import pytest

from benchmarks.mines.stretched import stretched_mine
from exact.kernels import tree
from exact.kernels.jit import WORK_PER_CALL
from exact.model.ledger import Ledger
from exact.model.limits import WholeLimits
from exact.model.stage import Stage
from exact.proof.root import solve_root
from exact.steps import finish
from heuristics.shift.kernels import trips
from hybrid import check, solve
from hybrid.plan.options import Options
from hybrid.search.shift import solve as driver
from tests.polytopes import random_polytope
from tests.processes import PATIENCE_SECONDS
from tests.quarry import quarry
from tests.stages import leaf_of, problem_of
from tests.tiny import ENOUGH, assert_sound, brute_force, levels_of, tiny_mine


@pytest.mark.slow
@pytest.mark.parametrize(
    "sizes",
    [
        {"plants": 49, "qualities": 100},
        {"plants": 199},
        {"ores_at_first": 5000},
        {"excavators": 100, "fronts": 200},
    ],
    ids=str,
)
def test_a_mine_at_a_limit_gets_a_plan_in_a_few_steps(sizes):
    mine = stretched_mine(**sizes)
    plan = solve(mine, iterations=40)
    assert plan.found and check(mine, plan).ok
    assert any("too many targets" in line for line in plan.warnings) == ("plants" in sizes)


def test_a_large_lp_and_its_basis_come_in_several_steps():
    mine = stretched_mine(fronts=5, plants=2, qualities=150)
    problem = problem_of(mine)
    stage = Stage(Ledger(problem, Options().ranking), WholeLimits(problem), ())
    leaf = leaf_of(stage, np.arange(5))
    level = 2 * stage.goal.level_of_bound(finish(solve_root(stage)).bound)
    stage.ledger.best_within = lambda _: type("Leader", (), {"levels": [level]})
    assert len(list(leaf.box(level))) > 3
    box = finish(leaf.box(level))
    room = tree.new_tree(box.polytope)
    assert len(list(box.reduce(room))) > 3 and tree.has_basis(room)


def test_a_descent_from_far_outside_is_cut_short():
    polytope = random_polytope(1, hauls=40, most=20)
    state = trips.new_search(polytope, np.eye(40), np.ones(len(polytope.high)))
    start = np.full(40, 5000.0)
    state.totals[:] = np.append(start, polytope.matrix[: polytope.rows, :40] @ start)
    basis = tree.Basis(np.eye(40), np.eye(40), np.zeros((40, 40)), np.ones(40))
    trips.search_trips(polytope, basis, start, state, 0.1, 1, 0)
    assert 0 < state.tally[:, trips.SCANS].sum() < WORK_PER_CALL / 40**2


@pytest.mark.slow
@pytest.mark.parametrize("limit", ["exact.model.stage.MOST_TERMS", "exact.proof.leaf.MOST_NUMBERS"])
def test_what_is_too_large_to_search_is_never_called_proven(limit, monkeypatch):
    monkeypatch.setattr(limit, 3 if "TERMS" in limit else 250)
    statuses = set()
    for mine in map(tiny_mine, range(25)):
        plan = solve(mine, iterations=150)
        assert_sound(plan, brute_force(mine))
        statuses.add(plan.status)
    assert "feasible" in statuses


def test_a_valid_start_survives_a_limit_that_ends_during_the_set_up(monkeypatch):
    start, release = solve(quarry(), iterations=ENOUGH), threading.Event()
    monkeypatch.setattr(driver, "mine_warnings", lambda *_: [release.wait(PATIENCE_SECONDS)])
    kept, lost = (solve(quarry(), start=plan, time_limit=0.01) for plan in (start, None))
    release.set()
    assert kept.hauls == start.hauls and levels_of(kept) == levels_of(start)
    assert lost.status == "no_plan"
