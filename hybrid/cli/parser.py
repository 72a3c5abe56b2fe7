"""The commands, and which arguments each takes. It loads nothing heavy, so `--help` is quick."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import Any, NoReturn

from hybrid.cli import flags
from hybrid.cli.console import BAD_INPUT
from hybrid.cli.flags import path, whole, word
from hybrid.errors import nearest
from hybrid.version import VERSION

MINE_HELP = "a folder of CSV tables, or an .xlsx workbook"
TARGET_HELP = "a workbook if it ends in .xlsx, or else a folder"


class _Parser(ArgumentParser):
    """Takes no abbreviations, which a later flag could break, and keeps its errors short."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        fault = message.removeprefix("argument ")
        self.exit(BAD_INPUT, f"error: {fault}\nSee `{self.prog} --help`.\n")


class _Command(_Parser):
    """Lets flags stand between the paths, and suggests the flag that a mistyped one may mean."""

    _is_parsing = False  # argparse's intermixed parsing calls `parse_known_args` in turn

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        if self._is_parsing:
            return super().parse_known_args(args, namespace)
        self._is_parsing = True
        try:
            parsed, unknown = self.parse_known_intermixed_args(args, namespace or Namespace())
        finally:
            self._is_parsing = False
        for flag in (given.partition("=")[0] for given in unknown if given.startswith("-")):
            known = [name for name in self._option_string_actions if name.startswith("--")]
            self.error(f"{flag}: `{self.prog}` has no such flag{nearest(flag, known)}")
        if unknown:
            self.error(f"unexpected argument {unknown[0]!r}")
        return parsed, []


def build_parser() -> ArgumentParser:
    parser = _Parser(
        prog="pitplan",
        description="Plans the shifts of an open-pit mine. `pitplan solve` plans the example.",
        epilog="Exit status: 0 with a plan, 1 with none or an invalid one, 2 for bad input.",
    )
    parser.add_argument("--version", action="version", version=f"pitplan {VERSION}")
    commands = parser.add_subparsers(
        dest="command", metavar="COMMAND", title="commands", parser_class=_Command
    )
    arguments: dict[str, tuple[Callable[[ArgumentParser], None], str]] = {
        "solve": (_solve, "plan one shift"),
        "schedule": (
            _schedule,
            "plan several shifts: dig order, moves, maintenance and stockpiles",
        ),
        "advance": (_advance, "write the mine as it stands after a plan or the actual hauls"),
        "timetable": (_timetable, "fit a timetable for whole trucks to a plan"),
        "simulate": (_simulate, "work a plan with random delays, many times over"),
        "grid": (_grid, "plan every scenario of excavators, grade tolerance and fleet sizes"),
        "tradeoffs": (_tradeoffs, "show what small allowances on each goal buy on the later ones"),
        "check": (_check, "check a mine, and a plan, a schedule or a solver's solution"),
        "export": (_export, "write each stage's model and warm starts for other solvers"),
        "init": (_init, "write the example mine, as a template for your own"),
        "convert": (_convert, "turn a folder of tables into a workbook, or back"),
    }
    for name, (add_arguments, job) in arguments.items():
        add_arguments(commands.add_parser(name, help=job, description=f"{job.capitalize()}."))
    return parser


def _solve(parser: ArgumentParser) -> None:
    _add_mine(parser)
    _add_output(parser, "the plan", "write plan.json and the reports here")
    flags.add_label(parser)
    flags.add_whole_trucks(parser)
    flags.add_actual(parser, "plan the rest of the running shift, after these loads")
    flags.add_shift(parser)
    flags.add_priorities(parser)
    flags.add_search(parser)


def _schedule(parser: ArgumentParser) -> None:
    _add_mine(parser)
    text = "how many to plan (default: as many as --start has, or 6)"
    parser.add_argument("--shifts", metavar="N", type=whole, help=text)
    _add_output(parser, "the schedule", "write schedule.json and the reports here")
    flags.add_label(parser)
    flags.add_whole_trucks(parser, "the first shift")
    flags.add_actual(parser, "begin with the rest of the running shift, after these loads")
    flags.add_shift(parser)
    flags.add_priorities(parser, goals="feed,grade,size,quota,stripping,moves,cost,trips")
    flags.add_search(parser, seconds="3 for each shift, or 1 with several fronts a shift")


def _advance(parser: ArgumentParser) -> None:
    parser.add_argument("mine", metavar="MINE", type=path, help=MINE_HELP)
    text = "a plan, a schedule, or a table of hauls with trips or weighed tonnes"
    parser.add_argument("done", metavar="DONE", type=path, help=text)
    text = "take only the first K shifts of DONE (default: all)"
    parser.add_argument("--shifts", metavar="K", type=whole, help=text)
    parser.add_argument("--out", metavar="NEW", type=path, required=True, help=TARGET_HELP)
    _add_force(parser)


