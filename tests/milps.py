"""Small MILPs with known answers."""

import math

import numpy as np

from exact.milp.model import assemble, block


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
