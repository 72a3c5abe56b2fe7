"""A plan and a schedule: what to dig and haul, how good that is, and how it was found.

A plan is for one shift. A schedule has a plan for each of several, and goals that are sums over
them. Both hold only data, by the mine's own names: text is made from them in hybrid/report.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, NamedTuple, TypeVar

from hybrid.mine.calendar import MINUTE, availability
from hybrid.mine.model import Destination, Excavator, Fleet, Mine
from hybrid.printing import Printable
from hybrid.version import VERSION

FOUND = ("optimal", "feasible")
STATUSES = (*FOUND, "infeasible", "no_plan")
LONGEST_LABEL = 200

AnyPlan = TypeVar("AnyPlan", bound="Plan | Schedule")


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


def labelled(result: AnyPlan, label: str | None) -> AnyPlan:
    """None keeps the label that it has."""
    if label is None or one_line(label) == result.label:
        return result
    return replace(result, options={**result.options, "label": one_line(label)})


class Hauled(NamedTuple):
    """The loads of one route in a shift. The excavator and the destination may be blank."""

    excavator: str
    front: str
    material: str
    destination: str
    truck: str
    loads: float
    tonnes: float


def stops(hauled: Iterable[Hauled]) -> list["Assignment"]:
    """Each excavator's fronts, in the order of their last loads."""
    latest = (Assignment(each.excavator, each.front) for each in reversed([*hauled]))
    return [each for each in dict.fromkeys(latest) if each.excavator][::-1]


@dataclass(frozen=True)
class Actual:
    """What had been done when a running shift was planned again.

    Attributes:
        shift_start: when that shift began.
        at: the moment from which its rest is planned.
        hauled: its loads until then, by route, in the order of each route's last load.
        earlier: the same for each whole shift before it that the mine had not been advanced past.
    """

    shift_start: datetime
    at: datetime
    hauled: tuple[Hauled, ...] = ()
    earlier: tuple[tuple[Hauled, ...], ...] = ()


@dataclass(frozen=True)
class Scenario:
    """The shift that was planned, and under which `check` judges the plan.

    Attributes:
        excavators: the names of those that may work.
        grade_tolerance_pct: widens each grade target by this percent of itself.
        hours: the shift's length. None, the default, is the mine's own.
        closed: the fronts that nobody may work (default: none).
        pins: by excavator, the front where it must stand (default: none).
        trucks: by fleet, a count of trucks in place of the mine's own (default: none).
        short_feed: whether the plants' least feed is a goal instead of a rule (default False).
        reserve_pct: the percent of every excavator's and fleet's time that is kept back (default
            0).
        move_minutes: by excavator, the minutes that all its moves take, in a schedule's shift or
            in the plan of a block mine (default: none).
        actual: what was hauled before the plan begins, if it is for the rest of a running shift
            (default: None).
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
    actual: Actual | None = None

    @property
    def hauled(self) -> tuple[Hauled, ...]:
        """In this shift, before the plan begins."""
        return self.actual.hauled if self.actual else ()

    @property
    def from_min(self) -> float:
        """The minute of the shift at which the plan begins."""
        return (self.actual.at - self.actual.shift_start) / MINUTE if self.actual else 0.0

    def shift_hours(self, mine: Mine) -> float:
        """The scenario's own, or else the mine's."""
        return mine.shift_hours if self.hours is None else self.hours

    def hours_left(self, mine: Mine) -> float:
        """Of the shift, when the plan begins."""
        return max(self.shift_hours(mine) - self.from_min / 60, 0.0)

    def truck_count(self, fleet: Fleet) -> float:
        """The scenario's own, or else the fleet's."""
        return self.trucks.get(fleet.name, fleet.count)

    def available(self, mine: Mine, name: str) -> float:
        """The share of the hours left that the calendar leaves to a machine or a destination."""
        if not (first := self.from_min):
            return mine.available(name, hours=self.hours)
        spans = [s for s in availability(mine, name, 1, self.hours) if s.to_min > first]
        shares = ((s.to_min - max(s.from_min, first)) / (spans[-1].to_min - first) for s in spans)
        return sum(part * span.share for part, span in zip(shares, spans, strict=True))

    def digging_hours(self, mine: Mine, excavator: Excavator) -> float:
        """What the calendar, a move and the reserve leave of the shift."""
        hours = self.hours_left(mine) * self.available(mine, excavator.name)
        hours -= self.move_minutes.get(excavator.name, 0.0) / 60
        return max(hours, 0.0) * (1 - self.reserve_pct / 100)

    def working_share(self, mine: Mine, fleet: Fleet) -> float:
        """What its availability, the calendar and the reserve leave of each truck."""
        share = fleet.availability_pct / 100 * self.available(mine, fleet.name)
        return share * (1 - self.reserve_pct / 100)

    def window_t(self, mine: Mine, place: Destination) -> tuple[float, float]:
        """The least and the most that a destination is to get in the whole shift, or infinity."""
        hours = self.shift_hours(mine) * mine.available(place.name, hours=self.hours)
        if place.rate_tph is None:
            return 0.0, room_t(mine, place) if hours else 0.0
        wanted_t = place.rate_tph * hours
        if place.kind != "plant":
            return 0.0, min(wanted_t, room_t(mine, place))
        leeway_t = wanted_t * mine.feed_tolerance_pct / 100
        return max(wanted_t - leeway_t, 0.0), wanted_t + leeway_t


def room_t(mine: Mine, place: Destination) -> float:
    """What a dump's or a stockpile's capacity lets it take in the next shift, or infinity."""
    if place.capacity_t is None or place.kind == "plant":
        return math.inf
    held = mine.materials_at(place.name) if place.kind == "stockpile" else []
    return max(place.capacity_t - sum(ore.tonnes for ore in held), 0.0)


@dataclass(frozen=True)
class Goal:
    """How well a plan meets one goal. Lower is better.

    Attributes:
        name: "feed", "grade", "size", "quota", "stripping", "moves", "cost" or "trips".
        value: what the plan gives, in tonnes; trips and moves are counts, and cost is money.
        bound: a valid lower bound in the same unit, given the goals before this one.
        proven: whether the bound and the value are equal at the plan's resolution.
        best: with an allowance, the lowest value found before later goals spent any of it.
            Otherwise None, the default.
        proved_by: what the proof rests on: "trivial", "lp", "lattice" or a solver's name. Without a
            proof None, the default.
    """

    name: str
    value: float
    bound: float
    proven: bool
    best: float | None = None
    proved_by: str | None = None


@dataclass(frozen=True)
class Assignment:
    """A front where one excavator digs. Its fronts in a shift are listed in the order of work.

    Attributes:
        excavator: its name.
        front: the name of the front, or of the stockpile that it reclaims.
    """

    excavator: str
    front: str


@dataclass(frozen=True)
class Haul:
    """The trips of one fleet on one route.

    Attributes:
        front: where the trucks are loaded.
        material: which of that front's materials they carry.
        destination: the plant, dump or stockpile where they tip.
        truck: the fleet's name.
        trips: how many full loads, a whole number.
    """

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
    """One trip of a timetable.

    Attributes:
        truck: the fleet's name.
        unit: which truck of that fleet, counted from 1.
        start_min: when its loading begins, in minutes from the start of the shift.
        front: where it is loaded.
        material: which of that front's materials it carries.
        destination: the plant, dump or stockpile where it tips.
    """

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

    "front", "out": excavator `name` is `now_at` another front than it `was_at`, or at none.
        Several are joined by commas, and a block mine's plan also lists the new ones as `route`.
        With neither front, its fronts differ in `now` of these shifts.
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


class BasePlan(Printable):
    """What a plan and a schedule share. Each lists its fields itself, as their order is public."""

    status: str
    goals: tuple[Goal, ...]
    options: Mapping[str, Any]
    mine: Mine | None

    def __post_init__(self) -> None:
        if begins := self.actual.shift_start if self.actual else self.mine and self.mine.start:
            object.__setattr__(self, "shift_start", begins)

    @property
    def actual(self) -> Actual | None:
        """What had been hauled, if it was planned from the middle of a shift."""
        plans: Any = getattr(self, "shifts", [self])
        return plans[0].scenario.actual if plans else None

    @property
    def found(self) -> bool:
        """Whether there is anything to work: the status is "optimal" or "feasible"."""
        return self.status in FOUND

    @property
    def label(self) -> str:
        """The option of that name, which heads every page."""
        return label_in(self.options)

    @property
    def values(self) -> dict[str, float]:
        """Each goal's value, in priority order."""
        return {goal.name: goal.value for goal in self.goals}


