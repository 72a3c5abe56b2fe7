"""The MILP solver's part in a schedule. It improves the best one, and it alone gives bounds.

To improve is to fix and optimize: a few shifts are set free, and the solver starts from the best
schedule. A window that it solves to the end makes the next one larger, and any other smaller. The
models are not exact where a pile's blend changes, but the incumbents judge each schedule anew.
"""

import math
from collections.abc import Hashable, Sequence
from itertools import count

import numpy as np

from exact.arrays import Bools, Floats
from exact.milp.flows import fixed_visits, open_visits, relaxation
from exact.milp.model import Limits, Milp, MilpResult
from exact.milp.schedule import Visits, whole_model
from exact.model.horizon import MOVES, Horizon, Shift
from exact.model.problem import IDLE
from exact.solvers import NOTHING, SolverError, SolverUnavailable
from exact.tolerances import LEVEL_GAP
from hybrid.search.clock import Clock
from hybrid.search.params import DEFAULT_PARAMS
from hybrid.search.schedule.incumbents import Incumbents
from hybrid.search.solver_client import SolverClient

LEAST_SECONDS = 0.15  # a shorter turn goes on building the model
TURN_SECONDS = 0.6  # for one window
GRACE_SECONDS = 0.4  # a solver that is stopped takes longer than this to start again
FIRST_SHIFTS, FIRST_VISITS, GROWTH = 2.0, 60.0, 1.25  # what a window frees, and how that adapts
LATER_WEIGHT = 1e-4  # of the goals after the one in hand, so that they are not given up for nothing
PATIENCE = 20  # windows for each shift without a gain, after which `search` ends
TINY_COLUMNS = 400  # visits and hauls, up to which the whole model may be solved
SPLIT_COLUMNS = 3000  # and up to which its LP takes about a second; twice as many take four
MOST_COLUMNS = 40_000  # hauls of the LP without visits
BOUND_SHARE = 1e-7  # of a bound is given up, for the solver's tolerances


