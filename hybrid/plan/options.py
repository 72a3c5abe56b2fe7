"""What the user asks of a search: the shift, the priorities and the limits.

`Options` checks all that needs no mine as it is made, and `Options.scenario` then finds the names
in a mine. A schedule has the same options, and one more goal.
"""

import math
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from inspect import cleandoc
from numbers import Integral, Real
from typing import Any, ClassVar, Self, TypeVar

from exact.model.levels import Ranking
from hybrid.errors import InputError, nearest, shown
from hybrid.mine.blocks import is_block_mine
from hybrid.mine.model import Mine, may_enter
from hybrid.plan.constraints import ready_from, without_face
from hybrid.plan.depletion import midway
from hybrid.plan.goals import (
    DEFAULT_RESOLUTION_T,
    GOALS,
    MOVES,
    SCHEDULE_GOALS,
    GoalDefinition,
    optional_goals,
)
from hybrid.plan.model import LONGEST_LABEL, Actual, Plan, Scenario, Schedule, one_line, plain
from hybrid.wording import number

METHODS = ("hybrid", "heuristic", "exact")
SOLVERS = ("cbc", "gurobi", "cplex", "highs")
PROVERS = ("auto", "lattice", "milp")
FINEST_RESOLUTION_T = 0.001
DEFAULT_SECONDS = 10.0
LARGEST_FIGURE = 1e20  # of a shift, so that products of such figures stay finite

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of a search, where nothing else is said of them. A bad one raises InputError.

    The shift:
        excavators: a count N for the mine's first N, or their names (default: all).
        grade_tolerance_pct: widens each grade target by this percent of itself (default: the
            mine's).
        without: the names of excavators to take out (default: none).
        close: the names of fronts or pits that nobody may work (default: none).
        pin: by excavator, the front where it must stand, as in {"E1": "F2"} (default: none).
        trucks: by fleet, its number of trucks, as in {"T135": 9} (default: the mine's).
        hours: the length of the shift (default: the mine's).
        reserve_pct: the percent of every excavator's and fleet's time that is kept back for delays
            (default 0).
        short_feed: lets plants go short, and makes the shortfall the goal "feed" (default False; in
            a schedule, on a block mine and with `actual` it is always True).
        whole_trucks: gives the best plan found that has a timetable for whole trucks (default
            False).

    The priorities:
        order: these goals first, then the rest (default: "grade", "size", "quota", "stripping",
            "moves", "cost", "trips"). "quota" and "cost" exist where the mine has them, and "moves"
            in a schedule or on a block mine. "feed" leads unless it is named.
        allow: by goal, what later goals may spend of it: an amount in the goal's unit, or a share
            of its best value, as in {"stripping": 50, "size": "1%"} (default: nothing).
        resolution: the step in tonnes at which goals are compared (default 0.1).

    The search:
        method: "hybrid" (default), "heuristic", which uses no MILP solver, or "exact", which uses
            nothing else.
        solver: the MILP solver: "cbc" (default), "gurobi", "cplex" or "highs".
        prover: what proves the goals: "lattice", with no MILP solver, "milp", with no lattice tree,
            or "auto", with both (default).
        time_limit: wall seconds for all the goals (default 10, or none if one of the next two is
            given).
        stage_limit: wall seconds for each goal (default: none).
        iterations: a limit on work instead of time, so that a seed repeats exactly (default: none).
        seed: a whole number that seeds the random choices (default 0).
        jobs: the number of cores (default: all).

    The reports:
        label: up to 200 characters that head every page of the reports (default: none).
    """

    known_goals: ClassVar[Mapping[str, GoalDefinition]] = GOALS  # a schedule has one more

    excavators: int | Sequence[str] | None = None
    grade_tolerance_pct: float | None = None
    without: Sequence[str] = ()
    close: Sequence[str] = ()
    pin: Mapping[str, str] = field(default_factory=dict)
    trucks: Mapping[str, float] = field(default_factory=dict)
    hours: float | None = None

    order: Sequence[str] = ()
    allow: Mapping[str, float | str] = field(default_factory=dict)
    resolution: float = DEFAULT_RESOLUTION_T

    method: str = "hybrid"
    solver: str = "cbc"
    time_limit: float | None = None
    stage_limit: float | None = None
    iterations: int | None = None
    seed: int = 0
    jobs: int | None = None

    short_feed: bool = False
    reserve_pct: float = 0.0
    whole_trucks: bool = False
    prover: str = "auto"
    label: str = ""

    _mine_goals: tuple[str, ...] | None = None  # no option: `for_mine` sets it
    _actual: Actual | None = None  # nor this: replan.py makes it of `actual` and `at`

    def __post_init__(self) -> None:
        faults = [*self._number_faults(), *self._word_faults(), *label_faults(self.label)]
        if faults:
            raise InputError(*faults)

    def _number_faults(self) -> Iterable[str]:
        least = {
            "grade_tolerance_pct": 0,
            "resolution": FINEST_RESOLUTION_T,
            "iterations": 1,
            "seed": 0,
            "jobs": 1,
        }
        for name, low in least.items():
            value = getattr(self, name)
            if value is not None and not (_is_number(value) and value >= low):
                yield f"{name}: expected a number of at least {low}, got {shown(value)}"
        for name in ("hours", "time_limit", "stage_limit"):
            value = getattr(self, name)
            if value is not None and not (_is_number(value) and value > 0):
                yield f"{name}: expected a number above 0, got {value!r}"
        if not (_is_number(self.reserve_pct) and 0 <= self.reserve_pct < 100):
            yield f"reserve_pct: expected at least 0 and under 100, got {self.reserve_pct!r}"
        for name in ("iterations", "seed", "jobs"):
            value = getattr(self, name)
            if _is_number(value) and not isinstance(value, Integral):
                yield f"{name}: expected a whole number, got {value!r}"
        for fleet, count in self.trucks.items():
            if not (_is_number(count) and count >= 0):
                yield f"trucks: expected a count of at least 0 for {fleet}, got {count!r}"
        figures = [(n, getattr(self, n)) for n in ("grade_tolerance_pct", "resolution", "hours")]
        for name, value in [*figures, *(("trucks", count) for count in self.trucks.values())]:
            if _is_number(value) and value > LARGEST_FIGURE:
                yield f"{name}: expected at most {LARGEST_FIGURE:g}, got {value!r}"

    def _word_faults(self) -> Iterable[str]:
        for name, known in (("method", METHODS), ("solver", SOLVERS), ("prover", PROVERS)):
            if getattr(self, name) not in known:
                yield f"{name}: expected one of {', '.join(known)}, got {getattr(self, name)!r}"
        if (self.method, self.prover) == ("exact", "lattice"):
            yield "prover: lattice uses no MILP solver, and the method exact uses nothing else"
        if (self.method, self.prover) == ("heuristic", "milp"):
            yield "prover: milp needs a MILP solver, and the method heuristic uses none"
        for name in ("short_feed", "whole_trucks"):
            if getattr(self, name) not in (True, False):
                yield f"{name}: expected True or False, got {shown(getattr(self, name))}"
        for name, goals in (("order", _names(self.order)), ("allow", list(self.allow))):
            for goal in dict.fromkeys(goals):
                if goal not in self.known_goals:
                    yield f"{name}: unknown goal {goal!r}{nearest(goal, self.known_goals)}"
                elif goals.count(goal) > 1:
                    yield f"{name}: {goal} is named twice"
                elif goal == "feed" and not self.short_feed:
                    yield f"{name}: feed is a goal only with --short-feed (short_feed=True)"
                elif self._mine_goals is not None and not self._has(goal):
                    needs = self.known_goals[goal].needs
                    yield f"{name}: {goal} is a goal only where the mine has {needs}"
        for goal, amount in self.allow.items():
            if _allowance(amount) is None:
                yield f"allow: expected an amount such as 50 or 1% for {goal}, got {amount!r}"

    def for_mine(self, mine: Mine) -> Self:
        """With the goals that only some mines have. Raises InputError if it lacks a named one."""
        return replace(self, _mine_goals=optional_goals(mine))

    def _has(self, goal: str) -> bool:
        return not self.known_goals[goal].needs or goal in (self._mine_goals or ())

    @property
    def seconds(self) -> float:
        """The budget of all stages together. Another kind of limit replaces the default one."""
        if self.time_limit is not None:
            return float(self.time_limit)
        is_limited = self.stage_limit is not None or self.iterations is not None
        return math.inf if is_limited else DEFAULT_SECONDS

    @property
    def may_use_solver(self) -> bool:
        return self.method != "heuristic" and self.prover != "lattice"

    @property
    def goal_order(self) -> tuple[str, ...]:
        """All the goals: those named first, then the others in their usual order.

        But feed leads unless it is named, as hauling nothing would meet every other goal.
        """
        named = _names(self.order)
        first = ["feed"] if self.short_feed and "feed" not in named else []
        rest = (goal for goal in self.known_goals if goal not in (*named, "feed"))
        return tuple(filter(self._has, (*first, *named, *rest)))

    @property
    def ranking(self) -> Ranking:
        goals = self.known_goals
        return [goals[g].criterion(self.resolution, self.allowance(g)) for g in self.goal_order]

    def recorded(self) -> dict[str, Any]:
        """As plan.json holds them, with the order spelt out."""
        given = {name: value for name, value in asdict(self).items() if not name.startswith("_")}
        return dict(plain(given | {"order": self.goal_order, "label": one_line(self.label)}))

    def allowance(self, goal: str) -> tuple[float, float]:
        """A goal's allowance as (an amount, a share of its best value)."""
        return _allowance(self.allow.get(goal, 0.0)) or (0.0, 0.0)

    def scenario(self, mine: Mine) -> Scenario:
        """The shift that these options describe. Raises InputError for names the mine lacks."""
        faults: list[str] = []

        def find(option: str, name: str, known: Iterable[str]) -> str:
            known = list(known)
            same = [k for k in known if k.casefold() == str(name).strip().casefold()]
            if not same:
                faults.append(f"{option}: the mine has no {name!r}{nearest(str(name), known)}")
            return same[0] if same and name not in known else name

        everyone = [excavator.name for excavator in mine.excavators]
        if self.excavators is None:
            chosen = everyone
        elif isinstance(self.excavators, str | Sequence):
            chosen = [find("excavators", name, everyone) for name in _names(self.excavators)]
        elif isinstance(self.excavators, Integral) and 1 <= self.excavators <= len(everyone):
            chosen = everyone[: self.excavators]
        else:
            raise InputError(f"excavators: expected 1 to {len(everyone)}, got {self.excavators!r}")
        absent = {find("without", name, everyone) for name in _names(self.without)}
        places = [*mine.pit_of, *filter(None, dict.fromkeys(mine.pit_of.values()))]
        shut = {find("close", name, places) for name in _names(self.close)}
        fleets = [fleet.name for fleet in mine.trucks]
        tolerance = self.grade_tolerance_pct
        scenario = Scenario(
            excavators=tuple(name for name in everyone if name in chosen and name not in absent),
            grade_tolerance_pct=float(mine.grade_tolerance_pct if tolerance is None else tolerance),
            hours=None if self.hours is None else float(self.hours),
            closed=tuple(f for f, pit in mine.pit_of.items() if f in shut or pit in shut),
            pins={
                find("pin", name, everyone): find("pin", front, mine.pit_of)
                for name, front in self.pin.items()
            },
            trucks={find("trucks", name, fleets): float(n) for name, n in self.trucks.items()},
            short_feed=bool(self.short_feed),
            reserve_pct=float(self.reserve_pct),
            actual=self._actual,
        )
        if not scenario.hours_left(mine):
            gone = f"{number(scenario.from_min / 60, 2)} h of it have passed"
            faults.append(f"hours: is the length of the whole shift, and {gone}")
        if scenario.pins and not faults:
            faults += _pin_faults(midway(mine, scenario.hauled), scenario)
        if faults:
            raise InputError(*faults)
        return scenario


def lists_options(function: Function) -> Function:
    """Makes `help` show the options, for a public function that takes them as `**options`."""
    if function.__doc__ and Options.__doc__:  # `python -OO` drops both
        function.__doc__ = f"{cleandoc(function.__doc__)}\n\n{cleandoc(Options.__doc__)}"
    return function


def refuse_bare_moment(at: object) -> None:
    if at is not None:
        raise InputError("at: is a moment of the actual loads, and none are given")


def label_faults(label: object) -> Iterable[str]:
    if not isinstance(label, str):
        yield f"label: expected text, got {shown(label)}"
    elif (length := len(one_line(label))) > LONGEST_LABEL:
        yield f"label: expected at most {LONGEST_LABEL} characters, got {length:,}"


def _pin_faults(mine: Mine, scenario: Scenario) -> Iterable[str]:
    excavators = {excavator.name: excavator for excavator in mine.excavators}
    holder: dict[str, str] = {}
    for name, front in scenario.pins.items():
        if name not in scenario.excavators:
            yield f"pin: {name} is not among this shift's excavators"
        elif front in scenario.closed:
            yield f"pin: {name} cannot stay at {front}, which is closed"
        elif front in mine.unblasted:
            ready = f"whose blast is not ready before {ready_from(mine, [front])}"
            yield f"pin: {name} cannot be at {front}, {ready}"
        elif front in mine.covered:
            yield f"pin: {name} cannot be at {front} before {mine.covered[front][0]} is dug out"
        elif front in without_face(mine):
            yield f"pin: {name} cannot be at {front}, which has no open face yet"
        elif not may_enter(excavators[name], mine.pit_of[front]):
            pits = ", ".join(excavators[name].pits)
            yield f"pin: {name} may work only in {pits}, and {front} is not there"
        elif holder.setdefault(front, name) != name:
            yield f"pin: {holder[front]} and {name} are both pinned to {front}"


def _is_number(value: Any) -> bool:
    is_real = isinstance(value, Real) and not isinstance(value, bool)
    return is_real and abs(value) <= sys.float_info.max


def _names(names: str | Sequence[str]) -> list[str]:
    """A bare string is a comma-separated list, never a sequence of letters."""
    return [name.strip() for name in names.split(",")] if isinstance(names, str) else list(names)


def _allowance(amount: float | str) -> tuple[float, float] | None:
    text = str(amount).strip()
    try:
        size = float(text.removesuffix("%"))
    except ValueError:
        return None
    if not 0 <= size < math.inf:
        return None
    return (0.0, size / 100) if text.endswith("%") else (size, 0.0)


@dataclass(frozen=True, kw_only=True)
class ScheduleOptions(Options):
    """The keyword arguments of `schedule` that it shares with `solve`."""

    known_goals = SCHEDULE_GOALS

    short_feed: bool = True

    def _word_faults(self) -> Iterable[str]:
        if not self.short_feed:
            yield "short_feed: feed is always a goal of a schedule"
        yield from super()._word_faults()

    def one_shift(self, **changes: Any) -> Options:
        """For the search of one shift, in which the moves are given."""
        given = {each.name: getattr(self, each.name) for each in fields(Options)}
        given["order"] = [goal for goal in self.goal_order if goal != MOVES]
        given["allow"] = {goal: amount for goal, amount in self.allow.items() if goal != MOVES}
        return Options(**given | changes)


def shift_options(mine: Mine, options: Mapping[str, Any]) -> Options:
    """Those of one shift of this mine. A block mine's has the goals of a schedule."""
    if not is_block_mine(mine):
        return Options(**options).for_mine(mine)
    # False is the default of `solve`, and so asks for nothing.
    short_feed = options.get("short_feed") or True
    return ScheduleOptions(**{**options, "short_feed": short_feed}).for_mine(mine)


def recorded_order(mine: Mine, schedule: Schedule) -> tuple[str, ...]:
    """All the goals, in the order that a schedule was made under. Its file may name only some."""
    recorded = schedule.options.get("order")
    named = [*schedule.values, *(recorded if isinstance(recorded, list) else ())]
    known = [name for name in named if isinstance(name, str) and name in SCHEDULE_GOALS]
    return ScheduleOptions(order=_existing(mine, known)).for_mine(mine).goal_order


def _existing(mine: Mine, goals: Iterable[str]) -> list[str]:
    return [name for name in dict.fromkeys(goals) if SCHEDULE_GOALS[name].exists(mine)]


RECORD = "export.json"  # an export's own copy of its plan, which no other command overwrites


def inherited(mine: Mine, plan: Plan, options: Mapping[str, Any]) -> dict[str, Any]:
    """`options`, with a plan's scenario and priorities wherever they are silent.

    What the plan records is left out if the mine or the options contradict it.
    """
    scenario, allow = plan.scenario, plan.options.get("allow")
    recorded = {
        "excavators": scenario.excavators,
        "grade_tolerance_pct": scenario.grade_tolerance_pct,
        "hours": scenario.hours,
        "close": scenario.closed,
        "pin": scenario.pins,
        "trucks": scenario.trucks,
        "short_feed": scenario.short_feed,
        "reserve_pct": scenario.reserve_pct,
        "order": _own_order(mine, plan) if plan.values else plan.options.get("order"),
        "allow": allow if isinstance(allow, Mapping) else None,
        "resolution": plan.options.get("resolution"),
    }
    merged: dict[str, Any] = dict(options)
    for name, value in recorded.items():
        if value is not None and merged.get(name) is None and _fits(mine, merged | {name: value}):
            merged[name] = value
    return merged


def _own_order(mine: Mine, plan: Plan) -> list[str] | None:
    """None for the default, in which a goal that the mine has gained since takes its usual rank."""
    order = _existing(mine, (name for name in plan.values if name in GOALS))
    return None if order == [name for name in GOALS if name in order] else order


def _fits(mine: Mine, options: Mapping[str, Any]) -> bool:
    try:
        Options(**options).for_mine(mine).scenario(mine)
    except (InputError, TypeError):
        return False
    return True
