"""The plan file, plan.json. Every release must open the files of all earlier ones.

The schedule file, schedule.json. Each item of its `shifts` is a whole plan.
"""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

from hybrid.errors import InputError, nearest, shown
from hybrid.io.atomic import StrPath, write_atomically
from hybrid.io.text import read_text
from hybrid.plan.goals import GOALS
from hybrid.plan.model import (
    Assignment,
    Change,
    Goal,
    Haul,
    Load,
    Plan,
    Progress,
    Scenario,
    Schedule,
    plain,
)
from hybrid.plan.options import SCHEDULE_GOALS
from hybrid.plan.origin import record_of

FORMAT = 1
STATUSES = ("optimal", "feasible", "infeasible", "no_plan")
LARGEST_NUMBER = 1e30
MOST_FAULTS = 50

T = TypeVar("T")


def plan_to_dict(plan: Plan) -> dict[str, Any]:
    """The plan as strict JSON data: a number that is not finite becomes null."""
    data = {
        "format": FORMAT,
        "version": plan.version,
        "status": plan.status,
        "reason": plan.reason,
        "interrupted": plan.interrupted,
        "seconds": plan.seconds,
        "scenario": vars(plan.scenario),
        "options": plan.options,
        "goals": [{k: v for k, v in asdict(g).items() if v is not None} for g in plan.goals],
        "assignments": [asdict(assignment) for assignment in plan.assignments],
        "hauls": [asdict(haul) for haul in plan.hauls],
        "warnings": plan.warnings,
        "changes": plan.changes,
        "history": [asdict(moment) for moment in plan.history],
        "made_for": record_of(plan.mine) if plan.mine else plan.made_for,
        "timetable": [vars(load) for load in plan.timetable],
        "made_at": plan.made_at,
    }
    if plan.simulation is not None:
        data["simulation"] = plan.simulation
    return plain(data | differences_out(plan.differences if plan.changes else ()))


def differences_out(changes: tuple[Change, ...]) -> dict[str, Any]:
    rows = [{key: value for key, value in vars(change).items() if value} for change in changes]
    return {"differences": rows} if rows else {}


def differences_in(result: "Value") -> tuple[Change, ...]:
    """An earlier file may hold anything under this name. The sentences then have to do."""
    listed = Value(result["differences"].data, "", [])
    changes = listed.each(_change)
    return () if listed.faults else changes


def _change(change: "Value") -> Change:
    fields: dict[str, Any] = {key: change[key].note() for key in ("name", "was_at", "now_at")}
    for key in "was", "now", "first_shift", "last_shift":
        fields[key] = change[key].optional(Value.count, 0)
    kind, route = change["kind"].text(), change["route"].each(Value.text)
    if kind == "haul" and len(route) != 4:
        change["route"].expected("a front, a material, a destination and a fleet")
    return Change(kind, route=route, **fields)


def plan_json(plan: Plan) -> str:
    return json.dumps(plan_to_dict(plan), indent=2, ensure_ascii=False) + "\n"


def write_plan(plan: Plan, path: StrPath) -> None:
    write_atomically(path, plan_json(plan))


def plan_from_dict(data: object) -> Plan:
    """Raises InputError for a wrong shape. Whether the plan keeps the rules is for `check`."""
    return parsed(data, plan_in)


def parsed(data: object, read: Callable[["Value"], T]) -> T:
    """What `read` makes of JSON data of our format. Raises InputError with every fault."""
    if isinstance(data, list):
        raise InputError("expected one plan, got a list; save one plan of a grid on its own")
    if not isinstance(data, Mapping):
        raise InputError(f"expected a plan, got {shown(data)}")
    version = data.get("format", FORMAT)
    if version != FORMAT or version is True:
        is_newer = isinstance(version, int) and version > FORMAT
        advice = "; a newer pitplan wrote this plan, so upgrade" if is_newer else ""
        raise InputError(f"format: expected {FORMAT}, got {shown(version)}{advice}")
    faults: list[str] = []
    result = read(Value(data, "", faults))
    if len(faults) > MOST_FAULTS:
        faults[MOST_FAULTS:] = [f"and {len(faults) - MOST_FAULTS:,} more faults"]
    if faults:
        raise InputError(*faults)
    return result


def read_plan(path: StrPath) -> Plan:
    return read_json(path, plan_from_dict)


def read_json(path: StrPath, from_dict: Callable[[object], T]) -> T:
    text, _ = read_text(Path(path))
    try:
        return from_dict(json.loads(text, object_pairs_hook=_without_repeats))
    except InputError as error:
        raise InputError(*(f"{path}: {fault}" for fault in error.faults)) from None
    except json.JSONDecodeError as error:
        place = f"{path}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: is nested too deeply, or holds too long a number") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields and fields[name] != value:
            raise InputError(f"{shown(name)} is given twice in one object, with different values")
        fields[name] = value
    return fields


