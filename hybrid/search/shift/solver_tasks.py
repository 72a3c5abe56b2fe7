"""The MILP solver's part in the hybrid: its tasks, and which of them is due.

The solver is poor at the whole model, but good at some smaller ones. It can bound a goal by a
relaxation that keeps only whole loads, improve the incumbent on a shortlist of fronts (a large
neighbourhood search), and look for a plan in the leaf that the proof finds hardest. With
`--prover milp`, it closes every leaf instead.

Which task pays depends on the mine and on the solver, so they are chosen adaptively: a task's
share of the time doubles when it gains a plan or a bound, and halves when it does not. No task is
due in the first moments, so an easy mine never starts a solver. If the solver fails, the search
goes on without it, and warns.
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
from hybrid.search.params import SolverParams
from hybrid.search.solver_client import SolverClient


class Turn(NamedTuple):
    """What a task is given: the stage's root and proof, its usual seconds, and the most."""

    root: Root
    proof: Proof
    seconds: float
    most_seconds: float


class SolverTasks:
    """The solver's work on one stage. Each task returns whether it gained a plan or a bound."""

    def __init__(self, stage: Stage, client: SolverClient, params: SolverParams) -> None:
        self.stage, self.client, self.params = stage, client, params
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
        has_few_fleets = len(stage.problem.payload_t) <= self.params.few_fleets
        factor = self.params.few_fleets_factor if has_few_fleets else 1.0
        seconds = min(factor * turn.seconds, turn.most_seconds)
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
        stage, clock, leaf = self.stage, self.client.clock, turn.proof.hard_leaf()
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
        stage, clock, self._most_seconds = self.stage, self.client.clock, turn.most_seconds
        proving, self._proving = self._proving, None  # an error would end its steps for good
        if proving is None or proving[0].is_refuted:
            proof = SolverProof(stage, turn.root, self.client.solver, self._ask)
            proving = proof, proof.work()
        end = clock.now() + self.params.leaves_turn_seconds
        while (is_busy := next(proving[1])) and clock.now() < end and clock.left():
            clock.tick()
            if self._is_moot():
                break
        self._proving = proving
        return is_busy

    def _ask(self, milp: Milp, effort: float) -> MilpResult:
        seconds = min(self.params.leaf_seconds * effort, self._most_seconds)
        return self._solve(milp, Limits(seconds, ANY_GAP, only_branches=True))

    def _solve(self, milp: Milp, limits: Limits, start: Floats | None = None) -> MilpResult:
        return self.client.solve(milp, limits, start, self._is_moot)

    def _is_moot(self) -> bool:
        return self.stage.floor > self.stage.cutoff

    def _prove(self, bound: float, floor: int) -> bool:
        """A bound above the best plan is false."""
        if is_news := floor < bound - LEVEL_NOISE <= self.stage.cutoff + 1:
            self.stage.bounds.prove(math.ceil(bound - LEVEL_NOISE), self.client.solver)
        return is_news

    def _whole_load_models(self) -> list[whole_loads.Builder]:
        stage, problem = self.stage, self.stage.problem
        if stage.caps is None or not sees_only_tonnes(problem, stage.goal.name):
            return []
        is_small = problem.may_work.sum() + len(problem.haul_fleet) <= self.params.most_columns
        return [whole_loads.without_fronts, *[whole_loads.with_fronts] * bool(is_small)]

    def _shortlist(self, root: Root) -> Bools | None:
        """The incumbent's fronts and a few promising ones, or None for the whole mine."""
        stage, count = self.stage, max(self.params.shortlist_fronts, len(root.shares) + 4)
        self._improvements += 1
        if len(stage.fronts) <= count or (self.client.is_commercial and self._improvements % 2):
            return None
        merit = root.merit.max(axis=0) * self.client.rng.random(len(stage.fronts))
        merit[np.isin(stage.fronts, stage.problem.pinned)] = np.inf
        if stage.incumbent:
            merit[np.isin(stage.fronts, stage.incumbent.front_of)] = np.inf
        allowed = np.zeros(stage.problem.may_work.shape, bool)
        allowed[:, stage.fronts[np.argsort(-merit)[:count]]] = True
        return allowed


Task = Callable[[SolverTasks, Turn], bool]


@dataclass
class TaskShare:
    """A task's claim on the time. Its share doubles when it gains, and halves when it does not."""

    name: str
    run: Task
    share: float
    due: float  # on the clock
    seconds: float  # the limit of its next solve

    def update(self, began: float, ended: float, has_gained: bool, params: SolverParams) -> None:
        """After a turn, it waits so long that the turn has been its share of the time."""
        share = self.share * (2 if has_gained else 0.5)
        self.share = min(max(share, params.least_share), params.most_share)
        self.due = ended + max(ended - began, params.shortest_seconds / 10) * (1 / self.share - 1)
        if not has_gained and ended - began > self.seconds / 2:
            self.seconds *= params.growth


