"""A grid's scenarios on disk, so that it can resume."""

import hashlib
import json
import re
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from hybrid.atomic import write_atomically
from hybrid.driver.options import Options
from hybrid.mine.model import Mine
from hybrid.plan.file import plan_from_dict, plan_to_dict
from hybrid.plan.model import GOALS, Plan
from hybrid.report.folder import Files, holds_plan, locked
from hybrid.version import VERSION

SCENARIOS = "scenarios"
_SWEPT = ("excavators", "trucks", "grade_tolerance_pct")


class Store:
    """One plan file for each scenario, in scenarios/ of the grid's folder.

    Its `seal` is a digest of the plan together with all that it was made from, so one comparison
    finds a damaged file and a changed input alike.
    """

    def __init__(self, folder: Path, mine: Mine, start: Plan | None) -> None:
        self.folder, self.mine = folder, mine
        tables = [getattr(mine, f.name) for f in fields(mine) if f.compare and f.name not in _SWEPT]
        self._common = _digest(VERSION, tables, start and (start.assignments, start.hauls))

    def load(self, run: Options) -> Plan | None:
        """The saved answer to this run, if it still holds."""
        data = self._read(run)
        if data.pop("seal", None) != self._seal(run, data):
            return None
        plan = replace(plan_from_dict(data), mine=self.mine)
        return None if plan.interrupted or plan.status == "no_plan" else plan

    def save(self, run: Options, plan: Plan) -> None:
        with locked(self.folder):
            if not self.keeps_earlier(run, plan):
                write_atomically(self.path(run), self._text(run, plan))

    def keeps_earlier(self, run: Options, plan: Plan) -> bool:
        """Whether the scenario's file holds a plan, and this run has none to put in its place."""
        return not plan.found and holds_plan(self.path(run))

    def lacking(self, runs: list[Options], plans: list[Plan]) -> Files:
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
        data = plan_to_dict(replace(plan, mine=None))
        return "seal" in saved and all(
            data.get(field) == saved[field] for field in saved.keys() - {"seal", "made_for"}
        )

    def _read(self, run: Options) -> dict[str, Any]:
        try:
            data = json.loads(self.path(run).read_bytes())
        except (OSError, ValueError, RecursionError):
            return {}
        return data if isinstance(data, dict) else {}

    def _text(self, run: Options, plan: Plan) -> str:
        data = plan_to_dict(plan)
        return json.dumps({**data, "seal": self._seal(run, data)}, indent=2) + "\n"

    def path(self, run: Options) -> Path:
        parts = [f"{run.excavators}-excavators", f"{run.grade_tolerance_pct:.12g}-pct"]
        for fleet, count in run.scenario(self.mine).trucks.items():
            parts.append(f"{count:.12g}-{re.sub('[^A-Za-z0-9]', '', fleet)[:12]}")
        return self.folder / SCENARIOS / f"{'_'.join(parts)}.json"

    def _seal(self, run: Options, data: dict[str, Any]) -> str:
        """Leaves out what cannot change the answer: idle excavators, and the number of cores."""
        mine, scenario = self.mine, run.scenario(self.mine)
        return _digest(
            self._common,
            scenario,
            [e for e in mine.excavators if e.name in scenario.excavators],
            [replace(fleet, count=scenario.truck_count(fleet)) for fleet in mine.trucks],
            (run.goal_order, [run.allowance(goal) for goal in GOALS], float(run.resolution)),
            (run.method, run.solver, run.seconds, run.stage_limit, run.iterations, run.seed),
            json.dumps(data, sort_keys=True),
        )


def _digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()
