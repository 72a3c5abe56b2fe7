"""The best schedules so far, and the bounds: a ledger that takes whole schedules."""

import threading
from collections.abc import Sequence

import numpy as np

from exact.arrays import Floats, Ints
from exact.model.horizon import Horizon, Shift, stands_after
from exact.model.ledger import Entry, Ledger
from exact.model.levels import Ranking
from exact.model.problem import IDLE, Solution
from heuristics.schedule.annealer import changed_visits
from heuristics.schedule.window import ScheduleModel
from hybrid.search.params import ScheduleParams


class Incumbents:
    """`earlier` is what is left of a schedule to stay close to. All here begin with `fixed`."""

    def __init__(
        self,
        horizon: Horizon,
        ranking: Ranking,
        params: ScheduleParams,
        earlier: Sequence[Shift] = (),
        fixed: Sequence[Shift] = (),
    ) -> None:
        self.horizon, self.params, self.earlier, self.fixed = horizon, params, earlier, fixed
        self.ledger, self.model = Ledger(horizon.problem, ranking), ScheduleModel(horizon, ranking)
        self.earlier_visits = self.visits(earlier)
        self._lock = threading.Lock()
        self.offer(fixed)

    @property
    def entry(self) -> Entry:
        assert self.ledger.best is not None
        return self.ledger.best

    @property
    def best(self) -> list[Shift]:
        return self.shifts_of(self.entry)

    def shifts_of(self, entry: Entry) -> list[Shift]:
        visits, (shift, hauls, trips) = entry.solution.front_of, entry.solution.trips.T
        own = [shift == at for at in range(len(visits))]
        return [Shift(v, hauls[at], trips[at] * 1.0) for v, at in zip(visits, own, strict=True)]

    def offer(self, shifts: Sequence[Shift]) -> bool:
        """Whether a schedule is now the best. Shifts that it lacks are idle."""
        shifts = [*shifts, *[self.horizon.idle] * (len(self.horizon) - len(shifts))]
        names = [goal.name for goal in self.ledger.ranking]
        with self._lock:
            before = self.ledger.best
            for tried in self._tidied(shifts):
                values = self.values(tried)
                totals = values.sum(axis=0)
                if len(values) == len(tried) and self._is_worth_its_changes(tried, totals):
                    by_goal = dict(zip(names, totals[1:].tolist(), strict=True))
                    self.ledger.enter(self._packed(tried), by_goal)
            return self.ledger.best is not before

    def values(self, shifts: Sequence[Shift]) -> Floats:
        """[shift, the model's goal], up to the first shift that breaks a rule."""
        horizon, ranking, found = self.horizon, self.ledger.ranking, []
        for shift, standing in zip(shifts, horizon.course(horizon.opening, shifts), strict=False):
            if (values := horizon.judge(standing, shift)) is None:
                break
            found.append([0.0, *(values[goal.name] for goal in ranking)])
        return np.array(found).reshape(-1, 1 + len(ranking))

    def blamed(self, values: Floats) -> Floats:
        """Those values, with a quota's shortfall laid on each shift until it is due."""
        values = values.copy()
        if len(self.horizon.quota_t):
            values[:, self.model.quota] = values[::-1, self.model.quota].cumsum()[::-1]
        return values

    def lacks_only_a_load(self, values: Floats) -> bool:
        """Whether a schedule of these values would be the best, but for a last load of a quota."""
        if not len(self.horizon.quota_t) or len(values) < len(self.horizon):
            return False
        totals, best, at = values.sum(axis=0)[1:], self.entry, self.model.quota - 1
        lack_t, totals[at] = totals[at] - best.values[at], best.values[at]
        levels = tuple(goal.level(t) for goal, t in zip(self.ledger.ranking, totals, strict=True))
        return bool(0 < lack_t <= self.horizon.problem.payload_t.max() and levels < best.levels)

    def visits(self, shifts: Sequence[Shift]) -> Ints:
        shape = self.horizon.idle.visits.shape
        return np.array([shift.visits for shift in shifts], np.int64).reshape(len(shifts), *shape)

    def per_change(self, weights: Floats) -> Floats:
        """By earlier shift: what a changed visit must save. Any gain in feed is worth one."""
        terms, ranking = self.horizon.problem.goals, self.ledger.ranking
        counts = [not any(term.least_t for term in terms.get(goal.name, ())) for goal in ranking]
        cost = weights[1:] @ (np.array(self.entry.values) * counts)
        nearness = 0.5 ** np.arange(len(self.earlier))
        # Nor is a near shift changed to save a single move.
        least = 1.5 * weights[self.model.moves] * nearness
        share = self.params.gain_per_change * (1 + self.params.near_factor * nearness)
        return np.maximum(share * cost, least)

    def _is_worth_its_changes(self, shifts: Sequence[Shift], totals: Floats) -> bool:
        if not self.earlier or self.ledger.best is None:
            return True
        weights = self.model.weights(self.model.goals[-1])
        more = self.per_change(weights) @ (self._changes(shifts) - self._changes(self.best))
        return bool(more <= 0 or weights[1:] @ (self.entry.values - totals[1:]) > more)

    def _changes(self, shifts: Sequence[Shift]) -> Floats:
        differs = [
            not (np.array_equal(old.hauls, new.hauls) and np.array_equal(old.trips, new.trips))
            for old, new in zip(self.earlier, shifts, strict=False)
        ]
        changes = changed_visits(self.earlier_visits, self.visits(shifts))
        return changes + self.params.changes_per_shift * np.array(differs)

    def _tidied(self, shifts: Sequence[Shift]) -> list[list[Shift]]:
        """Without visits that load nothing, and then with those of them that are steps or moves.

        Such a one may have a move behind it before the time is needed.
        """
        problem, stands = self.horizon.problem, self.horizon.starts_at
        bare, stepping = list(self.fixed), list(self.fixed)
        for at, shift in enumerate(shifts):
            if at >= len(self.fixed):
                works = np.isin(shift.visits, problem.haul_front[shift.hauls])
                works[:, 0] |= problem.pinned != IDLE
                bare.append(_only(shift, works))
                works[:, 1:] = True
                stepping.append(_only(shift, works | (shift.visits != stands[:, None])))
            stands = stands_after(stands, shift.visits)
        return [bare] if (self.visits(bare) == self.visits(stepping)).all() else [bare, stepping]

    def _packed(self, shifts: Sequence[Shift]) -> Solution:
        """In a ledger's terms: the visits, and rows of (shift, haul, trips)."""
        rows = [np.c_[np.full(len(s.hauls), at), s.hauls, s.trips] for at, s in enumerate(shifts)]
        return Solution(self.visits(shifts), np.concatenate(rows).astype(np.int64))


def _only(shift: Shift, is_kept: np.ndarray) -> Shift:
    visits = np.where(is_kept, shift.visits, IDLE)
    order = np.argsort(visits == IDLE, axis=1, kind="stable")
    return shift._replace(visits=np.take_along_axis(visits, order, axis=1))
