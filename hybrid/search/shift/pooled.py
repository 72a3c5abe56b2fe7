"""Runs the chosen method on a ledger, within the budget."""

import math
import time

import numpy as np

from exact.model.ledger import Ledger
from exact.model.problem import Solution
from exact.solvers import SolverError
from heuristics.shift.greedy import fill_with_waste
from heuristics.shift.tally import NeighbourhoodTally
from hybrid.errors import InputError
from hybrid.plan.options import Options
from hybrid.runtime.threads import count_cores, run_interruptibly
from hybrid.search.clock import Clock
from hybrid.search.shift.baseline import run_baseline
from hybrid.search.shift.warmup import warm_up

STAYING_SHARE = 0.15  # of a replanning budget, kept for moving fewer excavators
MOST_THREADS = 8  # more would only queue for the interpreter
LATE_SECONDS, LATE_SHARE = 0.2, 0.06  # past the budget, at which a step is no longer waited for


def latest(started: float, options: Options) -> float:
    """When a solve stops waiting for anything, and returns what it has."""
    return started + options.seconds * (1 + LATE_SHARE) + LATE_SECONDS


class PooledSearch:
    """The ledger already has `start`, if that keeps the rules."""

    def __init__(
        self,
        ledger: Ledger,
        options: Options,
        start: Solution | None,
        use_lattice: bool,
        tally: NeighbourhoodTally | None,
    ) -> None:
        self.ledger, self.options, self.use_lattice = ledger, options, use_lattice
        self.tally = tally or NeighbourhoodTally()
        self.warnings: list[str] = []
        self._clocks: list[Clock] = []
        self._is_stopped = False
        self.home = None if start is None else start.front_of
        is_valid, problem = ledger.best is not None, ledger.problem
        if not problem.feed_min_t.any():  # then hauling nothing is a plan
            ledger.offer(Solution(problem.pinned.copy(), np.zeros_like(problem.haul_fleet)))
        # From a valid start, the exact method is the solver and nothing else.
        self.minds_moves = start is not None and not (is_valid and options.method == "exact")

    def run(self) -> None:
        ledger, options = self.ledger, self.options
        if options.method != "exact" or self.minds_moves:
            began = time.perf_counter()
            warm_up()
            count_cores()
            ledger.started += time.perf_counter() - began
        try:
            run_interruptibly(self._work, latest(ledger.started, options), self._stop)
        finally:
            self._stop()
            ledger.close()

    def _stop(self) -> None:
        self._is_stopped = True
        for clock in self._clocks:
            clock.stop()

    def _work(self) -> None:
        ledger, options = self.ledger, self.options
        share = 1 - STAYING_SHARE if self.minds_moves else 1.0
        if options.method == "exact":
            self._run_baseline(self._watched(Clock(ledger.started + share * options.seconds)))
        else:
            self._run_search(self._clock(share, share))
        if self.minds_moves and self.home is not None and ledger.best:
            from hybrid.search.shift.staying import keep_in_place

            keep_in_place(ledger, self.home, self._clock(1.0, STAYING_SHARE))

    def _clock(self, share_of_seconds: float, share_of_steps: float) -> Clock:
        options = self.options
        seconds = min(options.seconds, len(self.ledger.stages) * (options.stage_limit or math.inf))
        steps = options.iterations and math.ceil(options.iterations * share_of_steps)
        return self._watched(Clock(self.ledger.started + share_of_seconds * seconds, steps))

    def _watched(self, clock: Clock) -> Clock:
        self._clocks.append(clock)
        if self._is_stopped:
            clock.stop()
        return clock

    def _run_search(self, clock: Clock) -> None:
        from hybrid.search.shift.portfolio import Portfolio  # which loads numba

        threads = 1 if clock.counts_steps else min(self.options.jobs or count_cores(), MOST_THREADS)
        search = Portfolio(
            self.ledger, self.options, clock, self.home, self.use_lattice, self.tally
        )
        self.warnings = search.warnings
        try:
            search.run(threads)
        finally:  # a late gain on an early goal leaves the stripping stage no time
            if (best := self.ledger.best) and not self.ledger.is_finished:
                self.ledger.offer(fill_with_waste(self.ledger.problem, best.solution))

    def _run_baseline(self, clock: Clock) -> None:
        options = self.options
        try:
            self.warnings = run_baseline(
                self.ledger,
                solver=options.solver,
                clock=clock,
                stage_limit=options.stage_limit,
                nodes=options.iterations,
                seed=options.seed,
            )
        except SolverError as error:
            if self.ledger.best is None:
                raise InputError(str(error)) from error
            self.warnings = [str(error)]
