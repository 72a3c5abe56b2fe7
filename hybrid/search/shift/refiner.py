"""The MILP solver's part in the hybrid: which of its tasks is due, and how long each may take."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from exact.model.stage import Stage
from exact.proof.root import Root
from exact.proof.search import Proof
from exact.solvers import SolverError, SolverUnavailable, is_installed, load
from heuristics.shift.tally import Tally
from hybrid.plan.options import Options
from hybrid.search.calls import Caller
from hybrid.search.clock import Clock
from hybrid.search.shift.tasks import Tasks, Turn

# Shares of one core's time, which a task has at first:
BOUNDING_SHARE = 0.3
FREE_SHARE, COMMERCIAL_SHARE = 0.04, 0.2  # each for the compact model and for the hardest leaf
PROVING_SHARE = 0.8  # for the leaves, where no tree has them
LEAST_SHARE, MOST_SHARE = 0.02, 0.8

# How long the search goes on alone, so that an easy mine starts no solver:
ALONE_SECONDS = {1: 1.0, 2: 0.5}  # by threads; with more, one core is spare
# CBC and HiGHS seldom gain what the tree would not in their time. So they wait longer:
FREE_BOUNDS_AFTER_SECONDS = 4.0  # on one thread
FREE_PLANS_AFTER_SECONDS = 7.0  # divided by the threads
HEAD_START_SECONDS = 0.05  # of the heuristic on each stage

FIRST_SECONDS = 0.4
GROWTH = 1.5
SHORTEST_SECONDS = 0.1
MOST_FAILURES = 2


@dataclass
class Account:
    """A task's claim on the time. Its share doubles when it gains, and halves when it does not."""

    name: str
    run: Callable[[Tasks, Turn], bool]
    share: float
    due: float
    seconds: float = FIRST_SECONDS

    def settle(self, began: float, ended: float, has_gained: bool) -> None:
        share = self.share * (2 if has_gained else 0.5)
        self.share = min(max(share, LEAST_SHARE), MOST_SHARE)
        self.due = ended + max(ended - began, SHORTEST_SECONDS / 10) * (1 / self.share - 1)
        if not has_gained and ended - began > self.seconds / 2:
            self.seconds *= GROWTH


def hire(
    options: Options,
    clock: Clock,
    rng: np.random.Generator,
    threads: int,
    tally: Tally | None = None,
) -> "Refiner | None":
    """The solver's part in a search on so many threads, if it has one."""
    if not options.may_use_solver:
        return None
    return Refiner(options, Caller(options.solver, clock, rng), threads, tally or Tally())


class Refiner:
    """Runs the solver in turns, in a process of its own, while the calling thread waits."""

    def __init__(self, options: Options, caller: Caller, threads: int, tally: Tally) -> None:
        self.caller, self.clock, self.tally = caller, caller.clock, tally
        self.warnings: list[str] = []
        self._proves = options.prover == "milp"
        self._stage_limit = options.stage_limit or math.inf
        self._failures = 0
        self._stages: dict[int | None, tuple[Tasks, float]] = {}  # with their first moments
        is_there = is_installed(caller.solver)
        self._has_spare_core = threads > 1 and is_there
        alone = 0.0 if self._proves else ALONE_SECONDS.get(threads if is_there else 1, 0.0)
        self._begins = self.clock.now() + alone
        self._accounts = self._open_accounts(threads)
        if (caller.solver != "cbc" or self._proves) and not is_there:  # else missed on its turn
            try:
                load(caller.solver)
            except SolverUnavailable as error:
                self._fail(error)

    def wants(self, stage: Stage) -> bool:
        """Whether a task is due. Beside other threads, this one searches on while it starts."""
        clock = self.clock
        if clock.now() < self._begins or self._failures >= MOST_FAILURES:
            return False
        if clock.left() < 3 * (SHORTEST_SECONDS if self._proves else FIRST_SECONDS):
            return False
        try:
            if self._has_spare_core and not self.caller.launch().has_started:
                return False
        except SolverError as error:
            self._fail(error)
            return False
        return self._due(stage) is not None

    def take_turn(self, stage: Stage, root: Root, proof: Proof) -> None:
        if (account := self._due(stage)) is None:
            return
        clock, began, has_gained = self.clock, self.clock.now(), False
        try:
            if account.run is not Tasks.close_leaves:  # which may never need it
                self.caller.start()
            began, most = clock.now(), min(clock.left(), self._stage_limit) / 2
            turn = Turn(root, proof, min(account.seconds, most), most)
            has_gained = account.run(self._tasks(stage)[0], turn)
        except SolverError as error:
            self._fail(error)
        account.settle(began, clock.now(), has_gained)
        self.tally.add(f"solver: {account.name}", 1, has_gained, clock.now() - began)

    def close(self) -> None:
        self._stages.clear()
        self.caller.close()

    def _open_accounts(self, threads: int) -> list[Account]:
        """The first that is due goes first. Each share is of all the cores, up to most of one."""
        clock, is_commercial = self.clock, self.caller.is_commercial
        share = min(threads * (COMMERCIAL_SHARE if is_commercial else FREE_SHARE), MOST_SHARE)
        wait = 0.0 if is_commercial else FREE_PLANS_AFTER_SECONDS / threads
        bounds_at = clock.now() + FREE_BOUNDS_AFTER_SECONDS * (threads == 1 and not is_commercial)
        bounding = min(threads * BOUNDING_SHARE, MOST_SHARE)
        accounts = [
            Account("whole loads", Tasks.bound, bounding, bounds_at),
            Account("compact model", Tasks.improve, share, clock.now() + wait),
        ]
        if self._proves:
            accounts[0].due = clock.now() + ALONE_SECONDS[1]
            return [*accounts, Account("every leaf", Tasks.close_leaves, PROVING_SHARE, 0.0)]
        return [*accounts, Account("hardest leaf", Tasks.search_leaf, share, clock.now() + wait)]

    def _due(self, stage: Stage) -> Account | None:
        now, (tasks, since) = self.clock.now(), self._tasks(stage)
        if now < since + HEAD_START_SECONDS:
            return None
        able = (a for a in self._accounts if a.run is not Tasks.bound or tasks.can_bound)
        return next((account for account in able if account.due <= now), None)

    def _tasks(self, stage: Stage) -> tuple[Tasks, float]:
        index = None if stage.caps is None else len(stage.caps)
        if index not in self._stages or self._stages[index][0].stage is not stage:
            self._stages[index] = Tasks(stage, self.caller), self.clock.now()
        return self._stages[index]

    def _fail(self, error: SolverError) -> None:
        self._failures += MOST_FAILURES if isinstance(error, SolverUnavailable) else 1
        warning = f"{str(error).rstrip('.')}. The search went on without it."
        if warning not in self.warnings:
            self.warnings.append(warning)
