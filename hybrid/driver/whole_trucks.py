"""Searches for the best plan that has a timetable.

The pooled model is searched first. If whole trucks cannot drive its best plan, that loses a few
loads, which gives a first answer. Then the model is searched again and again, with more time kept
back while its plans do not fit, and with less once they do.

Bounds come only from the model with nothing kept back, of which every such plan is a plan.
"""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import count

import numpy as np

from exact.model.ledger import Ledger, within
from exact.model.limits import WholeLimits
from exact.model.problem import Problem
from exact.model.stage import Stage
from exact.proof.root import solve_root
from exact.proof.search import Proof
from exact.steps import Steps, finish
from heuristics.trimming import shed
from hybrid.dispatch import loads
from hybrid.driver.attempt import Attempt
from hybrid.driver.clock import STEP_SECONDS, Clock
from hybrid.driver.fitted import Candidate, Fitted, leads
from hybrid.driver.options import Options
from hybrid.driver.warmup import warm_up
from hybrid.plan.encoding import Encoding
from hybrid.plan.model import Load, Plan
from hybrid.runtime.aside import aside

# Shares of the time that is left:
FIRST_SHARE, LATER_SHARE, LAST_SHARE = 0.55, 0.4, 0.8  # for a search of the model
FITTING_SHARE = 0.3
# Shares of the budget, kept for the end:
BOUNDING_SHARE, TIDYING_SHARE = 0.04, 0.04

PATIENCE = 8  # sweeps without a gain, before a plan is set aside
LEAST_STEP = 0.003  # of a machine's time, by which a plan that did not fit is undercut
LEAST_STEPS = 50  # that a search of the model counts for
# Once the pooled model is solved, and unless a limit was given:
USUAL_SECONDS, MOST_STALLED = 3.5, 10


