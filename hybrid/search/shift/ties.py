"""Breaks ties: among plans of equal levels, prefers fewer moves, and then fewer truck minutes.

The goals seldom single out one plan, and a planner does not want an excavator moved, or a far front
worked, for nothing. An excavator has up to two origins: its front in the start plan, which counts
first, and its `starts_at` in the mine. It moves if it works elsewhere, or must make way.

Ties are broken after the goals have had their time, and never cost a level or a proof. A local
search (exchanges.py) shifts trips to other hauls, and an assignment problem then gives the fronts
to the excavators that move least. If some still move, an exact search pins ever larger sets of them
to their origins, and asks the proof for a plan at the same levels.
"""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, combinations
from typing import TYPE_CHECKING

import numpy as np

from exact.arrays import Floats, Ints
from exact.model.ledger import Ledger, Levels, within
from exact.model.limits import WholeLimits
from exact.model.matching import able_to_load, assign_excavators, cheapest_assignment
from exact.model.problem import IDLE, Problem, Solution
from exact.steps import Steps
from exact.tolerances import RULE_SLACK, TIE_DIGITS
from hybrid.plan.encoding import Encoding
from hybrid.runtime.threads import run_interruptibly
from hybrid.search.clock import Clock, seconds_of
from hybrid.search.params import DEFAULT_PARAMS, SearchParams, TieParams
from hybrid.search.shift.exchanges import Exchanges, stays
from hybrid.search.shift.warmup import warm_up

if TYPE_CHECKING:
    from hybrid.search.shift.timetables import TimetablePool

Subset = tuple[int, ...]  # of the excavators


def start_fronts(encoding: Encoding) -> Ints:
    """Each excavator's `starts_at`. One that is pinned has no choice, and so has none."""
    front, pins = {name: at for at, name in enumerate(encoding.fronts)}, encoding.scenario.pins
    own = [IDLE if e.name in pins else front.get(e.starts_at, IDLE) for e in encoding.excavators]
    return np.array(own, np.int64)


