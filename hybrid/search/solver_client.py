"""Sends one MILP at a time to the solver's process, and waits for the answer on a search's clock.

A solver has a process of its own, so that it can be stopped at any moment, and its crash costs no
plan. Where the clock counts steps, a limit in seconds becomes one in nodes, which repeats exactly.
"""

import math
from collections.abc import Callable

import numpy as np

from exact.arrays import Floats
from exact.milp.model import Limits, Milp, MilpResult
from exact.solvers import NOTHING, TITLES, SolverError
from exact.solvers.worker import START_SECONDS, SolverProcess, borrow, release
from hybrid.search.clock import STEP_SECONDS, Clock

POLL_SECONDS = 0.005  # between two looks at the solver
HANG_SECONDS = 1.0  # a solver that overruns its limit by this much has hung
NODES_PER_SECOND = 500  # turns seconds into a limit that repeats exactly
NODE_LIMIT_PATIENCE = 300  # times the seconds that such a limit stands for, before it is a hang
ANSWER_STEPS = 10  # that a solve counts for if it ends within its limit


class SolverClient:
    """The process is borrowed at the first need. `close` gives it back for the next search."""

    def __init__(self, solver: str, clock: Clock, rng: np.random.Generator) -> None:
        self.solver, self.clock, self.rng = solver, clock, rng
        self.is_commercial = solver in ("gurobi", "cplex")
        self._worker: SolverProcess | None = None

    def launch(self) -> SolverProcess:
        """Start the process if need be, without waiting for it."""
        if self._worker is None or not self._worker.is_alive:
            self._worker = borrow(self.solver)
        return self._worker

    def start(self) -> SolverProcess:
        """`launch`, and wait for it while there is time."""
        worker, late = self.launch(), Clock.after(START_SECONDS)
        while not worker.has_started and late.left() and self.clock.wall_left():
            worker.wait_for_start(POLL_SECONDS)
        return worker

    def solve(
        self, milp: Milp, limits: Limits, start: Floats | None, is_moot: Callable[[], bool]
    ) -> MilpResult:
        """A solve that has become moot is dropped. Raises SolverError."""
        clock, patience = self.clock, limits.seconds
        limits = limits._replace(seed=int(self.rng.integers(2**30)))
        steps = math.ceil(limits.seconds / STEP_SECONDS)
        if clock.counts_steps:
            limits = limits._replace(seconds=math.inf, nodes=math.ceil(patience * NODES_PER_SECOND))
            patience *= NODE_LIMIT_PATIENCE
        worker = self.start()
        if not worker.has_started or is_moot():
            return NOTHING
        worker.submit(milp, limits, start)
        outcome = self._wait(worker, Clock.after(patience + HANG_SECONDS), is_moot)
        clock.tick(steps if outcome.status == "stopped" else min(steps, ANSWER_STEPS))
        if outcome.point is None and (points := worker.points()):
            return NOTHING._replace(point=points[-1])
        return outcome

    def close(self) -> None:
        if self._worker:
            release(self._worker)

    def _wait(self, worker: SolverProcess, late: Clock, is_moot: Callable[[], bool]) -> MilpResult:
        while (outcome := worker.poll(POLL_SECONDS)) is None:
            if not self.clock.wall_left() or is_moot():
                worker.close()
                return NOTHING
            if not late.left():
                worker.close()
                raise SolverError(f"{TITLES[self.solver]} did not answer in time, and was stopped")
        return outcome
