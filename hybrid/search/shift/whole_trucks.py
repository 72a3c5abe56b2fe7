"""Searches for the best plan that has a timetable, by decomposition.

The pooled model lets a fleet's minutes be split at will, so whole trucks, which queue, may be
unable to drive its best plan. That model is searched first, and its plan is given to the timetable
search. If it does not fit, it is trimmed by a few loads, which gives a first answer. Then the model
is searched again and again with some of the machines' time in reserve: more while its plans do not
fit, and less once they do.

Bounds come only from the model with no reserve. That is a relaxation, as every plan with a
timetable is one of its plans. So a plan is proven only if whole trucks cost it nothing.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import count

import numpy as np

from exact.arrays import Ints
from exact.model.ledger import Entry, Ledger, Levels
from exact.model.limits import WholeLimits
from exact.model.problem import Problem, Solution
from exact.model.stage import Stage
from exact.proof.root import solve_root
from exact.proof.search import Proof
from exact.steps import Steps, finish
from heuristics.timetable.search import HasTime, TimetableSearch, within_time
from heuristics.timetable.trimming import shed
from hybrid.plan.encoding import Encoding
from hybrid.plan.model import Load, Plan
from hybrid.plan.options import Options
from hybrid.runtime.threads import run_interruptibly
from hybrid.search.clock import STEP_SECONDS, Clock, seconds_of
from hybrid.search.params import SearchParams, WholeTruckParams
from hybrid.search.shift.pooled import PooledSearch, budget_seconds
from hybrid.search.shift.timetables import Candidate, TimetablePool, incumbents
from hybrid.search.shift.warmup import warm_up
from hybrid.search.timetable import loads


def copy_floors(source: Ledger, target: Ledger) -> None:
    """Every plan of `target` must be one of `source`. Each floor keeps its caps."""
    for stage in source.stages if source.best else ():
        _copy_floor(source, target, source.caps(stage))


def raise_floor(ledger: Ledger, stage: int, has_time: HasTime, may_branch: bool) -> Steps[Entry]:
    """Bound a stage on the pooled model, under the ledger's own caps.

    The pooled optimum's floors are for its caps, and do not hold under looser ones. Returns the
    best plan met on the way, which is not offered to the ledger. Unless it `may_branch`, the
    bound is that of the root LP.
    """
    pooled, caps = Ledger(ledger.problem, ledger.ranking), ledger.caps(stage)
    for each in ledger.stages:  # so that it has had these caps, whatever it finds later
        pooled.offer(ledger.incumbent(each).solution)
    yield from within_time(_prove(pooled, caps, may_branch), has_time)
    _copy_floor(pooled, ledger, caps)
    return pooled.best_within(caps)


def _prove(ledger: Ledger, caps: Levels, may_branch: bool) -> Steps[None]:
    stage = Stage(ledger, WholeLimits(ledger.problem), caps)
    if not stage.is_too_large:
        proving = Proof(stage, (yield from solve_root(stage))).work()
        yield
        while may_branch and stage.floor <= stage.cutoff and next(proving):
            yield


def _copy_floor(source: Ledger, target: Ledger, caps: Levels) -> None:
    level = source.floor(caps)
    if prover := source.proved_by(caps, level):
        target.prove(caps, level, prover)


class Reserves:
    """The shares of each fleet's time, and of every excavator's, that a search may not use."""

    def __init__(
        self, problem: Problem, rng: np.random.Generator, params: WholeTruckParams
    ) -> None:
        self.problem, self.rng, self.params = problem, rng, params
        self._fleets, self._excavators = np.zeros(len(problem.fleet_minutes)), 0.0
        self._barred_t = np.zeros(len(problem.capacity_t))  # by excavator, for others' outages
        self._depth, self._is_excavators_turn = params.first_undercut, False

    def reduced(self) -> Problem:
        """The problem itself, if nothing is kept back."""
        problem = self.problem
        if not (self._fleets.any() or self._excavators or self._barred_t.any()):
            return problem
        return replace(
            problem,
            fleet_minutes=problem.fleet_minutes * (1 - self._fleets),
            capacity_t=(problem.capacity_t - self._barred_t) * (1 - self._excavators),
        )

    def undercut(self, solution: Solution, timetabler: TimetableSearch) -> None:
        """Rule out a plan that did not fit.

        Mostly its fleets need less work. But where they have none to spare, excavators that can
        afford to wait for them do as well.
        """
        problem, params = self.problem, self.params
        if (loads := timetabler.haulage.haul[timetabler.lateness() > 0]).size:
            return self._bar(solution, np.flatnonzero(solution.trips)[loads])
        if self._is_excavators_turn:
            late = timetabler.best.overrun / timetabler.haulage.minutes
            self._excavators = min(
                params.reserve_growth * self._excavators + late, params.most_reserve_share
            )
            return
        minutes = solution.trips * problem.haul_minutes
        used = np.bincount(problem.haul_fleet, minutes, len(self._fleets))
        for fleet in np.flatnonzero(timetabler.shortage):
            allowed = used[fleet] - self._depth * timetabler.shortage[fleet]
            share = allowed / problem.fleet_minutes[fleet]
            self._fleets[fleet] = 1 - max(share - params.least_reserve_share, 0.0)
        self._depth *= params.reserve_growth

    def _bar(self, solution: Solution, late: Ints) -> None:
        """Outages have pushed a trip of each of these hauls beyond the shift."""
        problem = self.problem
        for excavator, front in enumerate(solution.front_of):
            tonnes = problem.haul_payload_t * (problem.haul_front == front)
            if late_t := tonnes[late].sum():
                most_t = max(tonnes @ solution.trips - late_t, 0.0)
                self._barred_t[excavator] = problem.capacity_t[excavator] - most_t

    def ease(self, has_gained: bool) -> None:
        """After a search that found a better plan that fits, or no better one at all."""
        self._is_excavators_turn = not has_gained and not self._is_excavators_turn
        kept = self.rng.uniform(*self.params.kept_shares, len(self._fleets))
        self._fleets *= kept * (self._fleets > self.params.least_reserve_share)
        self._excavators, self._depth = 0.0, 1.0
        if self._barred_t.any():
            self._barred_t[self.rng.integers(len(self._barred_t))] *= kept[0]


class WholeTruckSearch:
    """Every plan in `ledger` has a timetable. `pooled` has the best of the pooled model.

    `new_search` makes a search of that model. `given` is the timetable of the start plan.
    """

    def __init__(
        self,
        encoding: Encoding,
        pooled: Ledger,
        options: Options,
        new_search: Callable[[Ledger, Options], PooledSearch],
        params: SearchParams,
        given: tuple[Load, ...] = (),
    ) -> None:
        self.pooled, self.options, self.new_search = pooled, options, new_search
        self.params, self._latest = params.whole_trucks, params.latest
        self.ledger = Ledger(pooled.problem, pooled.ranking, pooled.started)
        self.warnings: list[str] = []
        rng = np.random.default_rng([options.seed, 1])
        self.pool = TimetablePool(encoding, self.ledger, rng)
        self._reserves = Reserves(pooled.problem, rng, self.params)
        self._clock = Clock(-math.inf)
        self._usual, self._usual_seconds = Clock(math.inf), math.inf  # a shorter budget
        if pooled.best:
            self.pool.keep(pooled.best.solution, given)

    def run(self) -> None:
        self.ledger.started += seconds_of(warm_up, loads.warm_up)
        deadline = self.ledger.started + budget_seconds(self.options)
        self._clock = Clock(deadline, self.options.iterations)
        try:
            self._search_rounds()
            latest = self._latest(self.ledger.started, self.options.seconds)
            self._run_steps(self._close(), 1, latest)
        finally:
            self._clock.stop()
            if self.ledger.best is None:  # the limit or Ctrl-C came first
                finish(self._rescue())
            self.ledger.infeasible = self.pooled.infeasible
            self.ledger.close()

    def timetabled(self, plan: Plan) -> Plan:
        """`plan` is made from `ledger`. Adds its timetable, or says why there is none."""
        if plan.found:
            return loads.with_loads(self.pool.encoding.opening, plan, self.pool.loads())
        if (overrun := self.pool.least_overrun()) is None:
            return plan
        return replace(
            plan,
            reason="Plans that feed the plants exist, but no timetable was found for any of "
            f"them. {overrun} With --short-feed there is always one.",
        )

    def _search_rounds(self) -> None:
        """Search and fit by turns, until the plan is proven, or time or patience runs out."""
        params = self.params
        options, share, stalled = self.options, params.first_share, 0
        is_limit_given = options.time_limit or options.stage_limit or options.iterations
        for turn in count():
            best, found = self.ledger.best, self._search(share, options.seed + turn)
            if self.pooled.is_finished and not is_limit_given:
                usual = max(params.usual_seconds, 2 * (self._clock.now() - self.ledger.started))
                self._usual_seconds = min(self._usual_seconds, usual)
                self._usual = Clock(self.ledger.started + self._usual_seconds)
            self._run_steps(self._follow_up(found, turn), params.fitting_steps)
            stalled = stalled + 1 if best and best is self.ledger.best else 0
            has_stalled = stalled >= params.patience_rounds and self._usual_seconds < math.inf
            is_settled = self.pooled.infeasible or self.ledger.is_finished
            if is_settled or has_stalled or self._spare() <= self._closing() / 2:
                return
            share = params.later_share if self.pool.misses() else params.last_share
            if any(map(self.pool.would_improve, incumbents(found))):
                share = params.retry_share

    def _search(self, share: float, seed: int) -> Ledger:
        """One search of the model with the present reserves, from the best plans known."""
        problem, clock = self._reserves.reduced(), self._clock
        ledger = Ledger(problem, self.pooled.ranking)
        options = self._limited(max(share * self._spare(), STEP_SECONDS), seed)
        for entry in (*incumbents(self.ledger), *incumbents(self.pooled)):
            ledger.offer(shed(problem, ledger.ranking, entry.solution))
        copy_floors(self.pooled, ledger)
        search = self.new_search(ledger, options)
        try:
            search.run()
        finally:
            self._take_in(ledger)
            self.warnings += [note for note in search.warnings if note not in self.warnings]
        steps = options.iterations or 0
        clock.tick(min(steps, self.params.finished_search_steps) if ledger.is_finished else steps)
        return ledger

    def _limited(self, length: float, seed: int) -> Options:
        """The options of a search that takes this long on the clock."""
        if not self._clock.counts_steps:
            return replace(self.options, seed=seed, time_limit=length)
        seconds = max(self._clock.wall_left(), STEP_SECONDS)
        steps, limit = math.ceil(length / STEP_SECONDS), seconds if seconds < math.inf else None
        return replace(self.options, seed=seed, iterations=steps, time_limit=limit)

    def _take_in(self, found: Ledger) -> None:
        """A search with reserves gives plans of the pooled model, but no bounds."""
        for entry in incumbents(found):
            self.pooled.offer(entry.solution, wins_ties=True)
        if found.problem is self.pooled.problem:
            copy_floors(found, self.pooled)
            copy_floors(found, self.ledger)
            self.pooled.infeasible = found.infeasible

    def _follow_up(self, found: Ledger, turn: int) -> Steps[None]:
        """Fit what a search found, and set the reserves of the next one."""
        best, params = self.ledger.best, self.params
        if missed := (yield from self._fit_incumbents(found)):
            self._reserves.undercut(missed.entry.solution, missed.timetabler)
            return
        self._reserves.ease(has_gained=self.ledger.best is not best)
        for nearest in self.pool.misses()[:1]:
            has_time = self._turn(params.fitting_share)
            yield from self.pool.fit(nearest, params.patience_sweeps * turn, has_time)

    def _fit_incumbents(self, found: Ledger) -> Steps[Candidate | None]:
        """Returns one that would have been better, but did not fit."""
        pool, params, missed = self.pool, self.params, None
        for candidate in map(pool.candidate, filter(pool.would_improve, incumbents(found))):
            has_time = self._turn(params.fitting_share)
            if not (yield from pool.fit(candidate, params.patience_sweeps, has_time)):
                missed = missed or candidate
                if not (found.is_finished and self._is_early()):
                    first, later = params.first_trimming_share, params.trimming_share
                    has_time = self._turn(later if self.ledger.best else first)
                    yield from pool.trim(candidate, has_time)
        return missed

    def _is_early(self) -> bool:
        """So early that another quick search is likely to do better than a first trim."""
        return self.ledger.best is None and self._clock.progress < self.params.early_share

    def _rescue(self) -> Steps[None]:
        """Trim the plan that is nearest to fitting, in a hurry."""
        pool = self.pool
        for candidate in pool.misses()[:1] or map(pool.candidate, incumbents(self.pooled)[:1]):
            yield from pool.trim(candidate, lambda: False)

    def _close(self) -> Steps[None]:
        """Bound the goals that have no bound under this plan's levels, and tidy its timetable."""
        ledger, pool, clock = self.ledger, self.pool, self._clock
        for stage in ledger.stages if ledger.best else ():
            if ledger.is_proven(stage) or ledger.floor(ledger.caps(stage)):
                continue
            length = min(self._closing(), clock.left()) / (len(ledger.stages) - stage + 2)
            may_branch = self.options.prover != "milp" and self.options.method == "hybrid"
            met = yield from raise_floor(ledger, stage, clock.part(length).left, may_branch)
            if pool.would_improve(met):
                yield from pool.fit(pool.candidate(met), 1, clock.part(length).left)
        yield from within_time(pool.tidy(), clock.left)

    def _closing(self) -> float:
        """Nothing is kept for the end while there is nothing to end with."""
        seconds = min(self._clock.seconds, self._usual_seconds)
        return self.params.closing_share * seconds if self.ledger.best else 0.0

    def _spare(self) -> float:
        """The time that is left for the rounds."""
        left = self._clock.left()
        if self.ledger.best:
            left = min(left, self._usual.left())
        return left - self._closing()

    def _turn(self, share: float) -> HasTime:
        return self._clock.part(share * (self._spare() + self._closing() / 2)).left

    def _run_steps(self, steps: Steps[None], ticks: int, until: float = math.inf) -> None:
        """The steps mind the clock themselves, and end soon after it has stopped."""

        def work() -> None:
            for _ in steps:
                self._clock.tick(ticks)

        run_interruptibly(work, until, self._clock.stop)
