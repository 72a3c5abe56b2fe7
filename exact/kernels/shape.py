"""The ellipsoid that a polytope resembles: its analytic centre, and the curvature there."""

import math
from typing import NamedTuple

import numpy as np

from exact.kernels.jit import add_scaled, clear, dot, step
from exact.kernels.simplex import Polytope
from exact.problem import Floats
from exact.tolerances import CURVATURE_SHARE, INTERIOR

NEWTON_STEPS = 30
CENTRED = 0.5  # the squared Newton decrement at which to stop
LINE_STEPS = 6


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
def find_centre(polytope: Polytope, start: Floats, directions: Floats, shape: Shape) -> None:
    """Centre the slice of the polytope that `directions` span from `start`, a point of it."""
    size = polytope.matrix.shape[1] - polytope.hauls + len(directions)
    _set_rates(polytope, directions, shape.rates)
    for variable in range(len(shape.centre)):
        shape.centre[variable] = start[variable]
        shape.above[variable] = max(0.0, start[variable] - polytope.low[variable]) + INTERIOR
        shape.below[variable] = max(0.0, polytope.high[variable] - start[variable]) + INTERIOR
    for _ in range(NEWTON_STEPS):
        _factorise(shape, size)
        if not _newton_step(shape, size) > CENTRED:
            break
        length = _step_length(shape)
        add_scaled(shape.centre, length, shape.change)
        add_scaled(shape.above, length, shape.change)
        add_scaled(shape.below, -length, shape.change)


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
        for row in range(polytope.rows):
            line[columns + row] = dot(polytope.matrix[row], line)


@step
def _factorise(shape: Shape, size: int) -> None:
    factor, weight, weighted = shape.factor, shape.weight, shape.weighted
    for variable in range(len(weight)):
        weight[variable] = 1 / shape.above[variable] ** 2 + 1 / shape.below[variable] ** 2
    for i in range(size):
        rates = shape.rates[i]
        for variable in range(len(weight)):
            weighted[variable] = weight[variable] * rates[variable]
        for j in range(i + 1):
            curvature = dot(weighted, shape.rates[j])
            rest = curvature - dot(factor[j, :j], factor[i])
            if j < i:
                factor[i, j] = rest / factor[j, j]
            else:
                factor[i, i] = math.sqrt(max(rest, CURVATURE_SHARE * curvature))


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
    short, long = 0.0, 0.8 / fastest
    for _ in range(LINE_STEPS):
        length, slope = (short + long) / 2, 0.0
        for variable in range(len(change)):
            move = length * change[variable]
            slope += change[variable] * (
                1 / (above[variable] + move) - 1 / (below[variable] - move)
            )
        short, long = (length, long) if slope > 0 else (short, length)
    return (short + long) / 2