class ScheduleSolver:
    """If the solver is missing or fails, the methods return, and `warnings` says why."""

    def __init__(self, name: str, rng: np.random.Generator) -> None:
        self.name, self.rng = name, rng
        self.warnings: list[str] = []
        self._failures, self._shifts, self._visits = 0, FIRST_SHIFTS, FIRST_VISITS
        self._seconds_tried: dict[Hashable, float] = {}  # by model; infinite once it is solved

    def can_work(self, clock: Clock) -> bool:
        is_well = self._failures < DEFAULT_PARAMS.solver.most_failures
        return is_well and clock.left() >= LEAST_SECONDS

    def refine(self, incumbents: Incumbents, clock: Clock) -> None:
        """Improve the trips of the best schedule, until the time or the windows run out."""
        idle_turns = 0
        while idle_turns < len(incumbents.horizon) and self.can_work(clock):
            is_better = self._improve(incumbents, clock, frees_visits=False)
            idle_turns = 0 if is_better else idle_turns + 1

    def search(self, incumbents: Incumbents, clock: Clock) -> None:
        """The exact method: bounds, and windows in which the solver also chooses the visits."""
        horizon, idle_turns = incumbents.horizon, 0
        for turn in count():
            if turn % PATIENCE == 0:
                self.prove(incumbents, clock.part(clock.left() / 3))
            if incumbents.ledger.is_finished or not self.can_work(clock):
                return
            is_better = self._improve(incumbents, clock, frees_visits=turn % 3 < 2)
            idle_turns = 0 if is_better else idle_turns + 1
            if idle_turns > PATIENCE * len(horizon):
                return self.prove(incumbents, clock)

    def prove(self, incumbents: Incumbents, clock: Clock) -> None:
        """Bound the first open goal, and each next one for as long as that closes them.

        These models have all shifts and fronts, and cap no goal that is not proven. So a bound
        holds for every schedule. A tiny mine's whole model may also give a better schedule.
        """
        horizon, ledger, problem = incumbents.horizon, incumbents.ledger, incumbents.horizon.problem
        if not self.can_work(clock) or not problem.may_work.any():
            return
        may = open_visits(horizon, horizon.opening, len(horizon))
        is_open = np.any(may, axis=1) & problem.may_work.any(axis=0)
        hauls = is_open.sum(axis=0)[problem.haul_front].sum()
        size = hauls + may.sum(axis=(0, 1)) @ problem.may_work.sum(axis=0)
        is_tiny, is_sound = size <= TINY_COLUMNS, horizon.is_complete
        for stage in ledger.stages:
            if is_sound and hauls <= MOST_COLUMNS and ledger.ranking[stage].name != MOVES:
                self._bound(incumbents, stage, clock, is_open)
            if is_sound and size <= max(TINY_COLUMNS, SPLIT_COLUMNS * math.sqrt(clock.left())):
                self._bound(incumbents, stage, clock, is_whole=is_tiny)
            while is_tiny and self._improve_whole(incumbents, stage, clock):
                pass
            is_sound = is_sound and ledger.is_proven(stage)

    def _bound(
        self,
        incumbents: Incumbents,
        stage: int,
        clock: Clock,
        is_open: Bools | None = None,
        is_whole: bool = False,
    ) -> None:
        """By the LP of the open fronts, or else by the whole model or its LP."""
        horizon, ledger = incumbents.horizon, incumbents.ledger
        goal, caps = ledger.ranking[stage], ledger.caps(stage)
        key, ceilings = (ledger, caps, is_open is None), ledger.ceilings(caps)
        if ledger.is_proven(stage) or not self._is_worth_trying(key, clock):
            return
        goals = [*ceilings, goal.name]
        model = (
            whole_model(horizon, goals) if is_open is None else relaxation(horizon, goals, is_open)
        )
        model.is_integer &= is_whole
        start = model.point(incumbents.best) if is_whole else None
        gap = LEVEL_GAP * goal.is_count * is_whole
        result = self._solve(key, model.milp({goal.name: 1.0}, ceilings), start, gap, clock)
        if is_whole and result.point is not None and not incumbents.fixed:
            incumbents.offer(model.shifts(result.point))
        if math.isfinite(result.bound):
            level = goal.level_of_bound(result.bound * (1 - BOUND_SHARE))
            if level <= ledger.best_within(caps).levels[stage]:  # or else it is false
                ledger.prove(caps, level, self.name)

    def _improve_whole(self, incumbents: Incumbents, stage: int, clock: Clock) -> bool:
        """One goal over all shifts that may change, with the blends of the best schedule."""
        horizon, ledger, first = incumbents.horizon, incumbents.ledger, len(incumbents.fixed)
        key, guide = (ledger, stage, ledger.incumbent(-1).levels[: stage + 1]), incumbents.best
        if (
            ledger.is_proven(stage)
            or first == len(horizon)
            or not self._is_worth_trying(key, clock)
        ):
            return False
        goal, ceilings = ledger.ranking[stage], ledger.ceilings(ledger.caps(stage))
        *_, standing = horizon.course(horizon.opening, guide[:first])
        may = open_visits(horizon, standing, len(horizon) - first)[:, :, None]
        model = Visits(
            horizon, [*ceilings, goal.name], may & horizon.problem.may_work, guide, first
        )
        milp, gap = model.milp({goal.name: 1.0}, ceilings), LEVEL_GAP * goal.is_count
        point = self._solve(key, milp, model.point(guide), gap, clock).point
        return point is not None and incumbents.offer(model.shifts(point))

    def _improve(self, incumbents: Incumbents, clock: Clock, *, frees_visits: bool) -> bool:
        """One open goal, most often an early one, in a window around a shift that adds to it."""
        horizon, ledger, guide = incumbents.horizon, incumbents.ledger, incumbents.best
        names, first = [goal.name for goal in ledger.ranking], len(incumbents.fixed)
        values = incumbents.blamed(incumbents.values(guide))[first:, 1:].T
        free = len(horizon) - first
        stages = [s for s in ledger.stages if values[s].any() and not ledger.is_proven(s)]
        if not (stages := [s for s in stages if frees_visits or names[s] != MOVES]):
            clock.tick()
            return False
        stage = stages[min(self.rng.geometric(0.6), len(stages)) - 1]
        length = int(np.clip(self.rng.integers(1, 4) if frees_visits else self._shifts, 1, free))
        around = self.rng.choice(free, p=values[stage] / values[stage].sum())
        first += int(np.clip(around - self.rng.integers(length), 0, free - length))
        span = range(first, first + length)
        model = (self._window if frees_visits else fixed_visits)(horizon, names, guide, span)
        weights = dict.fromkeys(names[stage:], LATER_WEIGHT) | {names[stage]: 1.0}
        milp = model.milp(weights, ledger.ceilings(ledger.caps(stage)))
        gap = ledger.ranking[stage].step / 2
        result = self._solve(None, milp, model.point(guide), gap, clock.part(TURN_SECONDS))
        growth = 1 / GROWTH if result.status == "stopped" else GROWTH
        if frees_visits:
            self._visits = min(self._visits * growth, MOST_COLUMNS)
        else:
            self._shifts = min(max(self._shifts * growth, 1.0), len(horizon))
        return result.point is not None and incumbents.offer(model.shifts(result.point))

    def _window(
        self, horizon: Horizon, goals: list[str], guide: Sequence[Shift], span: range
    ) -> Visits:
        """The guide's own visits, and some others. One more shift tells where to move on to."""
        *_, standing = horizon.course(horizon.opening, guide[: span.start])
        visits = np.array([shift.visits.T for shift in guide[span.start : span.stop + 1]])
        may = open_visits(horizon, standing, len(visits))[:, :, None] & horizon.problem.may_work
        may &= horizon.is_standing(standing.left_t) | horizon.is_pile
        may[len(span) :] = False
        may &= self.rng.random(may.shape[2:]) * may.sum() < self._visits
        may[*np.nonzero(visits != IDLE), visits[visits != IDLE]] = True
        return Visits(horizon, goals, may, guide, span.start)

    def _is_worth_trying(self, key: Hashable, clock: Clock) -> bool:
        return self.can_work(clock) and clock.left() > 1.5 * self._seconds_tried.get(key, 0.0)

    def _solve(
        self, key: Hashable, milp: Milp, start: Floats | None, gap: float, clock: Clock
    ) -> MilpResult:
        """It may run a little over its share, but not over the whole budget."""
        own = clock.part(math.inf)
        own.deadline = min(own.deadline + GRACE_SECONDS, own.budget.deadline)
        client = SolverClient(self.name, own, self.rng)
        try:
            client.start()
            seconds = min(clock.left(), own.wall_left() - LEAST_SECONDS)  # or its answer is lost
            if seconds <= 0 or not len(milp.cost):
                clock.tick()
                return NOTHING
            result = client.solve(milp, Limits(seconds, gap), start, lambda: clock.is_stopped)
            self._seconds_tried[key] = seconds if result.status == "stopped" else math.inf
            return result
        except SolverError as error:
            is_lost = isinstance(error, SolverUnavailable)
            self._failures += DEFAULT_PARAMS.solver.most_failures if is_lost else 1
            warning = f"{str(error).rstrip('.')}. The search went on without it."
            self.warnings += [warning] * (warning not in self.warnings)
            return NOTHING
        finally:
            client.close()
