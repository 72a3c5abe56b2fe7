"""Searches for the best plan that has a timetable.

The pooled model is searched first. If whole trucks cannot drive its best plan, that loses a few
loads, which gives a first answer. Then the model is searched again and again, with more time kept
back while its plans do not fit, and with less once they do.

Bounds come only from the model with nothing kept back, of which every such plan is a plan.

Bounds for a ledger that holds only some of the pooled model's plans.

The machine time that a search keeps back, so that whole trucks can drive its plans.
"""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import count

import numpy as np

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
from hybrid.search.clock import STEP_SECONDS, Clock
from hybrid.search.shift.pooled import PooledSearch, latest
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
    if witness := source.proved_by(caps, level):
        target.prove(caps, level, witness)


LEAST_STEP = 0.003  # of a fleet's time, by which a plan that did not fit is undercut
FIRST_DEPTH, GROWTH = 2.5, 2.0  # of an undercut, in times what was lacking, while plans do not fit
KEPT = 0.5, 0.9  # the least and most of a reserve that stays, once they do
MOST = 0.75


class Reserves:
    """Shares of each fleet's time, and of every excavator's."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem, self.rng = problem, rng
        self._fleets, self._excavators = np.zeros(len(problem.fleet_minutes)), 0.0
        self._depth, self._is_excavators_turn = FIRST_DEPTH, False

    def reduced(self) -> Problem:
        """The problem itself, if nothing is kept back."""
        problem = self.problem
        if not self._fleets.any() and not self._excavators:
            return problem
        return replace(
            problem,
            fleet_minutes=problem.fleet_minutes * (1 - self._fleets),
            capacity_t=problem.capacity_t * (1 - self._excavators),
        )

    def undercut(self, solution: Solution, tabler: TimetableSearch) -> None:
        """Rule out a plan that did not fit.

        Mostly its fleets need less work. But where they have none to spare, excavators that can
        afford to wait for them do as well.
        """
        problem = self.problem
        if self._is_excavators_turn:
            late = tabler.best.overrun / tabler.haulage.minutes
            self._excavators = min(GROWTH * self._excavators + late, MOST)
            return
        minutes = solution.trips * problem.haul_minutes
        used = np.bincount(problem.haul_fleet, minutes, len(self._fleets))
        for fleet in np.flatnonzero(tabler.shortage):
            share = (used[fleet] - self._depth * tabler.shortage[fleet]) / problem.fleet_minutes[
                fleet
            ]
            self._fleets[fleet] = 1 - max(share - LEAST_STEP, 0.0)
        self._depth *= GROWTH

    def ease(self, has_gained: bool) -> None:
        """After a search that found a better plan that fits, or no better one at all."""
        self._is_excavators_turn = not has_gained and not self._is_excavators_turn
        self._fleets *= self.rng.uniform(*KEPT, len(self._fleets)) * (self._fleets > LEAST_STEP)
        self._excavators, self._depth = 0.0, 1.0


# Shares of the time that is left. For a search of the model: the first, one after a plan that did
# not fit, one while a better plan has no timetable, and one while the best has.
FIRST_SHARE, URGENT_SHARE, LATER_SHARE, LAST_SHARE = 0.35, 0.15, 0.35, 0.8
FITTING_SHARE = 0.35
FIRST_TRIMMING_SHARE, TRIMMING_SHARE = 0.4, 0.15
EARLY_SHARE = 0.5  # of the budget
CLOSING_SHARE = 0.08  # of the budget: kept for the bounds, and for tidying the timetable

PATIENCE = 6  # sweeps without a gain, before a plan is set aside
SEARCH_STEPS, FITTING_STEPS = 50, 5  # what a finished search counts for, and a step of fitting
# Once the pooled model is solved and some plan has a timetable, unless a limit was given:
USUAL_SECONDS, MOST_STALLED = 3.5, 12


class WholeTruckSearch:
    """Stands in for an `PooledSearch` on `pooled`. Every plan in `ledger` has a timetable.

    `attempt` makes one for a ledger and options. `given` is the timetable of the start plan.
    """

    def __init__(
        self,
        encoding: Encoding,
        pooled: Ledger,
        options: Options,
        attempt: Callable[[Ledger, Options], PooledSearch],
        given: tuple[Load, ...] = (),
    ) -> None:
        self.pooled, self.options, self.attempt = pooled, options, attempt
        self.ledger = Ledger(pooled.problem, pooled.ranking, pooled.started)
        self.warnings: list[str] = []
        rng = np.random.default_rng([options.seed, 1])
        self.fitted = TimetablePool(encoding, self.ledger, rng)
        self._reserves = Reserves(pooled.problem, rng)
        self._clock, self._budget = Clock(-math.inf), 0.0
        self._usual_seconds = math.inf
        if pooled.best:
            self.fitted.keep(pooled.best.solution, given)

    def run(self) -> None:
        self._start_clock()
        try:
            self._search_rounds()
            self._do(self._close(), 1, latest(self.ledger.started, self.options))
        finally:
            self._clock.stop()
            if self.ledger.best is None:  # the limit or Ctrl-C came first
                finish(self._rescue())
            self.ledger.infeasible = self.pooled.infeasible
            self.ledger.close()

    def timetabled(self, plan: Plan) -> Plan:
        """`plan` is made from `ledger`. Adds its timetable, or says why there is none."""
        if plan.found:
            return loads.with_loads(self.fitted.encoding.mine, plan, self.fitted.loads())
        if (overrun := self.fitted.least_overrun()) is None:
            return plan
        return replace(
            plan,
            reason="Plans that feed the plants exist, but no timetable was found for any of "
            f"them. {overrun} With --short-feed there is always one.",
        )

    def _start_clock(self) -> None:
        began, options = time.perf_counter(), self.options
        warm_up()
        loads.warm_up()
        self.ledger.started += time.perf_counter() - began
        seconds = min(options.seconds, len(self.ledger.stages) * (options.stage_limit or math.inf))
        self._clock = Clock(self.ledger.started + seconds, options.iterations)
        self._budget = self._clock.left()

    def _search_rounds(self) -> None:
        options, share, stalled = self.options, FIRST_SHARE, 0
        is_limit_given = options.time_limit or options.stage_limit or options.iterations
        for turn in count():
            best, found = self.ledger.best, self._search(share, options.seed + turn)
            if self.pooled.is_finished and not is_limit_given:
                usual = max(USUAL_SECONDS, 2 * (self._clock.now() - self.ledger.started))
                self._usual_seconds = min(self._usual_seconds, usual)
            self._do(self._follow_up(found, turn), FITTING_STEPS)
            stalled = stalled + 1 if best and best is self.ledger.best else 0
            has_stalled = stalled >= MOST_STALLED and self._usual_seconds < math.inf
            is_settled = self.pooled.infeasible or self.ledger.is_finished
            if is_settled or has_stalled or self._spare() <= self._closing() / 2:
                return
            share = LATER_SHARE if self.fitted.misses() else LAST_SHARE
            if any(map(self.fitted.would_lead, incumbents(found))):
                share = URGENT_SHARE

    def _search(self, share: float, seed: int) -> Ledger:
        """One search of the model with the present reserves, from the best plans known."""
        problem, clock = self._reserves.reduced(), self._clock
        ledger = Ledger(problem, self.pooled.ranking)
        options = self._limited(max(share * self._spare(), STEP_SECONDS), seed)
        for entry in (*incumbents(self.ledger), *incumbents(self.pooled)):
            ledger.offer(shed(problem, ledger.ranking, entry.solution))
        copy_floors(self.pooled, ledger)
        attempt = self.attempt(ledger, options)
        try:
            attempt.run()
        finally:
            self._take_in(ledger)
            self.warnings += [note for note in attempt.warnings if note not in self.warnings]
        steps = options.iterations or 0
        clock.tick(min(steps, SEARCH_STEPS) if ledger.is_finished else steps)
        return ledger

    def _limited(self, length: float, seed: int) -> Options:
        """The options of a search that takes this long on the clock."""
        if not self._clock.counts_steps:
            return replace(self.options, seed=seed, time_limit=length)
        seconds = max(self._clock.deadline - time.perf_counter(), STEP_SECONDS)
        steps, limit = math.ceil(length / STEP_SECONDS), seconds if seconds < math.inf else None
        return replace(self.options, seed=seed, iterations=steps, time_limit=limit)

    def _take_in(self, found: Ledger) -> None:
        for entry in incumbents(found):
            self.pooled.offer(entry.solution, wins_ties=True)
        if found.problem is self.pooled.problem:
            copy_floors(found, self.pooled)
            copy_floors(found, self.ledger)
            self.pooled.infeasible = found.infeasible

    def _follow_up(self, found: Ledger, turn: int) -> Steps[None]:
        """Fit what a search found, and set the reserves of the next one."""
        best = self.ledger.best
        if missed := (yield from self._fit_leads(found)):
            self._reserves.undercut(missed.entry.solution, missed.tabler)
            return
        self._reserves.ease(has_gained=self.ledger.best is not best)
        for nearest in self.fitted.misses()[:1]:
            yield from self.fitted.fit(nearest, PATIENCE * turn, self._turn(FITTING_SHARE))

    def _fit_leads(self, found: Ledger) -> Steps[Candidate | None]:
        """Returns one that would have led, but did not fit."""
        fitted, missed = self.fitted, None
        for candidate in map(fitted.candidate, filter(fitted.would_lead, incumbents(found))):
            if not (yield from fitted.fit(candidate, PATIENCE, self._turn(FITTING_SHARE))):
                missed = missed or candidate
                if not (found.is_finished and self._is_early()):
                    share = TRIMMING_SHARE if self.ledger.best else FIRST_TRIMMING_SHARE
                    yield from fitted.trim(candidate, self._turn(share))
        return missed

    def _is_early(self) -> bool:
        """So early that another quick search is likely to do better than a first trim."""
        spent = self._budget - self._clock.left()
        return self.ledger.best is None and spent < EARLY_SHARE * self._budget

    def _rescue(self) -> Steps[None]:
        """Trim the plan that is nearest to fitting, in a hurry."""
        fitted = self.fitted
        for candidate in fitted.misses()[:1] or map(fitted.candidate, incumbents(self.pooled)[:1]):
            yield from fitted.trim(candidate, lambda: False)

    def _close(self) -> Steps[None]:
        """Bound the goals that have no bound under this plan's levels, and tidy its timetable."""
        ledger, fitted, clock = self.ledger, self.fitted, self._clock
        for stage in ledger.stages if ledger.best else ():
            if ledger.is_proven(stage) or ledger.floor(ledger.caps(stage)):
                continue
            length = min(self._closing(), clock.left()) / (len(ledger.stages) - stage + 2)
            may_branch = self.options.prover != "milp" and self.options.method == "hybrid"
            met = yield from raise_floor(ledger, stage, self._timer(length), may_branch)
            if fitted.would_lead(met):
                yield from fitted.fit(fitted.candidate(met), 1, self._timer(length))
        yield from within_time(fitted.tidy(), clock.left)

    def _closing(self) -> float:
        """Nothing is kept for the end while there is nothing to end with."""
        return CLOSING_SHARE * min(self._budget, self._usual_seconds) * bool(self.ledger.best)

    def _spare(self) -> float:
        """The time that is left for the rounds."""
        left = self._clock.left()
        if self.ledger.best:
            left = min(left, self.ledger.started + self._usual_seconds - time.perf_counter())
        return left - self._closing()

    def _turn(self, share: float) -> HasTime:
        return self._timer(share * (self._spare() + self._closing() / 2))

    def _timer(self, length: float) -> HasTime:
        clock, end = self._clock, self._clock.now() + length
        return lambda: clock.left() > 0 and clock.now() < end

    def _do(self, steps: Steps[None], ticks: int, until: float = math.inf) -> None:
        """The steps mind the clock themselves, and end soon after it has stopped."""

        def work() -> None:
            for _ in steps:
                self._clock.tick(ticks)

        run_interruptibly(work, until, self._clock.stop)
