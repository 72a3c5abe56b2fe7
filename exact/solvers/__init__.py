"""CBC, Gurobi, CPLEX and HiGHS behind one function.

Each has a module here with one function, `solve(job)`, and is imported only when it is asked for.
All run on one thread, with an absolute gap and no relative one. "Infeasible or unbounded" counts as
infeasible, since no goal can fall without end.
"""

import math
import time
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from threading import Event
from typing import NamedTuple

from exact.arrays import Floats
from exact.milp.model import Limits, Milp, MilpResult

OnPoint = Callable[[Floats], None]

PACKAGES = {"cbc": "mip", "gurobi": "gurobipy", "cplex": "cplex", "highs": "highspy"}
TITLES = {"cbc": "CBC", "gurobi": "Gurobi", "cplex": "CPLEX", "highs": "HiGHS"}
ADVICE = {
    "cbc": "Install it with: pip install mip. It has no build for macOS 14 and earlier or for "
    "Windows on ARM; there, pip install highspy and choose the solver highs.",
    "gurobi": "Install it with: pip install gurobipy. The licence that comes with it is for "
    "non-production use only, and expires with its version.",
    "cplex": "Install it with: pip install cplex",
    "highs": "Install it with: pip install highspy",
}
NOTHING = MilpResult("stopped", None, -math.inf)
INFEASIBLE = MilpResult("infeasible", None, math.inf)
SEEDS = 2_000_000_000  # every solver takes a seed below this
MOST_NODES = 2**31 - 1


class Job(NamedTuple):
    """What each back end's `solve` is given."""

    milp: Milp
    limits: Limits
    start: Floats | None
    on_point: OnPoint | None
    interrupt: Event | None
    deadline: float  # by `time.perf_counter`

    @property
    def seconds_left(self) -> float:
        """Building a solver's model counts against the limit."""
        return max(self.deadline - time.perf_counter(), 0.0)


class SolverError(RuntimeError):
    """A solver gave no answer. The message is written for the user."""


class SolverUnavailable(SolverError):
    """Trying again will not help: the package is missing, or the licence does not do."""


def is_installed(solver: str) -> bool:
    return find_spec(PACKAGES[solver]) is not None


def require(solver: str) -> None:
    if not is_installed(solver):
        raise _without_package(solver, "is not installed")


def load(solver: str) -> Callable[[Job], MilpResult]:
    """Import a solver's package, which takes a while."""
    require(solver)
    try:
        return import_module(f"exact.solvers.{solver}").solve
    except (ImportError, OSError) as error:
        raise _without_package(solver, f"cannot be loaded ({error})") from error


def _without_package(solver: str, fault: str) -> SolverUnavailable:
    need = f"{TITLES[solver]} needs the Python package {PACKAGES[solver]}"
    return SolverUnavailable(f"{need}, which {fault}. {ADVICE[solver]}")


def solve_milp(
    solver: str,
    milp: Milp,
    limits: Limits,
    start: Floats | None = None,
    on_point: OnPoint | None = None,
    interrupt: Event | None = None,
) -> MilpResult:
    """Solve in this process, which a solver may block or crash: the product uses worker.py.

    Points hold only to the solver's tolerances, so judge each one after rounding. "optimal" means
    within `limits.absolute_gap` of the bound. `on_point` gets incumbents as they are found. CBC
    alone shows none until it ends, and so ends early when `interrupt` is set.
    """
    backend = load(solver)
    if limits.seconds <= 0:
        return NOTHING
    nodes = None if limits.nodes is None else min(limits.nodes, MOST_NODES)
    limits = limits._replace(seed=limits.seed % SEEDS, nodes=nodes)
    deadline = time.perf_counter() + limits.seconds
    return backend(Job(milp, limits, start, on_point, interrupt, deadline))


def gave_up(solver: str, status: object) -> SolverError:
    return SolverError(f"{TITLES[solver]} gave up with the status {status}")


def too_small_a_licence(solver: str, milp: Milp) -> SolverUnavailable:
    return SolverUnavailable(
        f"The {TITLES[solver]} licence is too small for this model of {len(milp.cost):,} variables "
        f"and {len(milp.row_low):,} rows. Use a full licence, or the solver cbc or highs."
    )
