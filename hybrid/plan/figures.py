"""The tonnes, truck time and blends that follow from a plan's hauls, for reports and explanations.

They also show a blend that is far off its target in tonnes too few for the goal to see, of which
`hidden_misses` warns.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

from exact.tolerances import BAND_SHARE, RULE_SLACK, SURE_SHORTAGE
from hybrid.mine.measures import Measure, measure
from hybrid.mine.model import Destination, Excavator, Fleet, Material, Mine, Target, loading_minutes
from hybrid.mine.schema import TABLES
from hybrid.plan.constraints import (
    capacity_t,
    fronts_of,
    has_moves_goal,
    moves_made,
    moves_of,
    scenario_with_moves,
    trucks_available,
    window_left_t,
)
from hybrid.plan.depletion import Delivery, midway
from hybrid.plan.goals import DEFAULT_RESOLUTION_T, GOALS, SCHEDULE_GOALS
from hybrid.plan.model import Goal, Plan
from hybrid.wording import number, significant

# Of a cycle after its loading, until the load is tipped. The tables do not say where that is.
LOADED_SHARE = 0.5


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
    weighed_t: float | None = None  # of loads that are done

    @property
    def tonnes(self) -> float:
        return self.trips * self.fleet.payload_t if self.weighed_t is None else self.weighed_t


@dataclass(frozen=True)
class ExcavatorUse:
    """What an excavator digs, against what it can. Its `fronts` are in the order of work."""

    excavator: Excavator
    fronts: tuple[str, ...]
    ore_t: float
    waste_t: float
    capacity_t: float

    @property
    def front(self) -> str | None:
        """Where it ends the shift. An idle one has none."""
        return self.fronts[-1] if self.fronts else None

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
    """Trucks are counted on average over the hours left, so there may be fractions."""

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
    done_t: float = 0.0  # of the tonnes, before the plan begins

    @property
    def short_t(self) -> float:
        return max((self.min_t or 0.0) - self.tonnes, 0.0)

    @property
    def over_t(self) -> float:
        """Only loads that are done can be too many."""
        return 0.0 if self.max_t is None else max(self.done_t - self.max_t, 0.0)


@dataclass(frozen=True)
class Quality:
    """One target against the blend. The band and the blend are in the measure's unit."""

    target: Target
    measure: Measure
    low: float | None
    high: float | None
    mass: float
    content: float

    @property
    def goal(self) -> str:
        return "size" if self.target.is_size else "grade"

    @property
    def blend(self) -> float | None:
        return self.content / self.mass if self.mass > 0 else None

    @property
    def excess_t(self) -> float:
        """The miss above the band, or below it if negative, before the target's weight."""
        under = 0.0 if self.low is None else self.content - self.mass * self.low
        over = 0.0 if self.high is None else self.content - self.mass * self.high
        return (min(under, 0.0) + max(over, 0.0)) / self.measure.scale

    @property
    def deviation_t(self) -> float:
        """What this target adds to its goal."""
        return self.target.weight * abs(self.excess_t)

    @property
    def is_missed(self) -> bool:
        """Whether the blend is outside the band, however little that weighs."""
        return abs(self.excess_t) * self.measure.scale > BAND_SHARE * self.content

    @property
    def edge(self) -> float:
        """The edge of the band that a missed blend lies beyond."""
        return (self.low if self.excess_t < 0 else self.high) or 0.0

    def with_loads(self, loads: Iterable[tuple[Material, float]]) -> "Quality":
        """After these ores, each with its tonnes, have been added."""
        mass, content = self.measure.totals(loads)
        return replace(self, mass=self.mass + mass, content=self.content + content)


