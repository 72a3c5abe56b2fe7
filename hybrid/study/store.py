"""A grid's scenarios on disk, so that it can resume.

A saved plan is reused only if nothing that it was made from has changed. The digest that says so
must come out the same in every release, so a field that was added later counts only once it is set.
"""

import hashlib
import json
import re
from dataclasses import MISSING, Field, fields, is_dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from hybrid.errors import InputError
from hybrid.io.atomic import write_atomically
from hybrid.io.folder import NOT_OURS, Files, holds_plan, locked
from hybrid.io.results import begins_as, holds_nothing
from hybrid.io.text import json_text
from hybrid.mine.model import Mine
from hybrid.plan.file import plan_from_dict, plan_to_dict
from hybrid.plan.model import Plan, labelled
from hybrid.plan.options import Options

SCENARIOS = "scenarios"
NOT_SIMULATED = "not all scenarios were simulated: "  # begins a warning that is not saved
_SWEPT = ("excavators", "trucks", "grade_tolerance_pct")

# Seals outlive releases. Change this only to have every saved scenario solved again.
_EDITION = "0.1.0"
# What format 1 had: its goals, and how many fields each class. A seal holds these always, and a
# later one only while it is not at its default. So these never grow.
_FIRST_GOALS = ("grade", "size", "stripping", "trips")
_FIRST_FIELDS = {
    "Mine": 12,
    "Excavator": 4,
    "Fleet": 4,
    "Destination": 3,
    "Material": 6,
    "Target": 6,
    "Cycle": 5,
    "Scenario": 6,
    "Assignment": 2,
    "Haul": 5,
}
_FIRST_OPTIONS = (
    *(*_SWEPT, "without", "close", "pin", "hours", "order", "allow", "resolution"),
    *("method", "solver", "time_limit", "stage_limit", "iterations", "seed", "jobs"),
)


class ScenarioStore:
    """One plan file for each scenario, in scenarios/ of the grid's folder.

    Its `seal` is a digest of the plan together with all that it was made from, so one comparison
    finds a damaged file and a changed input alike.
    """

    def __init__(self, folder: Path, mine: Mine, start: Plan | None) -> None:
        self.folder, self.mine = folder, mine
        first, later = _fields_of(Mine)
        tables = [getattr(mine, name) for name in first if name not in _SWEPT]
        tables += _changed(mine, later)
        self._common = _digest(_EDITION, tables, start and (start.assignments, start.hauls))

    def load(self, run: Options) -> Plan | None:
        """The saved answer to this run, if it still holds."""
        data = self._read(run)
        if data.pop("seal", None) != self._seal(run, data):
            return None
        plan = labelled(replace(plan_from_dict(data), mine=self.mine), run.label)
        return None if plan.interrupted or plan.status == "no_plan" else plan

    def save(self, run: Options, plan: Plan) -> None:
        path = self.path(run)
        with locked(self.folder):
            if not (holds_nothing(path) or begins_as(f"{SCENARIOS}/{path.name}", path)):
                raise InputError(f"{path}: {NOT_OURS}")
            if not self.keeps_earlier(run, plan):
                write_atomically(path, self._text(run, plan))

    def keeps_earlier(self, run: Options, plan: Plan) -> bool:
        """Whether the scenario's file holds a plan, and this run has none to put in its place."""
        return not plan.found and holds_plan(self.path(run))

    def missing_files(self, runs: list[Options], plans: list[Plan]) -> Files:
        """The files of the answers that the folder does not hold, as after another run's saves."""
        return {
            f"{SCENARIOS}/{self.path(run).name}": self._text(run, plan)
            for run, plan in zip(runs, plans, strict=True)
            if plan.status != "no_plan"
            and not self.keeps_earlier(run, plan)
            and not self._holds(run, plan)
        }

    def _holds(self, run: Options, plan: Plan) -> bool:
        """By the fields of the file, which an earlier release wrote fewer of."""
        saved = self._read(run)
        data = _stored(replace(plan, mine=None))
        told = saved.keys() - {"seal", "made_for", "simulation"} | data.keys() & {"simulation"}
        return "seal" in saved and all(data.get(field) == saved.get(field) for field in told)

    def _read(self, run: Options) -> dict[str, Any]:
        try:
            data = json.loads(self.path(run).read_bytes())
        except (OSError, ValueError, RecursionError):
            return {}
        return data if isinstance(data, dict) else {}

    def _text(self, run: Options, plan: Plan) -> str:
        data = _stored(plan)
        return json_text({**data, "seal": self._seal(run, data)})

    def path(self, run: Options) -> Path:
        parts = [f"{run.excavators}-excavators", f"{run.grade_tolerance_pct:.12g}-pct"]
        for fleet, count in run.scenario(self.mine).trucks.items():
            parts.append(f"{count:.12g}-{re.sub('[^A-Za-z0-9]', '', fleet)[:12]}")
        return self.folder / SCENARIOS / f"{'_'.join(parts)}.json"

    def _seal(self, run: Options, data: dict[str, Any]) -> str:
        """Leaves out what cannot change the answer: idle excavators, cores and the label."""
        mine, scenario = self.mine, run.scenario(self.mine)
        goals = [*_FIRST_GOALS, *sorted(set(run.allow).difference(_FIRST_GOALS))]
        skipped = *_FIRST_OPTIONS, "label", "_mine_goals"
        later = [field for field in fields(run) if field.name not in skipped]
        return _digest(
            self._common,
            scenario,
            [e for e in mine.excavators if e.name in scenario.excavators],
            [replace(fleet, count=scenario.truck_count(fleet)) for fleet in mine.trucks],
            (run.goal_order, [run.allowance(goal) for goal in goals], float(run.resolution)),
            (run.method, run.solver, run.seconds, run.stage_limit, run.iterations, run.seed),
            json.dumps(data, sort_keys=True),
            *_changed(run, later),
        )


