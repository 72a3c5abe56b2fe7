"""Works a plan many times with random delays, and tells what it really delivers.

A plan pools each fleet's minutes, so nobody in it ever waits. This is a Monte Carlo test of it:
each run is one shift of a discrete event simulation, with whole trucks and a dispatcher that reacts
to what happens. The modules that need numpy or numba are imported only when one is run.
"""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from hybrid.errors import InputError
from hybrid.mine.calendar import shift_start
from hybrid.mine.model import Mine
from hybrid.plan.checker import check
from hybrid.plan.constraints import move_minutes, moves_made, moves_to
from hybrid.plan.depletion import caught_up
from hybrid.plan.goals import MOVES
from hybrid.plan.model import Goal, Plan, Scenario, Schedule
from hybrid.plan.shifts import (
    as_own_plan,
    ranked_goals,
    refuse_shift_of_a_plan,
    shifts_left,
    standing,
)
from hybrid.plan.spelling import given_plan
from hybrid.printing import Printable
from hybrid.runtime.compiling import compile_once
from hybrid.runtime.progress import progress_bar
from hybrid.simulation.delays import Delays

FORMAT = 1
MOST_FAULTS = 10  # that are shown of a plan that breaks the rules
QUIET_SECONDS = 1.0  # before progress is shown


@dataclass(frozen=True)
class Simulation(Printable):
    """The result of `simulate`. Print it for the report, or `details()` for a longer one.

    Attributes:
        plan: The plan that was simulated, with its mine.
        runs: How many shifts were worked.
        interrupted: Whether Ctrl-C cut it short, so that `runs` is fewer than was asked for.
        fed_pct: The percentage of the runs in which every plant ends in its feed window.
        goals: By goal, a spread in the goal's own unit: "planned", and the runs' "mean" and
            percentiles "p10", "p50" and "p90".
        plants: By plant: "in_window_pct", the window's "min_t" and "max_t", and spreads of its
            "tonnes" and of those still on the road at the end, "not_arrived_t".

    `to_dict()` also has the targets, the excavators and the fleets.
    """

    plan: Plan
    _data: Mapping[str, Any] = field(repr=False)

    @property
    def runs(self) -> int:
        return int(self._data["runs"])

    @property
    def interrupted(self) -> bool:
        return bool(self._data["interrupted"])

    @property
    def fed_pct(self) -> float:
        """The share of the runs in which every plant ends in its window."""
        return float(self._data["fed_pct"])

    @property
    def goals(self) -> dict[str, dict[str, float]]:
        """For each goal: "planned", and the runs' "mean", "p10", "p50" and "p90"."""
        return deepcopy(self._data["goals"])

    @property
    def plants(self) -> dict[str, dict[str, Any]]:
        """For each plant: "in_window_pct", and its "tonnes" in the form of a goal."""
        return deepcopy(self._data["plants"])

    def to_dict(self) -> dict[str, Any]:
        """Every figure, as `pitplan simulate --json` prints them."""
        return deepcopy(dict(self._data))

    def __repr__(self) -> str:
        return f"<Simulation of {self.runs:,} runs, {self.fed_pct:g}% with every plant fed>"


