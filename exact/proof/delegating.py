"""The branch and bound with a MILP solver in the place of the lattice tree.

The walk, the LP certificates and the branches on crews are those of `Proof`. Here a solver's word
closes a leaf, so from then on the bounds carry its name.
"""

from collections.abc import Callable

import numpy as np

from exact.arrays import Bools, Ints
from exact.kernels import tree
from exact.kernels.relaxation import Master
from exact.milp.model import Milp, Outcome
from exact.model.stage import Stage
from exact.model.witnesses import LP
from exact.proof.leaf import Box
from exact.proof.reformulation import reformulate
from exact.proof.root import Root
from exact.proof.search import Node, Proof
from exact.steps import Steps

Ask = Callable[[Milp, float], Outcome]  # for any point of a model, with so much effort

LONE_EFFORT = 8  # times more for the last open leaf, as a solver cannot go on where it stopped
MOST_MISSES = 4  # points just outside a box, for each unit of effort


class SolverProof(Proof):
    """For one thread. Once it `is_refuted`, it records no more bounds."""

    def __init__(self, stage: Stage, root: Root, solver: str, ask: Ask) -> None:
        super().__init__(stage, root)
        self.witness, self.is_refuted = LP, False
        self._solver, self._ask, self._floor = solver, ask, 0

    def _search_box(self, node: Node, box: Box, master: Master) -> Steps[int]:
        if not len(box.free):
            is_settled = yield from self._settles(node, box, box.trips(np.zeros(0)), master)
            return tree.FOUND if is_settled else tree.EMPTY
        if not tree.can_search(box.polytope):
            return tree.PAUSED
        model = yield from reformulate(box)
        parts, misses = [model.milp], 0
        while parts:
            is_alone = self.has_walked and len(self._open) == 1 and node.effort > 1
            outcome = self._ask(part := parts.pop(), node.effort * (LONE_EFFORT if is_alone else 1))
            if outcome.point is not None:
                trips = model.trips(outcome.point)
                if (yield from self._settles(node, box, trips, master)):
                    return tree.FOUND
                if (misses := misses + 1) > MOST_MISSES * node.effort:
                    return tree.PAUSED
                parts += model.without(part, outcome.point, _culprits(box, trips))
            elif outcome.status != "infeasible":
                return tree.PAUSED
            yield
        self.witness = self._solver
        return tree.EMPTY

    def _settles(self, node: Node, box: Box, trips: Ints, master: Master) -> Steps[bool]:
        """Whether some trips take the cutoff below the box, or give the node children.

        If not, they lie just outside the box, in the slack that the solver's tolerances need.
        """
        if self.stage.offer(trips):
            return self.stage.cutoff < box.level
        return (yield from self._split(node, trips, master))

    def _record_bound(self) -> None:
        """The ledger drops a solver's bound that a plan beats. It must not come back."""
        self.is_refuted |= self.stage.floor < self._floor
        if not self.is_refuted:
            super()._record_bound()
            self._floor = self.stage.floor


def _culprits(box: Box, trips: Ints) -> Bools:
    """Of the box's free hauls, some whose trips alone show that a point is not wanted."""
    stage, problem = box.leaf.stage, box.leaf.stage.problem
    hauls, values = stage.hauls[box.leaf.hauls[box.free]], problem.values(trips)
    for goal, cap in zip(stage.goals, (*(stage.caps or ()), box.level), strict=True):
        if goal.level(values[goal.name]) > cap:
            return np.asarray(problem.lines(problem.rows_of(goal.name), hauls).any(axis=0))
    return np.ones(len(hauls), bool)
