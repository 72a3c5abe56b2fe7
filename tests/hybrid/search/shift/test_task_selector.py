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
from heuristics.shift.tally import NeighbourhoodTally
from hybrid import solve
from hybrid.plan.options import Options
from hybrid.search.clock import STEP_SECONDS, Clock
from hybrid.search.params import SearchParams, SolverParams
from hybrid.search.shift import solver_tasks as module
from hybrid.search.shift.solve import run
from hybrid.search.shift.solver_tasks import SolverTasks, TaskSelector, TaskShare
from hybrid.search.solver_client import SolverClient
from tests.delegation import varied
from tests.processes import PATIENCE_SECONDS
from tests.quarry import quarry
from tests.stages import best_level, tiny_stages
from tests.tiny import ENOUGH, assert_solved, brute_force

READY = "import os, pickle, time; os.write(1, pickle.dumps(('ready', None))); os.read(0, 1); "


USUAL = SolverParams()
AT_ONCE = SolverParams(wait_seconds=(), stage_wait_seconds=0, free_plans_wait_seconds=0)


def new_selector(threads=1, params=USUAL):
    client = SolverClient("cbc", Clock(math.inf, steps=10**9), np.random.default_rng(0))
    return closing(TaskSelector(Options(), client, threads, NeighbourhoodTally(), params))


def solve_with_the_solver_due(**options):
    return run(quarry(), Options(hours=1, **options), params=SearchParams(solver=AT_ONCE))


@pytest.fixture
def broken_solver(monkeypatch):
    """Makes the solver's process run some other code."""

    def replace_with(code):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        command = [sys.executable, "-S", "-c", code]
        monkeypatch.setattr(worker, "_launch", lambda _: subprocess.Popen(command, **pipes))
        monkeypatch.setattr(worker, "_idle", {})

    return replace_with


@pytest.mark.parametrize("seed", range(6))
def test_the_milp_prover_reaches_brute_force_and_never_names_the_lattice(seed):
    mine, shift = varied(seed)
    plan = solve(mine, prover="milp", iterations=ENOUGH, **shift)
    assert_solved(plan, brute_force(mine, **shift))
    assert {goal.proved_by for goal in plan.goals} <= {"trivial", "lp", "cbc"}


def test_the_milp_prover_agrees_with_the_lattice_on_two_threads():
    milp, lattice = (
        solve(quarry(), hours=1, prover=prover, jobs=2, time_limit=PATIENCE_SECONDS)
        for prover in ("milp", "lattice")
    )
    for plan, witness in ((milp, "cbc"), (lattice, "lattice")):
        assert_solved(plan, brute_force(quarry(), hours=1))
        assert {goal.proved_by for goal in plan.goals} - {"trivial", "lp"} == {witness}


def test_a_share_follows_what_its_task_earns():
    task = TaskShare("", SolverTasks.improve, 0.1, 0.0, 0.4)
    task.update(0.0, 1.0, True, USUAL)
    assert (task.share, task.due) == (0.2, pytest.approx(5.0))
    for has_gained, end in ((False, USUAL.least_share), (True, USUAL.most_share)):
        for _ in range(9):
            task.update(0.0, 1.0, has_gained, USUAL)
        assert task.share == end


@pytest.mark.parametrize(("threads", "seconds"), [(1, math.inf), (2, 0.5), (3, 0.0)])
def test_the_solver_starts_sooner_with_more_cores(monkeypatch, threads, seconds):
    (stage, _), *_ = tiny_stages(range(2))
    launched = []
    monkeypatch.setattr(module, "is_installed", lambda _: True)
    with new_selector(threads) as selector:

        def launch(client):
            launched.append(client.clock.now())
            return type("Starting", (), {"has_started": False})

        monkeypatch.setattr(SolverClient, "launch", launch)
        for _ in range(round(0.9 / STEP_SECONDS)):
            assert not selector.is_due(stage)
            selector.clock.tick()
    assert min(launched, default=math.inf) == pytest.approx(seconds)


def test_a_crashed_solver_proves_nothing(broken_solver):
    broken_solver(READY + "os._exit(3)")
    stage, _ = next(
        found for found in tiny_stages(range(9)) if found[0].cutoff > best_level(*found)
    )
    cutoff, root = stage.cutoff, finish(solve_root(stage))
    with new_selector(params=AT_ONCE) as selector:
        selector.take_turn(stage, root, Proof(stage, root))
    assert "crashed" in selector.warnings[0]
    assert stage.floor <= stage.cutoff == cutoff


@pytest.mark.slow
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
    plan = solve_with_the_solver_due(jobs=1, time_limit=PATIENCE_SECONDS)
    assert_solved(plan, brute_force(quarry(), hours=1))
    assert any("CBC" in warning and words in warning for warning in plan.warnings)


@pytest.mark.parametrize("options", [{"method": "heuristic"}, {"prover": "lattice"}])
def test_these_run_no_solver(broken_solver, options):
    broken_solver("pass")
    plan = solve_with_the_solver_due(iterations=1500, **options)
    assert plan.found and not any("CBC" in warning for warning in plan.warnings)


def test_a_missing_package_costs_only_a_warning(monkeypatch):
    monkeypatch.setitem(sys.modules, solvers.PACKAGES["highs"], None)
    monkeypatch.delitem(sys.modules, "exact.solvers.highs", raising=False)
    plan = solve(quarry(), hours=1, solver="highs", iterations=ENOUGH)
    assert_solved(plan, brute_force(quarry(), hours=1))
    assert any("pip install highspy" in warning for warning in plan.warnings)