def simulate(
    mine: Mine,
    plan: Plan | Schedule,
    *,
    progress: bool = False,
    shift: int | None = None,
    **delays: Any,
) -> Simulation:
    """Work a plan many times with whole trucks, random delays, breakdowns and a dispatcher.

    Args:
        mine: The mine. Excavators and fleets that have `mtbf_h` and `mttr_h` break down.
        plan: A plan or a schedule. One made with a reserve is worked on the full mine.
        progress: Show a progress bar, if it takes over a second. Default False.
        shift: Which of a schedule's shifts, on the mine as the earlier ones are planned to leave
            it. Default 1, or the first that the mine has not been advanced past.
        runs: Shifts to work, from 1 to 1,000,000. Default 1,000.
        seed: A whole number that, with the other arguments, fixes every figure. Default 0.
        load_cv_pct: How much the loading time varies, in percent. Default 20.
        cycle_cv_pct: How much the rest of a truck's cycle varies, in percent. Default 25.
        payload_cv_pct: How much the payload varies, in percent. Default 5.
        jobs: Threads to use, which changes no figure. Default None, for all the cores.

    Each variation is a standard deviation over its mean, from 0 to 300. The defaults are typical,
    not measured, so take your own from your dispatch records.

    Returns a `Simulation`. Ctrl-C returns the runs that are done, if there are any. Raises
    `InputError` for a bad argument, and for a plan that breaks the rules of this mine.
    """
    from hybrid.simulation.batches import work_batches
    from hybrid.simulation.layout import PitLayout
    from hybrid.simulation.penalties import allocation_lp
    from hybrid.simulation.summary import RunSummary

    asked = Delays(**delays)
    mine, plan, which = _chosen(mine, plan, shift)
    layout = PitLayout(mine, workable(mine, plan), asked)
    warm_up()
    summary = RunSummary(layout)
    with progress_bar(progress, total=asked.runs, unit="run", delay=QUIET_SECONDS) as bar:
        batches = work_batches(layout, allocation_lp(layout), summary.sums, bar.update)
    if not batches:
        raise KeyboardInterrupt
    runs = sum(len(batch.trips) for batch in batches)
    data = {"format": FORMAT, **asked.recorded(), "runs": runs, "interrupted": runs < asked.runs}
    return Simulation(replace(plan, mine=mine), data | summary.data(batches) | which)


def _chosen(
    mine: Mine, result: Plan | Schedule, shift: int | None
) -> tuple[Mine, Plan, dict[str, Any]]:
    """The shift's mine and plan, and what the result says of which it is."""
    which: dict[str, Any] = {}
    if isinstance(result, Schedule):
        left, index = shifts_left(mine, result, shift)
        which["shift"] = number = len(result.shifts) - len(left.shifts) + index + 1
        # What comes later need not be valid.
        so_far = standing(mine, replace(left, shifts=left.shifts[: index + 1], goals=()))
        plan = replace(as_own_plan(so_far, index, number), timetable=left.shifts[index].timetable)
        mine, result = plan.mine or mine, plan
    else:
        refuse_shift_of_a_plan(shift)
        mine = caught_up(mine, given_plan("plan", result, mine).actual)
    if begins := shift_start(mine):
        which["shift_start"] = begins.isoformat()
    return mine, result, which


def workable(mine: Mine, plan: Plan) -> Plan:
    """The plan on the full mine, with all its goals at the values that its hauls give."""
    plan = given_plan("plan", plan, mine)
    mine = caught_up(mine, plan.actual)
    if not plan.found:
        raise InputError(f"there is no plan to simulate: its status is {plan.status}")
    short_feed = plan.scenario.short_feed or "feed" in plan.values
    scenario = replace(plan.scenario, reserve_pct=0.0, short_feed=short_feed)
    charged: tuple[Goal, ...] = ()
    if MOVES in plan.values:  # which is what makes a plan pay for them
        hauled = scenario.hauled
        moves = len(moves_made(mine, hauled)) + len(moves_to(mine, plan.assignments, hauled))
        charged = (Goal(MOVES, moves, 0.0, False),)
        scenario = replace(scenario, move_minutes=move_minutes(mine, plan.assignments, hauled))
    verdict = check(mine, replace(plan, scenario=scenario, goals=charged))
    if faults := verdict.faults:
        more = [f"and {len(faults) - MOST_FAULTS:,} more"] * (len(faults) > MOST_FAULTS)
        heading = "the plan cannot be simulated, because it breaks the rules of this mine:"
        raise InputError(heading, *faults[:MOST_FAULTS], *more)
    stated = {goal.name: goal for goal in plan.goals}
    goals = [
        replace(stated.get(name, Goal(name, 0.0, 0.0, False)), value=verdict.values[name])
        for name in ranked_goals(mine, replace(plan, scenario=scenario))
    ]
    return replace(plan, scenario=scenario, goals=tuple(goals))


@cache
def warm_up() -> None:
    compile_once("simulation", _work_an_empty_shift)


def _work_an_empty_shift() -> None:
    from hybrid.mine.example import example_mine
    from hybrid.simulation.batches import work_batch
    from hybrid.simulation.layout import PitLayout
    from hybrid.simulation.penalties import allocation_lp

    plan = Plan(status="feasible", scenario=Scenario((), 0.0, short_feed=True))
    layout = PitLayout(mine := example_mine(), workable(mine, plan), Delays())
    work_batch(layout, allocation_lp(layout), 0, 1)
