"""Cycles from roads, against a slow twin and by hand, and in everything that plans with them."""

import math
import pickle
from dataclasses import replace
from itertools import product
from random import Random

import numpy as np
import pytest

import hybrid
from hybrid import Cycle, Destination, Excavator, Fleet, Material, Mine, Road, Speed
from hybrid.mine import survey
from hybrid.mine.model import altered
from hybrid.mine.road_warnings import road_doubts
from hybrid.mine.routes import Routes, cycle_ranges
from hybrid.mine.warnings import mine_warnings

SPEEDS = [Speed("T", -10, 24, 36), Speed("T", 0, 40, 60), Speed("T", 10, 12, 30)]


def mine_with(roads, materials=None, **changes):
    fields = dict(
        shift_hours=8,
        stripping_ratio=0,
        feed_tolerance_pct=5,
        excavators=[Excavator("E", 3000)],
        trucks=[Fleet("T", 100, 5, fixed_min=3)],
        destinations=[Destination("mill", "plant", 500)],
        materials=materials or [Material("F", "ore", "ore", 9000, pit="pit")],
        targets=[],
        roads=roads,
        speeds=SPEEDS,
    )
    return Mine(**fields | changes)


def block(name, x, z, pit="pit", tonnes=900):
    return Material(name, "ore", "ore", tonnes, pit=pit, x=x, y=0, z=z)


def minutes(mine, front="F"):
    return mine.cycle_minutes(front, "ore", "mill", "T")


@pytest.mark.parametrize(
    ("roads", "expected"),
    [
        ([Road("F", "mill", 1200, 10)], 3 + 6 + 2),
        ([Road("mill", "F", 1200, -10)], 3 + 6 + 2),
        ([Road("pit", "mill", 1200, -10)], 3 + 3 + 2.4),
        ([Road("F", "mill", 2600, 5)], 3 + 6 + 3.25),
        ([Road("F", "mill", 1200, 14)], 3 + 6 + 2),
        ([Road("F", "mill", 1000, 0, 50)], 3 + 1.5 + 1.2),
        ([Road("F", "mill", 1000, 0, 10), Road("F", "J", 2000), Road("J", "mill", 2000)], 13),
        ([Road("F", "mill", 1000, one_way=True), Road("mill", "F", 3000, one_way=True)], 7.5),
        ([Road("F", "mill", 1000, one_way=True)], None),
        ([Road("F", "mill", 2000), Road("pit", "mill", 10)], 8),
    ],
)
def test_a_cycle_by_hand(roads, expected):
    assert minutes(mine_with(roads)) == pytest.approx(expected)


def test_a_block_joins_at_the_nearest_named_one_on_its_bench_or_else_at_its_pit():
    blocks = [block("a", 0, 100), block("b", 1000, 100), block("near b", 600, 100.9)]
    blocks += [block("midway", 500, 100), block("lower", 0, 99), block("lost", 0, 50, "other")]
    mine = mine_with(
        [Road("b", "mill", 2000), Road("a", "pit", 0), Road("pit", "mill", 400)], blocks
    )
    found = [minutes(mine, each.front) for each in blocks]
    assert found == pytest.approx([4, 8, 9, 9.25, 4, None])
    assert minutes(altered(mine, materials=blocks[2:3]), "near b") == found[2]
    assert minutes(pickle.loads(pickle.dumps(mine)), "near b") == found[2]


def test_a_road_through_a_block_whose_row_was_deleted():
    roads = [Road("90-01", "90-02", 50), Road("90-02", "J1", 50), Road("J1", "mill", 900)]
    blocks = [block("90-01", 0, 90), block("90-02", 50, 90)]
    assert not road_doubts(mine_with(roads, blocks))
    (doubt,) = road_doubts(mine_with(roads, blocks[:1]))
    assert doubt[:3] == ("roads", 0, "to") and "'90-02' is named like a block" in doubt.cause


def test_a_front_elsewhere_is_not_the_pit_of_its_name():
    fronts = [Material("1", "ore", "ore", 900, pit="2"), Material("F", "ore", "ore", 900, pit="1")]
    assert minutes(mine_with([Road("1", "mill", 400)], fronts)) is None