class TieBreaking:
    """Replaces the best plan of a finished search by preferred ones.

    `ledger` goes on from `searched`, which is closed to the search's late threads. With a `pool`,
    a plan must also have a timetable. In `best`, an excavator with nothing to load has no front.
    """

    def __init__(
        self,
        searched: Ledger,
        start: Solution | None,
        starts_at: Ints,
        pool: "TimetablePool | None" = None,
        params: SearchParams = DEFAULT_PARAMS,
    ) -> None:
        self.ledger, self.problem, self.pool = _reopened(searched), searched.problem, pool
        self.params, self._late_seconds = params.ties, params.late_seconds / 2
        if pool:
            pool.ledger = self.ledger
        self.start, self.starts_at = start, starts_at
        self.planned = np.full(len(starts_at), IDLE) if start is None else start.front_of
        self._has_start = (self.planned != IDLE).any()
        self.origins = [origin for origin in (self.planned, starts_at) if (origin != IDLE).any()]
        self.best = _working(self.problem, self.ledger.incumbent(-1).solution)
        self._clock, self._deadline = Clock(0.0), 0.0

    def run(self, seconds: float, is_hurried: bool) -> None:
        """Within what is left of a budget of `seconds`. After Ctrl-C, only the local search."""
        now, params = time.perf_counter(), self.params
        limit = now if is_hurried else self.ledger.started + seconds
        self._deadline = max(limit, now + params.least_seconds)
        try:
            if self._is_the_start():
                return
            self._run_steps(self.exchange, params.exchange_steps)
            if not is_hurried and self._has_moves() and time.perf_counter() < self._deadline:
                compiling = seconds_of(warm_up)  # the exact method has needed no kernel so far
                self.ledger.started += compiling
                self._deadline += compiling
                self._run_steps(self._keep_at_starts, params.search_steps)
                self._run_steps(self.exchange, params.exchange_steps)
            if self.pool:
                tidy = partial(self.pool.tidy_again, patience=params.patience_sweeps)
                self._run_steps(tidy, params.fitting_steps)
        finally:
            self._clock.stop()
            self.ledger.close()

    def exchange(self, clock: Clock) -> None:
        """Until no exchange gains. On a large mine, go round the fronts a few at a time."""
        if self.origins:
            self.offer(self.best.trips)
        exchanges, turn, failures = Exchanges(self.problem, self.origins, self.params), 0, 0
        used = np.count_nonzero(self.best.trips)
        parts = min(
            len(self.planned), math.ceil(used * exchanges.lines.size / self.params.most_entries)
        )
        while clock.left() and failures < parts:
            worked = self.best.front_of[self.best.front_of != IDLE]
            fronts, turn, failures = np.sort(worked)[turn % parts :: parts], turn + 1, failures + 1
            ceilings = self.ledger.ceilings(self.ledger.incumbent(-1).levels)
            for trips in exchanges.of(self.best, ceilings, fronts) if len(fronts) else ():
                clock.tick()
                if self.offer(trips):
                    failures = 0
                if not (failures and clock.left()):
                    break

    def offer(self, trips: Ints) -> bool:
        """Whether these trips have become the best plan.

        They get the assignment that moves least or, if that is too dear, the cheapest such.
        """
        if self._take(self._assigned(trips)):
            return True
        return any(self.problem.per_dug) and self._take(self._assigned(trips, by_price=True))

    def _take(self, solution: Solution | None) -> bool:
        if solution is None or self._rank(solution) >= self._rank(self.best):
            return False
        ledger, values = self.ledger, self.problem.values(solution)
        levels = zip(ledger.ranking, ledger.incumbent(-1).levels, strict=True)
        is_as_good = all(goal.level(values[goal.name]) <= level for goal, level in levels)
        if not (is_as_good and self.problem.is_feasible(solution) and self._admits(solution)):
            return False
        if has_won := ledger.enter(solution, values, wins_ties=True) is ledger.best:
            self.best = solution
        return has_won

    def _keep_at_starts(self, clock: Clock) -> None:
        """The exact search for `starts_at`. Whoever has kept its planned front keeps it."""
        held = np.flatnonzero(stays(self.best.front_of, self.planned)).tolist()
        ledger = Ledger(_pinned(self.problem, self.planned, held), self.ledger.ranking)
        ledger.offer(self.best)
        keep_in_place(ledger, self.starts_at, clock, self.params)
        found = _working(self.problem, ledger.incumbent(-1).solution)
        if not self.offer(found.trips):
            self._take(found)

    def _is_the_start(self) -> bool:
        """Crews are working to it, so it is changed only for a gain on a goal."""
        best, start = self.best, self.start
        if start is None or not np.array_equal(best.trips, start.trips):
            return False
        return bool(((best.front_of == IDLE) | (best.front_of == start.front_of)).all())

    def _has_moves(self) -> bool:
        """Whether an excavator that has a `starts_at` is at neither of its origins."""
        is_away = self.starts_at != IDLE
        for origin in self.origins:
            is_away &= ~stays(self.best.front_of, origin)
        return bool(is_away.any())

    def _run_steps(self, work: Callable[[Clock], None], steps: int) -> None:
        """The effort is counted in steps, so that a busy machine breaks ties the same way."""
        self._clock = clock = Clock(self._deadline, steps)
        if clock.left():
            run_interruptibly(partial(work, clock), self._deadline + self._late_seconds, clock.stop)

    def _admits(self, solution: Solution) -> bool:
        """Whether it has a timetable, if it needs one."""
        if self.pool is None:
            return True
        self._clock.tick(self.params.timetable_steps)
        fitting = Clock(self._clock.deadline, self.params.fitting_steps)
        return self.pool.admits(solution, fitting, self.params.patience_sweeps)

    def _rank(self, solution: Solution) -> tuple[float, ...]:
        """Lower is preferred. Shorter cycles are no reason to change who works in a start."""
        front_of, trips = solution
        return (
            self._has_start and -stays(front_of, self.planned).sum(),
            self._has_start and (front_of != self.planned).sum(),
            bool(self.origins) and -stays(front_of, self.starts_at).sum(),
            round(float(trips @ self.problem.haul_minutes) / RULE_SLACK),
        )

    def _assigned(self, trips: Ints, by_price: bool = False) -> Solution | None:
        """The costs follow `_rank`. Where that leaves a choice, the assignment stays as it is."""
        problem, now = self.problem, self.best.front_of
        fronts, weight = np.unique(problem.haul_front[trips > 0]), 2 * len(now) + 1.0

        def moving(origin: Ints) -> Floats:
            """[excavator, place]: its move there, less the move that it has to make if idle."""
            is_there = origin[:, None] == fronts
            is_ousted = (is_there & (is_there.sum(axis=0) == 1)).any(axis=1)
            return np.asarray(1.0 * ((origin != IDLE)[:, None] & ~is_there) - is_ousted[:, None])

        cost = -1.0 * (now[:, None] == fronts)
        if self.origins:
            changes = 1.0 * (self.planned[:, None] != fronts) - (self.planned != IDLE)[:, None]
            for power, own in enumerate((moving(self.starts_at), changes, moving(self.planned)), 1):
                cost += weight**power * own
        if by_price:  # to the thousandth, which then outweighs all moves
            price = np.outer(problem.per_dug, problem.dug_t(trips)[fronts])
            cost += np.rint(price * 10**TIE_DIGITS) * weight * (1 + np.abs(cost).max(initial=0))
        able = able_to_load(problem, trips, fronts) & problem.may_work[:, fronts]
        place_of = cheapest_assignment(np.where(able, cost, np.inf))
        return None if place_of is None else Solution(np.append(fronts, IDLE)[place_of], trips)


