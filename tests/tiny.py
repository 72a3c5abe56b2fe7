"""Seeded tiny mines, their optimal levels by trying every plan, and `solve` judged by them.

The brute force uses no solver code.
"""

import itertools
import math
import random
from dataclasses import replace

import numpy as np

from benchmarks.ores import ORES, with_ore
from hybrid import check
from hybrid.mine.model import Cycle, Destination, Excavator, Fleet, Material, Mine, Outage, Target
from hybrid.plan.checker import blend
from hybrid.plan.options import Options

SLACK = 1e-6
WHOLE = ("cost", "trips")


def tiny_mine(seed):
    """A few loads from a few fronts, with every optional feature in some seeds."""
    rng = random.Random(seed)
    payloads = rng.choice([[60], [50, 80], [45.5, 70], [64, 90]])
    fleets = [
        Fleet(f"T{t}", payload, rng.choice([1, 2, 3]), rng.choice([100, 85]))
        for t, payload in enumerate(payloads)
    ]
    excavators = [
        Excavator(
            f"E{e}",
            rng.choice([130, 190, 190, 260]),
            pits=[rng.choice(["north", "south"])] if rng.random() < 0.2 else [],
            trucks=[rng.choice(fleets).name] if rng.random() < 0.25 else [],
        )
        for e in range(rng.choice([2, 3, 3]))
    ]
    rates = rng.choice([[200], [240], [150, 70]])
    plants = [Destination(f"P{p}", "plant", rate) for p, rate in enumerate(rates)]
    dumps = [Destination("D0", "dump", rng.choice([None, None, 100]))]
    dumps += [Destination("D1", "dump")] if rng.random() < 0.3 else []
    materials = []
    for front in range(rng.choice([3, 4])):
        kinds = rng.choice([["ore"], ["ore", "waste"], ["ore", "ore"], ["waste"]])
        for m, kind in enumerate(kinds if front else ["ore"]):
            lump = rng.uniform(15, 45)
            qualities = {
                "size:lump": lump,
                "size:fines": 100 - lump,
                "Fe:lump": rng.uniform(52, 64),
                "Fe:fines": rng.uniform(48, 62),
            }
            materials.append(
                Material(
                    f"F{front}",
                    f"M{m}",
                    kind,
                    rng.choice([100, 170, 500]),
                    qualities if kind == "ore" else {},
                    pit=["north", "south"][front % 2],
                )
            )
    targets = []
    for plant in plants:
        targets.append(Target(plant.name, rng.choice(["Fe", "Fe:fines"]), rng.uniform(53, 59)))
        targets.append(Target(plant.name, "size:lump", rng.uniform(22, 38)))
        if rng.random() < 0.4:
            targets.append(Target(plant.name, "Fe:lump", min_pct=58, weight=rng.choice([1, 2.5])))
    cycles = [
        Cycle(front, place.name, fleet.name, round(rng.uniform(8, 30), 1))
        for front in dict.fromkeys(material.front for material in materials)
        for place in plants + dumps
        for fleet in fleets
        if rng.random() < 0.9
    ]
    return Mine(
        shift_hours=1,
        stripping_ratio=rng.choice([0, 0.4, 0.9]),
        feed_tolerance_pct=rng.choice([10, 20, 30]),
        grade_tolerance_pct=rng.choice([0, 2, 6]),
        excavators=excavators,
        trucks=fleets,
        destinations=plants + dumps,
        materials=materials,
        targets=targets,
        cycles=cycles,
    )


def tiny_ore_mine(seed):
    """A tiny mine of another ore, in some seeds with a stockpile, a dig order or a calendar."""
    rng, mine = random.Random(-seed), tiny_mine(seed)
    mine = replace(mine, materials=mine.materials[:4], cycles=[])
    cycles = [cycle for cycle in tiny_mine(seed).cycles if cycle.front in mine.pit_of]
    mine = with_ore(replace(mine, cycles=cycles), list(ORES)[seed % len(ORES)], seed)
    first, *others = mine.materials
    if rng.random() < 0.25 and others[-1].front != first.front:
        first = replace(first, dig_after=[others[-1].front])
    names = rng.sample(["E0", "T0", "P0", "D0"], rng.choice([0, 0, 1, 2]))
    return replace(
        mine,
        materials=[first, *(replace(m, tonnes=min(m.tonnes, 500)) for m in others)],
        calendar=[Outage(rng.choice([1, 1, 2]), name, rng.choice([0, 50, 75])) for name in names],
    )


def level(goal, value, resolution=0.1):
    return math.floor((value + SLACK) / (1 if goal in WHOLE else resolution) + 0.5)


def brute_force(mine, **options):
    """Each stage's best level, in priority order, or None if there is no plan."""
    options = Options(**options).for_mine(mine)
    values = all_plans(mine, options.scenario(mine))
    if not len(values["trips"]):
        return None
    best, kept = [], np.ones(len(values["trips"]), bool)
    for goal in options.goal_order:
        step = 1 if goal in WHOLE else options.resolution
        levels = np.floor((values[goal] + SLACK) / step + 0.5)
        best.append(int(levels[kept].min()))
        amount, share = options.allowance(goal)
        kept &= levels <= best[-1] + math.floor((amount + SLACK) / step + share * best[-1])
    return tuple(best)


