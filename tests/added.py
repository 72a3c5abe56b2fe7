"""Goals and rules that pitplan does not have, added as docs/architecture.md says."""

import math
from dataclasses import replace
from random import Random

import numpy as np

from exact.model.terms import EVERYWHERE, Term
from hybrid.mine.model import Cycle, Destination, Excavator, Fleet
from hybrid.plan import checker
from hybrid.plan.goals import GOALS, RULES, SCHEDULE_GOALS, GoalDefinition
from hybrid.plan.options import Options
from tests.ledges import ledges, ore, rock, valid_shifts

FEES = {"tip": 5.0, "far": 1.0}  # for each tonne
COST_PER_MIN = {"truck": 0.213, "small": 0.047}


def two_dumps(**changes):
    """The mill's two loads ask for three of waste. The near tip is dear, and the far one cheap."""
    crew = [Excavator("E1", 200), Excavator("E2", 300)]
    mine = ledges([ore("A", 9), rock("B", 9)], crew, stripping_ratio=1.5)
    return _with_far_dump(mine, **changes)


def _with_far_dump(mine, **changes):
    far = [replace(c, destination="far", minutes=50) for c in mine.cycles if c.destination == "tip"]
    places = [*mine.destinations, Destination("far", "dump")]
    return replace(mine, destinations=places, cycles=[*mine.cycles, *far], **changes)


def with_pile(**changes):
    """While E1 is down, only the loader can feed the mill, from what has been tipped."""
    materials = [ore("A", 4, 64), ore("C", 2, 56), ore("pile", 1, 58, "pad"), rock("B", 2)]
    crew = [Excavator("E1", 300, ["north"]), Excavator("loader", 200, ["pad"])]
    return _with_far_dump(ledges(materials, crew), **changes)


def random_mine(seed):
    """Two dumps and two fleets, with cycles of their own."""
    rng = Random(seed)
    materials = [ore("A", 3, rng.choice((58, 60))), rock("B", rng.randint(1, 3))]
    materials.append(rng.choice((ore("C", 2, 62), rock("C", 2))))
    crew = [Excavator("E1", 240), Excavator("E2", rng.choice((130, 200)))]
    ratio = rng.choice((0, 0.5, 1))
    mine = _with_far_dump(ledges(materials, crew, stripping_ratio=ratio, feed_tolerance_pct=20))
    cycles = [
        Cycle(cycle.front, cycle.destination, truck, round(cycle.minutes * rng.uniform(0.5, 1), 1))
        for cycle in mine.cycles
        for truck in COST_PER_MIN
    ]
    return replace(mine, trucks=[Fleet("truck", 100, 2), Fleet("small", 65, 2)], cycles=cycles)


def _tonnes(audit, place):
    return sum(tonnes for _, tonnes in audit.loads[place])


def _trips(audit, place):
    return sum(haul.trips for haul in audit.plan.hauls if haul.destination == place)


def _fuel(site):
    hauls, rates = site.problem, np.array([COST_PER_MIN.get(f.name, 0) for f in site.mine.trucks])
    return rates[hauls.haul_fleet] * hauls.haul_minutes


def _iron(site):
    return np.array([(m.quality_pct("Fe") or 0) / 100 for m in site.materials])


def _to(site, place, *figures, **more):
    if place not in site.destination_index:  # as in the example that warms the kernels up
        return Term("over", place, EVERYWHERE, over=0.0)
    return Term("over", place, site.destination_index[place], *figures, **more)


def _all(subject, *figures, **more):
    return Term("over", subject, EVERYWHERE, *figures, **more)


