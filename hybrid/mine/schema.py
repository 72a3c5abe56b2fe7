"""A mine's tables in its planners' words: a class for each table, and a field for each column.

The reader, the writer, the template, the rules on ranges and names, and `help()` all follow from
these fields. To add a column, put a field last in its class, with a default. Give it
`added_later=True` if a stored mine could have notes under that heading, so that such a mine still
opens. A setting or a table is a new field of `MineFields`. Other words for a heading are optional,
and go in tables/vocabulary.py.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from numbers import Real
from typing import Annotated

from hybrid.mine.columns import (
    ColumnSpec,
    TableSpec,
    columns_of,
    flag,
    moment,
    name_list,
    number,
    percent,
    row,
    tables_in,
    text,
    word,
)
from hybrid.mine.names import Names
from hybrid.mine.qualities import Ratio, is_ratio_name, parse_ratio

MOST_FRONTS = 20_000  # without a place
MOST_MATERIALS = 501_000  # half a million blocks, with room for stockpiles
MOST_COLUMNS = 1_000
LONGEST_NAME = 1_000
LAST_SHIFT = 100_000
LAST_UNDATED = 20_000  # where a date may stand for a shift: a spreadsheet keeps 2027 as 46388
FARTHEST_M = 1e8

MONEY_PER_H = "$/h"  # in any one currency

AXES = ("x", "y", "z")
PLACE_COLUMNS = (*AXES, "entry")
ROAD_TABLES = ("roads", "speeds")

_MTBF = number(
    "For `simulate`: the mean time from a repair to a breakdown.", "h", 0.01, 1e6, added_later=True
)
_MTTR = number("For `simulate`: the mean time that a repair takes.", "h", 0, 1e6, added_later=True)
_COST = number(
    "What an hour of one machine's work costs, in any one currency.",
    MONEY_PER_H,
    0,
    1e9,
    added_later=True,
    effect="plans have the goal cost",
)
_FUEL = number(
    "The fuel that one machine burns at work.",
    "L/h",
    0,
    1e6,
    added_later=True,
    effect="reports add up the fuel",
)


def _coordinate(help: str) -> ColumnSpec:
    return number(help, "m", -FARTHEST_M, FARTHEST_M, added_later=True)


@row
class Excavator:
    """A loading machine, which works at up to `fronts_per_shift` fronts in a shift."""

    name: Annotated[
        str, text("Its name. A scenario with N excavators takes the first N.", name="excavator")
    ]
    rate_tph: Annotated[float, number("How fast it digs.", "t/h", 0, 1e6)]
    pits: Annotated[
        Sequence[str], name_list("Where it may work, as a|b. Blank is anywhere.", "materials.pit")
    ] = ()
    trucks: Annotated[
        Sequence[str], name_list("The fleets it loads, as a|b. Blank is all.", "trucks.truck")
    ] = ()
    mtbf_h: Annotated[float | None, _MTBF] = None
    mttr_h: Annotated[float | None, _MTTR] = None
    starts_at: Annotated[
        str,
        text(
            "The front where it stands now. Among equal plans it stays.",
            "materials.front",
            added_later=True,
        ),
    ] = ""
    cost_per_h: Annotated[float | None, _COST] = None
    fuel_lph: Annotated[float | None, _FUEL] = None


@row
class Fleet:
    """Trucks of one type."""

    name: Annotated[str, text("The name of a fleet: trucks of one type.", name="truck")]
    payload_t: Annotated[float, number("What each trip carries.", "t", 0.1, 1e4)]
    count: Annotated[float, number("How many trucks the fleet has.", "trucks", 0, 1e6)]
    availability_pct: Annotated[
        float,
        percent("The share of the shift that they work. Blank is 100.", refuses_fractions=True),
    ] = 100.0
    mtbf_h: Annotated[float | None, _MTBF] = None
    mttr_h: Annotated[float | None, _MTTR] = None
    cost_per_h: Annotated[float | None, _COST] = None
    fuel_lph: Annotated[float | None, _FUEL] = None
    fixed_min: Annotated[
        float | None,
        number("For roads: spotting, loading and tipping.", "min", 0, 999, added_later=True),
    ] = None


@row
class Destination:
    """A "plant", a "dump" or a "stockpile". The last two take any tonnage without a rate."""

    name: Annotated[str, text("The name of a plant, a dump or a stockpile.", name="destination")]
    kind: Annotated[
        str,
        word("Ore goes to plants and stockpiles, waste to dumps.", "plant", "dump", "stockpile"),
    ]
    rate_tph: Annotated[
        float | None,
        number(
            "What a plant needs, or the most that a dump or a stockpile takes. Blank is no limit.",
            "t/h",
            0,
            1e6,
        ),
    ] = None
    min_t: Annotated[
        float | None,
        number(
            "What a stockpile keeps. Blank is nothing.",
            "t",
            0,
            1e12,
            added_later=True,
            effect="stockpiles keep that much",
        ),
    ] = None
    capacity_t: Annotated[
        float | None,
        number(
            "The most that a stockpile holds, or the room left in a dump. Blank is no limit.",
            "t",
            0,
            1e12,
            added_later=True,
            effect="stockpiles and dumps are filled no further",
        ),
    ] = None


@row
class Material:
    """The "ore" or "waste" of one name at one front. `Mine.units` has its qualities' units."""

    front: Annotated[str, text("Where one excavator can dig. One row for each material.")]
    name: Annotated[str, text("The material's name at this front.", name="material")]
    kind: Annotated[str, word("Ore or waste.", "ore", "waste")]
    tonnes: Annotated[float, number("How much is ready to dig.", "t", 0, 1e12)]
    qualities: Mapping[str, float] = field(
        default_factory=dict,
        metadata={
            "help": "Its grades and size shares by name, such as Fe, size:lump and Fe:lump (Fe"
            " within that range). In %, unless `Mine.units` or the name, as in 'Au (g/t)',"
            " gives a unit."
        },
    )
    pit: Annotated[str, text("The pit that the front lies in.", after="front")] = ""
    dig_after: Annotated[
        Sequence[str],
        name_list(
            "The fronts that must be dug out before this one, as a|b.",
            "materials.front",
            added_later=True,
        ),
    ] = ()
    x: Annotated[float | None, _coordinate("The easting of the front's centre.")] = None
    y: Annotated[float | None, _coordinate("Its northing. One row of a front is enough.")] = None
    z: Annotated[float | None, _coordinate("Its elevation. Give all three, or none.")] = None
    entry: Annotated[
        bool,
        flag(
            "Yes where a block has an open face. With reach_m, others open as a neighbour goes.",
            added_later=True,
        ),
    ] = False
    available_from: Annotated[
        float | date | str | None,
        moment(
            "When its blast is ready to dig: a shift's number, or a date and time.",
            most=LAST_UNDATED,
            added_later=True,
            effect="a front gets no excavator before then",
        ),
    ] = None

    def quality_pct(self, quality: str) -> float | None:
        """The quality as given, or a whole-ore grade worked out from the size ranges, or None."""
        if quality in self.qualities:
            return self.qualities[quality]
        ranges = [name[len("size:") :] for name in self.qualities if name.startswith("size:")]
        shares = {name: self.qualities[f"size:{name}"] for name in ranges}
        graded = [name for name in ranges if shares[name] > 0]
        if not graded or any(f"{quality}:{name}" not in self.qualities for name in graded):
            return None
        content = sum(shares[name] * self.qualities[f"{quality}:{name}"] for name in graded)
        return content / 100


