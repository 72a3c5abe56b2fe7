"""A valid mine, and the classes of its rows."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from hybrid.errors import InputError, shown
from hybrid.mine.rules import validate
from hybrid.mine.schema import (
    ROW_TABLES,
    Cycle,
    Destination,
    Draft,
    Excavator,
    Fleet,
    Material,
    Target,
)

__all__ = ["Cycle", "Destination", "Excavator", "Fleet", "Material", "Mine", "Target"]


@dataclass(frozen=True, kw_only=True)
class Mine(Draft):
    """Everything that a shift is planned from. Making one raises InputError unless it is valid.

    `warnings` holds what had to be assumed when the mine was read from files.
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
