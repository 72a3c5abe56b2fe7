"""Probes of a mine with very many excavators, and of a first run beside the first release's."""

import io
import json
import math
import subprocess
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

from joblib import cpu_count

from benchmarks.generator import generate_mine
from benchmarks.measuring.machine import ROOT
from benchmarks.measuring.probes import BUDGET_SECONDS
from benchmarks.measuring.process import run_python
from hybrid.mine.files import write_mine

FIRST_RELEASE = "4c6d3c3"
FRONTS, EXCAVATORS, SECONDS = 600, 200, 10
_WRITE_EXAMPLE = "import sys, hybrid; hybrid.write_mine(hybrid.example_mine(), sys.argv[1])"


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


def first_run_share(folder: Path, seed: int) -> float | None:
    """Needs two cores, and a clone of the repository to take the first release from.

    Both solve that release's example, as it cannot read the tables that are written today.
    """
    with TemporaryDirectory() as scratch:
        released, example = Path(scratch, "released"), Path(scratch, "example")
        if cpu_count() < 2 or not unpack_commit(FIRST_RELEASE, released):
            return None
        _run_afresh(released, "-c", _WRITE_EXAMPLE, str(example))
        options = [f"--time-limit={BUDGET_SECONDS}", f"--seed={seed}", "--json"]
        command = ["-m", "hybrid", "solve", str(example), *options]
        return _run_afresh(ROOT, *command) / _run_afresh(released, *command)


def unpack_commit(commit: str, into: Path) -> bool:
    """False without git, or without that commit."""
    command = ["git", "-C", str(ROOT), "archive", "--format=zip", commit]
    try:
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return False
    zipfile.ZipFile(io.BytesIO(archive)).extractall(into)
    return True


def _run_afresh(source: Path, *arguments: str) -> float:
    """Its seconds, with no cache. `-P` keeps the working folder's version off the search path."""
    with TemporaryDirectory() as empty:
        variables = {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": empty}
        return run_python(["-P", *arguments], variables=variables).seconds
