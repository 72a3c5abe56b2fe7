"""The MILP solver's part in the hybrid: it proves or improves what the kernels leave open."""

import math
import time
from collections.abc import Callable

import numpy as np

from exact.arrays import Bools, Floats
from exact.kernels import tree
from exact.milp.compact import Compact
from exact.milp.model import Limits, Milp, Outcome
from exact.model.stage import Stage
from exact.proof.leaf import Leaf
from exact.proof.reformulation import reformulate
from exact.proof.root import Root
from exact.proof.search import Proof
from exact.solvers import NOTHING, TITLES, SolverError, SolverUnavailable, is_installed, load
from exact.solvers.worker import Worker, borrow, release
from exact.tolerances import LEVEL_GAP, LEVEL_NOISE
from hybrid.driver.clock import STEP_SECONDS, Clock
from hybrid.driver.options import Options

FREE_SHARE = 0.1  # of one core's time, for CBC and HiGHS
COMMERCIAL_SHARE = 0.4
FIRST_SECONDS = 0.4
GROWTH = 1.5
LOOK_SECONDS = 0.005
LATE_SECONDS = 1.0  # a solver that overruns its limit by this much has hung
NODES_PER_SECOND = 500  # turns seconds into a limit that repeats exactly
NODE_LIMIT_PATIENCE = 300  # times the seconds that such a limit stands for, before it is a hang
FEW_FRONTS = 12
MOST_FAILURES = 2


def hire(
    options: Options, clock: Clock, rng: np.random.Generator, threads: int
) -> "Refiner | None":
    """The solver's part in a search on so many threads, if it has one."""
    return Refiner(options.solver, clock, rng) if options.may_use_solver else None


class Refiner:
    """Runs the solver in turns, in a process of its own, while the calling thread waits.

    A turn is due once the search has run long enough to earn it, so an easy mine needs none.
    """

    def __init__(self, solver: str, clock: Clock, rng: np.random.Generator) -> None:
        self.solver, self.clock, self.rng = solver, clock, rng
        self.warnings: list[str] = []
        self._is_commercial = solver in ("gurobi", "cplex")
        self._share = COMMERCIAL_SHARE if self._is_commercial else FREE_SHARE
        self._worker: Worker | None = None
        self._seconds, self._turns, self._failures = FIRST_SECONDS, 0, 0
        self._due = clock.now() + min(FIRST_SECONDS * (1 / self._share - 1), clock.left() / 2)
        if solver != "cbc" and not is_installed(solver):  # the default is missed only on its turn
            try:
                load(solver)
            except SolverUnavailable as error:
                self._fail(error)

    @property
    def is_due(self) -> bool:
        clock = self.clock
        is_fit = self._failures < MOST_FAILURES
        return is_fit and clock.now() >= self._due and clock.left() > 3 * FIRST_SECONDS

    def wants(self, stage: Stage) -> bool:
        return self.is_due

    def take_turn(self, stage: Stage, root: Root, proof: Proof) -> None:
        """By turns: the warm-started compact model, and the hardest leaf in its reduced basis."""
        began = self.clock.now()
        self._turns += 1
        try:
            if self._turns % 2 == 0 and (leaf := proof.hard_leaf()):
                self._search_leaf(leaf)
            else:
                self._improve(stage, root)
        except SolverError as error:
            self._fail(error)
        self._due = self.clock.now() + (self.clock.now() - began) * (1 / self._share - 1)
        self._seconds *= GROWTH

    def close(self) -> None:
        if self._worker:
            release(self._worker)

    def _improve(self, stage: Stage, root: Root) -> None:
        ledger, caps = stage.ledger, stage.caps or ()
        allowed = self._shortlist(stage, root)
        compact = Compact(stage.problem, allowed)
        milp = compact.level_milp([stage.goal], stage.ceilings)
        start = incumbent = None
        if stage.caps is not None:
            incumbent = ledger.best_within(caps)
            start = np.append(compact.point(incumbent.solution), incumbent.levels[len(caps)])
            milp.column_low[-1] = stage.floor
        outcome = self._solve(stage, milp, start, lambda at: ledger.offer(compact.solution(at)))
        bound = outcome.bound - LEVEL_NOISE
        if (
            allowed is None and incumbent and 0 < bound <= stage.cutoff + 1
        ):  # any higher, and it is false
            stage.bracket.prove(math.ceil(bound), self.solver)
        elif allowed is None and outcome.status == "infeasible" and ledger.best is None:
            ledger.infeasible = True

    def _search_leaf(self, leaf: Leaf) -> None:
        """Only the solver's plans count here, never its word that there are none."""
        stage = leaf.stage
        box = self.clock.finish(leaf.box(stage.cutoff))
        is_fit = box and len(box.free) and tree.can_search(box.polytope)
        if box and is_fit and (model := self.clock.finish(reformulate(box))):
            self._solve(stage, model.milp, None, lambda at: stage.offer(model.trips(at)))

    def _shortlist(self, stage: Stage, root: Root) -> Bools | None:
        """The incumbent's fronts and a few promising ones, or None for the whole mine."""
        count = max(FEW_FRONTS, len(root.shares) + 4)
        if len(stage.fronts) <= count or (self._is_commercial and self._turns % 4 == 1):
            return None
        merit = root.merit.max(axis=0) * self.rng.random(len(stage.fronts))
        merit[np.isin(stage.fronts, stage.problem.pinned)] = np.inf
        if stage.incumbent:
            merit[np.isin(stage.fronts, stage.incumbent.front_of)] = np.inf
        allowed = np.zeros(stage.problem.may_work.shape, bool)
        allowed[:, stage.fronts[np.argsort(-merit)[:count]]] = True
        return allowed

    def _solve(
        self, stage: Stage, milp: Milp, start: Floats | None, offer: Callable[[Floats], object]
    ) -> Outcome:
        clock, seed = self.clock, int(self.rng.integers(2**30))
        seconds = min(self._seconds, clock.left() / 3)
        limits = Limits(seconds, LEVEL_GAP if start is not None else 0.0, None, seed)
        patience = seconds
        if clock.counts_steps:
            limits = limits._replace(seconds=math.inf, nodes=math.ceil(seconds * NODES_PER_SECOND))
            patience = NODE_LIMIT_PATIENCE * seconds
            clock.tick(math.ceil(seconds / STEP_SECONDS))
        if self._worker is None or not self._worker.is_alive:
            self._worker = borrow(self.solver)
            self._worker.wait_for_start(min(clock.deadline - time.perf_counter(), patience))
        worker, late = self._worker, time.perf_counter() + patience + LATE_SECONDS
        worker.submit(milp, limits, start)
        while (outcome := worker.poll(LOOK_SECONDS)) is None:
            is_late = time.perf_counter() > min(late, clock.deadline)
            if is_late or stage.floor > stage.cutoff:
                worker.close()
                if is_late and not clock.is_stopped:
                    raise SolverError(
                        f"{TITLES[self.solver]} did not answer in time, and was stopped"
                    )
                outcome = NOTHING
                break
        for point in [*worker.points(), outcome.point]:
            if point is not None:
                offer(point)
        return outcome

    def _fail(self, error: SolverError) -> None:
        self._failures += MOST_FAILURES if isinstance(error, SolverUnavailable) else 1
        warning = f"{str(error).rstrip('.')}. The search went on without it."
        if warning not in self.warnings:
            self.warnings.append(warning)
