"""An elastic model: feed the plants, and pay for each limit that must give way to do so.

It is a MILP of the ore alone, since no rule forces waste or a quality on a plan. Each limit that a
planner could change gets a slack variable with a cost, so its optimum is the cheapest way out.

The changes are then read off the model's plan, and not off its slack variables. So each remedy
comes with its own proof: that plan keeps every rule of the changed mine.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.milp.model import Block, Milp, assemble, block
from exact.milp.parcels import ParcelModel
from exact.model.problem import IDLE, Solution
from exact.tolerances import RULE_SLACK
from hybrid.explain.causes import (
    FEW_TRUCKS,
    KEPT_ORE,
    LARGE_PARCEL,
    LITTLE_CAPACITY,
    LITTLE_ORE,
    NO_WHOLE_LOADS,
    Causes,
)
from hybrid.plan.encoding import Encoding
from hybrid.wording import counted, number

# What each change costs. They rank the changes as a planner would: first undo the shift's own
# restrictions, then find more machines, and touch a plant's rate last.
LIFTING_COST = 0.5  # of a pin, an excavator's pits, the feed tolerance, or a whole min_t or parcel
RETURNING_COST = 1.0  # of an excavator that was left out, or a front that was closed
TRUCK_COST = 0.4
FASTER_COST = 10.0  # of digging as much more as the largest excavator does
RATE_COST = 10_000.0  # of changing a plant's rate by all of it

MOST_PLACES = 400  # above this many excavator-front pairs, only the promising ones are tried
PROMISING_PLACES = 100  # about this many
FINEST_DIGITS = 9


class Elastic:
    """`open` is the shift with every excavator and front, and no pins."""

    def __init__(self, shift: Encoding) -> None:
        mine, scenario = shift.mine, shift.scenario
        everyone = tuple(excavator.name for excavator in mine.excavators)
        unrestricted = replace(scenario, excavators=everyone, closed=(), pins={})
        self.open = shift if unrestricted == scenario else Encoding(mine, unrestricted)
        self.wider_tolerance_pct = Causes(shift).tolerance_for_whole_loads_pct()
        problem = self.problem = self.open.problem
        self.kept_t = np.broadcast_to(problem.material_kept_t, problem.material_tonnes.shape)
        self.yielding = replace(  # with only the rules that cannot give way, and the parcel
            problem,
            may_work=np.ones_like(problem.may_work),
            capacity_t=np.full_like(problem.capacity_t, np.inf),
            fleet_minutes=np.full_like(problem.fleet_minutes, np.inf),
            feed_min_t=np.zeros_like(problem.feed_min_t),
            feed_max_t=np.full_like(problem.feed_max_t, np.inf),
            material_tonnes=problem.material_tonnes + self.kept_t,
            material_kept_t=0.0,
        )
        self.plants = np.flatnonzero([place.kind == "plant" for place in mine.destinations])
        self.is_absent = np.array([name not in scenario.excavators for name in everyone], bool)
        self.is_closed = np.isin(self.open.fronts, scenario.closed)
        self.pinned = np.full(len(everyone), IDLE)
        self.pinned[~self.is_absent] = shift.problem.pinned
        is_ore = np.isin(problem.haul_destination, self.plants)
        places = self._promising_places(is_ore)
        places[:, np.isin(self.open.fronts, [*mine.covered, *mine.unblasted])] = False
        places[self.digging_hours == 0] = False  # no rate makes up for an outage
        self._excavator, self._front = np.nonzero(places)
        self._hauls = np.flatnonzero(is_ore & np.isin(problem.haul_front, self._front))
        self._fronts = np.unique(self._front)
        self._piles, parcels = np.flatnonzero(self.kept_t), ParcelModel(self.yielding, self._hauls)
        sizes = {
            "place": len(self._front),
            "trips": len(self._hauls),
            "unpin": len(everyone),
            "trucks": len(problem.payload_t),
            "parcels": parcels.width,
            "widen": 1,
            "drain": len(self._piles),
            "waive": int(problem.has_parcels),
            "faster_t": len(self._fronts),
            "under_t": len(self.plants),
            "over_t": len(self.plants),
        }
        self._width = sum(sizes.values())
        parts = np.split(np.arange(self._width), np.cumsum(list(sizes.values()))[:-1])
        self._columns = dict(zip(sizes, parts, strict=True))
        self._rules = [*self._placing_rules(), *self._digging_rules(), *self._hauling_rules()]
        most_t = np.minimum(self.yielding.material_tonnes, self._most_fed_t)
        trips, own, waiver = (self._columns[name] for name in ("trips", "parcels", "waive"))
        self._rules += parcels.blocks(trips, own, most_t, waiver)

    def milp(self, *, only_rates: bool) -> Milp:
        """With `only_rates`, nothing but the plants' rates may change."""
        problem, columns = self.problem, self._columns
        cost, high = np.zeros(self._width), np.full(self._width, np.inf)
        cost[columns["place"]] = (
            RETURNING_COST * self.is_absent[self._excavator]
            + RETURNING_COST * self.is_closed[self._front]
            + LIFTING_COST * ~problem.may_work[self._excavator, self._front]
        )
        lifts = np.concatenate([columns[name] for name in ("unpin", "drain", "waive", "widen")])
        cost[lifts] = LIFTING_COST
        cost[columns["trucks"]] = TRUCK_COST
        cost[columns["faster_t"]] = FASTER_COST / problem.capacity_t.max(initial=1.0)
        high[columns["place"]] = high[columns["parcels"]] = high[lifts] = 1
        if only_rates:
            high[cost > 0] = 0
        cost[columns["under_t"]] = cost[columns["over_t"]] = RATE_COST / np.maximum(
            self.wanted_t, 1
        )
        is_integer = np.arange(self._width) <= columns["widen"]
        return assemble(cost, np.zeros(self._width), high, is_integer, self._rules)

    def solution(self, point: Floats) -> Solution | None:
        """A point's plan in `open`, or None if it breaks a rule that cannot give way."""
        problem = self.problem
        front_of = np.full(len(self.pinned), IDLE)
        is_taken = point[self._columns["place"]] > 0.5
        front_of[self._excavator[is_taken]] = self._front[is_taken]
        trips = np.zeros(len(problem.haul_material), np.int64)
        trips[self._hauls] = np.rint(point[self._columns["trips"]])
        solution, yielding = Solution(front_of, trips), replace(self.yielding, least_parcel_t=0.0)
        return solution if yielding.is_feasible(solution) else None

    def widens(self, point: Floats) -> bool:
        return bool(point[self._columns["widen"][0]] > 0.5)

    def _ore_t(self, hauls: Ints) -> Floats:
        """By front, the tonnes of the materials that these hauls carry."""
        problem, materials = self.yielding, np.unique(self.problem.haul_material[hauls])
        fronts, tonnes = problem.material_front[materials], problem.material_tonnes[materials]
        return np.bincount(fronts, tonnes, len(self.is_closed)).astype(np.float64)

    def _promising_places(self, is_ore: Bools) -> Bools:
        """[excavator, front]: on a large mine, for each plant the richest and the nearest."""
        problem = self.problem
        places = np.zeros_like(problem.may_work)
        places[:, problem.haul_front[is_ore]] = True
        if places.sum() > MOST_PLACES:
            places[:] = False
            depth = max(2, PROMISING_PLACES // (2 * len(places) * len(self.plants)))
            for plant in self.plants.tolist():
                for excavator in range(len(places)):
                    places[excavator, self._best_fronts(excavator, plant, depth, places)] = True
        pins = np.flatnonzero(self.pinned != IDLE)
        places[pins, self.pinned[pins]] = True
        return places

    def _best_fronts(self, excavator: int, plant: int, depth: int, listed: Bools) -> Ints:
        problem = self.problem
        loadable = problem.can_load[excavator, problem.haul_fleet]
        hauls = np.flatnonzero((problem.haul_destination == plant) & loadable)
        minutes = np.full(len(self.is_closed), np.inf)
        np.minimum.at(minutes, problem.haul_front[hauls], problem.haul_minutes[hauls])
        yield_t = np.minimum(self._ore_t(hauls), problem.capacity_t[excavator])
        is_usable = problem.may_work[excavator] & (yield_t > 0)
        # Fronts on the lists of many others come later, so that each excavator can have its own.
        is_crowded = listed.sum(axis=0) >= depth
        richest = np.lexsort((minutes, -yield_t, is_crowded, self.is_closed, ~is_usable))
        nearest = np.lexsort((minutes, is_crowded, self.is_closed, ~is_usable))
        to_reopen = np.lexsort((minutes, -yield_t, ~is_usable))
        return np.concatenate([richest[:depth], nearest[:depth], to_reopen[:1]])

    def _placing_rules(self) -> Iterator[Block]:
        place, crew = self._columns["place"], np.arange(len(self.pinned))
        yield block("one_front", crew, (self._excavator, place, 1), high=1)
        yield block("one_excavator", self._fronts, (self._front, place, 1), high=1)
        stays = self._excavator, place, self.pinned[self._excavator] == self._front
        unpins = crew, self._columns["unpin"], 1
        yield block("pin", np.flatnonzero(self.pinned != IDLE), stays, unpins, low=1)

    def _digging_rules(self) -> Iterator[Block]:
        problem, hauls, columns = self.problem, self._hauls, self._columns
        front, material = problem.haul_front[hauls], problem.haul_material[hauls]
        tonnes = columns["trips"], problem.haul_payload_t[hauls]
        ore_t = np.minimum(self._ore_t(hauls), self._most_fed_t)[self._front]
        dug_t = np.minimum(problem.capacity_t[self._excavator], ore_t)
        digs, faster = (self._front, columns["place"], -dug_t), columns["faster_t"]
        dug = (front, *tonnes), digs, (self._fronts, faster, -1)
        yield block("capacity", self._fronts, *dug, high=0)
        yield block("worked", self._fronts, dug[0], (*digs[:2], -ore_t), high=0)
        materials = np.unique(material)
        there_t = problem.material_tonnes[materials]
        drained = self._piles, columns["drain"], -self.kept_t[self._piles]
        yield block("tonnes", materials, (material, *tonnes), drained, high=there_t)
        for fleet in np.flatnonzero(~problem.can_load.all(axis=0)):
            carried = front, tonnes[0], tonnes[1] * (problem.haul_fleet[hauls] == fleet)
            loaders = *digs[:2], -ore_t * problem.can_load[self._excavator, fleet]
            yield block("loading", self._fronts, carried, loaders, high=0)

    def _hauling_rules(self) -> Iterator[Block]:
        problem, hauls, columns, plants = self.problem, self._hauls, self._columns, self.plants
        fleets, trips = np.arange(len(problem.payload_t)), columns["trips"]
        driven = problem.haul_fleet[hauls], trips, problem.haul_minutes[hauls]
        added = fleets, columns["trucks"], -self.truck_minutes
        yield block("fleet", fleets, driven, added, high=problem.fleet_minutes)
        fed = problem.haul_destination[hauls], trips, problem.haul_payload_t[hauls]
        low_t, high_t = problem.feed_min_t[plants], problem.feed_max_t[plants]
        wider_pct = self.wider_tolerance_pct - self.open.mine.feed_tolerance_pct
        wider_t = self.wanted_t * wider_pct / 100
        under = (plants, columns["under_t"], 1), (plants, columns["widen"], wider_t)
        yield block("least", plants, fed, *under, low=low_t)
        over = (plants, columns["over_t"], -1), (plants, columns["widen"], -wider_t)
        yield block("most", plants, fed, *over, high=high_t)

    @property
    def _most_fed_t(self) -> float:
        """A plant's rate may rise by a load or a parcel."""
        problem = self.problem
        over_t = problem.payload_t.max() + problem.least_parcel_t
        return float((problem.feed_max_t[self.plants] + over_t).sum())

    @property
    def hours(self) -> float:
        return self.open.scenario.shift_hours(self.open.mine)

    @property
    def truck_minutes(self) -> Floats:
        """What one more truck adds to each fleet."""
        shares = [self.open.scenario.working_share(self.open.mine, f) for f in self.open.fleets]
        return np.array(shares) * self.hours * 60

    @property
    def digging_hours(self) -> Floats:
        shift = self.open
        return np.array([shift.scenario.digging_hours(shift.mine, e) for e in shift.excavators])

    @property
    def wanted_t(self) -> Floats:
        """By plant, its rate times what the calendar leaves it of the shift."""
        plants = (self.open.destinations[plant] for plant in self.plants)
        rates = [
            (place.rate_tph or 0) * self.open.scenario.available(self.open.mine, place.name)
            for place in plants
        ]
        return np.array(rates) * self.hours


class Relaxation(NamedTuple):
    """One limit that gives way, such as ("too few trucks", "add", "2 T135 trucks")."""

    cause: str
    verb: str
    what: str


def changes_for(model: Elastic, point: Floats) -> list[Relaxation] | None:
    """None if the point is no plan, even with changes."""
    solution = model.solution(point)
    if solution is None:
        return None
    return [
        *_excavator_changes(model, solution),
        *_truck_changes(model, solution),
        *_rule_changes(model, solution),
        *_feed_changes(model, solution, model.widens(point)),
    ]


def _excavator_changes(model: Elastic, solution: Solution) -> Iterator[Relaxation]:
    problem, fronts = model.problem, model.open.fronts
    dug_t = np.bincount(problem.haul_front, solution.trips * problem.haul_payload_t, len(fronts))
    for index, excavator in enumerate(model.open.excavators):
        name, front, pin = excavator.name, solution.front_of[index], model.pinned[index]
        is_working = front != IDLE and dug_t[front] > 0
        if pin != IDLE and front != pin and (is_working or dug_t[pin] > 0):
            yield Relaxation(LITTLE_ORE, "unpin", name)
        if not is_working:
            continue
        if model.is_absent[index]:
            yield Relaxation(LITTLE_CAPACITY, "bring in", name)
        if model.is_closed[front]:
            yield Relaxation(LITTLE_ORE, "reopen", fronts[front])
        if not problem.may_work[index, front]:
            pit = model.open.mine.pit_of[fronts[front]]
            yield Relaxation(LITTLE_ORE, "let", f"{name} work in {pit or 'any pit'}")
        if dug_t[front] > problem.capacity_t[index] + RULE_SLACK:
            rate_tph = math.ceil((dug_t[front] - RULE_SLACK) / model.digging_hours[index])
            yield Relaxation(LITTLE_CAPACITY, *_new_rate(name, excavator.rate_tph, rate_tph))


def _truck_changes(model: Elastic, solution: Solution) -> Iterator[Relaxation]:
    problem, fleets = model.problem, model.open.fleets
    driven = np.bincount(problem.haul_fleet, solution.trips * problem.haul_minutes, len(fleets))
    lacking = driven - problem.fleet_minutes - RULE_SLACK
    for fleet, minutes, each in zip(fleets, lacking, model.truck_minutes, strict=True):
        if minutes > 0:
            count = model.open.scenario.truck_count(fleet)
            more = math.ceil(minutes / each)
            total = number(count + more, FINEST_DIGITS)
            yield Relaxation(
                FEW_TRUCKS, "add", f"{counted(more, f'{fleet.name} truck')} ({total} in all)"
            )


def _rule_changes(model: Elastic, solution: Solution) -> Iterator[Relaxation]:
    problem = model.yielding
    tonnes = solution.trips * problem.haul_payload_t
    left_t = problem.material_tonnes - np.bincount(problem.haul_material, tonnes, len(model.kept_t))
    for pile in np.flatnonzero(left_t < model.kept_t - RULE_SLACK):
        name, least_t = model.open.materials[pile].front, math.floor(left_t[pile] + RULE_SLACK)
        yield Relaxation(KEPT_ORE, "lower", f"the min_t of {name} to {number(least_t)} t")
    if len(small := problem.small_deliveries(solution.trips)):
        least_t = math.floor(np.bincount(problem.haul_delivery, tonnes)[small].min() + RULE_SLACK)
        yield Relaxation(LARGE_PARCEL, "lower", f"least_parcel_t to {number(least_t)} t")


def _feed_changes(model: Elastic, solution: Solution, widens: bool) -> Iterator[Relaxation]:
    problem, mine = model.problem, model.open.mine
    tonnes = solution.trips * problem.haul_payload_t
    feeds_t = np.bincount(problem.haul_destination, tonnes, len(mine.destinations))[model.plants]
    tolerance_pct = mine.feed_tolerance_pct
    if widens and model.wider_tolerance_pct > tolerance_pct:
        tolerance_pct = model.wider_tolerance_pct
        yield Relaxation(
            NO_WHOLE_LOADS, "widen the feed tolerance to", f"{number(tolerance_pct, 2)}%"
        )
    for plant, fed_t, wanted_t in zip(model.plants, feeds_t, model.wanted_t, strict=True):
        name = mine.destinations[int(plant)].name
        if abs(fed_t - wanted_t) <= wanted_t * tolerance_pct / 100 + RULE_SLACK:
            continue
        if fed_t == 0:
            yield Relaxation(LITTLE_ORE, "do without", name)
            continue
        if not (hours := model.hours * model.open.scenario.available(mine, name)):
            continue  # it is stopped, and the plan can do without these loads
        rate_tph = _nearest_rate(fed_t, wanted_t, hours, tolerance_pct / 100)
        cause = LITTLE_ORE if fed_t < wanted_t else NO_WHOLE_LOADS
        yield Relaxation(cause, *_new_rate(name, wanted_t / hours, rate_tph))


def _nearest_rate(fed_t: float, wanted_t: float, hours: float, tolerance: float) -> float:
    """The roundest rate near the present one whose feed window holds `fed_t`."""
    is_lower = fed_t < wanted_t
    edge_tph = fed_t / hours / (1 - tolerance if is_lower else 1 + tolerance)
    for digits in range(FINEST_DIGITS):
        rate_tph = (math.floor if is_lower else math.ceil)(edge_tph * 10**digits) / 10**digits
        if abs(fed_t - rate_tph * hours) <= rate_tph * hours * tolerance + RULE_SLACK:
            return rate_tph
    return edge_tph


def _new_rate(name: str, old_tph: float, new_tph: float) -> tuple[str, str]:
    rates = f"from {number(old_tph, 3)} to {number(new_tph, FINEST_DIGITS)} t/h"
    return "raise" if new_tph > old_tph else "lower", f"{name} {rates}"
