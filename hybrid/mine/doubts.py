"""Warnings about data that is valid, but unlikely to be what its owner meant."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from exact.model.loads import Loads
from hybrid.mine.model import Destination, Material, Mine, Target
from hybrid.mine.quality_rules import OTHER_SCALE, size_shares
from hybrid.mine.sizes import size_gap

ROUNDING_PCT = 1.0  # by how much rounded size shares may miss 100%
REACH_SLACK_PCT = 1e-9  # noise in a grade worked out from its ranges
SMALLEST_FLOOR_T = 0.05  # a size deviation that still rounds to nothing
FRACTION_LIKE_PCT = 0.1  # a tolerance up to this was more likely meant as 1 to 10%
MOST_NAMED = 3


def doubts(mine: Mine, grade_tolerance_pct: float | None = None) -> list[str]:
    """One line for each kind of doubt, after those that came up when the mine was read."""
    tolerance = mine.grade_tolerance_pct if grade_tolerance_pct is None else grade_tolerance_pct
    ores = [material for material in mine.materials if material.kind == "ore"]
    routes = _Routes(mine)
    lines = [*mine.warnings, *_assays(mine, ores), *_scales(mine, ores), *_unusable(mine, routes)]
    out_of_reach: list[str] = []
    for plant in (place for place in mine.destinations if place.kind == "plant"):
        targets = [t for t in mine.targets if t.plant == plant.name and t.weight > 0]
        if feed := routes.sent[plant.name]:
            lines.extend(_size_floor(mine, plant, targets, routes))
            out_of_reach.extend(miss for t in targets if (miss := _miss(t, feed, tolerance)))
    return [*lines, *_line("targets: no blend of the ores can reach", out_of_reach)]


class _Routes:
    """The materials and fleets that reach each destination, and what reaches none."""

    def __init__(self, mine: Mine) -> None:
        takes = {d.name: "waste" if d.kind == "dump" else "ore" for d in mine.destinations}
        self.fleets: defaultdict[str, set[str]] = defaultdict(set)
        ends: defaultdict[tuple[str, str], set[str]] = defaultdict(set)
        for cycle in mine.cycles:
            ends[cycle.front, cycle.material].add(cycle.destination)
            self.fleets[cycle.destination].add(cycle.truck)
        self.sent: defaultdict[str, list[Material]] = defaultdict(list)
        self.stranded: list[str] = []
        self.crossed: list[str] = []
        for material in mine.materials:
            named = ends[material.front, material.name]
            wrong = sorted(place for place in named if takes[place] != material.kind)
            self.crossed.extend(f"{_name(material)} to {place}" for place in wrong)
            if material.tonnes > 0:
                places = [p for p in named | ends[material.front, ""] if takes[p] == material.kind]
                for place in places:
                    self.sent[place].append(material)
                if not places:
                    self.stranded.append(_name(material))


def _name(material: Material) -> str:
    return f"{material.front} {material.name}"


def _line(opening: str, cases: Sequence[str], ending: str = "") -> Iterator[str]:
    if cases:
        more = f" and {len(cases) - MOST_NAMED:,} more" if len(cases) > MOST_NAMED else ""
        yield f"{opening} {', '.join(cases[:MOST_NAMED])}{more}{ending}"


def _assays(mine: Mine, ores: Sequence[Material]) -> Iterator[str]:
    over = [
        f"{_name(material)} ({value:.4g}% {quality})"
        for material in mine.materials
        if max(material.qualities.values(), default=0) > 100
        for quality, value in material.qualities.items()
        if value > 100
    ]
    yield from _line("materials: an assay is over 100%, though no target uses it, at", over)
    sums = [(ore, sum(s.values())) for ore in ores if len(s := size_shares(ore)) > 1]
    off = [(ore, total) for ore, total in sums if abs(total - 100) > ROUNDING_PCT]
    off.sort(key=lambda case: -abs(case[1] - 100))
    cases = [f"{_name(ore)} ({total:.1f}%)" for ore, total in off]
    yield from _line("materials: the size ranges do not add up to 100% at", cases)


def _scales(mine: Mine, ores: Sequence[Material]) -> Iterator[str]:
    """What may be fractions. The cases that leave no doubt are faults: see quality_rules."""
    for setting in ("feed_tolerance_pct", "grade_tolerance_pct"):
        if 0 < (value := getattr(mine, setting)) <= FRACTION_LIKE_PCT:
            read = f"{setting} is read as {value:g}%"
            yield f"settings: {read}; if it is a fraction, write {100 * value:g}"
    cases = []
    for quality in dict.fromkeys(target.quality for target in mine.targets if not target.is_size):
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
    yield from _line("materials: a grade is read as a percentage but may be a fraction at", cases)


def _unusable(mine: Mine, routes: _Routes) -> Iterator[str]:
    yield from _line("cycles: no route serves", routes.stranded, "; that stays in the ground")
    opening = "cycles: ore goes to plants and waste to dumps, so no plan uses"
    yield from _line(opening, routes.crossed)
    unreached = [place.name for place in mine.destinations if not routes.sent[place.name]]
    yield from _line("cycles: no material has a route to", unreached)
    routed = set().union(*routes.fleets.values())
    parked = [fleet.name for fleet in mine.trucks if fleet.name not in routed]
    yield from _line("cycles: there is no route for", parked)
    if all(place.kind != "plant" for place in mine.destinations):
        yield "destinations: there is no plant, so nothing needs to be hauled"
    elif not mine.targets:
        yield "targets: there are none, so any blend will do"
    lightest_t = min(fleet.payload_t for fleet in mine.trucks)
    slow = [e.name for e in mine.excavators if 0 < e.rate_tph * mine.shift_hours < lightest_t]
    yield from _line("excavators: the rate does not fill one truck in a shift for", slow)


def _size_floor(
    mine: Mine, plant: Destination, targets: Sequence[Target], routes: _Routes
) -> Iterator[str]:
    gap = size_gap(mine, targets, routes.sent[plant.name])
    if gap is None:
        return
    loads = Loads(f.payload_t for f in mine.trucks if f.name in routes.fleets[plant.name])
    wanted_t = (plant.rate_tph or 0) * mine.shift_hours
    floor_t = gap.floor_t(loads.at_least(wanted_t * (1 - mine.feed_tolerance_pct / 100)))
    if SMALLEST_FLOOR_T <= floor_t < math.inf:
        yield (
            f"targets: the size targets of {plant.name} add up to {gap.targets_pct:.4g}% and its"
            f" ores' shares to {gap.ores_pct:.4g}%, so the size goal cannot fall below"
            f" {floor_t:,.1f} t in a shift of {mine.shift_hours:g} h"
        )


def _miss(target: Target, feed: Sequence[Material], tolerance_pct: float) -> str:
    """A blend lies between its poorest and its richest ore."""
    element, _, size_range = target.quality.partition(":")
    if size_range and element != "size":
        feed = [ore for ore in feed if ore.qualities[f"size:{size_range}"] > 0]
    values = [ore.quality_pct(target.quality) or 0.0 for ore in feed]
    low, high = target.band_pct(tolerance_pct)
    wanted = f"{target.quality} at {target.plant}"
    if values and low is not None and max(values) < low - REACH_SLACK_PCT:
        return f"{low:g}% {wanted} (the richest has {max(values):g}%)"
    if values and high is not None and min(values) > high + REACH_SLACK_PCT:
        return f"{high:g}% {wanted} (the poorest has {min(values):g}%)"
    return ""
