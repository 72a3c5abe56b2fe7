"""A plan's hauls as loads for whole trucks, and the direct ways to put those in time.

A load is one trip. It takes its excavator for its loading, and a truck of its fleet for its whole
cycle. `even_starts` spreads each haul's loads over the shift, and `lined_up` makes such times
workable for the excavators. `drive` is list scheduling: it takes the loads in a given order, each
as early as it can go, and so always gives a timing, though one that may overrun the shift.

An excavator with several fronts loads all of one before any of the next, and may move in between.
So its loads can change places only within a front, and each move has a fixed place in its sequence.

Trucks of a fleet are alike, so they get their numbers last, as in the colouring of an interval
graph. A crew is the trucks of one fleet that work for one excavator. A load takes a truck of its
own crew if it can, so that trucks seldom change excavator. A fraction of a truck is a whole one
that may load only in that fraction of the shift.
"""

import heapq
import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.tolerances import FEASIBLE, RULE_SLACK

NOBODY = -1


@dataclass(frozen=True, eq=False)
class Haulage:
    """The trips to be timed, and the machines for them. Times are in minutes."""

    trips: Ints  # by haul, like the next five
    excavator: Ints
    fleet: Ints
    loading: Floats
    cycle: Floats  # at least the loading
    is_feed: Bools
    ready: Floats  # by excavator: when it is at its first front
    trucks: Floats  # by fleet
    minutes: float
    front: Ints  # by haul: numbered by excavator, and then in the order of work
    moved: Floats  # by haul: the minutes of all its excavator's moves from its first front to there

    @cached_property
    def haul(self) -> Ints:
        """By load. The loads are sorted by front, and then by haul."""
        hauls = np.argsort(self.front, kind="stable").astype(np.int64)
        return np.repeat(hauls, self.trips[hauls])

    @cached_property
    def move(self) -> Floats:
        """By place in the excavators' sequences: the minutes of moving just before that load."""
        moved, is_first = self.moved[self.haul], np.diff(self.excavator[self.haul], prepend=NOBODY)
        return np.where(is_first, moved, np.diff(moved, prepend=0.0))

    @cached_property
    def moving(self) -> Floats:
        """By excavator: the minutes of its moves between its first front and its last load."""
        return np.bincount(self.excavator[self.haul], self.move, len(self.ready)).astype(np.float64)

    @cached_property
    def fleet_loads(self) -> Ints:
        return np.bincount(self.fleet[self.haul], minlength=len(self.trucks)).astype(np.int64)

    @cached_property
    def whole_trucks(self) -> Ints:
        """By fleet, and never more than its loads."""
        return np.minimum(self.trucks + FEASIBLE / self.minutes, self.fleet_loads).astype(np.int64)

    @cached_property
    def part_time(self) -> Floats:
        """By fleet: the minute by which its fraction of a truck must be loaded, or zero."""
        share = np.maximum(self.trucks - self.whole_trucks, 0.0)
        return np.where(self.whole_trucks < self.fleet_loads, share * self.minutes, 0.0)


class Timing(NamedTuple):
    """Starts at which every load finds its excavator and a truck free."""

    start: Floats  # by load
    last_part_time: Ints  # by fleet: the last load on its fraction of a truck, or NOBODY
    overrun: float = 0.0  # by which the latest loading ends too late

    @property
    def fits(self) -> bool:
        return self.overrun <= RULE_SLACK


def even_starts(haulage: Haulage, rng: np.random.Generator) -> Floats:
    """By load: when it would start if every haul came at an even pace. A lone load has no pace."""
    haul, trips = haulage.haul, haulage.trips
    place = np.arange(len(haul))
    rank = place - np.maximum.accumulate(place * (np.diff(haul, prepend=NOBODY) != 0))
    begin, end = _spells(haulage)
    share = (rank + rng.random(len(trips))[haul]) / trips[haul]
    return np.asarray(begin + share * (end - haulage.loading[haul] - begin))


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


def lined_up(haulage: Haulage, wanted: Floats, minutes: float) -> Floats:
    """Starts near those wanted, at which each excavator can load in turn and end by `minutes`."""
    excavator, loading = haulage.excavator[haulage.haul], haulage.loading[haulage.haul]
    order, start = np.lexsort((wanted, haulage.front[haulage.haul])), np.empty(len(wanted))
    for own in filter(len, np.split(order, np.flatnonzero(np.diff(excavator[order])) + 1)):
        before, ready = np.cumsum(loading[own]) - loading[own], haulage.ready[excavator[own[0]]]
        moved = haulage.moved[haulage.haul[own]]
        before, spare = before + moved, minutes - loading[own].sum() - moved[-1]
        idle = np.minimum(wanted[own] - before, spare).clip(ready)
        rising, falling = np.maximum.accumulate(idle), np.minimum.accumulate(idle[::-1])[::-1]
        start[own] = before + (rising + falling) / 2
    return start


