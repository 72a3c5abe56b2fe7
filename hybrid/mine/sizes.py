"""Size targets that no ore can meet together, because they add up to another total."""

from collections.abc import Sequence
from typing import NamedTuple

from hybrid.mine.measures import measure
from hybrid.mine.model import Material, Mine, Target


class SizeGap(NamedTuple):
    """What a plant's size targets add up to, against the nearest sum of any ore's shares."""

    targets_pct: float
    ores_pct: float
    ores_spread_pct: float
    weight: float  # of a tonne: the least of the targets', less the wettest ore's water

    def floor_t(self, feed_t: float) -> float:
        """The least that these targets add to the size goal."""
        return abs(self.targets_pct - self.ores_pct) / 100 * feed_t * self.weight


def size_gap(mine: Mine, targets: Sequence[Target], ores: Sequence[Material]) -> SizeGap | None:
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