@pytest.mark.parametrize("start", ["F", "pit"])
def test_a_row_in_cycles_wins(start):
    assert minutes(mine_with([Road("F", "mill", 9)], cycles=[Cycle(start, "mill", "T", 40)])) == 40


def random_mine(seed):
    rng = Random(seed)
    spots = rng.sample(list(product(range(6), range(6), (0, 10, 20))), 14)
    materials = [
        Material(
            *(f"b{at}", "rock", rng.choice(("ore", "waste")), rng.choice((0, 900, 900))),
            pit=rng.choice(("east", "west", "")),
            x=15 * x,
            y=15 * y,
            z=z + rng.choice((0, 0, 0.5, 1, 1.25)),
        )
        for at, (x, y, z) in enumerate(spots)
    ]
    materials.append(Material("face", "rock", "ore", 900, pit="east"))
    materials.append(Material("pile", "rock", "ore", 900, pit="west", x=1, y=1, z=0))
    ends = ["b0", "b1", "b2", "b3", "east", "west", "mill", "tip", "pile", "J1", "J2"]
    roads = [
        Road(
            *rng.sample(ends, 2),
            *(rng.uniform(0, 900), rng.uniform(-14, 14), rng.choice((None, 20, 35))),
            one_way=rng.random() < 0.3,
        )
        for _ in range(rng.randint(3, 16))
    ]
    speeds = [
        Speed(truck, grade, rng.uniform(10, 50), rng.uniform(20, 60))
        for truck in "AB"
        for grade in rng.sample(range(-12, 13), rng.randint(1, 4))
    ]
    places = [("mill", "plant", 100), ("tip", "dump"), ("pile", "stockpile")]
    return mine_with(
        roads,
        materials,
        speeds=speeds,
        trucks=[Fleet("A", 90, 3, fixed_min=4), Fleet("B", 90, 3), Fleet("C", 90, 3)],
        destinations=[Destination(*place) for place in places],
        cycles=[Cycle("b5", "mill", "C", 9), Cycle("east", "tip", "A", 7)][: seed % 3],
    )


def slow_cycles(mine, fleet):
    """By front and destination, from the quickest way between all pairs of ends."""
    rows = sorted((s for s in mine.speeds if s.truck == fleet.name), key=lambda s: s.grade_pct)
    if not rows:
        return {}
    ends = list(dict.fromkeys(end for road in mine.roads for end in (road.start, road.end)))

    def drive(metres, grade, state, limit=None):
        kmh = np.interp(grade, [s.grade_pct for s in rows], [getattr(s, state) for s in rows])
        return metres / (min(kmh, limit or kmh) * 1000 / 60)

    def all_pairs(state):
        best = {(a, b): 0 if a == b else math.inf for a in ends for b in ends}
        for r in mine.roads:
            for a, b, sign in [(r.start, r.end, 1)] + [(r.end, r.start, -1)] * (not r.one_way):
                own = drive(r.length_m, sign * r.grade_pct, state, r.limit_kmh)
                best[a, b] = min(best[a, b], own)
        for via, a, b in product(ends, repeat=3):
            best[a, b] = min(best[a, b], best[a, via] + best[via, b])
        return best

    blocks = {m.front: m for m in mine.materials if m.x is not None and m.front != "pile"}

    def joint(m):
        if m.front in ends:
            return m.front, 0
        named = [blocks[end] for end in ends if end in blocks and m.front in blocks]
        near = [(b.front, math.dist((b.x, b.y), (m.x, m.y))) for b in named if abs(b.z - m.z) < 1]
        return min(near, key=lambda pair: pair[1], default=(m.pit, 0))

    loaded, empty, cycles = all_pairs("loaded_kmh"), all_pairs("empty_kmh"), {}
    for m, place in product(mine.materials, mine.destinations):
        end, metres = joint(m)
        tip = joint(mine.materials[-1])[0] if place.name == "pile" else place.name
        total = loaded.get((end, tip), math.inf) + empty.get((tip, end), math.inf)
        total += drive(metres, 0, "loaded_kmh") + drive(metres, 0, "empty_kmh")
        if total < math.inf:
            cycles[m.front, place.name] = max(total + (fleet.fixed_min or 0), 0.001)
    return cycles


