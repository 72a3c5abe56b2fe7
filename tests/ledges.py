"""Mines of a few loads a shift, and their best schedules by brute force."""

from dataclasses import replace
from functools import cache
from itertools import combinations_with_replacement, product
from math import dist, inf
from random import Random

from hybrid.mine.model import (
    Cycle,
    Destination,
    Excavator,
    Fleet,
    Material,
    Mine,
    Outage,
    Quota,
    Target,
)
from hybrid.plan.checker import check
from hybrid.plan.constraints import move_minutes
from hybrid.plan.depletion import after
from hybrid.plan.model import Assignment, Haul, Plan
from hybrid.plan.options import ScheduleOptions

LOAD_T = 100
RULES = "quota", "min_t", "capacity_t", "dump", "cost", "parcel", "blast"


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


def random_blocks(seed):
    """Two benches of blocks 100 m apart. Odd seeds have a pile."""
    rng = Random(seed)
    spots = [(0, 0, 10), (100, 0, 10), (200, 0, 10), rng.choice([(100, 100, 10), (400, 300, 10)])]
    spots.append((rng.choice((0, 200, 300)), 0, 0))
    materials = []
    for name, (x, y, z) in zip("ABCDE", spots, strict=True):
        tonnes, pit = rng.choice((1, 1, 1.5, 2)), rng.choice(("north", "north", "south"))
        is_ore = name == "E" or rng.random() < 0.6
        kind = (
            ore(name, tonnes, rng.choice((56, 60, 63)), pit) if is_ore else rock(name, tonnes, pit)
        )
        materials.append(replace(kind, x=x, y=y, z=z, entry=name in "AE" or rng.random() < 0.3))
    materials += [ore("pile", rng.randint(0, 2), 58, "north")] * (seed % 2)
    crew = [Excavator("E1", rng.choice((240, 330)), starts_at=rng.choice(("A", "C", "")))]
    crew += [Excavator("E2", rng.choice((130, 200)))] * (seed % 4 < 2)
    return ledges(
        materials,
        crew,
        fronts_per_shift=rng.choice((1, 2, 2, 3)),
        reach_m=100,
        move_kmh=rng.choice((None, 0.6, 2)),
        move_minutes=rng.choice((0, 5, 20)),
        pit_move_minutes=rng.choice((None, 2, 70)),
        stripping_ratio=rng.choice((0, 0.5)),
        calendar=[
            Outage(rng.randint(1, 2), rng.choice(("E1", "mill", "truck")), rng.choice((0, 50)))
        ],
    )


def with_rules(mine, seed, rules=None):
    """One of these mines with some of RULES, by default about half of them."""
    rng = Random(f"rules {seed}")
    rules = rules or [rule for rule in RULES if rng.random() < 0.5]

    def drawn(rule, *choices):
        return rng.choice(choices) if rule in rules else None

    min_t = drawn("min_t", 50, 100, 200, 250)
    capacity_t = drawn("capacity_t", *(t for t in (0, 100, 150, 200, 300) if t >= (min_t or 0)))
    limits = {
        "pile": {"min_t": min_t, "capacity_t": capacity_t},
        "tip": {"capacity_t": drawn("dump", 0, 100, 150, 200)},
    }
    pit = rng.choice([m.pit for m in mine.materials])
    cells = [{"pit": pit}, {"kind": "waste"}, {"kind": "ore", "pit": pit}, {"destination": "mill"}]
    cells += [{"kind": "rehandle"}, {"destination": "pile"}] * bool(mine.stockpiles)
    quotas = [
        Quota(**own, tonnes=rng.choice((150, 300, 500)), by_shift=rng.choice((1, 2, 3, 5)))
        for own in rng.sample(cells, 2 * ("quota" in rules))
    ]
    late = rng.sample([m for m in mine.materials if m.front != "pile"], 2 * ("blast" in rules))
    return replace(
        mine,
        destinations=[replace(d, **limits.get(d.name, {})) for d in mine.destinations],
        materials=[
            replace(m, available_from=rng.randint(2, 3)) if m in late else m for m in mine.materials
        ],
        excavators=[replace(e, cost_per_h=drawn("cost", 1200, 9000)) for e in mine.excavators],
        trucks=[replace(fleet, cost_per_h=drawn("cost", None, 600)) for fleet in mine.trucks],
        quotas=quotas,
        least_parcel_t=drawn("parcel", 150, 200, 300) or 0,
    )


