"""The LP of several shifts: a revised dual simplex method whose columns come and go.

A roster decides which columns are live. Any change of roster is a change of bounds, so the basis
stays dual feasible, the objective only rises, and a poor roster is given up after a few pivots.
`keep` and `undo` then restore the last good basis. Nothing here is a bound: it only steers.
"""

from typing import NamedTuple

import numpy as np

from exact.arrays import Floats, Ints
from exact.kernels.jit import add_scaled, clear, copy, dot, step

# By slot. The first slots are the rows' totals. SIDE is 1 at a low bound, -1 at a high, or 0.
LOW, HIGH, VALUE, REDUCED, COST, SIDE = range(6)
COLUMN, SEAT, PLACE = range(3)
# By place in the basis.
BASIC_LOW, BASIC_HIGH, BASIC_VALUE, BASIC_COST, LENGTH = range(5)
PIVOT_ROW, DIRECTION, OVERLAP, PENDING = range(4)
SLOTS, KEPT_SLOTS, WORK, PIVOTS = range(4)  # the state
NONE = -1

# Looser than the proof's tolerances, since the costs here span ten orders of magnitude.
VIOLATION, LEAST_PIVOT, COST_SLACK, NOISE = 1e-6, 1e-7, 1e-4, 1e-11


class Columns(NamedTuple):
    """A sparse matrix by columns. A haul also has its `load` in the row of the seat it is given."""

    start: Ints
    row: Ints
    value: Floats
    cost: Floats
    high: Floats
    load: Floats


class Point(NamedTuple):
    numbers: Floats  # [LOW and so on, slot]; VALUE is 0 while a slot is basic
    links: Ints  # [COLUMN and so on, slot]
    basics: Floats  # [BASIC_LOW and so on, place]
    slot_at: Ints  # by place
    inverse: Floats  # [row, place]


class Simplex(NamedTuple):
    columns: Columns
    now: Point
    kept: Point
    is_saved: Ints  # by row: whether `kept` has that line of the inverse
    lines: Floats  # [PIVOT_ROW and so on, row or place]
    rates: Floats  # by slot
    candidates: Ints
    state: Ints


def new_simplex(columns: Columns, rows: int, slots: int) -> Simplex:
    def point() -> Point:
        links, slot_at = np.zeros((3, slots), np.int64), np.zeros(rows, np.int64)
        basics, inverse = np.zeros((5, rows)), np.zeros((rows, rows))
        return Point(np.zeros((6, slots)), links, basics, slot_at, inverse)

    is_saved, candidates, state = (np.zeros(size, np.int64) for size in (rows, slots, 4))
    lines, rates = np.zeros((4, rows)), np.zeros(slots)
    return Simplex(columns, point(), point(), is_saved, lines, rates, candidates, state)


def reset(lp: Simplex, row_low: Floats, row_high: Floats, fixed: int) -> None:
    """The basis of all row totals, with the first `fixed` columns live. No cost is negative."""
    rows, (numbers, links, basics, slot_at, inverse) = len(row_low), lp.now
    numbers[:], links[:], basics[:], inverse[:], lp.lines[:] = 0.0, NONE, 0.0, 0.0, 0.0
    numbers[HIGH, :fixed] = lp.columns.high[:fixed]
    numbers[COST, :fixed] = numbers[REDUCED, :fixed] = lp.columns.cost[:fixed]
    numbers[SIDE, rows:fixed] = basics[LENGTH] = 1.0
    numbers[LOW, :rows] = basics[BASIC_LOW] = row_low
    numbers[HIGH, :rows] = basics[BASIC_HIGH] = row_high
    links[COLUMN, :fixed] = np.arange(fixed)
    links[PLACE, :rows] = slot_at[:] = np.arange(rows)
    np.fill_diagonal(inverse, -1.0)
    lp.state[:] = fixed, fixed, 0, 0


def column_values(lp: Simplex) -> Floats:
    slots, now = lp.state[SLOTS], lp.now
    values = now.numbers[VALUE, :slots].copy()
    values[now.slot_at] = now.basics[BASIC_VALUE]
    return np.bincount(now.links[COLUMN, :slots], values, len(lp.columns.cost)).astype(np.float64)


@step
def keep(lp: Simplex) -> None:
    lp.state[KEPT_SLOTS] = lp.state[SLOTS]
    _copy_point(lp.kept, lp.now, lp.state[SLOTS])
    for row in range(len(lp.is_saved)):
        lp.is_saved[row] = 0


@step
def undo(lp: Simplex) -> None:
    lp.state[SLOTS] = lp.state[KEPT_SLOTS]
    _copy_point(lp.now, lp.kept, lp.state[SLOTS])
    for row in range(len(lp.is_saved)):
        if lp.is_saved[row]:
            copy(lp.now.inverse[row], lp.kept.inverse[row])
            lp.is_saved[row] = 0


