"""The LP bound of some excavators on some fronts, by Dantzig-Wolfe column generation.

A column is one way for one excavator to work one front, and pricing.py finds the best. The master's
rows are the model's, and a convexity row for each excavator and each front. It is solved by the
revised primal simplex method with a dense inverse, and keeps no column that is not basic.

Every model row may be exceeded at a penalty, so the LP starts feasible with nobody working and
needs no first phase. A row's slack and its excess are its logical columns, and a long step lets one
turn into the other without a full pivot.

The bound that is returned is not the master's value, but the Lagrangian bound at its prices. So it
holds even if the LP went wrong or was cut short.
"""

from typing import NamedTuple

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.kernels.jit import (
    WORK_PER_CALL,
    add_scaled,
    clear,
    copy,
    dot,
    jitter,
    kernel,
    scale,
    step,
)
from exact.kernels.pricing import (
    NO_PARENT,
    Model,
    Prices,
    fill,
    front_cost,
    make_admissible,
    new_prices,
    price_fronts,
    pricing_work,
)
from exact.steps import Steps
from exact.tolerances import COLUMN_GAIN, FEASIBLE, IMPROVEMENT, PIVOT, PRIMAL_SLACK

PIVOTS_PER_ROW = 25
LEAST_TURN = 0.1  # the smallest pivot that turns a slack into an excess
WORK_PER_STEP = 2_000_000  # LPs times the cube of their rows: a few milliseconds
SLACK, EXCESS = -1, -2
PIVOTS, WORK = range(2)  # the state: what is left for this LP, and for this call
WORK_PER_ROW = 20  # in the passes that choose a pivot


class Master(NamedTuple):
    """The revised simplex method's state, with room for a given number of fronts."""

    prices: Prices
    costs: Floats  # [excavator, place]
    inverse: Floats
    value: Floats
    dual: Floats
    totals: Floats  # of the entering column
    direction: Floats
    turn: Floats
    who: Ints  # of each basic column: an excavator, SLACK or EXCESS
    place: Ints  # or the row of a slack or an excess
    state: Ints


def new_master(model: Model, fronts: int) -> Master:
    rows, excavators = len(model.limit), len(model.capacity_t)
    size = rows + excavators + fronts
    value, dual, direction, turn = np.zeros((4, size))
    who, place = np.zeros((2, size), np.int64)
    costs, inverse, totals = np.zeros((excavators, fronts)), np.zeros((size, size)), np.zeros(rows)
    prices, state = new_prices(model), np.zeros(2, np.int64)
    return Master(prices, costs, inverse, value, dual, totals, direction, turn, who, place, state)