@pytest.mark.parametrize("seed", range(40))
def test_cycles_agree_with_their_slow_twin(seed, monkeypatch):
    monkeypatch.setattr(survey, "PAIRS_AT_ONCE", 3)
    mine = replace(random_mine(seed), cycles=())
    for fleet in mine.trucks:
        found = {
            (m.front, place.name): own
            for m, place in product(mine.materials, mine.destinations)
            if (own := mine.cycle_minutes(m.front, m.name, place.name, fleet.name))
        }
        assert found == pytest.approx(slow_cycles(mine, fleet))


def as_cycles(mine):
    """The same mine, with a row for each haul in place of its roads."""
    cycles = [
        Cycle(m.front, place.name, fleet.name, own)
        for m, place, fleet in product(mine.materials, mine.destinations, mine.trucks)
        if mine.may_haul(m, place)
        and (own := mine.cycle_minutes(m.front, m.name, place.name, fleet.name))
    ]
    return replace(mine, cycles=cycles, roads=(), speeds=())


@pytest.mark.parametrize("seed", range(20))
def test_routes_and_ranges_are_those_of_the_cycles_written_out(seed):
    mine = random_mine(seed)
    written = as_cycles(mine)

    def reached(routes):
        sent = {(place, m.front) for place, own in routes.sent.items() for m in own}
        return sent, {m.front for m in routes.stranded}, routes.reached

    assert reached(Routes(mine)) == reached(Routes(written))
    times = {}
    for c in (c for c in written.cycles if mine.materials_at(c.front)[0].tonnes):
        times.setdefault((c.destination, c.truck), []).append(c.minutes)
    ranges = {(r.destination, r.truck): (r.shortest_min, r.longest_min) for r in cycle_ranges(mine)}
    assert ranges == {key: (min(own), max(own)) for key, own in times.items()}
    assert mine_warnings(mine)


@pytest.fixture(scope="module")
def bench():
    """The road ends at the first block that is dug, and the trucks limit what is hauled."""
    blocks = [replace(block(f"b{n}", 200 * n, 0, tonnes=2000), entry=n == 0) for n in range(9)]
    trucks = [Fleet("T", 100, 1, fixed_min=3)]
    roads = [Road("b0", "top", 700, 9), Road("top", "mill", 1100, 0, 35)]
    return mine_with(roads, blocks, trucks=trucks, reach_m=210, fronts_per_shift=3)


@pytest.mark.slow
def test_a_schedule_is_that_of_the_cycles_written_out_and_advancing_keeps_them(bench, tmp_path):
    week, twin = (
        hybrid.schedule(mine, shifts=3, method="heuristic", iterations=200, jobs=1)
        for mine in (bench, as_cycles(bench))
    )
    assert [plan.hauls for plan in week.shifts] == [plan.hauls for plan in twin.shifts]
    assert hybrid.check(bench, week).ok
    longer = replace(bench, roads=[replace(road, length_m=2000) for road in bench.roads])
    assert not hybrid.check(longer, week).ok
    hybrid.advance(bench, week, out=tmp_path / "later")
    later = hybrid.read_mine(tmp_path / "later")
    assert later.materials[0].tonnes == 0 and later.warnings == ()
    assert as_cycles(later).cycles == as_cycles(bench).cycles


@pytest.mark.slow
def test_a_shift_is_solved_exported_timetabled_and_simulated_as_with_cycles(tmp_path):
    mine, results = mine_with([Road("pit", "top", 700, 9), Road("top", "mill", 1100)]), []
    for own in (mine, as_cycles(mine)):
        plan = hybrid.solve(own, jobs=1)
        hybrid.export(own, path := tmp_path / str(len(results)))
        models = [each.read_text() for each in sorted(path.rglob("*.lp"))]
        loads = hybrid.timetable(own, plan).timetable
        results.append((plan.hauls, models, loads, str(hybrid.simulate(own, plan, runs=3))))
    assert results[0] == results[1] and all(results[0])
