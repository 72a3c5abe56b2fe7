"""One shift of a schedule as a plan of its own, on the mine as the shifts before it leave it."""

from dataclasses import replace
from numbers import Integral

from hybrid.errors import InputError, shown
from hybrid.mine.model import Mine
from hybrid.plan.changes import shifts_worked
from hybrid.plan.depletion import caught_up
from hybrid.plan.evaluation import reevaluated
from hybrid.plan.goals import SCHEDULE_GOALS, goals_of
from hybrid.plan.model import Plan, Schedule, labelled
from hybrid.plan.options import recorded_order
from hybrid.plan.spelling import respelt
from hybrid.wording import counted, spanned

MOST_FAULTS = 10


def refuse_shift_of_a_plan(shift: object) -> None:
    if shift is not None and (shift != 1 or shift is True):
        raise InputError(f"shift: expected 1, as this is a plan of one shift, got {shown(shift)}")


def shifts_left(mine: Mine, schedule: Schedule, shift: object) -> tuple[Schedule, int]:
    """The schedule from the mine's next shift on, and the index in that of its shift `shift`.

    None is the next shift.
    """
    whole = respelt(schedule, mine)
    mine = caught_up(mine, whole.actual)
    worked, count = shifts_worked(whole, mine), len(whole.shifts)
    if worked == count:
        raise InputError("plan: has no shift left that this mine has not been advanced past")
    shift = worked + 1 if shift is None else shift
    if isinstance(shift, bool) or not isinstance(shift, Integral) or not 1 <= int(shift) <= count:
        own = f"the schedule has {counted(count, 'shift')}"
        raise InputError(f"shift: expected 1 to {count}, as {own}, got {shown(shift)}")
    if int(shift) <= worked:
        raise InputError(f"shift: the mine has been advanced past {spanned(1, worked)}")
    left = replace(whole, options={**whole.options, "order": list(recorded_order(mine, whole))})
    if worked:
        left = replace(left, shifts=whole.shifts[worked:], goals=(), changes=(), differences=())
    return left, int(shift) - worked - 1


def standing(mine: Mine, schedule: Schedule) -> Schedule:
    """With each shift's mine, and without timetables. Raises InputError unless it is valid."""
    shifts = tuple(replace(plan, timetable=()) for plan in schedule.shifts)
    valued, verdict = reevaluated(mine, replace(schedule, shifts=shifts))
    if faults := verdict.faults:
        more = [f"and {len(faults) - MOST_FAULTS:,} more"] * (len(faults) > MOST_FAULTS)
        raise InputError(*(f"plan: {fault}" for fault in (*faults[:MOST_FAULTS], *more)))
    return valued


def as_own_plan(schedule: Schedule, index: int, number: int) -> Plan:
    """A shift with its schedule's priorities and label. People know it by `number`."""
    plan = schedule.shifts[index]
    order = [*schedule.values] or schedule.options.get("order")
    plan = replace(plan, made_at=schedule.made_at, options={**plan.options, "order": order})
    return labelled(plan, ", ".join(filter(None, [schedule.label, f"shift {number}"])))


def ranked_goals(mine: Mine, plan: Plan) -> list[str]:
    """All its goals. One that it leaves out, as a schedule's shift its quota, keeps its rank."""
    recorded, order = plan.options.get("order"), list(plan.values)
    usual = [*(recorded if isinstance(recorded, list) else ()), *SCHEDULE_GOALS]
    for name in (name for name in goals_of(plan.scenario, mine) if name not in order):
        later = (at for at, goal in enumerate(order) if usual.index(goal) > usual.index(name))
        order.insert(next(later, len(order)), name)
    return order
