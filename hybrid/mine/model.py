"""A mine, in its planners' words. One class for each table."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from hybrid.errors import InputError, shown
from hybrid.mine.rules import validate


@dataclass(frozen=True)
class Excavator:
    """Empty `pits` means that it may work anywhere, and empty `trucks` that it loads any fleet."""

    name: str
    rate_tph: float
    pits: Sequence[str] = ()
    trucks: Sequence[str] = ()

    def __post_init__(self) -> None:
        for name in ("pits", "trucks"):
            names = getattr(self, name)
            if isinstance(names, str):  # one name, not a sequence of letters
                names = [names] if names else []
            if isinstance(names, Iterable):
                object.__setattr__(self, name, tuple(names))


@dataclass(frozen=True)
class Fleet:
    """Trucks of one type."""

    name: str
    payload_t: float
    count: float
    availability_pct: float = 100.0


@dataclass(frozen=True)
class Destination:
    """A "plant" or a "dump". A dump without a rate takes any tonnage."""

    name: str
    kind: str
    rate_tph: float | None = None


@dataclass(frozen=True)
class Material:
    """The "ore" or "waste" of one name at one front, with its qualities in percent."""

    front: str
    name: str
    kind: str
    tonnes: float
    qualities: Mapping[str, float] = field(default_factory=dict)
    pit: str = ""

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


@dataclass(frozen=True)
class Target:
    """What a plant wants of one quality. `min_pct` and `max_pct` replace `target_pct` on a side."""

    plant: str
    quality: str
    target_pct: float | None = None
    min_pct: float | None = None
    max_pct: float | None = None
    weight: float = 1.0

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


@dataclass(frozen=True)
class Cycle:
    """A route and its round trip. Without `material` it serves every material of the front."""

    front: str
    destination: str
    truck: str
    minutes: float
    material: str = ""


ROW_TYPES: dict[str, type] = {
    "excavators": Excavator,
    "trucks": Fleet,
    "destinations": Destination,
    "materials": Material,
    "targets": Target,
    "cycles": Cycle,
}


@dataclass(frozen=True, kw_only=True)
class Mine:
    """Everything that a shift is planned from. Making one raises InputError unless it is valid.

    `warnings` holds what had to be assumed when the mine was read from files.
    """

    shift_hours: float
    stripping_ratio: float
    feed_tolerance_pct: float
    grade_tolerance_pct: float = 0.0
    excavators: Sequence[Excavator]
    trucks: Sequence[Fleet]
    destinations: Sequence[Destination]
    materials: Sequence[Material]
    targets: Sequence[Target]
    cycles: Sequence[Cycle]
    name: str = field(default="", compare=False)
    warnings: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        faults = []
        for table, row_type in ROW_TYPES.items():
            given = getattr(self, table)
            rows = tuple(given) if isinstance(given, Iterable) else None
            object.__setattr__(self, table, rows)
            strays = [given] if rows is None else [r for r in rows if not isinstance(r, row_type)]
            if strays:
                wanted = f"a list of {row_type.__name__} objects"
                faults.append(f"{table}: expected {wanted}, got {shown(strays[0])}")
        if faults:
            raise InputError(*faults)
        validate(self)

    @cached_property
    def pit_of(self) -> dict[str, str]:
        """Each front's pit, in the order of the materials table."""
        return {material.front: material.pit for material in self.materials}

    @cached_property
    def _minutes(self) -> dict[tuple[str, str, str, str], float]:
        return {(c.front, c.material, c.destination, c.truck): c.minutes for c in self.cycles}

    def cycle_minutes(
        self, front: str, material: str, destination: str, truck: str
    ) -> float | None:
        """The cycle time of a haul, or None where there is no route."""
        named = self._minutes.get((front, material, destination, truck))
        return self._minutes.get((front, "", destination, truck)) if named is None else named
