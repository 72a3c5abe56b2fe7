"""Simulated annealing that moves loads in time, until no fleet has more trucks out than it owns.

Each excavator's loads are always in a sequence that it can work, so only trucks can be short. A
pool of trucks has a row of cells over the shift, each with the trucks to spare then. A load takes
one from every cell that its cycle touches.

A move exchanges two loads of one fleet, slides a load, or lets it jump a few places, pushing its
neighbours aside. No load passes one of another front, and one that is pushed into an outage's
window goes on to its far side. A move shifts a few ends of cycles by a few cells, so it costs the
same however long the shift and however many the machines. Most moves are made near a shortage. The
Metropolis test is drawn first, as a budget that the move's cost must stay within.

The cost is the price of the trucks that are short. As in guided local search, a cell's price rises
for as long as it is short of one, which draws the slack of the rest of the shift towards it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exact.arrays import Floats, Ints
from exact.kernels.jit import inlined, kernel, step
from exact.kernels.windows import end_after, first_gap, last_gap, start_before
from exact.tolerances import FEASIBLE

MOVES_PER_CALL = 16_000
LEAST_ROUND = 500  # moves between two looks at the prices
MOST_PUSHED = 8  # loads that one move may shift
REACH = 6  # places in its excavator's sequence that a load may jump
EXCHANGES, SLIDES = 0.4, 0.2  # shares of the moves; the others are jumps
FAR_EXCHANGES = 0.75
FOCUS = 0.6  # the share of moves made where a truck is lacking
RISE, MEMORY = np.float32(0.4), np.float32(0.995)  # of a price, in each round
ONE = np.float32(1)

Cells = NDArray[np.float32]

for _function in first_gap, last_gap, end_after, start_before:
    inlined(_function)


class Loads(NamedTuple):
    """Sorted by excavator, and then by its order of fronts. Times are in minutes."""

    excavator: Ints
    loading: Floats
    cycle: Floats
    latest: Floats  # start
    due: Floats  # the start that would spread its haul evenly
    care: Floats  # what a square minute off that costs
    pools: Ints  # [load, pool]: its fleet, then any other pool that it takes a truck from
    first: Ints  # by excavator, and one more: its first load
    ready: Floats  # by excavator
    peers: Ints  # [load, 2]: the first load of its front, and the first after those
    walk: Floats  # by place in the order: the excavator's move to another front before that load
    haul: Ints
    shut: Floats  # [haul, window, 2]: when it cannot be loaded
    down: Floats  # [excavator, window, 2]: when it cannot move either


class Grid(NamedTuple):
    """The pools' rows, one after another. The fleets come first, and have rows of one length."""

    spare: Cells
    price: Cells
    first: Ints  # by pool, and one more: its first cell
    per_minute: Floats  # by pool
    fleets: int


class Timeline(NamedTuple):
    """The present timing, and room to work out one move."""

    order: Ints  # the loads, each excavator's in the order of their starts
    start: Floats  # by load
    pushed: Ints  # the loads that a move shifts
    pushed_to: Floats
    spans: Ints  # [span, 2]: a cycle's end goes from one cell to another
    lacking: Ints  # the fleets' cells that lack a truck


def new_timeline(loads: Loads, grid: Grid, start: Floats) -> Timeline:
    return Timeline(
        np.lexsort((start, loads.excavator)).astype(np.int64),
        start.copy(),
        np.zeros(MOST_PUSHED, np.int64),
        np.zeros(MOST_PUSHED),
        np.zeros((2 * MOST_PUSHED * loads.pools.shape[1], 2), np.int64),
        np.zeros(grid.first[grid.fleets], np.int64),
    )


@kernel
def anneal(
    loads: Loads, grid: Grid, timeline: Timeline, temperature: float, least_moves: int, seed: int
) -> bool:
    """Make `least_moves` moves, and more while a fleet lacks a truck. True if none does."""
    np.random.seed(seed)
    moves, per_round = 0, min(max(LEAST_ROUND, len(timeline.order)), MOVES_PER_CALL)
    while True:
        lacking = _reprice(grid, timeline)
        if moves >= MOVES_PER_CALL or (lacking == 0 and moves >= least_moves):
            return lacking == 0
        for _ in range(per_round):
            place = _choose(loads, grid, timeline, lacking)
            _move(loads, grid, timeline, place, -temperature * np.log(1 - np.random.random()))
        moves += per_round


@step
def _below(count: int) -> int:
    return int(np.random.random() * count)


