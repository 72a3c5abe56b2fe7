from dataclasses import replace

import pytest

from benchmarks.generator import generate_mine
from benchmarks.measuring import solving
from benchmarks.measuring.records import METHODS, Entrant, Task
from benchmarks.mines.cases import Case, own_scenario
from exact.solvers import is_installed
from tests.real_solvers import needs
from tests.tiny import brute_force, tiny_mine

MINE = tiny_mine(1)


def task(name, mine=MINE, seconds=1.0, **fields):
    entrant = Entrant(name, seconds, by_stage=METHODS[name].method == "exact")
    return Task(Case("key", *own_scenario(mine)), entrant, 0, **fields)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["hybrid", "exact", "exact-warm", "highs", "gurobi-warm", "cplex"])
def test_a_run_has_the_true_levels_and_its_course(name):
    if not is_installed(METHODS[name].solver):
        pytest.skip("the solver is not installed")
    run = solving.measure(MINE, task(name, seconds=30.0))
    assert (run.status, run.levels, run.goals_proven) == ("optimal", brute_force(MINE), 4)
    assert 0 < run.seconds_to_plan <= run.seconds_to(run.levels) <= run.seconds + 1e-6
    assert (run.warm_seconds > 0) == name.endswith("-warm")
    assert "Python 3" in run.setup


@pytest.mark.slow
@needs("cbc")
def test_a_fresh_process_gives_the_same_levels():
    assert solving.measure(MINE, task("exact", seconds=30.0, fresh=True)).levels == brute_force(
        MINE
    )


@pytest.mark.slow
def test_a_warm_start_is_the_heuristics_plan(monkeypatch):
    calls, real = [], solving.run

    def spy(mine, options, start=None, **keywords):
        plan = real(mine, options, start, **keywords)
        if mine is MINE:
            calls.append((options, start, plan))
        return plan

    monkeypatch.setattr(solving, "run", spy)
    solving.measure(MINE, task("exact-warm"))
    (first, no_start, plan), (second, start, _) = calls
    assert (first.method, first.time_limit, first.jobs, no_start) == ("heuristic", 0.5, 1, None)
    assert (second.method, second.stage_limit, second.jobs) == ("exact", 1.0, 1)
    assert start is plan


def spoil(monkeypatch, **changes):
    real = solving.run
    monkeypatch.setattr(solving, "run", lambda *a, **k: replace(real(*a, **k), **changes))


def test_a_plan_that_breaks_a_rule_fails_its_run(monkeypatch):
    spoil(monkeypatch, assignments=())
    run = solving.measure(MINE, task("exact"))
    assert (run.status, run.levels) == ("failed", None)
    assert "no excavator is at" in run.note


def test_an_interrupted_solve_is_not_a_measurement(monkeypatch):
    spoil(monkeypatch, interrupted=True)
    with pytest.raises(KeyboardInterrupt):
        solving.measure(MINE, task("exact"))


@pytest.mark.mostly_slow
@pytest.mark.parametrize("name", ["cplex", "cplex-warm"])
def test_a_licence_that_is_too_small_is_a_skip(name):
    pytest.importorskip("cplex")
    mine = generate_mine(150, 2)
    run = solving.measure(mine, task(name, mine))
    if not run.note:
        pytest.skip("this CPLEX has a full licence")
    assert (run.status, run.levels) == ("skipped", None)
    assert "licence is too small" in run.note
