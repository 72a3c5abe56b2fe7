"""Probes of cycles from roads, on a large generated pit. They do not use the folder's mine."""

import json
import time
import tracemalloc
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from benchmarks.measuring.process import run_python
from benchmarks.mines.pits import generate_pit
from benchmarks.mines.roads import with_roads
from hybrid.mine.files import write_mine
from hybrid.mine.model import Cycle, Mine, altered
from hybrid.mine.routes import cycle_ranges

BLOCKS, ROADS, FLEETS = 100_000, 2_000, 4
SHIFTS, SECONDS = 14, 14


@lru_cache(maxsize=1)
def _mine(seed: int) -> Mine:
    return with_roads(generate_pit(1000 + seed, BLOCKS), ROADS, FLEETS, seed)


def ask_every_cycle(mine: Mine) -> Mine:
    """Gives a copy that has worked out its own roads. Raises ValueError if a haul has no cycle."""
    fresh = altered(mine, roads=mine.roads)
    for m in fresh.materials:
        for place in (place for place in fresh.destinations if fresh.may_haul(m, place)):
            for fleet in fresh.trucks:
                if not fresh.cycle_minutes(m.front, m.name, place.name, fleet.name):
                    raise ValueError(f"no cycle from {m.front} to {place.name} by {fleet.name}")
    return fresh


def cycles_seconds(folder: Path, seed: int) -> float:
    mine, started = _mine(seed), time.perf_counter()
    ask_every_cycle(mine)
    return time.perf_counter() - started


def bytes_for_a_block(folder: Path, seed: int) -> float:
    """What stays in memory once every cycle has been asked for."""
    mine = _mine(seed)
    tracemalloc.start()
    kept = ask_every_cycle(mine)
    size, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return size / len(kept.materials)


def schedule_slowdown(folder: Path, seed: int) -> float:
    """Whole processes, against the same pit with a row for each pit. Each has the same budget."""
    mine = _mine(seed)
    cycles = [
        Cycle(pit, own.destination, own.truck, (own.shortest_min + own.longest_min) / 2)
        for own in cycle_ranges(mine)
        for pit in set(mine.pit_of.values())
    ]
    run_python(["-m", "hybrid", "schedule", "--shifts=2", "--time-limit=1", "--json"])  # compiles
    seconds: list[float] = []
    for each in (mine, replace(mine, cycles=cycles, roads=(), speeds=())):
        write_mine(each, path := folder.with_name(f"roads-{seed}-{len(seconds)}"))
        options = [f"--shifts={SHIFTS}", f"--time-limit={SECONDS}", f"--seed={seed}", "--json"]
        usage = run_python(["-m", "hybrid", "schedule", str(path), *options])
        # A search that ends early must not hide the time around it.
        seconds.append(usage.seconds + max(SECONDS - json.loads(usage.output)["seconds"], 0))
    return seconds[0] / seconds[1]
