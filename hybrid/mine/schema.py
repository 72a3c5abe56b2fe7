"""The seven tables, their columns and their limits: what rules, readers and writers share."""

from typing import Literal, NamedTuple

MOST_FRONTS = 20_000
MOST_COLUMNS = 1_000
MOST_CELLS = 10_000_000
MOST_UNPACKED_MB = 200
LONGEST_NAME = 1_000


class Column(NamedTuple):
    """`field` is the attribute in Python, where that differs. `words` are a name's only values."""

    name: str
    kind: Literal["name", "names", "number"]
    help: str
    unit: str = ""
    least: float = 0
    most: float = 0
    optional: bool = False
    field: str = ""
    words: tuple[str, ...] = ()
    refers_to: str = ""

    @property
    def attribute(self) -> str:
        return self.field or self.name


class Table(NamedTuple):
    """`key` names the attributes that no two rows may share."""

    columns: tuple[Column, ...]
    key: tuple[str, ...]
    most_rows: int

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)


def _percent(name: str, help: str, *, optional: bool = True) -> Column:
    return Column(name, "number", help, "%", 0, 100, optional)


def _name(name: str, help: str) -> Column:
    return Column(name, "name", help, field="name")


SETTINGS = (
    Column("shift_hours", "number", "The length of the shift.", "h", 0.001, 999),
    Column("stripping_ratio", "number", "Tonnes of waste wanted per tonne of ore.", "t/t", 0, 999),
    _percent("feed_tolerance_pct", "How far a plant's feed may miss its rate.", optional=False),
    _percent("grade_tolerance_pct", "Widens each grade target by this share of it. Blank is 0."),
)
QUALITY = Column("quality", "number", "A share or a grade. Blank for waste.", "%", 0, 999, True)

TABLES = {
    "settings": Table(
        (
            Column("setting", "name", "Which setting.", words=tuple(s.name for s in SETTINGS)),
            Column("value", "number", "Its value.", most=999),
        ),
        key=("setting",),
        most_rows=100,
    ),
    "excavators": Table(
        (
            _name("excavator", "Its name. A scenario with N excavators takes the first N."),
            Column("rate_tph", "number", "How fast it digs.", "t/h", 0, 1e6),
            Column("pits", "names", "Where it may work, as a|b. Blank is anywhere.", optional=True),
            Column("trucks", "names", "The fleets it loads, as a|b. Blank is all.", optional=True),
        ),
        key=("name",),
        most_rows=200,
    ),
    "trucks": Table(
        (
            _name("truck", "The name of a fleet: trucks of one type."),
            Column("payload_t", "number", "What each trip carries.", "t", 0.1, 1e4),
            Column("count", "number", "How many trucks the fleet has.", "trucks", 0, 1e6),
            _percent("availability_pct", "The share of the shift that they work. Blank is 100."),
        ),
        key=("name",),
        most_rows=100,
    ),
    "destinations": Table(
        (
            _name("destination", "The name of a plant or a dump."),
            Column("kind", "name", "Ore goes to plants, waste to dumps.", words=("plant", "dump")),
            Column(
                "rate_tph",
                "number",
                "What a plant needs, or the most that a dump takes. Blank is a dump without limit.",
                "t/h",
                most=1e6,
                optional=True,
            ),
        ),
        key=("name",),
        most_rows=200,
    ),
    "materials": Table(
        (
            Column("front", "name", "Where one excavator can dig. One row for each material."),
            Column("pit", "name", "The pit that the front lies in.", optional=True),
            _name("material", "The material's name at this front."),
            Column("kind", "name", "Ore or waste.", words=("ore", "waste")),
            Column("tonnes", "number", "How much is ready to dig.", "t", 0, 1e12),
        ),
        key=("front", "name"),
        most_rows=200_000,
    ),
    "targets": Table(
        (
            Column("plant", "name", "The plant that wants this.", refers_to="destinations"),
            Column("quality", "name", "A quality of the materials: size:lump, Fe:lump or Fe."),
            _percent("target_pct", "The value wanted. Give this, min_pct or max_pct."),
            _percent("min_pct", "The lowest value wanted. Replaces target_pct on that side."),
            _percent("max_pct", "The highest value wanted. Replaces target_pct on that side."),
            Column("weight", "number", "Multiplies a miss. Blank is 1.", most=1e6, optional=True),
        ),
        key=("plant", "quality"),
        most_rows=5_000,
    ),
    "cycles": Table(
        (
            Column("front", "name", "Where the route starts.", refers_to="materials"),
            Column("material", "name", "Blank is all at the front; a name wins.", optional=True),
            Column("destination", "name", "Where the route ends.", refers_to="destinations"),
            Column("truck", "name", "The fleet that drives it.", refers_to="trucks"),
            Column("minutes", "number", "One round trip, with loading.", "min", 0.001, 1e6),
        ),
        key=("front", "material", "destination", "truck"),
        most_rows=1_000_000,
    ),
}
ROW_TABLES = {name: table for name, table in TABLES.items() if name != "settings"}
