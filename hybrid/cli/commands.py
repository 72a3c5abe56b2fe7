"""What each command does: read and check the input, call the library, and deliver the result.

The searches and the reports load numpy and numba. Each command imports them only once its input is
known to be good, so that a mistake is reported at once.
"""

import os
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hybrid.cli.check import run_check
from hybrid.cli.common import (
    PRIORITIES,
    check_out,
    deliver,
    example_to_schedule,
    faults_of,
    flags_named,
    force_offered,
    given_flags,
    given_options,
    mine_of,
    own_result,
    plan_of,
    start_of,
    text_of,
    whole_start_of,
    without,
)
from hybrid.cli.console import NO_PLAN, SUCCESS, crashed, show, tell, warn
from hybrid.cli.flags import DELAYS, SIMULATION, flag_of
from hybrid.errors import InputError
from hybrid.io.folder import Output
from hybrid.mine.example import EXPORTS, TABLES, costed_block_example, costed_example
from hybrid.mine.files import (
    convert_mine,
    copy_tables,
    lost_from_book,
    name_of,
    read_mine,
    refuse_to_alter,
    source_of,
    write_empty_template,
    write_mine,
)
from hybrid.mine.model import Mine
from hybrid.mine.tables.reader import mine_from
from hybrid.plan.file import plan_to_dict
from hybrid.plan.model import Plan, Schedule
from hybrid.plan.options import ScheduleOptions, refuse_bare_moment, shift_options

if TYPE_CHECKING:
    from hybrid.plan.replan import Replan

USUAL_SHIFTS = 6


def run_solve(args: Namespace) -> int:
    mine = mine_of(args)
    options, replan = given_options(args, mine), _replan(args, mine)
    with flags_named(options):
        own, asked = (replan.mine, replan.options(options)) if replan else (mine, options)
        shift_options(own, asked).scenario(own)
    start = (whole_start_of if replan else start_of)(args, mine, options)
    check_out(args)
    from hybrid.report.files import result_output
    from hybrid.search.solve import solve

    with flags_named(options):
        plan = solve(mine, start=start, actual=replan, **options)
    return _deliver_plan(args, plan, lambda: result_output(plan))


def run_schedule(args: Namespace) -> int:
    mine = example_to_schedule(args) if args.mine is None else read_mine(args.mine)
    options, replan = given_options(args, mine), _replan(args, mine)
    with flags_named(options):
        own, asked = (replan.mine, replan.options(options)) if replan else (mine, options)
        ScheduleOptions(**asked).for_mine(own).scenario(own)
    start = whole_start_of(args, mine, without(options, PRIORITIES))
    check_out(args)
    from hybrid.report.files import result_output
    from hybrid.search.schedule.search import schedule

    shifts = args.shifts
    if shifts is None:  # the horizon keeps its length as it rolls on
        shifts = len(start.shifts) if isinstance(start, Schedule) and start.shifts else USUAL_SHIFTS
    with flags_named(options):
        result = schedule(mine, shifts=shifts, start=start, progress=True, actual=replan, **options)
    warn(result.warnings)
    if result.interrupted:
        tell("Interrupted: this is the best schedule so far.")
    text = text_of(args, result)
    deliver(args, lambda: plan_to_dict(result), text, lambda: result_output(result))
    return SUCCESS


def _replan(args: Namespace, mine: Mine) -> "Replan | None":
    with flags_named({"at": None, "actual": None}):
        if "actual" not in args:
            refuse_bare_moment(getattr(args, "at", None))
            return None
        from hybrid.plan.replan import replan_of

        return replan_of(mine, args.actual, getattr(args, "at", None))


def run_advance(args: Namespace) -> int:
    from hybrid.plan.actuals.hauls import is_table
    from hybrid.plan.advance import advance_mine, summary, write_advanced

    source = source_of(Path(args.mine))
    mine = mine_from(source, name_of(args.mine))
    done = args.done
    if not is_table(Path(args.done)):
        done = own_result(args, args.done, mine, {}, "name the mine that it was made for as MINE")
    with flags_named({"out": args.out}, done=args.done), force_offered():
        refuse_to_alter(args.out, args.mine, args.done)
        result = advance_mine(mine, done, args.shifts)
        warn(write_advanced(result, mine, source, Path(args.out), args.force).warnings)
    warn(lost_from_book(args.mine))
    show("\n".join([*summary(mine, result), f"Wrote {args.out}"]))
    return SUCCESS


