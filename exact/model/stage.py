"""One stage of the lexicographic optimization, as the dense model that the kernels work on.

A stage minimises one goal, with the mine's rules and a ceiling on each earlier goal as constraints.
As in goal programming, each term has a deviation (its excess over its limit), and a goal's row is
the weighted sum of its terms' deviations. That row is their parent.

The model is made as small and as tight as the stage allows. Hauls that can help no goal in play are
left out, such as waste before the stripping goal. Limits are rounded inwards to whole loads, and
under a ceiling on the feed goal each plant's least feed is such a limit. Every row is scaled to a
largest coefficient of about 1, which is what the kernels' tolerances assume.
"""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from exact.arrays import Floats, Ints
from exact.kernels.pricing import NO_PARENT, Model
from exact.model.assumptions import counting_goal, is_constant, least_feed_t
from exact.model.ledger import FeasibilityBounds, Ledger, Levels, SearchBounds, StageBounds
from exact.model.levels import Criterion
from exact.model.limits import WholeLimits, off_the_edge
from exact.model.matching import assign_excavators
from exact.model.problem import HARD, Solution
from exact.tolerances import RULE_SLACK

# What a relaxation pays, in the objective's unit, for each tonne, minute or trip over a limit.
# Any figure gives a valid bound; a larger one a tighter bound and a less accurate LP. Money
# counts as the tonnes that it pays for, so that the currency does not matter.
PENALTY = 1e4

# The LPs and the tree are dense. A stage beyond these has no model, and so no search of its own.
MOST_TERMS = 600
MOST_ROWS = 2000
MOST_ENTRIES = 100_000_000


class ModelRow(NamedTuple):
    """A row of the Model before scaling. An excess adds at least `least_cost` to its parent."""

    per_trip: Floats
    limit: float
    weight: float = PENALTY
    parent: int = NO_PARENT
    least_cost: float = 0.0
    is_priced: bool = False  # by who digs


class FixedBlends(NamedTuple):
    """Plants that get exactly these tonnes, by delivery, and what each row costs with them.

    A delivery is one material to one destination, by any fleet.
    """

    plants: tuple[int, ...] = ()
    tonnes: Mapping[int, float] = {}
    costs: Floats = np.zeros(0)


NOTHING_FIXED = FixedBlends()


