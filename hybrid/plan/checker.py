"""The independent checker, which every plan, timetable and schedule passes before it is returned.

It works out each rule and goal from the mine's tables in the plainest way, and shares no code with
the solvers, so that a fault of theirs is not repeated here. A shift is checked by adding up its
hauls, and a timetable by following each truck and excavator from load to load.

A schedule is checked shift by shift, on what the earlier shifts have left. The checker keeps its
own account of the fronts, piles, dumps, quotas and moves, and believes no move that a shift states.
It mixes no pile: a pile is a list of the parcels in it, and a load takes some of each.

A plan for the rest of a running shift records what was hauled. That is added up first, as weighed,
and is held to no rule: the rules are for what is still to do, and the goals for the whole shift.

It also has its own geometry. It measures the distances between the blocks that a plan names and
those around them, and reads only their rows, so a shift costs the same in a mine of any size.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import compress, product
from math import dist, inf
from typing import NamedTuple

from hybrid.errors import nearest
from hybrid.mine.calendar import Span, availability, clock_after, due_shift, shift_at, shift_start
from hybrid.mine.model import Destination, Material, Mine, Quota, Target, with_rows
from hybrid.plan.model import Assignment, Goal, Haul, Hauled, Plan, Scenario, Schedule

RULE_SLACK = 1e-6  # tonnes or minutes by which rounding may overstep a limit
VALUE_SLACK = 1e-3  # by how much a stated goal value may differ from the recomputed one
BENCH_M = 1.0  # blocks that differ less than this in height are on one bench

Key = tuple[str, str]  # a front, and a material there
Piles = Mapping[Key, Sequence[tuple[Material, float]]]
Sent = list[tuple[str, str, str, float]]  # front, material, destination, tonnes


class _Moves(NamedTuple):
    minutes: Mapping[str, float]  # by each front that the plan takes a move to
    made: Sequence[tuple[str, float]]  # before it: an excavator, and the minutes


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
    if isinstance(plan, Schedule):
        return _check_schedule(mine, plan)
    survey = _Survey(mine, [plan])
    if plan.actual and plan.actual.earlier:
        left = _Inventory(mine, survey, plan)
        moves = _charged_moves(mine, plan, survey, left.stands)
        return _check_shift(left.mine, plan, left.parcels(), survey, moves, 1 + left.passed)
    stands = {excavator.name: excavator.starts_at for excavator in mine.excavators}
    return _check_shift(mine, plan, {}, survey, _charged_moves(mine, plan, survey, stands), 1)


def goal_values(mine: Mine, plan: Plan) -> dict[str, float]:
    """What the hauls give, whether or not they keep the rules. The moves are not among them."""
    audit = _Audit(mine, plan, {})
    for haul in plan.hauls:
        list(audit.add(haul))
    return audit.goal_values()


def _check_shift(
    mine: Mine, plan: Plan, piles: Piles, survey: "_Survey", moves: _Moves | None, shift: int
) -> Verdict:
    """`piles` has the parcels that some materials consist of, each with its share.

    Where `moves` are given they are a goal, and take the place of those that the plan states.
    """
    if moves is not None:
        lost: dict[str, float] = {}
        for each in plan.assignments:
            if each.front in moves.minutes and each.excavator in {e.name for e in mine.excavators}:
                lost[each.excavator] = lost.get(each.excavator, 0.0) + moves.minutes[each.front]
        plan = replace(plan, scenario=replace(plan.scenario, move_minutes=lost))
    audit = _Audit(mine, plan, piles)
    faults = [*audit.scenario_faults(), *audit.assignment_faults(), *audit.blast_faults(shift)]
    faults.extend(audit.actual_faults())
    for haul in plan.hauls:
        faults.extend(audit.add(haul))
    faults.extend(audit.order_faults(survey))
    faults.extend(audit.limit_faults())
    if plan.timetable and not faults:
        faults.extend(_timetable_faults(mine, plan, moves and moves.minutes))
    values = audit.goal_values()
    if moves is not None:
        values = _with_moves(values, len(moves.made) + len(moves.minutes))
        for name, minutes in moves.made if "cost" in values else ():
            values["cost"] += (audit.excavators[name].cost_per_h or 0.0) * minutes / 60
    faults.extend(_misstated("plan", plan.goals, values))
    return Verdict(values, tuple(faults))


def _with_moves(values: dict[str, float], moves: int) -> dict[str, float]:
    later = {name: values[name] for name in ("cost", "trips") if name in values}
    return {name: values[name] for name in values if name not in later} | {"moves": moves} | later


def _charged_moves(
    mine: Mine, plan: Plan, survey: "_Survey", stands: dict[str, str]
) -> _Moves | None:
    """A plan pays for its moves on a block mine, and wherever they are among its goals."""
    if not ("moves" in plan.values or mine.fronts_per_shift > 1 or mine.reach_m):
        return None
    return survey.moves(stands, plan)


class _Survey:
    """Where the blocks of some plans lie, and which lie beside them and above them."""

    def __init__(self, mine: Mine, plans: Sequence[Plan]) -> None:
        self.mine, self.reach_m = mine, (mine.reach_m or 0.0) + RULE_SLACK
        self.beside: defaultdict[str, list[str]] = defaultdict(list)
        self.above: defaultdict[str, list[str]] = defaultdict(list)
        self.entries: set[str] = set()
        if mine.reach_m:
            shifts = [s for p in plans if p.actual for s in (*p.actual.earlier, p.actual.hauled)]
            worked = {each.front for shift in shifts for each in shift}
            self._measure(worked | {a.front for plan in plans for a in plan.assignments})
            marked = {m.front for m in mine.materials if m.entry}
            if any(map(self.place, marked)):
                self.entries = marked | worked | {e.starts_at for e in mine.excavators}

    def place(self, front: str) -> tuple[float, float, float] | None:
        """None for a pile, whose place is only for the map."""
        for m in () if front in self.mine.stockpiles else self.mine.materials_at(front):
            if m.x is not None and m.y is not None and m.z is not None:
                return m.x, m.y, m.z
        return None

    def _measure(self, fronts: set[str]) -> None:
        """What is within reach of a block lies in its own square of a grid, or in one around it."""
        side_m = 1.001 * self.reach_m
        named: defaultdict[tuple[float, float], list[str]] = defaultdict(list)
        places = {front: place for front in fronts if (place := self.place(front))}
        for front, (x, y, _) in places.items():
            for east, north in product((-1, 0, 1), repeat=2):
                named[x // side_m + east, y // side_m + north].append(front)
        for m in self.mine.materials:
            if m.x is None or m.y is None or m.z is None or m.front in self.mine.stockpiles:
                continue
            for front in named.get((m.x // side_m, m.y // side_m), ()):
                x, y, z = places[front]
                is_level_or_above = m.z - z > -BENCH_M and m.front != front
                if is_level_or_above and dist((x, y), (m.x, m.y)) <= self.reach_m:
                    (self.beside if m.z - z < BENCH_M else self.above)[front].append(m.front)

    def needs_face(self, front: str) -> bool:
        return bool(self.entries and front not in self.entries and self.place(front))

    def moves(self, stands: dict[str, str], plan: Plan) -> _Moves:
        """Takes the excavators on from where they stand. Unknown names are faults of the plan."""
        last = {(each.excavator, each.front): at for at, each in enumerate(plan.scenario.hauled)}
        before = (Assignment(*stop) for stop in sorted(last, key=last.__getitem__))
        made = [(name, minutes) for name, _, minutes in self._walk(stands, before)]
        return _Moves({f: minutes for _, f, minutes in self._walk(stands, plan.assignments)}, made)

    def _walk(
        self, stands: dict[str, str], assignments: Iterable[Assignment]
    ) -> Iterator[tuple[str, str, float]]:
        mine = self.mine
        for name, front in ((a.excavator, a.front) for a in assignments):
            if name in stands and front in mine.pit_of:
                was, stands[name] = stands[name], front
                if was and was != front and was not in self.beside[front]:
                    far = mine.pit_move_minutes if mine.pit_of[was] != mine.pit_of[front] else None
                    minutes = mine.move_minutes if far is None else far
                    start, end = self.place(was), self.place(front)
                    if start and end and mine.move_kmh:
                        minutes += 60 * dist(start, end) / (1000 * mine.move_kmh)
                    yield name, front, minutes


class _Audit:
    """Adds up one shift's hauls, and holds the totals against each rule and goal."""

    def __init__(self, mine: Mine, plan: Plan, piles: Piles) -> None:
        self.mine, self.plan, self.scenario, self.piles = mine, plan, plan.scenario, piles
        self.excavators = {excavator.name: excavator for excavator in mine.excavators}
        self.fleets = {fleet.name: fleet for fleet in mine.trucks}
        self.destinations = {place.name: place for place in mine.destinations}
        worked = {haul.front for haul in plan.hauls} | {each.front for each in plan.scenario.hauled}
        self.materials = {(m.front, m.name): m for f in worked for m in mine.materials_at(f)}
        self.fronts_of: defaultdict[str, list[str]] = defaultdict(list)  # in the order of work
        for assignment in plan.assignments:
            self.fronts_of[assignment.excavator].append(assignment.front)
        self.is_feed_a_goal = self.scenario.short_feed or "feed" in plan.values
        self.digger = {a.front: a.excavator for a in plan.assignments}
        self.dug: defaultdict[tuple[str, str], float] = defaultdict(float)
        self.sent: defaultdict[tuple[str, str, str], float] = defaultdict(float)
        self.minutes: defaultdict[str, float] = defaultdict(float)
        self.loads: defaultdict[str, list[tuple[Material, float]]] = defaultdict(list)
        self.done = [each for each in plan.scenario.hauled if not _lacking(mine, each)]
        self.gone: defaultdict[Key, float] = defaultdict(float)
        for each in self.done:
            self.gone[each.front, each.material] += each.tonnes
            self._tip((each.front, each.material), each.destination, each.tonnes)

    def _tip(self, key: Key, destination: str, tonnes: float) -> None:
        parcels = self.piles.get(key, [(self.materials[key], 1.0)])
        self.loads[destination] += [(parcel, tonnes * share) for parcel, share in parcels]

    def _there_t(self, material: Material) -> float:
        """When the plan begins."""
        return max(material.tonnes - self.gone.get((material.front, material.name), 0.0), 0.0)

    def actual_faults(self) -> Iterator[str]:
        if (actual := self.scenario.actual) is None:
            return
        if (begins := shift_start(self.mine)) != actual.shift_start:
            own = f"shift begins {begins:%Y-%m-%d %H:%M}" if begins else "setting 'start' is blank"
            when = f"{actual.shift_start:%Y-%m-%d %H:%M}"
            yield f"actual: its loads are of the shift from {when}, but the mine's {own}"
        if self.scenario.from_min >= 60 * self.scenario.shift_hours(self.mine):
            yield f"actual: the shift is over at {actual.at:%H:%M}"
        for each in (each for shift in (*actual.earlier, actual.hauled) for each in shift):
            if lacking := _lacking(self.mine, each):
                where = "{} {} to {} by {}".format(*each[1:5])
                yield f"actual: {where}: the mine has no such {lacking}"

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
        most = self.mine.fronts_per_shift
        for name, fronts in self.fronts_of.items():
            if len(fronts) > most:
                allowed = "one front" if most == 1 else f"{most:g} fronts in a shift"
                yield f"{name} is assigned {len(fronts)} times; an excavator has at most {allowed}"
        for front, count in Counter(a.front for a in assignments).items():
            if count == 1:
                continue
            if len({a.excavator for a in assignments if a.front == front}) > 1:
                yield f"{front} has {count} excavators; a front has at most one"
            else:
                yield f"{self.digger[front]} is at {front} {count} times; it comes once in a shift"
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

    def blast_faults(self, shift: int) -> Iterator[str]:
        """The mine's `start` is this shift's, but its blasts' numbers count from the first."""
        begins = shift_start(self.mine)
        for each in self.plan.assignments:
            where = f"{each.excavator} is at {each.front}, whose blast is not ready before"
            rows = self.mine.materials_at(each.front)
            for ready in dict.fromkeys(material.available_from for material in rows):
                if isinstance(ready, int) and shift < ready - self.mine.shifts_uncounted:
                    yield f"{where} shift {ready - self.mine.shifts_uncounted}"
                elif begins and isinstance(ready, datetime) and begins < ready:
                    yield f"{where} {ready:%Y-%m-%d %H:%M}"

    def order_faults(self, survey: _Survey) -> Iterator[str]:
        """Of this shift's hauls, an excavator may count on those at its own earlier fronts."""
        mine = self.mine
        for name, fronts in self.fronts_of.items():
            for at, front in enumerate(fronts):
                done, where = fronts[:at], f"{name} is at {front}"
                last = done[-1] if done and mine.fronts_per_shift > 1 else front
                if last != front and last not in mine.stockpiles and self._stands(last, done):
                    left = f"{self._most_left_t(last, done):,.1f} t of one material are left"
                    yield f"{name} leaves {last} for {front} before it is dug out: {left}"
                cover = dict.fromkeys([*mine.dug_after.get(front, ()), *survey.above[front]])
                if above := [other for other in cover if self._stands(other, done)]:
                    more = f" and {len(above) - 1} more of its cover are" if above[1:] else " is"
                    fault = f"{above[0]}{more} not dug out yet"
                    yield f"{where}, but {fault}{self._too_late(above, name)}"
                beside = survey.beside[front]
                if survey.needs_face(front) and all(self._stands(b, done) for b in beside):
                    fault = "it is no entry, and no block beside it is dug out yet"
                    yield f"{where}, which has no open face: {fault}{self._too_late(beside, name)}"

    def _most_left_t(self, front: str, done: Sequence[str]) -> float:
        """Of any one material, once the fronts in `done` have been worked."""
        dug = self.dug if front in done else {}
        rows = self.mine.materials_at(front)
        return max((self._there_t(m) - dug.get((front, m.name), 0.0) for m in rows), default=0.0)

    def _stands(self, front: str, done: Sequence[str]) -> bool:
        """Whether it is not yet dug out."""
        return not self._is_remnant(self._most_left_t(front, done))

    def _is_remnant(self, left_t: float) -> bool:
        remnant_t = self.mine.remnant_t or min(fleet.payload_t for fleet in self.mine.trucks)
        return left_t < remnant_t - RULE_SLACK

    def _too_late(self, fronts: Iterable[str], name: str) -> str:
        """Why it does not help that this very shift digs one of them out."""
        for front in fronts if self.mine.fronts_per_shift > 1 or self.mine.reach_m else ():
            if front in self.digger and not self._stands(front, [front]):
                if (digger := self.digger[front]) == name:
                    return f"; {name} digs {front} only afterwards"
                return (
                    f"; {digger} digs {front} in the same shift, and no excavator waits for another"
                )
        return ""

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
        self.sent[haul.front, haul.material, haul.destination] += tonnes
        self.minutes[haul.truck] += haul.trips * (minutes or 0.0)
        self._tip((haul.front, haul.material), haul.destination, tonnes)

    def limit_faults(self) -> Iterator[str]:
        planned = 1 - self.scenario.reserve_pct / 100
        for (front, name), tonnes in self.dug.items():
            there = self._there_t(self.materials[front, name])
            if tonnes > there + RULE_SLACK:
                yield f"{front} {name}: {tonnes:,.1f} t hauled, but there are {there:,.1f} t"
            elif front in self.mine.stockpiles:
                spare = max(there - (self.destinations[front].min_t or 0.0), 0.0)
                if tonnes > spare + RULE_SLACK:
                    yield f"{front} gives {tonnes:,.1f} t, but holds {spare:,.1f} t above its min_t"
        least_t = self.mine.least_parcel_t
        for (front, name, to), tonnes in self.sent.items():
            left_t = self._there_t(self.materials[front, name]) - self.dug[front, name]
            if tonnes:  # a small parcel that is done need not be filled up
                tonnes += sum(each.tonnes for each in self.done if each[1:4] == (front, name, to))
            if 0 < tonnes < least_t - RULE_SLACK and not self._is_remnant(left_t):
                fault = f"{tonnes:,.1f} t is under the least parcel of {least_t:,.1f} t"
                yield f"{front} {name} to {to}: {fault}, and leaves {left_t:,.1f} t there"
        for name in self.fronts_of:
            tonnes = self._dug_by(name)
            if name in self.excavators:
                moving = self.scenario.move_minutes.get(name, 0) / 60
                hours = max(self._hours_left(name) - moving, 0)
                most = self.excavators[name].rate_tph * hours * planned
                if tonnes > most + RULE_SLACK:
                    yield f"{name} digs {tonnes:,.1f} t, but can dig {most:,.1f} t"
        for name, used in self.minutes.items():
            fleet = self.fleets[name]
            trucks = self.scenario.truck_count(fleet) * fleet.availability_pct / 100
            most = trucks * self._hours_left(name) * 60 * planned
            if used > most + RULE_SLACK:
                yield f"{name} trucks drive {used:,.1f} minutes, but have {most:,.1f}"
        for name, place in self.destinations.items():
            fed, least, most = self._intake(name)
            is_short = fed < least - RULE_SLACK and not self.is_feed_a_goal
            gets_more = any(tonnes for (*_, to), tonnes in self.sent.items() if to == name)
            if not (gets_more or is_short):
                continue
            if gets_more and self._hours(name) and not self._hours_left(name):
                yield f"{name} gets more, but is out for the rest of the shift"
            elif place.kind == "plant" and (is_short or fed > most + RULE_SLACK):
                yield f"{name} gets {fed:,.1f} t, but needs {least:,.1f} to {most:,.1f} t"
            elif fed > most + RULE_SLACK:
                yield f"{name} gets {fed:,.1f} t, but takes at most {most:,.1f} t"
            elif place.kind != "plant" and place.capacity_t is not None:
                held = self.mine.materials_at(name) if place.kind == "stockpile" else []
                room = max(place.capacity_t - sum(ore.tonnes for ore in held), 0.0)
                if fed > room + RULE_SLACK:
                    yield f"{name} gets {fed:,.1f} t, but its capacity_t leaves {room:,.1f} t"

    def goal_values(self) -> dict[str, float]:
        values = {"grade": 0.0, "size": 0.0}
        if self.is_feed_a_goal:
            intakes = map(self._intake, self.destinations)
            values = {"feed": sum(max(least - fed, 0.0) for fed, least, _ in intakes), **values}
        for target in self.mine.targets:
            values["size" if target.is_size else "grade"] += self._deviation(target)
        if self.mine.quotas:
            values["quota"] = _short_t(
                self.mine, 1, _counted_t(self.mine, _sent(self.mine, self.plan))
            )
        mined = {"ore": 0.0, "waste": 0.0}
        for (front, name), tonnes in (*self.gone.items(), *self.dug.items()):
            if front not in self.mine.stockpiles:
                mined[self.materials[front, name].kind] += tonnes
        values["stripping"] = max(0.0, self.mine.stripping_ratio * mined["ore"] - mined["waste"])
        if costs := list(self._costs()):
            values["cost"] = sum(costs)
        values["trips"] = sum(haul.trips for haul in self.plan.hauls)
        values["trips"] += sum(each.loads for each in self.done)
        return values

    def _costs(self) -> Iterator[float]:
        """Of each fleet and each excavator that has a cost, even if it stands idle."""
        for name, fleet in self.fleets.items():
            if fleet.cost_per_h is not None:
                own = (each for each in self.done if each.truck == name)
                driven = sum(h.loads * (self.mine.cycle_minutes(*h[1:5]) or 0.0) for h in own)
                yield fleet.cost_per_h * (driven + self.minutes.get(name, 0.0)) / 60
        for name, excavator in self.excavators.items():
            if excavator.cost_per_h is not None:
                tonnes = sum(each.tonnes for each in self.done if each.excavator == name)
                tonnes += self._dug_by(name)
                hours = tonnes / excavator.rate_tph if excavator.rate_tph else 0.0
                yield excavator.cost_per_h * (hours + self.scenario.move_minutes.get(name, 0) / 60)

    def _dug_by(self, name: str) -> float:
        return sum(t for (front, _), t in self.dug.items() if self.digger.get(front) == name)

    def _hours(self, name: str) -> float:
        return self.scenario.shift_hours(self.mine) * self.mine.available(
            name, 1, self.scenario.hours
        )

    def _hours_left(self, name: str) -> float:
        if not (now := self.scenario.from_min):
            return self._hours(name)
        spans = availability(self.mine, name, 1, self.scenario.hours)
        return sum(max(end - max(begin, now), 0.0) * share for begin, end, share in spans) / 60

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


