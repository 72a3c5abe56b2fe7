"""Puts the search of one shift to work within a schedule: by itself, or to make trips whole."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from exact.arrays import Bools, Floats
from exact.model.horizon import MOVES, Horizon, Shift, Standing
from exact.model.ledger import Ledger
from exact.model.levels import Criterion, Ranking
from exact.model.problem import IDLE, Problem, Solution
from exact.model.terms import EVERYWHERE, Term
from exact.steps import finish
from exact.tolerances import RULE_SLACK, SAME_TONNES
from heuristics.feeding import feed_greedily
from heuristics.filling import fill_with_waste
from hybrid.driver.clock import Clock
from hybrid.driver.lanes import Search
from hybrid.driver.options import FINEST_RESOLUTION_T, Options
from hybrid.horizon.budget import Share

MOST_SECONDS = 2.0  # of one search, which is too short for it to start a MILP solver of its own
PLACING_SHARE = 0.6  # of a shift's time, when the moves that it leads to may need a second search
PACE = Criterion("pace", FINEST_RESOLUTION_T)  # tonnes short of what later shifts rely on


@dataclass(frozen=True)
class Granted(Criterion):
    """A goal of which later ones may spend this shift's part of the schedule's allowance."""

    granted: float = 0.0

    def allowed_level(self, best_level: int) -> int:
        return max(best_level, math.floor(self.granted / self.step))


@dataclass
class Single:
    horizon: Horizon
    ranking: Ranking  # of the schedule
    options: Options  # of one shift
    threads: int
    rng: np.random.Generator

    def greedy(self, standing: Standing) -> Shift:
        """With no search, and time for the longest move."""
        horizon, problem = self.horizon, self._roaming(standing, self.horizon.idle)
        fed = finish(feed_greedily(problem))
        return horizon.whole(fill_with_waste(problem, fed))

    def alone(self, standing: Standing, clock: Clock) -> Shift:
        """What `solve` would plan. If the moves then break it, its fronts get new trips."""
        horizon, ranking = self.horizon, self.options.ranking
        problem, seconds = (
            horizon.problem_at(standing, np.full_like(standing.stands, IDLE)),
            clock.left(),
        )
        takes_time = np.ptp(horizon.capacity_t[standing.shift], axis=1).any()
        placing = Share(clock, seconds * (PLACING_SHARE if takes_time else 1))
        shift = self._search(problem, ranking, self.greedy(standing), placing)
        if horizon.judge(standing, shift):
            return shift
        problem = self._roaming(standing, shift, np.zeros(len(shift.front_of), bool))
        bare = shift._replace(hauls=horizon.idle.hauls, trips=horizon.idle.trips)
        return self._search(problem, ranking, bare, clock)

    def following(
        self,
        standing: Standing,
        shifts: Sequence[Shift],
        clock: Clock,
        granted: Mapping[str, float],
        roams: Bools | None = None,
    ) -> Shift:
        """Whole trips for the first of some shifts, which leave the later ones what they need.

        With `roams`, the later shifts are final, and those excavators may change fronts. Without,
        all are still to be made whole, so they can give or take a load.
        """
        first, promises = shifts[0], Promises(self.horizon, standing, shifts, roams is None)
        stays = np.zeros(len(first.front_of), bool)
        problem = self._roaming(standing, first, stays if roams is None else roams)
        pace = promises.pace()
        goals = {PACE.name: pace, **problem.goals} if pace else problem.goals
        problem = replace(problem, material_tonnes=promises.most_t(), goals=goals)
        ranking = [self._finer(goal, granted) for goal in self.ranking if goal.name != MOVES]
        shift = self._search(problem, [PACE, *ranking] if pace else ranking, first, clock)
        is_kept = (shift.front_of == IDLE) & ~np.isin(first.front_of, shift.front_of)
        is_kept &= (first.front_of != IDLE) & problem.may_work.any(axis=1)
        is_kept &= problem.may_work[np.arange(len(stays)), first.front_of]
        return shift._replace(front_of=np.where(is_kept, first.front_of, shift.front_of))

    def _finer(self, goal: Criterion, granted: Mapping[str, float]) -> Criterion:
        """In levels so fine that the sum over the shifts is in level 0 if each of them is."""
        step = 1.0 if goal.is_count else max(goal.step / len(self.horizon), FINEST_RESOLUTION_T)
        return Granted(goal.name, step, goal.is_count, granted=granted.get(goal.name, 0.0))

    def _roaming(self, standing: Standing, shift: Shift, roams: Bools | None = None) -> Problem:
        """Excavators keep their fronts, but for those that roam. By default all do."""
        problem = self.horizon.problem_at(standing, shift.front_of)
        roams = np.ones(len(shift.front_of), bool) if roams is None else roams
        roams = roams & (problem.pinned == IDLE)
        is_own = np.arange(problem.may_work.shape[1]) == shift.front_of[:, None]
        may_move = roams & (standing.stands != IDLE)
        least_t = self.horizon.capacity_t[standing.shift].min(axis=1)
        return replace(
            problem,
            capacity_t=np.where(may_move, least_t, problem.capacity_t),
            may_work=problem.may_work & (is_own | (roams[:, None] & ~is_own[~roams].any(axis=0))),
        )

    def _search(self, problem: Problem, ranking: Ranking, start: Shift, clock: Clock) -> Shift:
        """On the hauls of the fronts that may be worked."""
        hauls = np.flatnonzero(problem.may_work.sum(axis=0)[problem.haul_front])
        names = "haul_material", "haul_destination", "haul_fleet", "haul_minutes"
        problem = replace(problem, **{name: getattr(problem, name)[hauls] for name in names})
        ledger, whole = Ledger(problem, ranking), self.horizon.solution(start)
        ledger.offer(Solution(problem.pinned, np.zeros(len(hauls), np.int64)))
        ledger.offer(Solution(whole.front_of, whole.trips[hauls]), wins_ties=True)
        if len(hauls) and clock.left():
            options = replace(self.options, seed=int(self.rng.integers(2**31)))
            Search(ledger, options, Share(clock, MOST_SECONDS)).run(self.threads)
        assert ledger.best is not None
        ledger.offer(fill_with_waste(problem, ledger.best.solution))
        shift = self.horizon.whole(ledger.best.solution)
        return shift._replace(hauls=hauls[shift.hauls])


class Promises:
    """What the later of some shifts need of the first: ore left, fronts dug out, piles built."""

    def __init__(
        self, horizon: Horizon, standing: Standing, shifts: Sequence[Shift], is_loose: bool
    ) -> None:
        self.horizon, self.standing, self.shifts, self.is_loose = (
            horizon,
            standing,
            shifts,
            is_loose,
        )
        self.planned_t = horizon.dug_t(shifts[0])
        self.later_t = sum(map(horizon.dug_t, shifts[1:]), np.zeros(len(self.planned_t)))
        self.pile_needs_t = np.array([self._pile_need_t(*pile) for pile in horizon.piles])

    def most_t(self) -> Floats:
        """By material. A loose plan may be rounded up to a whole load."""
        horizon, left_t = self.horizon, self.standing.left_t
        spare_t, piles = left_t - self.later_t, horizon.piles[:, 1]
        tipped_t = [self._tipped_t(self.shifts[0], place).sum() for place in horizon.piles[:, 0]]
        spare_t[piles] = left_t[piles] + tipped_t - self.pile_needs_t
        spare_t = np.maximum(spare_t, self.planned_t)
        if self.is_loose:
            spare_t += (horizon.least_t - SAME_TONNES) * (self.planned_t > 0)
        return np.minimum(spare_t, left_t)

    def pace(self) -> list[Term]:
        horizon, problem = self.horizon, self.horizon.problem
        least_t = horizon.need_t(self.standing) - self.later_t - self._give_t()
        below, above = horizon.order_left(self.standing).T
        is_awaited = np.isin(below, [shift.front_of for shift in self.shifts[1:]])
        is_due = np.isin(problem.material_front, above[is_awaited]) & (least_t > RULE_SLACK)
        every = np.arange(len(least_t))
        terms = [
            Term("under", "pace", EVERYWHERE, -1.0 * (every == material), limit=-least_t[material])
            for material in np.flatnonzero(is_due)
        ]
        for place, need_t in zip(horizon.piles[:, 0].tolist(), self.pile_needs_t, strict=True):
            if need_t > SAME_TONNES:
                tipped_t = self._tipped_t(self.shifts[0], place)
                terms += [
                    Term(
                        "under",
                        "pace",
                        place,
                        -1.0 * (every == material),
                        limit=-tipped_t[material],
                    )
                    for material in np.flatnonzero(tipped_t > SAME_TONNES)
                ]
        return terms

    def _give_t(self) -> Floats:
        """By material: how much more the later shifts have the time to dig, up to a load."""
        horizon, front = self.horizon, self.horizon.problem.material_front
        room_t, course = np.zeros(len(horizon.pit) + 1), horizon.course(self.standing, self.shifts)
        for standing, shift in list(zip(course, self.shifts, strict=False))[1:]:
            moves = horizon.moves(standing.stands, shift.front_of)
            room_t[shift.front_of] += horizon.capacity_t[
                standing.shift, np.arange(len(moves)), moves
            ]
        room_t = (room_t[:-1] - horizon.by_front(self.later_t)) / horizon.by_front(front >= 0)
        return np.clip(room_t[front] / 2, 0.0, horizon.least_t) * self.is_loose * (self.later_t > 0)

    def _tipped_t(self, shift: Shift, place: int) -> Floats:
        is_there = self.horizon.problem.haul_destination[shift.hauls] == place
        return self.horizon.dug_t(shift._replace(trips=shift.trips * is_there))

    def _pile_need_t(self, place: int, material: int) -> float:
        """What a pile must hold after the first shift."""
        need_t = 0.0
        for shift in self.shifts[:0:-1]:
            need_t = max(need_t - self._tipped_t(shift, place).sum(), 0.0)
            need_t += self.horizon.dug_t(shift)[material]
        return need_t
