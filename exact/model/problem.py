"""One scenario of a mine as arrays, and the rules of the problem as rows over its hauls.

A plan gives each excavator at most one front, each front at most one excavator, and each haul a
whole number of trips. A haul is one material to one destination by one fleet. An excavator's
capacity and a material's tonnes limit one front's trips alone. Everything else ties the fronts
together, and is a linear row: the fleets' minutes, the destinations' tonnes, the added rules and
each goal's terms. That block structure is what column generation exploits (kernels/relaxation.py).

Two things are no such row. One term may have a price for who digs (`per_dug`), which `lines` leaves
out. And the least parcel is a disjunction (parcels.py).

Every solver takes its coefficients from `Problem.lines`, and each plan is judged by
`Problem.is_feasible` and `Problem.values`. Nothing here has a name: hybrid/plan translates.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.model.loads import PayloadSums
from exact.model.terms import EVERYWHERE, Term
from exact.tolerances import RULE_SLACK

IDLE = -1  # the front of an excavator that has none
HARD = -1  # the goal of a row that must hold
UNDER_REMNANT = 5 * RULE_SLACK  # what is left is under a remnant only by more than all the slacks


class Solution(NamedTuple):
    """A plan as arrays."""

    front_of: Ints  # by excavator, or IDLE
    trips: Ints  # by haul


class Rows(NamedTuple):
    """The rows that tie fronts together: fleets, destinations, added rules, each goal's terms.

    A HARD row keeps its total between `low` and `high`. Any other adds to its goal `over` for each
    unit above `limit` and `under` for each unit below. `Problem.lines` gives the coefficients.
    """

    low: Floats
    high: Floats
    goal: Ints  # a place in `Problem.goals`, or HARD
    over: Floats
    under: Floats
    limit: Floats
    per_trip: Floats
    is_count: Bools  # then its goal pays for its total itself, which needs no column
    destination: Ints  # where the hauls that it counts go, or EVERYWHERE


@dataclass(frozen=True, eq=False)
class Problem:
    """Hauls are sorted by material, and materials by front."""

    capacity_t: Floats  # by excavator
    may_work: Bools  # [excavator, front]; closed fronts and pins are already applied
    can_load: Bools  # [excavator, fleet]
    pinned: Ints  # by excavator: the front where it must stand, or IDLE
    payload_t: Floats  # by fleet
    fleet_minutes: Floats
    feed_min_t: Floats  # by destination
    feed_max_t: Floats  # infinite for a dump without a limit
    material_front: Ints
    material_tonnes: Floats
    material_is_ore: Bools
    haul_material: Ints
    haul_destination: Ints
    haul_fleet: Ints
    haul_minutes: Floats
    goals: Mapping[str, Sequence[Term]]
    rules: Sequence[Term] = ()  # the added ones: no sum may be above its limit
    # A delivery is nothing, or at least a parcel, or leaves its material under a remnant.
    least_parcel_t: float = 0.0
    remnant_t: float = 0.0
    material_kept_t: Floats | float = 0.0  # what must stay there, beside `material_tonnes`
    sent_t: Mapping[int, float] = field(default_factory=dict)  # by delivery: its parcel so far

    def only(self, hauls: Ints) -> "Problem":
        """With just these hauls, which are in rising order."""
        terms = (
            t if t.per_haul is None else t._replace(per_haul=t.per_haul[hauls]) for t in self.terms
        )
        return replace(
            self.with_terms(terms),
            haul_material=self.haul_material[hauls],
            haul_destination=self.haul_destination[hauls],
            haul_fleet=self.haul_fleet[hauls],
            haul_minutes=self.haul_minutes[hauls],
        )

    def with_terms(self, terms: Iterator[Term]) -> "Problem":
        """With another term in the place of each of `terms`."""
        rules = [next(terms) for _ in self.rules]
        goals = {name: [next(terms) for _ in own] for name, own in self.goals.items()}
        return replace(self, rules=rules, goals=goals)

    @cached_property
    def haul_front(self) -> Ints:
        return self.material_front[self.haul_material]

    @cached_property
    def haul_payload_t(self) -> Floats:
        return self.payload_t[self.haul_fleet]

    @cached_property
    def haul_delivery(self) -> Ints:
        """Equal for the hauls that differ only in their fleet."""
        return self.haul_material * len(self.feed_min_t) + self.haul_destination

    @cached_property
    def has_parcels(self) -> bool:
        """Whether one load can be less than the least parcel."""
        return bool((self.payload_t < self.least_parcel_t - RULE_SLACK).any())

    def parcel_t(self, deliveries: Ints | int) -> Floats:
        """By delivery: the least that it may send, after what a running shift has sent of it."""
        least_t = np.full(np.shape(deliveries), self.least_parcel_t)
        for delivery, sent_t in self.sent_t.items():
            least_t[deliveries == delivery] = max(self.least_parcel_t - sent_t, 0.0)
        return least_t

    def whole_parcel_t(self, deliveries: Ints | int) -> Floats:
        """The same, as whole loads can add up to it. That is one load or more."""
        least_t = np.full(np.shape(deliveries), self._whole_parcels_t[None])
        for delivery in self.sent_t:
            least_t[deliveries == delivery] = self._whole_parcels_t[delivery]
        return least_t

    @cached_property
    def _whole_parcels_t(self) -> dict[int | None, float]:
        loads, load_t = PayloadSums(self.payload_t), float(self.payload_t.min())
        sent = (None, 0.0), *self.sent_t.items()
        return {at: loads.at_least(max(self.least_parcel_t - t, load_t)) for at, t in sent}

    @cached_property
    def dug_out_t(self) -> Floats:
        """By material: the least that leaves it under a remnant. Infinite if a shift cannot."""
        loads = PayloadSums(self.payload_t)
        over_t = self.material_tonnes + self.material_kept_t - self.remnant_t + UNDER_REMNANT
        most_t = np.minimum(self.material_tonnes, self.capacity_t.max(initial=0)) + RULE_SLACK
        least_t, within = np.full(len(over_t), np.inf), np.flatnonzero(over_t <= most_t)
        least_t[within] = [loads.at_least(tonnes) for tonnes in over_t[within].tolist()]
        return np.where(least_t <= most_t, least_t, np.inf)

    def small_deliveries(self, trips: Ints | Floats) -> Ints:
        """Those that break the rule of the least parcel, in rising order."""
        if not self.has_parcels:
            return np.zeros(0, np.int64)
        used = trips.nonzero()[0]
        deliveries, own = np.unique(self.haul_delivery[used], return_inverse=True)
        tonnes = np.bincount(own, trips[used] * self.haul_payload_t[used])
        materials, own = np.unique(deliveries // len(self.feed_min_t), return_inverse=True)
        stands = np.bincount(own, tonnes) < self.dug_out_t[materials] - RULE_SLACK
        return np.asarray(
            deliveries[stands[own] & (tonnes < self.parcel_t(deliveries) - RULE_SLACK)]
        )

    @cached_property
    def dug_row(self) -> int | None:
        """The row of the term that sees who digs. The searches count on its being a price."""
        terms = enumerate(self.terms, len(self.payload_t) + len(self.feed_min_t))
        priced = [(row, term) for row, term in terms if term.per_dug is not None]
        for row, term in priced:
            is_price = term.destination == EVERYWHERE and not term.under and all(self.per_dug >= 0)
            if len(priced) > 1 or self.rows.goal[row] == HARD or not is_price:
                raise ValueError("only one term may see who digs, as a goal's price on all hauls")
        return priced[0][0] if priced else None

    @cached_property
    def per_dug(self) -> Floats:
        """By excavator: what a tonne that it digs adds to `dug_row`."""
        prices = (term.per_dug for term in self.terms if term.per_dug is not None)
        return np.asarray(next(prices, np.zeros(len(self.capacity_t))), np.float64)

    @cached_property
    def terms(self) -> list[Term]:
        """The added rules' terms, and then each goal's, in the order of their rows."""
        terms = [*self.rules, *(term for own in self.goals.values() for term in own)]
        assert not any(term.under and term.limit for term in terms)
        return terms

    @cached_property
    def _per_tonne(self) -> Floats:
        """[term, material]"""
        return np.array(
            [np.broadcast_to(t.per_tonne, self.material_tonnes.shape) for t in self.terms]
        )

    @cached_property
    def rows(self) -> Rows:
        fleets, places = len(self.payload_t), len(self.feed_min_t)
        rules, soft = len(self.rules), np.zeros(len(self.terms) - len(self.rules))
        goal = np.repeat(np.arange(len(self.goals)), [len(own) for own in self.goals.values()])
        figures = [(t.over, t.under, t.limit, t.per_trip, t.is_count) for t in self.terms]
        columns = np.vstack([np.zeros((fleets + places, 5)), figures]).T.copy()
        goal = np.append(np.full(fleets + places + rules, HARD), goal)
        over, under, limit, per_trip, is_count = columns
        where = [*[EVERYWHERE] * fleets, *range(places), *(t.destination for t in self.terms)]
        most = [rule.limit for rule in self.rules]
        return Rows(
            np.concatenate([np.zeros(fleets), self.feed_min_t, np.full(rules, -np.inf), soft]),
            np.concatenate([self.fleet_minutes, self.feed_max_t, most, soft]),
            *(goal, over * (goal != HARD), under, limit, per_trip, is_count > 0),
            np.array(where, np.int64),
        )

    def rows_of(self, goal: str) -> Ints:
        return self._rows_by_goal[goal]

    @cached_property
    def _rows_by_goal(self) -> dict[str, Ints]:
        return {goal: np.flatnonzero(self.rows.goal == at) for at, goal in enumerate(self.goals)}

    def is_local(self, goal: str) -> bool:
        """Whether each of a goal's terms is about one destination alone."""
        return all(term.destination != EVERYWHERE for term in self.goals[goal])

    def wants_waste(self, goal: str) -> bool:
        """Whether some waste can lower a goal wherever it goes."""
        lowers = np.zeros(len(self.material_tonnes), bool)
        for term in self.goals[goal]:
            if term.destination == EVERYWHERE:
                lowers |= (term.over * term.per_tonne < 0) | (term.under * term.per_tonne > 0)
        return bool((lowers & ~self.material_is_ore).any())

    def line(self, term: Term, hauls: Ints | slice) -> Floats:
        """By haul: what a trip adds to a term."""
        per_tonne = np.broadcast_to(term.per_tonne, self.material_tonnes.shape)
        line = per_tonne[self.haul_material[hauls]] * self.haul_payload_t[hauls] + term.per_trip
        if term.per_haul is not None:
            line += term.per_haul[hauls]
        if term.destination != EVERYWHERE:
            line *= self.haul_destination[hauls] == term.destination
        return np.asarray(line)

    @cached_property
    def _per_haul(self) -> dict[int, Floats]:
        """By row, for those that have it."""
        terms = enumerate(self.terms, len(self.payload_t) + len(self.feed_min_t))
        return {row: term.per_haul for row, term in terms if term.per_haul is not None}

    def lines(self, rows: Ints, hauls: Ints) -> Floats:
        """[row, haul]: what a trip adds to each of some rows, which are in rising order.

        All rows by all hauls would not fit in memory on a mine with many plants.
        """
        fleets = len(self.payload_t)
        first_term = fleets + len(self.feed_min_t)
        a, b = rows.searchsorted((fleets, first_term))
        place, payload_t = self.haul_destination[hauls], self.haul_payload_t[hauls]
        lines, terms = np.empty((len(rows), len(hauls))), rows[b:, None]
        lines[:a] = (rows[:a, None] == self.haul_fleet[hauls]) * self.haul_minutes[hauls]
        lines[a:b] = (rows[a:b, None] - fleets == place) * payload_t
        where = self.rows.destination[terms]
        lines[b:] = self._per_tonne[terms - first_term, self.haul_material[hauls]] * payload_t
        lines[b:] += self.rows.per_trip[terms]
        for row, per_haul in self._per_haul.items():
            lines[rows == row] += per_haul[hauls]
        lines[b:] *= (where == place) | (where == EVERYWHERE)
        return lines

    def entries(self, hauls: Ints) -> tuple[Ints, Ints, Floats]:
        """(row, place in `hauls`, value) of the coefficients that are not zero, row by row."""
        parts = [(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))]
        for place in np.unique(self.haul_destination[hauls]):
            own = np.flatnonzero(self.haul_destination[hauls] == place)
            rows = np.flatnonzero(np.isin(self.rows.destination, (place, EVERYWHERE)))
            lines = self.lines(rows, hauls[own])
            row, at = np.nonzero(lines)
            parts.append((rows[row], own[at], lines[row, at]))
        row, at, value = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(row * len(hauls) + at, kind="stable")
        return row[order], at[order], value[order]

    def dug_t(self, trips: Ints) -> Floats:
        """By front, with a last 0 for IDLE."""
        used = trips.nonzero()[0]
        tonnes, fronts = trips[used] * self.haul_payload_t[used], self.may_work.shape[1]
        return np.bincount(self.haul_front[used], tonnes, fronts + 1).astype(np.float64)

    def totals(self, solution: Solution) -> Floats:
        """By row: what a plan adds up to."""
        front_of, trips = solution
        used = trips.nonzero()[0]
        totals = self.lines(np.arange(len(self.rows.goal)), used) @ trips[used]
        if self.dug_row is not None:
            totals[self.dug_row] += self.per_dug @ self.dug_t(trips)[front_of]
        return totals

    def costs(self, solution: Solution) -> Floats:
        """What each row adds to its goal."""
        rows, excess = self.rows, self.totals(solution) - self.rows.limit
        return rows.over * np.maximum(excess, 0) + rows.under * np.maximum(-excess, 0)

    def values(self, solution: Solution) -> dict[str, float]:
        """By goal, in its own unit."""
        by_goal = np.bincount(self.rows.goal - HARD, self.costs(solution), 1 + len(self.goals))
        return dict(zip(self.goals, by_goal[1:].tolist(), strict=True))

    def is_feasible(self, solution: Solution) -> bool:
        """Whether a plan keeps every rule, to within RULE_SLACK."""
        front_of, trips = solution
        placed = (front_of != IDLE).nonzero()[0]
        digger = np.full(self.may_work.shape[1], IDLE)
        digger[front_of[placed]] = placed
        used = trips.nonzero()[0]
        loader = digger[self.haul_front[used]]
        if (
            (digger[front_of[placed]] != placed).any()
            or not self.may_work[placed, front_of[placed]].all()
            or (trips[used] < 0).any()
            or (loader == IDLE).any()
            or not self.can_load[loader, self.haul_fleet[used]].all()
        ):
            return False
        tonnes = trips[used] * self.haul_payload_t[used]
        dug = np.bincount(loader, tonnes, len(self.capacity_t))
        taken = np.bincount(self.haul_material[used], tonnes, len(self.material_tonnes))
        rows, totals = self.rows, self.totals(solution)
        broken = (totals < rows.low - RULE_SLACK) | (totals > rows.high + RULE_SLACK)
        return bool(
            (dug <= self.capacity_t + RULE_SLACK).all()
            and (taken <= self.material_tonnes + RULE_SLACK).all()
            and not (broken & (rows.goal == HARD)).any()
            and not len(self.small_deliveries(trips))
        )
