"""The changes that a plan of the elastic model needs, read off the plan itself.

So each remedy comes with its own proof: that plan keeps every rule of the changed mine.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exact.arrays import Floats
from exact.model.problem import IDLE, Solution
from exact.tolerances import RULE_SLACK
from hybrid.explain.causes import FEW_TRUCKS, LITTLE_CAPACITY, LITTLE_ORE, NO_WHOLE_LOADS
from hybrid.explain.elastic import Elastic
from hybrid.wording import counted, number

FINEST_DIGITS = 9


class Change(NamedTuple):
    cause: str
    verb: str
    what: str


def changes_for(model: Elastic, point: Floats) -> list[Change] | None:
    """None if the point is no plan, even with changes."""
    solution = model.solution(point)
    if solution is None:
        return None
    return [
        *_excavator_changes(model, solution),
        *_truck_changes(model, solution),
        *_feed_changes(model, solution, model.widens(point)),
    ]


def _excavator_changes(model: Elastic, solution: Solution) -> Iterator[Change]:
    problem, fronts = model.problem, model.open.fronts
    dug_t = np.bincount(problem.haul_front, solution.trips * problem.haul_payload_t, len(fronts))
    for index, excavator in enumerate(model.open.excavators):
        name, front, pin = excavator.name, solution.front_of[index], model.pinned[index]
        is_working = front != IDLE and dug_t[front] > 0
        if pin != IDLE and front != pin and (is_working or dug_t[pin] > 0):
            yield Change(LITTLE_ORE, "unpin", name)
        if not is_working:
            continue
        if model.is_absent[index]:
            yield Change(LITTLE_CAPACITY, "bring in", name)
        if model.is_closed[front]:
            yield Change(LITTLE_ORE, "reopen", fronts[front])
        if not problem.may_work[index, front]:
            pit = model.open.mine.pit_of[fronts[front]]
            yield Change(LITTLE_ORE, "let", f"{name} work in {pit or 'any pit'}")
        if dug_t[front] > problem.capacity_t[index] + RULE_SLACK:
            rate_tph = math.ceil((dug_t[front] - RULE_SLACK) / model.digging_hours[index])
            yield Change(LITTLE_CAPACITY, *_new_rate(name, excavator.rate_tph, rate_tph))


def _truck_changes(model: Elastic, solution: Solution) -> Iterator[Change]:
    problem, fleets = model.problem, model.open.fleets
    driven = np.bincount(problem.haul_fleet, solution.trips * problem.haul_minutes, len(fleets))
    lacking = driven - problem.fleet_minutes - RULE_SLACK
    for fleet, minutes, each in zip(fleets, lacking, model.truck_minutes, strict=True):
        if minutes > 0:
            count = model.open.scenario.truck_count(fleet)
            more = math.ceil(minutes / each)
            total = number(count + more, FINEST_DIGITS)
            yield Change(
                FEW_TRUCKS, "add", f"{counted(more, f'{fleet.name} truck')} ({total} in all)"
            )


def _feed_changes(model: Elastic, solution: Solution, widens: bool) -> Iterator[Change]:
    problem, mine = model.problem, model.open.mine
    tonnes = solution.trips * problem.haul_payload_t
    feeds_t = np.bincount(problem.haul_destination, tonnes, len(mine.destinations))[model.plants]
    tolerance_pct = mine.feed_tolerance_pct
    if widens and model.wider_tolerance_pct > tolerance_pct:
        tolerance_pct = model.wider_tolerance_pct
        yield Change(NO_WHOLE_LOADS, "widen the feed tolerance to", f"{number(tolerance_pct, 2)}%")
    for plant, fed_t, wanted_t in zip(model.plants, feeds_t, model.wanted_t, strict=True):
        name = mine.destinations[int(plant)].name
        if abs(fed_t - wanted_t) <= wanted_t * tolerance_pct / 100 + RULE_SLACK:
            continue
        if fed_t == 0:
            yield Change(LITTLE_ORE, "do without", name)
            continue
        if not (hours := model.hours * mine.available(name)):
            continue  # it is stopped, and the plan can do without these loads
        rate_tph = _nearest_rate(fed_t, wanted_t, hours, tolerance_pct / 100)
        cause = LITTLE_ORE if fed_t < wanted_t else NO_WHOLE_LOADS
        yield Change(cause, *_new_rate(name, wanted_t / hours, rate_tph))


def _nearest_rate(fed_t: float, wanted_t: float, hours: float, tolerance: float) -> float:
    """The roundest rate near the present one whose feed window holds `fed_t`."""
    is_lower = fed_t < wanted_t
    edge_tph = fed_t / hours / (1 - tolerance if is_lower else 1 + tolerance)
    for digits in range(FINEST_DIGITS):
        rate_tph = (math.floor if is_lower else math.ceil)(edge_tph * 10**digits) / 10**digits
        if abs(fed_t - rate_tph * hours) <= rate_tph * hours * tolerance + RULE_SLACK:
            return rate_tph
    return edge_tph


def _new_rate(name: str, old_tph: float, new_tph: float) -> tuple[str, str]:
    rates = f"from {number(old_tph, 3)} to {number(new_tph, FINEST_DIGITS)} t/h"
    return "raise" if new_tph > old_tph else "lower", f"{name} {rates}"
