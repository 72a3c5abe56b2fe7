"""One stage as arrays, and its Lagrangian subproblem: the best way to work one front.

Only a few rows tie the fronts together. Put a price on each, and the problem falls apart by front.
Each haul then has a reduced cost per tonne, and what one excavator can earn at one front is a
fractional knapsack: take the best haul of each material, best first, until its capacity is used, or
a tonne no longer earns that excavator's own price. So pricing takes time in step with the hauls.

By weak duality, any admissible prices give a lower bound for every assignment: the sum of its
excavators' costs, less a constant. One such bound is a cut. The column generation takes its columns
from here, and the searches over fronts their cuts.
"""

from typing import NamedTuple

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.kernels.jit import add_scaled, clear, dot, kernel, step
from exact.tolerances import ROUNDING_SHARE

NO_PARENT = -1
WORK_PER_HAUL = 50  # to choose and sort it, beside its rows and its excavators


class Model(NamedTuple):
    """Rows `per_trip.T @ trips <= limit` that tie the fronts together. The last is the objective.

    A row with a parent is a deviation: `weight` times its excess adds to the parent, a goal's row,
    which follows it. Any other row must hold; a relaxation pays `weight` for each unit of excess.
    """

    per_trip: Floats  # [haul, row]
    limit: Floats
    magnitude: Floats  # at least the size of a row's limit and of its total
    parent: Ints
    weight: Floats
    first_material: Ints  # by front, and one past the last
    first_haul: Ints  # by material, and one past the last
    material_t: Floats
    haul_fleet: Ints
    haul_payload_t: Floats
    capacity_t: Floats  # by excavator
    can_load: Bools  # [excavator, fleet]
    fleet_group: Ints  # by excavator; equal where `can_load` is
    may_work: Bools  # [excavator, front]
    per_dug: Floats  # by excavator: what each tonne that it digs adds to `dug_row`, 0 or more
    dug_row: int


class Prices(NamedTuple):
    """Prices on the rows and the excavators, with room for what follows from them at one front."""

    row: Floats
    excavator: Floats
    per_tonne: Floats  # by haul
    ranked: Ints  # the front's hauls that pay, one for each material, best first
    ranked_t: Floats  # the tonnes of their materials


def new_prices(model: Model) -> Prices:
    hauls, rows = model.per_trip.shape
    most = int(np.diff(model.first_material).max(initial=0))
    return Prices(
        np.zeros(rows),
        np.zeros(len(model.capacity_t)),
        np.zeros(hauls),
        np.zeros(most, np.int64),
        np.zeros(most),
    )


@step
def make_admissible(model: Model, prices: Floats) -> None:
    """Clip prices to where they give a valid bound, whatever computed them."""
    for row in range(len(prices) - 1, -1, -1):
        parent = model.parent[row]
        most = model.weight[row] * (1.0 if parent == NO_PARENT else prices[parent])
        prices[row] = min(prices[row], most) if prices[row] > 0 else 0.0


@step
def dual_constant(model: Model, prices: Floats) -> float:
    """What the rows' limits are worth, rounded up by enough to cover any bound built on it."""
    return dot(prices, model.limit) + ROUNDING_SHARE * dot(prices, model.magnitude)


@step
def rank_hauls(model: Model, prices: Prices, front: int, excavator: int) -> int:
    """List the hauls that an excavator would fill for no price, in order. Returns their number."""
    count = 0
    for material in range(model.first_material[front], model.first_material[front + 1]):
        best, cost = -1, 0.0
        for haul in range(model.first_haul[material], model.first_haul[material + 1]):
            if prices.per_tonne[haul] < cost and model.can_load[excavator, model.haul_fleet[haul]]:
                best, cost = haul, prices.per_tonne[haul]
        if best >= 0:
            prices.ranked[count], prices.ranked_t[count] = best, model.material_t[material]
            count += 1
    _sort_ranked(prices, count)
    return count


@step
def _sort_ranked(prices: Prices, count: int) -> None:
    """Shell's sort: as quick as any for three materials, and far from quadratic for thousands."""
    ranked, ranked_t, gap = prices.ranked, prices.ranked_t, 1
    while 9 * gap < count:
        gap = 3 * gap + 1
    while gap > 0:
        for item in range(gap, count):
            haul, tonnes, at = ranked[item], ranked_t[item], item
            while at >= gap and prices.per_tonne[ranked[at - gap]] > prices.per_tonne[haul]:
                ranked[at], ranked_t[at] = ranked[at - gap], ranked_t[at - gap]
                at -= gap
            ranked[at], ranked_t[at] = haul, tonnes
        gap //= 3


@step
def pricing_work(model: Model, fronts: Ints) -> int:
    """About what `price_fronts` costs."""
    hauls = 0
    for front in fronts:
        first, end = model.first_material[front], model.first_material[front + 1]
        hauls += model.first_haul[end] - model.first_haul[first] + 1
    return hauls * (len(model.limit) + len(model.capacity_t) + WORK_PER_HAUL)


@kernel
def price_fronts(
    model: Model, prices: Prices, fronts: Ints, allowed: Bools, costs: Floats
) -> float:
    """Set `costs[excavator, place]` to the least priced cost of working there, zero or less.

    Returns the dual constant. Whatever the assignment, no plan's objective is below the sum of its
    excavators' costs less that.
    """
    for place in range(len(fronts)):
        front = fronts[place]
        first = model.first_haul[model.first_material[front]]
        for haul in range(first, model.first_haul[model.first_material[front + 1]]):
            per_trip = dot(prices.row, model.per_trip[haul])
            prices.per_tonne[haul] = per_trip / model.haul_payload_t[haul]
        group, count = -1, 0
        for excavator in range(len(model.capacity_t)):
            cost, left = 0.0, model.capacity_t[excavator]
            if allowed[excavator, place]:
                if model.fleet_group[excavator] != group:
                    group = model.fleet_group[excavator]
                    count = rank_hauls(model, prices, front, excavator)
                digging = prices.row[model.dug_row] * model.per_dug[excavator]
                for item in range(count):
                    tonnes = min(left, prices.ranked_t[item])
                    cost += tonnes * min(0.0, prices.per_tonne[prices.ranked[item]] + digging)
                    left -= tonnes
            costs[excavator, place] = cost
    return dual_constant(model, prices.row)


@step
def front_cost(prices: Prices, costs: Floats, place: int) -> float:
    """The least cost of a front when any excavator can be had at its price."""
    least = 0.0
    for excavator in range(len(prices.excavator)):
        least = min(least, costs[excavator, place] + prices.excavator[excavator])
    return least


@step
def fill(model: Model, prices: Prices, front: int, excavator: int, totals: Floats) -> None:
    """The row totals of the cheapest way to work a front that has just been priced."""
    clear(totals)
    left, per_dug = model.capacity_t[excavator], model.per_dug[excavator]
    for item in range(rank_hauls(model, prices, front, excavator)):
        haul, tonnes = prices.ranked[item], min(left, prices.ranked_t[item])
        if prices.per_tonne[haul] + prices.row[model.dug_row] * per_dug < 0:
            add_scaled(totals, tonnes / model.haul_payload_t[haul], model.per_trip[haul])
            totals[model.dug_row] += tonnes * per_dug
            left -= tonnes
