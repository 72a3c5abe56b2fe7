"""Gives each load of a timing its truck, so that trucks change excavator as seldom as may be.

A crew is the trucks of one fleet that work for one excavator.
"""

import heapq
import math
from collections import defaultdict

import numpy as np

from exact.arrays import Floats, Ints
from exact.tolerances import RULE_SLACK
from heuristics.timetable.haulage import NOBODY, Haulage, Timing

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


class _Crew:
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
    crews: defaultdict[int, _Crew] = defaultdict(_Crew)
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
            lender = max(lenders, key=_Crew.can_lend_until)
            truck, lender.size, crew.size = lender.idle.pop(0), lender.size - 1, crew.size + 1
        else:
            return None
        crew.done += 1
        heapq.heappush(out, (returns, truck, at))
        trucks.append(truck)
    return trucks
