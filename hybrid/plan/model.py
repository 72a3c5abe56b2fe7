"""A plan: what to dig and haul, how good that is, and how it was found."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from hybrid.mine.model import Fleet, Mine
from hybrid.version import VERSION


@dataclass(frozen=True)
class Scenario:
    """The shift that was planned. `hours` and `trucks` replace the mine's own figures."""

    excavators: tuple[str, ...]
    grade_tolerance_pct: float
    hours: float | None = None
    closed: tuple[str, ...] = ()
    pins: Mapping[str, str] = field(default_factory=dict)
    trucks: Mapping[str, float] = field(default_factory=dict)

    def shift_hours(self, mine: Mine) -> float:
        return mine.shift_hours if self.hours is None else self.hours

    def truck_count(self, fleet: Fleet) -> float:
        return self.trucks.get(fleet.name, fleet.count)


@dataclass(frozen=True)
class Goal:
    """One goal's value, a valid lower bound, and whether that bound lies in the value's level.

    `best` is set where the goal has an allowance: the lowest value found before later goals spent
    any of it. `proved_by` is what a proof rests on: "trivial", "lp", "lattice" or a solver's name.
    """

    name: str
    value: float
    bound: float
    proven: bool
    best: float | None = None
    proved_by: str | None = None


@dataclass(frozen=True)
class Assignment:
    excavator: str
    front: str


@dataclass(frozen=True)
class Haul:
    front: str
    material: str
    destination: str
    truck: str
    trips: int


@dataclass(frozen=True)
class Progress:
    """The best plan's values and the bounds at one moment, in the order of `Plan.goals`."""

    seconds: float
    values: tuple[float, ...]
    bounds: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The result of `solve`.

    `status` is "optimal", "feasible", "infeasible" (proven so) or "no_plan" (none found in time).
    The last two have a `reason` and no goals. `changes` lists the differences from a start plan.
    A plan that was read from a file has no `mine`; `made_for` is the file's record of it.
    """

    status: str
    scenario: Scenario
    goals: tuple[Goal, ...] = ()
    assignments: tuple[Assignment, ...] = ()
    hauls: tuple[Haul, ...] = ()
    seconds: float = 0.0
    options: Mapping[str, Any] = field(default_factory=dict)
    version: str = VERSION
    reason: str = ""
    warnings: tuple[str, ...] = ()
    changes: tuple[str, ...] = ()
    history: tuple[Progress, ...] = ()
    interrupted: bool = False
    mine: Mine | None = field(default=None, repr=False, compare=False)
    made_for: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)

    @property
    def found(self) -> bool:
        return self.status in ("optimal", "feasible")

    @property
    def values(self) -> dict[str, float]:
        """Each goal's value, in priority order."""
        return {goal.name: goal.value for goal in self.goals}

    def __str__(self) -> str:
        from hybrid.report.text import plan_text  # which itself needs this module

        return plan_text(self)