# For each: the unit, the terms, and the checker's own way to the value.
ADDED = {
    "tipping": (
        "$",
        lambda site: [_to(site, dump, fee) for dump, fee in FEES.items()],
        lambda audit: sum(fee * _tonnes(audit, dump) for dump, fee in FEES.items()),
    ),
    "fuel": (
        "$",
        lambda site: [_all("fuel", per_haul=_fuel(site))],
        lambda audit: sum(COST_PER_MIN[name] * used for name, used in audit.minutes.items()),
    ),
    "tolls": (
        "$",
        lambda site: [_to(site, "tip", per_trip=70.0), _to(site, "mill", per_trip=90.0)],
        lambda audit: 70 * _trips(audit, "tip") + 90 * _trips(audit, "mill"),
    ),
    "wear": (
        "$",
        lambda site: [_all("wear", per_trip=0.6)],
        lambda audit: 0.6 * sum(haul.trips for haul in audit.plan.hauls),
    ),
    "queue": (
        "trips",
        lambda site: [_to(site, "tip", per_trip=1.0, limit=1.0)],
        lambda audit: max(_trips(audit, "tip") - 1, 0),
    ),
    "idling": (
        "minutes",
        lambda site: [_all("idling", per_haul=-site.problem.haul_minutes, limit=-200.0)],
        lambda audit: max(200 - sum(audit.minutes.values()), 0),
    ),
    "output": (
        "t",
        lambda site: [_all("moved", -1.0, limit=-400.0)],
        lambda audit: max(400 - sum(audit.dug.values()), 0),
    ),
    "backfill": (
        "t",
        lambda site: [_to(site, "far", -1.0, limit=-150.0)],
        lambda audit: max(150 - _tonnes(audit, "far"), 0),
    ),
    "rehandle": (
        "t",
        lambda site: [_to(site, "mill", 1.0 * site.is_reclaimed)],
        lambda audit: sum(t for (front, _), t in audit.dug.items() if front == "pile"),
    ),
    "metal": (
        "t",
        lambda site: [_all("Fe", _iron(site), over=0.0, under=1.0, limit=400.0)],
        lambda audit: max(400 - sum(_metal(loads) for loads in audit.loads.values()), 0),
    ),
}
ADDED["rock"] = (
    "t",
    lambda site: [_all("rock", 1.0 * site.is_ore - 1.0 * ~site.is_ore)],
    lambda audit: max(sum(audit.dug.values()) - 2 * sum(_tonnes(audit, d) for d in FEES), 0),
)


def _metal(loads):
    return sum(tonnes * (material.quality_pct("Fe") or 0) / 100 for material, tonnes in loads)


def add(patch, goals=(), rules=()):
    """The goals come before the trips. A rule is one of the same, held at zero."""
    values_of, faults_of = checker._Audit.goal_values, checker._Audit.limit_faults

    def goal_values(audit):
        values = values_of(audit)
        trips = values.pop("trips")
        return values | {name: ADDED[name][2](audit) for name in goals} | {"trips": trips}

    def limit_faults(audit):
        yield from faults_of(audit)
        yield from (f"{name} is broken" for name in rules if ADDED[name][2](audit) > 1e-6)

    patch.setattr(checker._Audit, "goal_values", goal_values)
    patch.setattr(checker._Audit, "limit_faults", limit_faults)
    RULES.extend(ADDED[name][1] for name in rules)
    for table in (GOALS, SCHEDULE_GOALS):
        for name in goals:
            unit, terms, _ = ADDED[name]
            table[name] = GoalDefinition(name, unit, f"{unit} of {name}", terms, (1, 5))
        table["trips"] = table.pop("trips")


def remove():
    RULES.clear()
    for name in ADDED:
        GOALS.pop(name, None), SCHEDULE_GOALS.pop(name, None)


def levels(values):
    steps = {name: 0.1 if GOALS[name].unit == "t" else 1 for name in values}
    return tuple(math.floor((value + 1e-6) / steps[name] + 0.5) for name, value in values.items())


def every_plan(mine, **options):
    """(levels, (assignments, hauls)) for each plan that the checker passes, the best first."""
    order, scenario = Options(**options).goal_order, Options(**options).scenario(mine)
    plans = valid_shifts(mine, scenario, order)
    rated = ((levels(dict(zip(order, values, strict=True))), plan) for plan, values in plans)
    return sorted(rated, key=lambda pair: pair[0])
