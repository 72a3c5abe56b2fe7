"""What keeps a plant's blend off its grade or size targets."""

from collections.abc import Iterator

from exact.model.loads import Loads
from hybrid.explain.room import Room, Route
from hybrid.mine.model import Material
from hybrid.mine.sizes import size_gap
from hybrid.plan.figures import Quality, level
from hybrid.plan.model import Goal, Plan
from hybrid.wording import counted, listed, number, quality_digits, tonnes

MOST_TARGETS = 3  # explained one by one, largest miss first


def blend_limits(plan: Plan, room: Room, goal: Goal) -> Iterator[str]:
    missed = [q for q in room.figures.qualities if q.goal == goal.name and q.deviation_t > 0]
    missed.sort(key=lambda quality: -quality.deviation_t)
    missed = [q for q in missed if level(plan, goal.name, q.deviation_t) > 0] or missed[:1]
    for plant in dict.fromkeys(q.target.plant for q in missed) if goal.name == "size" else ():
        sentence, floor_t = _unbalanced_sizes(room, plant)
        if level(plan, "size", floor_t) > 0:
            yield sentence
            miss_t = sum(q.deviation_t for q in missed if q.target.plant == plant)
            if level(plan, "size", miss_t) <= level(plan, "size", floor_t):
                missed = [q for q in missed if q.target.plant != plant]
    order = list(plan.values)
    guarded = order[: order.index(goal.name) + 1]
    for quality in missed[:MOST_TARGETS]:
        yield _Miss(room, quality, guarded).sentence()
    if rest := missed[MOST_TARGETS:]:
        rest_t = sum(quality.deviation_t for quality in rest)
        yield f"Another {tonnes(rest_t)} fall on {counted(len(rest), 'other target')}."


def _unbalanced_sizes(room: Room, plant: str) -> tuple[str, float]:
    """The miss that follows when a plant's size targets do not add up to what the ores have."""
    targets = [target for target in room.mine.targets if target.plant == plant]
    routes = (r for ore in room.mine.materials for r in room.routes(ore) if ore.tonnes > 0)
    inbound = [route for route in routes if route.destination.name == plant]
    gap = size_gap(room.mine, targets, [route.material for route in inbound])
    if gap is None:
        return "", 0.0
    is_alike = number(gap.ores_spread_pct) == "0"
    hedge = "" if is_alike else "at most " if gap.targets_pct > gap.ores_pct else "at least "
    feed = next(feed for feed in room.figures.feeds if feed.destination.name == plant)
    least_t = min(feed.min_t or 0.0, feed.tonnes)
    floor_t = gap.floor_t(Loads({r.fleet.payload_t for r in inbound}).at_least(least_t))
    return (
        f"The size targets of {plant} are out of reach: they add up to {number(gap.targets_pct)}%, "
        f"but those ranges make up {hedge}{number(gap.ores_pct)}% of every ore that it can get. "
        f"That alone costs {tonnes(floor_t)}."
    ), floor_t


