"""Small MILPs with known answers, and seeded small polytopes with all their whole points.

An LP solver judges the kernels' answers on the polytopes.
"""

import math

import numpy as np

from exact.kernels.pricing import NO_PARENT
from exact.kernels.simplex import Polytope
from exact.milp.model import Limits, assemble, block
from exact.solvers import solve_milp


def dense_milp(cost, rows, row_low, row_high, low, high):
    rows, width = np.array(rows, float), len(cost)
    row, column = np.nonzero(rows)
    entries = row, column, rows[row, column]
    return assemble(
        np.array(cost, float),
        np.full(width, low, float),
        np.full(width, high, float),
        np.ones(width, bool),
        [block("row", np.arange(len(rows)), entries, low=row_low, high=row_high)],
    )


def knapsack():
    """Its optimum is -20, and that of its relaxation -21."""
    return dense_milp([-5, -4], [[6, 4], [1, 2]], [-math.inf] * 2, [24, 6], 0, 9)


def market_split(is_elastic=True):
    """A model that takes any solver very long, and its planted point of cost 0."""
    rng = np.random.default_rng(0)
    weights, planted = rng.integers(0, 100, (7, 50)), rng.integers(0, 2, 50)
    rows, totals = np.hstack([weights, np.eye(7), -np.eye(7)]), weights @ planted
    is_slack = np.arange(64) >= 50
    high = np.where(is_slack, 5000 * is_elastic, 1)
    milp = dense_milp(is_slack, rows, totals, totals, 0, high)
    return milp, np.append(planted, np.zeros(14))


DEVIATIONS = 2


def random_polytope(seed, hauls=5, most=4, width=None):
    """Two thin slabs, two deviations and their goal, laid around a point that is seldom whole."""
    rng = np.random.default_rng(seed)
    span = rng.integers(1, most + 1, hauls).astype(float)
    middle = span * rng.uniform(0.2, 0.8, hauls)
    width = width or rng.choice([0.03, 0.2, 0.6])
    slabs, terms = rng.uniform(-1, 1, (2, 2, hauls))
    lines = np.vstack([slabs, -slabs, terms, rng.uniform(-0.5, 1, hauls)])
    limit = lines @ middle + [*[width] * 4, *rng.uniform(-0.5, 0.5, 2), rng.uniform(-1, 1.5)]
    rows, columns = len(lines), hauls + DEVIATIONS
    parent = np.array([*[NO_PARENT] * 4, *[rows - 1] * DEVIATIONS, NO_PARENT])
    weight = np.array([1, 1, 1, 1, *rng.uniform(0.3, 1, DEVIATIONS), 1])
    matrix = np.zeros((rows + hauls, columns))
    matrix[:rows, :hauls] = lines
    matrix[4:6, hauls:], matrix[rows - 1, hauls:] = -np.eye(DEVIATIONS), weight[4:6]
    high = np.concatenate([span, [hauls * most * 2.0] * DEVIATIONS, limit, np.zeros(hauls)])
    low = np.where(np.arange(len(high)) < columns, 0.0, -np.inf)
    return Polytope(matrix, low, high, hauls, rows, rows - 1, parent, weight)


def row_limits(polytope):
    return polytope.high[polytope.matrix.shape[1] :][: polytope.rows]


def excesses(polytope, points):
    """[point, row]: how far each row is over its limit, with deviations moved to their goal."""
    over = points @ polytope.matrix[: polytope.rows, : polytope.hauls].T - row_limits(polytope)
    for row in np.flatnonzero(polytope.parent != NO_PARENT):
        over[:, polytope.parent[row]] += polytope.weight[row] * np.maximum(over[:, row], 0)
        over[:, row] = 0
    return over


def whole_points(polytope):
    sizes = polytope.high[: polytope.hauls].astype(int) + 1
    grid = np.indices(sizes).reshape(polytope.hauls, -1).T
    return as_set(grid[(excesses(polytope, grid) <= 0).all(axis=1)])


def as_set(points):
    return set(map(tuple, np.asarray(points).tolist()))


def lp_point(cost, rows, limits, high):
    """The minimum of `cost` with `rows @ x <= limits` and `0 <= x <= high`, or None."""
    milp = dense_milp(cost, rows, -np.inf, limits, 0, high)
    milp.is_integer[:] = False
    outcome = solve_milp("cbc", milp, Limits(60))
    assert outcome.status != "stopped"
    return outcome.point


def lp_corner(polytope):
    """The columns at the polytope's least objective, or None if it is empty."""
    rows = polytope.matrix[: polytope.rows]
    high = polytope.high[: rows.shape[1]]
    return lp_point(rows[polytope.objective], rows, row_limits(polytope), high)
