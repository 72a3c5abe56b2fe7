"""A leaf in the coordinates of its reduced basis, for a general MILP solver.

This is a lattice reformulation: the variables are the multiples of each basis vector, not the
trips. A solver that branches on one of them cuts across a thin direction of the polytope, as
pitplan's own tree does. But the model is hard on tolerances, and solvers have called leaves empty
that were not. So each row is widened by all that rounding could cost it, and the solver is normally
asked only for plans.

`SolverProof`, which `--prover milp` asks for, also takes the solver's word that a leaf is empty.
The rest of the branch and bound is that of `Proof`, and the bounds then carry the solver's name.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.kernels import tree
from exact.kernels.relaxation import Master
from exact.kernels.simplex import Polytope
from exact.milp.model import Milp, MilpResult
from exact.model.levels import LP
from exact.model.problem import IDLE, Solution
from exact.model.stage import Stage
from exact.proof.leaf import Box, minimise
from exact.proof.root import Root
from exact.proof.search import Node, Proof
from exact.steps import Steps
from exact.tolerances import LEAST_COEFFICIENT, PRODUCT_ERROR, REFORMULATION_SLACK, WHOLE_GUARD

# A basis vector can touch a thin row by as little as 1e-9, and leaving that out can widen the row
# by a level. Such a row is multiplied by this, which rounds nothing. No other is: that strains CBC.
FINER = 1024.0


class Reformulation(NamedTuple):
    """`trips = origin + x @ vectors`, with x whole. Branching on an x cuts a thin way.

    The model is a relaxation: every plan of the box is one of its points, in exact arithmetic.
    """

    box: Box
    origin: Floats
    vectors: Floats
    milp: Milp

    def trips(self, point: Floats) -> Ints:
        """A solver's point as trips on the problem's hauls."""
        return self.box.trips(self.origin + np.rint(point[: len(self.origin)]) @ self.vectors)

    def without(self, part: Milp, point: Floats, hauls: Bools) -> Iterator[Milp]:
        """Shares out a part's points, but for those with the trips of `point` on all these hauls.

        Each goes by the first of them on which it differs. The first rows bound the trips.
        """
        added = np.rint(point[: len(self.origin)]) @ self.vectors
        low, high = part.row_low.copy(), part.row_high.copy()
        for haul in np.flatnonzero(hauls):
            for least, most in ((low[haul], added[haul] - 1), (added[haul] + 1, high[haul])):
                if least <= most:
                    side = replace(part, row_low=low.copy(), row_high=high.copy())
                    side.row_low[haul], side.row_high[haul] = least, most
                    yield side
            low[haul] = high[haul] = added[haul]


def reformulate(box: Box) -> Steps[Reformulation]:
    """Reduce a basis, and bound each coordinate by two LPs. The tree must be able to search the
    box.
    """
    polytope, search_tree = box.polytope, tree.new_tree(box.polytope)
    hauls, columns = polytope.hauls, polytope.matrix.shape[1]
    vectors, duals, origin = np.eye(hauls), np.eye(hauls), np.zeros(hauls)
    outcome, basis = (yield from box.reduce(search_tree)), tree.root_basis(search_tree)
    if outcome == tree.PAUSED:  # or its LP settles it, and any basis will do
        vectors, duals = basis.vectors.copy(), basis.duals
        origin = np.clip(
            np.rint(np.nan_to_num(search_tree.shape.centre[:hauls])), 0, polytope.high[:hauls]
        )
    low, high = polytope.low[:columns].copy(), polytope.high[:columns].copy()
    for vector, line in enumerate(duals):
        least, most = (yield from _least(polytope, line)), -(yield from _least(polytope, -line))
        low[vector], high[vector] = least - line @ origin, max(least, most) - line @ origin
        yield
    matrix, row_low, row_high = _rows(box, origin, vectors, np.maximum(-low, high))
    row, column = np.nonzero(matrix)
    milp = Milp(
        cost=matrix[hauls + polytope.objective].copy(),
        column_low=low,
        column_high=high,
        is_integer=np.arange(columns) < hauls,
        row_low=row_low,
        row_high=row_high,
        row_start=np.searchsorted(row, np.arange(len(matrix) + 1)),
        entry_column=column,
        entry_value=matrix[row, column],
    )
    return Reformulation(box, origin, vectors, milp)


def _least(polytope: Polytope, line: Floats) -> Steps[float]:
    """A whole number that `line @ trips` does not fall below, by an LP's certificate.

    The hauls' own bounds allow coordinates in the hundred thousands, with which CBC loses plans.
    """
    row, span = polytope.rows, polytope.high[: polytope.hauls]
    variable, unit = polytope.matrix.shape[1] + row, 2.0 ** -np.frexp(np.abs(line).max())[1]
    least, most = np.minimum(line, 0) @ span, np.maximum(line, 0) @ span
    polytope.matrix[row, : polytope.hauls] = line * unit
    polytope.low[variable], polytope.high[variable] = -np.inf, most * unit
    excess, _, factors = yield from minimise(polytope._replace(rows=row + 1, objective=row))
    if (slope := -factors[variable] * unit) > 0:
        least = max(least, most + np.ceil(excess / slope - WHOLE_GUARD))
    return float(min(least, most))


def _rows(
    box: Box, origin: Floats, vectors: Floats, reach: Floats
) -> tuple[Floats, Floats, Floats]:
    """The bounds of the trips, which are whole numbers, and then the polytope's rows.

    Multiplying by the basis leaves residue where there should be zeros, and with those a solver
    can lose plans. `reach` is the largest size of each column.
    """
    polytope = box.polytope
    hauls, rows, columns = polytope.hauls, polytope.rows, polytope.matrix.shape[1]
    per_trip, per_excess = polytope.matrix[:rows, :hauls], polytope.matrix[:rows, hauls:]
    lines = np.hstack([per_trip @ vectors.T, per_excess])
    widening = np.where(np.abs(lines) < LEAST_COEFFICIENT, np.abs(lines), 0.0) @ reach
    scale = np.where(widening > REFORMULATION_SLACK, FINER, 1.0)
    residue = np.where(np.abs(lines) * scale[:, None] < LEAST_COEFFICIENT, lines, 0.0)
    scaled = (lines - residue) * scale[:, None]
    rounding = PRODUCT_ERROR * np.abs(per_trip) @ (np.abs(vectors.T) @ reach[:hauls] + origin)
    slack = REFORMULATION_SLACK + np.abs(residue) @ reach + rounding
    limit = polytope.high[columns : columns + rows] - per_trip @ origin + slack
    return (
        np.vstack([np.hstack([vectors.T, np.zeros((hauls, columns - hauls))]), scaled]),
        np.append(-origin, np.full(rows, -np.inf)),
        np.append(polytope.high[:hauls] - origin, limit * scale),
    )


Ask = Callable[[Milp, float], MilpResult]  # for any point of a model, with so much effort

LONE_EFFORT = 8  # times more for the last open leaf, as a solver cannot go on where it stopped
MOST_MISSES = 4  # points just outside a box, for each unit of effort


class SolverProof(Proof):
    """`Proof` with a MILP solver in place of the lattice tree.

    For one thread. Once it `is_refuted`, it records no more bounds.
    """

    def __init__(self, stage: Stage, root: Root, solver: str, ask: Ask) -> None:
        super().__init__(stage, root)
        self.proved_by, self.is_refuted = LP, False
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
        self.proved_by = self._solver
        return tree.EMPTY

    def _settles(self, node: Node, box: Box, trips: Ints, master: Master) -> Steps[bool]:
        """Whether some trips take the cutoff below the box, or give the node children.

        If not, they lie just outside the box, in the slack that the solver's tolerances need.
        """
        if self.stage.offer(trips) and self.stage.cutoff < box.level:
            return True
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
    hauls = stage.hauls[box.leaf.hauls[box.free]]
    # Nobody is paid to dig, so only the hauls in a goal's lines count, and no value is too high.
    values = problem.values(Solution(np.full_like(problem.pinned, IDLE), trips))
    for goal, cap in zip(stage.goals, (*(stage.caps or ()), box.level), strict=True):
        if goal.level(values[goal.name]) > cap:
            return np.asarray(problem.lines(problem.rows_of(goal.name), hauls).any(axis=0))
    return np.ones(len(hauls), bool)
