"""The ellipsoid that a polytope resembles: its analytic centre, and the curvature there."""

import math
from typing import NamedTuple

import numpy as np

from exact.arrays import Floats
from exact.kernels.jit import add_scaled, clear, dot, step
from exact.kernels.simplex import Polytope
from exact.tolerances import CURVATURE_SHARE, INTERIOR

NEWTON_STEPS = 30
CENTRED = 1.0  # the squared Newton decrement at which to stop
LINE_STEPS = 6
# A haul's whole trips stand for the half trip around them. Without that, hauls with little room
# would be branched on before the totals that rule out most leaves.
HALF_TRIP = 0.5


class Shape(NamedTuple):
    """The coordinates are the excesses of the deviations, then the free lattice directions."""

    rates: Floats  # [coordinate, variable]
    factor: Floats  # the lower Cholesky factor of the curvature
    centre: Floats  # by variable, like the next four
    above: Floats  # the distance to the low bound
    below: Floats  # and to the high one
    change: Floats
    weight: Floats
    weighted: Floats
    newton: Floats  # by coordinate


def new_shape(columns: int, rows: int) -> Shape:
    rates, factor = np.empty((columns, columns + rows)), np.empty((columns, columns))
    centre, above, below, change, weight, weighted = np.empty((6, columns + rows))
    return Shape(rates, factor, centre, above, below, change, weight, weighted, np.empty(columns))


@step
def start_at(polytope: Polytope, start: Floats, directions: Floats, shape: Shape) -> None:
    """Begin to centre the slice of the polytope that `directions` span from a point of it."""
    _set_rates(polytope, directions, shape.rates)
    for variable in range(len(shape.centre)):
        shape.centre[variable] = start[variable]
        beyond = HALF_TRIP if variable < polytope.hauls else INTERIOR
        shape.above[variable] = max(0.0, start[variable] - polytope.low[variable]) + beyond
        shape.below[variable] = max(0.0, polytope.high[variable] - start[variable]) + beyond


@step
def approach_centre(shape: Shape, size: int) -> bool:
    """One step of Newton's method in `size` coordinates. False if it is near enough already."""
    _factorise(shape, size)
    if not _newton_step(shape, size) > CENTRED:
        return False
    length = _step_length(shape)
    add_scaled(shape.centre, length, shape.change)
    add_scaled(shape.above, length, shape.change)
    add_scaled(shape.below, -length, shape.change)
    return True


@step
def _set_rates(polytope: Polytope, directions: Floats, rates: Floats) -> None:
    hauls, columns = polytope.hauls, polytope.matrix.shape[1]
    excesses = columns - hauls
    for coordinate in range(excesses + len(directions)):
        line = rates[coordinate]
        clear(line)
        if coordinate < excesses:
            line[hauls + coordinate] = 1.0
        else:
            add_scaled(line[:hauls], 1.0, directions[coordinate - excesses])
        _products(line[:columns], polytope.matrix, line[columns:])


@step
def _factorise(shape: Shape, size: int) -> None:
    factor, weight, weighted = shape.factor, shape.weight, shape.weighted
    for variable in range(len(weight)):
        weight[variable] = 1 / shape.above[variable] ** 2 + 1 / shape.below[variable] ** 2
    for i in range(size):
        rates = shape.rates[i]
        for variable in range(len(weight)):
            weighted[variable] = weight[variable] * rates[variable]
        _products(weighted, shape.rates, factor[i, : i + 1])
        for j in range(i):
            factor[i, j] = (factor[i, j] - dot(factor[j, :j], factor[i])) / factor[j, j]
        rest = factor[i, i] - dot(factor[i, :i], factor[i])
        factor[i, i] = math.sqrt(max(rest, CURVATURE_SHARE * factor[i, i]))


@step
def _products(vector: Floats, lines: Floats, into: Floats) -> None:
    """`into = lines @ vector`, four lines at a time, which is twice as fast as one."""
    whole = len(into) - len(into) % 4
    for first in range(0, whole, 4):
        line_a, line_b = lines[first], lines[first + 1]
        line_c, line_d = lines[first + 2], lines[first + 3]
        a = b = c = d = 0.0
        for i in range(len(vector)):
            a += vector[i] * line_a[i]
            b += vector[i] * line_b[i]
            c += vector[i] * line_c[i]
            d += vector[i] * line_d[i]
        into[first], into[first + 1], into[first + 2], into[first + 3] = a, b, c, d
    for last in range(whole, len(into)):
        into[last] = dot(vector, lines[last])


@step
def _newton_step(shape: Shape, size: int) -> float:
    """Set `change` to the barrier's Newton step. Returns the squared decrement."""
    factor, newton, push = shape.factor, shape.newton, shape.weighted
    for variable in range(len(push)):
        push[variable] = 1 / shape.above[variable] - 1 / shape.below[variable]
    for i in range(size):
        newton[i] = (dot(push, shape.rates[i]) - dot(newton[:i], factor[i])) / factor[i, i]
    decrement = dot(newton[:size], newton)
    clear(shape.change)
    for i in range(size - 1, -1, -1):
        newton[i] /= factor[i, i]
        add_scaled(newton[:i], -newton[i], factor[i])
        add_scaled(shape.change, newton[i], shape.rates[i])
    return decrement


@step
def _step_length(shape: Shape) -> float:
    """Bisect for the barrier's minimum along `change`, stopping well short of the boundary."""
    change, above, below = shape.change, shape.above, shape.below
    fastest = 0.0
    for variable in range(len(change)):
        fastest = max(
            fastest, change[variable] / below[variable], -change[variable] / above[variable]
        )
    short, long = 0.0, 0.95 / fastest
    for _ in range(LINE_STEPS):
        length, slope = (short + long) / 2, 0.0
        for variable in range(len(change)):
            move = length * change[variable]
            slope += change[variable] * (
                1 / (above[variable] + move) - 1 / (below[variable] - move)
            )
        short, long = (length, long) if slope > 0 else (short, length)
    return (short + long) / 2