def _lacking(mine: Mine, hauled: Hauled) -> str:
    """The kind of name in it that the mine does not have. Any excavator may have loaded it."""
    if hauled.material not in (row.name for row in mine.materials_at(hauled.front)):
        return "material"
    if hauled.destination not in (place.name for place in mine.destinations):
        return "destination"
    return "" if hauled.truck in (fleet.name for fleet in mine.trucks) else "fleet"


def _weighed(hauled: Iterable[Hauled]) -> Sent:
    return [(each.front, each.material, each.destination, each.tonnes) for each in hauled]


def _sent(mine: Mine, plan: Plan) -> Sent:
    """In the whole shift."""
    payload_t = {fleet.name: fleet.payload_t for fleet in mine.trucks}
    hauls = [(*h.route[:3], h.trips * payload_t.get(h.truck, 0.0)) for h in plan.hauls]
    return _weighed(plan.scenario.hauled) + hauls


def _counted_t(mine: Mine, sent: Sent) -> list[float]:
    """By quota, the tonnes of the hauls that match each cell that it fills."""
    hauls = []
    for front, name, destination, tonnes in sent if mine.quotas else ():
        for row in (m for m in mine.materials_at(front) if m.name == name):
            kind = "rehandle" if front in mine.stockpiles else row.kind
            hauls.append((row.pit, kind, destination, tonnes))
    return [
        sum(
            tonnes
            for pit, kind, place, tonnes in hauls
            if q.pit in ("", pit) and q.kind in ("", kind) and q.destination in ("", place)
        )
        for q in mine.quotas
    ]


