"""Mixes ores into one, so that any target measures the mix as it would measure its parts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from hybrid.mine.model import Material, Mine

Parcel = tuple[Material, float]  # an ore, and wet tonnes of it

SIZE = "size"
KEPT_DIGITS = 12  # significant ones: enough for any goal, and 60 stays 60
SAME_GRADE = 1e-9


def mixed(mine: Mine, pile: Material, parcels: Sequence[Parcel]) -> Material:
    """The pile, holding these parcels and nothing else.

    A quality that one of them lacks is not known of the mix. No target uses such a one.
    """
    parcels = [(ore, tonnes) for ore, tonnes in parcels if tonnes > 0]
    names = dict.fromkeys(name for ore, _ in parcels for name in ore.qualities)
    means = {name: _mean(mine, name, parcels) for name in names}
    known = {name: mean for name, mean in means.items() if mean is not None}
    mix = replace(pile, tonnes=sum(tonnes for _, tonnes in parcels), qualities=known)
    return replace(mix, qualities=known | _whole_grades(mine, mix, names, parcels))


def _mean(mine: Mine, quality: str, parcels: Sequence[Parcel]) -> float | None:
    mass = content = 0.0
    for ore, tonnes in parcels:
        if weight := tonnes * _share(mine, quality, ore):
            if (value := ore.quality_pct(quality)) is None:
                return None
            mass, content = mass + weight, content + weight * value
    return float(f"{content / mass:.{KEPT_DIGITS}g}") if mass else None


def _share(mine: Mine, quality: str, ore: Material) -> float:
    """How much of a wet tonne the quality is measured on."""
    element, _, size_range = quality.partition(":")
    share = 1.0
    if mine.grade_basis == "dry" and quality != mine.moisture:
        share -= (ore.quality_pct(mine.moisture) or 0.0) / 100
    if size_range and element != SIZE:
        share *= ore.qualities.get(f"{SIZE}:{size_range}", 0.0) / 100
    return share


def _whole_grades(
    mine: Mine, mix: Material, names: Mapping[str, None], parcels: Sequence[Parcel]
) -> dict[str, float]:
    """Those that no longer follow from the ranges, as the parcels list different ranges."""
    grades = {}
    for element in dict.fromkeys(name.partition(":")[0] for name in names):
        if element != SIZE and element not in names:
            exact, implied = _mean(mine, element, parcels), mix.quality_pct(element)
            if exact is not None and (implied is None or abs(exact - implied) > SAME_GRADE):
                grades[element] = exact
    return grades
