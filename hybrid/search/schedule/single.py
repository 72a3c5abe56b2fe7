"""Puts the search of one shift to work within a schedule: by itself, or to make trips whole."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from exact.arrays import Bools
from exact.model.assumptions import fitted
from exact.model.horizon import MOVES, Horizon, Shift, Standing
from exact.model.ledger import Entry, Ledger
from exact.model.levels import Criterion, Ranking
from exact.model.problem import IDLE, Problem, Solution
from exact.steps import finish
from heuristics.schedule.exchanging import rounded
from heuristics.shift.greedy import feed_greedily, fill_with_waste
from hybrid.plan.options import FINEST_RESOLUTION_T, Options
from hybrid.search.clock import Clock
from hybrid.search.schedule.promises import Promises
from hybrid.search.shift.portfolio import Portfolio

MOST_SECONDS = 2.0  # of one search
PLACING_SHARE = 0.6  # of a shift's time, when the moves that it leads to may need a second search
OVERTIME = 2.0  # times its seconds, for a search that has left a shift worse than plain rounding
ROAMING_SHARES = (0.0, 0.0, 0.5, 1.0)  # of the excavators, in a shift that is polished
PACE = Criterion("pace", FINEST_RESOLUTION_T)
BORROWED = Criterion("borrowed", 1.0)


@dataclass(frozen=True)
class Part(Criterion):
    """One shift's part of a schedule's goal, in the levels of the sum.

    `others` is what the other shifts add, less any whole levels. Later goals may push this one up
    to `granted`.
    """

    others: float = 0.0
    granted: float = 0.0

    def level(self, value: float) -> int:
        return super().level(value + self.others)

    def ceiling(self, level: int) -> float:
        return super().ceiling(level) - self.others

    def floor(self, level: int) -> float:
        return super().floor(level) - self.others if level else 0.0

    def allowed_level(self, best_level: int) -> int:
        return max(best_level, self.level(self.granted))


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
        problem = horizon.problem_at(standing, np.full_like(standing.stands, IDLE))
        takes_time = np.ptp(horizon.capacity_t[standing.shift], axis=1).any()
        placing = clock.part(clock.left() * (PLACING_SHARE if takes_time else 1))
        shift = self._search(problem, ranking, self.greedy(standing), placing)
        if horizon.judge(standing, shift):
            return shift
        problem = self._roaming(standing, shift, np.zeros(len(shift.front_of), bool))
        bare = shift._replace(hauls=horizon.idle.hauls, trips=horizon.idle.trips)
        return self._search(problem, ranking, bare, clock)

    def made_whole(
        self, standing: Standing, shifts: Sequence[Shift], spends: Collection[str], clock: Clock
    ) -> Shift:
        """Whole trips for the first of some split shifts. `spends` names goals with an allowance.

        It may borrow up to a load from the later shifts, but only for the feed and for the goals
        that the split trips meet. For any other, the later shifts would pay more than it gains.
        """
        horizon, first = self.horizon, shifts[0]
        promises, planned = (
            Promises(horizon, standing, shifts, True),
            horizon.values(standing, first),
        )
        ranking: list[Criterion] = []
        for goal in self._goals:
            # So that the sum over all shifts is in level 0 if each of them is.
            others = goal.step / 2 * (1 - 1 / len(horizon)) * (not goal.is_count)
            granted = planned[goal.name] * (goal.name in spends)
            ranking.append(
                Part(goal.name, goal.step, goal.is_count, others=others, granted=granted)
            )
        goals = horizon.problem.goals
        may_borrow = [
            goal.level(planned[goal.name]) == 0 or any(term.least_t for term in goals[goal.name])
            for goal in ranking
        ]
        ranking.insert([*may_borrow, False].index(False), BORROWED)
        return self._keeping(promises, ranking, np.zeros(len(first.front_of), bool), clock)

    def polished(
        self,
        standing: Standing,
        shifts: Sequence[Shift],
        totals: Mapping[str, float],
        ceilings: Mapping[str, float],
        clock: Clock,
    ) -> Shift:
        """The first of a whole schedule's last shifts again, for the best `totals`.

        Now and then some excavators may change fronts, which can break the next shift.
        """
        own, ranking = self.horizon.values(standing, shifts[0]), []
        for goal in self._goals:
            others = totals[goal.name] - own[goal.name]
            granted = ceilings[goal.name] - others if any(goal.allowance) else 0.0
            others -= goal.level(others) * goal.step
            ranking.append(
                Part(goal.name, goal.step, goal.is_count, others=others, granted=granted)
            )
        roams = self.rng.random(len(standing.stands)) < self.rng.choice(ROAMING_SHARES)
        return self._keeping(Promises(self.horizon, standing, shifts, False), ranking, roams, clock)

    @property
    def _goals(self) -> Ranking:
        return [goal for goal in fitted(self.horizon.problem, self.ranking) if goal.name != MOVES]

    def _keeping(self, promises: Promises, ranking: Ranking, roams: Bools, clock: Clock) -> Shift:
        first = promises.shifts[0]
        problem = self._roaming(promises.standing, first, roams)
        goals = {PACE.name: promises.pace(), BORROWED.name: promises.borrowed(), **problem.goals}
        goals = {name: terms for name, terms in goals.items() if terms}
        problem = replace(problem, material_tonnes=promises.most_t(), goals=goals)
        shift = self._search(
            problem, [g for g in (PACE, *ranking) if g.name in goals], first, clock
        )
        # One with nothing to load may be there to have its move behind it.
        is_kept = (shift.front_of == IDLE) & ~np.isin(first.front_of, shift.front_of)
        is_kept &= problem.may_work[np.arange(len(roams)), first.front_of]
        return shift._replace(front_of=np.where(is_kept, first.front_of, shift.front_of))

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
        problem = problem.only(hauls)
        ledger, whole = Ledger(problem, ranking), self.horizon.solution(start)
        ledger.offer(Solution(problem.pinned, np.zeros(len(hauls), np.int64)))
        ledger.offer(Solution(whole.front_of, whole.trips[hauls]), wins_ties=True)
        names, fair = [goal.name for goal in ranking], None
        if (start.trips % 1).any():
            split = np.bincount(start.hauls, start.trips, len(whole.trips))[hauls].astype(float)
            fair = ledger.offer(rounded(problem, names, start.front_of, split))
        self._run(ledger, clock)
        if fair and clock.whole and _has_fallen_behind(ledger, fair):
            self._run(ledger, clock.whole.part(OVERTIME * clock.seconds))
        assert ledger.best is not None
        ledger.offer(fill_with_waste(problem, ledger.best.solution))
        shift = self.horizon.whole(ledger.best.solution)
        return shift._replace(hauls=hauls[shift.hauls])

    def _run(self, ledger: Ledger, clock: Clock) -> None:
        if len(ledger.problem.haul_fleet) and clock.left():
            options = replace(self.options, seed=int(self.rng.integers(2**31)))
            Portfolio(ledger, options, clock.part(MOST_SECONDS)).run(self.threads)


def _has_fallen_behind(ledger: Ledger, fair: Entry) -> bool:
    """Whether the pace is not kept, or only at a cost to the two first goals."""
    assert ledger.best is not None
    if ledger.ranking[0] is PACE and ledger.best.levels[0]:
        return True
    own = [at for at, goal in enumerate(ledger.ranking) if isinstance(goal, Part)][:2]
    return [ledger.best.levels[at] for at in own] > [fair.levels[at] for at in own]
