"""How a target is measured: on which tonnes, in which unit, and what a miss of it weighs."""

from collections.abc import Iterable
from typing import NamedTuple

from hybrid.mine.ratios import Ratio, Sum
from hybrid.mine.schema import Draft, Material, Target


class Measure(NamedTuple):
    """A blend is its content over its mass, in `unit`.

    It misses a band by (content beyond edge x mass) / `scale` tonnes, before the target's weight.
    """

    quality: str
    unit: str  # "%", a unit of the mine's, or nothing for a ratio
    scale: float
    ratio: Ratio | None
    moisture: str  # the quality that says how much of a tonne is water and does not count, if any

    def parts(self, ore: Material) -> tuple[float, float]:
        """The mass and the content that one tonne brings."""
        mass = 1 - _grade(ore, self.moisture) / 100 if self.moisture else 1.0
        if self.ratio:
            return mass * _total(ore, self.ratio.below), mass * _total(ore, self.ratio.above)
        element, _, size_range = self.quality.partition(":")
        if size_range and element != "size":
            mass *= _grade(ore, f"size:{size_range}") / 100
        return mass, mass * _grade(ore, self.quality)

    def totals(self, loads: Iterable[tuple[Material, float]]) -> tuple[float, float]:
        """The mass and the content of some ores, each with its tonnes."""
        parts = [(self.parts(ore), tonnes) for ore, tonnes in loads]
        return sum(m * t for (m, _), t in parts), sum(c * t for (_, c), t in parts)

    def of(self, ore: Material) -> float | None:
        """One ore's own value. None if it has nothing that this is measured on."""
        mass, content = self.parts(ore)
        return content / mass if mass > 0 else None

    def with_unit(self, number: str) -> str:
        """Such as `59.3%`, `2.1 g/t` or, for a ratio, `2.68`."""
        return f"{number}{self.unit}" if self.unit in ("", "%") else f"{number} {self.unit}"


def measure(mine: Draft, target: Target) -> Measure:
    quality = target.quality
    moisture = mine.moisture if mine.grade_basis == "dry" and quality != mine.moisture else ""
    if ratio := mine.ratio(quality):
        return Measure(quality, "", 1.0, ratio, moisture)
    if unit := mine.unit(quality):
        given = (number or 0 for number in (target.target_pct, target.min_pct, target.max_pct))
        return Measure(quality, unit, float(max(given) or 1), None, moisture)
    return Measure(quality, "%" if mine.is_percentage(quality) else "", 100.0, None, moisture)


def _grade(ore: Material, quality: str) -> float:
    return ore.quality_pct(quality) or 0.0


def _total(ore: Material, terms: Sum) -> float:
    return sum(factor * _grade(ore, name) for factor, name in terms) / 100
