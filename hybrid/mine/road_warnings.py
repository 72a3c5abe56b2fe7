"""Roads and speeds that are valid, but unlikely to be what their owner meant.

Any name may be a junction and any figure a length, so a slip there breaks no rule. Each doubt is
kept as a `Fault`, so that the reader can name its cell.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from statistics import median

from hybrid.errors import shown
from hybrid.mine.blocks import places
from hybrid.mine.faults import MOST_OF_A_KIND, Fault, first_of_a_kind
from hybrid.mine.model import Mine, can_load, loading_minutes
from hybrid.mine.names import heading_key
from hybrid.mine.roads import RoadNetwork
from hybrid.mine.schema import Road

MOST_COMPARED = 2_000  # names; among more, any slip is near to several
MISSPELT_FROM, ALIKE_FROM = 0.8, 0.6  # difflib's ratio
FRACTION_LIKE_PCT = 0.3  # no haul road is steeper than this as a fraction
KM_LIKE_M = 20  # and none is longer than this in km
SHORTEST_M, USUAL_M = 5, 100
LONGEST_FIXED_MIN = 45
FAR_M = 500  # for a straight line into another pit


def road_doubts(mine: Mine) -> list[Fault]:
    """Found once for a mine, so that a search's budget does not pay for what the reader did."""
    if "_road_doubts" not in vars(mine):
        vars(mine)["_road_doubts"] = list(_doubts(mine))
    found: list[Fault] = vars(mine)["_road_doubts"]
    return found


def _doubts(mine: Mine) -> Iterator[Fault]:
    if not (network := mine.network):
        yield from _without_roads(mine)
        return
    for doubts in (
        _strange_ends(mine, network),
        _one_way_roads(mine, network),
        _parallel_roads(mine),
        _unreached_destinations(mine, network),
        _unreached_fronts(mine, network),
        _long_lines(mine, network),
        _lengths(mine),
        _fractions(mine),
        _steep_roads(mine, network),
        _fleets(mine, network),
    ):
        yield from first_of_a_kind(doubts)


def _without_roads(mine: Mine) -> Iterator[Fault]:
    if mine.speeds:
        yield Fault("speeds", None, "", "counts only for roads, and there are none")
    for row in [row for row, fleet in enumerate(mine.trucks) if fleet.fixed_min][:1]:
        cause = "counts only in cycles from roads, and there are none; it is not added to cycles"
        yield Fault("trucks", row, "fixed_min", cause)


def _ends(mine: Mine) -> Iterator[tuple[int, str, str, str]]:
    """Each end's row, column and name, with the road's other end."""
    for row, road in enumerate(mine.roads):
        yield row, "from", road.start, road.end
        yield row, "to", road.end, road.start


def _strange_ends(mine: Mine, network: RoadNetwork) -> Iterator[Fault]:
    """A junction that only one road has, or that may be a misspelt front, pit or destination."""
    cells: dict[str, tuple[int, str]] = {}
    beyond: defaultdict[str, set[str]] = defaultdict(set)
    for row, column, name, other in _ends(mine):
        cells.setdefault(name, (row, column))
        beyond[name].add(other)
    tips = [place.name for place in mine.destinations]
    known = dict.fromkeys([*tips, *filter(None, mine.pit_of.values()), *mine.pit_of])
    junctions, sample = [n for n in cells if n not in known], list(known)[:MOST_COMPARED]
    blocks = {_shape(name) for name in cells if name in places(mine)}
    shapes = blocks.union(map(_shape, sample))
    alike = {heading_key(n): n for n in known} if shapes & set(map(_shape, junctions)) else {}
    astray = [name for name in sample if name in mine.pit_of and not network.end_of(name)]
    lost = {*tips, *astray, *(mine.pit_of[front] for front in astray)} - {"", *cells}
    if len(junctions) * len(lost) > 10 * MOST_COMPARED:
        lost.clear()
    hints = MOST_OF_A_KIND  # they are slow, and the rest is only counted
    for name in junctions:
        meant = alike.get(heading_key(name))
        if len(beyond[name]) == 1:
            rivals = (n for n in (*sample, *junctions) if n != name and n not in beyond[name])
            meant = meant or _closest(name, rivals if hints > 0 else (), ALIKE_FROM)
            cause = "leads nowhere: it is no front, pit or destination, and no other road has it"
        elif meant := meant or _closest(name, sorted(lost), MISSPELT_FROM):
            cause = "is taken for a junction"
        elif _shape(name) in blocks:
            cause = "is named like a block, but materials has no such front, so it is a junction"
        else:
            continue
        hints -= 1
        hint = f" (did you mean {shown(meant)}?)" if meant else ""
        yield Fault("roads", *cells[name], f"{shown(name)} {cause}{hint}")