def _timetable(parser: ArgumentParser) -> None:
    parser.add_argument("mine", metavar="MINE", type=path, help=MINE_HELP)
    parser.add_argument("plan", metavar="PLAN", type=path, help=flags.RESULT_HELP)
    out = "write plan.json, timetable.csv and the reports here"
    _add_output(parser, "the plan with its timetable", out)
    flags.add_label(parser, flags.OWN_LABEL)
    _add_which_shift(parser, "; the result is then the whole schedule")
    flags.add_timetable_search(parser)


def _simulate(parser: ArgumentParser) -> None:
    _add_mine(parser)
    parser.add_argument("plan", metavar="PLAN", type=path, help=flags.RESULT_HELP)
    _add_output(parser, "the figures", "write simulation.json and simulation.html here")
    flags.add_label(parser, flags.OWN_LABEL)
    _add_which_shift(parser)
    flags.add_simulation(parser, flags.SIMULATION)


def _grid(parser: ArgumentParser) -> None:
    _add_mine(parser)
    _add_output(parser, "a list of plans", "save each scenario and the reports here, and resume")
    flags.add_label(parser)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    flags.add_whole_trucks(parser, "each scenario")
    flags.add_shift(parser, as_lists=True)
    flags.add_priorities(parser)
    flags.add_search(parser)
    text = "also work each plan with random delays, and add what it delivers"
    parser.add_argument("--simulate", action="store_true", help=text)
    flags.add_simulation(parser, flags.DELAYS)


def _tradeoffs(parser: ArgumentParser) -> None:
    _add_mine(parser)
    _add_output(parser, "all the plans", "write the table and each plan here")
    flags.add_label(parser)
    flags.add_whole_trucks(parser)
    flags.add_shift(parser)
    flags.add_priorities(parser, as_lists=True)
    flags.add_search(parser)


def _check(parser: ArgumentParser) -> None:
    parser.add_argument("mine", metavar="MINE", type=path, help=MINE_HELP)
    parser.add_argument("plan", metavar="PLAN", type=path, nargs="?", help=flags.RESULT_HELP)
    _add_output(parser, "the result", "write the JSON file and the reports of a valid PLAN here")
    flags.add_label(parser, flags.OWN_LABEL)
    flags.add_actual(parser, "set PLAN against these loads or hauls; --out then writes that page")
    flags.add_shift(parser)
    flags.add_priorities(parser)


def _export(parser: ArgumentParser) -> None:
    _add_mine(parser)
    _add_output(parser, "the starting plan", "write the models and starts here", required=True)
    flags.add_shift(parser)
    flags.add_priorities(parser)
    flags.add_search(parser, seconds="2")


def _init(parser: ArgumentParser) -> None:
    _add_target(parser, "PATH")
    text = "iron (default), or gold: with units, limits and a stockpile"
    which = parser.add_mutually_exclusive_group()
    which.add_argument(
        "--ore", metavar="ORE", type=word, choices=("iron", "gold"), default="iron", help=text
    )
    text = "a few fronts with a dig order, moves, a calendar and a stockpile, to schedule"
    which.add_argument("--schedule", action="store_true", help=text)
    text = "a block model: the pit that `schedule` takes without a MINE"
    which.add_argument("--blocks", action="store_true", help=text)
    text = "a folder with a block model, a maintenance list and loads, as a mine exports them"
    which.add_argument("--exports", action="store_true", help=text)
    which.add_argument("--empty", action="store_true", help="only the headings, with no rows")


def _convert(parser: ArgumentParser) -> None:
    parser.add_argument("source", metavar="FROM", type=path, help=MINE_HELP)
    _add_target(parser, "TO")


def _add_mine(parser: ArgumentParser) -> None:
    text = f"{MINE_HELP} (default: the built-in example)"
    parser.add_argument("mine", metavar="MINE", type=path, nargs="?", help=text)


def _add_which_shift(parser: ArgumentParser, more: str = "") -> None:
    text = f"take this shift of a schedule (default: 1, or the mine's next){more}"
    parser.add_argument("--shift", metavar="N", type=whole, help=text)


def _add_output(parser: ArgumentParser, result: str, out: str, required: bool = False) -> None:
    parser.add_argument("--json", action="store_true", help=f"print only {result}, as JSON")
    parser.add_argument("--out", metavar="DIR", type=path, required=required, help=out)
    text = "print everything, and not only what fits in 60 lines"
    parser.add_argument("--details", action="store_true", help=text)


def _add_target(parser: ArgumentParser, metavar: str) -> None:
    parser.add_argument("target", metavar=metavar, type=path, help=TARGET_HELP)
    _add_force(parser)


def _add_force(parser: ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="overwrite a mine that is there")
