"""Plans for the simulator that need no solver, and the loads of their runs."""

import random
from collections import Counter
from dataclasses import replace
from datetime import datetime, timedelta

from hybrid.mine.model import Cycle, Destination, Excavator, Fleet, Material, Mine, Outage, Target
from hybrid.plan.evaluation import assembled_schedule
from hybrid.plan.model import Assignment, Haul, Load
from hybrid.plan.options import ScheduleOptions
from hybrid.simulation.batches import work_batch
from hybrid.simulation.delays import Delays
from hybrid.simulation.layout import PitLayout
from hybrid.simulation.penalties import allocation_lp
from hybrid.simulation.simulation import workable
from tests.quarry import plan_for

STEADY = {"load_cv_pct": 0, "cycle_cv_pct": 0, "payload_cv_pct": 0}
CREW = (("E1", "A"), ("E2", "B"), ("E3", "C"))
HAULS = (
    ("A", "rich", "mill", "big", 48),
    ("A", "rich", "mill", "small", 24),
    ("B", "lean", "mill", "big", 24),
    ("B", "lean", "mill", "small", 16),
    ("B", "rock", "tip", "big", 20),
    ("C", "rich", "kiln", "big", 8),
    ("C", "rich", "kiln", "small", 14),
    ("C", "rock", "tip", "small", 30),
)


def pit(**changes):
    """E1 has no minute to spare, and the kiln's window of 30 t is narrower than any load."""
    ores = ("A", "rich", 62, 40), ("B", "lean", 52, 20), ("C", "rich", 62, 10)
    tables = {
        "name": "pit",
        "shift_hours": 8,
        "stripping_ratio": 0.3,
        "feed_tolerance_pct": 1,
        "grade_tolerance_pct": 0.2,
        "excavators": [Excavator("E1", 735), Excavator("E2", 800), Excavator("E3", 600)],
        "trucks": [Fleet("big", 100, 6), Fleet("small", 45, 5)],
        "destinations": [
            Destination("mill", "plant", 1125),
            Destination("kiln", "plant", 180),
            Destination("tip", "dump"),
        ],
        "materials": [
            *(Material(f, n, "ore", 9000, {"Fe": fe, "size:lump": s}) for f, n, fe, s in ores),
            *(Material(front, "rock", "waste", 9000) for front in "BC"),
        ],
        "targets": [Target("mill", "Fe", 58.5), Target("mill", "size:lump", min_pct=33)],
        "cycles": [
            Cycle(front, place, truck, minutes)
            for front, minutes in (("A", 20), ("B", 16), ("C", 22))
            for place in ("mill", "kiln", "tip")
            for truck in ("big", "small")
            if (front, place) != ("A", "tip")
        ],
    }
    return Mine(**{**tables, **changes})


def pit_plan(mine, hauls=HAULS, **options):
    return plan_for(mine, CREW, hauls, excavators=3, **options)


BLOCK_HAULS = (
    ("a1", "rock", "tip", "big", 20),
    ("a2", "ore", "mill", "big", 14),
    ("a2", "ore", "rom", "big", 6),
    ("a3", "ore", "mill", "big", 16),
    ("rom", "blend", "mill", "big", 10),
    ("b1", "rock", "tip", "big", 20),
    ("b2", "rock", "tip", "big", 12),
)
BLOCK_CREW = {"E1": ("a1", "a2", "a3"), "E2": ("rom", "b1", "b2")}


def block_pit(**changes):
    """A step from a1 to a2 is free. Any other move takes 20 minutes, and one from a2 to a3, 26."""

    def block(front, x, y, fe=None):
        name, kind = ("ore", "ore") if fe else ("rock", "waste")
        return Material(front, name, kind, 2030, {"Fe": fe} if fe else {}, "pit", x=x, y=y, z=0)

    blocks = [block("a1", 0, 0), block("a2", 10, 0, 58), block("a3", 110, 0, 62)]
    blocks += [block("b1", 0, 50), block("b2", 10, 50)]
    tables = {
        "stripping_ratio": 1,
        "feed_tolerance_pct": 5,
        "grade_tolerance_pct": 1,
        "fronts_per_shift": 3,
        "reach_m": 12,
        "move_minutes": 20,
        "move_kmh": 1,
        "excavators": [Excavator("E1", 900, starts_at="a1"), Excavator("E2", 700, starts_at="b1")],
        "trucks": [Fleet("big", 100, 7)],
        "destinations": [
            Destination("mill", "plant", 500),
            Destination("tip", "dump"),
            Destination("rom", "stockpile"),
        ],
        "materials": [*blocks, Material("rom", "blend", "ore", 4000, {"Fe": 60}, "pad")],
        "targets": [Target("mill", "Fe", 60)],
        "cycles": [
            *(Cycle("pit", to, "big", n) for to, n in (("mill", 18), ("rom", 16), ("tip", 24))),
            Cycle("rom", "mill", "big", 12),
        ],
    }
    return pit(**{**tables, **changes})


