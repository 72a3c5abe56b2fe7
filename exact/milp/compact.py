"""The compact MILP: a binary for each excavator and front, and an integer for each haul.

This is the direct formulation, for general solvers and for export. Assignment rows give an
excavator at most one front and a front at most one excavator. Linking rows let a front's trips use
only the capacity of whoever stands there. Each term of a goal has continuous deviation columns, and
each earlier goal a row for its ceiling. Where digging has a price, a continuous column holds the
tonnes that each excavator digs at each front. The least parcel has binaries (parcels.py).

The linking coefficients are the least that are valid: a capacity is rounded down to whole loads,
and to the tonnes at its front. That keeps the LP bound close. Rows that others imply are left out.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.milp.model import Block, Milp, assemble, block
from exact.milp.parcels import ParcelModel
from exact.model.levels import Ranking
from exact.model.limits import granularity, off_the_edge
from exact.model.loads import PayloadSums
from exact.model.problem import HARD, IDLE, Problem, Solution
from exact.tolerances import NOISE_PER_TRIP, RULE_SLACK


class Compact:
    """One scenario's model. Every stage has the same columns, so points carry over between them.

    The columns are the places (`place_excavator`, `place_front`), the `hauls`, then the tonnes
    above the limits of `over_rows` and below those of `under_rows`, which index `Problem.rows`.
    Last come the tonnes dug at each place, if they have a price, and the columns of `parcels`.
    `allowed[excavator, front]` restricts the places. A front that has none has no hauls either.
    """

    def __init__(self, problem: Problem, allowed: Bools | None = None) -> None:
        self.problem, rows = problem, problem.rows
        may_work = problem.may_work if allowed is None else problem.may_work & allowed
        self.place_excavator, self.place_front = np.nonzero(may_work)
        self._may_work = may_work
        self.hauls = np.flatnonzero(np.isin(problem.haul_front, self.place_front))
        self.over_rows = np.flatnonzero(~rows.is_count & (rows.over > 0))
        self.under_rows = np.flatnonzero(rows.under > 0)
        counts = [len(self.place_front), len(self.hauls), len(self.over_rows), len(self.under_rows)]
        self.parcels = ParcelModel(problem, self.hauls)
        counts += [0 if problem.dug_row is None else len(self.place_front), self.parcels.width]
        self.width = sum(counts)
        self._places, self.trips, self._overs, self._unders, self.dug, parcels = np.split(
            np.arange(self.width), np.cumsum(counts[:-1])
        )
        self._is_pinned = problem.pinned[self.place_excavator] == self.place_front
        self._material_t, self._place_t = self._whole_load_limits()
        self._entries = problem.entries(self.hauls)
        self._rules = [*self._placing_rules(), *self._digging_rules(), *self._shared_rules()]
        most_t = np.minimum(self._material_t, self._place_t.max(initial=0))
        self._rules += self.parcels.blocks(self.trips, parcels, most_t)
        self._binaries = np.append(self._places, parcels)

    def cost(self, goal: str) -> Floats:
        """What each column adds to a goal."""
        rows, (row, haul, value) = self.problem.rows, self._entries
        is_own, cost = rows.goal == list(self.problem.goals).index(goal), np.zeros(self.width)
        counted = value * (rows.over * (is_own & rows.is_count))[row]
        cost[self.trips] = np.bincount(haul, counted, len(self.hauls))
        cost[self._overs] = (rows.over * is_own)[self.over_rows]
        cost[self._unders] = (rows.under * is_own)[self.under_rows]
        return cost

    def blocks(self, ceilings: Mapping[str, float]) -> list[Block]:
        """The rows of `milp`: the rules, then a row for each goal that has a ceiling."""
        blocks = list(self._rules)
        for at, goal in enumerate(self.problem.goals):
            if goal in ceilings:
                value = at, np.arange(self.width), self.cost(goal)
                high = off_the_edge(ceilings[goal], granularity(self.problem, goal))
                blocks.append(block("ceiling", at, value, high=high))
        return blocks

    def milp(self, goal: str, ceilings: Mapping[str, float]) -> Milp:
        """Minimise a goal's value, with each goal at or below its ceiling."""
        return assemble(self.cost(goal), *self._columns(0), self.blocks(ceilings))

    def level_milp(self, goals: Ranking, ceilings: Mapping[str, float]) -> Milp:
        """`milp` with one more column and row for each of `goals`: its level. Minimises the first.

        A solver that sees a whole-numbered objective drops every branch that cannot reach a better
        level, and stops as soon as its bound lies in the level of its incumbent.
        """
        blocks = self.blocks(ceilings)
        for column, goal in enumerate(goals, self.width):
            value = column, np.arange(self.width), self.cost(goal.name)
            high = off_the_edge(goal.ceiling(0), granularity(self.problem, goal.name, goal.step))
            blocks.append(block("level", column, value, (column, column, -goal.step), high=high))
        cost = np.zeros(self.width + len(goals))
        cost[self.width] = 1.0
        return assemble(cost, *self._columns(len(goals)), blocks)

    def point(self, solution: Solution) -> Floats:
        """A plan as a value for each column. What has no column is left out."""
        totals = self.problem.totals(solution) - self.problem.rows.limit
        is_taken = solution.front_of[self.place_excavator] == self.place_front
        return np.concatenate(
            [
                is_taken | self._is_pinned,
                solution.trips[self.hauls],
                np.maximum(totals[self.over_rows], 0.0),
                np.maximum(-totals[self.under_rows], 0.0),
                (is_taken * self.problem.dug_t(solution.trips)[self.place_front])[: len(self.dug)],
                self.parcels.point(solution.trips),
            ]
        )

    def solution(self, point: Floats) -> Solution:
        """A point's plan, rounded. A solver's tolerances may have let it break a rule."""
        front_of = np.full(len(self.problem.capacity_t), IDLE, np.int64)
        is_taken = point[self._places] > 0.5
        front_of[self.place_excavator[is_taken]] = self.place_front[is_taken]
        trips = np.zeros(len(self.problem.haul_material), np.int64)
        trips[self.hauls] = np.rint(point[self.trips])
        return Solution(front_of, trips)

    def _whole_load_limits(self) -> tuple[Floats, Floats]:
        """The most that whole loads can take from each material, and at each place."""
        problem, loads = self.problem, PayloadSums(self.problem.payload_t)
        material_t = np.zeros(len(problem.material_tonnes))
        for material in np.unique(problem.haul_material[self.hauls]):
            material_t[material] = loads.at_most(problem.material_tonnes[material])
        front_t = np.bincount(problem.material_front, material_t, self._may_work.shape[1])
        capacity_t = np.array([loads.at_most(tonnes) for tonnes in problem.capacity_t])
        return material_t, np.minimum(capacity_t[self.place_excavator], front_t[self.place_front])

    def _columns(self, levels: int) -> tuple[Floats, Floats, Bools]:
        low, high = np.zeros(self.width + levels), np.full(self.width + levels, np.inf)
        low[self._places], high[self._binaries] = self._is_pinned, 1.0
        high[self.trips] = self._most_trips()
        is_integer = np.ones(len(low), bool)
        is_integer[self._overs] = is_integer[self._unders] = is_integer[self.dug] = False
        return low, high, is_integer

    def _most_trips(self) -> Floats:
        problem, hauls = self.problem, self.hauls
        fleet = problem.haul_fleet[hauls]
        loadable_t = np.zeros((self._may_work.shape[1], len(problem.payload_t)))
        by_place = self._place_t[:, None] * problem.can_load[self.place_excavator]
        np.maximum.at(loadable_t, self.place_front, by_place)
        tonnes = np.minimum.reduce(
            [
                loadable_t[problem.haul_front[hauls], fleet],
                self._material_t[problem.haul_material[hauls]],
                problem.feed_max_t[problem.haul_destination[hauls]],
            ]
        )
        by_time = (problem.fleet_minutes[fleet] + RULE_SLACK) / problem.haul_minutes[hauls]
        return np.floor(np.minimum((tonnes + RULE_SLACK) / problem.payload_t[fleet], by_time))

    def _placing_rules(self) -> Iterator[Block]:
        is_pinned = self.problem.pinned != IDLE
        crew = np.flatnonzero(self._may_work.any(axis=1) | is_pinned)
        low = np.where(is_pinned[crew], 1.0, -np.inf)
        yield block("one_front", crew, (self.place_excavator, self._places, 1), low=low, high=1)
        shared = np.flatnonzero(self._may_work.sum(axis=0) > 1)
        yield block("one_excavator", shared, (self.place_front, self._places, 1), high=1)

    def _digging_rules(self) -> Iterator[Block]:
        problem, hauls = self.problem, self.hauls
        front, payload_t = problem.haul_front[hauls], problem.haul_payload_t[hauls]
        hauled, places = (front, self.trips, payload_t), self._places
        if len(self.dug):
            dug = self.place_front, self.dug, -1
            yield block("capacity", np.unique(self.place_front), hauled, dug, low=0, high=0)
            capacity = places, places, -self._place_t
            yield block("digging", places, (places, self.dug, 1), capacity, high=0)
        else:
            capacity = self.place_front, places, -self._place_t
            yield block("capacity", np.unique(front), hauled, capacity, high=0)
        yield self._material_rule()
        yield self._loading_rule()

    def _material_rule(self) -> Block:
        """A material gives at most its tonnes. Left out where the front's capacity implies it."""
        problem = self.problem
        place_at = np.zeros(self._may_work.shape, np.int64)
        place_at[self._may_work] = self._places
        excavator, material = np.nonzero(self._may_work[:, problem.material_front])
        place = place_at[excavator, problem.material_front[material]]
        tonnes = np.minimum(self._material_t[material], self._place_t[place])
        hauled = problem.haul_material[self.hauls]
        scarce = np.intersect1d(material[tonnes < self._place_t[place]], hauled)
        taken = hauled, self.trips, problem.haul_payload_t[self.hauls]
        return block("tonnes", scarce, taken, (material, place, -tonnes), high=0)

    def _loading_rule(self) -> Block:
        """A fleet needs an excavator that can load it. The subject is front x fleets + fleet."""
        problem, fleets = self.problem, len(self.problem.payload_t)
        pair: Ints = self.place_front[:, None] * fleets + np.arange(fleets)
        can_load = problem.can_load[self.place_excavator]
        most = np.floor((self._place_t[:, None] + RULE_SLACK) / problem.payload_t)
        hauled = (problem.haul_front * fleets + problem.haul_fleet)[self.hauls]
        loaders = pair[can_load], np.nonzero(can_load)[0], -most[can_load]
        in_doubt = np.intersect1d(pair[~can_load], hauled)
        return block("loading", in_doubt, (hauled, self.trips, 1), loaders, high=0)

    def _shared_rules(self) -> Iterator[Block]:
        """Fleets, feeds and deviations. Their subjects index `Problem.rows`."""
        rows, (row, haul, per_trip) = self.problem.rows, self._entries
        totals = row, self.trips[haul], np.where(np.abs(per_trip) > NOISE_PER_TRIP, per_trip, 0)
        floored = np.flatnonzero((rows.goal == HARD) & (rows.low > 0))
        yield block("least", floored, totals, low=rows.low[floored])
        capped = np.flatnonzero((rows.goal == HARD) & np.isfinite(rows.high))
        yield block("most", capped, totals, high=rows.high[capped])
        terms = np.union1d(self.over_rows, self.under_rows)
        prices = self.problem.per_dug[self.place_excavator[: len(self.dug)]]
        yield block(
            "deviation",
            terms,
            totals,
            (self.problem.dug_row or 0, self.dug, prices),
            (self.over_rows, self._overs, -1),
            (self.under_rows, self._unders, 1),
            low=np.where(rows.under[terms] > 0, rows.limit[terms], -np.inf),
            high=np.where(rows.over[terms] > 0, rows.limit[terms], np.inf),
        )
