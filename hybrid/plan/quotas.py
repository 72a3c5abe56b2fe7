"""What the long-term plan's quotas count, and what is due of them.

A quota is no sum over shifts: what one shift hauls beyond its share makes up for another's less.
The checker works all this out again.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from hybrid.mine.calendar import due_shift
from hybrid.mine.model import Material, Mine, Quota

Delivered = Iterable[tuple[str, str, str, float]]  # front, material, destination, tonnes


def kind_of(mine: Mine, material: Material) -> str:
    """As quotas name it: ore from a stockpile is rehandle."""
    return "rehandle" if material.front in mine.stockpiles else material.kind


def is_source(mine: Mine, quota: Quota, material: Material) -> bool:
    """Whether the quota counts this material, if it goes to the right place."""
    return quota.pit in ("", material.pit) and quota.kind in ("", kind_of(mine, material))


def due_t(mine: Mine, quota: Quota, shifts: int) -> float:
    """What a plan of so many shifts owes."""
    return quota.tonnes * min(1.0, shifts / due_shift(mine, quota))


def counted_t(mine: Mine, shifts: Sequence[Delivered]) -> list[float]:
    """By quota: what these shifts deliver towards it before it is due."""
    counted = counted_by_shift_t(mine, shifts) if mine.quotas else []
    return [sum((own[row] for own in counted), 0.0) for row in range(len(mine.quotas))]


def counted_by_shift_t(mine: Mine, shifts: Sequence[Delivered]) -> list[list[float]]:
    counted, dues = [], [(quota, due_shift(mine, quota)) for quota in mine.quotas]
    for number, delivered in enumerate(shifts, 1):
        sent: defaultdict[tuple[str, str, str], float] = defaultdict(float)
        for front, name, destination, tonnes in delivered:
            material = next(m for m in mine.materials_at(front) if m.name == name)
            sent[material.pit, kind_of(mine, material), destination] += tonnes
        own = (
            (t for haul, t in sent.items() if number <= last and _matches(quota, *haul))
            for quota, last in dues
        )
        counted.append([sum(each, 0.0) for each in own])
    return counted


def _matches(quota: Quota, pit: str, kind: str, destination: str) -> bool:
    is_from = quota.pit in ("", pit) and quota.kind in ("", kind)
    return is_from and quota.destination in ("", destination)


def short_t(mine: Mine, shifts: Sequence[Delivered]) -> list[float]:
    """By quota: what these shifts leave short of what they owe."""
    pairs = zip(mine.quotas, counted_t(mine, shifts), strict=True)
    return [max(due_t(mine, quota, len(shifts)) - tonnes, 0.0) for quota, tonnes in pairs]


def described(quota: Quota) -> str:
    """Such as `waste from north`, or `hauls to mill`."""
    source = f" from {quota.pit}" * bool(quota.pit)
    return (quota.kind or "hauls") + source + f" to {quota.destination}" * bool(quota.destination)