def block_plan(mine, hauls=BLOCK_HAULS, crew=BLOCK_CREW):
    """As the first shift of a schedule."""
    assignments = [Assignment(name, front) for name, own in crew.items() for front in own]
    work = assignments, [Haul(*haul) for haul in hauls]
    return assembled_schedule(mine, ScheduleOptions().for_mine(mine), [work]).shifts[0]


def block_week(mine):
    """Three shifts, in which E1 works along its blocks."""
    shifts = [
        (("E1", "a1", "rock", "tip", 20), ("E2", "rom", "blend", "mill", 30)),
        (("E1", "a2", "ore", "mill", 20), ("E2", "b1", "rock", "tip", 20)),
        (("E1", "a3", "ore", "mill", 20), ("E2", "b2", "rock", "tip", 20)),
    ]
    work = [
        ([Assignment(*row[:2]) for row in rows], [Haul(*row[1:4], "big", row[4]) for row in rows])
        for rows in shifts
    ]
    return assembled_schedule(mine, ScheduleOptions().for_mine(mine), work)


START = datetime(2027, 1, 4, 6)


def with_windows(mine, *rows):
    """Each row is a name, two minutes from the first shift's start, and perhaps a percentage."""

    def outage(name, first, last, pct=None):
        start, end = (START + timedelta(minutes=minutes) for minutes in (first, last))
        return Outage(name=name, available_pct=pct, start=start, end=end)

    return replace(mine, start=START, calendar=[outage(*row) for row in rows])


def fragile(mine, mtbf_h=3, mttr_h=0.5):
    def worn(machines):
        return [replace(machine, mtbf_h=mtbf_h, mttr_h=mttr_h) for machine in machines]

    return replace(mine, excavators=worn(mine.excavators), trucks=worn(mine.trucks))


def layout_of(mine, plan, **delays):
    return PitLayout(mine, workable(mine, plan), Delays(**delays))


def logged(layout, runs=1):
    """The loads of some runs, and their tally."""
    tally = work_batch(layout, allocation_lp(layout), 0, runs, logged=2000 * runs)
    return tally.log.tolist(), tally


def random_timetable(seed):
    """A mine with fractions of trucks, and a plan of random loads, many with no slack at all."""
    rng = random.Random(seed)
    fleets = [Fleet("big", 100, 5, availability_pct=70), Fleet("small", 45, 2.6)]
    plants = [Destination(name, "plant", 2000) for name in ("mill", "kiln")]
    mine = pit(trucks=fleets, destinations=[*plants, Destination("tip", "dump")])
    units = {("big", n): min(3.5 - n + 1, 1) for n in range(1, 5)}
    units |= {("small", n): min(2.6 - n + 1, 1) for n in range(1, 4)}
    rate = {front: e.rate_tph for e, (_, front) in zip(mine.excavators, CREW, strict=True)}
    free, loads = Counter(B=25.0), []
    for _ in range(110):
        (truck, unit), (front, material, place, *_) = rng.choice(list(units)), rng.choice(HAULS)
        start = max(free[front], free[truck, unit]) + rng.choice((0, 0, rng.random()))
        end = start + 60 * {"big": 100, "small": 45}[truck] / rate[front]
        if end <= 400 * units[truck, unit]:
            loads.append(Load(truck, unit, start, front, material, place))
            free[front] = end
            free[truck, unit] = start + mine.cycle_minutes(front, material, place, truck)
    hauls = [Haul(*route, trips) for route, trips in Counter(x.route for x in loads).items()]
    plan = pit_plan(mine, [(*haul.route, haul.trips) for haul in hauls], short_feed=True)
    scenario = replace(plan.scenario, move_minutes={"E2": 25.0})
    return mine, replace(plan, scenario=scenario, timetable=tuple(loads))