def run_timetable(args: Namespace) -> int:
    from hybrid.report.files import result_output
    from hybrid.report.parts import wrapped
    from hybrid.report.text import result_text
    from hybrid.search.timetable.fitting import fit

    mine = mine_of(args)
    given = plan_of(args, mine)
    check_out(args)
    settings = given_flags(args, ("time_limit", "seed"))
    if isinstance(given, Schedule):
        return _timetable_shift(args, mine, given, settings)
    with flags_named(settings, plan=args.plan):
        plan, overrun = fit(mine, given, **settings)
    warn([*mine.warnings, *plan.warnings[len(given.warnings) :]])
    late = {"overrun": overrun._asdict()} if overrun else {}
    deliver(
        args,
        lambda: plan_to_dict(plan, has_totals=not overrun) | late,
        lambda: "\n".join(wrapped(plan.reason)) or result_text(plan, args.details),
        lambda: replace(result_output(plan), has_plan=overrun is None),
    )
    return NO_PLAN if overrun else SUCCESS


def _timetable_shift(args: Namespace, mine: Mine, given: Schedule, settings: dict[str, Any]) -> int:
    """The shift is printed and the schedule saved: a later shift is no plan for today's mine."""
    from hybrid.report.files import result_output
    from hybrid.report.text import result_text
    from hybrid.search.fit import fit_shift

    with flags_named({**settings, "shift": args.shift}, plan=args.plan):
        result, plan = fit_shift(mine, given, args.shift, **settings)
    warn([*mine.warnings, *(line for line in result.warnings if line not in given.warnings)])
    deliver(
        args,
        lambda: plan_to_dict(result),
        lambda: result_text(plan, args.details),
        lambda: replace(result_output(result), has_plan=not plan.reason),
    )
    return NO_PLAN if plan.reason else SUCCESS


def run_simulate(args: Namespace) -> int:
    from hybrid.report.files import simulation_output
    from hybrid.simulation.delays import Delays
    from hybrid.simulation.simulation import simulate, workable

    given = given_flags(args, SIMULATION)
    with flags_named(given):
        asked = Delays(**given)
    if args.mine is None and os.path.isdir(args.plan):
        raise InputError(f"PLAN is missing: pitplan simulate {args.plan} PLAN")
    mine = mine_of(args)
    plan = plan_of(args, mine)
    with faults_of(args.plan):
        if isinstance(plan, Plan):
            workable(mine, plan)
    check_out(args)
    with flags_named({"shift": args.shift}, plan=args.plan):
        result = simulate(mine, plan, progress=True, shift=args.shift, **given)
    joins = plan_to_dict(plan if isinstance(plan, Plan) else result.plan)
    if result.interrupted:
        tell(f"Interrupted: these figures are of {result.runs:,} of the {asked.runs:,} runs.")
    deliver(
        args,
        result.to_dict,
        text_of(args, result),
        lambda: replace(simulation_output(result.plan, result.to_dict()), joins=joins),
    )
    return SUCCESS


def run_export(args: Namespace) -> int:
    mine, options, start = _one_shift(args)
    from hybrid.exchange.export import prepare_export

    with flags_named(options):
        plan, output = prepare_export(mine, Path(args.out), start, options)
    return _deliver_plan(args, plan, lambda: output)


