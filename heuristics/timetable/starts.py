"""The direct ways to put loads in time.

`even_starts` spreads each haul's loads over the shift, and `lined_up` makes such times workable for
the excavators. `drive` is list scheduling: it takes the loads in a given order, each as early as it
can go, and so always gives a timing, though one that may overrun the shift.

Windows make an excavator's order matter. Waste must be kept for the hours in which the plant is
down, and the loads before a window must add up to the time until then. So if the order wanted ends
too late, a greedy one is tried a few times, with more or less regard for the hauls that have least
time left, and some noise.
"""

import heapq
import math
from collections import deque
from itertools import groupby

import numpy as np

from exact.arrays import Floats, Ints
from exact.kernels.windows import (
    Windows,
    end_after,
    first_gap,
    last_gap,
    open_minutes,
    start_before,
)
from exact.tolerances import FEASIBLE, RULE_SLACK
from heuristics.timetable.haulage import NOBODY, Haulage, Timing

# For each try at an order: what a minute that a haul has left counts for, against one of its pace,
# and by what share of the shift the hauls' paces are shifted at random.
TRIES = (0, 0.02), (1, 0.02), (1e3, 0), (0, 0.1), (3, 0.1), (1, 0.2), (1e3, 0.2), (1e3, 1)
MOST_TRIED = 20_000  # loads, over all of one excavator's tries


def even_starts(haulage: Haulage, rng: np.random.Generator) -> Floats:
    """By load: when it would start if every haul came at an even pace. A lone load has no pace."""
    haul, trips = haulage.haul, haulage.trips
    place = np.arange(len(haul))
    rank = place - np.maximum.accumulate(place * (np.diff(haul, prepend=NOBODY) != 0))
    begin, end = _spells(haulage)
    share = (rank + rng.random(len(trips))[haul]) / trips[haul]
    start = np.asarray(begin + share * (end - haulage.loading[haul] - begin))
    for at, own in enumerate(haul.tolist()) if haulage.outages else ():
        if windows := haulage.windows.hauls[own]:
            first, last = (_stretched(haulage, own, edge[at]) for edge in (begin, end))
            room = max(open_minutes(windows, first, last) - haulage.loading[own], 0.0)
            start[at] = end_after(windows, first, share[at] * room)
    return start


def _stretched(haulage: Haulage, haul: int, minute: float) -> float:
    """The moment at which a haul's excavator has had as large a share of its working time."""
    excavator, end = haulage.excavator[haul], haulage.minutes
    windows, ready = haulage.standstills[excavator], haulage.ready[excavator]
    share = (minute - ready) / (end - ready) if ready < end else 0.0
    return end_after(windows, ready, share * open_minutes(windows, ready, end))


def _spells(haulage: Haulage) -> tuple[Floats, Floats]:
    """By load: when its front's turn begins and ends.

    An excavator's spare time goes to its fronts by their truck time, which evens out its needs.
    """
    haul = haulage.haul
    excavator, front = haulage.excavator[haul], haulage.front[haul]
    loading, cycle, count = haulage.loading[haul], haulage.cycle[haul], len(haulage.ready)
    busy = haulage.ready + haulage.moving + np.bincount(excavator, loading, count)
    share = cycle / np.bincount(excavator, cycle, count)[excavator]
    elapsed = np.append(0, np.cumsum(loading + share * (haulage.minutes - busy)[excavator]))
    first, last = (np.searchsorted(excavator, excavator, side) for side in ("left", "right"))
    own, after = (np.searchsorted(front, front, side) for side in ("left", "right"))
    ready = haulage.ready[excavator] + haulage.moved[haul]
    end = np.where(after == last, haulage.minutes, ready + (elapsed[after] - elapsed[first]))
    return ready + (elapsed[own] - elapsed[first]), end


def lined_up(haulage: Haulage, wanted: Floats, minutes: float, rng: np.random.Generator) -> Floats:
    """Starts near those wanted, at which each excavator can load in turn and end by `minutes`.

    Windows may make one end later. It then loads as early as it can.
    """
    excavator, loading = haulage.excavator[haulage.haul], haulage.loading[haulage.haul]
    order, start = np.lexsort((wanted, haulage.front[haulage.haul])), np.empty(len(wanted))
    for own in filter(len, np.split(order, np.flatnonzero(np.diff(excavator[order])) + 1)):
        if haulage.outages and any(haulage.windows.hauls[h] for h in set(haulage.haul[own])):
            start[own] = _AroundWindows(haulage, own, wanted[own], minutes).starts(rng)
            continue
        before, ready = np.cumsum(loading[own]) - loading[own], haulage.ready[excavator[own[0]]]
        moved = haulage.moved[haulage.haul[own]]
        before, spare = before + moved, minutes - loading[own].sum() - moved[-1]
        idle = np.minimum(wanted[own] - before, spare).clip(ready)
        rising, falling = np.maximum.accumulate(idle), np.minimum.accumulate(idle[::-1])[::-1]
        start[own] = before + (rising + falling) / 2
    return start


