"""Enumerates every set of fronts, and stops at those whose LP bound leaves hope.

This is a depth-first walk through the combinations, the likeliest fronts first. An LP for each of
millions of sets would be far too slow. But the prices that rule out one set give a Benders cut,
which bounds all others by a sum over their fronts. For each cut a table holds the least that the
fronts still to be chosen can add. So a pool of cuts rules out most sets, and whole branches of
them, without an LP.

Invariants:
- Sets come in lexicographic order of their places. Every set before `places` has been handed out,
  or had a bound above the ceiling of its time. The ceiling never rises.
- All sets are as large as the excavators allow, since a front in a set need not be worked.
- A cut holds for every set, whatever prices it came from, so any cut may be replaced at any time.
  `so_far` agrees with `places` for every cut in the pool.
- A paused LP leaves the depth as it is, so the next call goes on with the same set.
"""

from typing import NamedTuple

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.kernels.jit import WORK_PER_CALL, copy, kernel, step
from exact.kernels.pricing import Model, Prices, front_cost, price_fronts, pricing_work
from exact.kernels.relaxation import WORK, Master, is_paused, relax

EXHAUSTED, PROMISING, PAUSED = range(3)
STEPS_PER_LP = 1000
POOL_NUMBERS = 1 << 20
MOST_CUTS = 512


class Walk(NamedTuple):
    fronts: Ints  # the pinned ones, which are in every set, then the others, likeliest first
    allowed: Bools  # [excavator, place]
    costs: Floats  # [excavator, place]
    pinned: int
    cost: Floats  # [place, cut]
    least: Floats  # [place, count, cut]: the least sum of that many costs from that place on
    so_far: Floats  # [depth, cut]: the cut's constant and the costs of the places chosen
    places: Ints  # by depth
    chosen: Ints  # the fronts at those places
    chosen_allowed: Bools
    state: Ints  # the depth, and the number of cuts ever made
    bound: Floats  # of the set just found


def new_walk(model: Model, fronts: Ints, pinned: int) -> Walk:
    excavators, count = len(model.capacity_t), len(fronts)
    size = min(excavators, count)
    cuts = min(MOST_CUTS, max(8, POOL_NUMBERS // ((count + 1) * (size + 1))))
    return Walk(
        fronts,
        np.ascontiguousarray(model.may_work[:, fronts]),
        np.zeros((excavators, count)),
        pinned,
        np.empty((count, cuts)),
        np.empty((count + 1, size + 1, cuts)),
        np.empty((size + 1, cuts)),
        np.full(size + 1, -1, np.int64),
        np.zeros(size, np.int64),
        np.zeros((excavators, size), bool),
        np.zeros(2, np.int64),
        np.zeros(1),
    )


@kernel
def next_set(model: Model, master: Master, walk: Walk, ceiling: float, steps: int) -> int:
    """Go on to the next set whose bound is at most `ceiling`, which must never rise."""
    size, depth = len(walk.chosen), walk.state[0]
    if walk.state[1] == 0:
        _add_cut(model, master.prices, walk, depth)  # from the prices that the caller left
    outcome, master.state[WORK] = PAUSED, WORK_PER_CALL
    while outcome == PAUSED and steps > 0 and master.state[WORK] > 0:
        steps -= 1
        if depth < 0:
            outcome = EXHAUSTED
        elif depth < size:
            depth += _advance(walk, depth, ceiling)
        else:
            steps -= STEPS_PER_LP
            for at in range(size):
                walk.chosen[at] = walk.fronts[walk.places[at]]
                copy(walk.chosen_allowed[:, at], walk.allowed[:, walk.places[at]])
            walk.bound[0] = relax(model, master, walk.chosen, walk.chosen_allowed, np.inf)
            if is_paused(master):
                break
            if walk.bound[0] > ceiling:
                _add_cut(model, master.prices, walk, depth)
                master.state[WORK] -= pricing_work(model, walk.fronts)
            else:
                outcome = PROMISING
            depth -= 1
    walk.state[0] = depth
    return outcome


@step
def _advance(walk: Walk, depth: int, ceiling: float) -> int:
    """Try the next place at a depth. Returns the change of depth."""
    cuts = min(walk.state[1], walk.cost.shape[1])
    place, left = walk.places[depth] + 1, len(walk.chosen) - depth
    last = depth if depth < walk.pinned else len(walk.fronts) - left
    so_far, deeper = walk.so_far[depth, :cuts], walk.so_far[depth + 1, :cuts]
    if place > last or _exceeds(so_far, walk.least[place, left], ceiling):
        return -1
    walk.places[depth] = place
    cost = walk.cost[place]
    for cut in range(cuts):
        deeper[cut] = so_far[cut] + cost[cut]
    if _exceeds(deeper, walk.least[place + 1, left - 1], ceiling):
        return 0
    walk.places[depth + 1] = place
    return 1


@step
def _exceeds(so_far: Floats, rest: Floats, ceiling: float) -> bool:
    count = 0
    for cut in range(len(so_far)):
        count += so_far[cut] + rest[cut] > ceiling
    return count > 0


@step
def _add_cut(model: Model, prices: Prices, walk: Walk, depth: int) -> None:
    """The first cut stays in the pool. Later ones replace the oldest."""
    made, room = walk.state[1], walk.cost.shape[1]
    cut = made if made < room else 1 + (made - 1) % (room - 1)
    walk.state[1] += 1
    constant = -price_fronts(model, prices, walk.fronts, walk.allowed, walk.costs)
    for price in prices.excavator:
        constant -= price
    end, counts = len(walk.fronts), walk.least.shape[1]
    for count in range(counts):
        walk.least[end, count, cut] = 0.0
    for place in range(end - 1, -1, -1):
        cost = walk.cost[place, cut] = front_cost(prices, walk.costs, place)
        walk.least[place, 0, cut] = 0.0
        for count in range(1, counts):
            taken = cost + walk.least[place + 1, count - 1, cut]
            walk.least[place, count, cut] = min(taken, walk.least[place + 1, count, cut])
    walk.so_far[0, cut] = constant
    for at in range(depth):
        walk.so_far[at + 1, cut] = walk.so_far[at, cut] + walk.cost[walk.places[at], cut]
