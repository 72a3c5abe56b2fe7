"""The LP of some shifts' trips: a revised dual simplex method whose columns come and go.

A change of roster fixes some columns at zero and adds others. Every variable has two bounds, so the
basis stays dual feasible, the objective only rises, and a poor roster is given up after a few
pivots. Most are, so a trial leaves the explicit inverse alone and notes its pivots in product form.
`keep` multiplies them in, and `undo` forgets them. The leaving row is chosen by steepest edge, with
Devex updates within a trial. Nothing here is a bound: it only steers.
"""

from typing import NamedTuple

import numpy as np

from exact.arrays import Floats, Ints
from exact.kernels.jit import add_scaled, clear, copy, dot, inlined, scale, step

# By variable. The first are the rows' totals. SIDE is 1 at a low bound, -1 at a high, or else 0.
LOW, HIGH, VALUE, REDUCED, SIDE, PLACE = range(6)
BASIC_LOW, BASIC_HIGH, BASIC_VALUE, BASIC_COST, VARIABLE, NORM = range(6)  # by place
PIVOT_ROW, PENDING, CHANGE = range(3)
USED, ETAS, WORK = range(3)
NONE = -1
MOST_ETAS = 96  # pivots of one trial
FEW_ETAS = 8  # between updates of the inverse, in a longer solve
# Looser than a proof's tolerances, since the costs here span many orders of magnitude.
VIOLATION, LEAST_PIVOT, COST_SLACK, NOISE = 1e-6, 1e-6, 1e-8, 1e-11


class Columns(NamedTuple):
    """A sparse matrix, with room for the longest column in each."""

    size: Ints
    row: Ints
    value: Floats
    cost: Floats


class Simplex(NamedTuple):
    """The variables, the basis and its inverse, and what they were before the trial."""

    columns: Columns
    variables: Floats  # [LOW and so on, variable]; VALUE is 0 for a basic one
    basis: Floats  # [BASIC_LOW and so on, place]
    kept_variables: Floats
    kept_basis: Floats
    inverse: Floats  # [row, place]
    norms: Floats  # by place: the squared length of the inverse's line
    etas: Floats  # [pivot, place]
    gathered: Floats  # [pivot, row]: the inverse's line at the pivot's place
    eta_places: Ints
    vectors: Floats  # [PIVOT_ROW and so on, row or place]
    weights: Floats  # by pivot
    rates: Floats  # by variable
    candidates: Ints
    counts: Ints  # USED and so on


def new_simplex(columns: Columns, low: Floats, high: Floats, rows: int) -> Simplex:
    """At the basis of all row totals. The first variables have these bounds, and cost 0 or more."""
    count, used = len(columns.cost), len(low)
    variables, basis = np.zeros((6, count)), np.zeros((6, rows))
    variables[LOW, :used], variables[HIGH, :used], variables[REDUCED] = low, high, columns.cost
    variables[SIDE, rows:used] = high[rows:] > 0
    variables[PLACE], variables[PLACE, :rows] = NONE, np.arange(rows)
    basis[BASIC_LOW], basis[BASIC_HIGH], basis[VARIABLE] = low[:rows], high[:rows], np.arange(rows)
    basis[NORM] = 1.0
    return Simplex(
        columns,
        variables,
        basis,
        kept_variables=variables.copy(),
        kept_basis=basis.copy(),
        inverse=-np.eye(rows),
        norms=np.ones(rows),
        etas=np.zeros((MOST_ETAS + 1, rows)),
        gathered=np.zeros((MOST_ETAS + 1, rows)),
        eta_places=np.zeros(MOST_ETAS + 1, np.int64),
        vectors=np.zeros((3, rows)),
        weights=np.zeros(MOST_ETAS + 1),
        rates=np.zeros(count),
        candidates=np.zeros(count + MOST_ETAS, np.int64),
        counts=np.array([used, 0, 0], np.int64),
    )


def values(lp: Simplex) -> Floats:
    """By variable."""
    found = lp.variables[VALUE].copy()
    found[lp.basis[VARIABLE].astype(np.int64)] = lp.basis[BASIC_VALUE]
    return found


@inlined
def value(lp: Simplex, variable: int) -> float:
    place = int(lp.variables[PLACE, variable])
    return lp.variables[VALUE, variable] if place == NONE else lp.basis[BASIC_VALUE, place]


@step
def keep(lp: Simplex) -> None:
    _update_inverse(lp)
    for line in range(len(lp.variables)):
        copy(lp.kept_variables[line, : lp.counts[USED]], lp.variables[line])
    for line in range(len(lp.basis)):
        copy(lp.kept_basis[line], lp.basis[line])


@step
def undo(lp: Simplex) -> None:
    lp.counts[ETAS] = 0
    clear(lp.vectors[PENDING])
    for line in range(len(lp.variables)):
        copy(lp.variables[line, : lp.counts[USED]], lp.kept_variables[line])
    for line in range(len(lp.basis)):
        copy(lp.basis[line], lp.kept_basis[line])


