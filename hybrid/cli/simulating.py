"""`pitplan simulate`, and the flags that it shares with `grid --simulate`."""

import os
from argparse import SUPPRESS, ArgumentParser, Namespace
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from hybrid.cli import values
from hybrid.cli.console import SUCCESS, tell
from hybrid.cli.flags import OWN_LABEL, RESULT_HELP, add_details, add_label, flag_of
from hybrid.errors import InputError

if TYPE_CHECKING:
    from hybrid.plan.options import Options
    from hybrid.simulation.delays import Delays

_DELAYS = {
    "runs": ("N", values.whole, "how many times the shift is worked (default: 1000)"),
    "load_cv_pct": ("PCT", values.percent, "how much loading times vary (default: 20)"),
    "cycle_cv_pct": ("PCT", values.percent, "how much the rest of a cycle varies (default: 25)"),
    "payload_cv_pct": ("PCT", values.percent, "how much payloads vary (default: 5)"),
}
_SHARED = {
    "seed": ("N", values.whole, "the seed of the random delays (default: 0)"),
    "jobs": ("N", values.whole, "the number of cores, which changes no figure (default: all)"),
}


def add_arguments(parser: ArgumentParser) -> None:
    text = "a folder of CSV tables, or an .xlsx workbook (default: the built-in example)"
    parser.add_argument("mine", metavar="MINE", type=values.path, nargs="?", help=text)
    parser.add_argument("plan", metavar="PLAN", type=values.path, help=RESULT_HELP)
    parser.add_argument("--json", action="store_true", help="print only the figures, as JSON")
    text = "write simulation.json and simulation.html here"
    parser.add_argument("--out", metavar="DIR", type=values.path, help=text)
    add_details(parser)
    add_label(parser, OWN_LABEL)
    _add_delays(parser, _DELAYS | _SHARED)


def add_grid_flags(parser: ArgumentParser) -> None:
    text = "also work each plan with random delays, and add what it delivers"
    parser.add_argument("--simulate", action="store_true", help=text)
    _add_delays(parser, _DELAYS)


def _add_delays(parser: ArgumentParser, flags: dict[str, Any]) -> None:
    text = (
        "A variation is a standard deviation in percent of the mean: 0 is none, and 100 is "
        "exponential. The defaults are typical, not measured. Breakdowns come from the mine's "
        "columns mtbf_h and mttr_h."
    )
    group = parser.add_argument_group("the simulation", text, argument_default=SUPPRESS)
    for option, (metavar, read, meaning) in flags.items():
        group.add_argument(flag_of(option), dest=option, metavar=metavar, type=read, help=meaning)


def grid_delays(args: Namespace, runs: "list[Options]") -> "Delays | None":
    """None without --simulate."""
    from hybrid.cli.common import flags_named
    from hybrid.study.simulating import delays_for

    given = {name: getattr(args, name) for name in _DELAYS if name in args}
    if given and not args.simulate:
        raise InputError(*(f"{flag_of(name)}: has no effect without --simulate" for name in given))
    with flags_named(given):
        return delays_for(runs, given) if args.simulate else None


def run_simulate(args: Namespace) -> int:
    from hybrid.cli.common import check_out, deliver, flags_named, mine_of, plan_of
    from hybrid.plan.file import plan_to_dict
    from hybrid.report.files import simulation_output
    from hybrid.simulation.delays import Delays
    from hybrid.simulation.simulation import simulate, workable

    given = {name: getattr(args, name) for name in _DELAYS | _SHARED if name in args}
    with flags_named(given):
        asked = Delays(**given)
    if args.mine is None and os.path.isdir(args.plan):
        raise InputError(f"PLAN is missing: pitplan simulate {args.plan} PLAN")
    mine = mine_of(args)
    plan = plan_of(args, mine)
    try:
        workable(mine, plan)
    except InputError as error:
        raise InputError(*(f"{args.plan}: {fault}" for fault in error.faults)) from error
    check_out(args)
    result = simulate(mine, plan, progress=True, **given)
    if result.interrupted:
        tell(f"Interrupted: these figures are of {result.runs:,} of the {asked.runs:,} runs.")
    deliver(
        args,
        result.to_dict,
        result.details if args.details else result.__str__,
        lambda: replace(simulation_output(result.plan, result.to_dict()), joins=plan_to_dict(plan)),
    )
    return SUCCESS