def all_plans(mine, scenario):
    """The goal values of every plan that keeps the rules."""
    low, high = _limits(mine, scenario)
    wanted, low = low, low * (not scenario.short_feed)
    done, mine = _done(mine, scenario), _after_loads(mine, scenario)
    high, left = (
        np.maximum(high, done[: len(high)]),
        1 - scenario.from_min / 60 / scenario.shift_hours(mine),
    )
    high[: len(mine.trucks)] *= left
    crew = [e for e in mine.excavators if e.name in scenario.excavators]
    hours = {e: _hours(mine, scenario, e.name) * (1 - scenario.reserve_pct / 100) for e in crew}
    digs = {
        (e.name, front): _digs(mine, e, front, left * hours[e], scenario.hauled)
        for e in crew
        for front in mine.pit_of
    }
    found = [np.zeros((0, _width(mine)))]
    for fronts in itertools.product(*(_places(mine, scenario, e) for e in crew)):
        taken = [(e.name, front) for e, front in zip(crew, fronts, strict=True) if front]
        if len({front for _, front in taken}) < len(taken):
            continue
        totals = done[None]
        for key in taken:
            totals = (totals[:, None] + digs[key]).reshape(-1, totals.shape[1])
            totals = totals[(totals[:, : len(high)] <= high + SLACK).all(axis=1)]
        found.append(totals[(totals[:, : len(low)] >= low - SLACK).all(axis=1)])
    totals = np.vstack(found)
    values = _goal_values(mine, scenario, totals[:, len(low) :])
    short = np.maximum(wanted - totals[:, : len(low)], 0).sum(axis=1)
    return {"feed": short, **values} if scenario.short_feed else values


def _done(mine, scenario):
    """The totals of the loads that a running shift has hauled. They take no time that is left."""
    totals = np.zeros(_width(mine))
    named = {row.name: row for row in (*mine.excavators, *mine.destinations, *mine.trucks)}
    for excavator, front, name, place, fleet, loads, tonnes in scenario.hauled:
        (material,) = (m for m in mine.materials if (m.front, m.name) == (front, name))
        weighed = replace(named[fleet], payload_t=tonnes / loads)
        totals += loads * _trip(mine, named[excavator], material, named[place], weighed)
    return totals


def _after_loads(mine, scenario):
    def left(m):
        gone = sum(each.tonnes for each in scenario.hauled if each[1:3] == (m.front, m.name))
        return replace(m, tonnes=max(m.tonnes - gone, 0))

    return replace(mine, materials=map(left, mine.materials)) if scenario.hauled else mine


def _hours(mine, scenario, name):
    shares = [o.available_pct / 100 for o in mine.calendar if (o.name, o.shift) == (name, 1)]
    return scenario.shift_hours(mine) * math.prod(shares)


def _places(mine, scenario, excavator):
    if excavator.name in scenario.pins:
        return [scenario.pins[excavator.name]]
    standing = {
        m.front for m in mine.materials if any(m.tonnes >= f.payload_t for f in mine.trucks)
    }
    barred = {*scenario.closed, *(m.front for m in mine.materials if standing & {*m.dig_after})}
    return [None] + [
        front
        for front, pit in mine.pit_of.items()
        if front not in barred and (not excavator.pits or pit in excavator.pits)
    ]


def _limits(mine, scenario):
    limits = []
    for fleet in mine.trucks:
        minutes = 60 * _hours(mine, scenario, fleet.name) * (1 - scenario.reserve_pct / 100)
        limits.append((0, scenario.truck_count(fleet) * fleet.availability_pct / 100 * minutes))
    for place in mine.destinations:
        hours = _hours(mine, scenario, place.name)
        wanted = math.inf if place.rate_tph is None and hours else (place.rate_tph or 0) * hours
        leeway = wanted * mine.feed_tolerance_pct / 100 if place.kind == "plant" else 0
        held = sum(m.tonnes for m in mine.materials if m.front == place.name)
        room = math.inf if place.capacity_t is None else max(place.capacity_t - held, 0)
        limits.append((wanted - leeway if place.kind == "plant" else 0, min(wanted + leeway, room)))
    return np.array(limits).T


def _width(mine):
    return len(mine.trucks) + len(mine.destinations) + 2 * len(mine.targets) + len(mine.quotas) + 4


