"""The dispatcher's small LP: how many tonnes each delivery should have had by the end of the shift.

Every variable, be it a delivery or a row's total, has a convex, piecewise linear cost, whose pieces
meet at its kinks (breakpoints). No row is hard, so there is always a solution. The simplex method
works on the pieces directly, with no column for each: a nonbasic variable rests at a kink, and a
basic one is priced at the slope of its piece.

During a shift only the kinks move. That keeps the last basis dual feasible, so a few steps of the
dual simplex method find the new optimum. A run solves it many times, which is why it is compiled
with the simulator.
"""

from typing import NamedTuple

import numpy as np

from exact.arrays import Floats, Ints
from exact.kernels.jit import add_scaled, copy, dot, inlined, scale
from exact.tolerances import NOISE_PER_TRIP, PIVOT, SAME_TONNES

KINKS = 4
FREE = 2  # the piece that costs a row nothing. A delivery starts at the kink where it begins.
STEPS_PER_VARIABLE = 4  # at most. An unfinished solve is taken up by the next.


class AllocationLp(NamedTuple):
    """The variables are the deliveries, and then the rows. Piece k ends at kink k."""

    matrix: Floats  # [row, delivery]
    kinks: Floats  # [variable, kink]
    slopes: Floats  # [variable, piece]
    tableau: Floats  # the basic variables in terms of the others
    basic: Ints  # by row of the tableau
    others: Ints  # by its column, like the next two
    prices: Floats
    resting: Floats
    where: Ints  # by variable: the piece of a basic one, and the kink of any other
    values: Floats  # by variable


def new_allocation_lp(matrix: Floats, kinks: Floats, slopes: Floats) -> AllocationLp:
    rows, columns = matrix.shape
    basic, others, where = (np.zeros(size, np.int64) for size in (rows, columns, rows + columns))
    prices, resting, values = (np.zeros(size) for size in (columns, columns, rows + columns))
    return AllocationLp(
        matrix, kinks, slopes, matrix.copy(), basic, others, prices, resting, where, values
    )


@inlined
def restart(lp: AllocationLp) -> None:
    columns = len(lp.others)
    for row in range(len(lp.basic)):
        copy(lp.tableau[row], lp.matrix[row])
        lp.basic[row] = columns + row
        lp.where[columns + row] = FREE
    for column in range(columns):
        lp.others[column] = column
        lp.where[column] = FREE - 1
        lp.prices[column] = 0.0


@inlined
def solve(lp: AllocationLp) -> None:
    for column in range(len(lp.others)):
        variable = lp.others[column]
        lp.resting[column] = lp.values[variable] = lp.kinks[variable][lp.where[variable]]
    for row in range(len(lp.basic)):
        lp.values[lp.basic[row]] = dot(lp.tableau[row], lp.resting)
    for _ in range(STEPS_PER_VARIABLE * len(lp.values)):
        row, side = _farthest_out(lp)
        if row < 0:
            break
        _reprice(lp, row, side)


@inlined
def _farthest_out(lp: AllocationLp) -> tuple[int, int]:
    """The basic variable that lies farthest beyond its piece: above it (1) or below (-1)."""
    found, side, farthest = -1, 0, SAME_TONNES
    for row in range(len(lp.basic)):
        variable = lp.basic[row]
        piece, value, kinks = lp.where[variable], lp.values[variable], lp.kinks[variable]
        if piece < KINKS and value - kinks[piece] > farthest:
            found, side, farthest = row, 1, value - kinks[piece]
        if piece > 0 and kinks[piece - 1] - value > farthest:
            found, side, farthest = row, -1, kinks[piece - 1] - value
    return found, side


@inlined
def _reprice(lp: AllocationLp, row: int, side: int) -> None:
    """Move its price until that is the slope of its next piece, or another variable takes over."""
    leaving, line = lp.basic[row], lp.tableau[row]
    piece, slopes = lp.where[leaving], lp.slopes[leaving]
    kink, price = lp.kinks[leaving][piece - (side < 0)], slopes[piece]
    while True:
        column, change = _first_to_give(lp, line, side, abs(slopes[piece + side] - price))
        add_scaled(lp.prices, -side * change, line)
        price += side * change
        if column < 0:
            lp.where[leaving] += side
            return
        if not _slides(lp, column, (kink - lp.values[leaving]) / line[column]):
            break
    lp.where[lp.others[column]] += side * line[column] < 0
    lp.where[leaving] -= side < 0
    lp.prices[column] = price
    _pivot(lp, row, column)


@inlined
def _first_to_give(lp: AllocationLp, line: Floats, side: int, change: float) -> tuple[int, float]:
    """The column whose price first reaches one of its slopes, within that change, and when."""
    found = -1
    for column in range(len(line)):
        rate, variable = side * line[column], lp.others[column]
        slope = lp.slopes[variable][lp.where[variable] + (rate < 0)]
        gap = abs(lp.prices[column] - slope)
        if gap < change * abs(rate) and abs(rate) > PIVOT:  # no division, as few columns get here
            found, change = column, gap / abs(rate)
    return found, change


@inlined
def _slides(lp: AllocationLp, column: int, wanted: float) -> bool:
    """Move a variable to its next kink if more than that is wanted of it. That needs no pivot."""
    variable = lp.others[column]
    kink = lp.where[variable] + (1 if wanted > 0 else -1)
    if not 0 <= kink < KINKS:
        return False
    shift = lp.kinks[variable][kink] - lp.values[variable]
    if abs(shift) + SAME_TONNES >= abs(wanted):
        return False
    lp.where[variable], lp.values[variable] = kink, lp.kinks[variable][kink]
    for row in range(len(lp.basic)):
        lp.values[lp.basic[row]] += shift * lp.tableau[row][column]
    return True


@inlined
def _pivot(lp: AllocationLp, row: int, column: int) -> None:
    leaving, entering, line = lp.basic[row], lp.others[column], lp.tableau[row]
    kink, pivot = lp.kinks[leaving][lp.where[leaving]], line[column]
    shift = (kink - lp.values[leaving]) / pivot
    scale(line, -1 / pivot)
    line[column] = 1 / pivot
    for other in range(len(lp.basic)):
        factor = lp.tableau[other][column]
        if other != row and abs(factor) > NOISE_PER_TRIP:
            lp.values[lp.basic[other]] += factor * shift
            lp.tableau[other][column] = 0.0
            add_scaled(lp.tableau[other], factor, line)
    lp.values[leaving] = kink
    lp.values[entering] += shift
    lp.basic[row], lp.others[column] = entering, leaving
