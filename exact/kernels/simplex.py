"""A dense dual simplex method, and certificates that are checked against the original rows.

A node of the tree differs from its parent by one row, so the parent's tableau is still dual
feasible, and a few dual pivots solve it. The LPs have some dozens of columns, for which a full
tableau beats any factorisation. All columns are bounded, so a dual feasible start needs only the
right bound for each. The leaving row is chosen as by steepest edge, the entering column by Harris's
ratio test, and the costs are perturbed against cycling.

Rounding errors pile up in a tableau, so its word is never taken. It only suggests multipliers for
the rows, a Farkas certificate. `contradiction` applies them to the original rows, with a margin for
rounding, and only that may show a polytope to be empty.
"""

from typing import NamedTuple

import numpy as np

from exact.arrays import Floats, Ints
from exact.kernels.jit import add_scaled, clear, dot, jitter, step
from exact.kernels.packs import (
    add_line,
    after,
    filled,
    if_above,
    larger,
    largest,
    load,
    over,
    padded,
    plus_times,
    store,
    times,
    total,
)
from exact.tolerances import DUAL_SLACK, FEASIBLE, PERTURBATION, PIVOT, ROUNDING_SHARE

COST, SIDE, FIRST_ROW = range(3)  # the lines of a tableau
SOLVED, UNSOLVED = -1, -2
PIVOTS_PER_COLUMN = 20
WORK_PER_ROW = 20  # of a pivot, beside its columns


class Polytope(NamedTuple):
    """Bounds on variables: first the columns, then the totals of the rows.

    The first columns count trips. Each of the others is the excess of one deviation row. The
    matrix has a spare row for each column of trips, to branch on.
    """

    matrix: Floats
    low: Floats
    high: Floats
    hauls: int
    rows: int
    objective: int  # the row to minimise, and the last of the model's rows
    parent: Ints  # of the model's rows
    weight: Floats


class Tableau(NamedTuple):
    """Each basic variable in terms of the others. SIDE is 1 at a low bound, -1 at a high, or 0."""

    lines: Floats  # padded with zeros to whole packs
    value: Floats  # by variable
    basic: Ints  # by row
    nonbasic: Ints  # by column


def new_tableau(polytope: Polytope, *depths: int) -> Tableau:
    """With `depths`, a stack of so many."""
    rows, columns = polytope.matrix.shape
    return Tableau(
        padded(*depths, FIRST_ROW + rows, columns),
        np.empty((*depths, columns + rows)),
        np.empty((*depths, rows), np.int64),
        np.empty((*depths, columns), np.int64),
    )


@step
def reset(polytope: Polytope, tableau: Tableau, rows: int) -> None:
    """Start from the basis of all row totals."""
    lines, value = tableau.lines, tableau.value
    columns = len(tableau.nonbasic)
    for row in range(FIRST_ROW + rows):
        clear(lines[row, columns:])
    for column in range(columns):
        cost = polytope.matrix[polytope.objective, column] + PERTURBATION * jitter(column)
        lines[COST, column], lines[SIDE, column] = cost, 1.0 if cost >= 0 else -1.0
        value[column] = polytope.low[column] if cost >= 0 else polytope.high[column]
        tableau.nonbasic[column] = column
    for row in range(rows):
        for column in range(columns):
            lines[FIRST_ROW + row, column] = polytope.matrix[row, column]
        value[columns + row] = dot(polytope.matrix[row], value)
        tableau.basic[row] = columns + row


@step
def append_row(polytope: Polytope, tableau: Tableau, row: int) -> None:
    """Bring one more row of the matrix into the tableau."""
    source, line = polytope.matrix[row], tableau.lines[FIRST_ROW + row]
    columns = len(source)
    clear(line[columns:])
    for column in range(columns):
        variable = tableau.nonbasic[column]
        line[column] = source[variable] if variable < columns else 0.0
    for other in range(row):
        variable = tableau.basic[other]
        if variable < columns and source[variable] != 0:
            add_line(line, source[variable], tableau.lines[FIRST_ROW + other])
    tableau.value[columns + row] = dot(source, tableau.value)
    tableau.basic[row] = columns + row


@step
def work_per_pivot(tableau: Tableau, rows: int) -> int:
    return 2 * (rows + FIRST_ROW) * (len(tableau.nonbasic) + WORK_PER_ROW)


@step
def most_pivots(tableau: Tableau, rows: int) -> int:
    """An LP that needs more is cycling."""
    return PIVOTS_PER_COLUMN * len(tableau.nonbasic) + rows


@step
def solve(polytope: Polytope, tableau: Tableau, rows: int, pivots: int) -> tuple[int, int]:
    """Returns SOLVED, UNSOLVED or a row that cannot be brought within its bounds, and the pivots.

    An UNSOLVED tableau can be taken up again.
    """
    for made in range(pivots):
        row = _leaving(polytope, tableau, rows)
        if row < 0:
            return SOLVED, made
        sign = _shortfall_sign(polytope, tableau, row)
        column = _entering(tableau.lines, row, sign)
        if column < 0:
            return row, made
        _pivot(polytope, tableau, rows, row, column)
    return UNSOLVED, pivots


