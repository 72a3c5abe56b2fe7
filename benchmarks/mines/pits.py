"""Generated block pits, of any size, that are part of the way through being mined.

Each bench has a face, and the higher the bench, the further its face has advanced. Grades are
smooth random fields with some scatter, and ore is what passes a cutoff. The plants take what the
excavators can dig beside the waste, with some hours to spare. Their bands are narrow, but lie
around the ore that is near the faces, so most can be met.
"""

import cmath
import math
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from random import Random
from typing import NamedTuple

import numpy as np

from benchmarks.mines.weeks import outages
from benchmarks.ores import ELEMENTS, ORES, Element, Ore, significant
from exact.arrays import Floats
from hybrid.io.atomic import write_atomically
from hybrid.io.sheets import csv_text
from hybrid.mine.files import write_mine
from hybrid.mine.model import Cycle, Destination, Excavator, Fleet, Material, Mine, Target, altered

SHAPES = ("cone", "strip", "hillside", "box", "twin")
BLOCK_SIZES_M = ((10, 10), (12.5, 12), (15, 10), (15, 15), (20, 10))  # side and height
BLOCK_ORES = (
    Ore(ELEMENTS[:4], {}),
    Ore((Element("Cu", 0.4, 0.45, 0.1), Element("As", 180.0, 0.1, 0.35)), {"As": "ppm"}),
    Ore(ORES["gold"].elements, ORES["gold"].units),
    Ore(ORES["nickel"].elements, {}),
)
PAD = "pad"  # the pit of the piles
MOST_WITH_OWN_CYCLES = 2000  # blocks; a larger model has cycles by pit
REACH = 1.2  # in blocks: to the four sides, but not to the corners
WAVES = 24  # in a random field


class _Layout(NamedTuple):
    """Each array is by block, and counts in blocks."""

    column: Floats
    row: Floats
    bench: Floats  # from the top
    behind: Floats  # the face of its bench
    pit: Floats