@inlined
def set_bounds(lp: Simplex, variable: int, low: float, high: float) -> None:
    variables, place = lp.variables, int(lp.variables[PLACE, variable])
    variables[LOW, variable], variables[HIGH, variable] = low, high
    if place != NONE:
        lp.basis[BASIC_LOW, place], lp.basis[BASIC_HIGH, place] = low, high
    else:
        side = 1.0 if variables[REDUCED, variable] >= -COST_SLACK else -1.0
        _put(lp.columns, variables, lp.vectors[PENDING], variable, side)


@inlined
def unused_variable(lp: Simplex, first: int) -> int:
    """From `first` on, one whose column may be overwritten even if the trial is undone."""
    kept = lp.kept_variables
    for variable in range(first, kept.shape[1]):
        if kept[HIGH, variable] == 0 and kept[PLACE, variable] == NONE:
            lp.counts[USED] = max(lp.counts[USED], variable + 1)
            return variable
    return NONE


@inlined
def add_column(lp: Simplex, variable: int, high: float) -> None:
    """Its entries and its cost have been written. A row's price is its total's reduced cost."""
    prices = lp.variables[REDUCED]
    prices[variable] = lp.columns.cost[variable] - _times(lp.columns, variable, prices)
    set_bounds(lp, variable, 0.0, high)


@step
def solve(lp: Simplex, cutoff: float, pivots: int) -> float:
    """The least cost. Infinite if that is above `cutoff`, or is not found within the pivots.

    A solve that may take more than MOST_ETAS pivots cannot be undone.
    """
    variables, basis = lp.variables, lp.basis
    _settle(lp)
    for _ in range(pivots):
        cost = dot(lp.columns.cost[: lp.counts[USED]], variables[VALUE])
        cost += dot(basis[BASIC_COST], basis[BASIC_VALUE])
        if not cost <= cutoff:
            break
        place = _leaving(basis)
        if place == NONE:
            return cost
        if lp.counts[ETAS] == (MOST_ETAS if pivots <= MOST_ETAS else FEW_ETAS):
            _update_inverse(lp)
        is_low = basis[BASIC_VALUE, place] < basis[BASIC_LOW, place]
        sign = 1.0 if is_low else -1.0
        target = basis[BASIC_LOW, place] if is_low else basis[BASIC_HIGH, place]
        _pivot_row(lp, place)
        variable = _entering(lp, _price(lp, sign), abs(target - basis[BASIC_VALUE, place]))
        if variable == NONE:
            break
        _settle(lp)
        _exchange(lp, place, variable, target, sign)
    return np.inf


@inlined
def _times(columns: Columns, variable: int, by_row: Floats) -> float:
    total = 0.0
    for at in range(columns.size[variable]):
        total += columns.value[variable, at] * by_row[np.uint64(columns.row[variable, at])]
    return total


@inlined
def _put(columns: Columns, variables: Floats, pending: Floats, variable: int, side: float) -> None:
    """Move a variable that is not basic to a bound. The basic ones follow in `_settle`."""
    low, high = variables[LOW, variable], variables[HIGH, variable]
    value = low if side > 0 else high
    change = value - variables[VALUE, variable]
    if change:
        for at in range(columns.size[variable]):
            pending[columns.row[variable, at]] += change * columns.value[variable, at]
    variables[VALUE, variable], variables[SIDE, variable] = value, side * (low < high)


@step
def _settle(lp: Simplex) -> None:
    pending, change, is_changed = lp.vectors[PENDING], lp.vectors[CHANGE], False
    clear(change)
    for row in range(len(pending)):
        if pending[row] != 0:
            add_scaled(change, pending[row], lp.inverse[row])
            pending[row], is_changed = 0.0, True
    if is_changed:
        _apply_etas(lp.etas, lp.eta_places[: lp.counts[ETAS]], change)
        add_scaled(lp.basis[BASIC_VALUE], -1.0, change)


@inlined
def _apply_etas(etas: Floats, places: Ints, vector: Floats) -> None:
    for pivot in range(len(places)):
        place = places[pivot]
        if abs(vector[place]) > NOISE:
            amount = vector[place] / etas[pivot, place]
            add_scaled(vector, -amount, etas[pivot])
            vector[place] = amount


@step
def _update_inverse(lp: Simplex) -> None:
    places, norms = lp.eta_places[: lp.counts[ETAS]], lp.norms
    for row in range(len(lp.inverse)):
        line, touched = lp.inverse[row], 0
        for place in places:
            touched += abs(line[place]) > NOISE
        if touched:
            for place in range(len(line)):
                norms[place] -= line[place] * line[place]
            _apply_etas(lp.etas, places, line)
            for place in range(len(line)):
                norms[place] += line[place] * line[place]
            lp.counts[WORK] += (2 + touched) * len(line) // 6
    for place in range(len(norms)):
        lp.basis[NORM, place] = max(norms[place], LEAST_PIVOT)
    lp.counts[ETAS] = 0


@inlined
def _leaving(basis: Floats) -> int:
    best, most = NONE, 0.0
    for place in range(basis.shape[1]):
        value = basis[BASIC_VALUE, place]
        violation = max(basis[BASIC_LOW, place] - value, value - basis[BASIC_HIGH, place])
        if violation > VIOLATION and violation * violation > most * basis[NORM, place]:
            best, most = place, violation * violation / basis[NORM, place]
    return best


