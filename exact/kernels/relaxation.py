"""The LP bound of some excavators on some fronts, by column generation.

A column is one way for one excavator to work one front. The rows are the model's, one for each
excavator and one for each front. The bound is Lagrangian, so it holds even if the LP went wrong.
"""

from typing import NamedTuple

import numpy as np

from exact.kernels.jit import add_scaled, clear, copy, dot, jitter, kernel, scale, step
from exact.kernels.pricing import (
    NO_PARENT,
    Model,
    Prices,
    fill,
    front_cost,
    make_admissible,
    new_prices,
    price_fronts,
)
from exact.problem import Bools, Floats, Ints
from exact.tolerances import FEASIBLE, IMPROVEMENT, PERTURBATION, PIVOT

PIVOTS_PER_ROW = 25
NOBODY = -1


class Master(NamedTuple):
    """The revised simplex method's state, with room for a given number of fronts."""

    prices: Prices
    costs: Floats  # [excavator, place]
    inverse: Floats
    value: Floats
    dual: Floats
    column: Floats
    direction: Floats
    excavator: Ints  # of each basic column, or NOBODY
    place: Ints


def new_master(model: Model, fronts: int) -> Master:
    crew = len(model.capacity_t)
    size = len(model.limit) + crew + fronts
    value, dual, column, direction = np.zeros((4, size))
    excavator, place = np.zeros((2, size), np.int64)
    costs, inverse = np.zeros((crew, fronts)), np.zeros((size, size))
    return Master(
        new_prices(model), costs, inverse, value, dual, column, direction, excavator, place
    )


@kernel
def relax(model: Model, master: Master, fronts: Ints, allowed: Bools, cutoff: float) -> float:
    """A lower bound on the objective: the LP's value, or some bound above `cutoff`.

    Leaves the bound's prices in `master.prices`.
    """
    rows, crew = len(model.limit), len(model.capacity_t)
    size = rows + crew + len(fronts)
    _start(model, master, size)
    prices, pivots = master.prices, 0
    while True:
        pivots += 1
        is_last = pivots > PIVOTS_PER_ROW * size
        gain = 0.0 if is_last else _best_slack(model, master, size)
        if gain == 0:
            copy(prices.row, master.dual)
            make_admissible(model, prices.row)
            bound = -price_fronts(model, prices, fronts, allowed, master.costs)
            for excavator in range(crew):
                prices.excavator[excavator] = max(0.0, master.dual[rows + excavator])
                bound -= prices.excavator[excavator]
            for place in range(len(fronts)):
                bound += front_cost(prices, master.costs, place)
            gain, excavator, place = _best_work(master, rows, len(fronts))
            if gain == 0 or bound > cutoff or is_last:
                return bound
            clear(master.column[:size])
            fill(model, prices, fronts[place], excavator, master.column[:rows])
            master.column[rows + excavator] = master.column[rows + crew + place] = 1.0
        else:
            excavator = place = NOBODY
        leaving = _enter(master, size, gain)
        if leaving < 0:
            pivots = PIVOTS_PER_ROW * size
        else:
            master.excavator[leaving], master.place[leaving] = excavator, place


@step
def _start(model: Model, master: Master, size: int) -> None:
    """Nobody works, and each row that this breaks pays its penalty."""
    for row in range(size):
        limit = model.limit[row] if row < len(model.limit) else 1.0
        clear(master.inverse[row, :size])
        master.inverse[row, row] = -1.0 if limit < 0 else 1.0
        master.value[row] = abs(limit) + PERTURBATION * 1e-2 * jitter(row)
        master.dual[row] = model.weight[row] if limit < 0 else 0.0
        master.excavator[row] = NOBODY


@step
def _best_slack(model: Model, master: Master, size: int) -> float:
    """Put the slack or excess variable that gains most into `column`. Returns its gain, or 0."""
    gain, best, sign = IMPROVEMENT, -1, 1.0
    for row in range(size):
        if -master.dual[row] > gain:
            gain, best = -master.dual[row], row
    for row in range(len(model.limit)):
        parent = model.parent[row]
        cost = model.weight[row] * (1.0 if parent == NO_PARENT else master.dual[parent])
        if master.dual[row] - cost > gain:
            gain, best, sign = master.dual[row] - cost, row, -1.0
    if best < 0:
        return 0.0
    clear(master.column[:size])
    master.column[best] = sign
    if sign < 0 and model.parent[best] != NO_PARENT:
        master.column[model.parent[best]] = model.weight[best]
    return gain


@step
def _best_work(master: Master, rows: int, places: int) -> tuple[float, int, int]:
    crew = len(master.costs)
    best, least = (0.0, 0, 0), IMPROVEMENT * 10
    for excavator in range(crew):
        for place in range(places):
            cost = master.costs[excavator, place]
            gain = -(cost + master.dual[rows + excavator] + master.dual[rows + crew + place])
            if gain > least and cost < 0:
                best, least = (gain, excavator, place), gain
    return best


@step
def _enter(master: Master, size: int, gain: float) -> int:
    """Pivot `column` into the basis. Returns the row that it takes, or -1 if there is none."""
    direction, value = master.direction, master.value
    reach = np.inf
    for row in range(size):
        direction[row] = dot(master.column[:size], master.inverse[row])
        if direction[row] > PIVOT:
            reach = min(reach, (value[row] + FEASIBLE * 1e-2) / direction[row])
    leaving, largest = -1, PIVOT
    for row in range(size):
        if direction[row] > largest and value[row] <= reach * direction[row]:
            leaving, largest = row, direction[row]
    if leaving < 0:
        return leaving
    pivot_row = master.inverse[leaving, :size]
    scale(pivot_row, 1 / largest)
    value[leaving] /= largest
    for row in range(size):
        if row != leaving and direction[row] != 0:
            add_scaled(master.inverse[row, :size], -direction[row], pivot_row)
            value[row] = max(0.0, value[row] - direction[row] * value[leaving])
    add_scaled(master.dual[:size], gain, pivot_row)
    return leaving