def _short_t(mine: Mine, shifts: int, counted_t: Sequence[float]) -> float:
    due_t = (q.tonnes * min(shifts / due_shift(mine, q), 1.0) for q in mine.quotas)
    return sum(max(due - counted, 0.0) for due, counted in zip(due_t, counted_t, strict=True))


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
    """The goals over all the shifts, and each broken rule with the number of its shift."""
    inventory = _Inventory(mine, _Survey(mine, schedule.shifts), schedule)
    mine = inventory.mine
    idle = Plan(status="feasible", scenario=Scenario((), 0.0, short_feed=True))
    totals: dict[str, float] = dict.fromkeys(_with_moves(goal_values(mine, idle), 0), 0)
    faults = [] if schedule.shifts else ["the schedule has no shifts"]
    for number, plan in enumerate(schedule.shifts, 1):
        verdict = inventory.work(number, plan)
        faults.extend(f"shift {number}: {fault}" for fault in verdict.faults)
        totals = {name: total + verdict.values[name] for name, total in totals.items()}
    if mine.quotas:  # no sum: one shift may make up for another
        totals["quota"] = _short_t(mine, len(schedule.shifts), inventory.counted_t)
    faults.extend(_misstated("schedule", schedule.goals, totals))
    return Verdict(totals, tuple(faults))


