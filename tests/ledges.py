"""Mines of a few loads a shift, and their best schedules by brute force."""

from dataclasses import replace
from itertools import product
from random import Random

from hybrid.mine.model import Cycle, Destination, Excavator, Fleet, Material, Mine, Outage, Target
from hybrid.plan.checker import check
from hybrid.plan.constraints import move_minutes
from hybrid.plan.depletion import after
from hybrid.plan.model import Assignment, Haul, Plan
from hybrid.plan.options import ScheduleOptions

LOAD_T = 100


def ore(front, loads, fe=60, pit="north", under=()):
    return Material(front, "ore", "ore", loads * LOAD_T, {"Fe": fe}, pit, under)


def rock(front, loads, pit="north"):
    return Material(front, "rock", "waste", loads * LOAD_T, pit=pit)


def ledges(materials, excavators, **changes):
    """In its one hour the mill needs two loads at 60% Fe. A front named `pile` is a stockpile."""
    has_pile = any(material.front == "pile" for material in materials)
    places = [Destination("mill", "plant", 2 * LOAD_T), Destination("tip", "dump")]
    places += [Destination("pile", "stockpile")] * has_pile
    ends = {"ore": ["mill", "pile"][: 1 + has_pile], "waste": ["tip"]}
    routes = {(m.front, to) for m in materials for to in ends[m.kind] if to != m.front}
    tables = {
        "shift_hours": 1,
        "stripping_ratio": 0,
        "feed_tolerance_pct": 0,
        "trucks": [Fleet("truck", LOAD_T, 9)],
        "targets": [Target("mill", "Fe", 60)],
        "cycles": [Cycle(front, to, "truck", 30) for front, to in sorted(routes)],
    }
    return Mine(materials=materials, excavators=excavators, destinations=places, **tables | changes)


def ore_under_waste():
    """The open ore lasts two shifts, and so does the rock, which nothing else asks for."""
    materials = [ore("open", 4), rock("cap", 4), ore("deep", 9, under=["cap"])]
    return ledges(materials, [Excavator("E1", 200), Excavator("E2", 200)])


def pile_before_outage():
    """The only excavator of the pit is down in shift 3."""
    materials = [ore("face", 9), ore("pile", 0, pit="pad")]
    crew = [Excavator("E1", 300, ["north"]), Excavator("loader", 200, ["pad"])]
    return ledges(materials, crew, calendar=[Outage(3, "E1", 0)])


def move_that_does_not_pay():
    """The far ore is on target, but going there costs a load of feed."""
    materials = [ore("near", 9, fe=58), ore("far", 9, pit="south")]
    crew = [Excavator("E1", 200, starts_at="near")]
    return ledges(materials, crew, move_minutes=0, pit_move_minutes=30)


def random_ledges(seed):
    rng = Random(seed)
    materials = [
        ore("A", rng.randint(1, 3), rng.choice((56, 60, 64))),
        rock("B", rng.randint(1, 3), "south"),
        ore("C", rng.randint(2, 4), rng.choice((57, 60, 62)), "south", [rng.choice("AB")]),
        ore("pile", rng.randint(0, 1), 58) if seed % 2 else ore("D", 2, 55, under=["C"]),
    ]
    crew = [Excavator("E1", 200, starts_at="A"), Excavator("E2", rng.choice((100, 200)))]
    return ledges(
        materials,
        crew,
        stripping_ratio=rng.choice((0, 0.5)),
        move_minutes=rng.choice((0, 10)),
        pit_move_minutes=rng.choice((10, 60)),
        calendar=[Outage(rng.randint(1, 3), rng.choice(("E1", "E2", "mill", "tip")), 0)],
    )


def best_values(mine, shifts, **options):
    """The goals of the best schedule, in their order, from every plan of every shift."""
    chosen, known = ScheduleOptions(**options), {}
    scenario = chosen.scenario(mine)

    def best(mine, left):
        key = left, repr(mine.materials), mine.excavators
        if left and key not in known:
            totals = (
                map(sum, zip(values, best(after(mine, *shift), left - 1), strict=True))
                for shift, values in valid_shifts(mine, scenario, chosen.goal_order)
            )
            known[key] = min(tuple(round(value, 6) for value in each) for each in totals)
        return known[key] if left else (0,) * len(chosen.goal_order)

    return dict(zip(chosen.goal_order, best(mine, shifts), strict=True))


def valid_shifts(mine, scenario, goals):
    for works in product(*([None, *_works(mine, e)] for e in mine.excavators)):
        assignments = tuple(work[0] for work in works if work)
        if len({each.front for each in assignments}) == len(assignments):
            hauls = tuple(haul for work in works if work for haul in work[1])
            moves = move_minutes(mine, assignments)
            own = replace(scenario, move_minutes=moves)
            plan = Plan(status="feasible", scenario=own, assignments=assignments, hauls=hauls)
            if (verdict := check(mine, plan)).ok:
                values = {**verdict.values, "moves": len(moves)}
                yield (assignments, hauls), [values[goal] for goal in goals]


def _works(mine, excavator):
    """Each front here has one material."""
    for material in (m for m in mine.materials if m.front not in mine.covered):
        ends = [(c.destination, c.truck) for c in mine.cycles if c.front == material.front]
        load_t = min(fleet.payload_t for fleet in mine.trucks)
        most = int(min(excavator.rate_tph, material.tonnes) // load_t)
        for trips in product(range(most + 1), repeat=len(ends)):
            if sum(trips) <= most:
                own = zip(ends, trips, strict=True)
                hauls = [Haul(material.front, material.name, *end, n) for end, n in own if n]
                yield Assignment(excavator.name, material.front), hauls
