"""Seeded, realistic mines of any size.

Equipment, plants and fronts draw on separate random streams, so that with one seed and one number
of excavators a larger mine is the same kind of mine with more fronts.
"""

import math
from collections.abc import Iterator, Sequence
from random import Random
from typing import NamedTuple

from benchmarks.ores import ORES, Deposit, with_ore
from hybrid.errors import InputError
from hybrid.mine.model import Cycle, Destination, Excavator, Fleet, Material, Mine

PAYLOAD_CLASSES_T = ((36, 40.5, 47), (55, 63.5, 72), (90.7, 97, 109), (133, 146.5, 181.4))
ORE_NAMES = ("friable", "compact", "canga")
MOST_ORE_SHARE = 0.68  # of the digging, which leaves the excavators some choice of fronts
RADIUS_KM = 2.0
FIXED_MINUTES = 6.0  # loading, turning and tipping


class _Front(NamedTuple):
    name: str
    pit: str
    place_km: complex
    materials: list[Material]


def generate_mine(
    fronts: int, seed: int, *, excavators: int | None = None, ore: str = "iron"
) -> Mine:
    """A synthetic mine of iron or one of ORES. With all its excavators it seldom lacks a plan.

    Without `excavators`, their number grows with the fronts, from 3 to at most 15.
    """
    if fronts < 2 or not (excavators is None or 2 <= excavators <= fronts):
        raise InputError("a generated mine needs 2 excavators or more, and at least as many fronts")
    if ore not in ("iron", *ORES):
        raise InputError(f"ore: expected one of iron, {', '.join(ORES)}, got {ore!r}")
    if ore != "iron":
        return with_ore(generate_mine(fronts, seed, excavators=excavators), ore, seed)
    rng, rock, layout = (Random(f"{part} {seed}") for part in ("equipment", "rock", "layout"))
    if excavators is None:
        excavators = min(round(1.5 * math.log(fronts)) + layout.randint(0, 2), fronts, 15)
        excavators = max(excavators, 2)
    pits = [f"pit{n + 1}" for n in range(min(layout.randint(1, 3) + fronts // 100, 12))]

    hours, stripping_ratio = rng.choice((6, 8, 8, 12)), round(rng.uniform(0.3, 1.4), 2)
    payloads = sorted(map(rng.choice, rng.sample(PAYLOAD_CLASSES_T, rng.choice((1, 2, 2, 3, 4)))))
    payload_t = {f"T{payload:.0f}": payload for payload in payloads}
    diggers = [_excavator(rng, f"E{n + 1}", list(payload_t), pits) for n in range(excavators)]
    # Above 1, the excavators cannot strip all the waste that the ratio asks for.
    ore_share = min(rng.uniform(0.7, 1.2) / (1 + stripping_ratio), MOST_ORE_SHARE)
    plants = _plants(rng, ore_share * sum(e.rate_tph for e in diggers), hours, payloads[0])
    dumps = _dumps(rng, stripping_ratio * sum(plant.rate_tph or 0 for plant in plants))
    places_km = {place.name: _place_km(rng) for place in (*plants, *dumps)}

    deposit = Deposit(rng)
    faces = _fronts(rock, deposit, fronts, pits, diggers, hours)
    cycles = [c for face in faces for c in _cycles(rock, face, plants, dumps, places_km, payload_t)]
    return Mine(
        name=f"generated-{fronts}-{seed}",
        shift_hours=hours,
        stripping_ratio=stripping_ratio,
        feed_tolerance_pct=rng.choice((1, 1, 1.5, 2)),
        grade_tolerance_pct=rng.choice((0, 0, 0.5, 1, 2, 3)),
        targets=[target for plant in plants for target in deposit.targets(rng, plant.name)],
        trucks=_fleets(rng, payload_t, diggers, cycles, ore_share),
        excavators=diggers,
        destinations=[*plants, *dumps],
        materials=[material for face in faces for material in face.materials],
        cycles=cycles,
    )


def _excavator(rng: Random, name: str, fleets: list[str], pits: list[str]) -> Excavator:
    """`fleets` runs from the smallest truck to the largest, which a small loader cannot reach."""
    rate_tph = 10 * rng.choice((rng.randint(40, 85), rng.randint(90, 170), rng.randint(90, 170)))
    is_too_small = len(fleets) > 1 and rate_tph < 900 and rng.random() < 0.7
    is_confined, pit = rng.random() < 0.2, pits[int(rng.random() * len(pits))]
    return Excavator(
        name,
        rate_tph,
        pits=(pit,) if is_confined and len(pits) > 1 else (),
        trucks=tuple(fleets[:-1]) if is_too_small else (),
    )


def _plants(rng: Random, ore_tph: float, hours: float, payload_t: float) -> list[Destination]:
    """Each takes about a whole number of the smallest loads, so its feed window can be hit."""
    shares = [1.0, *(rng.uniform(0.1, 0.5) for _ in range(rng.choice((0, 0, 1, 1, 1, 2))))]
    loads = [max(round(ore_tph * hours * share / sum(shares) / payload_t), 1) for share in shares]
    return [
        Destination(f"plant{n + 1}", "plant", round(count * payload_t / hours, 1))
        for n, count in enumerate(loads)
    ]


def _dumps(rng: Random, waste_tph: float) -> list[Destination]:
    dumps = [Destination(f"dump{n + 1}", "dump") for n in range(rng.randint(1, 3))]
    if rng.random() < 0.25:
        dumps.append(Destination("backfill", "dump", round(waste_tph * rng.uniform(0.2, 0.5))))
    return dumps


def _place_km(rng: Random) -> complex:
    return complex(rng.uniform(-RADIUS_KM, RADIUS_KM), rng.uniform(-RADIUS_KM, RADIUS_KM))


def _fronts(
    rng: Random,
    deposit: Deposit,
    count: int,
    pits: list[str],
    diggers: Sequence[Excavator],
    hours: float,
) -> list[_Front]:
    """Each excavator has one front within its reach with a full shift of ore. The rest is luck."""
    centre_km = {pit: _place_km(rng) for pit in pits}
    richness = {pit: rng.gauss(0, 0.5) for pit in pits}
    keeper = dict(zip(rng.sample(range(count), len(diggers)), diggers, strict=True))
    fronts = []
    for index in range(count):
        name, digger = f"F{index + 1}", keeper.get(index)
        pit = rng.choice(digger.pits if digger and digger.pits else pits)
        ores = rng.sample(ORE_NAMES, rng.choice((1, 1, 2, 3) if digger else (0, 0, 1, 1, 2, 3)))
        least_t = digger.rate_tph * hours / len(ores) if digger else 0.0
        materials = []
        for ore in ores:
            qualities = deposit.assay(rng, rng.gauss(richness[pit], 0.9))
            tonnes = round(least_t + rng.lognormvariate(8.6, 1.0), 1)
            materials.append(Material(name, ore, "ore", tonnes, qualities, pit))
        if not ores or rng.random() < 0.7:
            tonnes = round(rng.lognormvariate(9.6, 1.2), 1)
            materials.append(Material(name, "waste", "waste", tonnes, pit=pit))
        fronts.append(_Front(name, pit, centre_km[pit] + _place_km(rng) / 3, materials))
    return fronts


def _cycles(
    rng: Random,
    front: _Front,
    plants: list[Destination],
    dumps: list[Destination],
    places_km: dict[str, complex],
    payload_t: dict[str, float],
) -> Iterator[Cycle]:
    kinds = {material.kind for material in front.materials}
    for place in [*(plants if "ore" in kinds else ()), *(dumps if "waste" in kinds else ())]:
        road_km = 2 * (0.8 + abs(front.place_km - places_km[place.name]))
        for fleet, payload in payload_t.items():
            minutes = FIXED_MINUTES + payload / 60 + 60 * road_km / rng.uniform(22, 28)
            yield Cycle(front.name, place.name, fleet, round(minutes, 2))
            if place.kind == "plant" and any(m.name == "compact" for m in front.materials):
                yield Cycle(front.name, place.name, fleet, round(minutes + 1.5, 2), "compact")


def _fleets(
    rng: Random,
    payload_t: dict[str, float],
    diggers: Sequence[Excavator],
    cycles: Sequence[Cycle],
    ore_share: float,
) -> list[Fleet]:
    """Trucks to keep every excavator busy or, in one mine of three, too few for all the waste."""
    is_scarce = rng.random() < 1 / 3
    cover = max(rng.uniform(0.6, 0.85), 1.3 * ore_share) if is_scarce else rng.uniform(1.0, 1.4)
    cycle_hours = sum(cycle.minutes for cycle in cycles) / len(cycles) / 60
    fleets = []
    for name, payload in payload_t.items():
        loaders = [e for e in diggers if not e.trucks or name in e.trucks]
        carried_tph = sum(e.rate_tph / len(e.trucks or payload_t) for e in loaders)
        availability_pct = rng.choice((100, 92, 85, 78.5))
        busy = cover * carried_tph / payload * cycle_hours
        count = max(math.ceil(busy * 100 / availability_pct), 1)
        fleets.append(Fleet(name, payload, count, availability_pct))
    return fleets