def _misstated(what: str, goals: tuple[Goal, ...], values: dict[str, float]) -> Iterator[str]:
    for goal in goals:
        if goal.name in ("quota", "cost") and goal.name not in values:
            yield f"{goal.name}: the {what} states it, but the mine has no {goal.name}s"
        elif goal.name not in values:
            yield f"{goal.name}: a {what} has no such goal"
        elif not abs(goal.value - (value := values[goal.name])) <= VALUE_SLACK:
            yield f"{goal.name}: the {what} states {goal.value:g}, but its hauls give {value:g}"


class _Inventory:
    """What is left at each front and in each pile, and where each excavator stands.

    It begins with the first shift of `plan`, before which others may have `passed`.
    """

    def __init__(self, mine: Mine, survey: _Survey, plan: Plan | Schedule) -> None:
        self.mine, self.survey = mine, survey
        self.stands = {excavator.name: excavator.starts_at for excavator in mine.excavators}
        # Those of the piles and of the fronts worked so far, with the tonnes that are left.
        self.rows = {(m.front, m.name): m for m in mine.materials if m.front in mine.stockpiles}
        # For each pile's row, the tonnes in it by the row that they were first dug from.
        self.piles = {key: {key: m.tonnes} for key, m in self.rows.items()}
        self.counted_t = [0.0] * len(mine.quotas)
        self.dumped_t: defaultdict[str, float] = defaultdict(float)
        self.standing, self.passed = mine, 0
        if (actual := plan.actual) and mine.start:
            count = shift_at(mine, actual.shift_start) - 1
            if 0 < count <= len(actual.earlier):
                self._pass(actual.earlier[-count:])

    def _pass(self, shifts: Sequence[Sequence[Hauled]]) -> None:
        for number, hauled in enumerate(shifts, 1):
            known = (h for h in hauled if h.excavator in self.stands and not _lacking(self.mine, h))
            self.stands |= {each.excavator: each.front for each in known}
            self._take_out(number, _weighed(hauled))
        self.passed, mine = len(shifts), self._before(len(shifts) + 1)
        is_open = (due_shift(self.mine, quota) > self.passed for quota in self.mine.quotas)
        self.mine = with_rows(mine, (), quotas=tuple(compress(mine.quotas, is_open)))
        self.counted_t, self.dumped_t = [0.0] * len(self.mine.quotas), defaultdict(float)

    def _before(self, number: int) -> Mine:
        left = {"quotas": self._quotas(number), "destinations": self._destinations()}
        return with_rows(self.standing, (), **left, **clock_after(self.mine, number - 1))

    def work(self, number: int, stated: Plan) -> Verdict:
        """Judge one shift, and take out what it hauls."""
        plan = replace(stated, scenario=replace(stated.scenario, short_feed=True))
        mine, moves = self._before(number), self.survey.moves(self.stands, plan)
        verdict = _check_shift(mine, plan, self.parcels(), self.survey, moves, self.passed + number)
        self._take_out(number, _sent(mine, plan))
        return verdict

    def _take_out(self, number: int, sent: Sent) -> None:
        mine = self.standing
        worked = {(m.front, m.name): m for front, *_ in sent for m in mine.materials_at(front)}
        self.rows |= worked
        for row, tonnes in enumerate(_counted_t(self.mine, sent)):
            self.counted_t[row] += tonnes * (number <= due_shift(self.mine, self.mine.quotas[row]))
        self._haul(sent)
        self.standing = with_rows(mine, [self.rows[key] for key in (*worked, *self.piles)])

    def _quotas(self, number: int) -> tuple[Quota, ...]:
        """As they stand before a shift, in case that states a quota of its own."""
        return tuple(
            replace(quota, tonnes=max(quota.tonnes - tonnes, 0.0), by_shift=shifts)
            if (shifts := due_shift(self.mine, quota) - number + 1) > 0
            else Quota()
            for quota, tonnes in zip(self.mine.quotas, self.counted_t, strict=True)
        )

    def _destinations(self) -> tuple[Destination, ...]:
        return tuple(
            replace(place, capacity_t=place.capacity_t - self.dumped_t[place.name])
            if place.kind == "dump" and place.capacity_t is not None
            else place
            for place in self.mine.destinations
        )

    def _shares(self, key: Key) -> dict[Key, float]:
        """Where a tonne of this row was first dug."""
        parcels = self.piles.get(key, {})
        whole_t = sum(parcels.values())
        return {k: t / whole_t for k, t in parcels.items() if t > 0} if whole_t else {key: 1.0}

    def parcels(self) -> Piles:
        """Each pile's row, once with the qualities of each of its parcels."""
        return {
            key: [
                (replace(self.rows[key], qualities=self.rows[origin].qualities), share)
                for origin, share in self._shares(key).items()
            ]
            for key in self.piles
        }

    def _haul(self, sent: Sent) -> None:
        dug: defaultdict[Key, float] = defaultdict(float)
        tipped: list[tuple[str, Key, float]] = []
        for front, name, destination, tonnes in sent:
            if (key := (front, name)) in self.rows and tonnes > 0:
                dug[key] += tonnes
                self.dumped_t[destination] += tonnes
                if self.rows[key].kind == "ore":
                    shares = self._shares(key).items()
                    tipped += [(destination, k, tonnes * share) for k, share in shares]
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


