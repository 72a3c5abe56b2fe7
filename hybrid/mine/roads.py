"""Works cycle times out from the roads and the fleets' speeds.

Each front joins the roads at one of their ends. For a destination and a fleet, Dijkstra's method
gives the quickest way there from every end, loaded, and the quickest way back, empty. That is done
when a haul first asks for it. A block adds only its straight line, so nothing is kept for a haul.

Tonnes play no part. A block that is dug out is still where its road ends, and cycles stay the same
as the mine is advanced.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import cache
from heapq import heappop, heappush
from typing import NamedTuple

from hybrid.mine.blocks import places
from hybrid.mine.schema import ROW_TABLES, MineFields, Speed

SHORTEST_MINUTES = ROW_TABLES["cycles"].column("minutes").least  # as 0 would mean no route


class Leg(NamedTuple):
    """A road as it is driven in one direction. `other` is the end that a search steps to."""

    other: str
    length_m: float
    grade_pct: float
    limit_kmh: float


Legs = dict[str, list[Leg]]  # by end


class RoadNetwork:
    """A valid mine's roads, with its fronts and destinations joined to them.

    Attributes:
        speeds: The rows of each fleet that has any, by rising grade.
        tips: By end, the destinations that trucks can reach from it and come back from.
    """

    def __init__(self, mine: MineFields) -> None:
        self._leaving: Legs = {end: [] for road in mine.roads for end in (road.start, road.end)}
        self._arriving: Legs = {end: [] for end in self._leaving}
        for road in mine.roads:
            ways = (road.start, road.end, road.grade_pct), (road.end, road.start, -road.grade_pct)
            for start, end, grade in ways[: 1 if road.one_way else 2]:
                figures = float(road.length_m), float(grade), float(road.limit_kmh or math.inf)
                self._leaving[start].append(Leg(end, *figures))
                self._arriving[end].append(Leg(start, *figures))
        self.speeds: dict[str, list[Speed]] = {}
        for speed in sorted(mine.speeds, key=lambda speed: speed.grade_pct):
            self.speeds.setdefault(speed.truck, []).append(speed)
        self._fixed_min = {fleet.name: float(fleet.fixed_min or 0) for fleet in mine.trucks}
        self._level_min = {  # for a metre, there and back
            truck: sum(_minutes(1, kmh) for kmh in _speeds_at(rows, 0))
            for truck, rows in self.speeds.items()
        }
        self._places, self._pit_of = places(mine), mine.pit_of
        self._nearest = _nearest_blocks(mine, list(self._leaving))
        self._round_trips: dict[tuple[str, str], dict[str, float]] = {}
        self._tip_ends = {
            place.name: self.end_of(place.name)
            for place in mine.destinations
            if place.name in self._leaving or place.name in mine.stockpiles
        }
        self.tips = self._tips()

    def end_of(self, front: str) -> str:
        """Where it joins the roads: at its own name, at a block, or at its pit. Or nothing."""
        if front in self._leaving:
            return front
        if block := self._nearest.get(front):
            return block
        pit = self._pit_of.get(front, "")
        # As in the cycles, a name that a front elsewhere has too means that front.
        return pit if pit in self._leaving and self._pit_of.get(pit, pit) == pit else ""

    def line_m(self, front: str) -> float:
        """The straight, level line by which a block joins the roads."""
        if not (block := self._nearest.get(front)):
            return 0.0
        own, other = self._places[front], self._places[block]
        return math.hypot(own[0] - other[0], own[1] - other[1])

    def cycle_minutes(self, front: str, destination: str, truck: str) -> float | None:
        """None where there is no way there, no way back, or no speed."""
        if (by_end := self._round_trips.get((destination, truck))) is None:
            by_end = self._round_trips[destination, truck] = self._by_end(destination, truck)
        if front not in self._pit_of or (minutes := by_end.get(self.end_of(front))) is None:
            return None
        return max(minutes + self.line_m(front) * self._level_min[truck], SHORTEST_MINUTES)

    def _by_end(self, destination: str, truck: str) -> dict[str, float]:
        if not ((tip := self._tip_ends.get(destination)) and truck in self.speeds):
            return {}
        at = cache(lambda grade_pct: _speeds_at(self.speeds[truck], grade_pct))

        def driven(leg: Leg, is_empty: bool) -> float:
            return _minutes(leg.length_m, min(at(leg.grade_pct)[is_empty], leg.limit_kmh))

        there = _quickest(self._arriving, tip, lambda leg: driven(leg, False))
        back = _quickest(self._leaving, tip, lambda leg: driven(leg, True))
        return {end: self._fixed_min[truck] + there[end] + back[end] for end in there.keys() & back}

    def _tips(self) -> dict[str, frozenset[str]]:
        """Ends with a way to a destination and back all have one to each other, so share a set."""
        tips: dict[str, frozenset[str]] = {}
        for tip in self._tip_ends.values():
            if tip and tip not in tips:
                there = _quickest(self._arriving, tip, lambda _: 0.0)
                ends = there.keys() & _quickest(self._leaving, tip, lambda _: 0.0)
                names = frozenset(name for name, end in self._tip_ends.items() if end in ends)
                tips |= dict.fromkeys(ends, names)
        return tips

    def tips_of(self, front: str) -> frozenset[str]:
        return self.tips.get(self.end_of(front), frozenset())


def _nearest_blocks(mine: MineFields, ends: Sequence[str]) -> dict[str, str]:
    named = [end for end in ends if end in places(mine) and end not in mine.stockpiles]
    if not named:
        return {}
    from hybrid.mine.survey import nearest_on_bench

    return nearest_on_bench(mine, named)


def _minutes(length_m: float, kmh: float) -> float:
    return 60 * length_m / 1000 / kmh


def _speeds_at(rows: Sequence[Speed], grade_pct: float) -> tuple[float, float]:
    """Loaded and empty: on the line between two rows, and beyond the last as in that one."""
    above = bisect_right(rows, grade_pct, key=lambda row: row.grade_pct)
    low, high = rows[max(above - 1, 0)], rows[min(above, len(rows) - 1)]
    share = 0.0 if low is high else (grade_pct - low.grade_pct) / (high.grade_pct - low.grade_pct)
    return (
        float(low.loaded_kmh + share * (high.loaded_kmh - low.loaded_kmh)),
        float(low.empty_kmh + share * (high.empty_kmh - low.empty_kmh)),
    )


def _quickest(legs: Legs, first: str, minutes_of: Callable[[Leg], float]) -> dict[str, float]:
    """The minutes between the first end and each one that these legs lead to."""
    found: dict[str, float] = {}
    waiting = [(0.0, first)]
    while waiting:
        minutes, end = heappop(waiting)
        if end not in found:
            found[end] = minutes
            for leg in legs[end]:
                if leg.other not in found:
                    heappush(waiting, (minutes + minutes_of(leg), leg.other))
    return found