def run_grid(args: Namespace) -> int:
    from hybrid.report.text import grid_text
    from hybrid.study.grid import delays_for, grid_runs, plan_grid, study_output

    mine = mine_of(args)
    options = given_options(args, mine)
    with flags_named(options):
        runs = grid_runs(mine, **options)
    given = given_flags(args, DELAYS)
    if given and not args.simulate:
        raise InputError(*(f"{flag_of(name)}: has no effect without --simulate" for name in given))
    with flags_named(given):
        delays = delays_for(runs, given) if args.simulate else None
    swept = ("excavators", "grade_tolerance_pct", "trucks")
    start = start_of(args, mine, without(options, swept))
    check_out(args)
    with flags_named(options):
        plans = plan_grid(
            mine,
            runs,
            start=start,
            out=args.out,
            scheduler=args.scheduler,
            progress=True,
            delays=delays,
        )
    warn(warning for plan in plans for warning in plan.warnings)
    if unfinished := sum(plan.interrupted for plan in plans):
        advice = " The same command resumes the grid." if args.out else ""
        tell(f"Interrupted: {unfinished} of {len(plans)} scenarios are unfinished.{advice}")
    deliver(
        args,
        lambda: [plan_to_dict(plan) for plan in plans],
        lambda: grid_text(plans, args.details),
        lambda: study_output(mine, runs, start, plans),
    )
    return _study_status(plans)


def run_tradeoffs(args: Namespace) -> int:
    mine, options, start = _one_shift(args, but="allow")
    from hybrid.study.tradeoffs import tradeoffs, tradeoffs_output

    with flags_named(options):
        result = tradeoffs(mine, start=start, progress=True, **options)
    plans = [result.strict, *(offer.plan for offer in result.offers)]
    warn(warning for plan in plans for warning in plan.warnings)
    if any(plan.interrupted for plan in plans):
        tell("Interrupted: these are the plans found so far.")
    text = text_of(args, result)
    deliver(args, result.to_dict, text, lambda: tradeoffs_output(result))
    return _study_status([result.strict])


def _study_status(plans: list[Plan]) -> int:
    """A study outlives a run that crashes, but that run has not shown that there is no plan."""
    if any(plan.found for plan in plans):
        return SUCCESS
    return crashed() if any(plan.crashed for plan in plans) else NO_PLAN


def run_init(args: Namespace) -> int:
    with force_offered():
        if args.empty:
            write_empty_template(args.target, overwrite=args.force)
            advice = f"Fill it in, then run: pitplan check {args.target}"
            show(f"Wrote an empty template to {args.target}. {advice}")
            return SUCCESS
        if args.exports:
            copy_tables(EXPORTS, Path(args.target), overwrite=args.force)
        elif args.schedule:
            convert_mine(TABLES, args.target, overwrite=args.force)  # which keeps its notes
        else:
            mine = costed_block_example() if args.blocks else costed_example(args.ore)
            write_mine(mine, args.target, overwrite=args.force)
    show(f"Wrote the example mine to {args.target}")
    return SUCCESS


def run_convert(args: Namespace) -> int:
    with force_offered():
        warn(convert_mine(args.source, args.target, overwrite=args.force).warnings)
    show(f"Wrote {args.target}")
    return SUCCESS


def _one_shift(args: Namespace, but: str = "") -> tuple[Mine, dict[str, Any], Plan | None]:
    """Read and check all the input before anything is compiled, solved or created."""
    mine = mine_of(args)
    options = given_options(args, mine)
    plain = without(options, [but])
    with flags_named(options):
        shift_options(mine, plain).scenario(mine)
    start = start_of(args, mine, plain)
    check_out(args)
    return mine, options, start


def _deliver_plan(args: Namespace, plan: Plan, output: Callable[[], Output]) -> int:
    warn(plan.warnings)
    if plan.interrupted:
        tell("Interrupted: this is the best plan so far." if plan.found else "Interrupted.")
    deliver(args, lambda: plan_to_dict(plan), text_of(args, plan), output)
    return SUCCESS if plan.found else NO_PLAN


COMMANDS: dict[str, Callable[[Namespace], int]] = {
    "solve": run_solve,
    "schedule": run_schedule,
    "advance": run_advance,
    "timetable": run_timetable,
    "simulate": run_simulate,
    "grid": run_grid,
    "tradeoffs": run_tradeoffs,
    "check": run_check,
    "export": run_export,
    "init": run_init,
    "convert": run_convert,
}