@row
class Target:
    """What a plant wants of one quality, or of a ratio of grades.

    The three values are in the quality's own unit, despite their names. Only where that is % do
    they end at 100.
    """

    plant: Annotated[str, text("The plant that wants this.", "destinations.destination")]
    quality: Annotated[str, text("A quality, such as size:lump or Fe, or a ratio: SiO2/MgO.")]
    target_pct: Annotated[
        float | None, percent("The value wanted. Give this, min_pct or max_pct.")
    ] = None
    min_pct: Annotated[
        float | None, percent("The lowest value wanted. Replaces target_pct on that side.")
    ] = None
    max_pct: Annotated[
        float | None, percent("The highest value wanted. Replaces target_pct on that side.")
    ] = None
    weight: Annotated[
        float, number("Multiplies a miss. Blank is 1.", "", 0, 1e6, is_ratio=True)
    ] = 1.0

    @property
    def is_size(self) -> bool:
        return self.quality.startswith("size:")

    def band_pct(self, grade_tolerance_pct: float) -> tuple[float | None, float | None]:
        """The lowest and highest value that cost nothing; None where a side is open."""
        widening = 0.0 if self.is_size else grade_tolerance_pct / 100
        low = self.target_pct if self.min_pct is None else self.min_pct
        high = self.target_pct if self.max_pct is None else self.max_pct
        return (
            None if low is None else low * (1 - widening),
            None if high is None else high * (1 + widening),
        )