class _AroundWindows:
    """One excavator's loads, numbered in the order wanted."""

    def __init__(self, haulage: Haulage, loads: Ints, wanted: Floats, minutes: float) -> None:
        self.haulage, self.hauls, self.minutes = haulage, haulage.haul[loads], minutes
        self.wanted, excavator = wanted, haulage.excavator[self.hauls[0]]
        self.ready, self.down = haulage.ready[excavator], haulage.windows.excavators[excavator]
        self.windows = [haulage.windows.hauls[haul] for haul in self.hauls]
        self.loading: list[float] = haulage.loading[self.hauls].tolist()
        self.moves: list[float] = np.diff(haulage.moved[self.hauls], prepend=0.0).tolist()

    def starts(self, rng: np.random.Generator) -> Floats:
        order, start = list(range(len(self.hauls))), np.empty(len(self.hauls))
        end = self._forwards(order, np.zeros(len(order)))[1]
        tries = TRIES[: MOST_TRIED // len(order) + 1] if len(set(self.hauls)) > 1 else ()
        for urgency, noise in tries:
            if end <= self.minutes + FEASIBLE:
                break
            shifts = noise * self.minutes * rng.uniform(-1, 1, len(self.haulage.trips))
            end, order = min((end, order), self._greedy(self.wanted + shifts[self.hauls], urgency))
        start[order] = self._forwards(order, np.minimum(self.wanted, self._latest(order, end)))[0]
        return start

    def _forwards(self, order: list[int], earliest: Floats) -> tuple[list[float], float]:
        """The first starts in this order, and when the last loading then ends."""
        starts, free = [], self.ready
        for load, move in zip(order, self.moves, strict=True):
            free = max(end_after(self.down, free, move), earliest[load])
            starts.append(first_gap(self.windows[load], free, self.loading[load]))
            free = starts[-1] + self.loading[load]
        return starts, free

    def _latest(self, order: list[int], end: float) -> Floats:
        """By load. `end` is the earliest that this order can end."""
        latest, due = np.zeros(len(order)), self.minutes
        for load, move in zip(order[::-1], self.moves[::-1], strict=True):
            latest[load] = last_gap(
                self.windows[load], due - self.loading[load], self.loading[load]
            )
            due = start_before(self.down, latest[load], move)
        return latest * (end <= self.minutes + FEASIBLE)

    def _greedy(self, pace: Floats, urgency: float) -> tuple[float, list[int]]:
        """An order that never waits while some load can go, and when it ends."""

        def claim(queue: deque[int]) -> tuple[float, float]:
            windows, load = self.windows[queue[0]], queue[0]
            start = first_gap(windows, free, self.loading[load])
            return start, pace[load] + urgency * open_minutes(windows, start, self.minutes)

        order: list[int] = []
        free, fronts = self.ready, self.haulage.front[self.hauls]
        for _, loads in groupby(range(len(fronts)), fronts.__getitem__):
            queues: dict[int, deque[int]] = {}
            for load in loads:
                queues.setdefault(self.hauls[load], deque()).append(load)
            free = end_after(self.down, free, self.moves[len(order)])
            while first := min(filter(None, queues.values()), key=claim, default=None):
                free = claim(first)[0] + self.loading[first[0]]
                order.append(first.popleft())
        return free, order


def drive(haulage: Haulage, wanted: Floats) -> Timing:
    """Take the loads in the order wanted, each as soon as its excavator and a truck are free.

    That order must keep each excavator's order of fronts.
    """
    haul, order = haulage.haul, np.argsort(wanted, kind="stable")
    columns = haulage.excavator, haulage.fleet, haulage.loading, haulage.cycle, haulage.moved
    free, part_time = haulage.ready.tolist(), haulage.part_time.tolist()
    has_moved, windows = [0.0] * len(free), haulage.windows
    parking = [_parking(haulage, fleet) for fleet in range(len(part_time))]
    others = (haulage.whole_trucks - np.array(list(map(len, parking)), np.int64)).tolist()
    back = [[0.0] * count or [math.inf] for count in others]
    part_back, last = [0.0] * len(back), np.full(len(back), NOBODY, np.int64)
    start, overrun = np.empty(len(haul)), 0.0
    figures = (column[haul[order]].tolist() for column in columns)
    for load, own, excavator, fleet, loading, cycle, moved in zip(
        order.tolist(), haul[order].tolist(), *figures, strict=True
    ):
        if move := moved - has_moved[excavator]:
            free[excavator] = end_after(windows.excavators[excavator], free[excavator], move)
            has_moved[excavator] = moved
        at, part_at = max(free[excavator], back[fleet][0]), max(free[excavator], part_back[fleet])
        if shut := windows.hauls[own]:
            at, part_at = first_gap(shut, at, loading), first_gap(shut, part_at, loading)
        taken = None
        for truck in parking[fleet]:
            if (leaves := truck.first_start(free[excavator], shut, loading, cycle)) <= at:
                at, taken = leaves, truck
        late = part_at + loading - part_time[fleet]
        if part_at <= at and (late <= RULE_SLACK or at == math.inf):
            at, part_back[fleet], last[fleet] = part_at, part_at + cycle, load
            overrun = max(overrun, late)
        elif taken:
            taken.back = at + cycle
        else:
            heapq.heapreplace(back[fleet], at + cycle)
        start[load], free[excavator] = at, at + loading
        overrun = max(overrun, at + loading - haulage.minutes)
    return Timing(start, last, overrun)


class _ParkingTruck:
    """One that must be back for each of its own windows."""

    def __init__(self, windows: Windows) -> None:
        self.windows, self.back = windows, 0.0

    def first_start(self, start: float, shut: Windows, loading: float, cycle: float) -> float:
        start = first_gap(shut, max(start, self.back), loading)
        while (later := first_gap(self.windows, start, cycle)) > start:
            start = first_gap(shut, later, loading)
        return start


def _parking(haulage: Haulage, fleet: int) -> list[_ParkingTruck]:
    parked = haulage.parked[fleet]
    return [
        _ParkingTruck([(begin, end) for begin, end, count in parked if count > number])
        for number in range(max((count for *_, count in parked), default=0))
    ]
