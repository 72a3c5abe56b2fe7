"""The MILP solver's part in the hybrid: which of its tasks is due, and how long each may take.

What the MILP solver can do for a stage. Each task says whether it gained a plan or a bound.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from exact.arrays import Bools, Floats
from exact.kernels import tree
from exact.milp import whole_loads
from exact.milp.compact import Compact
from exact.milp.model import ANY_GAP, Limits, Milp, MilpResult
from exact.model.assumptions import sees_only_tonnes
from exact.model.stage import Stage
from exact.proof.reformulation import SolverProof, reformulate
from exact.proof.root import Root
from exact.proof.search import Proof
from exact.solvers import SolverError, SolverUnavailable, is_installed, load
from exact.tolerances import LEVEL_GAP, LEVEL_NOISE
from heuristics.shift.tally import NeighbourhoodTally
from hybrid.plan.options import Options
from hybrid.search.clock import Clock
from hybrid.search.solver_client import SolverClient

FEW_FRONTS = 12
MOST_COLUMNS = 5000  # of a whole-load model with fronts
# The loads of more fleets add up to nearly any tonnage, so their bounds seldom pay for a long wait.
FEW_FLEETS, FEW_FLEETS_PATIENCE = 2, 3.0
LEAF_SECONDS = 2.0  # for each unit of a leaf's effort
WALKING_SECONDS = 0.1  # after which a turn at the leaves ends with its next step


class Turn(NamedTuple):
    root: Root
    proof: Proof
    seconds: float
    most_seconds: float


class SolverTasks:
    """The solver's work on one stage."""

    def __init__(self, stage: Stage, caller: SolverClient) -> None:
        self.stage, self.caller = stage, caller
        self._relaxations = self._whole_load_models()  # those still unsolved, in turn
        self._improvements = 0
        self._most_seconds = math.inf
        self._proving: tuple[SolverProof, Iterator[bool]] | None = None

    @property
    def can_bound(self) -> bool:
        """Under ceilings that may yet fall, a bound would seldom end anything."""
        earlier = range(len(self.stage.caps or ()))
        return bool(self._relaxations) and all(map(self.stage.ledger.is_proven, earlier))

    def bound(self, turn: Turn) -> bool:
        """Solve a whole-load relaxation. Its answer holds for good, so one that ends is done."""
        stage, cutoff, floor = self.stage, self.stage.cutoff, self.stage.floor
        if floor > cutoff:  # another thread was quicker
            return False
        build = self._relaxations.pop(0)
        milp = build(stage.problem, stage.goal, stage.ceilings)
        milp.column_high[milp.cost > 0] = cutoff  # a floor would flatten the LPs that guide it
        patience = FEW_FLEETS_PATIENCE if len(stage.problem.payload_t) <= FEW_FLEETS else 1.0
        seconds = min(patience * turn.seconds, turn.most_seconds)
        outcome = self._solve(milp, Limits(seconds, LEVEL_GAP, only_branches=True))
        if outcome.status == "stopped":
            self._relaxations.append(build)
        return self._prove(min(outcome.bound, cutoff + 1), floor)

    def improve(self, turn: Turn) -> bool:
        """The compact model, started from the best plan. On the whole mine its bound counts."""
        stage, ledger = self.stage, self.stage.ledger
        allowed = self._shortlist(turn.root)
        compact, floor = Compact(stage.problem, allowed), stage.floor
        milp = compact.level_milp([stage.goal], stage.ceilings)
        start, gap = None, 0.0
        if stage.caps is not None:
            incumbent = ledger.best_within(stage.caps)
            start = np.append(compact.point(incumbent.solution), incumbent.levels[len(stage.caps)])
            milp.column_low[-1], gap = floor, LEVEL_GAP
        outcome = self._solve(milp, Limits(turn.seconds, gap), start)
        cutoff = stage.cutoff
        if outcome.point is not None:
            ledger.offer(compact.solution(outcome.point))
        if allowed is None and start is not None and self._prove(outcome.bound, floor):
            return True
        if allowed is None and outcome.status == "infeasible" and ledger.best is None:
            ledger.infeasible = True
        return stage.cutoff < cutoff

    def search_leaf(self, turn: Turn) -> bool:
        """The tree's hardest leaf. Only plans count here, never the word that there are none."""
        stage, clock, leaf = self.stage, self.caller.clock, turn.proof.hard_leaf()
        box = leaf and clock.finish(leaf.box(stage.cutoff))
        is_fit = box and len(box.free) and tree.can_search(box.polytope)
        if not (box and is_fit and (model := clock.finish(reformulate(box)))):
            return False
        outcome = self._solve(model.milp, Limits(turn.seconds, only_branches=True))
        cutoff = stage.cutoff
        if outcome.point is not None:
            stage.offer(model.trips(outcome.point))
        return stage.cutoff < cutoff

    def close_leaves(self, turn: Turn) -> bool:
        """Go on with a proof in which the solver has the leaves. False if that is stuck."""
        stage, clock, self._most_seconds = self.stage, self.caller.clock, turn.most_seconds
        proving, self._proving = self._proving, None  # an error would end its steps for good
        if proving is None or proving[0].is_refuted:
            proof = SolverProof(stage, turn.root, self.caller.solver, self._ask)
            proving = proof, proof.work()
        end = clock.now() + WALKING_SECONDS
        while (is_busy := next(proving[1])) and clock.now() < end and clock.left():
            clock.tick()
            if self._is_moot():
                break
        self._proving = proving
        return is_busy

    def _ask(self, milp: Milp, effort: float) -> MilpResult:
        seconds = min(LEAF_SECONDS * effort, self._most_seconds)
        return self._solve(milp, Limits(seconds, ANY_GAP, only_branches=True))

    def _solve(self, milp: Milp, limits: Limits, start: Floats | None = None) -> MilpResult:
        return self.caller.solve(milp, limits, start, self._is_moot)

    def _is_moot(self) -> bool:
        return self.stage.floor > self.stage.cutoff

    def _prove(self, bound: float, floor: int) -> bool:
        """A bound above the best plan is false."""
        if is_news := floor < bound - LEVEL_NOISE <= self.stage.cutoff + 1:
            self.stage.bounds.prove(math.ceil(bound - LEVEL_NOISE), self.caller.solver)
        return is_news

    def _whole_load_models(self) -> list[whole_loads.Builder]:
        stage, problem = self.stage, self.stage.problem
        if stage.caps is None or not sees_only_tonnes(problem, stage.goal.name):
            return []
        is_small = problem.may_work.sum() + len(problem.haul_fleet) <= MOST_COLUMNS
        return [whole_loads.without_fronts, *[whole_loads.with_fronts] * bool(is_small)]

    def _shortlist(self, root: Root) -> Bools | None:
        """The incumbent's fronts and a few promising ones, or None for the whole mine."""
        stage, count = self.stage, max(FEW_FRONTS, len(root.shares) + 4)
        self._improvements += 1
        if len(stage.fronts) <= count or (self.caller.is_commercial and self._improvements % 2):
            return None
        merit = root.merit.max(axis=0) * self.caller.rng.random(len(stage.fronts))
        merit[np.isin(stage.fronts, stage.problem.pinned)] = np.inf
        if stage.incumbent:
            merit[np.isin(stage.fronts, stage.incumbent.front_of)] = np.inf
        allowed = np.zeros(stage.problem.may_work.shape, bool)
        allowed[:, stage.fronts[np.argsort(-merit)[:count]]] = True
        return allowed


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
class TaskShare:
    """A task's claim on the time. Its share doubles when it gains, and halves when it does not."""

    name: str
    run: Callable[[SolverTasks, Turn], bool]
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
    tally: NeighbourhoodTally | None = None,
) -> "TaskSelector | None":
    """The solver's part in a search on so many threads, if it has one."""
    if not options.may_use_solver:
        return None
    return TaskSelector(
        options, SolverClient(options.solver, clock, rng), threads, tally or NeighbourhoodTally()
    )


