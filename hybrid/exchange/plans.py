"""Plans that come from outside a solve, and the options that they were made under."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from typing import Any

from exact.witnesses import TRIVIAL
from hybrid.driver.encoding import ranking_of
from hybrid.driver.options import Options
from hybrid.errors import InputError
from hybrid.mine.model import Mine
from hybrid.plan.checker import check
from hybrid.plan.model import GOALS, Assignment, Goal, Haul, Plan

RECORD = "export.json"  # an export's own copy of its plan, which no other command overwrites


def inherited(mine: Mine, plan: Plan, options: Mapping[str, Any]) -> dict[str, Any]:
    """`options`, with a plan's scenario and priorities wherever they are silent.

    What the plan records is left out if the mine or the options contradict it.
    """
    scenario, allow = plan.scenario, plan.options.get("allow")
    recorded = {
        "excavators": scenario.excavators,
        "grade_tolerance_pct": scenario.grade_tolerance_pct,
        "hours": scenario.hours,
        "close": scenario.closed,
        "pin": scenario.pins,
        "trucks": scenario.trucks,
        "order": tuple(plan.values) or plan.options.get("order"),
        "allow": allow if isinstance(allow, Mapping) else None,
        "resolution": plan.options.get("resolution"),
    }
    merged: dict[str, Any] = dict(options)
    for name, value in recorded.items():
        if value is not None and merged.get(name) is None and _fits(mine, merged | {name: value}):
            merged[name] = value
    return merged


def _fits(mine: Mine, options: Mapping[str, Any]) -> bool:
    try:
        Options(**options).scenario(mine)
    except (InputError, TypeError):
        return False
    return True


def unproven_plan(
    mine: Mine, options: Options, assignments: Iterable[Assignment], hauls: Iterable[Haul]
) -> Plan:
    """A plan with the checker's goal values, and bounds of 0. It may break rules."""
    plan = Plan(
        status="feasible",
        scenario=options.scenario(mine),
        assignments=tuple(assignments),
        hauls=tuple(hauls),
        options=asdict(options),
        mine=mine,
    )
    values, ranking = check(mine, plan).values, ranking_of(options)

    def goal(name: str) -> Goal:
        is_zero = ranking.level(GOALS.index(name), values[name]) == 0
        return Goal(name, values[name], 0.0, is_zero, proved_by=TRIVIAL if is_zero else None)

    return replace(plan, goals=tuple(map(goal, options.goal_order)))
