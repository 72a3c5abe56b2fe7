"""One schedule from end to end: a mine and options in, a checked schedule out."""

import time
import timeit
from dataclasses import replace
from numbers import Integral
from typing import Any

from hybrid.errors import InputError, shown
from hybrid.mine.model import Mine, altered
from hybrid.mine.warnings import mine_warnings
from hybrid.plan.changes import resumed, schedules_compared
from hybrid.plan.checker import check
from hybrid.plan.evaluation import assembled_schedule
from hybrid.plan.model import Assignment, Plan, Schedule, plain
from hybrid.plan.options import DEFAULT_SECONDS, ScheduleOptions, lists_options
from hybrid.runtime.threads import run_interruptibly
from hybrid.search.clock import Clock
from hybrid.search.params import DEFAULT_PARAMS
from hybrid.search.shift.pooled import budget_seconds

MOST_SHIFTS = 400
CLOSING_FACTOR = 2.0  # checking a full shift takes about this many times as long as an idle one
MOST_CLOSING_SHARE = 0.5  # of the limit


@lists_options
def schedule(
    mine: Mine,
    *,
    shifts: int,
    start: Schedule | Plan | None = None,
    progress: bool = False,
    **options: Any,
) -> Schedule:
    """Plan several shifts in a row, each from what the earlier ones leave.

    Args:
        mine: The mine, as `read_mine` gives it.
        shifts: How many shifts to plan, from 1 to 400.
        start: An earlier schedule or plan to stay close to, by default none.
        progress: Whether to draw a progress bar, if there is a terminal. By default none is drawn.

    The options are those of `solve`, and hold for every shift. But `time_limit` is for all shifts
    together, by default 10 s for each. Ctrl-C returns the best schedule so far.
    """
    if isinstance(shifts, bool) or not isinstance(shifts, Integral) or shifts < 1:
        raise InputError(f"shifts: expected a whole number of at least 1, got {shown(shifts)}")
    if shifts > MOST_SHIFTS:
        advice = "Schedule fewer, and go on from there with advance."
        raise InputError(f"shifts: expected at most {MOST_SHIFTS}, got {shifts}. {advice}")
    if not isinstance(start, Schedule | Plan | None):
        raise InputError(f"start: expected a schedule or a plan, got {shown(start)}")
    chosen = ScheduleOptions(**options)
    result = _searched(mine, int(shifts), chosen, start, progress)
    return result if start is None else schedules_compared(start, result)


def _searched(
    mine: Mine, count: int, options: ScheduleOptions, start: Schedule | Plan | None, progress: bool
) -> Schedule:
    scenario, seconds = options.scenario(mine), _seconds(options, count)
    from hybrid.search.schedule.attempt import Attempt, warm_up  # which loads numba

    warm_up(options)
    started = time.perf_counter()
    doubted = mine_warnings(mine, scenario.grade_tolerance_pct)
    idle = [Assignment(*pin) for pin in scenario.pins.items()], ()
    _refuse_forced_work(mine, Plan(status="feasible", scenario=scenario, assignments=(*idle[0],)))
    closing = (
        CLOSING_FACTOR
        * count
        * min(timeit.repeat(lambda: assembled_schedule(mine, options, [idle]), number=1, repeat=2))
    )
    deadline = started + max(seconds - closing, seconds * (1 - MOST_CLOSING_SHARE))
    clock = Clock(deadline, options.iterations and options.iterations * count)
    attempt = Attempt(mine, count, options, resumed(start, mine).shifts if start else (), progress)
    interrupted = False
    try:
        run_interruptibly(
            lambda: attempt.run(clock), deadline + DEFAULT_PARAMS.late_seconds, clock.stop
        )
    except KeyboardInterrupt:
        interrupted = True
    finally:
        clock.stop()
    result = attempt.result() or assembled_schedule(mine, options, [idle] * count)
    return replace(
        result,
        options=options.recorded() | {"time_limit": plain(seconds), "shifts": count},
        warnings=(*doubted, *result.warnings, *attempt.warnings),
        interrupted=interrupted,
        seconds=time.perf_counter() - started,
    )


def _refuse_forced_work(mine: Mine, idle: Plan) -> None:
    """The search falls back on an idle shift, as a later one may have nothing to work with."""
    if faults := check(altered(mine, calendar=()), idle).faults:
        advice = "A schedule cannot have a rule that forces work. Plan each shift with `solve`."
        raise InputError(*(f"in an idle shift, {fault}" for fault in faults), advice)


def _seconds(options: ScheduleOptions, count: int) -> float:
    """As in `solve`, another kind of limit replaces the default one."""
    if options.time_limit is options.stage_limit is options.iterations is None:
        return DEFAULT_SECONDS * count
    return budget_seconds(options)
