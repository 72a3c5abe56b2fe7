import math
from contextlib import closing, contextmanager

import numpy as np
import pytest

from exact import solvers
from exact.proof.root import solve_root
from exact.proof.search import Proof
from exact.steps import finish
from hybrid import solve
from hybrid.mine.files import read_mine
from hybrid.search.clock import Clock
from hybrid.search.params import SolverParams
from hybrid.search.shift.solver_tasks import SolverTasks, Turn
from hybrid.search.solver_client import SolverClient
from tests.stages import best_level, tiny_stages
from tests.tiny import levels_of


@contextmanager
def tasks_of(stage):
    root, clock = finish(solve_root(stage)), Clock(math.inf, steps=10**9)
    with closing(SolverClient("cbc", clock, np.random.default_rng(0))) as client:
        yield (
            SolverTasks(stage, client, SolverParams()),
            Turn(root, Proof(stage, root), 0.4, math.inf),
        )


@pytest.mark.parametrize("seed", range(6))
def test_the_compact_model_takes_the_worst_plan_to_a_proven_optimum(seed):
    for stage, plans in tiny_stages([seed]):
        with tasks_of(stage) as (tasks, turn):
            tasks.improve(turn)
        assert stage.floor == stage.cutoff + 1 == best_level(stage, plans)
        assert stage.ledger.proved_by(stage.caps, stage.floor) in ("trivial", "lp", "cbc")


def test_whole_loads_raise_some_floors_and_none_past_the_optimum():
    gains = []
    for stage, plans in tiny_stages(range(6)):
        with tasks_of(stage) as (tasks, turn):
            if stage.goal.name in ("stripping", "trips"):
                gains += [tasks.bound(turn), tasks.bound(turn)]
        assert stage.floor <= best_level(stage, plans)
    assert any(gains)


def with_hard_leaves(monkeypatch):
    """Runs proofs to the true optimum. Yields whether each turn of the solver gained."""
    monkeypatch.setattr("exact.proof.search.FIRST_NODES", 1)  # so that every leaf counts as hard
    for stage, plans in tiny_stages(range(6)):
        with tasks_of(stage) as (tasks, turn):
            work = turn.proof.work()
            while stage.floor <= stage.cutoff and next(work):
                yield tasks.search_leaf(turn)
        assert stage.floor == stage.cutoff + 1 == best_level(stage, plans)


@pytest.mark.slow
def test_leaves_handed_to_the_solver_give_better_plans_and_the_same_optimum(monkeypatch):
    assert any(list(with_hard_leaves(monkeypatch)))


def test_a_solver_that_calls_every_leaf_empty_closes_none(monkeypatch):
    asked = []
    monkeypatch.setattr(SolverClient, "solve", lambda *_: asked.append(1) or solvers.INFEASIBLE)
    assert not any(list(with_hard_leaves(monkeypatch)))
    assert asked


@pytest.mark.slow
@pytest.mark.parametrize("witness", ["lattice", "cbc"])
def test_whole_loads_prove_the_trips_of_a_deposit_of_195_fronts(shared, witness, monkeypatch):
    if witness == "cbc":
        monkeypatch.setattr("exact.proof.root.MOST_NODES", 0)
    plan = solve(read_mine(shared / "mines" / "martins2024"), excavators=3, iterations=6000)
    assert levels_of(plan) == (0, 0, 46573, 250) and plan.status == "optimal"
    assert plan.goals[-1].proved_by == witness
