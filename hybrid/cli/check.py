"""`pitplan check`: a mine alone, or a plan or a schedule against it.

A plan is checked under the scenario that it records, as changed by any flags. Its goals are shown
at the values that the checker recomputed, never at those that the file states.
"""

from argparse import Namespace
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from exact.model.levels import TRIVIAL
from hybrid.cli.common import (
    PRIORITIES,
    check_out,
    deliver,
    flags_named,
    given_options,
    mine_of,
    result_in,
    text_of,
    without,
)
from hybrid.cli.console import NO_PLAN, SUCCESS, tell, warn
from hybrid.errors import InputError, shown
from hybrid.io.folder import Output
from hybrid.mine.calendar import shift_start
from hybrid.mine.files import name_of, source_of
from hybrid.mine.model import Mine
from hybrid.mine.routes import CycleRange, cycle_ranges
from hybrid.mine.schema import ROW_TABLES
from hybrid.mine.tables.reader import mine_from
from hybrid.mine.tables.source import MineSource
from hybrid.mine.warnings import mine_warnings
from hybrid.plan.checker import Verdict, check
from hybrid.plan.constraints import has_moves_goal, scenario_with_moves
from hybrid.plan.depletion import caught_up
from hybrid.plan.figures import hidden_misses, level
from hybrid.plan.file import plan_to_dict
from hybrid.plan.goals import MOVES, SCHEDULE_GOALS, goals_of
from hybrid.plan.model import Goal, Plan, Scenario, Schedule, labelled
from hybrid.plan.options import ScheduleOptions, recorded_order, shift_options
from hybrid.wording import counted, dated

MOST_FAULTS = 40  # that fit on the screen


def run_check(args: Namespace) -> int:
    source = MineSource() if args.mine is None else source_of(Path(args.mine))
    mine = mine_of(args) if args.mine is None else mine_from(source, name_of(args.mine))
    options = given_options(args, mine)
    with flags_named(options):
        # Which goals there are to rank is known only once PLAN has been read.
        asked = shift_options(mine, without(options, PRIORITIES if args.plan else ())).scenario(
            mine
        )
    if "at" in args and "actual" not in args:
        raise InputError("--at: is a moment of the loads of --actual, which is not given")
    if args.plan is None and "actual" in args:
        raise InputError(f"--actual: needs a PLAN: pitplan check MINE PLAN --actual {args.actual}")
    if args.plan is None:
        return _check_mine(args, mine, source, asked)
    result = result_in(args.plan, mine, options)
    with flags_named(options):
        if isinstance(result, Schedule):
            result = _amended_schedule(mine, result, asked, options)
        else:
            result = _amended(mine, result, asked, options)
    result = labelled(result, options.get("label"))
    check_out(args)
    plans = result.shifts if isinstance(result, Schedule) else (result,)
    warnings = mine_warnings(mine, plans[0].scenario.grade_tolerance_pct if plans else None)
    warn(warnings)
    result = replace(result, warnings=tuple(dict.fromkeys([*result.warnings, *warnings])))
    if "actual" in args:
        return _check_actual(args, mine, result)
    if isinstance(result, Schedule):
        return _check_schedule(args, mine, result)
    return _check_plan(args, mine, result)


def _check_mine(args: Namespace, mine: Mine, source: MineSource, scenario: Scenario) -> int:
    """Sum up a mine that could be read, with its warnings and with all that was not read."""
    if args.out is not None:
        raise InputError("--out: the reports need a PLAN; `pitplan solve` makes one")
    warnings = mine_warnings(mine, scenario.grade_tolerance_pct)
    warn(warnings)
    summary = _summary(mine)
    lines = [f"{name:<15}{number:>15,.10g}" for name, number in summary.items()]
    ranges = list(cycle_ranges(mine))
    lines += ["", "Cycles, in minutes:", *map(_range_text, ranges)] * bool(ranges)
    by_road = {"cycle_ranges": [each._asdict() for each in ranges]} if mine.roads else {}
    notes, unread = source.notes(), [*source.unread, *source.beside]
    aside = list(_later_columns(mine))
    aside += [f"Kept as notes in {t}: {', '.join(map(shown, own))}" for t, own in notes.items()]
    aside += [f"Not read: {', '.join(map(shown, unread))}"] * bool(unread)
    lines += ["", *aside] * bool(aside)
    verdict = f"{args.mine} is a valid mine. Warnings: {len(warnings) or 'none'}."
    deliver(
        args,
        lambda: {"mine": summary, "warnings": warnings, "notes": notes, "unread": unread} | by_road,
        lambda: "\n".join([*lines, "", verdict]),
    )
    return SUCCESS


