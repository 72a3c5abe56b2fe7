"""One scenario of a mine as arrays, and the rules of the problem as rows over its hauls."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.model.terms import EVERYWHERE, Term
from exact.tolerances import RULE_SLACK

IDLE = -1  # the front of an excavator that has none
HARD = -1  # the goal of a row that must hold


class Solution(NamedTuple):
    front_of: Ints  # by excavator, or IDLE
    trips: Ints  # by haul


class Rows(NamedTuple):
    """The rows that tie fronts together: fleets, then destinations, then each goal's terms.

    A HARD row keeps its total between `low` and `high`. Any other adds to its goal `over` for each
    unit above `limit` and `under` for each unit below. `Problem.lines` gives the coefficients.
    """

    low: Floats
    high: Floats
    goal: Ints  # a place in `Problem.goals`, or HARD
    over: Floats
    under: Floats
    limit: Floats
    per_trip: Floats  # above zero where it counts trips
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
    def terms(self) -> list[Term]:
        terms = [term for own in self.goals.values() for term in own]
        assert not any(term.under and term.limit for term in terms)
        return terms

    def least_feed_t(self, ceilings: Mapping[str, float]) -> Floats:
        """By destination: what the rules ask, and the goals on shortfalls under these ceilings."""
        least_t = self.feed_min_t.copy()
        for goal, ceiling in ceilings.items():
            for term in (term for term in self.goals[goal] if term.least_t):
                at = term.destination
                least_t[at] = max(least_t[at], term.least_t - ceiling / term.over)
        return least_t

    @cached_property
    def full_feed_t(self) -> Floats:
        """By destination: the least that leaves no shortfall, as a rule or as a goal."""
        return self.least_feed_t(dict.fromkeys(self.goals, 0.0))

    @cached_property
    def _per_tonne(self) -> Floats:
        """[term, material]"""
        return np.array(
            [np.broadcast_to(t.per_tonne, self.material_tonnes.shape) for t in self.terms]
        )

    @cached_property
    def rows(self) -> Rows:
        fleets, places = len(self.payload_t), len(self.feed_min_t)
        hard, soft = np.zeros(fleets + places), np.zeros(len(self.terms))
        goal = np.repeat(np.arange(len(self.goals)), [len(own) for own in self.goals.values()])
        figures = zip(*((t.over, t.under, t.limit, t.per_trip) for t in self.terms), strict=True)
        where = [*[EVERYWHERE] * fleets, *range(places), *(t.destination for t in self.terms)]
        over, under, limit, per_trip = (np.append(hard, column) for column in figures)
        return Rows(
            np.concatenate([np.zeros(fleets), self.feed_min_t, soft]),
            np.concatenate([self.fleet_minutes, self.feed_max_t, soft]),
            np.append(np.full(len(hard), HARD), goal),
            *(over, under, limit, per_trip),
            np.array(where, np.int64),
        )

    @property
    def counting_goal(self) -> str:
        """The goal that is the number of trips."""
        return next(name for name, own in self.goals.items() if any(t.per_trip for t in own))

    def rows_of(self, goal: str) -> Ints:
        return self._rows_by_goal[goal]

    @cached_property
    def _rows_by_goal(self) -> dict[str, Ints]:
        return {goal: np.flatnonzero(self.rows.goal == at) for at, goal in enumerate(self.goals)}

    def is_local(self, goal: str) -> bool:
        """Whether each of a goal's terms is about one destination alone."""
        return all(term.destination != EVERYWHERE for term in self.goals[goal])

    def may_lower(self, goal: str) -> Bools:
        """By haul. Where it is False, one more trip never lowers the goal."""
        return self._may_lower_by_goal[goal]

    @cached_property
    def _may_lower_by_goal(self) -> dict[str, Bools]:
        return {goal: self._may_lower(goal) for goal in self.goals}

    def _may_lower(self, goal: str) -> Bools:
        is_place, is_material = np.zeros(len(self.feed_min_t), bool), self._lowering(goal)
        is_place[[t.destination for t in self.goals[goal] if t.destination != EVERYWHERE]] = True
        return is_place[self.haul_destination] | is_material[self.haul_material]

    def wants_waste(self, goal: str) -> bool:
        return bool((self._lowering(goal) & ~self.material_is_ore).any())

    def _lowering(self, goal: str) -> Bools:
        """By material: whether it can lower a goal wherever it goes."""
        lowers = np.zeros(len(self.material_tonnes), bool)
        for term in self.goals[goal]:
            if term.destination == EVERYWHERE:
                lowers |= (term.over * term.per_tonne < 0) | (term.under * term.per_tonne > 0)
        return lowers

    def lines(self, rows: Ints, hauls: Ints) -> Floats:
        """[row, haul]: what a trip adds to each of some rows, which are in rising order.

        All rows by all hauls would not fit in memory on a mine with many plants.
        """
        fleets = len(self.payload_t)
        first_term = fleets + len(self.feed_min_t)
        a, b = np.searchsorted(rows, (fleets, first_term))
        place, payload_t = self.haul_destination[hauls], self.haul_payload_t[hauls]
        lines, terms = np.empty((len(rows), len(hauls))), rows[b:, None]
        lines[:a] = (rows[:a, None] == self.haul_fleet[hauls]) * self.haul_minutes[hauls]
        lines[a:b] = (rows[a:b, None] - fleets == place) * payload_t
        where = self.rows.destination[terms]
        lines[b:] = self._per_tonne[terms - first_term, self.haul_material[hauls]] * payload_t
        lines[b:] += self.rows.per_trip[terms]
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

    def totals(self, trips: Ints) -> Floats:
        used = np.flatnonzero(trips)
        return self.lines(np.arange(len(self.rows.goal)), used) @ trips[used]

    def costs(self, trips: Ints) -> Floats:
        """What each row adds to its goal."""
        rows, excess = self.rows, self.totals(trips) - self.rows.limit
        return rows.over * np.maximum(excess, 0) + rows.under * np.maximum(-excess, 0)

    def values(self, trips: Ints) -> dict[str, float]:
        by_goal = np.bincount(self.rows.goal - HARD, self.costs(trips), 1 + len(self.goals))
        return dict(zip(self.goals, by_goal[1:].tolist(), strict=True))

    def is_feasible(self, solution: Solution) -> bool:
        front_of, trips = solution
        placed = np.flatnonzero(front_of != IDLE)
        digger = np.full(self.may_work.shape[1], IDLE)
        digger[front_of[placed]] = placed
        used = np.flatnonzero(trips)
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
        rows, totals = self.rows, self.totals(trips)
        broken = (totals < rows.low - RULE_SLACK) | (totals > rows.high + RULE_SLACK)
        return bool(
            (dug <= self.capacity_t + RULE_SLACK).all()
            and (taken <= self.material_tonnes + RULE_SLACK).all()
            and not (broken & (rows.goal == HARD)).any()
        )
