"""One lexicographic stage: its goal, the ceilings of the earlier ones, and its arrays."""

import math
from functools import cache

import numpy as np

from exact.kernels.pricing import NO_PARENT, Model
from exact.ledger import Ledger, Levels
from exact.levels import STRIPPING, TRIPS
from exact.loads import Loads
from exact.problem import HARD, Floats, Ints, Problem
from exact.staffing import staff
from exact.tolerances import RULE_SLACK

# What a relaxation pays, in the objective's unit, for each tonne, minute or trip over a limit.
# Any figure gives a valid bound; a larger one a tighter bound and a less accurate LP.
CEILING_PENALTY = 1e4
RULE_PENALTY = 1e4


class Limits:
    """A problem's limits, rounded inwards to what whole loads can add up to."""

    def __init__(self, problem: Problem) -> None:
        @cache
        def loads(*fleets: bool) -> Loads:
            return Loads(problem.payload_t[list(fleets)])

        def fleets_by(owner: Ints, count: int) -> list[list[bool]]:
            used = np.zeros((count, len(problem.payload_t)), bool)
            used[owner, problem.haul_fleet] = True
            return list(used.tolist())

        def at_most(limits: Floats, fleets: list[list[bool]]) -> Floats:
            pairs = zip(limits.tolist(), fleets, strict=True)
            return np.array([loads(*used).at_most(limit) for limit, used in pairs]) + RULE_SLACK

        self.capacity_t = at_most(problem.capacity_t, problem.can_load.tolist())
        tonnes = np.minimum(problem.material_tonnes, problem.capacity_t.max(initial=0))
        self.material_t = at_most(tonnes, fleets_by(problem.haul_material, len(tonnes)))
        feeders = fleets_by(problem.haul_destination, len(problem.feed_min_t))
        self.feed_max_t = at_most(problem.feed_max_t, feeders)
        least = [
            loads(*used).at_least(limit) if any(used) else limit
            for limit, used in zip(problem.feed_min_t.tolist(), feeders, strict=True)
        ]
        self.feed_min_t = np.array(least) - RULE_SLACK
        self.fleet_minutes = problem.fleet_minutes + RULE_SLACK
        self.most_trips = math.ceil(self.capacity_t.sum() / problem.payload_t.min(initial=math.inf))


class Stage:
    """Minimise one goal within `caps`. With `caps` None, just find a plan."""

    def __init__(self, ledger: Ledger, limits: Limits, caps: Levels | None) -> None:
        self.ledger, self.limits, self.caps = ledger, limits, caps
        self.problem, self.ranking = ledger.problem, ledger.ranking
        self.goal = TRIPS if caps is None else self.ranking.order[len(caps)]
        self.ceilings = ledger.ceilings(caps or ())
        self.goals = (*self.ranking.order[: len(caps or ())], self.goal)
        is_ore = self.problem.material_is_ore[self.problem.haul_material]
        # Waste only uses up excavators and trucks, until the stripping goal asks for it.
        self.hauls = np.flatnonzero(is_ore | (STRIPPING in self.goals))
        self.haul_material = self.problem.haul_material[self.hauls]
        self.haul_front = self.problem.haul_front[self.hauls]
        self._build_model()
        has_hauls = np.bincount(self.haul_front, minlength=self.problem.may_work.shape[1]) > 0
        self.fronts = np.flatnonzero(has_hauls & self.problem.may_work.any(axis=0))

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

    def leader_fronts(self) -> Ints | None:
        """Where the excavators stand in the stage's best plan."""
        return None if self.caps is None else self.ledger.best_within(self.caps).solution.front_of

    def ceiling(self, level: int) -> float:
        return self.ranking.ceiling(self.goal, level)

    def level_of_bound(self, bound: float) -> int:
        return self.ranking.level_of_bound(self.goal, bound if bound > 0 else 0.0)

    def prove(self, level: int) -> None:
        """Record that no plan of this stage has a lower level."""
        if self.caps is not None:
            self.ledger.prove(self.caps, level)
        elif level > self.limits.most_trips:
            self.ledger.infeasible = True

    def offer(self, hauls: Ints, trips: Floats) -> bool:
        """Hand trips on some of the stage's hauls to the ledger. False if no crew can load them."""
        everywhere = np.zeros(len(self.problem.haul_material), np.int64)
        everywhere[self.hauls[hauls]] = np.rint(trips)
        solution = staff(self.problem, everywhere)
        if solution is not None:
            self.ledger.offer(solution)
        return solution is not None

    def _build_model(self) -> None:
        problem, limits = self.problem, self.limits
        lines, limit, parent, weight, over = map(np.array, zip(*self._rows(), strict=True))
        unit = np.abs(lines).max(axis=1, initial=0)
        is_term = parent != NO_PARENT
        unit[unit == 0] = 1.0
        for goal_row in set(parent[is_term].tolist()):
            unit[goal_row] = (weight * unit)[parent == goal_row].max()
        parent_unit = np.where(is_term, unit[parent], 1.0)
        self.objective_unit = float(unit[-1])
        self.excess_cost = over * unit / parent_unit  # the least that an excess adds to its goal
        _, fleet_group = np.unique(problem.can_load, axis=0, return_inverse=True)
        fronts, materials = problem.may_work.shape[1], len(limits.material_t)
        per_trip = np.ascontiguousarray(lines.T / unit)
        self.model = Model(
            per_trip=per_trip,
            limit=limit / unit,
            magnitude=np.abs(limit / unit)
            + np.abs(per_trip).max(axis=0, initial=0) * limits.most_trips,
            parent=parent,
            weight=weight * unit / parent_unit,
            first_material=np.searchsorted(problem.material_front, np.arange(fronts + 1)),
            first_haul=np.searchsorted(self.haul_material, np.arange(materials + 1)),
            material_t=limits.material_t,
            haul_fleet=problem.haul_fleet[self.hauls],
            haul_payload_t=problem.haul_payload_t[self.hauls],
            capacity_t=limits.capacity_t,
            can_load=problem.can_load,
            fleet_group=fleet_group.ravel(),
            may_work=problem.may_work,
        )

    def _rows(self) -> list[tuple[Floats, float, int, float, float]]:
        """(coefficients, limit, parent, weight, cost of an excess) for each row of the model."""
        source, limits = self.problem.rows, self.limits
        lines = source.per_trip[:, self.hauls]
        highs = np.concatenate([limits.fleet_minutes, limits.feed_max_t])
        lows = np.concatenate([np.zeros(len(limits.fleet_minutes)), limits.feed_min_t])
        rows = []
        for line, low, high in zip(lines[source.goal == HARD], lows, highs, strict=True):
            if high < math.inf and line.any():
                rows.append((line, high, NO_PARENT, RULE_PENALTY, 0.0))
            if low > 0:
                rows.append((-line, -low, NO_PARENT, RULE_PENALTY, 0.0))
        for goal in self.goals:
            # over * max(t, 0) + under * max(-t, 0) is (over + under) * max(t, 0) - under * t.
            terms = np.flatnonzero(source.goal == goal)
            if goal == TRIPS:
                line = lines[terms[0]]
            else:
                goal_row, line = len(rows) + len(terms), -source.under[terms] @ lines[terms]
                for term in terms:
                    over, under = source.over[term], source.under[term]
                    rows.append((lines[term], 0.0, goal_row, over + under, over))
            if goal == self.goal:
                rows.append((line, 0.0, NO_PARENT, 1.0, 0.0))
            else:
                rows.append((line, self.ceilings[goal], NO_PARENT, CEILING_PENALTY, 0.0))
        return rows
