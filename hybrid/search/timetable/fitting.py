"""Fits a timetable to a given plan: as it stands, or with as few loads dropped as will do.

The search itself is in heuristics/timetable. Here it is run in rounds of growing patience, until
the loads fit or the time is up. Between two rounds it is given a slightly longer shift, which is
easier, so that a failure can still report a small overrun. The search is a heuristic: a failure
does not prove that the plan has no timetable.
"""

import math
import sys
from dataclasses import replace
from functools import partial
from itertools import count
from numbers import Integral, Real
from typing import TYPE_CHECKING

import numpy as np

from exact.steps import Steps, finish
from hybrid.errors import InputError, shown
from hybrid.mine.model import Mine
from hybrid.plan.checker import check
from hybrid.plan.encoding import Encoding
from hybrid.plan.figures import resolution_t
from hybrid.plan.goals import GOALS, goals_of
from hybrid.plan.model import Plan
from hybrid.plan.spelling import given_plan
from hybrid.runtime.threads import run_interruptibly
from hybrid.search.clock import Clock
from hybrid.search.params import DEFAULT_PARAMS, TimetableParams
from hybrid.search.timetable.loads import (
    Overrun,
    haulage_of,
    loads_of,
    overrun_of,
    warm_up,
    with_loads,
)

if TYPE_CHECKING:
    from heuristics.timetable.search import TimetableSearch

DEFAULT_SECONDS = 10.0
ADVICE = "`solve --whole-trucks` finds a plan that has a timetable."


def timetable(
    mine: Mine, plan: Plan, *, time_limit: float = DEFAULT_SECONDS, seed: int = 0
) -> Plan:
    """The plan with a timetable for whole trucks. One that has a valid timetable keeps it.

    Args:
        mine: The mine that the plan is for.
        plan: One shift's plan. Its assignments, hauls and goals stay as they are.
        time_limit: Seconds for the search, by default 10. It ends sooner once the loads fit.
        seed: Of the random numbers, a whole number from 0, which is the default.

    If none is found in time, `timetable` is empty and `reason` gives the least overrun and who
    causes it. Ctrl-C ends the search. Raises InputError if the plan is not valid for this mine.
    """
    return fit(mine, plan, time_limit, seed)[0]


def fit(
    mine: Mine,
    plan: Plan,
    time_limit: float = DEFAULT_SECONDS,
    seed: int = 0,
    params: TimetableParams = DEFAULT_PARAMS.timetable,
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
    from heuristics.timetable.search import TimetableSearch  # which loads numba

    clock, timetabler = (
        Clock.after(time_limit),
        TimetableSearch(haulage, np.random.default_rng(seed)),
    )
    try:
        work = partial(_rounds, timetabler, clock, params.patience_sweeps)
        run_interruptibly(work, math.inf, clock.stop)
    except KeyboardInterrupt:
        bare = replace(
            bare, warnings=(*bare.warnings, "the search for a timetable was interrupted")
        )
    if (best := timetabler.best).fits:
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


def _rounds(timetabler: "TimetableSearch", clock: Clock, patience: int) -> None:
    """By turns: the real shift, and one that is longer by half the least overrun."""

    def steps() -> Steps[None]:
        for turn in count(1):
            if (yield from timetabler.fit(patience * turn)):
                break
            longer = timetabler.with_extra(timetabler.best.overrun / 2)
            yield from longer.fit(patience)
            timetabler.best = min(timetabler.best, longer.best, key=lambda timing: timing.overrun)
        yield from timetabler.tidy()

    for _ in steps():
        if not clock.left():
            return


def trimmed(
    mine: Mine,
    plan: Plan,
    seconds: float = math.inf,
    seed: int = 0,
    params: TimetableParams = DEFAULT_PARAMS.timetable,
) -> Plan | None:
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

    clock, rng = Clock.after(seconds), np.random.default_rng(seed)
    fitting = clock.part(params.fitted_by_share * seconds)
    trimming = clock.part(params.trimmed_by_share * seconds)
    timetabler = TimetableSearch(haulage_of(mine, plan), rng)
    finish(within_time(timetabler.fit(params.trimming_patience_sweeps), fitting.left))
    if not timetabler.best.fits:
        encoding = Encoding(mine, plan.scenario)
        solution = encoding.encode(plan.assignments, plan.hauls)
        whole = replace(plan, hauls=encoding.decode(solution)[1])
        names = [name for name in plan.values if name in GOALS] or goals_of(plan.scenario)
        ranking = [GOALS[name].criterion(resolution_t(plan)) for name in names]
        remover = TripRemover(encoding.problem, ranking, solution)
        if whole.hauls != plan.hauls:
            plan, timetabler = whole, TimetableSearch(haulage_of(mine, whole), rng)
        if (fitted := finish(trim(remover, timetabler, trimming.left))) is None:
            # Added rules may bar each single drop, and still allow a shift without loads.
            idle = replace(_cut(mine, plan, [0] * len(plan.hauls)), timetable=())
            return idle if check(mine, idle) else None
        timetabler = fitted
    finish(within_time(timetabler.tidy(), clock.left))
    loads = loads_of(plan, timetabler.haulage, timetabler.best)
    return with_loads(mine, _cut(mine, plan, timetabler.haulage.trips.tolist()), loads)


def _cut(mine: Mine, plan: Plan, trips: list[int]) -> Plan:
    """The plan with these trips on its hauls. If any differ, its goals lose their bounds."""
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
