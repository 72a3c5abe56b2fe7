"""The tonnes, truck time and blends that follow from a plan's hauls."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from exact.tolerances import RULE_SLACK
from hybrid.mine.model import Destination, Excavator, Fleet, Material, Mine, Target
from hybrid.plan.checker import blend
from hybrid.plan.goals import DEFAULT_RESOLUTION_T, GOALS
from hybrid.plan.model import Goal, Plan, Scenario


@dataclass(frozen=True)
class Flow:
    """One haul, with the mine's rows in place of their names."""

    excavator: str
    material: Material
    destination: Destination
    fleet: Fleet
    trips: int
    cycle_minutes: float
    trucks_busy: float

    @property
    def tonnes(self) -> float:
        return self.trips * self.fleet.payload_t


@dataclass(frozen=True)
class ExcavatorUse:
    excavator: Excavator
    front: str | None
    ore_t: float
    waste_t: float
    capacity_t: float

    @property
    def spare_t(self) -> float:
        return self.capacity_t - self.ore_t - self.waste_t

    @property
    def used_pct(self) -> float:
        return _share_pct(self.ore_t + self.waste_t, self.capacity_t)

    def can_dig(self, more_t: float) -> bool:
        return more_t <= self.spare_t + RULE_SLACK


@dataclass(frozen=True)
class FleetUse:
    fleet: Fleet
    trips: int
    trucks_busy: float
    trucks_available: float

    @property
    def used_pct(self) -> float:
        return _share_pct(self.trucks_busy, self.trucks_available)


@dataclass(frozen=True)
class Feed:
    """What a destination gets, and the least and most that it may get. None is no limit."""

    destination: Destination
    tonnes: float
    min_t: float | None
    max_t: float | None


@dataclass(frozen=True)
class Quality:
    """One target against the blend: `content_t` of the quality in `mass_t` of feed."""

    target: Target
    low_pct: float | None
    high_pct: float | None
    mass_t: float
    content_t: float

    @property
    def goal(self) -> str:
        return "size" if self.target.is_size else "grade"

    @property
    def pct(self) -> float | None:
        return 100 * self.content_t / self.mass_t if self.mass_t > 0 else None

    @property
    def excess_t(self) -> float:
        """Tonnes above the band, or below it if negative."""
        under = 0.0 if self.low_pct is None else self.content_t - self.mass_t * self.low_pct / 100
        over = 0.0 if self.high_pct is None else self.content_t - self.mass_t * self.high_pct / 100
        return min(under, 0.0) + max(over, 0.0)

    @property
    def deviation_t(self) -> float:
        """What this target adds to its goal."""
        return self.target.weight * abs(self.excess_t)


