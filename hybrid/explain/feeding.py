"""What keeps a plant short of its feed."""

from collections.abc import Iterator

from hybrid.explain.room import Room, Route
from hybrid.plan.figures import ExcavatorUse, Feed, level
from hybrid.plan.model import Goal, Plan
from hybrid.wording import listed, tonnes


def feed_limits(plan: Plan, room: Room, goal: Goal) -> Iterator[str]:
    short = [feed for feed in room.figures.feeds if feed.short_t > 0]
    for feed in [feed for feed in short if level(plan, goal.name, feed.short_t) > 0] or short:
        opening = f"{feed.destination.name} is {tonnes(feed.short_t)} short"
        obstacle = _obstacle(room, feed)
        yield f"{opening}: {obstacle}." if obstacle else f"{opening}."


def _obstacle(room: Room, feed: Feed) -> str:
    """Why one more load does not go to this plant; empty if nothing in the rules stops it."""
    ores = (material for material in room.mine.materials if material.kind == "ore")
    routes = [r for ore in ores for r in room.routes(ore) if r.destination is feed.destination]
    if not routes:
        return "no ore has a route there"
    if not (routes := [route for route in routes if room.has_material(route)]):
        return "less than a load is left of each ore that has a route there"
    if not (routes := [route for route in routes if room.has_space(route)]):
        return "one more whole load would overfeed it"
    fronts = list(dict.fromkeys(route.material.front for route in routes))
    loaders = {front: _loaders(room, front) for front in fronts}
    if not any(map(room.candidates, fronts)):
        covered = all(front in room.mine.covered for front in fronts)
        why = "is still covered" if covered else "is closed, or out of the excavators' reach"
        return f"the ore that is left, at {listed(fronts)}, {why}"
    loadable = [r for r in routes if any(_can_load(u, r) for u in loaders[r.material.front])]
    if loadable:
        return room.truck_obstacle(loadable)
    if at_ore := [room.digger_at[front] for front in fronts if front in room.digger_at]:
        names = listed(use.excavator.name for use in at_ore)
        others = ", and no other excavator is free" if len(room.figures.excavators) > 1 else ""
        return f"{names} cannot load another truck for it{others}"
    return f"no excavator is free for the ore that is left, at {listed(fronts)}"


def _loaders(room: Room, front: str) -> list[ExcavatorUse]:
    """The excavator at a front, or else the idle ones that may go there."""
    if front in room.digger_at:
        return [room.digger_at[front]]
    return [use for use in room.candidates(front) if not use.front]


def _can_load(use: ExcavatorUse, route: Route) -> bool:
    fleets = use.excavator.trucks
    return (not fleets or route.fleet.name in fleets) and use.can_dig(route.fleet.payload_t)
