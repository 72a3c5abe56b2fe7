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
from hybrid.plan.constraints import move_minutes, moves_made, moves_to, moving_cost
from hybrid.plan.depletion import after, caught_up, deliveries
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
        lost = move_minutes(mine, plan.assignments, plan.scenario.hauled)
        plan = replace(plan, scenario=replace(plan.scenario, move_minutes=lost))
    values = (_values_with_moves if MOVES in options.goal_order else goal_values)(mine, plan)
    return replace(plan, goals=_unproven_goals(options.ranking, values))


def _values_with_moves(mine: Mine, plan: Plan) -> dict[str, float]:
    """Its scenario has the minutes of those to come, but not of those that were made."""
    values, made = goal_values(mine, plan), moves_made(mine, plan.scenario.hauled)
    if COST in values:
        values[COST] += moving_cost(mine, made)
    return values | {MOVES: len(made) + len(moves_to(mine, plan.assignments, plan.scenario.hauled))}


def assembled_schedule(
    mine: Mine, options: ScheduleOptions, shifts: Iterable[ShiftWork]
) -> Schedule:
    """A checked schedule, with bounds of 0. A shift that is a plan keeps its timetable."""
    scenario = options.scenario(mine)
    later = replace(scenario, actual=None)
    plans = tuple(_bare_plan(later if at else scenario, shift) for at, shift in enumerate(shifts))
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
    plans, depleted = [], (mine := caught_up(mine, schedule.actual))
    for plan in schedule.shifts:
        lost = move_minutes(depleted, plan.assignments, plan.scenario.hauled)
        scenario = replace(plan.scenario, short_feed=True, move_minutes=lost)
        plan = replace(plan, status="feasible", scenario=scenario, goals=(), mine=depleted)
        plan = replace(plan, options={**plan.options, **compared})
        values = _values_with_moves(depleted, plan)
        plans.append(replace(plan, goals=_unproven_goals(of_a_shift, values)))
        for name, value in values.items():
            totals[name] += value
        depleted = after(depleted, plan.assignments, plan.hauls, plan.scenario.hauled)
    delivered = [deliveries(mine, plan.hauls, plan.scenario.hauled) for plan in plans]
    totals[QUOTA] = sum(short_t(mine, delivered))
    goals = _unproven_goals(ranking, totals)
    schedule = replace(schedule, status=_status(goals), goals=goals, shifts=tuple(plans), mine=mine)
    return replace(
        schedule, warnings=tuple(dict.fromkeys([*schedule.warnings, *_hidden_misses(plans)]))
    )


def counting(goal: Goal, done: float) -> Goal:
    """With a count that was done before the search, and so is in every plan."""
    best = None if goal.best is None else goal.best + done
    return replace(goal, value=goal.value + done, bound=goal.bound + done, best=best)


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
    verdict, order = check(mine, stated), recorded_order(caught_up(mine, stated.actual), stated)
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
