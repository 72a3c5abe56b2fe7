"""A box of blocks on any grid, and schedules for it that are written out block by block."""

import cmath
import math
from itertools import product

from hybrid.mine.model import Cycle, Destination, Excavator, Fleet, Material, Mine, Target
from hybrid.plan.evaluation import assembled_schedule
from hybrid.plan.model import Assignment, Haul
from hybrid.plan.options import ScheduleOptions

LOADS = 4  # in a block


def box(columns=6, rows=4, benches=2, crew=2, degrees=0, origin=0j, sides=(10, 10), **changes):
    """Block `b2-1-0` is in column 2 and row 1 of the top bench. Odd rows are ore."""
    turn, blocks = cmath.exp(1j * math.radians(degrees)), []
    for column, row, bench in product(range(columns), range(rows), range(benches)):
        place = origin + complex(column * sides[0], row * sides[1]) * turn
        kind, grades = ("ore", {"Cu": 0.3 + column % 6 / 10}) if row % 2 else ("waste", {})
        name, where = (
            f"b{column}-{row}-{bench}",
            {"x": round(place.real, 2), "y": round(place.imag, 2)},
        )
        blocks.append(
            Material(name, kind, kind, 100 * LOADS, grades, "pit", **where, z=-10 * bench)
        )
    tables = {
        "shift_hours": 8,
        "stripping_ratio": 0,
        "feed_tolerance_pct": 100,
        "move_minutes": 15,
        "fronts_per_shift": 6,
        "reach_m": 1.05 * max(sides),
        "excavators": [Excavator(f"E{at + 1}", 600) for at in range(crew)],
        "trucks": [Fleet("big", 100, 4 * crew)],
        "destinations": [Destination("mill", "plant", 200 * crew), Destination("tip", "dump")],
        "materials": blocks,
        "targets": [Target("mill", "Cu", min_pct=0.3)],
        "cycles": [Cycle("pit", to, "big", 20) for to in ("mill", "tip")],
    }
    return Mine(**{**tables, **changes})


def dug(mine, shifts):
    """Each shift maps an excavator to its blocks in order: a name, or a name and its loads."""
    work = []
    for shift in shifts:
        stops = [
            (name, *((stop, LOADS) if isinstance(stop, str) else stop))
            for name, own in shift.items()
            for stop in own
        ]
        kind = {front: mine.materials_at(front)[0].kind for _, front, _ in stops}
        hauls = [
            Haul(front, kind[front], "mill" if kind[front] == "ore" else "tip", "big", loads)
            for _, front, loads in reversed(stops)
            if loads
        ]
        work.append(([Assignment(name, front) for name, front, _ in stops], hauls))
    return assembled_schedule(mine, ScheduleOptions(), work)


def strips(mine, corners, shifts=14):
    """From its corner, each excavator goes to and fro over seven columns, three blocks a shift."""

    def block(corner, count):
        row, column = divmod(count, 7)
        return f"b{corner[0] + (6 - column if row % 2 else column)}-{corner[1] + row}-0"

    work = [
        {
            excavator.name: [block(corner, 3 * shift + at) for at in range(3)]
            for excavator, corner in zip(mine.excavators, corners, strict=True)
        }
        for shift in range(shifts)
    ]
    return dug(mine, work)