def two_payloads():
    """In two shifts it can be as little as 82 t short of feed, though a move outlasts a shift."""
    lumps = {("F0", "m0"): (300, 53), ("F0", "m1"): (100, 56)}
    lumps |= {("F1", "m0"): (5000, 43), ("F1", "m1"): (300, 18)}
    return Mine(
        shift_hours=2,
        stripping_ratio=1,
        feed_tolerance_pct=20,
        move_minutes=200,
        pit_move_minutes=10,
        excavators=[
            Excavator("E0", 333, starts_at="F0"),
            Excavator("E1", 200),
            Excavator("E2", 150),
        ],
        trucks=[Fleet("T0", 64, 2), Fleet("T1", 135, 1, 50)],
        destinations=[Destination("P0", "plant", 250), Destination("D", "dump")],
        materials=[
            Material(front, name, "ore", tonnes, {"size:lump": lump}, "b", ["F0"] * (front == "F1"))
            for (front, name), (tonnes, lump) in lumps.items()
        ],
        targets=[Target("P0", "size:lump", min_pct=50.5, weight=10)],
        cycles=[
            Cycle("F0", "P0", "T0", 17.3),
            Cycle("F1", "P0", "T0", 10),
            Cycle("F1", "P0", "T1", 30),
        ],
    )


def best_values(mine, shifts, **options):
    """The goals of the best schedule, in their order, from every plan of each shift. No quotas."""
    chosen, known = ScheduleOptions(**options).for_mine(mine), {}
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


def optimum(mine, shifts):
    """As `best_values` in the usual order, but in plain code: quick, and with the rules of blocks.

    It is for the mines of `ledges`. A state is each front's tonnes, where the excavators stand, the
    grade of the pile, and what the quotas have counted.
    """
    goals = "feed", "grade", "size", "quota", "stripping", "moves", "cost", "trips"
    fronts, (fleet,) = {m.front: m for m in mine.materials}, mine.trucks

    @cache
    def paths_of(left, *work):
        return list(_paths(mine, dict(zip(fronts, left, strict=True)), *work))

    @cache
    def best(shift, left, stands, pile_fe, counted):
        if shift > shifts:
            due = (q.tonnes * min(shifts / q.by_shift, 1) for q in mine.quotas)
            short = sum(max(t - own, 0) for t, own in zip(due, counted, strict=True))
            return tuple(short * (goal == "quota") for goal in goals)
        tonnes, found = dict(zip(fronts, left, strict=True)), []
        crew = zip(mine.excavators, stands, strict=True)
        choices = [paths_of(left, shift, e, at, mine.available(e.name, shift)) for e, at in crew]
        fe = {name: m.qualities.get("Fe") for name, m in fronts.items()} | {"pile": pile_fe}
        need_t = 2 * LOAD_T * mine.available("mill", shift)
        for paths in product(*choices):
            visits = [visit for path, *_ in paths for visit in path]
            loads = [(front, to) for front, ends in visits for to in ends]
            fed, tipped = ([fe[f] for f, to in loads if to == end] for end in ("mill", "pile"))
            waste = sum(to == "tip" for _, to in loads)
            if (
                len(dict(visits)) < len(visits)
                or len(fed) * LOAD_T > need_t
                or len(loads) > 2 * fleet.count * mine.available(fleet.name, shift)
                or (waste and not mine.available("tip", shift))
            ):
                continue
            rest = {f: t - LOAD_T * len(dict(visits).get(f, ())) for f, t in tonnes.items()}
            if not _keeps_limits(mine, tonnes, rest, loads):
                continue
            blend, mined = pile_fe, sum(f != "pile" for f, _ in loads) - waste
            if tipped:
                content = rest["pile"] * pile_fe + LOAD_T * sum(tipped)
                rest["pile"] += LOAD_T * len(tipped)
                blend = content / rest["pile"]
            values = need_t - LOAD_T * len(fed), abs(sum(fed) - 60 * len(fed)) * LOAD_T / 100, 0
            values += 0, max(mine.stripping_ratio * mined - waste, 0) * LOAD_T
            moves = sum(len(own) for *_, own in paths)
            values += moves, _cost(mine, paths), len(loads)
            more = (_counted(mine, q, loads) * (shift <= q.by_shift) for q in mine.quotas)
            sums = tuple(map(sum, zip(counted, more, strict=True)))
            state = tuple(rest.values()), tuple(at for _, at, _ in paths), blend, sums
            found.append((tuple(round(value, 7) for value in values), state))
        least = (inf,)
        for values, state in sorted(found):
            if values < least:  # later shifts only add to them
                sums = map(sum, zip(values, best(shift + 1, *state), strict=True))
                least = min(least, tuple(round(value, 7) for value in sums))
        return least

    pile_fe = fronts["pile"].qualities["Fe"] if "pile" in fronts else None
    left, stands = (m.tonnes for m in mine.materials), (e.starts_at for e in mine.excavators)
    values = best(1, tuple(left), tuple(stands), pile_fe, (0,) * len(mine.quotas))
    own = ScheduleOptions().for_mine(mine).goal_order
    return {goal: value for goal, value in zip(goals, values, strict=True) if goal in own}