class Value:
    """A place in the JSON data. A wrong type is noted, and read as a harmless stand-in."""

    def __init__(self, data: Any, place: str, faults: list[str]) -> None:
        self.data, self.place, self.faults = data, place, faults

    def __getitem__(self, name: str) -> "Value":
        fields = self.fields()
        # What is not an object has one fault, not one more for each field that it lacks.
        faults = self.faults if isinstance(self.data, Mapping) else []
        return Value(fields.get(name), f"{self.place}.{name}".lstrip("."), faults)

    def expected(self, what: str, hint: str = "") -> None:
        got = "nothing" if self.data is None else shown(self.data)
        fault = f"{self.place}: expected {what}, got {got}{hint}"
        if fault not in self.faults[-1:]:
            self.faults.append(fault)

    def optional(self, read: Callable[["Value"], T], default: T) -> T:
        return default if self.data is None else read(self)

    def fields(self) -> dict[str, Any]:
        if isinstance(self.data, Mapping):
            return dict(self.data)
        self.expected("an object")
        return {}

    def each(self, read: Callable[["Value"], T], *, needed: bool = False) -> tuple[T, ...]:
        if isinstance(self.data, list | tuple):
            places = (Value(v, f"{self.place}[{i}]", self.faults) for i, v in enumerate(self.data))
            return tuple(map(read, places))
        if needed or self.data is not None:
            self.expected("a list")
        return ()

    def by_name(self, read: Callable[["Value"], T]) -> dict[str, T]:
        names = {} if self.data is None else self.fields()
        return {Value(name, self.place, self.faults).text(): read(self[name]) for name in names}

    def text(self) -> str:
        if type(self.data) is int:  # front 1, typed without quotes
            return str(self.data)
        if isinstance(self.data, str):
            return self.data.encode(errors="replace").decode()
        self.expected("text")
        return ""

    def note(self) -> str:
        """For a later field, under whose name an earlier file may hold anything."""
        return self.text() if isinstance(self.data, str) else ""

    def word(self, words: tuple[str, ...]) -> str:
        if self.data not in words:
            hint = nearest(self.data, words) if isinstance(self.data, str) else ""
            self.expected(f"one of {', '.join(words)}", hint)
        return str(self.data)

    def flag(self) -> bool:
        if not isinstance(self.data, bool | None):
            self.expected("true or false")
        return self.data is True

    def number(self) -> float:
        is_number = isinstance(self.data, int | float) and not isinstance(self.data, bool)
        if is_number and abs(self.data) <= LARGEST_NUMBER:
            return float(self.data)
        self.expected("a finite number")
        return 1.0

    def count(self) -> Any:
        """Half a trip or truck is kept: that is a broken rule for `check`, not a bad file."""
        return int(number) if (number := self.number()).is_integer() else number

    def amount(self) -> float:
        if (number := self.number()) < 0:
            self.expected("a number of at least 0")
        return number


def plan_in(plan: Value) -> Plan:
    status = plan["status"].optional(lambda value: value.word(STATUSES), "feasible")
    is_found = status in STATUSES[:2]
    goals = plan["goals"].each(goal_in)
    names = [goal.name for goal in goals]
    plan.faults.extend(f"goals: {name} is given twice" for name in GOALS if names.count(name) > 1)
    return Plan(
        status=status,
        scenario=_scenario(plan["scenario"], has_feed_goal="feed" in names),
        goals=goals,
        assignments=plan["assignments"].each(_assignment, needed=is_found),
        hauls=plan["hauls"].each(_haul, needed=is_found),
        seconds=plan["seconds"].optional(Value.amount, 0.0),
        options=plan["options"].optional(Value.fields, {}),
        version=plan["version"].optional(Value.text, ""),
        reason=plan["reason"].optional(Value.text, ""),
        warnings=plan["warnings"].each(Value.text),
        changes=plan["changes"].each(Value.text),
        history=plan["history"].each(_progress),
        interrupted=plan["interrupted"].flag(),
        made_for=record if isinstance(record := plan["made_for"].data, Mapping) else {},
        timetable=plan["timetable"].each(_load),
        simulation=plan["simulation"].optional(Value.fields, None),
        made_at=plan["made_at"].note(),
        differences=differences_in(plan),
    )


def _scenario(scenario: Value, has_feed_goal: bool) -> Scenario:
    hours = scenario["hours"].optional(Value.amount, None)
    if hours == 0:
        scenario["hours"].expected("a number above 0")
    if (reserve_pct := scenario["reserve_pct"].optional(Value.amount, 0.0)) >= 100:
        scenario["reserve_pct"].expected("a percentage below 100")
    return Scenario(
        excavators=scenario["excavators"].each(Value.text, needed=True),
        grade_tolerance_pct=scenario["grade_tolerance_pct"].amount(),
        hours=hours,
        closed=scenario["closed"].each(Value.text),
        pins=scenario["pins"].by_name(Value.text),
        trucks=scenario["trucks"].by_name(Value.amount),
        short_feed=scenario["short_feed"].flag() or has_feed_goal,
        reserve_pct=reserve_pct,
        move_minutes=scenario["move_minutes"].by_name(Value.amount),
    )


def goal_in(goal: Value, names: tuple[str, ...] = tuple(GOALS)) -> Goal:
    return Goal(
        name=goal["name"].word(names),
        value=goal["value"].number(),
        bound=goal["bound"].optional(Value.number, 0.0),
        proven=goal["proven"].flag(),
        best=goal["best"].optional(Value.number, None),
        proved_by=goal["proved_by"].optional(Value.text, None),
    )


def _assignment(assignment: Value) -> Assignment:
    return Assignment(assignment["excavator"].text(), assignment["front"].text())


def _haul(haul: Value) -> Haul:
    return Haul(*_route(haul), haul["trips"].count())


def _load(load: Value) -> Load:
    *where, truck = _route(load)
    return Load(truck, load["unit"].count(), load["start_min"].number(), *where)


def _route(of: Value) -> tuple[str, str, str, str]:
    return of["front"].text(), of["material"].text(), of["destination"].text(), of["truck"].text()


def _progress(moment: Value) -> Progress:
    return Progress(
        seconds=moment["seconds"].amount(),
        values=moment["values"].each(lambda value: value.optional(Value.number, math.inf)),
        bounds=moment["bounds"].each(lambda bound: bound.optional(Value.number, 0.0)),
    )


SCHEDULE_STATUSES = ("optimal", "feasible")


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
        status=schedule["status"].optional(lambda value: value.word(SCHEDULE_STATUSES), "feasible"),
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