class Figures:
    """Everything that reports and explanations say about one plan's hauls.

    In a running shift, `flows`, `moves` and the machines' uses are what is still to do. The tonnes,
    feeds and qualities are of the `whole`, which has what is `done` too.
    """

    def __init__(self, mine: Mine, plan: Plan, *, is_rest: bool = False) -> None:
        self.mine, self.scenario = mine, scenario_with_moves(mine, plan)
        self._plan, self._is_rest = plan, is_rest
        self.hours, self.hours_left = (
            plan.scenario.shift_hours(mine),
            plan.scenario.hours_left(mine),
        )
        self.flows, self.done = list(_flows(mine, plan)), [] if is_rest else list(_done(mine, plan))
        self.whole = self.done + self.flows
        self.ore_t = _tonnes([flow for flow in self.whole if flow.material.kind == "ore"])
        self.waste_t = _tonnes([flow for flow in self.whole if flow.material.kind == "waste"])
        is_charged = self.done and has_moves_goal(mine, plan)
        self.moves_made = moves_made(mine, plan.scenario.hauled) if is_charged else []
        self.moves, fronts = moves_of(mine, plan), fronts_of(plan.assignments)
        self.excavators = [
            self._excavator_use(excavator, fronts.get(excavator.name, ()))
            for excavator in mine.excavators
            if excavator.name in plan.scenario.excavators
        ]
        self.fleets = [self._fleet_use(fleet) for fleet in mine.trucks]
        self.feeds = [self._feed(place) for place in mine.destinations]
        self.qualities = list(self._qualities())

    @property
    def rest(self) -> "Figures":
        """Of the hauls alone, on the mine as they find it. Only its qualities are the whole's."""
        return self._rest if self.scenario.actual and not self._is_rest else self

    @cached_property
    def _rest(self) -> "Figures":
        rest = Figures(midway(self.mine, self.scenario.hauled), self._plan, is_rest=True)
        rest.qualities = self.qualities
        return rest

    @property
    def mined_ore_t(self) -> float:
        """The ore that asks for waste: all but what is reclaimed from stockpiles."""
        piles = self.mine.stockpiles
        return self.ore_t - _tonnes([flow for flow in self.whole if flow.material.front in piles])

    @property
    def sent(self) -> list[Delivery]:
        flows = self.whole
        return [
            Delivery(f.material.front, f.material.name, f.destination.name, f.tonnes) for f in flows
        ]

    @property
    def stripping_ratio(self) -> float | None:
        return self.waste_t / self.mined_ore_t if self.mined_ore_t > RULE_SLACK else None

    def _excavator_use(self, excavator: Excavator, fronts: tuple[str, ...]) -> ExcavatorUse:
        own = [flow for flow in self.flows if flow.excavator == excavator.name]
        ore_t = _tonnes([flow for flow in own if flow.material.kind == "ore"])
        waste_t = _tonnes([flow for flow in own if flow.material.kind == "waste"])
        most_t = capacity_t(self.mine, self.scenario, excavator)
        return ExcavatorUse(excavator, fronts, ore_t, waste_t, most_t)

    def _fleet_use(self, fleet: Fleet) -> FleetUse:
        own = [flow for flow in self.flows if flow.fleet is fleet]
        available = trucks_available(self.mine, self.scenario, fleet)
        return FleetUse(
            fleet, sum(f.trips for f in own), sum(f.trucks_busy for f in own), available
        )

    def _feed(self, place: Destination) -> Feed:
        fed_t = _tonnes([flow for flow in self.whole if flow.destination is place])
        done_t = _tonnes([flow for flow in self.done if flow.destination is place])
        least_t, most_t = self.scenario.window_t(self.mine, place)
        if self._is_rest:
            least_t, most_t = window_left_t(self.mine, self.scenario, place)
        window = least_t if place.kind == "plant" else None, None if most_t == inf else most_t
        return Feed(place, fed_t, *window, done_t)

    def _qualities(self) -> Iterator[Quality]:
        """Plant by plant, the grades before the sizes."""
        targets = sorted(self.mine.targets, key=lambda target: target.is_size)
        for place in self.mine.destinations:
            loads = [(f.material, f.tonnes) for f in self.whole if f.destination is place]
            for target in (target for target in targets if target.plant == place.name):
                own = measure(self.mine, target)
                band = target.band_pct(self.scenario.grade_tolerance_pct)
                yield Quality(target, own, *band, *own.totals(loads))


def figures_of(plan: Plan) -> Figures | None:
    """None where there is no plan, no mine, or a haul that the mine does not have."""
    if not plan.found or plan.mine is None:
        return None
    figures = Figures(plan.mine, plan)
    return figures if len(figures.whole) == len(plan.hauls) + len(plan.scenario.hauled) else None


def not_arrived_t(plan: Plan, figures: Figures) -> dict[str, float]:
    """For every destination, the tonnes that are still on trucks when the shift ends.

    Without a timetable, the hauls of each excavator's last front are taken to be loaded evenly
    until then.
    """
    end_min, tonnes = 60 * figures.hours, {feed.destination.name: 0.0 for feed in figures.feeds}
    digging = {e.name: e for e in figures.mine.excavators if e.rate_tph}
    starts: dict[tuple[str, ...], list[float]] = {}
    for load in plan.timetable:
        starts.setdefault(load.route, []).append(load.start_min)
    last_shares = {}  # by each last front, its share of the excavator's tonnes
    for use in figures.excavators:
        if last_t := _tonnes([f for f in figures.flows if f.material.front == use.front]):
            last_shares[use.front] = last_t / (use.ore_t + use.waste_t)
    for flow in figures.flows:
        place, payload_t = flow.destination.name, flow.fleet.payload_t
        loader = digging.get(flow.excavator)
        load_min = loading_minutes(loader, flow.fleet) if loader else 0.0
        road_min = LOADED_SHARE * max(flow.cycle_minutes - load_min, 0.0)
        if plan.timetable:
            own = starts.pop((flow.material.front, flow.material.name, place, flow.fleet.name), ())
            last_min = end_min - road_min - load_min + SURE_SHORTAGE
            tonnes[place] += payload_t * sum(start > last_min for start in own)
        elif road_min and (share := last_shares.get(flow.material.front)):
            open_min = 60 * figures.hours_left - figures.scenario.move_minutes.get(
                flow.excavator, 0.0
            )
            tonnes[place] += flow.tonnes * road_min / max(open_min * share, road_min)
    return tonnes


