"""Made-up gold, coal, nickel and limestone: a generated mine with other ore in its fronts."""

from collections.abc import Iterator
from dataclasses import replace
from random import Random
from typing import NamedTuple

from benchmarks.geology import Element, grade_target, significant
from hybrid.mine.measures import measure
from hybrid.mine.model import Cycle, Destination, Material, Mine, Target

PILE = "rom"
WATER = Element("moisture", 9.0, -0.1, 0.3)


class Ore(NamedTuple):
    """The first element is the one that pays."""

    elements: tuple[Element, ...]
    units: dict[str, str]
    ratios: tuple[str, ...] = ()
    dry_share: float = 0.5  # of the mines that weigh their grades dry


ORES = {
    "gold": Ore(
        (
            Element("Au", 1.8, 0.5, 0.25),
            Element("As", 450.0, 0.4, 0.45),
            Element("WI", 15.0, 0.05, 0.12),
            Element("S", 1.1, 0.3, 0.4),
        ),
        {"Au": "g/t", "As": "ppm", "WI": "kWh/t"},
    ),
    "coal": Ore(
        (
            Element("CV", 5900.0, 0.06, 0.02),
            Element("ash", 13.0, -0.3, 0.1),
            Element("S", 0.7, 0.1, 0.35),
        ),
        {"CV": "kcal/kg"},
        dry_share=0.0,
    ),
    "nickel": Ore(
        (
            Element("Ni", 1.75, 0.15, 0.08),
            Element("SiO2", 35.0, 0.1, 0.12),
            Element("MgO", 17.0, 0.2, 0.2),
        ),
        {},
        ("SiO2/MgO",),
        dry_share=1.0,
    ),
    "limestone": Ore(
        (
            Element("CaO", 44.0, 0.05, 0.02),
            Element("SiO2", 13.0, -0.2, 0.1),
            Element("Al2O3", 3.3, -0.15, 0.2),
            Element("Fe2O3", 1.9, -0.1, 0.25),
        ),
        {},
        ("100*CaO/(2.8*SiO2+1.2*Al2O3+0.65*Fe2O3)", "SiO2/(Al2O3+Fe2O3)"),
    ),
}


def with_ore(mine: Mine, name: str, seed: int) -> Mine:
    """The same fronts, machines and size ranges, with new grades and targets, and often a pile."""
    ore, rng = ORES[name], Random(f"{name} {seed}")
    mine = _with_pile(mine, rng) if rng.random() < 0.6 else mine
    mine = replace(
        mine,
        name=f"{mine.name}-{name}",
        materials=[_assayed(m, ore, rng) if m.kind == "ore" else m for m in mine.materials],
        targets=[target for target in mine.targets if target.is_size],
        units=ore.units,
        grade_basis="dry" if rng.random() < ore.dry_share else "wet",
    )
    plants = [place.name for place in mine.destinations if place.kind == "plant"]
    targets = [target for plant in plants for target in _targets(mine, ore, plant, rng)]
    return replace(mine, targets=[*mine.targets, *targets])


def _assayed(material: Material, ore: Ore, rng: Random, scatter: float = 1.0) -> Material:
    richness = rng.gauss(0, 0.9 * scatter)
    qualities = {q: share for q, share in material.qualities.items() if q.startswith("size:")}
    for element in (*ore.elements, WATER):
        factor = rng.lognormvariate(element.with_richness * richness, element.noise * scatter)
        qualities[element.name] = significant(element.mean * min(factor, 2.0), 4)
    return replace(material, qualities=qualities)


def _targets(mine: Mine, ore: Ore, plant: str, rng: Random) -> Iterator[Target]:
    typical = _assayed(Material("", "", "ore", 0), ore, rng, scatter=0.5)
    first, *others = (element.name for element in (*ore.elements, WATER))
    for quality in (first, *ore.ratios, *(name for name in others if rng.random() < 0.5)):
        wanted = measure(mine, Target(plant, quality, 1)).of(typical) or 0.0
        yield grade_target(rng, plant, quality, wanted, is_paid=quality == first)
        if quality == first and rng.random() < 0.3:  # a heavy band around that
            low, high = (significant(wanted * side, 3) for side in (0.92, 1.08))
            yield Target(plant, quality, min_pct=low, max_pct=high, weight=10)


def _with_pile(mine: Mine, rng: Random) -> Mine:
    """It stands by the first plant, so it has that plant's routes."""
    like = next(material for material in mine.materials if material.kind == "ore")
    pile = replace(like, front=PILE, name="blend", tonnes=rng.choice((0, 2500, 8000, 30000)))
    plants = [place.name for place in mine.destinations if place.kind == "plant"]
    tips = [replace(c, destination=PILE) for c in mine.cycles if c.destination == plants[0]]
    reclaims = [
        Cycle(PILE, plant, fleet.name, round(8 + fleet.payload_t / 10 + 3 * number, 2))
        for number, plant in enumerate(plants)
        for fleet in mine.trucks
    ]
    return replace(
        mine,
        destinations=[*mine.destinations, Destination(PILE, "stockpile", rng.choice((None, 400)))],
        materials=[*mine.materials, pile],
        cycles=[*mine.cycles, *tips, *reclaims],
    )
