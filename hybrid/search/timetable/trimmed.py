"""Gives one shift's plan a timetable, dropping as few of its loads as it can."""

import math
import time
from dataclasses import replace

import numpy as np

from exact.steps import finish
from hybrid.mine.model import Mine
from hybrid.plan.checker import check
from hybrid.plan.encoding import Encoding
from hybrid.plan.figures import resolution_t
from hybrid.plan.goals import GOALS, goals_of
from hybrid.plan.model import Plan
from hybrid.search.timetable.loads import haulage_of, loads_of, warm_up, with_loads

PATIENCE = 10  # sweeps without a gain, before any load is dropped


def trimmed(mine: Mine, plan: Plan, seconds: float = math.inf, seed: int = 0) -> Plan | None:
    """A valid plan with a timetable. None if a rule forces work that does not fit.

    No excavator changes its front, and no haul gains a trip. If loads go, the goals get their new
    values, and lose their bounds. After `seconds` it hurries, and drops more loads. Without a
    limit the search ends by itself, and a seed repeats.
    """
    if not plan.hauls:
        return replace(plan, timetable=())
    warm_up()
    from heuristics.timetable.search import Timetabler, within_time  # which loads numba
    from heuristics.timetable.trimming import Shedder, trim

    began, rng = time.perf_counter(), np.random.default_rng(seed)

    def has_time(share: float) -> bool:
        return time.perf_counter() - began < share * seconds

    tabler = Timetabler(haulage_of(mine, plan), rng)
    finish(within_time(tabler.fit(PATIENCE), lambda: has_time(0.3)))
    if not tabler.best.fits:
        encoding = Encoding(mine, plan.scenario)
        solution = encoding.encode(plan.assignments, plan.hauls)
        whole = replace(plan, hauls=encoding.decode(solution)[1])
        names = [name for name in plan.values if name in GOALS] or goals_of(plan.scenario)
        ranking = [GOALS[name].criterion(resolution_t(plan)) for name in names]
        shedder = Shedder(encoding.problem, ranking, solution)
        if whole.hauls != plan.hauls:
            plan, tabler = whole, Timetabler(haulage_of(mine, whole), rng)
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