class Figures:
    """Everything that reports and explanations say about one plan's hauls."""

    def __init__(self, mine: Mine, plan: Plan) -> None:
        self.mine, self.scenario = mine, plan.scenario
        self.hours = plan.scenario.shift_hours(mine)
        self.flows = list(_flows(mine, plan))
        self.ore_t = _tonnes([flow for flow in self.flows if flow.material.kind == "ore"])
        self.waste_t = _tonnes([flow for flow in self.flows if flow.material.kind == "waste"])
        front_of = {assignment.excavator: assignment.front for assignment in plan.assignments}
        self.excavators = [
            self._excavator_use(excavator, front_of.get(excavator.name))
            for excavator in mine.excavators
            if excavator.name in plan.scenario.excavators
        ]
        self.fleets = [self._fleet_use(fleet) for fleet in mine.trucks]
        self.feeds = [self._feed(place) for place in mine.destinations]
        self.qualities = [
            self._quality(target)
            for place in mine.destinations
            for target in sorted(mine.targets, key=lambda target: target.is_size)
            if target.plant == place.name
        ]

    @property
    def stripping_ratio(self) -> float | None:
        return self.waste_t / self.ore_t if self.ore_t > 0 else None

    def _excavator_use(self, excavator: Excavator, front: str | None) -> ExcavatorUse:
        own = [flow for flow in self.flows if flow.excavator == excavator.name]
        ore_t = _tonnes([flow for flow in own if flow.material.kind == "ore"])
        waste_t = _tonnes([flow for flow in own if flow.material.kind == "waste"])
        return ExcavatorUse(excavator, front, ore_t, waste_t, excavator.rate_tph * self.hours)

    def _fleet_use(self, fleet: Fleet) -> FleetUse:
        own = [flow for flow in self.flows if flow.fleet is fleet]
        available = self.scenario.truck_count(fleet) * fleet.availability_pct / 100
        return FleetUse(
            fleet, sum(f.trips for f in own), sum(f.trucks_busy for f in own), available
        )

    def _feed(self, place: Destination) -> Feed:
        fed_t = _tonnes([flow for flow in self.flows if flow.destination is place])
        if place.rate_tph is None:
            return Feed(place, fed_t, None, None)
        wanted_t = place.rate_tph * self.hours
        if place.kind == "dump":
            return Feed(place, fed_t, None, wanted_t)
        leeway_t = wanted_t * self.mine.feed_tolerance_pct / 100
        return Feed(place, fed_t, max(wanted_t - leeway_t, 0.0), wanted_t + leeway_t)

    def _quality(self, target: Target) -> Quality:
        loads = [(f.material, f.tonnes) for f in self.flows if f.destination.name == target.plant]
        band = target.band_pct(self.scenario.grade_tolerance_pct)
        return Quality(target, *band, *blend(loads, target))


def figures_of(plan: Plan) -> Figures | None:
    """None where there is no plan, no mine, or a haul that the mine does not have."""
    if not plan.found or plan.mine is None:
        return None
    figures = Figures(plan.mine, plan)
    return figures if len(figures.flows) == len(plan.hauls) else None


def resolution_t(plan: Plan) -> float:
    return float(plan.options.get("resolution") or DEFAULT_RESOLUTION_T)


def level(plan: Plan, goal: str, value: float) -> int:
    """A value's level at the resolution that the plan was made with."""
    return GOALS[goal].criterion(resolution_t(plan)).level(value)


def is_settled(plan: Plan, goal: Goal) -> bool:
    """Whether no search can lower the goal's best value, which is before any allowance."""
    best = goal.value if goal.best is None else goal.best
    return goal.proven or level(plan, goal.name, goal.bound) >= level(plan, goal.name, best)


def is_all_settled(plan: Plan) -> bool:
    return plan.found and all(is_settled(plan, goal) for goal in plan.goals)


def may_work(mine: Mine, scenario: Scenario, excavator: Excavator, front: str) -> bool:
    if excavator.name in scenario.pins:
        return scenario.pins[excavator.name] == front
    is_barred = front in scenario.closed or front in scenario.pins.values()
    return not is_barred and (not excavator.pits or mine.pit_of[front] in excavator.pits)


def _flows(mine: Mine, plan: Plan) -> Iterator[Flow]:
    """The hauls that the mine has, grouped by excavator."""
    materials = {(material.front, material.name): material for material in mine.materials}
    places = {place.name: place for place in mine.destinations}
    fleets = {fleet.name: fleet for fleet in mine.trucks}
    digger = {assignment.front: assignment.excavator for assignment in plan.assignments}
    rank = {front: index for index, front in enumerate(digger)}
    shift_minutes = plan.scenario.shift_hours(mine) * 60
    for haul in sorted(plan.hauls, key=lambda haul: rank.get(haul.front, len(rank))):
        material = materials.get((haul.front, haul.material))
        minutes = mine.cycle_minutes(haul.front, haul.material, haul.destination, haul.truck)
        if material is not None and minutes is not None:
            route = material, places[haul.destination], fleets[haul.truck]
            busy = haul.trips * minutes / shift_minutes
            yield Flow(digger.get(haul.front, ""), *route, haul.trips, minutes, busy)


def _tonnes(flows: Sequence[Flow]) -> float:
    return sum((flow.tonnes for flow in flows), 0.0)


def _share_pct(part: float, whole: float) -> float:
    return 100 * part / whole if whole > 0 else 0.0