@step
def _copy_point(target: Point, source: Point, slots: int) -> None:
    for line in range(len(source.numbers)):
        copy(target.numbers[line, :slots], source.numbers[line])
    for line in range(len(source.links)):
        copy(target.links[line, :slots], source.links[line])
    for line in range(len(source.basics)):
        copy(target.basics[line], source.basics[line])
    copy(target.slot_at, source.slot_at)


@step
def set_bounds(lp: Simplex, slot: int, low: float, high: float) -> None:
    numbers, place = lp.now.numbers, lp.now.links[PLACE, slot]
    numbers[LOW, slot], numbers[HIGH, slot] = low, high
    if place != NONE:
        lp.now.basics[BASIC_LOW, place], lp.now.basics[BASIC_HIGH, place] = low, high
    else:
        _put(lp, slot, 1.0 if numbers[REDUCED, slot] >= 0 else -1.0)


@step
def enliven(lp: Simplex, column: int, seat: int, slot: int) -> int:
    """Give a haul the first free slot from `slot` on. Returns the slot after that one."""
    numbers, links = lp.now.numbers, lp.now.links
    while slot < lp.state[SLOTS] and (numbers[HIGH, slot] > 0 or links[PLACE, slot] != NONE):
        slot += 1
    lp.state[SLOTS] = max(lp.state[SLOTS], slot + 1)
    links[COLUMN, slot], links[SEAT, slot], links[PLACE, slot] = column, seat, NONE
    cost = lp.columns.cost[column]
    numbers[COST, slot], numbers[VALUE, slot] = cost, 0.0
    # A row's price is the reduced cost of its total.
    numbers[REDUCED, slot] = cost - _times(lp.columns, column, seat, numbers[REDUCED])
    set_bounds(lp, slot, 0.0, lp.columns.high[column])
    return slot + 1


@step
def _times(columns: Columns, column: int, seat: int, by_row: Floats) -> float:
    total = 0.0 if seat == NONE else columns.load[column] * by_row[seat]
    for at in range(columns.start[column], columns.start[column + 1]):
        total += columns.value[at] * by_row[columns.row[at]]
    return total


@step
def _put(lp: Simplex, slot: int, side: float) -> None:
    """Move a slot that is not basic to a bound. The basic ones follow in `_settle`."""
    numbers = lp.now.numbers
    value = numbers[LOW, slot] if side > 0 else numbers[HIGH, slot]
    if value != numbers[VALUE, slot]:
        _add_pending(lp, slot, value - numbers[VALUE, slot])
    numbers[VALUE, slot] = value
    numbers[SIDE, slot] = side if numbers[LOW, slot] < numbers[HIGH, slot] else 0.0


@step
def _add_pending(lp: Simplex, slot: int, amount: float) -> None:
    columns, pending = lp.columns, lp.lines[PENDING]
    column, seat = lp.now.links[COLUMN, slot], lp.now.links[SEAT, slot]
    if seat != NONE:
        pending[seat] += amount * columns.load[column]
    for at in range(columns.start[column], columns.start[column + 1]):
        pending[columns.row[at]] += amount * columns.value[at]


@step
def _settle(lp: Simplex, target: Floats, factor: float) -> None:
    """Add the inverse times what is pending to `target`."""
    pending = lp.lines[PENDING]
    for row in range(len(pending)):
        if pending[row] != 0:
            add_scaled(target, factor * pending[row], lp.now.inverse[row])
            pending[row] = 0.0
            lp.state[WORK] += len(pending)


@step
def solve(lp: Simplex, cutoff: float, pivots: int) -> float:
    """The least cost. Infinite if that is above `cutoff`, or is not found within the pivots."""
    numbers, basics = lp.now.numbers, lp.now.basics
    _settle(lp, basics[BASIC_VALUE], -1.0)
    for _ in range(pivots):
        cost = dot(numbers[COST, : lp.state[SLOTS]], numbers[VALUE])
        cost += dot(basics[BASIC_COST], basics[BASIC_VALUE])
        if not cost <= cutoff:
            break
        place = _leaving(basics)
        if place == NONE:
            return cost
        is_low = basics[BASIC_VALUE, place] < basics[BASIC_LOW, place]
        sign = 1.0 if is_low else -1.0
        target = basics[BASIC_LOW, place] if is_low else basics[BASIC_HIGH, place]
        count = _price(lp, place, sign)
        slot = _entering(lp, count, abs(target - basics[BASIC_VALUE, place]))
        _settle(lp, basics[BASIC_VALUE], -1.0)
        if slot == NONE:
            break
        _exchange(lp, place, slot, target, sign)
        _invert(lp, place)
    return np.inf


@step
def _leaving(basics: Floats) -> int:
    best, steepest = NONE, 0.0
    for place in range(basics.shape[1]):
        value = basics[BASIC_VALUE, place]
        violation = max(basics[BASIC_LOW, place] - value, value - basics[BASIC_HIGH, place])
        if violation > VIOLATION and violation * violation > steepest * basics[LENGTH, place]:
            best, steepest = place, violation * violation / basics[LENGTH, place]
    return best


