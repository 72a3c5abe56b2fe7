"""Runs the chosen method on a schedule, gives its first shift a timetable, and reads the result.

The heuristic is the rolling horizon alone. The hybrid adds the MILP solver: at the end it bounds
the goals and refines the best schedule's trips. The exact method has only the heuristic's first
schedule as a start, and then only the solver.

With whole trucks, the first shift gets its timetable part of the way through. If loads had to go,
it is planned again with more of its fleets kept back. The rest is then planned from there.
"""

import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import cache

import numpy as np

from exact.model.horizon import Horizon, Shift
from exact.model.ledger import Ledger
from heuristics.schedule.annealer import Aim, Annealer
from heuristics.schedule.rounding import WholeTrips
from heuristics.schedule.window import SplitSchedule, Window
from hybrid.mine.example import schedule_example
from hybrid.mine.model import Mine
from hybrid.plan.constraints import counts_done
from hybrid.plan.evaluation import assembled_schedule, counting
from hybrid.plan.goals import ranking_beyond
from hybrid.plan.model import Goal, Plan, Schedule
from hybrid.plan.options import ScheduleOptions
from hybrid.runtime.compiling import compile_once
from hybrid.runtime.progress import progress_bar
from hybrid.runtime.threads import count_cores
from hybrid.search.clock import Clock
from hybrid.search.params import DEFAULT_PARAMS, ScheduleParams
from hybrid.search.schedule.encoding import HorizonEncoding
from hybrid.search.schedule.incumbents import Incumbents
from hybrid.search.schedule.rolling import RollingHorizon
from hybrid.search.schedule.solver import ScheduleSolver

REDRAW_SECONDS = 0.5
TOO_LARGE = (
    "the mine has too many targets or excavators to be searched, so each shift was planned "
    "greedily; fewer targets would help"
)


class ScheduleSearch:
    """`run` may be left behind on its thread. `result` has the best schedule at any time."""

    def __init__(
        self,
        mine: Mine,
        count: int,
        options: ScheduleOptions,
        earlier: Sequence[Plan],
        params: ScheduleParams,
    ) -> None:
        self.mine, self.count, self.options = mine, count, options
        self.earlier, self.params = earlier, params
        self.scenario = options.scenario(mine)
        self._done = counts_done(mine, self.scenario)
        self._ranking = ranking_beyond(options.ranking, self._done)
        self.warnings: list[str] = []
        self._encoding: HorizonEncoding | None = None
        self._latest: tuple[Incumbents, Plan | None] | None = None  # and its timetabled first shift

    def run(self, clock: Clock, progress: bool = False) -> None:
        with self._shown(clock, progress):
            self._encoding = encoding = HorizonEncoding(
                self.mine, self.scenario, self.count, self.earlier
            )
            horizon = encoding.horizon
            if not horizon.problem.may_work.any() or not horizon.problem.haul_fleet.size:
                return
            earlier = [encoding.encode(plan) for plan in self.earlier]
            first, guide = None, earlier
            if self.options.whole_trucks:
                first, guide = self._first_shift(horizon, earlier, clock)
            self._search(horizon, earlier, guide, clock, first)

    def result(self) -> Schedule | None:
        """None if nothing can be hauled, or if the mine is still being set up."""
        if self._latest is None or self._encoding is None:
            return None
        (incumbents, first), encoding = self._latest, self._encoding
        incumbents.ledger.close()
        if self.options.whole_trucks and first is None:  # it was cut short
            first, shifts = self._fitted(incumbents.best, 0.0)
            incumbents = Incumbents(encoding.horizon, self._ranking, self.params, (), shifts[:1])
            incumbents.offer(shifts[: len(incumbents.values(shifts))])
        work = [encoding.decode(shift) for shift in incumbents.best]
        result = assembled_schedule(self.mine, self.options, [first or work[0], *work[1:]])
        goals = tuple(
            _bounded(incumbents.ledger, stage, goal, self._done.get(goal.name, 0))
            for stage, goal in enumerate(result.goals)
        )
        is_optimal = all(goal.proven for goal in goals)
        return replace(result, goals=goals, status="optimal" if is_optimal else "feasible")

    def _search(
        self,
        horizon: Horizon,
        earlier: Sequence[Shift],
        guide: Sequence[Shift],
        clock: Clock,
        first: Plan | None = None,
    ) -> Incumbents:
        options, fixed = self.options, guide[:1] if first else ()
        incumbents = Incumbents(horizon, self._ranking, self.params, earlier, fixed)
        cores = min(options.jobs or count_cores(), DEFAULT_PARAMS.most_threads)
        rng = np.random.default_rng([options.seed, len(fixed)])
        rolling = RollingHorizon(incumbents, 1 if clock.counts_steps else cores, rng)
        self._latest = self._latest or (incumbents, first)
        rolling.begin(clock, guide)
        self._latest = incumbents, first
        if rolling.is_too_large:
            self._warn([TOO_LARGE])
        elif len(fixed) < len(horizon):
            self._improve(rolling, clock)
        return incumbents

    def _improve(self, rolling: RollingHorizon, clock: Clock) -> None:
        options, params, incumbents = self.options, self.params, rolling.incumbents
        solver = ScheduleSolver(options.solver, rolling.rng.spawn(1)[0])

        def bound_and_refine() -> None:
            if options.may_use_solver and not incumbents.ledger.is_finished:
                solver.prove(incumbents, clock.part(params.proving_share * clock.left()))
                solver.refine(incumbents, clock)
                self._warn(solver.warnings)

        if options.method == "exact":
            solver.search(incumbents, clock)
            return self._warn(solver.warnings)
        closing = params.closing_shares[rolling.is_small]
        rolling.improve(clock.part((1 - closing) * clock.left()))
        if rolling.threads == 1:
            rolling.polish(clock.part(clock.left() / (1 + 2 * options.may_use_solver)))
            return bound_and_refine()
        with ThreadPoolExecutor(1) as pool:
            solving = pool.submit(bound_and_refine)
            rolling.polish(clock)
            solving.result()

    def _warn(self, warnings: Sequence[str]) -> None:
        self.warnings += [text for text in warnings if text not in self.warnings]

    def _first_shift(
        self, horizon: Horizon, earlier: Sequence[Shift], clock: Clock
    ) -> tuple[Plan, list[Shift]]:
        """The one with a timetable that lost the fewest loads, and the schedule that it began."""
        tried, guide, params = [], earlier, self.params
        for reserve in params.fleet_reserves:
            shares = horizon.fleet_share.copy()
            shares[0] *= 1 - reserve
            own = clock.part(params.reserve_search_share * clock.left())
            reduced = replace(horizon, fleet_share=shares, is_complete=False)
            guide = self._search(reduced, earlier, guide, own).best
            seconds = np.inf if clock.counts_steps else params.fitting_share * clock.left()
            first, shifts = self._fitted(guide, seconds)
            tried.append((guide[0].trips.sum() - shifts[0].trips.sum(), first, shifts))
            if not tried[-1][0] or not clock.left():
                break
        return min(tried, key=lambda each: each[0])[1:]

    def _fitted(self, shifts: Sequence[Shift], seconds: float) -> tuple[Plan, list[Shift]]:
        from hybrid.search.timetable.fitting import trimmed

        assert self._encoding is not None
        work = self._encoding.decode(shifts[0])
        (plan,) = assembled_schedule(self.mine, self.options, [work]).shifts
        plan = replace(plan, options={**plan.options, "order": list(self.options.goal_order)})
        first = trimmed(self.mine, plan, seconds, self.options.seed)
        assert first is not None  # as short feed is no rule
        return first, [self._encoding.encode(first), *shifts[1:]]

    @contextmanager
    def _shown(self, clock: Clock, progress: bool) -> Iterator[None]:
        """A bar of the budget, with the best goals so far."""
        if not progress:
            yield
            return
        budget, has_ended = clock.left(), threading.Event()
        layout = "{percentage:3.0f}%|{bar:12}| {elapsed} {desc}"
        bar = progress_bar(total=budget, bar_format=layout, leave=False)

        def redraw() -> None:
            while not has_ended.wait(REDRAW_SECONDS):
                bar.n = budget - clock.left()
                if self._latest:
                    values = zip(self.options.goal_order, self._latest[0].entry.values, strict=True)
                    bar.set_description_str(", ".join(f"{g} {v:,.0f}" for g, v in values))

        drawing = threading.Thread(target=redraw, daemon=True)
        drawing.start()
        try:
            yield
        finally:
            has_ended.set()
            drawing.join()
            bar.close()