class TaskSelector:
    """Runs the solver in turns, in a process of its own, while the calling thread waits."""

    def __init__(
        self, options: Options, caller: SolverClient, threads: int, tally: NeighbourhoodTally
    ) -> None:
        self.caller, self.clock, self.tally = caller, caller.clock, tally
        self.warnings: list[str] = []
        self._proves = options.prover == "milp"
        self._stage_limit = options.stage_limit or math.inf
        self._failures = 0
        self._stages: dict[int | None, tuple[SolverTasks, float]] = {}  # with their first moments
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
            if account.run is not SolverTasks.close_leaves:  # which may never need it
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

    def _open_accounts(self, threads: int) -> list[TaskShare]:
        """The first that is due goes first. Each share is of all the cores, up to most of one."""
        clock, is_commercial = self.clock, self.caller.is_commercial
        share = min(threads * (COMMERCIAL_SHARE if is_commercial else FREE_SHARE), MOST_SHARE)
        wait = 0.0 if is_commercial else FREE_PLANS_AFTER_SECONDS / threads
        bounds_at = clock.now() + FREE_BOUNDS_AFTER_SECONDS * (threads == 1 and not is_commercial)
        bounding = min(threads * BOUNDING_SHARE, MOST_SHARE)
        accounts = [
            TaskShare("whole loads", SolverTasks.bound, bounding, bounds_at),
            TaskShare("compact model", SolverTasks.improve, share, clock.now() + wait),
        ]
        if self._proves:
            accounts[0].due = clock.now() + ALONE_SECONDS[1]
            return [
                *accounts,
                TaskShare("every leaf", SolverTasks.close_leaves, PROVING_SHARE, 0.0),
            ]
        return [
            *accounts,
            TaskShare("hardest leaf", SolverTasks.search_leaf, share, clock.now() + wait),
        ]

    def _due(self, stage: Stage) -> TaskShare | None:
        now, (tasks, since) = self.clock.now(), self._tasks(stage)
        if now < since + HEAD_START_SECONDS:
            return None
        able = (a for a in self._accounts if a.run is not SolverTasks.bound or tasks.can_bound)
        return next((account for account in able if account.due <= now), None)

    def _tasks(self, stage: Stage) -> tuple[SolverTasks, float]:
        index = None if stage.caps is None else len(stage.caps)
        if index not in self._stages or self._stages[index][0].stage is not stage:
            self._stages[index] = SolverTasks(stage, self.caller), self.clock.now()
        return self._stages[index]

    def _fail(self, error: SolverError) -> None:
        self._failures += MOST_FAILURES if isinstance(error, SolverUnavailable) else 1
        warning = f"{str(error).rstrip('.')}. The search went on without it."
        if warning not in self.warnings:
            self.warnings.append(warning)
