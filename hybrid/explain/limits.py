"""Names what limits each missed goal. Every sentence states a fact of the plan or of the mine."""

from collections.abc import Iterator

from hybrid.explain.blending import blend_limits
from hybrid.explain.feeding import feed_limits
from hybrid.explain.room import Room
from hybrid.plan.figures import ExcavatorUse, Figures, is_settled, level
from hybrid.plan.goals import GOALS
from hybrid.plan.model import Goal, Plan
from hybrid.wording import listed, number, tonnes


def limiting_factors(plan: Plan, figures: Figures) -> dict[str, list[str]]:
    """For each missed goal, in priority order, what stands in its way.

    Trips have no target, so they appear only where the largest trucks have run out.
    """
    room, limits = Room(figures), {}
    for goal in plan.goals:
        lines: list[str] = []
        if level(plan, goal.name, goal.value) > 0 and goal.name in _EXPLAINERS:
            lines += _EXPLAINERS[goal.name](plan, room, goal)
        if level(plan, goal.name, goal.value) > 0 and not GOALS[goal.name].is_count:
            lines += _search_limits(plan, goal)
        if lines:
            limits[goal.name] = lines
    return limits


def _search_limits(plan: Plan, goal: Goal) -> Iterator[str]:
    best = goal.value if goal.best is None else goal.best
    if level(plan, goal.name, best) < level(plan, goal.name, goal.value):
        yield f"{tonnes(goal.value - best)} of the miss is its allowance, spent on later goals."
    if not is_settled(plan, goal):
        yield "It is not proven best, so a longer search may lower it."


def _waste_limits(plan: Plan, room: Room, goal: Goal) -> Iterator[str]:
    figures = room.figures
    wanted_t = figures.mine.stripping_ratio * figures.mined_ore_t
    capacity_t = sum(use.capacity_t for use in figures.excavators)
    barred = {*figures.scenario.closed, *figures.mine.covered}
    waste_t = sum(
        material.tonnes
        for material in figures.mine.materials
        if material.kind == "waste" and material.front not in barred
    )
    if waste_t < wanted_t:
        yield f"The open fronts hold {tonnes(waste_t)} of waste; the ratio asks {tonnes(wanted_t)}."
    if capacity_t < figures.ore_t + wanted_t:
        yield (
            f"The excavators can dig {tonnes(capacity_t)} in all; this ore and the waste that the "
            f"ratio asks come to {tonnes(figures.ore_t + wanted_t)}."
        )
    full = [use for use in figures.excavators if use.front and room.is_full(use)]
    if full:
        names = listed(use.excavator.name for use in full)
        yield f"{names} {'have' if len(full) > 1 else 'has'} no capacity left for another load."
    held: dict[str, list[ExcavatorUse]] = {}
    for use in figures.excavators:
        if use not in full:
            held.setdefault(_waste_obstacle(room, use), []).append(use)
    for obstacle, uses in held.items():
        names, spare_t = listed(u.excavator.name for u in uses), sum(u.spare_t for u in uses)
        yield f"{names} could dig {tonnes(spare_t)} more{obstacle and ', but '}{obstacle}."


def _waste_obstacle(room: Room, use: ExcavatorUse) -> str:
    """Why an excavator with capacity to spare loads no more waste; empty if nothing stops it."""
    routes = []
    for route in (r for waste in room.wastes_for(use) for r in room.routes(waste, use.excavator)):
        if room.fits(route, use):  # on a large mine this ends the look early
            return ""
        routes.append(route)
    where = use.front or "the fronts open to it"
    if not any(room.wastes_for(use)):
        return f"there is no waste at {where}"
    if not routes:
        return f"the waste at {where} has no route to a dump by a fleet that it can load"
    routes = [route for route in routes if room.has_material(route)]
    if not routes:
        return f"less than a load of waste is left at {where}"
    if not any(map(room.has_space, routes)):
        return (
            f"{listed(dict.fromkeys(r.destination.name for r in routes))} cannot take another load"
        )
    routes = [r for r in routes if room.has_space(r) and use.can_dig(r.fleet.payload_t)]
    if not routes:
        return "that is less than a load of the trucks that can take its waste"
    return room.truck_obstacle(routes)


def _trip_limits(plan: Plan, room: Room, goal: Goal) -> Iterator[str]:
    figures = room.figures
    largest = max(figures.fleets, key=lambda use: use.fleet.payload_t, default=None)
    if largest is None:
        return
    smaller = [flow for flow in figures.flows if flow.fleet.payload_t < largest.fleet.payload_t]
    routes = [
        route
        for flow in smaller
        for route in room.routes(flow.material)
        if route.destination is flow.destination and route.fleet is largest.fleet
    ]
    if routes and (obstacle := room.truck_obstacle(routes)):
        trips = sum(flow.trips for flow in smaller)
        yield f"Smaller trucks make {number(trips)} of the trips, and {obstacle} in their place."


_EXPLAINERS = {
    "feed": feed_limits,
    "grade": blend_limits,
    "size": blend_limits,
    "stripping": _waste_limits,
    "trips": _trip_limits,
}
