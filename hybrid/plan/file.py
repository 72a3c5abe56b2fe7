"""plan.json and schedule.json: one format, in which each of a schedule's `shifts` is a whole plan.

Every release must open the files of all earlier ones, and those of other programs. So the reader
asks for little, passes over unknown fields, and names every fault with its place in the data.
Whether a plan keeps the rules is for the checker.
"""

import json
import math
from collections.abc import Callable, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

from hybrid.errors import InputError, nearest, shown
from hybrid.io.atomic import StrPath
from hybrid.io.text import json_text, read_text
from hybrid.plan.goals import SCHEDULE_GOALS
from hybrid.plan.model import (
    FOUND,
    STATUSES,
    Actual,
    Assignment,
    Change,
    Goal,
    Haul,
    Hauled,
    Load,
    Plan,
    Progress,
    Scenario,
    Schedule,
    plain,
)
from hybrid.plan.origin import origin_of, shifts_with_origins
from hybrid.plan.totals import stored_totals

FORMAT = 1
LARGEST_NUMBER = 1e30
MOST_FAULTS = 50

T = TypeVar("T")


# The fields of each file after "format", in their order. The last ones are left out when empty.
PLAN_FIELDS = (
    *("version", "status", "reason", "interrupted", "seconds", "scenario", "options", "goals"),
    *("assignments", "hauls", "warnings", "changes", "history", "made_for", "timetable", "made_at"),
    *("simulation", "differences", "shift_start"),
)
SCHEDULE_FIELDS = (
    *("version", "status", "interrupted", "seconds", "options", "goals", "warnings", "changes"),
    *("made_for", "made_at", "differences", "shift_start", "shifts"),
)


def plan_to_dict(plan: Plan | Schedule, *, has_totals: bool = True) -> dict[str, Any]:
    """As strict JSON data: a number that is not finite becomes null.

    The totals follow from the mine and the hauls. They are never read back, and so never stale.
    """
    names = SCHEDULE_FIELDS if isinstance(plan, Schedule) else PLAN_FIELDS
    stored = {name: _stored(plan, name) for name in names}
    optional = "simulation", "differences", "shift_start"
    absent = {name for name in optional if stored.get(name) is None}
    data = {"format": FORMAT} | {name: stored[name] for name in names if name not in absent}
    return data | ({"totals": totals} if has_totals and (totals := stored_totals(plan)) else {})


def _stored(plan: Plan | Schedule, name: str) -> Any:
    value = getattr(plan, name)
    match name:
        case "shifts" if isinstance(plan, Schedule):
            return list(map(plan_to_dict, shifts_with_origins(plan)))
        case "made_for":
            value = origin_of(plan)
        case "shift_start":
            value = value and value.isoformat()
        case "scenario":
            value = {key: item for key, item in vars(value).items() if key != "actual"}
            value |= {"actual": _stored_actual(plan.actual)} if plan.actual else {}
        case "assignments" | "hauls" | "history" | "timetable":
            value = list(map(vars, value))
        case "goals":
            value = [{k: v for k, v in vars(goal).items() if v is not None} for goal in value]
        case "differences":
            rows = [{k: v for k, v in vars(change).items() if v} for change in value]
            value = rows if rows and plan.changes else None
    return plain(value)


def _stored_actual(actual: Actual) -> dict[str, Any]:
    shifts = [[each._asdict() for each in hauled] for hauled in (*actual.earlier, actual.hauled)]
    times = {"shift_start": actual.shift_start.isoformat(), "at": actual.at.isoformat()}
    return times | {"hauled": shifts[-1], "earlier": shifts[:-1]}


def plan_json(plan: Plan | Schedule) -> str:
    return json_text(plan_to_dict(plan), escape_accents=False)


def read_result(path: StrPath) -> Plan | Schedule:
    """A plan.json or a schedule.json."""
    return _read_json(path, result_from_dict)


def read_plan(path: StrPath) -> Plan:
    """Where only a plan will do."""
    return _read_json(path, plan_from_dict)


def result_from_dict(data: object) -> Plan | Schedule:
    is_schedule = isinstance(data, Mapping) and "shifts" in data and "hauls" not in data
    return _parsed(data, _schedule) if is_schedule else plan_from_dict(data)


