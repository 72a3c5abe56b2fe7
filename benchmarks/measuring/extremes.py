"""Probes of a mine with very many excavators."""

import json
import math
from pathlib import Path

from benchmarks.generator import generate_mine
from benchmarks.measuring.process import run_python
from hybrid.mine.files import write_mine

FRONTS, EXCAVATORS, SECONDS = 600, 200, 10


def grade_over_bound(folder: Path, seed: int) -> float:
    """On one core, against the bound that the same solve has proven."""
    large = folder.with_name(f"many-excavators-{seed}")
    write_mine(generate_mine(FRONTS, 1, excavators=EXCAVATORS), large)
    options = [f"--time-limit={SECONDS}", f"--seed={seed}", "--jobs=1", "--json"]
    plan = json.loads(run_python(["-m", "hybrid", "solve", str(large), *options]).output)
    grade = next(goal for goal in plan["goals"] if goal["name"] == "grade")
    if grade["proven"]:
        return 1.0
    return float(grade["value"] / grade["bound"]) if grade["bound"] else math.inf