def _shape(name: str) -> str:
    """Equal for `500-0605` and `510_0712`."""
    return re.sub(r"\d", "0", heading_key(name))


def _closest(name: str, names: Iterable[str], cutoff: float) -> str:
    folded = {other.casefold(): other for other in names}
    return next((folded[key] for key in get_close_matches(name.casefold(), folded, 1, cutoff)), "")


def _road(road: Road) -> str:
    return f"the road from {shown(road.start)} to {shown(road.end)}"


def _one_way_roads(mine: Mine, network: RoadNetwork) -> Iterator[Fault]:
    for row, road in enumerate(mine.roads):
        if network.tips.get(road.start) != network.tips.get(road.end):
            cause = f"{_road(road)} is one-way, and there is no way back, so no cycle uses it"
            yield Fault("roads", row, "one_way", cause)


def _parallel_roads(mine: Mine) -> Iterator[Fault]:
    """Listed from both ends with one grade, a ramp would run downhill both ways."""
    ways: dict[tuple[str, str], tuple[float, float, float | None]] = {}
    for row, road in enumerate(mine.roads):
        own = {(road.start, road.end): (road.length_m, road.grade_pct, road.limit_kmh)}
        if not road.one_way:
            own[road.end, road.start] = road.length_m, -road.grade_pct, road.limit_kmh
        if [ends for ends, figures in own.items() if ways.setdefault(ends, figures) != figures]:
            cause = (
                f"{_road(road)} differs from an earlier one between those ends, and trucks take the"
                " quicker; one row serves both directions, with the opposite grade on the way back"
            )
            yield Fault("roads", row, "to", cause)


def _unreached_destinations(mine: Mine, network: RoadNetwork) -> Iterator[Fault]:
    ends = set(map(network.end_of, mine.pit_of.keys() - mine.stockpiles))
    reached = set[str]().union(*{network.tips[end] for end in ends if end in network.tips})
    for pile in mine.stockpiles:
        reached |= network.tips_of(pile) - mine.stockpiles
    reached.update(cycle.destination for cycle in mine.cycles)
    for row, place in enumerate(mine.destinations):
        if place.name not in reached:
            cause = f"no road leads from a front to {shown(place.name)} and back"
            yield Fault("destinations", row, "destination", cause)


def _unreached_fronts(mine: Mine, network: RoadNetwork) -> Iterator[Fault]:
    """One line for all, since a bench without a road has thousands."""
    served = {cycle.front for cycle in mine.cycles}
    rows: dict[str, int] = {}
    for row, m in enumerate(mine.materials):
        is_pile = m.front in mine.stockpiles
        is_needed = (m.tonnes > 0 or is_pile) and m.front not in served
        if is_needed and m.pit not in mine.routed_pits and len(network.tips_of(m.front)) <= is_pile:
            rows.setdefault(m.front, row)
    for front, row in list(rows.items())[:1]:
        more = f", nor from {len(rows) - 1:,} more" * (len(rows) > 1)
        cause = f"no road leads from {shown(front)} to a destination and back{more}"
        if not network.end_of(front):
            cause += "; in roads, name it, a block on its bench, or its pit"
        yield Fault("materials", row, "front", cause)


