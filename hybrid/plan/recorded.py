"""The options that an earlier plan was made under."""

from collections.abc import Mapping
from typing import Any

from hybrid.errors import InputError
from hybrid.mine.model import Mine
from hybrid.plan.model import Plan
from hybrid.plan.options import Options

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
        "short_feed": scenario.short_feed,
        "reserve_pct": scenario.reserve_pct,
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
