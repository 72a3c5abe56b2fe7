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

    A HARD row keeps `per_trip @ trips` between `low` and `high`. Any other adds to its goal `over`
    for each unit above zero and `under` for each unit below.
    """

    per_trip: Floats  # [row, haul]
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
        terms, payload = self.deviations, self.haul_payload_t
        fleets, places = len(self.payload_t), len(self.feed_min_t)
        counted = np.isin(terms.destination, EVERYWHERE)[:, None] | (
            terms.destination[:, None] == self.haul_destination
        )
        per_trip = np.vstack(
            [
                (np.arange(fleets)[:, None] == self.haul_fleet) * self.haul_minutes,
                (np.arange(places)[:, None] == self.haul_destination) * payload,
                counted * terms.per_tonne[:, self.haul_material] * payload,
                np.ones((1, len(payload))),
            ]
        )
        hard, soft = np.zeros(fleets + places), np.zeros(len(terms.goal) + 1)
        return Rows(
            per_trip=np.ascontiguousarray(per_trip),
            low=np.concatenate([np.zeros(fleets), self.feed_min_t, soft]),
            high=np.concatenate([self.fleet_minutes, self.feed_max_t, soft]),
            goal=np.concatenate([np.full(len(hard), HARD), terms.goal, [TRIPS]]),
            over=np.concatenate([hard, terms.over, [1.0]]),
            under=np.concatenate([hard, terms.under, [0.0]]),
            destination=np.concatenate(
                [np.full(fleets, EVERYWHERE), np.arange(places), terms.destination, [EVERYWHERE]]
            ),
        )

    def costs(self, trips: Ints) -> Floats:
        """What each row adds to its goal."""
        rows, totals = self.rows, self._totals(trips)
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
        rows, totals = self.rows, self._totals(trips)
        broken = (totals < rows.low - RULE_SLACK) | (totals > rows.high + RULE_SLACK)
        return bool(
            (dug <= self.capacity_t + RULE_SLACK).all()
            and (taken <= self.material_tonnes + RULE_SLACK).all()
            and not (broken & (rows.goal == HARD)).any()
        )

    def _totals(self, trips: Ints) -> Floats:
        used = np.flatnonzero(trips)
        return self.rows.per_trip[:, used] @ trips[used]