@step
def _reprice(grid: Grid, timeline: Timeline) -> int:
    """Also lists the cells that lack a truck, and returns their number."""
    spare, price, count = grid.spare[: len(timeline.lacking)], grid.price, 0
    for cell in range(len(spare)):
        price[cell] = ONE + (price[cell] - ONE) * MEMORY + RISE * np.float32(spare[cell] < 0)
    for cell in range(len(spare)):
        if spare[cell] < 0:
            timeline.lacking[count] = cell
            count += 1
    return count


@step
def _choose(loads: Loads, grid: Grid, timeline: Timeline, lacking: int) -> int:
    """A place in the order: any, or one whose load leaves or returns near a shortage."""
    place = _below(len(timeline.order))
    if lacking == 0 or np.random.random() > FOCUS:
        return place
    load = timeline.order[place]
    minute = timeline.lacking[_below(lacking)] % grid.first[1] / grid.per_minute[0]
    minute += (3 * np.random.random() - 2) * loads.loading[load] - _below(2) * loads.cycle[load]
    low, high = loads.first[loads.excavator[load]], loads.first[loads.excavator[load] + 1] - 1
    while low < high:
        middle = (low + high) // 2
        if timeline.start[timeline.order[middle]] < minute:
            low = middle + 1
        else:
            high = middle
    return int(low)


@step
def _move(loads: Loads, grid: Grid, timeline: Timeline, place: int, budget: float) -> None:
    """Try one random move of the load at `place`, and keep it if it costs at most `budget`."""
    load, kind, chance = timeline.order[place], np.random.random(), np.random.random()
    first, end = loads.peers[load, 0], loads.peers[load, 1]
    other = place + (2 * _below(2) - 1) * (1 + int(REACH * np.random.random() ** 2))
    if kind < EXCHANGES:
        other = first + _below(end - first) if chance < FAR_EXCHANGES else other
        if first <= other < end:
            _exchange(loads, grid, timeline, place, other, budget)
    elif kind < EXCHANGES + SLIDES or first <= other < end:
        if kind < EXCHANGES + SLIDES:
            other, start = place, timeline.start[load] + (2 * chance - 1) ** 3 * loads.loading[load]
        else:
            start = _jump_target(loads, timeline, place, other, chance)
        start = _clear_of_windows(loads, load, start)
        _rotate(timeline.order, place, other)
        if not _settle(loads, grid, timeline, _push(loads, timeline, other, start), budget):
            _rotate(timeline.order, other, place)


@step
def _jump_target(loads: Loads, timeline: Timeline, place: int, other: int, share: float) -> float:
    """A start just beyond the load at `other`, which takes `share` of the gap there."""
    order, start = timeline.order, timeline.start
    load, passed = order[place], order[other]
    excavator = loads.excavator[load]
    if other > place:
        near, far = start[passed] + loads.loading[passed] - loads.loading[load], loads.latest[load]
        if other + 1 < loads.first[excavator + 1]:
            far = start[order[other + 1]] - loads.loading[load] - loads.walk[other + 1]
    else:
        near, far = start[passed], loads.ready[excavator]
        if other > loads.first[excavator]:
            far = start[order[other - 1]] + loads.loading[order[other - 1]]
        far += loads.walk[other]
    return float(near + share * (far - near))


@inlined
def _clear_of_windows(loads: Loads, load: int, start: float) -> float:
    """The nearest start at which the load may be loaded."""
    windows, loading = loads.shut[loads.haul[load]], loads.loading[load]
    earlier, later = last_gap(windows, start, loading), first_gap(windows, start, loading)
    return earlier if start - earlier < later - start else later


@step
def _rotate(order: Ints, place: int, other: int) -> None:
    load, direction = order[place], 1 if other > place else -1
    for at in range(place, other, direction):
        order[at] = order[at + direction]
    order[other] = load


@step
def _push(loads: Loads, timeline: Timeline, place: int, start: float) -> int:
    """List the loads that give way if the one at `place` starts then. Zero if they cannot."""
    order, excavator = timeline.order, loads.excavator[timeline.order[place]]
    timeline.pushed[0], timeline.pushed_to[0], count = order[place], start, 1
    down = loads.down[excavator]
    edge = start_before(down, start, loads.walk[place])
    for at in range(place - 1, loads.first[excavator] - 1, -1):
        if timeline.start[order[at]] + loads.loading[order[at]] <= edge + FEASIBLE:
            break
        if count == MOST_PUSHED:
            return 0
        loading = loads.loading[order[at]]
        edge = last_gap(loads.shut[loads.haul[order[at]]], edge - loading, loading)
        timeline.pushed[count], timeline.pushed_to[count], count = order[at], edge, count + 1
        edge = start_before(down, edge, loads.walk[at])
    if edge < loads.ready[excavator] - FEASIBLE:
        return 0
    edge = start + loads.loading[order[place]]
    for at in range(place + 1, loads.first[excavator + 1]):
        edge = end_after(down, edge, loads.walk[at])
        if timeline.start[order[at]] >= edge - FEASIBLE:
            break
        if count == MOST_PUSHED:
            return 0
        edge = first_gap(loads.shut[loads.haul[order[at]]], edge, loads.loading[order[at]])
        timeline.pushed[count], timeline.pushed_to[count], count = order[at], edge, count + 1
        edge += loads.loading[order[at]]
    return count


