"""Judges a plan by the rules of the problem. It shares no code with the solvers' arrays."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from hybrid.errors import nearest
from hybrid.mine.model import Material, Mine, Target
from hybrid.plan.model import Haul, Plan

RULE_SLACK = 1e-6  # tonnes or minutes by which rounding may overstep a limit
VALUE_SLACK = 1e-3  # by how much a stated goal value may differ from the recomputed one


@dataclass(frozen=True)
class Verdict:
    """The goal values recomputed from the hauls, and one line for each broken rule."""

    values: dict[str, float]
    faults: tuple[str, ...]

    @property
    def ok(self) -> bool:
        return not self.faults

    def __bool__(self) -> bool:
        return self.ok


def check(mine: Mine, plan: Plan) -> Verdict:
    """Check a plan against a mine, under the scenario that the plan records."""
    audit = _Audit(mine, plan)
    faults = [*audit.scenario_faults(), *audit.assignment_faults()]
    for haul in plan.hauls:
        faults.extend(audit.book(haul))
    faults.extend(audit.limit_faults())
    values = audit.goal_values()
    faults.extend(
        f"{goal.name}: the plan states {goal.value:g}, but its hauls give {values[goal.name]:g}"
        for goal in plan.goals
        if not abs(goal.value - values[goal.name]) <= VALUE_SLACK
    )
    return Verdict(values, tuple(faults))


class _Audit:
    def __init__(self, mine: Mine, plan: Plan) -> None:
        self.mine, self.plan, self.scenario = mine, plan, plan.scenario
        self.excavators = {excavator.name: excavator for excavator in mine.excavators}
        self.fleets = {fleet.name: fleet for fleet in mine.trucks}
        self.destinations = {place.name: place for place in mine.destinations}
        self.materials = {(m.front, m.name): m for m in mine.materials}
        self.digger = {a.front: a.excavator for a in plan.assignments}
        self.dug: defaultdict[tuple[str, str], float] = defaultdict(float)
        self.minutes: defaultdict[str, float] = defaultdict(float)
        self.loads: defaultdict[str, list[tuple[Material, float]]] = defaultdict(list)

    def scenario_faults(self) -> Iterator[str]:
        for names, known in (
            (self.scenario.excavators, self.excavators),
            (self.scenario.closed, self.mine.pit_of),
            (self.scenario.trucks, self.fleets),
        ):
            for name in names:
                if name not in known:
                    yield f"scenario: the mine has no {name!r}{nearest(name, known)}"
        for name, front in self.scenario.pins.items():
            if self.digger.get(front) != name:
                yield f"{name} is pinned to {front}, but is not there"

    def assignment_faults(self) -> Iterator[str]:
        assignments = self.plan.assignments
        for name, count in Counter(a.excavator for a in assignments).items():
            if count > 1:
                yield f"{name} is assigned {count} times; an excavator has at most one front"
        for front, count in Counter(a.front for a in assignments).items():
            if count > 1:
                yield f"{front} has {count} excavators; a front has at most one"
        for name, front in ((a.excavator, a.front) for a in assignments):
            if name not in self.excavators:
                yield f"the mine has no excavator {name!r}{nearest(name, self.excavators)}"
            elif front not in self.mine.pit_of:
                yield f"the mine has no front {front!r}{nearest(front, self.mine.pit_of)}"
            else:
                pits = self.excavators[name].pits
                if name not in self.scenario.excavators:
                    yield f"{name} is not among the scenario's excavators"
                if front in self.scenario.closed:
                    yield f"{name} is at {front}, which is closed"
                if pits and self.mine.pit_of[front] not in pits:
                    yield f"{name} is at {front}, but may work only in {', '.join(pits)}"

    def book(self, haul: Haul) -> Iterator[str]:
        """Add a haul to the totals, and name what is wrong with it."""
        where = f"{haul.front} {haul.material} to {haul.destination} by {haul.truck}"
        material = self.materials.get((haul.front, haul.material))
        destination = self.destinations.get(haul.destination)
        fleet = self.fleets.get(haul.truck)
        if material is None or destination is None or fleet is None:
            lacking = "material" if not material else "destination" if not destination else "fleet"
            yield f"{where}: the mine has no such {lacking}"
            return
        if haul.trips < 0 or haul.trips % 1 != 0:
            yield f"{where}: {haul.trips} is not a whole number of trips, 0 or more"
        if (material.kind == "ore") != (destination.kind == "plant"):
            yield f"{where}: ore goes to plants, and waste to dumps"
        minutes = self.mine.cycle_minutes(haul.front, haul.material, haul.destination, haul.truck)
        if minutes is None:
            yield f"{where}: there is no such route"
        digger = self.excavators.get(self.digger.get(haul.front, ""))
        if digger is None:
            yield f"{where}: no excavator is at {haul.front}"
        elif digger.trucks and haul.truck not in digger.trucks:
            yield f"{where}: {digger.name} cannot load {haul.truck}"
        tonnes = haul.trips * fleet.payload_t
        self.dug[haul.front, haul.material] += tonnes
        self.minutes[haul.truck] += haul.trips * (minutes or 0.0)
        self.loads[haul.destination].append((material, tonnes))

    def limit_faults(self) -> Iterator[str]:
        hours = self.scenario.shift_hours(self.mine)
        for (front, name), tonnes in self.dug.items():
            there = self.materials[front, name].tonnes
            if tonnes > there + RULE_SLACK:
                yield f"{front} {name}: {tonnes:,.1f} t hauled, but there are {there:,.1f} t"
        for front, name in self.digger.items():
            tonnes = sum(t for (at, _), t in self.dug.items() if at == front)
            if name in self.excavators:
                most = self.excavators[name].rate_tph * hours
                if tonnes > most + RULE_SLACK:
                    yield f"{name} digs {tonnes:,.1f} t, but can dig {most:,.1f} t"
        for name, used in self.minutes.items():
            fleet = self.fleets[name]
            most = self.scenario.truck_count(fleet) * fleet.availability_pct / 100 * hours * 60
            if used > most + RULE_SLACK:
                yield f"{name} trucks drive {used:,.1f} minutes, but have {most:,.1f}"
        for name, place in self.destinations.items():
            if place.rate_tph is None:
                continue
            fed, wanted = sum(t for _, t in self.loads[name]), place.rate_tph * hours
            leeway = wanted * self.mine.feed_tolerance_pct / 100
            if place.kind == "plant" and abs(fed - wanted) > leeway + RULE_SLACK:
                window = f"{wanted - leeway:,.1f} to {wanted + leeway:,.1f} t"
                yield f"{name} gets {fed:,.1f} t, but needs {window}"
            elif place.kind == "dump" and fed > wanted + RULE_SLACK:
                yield f"{name} gets {fed:,.1f} t, but takes at most {wanted:,.1f} t"

    def goal_values(self) -> dict[str, float]:
        values = {"grade": 0.0, "size": 0.0}
        for target in self.mine.targets:
            values["size" if target.is_size else "grade"] += self._deviation(target)
        ore = sum(t for key, t in self.dug.items() if self.materials[key].kind == "ore")
        waste = sum(t for key, t in self.dug.items() if self.materials[key].kind == "waste")
        values["stripping"] = max(0.0, self.mine.stripping_ratio * ore - waste)
        values["trips"] = sum(haul.trips for haul in self.plan.hauls)
        return values

    def _deviation(self, target: Target) -> float:
        mass, content = blend(self.loads[target.plant], target)
        low, high = target.band_pct(self.scenario.grade_tolerance_pct)
        under = 0.0 if low is None else mass * low / 100 - content
        over = 0.0 if high is None else content - mass * high / 100
        return target.weight * (max(under, 0.0) + max(over, 0.0))


def blend(loads: list[tuple[Material, float]], target: Target) -> tuple[float, float]:
    """The tonnes that a target is measured on, and the tonnes of its quality in them."""
    size_range = "" if target.is_size else target.quality.partition(":")[2]
    mass = content = 0.0
    for material, tonnes in loads:
        if size_range:
            tonnes *= (material.quality_pct(f"size:{size_range}") or 0.0) / 100
        mass += tonnes
        content += tonnes * (material.quality_pct(target.quality) or 0.0) / 100
    return mass, content
