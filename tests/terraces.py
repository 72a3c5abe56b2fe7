"""A mine of several shifts that is small enough to work out on paper, and a schedule for it."""

from hybrid.mine.model import Cycle, Destination, Excavator, Fleet, Material, Mine, Outage, Target
from hybrid.plan.evaluation import assembled_schedule
from hybrid.plan.model import Assignment, Haul
from hybrid.plan.options import ScheduleOptions

# Each shift maps an excavator to its front, and to its hauls: a material, a destination, trips.
SHIFTS = (
    {"E1": ("top", [("ore", "mill", 10), ("ore", "rom", 2)]), "E2": ("cap", [("rock", "tip", 6)])},
    {"E1": ("top", [("ore", "mill", 5)]), "E2": ("deep", [("ore", "mill", 5), ("ore", "rom", 4)])},
    {"E2": ("rom", [("blend", "mill", 6)])},
)


def terraces(**changes):
    """The mill needs 900 to 1,100 t in two hours. `deep` is under `cap`. E1 is down in shift 3."""
    fronts = {"top": ("mill", "rom"), "deep": ("mill", "rom"), "cap": ("tip",), "rom": ("mill",)}
    tables = {
        "name": "terraces",
        "shift_hours": 2,
        "stripping_ratio": 0.5,
        "feed_tolerance_pct": 10,
        "move_minutes": 15,
        "pit_move_minutes": 60,
        "excavators": [Excavator("E1", 600, starts_at="top"), Excavator("E2", 600)],
        "trucks": [Fleet("big", 100, 5)],
        "destinations": [
            Destination("mill", "plant", 500),
            Destination("tip", "dump"),
            Destination("rom", "stockpile"),
        ],
        "materials": [
            Material("top", "ore", "ore", 1750, {"Fe": 62}, "north"),
            Material("cap", "rock", "waste", 650, pit="north"),
            Material("deep", "ore", "ore", 5000, {"Fe": 56}, "north", ["cap"]),
            Material("rom", "blend", "ore", 200, {"Fe": 50}, "pad"),
        ],
        "targets": [Target("mill", "Fe", 60)],
        "cycles": [Cycle(front, to, "big", 20) for front, ends in fronts.items() for to in ends],
        "calendar": [Outage(3, "E1", 0)],
    }
    return Mine(**{**tables, **changes})


def worked(shift):
    """One of SHIFTS as its assignments and its hauls."""
    assignments = [Assignment(name, front) for name, (front, _) in shift.items()]
    hauls = [Haul(at, what, to, "big", n) for at, own in shift.values() for what, to, n in own]
    return assignments, hauls


def schedule_for(mine, shifts=SHIFTS, **options):
    return assembled_schedule(mine, ScheduleOptions(**options).for_mine(mine), map(worked, shifts))
