"""What each command does. Each imports only the parts that it needs."""

from argparse import Namespace
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from hybrid.cli.checking import run_check
from hybrid.cli.common import (
    check_out,
    deliver,
    flags_named,
    force_offered,
    given_options,
    mine_of,
    start_of,
)
from hybrid.cli.console import NO_PLAN, SUCCESS, crashed, show, tell, warn
from hybrid.cli.simulating import grid_delays, run_simulate
from hybrid.cli.timetabling import run_timetable
from hybrid.io.folder import Output
from hybrid.mine.example import example_mine
from hybrid.mine.files import convert_mine, write_empty_template, write_mine
from hybrid.mine.model import Mine
from hybrid.plan.file import plan_to_dict
from hybrid.plan.model import Plan
from hybrid.plan.options import Options


def run_solve(args: Namespace) -> int:
    mine, options, start = _one_shift(args)
    from hybrid.report.files import plan_output
    from hybrid.search.shift.solve import solve

    with flags_named(options):
        plan = solve(mine, start=start, **options)
    return _hand_over(args, plan, lambda: plan_output(plan))


def run_export(args: Namespace) -> int:
    mine, options, start = _one_shift(args)
    from hybrid.exchange.export import prepare_export

    with flags_named(options):
        plan, output = prepare_export(mine, Path(args.out), start, options)
    return _hand_over(args, plan, lambda: output)


def run_grid(args: Namespace) -> int:
    from hybrid.report.text import grid_text
    from hybrid.study.grid import grid_runs, plan_grid, study_output

    mine = mine_of(args)
    options = given_options(args, mine)
    with flags_named(options):
        runs = grid_runs(mine, **options)
    delays = grid_delays(args, runs)
    swept = ("excavators", "grade_tolerance_pct", "trucks")
    start = start_of(args, mine, {k: v for k, v in options.items() if k not in swept})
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
    text = result.details if args.details else result.__str__
    deliver(args, result.to_dict, text, lambda: tradeoffs_output(result))
    return _study_status([result.strict])


def _study_status(plans: list[Plan]) -> int:
    """A study outlives a run that crashes, but that run has not shown that there is no plan."""
    from hybrid.study.batch import FAILED

    if any(plan.found for plan in plans):
        return SUCCESS
    return crashed() if any((plan.reason or "").startswith(FAILED) for plan in plans) else NO_PLAN


def run_init(args: Namespace) -> int:
    with force_offered():
        if args.empty:
            write_empty_template(args.target, overwrite=args.force)
            advice = f"Fill it in, then run: pitplan check {args.target}"
            show(f"Wrote an empty template to {args.target}. {advice}")
            return SUCCESS
        if args.schedule:
            from hybrid.mine.example import TABLES

            convert_mine(TABLES, args.target, overwrite=args.force)  # which keeps its notes
        else:
            write_mine(example_mine(args.ore), args.target, overwrite=args.force)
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
    plain = {name: value for name, value in options.items() if name != but}
    with flags_named(options):
        Options(**plain).scenario(mine)
    start = start_of(args, mine, plain)
    check_out(args)
    return mine, options, start


def _hand_over(args: Namespace, plan: Plan, output: Callable[[], Output]) -> int:
    from hybrid.report.text import plan_text

    warn(plan.warnings)
    if plan.interrupted:
        tell("Interrupted: this is the best plan so far." if plan.found else "Interrupted.")
    deliver(args, lambda: plan_to_dict(plan), lambda: plan_text(plan, args.details), output)
    return SUCCESS if plan.found else NO_PLAN


def _later(module: str, name: str) -> Callable[[Namespace], int]:
    """A command with a module of its own, which the other commands need not load."""
    return lambda args: getattr(import_module(f"hybrid.cli.{module}"), name)(args)


COMMANDS: dict[str, Callable[[Namespace], int]] = {
    "solve": run_solve,
    "schedule": _later("scheduling", "run_schedule"),
    "advance": _later("scheduling", "run_advance"),
    "timetable": run_timetable,
    "simulate": run_simulate,
    "grid": run_grid,
    "tradeoffs": run_tradeoffs,
    "check": run_check,
    "export": run_export,
    "init": run_init,
    "convert": run_convert,
}
