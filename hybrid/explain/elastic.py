"""An elastic model: feed the plants, and pay for each limit that must give way to do so.

Waste and qualities are left out, because no rule forces either on a plan.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.milp.model import Milp
from exact.milp.sparse import Block, assemble, block
from exact.model.problem import IDLE, Solution
from hybrid.explain.causes import Causes
from hybrid.plan.encoding import Encoding

# What each change costs. They rank the changes as a planner would: first undo the shift's own
# restrictions, then find more machines, and touch a plant's rate last.
LIFTING_COST = 0.5  # of a pin, of an excavator's pits, or of the feed tolerance
RETURNING_COST = 1.0  # of an excavator that was left out, or a front that was closed
TRUCK_COST = 0.4
FASTER_COST = 10.0  # of digging as much more as the largest excavator does
RATE_COST = 10_000.0  # of changing a plant's rate by all of it

MOST_PLACES = 400  # above this many excavator-front pairs, only the promising ones are tried
PROMISING_PLACES = 100  # about this many


class Elastic:
    """`open` is the shift with every excavator and front, and no pins."""

    def __init__(self, shift: Encoding) -> None:
        mine, scenario = shift.mine, shift.scenario
        everyone = tuple(excavator.name for excavator in mine.excavators)
        unrestricted = replace(scenario, excavators=everyone, closed=(), pins={})
        self.open = shift if unrestricted == scenario else Encoding(mine, unrestricted)
        self.wider_tolerance_pct = Causes(shift).tolerance_for_whole_loads_pct()
        problem = self.problem = self.open.problem
        self.plants = np.flatnonzero([place.kind == "plant" for place in mine.destinations])
        self.is_absent = np.array([name not in scenario.excavators for name in everyone], bool)
        self.is_closed = np.isin(self.open.fronts, scenario.closed)
        self.pinned = np.full(len(everyone), IDLE)
        self.pinned[~self.is_absent] = shift.problem.pinned
        is_ore = np.isin(problem.haul_destination, self.plants)
        places = self._promising_places(is_ore)
        places[:, np.isin(self.open.fronts, list(mine.covered))] = False
        places[self.digging_hours == 0] = False  # no rate makes up for an outage
        self._excavator, self._front = np.nonzero(places)
        self._hauls = np.flatnonzero(is_ore & np.isin(problem.haul_front, self._front))
        self._fronts = np.unique(self._front)
        sizes = {
            "place": len(self._front),
            "trips": len(self._hauls),
            "unpin": len(everyone),
            "trucks": len(problem.payload_t),
            "widen": 1,
            "faster_t": len(self._fronts),
            "under_t": len(self.plants),
            "over_t": len(self.plants),
        }
        self._width = sum(sizes.values())
        parts = np.split(np.arange(self._width), np.cumsum(list(sizes.values()))[:-1])
        self._columns = dict(zip(sizes, parts, strict=True))
        self._rules = [*self._placing_rules(), *self._digging_rules(), *self._hauling_rules()]

    def milp(self, *, only_rates: bool) -> Milp:
        """With `only_rates`, nothing but the plants' rates may change."""
        problem, columns = self.problem, self._columns
        cost, high = np.zeros(self._width), np.full(self._width, np.inf)
        cost[columns["place"]] = (
            RETURNING_COST * self.is_absent[self._excavator]
            + RETURNING_COST * self.is_closed[self._front]
            + LIFTING_COST * ~problem.may_work[self._excavator, self._front]
        )
        cost[columns["unpin"]] = cost[columns["widen"]] = LIFTING_COST
        cost[columns["trucks"]] = TRUCK_COST
        cost[columns["faster_t"]] = FASTER_COST / problem.capacity_t.max(initial=1.0)
        high[columns["place"]] = high[columns["unpin"]] = high[columns["widen"]] = 1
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
        yielding = replace(
            problem,
            may_work=np.ones_like(problem.may_work),
            capacity_t=np.full_like(problem.capacity_t, np.inf),
            fleet_minutes=np.full_like(problem.fleet_minutes, np.inf),
            feed_min_t=np.zeros_like(problem.feed_min_t),
            feed_max_t=np.full_like(problem.feed_max_t, np.inf),
        )
        solution = Solution(front_of, trips)
        return solution if yielding.is_feasible(solution) else None

    def widens(self, point: Floats) -> bool:
        return bool(point[self._columns["widen"][0]] > 0.5)

    def _ore_t(self, hauls: Ints) -> Floats:
        """By front, the tonnes of the materials that these hauls carry."""
        problem, materials = self.problem, np.unique(self.problem.haul_material[hauls])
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
        most_t = problem.feed_max_t[self.plants].sum() + len(self.plants) * problem.payload_t.max()
        ore_t = np.minimum(self._ore_t(hauls), most_t)[self._front]
        dug_t = np.minimum(problem.capacity_t[self._excavator], ore_t)
        digs, faster = (self._front, columns["place"], -dug_t), columns["faster_t"]
        dug = (front, *tonnes), digs, (self._fronts, faster, -1)
        yield block("capacity", self._fronts, *dug, high=0)
        yield block("worked", self._fronts, dug[0], (*digs[:2], -ore_t), high=0)
        materials = np.unique(material)
        there_t = problem.material_tonnes[materials]
        yield block("tonnes", materials, (material, *tonnes), high=there_t)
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
        rates = [(place.rate_tph or 0) * self.open.mine.available(place.name) for place in plants]
        return np.array(rates) * self.hours