@dataclass(frozen=True, kw_only=True)
class Plan(BasePlan):
    """One shift's plan, as `solve` gives it. It prints as a report.

    Only `status` and `scenario` are required. The other fields are empty unless stated.

    Attributes:
        status: "optimal", "feasible", "infeasible" (proven so) or "no_plan" (none found in time).
        scenario: the shift that was planned.
        goals: each `Goal`, in priority order. There are none without a plan.
        assignments: the fronts of each excavator that works, in the order of work.
        hauls: the trips on each route. In a running shift, those that are still to do.
        seconds: how long the search took (default 0).
        options: the options that it was made under.
        version: the release that made it (default: this one).
        reason: why there is no plan, or no timetable.
        warnings: doubts about the mine or the search.
        changes: sentences on how it differs from the plan that it started from.
        history: the goals' values and bounds at moments of the search.
        interrupted: whether Ctrl-C ended the search (default False).
        mine: the mine that it is for. None in a plan that was read from a file.
        made_for: a file's record of that mine, by which it is known again.
        timetable: each `Load`, if a timetable was asked for.
        simulation: what the simulator found, in the plans of a simulated grid; otherwise None.
        made_at: the local time in ISO 8601 (default: now), or empty where a file has none.
        differences: the data behind `changes`. It is internal.
        crashed: whether a study's run ended in an error (default False). It is internal.
        shift_start: when the shift begins, if its mine has the setting `start`; otherwise None.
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
    crashed: bool = field(default=False, repr=False, compare=False)
    shift_start: datetime | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class Schedule(BasePlan):
    """The plans of several shifts in a row, as `schedule` gives them. It prints as a report.

    Only `status` is required. The other fields are empty unless stated.

    Attributes:
        status: "optimal" or "feasible". Short feed is a goal, so there always is a schedule.
        goals: each `Goal` over all the shifts, in priority order, with the excavators' moves.
        shifts: a `Plan` for each, whose `mine` is the mine as it stood then.
        seconds: how long the search took (default 0).
        options: the options that it was made under.
        warnings: doubts about the mine or the search.
        changes: sentences on how it differs from the schedule that it started from.
        interrupted: whether Ctrl-C ended the search (default False).
        mine: the mine before the first shift. A schedule that was read from a file has no mines.
        version: the release that made it (default: this one).
        made_for: a file's record of that mine, by which it is known again.
        made_at: the local time in ISO 8601 (default: now), or empty where a file has none.
        differences: the data behind `changes`. It is internal.
        shift_start: when the first shift begins, if the mine has the setting `start`; else None.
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
    shift_start: datetime | None = field(default=None, repr=False, compare=False)


def plain(value: Any) -> Any:
    """As JSON would give it back."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if hasattr(value, "tolist"):  # numpy's numbers and arrays
        return plain(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value
