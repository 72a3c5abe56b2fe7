"""The dispatcher's small LP: how many tonnes each delivery should have had by the end of the shift.

Every variable, be it a delivery or a row's total, has a convex, piecewise linear cost, whose pieces
meet at its kinks (breakpoints). No row is hard, so there is always a solution. The simplex method
works on the pieces directly, with no column for each: a nonbasic variable rests at a kink, and a
basic one is priced at the slope of its piece.

During a shift only the kinks move. That keeps the last basis dual feasible, so a few steps of the
dual simplex method find the new optimum. A run solves it many times, which is why it is compiled
with the simulator. All runs begin much alike, so each starts from the first basis that was solved.
"""

from typing import Any, NamedTuple

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.kernels.jit import add_scaled, copy, dot, inlined, scale, step
from exact.kernels.packs import padded
from exact.tolerances import NOISE_PER_TRIP, PIVOT, SAME_TONNES

KINKS = 4
FREE = 2  # the piece that costs a row nothing. A delivery starts at the kink where it begins.
STEPS_PER_VARIABLE = 4  # at most. An unfinished solve is taken up by the next.
BLOCK = 32  # numbers that are worked on at once. What is scanned is padded to a multiple.


class Basis(NamedTuple):
    """All that one solve leaves to the next."""

    tableau: Floats  # the basic variables in terms of the others
    basic: Ints  # by row of the tableau
    others: Ints  # by its column, like the next
    prices: Floats
    where: Ints  # by variable: the piece of a basic one, and the kink of any other


class AllocationLp(NamedTuple):
    """The variables are the deliveries, and then the rows. Piece k ends at kink k."""

    matrix: Floats  # [row, delivery]
    kinks: Floats  # [variable, kink]
    slopes: Floats  # [variable, piece]
    basis: Basis
    opening: Basis
    has_opening: Bools  # one
    values: Floats  # by variable
    levels: Floats  # by row of the tableau, like the next three: its variable's value in a solve
    lows: Floats  # the ends of that one's piece
    highs: Floats
    slacks: Floats
    resting: Floats  # by column of the tableau, like the next three
    below: Floats  # the slopes on either side of its kink
    above: Floats
    ratios: Floats  # the change in a row's price at which the column's reaches one of those


def new_allocation_lp(matrix: Floats, kinks: Floats, slopes: Floats) -> AllocationLp:
    rows, columns = matrix.shape
    variables = np.arange(rows + columns, dtype=np.int64)
    where = np.where(variables < columns, FREE - 1, FREE).astype(np.int64)
    tableau = np.pad(matrix, ((0, 0), (0, _whole_blocks(columns) - columns)))
    prices = np.zeros(tableau.shape[1])
    basis = Basis(tableau, variables[columns:], variables[:columns], prices, where)
    whole = [matrix, kinks, slopes, basis, basis, np.zeros(1, bool), np.zeros(len(where))]
    by_row = [np.zeros(rows)] * 3 + [np.zeros(_whole_blocks(rows))]
    return copied(AllocationLp._make([*whole, *by_row, *[prices] * 4]))  # each a copy


def copied(lp: AllocationLp) -> AllocationLp:
    """With its long rows on whole cache lines, which saves a fifth of a solve."""

    def own(part: Any) -> Any:
        if isinstance(part, Basis):
            return Basis._make(map(own, part))
        if part.dtype != np.float64 or not part.size or part.shape[-1] % BLOCK:
            return part.copy()
        (aligned := padded(*part.shape))[:] = part
        return aligned

    return AllocationLp._make(map(own, lp))


def _whole_blocks(count: int) -> int:
    return count + -count % BLOCK


@inlined
def restart(lp: AllocationLp) -> None:
    _copy_basis(lp.basis, lp.opening)


@step
def _copy_basis(target: Basis, source: Basis) -> None:
    for row in range(len(target.basic)):
        copy(target.tableau[row], source.tableau[row])
    copy(target.prices, source.prices)
    copy(target.basic, source.basic)
    copy(target.others, source.others)
    copy(target.where, source.where)


@inlined
def solve(lp: AllocationLp) -> None:
    basis = lp.basis
    for column in range(len(basis.others)):
        _rest(lp, column, basis.where[basis.others[column]])
    for row in range(len(basis.basic)):
        lp.levels[row] = dot(basis.tableau[row], lp.resting)
        _enter(lp, row, basis.where[basis.basic[row]])
    for _ in range(STEPS_PER_VARIABLE * len(lp.values)):
        row, side = _farthest_out(lp)
        if row < 0:
            break
        _reprice(lp, row, side)
    for row in range(len(basis.basic)):
        lp.values[basis.basic[row]] = lp.levels[row]
    if not lp.has_opening[0]:
        lp.has_opening[0] = True
        _copy_basis(lp.opening, basis)