@step
def _shortfall_sign(polytope: Polytope, tableau: Tableau, row: int) -> float:
    variable = tableau.basic[row]
    return 1.0 if tableau.value[variable] < polytope.low[variable] else -1.0


@step
def _leaving(polytope: Polytope, tableau: Tableau, rows: int) -> int:
    """The row with the largest violation for its length."""
    best, steepest = -1, 0.0
    for row in range(rows):
        variable = tableau.basic[row]
        value = tableau.value[variable]
        violation = max(polytope.low[variable] - value, value - polytope.high[variable])
        if violation > FEASIBLE:
            line, side, squares = tableau.lines[FIRST_ROW + row], tableau.lines[SIDE], filled(0.0)
            sign = 1.0 if value < polytope.low[variable] else -1.0
            at = 0
            while at < len(line):
                rate = larger(times(times(load(line, at), load(side, at)), sign), 0.0)
                squares = plus_times(squares, rate, rate)
                at = after(at)
            length = PIVOT + total(squares)
            if violation * violation > steepest * length:
                best, steepest = row, violation * violation / length
    return best


@step
def _entering(lines: Floats, row: int, sign: float) -> int:
    """Harris's ratio test."""
    line, cost, side = lines[FIRST_ROW + row], lines[COST], lines[SIDE]
    steepest, rates = filled(0.0), filled(0.0)
    at = 0
    while at < len(line):
        rate = times(times(load(line, at), load(side, at)), sign)
        room = larger(plus_times(DUAL_SLACK, load(cost, at), load(side, at)), DUAL_SLACK)
        steepest = larger(if_above(rate, PIVOT, over(rate, room), 0.0), steepest)
        at = after(at)
    slope = largest(steepest)
    at = 0
    while at < len(line):
        rate = times(times(load(line, at), load(side, at)), sign)
        price = times(times(load(cost, at), load(side, at)), slope)
        rates = larger(if_above(price, rate, 0.0, rate), rates)
        at = after(at)
    best = largest(rates)
    for column in range(len(line) if best > PIVOT else 0):
        if sign * line[column] * side[column] == best >= cost[column] * side[column] * slope:
            return column
    return -1


@step
def _pivot(polytope: Polytope, tableau: Tableau, rows: int, row: int, column: int) -> None:
    lines, value = tableau.lines, tableau.value
    leaving, entering = tableau.basic[row], tableau.nonbasic[column]
    sign = _shortfall_sign(polytope, tableau, row)
    target = polytope.low[leaving] if sign > 0 else polytope.high[leaving]
    line = lines[FIRST_ROW + row]
    inverse = 1 / line[column]
    move = (target - value[leaving]) * inverse
    at = 0
    while at < len(line):
        store(line, at, times(load(line, at), -inverse))
        at = after(at)
    for other in range(rows):
        factor = lines[FIRST_ROW + other, column]
        if other != row and factor != 0:
            add_line(lines[FIRST_ROW + other], factor, line)
            lines[FIRST_ROW + other, column] = factor * inverse
            value[tableau.basic[other]] += factor * move
    cost = lines[COST, column] if lines[COST, column] * lines[SIDE, column] > 0 else 0.0
    add_line(lines[COST], cost, line)
    lines[COST, column], line[column] = cost * inverse, inverse
    lines[SIDE, column] = sign if polytope.low[leaving] < polytope.high[leaving] else 0.0
    value[entering] += move
    value[leaving] = target
    tableau.basic[row], tableau.nonbasic[column] = entering, leaving


@step
def farkas_factors(polytope: Polytope, tableau: Tableau, row: int, factors: Floats) -> None:
    """Set the factors, by variable, that should show why a row cannot be mended."""
    sign = _shortfall_sign(polytope, tableau, row)
    clear(factors)
    factors[tableau.basic[row]] = sign
    for column in range(len(tableau.nonbasic)):
        factors[tableau.nonbasic[column]] = -sign * tableau.lines[FIRST_ROW + row, column]


@step
def dual_factors(polytope: Polytope, tableau: Tableau, factors: Floats) -> None:
    """Set the factors that weigh a solved tableau's objective against its limit."""
    clear(factors)
    columns = len(tableau.nonbasic)
    for column in range(columns):
        factors[tableau.nonbasic[column]] = tableau.lines[COST, column]
    factors[columns + polytope.objective] = -1.0


@step
def contradiction(polytope: Polytope, rows: int, factors: Floats) -> float:
    """Above zero only if the polytope is empty, whatever the rows' factors are.

    Sets the columns' factors from the original rows, so that `factors @ variables` is zero at
    every point, and returns the least that this sum can be within the bounds.
    """
    columns = polytope.matrix.shape[1]
    clear(factors[:columns])
    least = size = 0.0
    for row in range(rows):
        variable = columns + row
        factor = factors[variable]
        bound = polytope.low[variable] if factor > 0 else polytope.high[variable]
        if factor == 0 or not abs(factor * bound) < np.inf:
            factors[variable] = 0.0
        else:
            add_scaled(factors[:columns], -factor, polytope.matrix[row])
            least += factor * bound
            size += abs(factor)
    span = 1.0
    for column in range(columns):
        least += min(0.0, factors[column]) * polytope.high[column]  # every column starts at zero
        span += polytope.high[column]
    return least - ROUNDING_SHARE * size * span
