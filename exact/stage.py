"""One lexicographic stage: its goal, the ceilings of the earlier ones, and its arrays."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exact.kernels.pricing import NO_PARENT, Model
from exact.ledger import Ledger, Levels
from exact.levels import STRIPPING, TRIPS
from exact.limits import WholeLimits
from exact.problem import HARD, Floats, Ints, Solution
from exact.staffing import staff

# What a relaxation pays, in the objective's unit, for each tonne, minute or trip over a limit.
# Any figure gives a valid bound; a larger one a tighter bound and a less accurate LP.
PENALTY = 1e4

# The LPs and the tree are dense. A stage beyond these has no model, and so no search of its own.
MOST_TERMS = 600
MOST_ROWS = 2000
MOST_ENTRIES = 100_000_000


class Row(NamedTuple):
    """A row of the Model before scaling. An excess adds at least `least_cost` to its parent."""

    per_trip: Floats
    limit: float
    weight: float = PENALTY
    parent: int = NO_PARENT
    least_cost: float = 0.0


class Stage:
    """Minimise one goal within `caps`. With `caps` None, just find a plan."""

    def __init__(self, ledger: Ledger, limits: WholeLimits, caps: Levels | None) -> None:
        self.ledger, self.limits, self.caps = ledger, limits, caps
        self.problem, self.ranking = ledger.problem, ledger.ranking
        self.goal = TRIPS if caps is None else self.ranking.order[len(caps)]
        self.ceilings = ledger.ceilings(caps or ())
        self.goals = (*self.ranking.order[: len(caps or ())], self.goal)
        self.hauls = self._useful_hauls()
        self.haul_material = self.problem.haul_material[self.hauls]
        self.tight_rows: list[int] = []  # of the earlier goals that could not be met in full
        terms = sum(len(self._terms(goal)[0]) for goal in self.goals)
        rows = terms + self._count_rules()
        self.is_too_large = (
            terms > MOST_TERMS or rows > MOST_ROWS or rows * len(self.hauls) > MOST_ENTRIES
        )
        if not self.is_too_large:
            self._build_model(self._rows())
        may_work, fronts = self.problem.may_work, self.problem.haul_front[self.hauls]
        has_hauls = np.bincount(fronts, minlength=may_work.shape[1]) > 0
        self.fronts = np.flatnonzero(has_hauls & may_work.any(axis=0))

    @property
    def leader(self) -> Solution | None:
        return None if self.caps is None else self.ledger.best_within(self.caps).solution

    @property
    def aim(self) -> int:
        """The highest level that would be an improvement."""
        if self.caps is None:
            return self.limits.most_trips if self.ledger.best is None else -1
        return self.ledger.best_within(self.caps).levels[len(self.caps)] - 1

    @property
    def floor(self) -> int:
        """No lower level is possible, or wanted."""
        return self.limits.most_trips if self.caps is None else self.ledger.floor(self.caps)

    def ceiling(self, level: int) -> float:
        return self.ranking.ceiling(self.goal, level)

    def level_of_bound(self, bound: float) -> int:
        return self.ranking.level_of_bound(self.goal, bound if bound > 0 else 0.0)

    def prove(self, level: int, witness: str) -> None:
        """Record that no plan of this stage has a lower level."""
        if self.caps is not None:
            self.ledger.prove(self.caps, level, witness)
        elif level > self.limits.most_trips:
            self.ledger.infeasible = True

    def offer(self, trips: Ints) -> bool:
        """Hand trips to the ledger. False if no crew can load them."""
        solution = staff(self.problem, trips)
        if solution is not None:
            self.ledger.offer(solution)
        return solution is not None

    def _useful_hauls(self) -> Ints:
        """Waste only uses up excavators and trucks, until the stripping goal asks for it."""
        is_ore = self.problem.material_is_ore[self.problem.haul_material]
        return np.flatnonzero(is_ore | (STRIPPING in self.goals))

    def _count_rules(self) -> int:
        return len(self.limits.fleet_minutes) + 2 * len(self.limits.feed_max_t)

    def _rules(self) -> Iterator[Row]:
        limits = self.limits
        lines = self.problem.lines(np.flatnonzero(self.problem.rows.goal == HARD), self.hauls)
        highs = np.concatenate([limits.fleet_minutes, limits.feed_max_t])
        lows = np.concatenate([np.zeros(len(limits.fleet_minutes)), limits.feed_min_t])
        for line, low, high in zip(lines, lows, highs, strict=True):
            if high < math.inf and line.any():
                yield Row(line, high)
            if low > 0:
                yield Row(-line, -low)

    def _terms(self, goal: int) -> tuple[Ints, float]:
        """The rows of the problem that add to a goal, and a constant that does."""
        return np.flatnonzero(self.problem.rows.goal == goal), 0.0

    def _rows(self) -> list[Row]:
        source = self.problem.rows
        rows = list(self._rules())
        for index, goal in enumerate(self.goals):
            # over * max(t, 0) + under * max(-t, 0) is (over + under) * max(t, 0) - under * t.
            terms, constant = self._terms(goal)
            lines = self.problem.lines(terms, self.hauls)
            if goal == TRIPS:
                line = lines[0]
            else:
                goal_row, line = len(rows) + len(terms), -source.under[terms] @ lines
                for term, per_trip in zip(terms, lines, strict=True):
                    over, under = source.over[term], source.under[term]
                    rows.append(Row(per_trip, 0.0, over + under, goal_row, over))
            if goal == self.goal:
                rows.append(Row(line, -constant, 1.0))
            else:
                if self.caps and self.caps[index] > 0 and len(terms):
                    self.tight_rows.append(len(rows))
                rows.append(Row(line, self.ceilings[goal] - constant))
        return rows

    def _build_model(self, rows: list[Row]) -> None:
        problem, limits = self.problem, self.limits
        lines, limit, weight, parent, least_cost = map(np.array, zip(*rows, strict=True))
        largest = np.abs(lines).max(axis=1, initial=0)
        unit, is_term = np.where(largest > 0, largest, 1.0), parent != NO_PARENT
        for goal_row in set(parent[is_term].tolist()):
            unit[goal_row] = (weight * unit)[parent == goal_row].max()
        parent_unit = np.where(is_term, unit[parent], 1.0)
        self.objective_unit = float(unit[-1])
        self.excess_cost = least_cost * unit / parent_unit
        groups = problem.can_load.tolist()
        fronts, materials = problem.may_work.shape[1], len(limits.material_t)
        self.model = Model(
            per_trip=np.ascontiguousarray(lines.T / unit),
            limit=limit / unit,
            magnitude=(np.abs(limit) + largest * limits.most_trips) / unit,
            parent=parent.astype(np.int64),
            weight=weight * unit / parent_unit,
            first_material=np.searchsorted(problem.material_front, np.arange(fronts + 1)),
            first_haul=np.searchsorted(self.haul_material, np.arange(materials + 1)),
            material_t=limits.material_t,
            haul_fleet=problem.haul_fleet[self.hauls],
            haul_payload_t=problem.haul_payload_t[self.hauls],
            capacity_t=limits.capacity_t,
            can_load=problem.can_load,
            fleet_group=np.array([groups.index(group) for group in groups], np.int64),
            may_work=problem.may_work,
        )
