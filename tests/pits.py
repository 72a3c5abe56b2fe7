"""Tiny block pits, and their shifts in a few words."""

from hybrid.mine.model import Cycle, Destination, Excavator, Fleet, Material, Mine, Target
from hybrid.plan.evaluation import assembled_schedule
from hybrid.plan.model import Assignment, Haul, Plan, Schedule
from hybrid.plan.options import ScheduleOptions

SIDE_M, LOAD_T = 10, 100


def block(name, east, north=0, z=20, loads=2, *, entry=False, kind="ore"):
    grades = {"Cu": 1.0} if kind == "ore" else {}
    place = {"x": SIDE_M * east, "y": SIDE_M * north, "z": z}
    return Material(name, kind, kind, loads * LOAD_T, grades, "pit", entry=entry, **place)


def pit(materials=None, **changes):
    """A B C D E lie in a row, open at A and at E. L is under A and B, and is an entry."""
    top = [block(name, east, entry=name in "AE") for east, name in enumerate("ABCDE")]
    materials = [*top, block("L", 0, z=10, entry=True)] if materials is None else materials
    pile = Material("rom", "ore", "ore", 500, {"Cu": 1.0}, "pad", x=900, y=0, z=20)
    routes = ("pit", "mill"), ("pit", "rom"), ("pit", "tip"), ("rom", "mill")
    tables = {
        "shift_hours": 1,
        "stripping_ratio": 0,
        "feed_tolerance_pct": 0,
        "excavators": [Excavator("E1", 1200, starts_at=""), Excavator("E2", 1200)],
        "trucks": [Fleet("truck", LOAD_T, 9)],
        "destinations": [
            Destination("mill", "plant", 1000),
            Destination("rom", "stockpile"),
            Destination("tip", "dump"),
        ],
        "targets": [Target("mill", "Cu", 1)],
        "cycles": [Cycle(*route, "truck", 5) for route in routes],
        "fronts_per_shift": 3,
        "reach_m": 1.2 * SIDE_M,
        "move_minutes": 5,
        "move_kmh": 0.6,  # a minute for each block
    }
    return Mine(materials=[*materials, pile], **tables | changes)


def shift(**work):
    """`E1="A2 B1"` is two loads of ore from A to the mill, and then one from B."""
    stops = [(name, word[:-1], int(word[-1])) for name in work for word in work[name].split()]
    hauls = tuple(Haul(front, "ore", "mill", "truck", n) for _, front, n in stops if n)
    return tuple(Assignment(name, front) for name, front, _ in stops), hauls


def stated(mine, *shifts):
    """A schedule that may break the rules."""
    scenario = ScheduleOptions().scenario(mine)
    plans = (Plan(status="feasible", scenario=scenario, assignments=a, hauls=h) for a, h in shifts)
    return Schedule(status="feasible", shifts=tuple(plans))


def assembled(mine, *shifts):
    return assembled_schedule(mine, ScheduleOptions().for_mine(mine), shifts)
