"""The schedule file, schedule.json. Each item of its `shifts` is a whole plan."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from hybrid.io.atomic import StrPath
from hybrid.plan.file import (
    FORMAT,
    Value,
    differences_in,
    differences_out,
    goal_in,
    parsed,
    plain,
    plan_from_dict,
    plan_in,
    plan_to_dict,
    read_json,
)
from hybrid.plan.model import Plan
from hybrid.plan.origin import record_of
from hybrid.plan.ranking import SCHEDULE_GOALS
from hybrid.plan.schedule_model import Schedule

STATUSES = ("optimal", "feasible")


def schedule_to_dict(schedule: Schedule) -> dict[str, Any]:
    data = {
        "format": FORMAT,
        "version": schedule.version,
        "status": schedule.status,
        "interrupted": schedule.interrupted,
        "seconds": schedule.seconds,
        "options": schedule.options,
        "goals": [{k: v for k, v in asdict(g).items() if v is not None} for g in schedule.goals],
        "warnings": schedule.warnings,
        "changes": schedule.changes,
        "made_for": origin_of(schedule),
        "made_at": schedule.made_at,
        **differences_out(schedule.differences if schedule.changes else ()),
    }
    return {**plain(data), "shifts": [plan_to_dict(plan) for plan in schedule.shifts]}


def schedule_json(schedule: Schedule) -> str:
    return json.dumps(schedule_to_dict(schedule), indent=2, ensure_ascii=False) + "\n"


def origin_of(schedule: Schedule) -> Mapping[str, Any]:
    """A plan's record of its mine, and the tonnes that stood wherever the schedule digs or tips.

    Those tell a later run how many of the shifts have been worked since.
    """
    if (mine := schedule.mine) is None:
        return schedule.made_for
    worked = {haul.front for plan in schedule.shifts for haul in plan.hauls} | mine.stockpiles
    tonnes: dict[str, dict[str, float]] = {}
    for material in mine.materials:
        if material.front in worked:
            tonnes.setdefault(material.front, {})[material.name] = material.tonnes
    return {**record_of(mine), "tonnes": tonnes}


def result_from_dict(data: object) -> Plan | Schedule:
    """Raises InputError for a wrong shape. Whether it keeps the rules is for `check`."""
    if isinstance(data, Mapping) and "shifts" in data and "hauls" not in data:
        return parsed(data, _schedule)
    return plan_from_dict(data)


def read_result(path: StrPath) -> Plan | Schedule:
    """A plan.json or a schedule.json."""
    return read_json(path, result_from_dict)


def _schedule(schedule: Value) -> Schedule:
    record = schedule["made_for"].data
    return Schedule(
        status=schedule["status"].optional(lambda value: value.word(STATUSES), "feasible"),
        goals=schedule["goals"].each(lambda goal: goal_in(goal, tuple(SCHEDULE_GOALS))),
        shifts=schedule["shifts"].each(plan_in, needed=True),
        seconds=schedule["seconds"].optional(Value.amount, 0.0),
        options=schedule["options"].optional(Value.fields, {}),
        warnings=schedule["warnings"].each(Value.text),
        changes=schedule["changes"].each(Value.text),
        interrupted=schedule["interrupted"].flag(),
        version=schedule["version"].optional(Value.text, ""),
        made_for=record if isinstance(record, Mapping) else {},
        made_at=schedule["made_at"].note(),
        differences=differences_in(schedule),
    )
