"""`Mine`: the fields of schema.py once they have passed the rules, and what follows from them."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

from hybrid.errors import InputError, shown
from hybrid.mine.blocks import (
    LOAD_SLACK_T,
    LinkedFronts,
    carry_geometry,
    geometry,
    places,
    remnant_t,
    standing_fronts,
)
from hybrid.mine.calendar import availability, blasts_after, first_shifts
from hybrid.mine.columns import documented
from hybrid.mine.moments import with_moments
from hybrid.mine.qualities import may_be_remark, same_unit, split_unit
from hybrid.mine.roads import RoadNetwork
from hybrid.mine.rules import validate
from hybrid.mine.schema import (
    ROAD_TABLES,
    ROW_TABLES,
    Cycle,
    Destination,
    Excavator,
    Fleet,
    Material,
    MineFields,
    Outage,
    Quota,
    Road,
    Speed,
    Target,
)

__all__ = [
    "Cycle",
    "Destination",
    "Excavator",
    "Fleet",
    "Material",
    "Mine",
    "Outage",
    "Quota",
    "Road",
    "Speed",
    "Target",
]


@documented
@dataclass(frozen=True, kw_only=True)
class Mine(MineFields):
    """Everything that a shift or a schedule is planned from. All arguments are keywords.

    Making one raises InputError with every fault, unless it is valid. It cannot be changed
    afterwards: `dataclasses.replace` gives a changed copy, which is validated too.
    """

    def __post_init__(self) -> None:
        faults = []
        for name, table in ROW_TABLES.items():
            given, row_type = getattr(self, name), table.row_type
            rows = tuple(given) if isinstance(given, Iterable) else None
            object.__setattr__(self, name, rows)
            strays = [given] if rows is None else [r for r in rows if not isinstance(r, row_type)]
            if strays:
                wanted = f"a list of {row_type.__name__} objects"
                faults.append(f"{name}: expected {wanted}, got {shown(strays[0])}")
        if faults:
            raise InputError(*faults)
        self._take_units_from_names()
        vars(self).update(with_moments(self))
        validate(self)
        if self.shifts_uncounted:
            counted = dict(blasts_after(self, 0))
            materials = tuple(counted.get(row, old) for row, old in enumerate(self.materials))
            vars(self).update(materials=materials, shifts_uncounted=0)
        for name in ("fronts_per_shift", "shifts_per_day", "shift_of_day"):
            vars(self)[name] = (count := getattr(self, name)) and int(count)

    def _take_units_from_names(self) -> None:
        """A quality may be named as in a table's heading, `Au (g/t)`. That becomes `Au`."""
        given = [m.qualities for m in self.materials]
        if not all(isinstance(mapping, Mapping) for mapping in (self.units, *given)):
            return  # for the rules to refuse
        names = [*dict.fromkeys(n for q in given for n in q), *(t.quality for t in self.targets)]
        units, bare = {name: unit for name, unit in self.units.items() if unit != "%"}, {}
        headings = dict.fromkeys(name for name in names if isinstance(name, str))
        columns = Counter(split_unit(h)[0] for h in headings if any(h in q for q in given))
        for heading in headings:
            name, unit = split_unit(heading)
            if columns[name] > 1 and may_be_remark(unit):
                continue  # `Fe (II)` beside `Fe` is another quality
            if unit and name not in units and any(heading in qualities for qualities in given):
                units[name] = unit
            if unit and same_unit(unit, str(units.get(name, ""))):
                bare[heading] = name
            elif unit:
                own = units.get(name, "percent")
                raise InputError(f"{shown(heading)}: the materials give {shown(name)} in {own}")
        object.__setattr__(self, "units", units)
        if bare:
            renamed = [{bare.get(name, name): q[name] for name in q} for q in given]
            if list(map(len, renamed)) != list(map(len, given)):
                raise InputError("materials: a quality is given both with its unit and without")
            pairs = zip(self.materials, renamed, strict=True)
            targets = (replace(t, quality=bare.get(t.quality, t.quality)) for t in self.targets)
            object.__setattr__(self, "materials", tuple(replace(m, qualities=q) for m, q in pairs))
            object.__setattr__(self, "targets", tuple(targets))

    @cached_property
    def above(self) -> Mapping[str, tuple[str, ...]]:
        """For each front that has any, the fronts that it is dug after, by name or by place."""
        return geometry(self).above if self.reach_m else self.dug_after

    @cached_property
    def covered(self) -> Mapping[str, tuple[str, ...]]:
        """The fronts that the dig order bars for now, each with those still to be dug out."""
        standing = standing_fronts(self) if self.reach_m or self.dug_after else {}
        if self.reach_m:
            shape = geometry(self)
            return LinkedFronts(shape, shape.covers[shape.among(standing)[shape.covers[:, 1]]])
        left = {f: tuple(a for a in above if a in standing) for f, above in self.above.items()}
        return {front: above for front, above in left.items() if above}

    @cached_property
    def unblasted(self) -> Mapping[str, int]:
        """The fronts that `available_from` bars for now, each with its first shift."""
        return first_shifts(self)

    @cached_property
    def has_entries(self) -> bool:
        """Whether blocks need an open face."""
        marked = (m.front for m in self.materials if m.entry and m.front not in self.stockpiles)
        return bool(self.reach_m) and any(front in places(self) for front in marked)

    def materials_at(self, front: str) -> list[Material]:
        """None, if the mine has no such front."""
        return [self.materials[row] for row in self._rows.get(front, ())]

    @cached_property
    def _rows(self) -> dict[str, tuple[int, ...]]:
        rows: dict[str, tuple[int, ...]] = {}
        for row, material in enumerate(self.materials):
            rows[material.front] = (*rows.get(material.front, ()), row)
        return rows

    def available(self, name: str, shift: int = 1, hours: float | None = None) -> float:
        """The share of an excavator, a fleet or a destination that the calendar leaves.

        `hours` are the length of the shift, where that is not the mine's own.
        """
        if name not in self.outages:
            return 1.0
        spans = availability(self, name, shift, hours)
        if len(spans) == 1:
            return spans[0].share
        return sum((high - low) * share for low, high, share in spans) / spans[-1].to_min

    def may_haul(self, material: Material, place: Destination) -> bool:
        """Whether the kinds agree. No haul runs from a stockpile to a stockpile."""
        if place.kind == "stockpile" and material.front in self.stockpiles:
            return False
        return (material.kind == "ore") != (place.kind == "dump")

    @cached_property
    def _minutes(self) -> dict[tuple[str, str, str, str], float]:
        return {(c.front, c.material, c.destination, c.truck): c.minutes for c in self.cycles}

    @cached_property
    def network(self) -> RoadNetwork | None:
        """The roads, if there are any, from which cycles are worked out."""
        return RoadNetwork(self) if self.roads else None

    def cycle_minutes(
        self, front: str, material: str, destination: str, truck: str
    ) -> float | None:
        """The cycle time of a haul, or None where there is no route.

        A front's own row comes before its pit's, a material's before that for all, and any row
        before the roads.
        """
        get = self._minutes.get
        own = get((front, material, destination, truck)) or get((front, "", destination, truck))
        if not own and self.routed_pits and (pit := self.pit_of.get(front)) in self.routed_pits:
            own = get((pit, material, destination, truck)) or get((pit, "", destination, truck))
        if own or not self.network:
            return own
        return self.network.cycle_minutes(front, destination, truck)


