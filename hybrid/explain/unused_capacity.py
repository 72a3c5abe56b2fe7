"""What a plan leaves unused, and whether one more load fits into that."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from exact.tolerances import RULE_SLACK
from hybrid.mine.model import Destination, Excavator, Fleet, Material, can_load
from hybrid.plan.constraints import allowed_fronts
from hybrid.plan.figures import ExcavatorUse, Figures
from hybrid.wording import listed


class Route(NamedTuple):
    """One way to haul a material, with its cycle time."""

    material: Material
    destination: Destination
    fleet: Fleet
    minutes: float


class UnusedCapacity:
    """The material, digging, truck time and space at destinations that one shift has left."""

    def __init__(self, figures: Figures) -> None:
        self.figures, self.mine, self.scenario = figures, figures.mine, figures.scenario
        self.digger_at = {use.front: use for use in figures.excavators if use.front}
        self.materials_at: defaultdict[str, list[Material]] = defaultdict(list)
        for material in self.mine.materials:
            self.materials_at[material.front].append(material)
        self._hauled_t: defaultdict[tuple[str, str], float] = defaultdict(float)
        for flow in figures.flows:
            self._hauled_t[flow.material.front, flow.material.name] += flow.tonnes
        self._allowed = allowed_fronts(self.mine, self.scenario)
        self._feeds = {feed.destination.name: feed for feed in figures.feeds}
        self._spare_minutes = {
            use.fleet.name: (use.trucks_available - use.trucks_busy) * figures.hours * 60
            for use in figures.fleets
        }

    def routes(self, material: Material, loader: Excavator | None = None) -> Iterator[Route]:
        """Every way to haul a material, with the fleets that `loader` can load."""
        for place in self.mine.destinations:
            for fleet in self.mine.trucks if self.mine.may_haul(material, place) else ():
                key = material.front, material.name, place.name, fleet.name
                minutes = self.mine.cycle_minutes(*key)
                if minutes is not None and (loader is None or can_load(loader, fleet)):
                    yield Route(material, place, fleet, minutes)

    def candidates(self, front: str) -> list[ExcavatorUse]:
        """The excavators that the scenario lets work at a front."""
        uses = self.figures.excavators
        return [use for use in uses if front in self._allowed[use.excavator.name]]

    def wastes_for(self, use: ExcavatorUse) -> Iterator[Material]:
        """The waste at an excavator's front or, if it is idle, at the fronts that it could take."""
        for front in [use.front] if use.front else self.mine.pit_of:
            is_open = front in self._allowed[use.excavator.name]
            if use.front or (is_open and front not in self.digger_at):
                yield from (m for m in self.materials_at[front] if m.kind == "waste")

    def is_full(self, use: ExcavatorUse) -> bool:
        fleets = [fleet for fleet in self.mine.trucks if can_load(use.excavator, fleet)]
        return not any(use.can_dig(fleet.payload_t) for fleet in fleets)

    def fits(self, route: Route, use: ExcavatorUse) -> bool:
        """Whether one more trip would keep every rule."""
        is_loadable = self.has_material(route) and use.can_dig(route.fleet.payload_t)
        return is_loadable and self.has_space(route) and not self.truck_obstacle([route])

    def has_material(self, route: Route) -> bool:
        material = route.material
        left_t = material.tonnes - self._hauled_t.get((material.front, material.name), 0.0)
        return left_t + RULE_SLACK >= route.fleet.payload_t

    def has_space(self, route: Route) -> bool:
        feed = self._feeds[route.destination.name]
        return feed.max_t is None or feed.tonnes + route.fleet.payload_t <= feed.max_t + RULE_SLACK

    def truck_obstacle(self, routes: Sequence[Route]) -> str:
        """Names the fleets if none has time for a trip on any of these routes; else empty."""
        if any(self._spare_minutes[r.fleet.name] + RULE_SLACK >= r.minutes for r in routes):
            return ""
        fleets = listed(dict.fromkeys(route.fleet.name for route in routes))
        return f"the {fleets} trucks have no time for another trip"