def _keeps_limits(mine, tonnes, rest, loads):
    """Of the pile, the dump and the least parcel. `rest` is what the loads leave of `tonnes`."""
    places = {place.name: place for place in mine.destinations}
    dumped = sum(m.tonnes - rest[m.front] for m in mine.materials if m.kind == "waste")
    if places["tip"].capacity_t is not None and dumped > places["tip"].capacity_t:
        return False
    if pile := places.get("pile"):
        tipped = LOAD_T * sum(to == "pile" for _, to in loads)
        if tonnes["pile"] > rest["pile"] < (pile.min_t or 0):
            return False
        if tipped and pile.capacity_t is not None and tonnes["pile"] + tipped > pile.capacity_t:
            return False
    return all(
        LOAD_T * loads.count(load) >= mine.least_parcel_t or rest[load[0]] < LOAD_T
        for load in loads
    )


def _cost(mine, paths):
    cost = 0
    for excavator, (path, _, moves) in zip(mine.excavators, paths, strict=True):
        loads = sum(len(ends) for _, ends in path)
        cost += (excavator.cost_per_h or 0) * (sum(moves) + loads * LOAD_T / excavator.rate_tph)
        cost += (mine.trucks[0].cost_per_h or 0) * loads / 2
    return cost


def _counted(mine, quota, loads):
    kinds = {m.front: m.kind for m in mine.materials} | {"pile": "rehandle"}
    return LOAD_T * sum(
        quota.pit in ("", mine.pit_of[front])
        and quota.kind in ("", kinds[front])
        and quota.destination in ("", to)
        for front, to in loads
    )


def _paths(mine, tonnes, shift, excavator, at, hours, path=(), moves=()):
    """One excavator's shifts: (front, where each load goes)s, its last front, its moves' hours."""
    yield path, at, moves
    left = tonnes | {front: tonnes[front] - LOAD_T * len(ends) for front, ends in path}
    if len(path) == mine.fronts_per_shift or (path and at != "pile" and left[at] >= LOAD_T):
        return
    fronts, starts = {m.front: m for m in mine.materials}, {e.starts_at for e in mine.excavators}
    for name, front in fronts.items():
        rises = {f: _rise(mine, front, other) for f, other in fronts.items() if f != name}
        cover = [*front.dig_after, *(f for f, rise in rises.items() if rise and rise > 0)]
        beside = [f for f, rise in rises.items() if rise == 0]
        is_open = front.x is None or front.entry or name in starts
        if (
            name in dict(path)
            or shift < (front.available_from or 1)
            or (excavator.pits and front.pit not in excavator.pits)
            or any(left[f] >= LOAD_T for f in cover)
            or not (is_open or any(left[f] < LOAD_T for f in beside))
        ):
            continue
        move = () if at in ("", name, *beside) else (_move_hours(mine, fronts[at], front),)
        spare = hours - sum(move)
        ends = [cycle.destination for cycle in mine.cycles if cycle.front == name]
        done = sum(len(own) for _, own in path)
        most = int(max(spare, 0) * excavator.rate_tph + 1e-6) // LOAD_T - done
        for count in range(min(most, int(left[name]) // LOAD_T) + 1):
            for loads in combinations_with_replacement(ends, count):
                longer = (*path, (name, loads))
                yield from _paths(mine, tonnes, shift, excavator, name, spare, longer, moves + move)


def _rise(mine, front, other):
    """None if it is out of reach."""
    if None in (front.x, other.x) or dist((front.x, front.y), (other.x, other.y)) > mine.reach_m:
        return None
    return other.z - front.z


def _move_hours(mine, *ends):
    is_far = ends[0].pit != ends[1].pit and mine.pit_move_minutes is not None
    hours = (mine.pit_move_minutes if is_far else mine.move_minutes) / 60
    if mine.move_kmh and all(end.x is not None for end in ends):
        hours += dist(*((end.x, end.y, end.z) for end in ends)) / 1000 / mine.move_kmh
    return hours