class Stage:
    """Minimise one goal within `caps`. With `caps` None, just find a plan.

    By default its findings go to the ledger. A stage with fixed blends needs its own `bounds`.
    """

    def __init__(
        self,
        ledger: Ledger,
        limits: WholeLimits,
        caps: Levels | None,
        bounds: SearchBounds | None = None,
        fixed: FixedBlends = NOTHING_FIXED,
    ) -> None:
        self.ledger, self.limits, self.caps, self.fixed = ledger, limits, caps, fixed
        self.problem = problem = ledger.problem
        if caps is None:
            self.goals = [Criterion(counting_goal(problem), 1.0, is_count=True)]
            self.bounds = bounds or FeasibilityBounds(ledger, limits.most_trips)
        else:
            self.goals = list(ledger.ranking[: len(caps) + 1])
            self.bounds = bounds or StageBounds(ledger, caps)
        self.goal, ceilings = self.goals[-1], ledger.ceilings(caps or ())
        self.ceilings = {
            name: off_the_edge(c, limits.granularity[name]) for name, c in ceilings.items()
        }
        self.hauls = self._useful_hauls()
        self.haul_material = problem.haul_material[self.hauls]
        has_hauls = np.bincount(problem.haul_front[self.hauls], None, problem.may_work.shape[1]) > 0
        self.fronts = np.flatnonzero(has_hauls & problem.may_work.any(axis=0))
        self.is_priced = any(problem.dug_row in problem.rows_of(goal.name) for goal in self.goals)
        self.tight_rows: list[int] = []  # of the earlier goals that could not be met in full
        terms = sum(len(self._terms(goal)[0]) for goal in self.goals)
        rows = terms + len(limits.fleet_minutes) + 2 * (len(limits.feed_max_t) + len(fixed.tonnes))
        rows += len(problem.rules)
        self.is_too_large = (
            terms > MOST_TERMS or rows > MOST_ROWS or rows * len(self.hauls) > MOST_ENTRIES
        )
        if not self.is_too_large:
            self._build_model(self._rows())

    @property
    def incumbent(self) -> Solution | None:
        return self.bounds.incumbent

    @property
    def cutoff(self) -> int:
        return self.bounds.cutoff

    @property
    def floor(self) -> int:
        return self.bounds.floor

    def ceiling(self, level: int) -> float:
        """A value of the stage's goal that no plan within a level exceeds."""
        return off_the_edge(self.goal.ceiling(level), self.limits.granularity[self.goal.name])

    def offer(self, trips: Ints) -> bool:
        """Hand trips to the ledger. False if they have a small parcel, or nobody can load them."""
        if len(self.problem.small_deliveries(trips)):
            return False
        solution = assign_excavators(self.problem, trips)
        if solution is not None:
            self.ledger.offer(solution)
        return solution is not None

    def _useful_hauls(self) -> Ints:
        """A haul that feeds no plant and lowers no goal in play only uses up machines."""
        problem, (plants, tonnes, _) = self.problem, self.fixed
        is_useful = np.any([self.limits.is_useful[goal.name] for goal in self.goals], axis=0)
        if plants:
            is_free = ~np.isin(problem.haul_destination, plants)
            is_useful = (is_useful & is_free) | np.isin(problem.haul_delivery, list(tonnes))
        return np.flatnonzero(is_useful)

    def _rules(self) -> Iterator[ModelRow]:
        """The rows that must hold: fleets, destinations, added rules and fixed blends."""
        problem, limits, hauls = self.problem, self.limits, self.hauls
        lines = problem.lines(np.flatnonzero(problem.rows.goal == HARD), hauls)
        added = np.array([rule.limit + RULE_SLACK for rule in problem.rules])
        highs = np.concatenate([limits.fleet_minutes, limits.feed_max_t, added])
        least_t = limits.at_least(least_feed_t(problem, self.ceilings))
        lows = np.concatenate([np.zeros(len(limits.fleet_minutes)), least_t, np.zeros(len(added))])
        for line, low, high in zip(lines, lows, highs, strict=True):
            if high < 0 or (high < math.inf and line.any()):
                yield ModelRow(line, high)
            if low > 0:
                yield ModelRow(-line, -low)
        for delivery, tonnes in self.fixed.tonnes.items():
            line = (problem.haul_delivery[hauls] == delivery) * problem.haul_payload_t[hauls]
            yield ModelRow(line, tonnes + RULE_SLACK)
            yield ModelRow(-line, RULE_SLACK - tonnes)

    def _terms(self, goal: Criterion) -> tuple[Ints, float]:
        """The rows of the problem that add to a goal, and what those of fixed plants add."""
        terms = self.problem.rows_of(goal.name)
        if not self.fixed.plants:
            return terms, 0.0
        own = self.problem.goals[goal.name]
        fixed = np.array([is_constant(term, self.fixed.plants) for term in own], bool)
        return terms[~fixed], float(self.fixed.costs[terms[fixed]].sum())

    def _rows(self) -> list[ModelRow]:
        """The rules, then each goal's deviations and its own row. The objective comes last."""
        source, penalty = self.problem.rows, PENALTY * self._per_tonne(self.goal)
        rows = [rule._replace(weight=penalty) for rule in self._rules()]
        for index, goal in enumerate(self.goals):
            terms, constant = self._terms(goal)
            lines = self.problem.lines(terms, self.hauls)
            if goal.is_count:
                line = source.over[terms] @ lines
            else:
                # over * max(t, 0) + under * max(-t, 0) is (over + under) * max(t, 0) - under * t.
                goal_row, line = len(rows) + len(terms), -source.under[terms] @ lines
                for term, per_trip in zip(terms, lines, strict=True):
                    over, under = source.over[term], source.under[term]
                    costs, is_priced = (over + under, goal_row, over), term == self.problem.dug_row
                    rows.append(ModelRow(per_trip, source.limit[term], *costs, is_priced))
            if goal is self.goal:
                rows.append(ModelRow(line, -constant, 1.0))
            else:
                if self.caps and self.caps[index] > 0 and len(terms):
                    self.tight_rows.append(len(rows))
                ceiling = self.ceilings[goal.name] - constant
                rows.append(ModelRow(line, ceiling, penalty / self._per_tonne(goal)))
        return rows

    def _per_tonne(self, goal: Criterion) -> float:
        """About the most that a tonne adds to a goal by its haul and its excavator, or 1."""
        problem, most = self.problem, 1.0
        for term in problem.goals[goal.name]:
            if term.per_haul is not None:
                most = max(most, (term.per_haul / problem.haul_payload_t).max(initial=0))
            if term.per_dug is not None:
                most = max(most, term.per_dug.max(initial=0))
        return float(most)

    def _build_model(self, rows: list[ModelRow]) -> None:
        problem, limits = self.problem, self.limits
        lines, limit, weight, parent, least_cost, is_priced = map(np.array, zip(*rows, strict=True))
        per_dug, dug_row = problem.per_dug * self.is_priced, int(is_priced.argmax())
        largest = np.abs(lines).max(axis=1, initial=0)
        largest[dug_row] += per_dug.max(initial=0) * problem.payload_t.max(initial=0)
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
            per_dug=per_dug / unit[dug_row],
            dug_row=dug_row,
        )