class TaskSelector:
    """Gives the solver's tasks their turns. The calling thread waits while one runs."""

    def __init__(
        self,
        options: Options,
        client: SolverClient,
        threads: int,
        tally: NeighbourhoodTally,
        params: SolverParams,
    ) -> None:
        self.params = params
        self.client, self.clock, self.tally = client, client.clock, tally
        self.warnings: list[str] = []
        self._proves = options.prover == "milp"
        self._stage_limit = options.stage_limit or math.inf
        self._failures = 0
        self._stages: dict[int | None, tuple[SolverTasks, float]] = {}  # with their first moments
        is_there = is_installed(client.solver)
        self._has_spare_core = threads > 1 and is_there
        waits = dict(enumerate(params.wait_seconds, 1))
        wait = 0.0 if self._proves else waits.get(threads if is_there else 1, 0.0)
        self._begins = self.clock.now() + wait
        self._shares = self._first_shares(threads)
        if (client.solver != "cbc" or self._proves) and not is_there:  # else missed on its turn
            try:
                load(client.solver)
            except SolverUnavailable as error:
                self._fail(error)

    def is_due(self, stage: Stage) -> bool:
        """Whether a task is due. Beside other threads, this one searches on while it starts."""
        clock, params = self.clock, self.params
        if clock.now() < self._begins or self._failures >= params.most_failures:
            return False
        if clock.left() < 3 * (params.shortest_seconds if self._proves else params.first_seconds):
            return False
        try:
            if self._has_spare_core and not self.client.launch().has_started:
                return False
        except SolverError as error:
            self._fail(error)
            return False
        return self._due(stage) is not None

    def take_turn(self, stage: Stage, root: Root, proof: Proof) -> None:
        if (task := self._due(stage)) is None:
            return
        clock, began, has_gained = self.clock, self.clock.now(), False
        try:
            if task.run is not SolverTasks.close_leaves:  # which may never need it
                self.client.start()
            began, most = clock.now(), min(clock.left(), self._stage_limit) / 2
            turn = Turn(root, proof, min(task.seconds, most), most)
            has_gained = task.run(self._tasks(stage)[0], turn)
        except SolverError as error:
            self._fail(error)
        task.update(began, clock.now(), has_gained, self.params)
        self.tally.add(f"solver: {task.name}", 1, has_gained, clock.now() - began)

    def close(self) -> None:
        self._stages.clear()
        self.client.close()

    def _first_shares(self, threads: int) -> list[TaskShare]:
        """The first that is due goes first. Each share is of all the cores, up to most of one."""
        params, now, is_free = self.params, self.clock.now(), not self.client.is_commercial

        def task(name: str, run: Task, share: float, due: float) -> TaskShare:
            return TaskShare(name, run, min(share, params.most_share), due, params.first_seconds)

        plans = threads * (params.free_plans_share if is_free else params.commercial_plans_share)
        plans_at = now + is_free * params.free_plans_wait_seconds / threads
        bounds_at = now + params.free_bounds_wait_seconds * (threads == 1 and is_free)
        if self._proves:
            bounds_at = now + params.prover_bounds_wait_seconds
        return [
            task("whole loads", SolverTasks.bound, threads * params.bounds_share, bounds_at),
            task("compact model", SolverTasks.improve, plans, plans_at),
            task("every leaf", SolverTasks.close_leaves, params.prover_share, 0.0)
            if self._proves
            else task("hardest leaf", SolverTasks.search_leaf, plans, plans_at),
        ]

    def _due(self, stage: Stage) -> TaskShare | None:
        now, (tasks, since) = self.clock.now(), self._tasks(stage)
        if now < since + self.params.stage_wait_seconds:
            return None
        able = (a for a in self._shares if a.run is not SolverTasks.bound or tasks.can_bound)
        return next((task for task in able if task.due <= now), None)

    def _tasks(self, stage: Stage) -> tuple[SolverTasks, float]:
        index = None if stage.caps is None else len(stage.caps)
        if index not in self._stages or self._stages[index][0].stage is not stage:
            self._stages[index] = SolverTasks(stage, self.client, self.params), self.clock.now()
        return self._stages[index]

    def _fail(self, error: SolverError) -> None:
        self._failures += self.params.most_failures if isinstance(error, SolverUnavailable) else 1
        warning = f"{str(error).rstrip('.')}. The search went on without it."
        if warning not in self.warnings:
            self.warnings.append(warning)