def resolution_t(plan: Plan) -> float:
    return float(plan.options.get("resolution") or DEFAULT_RESOLUTION_T)


def level(plan: Plan, goal: str, value: float) -> int:
    """A value's level at the resolution that the plan was made with."""
    return (GOALS | SCHEDULE_GOALS)[goal].criterion(resolution_t(plan)).level(value)


def is_settled(plan: Plan, goal: Goal) -> bool:
    """Whether no search can lower the goal's best value, which is before any allowance."""
    best = goal.value if goal.best is None else goal.best
    return goal.proven or level(plan, goal.name, goal.bound) >= level(plan, goal.name, best)


def is_all_settled(plan: Plan) -> bool:
    return plan.found and all(is_settled(plan, goal) for goal in plan.goals)


def _flows(mine: Mine, plan: Plan) -> Iterator[Flow]:
    """The hauls that the mine has, in the order of the assignments."""
    materials = {(m.front, m.name): m for h in plan.hauls for m in mine.materials_at(h.front)}
    places = {place.name: place for place in mine.destinations}
    fleets = {fleet.name: fleet for fleet in mine.trucks}
    digger = {assignment.front: assignment.excavator for assignment in plan.assignments}
    rank = {front: index for index, front in enumerate(digger)}
    shift_minutes = plan.scenario.hours_left(mine) * 60 or inf
    for haul in sorted(plan.hauls, key=lambda haul: rank.get(haul.front, len(rank))):
        material = materials.get((haul.front, haul.material))
        minutes = mine.cycle_minutes(haul.front, haul.material, haul.destination, haul.truck)
        if material is not None and minutes is not None:
            route = material, places[haul.destination], fleets[haul.truck]
            busy = haul.trips * minutes / shift_minutes
            yield Flow(digger.get(haul.front, ""), *route, haul.trips, minutes, busy)


def _done(mine: Mine, plan: Plan) -> Iterator[Flow]:
    places = {place.name: place for place in mine.destinations}
    fleets = {fleet.name: fleet for fleet in mine.trucks}
    for each in plan.scenario.hauled:
        for material in (m for m in mine.materials_at(each.front) if m.name == each.material):
            if each.destination in places and each.truck in fleets:
                route = material, places[each.destination], fleets[each.truck]
                minutes = mine.cycle_minutes(*each[1:5]) or 0.0
                yield Flow(each.excavator, *route, int(each.loads), minutes, 0.0, each.tonnes)


def _tonnes(flows: Sequence[Flow]) -> float:
    return sum((flow.tonnes for flow in flows), 0.0)


def _share_pct(part: float, whole: float) -> float:
    return 100 * part / whole if whole > 0 else 0.0


FAR_OFF = 0.01  # of the edge that is missed
PPM_IN_PCT = 10_000
MOST_WARNINGS = 5


def hidden_misses(plan: Plan) -> list[str]:
    figures, step_t = figures_of(plan), resolution_t(plan)
    qualities = figures.qualities if figures else []
    hidden = [quality for quality in qualities if _is_hidden(quality, step_t)]
    lines = [_warning(quality, step_t) for quality in hidden[:MOST_WARNINGS]]
    if more := len(hidden) - len(lines):
        lines.append(f"targets: the resolution hides the misses of {more:,} more like these")
    return lines


def _is_hidden(quality: Quality, step_t: float) -> bool:
    blend, edge = quality.blend, quality.edge
    is_far_off = blend is not None and quality.is_missed and abs(blend - edge) > FAR_OFF * edge
    return is_far_off and 0 < quality.deviation_t < step_t


def _warning(quality: Quality, step_t: float) -> str:
    target, own = quality.target, quality.measure
    blend, edge = (own.with_unit(significant(v)) for v in (quality.blend or 0.0, quality.edge))
    # With this weight, a miss of FAR_OFF would be a level or more.
    size = quality.edge or quality.blend or 1.0
    weight = 2 * step_t / (FAR_OFF * size * quality.mass / own.scale)
    remedies = []
    if own.unit == "%" and not target.is_size:
        in_ppm = significant(quality.edge * PPM_IN_PCT)
        heading = f"{target.quality} (g/t) or {target.quality} (ppm)"
        remedies.append(f"give it as {heading}, in which {edge} is {in_ppm}")
    if weight <= TABLES["targets"].column("weight").most:
        remedies.append(f"give the target a weight of {significant(weight, 2)} or more")
    return (
        f"targets: {target.plant} {target.quality} is {blend} against {edge}, but that miss is "
        f"less than the resolution of {number(step_t, 3)} t, so the search hardly sees it; "
        f"{', or '.join(remedies or ['use a finer --resolution'])}"
    )