def _bounded(ledger: Ledger, stage: int, goal: Goal, done: float) -> Goal:
    """The checker's value, with the ledger's bound. That leaves out a count that was `done`."""
    assert ledger.best is not None
    criterion, value = ledger.ranking[stage], goal.value - done
    level = max(ledger.best.levels[stage], criterion.level(value))
    proof = ledger.proved_by(ledger.caps(stage), level)
    best = ledger.incumbent(stage).values[stage] if any(criterion.allowance) else None
    bound = min(ledger.bound(stage), value)
    return counting(Goal(goal.name, value, bound, proof is not None, best, proof), done)


def warm_up(options: ScheduleOptions) -> None:
    """Compile or load every kernel that the search will call, before its clock starts."""
    _compile_kernels()
    count_cores()
    if options.whole_trucks:
        from hybrid.search.timetable import loads

        loads.warm_up()


@cache
def _compile_kernels() -> None:
    compile_once("schedule", _call_roster_kernel, _call_trip_kernel)


def _call_roster_kernel() -> None:
    window, start, incumbents = _example()
    weights, rng = window.model.weights(1), np.random.default_rng(0)
    aim = Aim(weights, 0 * weights, incumbents.earlier_visits, np.zeros(0))
    Annealer(window, aim, rng).run(start, weights, 0.0, np.arange(1), 0, 0)


def _call_trip_kernel() -> None:
    window, start, _ = _example()
    free = np.zeros(len(window.model.fine))
    WholeTrips(window, start, free, free).anneal(1, 1, np.random.default_rng(0))


def _example() -> tuple[Window, SplitSchedule, Incumbents]:
    """One shift, with one excavator at a front."""
    mine, options = schedule_example(), ScheduleOptions()
    horizon = HorizonEncoding(mine, options.scenario(mine), 1).horizon
    incumbents = Incumbents(horizon, options.ranking, DEFAULT_PARAMS.schedule)
    window, visits = Window(incumbents.model, horizon.opening, 1), horizon.idle.visits.copy()
    visits[0, 0] = np.argmax(horizon.problem.may_work[0])
    return window, window.following([horizon.idle._replace(visits=visits)]), incumbents
