"""CPLEX through its own Python package."""

import math
from typing import Any

import cplex
import numpy as np
from cplex.callbacks import Context
from cplex.exceptions import CplexError, error_codes

from exact.milp.model import Limits, Milp, MilpResult, sides
from exact.solvers import INFEASIBLE, Job, OnPoint, SolverError, gave_up, too_small_a_licence
from exact.tolerances import STRICT_SOLVER

SENSES = {"<": "L", ">": "G", "=": "E"}


def solve(job: Job) -> MilpResult:
    milp, limits, start, on_point, *_ = job
    try:
        with cplex.Cplex() as model:
            _configure(model, limits)
            _fill(model, milp)
            if start is not None:
                values = cplex.SparsePair(list(range(len(start))), start.tolist())
                model.MIP_starts.add(values, model.MIP_starts.effort_level.solve_fixed)
            if on_point:
                model.set_callback(_Listener(on_point), Context.id.global_progress)
            model.parameters.timelimit.set(min(job.seconds_left, model.parameters.timelimit.max()))
            model.solve()
            return _outcome(model.solution, limits)
    except CplexError as error:
        if error_codes.CPXERR_RESTRICTED_VERSION in error.args:
            raise too_small_a_licence("cplex", milp) from error
        raise SolverError(f"CPLEX failed: {str(error).strip()}") from error


class _Listener:
    """Watches the progress. Asking for candidates instead would switch off part of presolve."""

    def __init__(self, on_point: OnPoint) -> None:
        self._on_point, self._best = on_point, math.inf

    def invoke(self, context: Context) -> None:
        if context.get_int_info(Context.info.feasible):
            value = context.get_incumbent_objective()
            if value < self._best:
                self._best = value
                self._on_point(np.array(context.get_incumbent()))


def _configure(model: cplex.Cplex, limits: Limits) -> None:
    for stream in ("log", "results", "warning", "error"):
        getattr(model, f"set_{stream}_stream")(None)
    settings = model.parameters
    settings.threads.set(1)
    settings.randomseed.set(limits.seed)
    settings.mip.tolerances.mipgap.set(0.0)
    settings.mip.tolerances.absmipgap.set(limits.absolute_gap)
    if limits.nodes is not None:
        settings.mip.limits.nodes.set(limits.nodes)
    if limits.strict:
        settings.mip.tolerances.integrality.set(STRICT_SOLVER)
        settings.simplex.tolerances.feasibility.set(STRICT_SOLVER)


def _fill(model: cplex.Cplex, milp: Milp) -> None:
    model.variables.add(
        obj=milp.cost.tolist(),
        lb=np.maximum(milp.column_low, -cplex.infinity).tolist(),
        ub=np.minimum(milp.column_high, cplex.infinity).tolist(),
        types="".join(np.where(milp.is_integer, "I", "C")),  # so it is a MIP, even with no "I"
    )
    rows = list(sides(milp))
    model.linear_constraints.add(
        lin_expr=[cplex.SparsePair(side.columns, side.values) for side in rows],
        senses="".join(SENSES[side.sense] for side in rows),
        rhs=[side.limit for side in rows],
    )


def _outcome(solution: Any, limits: Limits) -> MilpResult:
    status = solution.status[solution.get_status()]
    if status in ("MIP_infeasible", "MIP_infeasible_or_unbounded"):
        return INFEASIBLE
    is_optimal = status in ("MIP_optimal", "optimal_tolerance")
    if not is_optimal and not status.startswith(("MIP_time_limit", "node_limit", "MIP_abort")):
        raise gave_up("cplex", repr(solution.get_status_string()))
    point = np.array(solution.get_values()) if solution.is_primal_feasible() else None
    bound = solution.MIP.get_best_objective()
    if not is_optimal:
        return MilpResult("stopped", point, bound)
    # The bound may be left at an earlier value when presolve or probing finishes the proof.
    return MilpResult(
        "optimal", point, max(bound, solution.get_objective_value() - limits.absolute_gap)
    )