def altered(mine: Mine, **changes: Any) -> Mine:
    """Like `dataclasses.replace`, for changes that are known to leave the mine valid.

    It skips the validation, which would take longer than planning from the mine.
    """
    changed = object.__new__(Mine)
    vars(changed).update({each.name: getattr(mine, each.name) for each in fields(Mine)} | changes)
    if "cycles" not in changes:  # the largest table need not be indexed again
        vars(changed).update(_minutes=mine._minutes, routed_pits=mine.routed_pits)
    if changes.keys().isdisjoint(ROAD_TABLES):  # a block may join the roads at one that is left out
        vars(changed).update(network=mine.network)
    carry_geometry(mine, changed)
    return changed


def with_rows(mine: Mine, rows: Collection[Material], **changes: Any) -> Mine:
    """As `altered`, with these materials in place of their namesakes, as a shift leaves them.

    The two mines share all that digging does not change, so a shift reads no other rows.
    """
    changed = altered(mine, **changes)
    lasting = "_rows", "pit_of", "dug_after", "above", "has_entries", "whole_grades", "moisture"
    vars(changed).update({name: getattr(mine, name) for name in (*lasting, "blasted_rows")})
    if rows:
        materials = list(mine.materials)
        for new in rows:
            materials[next(r for r in mine._rows[new.front] if materials[r].name == new.name)] = new
        vars(changed)["materials"] = tuple(materials)
    return changed


def least_load_t(mine: Mine) -> float:
    """What fills the smallest truck. Less than that is left in the ground."""
    return min(fleet.payload_t for fleet in mine.trucks) - LOAD_SLACK_T


def loadable_materials(mine: Mine) -> list[Material]:
    """Those that still fill a truck."""
    least_t = least_load_t(mine)
    return [material for material in mine.materials if material.tonnes >= least_t]


def is_dug_out(mine: Mine, front: str) -> bool:
    least_t = remnant_t(mine) - LOAD_SLACK_T
    return all(material.tonnes < least_t for material in mine.materials_at(front))


def can_load(excavator: Excavator, fleet: Fleet) -> bool:
    return not excavator.trucks or fleet.name in excavator.trucks


def may_enter(excavator: Excavator, pit: str) -> bool:
    return not excavator.pits or pit in excavator.pits


def loading_minutes(excavator: Excavator, fleet: Fleet) -> float:
    """How long the excavator takes to fill one truck. Its rate must be above 0."""
    return 60 * fleet.payload_t / excavator.rate_tph
