"""The built-in examples, all synthetic.

The iron ore mine's equipment and plants follow Table 6 of Martins and Souza (2023), with four more
large trucks. Its fronts, cycle times and targets are invented, and so is all of the gold mine. Both
can meet every target. Programs rely on `example_mine`, so it stays as it was released. The command
line takes the `costed` form of each example, which has what a plan that is to be issued needs:
quotas, costs, a least parcel, a pile that is kept, and no more trucks than can be used.

The example of a schedule is invented too. The ore that is open lasts for little more than three
shifts, and the rest lies under waste that no one shift has a reason to dig. An excavator is then
down for two shifts, which a pile can bridge.

The block pit is generated. Its benches are slices of one cone, each worked from the west, and the
higher the further. Copper and arsenic fall off from two centres, with some scatter.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from random import Random
from typing import TypeVar

from hybrid.errors import InputError, shown
from hybrid.mine.files import read_mine
from hybrid.mine.model import (
    Cycle,
    Destination,
    Excavator,
    Fleet,
    Material,
    Mine,
    Outage,
    Quota,
    Target,
)

EXAMPLES = {
    "iron": ("example_tables", "synthetic example"),
    "gold": ("gold_tables", "synthetic gold example"),
}
_FORMER_TARGETS_PCT = {"plant1": (26, 24, 50, 59, 62, 46), "plant2": (20, 24, 47, 60, 62, 62)}
_FORMER_ORE_T = (14200, 6400, 9800, 26500, 3100, 19700, 4300, 58000)

TABLES = Path(__file__).with_name("schedule_tables")
EXPORTS = Path(__file__).with_name("exports")  # of the walk-through: a mine, and a day's loads

BLOCK_M, BENCH_HEIGHT_M, TOP_M = 15, 10, 500
BERM = 5  # blocks from one bench's face to that of the bench above
CUTOFF_PCT = 0.3

Machine = TypeVar("Machine", Excavator, Fleet)


def example_mine(ore: str = "iron") -> Mine:
    """A small, synthetic mine to try things on.

    Args:
        ore: "iron" (the default) has nine fronts and two plants. "gold" has a stockpile.
    """
    if not isinstance(ore, str) or ore not in EXAMPLES:
        raise InputError(f"ore: expected {' or '.join(EXAMPLES)}, got {shown(ore)}")
    folder, name = EXAMPLES[ore]
    return replace(read_mine(Path(__file__).with_name(folder)), name=name)


def costed_example(ore: str = "iron") -> Mine:
    """Each excavator loads one fleet, so that no parcel is made up by an odd truck."""
    mine = example_mine(ore)
    large, small = mine.trucks
    if ore == "iron":
        fleets, counts, parcel_t = [small, large, large, large, small], (11, 8), 400
        quotas = [Quota("pit1", "waste", "", 90_000, 9), Quota("pit2", "waste", "", 90_000, 9)]
    else:
        fleets, counts, parcel_t = [large, small, small], (4, 5), 270
        quotas = [Quota("north", "waste", "", 20_000, 4), Quota("south", "waste", "", 14_000, 4)]
    crew = zip(mine.excavators, fleets, strict=True)
    mine = replace(
        mine,
        excavators=[replace(excavator, trucks=[fleet.name]) for excavator, fleet in crew],
        trucks=[replace(large, count=counts[0]), replace(small, count=counts[1])],
        destinations=[replace(p, min_t=6000) if p.name == "rom" else p for p in mine.destinations],
    )
    return _costed(mine, quotas, parcel_t)


def _costed(mine: Mine, quotas: Sequence[Quota], least_parcel_t: float) -> Mine:
    """A larger machine costs more by the hour, and less by the tonne."""

    def paid(machine: Machine, size: float) -> Machine:
        return replace(machine, cost_per_h=round(60 + size, -1), fuel_lph=round(20 + size / 3))

    return replace(
        mine,
        excavators=[paid(excavator, excavator.rate_tph / 5) for excavator in mine.excavators],
        trucks=[paid(fleet, fleet.payload_t * 4 / 3) for fleet in mine.trucks],
        quotas=quotas,
        least_parcel_t=least_parcel_t,
    )


def former_example() -> Mine:
    """The iron example as it was first released, by which its stored plans are known.

    No rule of today's example is stricter, so those plans are still valid there.
    """
    mine, ore_t = example_mine(), iter(_FORMER_ORE_T)
    return replace(
        mine,
        feed_tolerance_pct=1,
        grade_tolerance_pct=0,
        trucks=[replace(mine.trucks[0], count=12), mine.trucks[1]],
        materials=[
            replace(m, tonnes=next(ore_t)) if m.kind == "ore" else m for m in mine.materials
        ],
        targets=[
            Target(plant, quality, value)
            for plant, values in _FORMER_TARGETS_PCT.items()
            for quality, value in zip(mine.quality_names, values, strict=True)
        ],
    )


def costed_schedule_example() -> Mine:
    """Two pits with a dig order, a stockpile, move times, a maintenance calendar and a quota."""
    return replace(read_mine(TABLES), name="synthetic week")


def schedule_example() -> Mine:
    """The same as it was released, with a higher ratio in place of a quota, and no costs."""
    mine = costed_schedule_example()
    return replace(
        mine,
        excavators=[replace(e, trucks=(), cost_per_h=None, fuel_lph=None) for e in mine.excavators],
        trucks=[replace(fleet, cost_per_h=None, fuel_lph=None) for fleet in mine.trucks],
        destinations=[replace(place, min_t=None, capacity_t=None) for place in mine.destinations],
        stripping_ratio=0.6,
        quotas=(),
        least_parcel_t=0.0,
    )


def block_example(seed: int = 1, columns: int = 20, rows: int = 12, benches: int = 3) -> Mine:
    """A copper pit within a box of so many blocks, with a pile, and a service of one excavator."""
    blocks = list(_blocks(Random(seed), columns, rows, benches))
    top, below = (
        [block.front for block in blocks if block.entry and block.z == TOP_M - depth_m]
        for depth_m in (0, BENCH_HEIGHT_M * (benches > 1))
    )
    grades = {"Cu": 0.58, "As (ppm)": 150}
    pile = Material("rom", "ore", "ore", 30_000, grades, "pad", x=4960, y=8030, z=TOP_M)
    minutes = {("main", "mill"): 16, ("main", "rom"): 14, ("main", "dump"): 18, ("pad", "mill"): 20}
    return Mine(
        name="synthetic block pit",
        shift_hours=12,
        stripping_ratio=1.2,
        feed_tolerance_pct=3,
        move_minutes=20,
        move_kmh=1,
        fronts_per_shift=6,
        reach_m=1.2 * BLOCK_M,
        excavators=[
            Excavator("E1", 1500, ["main"], starts_at=below[len(below) // 2]),
            Excavator("E2", 1500, ["main"], starts_at=top[len(top) // 5]),
            Excavator("E3", 1200, ["main"], starts_at=top[4 * len(top) // 5]),
            Excavator("L1", 500, ["pad"], starts_at="rom"),
        ],
        trucks=[Fleet("T135", 135, 12)],
        destinations=[
            Destination("mill", "plant", 1200),
            Destination("rom", "stockpile"),
            Destination("dump", "dump"),
        ],
        materials=[*blocks, pile],
        targets=[Target("mill", "Cu", None, 0.5, 0.62), Target("mill", "As", max_pct=220)],
        cycles=[Cycle(pit, to, "T135", own) for (pit, to), own in minutes.items()],
        calendar=[Outage(5, "E1", 0, last_shift=6)],
    )


def costed_block_example() -> Mine:
    mill, pile, dump = (mine := block_example()).destinations
    places = [mill, replace(pile, min_t=20_000, capacity_t=60_000), dump]
    mine = replace(mine, destinations=places, trucks=[replace(mine.trucks[0], count=10)])
    quotas = [Quota("main", "waste", "", 560_000, 28), Quota("main", "ore", "", 400_000, 28)]
    return _costed(mine, quotas, least_parcel_t=400)


def _blocks(random: Random, columns: int, rows: int, benches: int) -> Iterator[Material]:
    """From the top bench down. The first block of each row is an entry."""
    for bench, row in product(range(benches), range(rows)):
        z, is_first = TOP_M - bench * BENCH_HEIGHT_M, True
        face = max(min(BERM * (benches - 1), columns // 2) - BERM * bench, 0)
        half_length, half_width = (max(side / 2 - bench, 2) for side in (columns, rows))
        peak_pct = 0.5 + 0.3 * (bench + 1) / benches
        for column in range(face, columns):
            east, north = column + 0.5 - columns / 2, row + 0.5 - rows / 2
            if abs(east / half_length) ** 3 + abs(north / half_width) ** 3 > 1:
                continue
            along, across = (column - face / 2) / columns - 0.25, north / rows
            core = math.exp(-((along / 0.38) ** 2) - ((across - 0.2 * along) / 0.32) ** 2)
            flank = math.exp(-(((across - 0.3) / 0.2) ** 2))
            copper = round(peak_pct * core * random.uniform(0.8, 1.2), 2)
            arsenic = (110 + 170 * flank) * random.uniform(0.8, 1.2)
            kind = "ore" if copper >= CUTOFF_PCT else "waste"
            density = round(random.uniform(2.5, 2.7) + 0.2 * copper, 2)
            yield Material(
                *(f"{z}-{column + 1:02}-{row + 1:02}", kind, kind),
                tonnes=round(BLOCK_M**2 * BENCH_HEIGHT_M * density),
                qualities={"Cu": copper, "As (ppm)": round(arsenic)} if kind == "ore" else {},
                pit="main",
                x=5000 + BLOCK_M * column,
                y=8000 + BLOCK_M * row,
                z=z,
                entry=is_first,
            )
            is_first = False