@step
def _price(lp: Simplex, place: int, sign: float) -> int:
    """How fast each slot moves the leaving one. Lists those that help, and returns their number."""
    line, links, side = lp.lines[PIVOT_ROW], lp.now.links, lp.now.numbers[SIDE]
    rows, count, columns, rates = len(line), 0, lp.columns, lp.rates
    for row in range(rows):
        entry = lp.now.inverse[row, place]
        line[row] = entry if abs(entry) > NOISE else 0.0
    for slot in range(lp.state[SLOTS]):
        if slot < rows:
            rates[slot] = line[slot]
        elif side[slot] == 0:
            rates[slot] = 0.0
        else:
            rates[slot] = -_times(columns, links[COLUMN, slot], links[SEAT, slot], line)
        if sign * rates[slot] * side[slot] > LEAST_PIVOT:
            lp.candidates[count] = slot
            count += 1
    lp.state[WORK] += 40 * lp.state[SLOTS]
    return count


@step
def _entering(lp: Simplex, count: int, violation: float) -> int:
    """Harris's ratio test. Slots that cannot mend the violation are sent to their other bound."""
    numbers, candidates, rates = lp.now.numbers, lp.candidates, lp.rates
    while count > 0:
        reach = np.inf
        for slot in candidates[:count]:
            room = max(numbers[REDUCED, slot] * numbers[SIDE, slot], 0.0) + COST_SLACK
            reach = min(reach, room / abs(rates[slot]))
        best, left = NONE, count
        for at in range(count - 1, -1, -1):
            slot = candidates[at]
            if numbers[REDUCED, slot] * numbers[SIDE, slot] <= reach * abs(rates[slot]):
                violation -= abs(rates[slot]) * (numbers[HIGH, slot] - numbers[LOW, slot])
                best = slot if best == NONE or abs(rates[slot]) > abs(rates[best]) else best
                left -= 1
                candidates[at], candidates[left] = candidates[left], slot
        if violation <= 0 or left == 0 or best == NONE:
            return best
        for slot in candidates[left:count]:
            _put(lp, slot, -numbers[SIDE, slot])
        count = left
    return NONE


@step
def _exchange(lp: Simplex, place: int, slot: int, target: float, sign: float) -> None:
    numbers, links, basics = lp.now.numbers, lp.now.links, lp.now.basics
    direction, leaving, rate = lp.lines[DIRECTION], lp.now.slot_at[place], lp.rates[slot]
    clear(direction)
    _add_pending(lp, slot, 1.0)
    _settle(lp, direction, 1.0)
    price = max(numbers[REDUCED, slot] * numbers[SIDE, slot], 0.0) * numbers[SIDE, slot] / rate
    add_scaled(numbers[REDUCED, : lp.state[SLOTS]], -price, lp.rates)
    move = (target - basics[BASIC_VALUE, place]) / rate
    add_scaled(basics[BASIC_VALUE], -move, direction)
    basics[BASIC_VALUE, place] = numbers[VALUE, slot] + move
    basics[BASIC_LOW, place], basics[BASIC_HIGH, place] = numbers[LOW, slot], numbers[HIGH, slot]
    basics[BASIC_COST, place], lp.now.slot_at[place] = numbers[COST, slot], slot
    numbers[VALUE, slot] = numbers[REDUCED, slot] = numbers[SIDE, slot] = 0.0
    numbers[VALUE, leaving], numbers[REDUCED, leaving] = target, price
    numbers[SIDE, leaving] = sign if numbers[LOW, leaving] < numbers[HIGH, leaving] else 0.0
    links[PLACE, slot], links[PLACE, leaving] = place, NONE
    lp.state[PIVOTS] += 1


@step
def _invert(lp: Simplex, place: int) -> None:
    """Update the inverse, and the squared lengths of its lines that steepest edge needs."""
    line, direction, overlap = lp.lines[PIVOT_ROW], lp.lines[DIRECTION], lp.lines[OVERLAP]
    lengths, length, inverse_pivot = lp.now.basics[LENGTH], dot(line, line), 1 / direction[place]
    clear(overlap)
    for row in range(len(line)):
        if line[row] != 0:
            inverse = lp.now.inverse[row]
            if not lp.is_saved[row]:
                copy(lp.kept.inverse[row], inverse)
                lp.is_saved[row] = 1
            add_scaled(overlap, line[row], inverse)
            add_scaled(inverse, -line[row] * inverse_pivot, direction)
            inverse[place] = line[row] * inverse_pivot
            lp.state[WORK] += 2 * len(line)
    for other in range(len(line)):
        ratio = direction[other] * inverse_pivot
        updated = lengths[other] + ratio * (ratio * length - 2 * overlap[other])
        lengths[other] = max(updated, COST_SLACK)
    lengths[place] = length * inverse_pivot * inverse_pivot