@inlined
def _rest(lp: AllocationLp, column: int, kink: int) -> None:
    """Put a nonbasic variable at one of its kinks."""
    variable = lp.basis.others[column]
    lp.basis.where[variable] = kink
    lp.resting[column] = lp.values[variable] = lp.kinks[variable][kink]
    lp.below[column], lp.above[column] = lp.slopes[variable][kink], lp.slopes[variable][kink + 1]


@inlined
def _enter(lp: AllocationLp, row: int, piece: int) -> None:
    """Price a basic variable on one of its pieces."""
    variable = lp.basis.basic[row]
    lp.basis.where[variable] = piece
    lp.lows[row] = lp.kinks[variable][piece - 1] if piece > 0 else -np.inf
    lp.highs[row] = lp.kinks[variable][piece] if piece < KINKS else np.inf


@inlined
def _farthest_out(lp: AllocationLp) -> tuple[int, int]:
    """The basic variable that lies farthest beyond its piece: above it (1) or below (-1)."""
    for row in range(len(lp.levels)):
        lp.slacks[row] = min(lp.levels[row] - lp.lows[row], lp.highs[row] - lp.levels[row])
    found = _least(lp.slacks, -SAME_TONNES)[0]
    return found, 1 if found >= 0 and lp.levels[found] > lp.highs[found] else -1


@inlined
def _reprice(lp: AllocationLp, row: int, side: int) -> None:
    """Move its price until that is the slope of its next piece, or another variable takes over."""
    basis, leaving = lp.basis, lp.basis.basic[row]
    line, piece, slopes = basis.tableau[row], basis.where[leaving], lp.slopes[leaving]
    kink, most = lp.kinks[leaving][piece - (side < 0)], abs(slopes[piece + side] - slopes[piece])
    for column in range(len(line)):
        lp.ratios[column] = _ratio(lp, column, side * line[column])
    while True:
        column, change = _least(lp.ratios, most)
        if column < 0 or not _slides(lp, column, (kink - lp.levels[row]) / line[column]):
            break
        lp.ratios[column] = _ratio(lp, column, side * line[column])
    add_scaled(basis.prices, -side * change, line)
    if column < 0:
        _enter(lp, row, piece + side)
        return
    basis.where[basis.others[column]] += side * line[column] < 0
    basis.prices[column] = slopes[piece] + side * change
    _pivot(lp, row, column, piece - (side < 0))


@inlined
def _ratio(lp: AllocationLp, column: int, rate: float) -> float:
    """Without a branch, so that it vectorises."""
    below, above = lp.below[column], lp.above[column]
    ratio = abs(lp.basis.prices[column] - (above if rate < 0 else below)) / max(abs(rate), PIVOT)
    return ratio if abs(rate) > PIVOT else np.inf


@step
def _least(numbers: Floats, limit: float) -> tuple[int, float]:
    """The place and the size of the smallest, if that is under the limit. Otherwise -1 and that.

    Most blocks hold no smaller one, which a count shows at once.
    """
    found = -1
    for first in range(0, len(numbers), BLOCK):
        block, smaller = numbers[first : first + BLOCK], 0
        for at in range(len(block)):
            smaller += block[at] < limit
        for at in range(len(block) if smaller else 0):
            if block[at] < limit:
                found, limit = first + at, block[at]
    return found, limit


@inlined
def _slides(lp: AllocationLp, column: int, wanted: float) -> bool:
    """Move a variable to its next kink if more than that is wanted of it. That needs no pivot."""
    basis, variable = lp.basis, lp.basis.others[column]
    kink = basis.where[variable] + (1 if wanted > 0 else -1)
    if not 0 <= kink < KINKS:
        return False
    shift = lp.kinks[variable][kink] - lp.values[variable]
    if abs(shift) + SAME_TONNES >= abs(wanted):
        return False
    _rest(lp, column, kink)
    for row in range(len(basis.basic) if shift else 0):
        lp.levels[row] += shift * basis.tableau[row][column]
    return True


@inlined
def _pivot(lp: AllocationLp, row: int, column: int, kink: int) -> None:
    """The row's variable comes to rest at that kink."""
    tableau, basic, others = lp.basis.tableau, lp.basis.basic, lp.basis.others
    leaving, entering, line = basic[row], others[column], tableau[row]
    pivot = line[column]
    shift = (lp.kinks[leaving][kink] - lp.levels[row]) / pivot
    scale(line, -1 / pivot)
    line[column] = 1 / pivot
    for other in range(len(basic)):
        factor = tableau[other][column]
        if other != row and abs(factor) > NOISE_PER_TRIP:
            lp.levels[other] += factor * shift
            tableau[other][column] = 0.0
            add_scaled(tableau[other], factor, line)
    basic[row], others[column], lp.levels[row] = entering, leaving, lp.resting[column] + shift
    _enter(lp, row, lp.basis.where[entering])
    _rest(lp, column, kink)
