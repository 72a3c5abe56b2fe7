"""A grid's scenarios on disk, so that it can resume."""

import hashlib
import json
import re
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from hybrid.atomic import ensure_writable, write_atomically
from hybrid.driver.options import Options
from hybrid.mine.model import Mine
from hybrid.plan.file import plan_from_dict, plan_to_dict
from hybrid.plan.model import GOALS, Plan
from hybrid.version import VERSION

_SWEPT = ("excavators", "trucks", "grade_tolerance_pct")


class Store:
    """One plan file for each scenario.

    Its `seal` is a digest of the plan together with all that it was made from, so one comparison
    finds a damaged file and a changed input alike.
    """

    def __init__(self, folder: Path, mine: Mine, start: Plan | None) -> None:
        ensure_writable(folder)
        self.folder, self.mine = folder, mine
        tables = [getattr(mine, f.name) for f in fields(mine) if f.compare and f.name not in _SWEPT]
        self._common = _digest(VERSION, tables, start and (start.assignments, start.hauls))

    def load(self, run: Options) -> Plan | None:
        """The saved answer to this run, if it still holds."""
        try:
            data = json.loads(self._path(run).read_bytes())
        except (OSError, ValueError, RecursionError):
            return None
        if not isinstance(data, dict) or data.pop("seal", None) != self._seal(run, data):
            return None
        plan = replace(plan_from_dict(data), mine=self.mine)
        return None if plan.interrupted or plan.status == "no_plan" else plan

    def save(self, run: Options, plan: Plan) -> None:
        data = plan_to_dict(plan)
        sealed = {**data, "seal": self._seal(run, data)}
        write_atomically(self._path(run), json.dumps(sealed, indent=2) + "\n")

    def _path(self, run: Options) -> Path:
        parts = [f"{run.excavators}-excavators", f"{run.grade_tolerance_pct:.12g}-pct"]
        for fleet, count in run.scenario(self.mine).trucks.items():
            parts.append(f"{count:.12g}-{re.sub('[^A-Za-z0-9]', '', fleet)[:12]}")
        return self.folder / f"{'_'.join(parts)}.json"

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
