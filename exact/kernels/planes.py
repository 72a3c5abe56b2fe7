"""The rows with which a tree's LPs hold the counts that it has fixed.

The deep counts of a reduced basis have entries in the thousands, and are nearly parallel to the
earlier ones. As rows they would ruin the LPs and their certificates. So whole multiples of the
earlier rows are taken off each. Those are fixed, so the plane that it gives is the same.
"""

from typing import NamedTuple

import numpy as np

from exact.arrays import Floats
from exact.kernels.jit import add_scaled, copy, dot, step
from exact.kernels.simplex import Polytope
from exact.tolerances import EXACT_BELOW

UNIT, LOWEST, HIGHEST, REACH, SQUARED_NORM = range(5)


class Planes(NamedTuple):
    """By depth. `counts == whole + taken @ whole` of the earlier depths, all in whole numbers."""

    whole: Floats  # [depth, haul]
    taken: Floats  # [depth, earlier depth]
    upright: Floats  # the part of `whole` at right angles to the earlier ones; it only steers
    figures: Floats  # the row's scale, the range of its value, and the most that any sum can be
    value: Floats  # of `whole @ trips`, in the current branch


def new_planes(hauls: int) -> Planes:
    whole, taken, upright = np.empty((3, hauls, hauls))
    return Planes(whole, taken, upright, np.empty((hauls, 5)), np.empty(hauls))


@step
def lay_plane(polytope: Polytope, planes: Planes, depth: int, counts: Floats) -> None:
    """Write a depth's row into the polytope. The earlier depths must have theirs."""
    whole, upright, figures = planes.whole[depth], planes.upright[depth], planes.figures[depth]
    copy(whole, counts)
    _measure(polytope, whole, figures)
    reach = figures[REACH]
    for fixed in range(depth - 1, -1, -1):
        times = np.rint(dot(whole, planes.upright[fixed]) / planes.figures[fixed, SQUARED_NORM])
        planes.taken[depth, fixed] = 0.0
        if times != 0 and reach + abs(times) * planes.figures[fixed, REACH] < EXACT_BELOW:
            reach += abs(times) * planes.figures[fixed, REACH]
            add_scaled(whole, -times, planes.whole[fixed])
            planes.taken[depth, fixed] = times
    copy(upright, whole)
    for fixed in range(depth):
        along = dot(upright, planes.upright[fixed]) / planes.figures[fixed, SQUARED_NORM]
        add_scaled(upright, -along, planes.upright[fixed])
    figures[SQUARED_NORM] = dot(upright, upright)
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
