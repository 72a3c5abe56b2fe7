"""Settles the ties of a finished search: by exchanges, and then by a short search."""

import time
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from exact.model.ledger import Ledger
from exact.model.problem import IDLE, Solution
from hybrid.plan.encoding import Encoding
from hybrid.plan.options import Options
from hybrid.runtime.threads import run_interruptibly
from hybrid.search.clock import Clock
from hybrid.search.shift.pooled import LATE_SECONDS
from hybrid.search.shift.ties import Ties, stays
from hybrid.search.shift.warmup import warm_up

if TYPE_CHECKING:
    from hybrid.search.shift.timetables import TimetablePool

EXCHANGE_STEPS, SEARCH_STEPS = 300, 200
TIMETABLE_STEPS, FITTING_STEPS = 10, 50  # what a timetable counts for, and the most that it gets
# The goals get the whole time limit. Where they have used it up, the ties get this much.
LEAST_SECONDS = 0.05


class Settling:
    """`ledger` goes on from `searched`, which is closed to the search's late threads."""

    def __init__(
        self,
        encoding: Encoding,
        searched: Ledger,
        options: Options,
        start: Solution | None,
        fitted: "TimetablePool | None",
    ) -> None:
        self.options, self.start, self.fitted = options, start, fitted
        self.ledger = ledger = Ledger(searched.problem, searched.ranking, searched.started)
        for stage in reversed(ledger.stages):
            solution, values, _ = searched.incumbent(stage)
            ledger.enter(solution, {g.name: v for g, v in zip(ledger.ranking, values, strict=True)})
            floor = searched.floor(caps := searched.caps(stage))
            if witness := searched.proved_by(caps, floor):
                ledger.prove(caps, floor, witness)
        ledger.history = list(searched.history)
        if fitted:
            fitted.ledger = ledger
        front, pins = {name: at for at, name in enumerate(encoding.fronts)}, encoding.scenario.pins
        stands = [
            IDLE if e.name in pins else front.get(e.starts_at, IDLE) for e in encoding.excavators
        ]
        placed = np.full(len(stands), IDLE) if start is None else start.front_of
        self.ties = Ties(ledger, placed, np.array(stands, np.int64), self._admits)
        self._clock, self._deadline = Clock(0.0), 0.0

    def run(self, is_hurried: bool) -> None:
        now = time.perf_counter()
        limit = now if is_hurried else self.ledger.started + self.options.seconds
        self._deadline = max(limit, now + LEAST_SECONDS)
        try:
            if not self._is_the_start():
                self._do(self.ties.exchange, EXCHANGE_STEPS)
                if not is_hurried and self._has_moves():
                    self._search()
                if self.fitted:
                    self._do(self.fitted.tidy_again, FITTING_STEPS)
        finally:
            self._clock.stop()
            self.ledger.close()

    def _search(self) -> None:
        if (began := time.perf_counter()) < self._deadline:
            warm_up()  # the exact method has had no need of the kernels so far
            from hybrid.search.shift.staying import keep_at_starts

            self.ledger.started += (compiling := time.perf_counter() - began)
            self._deadline += compiling
            self._do(partial(keep_at_starts, self.ties), SEARCH_STEPS)
            self._do(self.ties.exchange, EXCHANGE_STEPS)

    def _is_the_start(self) -> bool:
        """Crews are working to it, so it is changed only for a gain on a goal."""
        best, start = self.ties.best, self.start
        if start is None or not np.array_equal(best.trips, start.trips):
            return False
        return bool(((best.front_of == IDLE) | (best.front_of == start.front_of)).all())

    def _has_moves(self) -> bool:
        ties, front_of = self.ties, self.ties.best.front_of
        is_bound = stays(front_of, ties.placed) | stays(front_of, ties.starts_at)
        return bool(((ties.starts_at != IDLE) & ~is_bound).any())

    def _do(self, work: Callable[[Clock], None], steps: int) -> None:
        if time.perf_counter() < (deadline := self._deadline):
            self._clock = clock = Clock(deadline, steps)
            run_interruptibly(partial(work, clock), deadline + LATE_SECONDS / 2, clock.stop)

    def _admits(self, solution: Solution) -> bool:
        if self.fitted is None:
            return True
        self._clock.tick(TIMETABLE_STEPS)
        return self.fitted.admits(solution, Clock(self._clock.deadline, FITTING_STEPS))
