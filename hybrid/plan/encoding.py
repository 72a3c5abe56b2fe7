"""Translates between a mine's names and the solvers' arrays.

The solvers see only a `Problem`: a row for each haul that could be driven, the limits of the shift,
and the goals as terms. Hauls that another one dominates are left out of it, which keeps every
optimum and makes each search smaller.

The rest of a running shift is the same problem, on the mine as it now stands. What was hauled comes
off each term's limit and each destination's window. Only the trips that are done stay outside, so
that the goal is still a plain count, and whoever reports it adds them.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from exact.arrays import Bools, Floats
from exact.model.assumptions import undominated_hauls
from exact.model.problem import IDLE, Problem, Solution
from exact.model.terms import EVERYWHERE, Term
from hybrid.mine.blocks import remnant_t
from hybrid.mine.measures import Measure
from hybrid.mine.model import Material, Mine, altered, can_load
from hybrid.plan.constraints import allowed_fronts, capacity_t, fleet_minutes, kept_t, window_left_t
from hybrid.plan.depletion import midway
from hybrid.plan.goals import COST, GOALS, RULES, TermInputs, goals_of, hauling_cost
from hybrid.plan.model import Assignment, Haul, Hauled, Scenario


class Encoding:
    """One scenario of a mine: its `problem`, and the mine's rows in the order of the arrays.

    It is given the mine at the start of the shift, which is `opening`. `mine` is as it now stands.
    """

    def __init__(self, mine: Mine, scenario: Scenario, hauled: Sequence[Hauled] = ()) -> None:
        """`hauled` are more loads that `total` will be asked about."""
        plants = {place.name for place in mine.destinations if place.kind == "plant"}
        # Waste has no part in a blend, unless some was tipped into a plant.
        self._diluting = {h.front for h in (*scenario.hauled, *hauled) if h.destination in plants}
        self.opening, self.scenario = mine, scenario
        self.mine = mine = midway(mine, scenario.hauled)
        self.excavators = [e for e in mine.excavators if e.name in scenario.excavators]
        self.fronts = list(mine.pit_of)
        self._front_index = {front: index for index, front in enumerate(self.fronts)}
        self.materials = self._by_front(mine)
        self.fleets, self.destinations = list(mine.trucks), list(mine.destinations)
        self._windows_t = [window_left_t(mine, scenario, place) for place in self.destinations]
        self._bare = self._problem()
        self.unreduced = whole = self.with_terms_of(mine)
        kept = undominated_hauls(whole)
        self.problem = whole if len(kept) == len(whole.haul_fleet) else whole.only(kept)

    def _by_front(self, mine: Mine) -> list[Material]:
        return sorted(mine.materials, key=lambda m: self._front_index[m.front])

    def haul(self, index: int, trips: int = 0) -> Haul:
        """The haul at an index of the arrays, by name."""
        material = self.materials[self.problem.haul_material[index]]
        destination = self.destinations[self.problem.haul_destination[index]]
        fleet = self.fleets[self.problem.haul_fleet[index]]
        return Haul(material.front, material.name, destination.name, fleet.name, trips)

    def decode(self, solution: Solution) -> tuple[tuple[Assignment, ...], tuple[Haul, ...]]:
        """An excavator with nothing to load is left out, unless it is pinned."""
        hauls = tuple(
            self.haul(int(index), int(solution.trips[index]))
            for index in np.flatnonzero(solution.trips)
        )
        worked = {haul.front for haul in hauls}
        assignments = []
        for excavator, front in zip(self.excavators, solution.front_of, strict=True):
            if excavator.name in self.scenario.pins:
                assignments.append(Assignment(excavator.name, self.scenario.pins[excavator.name]))
            elif front != IDLE and self.fronts[front] in worked:
                assignments.append(Assignment(excavator.name, self.fronts[front]))
        return tuple(assignments), hauls

    def encode(self, assignments: Sequence[Assignment], hauls: Sequence[Haul]) -> Solution:
        """As much of a plan as this scenario permits. The result may still break a rule.

        Waste bound for a dump that the arrays leave out goes to the nearer one that replaces it.
        """
        problem = self.problem
        wanted = {a.excavator: self._front_index.get(a.front, IDLE) for a in assignments}
        front_of = problem.pinned.copy()
        for index, excavator in enumerate(self.excavators):
            front = wanted.get(excavator.name, IDLE)
            if front != IDLE and problem.may_work[index, front] and front not in front_of:
                front_of[index] = front
        trips = np.zeros(len(problem.haul_material), np.int64)
        for haul in hauls:
            at = self.index_of(haul)
            if at is not None and problem.haul_front[at] in front_of:
                trips[at] += int(haul.trips)
        return Solution(front_of, trips)

    def index_of(self, haul: Haul) -> int | None:
        """Its place in the arrays. None if it has none, or has no sensible number of trips."""
        route = haul.front, haul.material, haul.truck
        at = self._haul_index.get((*route, haul.destination), self._haul_index.get(route))
        return at if 0 < haul.trips < 2**31 else None

    @cached_property
    def _haul_index(self) -> dict[tuple[str, ...], int]:
        index: dict[tuple[str, ...], int] = {}
        for at, destination in enumerate(self.problem.haul_destination):
            haul = self.haul(at)
            index[haul.front, haul.material, haul.truck, haul.destination] = at
            if self._takes_all_waste(destination):
                index.setdefault((haul.front, haul.material, haul.truck), at)
        return index

    def delivery_of(self, hauled: Hauled) -> tuple[int, int]:
        """Its material and its destination in the arrays."""
        material, destination = self._row_index
        return material[hauled.front, hauled.material], destination[hauled.destination]

    @cached_property
    def _row_index(self) -> tuple[dict[tuple[str, str], int], dict[str, int]]:
        materials = {(m.front, m.name): at for at, m in enumerate(self.materials)}
        return materials, {place.name: at for at, place in enumerate(self.destinations)}

    def sent_t(self, hauled: Iterable[Hauled]) -> dict[int, float]:
        """By delivery."""
        sent_t: defaultdict[int, float] = defaultdict(float)
        for each in hauled:
            material, destination = self.delivery_of(each)
            sent_t[material * len(self.destinations) + destination] += each.tonnes
        return dict(sent_t)

    def total(self, term: Term, hauled: Sequence[Hauled]) -> float:
        """What loads that are done add to a term."""
        total = hauling_cost(self.mine, hauled) if term.subject == COST else 0.0
        per_tonne = np.broadcast_to(term.per_tonne, len(self.materials))
        for each in hauled:
            material, destination = self.delivery_of(each)
            if term.destination in (destination, EVERYWHERE):
                total += float(per_tonne[material]) * each.tonnes + term.per_trip * each.loads
        return total

    def _sides(self, terms: Iterable[Term], goal: str | None) -> Iterator[Term]:
        """Of a goal, or of a rule. A rule that is already overstepped only allows no more."""
        hauled = () if goal == "trips" else self.scenario.hauled
        for term in terms:
            if hauled and goal:
                term = term._replace(limit=term.limit - self.total(term, hauled))
            for side in term.sides(is_rule=goal is None):
                if hauled and not goal:
                    limit = side.limit - self.total(side, hauled)
                    side = side._replace(limit=max(limit, min(side.limit, 0.0)))
                yield side

    def _takes_all_waste(self, destination: int) -> bool:
        is_dump = self.destinations[destination].kind == "dump"
        return is_dump and self._windows_t[destination][1] == math.inf

    def _problem(self) -> Problem:
        mine, scenario = self.mine, self.scenario
        hauls = np.array(list(self._hauls()), np.float64).reshape(-1, 4)
        pinned = [self._front_index.get(scenario.pins.get(e.name, "")) for e in self.excavators]
        least_t, most_t = np.array(self._windows_t, np.float64).T.copy()
        capacities_t = [capacity_t(mine, scenario, e) for e in self.excavators]
        minutes = [fleet_minutes(mine, scenario, fleet) for fleet in self.fleets]
        loads = [can_load(e, fleet) for e in self.excavators for fleet in self.fleets]
        kept, tonnes = kept_t(mine), np.array([m.tonnes for m in self.materials], np.float64)
        stays_t = np.minimum([kept.get(m.front, 0.0) for m in self.materials], tonnes)
        return Problem(
            capacity_t=np.array(capacities_t, np.float64),
            may_work=self._may_work(),
            can_load=np.array(loads, bool).reshape(len(self.excavators), len(self.fleets)),
            pinned=np.array([IDLE if front is None else front for front in pinned], np.int64),
            payload_t=np.array([fleet.payload_t for fleet in self.fleets], np.float64),
            fleet_minutes=np.array(minutes, np.float64),
            feed_min_t=least_t * (not scenario.short_feed),
            feed_max_t=most_t,
            material_front=np.array([self._front_index[m.front] for m in self.materials], np.int64),
            material_tonnes=tonnes - stays_t,
            material_is_ore=np.array([m.kind == "ore" for m in self.materials], bool),
            haul_material=hauls[:, 0].astype(np.int64),
            haul_destination=hauls[:, 1].astype(np.int64),
            haul_fleet=hauls[:, 2].astype(np.int64),
            haul_minutes=hauls[:, 3].copy(),
            goals={},
            least_parcel_t=float(mine.least_parcel_t),
            remnant_t=float(remnant_t(mine)) if mine.least_parcel_t else 0.0,
            material_kept_t=stays_t if kept else 0.0,
            sent_t=self.sent_t(scenario.hauled),
        )

    def _may_work(self) -> Bools:
        fronts_of = allowed_fronts(self.mine, self.scenario)
        allowed = [front in fronts_of[e.name] for e in self.excavators for front in self.fronts]
        return np.array(allowed, bool).reshape(len(self.excavators), len(self.fronts))

    def _hauls(self) -> Iterator[tuple[int, int, int, float]]:
        """(material, destination, fleet, minutes). The nearest destination comes first."""
        places: dict[tuple[str, bool], list[tuple[int, str, bool]]] = {}
        minutes_of = self.mine.cycle_minutes
        for index, material in enumerate(self.materials):
            if (kind := (material.kind, material.front in self.mine.stockpiles)) not in places:
                places[kind] = [
                    (d, place.name, not self._takes_all_waste(d))
                    for d, place in enumerate(self.destinations)
                    if self.mine.may_haul(material, place)
                ]
            for t, fleet in enumerate(self.fleets):
                cycles = [
                    (minutes, is_limited, d)
                    for d, place, is_limited in places[kind]
                    if (minutes := minutes_of(material.front, material.name, place, fleet.name))
                ]
                for minutes, _, d in sorted(cycles):
                    yield index, d, t, minutes

    def with_terms_of(self, mine: Mine) -> Problem:
        """Every haul, with the goals and rules of a mine that differs only in its figures."""
        materials, diluting = self._by_front(mine), self._diluting

        @cache
        def parts(measure: Measure) -> Floats:
            own = [
                measure.parts(m) if m.kind == "ore" or m.front in diluting else (0.0, 0.0)
                for m in materials
            ]
            return np.array(own, np.float64).reshape(-1, 2).T

        places = {place.name: index for index, place in enumerate(self.destinations)}
        is_reclaimed = np.array([m.front in mine.stockpiles for m in materials], bool)
        bare, is_ore = self._bare, self._bare.material_is_ore
        inputs = TermInputs(
            mine, self.scenario, places, is_ore, is_reclaimed, parts, materials, bare
        )
        goals = {
            name: list(self._sides(GOALS[name].rows(inputs), name))
            for name in goals_of(self.scenario, mine)
        }
        rules = [side for rows in RULES for side in self._sides(rows(inputs), None)]
        return replace(bare, goals=goals, rules=rules)


def with_fronts(mine: Mine, fronts: Iterable[str], hauled: Iterable[Hauled] = ()) -> Mine:
    """With only these fronts and the piles, and no geometry: enough to weigh a plan's own hauls."""
    kept = dict.fromkeys([*fronts, *(each.front for each in hauled), *sorted(mine.stockpiles)])
    materials = tuple(material for front in kept for material in mine.materials_at(front))
    return altered(mine, materials=materials, reach_m=None)
