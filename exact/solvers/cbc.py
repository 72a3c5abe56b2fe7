"""CBC through python-mip. A model keeps its limits and its start, so each solve has a fresh one."""

import ctypes
import math
import time
from threading import Event

import mip
import mip.cbc
import numpy as np

from exact.milp.model import ANY_GAP, Limits, Milp, MilpResult, sides
from exact.solvers import INFEASIBLE, MOST_NODES, NOTHING, Job, gave_up
from exact.tolerances import CBC_CUTOFF_STEP, CBC_FEASIBILITY, STRICT_SOLVER

if not mip.cbc.has_cbc:
    raise ImportError("its CBC library is missing")

LEAST_SECONDS = 0.05  # with less, CBC's answers are not reliable
TRUSTED_SHARE = 0.95  # a verdict given later in the time limit may be a time-out in disguise
REFUTING_NODES, REFUTING_NODES_WITH_CUTS = 300, 50
LOOK_SECONDS = 0.05  # between looks for an interrupt

# cffi looks a function up under a lock. If the garbage collector frees the first model while cffi
# holds that lock, the lookup never returns; so it is done now.
_ = mip.cbc.cbclib.Cbc_deleteModel

_LIBRARY = ctypes.CDLL(mip.cbc.libfile)
_WATCHER = ctypes.CFUNCTYPE(ctypes.c_int, *[ctypes.c_void_p] * 3)


def solve(job: Job) -> MilpResult:
    """Solve with cuts, then try to refute the verdict with a short search without, or vice versa.

    CBC has given rare false optima either way, but not on the same models.
    """
    verdict = _search(job, has_cuts=not job.limits.only_branches)
    if verdict.status == "stopped" or not job.milp.is_integer.any():
        return verdict
    limits = job.limits._replace(seconds=job.seconds_left, nodes=REFUTING_NODES)
    if has_cuts := limits.only_branches:
        limits = limits._replace(nodes=REFUTING_NODES_WITH_CUTS, only_branches=False)
    if limits.absolute_gap >= ANY_GAP:
        # It calls about one reduced leaf in a hundred empty that is not without cuts, and one in a
        # thousand with them. So that word needs a whole second search. A point claims nothing.
        whole = job._replace(limits=limits._replace(nodes=job.limits.nodes))
        return _search(whole, has_cuts=has_cuts) if verdict.point is None else verdict
    second = _search(job._replace(limits=limits, start=verdict.point), has_cuts=has_cuts)
    is_refuted = second.point is not None and job.milp.cost @ second.point < verdict.bound
    return second if is_refuted else verdict


def _search(job: Job, *, has_cuts: bool) -> MilpResult:
    milp, limits, start, on_point, interrupt, _ = job
    began = time.perf_counter()
    model = _model(milp)
    _configure(model, limits)
    if not has_cuts:
        model.cuts = 0
        if limits.absolute_gap >= ANY_GAP:  # if both searches scale a leaf, both can lose its plan
            mip.cbc.cbc_set_parameter(model.solver, "scaling", "off")
    if start is not None and milp.is_integer.any():
        model.start = [(model.vars[j], round(start[j])) for j in np.flatnonzero(milp.is_integer)]
    watcher = _watch(model, interrupt) if interrupt else None
    seconds = limits.seconds - (time.perf_counter() - began)
    if seconds < LEAST_SECONDS:
        return NOTHING
    began = time.perf_counter()
    nodes = MOST_NODES if limits.nodes is None else limits.nodes
    status = model.optimize(max_seconds=seconds, max_nodes=nodes)
    del watcher  # CBC holds only a pointer to it, so it had to live until here
    is_late = time.perf_counter() - began >= TRUSTED_SHARE * seconds
    is_trusted = not is_late and not (interrupt and interrupt.is_set())
    outcome = _outcome(model, status.name, is_trusted, limits)
    if on_point and outcome.point is not None:  # CBC's incumbent callback passes LP points
        on_point(outcome.point)
    return outcome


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
    if limits.only_branches:
        mip.cbc.cbc_set_parameter(model.solver, "heur", "off")
    model.preprocess = 0  # it gains nothing here, and is behind many of CBC's known wrong answers
    # This step has led to false optima on tiny mines. The spelling is CBC's.
    mip.cbc.cbc_set_parameter(model.solver, "preRootLPStrenghtening", "off")
    # A nearly whole point that breaks a row once rounded could cost CBC its whole branch.
    model.integer_tol = STRICT_SOLVER
    model.infeas_tol = STRICT_SOLVER if limits.strict else CBC_FEASIBILITY


def _watch(model: mip.Model, interrupt: Event) -> object:
    """Stop the search when told to. python-mip does not wrap this callback of CBC's."""
    watcher = _WATCHER(lambda *_: interrupt.is_set())
    address = int(mip.cbc.ffi.cast("uintptr_t", model.solver._model))
    _LIBRARY.Cbc_setProgressCallback(ctypes.c_void_p(address), watcher, None)
    mip.cbc.cbc_set_parameter(model.solver, "progressInterval", str(LOOK_SECONDS))
    return watcher


def _outcome(model: mip.Model, status: str, is_trusted: bool, limits: Limits) -> MilpResult:
    """`objective_bound` can be false after a stop, so only a finished solve gives a bound."""
    if status in ("ERROR", "UNBOUNDED"):
        raise gave_up("cbc", status)
    if status in ("INFEASIBLE", "INT_INFEASIBLE") and is_trusted:
        return INFEASIBLE
    if status not in ("OPTIMAL", "FEASIBLE"):
        return NOTHING
    point = np.array([column.x for column in model.vars], np.float64)
    if status == "OPTIMAL" and is_trusted:
        gap = max(limits.absolute_gap, CBC_CUTOFF_STEP)
        return MilpResult("optimal", point, float(model.objective_value) - gap)
    return MilpResult("stopped", point, -math.inf)