class _Miss:
    """One missed target. `guarded` names the goals that must not suffer for it."""

    def __init__(self, room: Room, quality: Quality, guarded: list[str]) -> None:
        self.room, self.quality, self.plant = room, quality, quality.target.plant
        self.is_low = quality.excess_t < 0
        self.rivals = [
            other
            for other in room.figures.qualities
            if other is not quality and other.target.plant == self.plant and other.goal in guarded
        ]

    def sentence(self) -> str:
        quality = self.quality
        digits, with_unit = quality_digits(quality.edge, quality.blend), quality.measure.with_unit
        blend, edge = (with_unit(f"{v:,.{digits}f}") for v in (quality.blend or 0.0, quality.edge))
        opening = (
            f"{self.plant} {quality.target.quality} is {blend}, "
            f"{'below' if self.is_low else 'above'} {edge} "
            f"({tonnes(quality.deviation_t)})"
        )
        ores = [material for material in self.room.mine.materials if material.kind == "ore"]
        ores.sort(key=self._pull, reverse=True)
        strongest = next((ore for ore in ores if self._routes(ore)), None)
        if strongest is None:
            return f"{opening}. No ore has a route there."
        if self._pull(strongest) < 0:
            extreme = "highest" if self.is_low else "lowest"
            return (
                f"{opening}. The target is out of reach: the {extreme} of any ore with a route "
                f"there is {self._named(strongest)}."
            )
        at_hand = (ore for ore in ores if ore.front in self.room.digger_at and self._routes(ore))
        worked = next(at_hand, strongest)
        helpers = [strongest] + [worked] * (worked is not strongest and self._pull(worked) >= 0)
        return " ".join([f"{opening}.", *map(self._help, helpers)])

    def _pull(self, ore: Material) -> float:
        """By how much an ore lies on the good side of the edge that is missed."""
        beyond = (self.quality.measure.of(ore) or 0.0) - self.quality.edge
        return beyond if self.is_low else -beyond

    def _named(self, ore: Material) -> str:
        own = self.quality.measure.of(ore) or 0.0
        digits = quality_digits(own, None if own == self.quality.edge else self.quality.edge)
        shown = self.quality.measure.with_unit(f"{own:,.{digits}f}")
        return f"{ore.front} {ore.name} at {shown}"

    def _routes(self, ore: Material) -> list[Route]:
        """To this plant. None counts if the ore has nothing in the target's size range."""
        if self.quality.measure.of(ore) is None:
            return []
        return [route for route in self.room.routes(ore) if route.destination.name == self.plant]

    def _help(self, ore: Material) -> str:
        obstacle = self._obstacle(ore)
        effect = f"{self._named(ore)} would {'raise' if self.is_low else 'lower'} it"
        return f"{effect}, but {obstacle}." if obstacle else f"{effect}."

    def _obstacle(self, ore: Material) -> str:
        room, routes = self.room, self._routes(ore)
        if ore.front in room.scenario.closed:
            return f"{ore.front} is closed"
        if ore.front in room.mine.covered:
            return f"{ore.front} is still under {listed(room.mine.covered[ore.front])}"
        if not any(map(room.has_material, routes)):
            return f"less than a load of its {tonnes(ore.tonnes)} is left"
        return (
            self._excavator_obstacle(ore)
            or self._rival_obstacle(ore, min(route.fleet.payload_t for route in routes))
            or room.truck_obstacle(routes)
            or self._load_obstacle(ore)
        )

    def _excavator_obstacle(self, ore: Material) -> str:
        room, front = self.room, ore.front
        if use := room.digger_at.get(front):
            name = use.excavator.name
            if not any(r.destination.name == self.plant for r in room.routes(ore, use.excavator)):
                return f"{name} cannot load the trucks that have a route from {front}"
            # Where the front also gives other material, a swap needs no more capacity.
            is_all_it_digs = all(
                flow.material is ore for flow in room.figures.flows if flow.excavator == name
            )
            return f"{name} has no capacity left" if is_all_it_digs and room.is_full(use) else ""
        candidates = room.candidates(front)
        if not candidates:
            return f"no excavator of this shift may work at {front}"
        return f"no excavator is free for {front}" if all(use.front for use in candidates) else ""

    def _rival_obstacle(self, ore: Material, load_t: float) -> str:
        harmed = [
            rival.target.quality
            for rival in self.rivals
            if rival.with_loads([(ore, load_t)]).deviation_t > rival.deviation_t
        ]
        return f"another load of it would worsen {listed(harmed, most=3)}" if harmed else ""

    def _load_obstacle(self, ore: Material) -> str:
        load_t = min(route.fleet.payload_t for route in self._routes(ore))
        if self.quality.with_loads([(ore, load_t)]).excess_t * self.quality.excess_t < 0:
            return "a whole load of it would overshoot"
        if not any(map(self.room.has_space, self._routes(ore))):
            return f"{self.plant} cannot take another load"
        if front_use := self.room.digger_at.get(ore.front):
            is_full = self.room.is_full(front_use)
            return f"{front_use.excavator.name} has no capacity left" if is_full else ""
        return ""
