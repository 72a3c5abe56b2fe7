"""One scenario of a mine as arrays, and the rules of the problem as rows over its hauls."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exact.levels import TRIPS
from exact.tolerances import RULE_SLACK

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

IDLE = -1  # the front of an excavator that has none
HARD = -1  # the goal of a row that must hold
EVERYWHERE = -1  # the destination of a deviation that counts all hauls


class Solution(NamedTuple):
    front_of: Ints  # by excavator, or IDLE
    trips: Ints  # by haul


class Deviations(NamedTuple):
    """The terms of the tonnage goals. Each is a signed sum over the tonnes hauled to one place."""

    goal: Ints
    destination: Ints  # or EVERYWHERE
    per_tonne: Floats  # [term, material]
    over: Floats  # the goal's cost for each tonne above zero
    under: Floats  # and for each tonne below


class Rows(NamedTuple):
    """The rows that tie fronts together: fleets, then destinations, then deviations, then trips.

    A HARD row keeps its total between `low` and `high`. Any other adds to its goal `over` for each
    unit above zero and `under` for each unit below. `Problem.lines` gives the coefficients.
    """

    low: Floats
    high: Floats
    goal: Ints
    over: Floats
    under: Floats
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
    deviations: Deviations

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
    def rows(self) -> Rows:
        terms = self.deviations
        fleets, places = len(self.payload_t), len(self.feed_min_t)
        hard, soft = np.zeros(fleets + places), np.zeros(len(terms.goal) + 1)
        return Rows(
            low=np.concatenate([np.zeros(fleets), self.feed_min_t, soft]),
            high=np.concatenate([self.fleet_minutes, self.feed_max_t, soft]),
            goal=np.concatenate([np.full(len(hard), HARD), terms.goal, [TRIPS]]),
            over=np.concatenate([hard, terms.over, [1.0]]),
            under=np.concatenate([hard, terms.under, [0.0]]),
            destination=np.concatenate(
                [np.full(fleets, EVERYWHERE), np.arange(places), terms.destination, [EVERYWHERE]]
            ),
        )

    def lines(self, rows: Ints, hauls: Ints) -> Floats:
        """[row, haul]: what a trip adds to each of some rows, which are in rising order.

        All rows by all hauls would not fit in memory on a mine with many plants.
        """
        terms, fleets = self.deviations, len(self.payload_t)
        first_term = fleets + len(self.feed_min_t)
        a, b, c = np.searchsorted(rows, (fleets, first_term, first_term + len(terms.goal)))
        place, payload_t = self.haul_destination[hauls], self.haul_payload_t[hauls]
        lines, term = np.ones((len(rows), len(hauls))), rows[b:c] - first_term
        lines[:a] = (rows[:a, None] == self.haul_fleet[hauls]) * self.haul_minutes[hauls]
        lines[a:b] = (rows[a:b, None] - fleets == place) * payload_t
        where = terms.destination[term, None]
        lines[b:c] = terms.per_tonne[term][:, self.haul_material[hauls]]
        lines[b:c] *= ((where == place) | (where == EVERYWHERE)) * payload_t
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
        rows, totals = self.rows, self.totals(trips)
        return rows.over * np.maximum(totals, 0) + rows.under * np.maximum(-totals, 0)

    def values(self, trips: Ints) -> Floats:
        """The four goal values, indexed by goal."""
        by_goal = np.bincount(self.rows.goal - HARD, self.costs(trips), minlength=5)
        return by_goal[1:].astype(np.float64)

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