class WholeTrucks:
    """Stands in for an `Attempt` on `pooled`. Every plan in `ledger` has a timetable.

    `attempt` makes one for a ledger and options. `given` is the timetable of the start plan.
    """

    def __init__(
        self,
        encoding: Encoding,
        pooled: Ledger,
        options: Options,
        attempt: Callable[[Ledger, Options], Attempt],
        given: tuple[Load, ...] = (),
    ) -> None:
        self.pooled, self.options, self.attempt = pooled, options, attempt
        self.ledger = Ledger(pooled.problem, pooled.ranking, pooled.started)
        self.warnings: list[str] = []
        self._rng = np.random.default_rng([options.seed, 1])
        self._fitted = Fitted(encoding, self.ledger, self._rng)
        self._fleet_reserve, self._digging_reserve = np.zeros(len(encoding.fleets)), 0.0
        self._clock = Clock(-math.inf)
        self._budget = 0.0
        if pooled.best:
            self._fitted.keep(pooled.best.solution, given)

    def run(self) -> None:
        try:
            self._start_clock()
            self._search_rounds()
            self._do(self._bound())
            self._do(_while(self._clock.left, self._fitted.tidy()))
        finally:
            self._clock.stop()
            if self.ledger.best is None:  # the limit or Ctrl-C came first
                finish(self._fit_leads(self.pooled, lambda: False))
            _copy_floors(self.pooled, self.ledger)
            self.ledger.infeasible = self.pooled.infeasible
            self.ledger.close()

    def timetabled(self, plan: Plan) -> Plan:
        """`plan` is made from `ledger`. Adds its timetable, or says why there is none."""
        if plan.found:
            return loads.with_loads(self._fitted.encoding.mine, plan, self._fitted.loads())
        if (overrun := self._fitted.least_overrun()) is None:
            return plan
        return replace(
            plan,
            reason="Plans exist, but none was found that whole trucks can drive and that feeds the "
            f"plants. {overrun} With --short-feed there is always one.",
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
            best = self.ledger.best
            found = self._search(share, options.seed + turn)
            if turn == 0 and self.pooled.is_finished and not is_limit_given:
                usual = max(USUAL_SECONDS, 2 * (self._clock.now() - self.ledger.started))
                self._budget = min(self._budget, usual)
                self._clock = Clock(min(self._clock.deadline, self.ledger.started + usual))
            self._do(self._follow_up(found, turn))
            stalled = stalled + 1 if best and best is self.ledger.best else 0
            has_stalled = stalled >= MOST_STALLED and self.pooled.is_finished and not is_limit_given
            if self.pooled.infeasible or self.ledger.is_finished or has_stalled:
                return
            if self._spare() <= TIDYING_SHARE * self._budget:
                return
            share = LATER_SHARE if self._fitted.misses() else LAST_SHARE

    def _spare(self) -> float:
        """The time that is left for the rounds."""
        return self._clock.left() - (BOUNDING_SHARE + TIDYING_SHARE) * self._budget

    def _search(self, share: float, seed: int) -> Ledger:
        """One search of the model with the present reserves, from all the plans known."""
        problem, clock, options = self._reduced(), self._clock, replace(self.options, seed=seed)
        ledger, length = Ledger(problem, self.pooled.ranking), share * self._spare()
        for entry in (*leads(self.ledger), *leads(self.pooled)):
            ledger.offer(shed(problem, ledger.ranking, entry.solution))
        _copy_floors(self.pooled, ledger)
        if clock.counts_steps:
            steps, left = math.ceil(length / STEP_SECONDS), clock.deadline - ledger.started
            limit = max(left, STEP_SECONDS) if left < math.inf else None
            options = replace(options, iterations=max(steps, 1), time_limit=limit)
        else:
            options = replace(options, time_limit=max(length, STEP_SECONDS))
        attempt = self.attempt(ledger, options)
        try:
            attempt.run()
        finally:
            self._take_in(ledger)
            self.warnings += [note for note in attempt.warnings if note not in self.warnings]
        steps = options.iterations or 0
        clock.tick(min(steps, LEAST_STEPS) if ledger.is_finished else steps)
        return ledger

    def _take_in(self, ledger: Ledger) -> None:
        for entry in leads(ledger):
            self.pooled.offer(entry.solution, wins_ties=True)
        if ledger.problem is self.pooled.problem:
            _copy_floors(ledger, self.pooled)
            _copy_floors(ledger, self.ledger)
            self.pooled.infeasible = ledger.infeasible

    def _reduced(self) -> Problem:
        problem = self.pooled.problem
        if not self._fleet_reserve.any() and not self._digging_reserve:
            return problem
        return replace(
            problem,
            fleet_minutes=problem.fleet_minutes * (1 - self._fleet_reserve),
            capacity_t=problem.capacity_t * (1 - self._digging_reserve),
        )

    def _follow_up(self, found: Ledger, turn: int) -> Steps[None]:
        """Fit what a search found, and set the reserves of the next one."""
        missed = yield from self._fit_leads(found, self._turn(FITTING_SHARE))
        if missed:
            self._tighten(missed, turn)
        else:
            self._fleet_reserve *= self._rng.uniform(0.5, 0.9) * (self._fleet_reserve > LEAST_STEP)
            self._digging_reserve = 0.0
            has_time = self._turn(FITTING_SHARE)
            for nearest in self._fitted.misses()[:1]:
                yield from self._fitted.fit(nearest, PATIENCE * turn, has_time)

    def _fit_leads(self, found: Ledger, has_time: Callable[[], object]) -> Steps[Candidate | None]:
        """Returns one that would have led, but did not fit."""
        fitted, missed = self._fitted, None
        for entry in filter(fitted.would_lead, leads(found)):
            yield from fitted.fit(candidate := fitted.candidate(entry), PATIENCE, has_time)
            if not candidate.tabler.best.fits:
                missed = missed or candidate
                if self.ledger.best is None or not self.pooled.is_finished:
                    yield from fitted.trim(candidate, self._turn(FITTING_SHARE))
        return missed

    def _tighten(self, missed: Candidate, turn: int) -> None:
        """Undercut the fleets that lacked trucks. Now and then, let the excavators wait instead."""
        problem, tabler = self.pooled.problem, missed.tabler
        if turn % 4 == 3:
            late = tabler.best.overrun / tabler.haulage.minutes
            self._digging_reserve = min(2 * self._digging_reserve + late, 0.5)
            return
        used = np.bincount(
            problem.haul_fleet, missed.entry.solution.trips * problem.haul_minutes, len(tabler.lack)
        )
        for fleet in np.flatnonzero(tabler.lack):
            kept = (used[fleet] - tabler.lack[fleet]) / problem.fleet_minutes[fleet] - LEAST_STEP
            self._fleet_reserve[fleet] = 1 - max(kept, 0.0)

    def _bound(self) -> Steps[None]:
        """The pooled bounds do not hold under looser levels of earlier goals. Find some that do."""
        ledger, pooled = self.ledger, self.pooled
        for stage in ledger.stages if ledger.best else ():
            caps = ledger.caps(stage)
            if within(caps, pooled.caps(stage)) or ledger.is_proven(stage):
                continue
            scratch = Ledger(ledger.problem, ledger.ranking)
            for lead in ledger.stages:  # so that it has these caps, whatever it finds later
                scratch.offer(ledger.incumbent(lead).solution)
            in_turn = self._turn(
                BOUNDING_SHARE / (BOUNDING_SHARE + TIDYING_SHARE) / (len(ledger.stages) - stage)
            )
            yield from _while(in_turn, _prove(Stage(scratch, WholeLimits(ledger.problem), caps)))
            level = scratch.floor(caps)
            ledger.prove(caps, level, scratch.witness(caps, level) or "")

    def _turn(self, share: float) -> Callable[[], bool]:
        """Tells whether this share of the time left, from now on, is still running."""
        clock = self._clock
        end = clock.now() + share * clock.left()
        return lambda: clock.left() > 0 and clock.now() < end

    def _do(self, steps: Steps[object]) -> None:
        """Each computation minds the clock itself, and ends soon after it has stopped."""

        def work() -> None:
            for _ in steps:
                self._clock.tick()

        aside(work, math.inf, self._clock.stop)


def _while(has_time: Callable[[], object], steps: Steps[object]) -> Steps[None]:
    while has_time() and next(steps, StopIteration) is not StopIteration:
        yield


def _prove(stage: Stage) -> Steps[None]:
    if not stage.is_too_large:
        proving = Proof(stage, (yield from solve_root(stage))).work()
        while stage.floor <= stage.cutoff and next(proving):
            yield


def _copy_floors(source: Ledger, target: Ledger) -> None:
    """Every plan of `target` must be one of `source`."""
    for caps in map(source.caps, source.stages if source.best else ()):
        level = source.floor(caps)
        target.prove(caps, level, source.witness(caps, level) or "")
