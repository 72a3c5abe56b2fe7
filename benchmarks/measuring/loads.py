"""Probes of reading a fleet management system's export. They do not use the folder's mine."""

import random
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path

from benchmarks.measuring.process import Usage, run_python
from hybrid.mine.files import write_mine
from hybrid.mine.model import Cycle, Destination, Excavator, Fleet, Material, Mine

LOADS, SECONDS_APART = 1_000_000, 20
EXCAVATORS, TRUCKS, LOADS_A_FRONT = 12, 80, 500
BAD_ONE_IN = 5_000
START = datetime(2027, 1, 4, 6)
HEADER = "ticket,time,shift,excavator,truck,source,material,destination,payload,operator\n"


def busy_mine(loads: int) -> Mine:
    fronts = [f"B{at:04}" for at in range(loads // LOADS_A_FRONT + EXCAVATORS)]
    fleets = [Fleet("T100", 100, TRUCKS / 2), Fleet("T220", 220, TRUCKS / 2)]
    return Mine(
        start=START,
        shift_hours=12,
        stripping_ratio=0,
        feed_tolerance_pct=5,
        excavators=[Excavator(f"EX{at:02}", 4000) for at in range(EXCAVATORS)],
        trucks=fleets,
        destinations=[Destination("mill", "plant", 28_000)],
        materials=[Material(front, "ore", "ore", 220 * LOADS_A_FRONT) for front in fronts],
        targets=[],
        cycles=[Cycle(front, "mill", fleet.name, 25) for front in fronts for fleet in fleets],
    )


def export_lines(loads: int, seed: int) -> Iterator[str]:
    """Newest first. Every ticket and time differs, and a few payloads are a sensor's fault."""
    chance = random.Random(seed)
    yield HEADER
    for at in reversed(range(loads)):
        moment = START + timedelta(seconds=SECONDS_APART * at + chance.randrange(SECONDS_APART))
        excavator, truck = chance.randrange(EXCAVATORS), chance.randrange(TRUCKS)
        front = at // (LOADS_A_FRONT * EXCAVATORS) * EXCAVATORS + excavator
        weight_t = chance.gauss(220 if truck % 2 else 100, 5) if at % BAD_ONE_IN else 65_500
        shift = "Day" if 6 <= moment.hour < 18 else "Night"
        yield (
            f"{7_000_000 + at},{moment},{shift},EX{excavator:02},DT{truck:03},B{front:04},ore,mill,"
            f"{weight_t:.1f},driver {truck}\n"
        )


@cache
def _usages(folder: Path, seed: int) -> list[Usage]:
    """With the setting `start`, and without it, when the column `shift` gives the shifts."""
    export, mine, usages = folder.with_name("loads.csv"), busy_mine(LOADS), []
    with export.open("w", encoding="utf-8") as file:
        file.writelines(export_lines(LOADS, seed))
    for name, own in (("dated", mine), ("undated", replace(mine, start=None))):
        write_mine(own, path := folder.with_name(f"{name}-{seed}"))
        usages.append(
            run_python(["-m", "hybrid", "advance", str(path), str(export), f"--out={path}-next"])
        )
    return usages


def advance_seconds(folder: Path, seed: int) -> float:
    return max(usage.seconds for usage in _usages(folder, seed))


def advance_mb(folder: Path, seed: int) -> float | None:
    return max(usage.peak_mb or 0 for usage in _usages(folder, seed)) or None