def _timetable_faults(mine: Mine, plan: Plan, moves: Mapping[str, float] | None) -> Iterator[str]:
    """For a plan whose hauls keep the rules. A reserve is for planning, and does not count here."""
    yield from (mismatches := list(_mismatches(plan)))
    if mismatches:
        return
    scenario = plan.scenario
    fleets = {fleet.name: fleet for fleet in mine.trucks}
    rate_tph = {excavator.name: excavator.rate_tph for excavator in mine.excavators}
    digger = {assignment.front: assignment.excavator for assignment in plan.assignments}
    free_at: dict[str, float] = {}
    ahead = {name: [f for f in digger if digger[f] == name] for name in digger.values()}
    stands: dict[str, str] = {}
    back_at: dict[tuple[str, int], float] = {}
    calendar = _ShiftCalendar(mine, scenario)
    for load in sorted(plan.timetable, key=lambda load: load.start_min):
        fleet, name, start = fleets[load.truck], digger[load.front], load.start_min
        truck, what = (load.truck, load.unit), f"timetable: {load.truck} {load.unit}"
        what += f" at {load.front}, minute {start:.6g}"
        if 0 < scenario.from_min > start + RULE_SLACK:
            yield f"{what}: the plan begins at minute {scenario.from_min:.6g}"
            continue
        end = start + 60 * fleet.payload_t / rate_tph[name]
        trucks = scenario.truck_count(fleet) * fleet.availability_pct / 100
        trucks *= calendar.best_share(fleet.name)
        last_min = calendar.stop_min(fleet.name, trucks - load.unit + 1)
        if load.unit < 1 or load.unit % 1 != 0 or last_min <= 0:
            yield f"{what}: the fleet has {trucks:g} trucks, numbered from 1"
        elif not end <= last_min + RULE_SLACK:
            yield f"{what}: loading ends at minute {end:.6g}, but the truck stops at {last_min:.6g}"
        if calendar.spans:
            faults = [*calendar.outages((name, load.truck, load.destination), start, end)]
            faults += calendar.overuse(truck, trucks, start, end)
            yield from (f"{what}: {fault}" for fault in faults)
        walked = []  # also past fronts where it loads nothing
        if moves is None and name not in free_at:
            walked.append(scenario.move_minutes.get(name, 0.0))
        while load.front in ahead[name]:
            stands[name] = ahead[name].pop(0)
            walked.append((moves or {}).get(stands[name], 0.0))
        if stands[name] != load.front:
            yield f"{what}: {name} has already gone on to {stands[name]}"
        if start < (free := calendar.after(name, free_at.get(name, 0.0), sum(walked))) - RULE_SLACK:
            move = f", after its move of {sum(walked):.6g} minutes" if any(walked) else ""
            yield f"{what}: {name} is not free before minute {free:.6g}{move}"
        if truck in back_at and start < back_at[truck] - RULE_SLACK:
            yield f"{what}: the truck is not back before minute {back_at[truck]:.6g}"
        free_at[name] = end
        back_at[truck] = max(end, start + (mine.cycle_minutes(*load.route) or 0.0))


