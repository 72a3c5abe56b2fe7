"""A probe of the grid's time, beside that of the first release."""

import json
import math
from pathlib import Path
from typing import Any

from benchmarks.measuring.extremes import FIRST_RELEASE, unpack_commit
from benchmarks.measuring.machine import ROOT
from benchmarks.measuring.process import ProcessError, run_python
from hybrid.plan.goals import GOALS


def grid_share(folder: Path, seed: int) -> float | None:
    """The solves' own seconds on one core. Infinite unless every scenario is proven."""
    released = folder.with_name("released")
    if not (released.exists() or unpack_commit(FIRST_RELEASE, released)):
        return None
    theirs = _grid(released, folder, seed, NUMBA_CACHE_DIR=str(folder.with_name("kernels")))
    ours = _grid(ROOT, folder, seed)
    if any(plan["status"] != "optimal" for plan in ours):
        return math.inf
    for own, other in zip(ours, theirs, strict=True):
        if other["status"] == "optimal" and _levels(own) != _levels(other):
            raise ProcessError(f"the first release proves other levels for {own['scenario']}")
    return float(sum(plan["seconds"] for plan in ours) / sum(plan["seconds"] for plan in theirs))


def _levels(plan: dict[str, Any]) -> list[int]:
    return [GOALS[goal["name"]].criterion().level(goal["value"]) for goal in plan["goals"]]


def _grid(source: Path, folder: Path, seed: int, **variables: str) -> list[dict[str, Any]]:
    command = ["-P", "-m", "hybrid", "grid", str(folder), f"--seed={seed}", "--jobs=1", "--json"]
    usage = run_python(command, variables={"PYTHONPATH": str(source), **variables})
    return list(json.loads(usage.output))