def generate_pit(
    seed: int, blocks: int | None = None, *, excavators: int | None = None, shifts: int = 14
) -> Mine:
    """Any five seeds in a row have every shape, one to three plants, and a pit with no entries.

    Without `blocks`, there are about three times as many as the shifts need. `excavators` are
    those in the pit; the piles may have a loader besides.
    """
    rng, shape = Random(f"pit {seed}"), SHAPES[seed % len(SHAPES)]
    (side, height), hours = rng.choice(BLOCK_SIZES_M), rng.choice((8, 12, 12))
    ore, ratio = BLOCK_ORES[seed // 2 % len(BLOCK_ORES)], rng.choice((0.6, 1.0, 1.5, 2.0))
    block_t = 2.7 * side**2 * height
    sizes = (90, 135, 180, 220) if block_t / hours > 500 else (40, 55, 65, 90)  # to suit the rates
    payloads, usual_count = rng.sample(sizes, rng.randint(1, 3)), rng.randint(3, 6)
    per_shift = [rng.uniform(2, 3.5) for _ in range(excavators or usual_count)]
    rates = [round(count * block_t / hours, -1) for count in per_shift]
    feed_tph = rng.uniform(0.62, 0.78) * sum(rates) / (1 + ratio)
    needed = round(feed_tph * (1 + ratio) * hours * shifts / block_t)
    layout = _layout(rng, shape, blocks or max(3 * needed, 100))

    grades = _grades(rng, layout, ore)
    paid = ore.elements[0].name
    is_near = layout.behind <= np.quantile(layout.behind, min(1.5 * needed / len(layout.row), 1))
    cutoff = significant(np.quantile(grades[paid][is_near], 1 - 1.1 / (1 + ratio)), 3)
    near = {name: own[is_near & (grades[paid] >= cutoff)] for name, own in grades.items()}
    shares = [rng.uniform(1, 2) for _ in range(1 + seed % 3)]
    plants = [
        Destination(f"plant{number}", "plant", round(feed_tph * share / sum(shares), -1))
        for number, share in enumerate(shares, 1)
    ]
    turn = cmath.rect(side, rng.uniform(0.2, 1.3) * (seed % 2))
    materials = list(_blocks(rng, layout, grades, cutoff, turn, height))
    faces = [block for block in materials if block.entry]
    if seed % 4 == 3:
        materials = [replace(block, entry=False) if block.entry else block for block in materials]
    usual = {name: significant(own.mean(), 4) for name, own in near.items()}
    piles = [
        Material(f"pile{number + 1}", "blend", "ore", round(share * feed_tph * hours), usual, PAD)
        for number, share in enumerate(rng.sample((0, 0.5, 1), rng.choice((0, 1, 1, 1, 2))))
    ]
    places = [*plants, *(Destination(pile.front, "stockpile") for pile in piles)]
    places.append(Destination("dump", "dump"))

    loading = round(60 * max(payloads) / min(rates))
    minutes = {place.name: loading + rng.uniform(6, 16) for place in places}
    mean_minutes = sum(minutes.values()) / len(minutes) + 2
    loaders = list(_excavators(rng, rates, payloads, faces))
    fleets = []
    for payload in payloads:
        own = [e for e in loaders if not e.trucks or f"T{payload}" in e.trucks]
        tph = sum(e.rate_tph / len(e.trucks or payloads) for e in own)
        count = math.ceil(rng.uniform(0.9, 1.2) * tph * mean_minutes / 60 / payload)
        fleets += [Fleet(f"T{payload}", payload, count)] * bool(own)
    if piles:
        rate = max(round(0.6 * feed_tph, -1), min(rates))
        loaders.append(Excavator("LD", rate, [PAD], starts_at=piles[0].front))
    has_own_cycles = rng.random() < 0.5 and len(materials) <= MOST_WITH_OWN_CYCLES
    cycles = [
        *(_own_cycles if has_own_cycles else _pit_cycles)(materials, minutes, fleets),
        *(Cycle(PAD, p.name, fleet.name, loading + 3) for p in plants for fleet in fleets if piles),
    ]
    return Mine(
        name=f"{shape}-{len(materials)}-{seed}",
        shift_hours=hours,
        stripping_ratio=ratio,
        feed_tolerance_pct=rng.choice((3, 3, 5)),
        move_minutes=rng.choice((10, 20, 30)),
        pit_move_minutes=60,
        move_kmh=rng.choice((0.8, 1, 2)),
        fronts_per_shift=rng.choice((4, 6, 8)),
        reach_m=REACH * side,
        remnant_t=max(payloads),
        units=ore.units,
        cutoff=f"{paid} >= {cutoff:g}",
        excavators=loaders,
        trucks=fleets,
        destinations=places,
        materials=[*materials, *piles],
        targets=list(_targets(rng, plants, near)),
        cycles=cycles,
        calendar=list(outages(rng, (loaders, fleets, plants), shifts, rng.choice((7, 14)))),
    )


def write_export(mine: Mine, folder: Path) -> None:
    """A generated pit, with its materials as a modelling package would export them.

    An export has no row for a pile, so the piles start empty, and the pit's excavators load there.
    """
    blocks = [material for material in mine.materials if material.pit != PAD]
    loaders = [replace(e, pits=()) for e in mine.excavators if PAD not in e.pits]
    cycles = [
        replace(cycle, front=front)
        for cycle in mine.cycles
        for front in (sorted(mine.stockpiles) if cycle.front == PAD else [cycle.front])
    ]
    absent = {e.name for e in mine.excavators} - {e.name for e in loaders}
    calendar = [outage for outage in mine.calendar if outage.name not in absent]
    rest = altered(mine, materials=blocks[:1], excavators=loaders, cycles=cycles, calendar=calendar)
    write_mine(rest, folder)
    side = round((mine.reach_m or 0) / REACH, 6)
    height = min(np.diff(np.unique([block.z or 0 for block in blocks])).tolist(), default=side)
    headings = ["BLOCK_ID", "PIT", "XC", "YC", "ZC", "XINC", "YINC", "ZINC", "DENSITY", "ENTRY"]
    for name in blocks[0].qualities:
        headings.append(f"{name} ({mine.units[name]})" if name in mine.units else f"{name}_PCT")
    rows = (
        [
            *(b.front, b.pit, b.x, b.y, b.z, side, side, height),
            *(round(b.tonnes / side**2 / height, 4), "yes" * b.entry, *b.qualities.values()),
        ]
        for b in blocks
    )
    write_atomically(folder / "materials.csv", csv_text([headings, *rows]))


def _layout(rng: Random, shape: str, count: int) -> _Layout:
    if shape == "twin":
        west, east = _layout(rng, "box", count // 2), _layout(rng, "cone", count - count // 2)
        gap = west.column.max() - east.column.min() + 30
        east = east._replace(column=east.column + gap, pit=east.pit + 1)
        return _Layout(*map(np.concatenate, zip(west, east, strict=True)))
    benches = max(rng.randint(2, 4), round(count ** (1 / 3) / 3))
    berm = 2 if shape == "cone" else rng.randint(2, 4)

    def within(size: int) -> _Layout:
        length, width = {"strip": (6 * size, size), "hillside": (size, 3 * size)}.get(
            shape, (2 * size, 2 * size)
        )
        column, row, bench = np.indices((length, width, benches), float).reshape(3, -1)
        across = np.abs(row - (width - 1) / 2)
        if shape == "cone":
            ahead = np.hypot(column - (length - 1) / 2, across) - 1
            is_inside = ahead < size - 1 - bench
        elif shape == "hillside":  # its contours curve round a spur, and it has no walls
            ahead, is_inside = column - 4 * across**2 / width / 3, bench >= 0
        else:
            ahead, is_inside = column, (across < width / 2 - bench) & (column < length - bench)
        behind = ahead - berm * (benches - 1 - bench)
        stands = is_inside & (behind >= 0)
        return _Layout(*(each[stands] for each in (column, row, bench, behind, 0 * row)))

    most = 4
    while len(within(most).row) < count:
        most *= 2
    whole = within(bisect_left(range(most), count, 1, key=lambda size: len(within(size).row)))
    kept = np.sort(np.argsort(whole.behind, kind="stable")[:count])
    return _Layout(*(each[kept] for each in whole))


def _grades(rng: Random, layout: _Layout, ore: Ore) -> dict[str, Floats]:
    """The lower benches are richer, so the upper ones have to be stripped."""
    random, span = np.random.default_rng(rng.getrandbits(32)), rng.uniform(2, 5)
    place = np.column_stack(layout[:3])

    def field() -> Floats:
        angles = place @ random.normal(0, 1 / span, (3, WAVES)) + random.uniform(0, math.tau, WAVES)
        smooth: Floats = np.cos(angles).sum(axis=1) * math.sqrt(2 / WAVES)
        return 0.95 * smooth + random.normal(0, 0.3, len(place))

    richness = 0.9 * field() + layout.bench / max(layout.bench.max(), 1) - 0.5
    grades = {}
    for each in ore.elements:
        # No grade strays further than its ore allows: iron stays under that of haematite.
        spread = 2.5 * math.hypot(each.with_richness, each.noise)
        shift = spread * np.tanh((each.with_richness * richness + each.noise * field()) / spread)
        grades[each.name] = np.round(each.mean * np.exp(shift), 3 - int(math.log10(each.mean)))
    return grades


def _blocks(
    rng: Random,
    layout: _Layout,
    grades: Mapping[str, Floats],
    cutoff: float,
    turn: complex,
    height: float,
) -> Iterator[Material]:
    """`turn` is the step from one column to the next, in plan. The first grade has the cutoff."""
    assays = np.column_stack(list(grades.values())).tolist()
    for (column, row, bench, behind, pit), assay in zip(
        np.column_stack(layout).tolist(), assays, strict=True
    ):
        kind, z = "ore" if assay[0] >= cutoff else "waste", 900 - bench * height
        plan = complex(452_000, 7_310_000) + turn * complex(column, row)
        yield Material(
            *(f"{z:.0f}-{column:03.0f}-{row:03.0f}", kind, kind),
            tonnes=round(abs(turn) ** 2 * height * rng.uniform(2.5, 2.9)),
            qualities=dict(zip(grades, assay, strict=True)),
            pit="east" if pit else "main",
            x=round(plan.real, 2),
            y=round(plan.imag, 2),
            z=z,
            entry=behind < 1,
        )


def _excavators(
    rng: Random, rates: Sequence[float], payloads: Sequence[int], faces: Sequence[Material]
) -> Iterator[Excavator]:
    """They are spread along the faces. Some load one fleet only, or keep to one pit."""
    pits, is_matched = list(dict.fromkeys(face.pit for face in faces)), rng.random() < 0.6
    starts = {int((at + 0.5) * len(faces) / len(rates)): at for at in range(len(rates))}
    start_of = {at: faces[face] for face, at in starts.items()}
    for at, rate in enumerate(rates):
        start = start_of.get(at)
        own = [start.pit] if start and rng.random() < 0.5 else pits
        trucks = [f"T{payloads[at % len(payloads)]}"] * is_matched
        yield Excavator(f"EX{at + 1}", rate, own, trucks, starts_at=start.front if start else "")


def _pit_cycles(
    blocks: Sequence[Material], minutes: Mapping[str, float], fleets: Sequence[Fleet]
) -> Iterator[Cycle]:
    for number, pit in enumerate(dict.fromkeys(block.pit for block in blocks)):
        for place, usual in minutes.items():
            for fleet in fleets:
                own = usual + 2 * number + fleet.payload_t / 100
                yield Cycle(pit, place, fleet.name, round(own, 1))


def _own_cycles(
    blocks: Sequence[Material], minutes: Mapping[str, float], fleets: Sequence[Fleet]
) -> Iterator[Cycle]:
    """A cycle grows with the way from the first block, and with the climb."""
    ways = [(block.x or 0, block.y or 0, 10 * (block.z or 0)) for block in blocks]
    for block, way in zip(blocks, ways, strict=True):
        for place in (p for p in minutes if (p == "dump") == (block.kind == "waste")):
            for fleet in fleets:
                own = minutes[place] + math.dist(way, ways[0]) / 200 + fleet.payload_t / 200
                yield Cycle(block.front, place, fleet.name, round(own, 1))


def _targets(
    rng: Random, plants: Sequence[Destination], near: Mapping[str, Floats]
) -> Iterator[Target]:
    """A band for the first grade, and limits on some others. The first plant's ore is richest."""
    paid, *others = near
    blur = np.array([rng.gauss(0, near[paid].std()) for _ in near[paid]])
    parts = np.array_split(np.argsort(-near[paid] - blur), len(plants))
    for plant, part in zip(plants, parts, strict=True):
        mean, half = near[paid][part].mean(), rng.uniform(0.1, 0.25) * near[paid].std()
        yield Target(plant.name, paid, None, *(significant(mean + h, 4) for h in (-half, half)))
        for name in rng.sample(others, rng.randint(1, min(len(others), 2))):
            most = near[name][part].mean() + rng.uniform(0.1, 0.5) * near[name].std()
            yield Target(plant.name, name, max_pct=significant(most, 4))