def _digs(mine, excavator, front, hours, hauled):
    """The totals of every way in which an excavator can work a front."""
    ways, most = [(0.0, np.zeros(_width(mine)))], excavator.rate_tph * hours
    kept = sum(place.min_t or 0 for place in mine.destinations if place.name == front)
    for material in (m for m in mine.materials if m.front == front):
        own, there = [(0.0, np.zeros(_width(mine)))], min(most, max(material.tonnes - kept, 0))
        for place, fleet in itertools.product(mine.destinations, mine.trucks):
            trip = _trip(mine, excavator, material, place, fleet)
            if trip is not None:
                own = [
                    (taken + n * fleet.payload_t, totals + n * trip)
                    for taken, totals in own
                    for n in range(int((there - taken + SLACK) // fleet.payload_t) + 1)
                ]
        own = [way for way in own if _keeps_parcels(mine, material, way[1], hauled)]
        ways = [(dug + t, a + b) for dug, a in ways for t, b in own if dug + t <= most + SLACK]
    return np.array([totals for _, totals in ways])


def _keeps_parcels(mine, material, totals, hauled):
    sent = totals[len(mine.trucks) :][: len(mine.destinations)]
    remnant = mine.remnant_t or min(fleet.payload_t for fleet in mine.trucks)
    is_dug_out = material.tonnes - sent.sum() < remnant - SLACK
    own = [each for each in hauled if each[1:3] == (material.front, material.name)]
    before = [sum(h.tonnes for h in own if h.destination == to.name) for to in mine.destinations]
    return is_dug_out or not any((sent > 0) & (sent + before < mine.least_parcel_t - SLACK))


def _trip(mine, excavator, material, place, fleet):
    minutes = mine.cycle_minutes(material.front, material.name, place.name, fleet.name)
    is_ore, load = material.kind == "ore", fleet.payload_t
    can_load = not excavator.trucks or fleet.name in excavator.trucks
    is_reclaimed = any(
        p.name == material.front and p.kind == "stockpile" for p in mine.destinations
    )
    kinds = ["plant"] if is_reclaimed else ["plant", "stockpile"] if is_ore else ["dump"]
    if minutes is None or not can_load or place.kind not in kinds:
        return None
    blends = [blend(mine, [(material, load)] * (t.plant == place.name), t) for t in mine.targets]
    haul = material.pit, "rehandle" if is_reclaimed else material.kind, place.name
    cells = [zip((q.pit, q.kind, q.destination), haul, strict=True) for q in mine.quotas]
    digging = (excavator.cost_per_h or 0) * load / excavator.rate_tph
    return np.array(
        [
            *(minutes * (other is fleet) for other in mine.trucks),
            *(load * (other is place) for other in mine.destinations),
            *itertools.chain(*blends),
            *(load * all(cell in ("", name) for cell, name in row) for row in cells),
            (fleet.cost_per_h or 0) * minutes / 60 + digging,
            *(load * (is_ore and not is_reclaimed), load * (not is_ore), 1),
        ]
    )


def _goal_values(mine, scenario, totals):
    *sums, cost, ore, waste, trips = totals.T
    blends, counted = sums[: 2 * len(mine.targets)], sums[2 * len(mine.targets) :]
    due = [quota.tonnes / quota.by_shift for quota in mine.quotas]
    values = {
        "grade": np.zeros(len(trips)),
        "size": np.zeros(len(trips)),
        "stripping": np.maximum(mine.stripping_ratio * ore - waste, 0),
        "quota": sum(np.maximum(a - b, 0) for a, b in zip(due, counted, strict=True)),
        "cost": cost,
        "trips": trips,
    }
    for target, mass, content in zip(mine.targets, blends[::2], blends[1::2], strict=True):
        low, high = target.band_pct(scenario.grade_tolerance_pct)
        under = 0 if low is None else np.maximum(mass * low - content, 0)
        over = 0 if high is None else np.maximum(content - mass * high, 0)
        given = [target.target_pct or 0, target.min_pct or 0, target.max_pct or 0]
        scale = (max(given) or 1) if target.quality in mine.units else 100
        values["size" if target.is_size else "grade"] += target.weight * (under + over) / scale
    return values


ENOUGH = 20_000  # iterations in which any tiny mine is proven


def levels_of(plan):
    """Each stage's best level, before later goals spent any allowance."""
    resolution = plan.options["resolution"]
    return tuple(
        level(g.name, g.value if g.best is None else g.best, resolution) for g in plan.goals
    )


def assert_sound(plan, optimum):
    """Nothing that the plan claims is false. `optimum` is None where there is no plan."""
    if not plan.found:
        assert plan.reason and (plan.status == "no_plan" or optimum is None)
        return
    assert check(plan.mine, plan).ok
    assert levels_of(plan) >= optimum
    assert (plan.status == "optimal") == all(goal.proven for goal in plan.goals)
    for goal, reached, best in zip(plan.goals, levels_of(plan), optimum, strict=True):
        bound = level(goal.name, goal.bound, plan.options["resolution"])
        assert bound <= best and goal.bound <= goal.value
        assert not goal.proven or bound == reached == best
        if reached != best:
            break  # the later bounds are for other caps than the optimum's


def assert_solved(plan, optimum):
    assert_sound(plan, optimum)
    if optimum is None:
        assert plan.status == "infeasible"
    else:
        assert levels_of(plan) == optimum
        assert all(goal.proven or goal.best is not None for goal in plan.goals)
