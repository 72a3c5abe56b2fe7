import math
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest

from exact import solvers
from exact.proof.root import solve_root
from exact.proof.search import Proof
from exact.solvers import worker
from exact.steps import finish
from hybrid import solve
from hybrid.driver.clock import Clock
from hybrid.driver.refiner import Refiner
from tests.judging import ENOUGH, assert_solved
from tests.processes import PATIENCE_SECONDS
from tests.quarry import quarry
from tests.stages import best_level, tiny_stages
from tests.tiny import brute_force

READY = "import os, pickle, time; os.write(1, pickle.dumps(('ready', None))); os.read(0, 1); "


def new_refiner():
    return closing(Refiner("cbc", Clock(math.inf, steps=10**9), np.random.default_rng(0)))


def take_turn(stage):
    root = finish(solve_root(stage))
    with new_refiner() as refiner:
        refiner.take_turn(stage, root, Proof(stage, root))
    return refiner.warnings


@pytest.fixture
def broken_solver(monkeypatch):
    """Makes the solver's process run some other code, and always be due until it fails."""

    def replace_with(code):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        command = [sys.executable, "-S", "-c", code]
        monkeypatch.setattr(worker, "_launch", lambda _: subprocess.Popen(command, **pipes))
        monkeypatch.setattr(worker, "_idle", {})
        monkeypatch.setattr(Refiner, "is_due", property(lambda refiner: not refiner.warnings))

    return replace_with


@pytest.mark.parametrize("seed", range(6))
def test_the_solver_alone_takes_the_worst_plan_to_a_proven_optimum(seed):
    for stage, plans in tiny_stages([seed]):
        assert not take_turn(stage)
        assert stage.floor == stage.cutoff + 1 == best_level(stage, plans)
        assert stage.ledger.witness(stage.caps, stage.floor) in ("trivial", "lp", "cbc")


def with_hard_leaves(monkeypatch):
    """Runs proofs to the true optimum. Yields whether each turn of the solver gained."""
    monkeypatch.setattr("exact.proof.search.FIRST_NODES", 1)  # so that every leaf counts as hard
    monkeypatch.setattr(Refiner, "_improve", lambda *_: None)
    for stage, plans in tiny_stages(range(6)):
        root, best = finish(solve_root(stage)), best_level(stage, plans)
        proof = Proof(stage, root)
        work = proof.work()
        while stage.floor <= stage.cutoff and next(work):
            cutoff = stage.cutoff
            with new_refiner() as refiner:
                for _ in range(2):
                    refiner.take_turn(stage, root, proof)
            yield stage.cutoff < cutoff
        assert stage.floor == stage.cutoff + 1 == best


def test_leaves_handed_to_the_solver_give_better_plans_and_the_same_optimum(monkeypatch):
    assert any(list(with_hard_leaves(monkeypatch)))


def test_a_solver_that_calls_every_leaf_empty_closes_none(monkeypatch):
    asked = []
    monkeypatch.setattr(Refiner, "_solve", lambda *_: asked.append(1) or solvers.INFEASIBLE)
    assert not any(list(with_hard_leaves(monkeypatch)))
    assert asked


def test_a_crashed_solver_proves_nothing(broken_solver):
    broken_solver(READY + "os._exit(3)")
    stage, _ = next(
        found for found in tiny_stages(range(9)) if found[0].cutoff > best_level(*found)
    )
    cutoff = stage.cutoff
    assert "crashed" in take_turn(stage)[0]
    assert stage.floor <= stage.cutoff == cutoff


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("pass", "could not start"),
        (READY + "os._exit(3)", "crashed"),
        (READY + "time.sleep(600)", "stopped"),
    ],
    ids=["no start", "crash", "hang"],
)
def test_the_search_goes_on_without_a_broken_solver(broken_solver, code, words):
    broken_solver(code)
    plan = solve(quarry(), hours=1, jobs=1, time_limit=PATIENCE_SECONDS)
    assert_solved(plan, brute_force(quarry(), hours=1))
    assert any("CBC" in warning and words in warning for warning in plan.warnings)


def test_the_heuristic_method_runs_no_solver(broken_solver):
    broken_solver("pass")
    plan = solve(quarry(), method="heuristic", iterations=100)
    assert plan.found and not any("CBC" in warning for warning in plan.warnings)


def test_a_missing_package_costs_only_a_warning(monkeypatch):
    monkeypatch.setitem(sys.modules, solvers.PACKAGES["highs"], None)
    monkeypatch.delitem(sys.modules, "exact.solvers.highs", raising=False)
    plan = solve(quarry(), hours=1, solver="highs", iterations=ENOUGH)
    assert_solved(plan, brute_force(quarry(), hours=1))
    assert any("pip install highspy" in warning for warning in plan.warnings)
