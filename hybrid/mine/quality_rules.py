"""The rules on qualities: ores have what targets need, and in percent rather than as fractions."""

from collections.abc import Iterator
from typing import Any

from hybrid.errors import shown
from hybrid.io.sheets import is_number
from hybrid.mine.faults import Fault
from hybrid.mine.names import Names, heading_key, name_key, tidy
from hybrid.mine.qualities import (
    FORMULAS,
    LARGEST_QUALITY,
    is_ratio_name,
    parse_cutoff,
    parse_ratio,
    same_unit,
    split_unit,
    with_unit,
)
from hybrid.mine.schema import (
    MOST_COLUMNS,
    PLACE_COLUMNS,
    QUALITY,
    TABLES,
    Material,
    MineFields,
    Target,
)

# Shares that add up to within this part of a whole are meant as the whole.
NEARLY_WHOLE = 0.1
# A target this many times the richest ore, or that far below the poorest, is on another scale.
OTHER_SCALE = 25


def quality_faults(mine: MineFields) -> Iterator[Fault]:
    names = mine.quality_names
    yield from _name_faults(list(names))
    yield from _unit_faults(mine)
    yield from _cutoff_faults(mine)
    number_faults = list(_number_faults(mine))
    yield from number_faults
    unsound = {fault.row for fault in number_faults}
    ores = {r: m for r, m in enumerate(mine.materials) if _is_graded(mine, m) and r not in unsound}
    known = {**names, **{name.partition(":")[0]: None for name in names}}
    known.pop("size", None)
    share_faults = list(_share_faults(ores)) if has_sizes(mine) else []
    yield from share_faults
    yield from _moisture_faults(mine, ores)
    grades: dict[str, dict[int, float]] = {}
    for row, target in enumerate(mine.targets):
        quality, ratio = target.quality, mine.ratio(target.quality)
        if quality not in known and not ratio:
            if quality and (ores or not mine.materials):
                yield _unknown_quality(mine, row, known)
            continue
        if quality not in grades:
            grades[quality] = {}
            for name in ratio.grades if ratio else [quality]:
                yield from _need_faults(mine, ores, name, f"the target on {quality}")
                if ratio and not mine.is_percentage(name):
                    cause = f"a ratio is of grades in percent, and {name} is not one"
                    yield Fault("targets", row, "quality", cause)
            if mine.is_percentage(quality):
                values = {r: ore.quality_pct(quality) for r, ore in ores.items()}
                grades[quality] = {r: value for r, value in values.items() if value}
        if grades[quality] and not share_faults:
            yield from _scale_faults(row, target, grades[quality], ores)


def _is_graded(mine: MineFields, material: Material) -> bool:
    """An empty stockpile has no grades until something is tipped on it."""
    return material.kind == "ore" and (
        material.tonnes != 0 or material.front not in mine.stockpiles
    )


def _unknown_quality(mine: MineFields, row: int, known: dict[str, None]) -> Fault:
    quality = mine.targets[row].quality
    cause = f"no ore has the quality {shown(quality)}"
    if ratio := parse_ratio(quality):
        quality = next(name for name in ratio.grades if name not in mine.whole_grades)
        cause = f"no ore has the grade {shown(quality)}, which this ratio needs"
    elif is_ratio_name(quality):
        example = FORMULAS.get(name_key(quality), "SiO2/MgO or CaO/(2.8*SiO2+1.2*Al2O3)")
        cause += f"; a ratio is written with whole-ore grades and positive factors, as {example}"
        return Fault("targets", row, "quality", cause, against="materials")
    return Fault("targets", row, "quality", cause, quality, known, "materials")


