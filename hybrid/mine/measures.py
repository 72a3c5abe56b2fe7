"""How a target is measured: on which tonnes, in which unit, and what a miss of it weighs.

Also the least that a plant's size targets must be missed by, where they add up to another total
than the shares of any ore.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from hybrid.mine.qualities import Ratio, Sum
from hybrid.mine.schema import Material, MineFields, Target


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


def measure(mine: MineFields, target: Target) -> Measure:
    """A miss in a unit other than % is relative to the target, so that goals stay in tonnes."""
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


class SizeGap(NamedTuple):
    """What a plant's size targets add up to, against the nearest sum of any ore's shares."""

    targets_pct: float
    ores_pct: float
    ores_spread_pct: float
    weight: float  # of a tonne: the least of the targets', less the wettest ore's water

    def floor_t(self, feed_t: float) -> float:
        """The least that these targets add to the size goal."""
        return abs(self.targets_pct - self.ores_pct) / 100 * feed_t * self.weight


def size_gap(
    mine: MineFields, targets: Sequence[Target], ores: Sequence[Material]
) -> SizeGap | None:
    """For the targets of one plant, and the ores that can feed it. None if the sums can agree."""
    sizes = [target for target in targets if target.is_size and target.weight > 0]
    if len(sizes) < 2 or not ores:
        return None
    sums = [sum(ore.qualities[target.quality] for target in sizes) for ore in ores]
    bands = [target.band_pct(0) for target in sizes]
    least = sum(low or 0 for low, _ in bands)
    most = sum(100 if high is None else high for _, high in bands)
    if least <= max(sums) and most >= min(sums):
        return None
    nearest = (most, min(sums)) if most < min(sums) else (least, max(sums))
    counted = min(measure(mine, sizes[0]).parts(ore)[0] for ore in ores)
    return SizeGap(*nearest, max(sums) - min(sums), counted * min(t.weight for t in sizes))