@step
def _settle(loads: Loads, grid: Grid, timeline: Timeline, pushed: int, budget: float) -> bool:
    """Give the pushed loads their new starts, if that is within the budget."""
    spans = 0
    for i in range(pushed):
        load, new = timeline.pushed[i], timeline.pushed_to[i]
        old, cycle = timeline.start[load], loads.cycle[load]
        if new > loads.latest[load] + FEASIBLE:
            return False
        budget -= _unevenness(loads, load, old, new)
        for pool in loads.pools[load]:
            was, now = _leaving(grid, pool, old), _leaving(grid, pool, new)
            was_back, now_back = _back(grid, pool, old + cycle), _back(grid, pool, new + cycle)
            if abs(new - old) > cycle:  # the same change, in fewer cells
                now, was_back = was_back, now
            spans = _note(timeline, _note(timeline, spans, now, was), was_back, now_back)
    if pushed == 0 or not _book(grid, timeline, spans, budget):
        return False
    for i in range(pushed):
        timeline.start[timeline.pushed[i]] = timeline.pushed_to[i]
    return True


@step
def _exchange(
    loads: Loads, grid: Grid, timeline: Timeline, place: int, other: int, budget: float
) -> None:
    """Two loads of one fleet take equally long to load, so only their returns change."""
    a, b = timeline.order[place], timeline.order[other]
    at_a, at_b, spans = timeline.start[a], timeline.start[b], 0
    if loads.pools[a, 0] != loads.pools[b, 0] or at_b > loads.latest[a] or at_a > loads.latest[b]:
        return
    if _clear_of_windows(loads, a, at_b) != at_b or _clear_of_windows(loads, b, at_a) != at_a:
        return
    budget -= _unevenness(loads, a, at_a, at_b) + _unevenness(loads, b, at_b, at_a)
    for pool in loads.pools[a]:
        for at, old, new in ((at_a, a, b), (at_b, b, a)):
            was = _back(grid, pool, at + loads.cycle[old])
            spans = _note(timeline, spans, was, _back(grid, pool, at + loads.cycle[new]))
    if _book(grid, timeline, spans, budget):
        timeline.order[place], timeline.order[other] = b, a
        timeline.start[a], timeline.start[b] = at_b, at_a


@step
def _unevenness(loads: Loads, load: int, old: float, new: float) -> float:
    return float(loads.care[load] * (new - old) * (new + old - 2 * loads.due[load]))


@step
def _leaving(grid: Grid, pool: int, minute: float) -> int:
    """The first cell of a cycle that starts then."""
    return int(grid.first[pool] + int(minute * grid.per_minute[pool] + FEASIBLE))


@step
def _back(grid: Grid, pool: int, minute: float) -> int:
    """The first cell after a cycle that ends then."""
    cell = grid.first[pool] + int(np.ceil(minute * grid.per_minute[pool] - FEASIBLE))
    return int(min(cell, grid.first[pool + 1]))


@step
def _note(timeline: Timeline, spans: int, old: int, new: int) -> int:
    timeline.spans[spans, 0], timeline.spans[spans, 1] = old, new
    return spans + 1


@step
def _book(grid: Grid, timeline: Timeline, spans: int, budget: float) -> bool:
    """Shift the ends of cycles as noted, and shift them back if that is over the budget."""
    for i in range(spans):
        budget -= _stretch(grid, timeline.spans[i, 0], timeline.spans[i, 1])
    if budget < 0:
        for i in range(spans):
            _stretch(grid, timeline.spans[i, 1], timeline.spans[i, 0])
    return budget >= 0


@step
def _stretch(grid: Grid, old: int, new: int) -> float:
    """Take a truck from the cells up to `new`, or give one back to them. Returns the cost."""
    low, high = min(old, new), max(old, new)
    spare, price, cost = grid.spare[low:high], grid.price[low:high], np.float32(0)
    change, limit = (-ONE, ONE) if new > old else (ONE, np.float32(0))
    for cell in range(len(spare)):
        cost += price[cell] * np.float32(spare[cell] < limit)
        spare[cell] += change
    return float(-change * cost)