def _unit_faults(mine: MineFields) -> Iterator[Fault]:
    for name, unit in mine.units.items():
        if name.startswith("size:") or split_unit(with_unit("x", unit)) != ("x", unit):
            yield Fault("materials", None, "", f"{shown(unit)} is no unit for {shown(name)}")
    for name in mine.quality_names:
        own, other = mine.units.get(name, ""), mine.unit(name)
        if not same_unit(own, other):
            cause = f"{shown(name)} is in {own or 'percent'}, but its element is also in {other}"
            yield Fault("materials", None, "", f"{cause}; give all its columns one unit")


def _cutoff_faults(mine: MineFields) -> Iterator[Fault]:
    cutoff, known = parse_cutoff(mine.cutoff), Names(mine.quality_names)
    if mine.cutoff and not cutoff:
        wanted = "a quality, one of >= > <= <, and a plain number, as in Cu >= 0.3"
        yield Fault("settings", None, "cutoff", f"expected {wanted}, got {shown(mine.cutoff)}")
    for condition in cutoff.conditions if cutoff else ():
        name, unit = split_unit(condition.quality)
        own = mine.unit(known.spelt(name))
        if name not in known:
            cause = f"no material has the quality {shown(name)}"
            yield Fault("settings", None, "cutoff", cause, name, list(known), "materials")
        elif (unit := unit or condition.unit) and not same_unit(unit, own):
            cause = f"is in {shown(unit)}, but the materials give {name} in {own or '%'}"
            yield Fault("settings", None, "cutoff", cause, against="materials")


def _moisture_faults(mine: MineFields, ores: dict[int, Material]) -> Iterator[Fault]:
    if mine.grade_basis != "dry" or not mine.targets:
        return
    if not mine.moisture or mine.unit(mine.moisture):
        cause = "is dry, so the materials need a column moisture, in percent"
        yield Fault("settings", None, "grade_basis", cause, against="materials")
    else:
        yield from _need_faults(mine, ores, mine.moisture, "the dry grade_basis")


def has_sizes(mine: MineFields) -> bool:
    return any(name.startswith("size:") for name in mine.quality_names)


def size_shares(material: Material) -> dict[str, float]:
    return {name: share for name, share in material.qualities.items() if name.startswith("size:")}


def _name_faults(names: list[str]) -> Iterator[Fault]:
    columns = TABLES["materials"].columns
    rare = (*PLACE_COLUMNS, "available_from")  # which are written only where a mine has them
    if len(names) + sum(column.name not in rare for column in columns) > MOST_COLUMNS:
        yield Fault("materials", None, "", f"has more than the limit of {MOST_COLUMNS:,} columns")
    taken, spellings = {heading_key(column.name) for column in columns}, Names()
    taken -= {*PLACE_COLUMNS}  # Y is also yttrium
    for name in names:
        parts = name.split(":")
        if len(parts) > 2 or not all(map(tidy, parts)) or heading_key(name) in taken:
            cause = f"{shown(name)} is no quality; expected one like size:lump, Fe:lump or Fe"
            yield Fault("materials", None, "", cause)
        elif spellings.add(name) != name:
            cause = f"{shown(name)} and {shown(spellings.spelt(name))} are the same quality"
            yield Fault("materials", None, "", cause)


def _number_faults(mine: MineFields) -> Iterator[Fault]:
    most = {
        n: QUALITY.most if mine.is_percentage(n) else LARGEST_QUALITY for n in mine.quality_names
    }
    for row, material in enumerate(mine.materials):
        for name, value in material.qualities.items():
            if not ((type(value) is float or is_number(value)) and 0 <= value <= most[name]):
                yield Fault("materials", row, name, _range_cause(mine, name, value))


def _range_cause(mine: MineFields, name: str, value: Any) -> str:
    if not mine.is_percentage(name):
        return f"expected a number from 0 to {LARGEST_QUALITY:,.0f}, got {shown(value)}"
    hint = _unit_hint(name) if is_number(value) and value > 100 else ""
    return f"expected a percentage from 0 to 100, got {shown(value)}{hint}"


def _unit_hint(name: str) -> str:
    is_share = name.startswith("size:")
    return "" if is_share else f"; another unit goes in the heading, as in {name} (ppm)"


