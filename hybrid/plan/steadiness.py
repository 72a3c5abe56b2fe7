"""What a supervisor looks for in a timetable: trucks that stay put, and plants fed evenly."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from exact.kernels.windows import open_minutes
from hybrid.mine.model import loading_minutes
from hybrid.plan.downtime import Downtime
from hybrid.plan.figures import Figures, Flow, Quality
from hybrid.plan.model import Load, Plan

MOST_PERIODS = 24


class Trip(NamedTuple):
    """A load, with the haul that it belongs to."""

    load: Load
    flow: Flow
    loaded_min: float
    back_min: float


class Period(NamedTuple):
    """What is loaded for a plant in one hour. Of a shift longer than a day, in several."""

    from_min: float
    to_min: float
    ores_t: dict[tuple[str, str], float]  # by front and material
    qualities: list[Quality]

    @property
    def tonnes(self) -> float:
        return sum(self.ores_t.values())

    @property
    def hours(self) -> float:
        return (self.to_min - self.from_min) / 60


class Steadiness:
    """A timetable's figures. It must have the plan's hauls, as `steadiness_of` makes sure."""

    def __init__(self, plan: Plan, figures: Figures) -> None:
        self.figures, self.minutes = figures, 60 * figures.hours
        self.trips = list(_trips(plan, figures))
        rank = {fleet.name: at for at, fleet in enumerate(figures.mine.trucks)}
        self.trucks: defaultdict[tuple[str, int], list[Trip]] = defaultdict(list)
        for trip in sorted(self.trips, key=lambda t: (rank[t.load.truck], t.load.unit)):
            self.trucks[trip.load.truck, trip.load.unit].append(trip)
        fed = [f for f in figures.rest.feeds if f.destination.kind == "plant" and f.tonnes]
        self.periods = {feed.destination.name: self._periods(feed.destination.name) for feed in fed}

    @property
    def changes(self) -> list[int]:
        """By truck: how often its next load is at another excavator."""
        return [
            sum(a.flow.excavator != b.flow.excavator for a, b in pairwise(trips))
            for trips in self.trucks.values()
        ]

    @property
    def staying_pct(self) -> float:
        """Of the loads after each truck's first, those at the same excavator as the one before."""
        return 100 - 100 * sum(self.changes) / max(len(self.trips) - len(self.trucks), 1)

    def spread_pct(self, plant: str) -> float:
        """Of a plant's tonnes, those that could keep their hour if all hours were to be alike."""
        periods, ahead_t = self.periods[plant], 0.0
        shut = Downtime(self.figures.mine, self.figures.scenario).windows(plant)
        shares = [open_minutes(shut, period.from_min, period.to_min) for period in periods]
        for ore in periods[0].ores_t:
            even_t = sum(period.ores_t[ore] for period in periods) / (sum(shares) or 1)
            for period, share in zip(periods, shares, strict=True):
                ahead_t += max(period.ores_t[ore] - even_t * share, 0.0)
        return 100 - 100 * ahead_t / sum(period.tonnes for period in periods)

    def _periods(self, plant: str) -> list[Period]:
        length = 60 * math.ceil(self.figures.hours / MOST_PERIODS)
        starts: list[float] = [length * at for at in range(max(round(self.minutes / length), 1))]
        if first := self.figures.scenario.from_min:
            starts = [first, *(start for start in starts if start >= first + length / 2)]
        own = [trip for trip in self.trips if trip.load.destination == plant]
        ores = {(t.load.front, t.load.material): t.flow.material for t in own}
        tonnes = [dict.fromkeys(sorted(ores), 0.0) for _ in starts]
        for load, flow, _, _ in own:
            at = max(bisect_right(starts, load.start_min) - 1, 0)
            tonnes[at][load.front, load.material] += flow.fleet.payload_t
        unfed = [
            replace(q, mass=0.0, content=0.0)
            for q in self.figures.qualities
            if q.target.plant == plant
        ]
        return [
            Period(
                start,
                end,
                ores_t,
                [q.with_loads((ores[o], t) for o, t in ores_t.items()) for q in unfed],
            )
            for start, end, ores_t in zip(starts, [*starts[1:], self.minutes], tonnes, strict=True)
        ]


def steadiness_of(plan: Plan, figures: Figures | None) -> Steadiness | None:
    """None without a timetable or a mine, or if the timetable is for other hauls."""
    if figures is None or not plan.timetable:
        return None
    routes = {haul.route for haul in plan.hauls if haul.trips}
    is_manned = {f.excavator for f in figures.flows} <= {e.name for e in figures.mine.excavators}
    has_same_routes = {load.route for load in plan.timetable} == routes
    return Steadiness(plan, figures) if is_manned and has_same_routes else None


def _trips(plan: Plan, figures: Figures) -> Iterator[Trip]:
    flows = {
        (f.material.front, f.material.name, f.destination.name, f.fleet.name): f
        for f in figures.flows
    }
    excavators = {excavator.name: excavator for excavator in figures.mine.excavators}
    for load in sorted(plan.timetable, key=lambda load: load.start_min):
        flow = flows[load.route]
        loaded = load.start_min + loading_minutes(excavators[flow.excavator], flow.fleet)
        yield Trip(load, flow, loaded, max(loaded, load.start_min + flow.cycle_minutes))
