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

from exact.arrays import Bools, Ints
from exact.model.problem import Problem, Solution
from exact.steps import Steps, finish
from hybrid.errors import InputError, shown
from hybrid.mine.blocks import LOAD_SLACK_T, is_block_mine, remnant_t
from hybrid.mine.model import Mine
from hybrid.plan.checker import check
from hybrid.plan.constraints import fronts_of, move_minutes
from hybrid.plan.depletion import caught_up, midway
from hybrid.plan.encoding import Encoding, with_fronts
from hybrid.plan.figures import resolution_t
from hybrid.plan.goals import GOALS, MOVES
from hybrid.plan.model import Plan
from hybrid.plan.shifts import ranked_goals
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
INTERRUPTED = "the search for a timetable was interrupted"
ADVICE = "`solve --whole-trucks` finds a plan that has a timetable."


def fit(
    mine: Mine,
    plan: Plan,
    time_limit: float = DEFAULT_SECONDS,
    seed: int = 0,
    params: TimetableParams = DEFAULT_PARAMS.timetable,
) -> tuple[Plan, Overrun | None]:
    """The plan with a timetable, or else with the reason, and then the least overrun."""
    refuse_bad_settings(time_limit, seed)
    plan = given_plan("plan", plan, mine)
    mine = caught_up(mine, plan.actual)
    plan = replace(plan, mine=mine, reason="")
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
        bare = replace(bare, warnings=(*bare.warnings, INTERRUPTED))
    if (best := timetabler.best).fits:
        return with_loads(mine, bare, loads_of(plan, haulage, best)), None
    overrun = overrun_of(mine, plan, haulage, best)
    return replace(bare, reason=f"No timetable was found. {overrun} {ADVICE}"), overrun


def refuse_bad_settings(time_limit: object, seed: object) -> None:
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

    No excavator changes its front, and no haul gains a trip. One with several fronts loses its
    work from the end, and does not go to those that lose it all. If loads go, the goals get their
    new values, and lose their bounds. After `seconds` it hurries, and drops more loads. Without a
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
        whole, problem, solution = _encoded(mine, plan)
        names = [name for name in ranked_goals(mine, plan) if name in GOALS]
        ranking = [GOALS[name].criterion(resolution_t(plan)) for name in names]
        remover = TripRemover(problem, ranking, solution, _OrderOfWork(mine, whole).may_lose)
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


def _encoded(mine: Mine, plan: Plan) -> tuple[Plan, Problem, Solution]:
    """The plan with its hauls as the arrays list them. Of a block mine, those have no others."""
    if not is_block_mine(mine):
        encoding = Encoding(mine, plan.scenario)
        solution = encoding.encode(plan.assignments, plan.hauls)
        return replace(plan, hauls=encoding.decode(solution)[1]), encoding.problem, solution
    fronts = [each.front for each in plan.assignments]
    encoding = Encoding(with_fronts(mine, fronts, plan.scenario.hauled), plan.scenario)
    problem = encoding.problem = encoding.unreduced
    index = {encoding.haul(at).route: at for at in range(len(problem.haul_fleet))}
    trips = np.zeros(len(index), np.int64)
    for haul in plan.hauls:
        trips[index[haul.route]] += int(haul.trips)
    solution = Solution(problem.pinned, trips)
    return replace(plan, hauls=encoding.decode(solution)[1]), problem, solution


class _OrderOfWork:
    """A front stays dug out for as long as its excavator has a load, or a pin, at a later one.

    That also keeps covers and faces, as an excavator may count only on its own earlier fronts.
    """

    def __init__(self, mine: Mine, plan: Plan) -> None:
        mine = midway(mine, plan.scenario.hauled)
        fronts, hauls = fronts_of(plan.assignments), plan.hauls
        later = {front: own[at + 1 :] for own in fronts.values() for at, front in enumerate(own)}
        later |= dict.fromkeys(mine.stockpiles, ())
        tonnes = {(f, m.name): m.tonnes for f in later for m in mine.materials_at(f)}
        payload_t = {fleet.name: fleet.payload_t for fleet in mine.trucks}
        keys = [(haul.front, haul.material) for haul in hauls]
        pins, number = set(plan.scenario.pins.values()), {key: n for n, key in enumerate(tonnes)}
        self._material = np.array([number[key] for key in keys], np.int64)
        self._payload_t = np.array([payload_t[haul.truck] for haul in hauls], float)
        self._dug_out_t = np.array([tonnes[key] for key in keys]) - remnant_t(mine) + LOAD_SLACK_T
        self._is_later = np.array([[h.front in later[own.front] for h in hauls] for own in hauls])
        self._is_before_pin = np.array([not pins.isdisjoint(later[h.front]) for h in hauls], bool)

    def may_lose(self, trips: Ints) -> Bools:
        """By haul."""
        dug_t = np.bincount(self._material, trips * self._payload_t)[self._material]
        is_left = self._is_before_pin | (self._is_later @ (trips > 0))
        return np.asarray((trips > 0) & (~is_left | (dug_t - self._payload_t > self._dug_out_t)))


def _cut(mine: Mine, plan: Plan, trips: list[int]) -> Plan:
    """The plan with these trips on its hauls. If any differ, its goals lose their bounds."""
    if trips == [haul.trips for haul in plan.hauls]:
        return plan
    hauls = tuple(replace(h, trips=n) for h, n in zip(plan.hauls, trips, strict=True) if n)
    cut = {h.front for h, n in zip(plan.hauls, trips, strict=True) if n < h.trips}
    plan = replace(plan, status="feasible", hauls=hauls, timetable=(), history=())
    plan = _without_last_fronts(mine, plan, cut)
    values = check(mine, plan).values
    goals = (
        replace(g, value=values[g.name], bound=0.0, proven=False, best=None, proved_by=None)
        for g in plan.goals
    )
    return replace(plan, goals=tuple(goals))


def _without_last_fronts(mine: Mine, plan: Plan, cut: set[str]) -> Plan:
    """An excavator that has lost loads at a front in `cut` stops where it now loads last."""
    needed = {*(haul.front for haul in plan.hauls), *plan.scenario.pins.values()}
    dropped: set[str] = set()
    for own in fronts_of(plan.assignments).values():
        if not cut.isdisjoint(own):
            last = max((at for at, front in enumerate(own) if front in needed), default=0)
            dropped.update(own[last + 1 :])
    assignments = tuple(each for each in plan.assignments if each.front not in dropped)
    if dropped and (plan.scenario.move_minutes or MOVES in plan.values):
        lost = move_minutes(mine, assignments, plan.scenario.hauled)
        plan = replace(plan, scenario=replace(plan.scenario, move_minutes=lost))
    return replace(plan, assignments=assignments)