def drive(haulage: Haulage, wanted: Floats) -> Timing:
    """Take the loads in the order wanted, each as soon as its excavator and a truck are free.

    That order must keep each excavator's order of fronts.
    """
    haul, order = haulage.haul, np.argsort(wanted, kind="stable")
    columns = haulage.excavator, haulage.fleet, haulage.loading, haulage.cycle, haulage.moved
    free, part_time = haulage.ready.tolist(), haulage.part_time.tolist()
    has_moved = [0.0] * len(free)
    back = [[0.0] * count or [math.inf] for count in haulage.whole_trucks.tolist()]
    part_back, last = [0.0] * len(back), np.full(len(back), NOBODY, np.int64)
    start, overrun = np.empty(len(haul)), 0.0
    rows = zip(order.tolist(), *(column[haul[order]].tolist() for column in columns), strict=True)
    for load, excavator, fleet, loading, cycle, moved in rows:
        free[excavator] += moved - has_moved[excavator]
        has_moved[excavator] = moved
        at, part_at = max(free[excavator], back[fleet][0]), max(free[excavator], part_back[fleet])
        late = part_at + loading - part_time[fleet]
        if part_at <= at and (late <= RULE_SLACK or at == math.inf):
            at, part_back[fleet], last[fleet] = part_at, part_at + cycle, load
            overrun = max(overrun, late)
        else:
            heapq.heapreplace(back[fleet], at + cycle)
        start[load], free[excavator] = at, at + loading
        overrun = max(overrun, at + loading - haulage.minutes)
    return Timing(start, last, overrun)


LOOK_AHEAD = 6  # loads of a crew, for when it will next need all its trucks


def crew_sizes(haulage: Haulage) -> Ints:
    """[fleet, excavator]: each fleet's trucks, shared out by need."""
    need = np.zeros((len(haulage.trucks), len(haulage.ready)))
    busy = haulage.trips * haulage.cycle / haulage.minutes
    np.add.at(need, (haulage.fleet, haulage.excavator), busy)
    sizes = np.zeros(need.shape, np.int64)
    for fleet, trucks in enumerate(haulage.whole_trucks + (haulage.part_time > 0)):
        wants = [(-own, e) for e, own in enumerate(need[fleet].tolist()) if own > 0]
        heapq.heapify(wants)
        for _ in range(trucks):
            want, excavator = wants[0]
            sizes[fleet, excavator] += 1
            heapq.heapreplace(wants, (want + 1, excavator))
    return sizes


def number_trucks(haulage: Haulage, timing: Timing) -> Ints | None:
    """By load: its truck's number in its fleet, from 1. None if a fleet runs out of trucks."""
    haul, unit = haulage.haul, np.zeros(len(haulage.haul), np.int64)
    order = np.argsort(timing.start, kind="stable")
    for fleet, last in enumerate(timing.last_part_time.tolist()):
        own, whole = order[haulage.fleet[haul[order]] == fleet], int(haulage.whole_trucks[fleet])
        start = timing.start[own]
        back = np.where(own == last, math.inf, start + haulage.cycle[haul[own]] - RULE_SLACK)
        trucks = _trucks(haulage.excavator[haul[own]], start, back, whole + (last != NOBODY))
        if trucks is None:
            return None
        unit[own] = trucks
        if last != NOBODY:  # whichever truck stops early is the fraction
            number, part_timer = unit[own], unit[last]
            unit[own] = np.where(number == part_timer, whole + 1, number - (number > part_timer))
    return unit


def changes(haulage: Haulage, timing: Timing, unit: Ints) -> int:
    """How often a truck's next load is at another excavator."""
    fleet, excavator = haulage.fleet[haulage.haul], haulage.excavator[haulage.haul]
    order = np.lexsort((timing.start, unit, fleet))
    is_same_truck = (np.diff(fleet[order]) == 0) & (np.diff(unit[order]) == 0)
    return int((is_same_truck & (np.diff(excavator[order]) != 0)).sum())


class _CrewTrucks:
    """One crew's trucks while they are being numbered, and what its coming loads will need."""

    def __init__(self) -> None:
        self.idle: list[int] = []
        self.size = self.done = 0
        self.needs: list[tuple[float, int]] = []  # by load: its start, and the trucks then out
        self._out: list[float] = []

    def expect(self, start: float, back: float) -> None:
        while self._out and self._out[0] <= start:
            heapq.heappop(self._out)
        heapq.heappush(self._out, back)
        self.needs.append((start, len(self._out)))

    def can_lend_until(self) -> float:
        coming = self.needs[self.done : self.done + LOOK_AHEAD + self.size]
        return next((start for start, out in coming if out >= self.size), math.inf)


def _trucks(excavator: Ints, start: Floats, back: Floats, count: int) -> list[int] | None:
    """A truck of the load's crew, or else an unused one, or else the one that is missed last."""
    loads = list(zip(excavator.tolist(), start.tolist(), back.tolist(), strict=True))
    crews: defaultdict[int, _CrewTrucks] = defaultdict(_CrewTrucks)
    for at, leaves, returns in loads:
        crews[at].expect(leaves, returns)
    out: list[tuple[float, int, int]] = []
    trucks, used = [], 0
    for at, leaves, returns in loads:
        while out and out[0][0] <= leaves:
            _, truck, home = heapq.heappop(out)
            crews[home].idle.append(truck)
        crew = crews[at]
        if crew.idle:
            truck = crew.idle.pop(0)
        elif used < count:
            truck = used = used + 1
            crew.size += 1
        elif lenders := [other for other in crews.values() if other.idle]:
            lender = max(lenders, key=_CrewTrucks.can_lend_until)
            truck, lender.size, crew.size = lender.idle.pop(0), lender.size - 1, crew.size + 1
        else:
            return None
        crew.done += 1
        heapq.heappush(out, (returns, truck, at))
        trucks.append(truck)
    return trucks
