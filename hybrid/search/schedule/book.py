"""The best schedules so far, and the bounds: a ledger that takes whole schedules."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from exact.arrays import Ints
from exact.model.horizon import STAYING, Horizon, Shift
from exact.model.ledger import Entry, Ledger
from exact.model.levels import Ranking
from exact.model.problem import IDLE, Solution
from heuristics.schedule.aims import weigh

# When there is an earlier schedule, a change to it has to be worth telling the crews about.
GAIN_PER_CHANGE = 0.005  # the share of the goals that another front in one shift must save
CHANGES_PER_SHIFT = 0.2  # what other trips in a shift count for


class Book:
    """`home` is what is left of an earlier schedule. Every schedule here begins with `fixed`."""

    def __init__(
        self, horizon: Horizon, ranking: Ranking, home: Sequence[Shift], fixed: Sequence[Shift] = ()
    ) -> None:
        self.horizon, self.home, self.fixed = horizon, home, fixed
        self.ledger = Ledger(horizon.problem, ranking)
        self.weights = weigh(horizon.problem, [goal.name for goal in ranking])
        self.offer(fixed)

    @property
    def entry(self) -> Entry:
        assert self.ledger.best is not None
        return self.ledger.best

    @property
    def best(self) -> list[Shift]:
        return unpacked(self.entry.solution)

    @property
    def totals(self) -> dict[str, float]:
        return dict(zip(self.weights, self.entry.values, strict=True))

    @property
    def ceilings(self) -> dict[str, float]:
        return self.ledger.ceilings(self.ledger.caps(len(self.weights)))

    @property
    def per_change(self) -> float:
        """What a change must save. Feed is left out, so that any gain in it is worth one."""
        terms = self.horizon.problem.goals
        values = self.totals.items()
        others = {g: value for g, value in values if not any(t.least_t for t in terms.get(g, ()))}
        return GAIN_PER_CHANGE * self._cost(others) if self.home else 0.0

    def offer(self, shifts: Sequence[Shift]) -> bool:
        """Whether a schedule is now the best. Shifts that it lacks are idle."""
        before = self.ledger.best
        shifts = [*shifts, *[self.horizon.idle] * (len(self.horizon) - len(shifts))]
        for tried in (self._tidied(shifts), shifts):
            if values := self.values(tried):
                if before is None or self._is_worth_its_changes(tried, values):
                    self.ledger.enter(packed(tried), values)
                break
        return self.ledger.best is not before

    def values(self, shifts: Sequence[Shift]) -> dict[str, float] | None:
        """Summed over some first shifts. None if they break a rule."""
        horizon, totals = self.horizon, Counter[str]()
        for standing, shift in zip(horizon.course(horizon.opening, shifts), shifts, strict=False):
            if (values := horizon.judge(standing, shift)) is None:
                return None
            totals.update(values)
        return {goal: float(totals[goal]) for goal in self.weights}

    def _cost(self, values: Mapping[str, float]) -> float:
        return sum(self.weights[goal] * value for goal, value in values.items())

    def _is_worth_its_changes(self, shifts: Sequence[Shift], values: Mapping[str, float]) -> bool:
        if not self.home or (more := self._changes(shifts) - self._changes(self.best)) <= 0:
            return True
        return self._cost(self.totals) - self._cost(values) > more * self.per_change

    def _changes(self, shifts: Sequence[Shift]) -> float:
        changes = 0.0
        for old, new in zip(self.home, shifts, strict=False):
            is_same = np.array_equal(old.hauls, new.hauls) and np.array_equal(old.trips, new.trips)
            changes += np.count_nonzero(old.front_of != new.front_of)
            changes += 0.0 if is_same else CHANGES_PER_SHIFT
        return changes

    def _tidied(self, shifts: Sequence[Shift]) -> list[Shift]:
        """An excavator with nothing to load stays put, unless moving now saves time later."""
        horizon, roster = self.horizon, roster_of(shifts)
        fronts = [horizon.problem.haul_front[shift.hauls] for shift in shifts]
        works = np.array([np.isin(*pair) for pair in zip(roster, fronts, strict=True)])
        takes_time = (horizon.capacity_t != horizon.capacity_t[..., STAYING, None]).any()
        stands, pinned = horizon.starts_at, horizon.problem.pinned
        for at in range(len(shifts)):
            for excavator in np.flatnonzero(
                ~works[at] & (pinned == IDLE) & (at >= len(self.fixed))
            ):
                front, later = roster[at, excavator], roster[at:, excavator][works[at:, excavator]]
                is_ahead = (
                    takes_time and front in later[:1] and stands[excavator] not in (IDLE, front)
                )
                roster[at, excavator] = front if is_ahead else IDLE
            stands = np.where(roster[at] == IDLE, stands, roster[at])
        return [shift._replace(front_of=row) for shift, row in zip(shifts, roster, strict=True)]


def roster_of(shifts: Sequence[Shift]) -> Ints:
    return np.array([shift.front_of for shift in shifts], np.int64)


def packed(shifts: Sequence[Shift]) -> Solution:
    """A schedule in a ledger's terms: its roster, and rows of (shift, haul, trips)."""
    rows = [np.c_[np.full(len(s.hauls), at), s.hauls, s.trips] for at, s in enumerate(shifts)]
    return Solution(roster_of(shifts), np.concatenate(rows).astype(np.int64))


def unpacked(solution: Solution) -> list[Shift]:
    shift, hauls, trips = solution.trips.T
    return [
        Shift(front_of, hauls[shift == at], trips[shift == at].astype(np.float64))
        for at, front_of in enumerate(solution.front_of)
    ]
