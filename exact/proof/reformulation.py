"""A leaf in the coordinates of its reduced basis, for a general MILP solver."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.kernels import tree
from exact.kernels.simplex import Polytope
from exact.milp.model import Milp
from exact.proof.leaf import Box, minimise
from exact.steps import Steps
from exact.tolerances import LEAST_COEFFICIENT, PRODUCT_ERROR, REFORMULATION_SLACK, WHOLE_GUARD

# A move can touch a thin row by as little as 1e-9, and leaving that out can widen the row by a
# level. Such a row is multiplied by this, which rounds nothing. No other is: that strains CBC.
FINER = 1024.0


class Reformulation(NamedTuple):
    """`trips = origin + counts @ moves`, with whole counts. Branching on one cuts a thin way.

    The model is a relaxation: every plan of the box is one of its points, in exact arithmetic.
    """

    box: Box
    origin: Floats
    moves: Floats
    milp: Milp

    def trips(self, point: Floats) -> Ints:
        """A solver's point as trips on the problem's hauls."""
        return self.box.trips(self.origin + np.rint(point[: len(self.origin)]) @ self.moves)

    def without(self, part: Milp, point: Floats, hauls: Bools) -> Iterator[Milp]:
        """Shares out a part's points, but for those with the trips of `point` on all these hauls.

        Each goes by the first of them on which it differs. The first rows bound the trips.
        """
        added = np.rint(point[: len(self.origin)]) @ self.moves
        low, high = part.row_low.copy(), part.row_high.copy()
        for haul in np.flatnonzero(hauls):
            for least, most in ((low[haul], added[haul] - 1), (added[haul] + 1, high[haul])):
                if least <= most:
                    side = replace(part, row_low=low.copy(), row_high=high.copy())
                    side.row_low[haul], side.row_high[haul] = least, most
                    yield side
            low[haul] = high[haul] = added[haul]


def reformulate(box: Box) -> Steps[Reformulation]:
    """The box must be one that the tree can search."""
    polytope, search_tree = box.polytope, tree.new_tree(box.polytope)
    hauls, columns = polytope.hauls, polytope.matrix.shape[1]
    moves, counts, origin = np.eye(hauls), np.eye(hauls), np.zeros(hauls)
    outcome, basis = (yield from box.reduce(search_tree)), tree.root_basis(search_tree)
    if outcome == tree.PAUSED:  # or its LP settles it, and any basis will do
        moves, counts = basis.moves.copy(), basis.counts
        origin = np.clip(
            np.rint(np.nan_to_num(search_tree.shape.centre[:hauls])), 0, polytope.high[:hauls]
        )
    low, high = polytope.low[:columns].copy(), polytope.high[:columns].copy()
    for move, line in enumerate(counts):
        least, most = (yield from _least(polytope, line)), -(yield from _least(polytope, -line))
        low[move], high[move] = least - line @ origin, max(least, most) - line @ origin
        yield
    matrix, row_low, row_high = _rows(box, origin, moves, np.maximum(-low, high))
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
    return Reformulation(box, origin, moves, milp)


def _least(polytope: Polytope, line: Floats) -> Steps[float]:
    """A whole number that `line @ trips` does not fall below, by an LP's certificate.

    The hauls' own bounds allow counts in the hundred thousands, with which CBC loses plans.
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


def _rows(box: Box, origin: Floats, moves: Floats, reach: Floats) -> tuple[Floats, Floats, Floats]:
    """The bounds of the trips, which are whole numbers, and then the polytope's rows.

    Multiplying by the basis leaves crumbs where there should be zeros, and with those a solver
    can lose plans. `reach` is the largest size of each column.
    """
    polytope = box.polytope
    hauls, rows, columns = polytope.hauls, polytope.rows, polytope.matrix.shape[1]
    per_trip, per_excess = polytope.matrix[:rows, :hauls], polytope.matrix[:rows, hauls:]
    lines = np.hstack([per_trip @ moves.T, per_excess])
    widening = np.where(np.abs(lines) < LEAST_COEFFICIENT, np.abs(lines), 0.0) @ reach
    scale = np.where(widening > REFORMULATION_SLACK, FINER, 1.0)
    crumbs = np.where(np.abs(lines) * scale[:, None] < LEAST_COEFFICIENT, lines, 0.0)
    scaled = (lines - crumbs) * scale[:, None]
    rounding = PRODUCT_ERROR * np.abs(per_trip) @ (np.abs(moves.T) @ reach[:hauls] + origin)
    slack = REFORMULATION_SLACK + np.abs(crumbs) @ reach + rounding
    limit = polytope.high[columns : columns + rows] - per_trip @ origin + slack
    return (
        np.vstack([np.hstack([moves.T, np.zeros((hauls, columns - hauls))]), scaled]),
        np.append(-origin, np.full(rows, -np.inf)),
        np.append(polytope.high[:hauls] - origin, limit * scale),
    )
