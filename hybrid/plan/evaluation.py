"""Makes a plan or a schedule from bare hauls, with the goal values that the checker finds.

The hauls may come from a search, another solver or a file. No value is taken on trust, and a bound
is 0 unless a valid schedule brings its own.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from exact.model.levels import TRIVIAL, Criterion, Ranking
from hybrid.io.sheets import is_number
from hybrid.mine.model import Mine
from hybrid.plan.checker import Verdict, check, goal_values
from hybrid.plan.constraints import move_minutes, moves_to
from hybrid.plan.depletion import after, deliveries
from hybrid.plan.figures import hidden_misses
from hybrid.plan.goals import COST, DEFAULT_RESOLUTION_T, MOVES, QUOTA, SCHEDULE_GOALS
from hybrid.plan.model import Assignment, Goal, Haul, Plan, Scenario, Schedule
from hybrid.plan.options import (
    FINEST_RESOLUTION_T,
    LARGEST_FIGURE,
    Options,
    ScheduleOptions,
    recorded_order,
)
from hybrid.plan.quotas import short_t

ShiftWork = Plan | tuple[Sequence[Assignment], Sequence[Haul]]


def assembled_plan(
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
    if MOVES in options.goal_order:
        lost = move_minutes(mine, plan.assignments)
        plan = replace(plan, scenario=replace(plan.scenario, move_minutes=lost))
    values = goal_values(mine, plan)
    if MOVES in options.goal_order:
        values[MOVES] = len(moves_to(mine, plan.assignments))
    return replace(plan, goals=_unproven_goals(options.ranking, values))


def assembled_schedule(
    mine: Mine, options: ScheduleOptions, shifts: Iterable[ShiftWork]
) -> Schedule:
    """A checked schedule, with bounds of 0. A shift that is a plan keeps its timetable."""
    scenario = options.scenario(mine)
    plans = tuple(_bare_plan(scenario, shift) for shift in shifts)
    bare = Schedule(status="feasible", shifts=plans, options=options.recorded())
    schedule = _evaluated(mine, bare, options.ranking)
    if faults := check(mine, schedule).faults:
        raise RuntimeError(f"pitplan made a wrong schedule. Please report this: {faults}")
    return schedule


def _evaluated(mine: Mine, schedule: Schedule, ranking: Ranking) -> Schedule:
    """With each shift's mine, moves and goals, and their sums. Its names must be the mine's.

    A shift states no quota, which only all of them can meet. It states its moves where it has a
    cost, as that includes them.
    """
    totals: defaultdict[str, float] = defaultdict(int)
    unstated = (QUOTA,) if any(goal.name == COST for goal in ranking) else (QUOTA, MOVES)
    of_a_shift = [goal for goal in ranking if goal.name not in unstated]
    compared = {"resolution": next(g.step for g in ranking if SCHEDULE_GOALS[g.name].unit == "t")}
    plans, depleted = [], mine
    for plan in schedule.shifts:
        lost = move_minutes(depleted, plan.assignments)
        scenario = replace(plan.scenario, short_feed=True, move_minutes=lost)
        plan = replace(plan, status="feasible", scenario=scenario, goals=(), mine=depleted)
        plan = replace(plan, options={**plan.options, **compared})
        values = goal_values(depleted, plan) | {MOVES: len(moves_to(depleted, plan.assignments))}
        plans.append(replace(plan, goals=_unproven_goals(of_a_shift, values)))
        for name, value in values.items():
            totals[name] += value
        depleted = after(depleted, plan.assignments, plan.hauls)
    totals[QUOTA] = sum(short_t(mine, [deliveries(mine, plan.hauls) for plan in plans]))
    goals = _unproven_goals(ranking, totals)
    schedule = replace(schedule, status=_status(goals), goals=goals, shifts=tuple(plans), mine=mine)
    return replace(
        schedule, warnings=tuple(dict.fromkeys([*schedule.warnings, *_hidden_misses(plans)]))
    )


def _unproven_goals(ranking: Ranking, values: Mapping[str, float]) -> tuple[Goal, ...]:
    """Each with a bound of 0, which proves only a goal that is met."""
    met = {goal.name: goal.level(values[goal.name]) == 0 for goal in ranking}
    return tuple(
        Goal(name, values[name], 0.0, is_met, proved_by=TRIVIAL if is_met else None)
        for name, is_met in met.items()
    )


def _status(goals: Iterable[Goal]) -> str:
    return "optimal" if all(goal.proven for goal in goals) else "feasible"


def _hidden_misses(plans: Iterable[Plan]) -> list[str]:
    """Of the first shift that hides a miss. The remedy is the same for the others."""
    for number, plan in enumerate(plans, 1):
        if hidden := hidden_misses(plan):
            return [f"shift {number}: {line}" for line in hidden]
    return []


def _bare_plan(scenario: Scenario, shift: ShiftWork) -> Plan:
    plan = Plan(status="feasible", scenario=scenario)
    if not isinstance(shift, Plan):
        return replace(plan, assignments=tuple(shift[0]), hauls=tuple(shift[1]))
    return replace(
        plan,
        scenario=replace(scenario, reserve_pct=shift.scenario.reserve_pct),
        assignments=shift.assignments,
        hauls=shift.hauls,
        timetable=shift.timetable,
        simulation=shift.simulation,
    )


def reevaluated(mine: Mine, stated: Schedule) -> tuple[Schedule, Verdict]:
    """A schedule from a file, with the checker's values and verdict.

    A valid one gets its mines and moves, and keeps its bounds. An invalid one proves nothing.
    """
    verdict, order = check(mine, stated), recorded_order(mine, stated)
    if not verdict.ok:
        goals = tuple(Goal(name, verdict.values[name], 0.0, False) for name in order)
        return replace(stated, status="feasible", goals=goals), verdict
    step_t = stated.options.get("resolution", DEFAULT_RESOLUTION_T)
    if not (is_number(step_t) and FINEST_RESOLUTION_T <= step_t <= LARGEST_FIGURE):
        step_t = DEFAULT_RESOLUTION_T
    ranking = [SCHEDULE_GOALS[name].criterion(step_t) for name in order]
    schedule = _evaluated(
        mine, replace(stated, options={**stated.options, "resolution": step_t}), ranking
    )
    claims = {goal.name: goal for goal in stated.goals}
    goals = tuple(
        _bounded(g, claims.get(g.name), c) for g, c in zip(schedule.goals, ranking, strict=True)
    )
    return replace(schedule, goals=goals, status=_status(goals)), verdict


def _bounded(found: Goal, claim: Goal | None, criterion: Criterion) -> Goal:
    if claim is None or found.proven:
        return found
    is_proven = criterion.level(claim.bound) == criterion.level(found.value)
    proof = claim.proved_by if is_proven else None
    return replace(claim, value=found.value, proven=is_proven, proved_by=proof)
