import math
import sys
from unittest.mock import Mock

import numpy as np
import pytest

from exact.milp.model import Limits, MilpResult
from exact.solvers import INFEASIBLE, SolverUnavailable, solve_milp
from tests.polytopes import dense_milp, knapsack, market_split
from tests.real_solvers import each, each_direct, needs


@each_direct
def test_ranges_equations_and_negative_bounds(solver):
    rows = [[1, 2, 0], [1, 0, -1], [1, 1, 1]]
    milp = dense_milp([1, -1, 0], rows, [-3.5, 0.25, -math.inf], [2.5, 0.25, math.inf], -4, 9)
    milp.is_integer[2] = False
    outcome = solve_milp(solver, milp, Limits(30, seed=2**70))
    assert outcome.status == "optimal"
    assert outcome.point == pytest.approx([-3, 2, -3.25])
    assert outcome.bound == pytest.approx(-5, abs=1e-3)


@each_direct
def test_a_model_without_integers(solver):
    milp = knapsack()
    milp.is_integer[:] = False
    assert solve_milp(solver, milp, Limits(30)).bound == pytest.approx(-21, abs=1e-3)


@each_direct
@pytest.mark.parametrize("row", [[2, 4], [0, 0]])
def test_infeasible(solver, row):
    milp = dense_milp([1, 1], [row], [4.5], [5.5], 0, 9)
    assert solve_milp(solver, milp, Limits(30)).status == "infeasible"


@each_direct
@pytest.mark.parametrize("limits", [Limits(0.15), Limits(math.inf, nodes=1), Limits(1e-4)])
def test_a_stopped_search_claims_nothing(solver, limits):
    milp, _ = market_split(is_elastic=False)
    outcome = solve_milp(solver, milp, limits)
    assert outcome.status == "stopped"
    assert outcome.bound <= 0


@each_direct
def test_a_start_is_taken_and_reported(solver):
    milp, planted = market_split()
    points = []
    outcome = solve_milp(solver, milp, Limits(30, nodes=1), planted, points.append)
    assert milp.cost @ outcome.point == pytest.approx(0, abs=1e-6)
    assert np.allclose(outcome.point, planted)
    assert all(np.allclose(point, planted) for point in points)


@each_direct
def test_incumbents_are_reported(solver):
    milp, points = market_split()[0], []
    outcome = solve_milp(solver, milp, Limits(30, nodes=50), None, points.append)
    assert min(milp.cost @ point for point in points) >= milp.cost @ outcome.point - 1e-6
    assert all(np.allclose(point[:50], np.rint(point[:50]), atol=1e-4) for point in points)


@pytest.mark.parametrize(
    ("solver", "package", "more"),
    [("highs", "highspy", ""), ("gurobi", "gurobipy", "non-production use only, and expires")],
)
def test_a_missing_package_is_named(monkeypatch, solver, package, more):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(SolverUnavailable, match=f"not installed.*pip install {package}.*{more}"):
        solve_milp(solver, knapsack(), Limits(1))


@needs("gurobi")
@pytest.mark.parametrize("refuser", ["Env", "Model"])
@pytest.mark.parametrize(
    ("refusal", "words"),
    [
        ("License expired 2024-10-28", "has expired .*2024-10-28.*non-production.*--upgrade"),
        ("HostID mismatch", "no usable licence: HostID mismatch"),
    ],
)
def test_a_refused_gurobi_licence_is_explained(monkeypatch, refuser, refusal, words):
    import gurobipy

    from exact.solvers import gurobi

    error = gurobipy.GurobiError(gurobipy.GRB.Error.NO_LICENSE, refusal)
    monkeypatch.setattr(gurobi, "_environment", gurobi._environment.__wrapped__)
    monkeypatch.setattr(gurobipy, "Env", Mock())
    monkeypatch.setattr(gurobipy, refuser, Mock(side_effect=error))
    with pytest.raises(SolverUnavailable, match=words):
        solve_milp("gurobi", knapsack(), Limits(1))


@each("gurobi", "cplex")
def test_too_small_a_licence_is_named(solver):
    milp = dense_milp(np.ones(2500), np.ones((1, 2500)), [1], [2], 0, 1)
    try:
        solve_milp(solver, milp, Limits(30))
    except SolverUnavailable as error:
        assert "licence is too small for this model of 2,500 variables" in str(error)
    else:
        pytest.skip("this licence has no size limit")


@needs("cbc")
@pytest.mark.parametrize("lie", [INFEASIBLE, MilpResult("optimal", np.zeros(2), 0.0)])
def test_a_false_verdict_of_cbc_is_refuted(monkeypatch, lie):
    from exact.solvers import cbc

    search = cbc._search
    monkeypatch.setattr(
        cbc, "_search", lambda job, has_cuts: lie if has_cuts else search(job, has_cuts=False)
    )
    assert solve_milp("cbc", knapsack(), Limits(30)).bound == pytest.approx(-20, abs=1e-3)
