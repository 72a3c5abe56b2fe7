"""A mine small enough to work out on paper, and plans for it that need no solver."""

from dataclasses import replace

from hybrid.mine.model import Cycle, Destination, Excavator, Fleet, Material, Mine, Target
from hybrid.plan.checker import check
from hybrid.plan.model import Assignment, Goal, Haul, Plan, Progress
from hybrid.plan.options import Options

ASSIGNMENTS = (("E1", "F1"), ("E2", "F2"))
HAULS = (
    ("F1", "rich", "mill", "big", 6),
    ("F2", "lean", "mill", "small", 8),
    ("F2", "rock", "tip", "big", 3),
)


def ore(front, name, tonnes, fe, lump, pit):
    qualities = {"Fe": fe, "size:lump": lump, "size:fines": 100 - lump}
    return Material(front, name, "ore", tonnes, qualities, pit)


USUAL_GOALS = ("grade", "size", "stripping", "trips")


def quarry(**changes):
    """The mill needs 900 to 1,100 t in two hours."""
    tables = {
        "name": "quarry",
        "shift_hours": 2,
        "stripping_ratio": 0.5,
        "feed_tolerance_pct": 10,
        "excavators": [Excavator("E1", 400), Excavator("E2", 360), Excavator("E3", 300, ["south"])],
        "trucks": [Fleet("big", 100, 3), Fleet("small", 50, 4, availability_pct=50)],
        "destinations": [Destination("mill", "plant", 500), Destination("tip", "dump")],
        "materials": [
            ore("F1", "rich", 640, 62, 40, "north"),
            ore("F2", "lean", 2000, 52, 20, "north"),
            Material("F2", "rock", "waste", 1000, pit="north"),
            Material("F3", "rock", "waste", 1000, pit="south"),
        ],
        "targets": [Target("mill", "Fe", 60), Target("mill", "size:lump", 32)],
        "cycles": [
            Cycle(front, place, truck, minutes)
            for front, place, minutes in (
                ("F1", "mill", 20),
                ("F2", "mill", 15),
                ("F2", "tip", 10),
                ("F3", "tip", 12),
            )
            for truck in ("big", "small")
        ],
    }
    return Mine(**{**tables, **changes})


def plan_for(mine, assignments=ASSIGNMENTS, hauls=HAULS, **options):
    """A plan of these hauls with its true goal values, all marked as proven."""
    plan = Plan(
        status="optimal",
        scenario=Options(**{"excavators": 2, **options}).scenario(mine),
        assignments=tuple(Assignment(*assignment) for assignment in assignments),
        hauls=tuple(Haul(*haul) for haul in hauls),
        options=options,
        seconds=0.25,
        mine=mine,
    )
    values = check(mine, plan).values
    return replace(plan, goals=tuple(Goal(g, values[g], values[g], True) for g in values))


def no_plan(mine, status="infeasible", reason="Too few trucks.", **options):
    return Plan(status=status, scenario=Options(**options).scenario(mine), reason=reason, mine=mine)


def renamed_plan(suffix):
    """The usual plan, with `suffix` after every name in the mine."""
    mine = quarry()

    def renamed(rows, *keys):
        return [replace(row, **{key: getattr(row, key) + suffix for key in keys}) for row in rows]

    materials = renamed(mine.materials, "front", "name", "pit")
    mine = quarry(
        name=suffix,
        excavators=renamed(mine.excavators[:2], "name"),
        trucks=renamed(mine.trucks, "name"),
        destinations=renamed(mine.destinations, "name"),
        materials=[
            replace(m, qualities={f"Fe{suffix}": m.qualities["Fe"]}) if m.qualities else m
            for m in materials
        ],
        targets=renamed(mine.targets[:1], "plant", "quality"),
        cycles=renamed(mine.cycles, "front", "destination", "truck"),
    )
    assignments = [[name + suffix for name in assignment] for assignment in ASSIGNMENTS]
    hauls = [[*(name + suffix for name in haul[:4]), haul[4]] for haul in HAULS]
    plan = plan_for(mine, assignments, hauls, trucks={f"big{suffix}": 3})
    history = (Progress(0.01, (90, 5, 500, 30), (0, 0, 0, 0)),)
    return replace(plan, warnings=(suffix,), changes=(suffix,), history=history)
