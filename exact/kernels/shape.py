"""The ellipsoid that a polytope resembles: its analytic centre, and the curvature there.

Lattice reduction needs a norm in which the polytope is about round. The analytic centre minimises
the logarithmic barrier of all the bounds, and the barrier's Hessian there defines an ellipsoid
(Dikin's) of about the polytope's shape. Newton's method with a line search finds it, from a point
of the LP. Only the shape matters, so a rough centre will do.

The result is the Hessian's Cholesky factor, which lattice.py reads as its Gram-Schmidt figures.
Nothing here bears on the validity of a proof: a poor ellipsoid only gives a poor basis.
"""

import math
from typing import NamedTuple

import numpy as np

from exact.arrays import Floats
from exact.kernels.jit import add_scaled, clear, dot, inlined, scale, step
from exact.kernels.packs import (
    PACK,
    add_line,
    after,
    dot_line,
    filled,
    load,
    padded,
    plus_times,
    store,
    times,
    whole_packs,
)
from exact.kernels.simplex import Polytope
from exact.tolerances import CENTRED, CURVATURE_SHARE, INTERIOR

NEWTON_STEPS = 30
LINE_STEPS = 6
LONGEST_STEP = 0.95  # of the way to the boundary
# A haul's whole trips stand for the half trip around them. Without that, hauls with little room
# would be branched on before the totals that rule out most leaves.
HALF_TRIP = 0.5


class Shape(NamedTuple):
    """The coordinates are the excesses of the deviations, then the free lattice directions."""

    rates: Floats  # [variable, coordinate], padded with zeros to whole packs
    factor: Floats  # the upper Cholesky factor of the curvature; below its diagonal is waste
    centre: Floats  # by variable, like the next four
    above: Floats  # the distance to the low bound
    below: Floats  # and to the high one
    change: Floats
    weight: Floats
    newton: Floats  # by coordinate


def new_shape(columns: int, rows: int) -> Shape:
    rates, factor = padded(columns + rows, columns), padded(columns + PACK, columns)
    centre, above, below, change, weight = np.empty((5, columns + rows))
    return Shape(rates, factor, centre, above, below, change, weight, padded(columns))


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
    """How fast each variable changes along each coordinate."""
    hauls, columns = polytope.hauls, polytope.matrix.shape[1]
    excesses = columns - hauls
    for variable in range(len(rates)):
        clear(rates[variable])
    for excess in range(excesses):
        rates[hauls + excess, excess] = 1.0
    for direction in range(len(directions)):
        for haul in range(hauls):
            rates[haul, excesses + direction] = directions[direction, haul]
    for row in range(len(rates) - columns):
        for column in range(columns):
            if polytope.matrix[row, column] != 0:
                add_line(rates[columns + row], polytope.matrix[row, column], rates[column])


@step
def _factorise(shape: Shape, size: int) -> None:
    """Form the barrier's Hessian at the present point, and its Cholesky factor."""
    factor, weight, diagonal, end = shape.factor, shape.weight, shape.newton, whole_packs(size)
    for variable in range(len(weight)):
        weight[variable] = 1 / shape.above[variable] ** 2 + 1 / shape.below[variable] ** 2
    for first in range(0, end, PACK):
        at = first
        while at < end:
            _curvature(shape, first, at)
            at = after(at)
    for i in range(size):
        diagonal[i] = factor[i, i]
    for i in range(size):
        line = factor[i, i - i % PACK : end]
        root = math.sqrt(max(factor[i, i], CURVATURE_SHARE * diagonal[i]))
        scale(line, 1 / root)
        clear(line[: i % PACK])
        factor[i, i] = root
        for j in range(i + 1, size):
            first = j - j % PACK
            add_line(factor[j, first:end], -factor[i, j], factor[i, first:])


@inlined
def _curvature(shape: Shape, first: int, at: int) -> None:
    """One square of the curvature, a pack wide. Its rows stay in registers while they add up."""
    a = b = c = d = e = f = g = h = filled(0.0)
    for variable in range(len(shape.weight)):
        rates = shape.rates[variable]
        pack, own = times(load(rates, at), shape.weight[variable]), rates[first:]
        a, b = plus_times(a, pack, own[0]), plus_times(b, pack, own[1])
        c, d = plus_times(c, pack, own[2]), plus_times(d, pack, own[3])
        e, f = plus_times(e, pack, own[4]), plus_times(f, pack, own[5])
        g, h = plus_times(g, pack, own[6]), plus_times(h, pack, own[7])
    for row, pack in enumerate((a, b, c, d, e, f, g, h)):
        store(shape.factor[first + row], at, pack)


@step
def _newton_step(shape: Shape, size: int) -> float:
    """Set `change` to the barrier's Newton step. Returns the squared decrement."""
    factor, newton = shape.factor, shape.newton[: whole_packs(size)]
    clear(newton)
    for variable in range(len(shape.change)):
        push = 1 / shape.above[variable] - 1 / shape.below[variable]
        add_line(newton, push, shape.rates[variable])
    for i in range(size):
        solved = newton[i] / factor[i, i]
        add_line(newton[i - i % PACK :], -solved, factor[i, i - i % PACK :])
        newton[i] = solved
    decrement = dot(newton[:size], newton)
    for i in range(size - 1, -1, -1):
        newton[i] = (newton[i] - dot(newton[i + 1 : size], factor[i, i + 1 :])) / factor[i, i]
    for variable in range(len(shape.change)):
        shape.change[variable] = dot_line(newton, shape.rates[variable])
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
    short, long = 0.0, LONGEST_STEP / fastest
    for _ in range(LINE_STEPS):
        length, slope = (short + long) / 2, 0.0
        for variable in range(len(change)):
            move = length * change[variable]
            slope += change[variable] * (
                1 / (above[variable] + move) - 1 / (below[variable] - move)
            )
        short, long = (length, long) if slope > 0 else (short, length)
    return (short + long) / 2
