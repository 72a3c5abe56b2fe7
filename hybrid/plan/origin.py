"""What plan.json records of its mine: enough to know it again after a planner's edits.

Stored plans hold these digests, so what goes into each must stay as it is.
"""

import json
import math
import zlib
from collections.abc import Iterable, Sequence
from typing import Any

from hybrid.mine.model import Material, Mine

MOST_FRONTS = 20  # a sample, so that the record of a large mine stays short
MARKS = ("materials", "tonnes", "grades", "cycles")


def record_of(mine: Mine) -> dict[str, Any]:
    fronts = sorted(mine.pit_of)
    sample = fronts[:: math.ceil(len(fronts) / MOST_FRONTS) or 1]
    return {"name": mine.name, "setup": _setup(mine), "fronts": front_marks(mine, sample)}


def front_marks(mine: Mine, fronts: Iterable[str]) -> dict[str, str]:
    """For each of these fronts that the mine has, a digest for each of MARKS."""
    materials: dict[str, list[Material]] = {front: [] for front in fronts if front in mine.pit_of}
    cycles: dict[str, list[Sequence[Any]]] = {front: [] for front in materials}
    for material in mine.materials:
        if material.front in materials:
            materials[material.front].append(material)
    for c in mine.cycles:
        if c.front in cycles:
            cycles[c.front].append((c.material, c.destination, c.truck, c.minutes))
    return {front: _marks(materials[front], cycles[front]) for front in materials}


def _marks(materials: list[Material], cycles: list[Sequence[Any]]) -> str:
    names = [(m.name, m.kind, m.pit) for m in materials]
    tonnes = [(m.name, m.tonnes) for m in materials]
    grades = [(m.name, *quality) for m in materials for quality in m.qualities.items()]
    return f"{_digest(names)} {_digest(tonnes)} {_digest(grades)} {_digest(cycles)}"


def _setup(mine: Mine) -> str:
    settings = mine.stripping_ratio, mine.feed_tolerance_pct, mine.grade_tolerance_pct
    return _digest(
        [
            (mine.shift_hours, *settings),
            *((e.name, e.rate_tph, *e.pits, *e.trucks) for e in mine.excavators),
            *((f.name, f.payload_t, f.count, f.availability_pct) for f in mine.trucks),
            *((d.name, d.kind, d.rate_tph) for d in mine.destinations),
            *(
                (t.plant, t.quality, t.target_pct, t.min_pct, t.max_pct, t.weight)
                for t in mine.targets
            ),
        ]
    )


def _digest(rows: Iterable[Sequence[Any]]) -> str:
    """The same in any order of rows, and for 8 as for 8.0. A dash stands for no rows."""
    cells = sorted([c if isinstance(c, str) else _number(c) for c in row] for row in rows)
    return f"{zlib.crc32(json.dumps(cells).encode()):08x}" if cells else "-"


def _number(value: float | None) -> str:
    return "" if value is None else f"{float(value):.12g}"
