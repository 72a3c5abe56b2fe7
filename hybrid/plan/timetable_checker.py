"""Judges a plan's timetable by the rules of whole trucks. It shares no code with their search."""

from collections import Counter
from collections.abc import Iterator

from hybrid.mine.model import Mine
from hybrid.plan.model import Plan

MINUTE_SLACK = 1e-6


def timetable_faults(mine: Mine, plan: Plan) -> Iterator[str]:
    """For a plan whose hauls keep the rules. A reserve is for planning, and does not count here."""
    yield from (mismatches := list(_mismatches(plan)))
    if mismatches:
        return
    scenario = plan.scenario
    shift_min = 60 * scenario.shift_hours(mine)
    fleets = {fleet.name: fleet for fleet in mine.trucks}
    rate_tph = {excavator.name: excavator.rate_tph for excavator in mine.excavators}
    digger = {assignment.front: assignment.excavator for assignment in plan.assignments}
    free_at = dict(scenario.move_minutes)
    back_at: dict[tuple[str, int], float] = {}
    for load in sorted(plan.timetable, key=lambda load: load.start_min):
        fleet, name, start = fleets[load.truck], digger[load.front], load.start_min
        truck, what = (load.truck, load.unit), f"timetable: {load.truck} {load.unit}"
        what += f" at {load.front}, minute {start:.6g}"
        end = start + 60 * fleet.payload_t / rate_tph[name]
        trucks = scenario.truck_count(fleet) * fleet.availability_pct / 100
        trucks *= mine.available(fleet.name)
        last_min = shift_min * min(1.0, trucks - load.unit + 1)
        if load.unit < 1 or load.unit % 1 != 0 or last_min <= 0:
            yield f"{what}: the fleet has {trucks:g} trucks, numbered from 1"
        elif not end <= last_min + MINUTE_SLACK:
            yield f"{what}: loading ends at minute {end:.6g}, but the truck stops at {last_min:.6g}"
        if start < free_at.get(name, 0.0) - MINUTE_SLACK:
            yield f"{what}: {name} is not free before minute {free_at.get(name, 0.0):.6g}"
        if truck in back_at and start < back_at[truck] - MINUTE_SLACK:
            yield f"{what}: the truck is not back before minute {back_at[truck]:.6g}"
        free_at[name] = end
        back_at[truck] = max(end, start + (mine.cycle_minutes(*load.route) or 0.0))


def _mismatches(plan: Plan) -> Iterator[str]:
    planned: Counter[tuple[str, str, str, str]] = Counter()
    for haul in plan.hauls:
        planned[haul.route] += haul.trips
    timed = Counter(load.route for load in plan.timetable)
    for route in {**planned, **timed}:
        if planned[route] != timed[route]:
            where = "{} {} to {} by {}".format(*route)
            yield f"timetable: {where} has loads for {timed[route]} of its {planned[route]} trips"
