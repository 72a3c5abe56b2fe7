"""The hyperplanes on which the tree branches, as rows that an LP can bear.

Fixing a coordinate of the reduced basis is the equation `dual @ trips = value`. The deep dual
vectors have entries in the thousands, and are nearly parallel to the earlier ones. As rows they
would ruin the LPs and their certificates. So each is size-reduced: whole multiples of the earlier
rows are taken off it. Those are fixed already, so the slice of the polytope stays the same. All
this is exact in whole numbers, and a row is scaled only by a power of two.
"""

from typing import NamedTuple

import numpy as np

from exact.arrays import Floats
from exact.kernels.jit import add_scaled, copy, dot, step
from exact.kernels.simplex import Polytope
from exact.tolerances import EXACT_BELOW

UNIT, LOWEST, HIGHEST, REACH, SQUARED_NORM = range(5)


class Planes(NamedTuple):
    """By depth. `dual == whole + taken @ whole` of the earlier depths, all in whole numbers."""

    whole: Floats  # [depth, haul]
    taken: Floats  # [depth, earlier depth]
    orthogonal: Floats  # the part of `whole` at right angles to the earlier ones; it only steers
    figures: Floats  # the row's scale, the range of its value, and the most that any sum can be
    value: Floats  # of `whole @ trips`, in the current branch


def new_planes(hauls: int) -> Planes:
    whole, taken, orthogonal = np.empty((3, hauls, hauls))
    return Planes(whole, taken, orthogonal, np.empty((hauls, 5)), np.empty(hauls))


@step
def lay_plane(polytope: Polytope, planes: Planes, depth: int, dual: Floats) -> None:
    """Write a depth's row into the polytope. The earlier depths must have theirs."""
    whole, orthogonal, figures = (
        planes.whole[depth],
        planes.orthogonal[depth],
        planes.figures[depth],
    )
    copy(whole, dual)
    _measure(polytope, whole, figures)
    reach = figures[REACH]
    for fixed in range(depth - 1, -1, -1):
        times = np.rint(dot(whole, planes.orthogonal[fixed]) / planes.figures[fixed, SQUARED_NORM])
        planes.taken[depth, fixed] = 0.0
        if times != 0 and reach + abs(times) * planes.figures[fixed, REACH] < EXACT_BELOW:
            reach += abs(times) * planes.figures[fixed, REACH]
            add_scaled(whole, -times, planes.whole[fixed])
            planes.taken[depth, fixed] = times
    copy(orthogonal, whole)
    for fixed in range(depth):
        along = dot(orthogonal, planes.orthogonal[fixed]) / planes.figures[fixed, SQUARED_NORM]
        add_scaled(orthogonal, -along, planes.orthogonal[fixed])
    figures[SQUARED_NORM] = dot(orthogonal, orthogonal)
    _measure(polytope, whole, figures)
    for haul in range(len(whole)):
        polytope.matrix[polytope.rows + depth, haul] = whole[haul] * figures[UNIT]


@step
def _measure(polytope: Polytope, whole: Floats, figures: Floats) -> None:
    lowest, highest, entries, unit = 0.0, 0.0, 0.0, 1.0
    for haul in range(len(whole)):
        lowest += min(0.0, whole[haul]) * polytope.high[haul]
        highest += max(0.0, whole[haul]) * polytope.high[haul]
        entries += abs(whole[haul])
        while abs(whole[haul]) * unit > 1:
            unit /= 2  # which scales the row like the others, with no rounding
    figures[UNIT], figures[LOWEST], figures[HIGHEST] = unit, lowest, highest
    figures[REACH] = highest - lowest + entries