def _long_lines(mine: Mine, network: RoadNetwork) -> Iterator[Fault]:
    """Two pits may have benches of one height. So do the stages of one pit, which lie close."""
    if len(pits := {mine.pit_of[front] for front in places(mine)}) < 2:
        return
    named, told = pits.intersection(name for _, _, name, _ in _ends(mine)), set()
    for row, m in enumerate(mine.materials):
        is_elsewhere = mine.pit_of.get(end := network.end_of(m.front), m.pit) != m.pit
        if is_elsewhere and m.pit not in told and m.tonnes > 0:
            metres = network.line_m(m.front)
            if metres > FAR_M or m.pit in named:
                told.add(m.pit)
                cause = (
                    f"{shown(m.front)} joins the roads in another pit, by a straight line of"
                    f" {metres:,.0f} m to {shown(end)}; in roads, name a nearer block on its bench"
                )
                yield Fault("materials", row, "front", cause)


def _lengths(mine: Mine) -> Iterator[Fault]:
    """A whole 1 among longer roads is more likely a token link, as from a pit to its exit."""
    lengths = [road.length_m for road in mine.roads]
    if are_all_short := 0 < max(lengths) < KM_LIKE_M:
        rows = [lengths.index(max(lengths))]
    else:
        usual = median([length for length in lengths if length >= SHORTEST_M] or [0])
        rows = [r for r, m in enumerate(lengths) if m < SHORTEST_M and m % 1 and usual >= USUAL_M]
    for row in rows:
        read = f"is read as {lengths[row]:g} m" + ", and no road is longer" * are_all_short
        advice = f"if it is in km, write {1000 * lengths[row]:g}"
        yield Fault("roads", row, "length_m", f"{read}; {advice}")


def _fractions(mine: Mine) -> Iterator[Fault]:
    for table in ("roads", "speeds"):
        grades = [row.grade_pct for row in getattr(mine, table)]
        if 0 < abs(steepest := max(grades, key=abs)) <= FRACTION_LIKE_PCT:
            read = f"is read as {steepest:g}%, and none of the {table} has a steeper grade"
            cause = f"{read}; if it is a fraction, write {100 * steepest:g}"
            yield Fault(table, grades.index(steepest), "grade_pct", cause)


def _steep_roads(mine: Mine, network: RoadNetwork) -> Iterator[Fault]:
    fleets: defaultdict[tuple[float, float], list[str]] = defaultdict(list)
    for truck, speeds in network.speeds.items():
        fleets[speeds[0].grade_pct, speeds[-1].grade_pct].append(truck)
    for (low, high), trucks in fleets.items():
        beyond = {
            row: grade
            for row, road in enumerate(mine.roads)
            for grade in (*[-road.grade_pct] * (not road.one_way), road.grade_pct)
            if not low <= grade <= high
        }
        if beyond:
            row = max(beyond, key=lambda row: max(low - beyond[row], beyond[row] - high))
            way = "" if beyond[row] == mine.roads[row].grade_pct else " on the way back"
            more = f" (and {len(beyond) - 1:,} more like it)" * (len(beyond) > 1)
            cause = (
                f"{beyond[row]:g}%{way} is beyond the speeds of {', '.join(trucks)}, so their row"
                f" for {low if beyond[row] < low else high:g}% holds{more}"
            )
            yield Fault("roads", row, "grade_pct", cause)


def _fleets(mine: Mine, network: RoadNetwork) -> Iterator[Fault]:
    for row, fleet in enumerate(mine.trucks):
        name, fixed = shown(fleet.name), fleet.fixed_min
        able = (e for e in mine.excavators if e.rate_tph and can_load(e, fleet))
        loading = min((loading_minutes(excavator, fleet) for excavator in able), default=0)
        if fleet.name not in network.speeds:
            yield Fault("trucks", row, "truck", f"{name} has no speeds, so it drives on no road")
        elif fixed is None:
            cause = f"is blank, so the cycles of {name} from roads leave out loading and tipping"
            yield Fault("trucks", row, "fixed_min", cause)
        elif fixed < loading:
            cause = f"{fixed:g} minutes is shorter than the {loading:.3g} that loading {name} takes"
            yield Fault("trucks", row, "fixed_min", f"{cause}; it includes loading and tipping")
        elif fixed > max(LONGEST_FIXED_MIN, 3 * loading):
            cause = f"is read as {fixed:g} minutes for {name}; if it is in seconds, divide by 60"
            yield Fault("trucks", row, "fixed_min", cause)
