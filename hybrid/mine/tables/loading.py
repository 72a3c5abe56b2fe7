"""Holds cycle times against what is possible: one in days or hours is shorter than its loading."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

from hybrid.mine.model import Cycle, Excavator, Fleet
from hybrid.mine.tables.clock import LONGEST_MINUTES

DAY_MINUTES = 1440
SHORTEST_MINUTES = 2  # of a real cycle, so that a token 0.001 is not taken for a part of a day


class Oddity(NamedTuple):
    row: int
    cause: str
    is_fault: bool = False


def _is_positive(value: Any) -> bool:
    """The rows have not met the rules yet."""
    return value is not None and 0 < value < math.inf


def loading_minutes(fleet: Fleet, excavators: Sequence[Excavator], pit: str | None = None) -> float:
    """By the fastest excavator that could do it. 0 if none could."""
    rates = [
        e.rate_tph
        for e in excavators
        if _is_positive(e.rate_tph)
        and (not e.trucks or fleet.name in e.trucks)
        and (not e.pits or pit is None or pit in e.pits)
    ]
    return 60 * fleet.payload_t / max(rates) if rates and _is_positive(fleet.payload_t) else 0.0


def shortest_loading(parts: dict[str, Any]) -> float:
    times = (loading_minutes(fleet, parts["excavators"]) for fleet in parts["trucks"])
    return min(filter(None, times), default=1.0)


def odd_cycles(parts: dict[str, Any]) -> Iterator[Oddity]:
    """A fault for the first that is a part of a day, and a warning for the first of other kinds."""
    fleets, cycles = {fleet.name: fleet for fleet in parts["trucks"]}, parts["cycles"]
    pit_of = {material.front: material.pit for material in parts["materials"]}

    @cache
    def loading(truck: str, pit: str | None) -> float:
        return loading_minutes(fleets[truck], parts["excavators"], pit) if truck in fleets else 0.0

    longest = max((loading(t, pit) for t in fleets for pit in set(pit_of.values())), default=0)
    quick = ((r, c) for r, c in enumerate(cycles) if 0 < (c.minutes or 0) < longest)
    short = [
        (r, c, t) for r, c in quick if c.minutes < (t := loading(c.truck, pit_of.get(c.front)))
    ]
    days = [case for case in short if _is_part_of_a_day(case[1])]
    if short:
        row, cycle, minutes = (days or short)[0]
        cause = f"{cycle.minutes:.4g} minutes is shorter than the {minutes:.3g} that loading takes"
        advice = _advice(cycle, minutes) + _more(days or short)
        yield Oddity(row, f"{cause}{advice}", is_fault=bool(days))
    shift = 60 * parts["shift_hours"] if _is_positive(parts["shift_hours"]) else math.inf
    most = max(shift, LONGEST_MINUTES)
    if long := [row for row, cycle in enumerate(cycles) if (cycle.minutes or 0) > most]:
        cause = f"{cycles[long[0]].minutes:g} minutes is longer than the shift"
        yield Oddity(long[0], f"{cause}; if it is in seconds, divide by 60{_more(long)}")


def _is_part_of_a_day(cycle: Cycle) -> bool:
    return SHORTEST_MINUTES <= cycle.minutes * DAY_MINUTES < LONGEST_MINUTES / 2


def _advice(cycle: Cycle, loading: float) -> str:
    if _is_part_of_a_day(cycle):
        meant = f"{cycle.minutes * DAY_MINUTES:.4g} minutes"
        return f"; it looks like a fraction of a day, which is {meant}: multiply by 1,440"
    if cycle.minutes < SHORTEST_MINUTES and cycle.minutes * 60 >= loading:
        return f"; if it is in hours, write {60 * cycle.minutes:.4g}"
    return "; a cycle is a whole round trip, with loading"


def _more(cases: Sequence[object]) -> str:
    return f" (and {len(cases) - 1:,} more like it)" if len(cases) > 1 else ""
