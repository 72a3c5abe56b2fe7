from dataclasses import replace

import numpy as np
import pytest

from exact import solvers
from hybrid.plan.options import ScheduleOptions
from hybrid.search.clock import Clock
from hybrid.search.params import DEFAULT_PARAMS
from hybrid.search.schedule import solver
from hybrid.search.schedule.encoding import HorizonEncoding
from hybrid.search.schedule.incumbents import Incumbents
from hybrid.search.schedule.search import schedule
from hybrid.search.schedule.solver import ScheduleSolver
from tests import ledges
from tests.ledges import optimum, random_blocks, random_ledges

METHODS = ["hybrid", "heuristic"]


def begun(mine, shifts, fixed=0, is_complete=True, **asked):
    """With only the idle schedule."""
    options = ScheduleOptions(**asked)
    horizon = replace(
        HorizonEncoding(mine, options.scenario(mine), shifts).horizon, is_complete=is_complete
    )
    return Incumbents(horizon, options.ranking, DEFAULT_PARAMS.schedule, (), [horizon.idle] * fixed)


def run(method, incumbents, steps=20_000, name="cbc"):
    own = ScheduleSolver(name, np.random.default_rng(0))
    getattr(own, method)(incumbents, Clock(np.inf, steps))
    return own


@pytest.mark.mostly_slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(2, 8))
@pytest.mark.parametrize(("make", "shifts"), [(random_blocks, 2), (random_ledges, 3)])
def test_each_method_reaches_the_optimum_of_a_tiny_mine(make, shifts, seed, method):
    mine = make(seed)
    best, result = (
        optimum(mine, shifts),
        schedule(mine, shifts=shifts, method=method, iterations=5000),
    )
    assert result.values == pytest.approx(best, abs=1e-5)
    assert all(goal.bound <= best[goal.name] + 1e-6 for goal in result.goals)


@pytest.mark.mostly_slow
@pytest.mark.parametrize("seed", range(2, 8))
@pytest.mark.parametrize(("make", "shifts"), [(random_blocks, 2), (random_ledges, 3)])
def test_the_solver_alone_finds_it_and_proves_it_unless_a_pile_may_change(make, shifts, seed):
    mine = make(seed)
    best, incumbents = optimum(mine, shifts).values(), begun(mine, shifts)
    run("search", incumbents)
    assert incumbents.entry.values == pytest.approx(tuple(best), abs=1e-5)
    assert all(incumbents.ledger.bound(stage) <= value + 1e-6 for stage, value in enumerate(best))
    assert incumbents.ledger.is_finished or mine.stockpiles


@pytest.mark.mostly_slow
@pytest.mark.parametrize("method", METHODS)
def test_each_method_finds_the_whole_loads_that_clear_a_front(method):
    result = schedule(ledges.two_payloads(), shifts=2, method=method, iterations=5000)
    assert result.values["feed"] == pytest.approx(82)


def test_refining_fills_the_visits_with_trips_and_repeats():
    found = []
    for _ in range(2):
        incumbents = begun(ledges.ore_under_waste(), 2)
        visits, haul = np.array([[0], [-1]]), np.zeros(1, np.int64)
        assert incumbents.offer([incumbents.horizon.idle._make((visits, haul, np.ones(1)))] * 2)
        run("refine", incumbents)
        found.append([shift.trips.tolist() for shift in incumbents.best])
    assert found == [[[2], [2]]] * 2


@pytest.mark.slow
def test_windows_alone_improve_a_mine_that_is_not_tiny(monkeypatch):
    monkeypatch.setattr(solver, "TINY_COLUMNS", 0)
    incumbents = begun(ledges.ore_under_waste(), 3)
    run("search", incumbents)
    assert incumbents.entry.values == tuple(optimum(ledges.ore_under_waste(), 3).values())


def test_a_pin_holds_in_every_shift():
    incumbents = begun(ledges.ore_under_waste(), 3, pin={"E2": "cap"})
    run("prove", incumbents)
    assert [shift.visits[:, 0].tolist() for shift in incumbents.best] == [[0, 1], [0, 1], [2, 1]]
    assert incumbents.ledger.is_finished


def test_fixed_shifts_stay_and_bound_nothing():
    incumbents = begun(ledges.ore_under_waste(), 2, fixed=1)
    run("prove", incumbents)
    assert [shift.trips.sum() for shift in incumbents.best] == [0, 2]
    assert (incumbents.entry.values[0], incumbents.ledger.bound(0)) == (200, 0)


@pytest.mark.parametrize("is_complete", [True, False])
def test_nothing_is_bounded_if_fronts_were_left_out(is_complete):
    incumbents = begun(ledges.two_payloads(), 2, is_complete=is_complete)
    run("prove", incumbents)
    assert incumbents.entry.values[0] == pytest.approx(82)
    assert incumbents.ledger.is_proven(0) == is_complete


@pytest.mark.parametrize("method", ["refine", "prove", "search"])
def test_a_missing_solver_is_only_a_warning(monkeypatch, method):
    monkeypatch.setattr(solvers, "is_installed", lambda solver: False)
    monkeypatch.setattr("exact.solvers.worker._idle", {})
    (warning,) = run(method, begun(ledges.ore_under_waste(), 2), name="gurobi").warnings
    assert "went on without it" in warning
