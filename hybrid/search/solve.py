"""`solve`, which chooses the search for one shift.

The search in shift/ and all its proofs count on one front for each excavator. A block mine does not
keep to that, so its shift is planned as a schedule of one, and returned as a plan.
"""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from hybrid.errors import InputError
from hybrid.mine.blocks import is_block_mine
from hybrid.mine.model import Mine
from hybrid.plan.changes import compared, unknown_names
from hybrid.plan.checker import check
from hybrid.plan.model import Plan, Schedule
from hybrid.plan.options import Options, lists_options, refuse_bare_moment, shift_options
from hybrid.plan.spelling import given_plan
from hybrid.search.shift.solve import run

if TYPE_CHECKING:
    from hybrid.plan.actuals.hauls import Source
    from hybrid.plan.actuals.shifts import Moment
    from hybrid.plan.replan import Replan


@lists_options
def solve(
    mine: Mine,
    *,
    start: Plan | Schedule | None = None,
    actual: "Source | Replan | None" = None,
    at: "Moment | None" = None,
    **options: Any,
) -> Plan:
    """Plan one shift: where each excavator works, and how many trips each haul gets.

    Args:
        mine: The mine, as `read_mine` gives it.
        start: An earlier plan to replan from, by default none. If it is still valid, the result
            is no worse. As few excavators move as the goals allow. `changes` says what differs.
            With `actual` it may be a schedule, and what has been hauled is taken off it.
        actual: An export of loads, as a path or as rows, by default none. The plan is then for
            the rest of the running shift: `hauls` are still to do, and the goals are the whole's.
        at: The moment from which to plan that, such as "11:00" (default: that of the last load).

    The plan's `status` says whether it is proven optimal. If there is no plan, `reason` says why.
    Ctrl-C returns the best plan so far. Raises InputError for a bad option.

    A mine with `fronts_per_shift` over 1, or with `reach_m`, is planned as `schedule` plans one
    shift: "feed" and "moves" are among its goals, and it has the default `time_limit` of that.
    """
    if actual is not None:
        from hybrid.plan.replan import replan_of

        replan = replan_of(mine, actual, at)
        rest = () if start is None else replan.rest_of(start).shifts
        if isinstance(start, Schedule) and not rest:
            raise InputError("start: has no shift left that this mine has not been advanced past")
        return replan.told(
            solve(replan.mine, start=next(iter(rest), None), **replan.options(options))
        )
    refuse_bare_moment(at)
    chosen = shift_options(mine, options)
    start = None if start is None else given_plan("start", start, mine)
    return (_as_a_schedule if is_block_mine(mine) else run)(mine, chosen, start)


def _as_a_schedule(mine: Mine, options: Options, start: Plan | None) -> Plan:
    from hybrid.search.schedule.search import schedule

    result = schedule(mine, shifts=1, start=start, **vars(options))
    warnings = [line.removeprefix("shift 1: ") for line in result.warnings]
    plan = replace(
        result.shifts[0],
        status=result.status,
        goals=result.goals,
        seconds=result.seconds,
        options={name: value for name, value in result.options.items() if name != "shifts"},
        warnings=(*warnings, *(unknown_names(start, mine) if start else ())),
        interrupted=result.interrupted,
    )
    if faults := check(mine, plan).faults:
        raise RuntimeError(f"pitplan made a wrong plan. Please report this: {faults}")
    return compared(start, plan) if start else plan
