"""Translates between a plan's names and the arrays of the timetable search.

A plan's hauls become a `Haulage`. A `Timing` that fits comes back as loads, and one that does not
as an `Overrun`, which tells the planner who causes it.
"""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from exact.kernels.windows import end_after, first_gap, open_minutes
from heuristics.timetable.haulage import Haulage, Outages, Timing, number_trucks
from hybrid.errors import InputError
from hybrid.mine.model import Mine, loading_minutes
from hybrid.plan.checker import check
from hybrid.plan.constraints import fronts_of, moves_of
from hybrid.plan.downtime import Downtime
from hybrid.plan.model import Load, Plan
from hybrid.runtime.compiling import compile_once
from hybrid.wording import number

MOST_LOADS = 200_000
DIGITS = 10  # of a start: drops floating-point noise, and nothing that a rule can see


def haulage_of(mine: Mine, plan: Plan) -> Haulage:
    """A valid plan's hauls, in their order. Whole trucks have the time that a reserve kept back."""
    if (loads := sum(haul.trips for haul in plan.hauls)) > MOST_LOADS:
        raise InputError(f"a timetable holds at most {MOST_LOADS:,} loads; the plan has {loads:,}")
    downtime = Downtime(mine, plan.scenario)
    excavators = {excavator.name: excavator for excavator in mine.excavators}
    fronts = fronts_of(plan.assignments)
    digger = {front: at for at, own in enumerate(fronts.values()) for front in own}
    turn = {front: at for at, front in enumerate(digger)}
    lost = dict.fromkeys(digger, 0.0) | {f: way.minutes for f, way in moves_of(mine, plan).items()}
    moved = {
        front: sum(lost[passed] for passed in own[1 : at + 1])
        for own in fronts.values()
        for at, front in enumerate(own)
    }
    fleets = {fleet.name: at for at, fleet in enumerate(mine.trucks)}
    plants = {place.name for place in mine.destinations if place.kind == "plant"}
    excavator = np.array([digger[haul.front] for haul in plan.hauls], np.int64)
    fleet = np.array([fleets[haul.truck] for haul in plan.hauls], np.int64)
    loaders = [excavators[name] for name in fronts]
    pairs = zip(excavator, fleet, strict=True)
    loading = np.array([loading_minutes(loaders[e], mine.trucks[f]) for e, f in pairs], float)
    cycle = np.array([mine.cycle_minutes(*haul.route) for haul in plan.hauls], float)
    trucks = {fleet.name: downtime.trucks(fleet) for fleet in mine.trucks}
    outages = Outages(
        [
            downtime.windows(loaders[e].name, haul.truck, haul.destination)
            for e, haul in zip(excavator, plan.hauls, strict=True)
        ],
        [downtime.windows(name) for name in fronts],
        [downtime.windows(name) for name in trucks],
        [downtime.parkings(name, count) for name, count in trucks.items()],
    )
    ready = [end_after(downtime.windows(name), 0.0, lost[own[0]]) for name, own in fronts.items()]
    return Haulage(
        trips=np.array([haul.trips for haul in plan.hauls], np.int64),
        excavator=excavator,
        fleet=fleet,
        loading=loading,
        cycle=np.maximum(cycle, loading),
        is_feed=np.array([haul.destination in plants for haul in plan.hauls], bool),
        ready=np.array(ready, float),
        trucks=np.array(list(trucks.values()), float),
        minutes=downtime.minutes,
        front=np.array([turn[haul.front] for haul in plan.hauls], np.int64),
        moved=np.array([moved[haul.front] for haul in plan.hauls], float),
        outages=outages if any(outages.hauls) or any(outages.parked) else None,
    )


def loads_of(plan: Plan, haulage: Haulage, timing: Timing) -> tuple[Load, ...]:
    """A timing that fits, in the order of its starts. `haulage` has the plan's hauls."""
    unit = number_trucks(haulage, timing)
    assert unit is not None
    start = np.maximum(timing.start.round(DIGITS), haulage.ready[haulage.excavator[haulage.haul]])
    order = np.argsort(start, kind="stable")
    hauls = [plan.hauls[haul] for haul in haulage.haul[order].tolist()]
    return tuple(
        Load(haul.truck, number, minute, haul.front, haul.material, haul.destination)
        for haul, number, minute in zip(
            hauls, unit[order].tolist(), start[order].tolist(), strict=True
        )
    )