def _range_text(cycles: CycleRange) -> str:
    ends = (cycles.shortest_min, cycles.shortest_from), (cycles.longest_min, cycles.longest_from)
    span = ", to ".join(dict.fromkeys(f"{minutes:.1f} from {front}" for minutes, front in ends))
    return f"  To {cycles.destination} by {cycles.truck}: {span}"


def _later_columns(mine: Mine) -> Iterator[str]:
    """An older mine may have kept notes under these headings."""
    for table, spec in ROW_TABLES.items():
        for column in (column for column in spec.columns if column.effect):
            if any(getattr(row, column.attribute) is not None for row in getattr(mine, table)):
                yield f"Counts in {table}: {column.name!r}, so {column.effect}"
    if begins := shift_start(mine):
        outages = counted(sum(row.start is not None for row in mine.calendar), "outage")
        yield f"Shift 1 begins {dated(begins)}, and the calendar has {outages} by date"


def _summary(mine: Mine) -> dict[str, float]:
    def tonnes(kind: str) -> float:
        return round(sum(material.tonnes for material in mine.materials if material.kind == kind))

    return {
        "shift_hours": mine.shift_hours,
        "pits": len(set(filter(None, mine.pit_of.values()))),
        "fronts": len(mine.pit_of),
        "materials": len(mine.materials),
        "ore_t": tonnes("ore"),
        "waste_t": tonnes("waste"),
        "excavators": len(mine.excavators),
        "fleets": len(mine.trucks),
        "trucks": sum(fleet.count for fleet in mine.trucks),
        "plants": sum(place.kind == "plant" for place in mine.destinations),
        "dumps": sum(place.kind == "dump" for place in mine.destinations),
        "targets": len(mine.targets),
        "cycles": len(mine.cycles),
        **({"quotas": len(mine.quotas)} if mine.quotas else {}),
        **({"roads": len(mine.roads)} if mine.roads else {}),
    }


def _changed(own: Scenario, asked: Scenario, options: dict[str, Any]) -> Scenario:
    """A plan's own scenario, changed by the flags that were given."""
    used = asked.excavators if "excavators" in options else own.excavators
    return replace(
        own,
        excavators=tuple(e for e in used if "without" not in options or e in asked.excavators),
        grade_tolerance_pct=options.get("grade_tolerance_pct", own.grade_tolerance_pct),
        hours=asked.hours or own.hours,
        closed=tuple(dict.fromkeys([*own.closed, *asked.closed])),
        pins={**own.pins, **asked.pins},
        trucks={**own.trucks, **asked.trucks},
        short_feed=own.short_feed or asked.short_feed,
        reserve_pct=options.get("reserve_pct", own.reserve_pct),
    )


def _amended(mine: Mine, plan: Plan, asked: Scenario, options: dict[str, Any]) -> Plan:
    """What a plan claims holds only for its own scenario and priorities, so a change drops it."""
    # A block mine's `asked` always lets feed go short, but only a flag may change the plan.
    asked = replace(asked, short_feed=bool(options.get("short_feed")))
    scenario = _changed(plan.scenario, asked, options)
    if not plan.found or (scenario == plan.scenario and not options.keys() & PRIORITIES):
        return plan
    ranked = shift_options(mine, {**options, "short_feed": scenario.short_feed})
    own = _order(mine, replace(plan, scenario=scenario))
    order = ranked.goal_order if "order" in options else own
    recorded = {**plan.options, **options, "order": list(order)}
    plan = replace(plan, goals=(), history=(), simulation=None)
    return replace(plan, status="feasible", scenario=scenario, options=recorded)


def _amended_schedule(
    mine: Mine, schedule: Schedule, asked: Scenario, options: dict[str, Any]
) -> Schedule:
    """The flags change every shift."""
    ranked = ScheduleOptions(**options).for_mine(mine)
    plans = tuple(
        replace(plan, scenario=_changed(replace(plan.scenario, short_feed=True), asked, options))
        for plan in schedule.shifts
    )
    owns = [replace(plan.scenario, short_feed=True) for plan in schedule.shifts]
    if [plan.scenario for plan in plans] == owns and not options.keys() & PRIORITIES:
        return schedule
    order = ranked.goal_order if "order" in options else recorded_order(mine, schedule)
    return replace(
        schedule,
        goals=(),
        shifts=tuple(replace(plan, goals=()) for plan in plans),
        options={**schedule.options, **options, "order": list(order)},
    )


def _check_plan(args: Namespace, mine: Mine, plan: Plan) -> int:
    from hybrid.report.files import result_output

    if plan.found:
        verdict = check(mine, plan)
        plan = _valued(caught_up(mine, plan.actual), plan, verdict)
        warn(hidden := hidden_misses(plan))
        plan = replace(plan, warnings=tuple(dict.fromkeys([*plan.warnings, *hidden])))
    else:
        verdict = Verdict({}, (f"there is no plan in it: its status is {plan.status}",))
    return _report(args, plan, verdict, lambda: plan_to_dict(plan), lambda: result_output(plan))


