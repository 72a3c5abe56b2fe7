"""HiGHS through highspy."""

import math

import highspy
import numpy as np
from highspy import HighsModelStatus as Status

from exact.milp.model import Limits, Milp, MilpResult
from exact.solvers import INFEASIBLE, Job, SolverError, gave_up
from exact.tolerances import STRICT_SOLVER

STOPS = Status.kTimeLimit, Status.kSolutionLimit, Status.kInterrupt  # the second is for nodes too


def solve(job: Job) -> MilpResult:
    milp, limits, start, on_point, *_ = job
    highs = highspy.Highs()
    for option, value in _options(limits).items():
        if highs.setOptionValue(option, value) != highspy.HighsStatus.kOk:
            raise SolverError(f"HiGHS refused the option {option} = {value}")
    if highs.passModel(_model(milp)) == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model")
    if start is not None:
        solution = highspy.HighsSolution()
        solution.col_value = start.tolist()
        highs.setSolution(solution)
    if on_point:
        highs.cbMipImprovingSolution.subscribe(
            lambda event: on_point(np.array(event.data_out.mip_solution))
        )
    highs.run()
    return _outcome(highs, bool(milp.is_integer.any()))


def _options(limits: Limits) -> dict[str, bool | int | float]:
    options: dict[str, bool | int | float] = {
        "output_flag": False,
        "threads": 1,
        "random_seed": limits.seed,
        "time_limit": float(limits.seconds),
        "mip_rel_gap": 0.0,
        "mip_abs_gap": float(limits.absolute_gap),
    }
    if limits.nodes is not None:
        options["mip_max_nodes"] = limits.nodes
    if limits.trusts_start:  # or its sub-MIP heuristics make a warm proof slower than a cold one
        options["mip_heuristic_effort"] = 0.0
        for heuristic in ("rins", "rens", "root_reduced_cost"):
            options[f"mip_heuristic_run_{heuristic}"] = False
    if limits.strict:
        options["mip_feasibility_tolerance"] = STRICT_SOLVER
    return options


def _model(milp: Milp) -> highspy.HighsLp:
    model, kinds = highspy.HighsLp(), highspy.HighsVarType
    model.num_col_, model.num_row_ = len(milp.cost), len(milp.row_low)
    model.col_cost_ = milp.cost
    model.col_lower_, model.col_upper_ = milp.column_low, milp.column_high
    model.row_lower_, model.row_upper_ = milp.row_low, milp.row_high
    model.integrality_ = [kinds.kInteger if i else kinds.kContinuous for i in milp.is_integer]
    matrix = model.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_, matrix.index_ = milp.row_start.tolist(), milp.entry_column.tolist()
    matrix.value_ = milp.entry_value.tolist()
    return model


def _outcome(highs: highspy.Highs, is_mip: bool) -> MilpResult:
    status, info = highs.getModelStatus(), highs.getInfo()
    if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):
        return INFEASIBLE
    if status != Status.kOptimal and status not in STOPS:
        raise gave_up("highs", repr(highs.modelStatusToString(status)))
    has_point = info.primal_solution_status == highspy.kSolutionStatusFeasible
    point = np.array(highs.getSolution().col_value) if has_point else None
    if status == Status.kOptimal:
        bound = info.mip_dual_bound if is_mip else info.objective_function_value
        return MilpResult("optimal", point, bound)
    return MilpResult("stopped", point, info.mip_dual_bound if is_mip else -math.inf)
