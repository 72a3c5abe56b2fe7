"""What the routes of a mine can carry, and which rows of its tables have no effect."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import cache, partial
from itertools import compress
from typing import NamedTuple

from exact.model.loads import PayloadSums
from hybrid.mine.blocks import LOAD_SLACK_T, geometry, remnant_t
from hybrid.mine.calendar import partial_overlaps, touches_a_shift
from hybrid.mine.model import (
    Cycle,
    Fleet,
    Material,
    Mine,
    Outage,
    Target,
    can_load,
    may_enter,
)
from hybrid.wording import dated

REMNANT_REMEDY = "round those tonnes to whole loads, or add a route for a truck that fits"

Rows = tuple[str, list[str]]  # why they have no effect, and each one in the mine's words


class Routes:
    """The materials and fleets that reach each destination, and the materials that reach none."""

    def __init__(self, mine: Mine) -> None:
        places = {place.name: place for place in mine.destinations}
        self.fleets: defaultdict[str, set[str]] = defaultdict(set)
        ends: defaultdict[tuple[str, str], set[str]] = defaultdict(set)
        for cycle in mine.cycles:
            ends[cycle.front, cycle.material].add(cycle.destination)
            self.fleets[cycle.destination].add(cycle.truck)
        self.sent: defaultdict[str, list[Material]] = defaultdict(list)
        self.stranded: list[Material] = []
        # By a row's front or pit, and destination: the materials' names that it lets go there.
        self.carried: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
        self.reached: set[str] = set()  # also from a front that is dug out
        for alike in _routed_alike(mine, mine.materials):
            first = alike[0]
            reached = {name for name in _by_road(mine, first) if mine.may_haul(first, places[name])}
            for name in reached:
                self.fleets[name].update(mine.network.speeds if mine.network else ())
            for start in (first.front, *{first.pit} & mine.routed_pits):
                for name in ends[start, first.name] | ends[start, ""]:
                    if mine.may_haul(first, places[name]):
                        self.carried[start, name].append(first.name)
                        reached.add(name)
            self.reached |= reached
            there = [material for material in alike if material.tonnes > 0]
            for name in reached:
                self.sent[name] += there
            self.stranded += [] if reached else there


def _routed_alike(mine: Mine, materials: Iterable[Material]) -> Iterable[list[Material]]:
    """In groups with the same routes. Most blocks have those of their pit or their roads."""
    own = {cycle.front for cycle in mine.cycles} | mine.stockpiles
    groups: defaultdict[tuple[object, ...], list[Material]] = defaultdict(list)
    for m in materials:
        is_alone = m.front in own or not (mine.routed_pits or mine.roads)
        groups[m.front if is_alone else _by_road(mine, m), m.pit, m.name, m.kind].append(m)
    return groups.values()


def _by_road(mine: Mine, material: Material) -> frozenset[str]:
    return mine.network.tips_of(material.front) if mine.network else frozenset()


class CycleRange(NamedTuple):
    """The shortest and the longest cycle of one fleet to one destination."""

    destination: str
    truck: str
    shortest_min: float
    shortest_from: str
    longest_min: float
    longest_from: str


def cycle_ranges(mine: Mine) -> Iterator[CycleRange]:
    """From the fronts that hold anything, in a mine with roads. Rows of cycles count too."""
    if not (network := mine.network):
        return
    # Of the blocks that join the roads at one end, only the nearest and the farthest matter.
    outermost: list[Material] = []
    for alike in _routed_alike(mine, (m for m in mine.materials if m.tonnes > 0)):
        alike.sort(key=lambda m: network.line_m(m.front))
        for order in (alike, alike[::-1]):
            outermost += {network.end_of(m.front): m for m in order}.values()
    for place in mine.destinations:
        sent = [m for m in outermost if mine.may_haul(m, place)]
        for fleet in mine.trucks:
            cycles = [
                (minutes, m.front)
                for m in sent
                if (minutes := mine.cycle_minutes(m.front, m.name, place.name, fleet.name))
            ]
            if cycles:
                yield CycleRange(place.name, fleet.name, *min(cycles), *max(cycles))


class Remnant(NamedTuple):
    """What whole loads must leave of a material, where that is too much to count as dug out."""

    material: Material
    tonnes: float

    def __str__(self) -> str:
        front, name = self.material.front, self.material.name
        return f"the last {round(self.tonnes, 3):,.10g} t of {front} {name}"


def remnants(mine: Mine) -> list[Remnant]:
    """At the fronts that cover others, which therefore never open.

    Dug out is less than `remnant_t`, which may be less than the payload of a fleet that goes there.
    """
    least_t = remnant_t(mine) - LOAD_SLACK_T
    if mine.reach_m:
        shape = geometry(mine)
        is_cover = shape.among({})
        is_cover[shape.covers[:, 1]] = True
        covering = set(compress(shape.fronts, is_cover))
    else:
        covering = {front for above in mine.covered.values() for front in above}
    loads, found = cache(PayloadSums), []
    standing = (m for m in mine.materials if m.front in covering and m.tonnes >= least_t)
    for alike in _routed_alike(mine, standing):
        m = alike[0]
        ends = [place.name for place in mine.destinations if mine.may_haul(m, place)]
        payloads = frozenset(
            fleet.payload_t
            for fleet in mine.trucks
            if fleet.count * fleet.availability_pct
            and _has_loader(mine, mine.pit_of[m.front], fleet)
            and any(mine.cycle_minutes(m.front, m.name, end, fleet.name) for end in ends)
        )
        for m in alike if min(payloads, default=math.inf) > remnant_t(mine) else ():
            if (left_t := m.tonnes - loads(payloads).at_most(m.tonnes)) >= least_t:
                found.append(Remnant(m, left_t))
    return found


def _has_loader(mine: Mine, pit: str, fleet: Fleet) -> bool:
    return any(may_enter(e, pit) and can_load(e, fleet) for e in mine.excavators)


def idle_rows(mine: Mine, routes: Routes) -> Iterator[Rows]:
    """Each reason why a row may have no effect, with the rows that it holds for, if any."""
    yield from _idle_cycles(mine, routes)
    reached = routes.reached
    yield (
        "cycles: no material has a route to",
        [
            place.name
            for place in mine.destinations
            if not (routes.sent[place.name] or (place.kind != "plant" and place.name in reached))
        ],
    )
    routed = set().union(*routes.fleets.values())
    yield "cycles: there is no route for", [f.name for f in mine.trucks if f.name not in routed]
    yield (
        "trucks: there is no truck at work in",
        [fleet.name for fleet in mine.trucks if not fleet.count * fleet.availability_pct],
    )
    lightest_t = min(fleet.payload_t for fleet in mine.trucks)
    yield (
        "excavators: the rate does not fill one truck in a shift for",
        [e.name for e in mine.excavators if e.rate_tph * mine.shift_hours < lightest_t],
    )
    yield (
        "targets: a weight of 0, or a band that holds every blend, has no effect at",
        [f"{t.plant} {t.quality}" for t in mine.targets if _is_idle(mine, t)],
    )
    yield (
        "calendar: 100% changes nothing for",
        [_outage(o) for o in mine.calendar if o.available_pct == 100],
    )
    yield (
        "calendar: no shift from start on loses anything to",
        [_outage(o) for o in mine.calendar if o.start and not touches_a_shift(mine, o)],
    )
    yield (
        "calendar: outages that overlap do not add up, and the lowest available_pct holds, for",
        [_outage(o) for o in partial_overlaps(mine)],
    )


def _outage(row: Outage) -> str:
    if isinstance(row.start, datetime):
        return f"{row.name} from {dated(row.start)}"
    return f"{row.name} in shift {row.shift:g}"


def _is_idle(mine: Mine, target: Target) -> bool:
    low, high = target.band_pct(0)
    is_open_above = high is None or (high == 100 and mine.is_percentage(target.quality))
    return target.weight == 0 or (not low and is_open_above)


def _idle_cycles(mine: Mine, routes: Routes) -> Iterator[Rows]:
    has_loader = cache(partial(_has_loader, mine))
    named = {(c.front, c.material, c.destination, c.truck) for c in mine.cycles if c.material}
    fleets = {fleet.name: fleet for fleet in mine.trucks}
    crossed, overruled, unloaded = [], [], []
    for c in mine.cycles:
        carried = routes.carried.get((c.front, c.destination))
        if not carried or (c.material and c.material not in carried):
            crossed.append(c)
        elif not has_loader(mine.pit_of.get(c.front, c.front), fleets[c.truck]):
            unloaded.append(c)
        elif named and not c.material and _are_all_named(c, carried, named):
            overruled.append(c)
    piles = "; nothing goes from pile to pile" if mine.stockpiles else ""
    yield f"cycles: ore goes to plants and waste to dumps{piles}, so no plan uses", _names(crossed)
    yield "cycles: no excavator can load that fleet there, so no plan uses", _names(unloaded)
    yield "cycles: each material has a row of its own, so no plan uses", _names(overruled)


def _are_all_named(
    cycle: Cycle, materials: list[str], named: set[tuple[str, str, str, str]]
) -> bool:
    return all((cycle.front, name, cycle.destination, cycle.truck) in named for name in materials)


def _names(cycles: list[Cycle]) -> list[str]:
    """The rows of one route share a name: `F1 to tip by T90 or T135`."""
    fleets: defaultdict[str, list[str]] = defaultdict(list)
    for c in cycles:
        fleets[f"{c.front} {c.material}".strip() + f" to {c.destination}"].append(c.truck)
    return [f"{route} by {' or '.join(names)}" for route, names in fleets.items()]
