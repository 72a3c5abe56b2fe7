"""Translates between a plan's names and the arrays of the timetable search."""

from dataclasses import replace
from functools import cache

import numpy as np

from heuristics.timetable.crewing import number_trucks
from heuristics.timetable.haulage import Haulage, Timing
from hybrid.errors import InputError
from hybrid.mine.model import Mine
from hybrid.plan.checker import check
from hybrid.plan.model import Load, Plan
from hybrid.runtime.compiling import compile_once

MOST_LOADS = 200_000
DIGITS = 10  # of a start: drops floating-point noise, and nothing that a rule can see


def haulage_of(mine: Mine, plan: Plan) -> Haulage:
    """A valid plan's hauls, in their order. Whole trucks have the time that a reserve kept back."""
    if (loads := sum(haul.trips for haul in plan.hauls)) > MOST_LOADS:
        raise InputError(f"a timetable holds at most {MOST_LOADS:,} loads; the plan has {loads:,}")
    scenario = replace(plan.scenario, reserve_pct=0.0)
    rate_tph = {excavator.name: excavator.rate_tph for excavator in mine.excavators}
    digger = {assignment.front: at for at, assignment in enumerate(plan.assignments)}
    fleets = {fleet.name: at for at, fleet in enumerate(mine.trucks)}
    plants = {place.name for place in mine.destinations if place.kind == "plant"}
    excavator = np.array([digger[haul.front] for haul in plan.hauls], np.int64)
    fleet = np.array([fleets[haul.truck] for haul in plan.hauls], np.int64)
    rates = np.array([rate_tph[assignment.excavator] for assignment in plan.assignments], float)
    loading = 60 * np.array([f.payload_t for f in mine.trucks], float)[fleet] / rates[excavator]
    cycle = np.array([mine.cycle_minutes(*haul.route) for haul in plan.hauls], float)
    return Haulage(
        trips=np.array([haul.trips for haul in plan.hauls], np.int64),
        excavator=excavator,
        fleet=fleet,
        loading=loading,
        cycle=np.maximum(cycle, loading),
        is_feed=np.array([haul.destination in plants for haul in plan.hauls], bool),
        ready=np.array(
            [scenario.move_minutes.get(a.excavator, 0) for a in plan.assignments], float
        ),
        trucks=np.array(
            [scenario.truck_count(f) * scenario.working_share(mine, f) for f in mine.trucks]
        ),
        minutes=60.0 * scenario.shift_hours(mine),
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
    from heuristics.timetable.search import Timetabler

    first, one = np.zeros(1, np.int64), np.ones(1)
    haulage = Haulage(first + 1, first, first, one, one, one > 0, 0 * one, one, 60.0)
    finish(Timetabler(haulage, np.random.default_rng(0)).fit(1))
