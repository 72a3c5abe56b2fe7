"""Gurobi through gurobipy."""

import math
from functools import cache

import gurobipy
import numpy as np
from gurobipy import GRB

from exact.milp.model import Limits, Milp, MilpResult, sides
from exact.solvers import (
    INFEASIBLE,
    Job,
    OnPoint,
    SolverError,
    SolverUnavailable,
    gave_up,
    too_small_a_licence,
)
from exact.tolerances import STRICT_SOLVER


def solve(job: Job) -> MilpResult:
    milp, limits, start, on_point, *_ = job
    try:
        with gurobipy.Model(env=_environment()) as model:
            columns = _fill(model, milp)
            if start is not None:
                model.setAttr("Start", columns, start.tolist())
            _configure(model, limits, job.seconds_left)
            _optimize(model, columns, on_point)
            return _outcome(model, columns)
    except gurobipy.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise too_small_a_licence("gurobi", milp) from error
        if error.errno == GRB.Error.NO_LICENSE:
            raise _unlicensed(error) from error
        raise SolverError(f"Gurobi failed: {error}") from error


@cache
def _environment() -> gurobipy.Env:
    try:
        return gurobipy.Env(params={"OutputFlag": 0})
    except gurobipy.GurobiError as error:
        raise _unlicensed(error) from error


def _unlicensed(error: gurobipy.GurobiError) -> SolverUnavailable:
    """An expired licence has no error number of its own."""
    if "expired" not in str(error).lower():
        return SolverUnavailable(f"Gurobi has no usable licence: {error}")
    return SolverUnavailable(
        f"The Gurobi licence has expired ({error}). The one that comes with gurobipy is for "
        "non-production use only, and expires with its version: get a newer one with pip install "
        "--upgrade gurobipy. Or renew a licence of your own, or use the solver cbc or highs."
    )


def _fill(model: gurobipy.Model, milp: Milp) -> list[gurobipy.Var]:
    columns = model.addMVar(
        len(milp.cost),
        lb=milp.column_low,
        ub=milp.column_high,
        obj=milp.cost,
        vtype=np.where(milp.is_integer, GRB.INTEGER, GRB.CONTINUOUS),
    ).tolist()
    for side in sides(milp):
        total = gurobipy.LinExpr(side.values, [columns[j] for j in side.columns])
        model.addLConstr(total, side.sense, side.limit)
    model.update()
    return columns


def _configure(model: gurobipy.Model, limits: Limits, seconds: float) -> None:
    settings = model.Params
    settings.Threads, settings.Seed = 1, limits.seed
    settings.MIPGap, settings.MIPGapAbs = 0.0, limits.absolute_gap
    settings.TimeLimit = seconds
    if limits.nodes is not None:
        settings.NodeLimit = limits.nodes
    if limits.strict:
        settings.IntFeasTol = settings.FeasibilityTol = STRICT_SOLVER


def _optimize(model: gurobipy.Model, columns: list[gurobipy.Var], on_point: OnPoint | None) -> None:
    def report(model: gurobipy.Model, where: int) -> None:
        if on_point and where == GRB.Callback.MIPSOL:
            on_point(np.array(model.cbGetSolution(columns)))

    if GRB.VERSION_MAJOR >= 13:  # which can spare Python the calls that bring no incumbent
        model.optimize(report, wheres=[GRB.Callback.MIPSOL])
    else:
        model.optimize(report)


def _outcome(model: gurobipy.Model, columns: list[gurobipy.Var]) -> MilpResult:
    if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD):
        return INFEASIBLE
    if model.Status not in (GRB.OPTIMAL, GRB.TIME_LIMIT, GRB.NODE_LIMIT, GRB.INTERRUPTED):
        raise gave_up("gurobi", model.Status)
    point = np.array(model.getAttr("X", columns)) if model.SolCount else None
    if model.Status == GRB.OPTIMAL:
        return MilpResult("optimal", point, model.ObjBound if model.IsMIP else model.ObjVal)
    return MilpResult("stopped", point, model.ObjBound if model.IsMIP else -math.inf)