class _ShiftCalendar:
    """The hours of one shift's outages, and the trucks that a timetable has loaded in each."""

    def __init__(self, mine: Mine, scenario: Scenario) -> None:
        self.minutes = 60 * scenario.shift_hours(mine)
        self.spans = {name: availability(mine, name, 1, scenario.hours) for name in mine.outages}
        machines = [e.name for e in mine.excavators] + [fleet.name for fleet in mine.trucks]
        for name in machines if (now := scenario.from_min) else ():  # the past is out
            spans = availability(mine, name, 1, scenario.hours)
            ahead = (Span(max(begin, now), end, share) for begin, end, share in spans if end > now)
            self.spans[name] = [Span(0.0, now, 0.0), *ahead]
        self.loaded: defaultdict[tuple[str, float], set[int]] = defaultdict(set)

    def best_share(self, name: str) -> float:
        return max((span.share for span in self.spans.get(name, ())), default=1.0)

    def after(self, name: str, start: float, minutes: float) -> float:
        """When it has worked for so long, as it stands still in each outage."""
        for begin, end, share in self.spans.get(name, ()):
            if not share and start < end and minutes > max(begin - start, 0) + RULE_SLACK / 100:
                start, minutes = end, minutes - max(begin - start, 0)
        return start + minutes

    def stop_min(self, fleet: str, part: float) -> float:
        """When a truck stops that works for this part of its fleet's time."""
        if part >= 1:
            return self.minutes
        out = sum(end - begin for begin, end, share in self.spans.get(fleet, ()) if not share)
        return self.after(fleet, 0.0, part * (self.minutes - out))

    def _during(self, name: str, start: float, end: float) -> Iterator[Span]:
        for span in self.spans.get(name, ()):
            if start < span.to_min - RULE_SLACK and end > span.from_min + RULE_SLACK:
                yield span

    def outages(self, names: Iterable[str], start: float, end: float) -> Iterator[str]:
        for name in names:
            for begin, until, share in self._during(name, start, end):
                if not share:
                    yield f"{name} is out from minute {begin:.6g} to {until:.6g}"

    def overuse(
        self, truck: tuple[str, int], count: float, start: float, end: float
    ) -> Iterator[str]:
        """Of a fleet's `count` trucks, an outage parks its share, to the nearest whole truck."""
        fleet, unit = truck
        whole, best = int(count + RULE_SLACK), self.best_share(fleet)
        for begin, until, share in self._during(fleet, start, end):
            if 0 < share < best and unit not in (loaded := self.loaded[fleet, begin]):
                loaded.add(unit)
                parked = min(int(count * (1 - share / best) + 0.5 + RULE_SLACK / 2), whole)
                most = whole - parked + (self.stop_min(fleet, count - whole) > begin + RULE_SLACK)
                if parked and len(loaded) > most:
                    yield f"only {most} {fleet} trucks work from minute {begin:.6g} to {until:.6g}"


def _mismatches(plan: Plan) -> Iterator[str]:
    planned: Counter[tuple[str, str, str, str]] = Counter()
    for haul in plan.hauls:
        planned[haul.route] += haul.trips
    timed = Counter(load.route for load in plan.timetable)
    for route in {**planned, **timed}:
        if planned[route] != timed[route]:
            where = "{} {} to {} by {}".format(*route)
            yield f"timetable: {where} has loads for {timed[route]} of its {planned[route]} trips"
