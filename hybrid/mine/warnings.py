"""Warnings about data that is valid, but unlikely to be what its owner meant.

Each kind gives one line, which names its first few cases. None changes how the mine is planned.
"""

import math
import re
from collections.abc import Iterator, Sequence

from exact.model.loads import PayloadSums
from hybrid.mine.blocks import geometry, places, remnant_t
from hybrid.mine.doubts import doubts
from hybrid.mine.measures import measure, size_gap
from hybrid.mine.model import Destination, Material, Mine, Target
from hybrid.mine.names import Names, name_key
from hybrid.mine.qualities import (
    FORMULAS,
    is_ratio_name,
    may_be_remark,
    parse_cutoff,
    parse_ratio,
    split_unit,
)
from hybrid.mine.quality_rules import OTHER_SCALE, has_sizes, size_shares
from hybrid.mine.routes import REMNANT_REMEDY, Routes, idle_rows, remnants
from hybrid.mine.rules import place_of

ROUNDING_PCT = 1.0  # by how much rounded size shares may miss 100%
SMALLEST_FLOOR_T = 0.05  # a size deviation that still rounds to nothing
FRACTION_LIKE_PCT = 0.1  # a tolerance up to this was more likely meant as 1 to 10%
MOST_NEIGHBOURS = 8  # of a block that reaches only those it touches
MOST_NAMED = 3
MOST_IDLE = 25  # rows without effect that one warning names

_UNIT_IN_NAME = re.compile(r"(.+?)[_.-]?(pp[mb]|gpt|g_t)", re.IGNORECASE)


def mine_warnings(mine: Mine, grade_tolerance_pct: float | None = None) -> list[str]:
    """One line for each kind, after the warnings that came up when the mine was read."""
    tolerance = mine.grade_tolerance_pct if grade_tolerance_pct is None else grade_tolerance_pct
    ores = [material for material in mine.materials if material.kind == "ore"]
    routes = Routes(mine)
    lines = [*mine.warnings, *_of_cells(mine)]
    lines += [*_assays(mine, ores), *_scales(mine, ores), *_unusable(mine, routes)]
    lines += (*_readings(mine), *_never_uncovered(mine), *_long_moves(mine))
    lines += (*_places(mine, ores), *_small_blocks(mine), *_against_cutoff(mine))
    lines += _one_line("targets: no blend can meet all the rows for", list(_clashes(mine.targets)))
    out_of_reach: list[str] = []
    for plant in (place for place in mine.destinations if place.kind == "plant"):
        targets = [t for t in mine.targets if t.plant == plant.name and t.weight > 0]
        if feed := routes.sent[plant.name]:
            lines.extend(_size_floor(mine, plant, targets, routes))
            out_of_reach.extend(
                filter(None, (_out_of_reach(mine, t, feed, tolerance) for t in targets))
            )
    return [*lines, *_one_line("targets: no blend of the ores can reach", out_of_reach)]


def _name(material: Material) -> str:
    return f"{material.front} {material.name}"


def _one_line(
    opening: str, cases: Sequence[str], ending: str = "", most: int = MOST_NAMED
) -> Iterator[str]:
    if cases:
        more = f" and {len(cases) - most:,} more" if len(cases) > most else ""
        yield f"{opening} {', '.join(cases[:most])}{more}{ending}"


def _of_cells(mine: Mine) -> Iterator[str]:
    """Less those that the reader has named by their cells."""
    for doubt in doubts(mine):
        if not any(line.endswith(doubt.cause) for line in mine.warnings):
            yield f"{place_of(mine, doubt)}: {doubt.cause}"


def _assays(mine: Mine, ores: Sequence[Material]) -> Iterator[str]:
    over = [
        f"{_name(material)} ({value:.4g}% {quality})"
        for material in mine.materials
        if material.qualities and max(material.qualities.values()) > 100
        for quality, value in material.qualities.items()
        if value > 100 and mine.is_percentage(quality)
    ]
    yield from _one_line("materials: an assay is over 100%, though no target uses it, at", over)
    sized = ores if has_sizes(mine) else ()
    sums = [(ore, sum(s.values())) for ore in sized if len(s := size_shares(ore)) > 1]
    off = [(ore, total) for ore, total in sums if abs(total - 100) > ROUNDING_PCT]
    off.sort(key=lambda case: -abs(case[1] - 100))
    cases = [f"{_name(ore)} ({total:.1f}%)" for ore, total in off]
    yield from _one_line("materials: the size ranges do not add up to 100% at", cases)


