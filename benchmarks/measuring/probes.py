"""Probes of the command line as a user meets it: whole processes, one at a time.

A probe takes a mine's folder and a seed. It gives one figure, or None where it cannot.
"""

import json
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from joblib import cpu_count

from benchmarks.generator import generate_mine
from benchmarks.measuring.machine import describe_setup
from benchmarks.measuring.process import Usage, run_python
from benchmarks.measuring.records import ProbeFigures, Store
from hybrid.mine.files import write_mine
from hybrid.mine.model import Mine
from hybrid.runtime.progress import progress_bar
from hybrid.search.shift.warmup import warm_up

BUDGET_SECONDS = 2.0
LONG_STEPS = 3000


class Probe(NamedTuple):
    """`target` is the most that the worst repeat may be or, with `is_floor`, the least."""

    name: str
    take: Callable[[Path, int], float | None]
    target: float
    is_floor: bool = False
    is_repeated: bool = True


def run_probes(probes: Sequence[Probe], mine: Mine, key: str, store: Store, seeds: int) -> None:
    if not probes:
        return
    warm_up()
    with TemporaryDirectory() as scratch:
        folder = Path(scratch, "mine")
        write_mine(mine, folder)
        for probe in probes:
            repeats = range(seeds if probe.is_repeated else 1)
            bar = progress_bar(iterable=repeats, desc=probe.name)
            figures = [f for seed in bar if (f := probe.take(folder, seed)) is not None]
            store.add_reading(ProbeFigures(probe.name, key, figures, describe_setup()))


def help_seconds(folder: Path, seed: int) -> float:
    return run_python(["-m", "hybrid", "--help"]).seconds


def overhead_seconds(folder: Path, seed: int) -> float:
    """A proof may end the solve early, and the budget that it leaves must not hide start-up."""
    usage = _pitplan("solve", folder, seed, jobs=cpu_count())
    return usage.seconds - min(json.loads(usage.output)["seconds"], BUDGET_SECONDS)


def first_run_seconds(folder: Path, seed: int) -> float | None:
    """A run that leaves no compiled kernel in its empty cache was not a first run."""
    with TemporaryDirectory() as empty:
        usage = _pitplan("solve", folder, seed, jobs=cpu_count(), NUMBA_CACHE_DIR=empty)
        return usage.seconds if any(Path(empty).rglob("*.nbc")) else None


def grid_speedup(folder: Path, seed: int) -> float | None:
    if cpu_count() < 2:
        return None
    one, two = (_pitplan("grid", folder, seed, jobs=jobs).seconds for jobs in (1, 2))
    return one / two


def long_grid_speedup(folder: Path, seed: int) -> float | None:
    """A fixed amount of work on a hard mine, so that start-up counts for little."""
    if cpu_count() < 2:
        return None
    hard = folder.with_name(f"hard-{seed}")
    write_mine(generate_mine(30, 1000 + seed, excavators=5), hard)
    command = [
        "-m",
        "hybrid",
        "grid",
        str(hard),
        "--method=heuristic",
        f"--iterations={LONG_STEPS}",
    ]
    one, two = (run_python([*command, "--excavators=4,5", f"--jobs={n}"]).seconds for n in (1, 2))
    return one / two


def cores_busy(folder: Path, seed: int) -> float | None:
    """On a mine too large to prove in time. Start-up is taken to keep one core busy."""
    if cpu_count() < 2:
        return None
    large = folder.with_name(f"large-{seed}")
    write_mine(generate_mine(100, 1000 + seed), large)
    usage = _pitplan("solve", large, seed, jobs=2)
    if usage.cpu_seconds is None:
        return None
    solving_seconds: float = json.loads(usage.output)["seconds"]
    return (usage.cpu_seconds - (usage.seconds - solving_seconds)) / solving_seconds


def _pitplan(command: str, folder: Path, seed: int, *, jobs: int, **variables: str) -> Usage:
    options = [f"--time-limit={BUDGET_SECONDS}", f"--seed={seed}", f"--jobs={jobs}", "--json"]
    return run_python(["-m", "hybrid", command, str(folder), *options], variables=variables)


MANY_FRONTS, MANY_EXCAVATORS, MANY_EXCAVATORS_SECONDS = 600, 200, 10


def grade_over_bound(folder: Path, seed: int) -> float:
    """On one core, against the bound that the same solve has proven."""
    large = folder.with_name(f"many-excavators-{seed}")
    write_mine(generate_mine(MANY_FRONTS, 1, excavators=MANY_EXCAVATORS), large)
    options = [f"--time-limit={MANY_EXCAVATORS_SECONDS}", f"--seed={seed}", "--jobs=1", "--json"]
    plan = json.loads(run_python(["-m", "hybrid", "solve", str(large), *options]).output)
    grade = next(goal for goal in plan["goals"] if goal["name"] == "grade")
    if grade["proven"]:
        return 1.0
    return float(grade["value"] / grade["bound"]) if grade["bound"] else math.inf