def _stored(plan: Plan) -> dict[str, Any]:
    """Less what is true only of this run: the next may simulate what this one could not."""
    warnings = tuple(line for line in plan.warnings if not line.startswith(NOT_SIMULATED))
    return plan_to_dict(replace(plan, warnings=warnings), has_totals=False)


def _digest(*parts: object) -> str:
    return hashlib.sha256(_lasting_repr(parts).encode("ascii", "backslashreplace")).hexdigest()


def _lasting_repr(value: Any) -> str:
    """As `repr`, less the later fields that are at their defaults."""
    if type(value) in (list, tuple):
        items = ", ".join(map(_lasting_repr, value))
        return f"[{items}]" if type(value) is list else f"({items}{',' * (len(value) == 1)})"
    kind: type = type(value)
    first, later = _fields_of(kind)
    if not later:
        return repr(value)
    pairs = [*((name, getattr(value, name)) for name in first), *_changed(value, later)]
    items = ", ".join(f"{name}={_lasting_repr(item)}" for name, item in pairs)
    return f"{kind.__qualname__}({items})"


@cache
def _fields_of(kind: type) -> tuple[list[str], list[Field[Any]]]:
    """The names of format 1's fields that count in a comparison, and the later fields."""
    every = fields(kind) if is_dataclass(kind) else ()
    count = _FIRST_FIELDS.get(kind.__name__, 0)
    return [f.name for f in every[:count] if f.compare], [f for f in every[count:] if f.compare]


def _changed(owner: object, later: list[Field[Any]]) -> list[tuple[str, Any]]:
    defaults = (f.default if f.default_factory is MISSING else f.default_factory() for f in later)
    given = getattr(owner, "__dict__", {})  # as `Outage.end` answers even where it was not given
    pairs = ((f.name, given.get(f.name, getattr(owner, f.name))) for f in later)
    return [pair for pair, default in zip(pairs, defaults, strict=True) if pair[1] != default]
