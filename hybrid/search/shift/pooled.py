"""Runs the chosen method on the pooled model, in which a fleet is one pool of truck minutes.

The kernels are compiled first, off the clock. The method then runs beside the main thread, which
stays free to see Ctrl-C and the deadline, and closes the ledger to any step that comes late. When
replanning, the last part of the budget goes to moving fewer excavators.
"""

import math

import numpy as np

from exact.model.ledger import Ledger
from exact.model.problem import Solution
from exact.solvers import SolverError
from heuristics.shift.greedy import fill_with_waste
from heuristics.shift.tally import NeighbourhoodTally
from hybrid.errors import InputError
from hybrid.plan.options import Options
from hybrid.runtime.threads import count_cores, run_interruptibly
from hybrid.search.clock import Clock, seconds_of
from hybrid.search.params import SearchParams
from hybrid.search.shift.baseline import run_baseline
from hybrid.search.shift.ties import keep_in_place
from hybrid.search.shift.warmup import warm_up


def budget_seconds(options: Options) -> float:
    """The time limit, or the stages' limits together if that is less."""
    return min(options.seconds, len(options.ranking) * (options.stage_limit or math.inf))


class PooledSearch:
    """One search, whose results go to `ledger`. That already has `start`, if it keeps the rules."""

    def __init__(
        self,
        ledger: Ledger,
        options: Options,
        start: Solution | None,
        use_lattice: bool,
        tally: NeighbourhoodTally | None,
        params: SearchParams,
    ) -> None:
        self.ledger, self.options, self.use_lattice = ledger, options, use_lattice
        self.tally, self.params = tally or NeighbourhoodTally(), params
        self.warnings: list[str] = []
        self.start = None if start is None else start.front_of
        is_valid, problem = ledger.best is not None, ledger.problem
        if not problem.feed_min_t.any():  # then hauling nothing is a plan
            ledger.offer(Solution(problem.pinned.copy(), np.zeros_like(problem.haul_fleet)))
        # From a valid start, the exact method is the solver and nothing else.
        self.minds_moves = start is not None and not (is_valid and options.method == "exact")

    def run(self) -> None:
        ledger, options = self.ledger, self.options
        if options.method != "exact" or self.minds_moves:
            ledger.started += seconds_of(warm_up, count_cores)
        for_moves = self.params.ties.replanning_share * self.minds_moves
        is_exact, share = options.method == "exact", 1 - for_moves
        goals, moves = self._clock(share, share), self._clock(1.0, for_moves)
        if is_exact:  # whose iterations are nodes, and whose stages mind their own limit
            goals = Clock(ledger.started + share * options.seconds)

        def work() -> None:
            (self._run_baseline if is_exact else self._run_search)(goals)
            if self.minds_moves and self.start is not None and ledger.best:
                keep_in_place(ledger, self.start, moves, self.params.ties)

        def stop() -> None:
            goals.stop()
            moves.stop()

        try:
            run_interruptibly(work, self.params.latest(ledger.started, options.seconds), stop)
        finally:
            stop()
            ledger.close()

    def _clock(self, share_of_seconds: float, share_of_steps: float) -> Clock:
        """It ends at a share of the budget's seconds, or after a share of its steps."""
        options, seconds = self.options, budget_seconds(self.options)
        steps = options.iterations and math.ceil(options.iterations * share_of_steps)
        return Clock(self.ledger.started + share_of_seconds * seconds, steps)

    def _run_search(self, clock: Clock) -> None:
        from hybrid.search.shift.portfolio import Portfolio  # which loads numba

        cores = 1 if clock.counts_steps else self.options.jobs or count_cores()
        search = Portfolio(
            self.ledger, self.options, clock, self.start, self.use_lattice, self.tally, self.params
        )
        self.warnings = search.warnings
        try:
            search.run(min(cores, self.params.most_threads))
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
                params=self.params.baseline,
            )
        except SolverError as error:
            if self.ledger.best is None:
                raise InputError(str(error)) from error
            self.warnings = [str(error)]
