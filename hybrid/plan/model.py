"""A plan: what to dig and haul, how good that is, and how it was found.

What tells one printed result from another: its label, and when it was made.

A schedule: a plan for each of several shifts, and how good they are together.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, TypeVar

from hybrid.mine.model import Destination, Excavator, Fleet, Mine
from hybrid.version import VERSION

LONGEST_LABEL = 200

Result = TypeVar("Result", bound=Any)  # a plan or a schedule


def now() -> str:
    """The local time with its offset, as in 2025-01-31T09:30:00+01:00."""
    return datetime.now().astimezone().isoformat(timespec="seconds")


def one_line(text: str) -> str:
    """Whatever a shell or an editor left in it, it can then be written to any file."""
    words = text.encode(errors="replace").decode().split()
    return "".join(c for c in " ".join(words) if c >= " " and not "\x7f" <= c <= "\x9f")


def label_in(options: Mapping[str, Any]) -> str:
    label = options.get("label")
    return "" if label is None else one_line(str(label))[:LONGEST_LABEL]


def labelled(result: Result, label: str | None) -> Result:
    """None keeps the label that it has."""
    if label is None or one_line(label) == result.label:
        return result
    return replace(result, options={**result.options, "label": one_line(label)})


@dataclass(frozen=True)
class Scenario:
    """The shift that was planned. `hours` and `trucks` replace the mine's own figures.

    `reserve_pct` of every excavator's and fleet's time is kept back. `move_minutes` is what each
    excavator loses at the start of a schedule's shift, on its way to another front.
    """

    excavators: tuple[str, ...]
    grade_tolerance_pct: float
    hours: float | None = None
    closed: tuple[str, ...] = ()
    pins: Mapping[str, str] = field(default_factory=dict)
    trucks: Mapping[str, float] = field(default_factory=dict)
    short_feed: bool = False
    reserve_pct: float = 0.0
    move_minutes: Mapping[str, float] = field(default_factory=dict)

    def shift_hours(self, mine: Mine) -> float:
        return mine.shift_hours if self.hours is None else self.hours

    def truck_count(self, fleet: Fleet) -> float:
        return self.trucks.get(fleet.name, fleet.count)

    def digging_hours(self, mine: Mine, excavator: Excavator) -> float:
        """What the calendar, a move and the reserve leave of the shift."""
        hours = self.shift_hours(mine) * mine.available(excavator.name)
        hours -= self.move_minutes.get(excavator.name, 0.0) / 60
        return max(hours, 0.0) * (1 - self.reserve_pct / 100)

    def working_share(self, mine: Mine, fleet: Fleet) -> float:
        """What its availability, the calendar and the reserve leave of each truck."""
        share = fleet.availability_pct / 100 * mine.available(fleet.name)
        return share * (1 - self.reserve_pct / 100)

    def window_t(self, mine: Mine, place: Destination) -> tuple[float, float]:
        """The least and the most that a destination is to get. The most may be infinite."""
        hours = self.shift_hours(mine) * mine.available(place.name)
        if place.rate_tph is None:
            return 0.0, math.inf if hours else 0.0
        wanted_t = place.rate_tph * hours
        if place.kind != "plant":
            return 0.0, wanted_t
        leeway_t = wanted_t * mine.feed_tolerance_pct / 100
        return max(wanted_t - leeway_t, 0.0), wanted_t + leeway_t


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

    @property
    def route(self) -> tuple[str, str, str, str]:
        return self.front, self.material, self.destination, self.truck


@dataclass(frozen=True)
class Load:
    """One trip of a timetable: which truck of a fleet begins to be loaded when, and with what."""

    truck: str
    unit: int
    start_min: float
    front: str
    material: str
    destination: str

    @property
    def route(self) -> tuple[str, str, str, str]:
        return self.front, self.material, self.destination, self.truck


@dataclass(frozen=True)
class Progress:
    """The best plan's values and the bounds at one moment, in the order of `Plan.goals`."""

    seconds: float
    values: tuple[float, ...]
    bounds: tuple[float, ...]


