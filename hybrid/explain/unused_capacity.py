"""What a plan leaves unused, and whether one more load fits into that."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from exact.tolerances import RULE_SLACK
from hybrid.mine.blocks import is_block_mine
from hybrid.mine.model import Destination, Excavator, Fleet, Material, Mine, can_load, may_enter
from hybrid.plan.constraints import allowed_fronts, without_face
from hybrid.plan.depletion import Delivery, after_deliveries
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
        self.digger_at = {front: use for use in figures.excavators for front in use.fronts}
        self._hauled_t: defaultdict[tuple[str, str], float] = defaultdict(float)
        for flow in figures.flows:
            self._hauled_t[flow.material.front, flow.material.name] += flow.tonnes
        self._feeds = {feed.destination.name: feed for feed in figures.feeds}
        self._spare_minutes = {
            use.fleet.name: (use.trucks_available - use.trucks_busy) * figures.hours * 60
            for use in figures.fleets
        }

    @cached_property
    def _opened(self) -> Mine:
        """The mine by which a front is barred. Blocks open within a shift, and fronts after it."""
        if not is_block_mine(self.mine):
            return self.mine
        flows = self.figures.flows
        dug = (Delivery(f.material.front, f.material.name, "", f.tonnes) for f in flows)
        return after_deliveries(self.mine, (), dug)

    @property
    def covered(self) -> Mapping[str, tuple[str, ...]]:
        return self._opened.covered

    @cached_property
    def faceless(self) -> set[str]:
        return without_face(self._opened)

    @cached_property
    def barred(self) -> set[str]:
        return {*self.scenario.closed, *self.covered, *self.faceless, *self.mine.unblasted}

    @cached_property
    def _allowed(self) -> dict[str, set[str]]:
        return allowed_fronts(self.mine, self.scenario)

    def _may_work(self, use: ExcavatorUse, front: str) -> bool:
        if not is_block_mine(self.mine):
            return front in self._allowed[use.excavator.name]
        return front not in self.barred and may_enter(use.excavator, self.mine.pit_of[front])

    def is_free(self, use: ExcavatorUse) -> bool:
        """Whether an excavator could take on another front."""
        has_time = not (use.fronts and self.is_full(use))
        return has_time and len(use.fronts) < self.mine.fronts_per_shift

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
        return [use for use in self.figures.excavators if self._may_work(use, front)]

    def wastes_for(self, use: ExcavatorUse) -> Iterator[Material]:
        """The waste at an excavator's fronts or, if it is idle, at those that it could take."""
        for front in use.fronts or self.mine.pit_of:
            if use.fronts or (self._may_work(use, front) and front not in self.digger_at):
                yield from (m for m in self.mine.materials_at(front) if m.kind == "waste")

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