def _scales(mine: Mine, ores: Sequence[Material]) -> Iterator[str]:
    """What may be fractions. The cases that leave no doubt are faults: see quality_rules."""
    for setting in ("feed_tolerance_pct", "grade_tolerance_pct"):
        if 0 < (value := getattr(mine, setting)) <= FRACTION_LIKE_PCT:
            read = f"{setting} is read as {value:g}%"
            yield f"settings: {read}; if it is a fraction, write {100 * value:g}"
    if mine.grade_basis == "dry" and mine.moisture:
        wettest = max((ore.quality_pct(mine.moisture) or 0 for ore in ores), default=0)
        if 0 < wettest < 1:
            read = f"{mine.moisture} is read as at most {wettest:g}%"
            yield f"materials: {read}; if that is a fraction, write {100 * wettest:g}"
    cases = []
    grades = (target.quality for target in mine.targets if not target.is_size)
    for quality in filter(mine.is_percentage, dict.fromkeys(grades)):
        graded = [(value, ore) for ore in ores if (value := ore.qualities.get(quality))]
        usual = sorted(value for value, _ in graded)[len(graded) // 2] if graded else 0
        # Iron at under 1% in every ore and target is possible, but rarely in a mine that plans it.
        is_iron = quality.partition(":")[0].casefold() == "fe" and usual <= 1
        cases += [
            f"{_name(ore)} ({value:g} {quality})"
            for value, ore in graded
            if value <= 1
            and (is_iron or (usual > OTHER_SCALE and usual / 2 < 100 * value < 2 * usual))
        ]
    yield from _one_line(
        "materials: a grade is read as a percentage but may be a fraction at", cases
    )


def _unusable(mine: Mine, routes: Routes) -> Iterator[str]:
    stranded = [_name(material) for material in routes.stranded]
    yield from _one_line(
        "cycles: no route serves", stranded, "; that stays in the ground", MOST_IDLE
    )
    for cause, rows in idle_rows(mine, routes):
        yield from _one_line(cause, rows, most=MOST_IDLE)
    if all(place.kind != "plant" for place in mine.destinations):
        yield "destinations: there is no plant, so nothing needs to be hauled"
    elif not mine.targets:
        yield "targets: there are none, so any blend will do"


def _never_uncovered(mine: Mine) -> Iterator[str]:
    left = remnants(mine)
    fronts = {remnant.material.front for remnant in left}
    covered = mine.covered.items() if left else ()
    under = [front for front, above in covered if not fronts.isdisjoint(above)]
    remedy = REMNANT_REMEDY
    if (mine.reach_m or mine.remnant_t) and left:
        heaviest_t = max(fleet.payload_t for fleet in mine.trucks)
        if all(remnant.tonnes < heaviest_t for remnant in left):
            remedy = f"set remnant_t to {heaviest_t:g}, so that less than a load counts as dug out"
        else:
            remedy = "add a route from there for a truck that an excavator can load"
    for ending in _one_line(", so no schedule ever opens", under, f"; {remedy}"):
        opening = "materials: no truck that can work there has a payload to fit"
        yield from _one_line(opening, list(map(str, left)), ending)


def _long_moves(mine: Mine) -> Iterator[str]:
    for setting in ("move_minutes", "pit_move_minutes"):
        if (minutes := getattr(mine, setting) or 0) > 60 * mine.shift_hours:
            yield (
                f"settings: {setting} is {minutes:,g}, or {minutes / 60 / mine.shift_hours:.3g}"
                " shifts, but a schedule charges a move only to the shift in which it begins; for"
                " such a move, set the excavator's starts_at to its new front, and give it 0% in"
                " the calendar until it is there"
            )


def _places(mine: Mine, ores: Sequence[Material]) -> Iterator[str]:
    settings = [name for name in ("reach_m", "move_kmh") if getattr(mine, name)]
    if not settings or all(front in mine.stockpiles for front in places(mine)):
        yield from (
            f"settings: {name} has no effect, as no front has x, y and z" for name in settings
        )
        return
    from hybrid.mine.survey import never_open, spacing_m, width_m

    if mine.move_kmh and (hours := width_m(mine) / 1000 / mine.move_kmh) > mine.shift_hours:
        yield (
            f"settings: at a move_kmh of {mine.move_kmh:g}, the {width_m(mine):,.0f} m across the"
            f" blocks take {hours / mine.shift_hours:.3g} shifts, but a schedule charges a move"
            " only to the shift in which it begins; check the speed and the coordinates"
        )
    if not mine.reach_m:
        return
    unplaced = [f for f in mine.pit_of if f not in places(mine) and f not in mine.stockpiles]
    yield from _one_line(
        "materials: there is no x, y and z for", unplaced, ", so reach_m finds no cover there"
    )
    yield from _reach(mine, mine.reach_m, spacing_m(mine))
    if geometry(mine).needs_face.any():
        is_shut, number = never_open(mine).tolist(), geometry(mine).number
        shut = [ore for ore in ores if is_shut[number[ore.front]]]
        yield from _one_line(
            f"materials: no entry leads to {sum(ore.tonnes for ore in shut):,.0f} t of ore, at",
            list(dict.fromkeys(ore.front for ore in shut)),
            "; each bench needs an entry, from which its blocks and their cover can be reached",
        )


def _reach(mine: Mine, reach_m: float, spacing_m: float) -> Iterator[str]:
    reach, links = f"settings: a reach_m of {reach_m:g}", len(geometry(mine).neighbours)
    advice = f"blocks lie about {spacing_m:.4g} m apart, so make it a little more than that"
    if not links and spacing_m:
        cause = advice if spacing_m > reach_m else "no two within it are on one bench"
        yield f"{reach} leaves every block without a neighbour; {cause}"
    elif (mean := links / len(places(mine))) > MOST_NEIGHBOURS:
        yield (
            f"{reach} gives a block {mean:,.0f} neighbours on average, so excavators pass over"
            f" blocks without a move, and planning is slow; {advice}"
        )


def _small_blocks(mine: Mine) -> Iterator[str]:
    """Remnants of earlier shifts are small too, so only the largest front is a sure sign."""
    largest_t = max((m.tonnes for m in mine.materials if m.front not in mine.stockpiles), default=0)
    if mine.remnant_t and mine.remnant_t > max(largest_t / 2, *(f.payload_t for f in mine.trucks)):
        yield (
            f"settings: remnant_t is {remnant_t(mine):,g}, and no material has more than"
            f" {largest_t:,.0f} t, so fronts count as dug out with most of their tonnes standing"
        )


def _against_cutoff(mine: Mine) -> Iterator[str]:
    """A mine that was written has its kinds, which a new cutoff does not change."""
    if not (cutoff := parse_cutoff(mine.cutoff)):
        return
    names = Names(mine.quality_names)
    holds = cutoff.respelt(lambda quality: names.spelt(split_unit(quality)[0])).holds
    mined = [m for m in mine.materials if m.front not in mine.stockpiles]
    yield from _one_line(
        f"settings: the cutoff {mine.cutoff} fills only blank kinds, and the kind differs at",
        [_name(m) for m in mined if holds(m.qualities) != (m.kind == "ore")],
    )
    if not any(material.kind == "ore" or holds(material.qualities) for material in mined):
        yield f"settings: no material meets the cutoff {mine.cutoff}, so all is waste"


def _readings(mine: Mine) -> Iterator[str]:
    """Targets and columns that do not count as their owner may think."""
    if mine.moisture and not mine.grade_basis:
        yield (
            f"settings: the materials give {mine.moisture}, but there is no grade_basis, so grades"
            " are weighed by wet tonnes; set it to dry if the assays are of dry ore, or else to wet"
        )
    elements = {name.partition(":")[0] for name in mine.quality_names}
    strays = [name for name in mine.units if name.partition(":")[0] not in elements]
    yield from _one_line(
        "units: no material has a quality spelt", strays, ", so its unit is not used"
    )
    aimed = [t for t in mine.targets if None not in (t.target_pct, t.min_pct, t.max_pct)]
    yield from _one_line(
        "targets: with both a min and a max, the target has no effect at",
        [f"{target.plant} {target.quality}" for target in aimed],
        "; to aim inside the band, give the target a second row with a lighter weight",
        MOST_IDLE,
    )
    for quality in dict.fromkeys(target.quality for target in mine.targets):
        if is_ratio_name(quality) and not mine.ratio(quality):
            yield (
                f"targets: {quality} is a ratio, and its column is averaged by tonnes, which is not"
                " the blend's own ratio; give its grades as columns, and write the target's quality"
                f" as a formula, such as {_formula(mine, quality)}"
            )
        yield from _unit_warnings(mine, quality)


def _formula(mine: Mine, quality: str) -> str:
    if ratio := parse_ratio(quality):
        lacking = " or ".join(name for name in ratio.grades if name not in mine.whole_grades)
        return f"{quality} (no column is headed {lacking})"
    return FORMULAS.get(name_key(quality), "SiO2/MgO")


def _unit_warnings(mine: Mine, quality: str) -> Iterator[str]:
    """A unit changes what a miss weighs, so neither a false one nor a lost one may pass."""
    if mine.is_percentage(quality) and (found := _UNIT_IN_NAME.fullmatch(quality)):
        heading = f"{found[1]} ({found[2].replace('_', '/')})"
        yield f"materials: {quality} is read as a percentage; for another unit, head it {heading}"
    unit = mine.unit(quality)
    if may_be_remark(unit) and all((m.quality_pct(quality) or 0) <= 100 for m in mine.materials):
        yield (
            f"materials: {unit!r} is taken for the unit of {quality}, so its miss is relative to"
            f" the target; if it is in percent, head it {quality} (% {unit})"
        )


def _clashes(targets: Sequence[Target]) -> Iterator[str]:
    """The qualities with rows whose bands have nothing in common."""
    bands: dict[str, tuple[float, float]] = {}
    for target in targets:
        low, high = target.band_pct(0)
        least, most = bands.get(name := f"{target.plant} {target.quality}", (0, math.inf))
        bands[name] = max(least, low or 0), min(most, math.inf if high is None else high)
    return (name for name, (least, most) in bands.items() if least > most)


def _size_floor(
    mine: Mine, plant: Destination, targets: Sequence[Target], routes: Routes
) -> Iterator[str]:
    gap = size_gap(mine, targets, routes.sent[plant.name])
    if gap is None:
        return
    loads = PayloadSums(f.payload_t for f in mine.trucks if f.name in routes.fleets[plant.name])
    wanted_t = (plant.rate_tph or 0) * mine.shift_hours * mine.available(plant.name)
    floor_t = gap.floor_t(loads.at_least(wanted_t * (1 - mine.feed_tolerance_pct / 100)))
    if SMALLEST_FLOOR_T <= floor_t < math.inf:
        yield (
            f"targets: the size targets of {plant.name} add up to {gap.targets_pct:.4g}% and its"
            f" ores' shares to {gap.ores_pct:.4g}%, so the size goal cannot fall below"
            f" {floor_t:,.1f} t in a shift of {mine.shift_hours:g} h"
        )


def _out_of_reach(
    mine: Mine, target: Target, feed: Sequence[Material], tolerance_pct: float
) -> str:
    """A blend lies between its poorest and its richest ore."""
    own, (low, high) = measure(mine, target), target.band_pct(tolerance_pct)
    poorest, richest = math.inf, -math.inf
    for mass, content in map(own.parts, feed):
        if mass or content:
            value = content / mass if mass else math.inf
            poorest, richest = min(poorest, value), max(richest, value)
            if (low is None or richest >= low) and (high is None or poorest <= high):
                return ""
    is_low = low is not None and richest < low
    edge, nearest = (low, richest) if is_low else (high, poorest)
    if edge is None or math.isinf(nearest) or math.isclose(edge, nearest):
        return ""
    wanted, found = (own.with_unit(f"{value:g}") for value in (edge, nearest))
    extreme = "richest" if is_low else "poorest"
    return f"{wanted} {target.quality} at {target.plant} (the {extreme} has {found})"