@dataclass(frozen=True)
class Change:
    """One difference from a start. A schedule's has the shifts that it is about. By `kind`:

    "front", "out": excavator `name` is `now_at` another front than it `was_at`, or at none
    "haul": the trips on `route`, `now` against what it `was`
    "trips": `now` trips were added, and `was` were dropped
    "tonnes", "count": the value of the goal `name`
    "worked": these shifts of the start are done, and `now` are left
    "new": the start did not reach these shifts
    "none": nothing differs
    """

    kind: str
    name: str = ""
    was_at: str = ""
    now_at: str = ""
    route: tuple[str, ...] = ()
    was: float = 0
    now: float = 0
    first_shift: int = 0
    last_shift: int = 0


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The result of `solve`.

    `status` is "optimal", "feasible", "infeasible" (proven so) or "no_plan" (none found in time).
    The last two have a `reason` and no goals. `changes` tells the differences from a start plan.
    The sentences are made from `differences`, which is internal.
    A plan that was read from a file has no `mine`; `made_for` is the file's record of it.
    `timetable` is empty unless one was asked for, and `simulation` comes from a simulated grid.
    `made_at` is a time in ISO 8601, or empty where a file has none.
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
    timetable: tuple[Load, ...] = field(default=(), repr=False)
    simulation: Mapping[str, Any] | None = field(default=None, repr=False)
    made_at: str = field(default_factory=now, repr=False, compare=False)
    differences: tuple[Change, ...] = field(default=(), repr=False, compare=False)

    @property
    def found(self) -> bool:
        return self.status in ("optimal", "feasible")

    @property
    def label(self) -> str:
        """The option of that name, which heads every page."""
        return label_in(self.options)

    @property
    def values(self) -> dict[str, float]:
        """Each goal's value, in priority order."""
        return {goal.name: goal.value for goal in self.goals}

    def __str__(self) -> str:
        return self._text(details=False)

    def details(self) -> str:
        """What `--details` prints."""
        return self._text(details=True)

    def _text(self, details: bool) -> str:
        from hybrid.report.text import plan_text  # which itself needs this module

        return plan_text(self, details)


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """The result of `schedule`. Its goals are sums over the shifts.

    `status` is "optimal" or "feasible": short feed is a goal, so there always is a schedule. Each
    shift's `mine` is the mine as it stood then. One that was read from a file has no mines, and
    `made_for` is the file's record of the first. `made_at` and `differences` are as in a plan.
    """

    status: str
    goals: tuple[Goal, ...] = ()
    shifts: tuple[Plan, ...] = ()
    seconds: float = 0.0
    options: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    changes: tuple[str, ...] = ()
    interrupted: bool = False
    mine: Mine | None = field(default=None, repr=False, compare=False)
    version: str = VERSION
    made_for: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)
    made_at: str = field(default_factory=now, repr=False, compare=False)
    differences: tuple[Change, ...] = field(default=(), repr=False, compare=False)

    @property
    def found(self) -> bool:
        return self.status in ("optimal", "feasible")

    @property
    def label(self) -> str:
        """The option of that name, which heads every page."""
        return label_in(self.options)

    @property
    def values(self) -> dict[str, float]:
        """Each goal's value, in priority order."""
        return {goal.name: goal.value for goal in self.goals}

    def __str__(self) -> str:
        return self._text(details=False)

    def details(self) -> str:
        """What `--details` prints."""
        return self._text(details=True)

    def _text(self, details: bool) -> str:
        from hybrid.report.text import schedule_text  # which itself needs this module

        return schedule_text(self, details)


def plain(value: Any) -> Any:
    """As JSON would give it back."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if hasattr(value, "tolist"):  # numpy's numbers and arrays
        return plain(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value
