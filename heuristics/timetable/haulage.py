"""A plan's hauls as loads for whole trucks, and which truck takes each.

A load is one trip. It takes its excavator for its loading, and a truck of its fleet for its whole
cycle. No loading may touch a window in which its excavator, its fleet or its destination is out.

An excavator with several fronts loads all of one before any of the next, and may move in between.
So its loads can change places only within a front, and each move has a fixed place in its sequence.

Trucks of a fleet are alike, so they get their numbers last, as in the colouring of an interval
graph. A crew is the trucks of one fleet that work for one excavator. A load takes a truck of its
own crew if it can, so that trucks seldom change excavator. A fraction of a truck is a whole one
that may load only in that fraction of the shift. A truck that is parked for a window is as if it
were on a cycle.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.kernels.windows import Windows, end_after, in_all, open_minutes
from exact.tolerances import FEASIBLE, RULE_SLACK

NOBODY = -1


class Outages(NamedTuple):
    """The windows of one shift."""

    hauls: Sequence[Windows]  # those of its excavator, its fleet and its destination together
    excavators: Sequence[Windows]  # in which its moves pause too
    fleets: Sequence[Windows]
    parked: Sequence[Sequence[tuple[float, float, int]]]  # by fleet: from, to, and how many trucks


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
    outages: Outages | None = None

    @cached_property
    def windows(self) -> Outages:
        """The outages, with an empty row for everything if there are none."""
        sizes = len(self.trips), len(self.ready), len(self.trucks), len(self.trucks)
        return self.outages or Outages(*([()] * size for size in sizes))

    @cached_property
    def standstills(self) -> list[Windows]:
        """By excavator: the windows in which it can load for none of its hauls."""
        own: list[list[Windows]] = [[] for _ in self.ready]
        for haul in np.flatnonzero(self.trips).tolist() if self.outages else ():
            own[self.excavator[haul]].append(self.windows.hauls[haul])
        return list(map(in_all, own))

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
    def working(self) -> Floats:
        """By excavator: its minutes from when it is ready, without its standstills."""
        pairs = zip(self.standstills, self.ready.tolist(), strict=True)
        return np.array([open_minutes(windows, ready, self.minutes) for windows, ready in pairs])

    @cached_property
    def fleet_loads(self) -> Ints:
        return np.bincount(self.fleet[self.haul], minlength=len(self.trucks)).astype(np.int64)

    @cached_property
    def whole_trucks(self) -> Ints:
        """By fleet, and never more than can be of use."""
        return np.minimum(self.trucks + FEASIBLE / self.minutes, self._useful).astype(np.int64)

    @cached_property
    def _useful(self) -> Ints:
        parked = [max((count for *_, count in own), default=0) for own in self.windows.parked]
        return np.where(self.fleet_loads, self.fleet_loads + np.array(parked, np.int64), 0)

    @cached_property
    def parked(self) -> list[Sequence[tuple[float, float, int]]]:
        """As in `Outages`, but none of a fleet that has no loads."""
        pairs = zip(self.windows.parked, self.fleet_loads, strict=True)
        return [own if loads else () for own, loads in pairs]

    @cached_property
    def part_time(self) -> Floats:
        """By fleet: the minute by which its fraction of a truck must be loaded, or zero."""
        shares = np.maximum(self.trucks - self.whole_trucks, 0.0)
        ends = [
            end_after(windows, 0.0, share * open_minutes(windows, 0.0, self.minutes))
            for share, windows in zip(shares.tolist(), self.windows.fleets, strict=True)
        ]
        return np.where(self.whole_trucks < self._useful, ends, 0.0)


class Timing(NamedTuple):
    """Starts at which every load finds its excavator and a truck free."""

    start: Floats  # by load
    last_part_time: Ints  # by fleet: the last load on its fraction of a truck, or NOBODY
    overrun: float = 0.0  # by which the latest loading ends too late

    @property
    def fits(self) -> bool:
        return self.overrun <= RULE_SLACK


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
        columns = haulage.excavator[haul[own]], start, back
        jobs = list(zip(*(column.tolist() for column in columns), strict=True))
        for begin, end, count in haulage.parked[fleet]:
            jobs += [(NOBODY, begin, end - RULE_SLACK)] * count
        jobs.sort(key=lambda job: job[1])
        if (trucks := _trucks(jobs, whole + (last != NOBODY))) is None:
            return None
        unit[own] = [truck for truck, job in zip(trucks, jobs, strict=True) if job[0] != NOBODY]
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


def _trucks(loads: Sequence[tuple[int, float, float]], count: int) -> list[int] | None:
    """A truck of the load's crew, or else an unused one, or else the one that is missed last.

    Each load is its excavator, when its truck leaves, and when that is back.
    """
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
