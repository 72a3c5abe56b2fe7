"""One schedule from end to end: a mine and options in, a checked schedule out."""

import time
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any

from hybrid.errors import InputError, shown
from hybrid.mine.model import Mine, altered
from hybrid.mine.warnings import mine_warnings
from hybrid.plan.changes import resumed, schedules_compared
from hybrid.plan.checker import check
from hybrid.plan.evaluation import assembled_schedule
from hybrid.plan.model import Assignment, Plan, Schedule, plain
from hybrid.plan.options import ScheduleOptions, lists_options, refuse_bare_moment
from hybrid.runtime.threads import run_interruptibly
from hybrid.search.clock import Clock, seconds_of
from hybrid.search.params import DEFAULT_PARAMS
from hybrid.search.shift.pooled import budget_seconds

if TYPE_CHECKING:
    from hybrid.plan.actuals.hauls import Source
    from hybrid.plan.actuals.shifts import Moment
    from hybrid.plan.replan import Replan

MOST_SHIFTS = 400


@lists_options
def schedule(
    mine: Mine,
    *,
    shifts: int,
    start: Schedule | Plan | None = None,
    progress: bool = False,
    actual: "Source | Replan | None" = None,
    at: "Moment | None" = None,
    **options: Any,
) -> Schedule:
    """Plan several shifts in a row, each from what the earlier ones leave.

    Args:
        mine: The mine, as `read_mine` gives it.
        shifts: How many shifts to plan, from 1 to 400.
        start: An earlier schedule or plan to stay close to, by default none.
        progress: Whether to draw a progress bar, if there is a terminal. By default none is drawn.
        actual: An export of loads, as a path or as rows, by default none. Shift 1 is then the one
            that is running, and its `hauls` are what is still to do.
        at: The moment from which to plan that, such as "11:00" (default: that of the last load).

    The options are those of `solve`, and hold for every shift. But `time_limit` is for all shifts
    together, by default 3 s for each, or 1 s with several fronts a shift.
    Ctrl-C returns the best schedule so far.
    """
    if isinstance(shifts, bool) or not isinstance(shifts, Integral) or shifts < 1:
        raise InputError(f"shifts: expected a whole number of at least 1, got {shown(shifts)}")
    if shifts > MOST_SHIFTS:
        advice = "Schedule fewer, and go on from there with advance."
        raise InputError(f"shifts: expected at most {MOST_SHIFTS}, got {shifts}. {advice}")
    if not isinstance(start, Schedule | Plan | None):
        raise InputError(f"start: expected a schedule or a plan, got {shown(start)}")
    if actual is not None:
        from hybrid.plan.replan import replan_of

        replan = replan_of(mine, actual, at)
        rest, options = start and replan.rest_of(start), replan.options(options)
        return replan.told(
            schedule(replan.mine, shifts=shifts, start=rest, progress=progress, **options)
        )
    refuse_bare_moment(at)
    chosen = ScheduleOptions(**options).for_mine(mine)
    if mine.start and shifts > 1 and (chosen.hours or 0) > mine.shift_hours:
        raise InputError("hours: longer shifts would overlap on the mine's clock; set shift_hours")
    result = _searched(mine, int(shifts), chosen, start, progress)
    return result if start is None else schedules_compared(start, result)


def _searched(
    mine: Mine, count: int, options: ScheduleOptions, start: Schedule | Plan | None, progress: bool
) -> Schedule:
    scenario, seconds = options.scenario(mine), _seconds(mine, options, count)
    from hybrid.search.schedule.methods import ScheduleSearch, warm_up  # which loads numba

    warm_up(options)
    started = time.perf_counter()
    doubted = mine_warnings(mine, scenario.grade_tolerance_pct)
    idle = [Assignment(*pin) for pin in scenario.pins.items()], ()
    _refuse_forced_work(mine, Plan(status="feasible", scenario=scenario, assignments=(*idle[0],)))
    params, earlier = DEFAULT_PARAMS.schedule, resumed(start, mine).shifts[:count] if start else ()
    closing = params.closing_factor * _seconds_to_check(mine, options, idle, count)
    closing = min(closing, params.most_closing_share * seconds)
    deadline = started + seconds - closing
    clock = Clock(deadline, options.iterations and options.iterations * count)
    search = ScheduleSearch(mine, count, options, earlier, params)
    interrupted = False
    try:
        run_interruptibly(
            lambda: search.run(clock, progress), deadline + DEFAULT_PARAMS.late_seconds, clock.stop
        )
    except KeyboardInterrupt:
        interrupted = True
    finally:
        clock.stop()
    result = search.result() or assembled_schedule(mine, options, [idle] * count)
    return replace(
        result,
        options=options.recorded() | {"time_limit": plain(seconds), "shifts": count},
        warnings=(*doubted, *result.warnings, *search.warnings),
        interrupted=interrupted,
        seconds=time.perf_counter() - started,
    )


def _seconds_to_check(mine: Mine, options: ScheduleOptions, idle: Any, count: int) -> float:
    """For so many idle shifts. On a large mine, most of it is paid only once."""
    _, one, three = (
        seconds_of(partial(assembled_schedule, mine, options, [idle] * n)) for n in (1, 1, 3)
    )
    return one + count * max(three - one, one / count) / 2


def _refuse_forced_work(mine: Mine, idle: Plan) -> None:
    """The search falls back on an idle shift, as a later one may have nothing to work with."""
    if faults := check(altered(mine, calendar=()), idle).faults:
        advice = "A schedule cannot have a rule that forces work. Plan each shift with `solve`."
        raise InputError(*(f"in an idle shift, {fault}" for fault in faults), advice)


def _seconds(mine: Mine, options: ScheduleOptions, count: int) -> float:
    """As in `solve`, another kind of limit replaces the default one."""
    if options.time_limit is options.stage_limit is options.iterations is None:
        return DEFAULT_PARAMS.schedule.seconds_per_shift[mine.fronts_per_shift > 1] * count
    return budget_seconds(options)