def _working(problem: Problem, solution: Solution) -> Solution:
    """Without the excavators that have nothing to load."""
    front_of, trips = solution
    return Solution(np.where(problem.dug_t(trips)[front_of] > 0, front_of, IDLE), trips)


def _reopened(searched: Ledger) -> Ledger:
    """A ledger with the same incumbents, floors and history."""
    ledger, last = Ledger(searched.problem, searched.ranking, searched.started), None
    names = [goal.name for goal in ledger.ranking]
    # Floors go in first, as a ledger without a plan spends nothing on its history.
    for caps in map(searched.caps, ledger.stages):
        floor = searched.floor(caps)
        if prover := searched.proved_by(caps, floor):
            ledger.prove(caps, floor, prover)
    for entry in map(searched.incumbent, reversed(ledger.stages)):
        if entry is not last:
            ledger.enter(entry.solution, dict(zip(names, entry.values, strict=True)))
        last = entry
    ledger.history = list(searched.history)
    return ledger


def keep_in_place(ledger: Ledger, origin: Ints, clock: Clock, params: TieParams) -> None:
    """Ask for one more excavator at its origin each time, until no set of that size will do."""
    assert ledger.best is not None
    problem, limits = ledger.problem, WholeLimits(ledger.problem)
    is_free = (problem.pinned == IDLE) & ~np.isin(origin, problem.pinned)
    movable = tuple(np.flatnonzero((origin != IDLE) & is_free).tolist())
    is_kept = stays(ledger.best.solution.front_of, origin)
    kept: Subset | None = tuple(e for e in movable if is_kept[e])
    while kept is not None and len(kept) < len(movable):
        waiting = (
            (subset, _try_pinning(ledger, limits, origin, subset))
            for subset in _larger(kept, movable)
        )
        kept = _first_success(waiting, clock, params.sets_at_once)


def _larger(kept: Subset, movable: Subset) -> Iterator[Subset]:
    """Everyone, then `kept` and one more, then every other set of that size."""
    size = len(kept) + 1
    grown = (tuple(sorted((*kept, e))) for e in movable if e not in kept)
    others = (subset for subset in combinations(movable, size) if not set(kept) < set(subset))
    return chain([movable], grown, others) if size < len(movable) else iter([movable])


def _first_success(
    waiting: Iterator[tuple[Subset, Steps[bool]]], clock: Clock, at_once: int
) -> Subset | None:
    """Several searches take steps by turns, so that a hard set does not hold up an easy one."""
    running: deque[tuple[Subset, Steps[bool]]] = deque()
    while clock.left():
        if len(running) < at_once and (joining := next(waiting, None)):
            running.appendleft(joining)
        if not running:
            break
        subset, steps = running.popleft()
        clock.tick()
        try:
            next(steps)
            running.append((subset, steps))
        except StopIteration as ended:
            if ended.value:
                return subset
    return None


def _try_pinning(ledger: Ledger, limits: WholeLimits, origin: Ints, subset: Subset) -> Steps[bool]:
    """Look for a plan at the best levels with `subset` pinned, and make it the ledger's best."""
    from exact.model.stage import Stage  # these load numba, which the exact method can do without
    from exact.proof.root import solve_root
    from exact.proof.search import Proof

    assert ledger.best is not None
    problem = _pinned(ledger.problem, origin, list(subset))
    levels = ledger.best.levels
    bounds = _FixedLevels(Ledger(problem, ledger.ranking), levels, levels[-1])
    if solution := assign_excavators(problem, ledger.best.solution.trips):
        bounds.ledger.offer(solution)
    if bounds.plan is None:
        stage = Stage(bounds.ledger, limits, levels[:-1], bounds)
        if stage.is_too_large:
            return False
        proving = Proof(stage, (yield from solve_root(stage))).work()
        while stage.floor <= stage.cutoff and next(proving):
            yield
    if (solution := bounds.plan) is not None:
        ledger.offer(solution, wins_ties=True)
    return solution is not None


def _pinned(problem: Problem, origin: Ints, subset: list[int]) -> Problem:
    """One that may not work at its origin stands idle."""
    may_work, pinned = problem.may_work.copy(), problem.pinned.copy()
    is_open = problem.may_work[subset, origin[subset]]
    may_work[subset] = may_work[:, origin[subset]] = False
    may_work[subset, origin[subset]] = is_open
    pinned[subset] = np.where(is_open, origin[subset], IDLE)
    return replace(problem, may_work=may_work, pinned=pinned)


@dataclass
class _FixedLevels:
    """Bounds that make the last stage a question of feasibility: any plan at `levels` will do."""

    ledger: Ledger
    levels: Levels
    floor: int
    incumbent = None

    @property
    def plan(self) -> Solution | None:
        best = self.ledger.best
        return best.solution if best and within(best.levels, self.levels) else None

    @property
    def cutoff(self) -> int:
        return self.levels[-1] if self.plan is None else -1

    def prove(self, level: int, proved_by: str) -> None:
        self.floor = max(self.floor, level)
