"""A leaf in the coordinates of its reduced basis, for a general MILP solver."""

import numpy as np

from exact.kernels import tree
from exact.leaf import Box
from exact.milp import Milp
from exact.problem import Floats, Ints
from exact.tolerances import REFORMULATION_SLACK


class Reformulation:
    """`trips = origin + moves.T @ counts`, with whole counts. Branching on one cuts a thin way."""

    def __init__(self, box: Box) -> None:
        self.box, polytope = box, box.polytope
        hauls, rows, columns = polytope.hauls, polytope.rows, polytope.matrix.shape[1]
        room = tree.new_tree(polytope)
        basis = tree.root_basis(room)
        if box.advance(room, 0) != tree.PAUSED:  # its LP settles it, so any basis will do
            basis.moves[:] = basis.counts[:] = np.eye(hauls)
            room.shape.centre[:] = 0.0
        self._moves = basis.moves.copy()
        self._origin = np.clip(np.rint(room.shape.centre[:hauls]), 0, polytope.high[:hauls])
        lines = np.vstack([np.eye(hauls, columns), polytope.matrix[:rows]])
        variables = np.r_[:hauls, columns : columns + rows]
        at_origin = lines[:, :hauls] @ self._origin
        matrix = np.hstack([lines[:, :hauls] @ self._moves.T, lines[:, hauls:]])
        falls = basis.counts * -self._origin
        rises = basis.counts * (polytope.high[:hauls] - self._origin)
        row, column = np.nonzero(matrix)
        self.milp = Milp(
            cost=matrix[hauls + polytope.objective].copy(),
            column_low=np.append(np.minimum(falls, rises).sum(axis=1), polytope.low[hauls:columns]),
            column_high=np.append(
                np.maximum(falls, rises).sum(axis=1), polytope.high[hauls:columns]
            ),
            is_integer=np.arange(columns) < hauls,
            row_low=polytope.low[variables] - at_origin,
            row_high=polytope.high[variables] - at_origin + REFORMULATION_SLACK,
            row_start=np.searchsorted(row, np.arange(len(matrix) + 1)),
            entry_column=column,
            entry_value=matrix[row, column],
        )

    def trips(self, point: Floats) -> Ints:
        """A solver's point as trips on the problem's hauls."""
        return self.box.trips(self._origin + np.rint(point[: len(self._origin)]) @ self._moves)