def plan_from_dict(data: object) -> Plan:
    return _parsed(data, _plan)


def _parsed(data: object, read: Callable[["JsonValue"], T]) -> T:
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
    result = read(JsonValue(data, "", faults))
    refuse(faults)
    return result


def refuse(faults: list[str]) -> None:
    """Raise these faults, if there are any."""
    if len(faults) > MOST_FAULTS:
        faults[MOST_FAULTS:] = [f"and {len(faults) - MOST_FAULTS:,} more faults"]
    if faults:
        raise InputError(*faults)


def _read_json(path: StrPath, from_dict: Callable[[object], T]) -> T:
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


class JsonValue:
    """A place in the JSON data. A wrong type is noted, and read as a harmless stand-in."""

    def __init__(self, data: Any, place: str, faults: list[str]) -> None:
        self.data, self.place, self.faults = data, place, faults

    def __getitem__(self, name: str) -> "JsonValue":
        fields = self.fields()
        # What is not an object has one fault, not one more for each field that it lacks.
        faults = self.faults if isinstance(self.data, Mapping) else []
        return JsonValue(fields.get(name), f"{self.place}.{name}".lstrip("."), faults)

    def expected(self, what: str, hint: str = "") -> None:
        got = "nothing" if self.data is None else shown(self.data)
        fault = f"{self.place}: expected {what}, got {got}{hint}"
        if fault not in self.faults[-1:]:
            self.faults.append(fault)

    def optional(self, read: Callable[["JsonValue"], T], default: T) -> T:
        return default if self.data is None else read(self)

    def fields(self) -> dict[str, Any]:
        if isinstance(self.data, Mapping):
            return dict(self.data)
        self.expected("an object")
        return {}

    def each(self, read: Callable[["JsonValue"], T], *, needed: bool = False) -> tuple[T, ...]:
        if isinstance(self.data, list | tuple):
            places = (
                JsonValue(v, f"{self.place}[{i}]", self.faults) for i, v in enumerate(self.data)
            )
            return tuple(map(read, places))
        if needed or self.data is not None:
            self.expected("a list")
        return ()

    def by_name(self, read: Callable[["JsonValue"], T]) -> dict[str, T]:
        names = {} if self.data is None else self.fields()
        return {JsonValue(name, self.place, self.faults).text(): read(self[name]) for name in names}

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

    def moment(self) -> datetime | None:
        """A later field too. Its zone, if another program wrote one, does not count."""
        try:
            return datetime.fromisoformat(self.note()).replace(tzinfo=None)
        except ValueError:
            return None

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


def _plan(plan: JsonValue) -> Plan:
    status = plan["status"].optional(lambda value: value.word(STATUSES), "feasible")
    goals = plan["goals"].each(lambda goal: _goal(goal, tuple(SCHEDULE_GOALS)))
    names = [goal.name for goal in goals]
    plan.faults.extend(f"goals: {n} is given twice" for n in SCHEDULE_GOALS if names.count(n) > 1)
    return Plan(
        status=status,
        scenario=_scenario(plan["scenario"], has_feed_goal="feed" in names),
        goals=goals,
        assignments=plan["assignments"].each(_assignment, needed=status in FOUND),
        hauls=plan["hauls"].each(_haul, needed=status in FOUND),
        **_shared_fields(plan),
        reason=plan["reason"].optional(JsonValue.text, ""),
        history=plan["history"].each(_progress),
        timetable=plan["timetable"].each(_load),
        simulation=plan["simulation"].optional(JsonValue.fields, None),
    )


def _schedule(schedule: JsonValue) -> Schedule:
    return Schedule(
        status=schedule["status"].optional(lambda value: value.word(FOUND), "feasible"),
        goals=schedule["goals"].each(lambda goal: _goal(goal, tuple(SCHEDULE_GOALS))),
        shifts=schedule["shifts"].each(_plan, needed=True),
        **_shared_fields(schedule),
    )


def _shared_fields(result: JsonValue) -> dict[str, Any]:
    return {
        "seconds": result["seconds"].optional(JsonValue.amount, 0.0),
        "options": result["options"].optional(JsonValue.fields, None) or {},
        "version": result["version"].optional(JsonValue.text, ""),
        "warnings": result["warnings"].each(JsonValue.text),
        "changes": result["changes"].each(JsonValue.text),
        "interrupted": result["interrupted"].flag(),
        "made_for": record if isinstance(record := result["made_for"].data, Mapping) else {},
        "made_at": result["made_at"].note(),
        "differences": _differences(result),
        "shift_start": result["shift_start"].moment(),
    }