def lps_per_step(master: Master) -> int:
    return max(1, WORK_PER_STEP // (len(master.value) ** 3 + 1))


def lp_bound(
    model: Model, master: Master, fronts: Ints, allowed: Bools, cutoff: float = np.inf
) -> Steps[float]:
    """`relax` from its start to its end."""
    master.state[:] = 0, WORK_PER_CALL
    while (bound := relax(model, master, fronts, allowed, cutoff)) == -np.inf and is_paused(master):
        yield
        master.state[WORK] = WORK_PER_CALL
    return bound


@step
def is_paused(master: Master) -> bool:
    """Whether the next call of `relax` goes on with the last one's LP."""
    return master.state[PIVOTS] > 0


@kernel
def relax(model: Model, master: Master, fronts: Ints, allowed: Bools, cutoff: float) -> float:
    """A lower bound on the objective: the LP's value, or some bound above `cutoff`.

    Leaves the bound's prices in `master.prices`. It spends the work that the caller has put in the
    state. When that runs out it pauses, and the bound is minus infinity.
    """
    rows, excavators, state = len(model.limit), len(model.capacity_t), master.state
    size, prices = rows + excavators + len(fronts), master.prices
    if not is_paused(master):
        _start(model, master, size)
    work_to_price = pricing_work(model, fronts) + size * rows
    while state[WORK] > 0:
        gain, who, place = _best_logical(model, master, size)
        if gain > 0 and state[PIVOTS] > 1:
            _logical_direction(model, master, who, place, master.direction[:size])
        else:
            state[WORK] -= work_to_price
            bound = _bound(model, master, fronts, allowed)
            gain, who, place = _best_work(master, rows, len(fronts))
            if gain == 0 or bound > cutoff or state[PIVOTS] == 1:
                state[PIVOTS] = 0
                return bound
            totals = master.totals
            fill(model, prices, fronts[place], who, totals)
            for row in range(size):
                inverse = master.inverse[row]
                once = inverse[rows + who] + inverse[rows + excavators + place]
                master.direction[row] = dot(totals, inverse) + once
        leaving, gain = _long_step(model, master, size, gain)
        if leaving < 0:
            state[PIVOTS] = 1
        else:
            state[PIVOTS] -= 1
            _pivot(master, master.direction[:size], leaving, gain)
            master.who[leaving], master.place[leaving] = who, place
    return -np.inf


@step
def _start(model: Model, master: Master, size: int) -> None:
    """Nobody works, and each row that this breaks pays its penalty."""
    master.state[PIVOTS] = PIVOTS_PER_ROW * size
    master.state[WORK] -= size * size
    rows = len(model.limit)
    for row in range(size):
        clear(master.inverse[row, :size])
        master.inverse[row, row] = 1.0
        master.value[row] = model.limit[row] if row < rows else 1.0
    for row in range(size):
        is_broken = master.value[row] < 0
        parent = model.parent[row] if is_broken else NO_PARENT
        if parent != NO_PARENT:  # which comes later
            master.inverse[parent, row] = model.weight[row]
            master.value[parent] += model.weight[row] * master.value[row]
        scale(master.inverse[row, :size], -1.0 if is_broken else 1.0)
        master.value[row] = abs(master.value[row]) + FEASIBLE * jitter(row)
        master.who[row] = EXCESS if is_broken else SLACK
        master.place[row] = row
    for row in range(size - 1, -1, -1):
        master.dual[row] = 0.0
        if master.who[row] == EXCESS:
            master.dual[row] = -_logical_gain(model, master, master.who[row], row)


@step
def _bound(model: Model, master: Master, fronts: Ints, allowed: Bools) -> float:
    prices = master.prices
    copy(prices.row, master.dual)
    make_admissible(model, prices.row)
    bound = -price_fronts(model, prices, fronts, allowed, master.costs)
    for excavator in range(len(prices.excavator)):
        prices.excavator[excavator] = max(0.0, master.dual[len(prices.row) + excavator])
        bound -= prices.excavator[excavator]
    for place in range(len(fronts)):
        bound += front_cost(prices, master.costs, place)
    return bound


@step
def _logical_gain(model: Model, master: Master, kind: int, row: int) -> float:
    if kind == SLACK:
        return -master.dual[row]
    parent = model.parent[row]
    cost = model.weight[row] * (1.0 if parent == NO_PARENT else master.dual[parent])
    return master.dual[row] - cost


@step
def _best_logical(model: Model, master: Master, size: int) -> tuple[float, int, int]:
    """The gain, kind and row of the best slack or excess. The gain is 0 if there is none."""
    best, least = (0.0, SLACK, 0), IMPROVEMENT
    for row in range(size):
        kind = EXCESS if row < len(model.limit) and master.dual[row] > 0 else SLACK
        gain = _logical_gain(model, master, kind, row)
        if gain > least:
            best, least = (gain, kind, row), gain
    return best


@step
def _best_work(master: Master, rows: int, places: int) -> tuple[float, int, int]:
    """The gain, excavator and place of the best column. The gain is 0 if there is none."""
    excavators = len(master.costs)
    best, least = (0.0, 0, 0), COLUMN_GAIN
    for excavator in range(excavators):
        for place in range(places):
            cost = master.costs[excavator, place]
            gain = -(cost + master.dual[rows + excavator] + master.dual[rows + excavators + place])
            if gain > least and cost < 0:
                best, least = (gain, excavator, place), gain
    return best


@step
def _logical_direction(model: Model, master: Master, kind: int, row: int, into: Floats) -> None:
    parent = NO_PARENT if kind == SLACK else model.parent[row]
    for at in range(len(into)):
        into[at] = master.inverse[at, row] if kind == SLACK else -master.inverse[at, row]
        if parent != NO_PARENT:
            into[at] += model.weight[row] * master.inverse[at, parent]


@step
def _long_step(model: Model, master: Master, size: int, gain: float) -> tuple[int, float]:
    """The row that stops the entering column, and the gain that is left when it does.

    A slack that runs out turns into an excess, or back, for as long as going on pays. That is a
    sparse pivot, where stopping at each would cost two dense ones.
    """
    direction, turn = master.direction[:size], master.turn[:size]
    leaving = _ratio_test(direction, master.value)
    for _ in range(size):
        if leaving < 0 or master.who[leaving] >= 0 or master.place[leaving] >= len(model.limit):
            break
        if master.state[WORK] < -WORK_PER_CALL:
            break
        kind, row = SLACK + EXCESS - master.who[leaving], master.place[leaving]
        _logical_direction(model, master, kind, row, turn)
        if turn[leaving] > -LEAST_TURN:
            break
        rate = direction[leaving] / turn[leaving]
        turn_gain = _logical_gain(model, master, kind, row)
        if gain - rate * turn_gain <= IMPROVEMENT:
            break
        _pivot(master, turn, leaving, turn_gain)
        add_scaled(direction, -rate, turn)
        master.who[leaving], direction[leaving] = kind, rate
        gain -= rate * turn_gain
        leaving = _ratio_test(direction, master.value)
    return leaving, gain


@step
def _ratio_test(direction: Floats, value: Floats) -> int:
    """Harris's two passes: the largest pivot among the rows that nearly tie, or -1."""
    reach = np.inf
    for row in range(len(direction)):
        room = max(value[row], 0.0) + PRIMAL_SLACK
        if direction[row] > PIVOT and room < reach * direction[row]:
            reach = room / direction[row]
    leaving, largest = -1, PIVOT
    for row in range(len(direction)):
        if direction[row] > largest and value[row] <= reach * direction[row]:
            leaving, largest = row, direction[row]
    return leaving


@step
def _pivot(master: Master, direction: Floats, leaving: int, gain: float) -> None:
    size, value = len(direction), master.value
    pivot_row = master.inverse[leaving, :size]
    scale(pivot_row, 1 / direction[leaving])
    value[leaving] = max(0.0, value[leaving]) / direction[leaving]
    for row in range(size):
        if row != leaving and direction[row] != 0:
            add_scaled(master.inverse[row, :size], -direction[row], pivot_row)
            value[row] -= direction[row] * value[leaving]
            master.state[WORK] -= size
    add_scaled(master.dual[:size], gain, pivot_row)
    master.state[WORK] -= WORK_PER_ROW * size