def with_loads(mine: Mine, plan: Plan, loads: tuple[Load, ...]) -> Plan:
    """The plan with this timetable, once the independent checker has passed it."""
    plan = replace(plan, timetable=loads, mine=mine)
    if not (verdict := check(mine, plan)):
        raise RuntimeError(f"pitplan made a wrong timetable. Please report this: {verdict.faults}")
    return plan


@cache
def warm_up() -> None:
    """Compiles the timetable's kernel, or loads it from disk."""
    compile_once("timetable", _call_the_kernel)


def _call_the_kernel() -> None:
    from exact.steps import finish
    from heuristics.timetable.search import TimetableSearch

    first, one = np.zeros(1, np.int64), np.ones(1)
    haulage = Haulage(
        first + 1, first, first, one, one, one > 0, 0 * one, one, 60.0, first, 0 * one
    )
    finish(TimetableSearch(haulage, np.random.default_rng(0)).fit(1))


class Overrun(NamedTuple):
    """The excavator whose loading ends latest, and the fleet that it waits for longest."""

    minutes: float
    excavator: str
    truck: str
    waiting_min: float
    spare_min: float  # that the plan leaves the excavator
    fleet_used_pct: float
    is_fraction: bool  # whether it is the fleet's fraction of a truck that stops too early
    outage_min: float = 0.0  # that the excavator loses beside its own windows

    def __str__(self) -> str:
        fleet = f"The plan uses {self.fleet_used_pct:.1f}% of that fleet's time."
        if self.is_fraction:
            return (
                f"The best one overruns by {_minutes(self.minutes)}: {self.truck} has "
                f"only a fraction of a truck, which stops before {self.excavator} has loaded it. "
                f"{fleet}"
            )
        if self.outage_min > self.waiting_min:
            return (
                f"The best one overruns the shift by {_minutes(self.minutes)}: {self.excavator} "
                f"has {_minutes(self.spare_min)} to spare, but loses {_minutes(self.outage_min)} "
                "in which an outage bars its next load."
            )
        return (
            f"The best one overruns the shift by {_minutes(self.minutes)}: "
            f"{self.excavator} has {_minutes(self.spare_min)} to spare, but waits "
            f"{_minutes(self.waiting_min)} for {self.truck} trucks. {fleet}"
        )


def overrun_of(mine: Mine, plan: Plan, haulage: Haulage, timing: Timing) -> Overrun:
    """For a driven timing, in which an excavator waits only for an outage or its next truck."""
    haul = haulage.haul
    fleet, end = haulage.fleet[haul], timing.start + haulage.loading[haul]
    is_fraction = haulage.whole_trucks[fleet] == 0
    late = int((end - np.where(is_fraction, haulage.part_time[fleet], haulage.minutes)).argmax())
    excavator = haulage.excavator[haul[late]]
    own = np.flatnonzero(haulage.excavator[haul] == excavator)
    moves, own = haulage.move[own], own[np.argsort(timing.start[own])]
    down, shut = haulage.windows.excavators[excavator], haulage.windows.hauls
    ends = np.append(haulage.ready[excavator], end[own][:-1])
    free = [end_after(down, *step) for step in zip(ends, moves, strict=True)]
    clear = [
        first_gap(shut[h], at, haulage.loading[h]) for h, at in zip(haul[own], free, strict=True)
    ]
    waits = [open_minutes(down, *wait) for wait in zip(clear, timing.start[own], strict=True)]
    waiting = np.bincount(fleet[own], waits, len(haulage.trucks))
    blamed = int(fleet[late] if is_fraction[late] else waiting.argmax())
    out = sum(
        h.trips * (mine.cycle_minutes(*h.route) or 0)
        for h in plan.hauls
        if h.truck == mine.trucks[blamed].name
    )
    spare = open_minutes(down, haulage.ready[excavator], haulage.minutes)
    spare -= haulage.loading[haul[own]].sum() + haulage.moving[excavator]
    pool = haulage.trucks[blamed] * open_minutes(haulage.windows.fleets[blamed], 0, haulage.minutes)
    pool -= sum((end - begin) * count for begin, end, count in haulage.parked[blamed])
    return Overrun(
        float(timing.overrun),
        list(fronts_of(plan.assignments))[excavator],
        mine.trucks[blamed].name,
        float(waiting[blamed]),
        max(float(spare), 0.0),
        float(100 * out / pool) if pool > 0 else 0.0,
        bool(is_fraction[late]),
        float(sum(open_minutes(down, *wait) for wait in zip(free, clear, strict=True))),
    )


def _minutes(minutes: float) -> str:
    return "under 0.01 min" if 0 < round(minutes, 6) < 0.01 else f"{number(minutes, 2)} min"
