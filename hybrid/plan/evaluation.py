"""A schedule from outside, with the goal values that the checker finds for it.

Plans that come from outside a solve.
"""

from collections.abc import Iterable
from dataclasses import replace

from exact.model.levels import TRIVIAL, Criterion
from hybrid.io.sheets import is_number
from hybrid.mine.model import Mine
from hybrid.plan.checker import Verdict, check, check_schedule
from hybrid.plan.depletion import valued
from hybrid.plan.goals import DEFAULT_RESOLUTION_T
from hybrid.plan.model import Assignment, Goal, Haul, Plan, Scenario, Schedule
from hybrid.plan.options import (
    FINEST_RESOLUTION_T,
    LARGEST_FIGURE,
    SCHEDULE_GOALS,
    Options,
    recorded_order,
)


def judged(mine: Mine, stated: Schedule) -> tuple[Schedule, Verdict]:
    """A valid one gets its mines and moves, and keeps its bounds. An invalid one proves nothing."""
    verdict, order = check_schedule(mine, stated), recorded_order(stated)
    if not verdict.ok:
        goals = tuple(Goal(name, verdict.values[name], 0.0, False) for name in order)
        return replace(stated, status="feasible", goals=goals), verdict
    step_t = stated.options.get("resolution", DEFAULT_RESOLUTION_T)
    if not (is_number(step_t) and FINEST_RESOLUTION_T <= step_t <= LARGEST_FIGURE):
        step_t = DEFAULT_RESOLUTION_T
    ranking = [SCHEDULE_GOALS[name].criterion(step_t) for name in order]
    schedule = valued(
        mine, replace(stated, options={**stated.options, "resolution": step_t}), ranking
    )
    claims = {goal.name: goal for goal in stated.goals}
    goals = tuple(
        _bounded(g, claims.get(g.name), c) for g, c in zip(schedule.goals, ranking, strict=True)
    )
    status = "optimal" if all(goal.proven for goal in goals) else "feasible"
    return replace(schedule, goals=goals, status=status), verdict


def _bounded(found: Goal, claim: Goal | None, criterion: Criterion) -> Goal:
    if claim is None or found.proven:
        return found
    is_proven = criterion.level(claim.bound) == criterion.level(found.value)
    witness = claim.proved_by if is_proven else None
    return replace(claim, value=found.value, proven=is_proven, proved_by=witness)


def unproven_plan(
    mine: Mine,
    options: Options,
    assignments: Iterable[Assignment],
    hauls: Iterable[Haul],
    scenario: Scenario | None = None,
) -> Plan:
    """A plan with the checker's goal values, and bounds of 0. It may break rules."""
    plan = Plan(
        status="feasible",
        scenario=scenario or options.scenario(mine),
        assignments=tuple(assignments),
        hauls=tuple(hauls),
        options=options.recorded(),
        mine=mine,
    )
    values, goals = check(mine, plan).values, []
    for goal in options.ranking:
        witness = TRIVIAL if goal.level(values[goal.name]) == 0 else None
        goals.append(Goal(goal.name, values[goal.name], 0.0, bool(witness), proved_by=witness))
    return replace(plan, goals=tuple(goals))
