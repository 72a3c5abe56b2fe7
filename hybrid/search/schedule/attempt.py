"""Runs the rounds of one schedule, gives its first shift a timetable, and reads off the result."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache

import numpy as np

from exact.milp.flows import Flows
from exact.model.horizon import Horizon, Shift
from exact.model.ledger import Ledger
from heuristics.schedule.aims import Aim, weigh
from heuristics.schedule.annealer import Annealer
from hybrid.mine.example import schedule_example
from hybrid.mine.model import Mine
from hybrid.plan.evaluation import assembled_schedule
from hybrid.plan.model import Goal, Plan, Schedule
from hybrid.plan.options import ScheduleOptions
from hybrid.runtime.compiling import compile_once
from hybrid.runtime.progress import progress_bar
from hybrid.runtime.threads import count_cores
from hybrid.search.clock import Clock
from hybrid.search.params import DEFAULT_PARAMS
from hybrid.search.schedule.book import Book
from hybrid.search.schedule.encoding import HorizonEncoding
from hybrid.search.schedule.rounds import Rounds
from hybrid.search.shift import warmup

# The first shift is planned with this much of its fleets kept back, until whole trucks can work it.
HELD_BACK = (0.0, 0.02, 0.06)
HOLDING_SHARE, FITTING_SHARE = 0.3, 0.1  # of the time left, for each of those
REDRAW_SECONDS = 0.5


class Attempt:
    """`run` may be left behind on its thread. `result` has the best schedule at any time."""

    def __init__(
        self, mine: Mine, count: int, options: ScheduleOptions, old: Sequence[Plan], progress: bool
    ) -> None:
        self.mine, self.count, self.options, self.old = mine, count, options, old[:count]
        self.progress = progress
        self.warnings: list[str] = []
        self._encoding: HorizonEncoding | None = None
        self._latest: tuple[Book, Plan | None] | None = None  # and its timetabled first shift

    def run(self, clock: Clock) -> None:
        with self._shown(clock):
            encoding = HorizonEncoding(self.mine, self.options.scenario(self.mine), self.count)
            self._encoding, horizon = encoding, encoding.horizon
            if not horizon.problem.may_work.any() or not horizon.problem.haul_fleet.size:
                return
            home = [encoding.encode(plan) for plan in self.old]
            if not self.options.whole_trucks:
                self._search(horizon, home, home, clock)
                return
            first, earlier = self._first_shift(horizon, home, clock)
            self._search(horizon, home, earlier, clock, first)

    def result(self) -> Schedule | None:
        """None if nothing can be hauled, or if the mine is still being set up."""
        if self._latest is None or self._encoding is None:
            return None
        (book, first), encoding = self._latest, self._encoding
        book.ledger.close()
        if self.options.whole_trucks and first is None:  # it was cut short
            first, earlier = self._fitted(book.best, 0.0)
            book = Book(encoding.horizon, self.options.ranking, (), earlier[:1])
            Rounds(book, self.options, 1).salvage(earlier)
        shifts = [encoding.decode(shift) for shift in book.best]
        result = assembled_schedule(self.mine, self.options, [first or shifts[0], *shifts[1:]])
        goals = tuple(_bounded(book.ledger, *staged) for staged in enumerate(result.goals))
        is_optimal = all(goal.proven for goal in goals)
        return replace(result, goals=goals, status="optimal" if is_optimal else "feasible")

    def _search(
        self,
        horizon: Horizon,
        home: Sequence[Shift],
        earlier: Sequence[Shift],
        clock: Clock,
        first: Plan | None = None,
    ) -> Book:
        options = self.options
        book = Book(horizon, options.ranking, home, earlier[:1] if first else ())
        threads = (
            1
            if clock.counts_steps
            else min(options.jobs or count_cores(), DEFAULT_PARAMS.most_threads)
        )
        rounds = Rounds(book, options, threads)
        self._latest = self._latest or (book, first)
        rounds.salvage(earlier)
        self._latest = book, first
        try:
            rounds.run(clock, earlier)
        finally:
            self.warnings += [text for text in rounds.warnings if text not in self.warnings]
        return book

    def _first_shift(
        self, horizon: Horizon, home: Sequence[Shift], clock: Clock
    ) -> tuple[Plan, list[Shift]]:
        """The one with a timetable that lost the fewest loads, and the schedule that it began."""
        tried, earlier = [], home
        for held in HELD_BACK:
            shares = horizon.fleet_share.copy()
            shares[0] *= 1 - held
            own = clock.part(HOLDING_SHARE * clock.left())
            earlier = self._search(replace(horizon, fleet_share=shares), home, earlier, own).best
            seconds = np.inf if clock.counts_steps else FITTING_SHARE * clock.left()
            first, shifts = self._fitted(earlier, seconds)
            tried.append((earlier[0].trips.sum() - shifts[0].trips.sum(), first, shifts))
            if not tried[-1][0] or not clock.left():
                break
        return min(tried, key=lambda each: each[0])[1:]

    def _fitted(self, shifts: Sequence[Shift], seconds: float) -> tuple[Plan, list[Shift]]:
        from hybrid.search.timetable.fitting import trimmed

        assert self._encoding is not None
        (plan,) = assembled_schedule(
            self.mine, self.options, [self._encoding.decode(shifts[0])]
        ).shifts
        first = trimmed(self.mine, plan, seconds, self.options.seed)
        assert first is not None  # as short feed is no rule
        return first, [self._encoding.encode(first), *shifts[1:]]

    @contextmanager
    def _shown(self, clock: Clock) -> Iterator[None]:
        """A bar of the budget, with the best goals so far."""
        if not self.progress:
            yield
            return
        budget, has_ended = clock.left(), threading.Event()
        layout = "{percentage:3.0f}%|{bar:12}| {elapsed} {desc}"
        bar = progress_bar(total=budget, bar_format=layout, leave=False)

        def redraw() -> None:
            while not has_ended.wait(REDRAW_SECONDS):
                bar.n = budget - clock.left()
                if self._latest:
                    values = self._latest[0].totals.items()
                    bar.set_description_str(", ".join(f"{g} {v:,.0f}" for g, v in values))

        drawing = threading.Thread(target=redraw, daemon=True)
        drawing.start()
        try:
            yield
        finally:
            has_ended.set()
            drawing.join()
            bar.close()


def _bounded(ledger: Ledger, stage: int, goal: Goal) -> Goal:
    """The checker's value, with the ledger's bound."""
    assert ledger.best is not None
    criterion = ledger.ranking[stage]
    level = max(ledger.best.levels[stage], criterion.level(goal.value))
    witness = ledger.proved_by(ledger.caps(stage), level)
    best = ledger.incumbent(stage).values[stage] if any(criterion.allowance) else None
    bound = min(ledger.bound(stage), goal.value)
    return Goal(goal.name, goal.value, bound, witness is not None, best, witness)


def warm_up(options: ScheduleOptions) -> None:
    """Compile or load every kernel that the search will call, before its clock starts."""
    warmup.warm_up()
    _warm_up_annealing()
    count_cores()
    if options.whole_trucks:
        from hybrid.search.timetable import loads

        loads.warm_up()


@cache
def _warm_up_annealing() -> None:
    def call() -> None:
        mine, options = schedule_example(), ScheduleOptions()
        horizon = HorizonEncoding(mine, options.scenario(mine), 1).horizon
        is_open = horizon.reach(horizon.opening, 1)
        flows = Flows(horizon, horizon.opening, is_open, [horizon.idle], options.goal_order)
        roster = horizon.idle.front_of[None]
        aim = Aim(weigh(horizon.problem, options.goal_order), {}, roster, 0.0)
        Annealer(flows, aim, np.random.default_rng(0)).take(roster)

    compile_once("schedule", call)
