"""What a plan leaves unused, and whether one more load fits into that."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from math import inf
from typing import NamedTuple, TypeVar

from exact.model.loads import PayloadSums
from exact.tolerances import RULE_SLACK
from hybrid.mine.blocks import is_block_mine, remnant_t
from hybrid.mine.model import Destination, Excavator, Fleet, Material, Mine, can_load, may_enter
from hybrid.plan.constraints import allowed_fronts, kept_t, without_face
from hybrid.plan.depletion import after_deliveries
from hybrid.plan.figures import ExcavatorUse, Figures
from hybrid.plan.model import room_t
from hybrid.wording import listed, tonnes

Key = TypeVar("Key")


class Route(NamedTuple):
    """One way to haul a material, with its cycle time."""

    material: Material
    destination: Destination
    fleet: Fleet
    minutes: float


class UnusedCapacity:
    """The material, digging, truck time and space at destinations that one shift has left.

    With `later`, that of the next shift, material and room that a later shift needs are not left.
    """

    def __init__(self, figures: Figures, later: "UnusedCapacity | None" = None) -> None:
        self.whole, figures = figures, figures.rest
        self.figures, self.mine, self.scenario = figures, figures.mine, figures.scenario
        self.digger_at = {front: use for use in figures.excavators for front in use.fronts}
        self.kept_t = kept_t(self.mine)
        self.spare_minutes = {
            use.fleet.name: (use.trucks_available - use.trucks_busy) * figures.hours_left * 60
            for use in figures.fleets
        }
        self._feeds = {feed.destination.name: feed for feed in figures.feeds}
        self._sent = {each[:3] for each in figures.sent if each.tonnes}
        self._sent |= {each[1:4] for each in self.scenario.hauled}
        self._rest_t: dict[tuple[str, str], float] = {}  # min_t included
        for flow in figures.flows:
            key = flow.material.front, flow.material.name
            self._rest_t[key] = self._rest_t.get(key, flow.material.tonnes) - flow.tonnes
        self._room_t = {
            n: room_t(self.mine, f.destination) - f.tonnes for n, f in self._feeds.items()
        }
        if later:
            self._rest_t = _least(later._rest_t, self._rest_t)
            self._room_t = _least(later._room_t, self._room_t)

    @cached_property
    def _opened(self) -> Mine:
        """The mine by which a front is barred. Blocks open within a shift, and fronts after it."""
        if not is_block_mine(self.mine):
            return self.mine
        return after_deliveries(self.mine, (), self.figures.sent)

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

    def may_work(self, use: ExcavatorUse, front: str) -> bool:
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
        return [use for use in self.figures.excavators if self.may_work(use, front)]

    def wastes_for(self, use: ExcavatorUse) -> Iterator[Material]:
        """The waste at an excavator's fronts or, if it is idle, at those that it could take."""
        for front in use.fronts or self.mine.pit_of:
            if use.fronts or (self.may_work(use, front) and front not in self.digger_at):
                yield from (m for m in self.mine.materials_at(front) if m.kind == "waste")

    def is_full(self, use: ExcavatorUse) -> bool:
        fleets = [fleet for fleet in self.mine.trucks if can_load(use.excavator, fleet)]
        return not any(use.can_dig(fleet.payload_t) for fleet in fleets)

    def is_at_hand(self, route: Route, use: ExcavatorUse) -> bool:
        """Whether an excavator is at the route's front or, if none is, could take it on."""
        digger = self.digger_at.get(route.material.front)
        return digger is use if digger else self.is_free(use)

    def fits(self, route: Route, use: ExcavatorUse) -> bool:
        """Whether one more trip, or the least parcel where that is more, would keep every rule."""
        return self._fits_load(route, use) and self._fits_parcel(route, use)

    def _fits_load(self, route: Route, use: ExcavatorUse) -> bool:
        is_loadable = self.has_material(route) and use.can_dig(route.fleet.payload_t)
        return is_loadable and self.has_space(route) and not self.truck_obstacle([route])

    def _fits_parcel(self, route: Route, use: ExcavatorUse) -> bool:
        """Several fleets may make it up."""
        material, place = route.material, route.destination
        if not (least_t := self.parcel_t(route)):
            return True
        routes = [r for r in self.routes(material, use.excavator) if r.destination is place]
        least_t = PayloadSums(r.fleet.payload_t for r in routes).at_least(least_t)
        trucks_t = sum(
            (self.spare_minutes[r.fleet.name] + RULE_SLACK) // r.minutes * r.fleet.payload_t
            for r in routes
        )
        most_t = min(self.left_t(material), self._space_t(place), use.spare_t, trucks_t)
        return least_t <= most_t + RULE_SLACK

    def parcel_t(self, route: Route) -> float:
        """The least that may begin to go that way. It is 0 where some goes already."""
        material, least_t = route.material, self.mine.least_parcel_t
        key = material.front, material.name
        if not least_t or (*key, route.destination.name) in self._sent:
            return 0.0
        to_remnant_t = self._rest_t.get(key, material.tonnes) - remnant_t(self.mine)
        return max(min(least_t, to_remnant_t + 2 * RULE_SLACK), 0.0)

    def parcel_obstacle(self, ways: Iterable[tuple[Route, ExcavatorUse]]) -> str:
        """Says so if a load would fit on one of these ways, but a parcel on none; else empty."""
        loads = [way for way in ways if self._fits_load(*way)]
        if not loads or any(self._fits_parcel(*way) for way in loads):
            return ""
        return f"a load would fit, but not the least_parcel_t of {tonnes(self.mine.least_parcel_t)}"

    def left_t(self, material: Material) -> float:
        """What may still be taken of it."""
        rest_t = self._rest_t.get((material.front, material.name), material.tonnes)
        return min(rest_t, material.tonnes) - self.kept_t.get(material.front, 0.0)

    def has_material(self, route: Route) -> bool:
        return self.left_t(route.material) + RULE_SLACK >= route.fleet.payload_t

    def held_back(self, routes: Iterable[Route]) -> dict[str, float]:
        """The piles that could fill a truck on one of these routes but for their min_t, with it."""
        return {
            front: kept
            for route in routes
            if (kept := self.kept_t.get(front := route.material.front))
            if not self.has_material(route)
            if self.left_t(route.material) + kept + RULE_SLACK >= route.fleet.payload_t
        }

    def has_space(self, route: Route) -> bool:
        return route.fleet.payload_t <= self._space_t(route.destination) + RULE_SLACK

    def _space_t(self, place: Destination) -> float:
        feed, room = self._feeds[place.name], self._room_t[place.name]
        return room if feed.max_t is None else min(room, feed.max_t - feed.tonnes)

    def is_at_capacity(self, place: Destination) -> bool:
        """Whether its capacity_t, and not its rate, is what it has least room in."""
        return self._room_t[place.name] <= self._space_t(place) + RULE_SLACK < inf

    def truck_obstacle(self, routes: Sequence[Route]) -> str:
        """Names the fleets if none has time for a trip on any of these routes; else empty."""
        if any(self.spare_minutes[r.fleet.name] + RULE_SLACK >= r.minutes for r in routes):
            return ""
        fleets = listed(dict.fromkeys(route.fleet.name for route in routes))
        return f"the {fleets} trucks have no time for another trip"


def _least(first: Mapping[Key, float], second: Mapping[Key, float]) -> dict[Key, float]:
    return {**first, **{key: min(t, first.get(key, inf)) for key, t in second.items()}}
