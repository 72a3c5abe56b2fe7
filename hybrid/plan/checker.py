"""The independent checker, which every plan, timetable and schedule passes before it is returned.

It works out each rule and goal from the mine's tables in the plainest way, and shares no code with
the solvers, so that a fault of theirs is not repeated here. A shift is checked by adding up its
hauls, and a timetable by following each truck and excavator from load to load.

A schedule is checked shift by shift, on what the earlier shifts have left. The checker keeps its
own account of the fronts, the piles and the moves, and believes no move that a shift states. It
mixes no pile: a pile is a list of the parcels in it, and a load takes some of each.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf

from hybrid.errors import nearest
from hybrid.mine.model import Material, Mine, Outage, Target, altered
from hybrid.plan.model import Goal, Haul, Plan, Scenario, Schedule

RULE_SLACK = 1e-6  # tonnes or minutes by which rounding may overstep a limit
VALUE_SLACK = 1e-3  # by how much a stated goal value may differ from the recomputed one

Key = tuple[str, str]  # a front, and a material there
Piles = Mapping[Key, Sequence[tuple[Material, float]]]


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


def check(mine: Mine, plan: Plan | Schedule) -> Verdict:
    """Check a plan or a schedule against a mine, under the scenario that it records."""
    return (
        _check_schedule(mine, plan) if isinstance(plan, Schedule) else _check_shift(mine, plan, {})
    )


def _check_shift(mine: Mine, plan: Plan, piles: Piles) -> Verdict:
    """`piles` has the parcels that some materials consist of, each with its share."""
    audit = _Audit(mine, plan, piles)
    faults = [*audit.scenario_faults(), *audit.assignment_faults()]
    for haul in plan.hauls:
        faults.extend(audit.add(haul))
    faults.extend(audit.limit_faults())
    if plan.timetable and not faults:
        faults.extend(timetable_faults(mine, plan))
    values = audit.goal_values()
    faults.extend(
        f"{goal.name}: the plan states {goal.value:g}, but its hauls give {values[goal.name]:g}"
        for goal in plan.goals
        if not abs(goal.value - values[goal.name]) <= VALUE_SLACK
    )
    return Verdict(values, tuple(faults))


class _Audit:
    """Adds up one shift's hauls, and holds the totals against each rule and goal."""

    def __init__(self, mine: Mine, plan: Plan, piles: Piles) -> None:
        self.mine, self.plan, self.scenario, self.piles = mine, plan, plan.scenario, piles
        self.excavators = {excavator.name: excavator for excavator in mine.excavators}
        self.fleets = {fleet.name: fleet for fleet in mine.trucks}
        self.destinations = {place.name: place for place in mine.destinations}
        self.materials = {(m.front, m.name): m for m in mine.materials}
        self.is_feed_a_goal = self.scenario.short_feed or "feed" in plan.values
        self.digger = {a.front: a.excavator for a in plan.assignments}
        self.dug: defaultdict[tuple[str, str], float] = defaultdict(float)
        self.minutes: defaultdict[str, float] = defaultdict(float)
        self.loads: defaultdict[str, list[tuple[Material, float]]] = defaultdict(list)

    def scenario_faults(self) -> Iterator[str]:
        for names, known in (
            (self.scenario.excavators, self.excavators),
            (self.scenario.closed, self.mine.pit_of),
            (self.scenario.trucks, self.fleets),
            (self.scenario.move_minutes, self.excavators),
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
        load_t = min(fleet.payload_t for fleet in self.mine.trucks) - RULE_SLACK
        standing = {material.front for material in self.mine.materials if material.tonnes >= load_t}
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
                for above in filter(standing.__contains__, self.mine.above.get(front, ())):
                    yield f"{name} is at {front}, but {above} is not dug out yet"

    def add(self, haul: Haul) -> Iterator[str]:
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
        if (material.kind == "waste") != (destination.kind == "dump"):
            yield f"{where}: ore goes to plants, and waste to dumps"
        elif {haul.front, haul.destination} <= self.mine.stockpiles:
            yield f"{where}: no haul runs from a stockpile to a stockpile"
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
        parcels = self.piles.get((haul.front, haul.material), [(material, 1.0)])
        self.loads[haul.destination] += [(parcel, tonnes * share) for parcel, share in parcels]

    def limit_faults(self) -> Iterator[str]:
        planned = 1 - self.scenario.reserve_pct / 100
        for (front, name), tonnes in self.dug.items():
            there = self.materials[front, name].tonnes
            if tonnes > there + RULE_SLACK:
                yield f"{front} {name}: {tonnes:,.1f} t hauled, but there are {there:,.1f} t"
        for front, name in self.digger.items():
            tonnes = sum(t for (at, _), t in self.dug.items() if at == front)
            if name in self.excavators:
                hours = max(self._hours(name) - self.scenario.move_minutes.get(name, 0) / 60, 0)
                most = self.excavators[name].rate_tph * hours * planned
                if tonnes > most + RULE_SLACK:
                    yield f"{name} digs {tonnes:,.1f} t, but can dig {most:,.1f} t"
        for name, used in self.minutes.items():
            fleet = self.fleets[name]
            trucks = self.scenario.truck_count(fleet) * fleet.availability_pct / 100
            most = trucks * self._hours(name) * 60 * planned
            if used > most + RULE_SLACK:
                yield f"{name} trucks drive {used:,.1f} minutes, but have {most:,.1f}"
        for name, place in self.destinations.items():
            fed, least, most = self._intake(name)
            is_short = fed < least - RULE_SLACK and not self.is_feed_a_goal
            if place.kind == "plant" and (is_short or fed > most + RULE_SLACK):
                yield f"{name} gets {fed:,.1f} t, but needs {least:,.1f} to {most:,.1f} t"
            elif fed > most + RULE_SLACK:
                yield f"{name} gets {fed:,.1f} t, but takes at most {most:,.1f} t"

    def goal_values(self) -> dict[str, float]:
        values = {"grade": 0.0, "size": 0.0}
        if self.is_feed_a_goal:
            intakes = map(self._intake, self.destinations)
            values = {"feed": sum(max(least - fed, 0.0) for fed, least, _ in intakes), **values}
        for target in self.mine.targets:
            values["size" if target.is_size else "grade"] += self._deviation(target)
        mined = {"ore": 0.0, "waste": 0.0}
        for (front, name), tonnes in self.dug.items():
            if front not in self.mine.stockpiles:
                mined[self.materials[front, name].kind] += tonnes
        values["stripping"] = max(0.0, self.mine.stripping_ratio * mined["ore"] - mined["waste"])
        values["trips"] = sum(haul.trips for haul in self.plan.hauls)
        return values

    def _hours(self, name: str) -> float:
        return self.scenario.shift_hours(self.mine) * self.mine.available(name)

    def _intake(self, name: str) -> tuple[float, float, float]:
        """What a destination gets, the least that it needs, and the most that it takes."""
        place, fed = self.destinations[name], sum(tonnes for _, tonnes in self.loads[name])
        rate = inf if place.rate_tph is None else place.rate_tph
        wanted = rate * self._hours(name) if self._hours(name) else 0.0
        if place.kind != "plant":
            return fed, 0.0, wanted
        leeway = wanted * self.mine.feed_tolerance_pct / 100
        return fed, wanted - leeway, wanted + leeway

    def _deviation(self, target: Target) -> float:
        mass, content = blend(self.mine, self.loads[target.plant], target)
        low, high = target.band_pct(self.scenario.grade_tolerance_pct)
        under = 0.0 if low is None else mass * low - content
        over = 0.0 if high is None else content - mass * high
        scale = 100.0
        if self.mine.unit(target.quality):  # a relative miss
            scale = max(target.target_pct or 0, target.min_pct or 0, target.max_pct or 0) or 1.0
        return target.weight * (max(under, 0.0) + max(over, 0.0)) / scale


def blend(mine: Mine, loads: list[tuple[Material, float]], target: Target) -> tuple[float, float]:
    """The two sums whose quotient a target is about: tonnes x grade, over tonnes or the like."""
    ratio = mine.ratio(target.quality)
    size_range = "" if target.is_size or ratio else target.quality.partition(":")[2]
    is_dry = mine.grade_basis == "dry" and target.quality != mine.moisture
    mass = content = 0.0
    for material, tonnes in loads:
        if is_dry:
            tonnes *= 1 - _grade(material, mine.moisture) / 100
        if size_range:
            tonnes *= _grade(material, f"size:{size_range}") / 100
        above, below = ratio or ([(1.0, target.quality)], None)
        content += tonnes * sum(factor * _grade(material, name) for factor, name in above)
        mass += tonnes * (sum(f * _grade(material, name) for f, name in below) if below else 1)
    return mass, content


def _grade(material: Material, quality: str) -> float:
    return material.quality_pct(quality) or 0.0


def _check_schedule(mine: Mine, schedule: Schedule) -> Verdict:
    """The goals summed over the shifts, and each broken rule with the number of its shift."""
    inventory = _Inventory(mine)
    idle = Plan(status="feasible", scenario=Scenario((), 0.0, short_feed=True))
    *others, trips = _check_shift(mine, idle, {}).values
    totals: dict[str, float] = dict.fromkeys([*others, "moves", trips], 0)
    faults = [] if schedule.shifts else ["the schedule has no shifts"]
    for number, plan in enumerate(schedule.shifts, 1):
        verdict = inventory.work(number, plan)
        faults.extend(f"shift {number}: {fault}" for fault in verdict.faults)
        totals = {name: total + verdict.values[name] for name, total in totals.items()}
    faults.extend(_misstated("schedule", schedule.goals, totals))
    return Verdict(totals, tuple(faults))


def _misstated(what: str, goals: tuple[Goal, ...], values: dict[str, float]) -> Iterator[str]:
    for goal in goals:
        if goal.name not in values:
            yield f"{goal.name}: a schedule has no such goal"
        elif not abs(goal.value - (value := values[goal.name])) <= VALUE_SLACK:
            yield f"{goal.name}: the {what} states {goal.value:g}, but its hauls give {value:g}"


class _Inventory:
    """What is left at each front and in each pile, and where each excavator stands."""

    def __init__(self, mine: Mine) -> None:
        self.mine = mine
        self.rows = {(m.front, m.name): m for m in mine.materials}  # with the tonnes that are left
        self.stands = {excavator.name: excavator.starts_at for excavator in mine.excavators}
        self.payload_t = {fleet.name: fleet.payload_t for fleet in mine.trucks}
        # For each pile's row, the tonnes in it by the row that they were first dug from.
        self.piles = {k: {k: m.tonnes} for k, m in self.rows.items() if m.front in mine.stockpiles}

    def work(self, number: int, stated: Plan) -> Verdict:
        """Judge one shift, and take out what it hauls."""
        lost = self._move(stated)
        scenario = replace(stated.scenario, short_feed=True, move_minutes=lost)
        plan = replace(stated, scenario=scenario, goals=())
        calendar = tuple(
            Outage(1, row.name, row.available_pct)
            for row in self.mine.calendar
            if row.shift <= number <= row.end
        )
        mine = altered(self.mine, materials=tuple(self.rows.values()), calendar=calendar)
        verdict = _check_shift(mine, plan, self._parcels())
        values = {**verdict.values, "moves": len(lost)}
        self._haul(plan)
        return Verdict(values, (*verdict.faults, *_misstated("plan", stated.goals, values)))

    def _move(self, plan: Plan) -> dict[str, float]:
        """The minutes lost by each excavator that moves. Unknown names are faults of the plan."""
        lost, pit_of = {}, self.mine.pit_of
        for name, front in ((a.excavator, a.front) for a in plan.assignments):
            if name in self.stands and front in pit_of:
                was, self.stands[name] = self.stands[name], front
                if was and was != front:
                    minutes = self.mine.pit_move_minutes if pit_of[was] != pit_of[front] else None
                    lost[name] = self.mine.move_minutes if minutes is None else minutes
        return lost

    def _shares(self, key: Key) -> dict[Key, float]:
        """Where a tonne of this row was first dug."""
        parcels = self.piles.get(key, {})
        whole_t = sum(parcels.values())
        return {k: t / whole_t for k, t in parcels.items() if t > 0} if whole_t else {key: 1.0}

    def _parcels(self) -> Piles:
        """Each pile's row, once with the qualities of each of its parcels."""
        return {
            key: [
                (replace(self.rows[key], qualities=self.rows[origin].qualities), share)
                for origin, share in self._shares(key).items()
            ]
            for key in self.piles
        }

    def _haul(self, plan: Plan) -> None:
        dug: defaultdict[Key, float] = defaultdict(float)
        tipped: list[tuple[str, Key, float]] = []
        for haul in plan.hauls:
            key = haul.front, haul.material
            if key in self.rows and haul.truck in self.payload_t and haul.trips > 0:
                dug[key] += (tonnes := haul.trips * self.payload_t[haul.truck])
                if self.rows[key].kind == "ore":
                    shares = self._shares(key).items()
                    tipped += [(haul.destination, k, tonnes * share) for k, share in shares]
        for key, tonnes in dug.items():
            left_t = max(self.rows[key].tonnes - tonnes, 0.0)
            self.rows[key] = replace(self.rows[key], tonnes=left_t)
            if key in self.piles:
                self.piles[key] = {k: left_t * share for k, share in self._shares(key).items()}
        for key, parcels in self.piles.items():
            for destination, origin, tonnes in tipped:
                if destination == key[0]:
                    parcels[origin] = parcels.get(origin, 0.0) + tonnes
            self.rows[key] = replace(self.rows[key], tonnes=sum(parcels.values()))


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
        elif not end <= last_min + RULE_SLACK:
            yield f"{what}: loading ends at minute {end:.6g}, but the truck stops at {last_min:.6g}"
        if start < free_at.get(name, 0.0) - RULE_SLACK:
            yield f"{what}: {name} is not free before minute {free_at.get(name, 0.0):.6g}"
        if truck in back_at and start < back_at[truck] - RULE_SLACK:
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
