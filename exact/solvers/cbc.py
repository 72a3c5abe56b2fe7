"""CBC through python-mip. A model keeps its limits and its start, so each solve has a fresh one."""

import math
import time
from typing import Any

import mip
import mip.cbc
import numpy as np

from exact.milp import Limits, Milp, Outcome
from exact.problem import Floats
from exact.solvers import INFEASIBLE, MOST_NODES, NOTHING, OnPoint, SolverError
from exact.sparse import sides
from exact.tolerances import CBC_CUTOFF_STEP, CBC_FEASIBILITY, STRICT_SOLVER

if not mip.cbc.has_cbc:
    raise ImportError("its CBC library is missing")

LEAST_SECONDS = 0.05  # with less, CBC's answers are not reliable
TRUSTED_SHARE = 0.95  # a verdict given later in the time limit may be a time-out in disguise


def solve(milp: Milp, limits: Limits, start: Floats | None, on_point: OnPoint | None) -> Outcome:
    began = time.perf_counter()
    model = _model(milp)
    _configure(model, limits)
    if start is not None and milp.is_integer.any():
        model.start = [(model.vars[j], round(start[j])) for j in np.flatnonzero(milp.is_integer)]
    listener = _listen(model, len(milp.cost), on_point) if on_point else None
    seconds = limits.seconds - (time.perf_counter() - began)
    if seconds < LEAST_SECONDS:
        return NOTHING
    began = time.perf_counter()
    nodes = MOST_NODES if limits.nodes is None else limits.nodes
    status = model.optimize(max_seconds=seconds, max_nodes=nodes)
    del listener  # CBC holds only a pointer to it, so it had to live until here
    is_in_time = time.perf_counter() - began < TRUSTED_SHARE * seconds
    return _outcome(model, status.name, is_in_time, limits)


def _model(milp: Milp) -> mip.Model:
    model = mip.Model(solver_name="CBC")  # without the name it prefers an installed Gurobi
    model.verbose = 0
    arrays = milp.column_low, milp.column_high, milp.cost, milp.is_integer
    columns = [
        model.add_var(f"x{j}", low, high, cost, mip.INTEGER if is_integer else mip.CONTINUOUS)
        for j, (low, high, cost, is_integer) in enumerate(
            zip(*(array.tolist() for array in arrays), strict=True)
        )
    ]
    for side in sides(milp):
        terms = [columns[j] for j in side.columns]
        model.add_constr(mip.LinExpr(terms, side.values, -side.limit, side.sense))
    return model


def _configure(model: mip.Model, limits: Limits) -> None:
    model.threads = 1
    model.seed = limits.seed + 1  # 0 would mean the time of day
    model.max_mip_gap, model.max_mip_gap_abs = 0.0, limits.absolute_gap
    model.preprocess = 0
    # CBC drops a whole branch if its nearly whole point breaks a row once it is rounded.
    model.integer_tol = STRICT_SOLVER
    model.infeas_tol = STRICT_SOLVER if limits.strict else CBC_FEASIBILITY


def _listen(model: mip.Model, width: int, on_point: OnPoint) -> Any:
    """python-mip declares CBC's incumbent callback, but never connects it."""
    ffi = mip.cbc.ffi

    def report(_model: Any, _value: float, count: int, names: Any, values: Any, _data: Any) -> int:
        point = np.zeros(width)
        for entry in range(count):
            point[int(ffi.string(names[entry])[1:])] = values[entry]
        on_point(point)
        return 0

    listener = ffi.callback("cbc_incumbent_callback", report)
    mip.cbc.cbclib.Cbc_addIncCallback(model.solver._model, listener, ffi.NULL)
    return listener


def _outcome(model: mip.Model, status: str, is_in_time: bool, limits: Limits) -> Outcome:
    """`objective_bound` can be false after a stop, so only a finished solve gives a bound."""
    if status in ("ERROR", "UNBOUNDED"):
        raise SolverError(f"CBC gave up with the status {status}")
    if status in ("INFEASIBLE", "INT_INFEASIBLE") and is_in_time:
        return INFEASIBLE
    if status not in ("OPTIMAL", "FEASIBLE"):
        return NOTHING
    point = np.array([column.x for column in model.vars], np.float64)
    if status == "OPTIMAL" and is_in_time:
        gap = max(limits.absolute_gap, CBC_CUTOFF_STEP)
        return Outcome("optimal", point, float(model.objective_value) - gap)
    return Outcome("stopped", point, -math.inf)