def _is_percentage(value: Any) -> bool:
    return is_number(value) and 0 <= value <= QUALITY.most


def _need_faults(
    mine: MineFields, ores: dict[int, Material], quality: str, user: str
) -> Iterator[Fault]:
    is_whole = ":" not in quality
    for row, ore in ores.items():
        if is_whole and ore.qualities.get(quality, 101) <= 100:
            continue
        for name in _needed(ore, quality, quality in mine.quality_names):
            value = ore.qualities.get(name)
            if value is None:
                cause = f"ore {shown(ore.name)} at {shown(ore.front)} has no {name}"
                is_ratio = quality.partition(":")[2] in mine.whole_grades and name != quality
                hint = f"; a ratio is written {quality.replace(':', '/')}" * is_ratio
                yield Fault("materials", row, name, f"{cause}, which {user} needs{hint}")
            elif value > 100 and mine.is_percentage(name):
                cause = f"{value}% is over 100%, and {user} uses it{_unit_hint(name)}"
                yield Fault("materials", row, name, cause)


def _needed(ore: Material, quality: str, has_column: bool) -> list[str]:
    """The qualities that a target is worked out from. An empty range needs no grade."""
    element, _, size_range = quality.partition(":")
    if size_range and element != "size":
        share = f"size:{size_range}"
        return [share] if ore.qualities.get(share) == 0 else [share, quality]
    if size_range or quality in ore.qualities:
        return [quality]
    shares = [name for name, share in size_shares(ore).items() if share > 0]
    if not shares or (has_column and ore.quality_pct(quality) is None):
        return [quality]
    return [*shares, *(name.replace("size", element, 1) for name in shares)]


def _share_faults(ores: dict[int, Material]) -> Iterator[Fault]:
    shares = {row: size_shares(ore) for row, ore in ores.items()}
    sums = {row: sum(ranges.values()) for row, ranges in shares.items() if len(ranges) > 1}
    fractions = [row for row, total in sums.items() if abs(total - 1) <= NEARLY_WHOLE]
    # A mine that lists only its minor ranges may have an ore whose shares add up to 1 by chance.
    if len(fractions) == len(sums) or max(sums.values()) >= 100 * (1 - NEARLY_WHOLE):
        for row in fractions:
            name, share = max(shares[row].items(), key=lambda item: item[1])
            cause = f"the size ranges add up to {float(sums[row]):.3g}, so they look like fractions"
            yield Fault("materials", row, name, f"{cause}; {_in_percent(share)}")


def _scale_faults(
    row: int, target: Target, grades: dict[int, float], ores: dict[int, Material]
) -> Iterator[Fault]:
    """A maximum far above the ores, or a minimum far below them, is merely easy to meet."""
    poorest, richest = min(grades.values()), max(grades.values())
    for column in ("target_pct", "min_pct", "max_pct"):
        wanted = getattr(target, column)
        if not _is_percentage(wanted):
            continue
        if column != "max_pct" and richest <= 1 and OTHER_SCALE * richest < wanted <= 100:
            at = next(iter(grades))
            name = _needed(ores[at], target.quality, has_column=False)[-1]
            cause = f"every ore has at most 1 while {target.plant} wants {float(wanted):g}%"
            advice = f"so these look like fractions; {_in_percent(ores[at].qualities[name])}"
            yield Fault("materials", at, name, f"{cause}, {advice}")
        is_likely = column != "min_pct" or poorest / 2 <= 100 * wanted <= 2 * richest
        if is_likely and 0 < wanted <= 1 and OTHER_SCALE * wanted < poorest:
            cause = f"looks like a fraction, as the ores have {poorest:.3g} to {richest:.3g}%"
            yield Fault("targets", row, column, f"{cause}; {_in_percent(wanted)}")


def _in_percent(fraction: float) -> str:
    return f"in percent, {float(fraction):g} is {100.0 * fraction:g}"
