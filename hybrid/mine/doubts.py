"""Warnings about single cells: of quotas, piles and dumps, costs, the least parcel and the roads.

Each is a `Fault`, so that the reader can name its cell. None refuses a mine, as an older one may
have kept notes under these headings.
"""

from collections.abc import Iterator
from functools import cache

from hybrid.errors import shown
from hybrid.mine.calendar import due_shift
from hybrid.mine.faults import Fault, first_of_a_kind
from hybrid.mine.model import Destination, Mine, least_load_t
from hybrid.mine.road_warnings import road_doubts
from hybrid.wording import listed


def doubts(mine: Mine) -> Iterator[Fault]:
    yield from road_doubts(mine)
    for row, place in enumerate(mine.destinations):
        yield from (Fault("destinations", row, *doubt) for doubt in _of_limits(mine, place))
    yield from first_of_a_kind(_unmatched_quotas(mine))
    yield from first_of_a_kind(_implied_quotas(mine))
    yield from (Fault("settings", None, "least_parcel_t", cause) for cause in _of_parcel(mine))
    yield from _blanks(mine, "cost_per_h", "so plans take that work for free")
    yield from _blanks(mine, "fuel_lph", "so the totals of fuel are too low")


def _of_limits(mine: Mine, place: Destination) -> Iterator[tuple[str, str]]:
    name, least_t, most_t = shown(place.name), place.min_t, place.capacity_t
    if least_t and place.kind != "stockpile":
        advice = "a row in quotas asks for tonnes there"
        yield "min_t", f"has no effect, as {name} is a {place.kind} and no stockpile; {advice}"
    if most_t is None:
        return
    if place.kind == "plant":
        yield "capacity_t", f"has no effect, as {name} is a plant, whose rate_tph sets its feed"
    elif place.kind == "dump":
        if most_t < least_load_t(mine):
            yield "capacity_t", f"{name} has no room for a load; for no limit, leave this blank"
    else:
        if least_t and least_t > most_t:
            cause = f"{least_t:,.10g} is above capacity_t, which is {most_t:,.10g}"
            yield "min_t", f"{cause}, so nothing that is tipped on {name} can leave it again"
        if (held_t := mine.materials_at(place.name)[0].tonnes) > most_t:
            cause = f"{name} already holds {held_t:,.0f} t, which is more than {most_t:,.10g}"
            yield "capacity_t", f"{cause}, so it takes nothing until it is drawn below that"


def _unmatched_quotas(mine: Mine) -> Iterator[Fault]:
    @cache
    def is_matched(pit: str, kind: str, destination: str) -> bool:
        ends = [place for place in mine.destinations if destination in ("", place.name)]
        return any(
            mine.cycle_minutes(m.front, m.name, place.name, fleet.name)
            for m in mine.materials
            if pit in ("", m.pit)
            and kind in ("", "rehandle" if m.front in mine.stockpiles else m.kind)
            for place in ends
            if mine.may_haul(m, place)
            for fleet in mine.trucks
        )

    for row, quota in enumerate(mine.quotas):
        if quota.tonnes and not is_matched(quota.pit, quota.kind, quota.destination):
            cells = {
                c: getattr(quota, c) for c in ("pit", "kind", "destination") if getattr(quota, c)
            }
            named = listed(f"{column} {shown(name)}" for column, name in cells.items())
            cause = f"no route serves {named or 'any material'}, so this quota cannot be met"
            if quota.kind == "ore" and is_matched(quota.pit, "rehandle", quota.destination):
                cause += "; ore from a stockpile is of the kind rehandle"
            yield Fault("quotas", row, ["tonnes", *cells][-1], cause)


def _implied_quotas(mine: Mine) -> Iterator[Fault]:
    """As when each week has a row with its own tonnes."""
    largest: dict[tuple[str, str, str], int] = {}
    for row, quota in sorted(enumerate(mine.quotas), key=lambda pair: due_shift(mine, pair[1])):
        twin = largest.setdefault(key := (quota.pit, quota.kind, quota.destination), row)
        if quota.tonnes > mine.quotas[twin].tonnes:
            largest[key] = row
        elif twin != row and quota.tonnes:
            other = mine.quotas[twin]
            cause = (
                f"another row wants {other.tonnes:,.0f} t of the same hauls by shift"
                f" {due_shift(mine, other)}, and both count from the next shift; if these"
                f" {quota.tonnes:,.0f} t are meant on top of those, write the sum"
            )
            yield Fault("quotas", row, "tonnes", cause)


def _of_parcel(mine: Mine) -> Iterator[str]:
    if not (least_t := mine.least_parcel_t):
        return
    parcel, hours = f"a parcel of {least_t:,.10g} t", mine.shift_hours
    if least_t <= min(fleet.payload_t for fleet in mine.trucks):
        yield f"{parcel} is no more than any one load, so it has no effect; give it in tonnes"
    if slow := [e.name for e in mine.excavators if 0 < e.rate_tph * hours < least_t]:
        yield f"{parcel} is more than {listed(slow)} can dig in a shift"
    small = [
        place.name
        for place in mine.destinations
        if place.rate_tph
        and place.rate_tph * hours * (1 + mine.feed_tolerance_pct / 100 * (place.kind == "plant"))
        < least_t
    ]
    if small:
        yield f"{parcel} is more than {listed(small)} can take in a shift"


def _blanks(mine: Mine, column: str, effect: str) -> Iterator[Fault]:
    """One for each table that has any, where other machines have the figure."""
    tables = {table: getattr(mine, table) for table in ("excavators", "trucks")}
    if all(getattr(machine, column) is None for rows in tables.values() for machine in rows):
        return
    for table, rows in tables.items():
        blank = {row: m.name for row, m in enumerate(rows) if getattr(m, column) is None}
        if blank:
            cause = f"is blank for {listed(blank.values())}, though other machines have one"
            yield Fault(table, min(blank), column, f"{cause}, {effect}; if that is right, write 0")
