"""Fits a timetable to a given plan.

Gives one shift's plan a timetable, dropping as few of its loads as it can.
"""

import math
import sys
import time
from contextlib import suppress
from dataclasses import replace
from itertools import count
from numbers import Integral, Real

import numpy as np

from exact.steps import Steps, finish
from heuristics.timetable.haulage import Haulage
from hybrid.errors import InputError, shown
from hybrid.mine.model import Mine
from hybrid.plan.checker import check
from hybrid.plan.encoding import Encoding
from hybrid.plan.figures import resolution_t
from hybrid.plan.goals import GOALS, goals_of
from hybrid.plan.model import Plan
from hybrid.plan.spelling import given_plan
from hybrid.runtime.threads import run_interruptibly
from hybrid.search.timetable.loads import (
    Overrun,
    haulage_of,
    loads_of,
    overrun_of,
    warm_up,
    with_loads,
)

DEFAULT_SECONDS = 10.0
PATIENCE = 16  # sweeps without a gain, in the first round
ADVICE = "`solve --whole-trucks` finds a plan that has a timetable."


def timetable(
    mine: Mine, plan: Plan, *, time_limit: float = DEFAULT_SECONDS, seed: int = 0
) -> Plan:
    """The plan with a timetable for whole trucks. One that has a valid timetable keeps it.

    If none is found in time, `timetable` is empty and `reason` gives the least overrun and who
    causes it. Ctrl-C ends the search. Raises InputError if the plan is not valid for this mine.
    """
    return fit(mine, plan, time_limit, seed)[0]


def fit(
    mine: Mine, plan: Plan, time_limit: float = DEFAULT_SECONDS, seed: int = 0
) -> tuple[Plan, Overrun | None]:
    """`timetable`, and the least overrun if it fails."""
    _refuse_bad_settings(time_limit, seed)
    plan = replace(given_plan("plan", plan, mine), mine=mine, reason="")
    bare = replace(plan, timetable=())
    if not plan.found:
        raise InputError(f"plan: its status is {plan.status}, so there is nothing to timetable")
    if not (verdict := check(mine, bare)):
        raise InputError(*(f"plan: {fault}" for fault in verdict.faults))
    if not plan.hauls or (plan.timetable and check(mine, plan)):
        return (plan if plan.hauls else bare), None
    if plan.timetable:
        fault = check(mine, plan).faults[0].removeprefix("timetable: ")
        warning = f"the plan's timetable is broken, and is dropped: {fault}"
        bare = replace(bare, warnings=(*bare.warnings, warning))
    haulage = haulage_of(mine, plan)
    warm_up()
    search = _Search(haulage, seed, time_limit)
    if not search.run():
        bare = replace(
            bare, warnings=(*bare.warnings, "the search for a timetable was interrupted")
        )
    if (best := search.tabler.best).fits:
        return with_loads(mine, bare, loads_of(plan, haulage, best)), None
    overrun = overrun_of(mine, plan, haulage, best)
    return replace(bare, reason=f"No timetable was found. {overrun} {ADVICE}"), overrun


def _refuse_bad_settings(time_limit: object, seed: object) -> None:
    faults = []
    is_number = isinstance(time_limit, Real) and not isinstance(time_limit, bool)
    if not (is_number and 0 < time_limit <= sys.float_info.max):  # type: ignore[operator]
        faults.append(f"time_limit: expected a number above 0, got {shown(time_limit)}")
    if not isinstance(seed, Integral) or isinstance(seed, bool) or int(seed) < 0:
        faults.append(f"seed: expected a whole number of at least 0, got {shown(seed)}")
    if faults:
        raise InputError(*faults)


class _Search:
    """`tabler.best` is the timing that overruns least, at any moment."""

    def __init__(self, haulage: Haulage, seed: int, seconds: float) -> None:
        from heuristics.timetable.search import TimetableSearch  # which loads numba

        self._deadline = time.perf_counter() + seconds
        self.tabler = TimetableSearch(haulage, np.random.default_rng(seed))

    def run(self) -> bool:
        """False if Ctrl-C came."""
        with suppress(KeyboardInterrupt):
            run_interruptibly(self._work, math.inf, self._stop)
            return True
        return False

    def _stop(self) -> None:
        self._deadline = -math.inf

    def _work(self) -> None:
        for _ in self._steps():
            if time.perf_counter() > self._deadline:
                return

    def _steps(self) -> Steps[None]:
        """By turns: the real shift, and one that is longer by half the least overrun."""
        tabler = self.tabler
        for turn in count(1):
            if (yield from tabler.fit(PATIENCE * turn)):
                break
            longer = tabler.with_extra(tabler.best.overrun / 2)
            for _ in longer.fit(PATIENCE):
                yield
            tabler.best = min(tabler.best, longer.best, key=lambda timing: timing.overrun)
        yield from tabler.tidy()


TRIMMING_PATIENCE = 10  # sweeps without a gain, before any load is dropped


def trimmed(mine: Mine, plan: Plan, seconds: float = math.inf, seed: int = 0) -> Plan | None:
    """A valid plan with a timetable. None if a rule forces work that does not fit.

    No excavator changes its front, and no haul gains a trip. If loads go, the goals get their new
    values, and lose their bounds. After `seconds` it hurries, and drops more loads. Without a
    limit the search ends by itself, and a seed repeats.
    """
    if not plan.hauls:
        return replace(plan, timetable=())
    warm_up()
    from heuristics.timetable.search import TimetableSearch, within_time  # which loads numba
    from heuristics.timetable.trimming import TripRemover, trim

    began, rng = time.perf_counter(), np.random.default_rng(seed)

    def has_time(share: float) -> bool:
        return time.perf_counter() - began < share * seconds

    tabler = TimetableSearch(haulage_of(mine, plan), rng)
    finish(within_time(tabler.fit(TRIMMING_PATIENCE), lambda: has_time(0.3)))
    if not tabler.best.fits:
        encoding = Encoding(mine, plan.scenario)
        solution = encoding.encode(plan.assignments, plan.hauls)
        whole = replace(plan, hauls=encoding.decode(solution)[1])
        names = [name for name in plan.values if name in GOALS] or goals_of(plan.scenario)
        ranking = [GOALS[name].criterion(resolution_t(plan)) for name in names]
        shedder = TripRemover(encoding.problem, ranking, solution)
        if whole.hauls != plan.hauls:
            plan, tabler = whole, TimetableSearch(haulage_of(mine, whole), rng)
        if (fitted := finish(trim(shedder, tabler, lambda: has_time(0.9)))) is None:
            # Added rules may bar each single drop, and still allow a shift without loads.
            idle = replace(_cut(mine, plan, [0] * len(plan.hauls)), timetable=())
            return idle if check(mine, idle) else None
        tabler = fitted
    finish(within_time(tabler.tidy(), lambda: has_time(1.0)))
    loads = loads_of(plan, tabler.haulage, tabler.best)
    return with_loads(mine, _cut(mine, plan, tabler.haulage.trips.tolist()), loads)


def _cut(mine: Mine, plan: Plan, trips: list[int]) -> Plan:
    if trips == [haul.trips for haul in plan.hauls]:
        return plan
    hauls = tuple(replace(h, trips=n) for h, n in zip(plan.hauls, trips, strict=True) if n)
    plan = replace(plan, status="feasible", hauls=hauls, timetable=(), history=())
    values = check(mine, plan).values
    goals = (
        replace(g, value=values[g.name], bound=0.0, proven=False, best=None, proved_by=None)
        for g in plan.goals
    )
    return replace(plan, goals=tuple(goals))