@row
class Cycle:
    """A route and its round trip. Without `material` it serves every material of the front."""

    front: Annotated[
        str,
        text("Where it starts: a front, or else its pit.", "materials.front"),
    ]
    destination: Annotated[str, text("Where the route ends.", "destinations.destination")]
    truck: Annotated[str, text("The fleet that drives it.", "trucks.truck")]
    minutes: Annotated[float, number("One round trip, with loading.", "min", 0.001, 1e6)]
    material: Annotated[str, text("Blank is all at the front; a name wins.", after="front")] = ""


@row
class Outage:
    """A row of the calendar: how much of an excavator, a fleet or a destination there is.

    It has either `shift`, or `start` and `end`. Of a row by shift, `end` gives the last shift.
    """

    shift: Annotated[
        float | None, number("The first shift of it, counting from 1.", "", 1, LAST_SHIFT)
    ] = None
    name: Annotated[
        str,
        text(
            "An excavator, a fleet or a destination.",
            *("excavators.excavator", "trucks.truck", "destinations.destination"),
            is_needed=True,
        ),
    ] = ""
    available_pct: Annotated[
        float | None,
        percent(
            "What is left of its hours, trucks or rate. With dates, blank is 0.",
            refuses_fractions=True,
        ),
    ] = None
    last_shift: Annotated[
        float | None,
        number("The last shift of it. Blank is the first.", "", 1, LAST_SHIFT, after="shift"),
    ] = None
    start: Annotated[
        date | str | None,
        moment("When it begins, as 2027-01-04 06:00, in place of the shifts.", added_later=True),
    ] = None
    end: Annotated[
        date | str | None,
        moment("When it is over. A day alone counts whole.", added_later=True),
    ] = None

    @property
    def final_shift(self) -> float:
        """0 for a row with dates."""
        return (self.shift or 0) if self.last_shift is None else self.last_shift


def _end(row: Outage) -> object:
    given = vars(row)["end"]
    return row.final_shift if given is None and row.shift is not None else given


def _set_end(row: Outage, end: object) -> None:
    is_shift = row.shift is not None and isinstance(end, Real)  # as `replace` hands it back
    vars(row)["end"] = None if is_shift else end


# Before it was a column, `end` was the last shift of every row, and programs may still ask for it.
Outage.end = property(_end, _set_end)  # type: ignore[assignment]


@row
class Quota:
    """Tonnes that the long-term plan wants. It counts the hauls that match each name it gives."""

    pit: Annotated[str, text("The pit that they come from. Blank is any.", "materials.pit")] = ""
    kind: Annotated[
        str, word("Rehandle is ore from a stockpile. Blank is any.", "ore", "waste", "rehandle")
    ] = ""
    destination: Annotated[
        str, text("Where they go. Blank is anywhere.", "destinations.destination")
    ] = ""
    tonnes: Annotated[float, number("How much is still due.", "t", 0, 1e12, is_needed=True)] = 0.0
    by_shift: Annotated[
        float | date | str,
        moment(
            "Due by the end of this shift, or of a date's last. The next shift is 1.",
            least=1,
            most=LAST_UNDATED,
            is_needed=True,
        ),
    ] = 1


@row
class Road:
    """A stretch of road. An end that names no front, pit or destination is a junction."""

    start: Annotated[str, text("A front, a pit, a destination or a junction.", name="from")]
    end: Annotated[str, text("The road's other end.", name="to")]
    length_m: Annotated[float, number("Its length along the road.", "m", 0, 1e6)]
    grade_pct: Annotated[
        float, number("Its rise from the first end to the other. Blank is level.", "%", -100, 100)
    ] = 0.0
    limit_kmh: Annotated[
        float | None, number("Its speed limit. Blank is none.", "km/h", 0.1, 999)
    ] = None
    one_way: Annotated[bool, flag("Yes where trucks may not drive it the other way.")] = False


