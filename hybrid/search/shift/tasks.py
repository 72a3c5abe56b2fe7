"""What the MILP solver can do for a stage. Each task says whether it gained a plan or a bound."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exact.arrays import Bools, Floats
from exact.kernels import tree
from exact.milp import whole_loads
from exact.milp.compact import Compact
from exact.milp.model import ANY_GAP, Limits, Milp, Outcome
from exact.model.merged import sees_only_tonnes
from exact.model.stage import Stage
from exact.proof.delegating import SolverProof
from exact.proof.reformulation import reformulate
from exact.proof.root import Root
from exact.proof.search import Proof
from exact.tolerances import LEVEL_GAP, LEVEL_NOISE
from hybrid.search.calls import Caller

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


class Tasks:
    """The solver's work on one stage."""

    def __init__(self, stage: Stage, caller: Caller) -> None:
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

    def _ask(self, milp: Milp, effort: float) -> Outcome:
        seconds = min(LEAF_SECONDS * effort, self._most_seconds)
        return self._solve(milp, Limits(seconds, ANY_GAP, only_branches=True))

    def _solve(self, milp: Milp, limits: Limits, start: Floats | None = None) -> Outcome:
        return self.caller.solve(milp, limits, start, self._is_moot)

    def _is_moot(self) -> bool:
        return self.stage.floor > self.stage.cutoff

    def _prove(self, bound: float, floor: int) -> bool:
        """A bound above the best plan is false."""
        if is_news := floor < bound - LEVEL_NOISE <= self.stage.cutoff + 1:
            self.stage.bracket.prove(math.ceil(bound - LEVEL_NOISE), self.caller.solver)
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
