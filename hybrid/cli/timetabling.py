"""The command `timetable`."""

from argparse import SUPPRESS, ArgumentParser, Namespace
from dataclasses import replace

from hybrid.cli import values
from hybrid.cli.console import NO_PLAN, SUCCESS, warn


def add_timetable(parser: ArgumentParser) -> None:
    """What follows MINE, PLAN, --json and --out."""
    group = parser.add_argument_group("the search", argument_default=SUPPRESS)
    text = "give up after S seconds (default: 10)"
    group.add_argument("--time-limit", metavar="S", type=values.number, help=text)
    text = "the seed of the random choices (default: 0)"
    group.add_argument("--seed", metavar="N", type=values.whole, help=text)


def run_timetable(args: Namespace) -> int:
    from hybrid.cli.common import check_out, deliver, flags_named, mine_of, plan_of
    from hybrid.errors import InputError
    from hybrid.plan.file import plan_to_dict
    from hybrid.report.files import plan_output
    from hybrid.report.parts import wrapped
    from hybrid.report.text import plan_text
    from hybrid.search.timetable.fitting import fit

    mine = mine_of(args)
    given = plan_of(args, mine)
    check_out(args)
    settings = {name: getattr(args, name) for name in ("time_limit", "seed") if name in args}
    try:
        with flags_named(settings):
            plan, overrun = fit(mine, given, **settings)
    except InputError as error:
        named = (f"{args.plan}{f[4:]}" if f.startswith("plan:") else f for f in error.faults)
        raise InputError(*named) from error
    warn([*mine.warnings, *plan.warnings[len(given.warnings) :]])
    deliver(
        args,
        lambda: plan_to_dict(plan) | ({"overrun": overrun._asdict()} if overrun else {}),
        lambda: "\n".join(wrapped(plan.reason)) or plan_text(plan, args.details),
        lambda: replace(plan_output(plan), has_plan=overrun is None),
    )
    return NO_PLAN if overrun else SUCCESS
