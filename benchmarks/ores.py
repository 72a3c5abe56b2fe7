"""Made-up ore for generated mines: its assays, and the targets that plants might set.

A `Deposit` is of iron ore. `with_ore` fills a mine's fronts with gold, coal, nickel or limestone
instead, which bring units, ratios, moisture and stockpiles.
"""

from collections.abc import Iterator
from dataclasses import replace
from random import Random
from typing import NamedTuple

from hybrid.mine.measures import measure
from hybrid.mine.model import Cycle, Destination, Material, Mine, Target


class Element(NamedTuple):
    name: str
    mean: float
    with_richness: float  # relative change for one standard deviation of richness
    noise: float  # relative scatter that richness does not explain


ELEMENTS = (
    Element("Fe", 55.0, 0.08, 0.03),
    Element("SiO2", 12.0, -0.40, 0.15),
    Element("Al2O3", 1.4, -0.15, 0.30),
    Element("P", 0.06, 0.05, 0.35),
    Element("Mn", 0.25, 0.00, 0.45),
    Element("LOI", 2.2, 0.10, 0.30),
    Element("TiO2", 0.12, -0.10, 0.30),
    Element("MgO", 0.35, -0.20, 0.25),
    Element("CaO", 0.2, -0.05, 0.35),
    Element("S", 0.03, 0.00, 0.40),
)
SIZE_RANGES = (
    (),
    ("coarse", "fine"),
    ("lump", "sinter", "pellet"),
    ("lump", "pebble", "sinter", "pellet"),
)
RICHEST_PCT = 69.5  # pure haematite is 69.9% iron


class Deposit:
    """Which qualities are assayed, and how they vary together."""

    def __init__(self, rng: Random) -> None:
        self.elements = ELEMENTS[: rng.choice((1, 1, 2, 3, 4, 6, 10))]
        self.ranges = rng.choices(SIZE_RANGES, (2, 2, 5, 1))[0]
        self.usual_size = {name: rng.uniform(1.0, 2.5) for name in self.ranges}
        # The first elements are assayed in each size range, the others in the whole ore only.
        self.by_range = self.elements[: rng.choice((0, 1, 1, 2))] if self.ranges else ()

    def assay(self, rng: Random, richness: float, scatter: float = 1.0) -> dict[str, float]:
        """The qualities of an ore whose `richness` is in standard deviations from the mean."""
        sizes = {n: s * rng.lognormvariate(0, 0.35 * scatter) for n, s in self.usual_size.items()}
        qualities = {f"size:{n}": round(100 * s / sum(sizes.values()), 3) for n, s in sizes.items()}
        for element in self.elements:
            for fineness, suffix in enumerate(self._suffixes(element)):
                shift = element.with_richness * (richness - 0.5 * fineness)
                factor = rng.lognormvariate(shift, element.noise * scatter)
                grade_pct = min(element.mean * factor, RICHEST_PCT)
                qualities[element.name + suffix] = significant(grade_pct, 5)
        return qualities

    def targets(self, rng: Random, plant: str) -> Iterator[Target]:
        """Targets near a typical ore: close enough to chase, and seldom all met together."""
        wanted = self.assay(rng, rng.uniform(-0.3, 0.9), scatter=0.6)
        for quality, value_pct in wanted.items():
            if quality.startswith("size:"):
                yield _size_target(rng, plant, quality, round(value_pct))
            elif quality.startswith("Fe") or rng.random() < 0.75:
                yield grade_target(rng, plant, quality, value_pct, quality.startswith("Fe"))

    def _suffixes(self, element: Element) -> list[str]:
        return [f":{name}" for name in self.ranges] if element in self.by_range else [""]


def _size_target(rng: Random, plant: str, quality: str, share_pct: float) -> Target:
    if rng.random() < 0.15:
        return Target(plant, quality, min_pct=max(share_pct - 1, 0), max_pct=share_pct + 1)
    return Target(plant, quality, share_pct)


def grade_target(rng: Random, plant: str, quality: str, grade_pct: float, is_paid: bool) -> Target:
    """A grade that `is_paid` for may have a least value, and any other a most."""
    # Trace elements weigh more, or their few tonnes would never count beside the iron.
    weight = rng.choice((1, 1, 5, 10) if grade_pct < 1 else (1, 1, 1, 0.5, 2))
    low, middle, high = (significant(grade_pct * side, 3) for side in (0.99, 1.0, 1.01))
    form = rng.random()
    if form < 0.55:
        return Target(plant, quality, middle, weight=weight)
    if form < 0.75:
        return Target(plant, quality, min_pct=low, max_pct=high, weight=weight)
    if is_paid:
        return Target(plant, quality, min_pct=middle, weight=weight)
    return Target(plant, quality, max_pct=middle, weight=weight)


def significant(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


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
