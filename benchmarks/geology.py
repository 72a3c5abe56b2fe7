"""Made-up ore: a deposit's assays, and the targets that its plants might set."""

from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from hybrid.mine.model import Target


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