def _check_schedule(args: Namespace, mine: Mine, stated: Schedule) -> int:
    from hybrid.plan.evaluation import reevaluated
    from hybrid.plan.file import plan_to_dict
    from hybrid.report.files import result_output

    schedule, verdict = reevaluated(mine, stated)
    warn(schedule.warnings[len(stated.warnings) :])
    data, output = partial(plan_to_dict, schedule), partial(result_output, schedule)
    return _report(args, schedule, verdict, data, output)


def _check_actual(args: Namespace, mine: Mine, plan: Plan | Schedule) -> int:
    """A plan that has since become invalid, as by a breakdown in the calendar, is compared too."""
    from hybrid.plan.compliance import compliance
    from hybrid.report.files import compliance_output

    with flags_named({"at": None}, plan=args.plan):
        result = compliance(mine, plan, args.actual, getattr(args, "at", None))
    warn(result.warnings)
    deliver(args, result.to_dict, text_of(args, result), lambda: compliance_output(result))
    return SUCCESS if result.ok else NO_PLAN


def _report(
    args: Namespace,
    result: Plan | Schedule,
    verdict: Verdict,
    data: Callable[[], dict[str, Any]],
    output: Callable[[], Output],
) -> int:
    def judged() -> dict[str, Any]:
        fields = {**data(), "valid": verdict.ok, "faults": list(verdict.faults)}
        totals = fields.pop("totals", None)  # which stay last
        return fields | ({"totals": totals} if totals and verdict.ok else {})

    deliver(
        args,
        judged,
        lambda: _verdict_text(args, result, verdict),
        output if verdict.ok else None,
    )
    if args.out is not None and not verdict.ok:
        tell(f"No reports were written, because the {type(result).__name__.lower()} is not valid.")
    return SUCCESS if verdict.ok else NO_PLAN


def _order(mine: Mine, plan: Plan) -> tuple[str, ...]:
    """A plan's goals, first to last: as it records them, and then those that it leaves out."""
    recorded = plan.options.get("order")
    named = [*plan.values, *(recorded if isinstance(recorded, list) else ())]
    own = [
        name
        for name in SCHEDULE_GOALS
        if name in goals_of(plan.scenario, mine) or (name == MOVES and has_moves_goal(mine, plan))
    ]
    first = [] if "feed" in named else ["feed"]
    return tuple(dict.fromkeys(name for name in [*first, *named, *own] if name in own))


def _valued(mine: Mine, plan: Plan, verdict: Verdict) -> Plan:
    """With all its goals at their recomputed values, and proven where the bound is in that level.

    An invalid plan proves nothing.
    """
    stated = {goal.name: goal for goal in plan.goals if verdict.ok}

    def valued(name: str) -> Goal:
        goal, value = stated.get(name, Goal(name, 0.0, 0.0, False)), verdict.values[name]
        is_proven = verdict.ok and level(plan, name, goal.bound) == level(plan, name, value)
        proof = TRIVIAL if level(plan, name, value) == 0 else goal.proved_by
        return replace(goal, value=value, proven=is_proven, proved_by=proof if is_proven else None)

    goals = tuple(map(valued, _order(mine, plan)))
    plan = replace(plan, scenario=scenario_with_moves(mine, plan), mine=mine)
    is_optimal = all(goal.proven for goal in goals)
    return replace(plan, goals=goals, status="optimal" if is_optimal else "feasible")


def _verdict_text(args: Namespace, result: Plan | Schedule, verdict: Verdict) -> str:
    """A plan may keep every rule and still miss its targets, so a valid one says that first."""
    heading = f"{args.plan} keeps every rule." if verdict.ok else f"{args.plan} is not valid:"
    if verdict.ok and args.details:
        return f"{result.details()}\n\n{heading}"
    values = [
        f"{name:<10}{value:>10,.0f}"
        if SCHEDULE_GOALS[name].is_count
        else f"{name:<10}{value:>14,.3f} t"
        for name, value in result.values.items()
    ]
    faults = [f"- {fault}" for fault in verdict.faults]
    if not args.details and len(faults) > MOST_FAULTS + 1:
        faults[MOST_FAULTS:] = [f"And {len(faults) - MOST_FAULTS:,} more, which --details adds."]
    first = [_headline(result), ""] if verdict.ok else []
    return "\n".join([*first, *values, "", heading, *faults]).lstrip("\n")


def _headline(result: Plan | Schedule) -> str:
    from hybrid.report.text import report_of

    return report_of(result).verdict.headline if isinstance(result, Plan) or result.shifts else ""