def _differences(result: JsonValue) -> tuple[Change, ...]:
    """An earlier file may hold anything under this name. The sentences then have to do."""
    listed = JsonValue(result["differences"].data, "", [])
    changes = listed.each(_change)
    return () if listed.faults else changes


def _change(change: JsonValue) -> Change:
    fields: dict[str, Any] = {key: change[key].note() for key in ("name", "was_at", "now_at")}
    for key in "was", "now", "first_shift", "last_shift":
        fields[key] = change[key].optional(JsonValue.count, 0)
    kind, route = change["kind"].text(), change["route"].each(JsonValue.text)
    if kind == "haul" and len(route) != 4:
        change["route"].expected("a front, a material, a destination and a fleet")
    return Change(kind, route=route, **fields)


def _scenario(scenario: JsonValue, has_feed_goal: bool) -> Scenario:
    hours = scenario["hours"].optional(JsonValue.amount, None)
    if hours == 0:
        scenario["hours"].expected("a number above 0")
    if (reserve_pct := scenario["reserve_pct"].optional(JsonValue.amount, 0.0)) >= 100:
        scenario["reserve_pct"].expected("a percentage below 100")
    return Scenario(
        excavators=scenario["excavators"].each(JsonValue.text, needed=True),
        grade_tolerance_pct=scenario["grade_tolerance_pct"].amount(),
        hours=hours,
        closed=scenario["closed"].each(JsonValue.text),
        pins=scenario["pins"].by_name(JsonValue.text),
        trucks=scenario["trucks"].by_name(JsonValue.amount),
        short_feed=scenario["short_feed"].flag() or has_feed_goal,
        reserve_pct=reserve_pct,
        move_minutes=scenario["move_minutes"].by_name(JsonValue.amount),
        actual=scenario["actual"].optional(_actual, None),
    )


def _actual(actual: JsonValue) -> Actual:
    begins, at = (actual[key].moment() for key in ("shift_start", "at"))
    if not begins:
        actual["shift_start"].expected("a date and time")
    elif not (at and at >= begins):
        actual["at"].expected("a date and time from shift_start on")
    earlier = actual["earlier"].each(lambda shift: shift.each(_hauled, needed=True))
    hauled = actual["hauled"].each(_hauled, needed=True)
    return Actual(begins or datetime.min, at or datetime.min, hauled, earlier)


def _hauled(hauled: JsonValue) -> Hauled:
    if (loads := hauled["loads"].amount()) % 1:
        hauled["loads"].expected("a whole number")
    excavator = hauled["excavator"].optional(JsonValue.text, "")
    return Hauled(excavator, *_route(hauled), int(loads), hauled["tonnes"].amount())


def _goal(goal: JsonValue, names: tuple[str, ...]) -> Goal:
    return Goal(
        name=goal["name"].word(names),
        value=goal["value"].number(),
        bound=goal["bound"].optional(JsonValue.number, 0.0),
        proven=goal["proven"].flag(),
        best=goal["best"].optional(JsonValue.number, None),
        proved_by=goal["proved_by"].optional(JsonValue.text, None),
    )


def _assignment(assignment: JsonValue) -> Assignment:
    return Assignment(assignment["excavator"].text(), assignment["front"].text())


def _haul(haul: JsonValue) -> Haul:
    return Haul(*_route(haul), haul["trips"].count())


def _load(load: JsonValue) -> Load:
    *where, truck = _route(load)
    return Load(truck, load["unit"].count(), load["start_min"].number(), *where)


def _route(of: JsonValue) -> tuple[str, str, str, str]:
    return of["front"].text(), of["material"].text(), of["destination"].text(), of["truck"].text()


def _progress(moment: JsonValue) -> Progress:
    return Progress(
        seconds=moment["seconds"].amount(),
        values=moment["values"].each(lambda value: value.optional(JsonValue.number, math.inf)),
        bounds=moment["bounds"].each(lambda bound: bound.optional(JsonValue.number, 0.0)),
    )
