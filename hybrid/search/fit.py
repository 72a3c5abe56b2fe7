"""`timetable`, for a plan or for any shift of a schedule.

A plan's hauls stay as they are. A schedule's shift is first tried in the same way. But a schedule
works its machines to the last minute, so if that fails, the loads go that the goals miss least.
Later shifts may have counted on them, to open a block or to fill a pile. If one of those then
breaks a rule, they are scheduled again, from themselves as the start.
"""

from dataclasses import replace
from typing import NamedTuple

from hybrid.mine.model import Mine
from hybrid.plan.changes import schedules_compared
from hybrid.plan.checker import check
from hybrid.plan.depletion import after
from hybrid.plan.model import AnyPlan, Plan, Schedule
from hybrid.plan.options import inherited
from hybrid.plan.shifts import as_own_plan, refuse_shift_of_a_plan, shifts_left, standing
from hybrid.search.params import DEFAULT_PARAMS
from hybrid.search.schedule.search import schedule
from hybrid.search.timetable.fitting import (
    DEFAULT_SECONDS,
    INTERRUPTED,
    fit,
    refuse_bad_settings,
    trimmed,
)
from hybrid.wording import counted, spanned


def timetable(
    mine: Mine,
    plan: AnyPlan,
    *,
    time_limit: float = DEFAULT_SECONDS,
    seed: int = 0,
    shift: int | None = None,
) -> AnyPlan:
    """The plan or the schedule with a timetable for whole trucks. A valid one is kept.

    Args:
        mine: The mine that it is for.
        plan: One shift's plan, whose assignments, hauls and goals stay as they are. Or a schedule.
        time_limit: Seconds for the search, by default 10. It ends sooner once the loads fit.
        seed: Of the random numbers, a whole number from 0, which is the default.
        shift: Which of a schedule's shifts. Default 1, or the first that the mine has not been
            advanced past.

    If none is found for a plan, `timetable` is empty and `reason` gives the least overrun and who
    causes it. A schedule's shift loses loads instead, and later shifts that needed them are planned
    again: `warnings` and `changes` then say so. Ctrl-C ends the search. Raises InputError if the
    plan or the schedule is not valid for this mine.
    """
    result: Plan | Schedule
    if isinstance(plan, Schedule):
        result = fit_shift(mine, plan, shift, time_limit, seed).schedule
    else:
        refuse_shift_of_a_plan(shift)
        result = fit(mine, plan, time_limit, seed)[0]
    return result  # type: ignore[return-value]


class FittedShift(NamedTuple):
    """A schedule from the mine's next shift on, and the shift that was asked for, on its own."""

    schedule: Schedule
    plan: Plan  # with a `reason`, if rules left it without a timetable


def fit_shift(
    mine: Mine,
    given: Schedule,
    shift: int | None = None,
    time_limit: float = DEFAULT_SECONDS,
    seed: int = 0,
) -> FittedShift:
    refuse_bad_settings(time_limit, seed)
    left, index = shifts_left(mine, given, shift)
    worked, params = len(given.shifts) - len(left.shifts), DEFAULT_PARAMS.timetable
    result, plans, number = standing(mine, left), list(left.shifts), worked + index + 1
    own = replace(as_own_plan(result, index, number), timetable=plans[index].timetable)
    assert own.mine is not None
    fitted, overrun = fit(own.mine, own, params.unchanged_share * time_limit, seed)
    if overrun and INTERRUPTED in fitted.warnings:
        raise KeyboardInterrupt
    warnings = [f"shift {number}: {line}" for line in fitted.warnings]
    cut = overrun and trimmed(own.mine, own, params.dropping_share * time_limit, seed)
    plans[index] = fitted = cut or fitted
    warnings += [f"shift {number}: {fitted.reason}"] * bool(fitted.reason)
    if lost := sum(h.trips for h in own.hauls) - sum(h.trips for h in fitted.hauls):
        warnings.append(f"shift {number}: whole trucks need {counted(lost, 'load')} fewer")
        shifts = [replace(plan, goals=(), timetable=()) for plan in plans]
        result = replace(result, goals=(), shifts=tuple(shifts))
        if not check(mine, result):
            seconds = (1 - params.unchanged_share - params.dropping_share) * time_limit
            shifts[index + 1 :] = _planned_again(result, fitted, index, seconds, seed)
            later = spanned(number + 1, worked + len(shifts))
            warnings.append(f"{later} had to be planned again, for the loads that were dropped")
        result = standing(mine, replace(result, shifts=tuple(shifts)))
    if lost or worked:
        result = schedules_compared(given, result)
    shifts = list(map(_with_timetable, result.shifts, plans))
    for at, (old, new) in enumerate(zip(plans, shifts, strict=True), worked + 1):
        if old.timetable and not new.timetable:
            warnings.append(f"shift {at}: its timetable no longer holds, and is dropped")
    result = replace(result, shifts=tuple(shifts), warnings=(*result.warnings, *warnings))
    if faults := check(mine, result).faults:
        raise RuntimeError(f"pitplan made a wrong schedule. Please report this: {faults}")
    return FittedShift(result, replace(as_own_plan(result, index, number), reason=fitted.reason))


def _planned_again(
    whole: Schedule, cut: Plan, index: int, seconds: float, seed: int
) -> tuple[Plan, ...]:
    """The shifts after the one that was cut, under the schedule's own scenario and priorities."""
    assert cut.mine is not None
    mine = after(cut.mine, cut.assignments, cut.hauls, cut.scenario.hauled)
    later = whole.shifts[index + 1 :]
    options = inherited(mine, replace(later[0], options=whole.options), {})
    options |= {"order": whole.options["order"], "time_limit": seconds, "seed": seed}
    start = Schedule(status="feasible", shifts=later)
    return schedule(mine, shifts=len(later), start=start, **options).shifts


def _with_timetable(plan: Plan, old: Plan) -> Plan:
    """With the old one's timetable, if that holds."""
    assert plan.mine is not None
    timed = replace(plan, timetable=old.timetable)
    return timed if old.timetable and check(plan.mine, timed) else plan