@row
class Speed:
    """How fast a fleet drives on one grade. Between two rows, the speed lies on their line."""

    truck: Annotated[str, text("The fleet that drives so fast.", "trucks.truck")]
    grade_pct: Annotated[float, number("The grade. Downhill is below 0.", "%", -100, 100)]
    loaded_kmh: Annotated[float, number("The speed with a load.", "km/h", 0.1, 999)]
    empty_kmh: Annotated[float, number("The speed without one.", "km/h", 0.1, 999)]


@dataclass(frozen=True, kw_only=True)
class MineFields:
    """A mine's settings and tables before validation. A `Mine` is one that has passed the rules."""

    shift_hours: Annotated[float, number("The length of the shift.", "h", 0.001, 999)]
    stripping_ratio: Annotated[
        float, number("Tonnes of waste wanted per tonne of ore.", "t/t", 0, 999, is_ratio=True)
    ]
    feed_tolerance_pct: Annotated[float, percent("How far a plant's feed may miss its rate.")]
    grade_tolerance_pct: Annotated[
        float, percent("Widens each grade target by this share of it. Blank is 0.")
    ] = 0.0
    excavators: Annotated[Sequence[Excavator], TableSpec(("name",), 200)]
    trucks: Annotated[Sequence[Fleet], TableSpec(("name",), 100)]
    destinations: Annotated[Sequence[Destination], TableSpec(("name",), 200)]
    materials: Annotated[Sequence[Material], TableSpec(("front", "name"), MOST_MATERIALS)]
    targets: Annotated[
        Sequence[Target],
        TableSpec(("plant", "quality"), 5_000, True, ("target_pct", "min_pct", "max_pct")),
    ]
    cycles: Annotated[
        Sequence[Cycle],
        TableSpec(("front", "material", "destination", "truck"), 1_000_000, is_needed=True),
    ] = ()
    name: str = field(default="", compare=False, metadata={"help": "What reports call the mine."})
    warnings: tuple[str, ...] = field(
        default=(),
        compare=False,
        repr=False,
        metadata={"help": "What had to be assumed when the mine was read from files."},
    )
    units: Mapping[str, str] = field(
        default_factory=dict,
        metadata={"help": "The unit of each quality that is not in %, such as {'Au': 'g/t'}."},
    )
    grade_basis: Annotated[
        str,
        word("Dry weighs grades by the tonnes less their moisture. Blank is wet.", "wet", "dry"),
    ] = ""
    move_minutes: Annotated[
        float, number("For `schedule`: what a move to another front takes.", "min", 0, 1e5)
    ] = 0.0
    pit_move_minutes: Annotated[
        float | None, number("What a move to another pit takes. Blank is the same.", "min", 0, 1e5)
    ] = None
    calendar: Annotated[Sequence[Outage], TableSpec(("shift", "name"), 100_000)] = ()
    advanced_by: Annotated[
        str, text("Written by `advance`, to know the shifts that it has taken out. Leave it.")
    ] = field(default="", compare=False, repr=False)
    fronts_per_shift: Annotated[
        int, number("The most fronts that an excavator works in a shift. Blank is 1.", "", 1, 100)
    ] = 1
    remnant_t: Annotated[
        float | None,
        number("With less than this, a front is dug out. Blank is one load.", "t", 0.001, 1e9),
    ] = None
    reach_m: Annotated[
        float | None,
        number("Blocks this near in plan are neighbours, or cover each other.", "m", 0.01, 1e5),
    ] = None
    move_kmh: Annotated[
        float | None,
        number("How fast an excavator walks. Blank is no time for distance.", "km/h", 0.001, 999),
    ] = None
    cutoff: Annotated[
        str, text("Where a table gives no kind, what makes it ore, as in Cu >= 0.3.")
    ] = ""
    quotas: Annotated[
        Sequence[Quota],
        TableSpec(("pit", "kind", "destination", "by_shift"), 1_000, may_repeat=True),
    ] = ()
    least_parcel_t: Annotated[
        float,
        number(
            "The least that a shift sends of a material to one place, unless that ends it.",
            "t",
            0,
            1e9,
        ),
    ] = 0.0
    start: Annotated[
        date | str | None, moment("When the first shift begins, as 2027-01-04 06:00.")
    ] = None
    shifts_per_day: Annotated[
        int | None, number("So many follow each day's start. Blank is no gaps.", "", 1, 999)
    ] = None
    shift_of_day: Annotated[
        int, number("Which of shifts_per_day begins at start. Blank is 1.", "", 1, 999)
    ] = 1
    shifts_uncounted: int = field(
        default=0,
        compare=False,
        repr=False,
        metadata={"help": "Internal: what is still to be taken off the shifts in available_from."},
    )

    @cached_property
    def outages(self) -> dict[str, list[Outage]]:
        """The calendar's rows, by name."""
        outages: dict[str, list[Outage]] = {}
        for outage in self.calendar:
            outages.setdefault(outage.name, []).append(outage)
        return outages

    @cached_property
    def blasted_rows(self) -> list[int]:
        """Where in the materials an `available_from` may be found."""
        return [row for row, m in enumerate(self.materials) if m.available_from is not None]

    roads: Annotated[
        Sequence[Road],
        TableSpec(("start", "end"), 100_000, told_apart_by=("length_m", "grade_pct", "limit_kmh")),
    ] = ()
    speeds: Annotated[Sequence[Speed], TableSpec(("truck", "grade_pct"), 10_000)] = ()

    @cached_property
    def pit_of(self) -> dict[str, str]:
        """Each front's pit, in the order of the materials table."""
        return {material.front: material.pit for material in self.materials}

    @cached_property
    def dug_after(self) -> dict[str, tuple[str, ...]]:
        """For each front that has any, the fronts that its `dig_after` names."""
        above: dict[str, tuple[str, ...]] = {}
        for m in self.materials:
            if m.dig_after:
                above[m.front] = tuple(dict.fromkeys([*above.get(m.front, ()), *m.dig_after]))
        return above

    @cached_property
    def routed_pits(self) -> frozenset[str]:
        """The pits that the cycles name. A name that is also a front's means that front."""
        return frozenset({c.front for c in self.cycles if c.front not in self.pit_of} - {""})

    @cached_property
    def stockpiles(self) -> frozenset[str]:
        """Each is a destination, and the front of the same name."""
        return frozenset(place.name for place in self.destinations if place.kind == "stockpile")

    @cached_property
    def quality_names(self) -> dict[str, None]:
        """The qualities that the materials give, in the order of their columns."""
        return dict.fromkeys(name for material in self.materials for name in material.qualities)

    @cached_property
    def whole_grades(self) -> Names:
        """The grades of the whole ore that are given, or can be worked out from the ranges."""
        elements = (name.partition(":")[0] for name in self.quality_names)
        return Names(element for element in elements if element != "size")

    @cached_property
    def moisture(self) -> str:
        """The quality that gives the water in the ore, as it is spelt, or nothing."""
        return self.whole_grades.spelt("moisture") if "moisture" in self.whole_grades else ""

    def unit(self, quality: str) -> str:
        """Nothing for percent. An element has one unit, in all size ranges."""
        return self._element_units.get(quality.partition(":")[0], "")

    @cached_property
    def _element_units(self) -> dict[str, str]:
        return {name.partition(":")[0]: unit for name, unit in self.units.items()}

    def is_percentage(self, quality: str) -> bool:
        return not (self.unit(quality) or is_ratio_name(quality))

    def ratio(self, quality: str) -> Ratio | None:
        """The quality as a formula, if it is one and the materials give each of its grades."""
        ratio, grades = parse_ratio(quality), self.whole_grades
        if ratio is None or not all(name in grades for name in ratio.grades):
            return None
        return Ratio(*(tuple((f, grades.spelt(name)) for f, name in side) for side in ratio))


SETTINGS = columns_of(MineFields)
ROW_TABLES = dict(tables_in(MineFields))
SETTING = text("Which setting.", name="setting", words=tuple(s.name for s in SETTINGS))
VALUE = number("Its value.", "", 0, 999, name="value")
QUALITY = number("A share or a grade. Blank for waste.", "%", 0, 999, name="quality", optional=True)
TABLES = {"settings": TableSpec(("setting",), 100, columns=(SETTING, VALUE)), **ROW_TABLES}


def definers(column: ColumnSpec) -> list[tuple[str, ColumnSpec]]:
    """The tables and columns that define the names in this column."""
    places = (place.split(".") for place in column.refers_to)
    return [(table, TABLES[table].column(name)) for table, name in places]


def known_names(mine: MineFields, column: ColumnSpec) -> dict[str, None]:
    """The names that this column may hold, in the order of their rows."""
    names = (getattr(r, c.attribute) for table, c in definers(column) for r in getattr(mine, table))
    return dict.fromkeys(filter(None, names))
