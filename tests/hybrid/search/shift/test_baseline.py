import math
import time
from dataclasses import replace

import pytest

from benchmarks.mines.cases import hard_example
from exact.milp.compact import Compact
from exact.milp.model import MilpResult
from exact.model.ledger import Ledger
from exact.solvers import INFEASIBLE, NOTHING
from exact.solvers.worker import SolverProcess
from hybrid.plan.encoding import Encoding
from hybrid.plan.options import Options
from hybrid.search.clock import Clock
from hybrid.search.shift.baseline import run_baseline
from tests.real_solvers import each_direct
from tests.tiny import brute_force, tiny_mine

OPTIONS = [
    {},
    {"order": "trips,stripping,size,grade"},
    {"allow": {"grade": 2, "size": "50%"}},
    {"resolution": 5},
    {"close": ["F1"], "trucks": {"T0": 1}},
]
ON_AN_EDGE = 30  # a seed whose best stripping value is exactly the edge of a level


def ledger_of(mine, **options):
    options = Options(**options)
    return Ledger(Encoding(mine, options.scenario(mine)).problem, options.ranking)


def run(ledger, solver="cbc", seconds=120, stage_limit=None, nodes=None, clock=None):
    clock = clock or Clock(time.perf_counter() + seconds)
    limits = {"clock": clock, "stage_limit": stage_limit, "nodes": nodes}
    return run_baseline(ledger, solver=solver, seed=0, **limits)


def best_levels(ledger):
    return ledger.best and tuple(ledger.incumbent(stage).levels[stage] for stage in range(4))


def answering(monkeypatch, change):
    """Let `change` rewrite each outcome of the real solver."""
    poll = SolverProcess.poll
    monkeypatch.setattr(
        SolverProcess, "poll", lambda *args: (found := poll(*args)) and change(found)
    )


@pytest.mark.slow
@each_direct
def test_proves_the_levels_of_brute_force(solver):
    for seed in [*range(15), ON_AN_EDGE, 205]:
        mine, options = tiny_mine(seed), OPTIONS[seed % len(OPTIONS)]
        if seed % 3 == 1 and not mine.excavators[0].pits:
            options = options | {"pin": {"E0": "F2"}}
        ledger = ledger_of(mine, **options)
        assert run(ledger, solver) == []
        assert ledger.is_finished
        assert best_levels(ledger) == brute_force(mine, **options), seed


@each_direct
def test_no_excavator_is_infeasible(solver):
    mine = tiny_mine(0)
    ledger = ledger_of(mine, without=[excavator.name for excavator in mine.excavators])
    run(ledger, solver)
    assert ledger.infeasible


@pytest.mark.slow
@each_direct
def test_a_node_limit_repeats_exactly(solver):
    first, second = (ledger_of(hard_example(), excavators=3) for _ in range(2))
    for ledger in (first, second):
        run(ledger, solver, seconds=math.inf, nodes=500 if solver == "cplex" else 20)
    assert first.best.solution.trips.tolist() == second.best.solution.trips.tolist()
    assert [moment[1:] for moment in first.history] == [moment[1:] for moment in second.history]


def test_a_warm_ledger_gives_the_start(monkeypatch):
    cold, warm, starts = ledger_of(tiny_mine(ON_AN_EDGE)), ledger_of(tiny_mine(ON_AN_EDGE)), []
    run(cold)
    warm.offer(cold.best.solution)
    submit = SolverProcess.submit
    monkeypatch.setattr(
        SolverProcess, "submit", lambda *args: (starts.append(args[3]), submit(*args))
    )
    run(warm)
    given = {tuple(start[:-1]) for start in starts if start is not None}
    assert given == {tuple(Compact(warm.problem).point(cold.best.solution))}
    assert warm.is_finished


def test_a_hard_stage_leaves_time_for_the_others(monkeypatch):
    ledger, limits = ledger_of(tiny_mine(ON_AN_EDGE)), []
    submit = SolverProcess.submit
    monkeypatch.setattr(
        SolverProcess, "submit", lambda *args: (limits.append(args[2]), submit(*args))
    )
    run(ledger, seconds=400)
    assert 90 < limits[0].seconds <= 100
    assert limits[-1].seconds > 300


def test_an_edge_that_no_tolerance_resolves_stays_unproven(monkeypatch):
    monkeypatch.setattr("exact.model.limits.GRANULARITIES_T", ())
    ledger, best = ledger_of(tiny_mine(ON_AN_EDGE)), brute_force(tiny_mine(ON_AN_EDGE))
    assert run(ledger) == []
    assert ledger.best.levels == best
    assert all(ledger.floor(best[:stage]) <= best[stage] for stage in range(4))


@pytest.mark.parametrize("claim", [INFEASIBLE, MilpResult("optimal", None, 1e6)])
def test_a_claim_that_a_known_plan_refutes_is_ignored(monkeypatch, claim):
    solved, ledger = ledger_of(tiny_mine(ON_AN_EDGE)), ledger_of(tiny_mine(ON_AN_EDGE))
    run(solved)
    ledger.offer(solved.best.solution)
    answering(monkeypatch, lambda _: claim)
    assert "was ignored" in run(ledger)[0]
    assert not ledger.is_finished


def test_a_time_out_is_not_infeasibility(monkeypatch):
    ledger = ledger_of(tiny_mine(ON_AN_EDGE))
    answering(monkeypatch, lambda _: NOTHING)
    monkeypatch.setattr(SolverProcess, "points", lambda _: [])
    run(ledger, stage_limit=5)
    assert not ledger.best and not ledger.infeasible


@pytest.mark.mostly_slow
@pytest.mark.parametrize(("crashes", "is_finished"), [(1, True), (99, False)])
def test_crashes_are_survived_with_a_warning(monkeypatch, crashes, is_finished):
    ledger, fates, submit = (
        ledger_of(tiny_mine(ON_AN_EDGE)),
        iter(range(crashes)),
        SolverProcess.submit,
    )

    def crash(worker, *job):
        if next(fates, None) is not None:
            worker._process.kill()
        submit(worker, *job)

    monkeypatch.setattr(SolverProcess, "submit", crash)
    assert "CBC crashed" in run(ledger)[0]
    assert ledger.is_finished == is_finished


def test_ctrl_c_keeps_what_cbc_has_found(monkeypatch):
    ledger, submit, clock = ledger_of(tiny_mine(ON_AN_EDGE)), SolverProcess.submit, Clock(math.inf)

    def interrupt(worker, milp, *job):
        submit(worker, milp, *job)
        if milp.is_integer.any():
            while not worker._points:
                time.sleep(0.01)
            clock.stop()

    monkeypatch.setattr(SolverProcess, "submit", interrupt)
    run(ledger, clock=clock)
    assert ledger.best and not ledger.is_finished


def test_a_goal_without_targets_is_proven_at_zero():
    ledger = ledger_of(replace(tiny_mine(ON_AN_EDGE), targets=[]))
    run(ledger)
    assert ledger.is_finished and ledger.best.levels[:2] == (0, 0)