@step
def _pivot_row(lp: Simplex, place: int) -> None:
    """Back through the trial's pivots, a unit vector has entries only at their places."""
    weights, places, last = lp.weights, lp.eta_places, lp.counts[ETAS]
    line, gathered, inverse = lp.vectors[PIVOT_ROW], lp.gathered[last], lp.inverse
    for row in range(len(line)):
        line[row] = gathered[row] = inverse[row, np.uint64(place)]
    places[last], weights[last], pivots, count = place, 1.0, lp.candidates, 1
    pivots[0] = last
    for pivot in range(last - 1, -1, -1):
        own, eta, total, found = places[pivot], lp.etas[pivot], 0.0, NONE
        for other in pivots[:count]:
            if places[other] == own:
                total, found = total + weights[other], other
            else:
                total -= weights[other] * eta[places[other]]
        if found != NONE:
            weights[found] = total / eta[own]
        elif abs(total) > NOISE:
            weights[pivot], pivots[count] = total / eta[own], pivot
            count += 1
    scale(line, weights[last])
    for pivot in pivots[1:count]:
        add_scaled(line, weights[pivot], lp.gathered[pivot])
    lp.counts[WORK] += (12 + count + last) * len(line) // 6


@step
def _price(lp: Simplex, sign: float) -> int:
    """How fast each variable moves the leaving one. Lists those that help, and counts them."""
    line, side, rates, count = lp.vectors[PIVOT_ROW], lp.variables[SIDE], lp.rates, 0
    columns, candidates = lp.columns, lp.candidates
    copy(rates[: len(line)], line)
    for variable in range(len(line), lp.counts[USED]):
        rates[variable] = -_times(columns, variable, line) if side[variable] != 0 else 0.0
    for variable in range(lp.counts[USED]):
        candidates[count] = variable
        count += sign * rates[variable] * side[variable] > LEAST_PIVOT
    lp.counts[WORK] += 5 * lp.counts[USED]
    return count


@step
def _entering(lp: Simplex, count: int, violation: float) -> int:
    """Harris's ratio test. Variables that cannot mend the violation go to their other bound."""
    variables, candidates, rates = lp.variables, lp.candidates, lp.rates
    reduced, side = variables[REDUCED], variables[SIDE]
    while count > 0:
        reach = np.inf
        for variable in candidates[:count]:
            room = max(reduced[variable] * side[variable], 0.0) + COST_SLACK
            reach = min(reach, room / abs(rates[variable]))
        best, left = NONE, count
        for at in range(count - 1, -1, -1):
            variable = candidates[at]
            rate = abs(rates[variable])
            if reduced[variable] * side[variable] <= reach * rate:
                violation -= rate * (variables[HIGH, variable] - variables[LOW, variable])
                best = variable if best == NONE or rate > abs(rates[best]) else best
                left -= 1
                candidates[at], candidates[left] = candidates[left], variable
        if violation <= 0 or left == 0 or best == NONE:
            return best
        for variable in candidates[left:count]:
            _put(lp.columns, variables, lp.vectors[PENDING], variable, -side[variable])
        count = left
    return NONE


@step
def _exchange(lp: Simplex, place: int, variable: int, target: float, sign: float) -> None:
    variables, basis, columns, pivot = lp.variables, lp.basis, lp.columns, lp.counts[ETAS]
    direction, leaving, rate = lp.etas[pivot], int(basis[VARIABLE, place]), lp.rates[variable]
    clear(direction)
    for at in range(columns.size[variable]):
        add_scaled(direction, columns.value[variable, at], lp.inverse[columns.row[variable, at]])
    _apply_etas(lp.etas, lp.eta_places[:pivot], direction)
    lp.eta_places[pivot], lp.counts[ETAS] = place, pivot + 1
    norms, line = basis[NORM], lp.vectors[PIVOT_ROW]
    norm = dot(line, line) / direction[place] ** 2
    for other in range(len(norms)):
        norms[other] = max(norms[other], norm * direction[other] ** 2)
    norms[place] = norm
    side = variables[SIDE, variable]
    price = max(variables[REDUCED, variable] * side, 0.0) * side / rate
    add_scaled(variables[REDUCED, : lp.counts[USED]], -price, lp.rates)
    move = (target - basis[BASIC_VALUE, place]) / rate
    add_scaled(basis[BASIC_VALUE], -move, direction)
    basis[BASIC_VALUE, place] = variables[VALUE, variable] + move
    basis[BASIC_LOW, place] = variables[LOW, variable]
    basis[BASIC_HIGH, place] = variables[HIGH, variable]
    basis[BASIC_COST, place], basis[VARIABLE, place] = columns.cost[variable], variable
    variables[VALUE, variable] = variables[REDUCED, variable] = variables[SIDE, variable] = 0.0
    variables[VALUE, leaving], variables[REDUCED, leaving] = target, price
    variables[SIDE, leaving] = sign * (variables[LOW, leaving] < variables[HIGH, leaving])
    variables[PLACE, variable], variables[PLACE, leaving] = place, NONE
