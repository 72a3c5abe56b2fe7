"""The command line of `python -m benchmarks`."""

import math
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from pathlib import Path

from benchmarks.measuring.records import METHODS, SCHEDULE_PARTS
from hybrid.cli.console import crashed
from hybrid.errors import InputError, nearest

SEEDS = 5  # of the suites that have targets; `compare` has one
# What each suite measures, and which of the options that only some suites take.
SUITES = {
    "compare": ("methods side by side (the default)", "mine scenarios time_limit stage_limit"),
    "paper": ("the paper's 24 scenarios, beside Table 7 and the peers", "mine scenarios"),
    "warm": ("each solver cold against warm-started, on the paper's mine", "mine scenarios"),
    "cost": ("the paper's scenarios with costs, against a bound and Gurobi", "mine scenarios"),
    "parcels": ("the same with a least parcel, and what that costs", "mine scenarios"),
    "rules": ("1,000 small mines with costs, quotas, limits and parcels, against Gurobi", ""),
    "provers": ("the three provers side by side, and who proved each goal", "mine scenarios"),
    "public": ("the other public mines, beside their best known values", "mine"),
    "generated": ("20 mines against the best peer; the hard ones guided the tuning", ""),
    "scaling": ("time and memory up to 2,000 fronts", ""),
    "budgets": ("whether budgets are kept, and the time to a first plan", "mine scenarios"),
    "process": ("start-up, --help and the first compilation", "mine"),
    "cores": ("what a second core earns", "mine"),
    "excavators": ("the plan of a mine with 200 excavators, against its bound", ""),
    "roads": ("cycles from roads on 100,000 blocks: time and memory", ""),
    "loads": ("`advance` by an export of a million loads: time and memory", ""),
    "trucks": ("timetables and simulation: what whole trucks and delays cost", "mine scenarios"),
    "replans": ("the rest of a shift, from half of its timetable's loads", "mine scenarios"),
    "release": ("another name for process", "mine"),
    "schedules": ("several shifts: quality, time and memory", "mine scenarios time_limit parts"),
}


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status 0, 1 if a run failed or contradicts another, 2 for bad input, 3 for a crash."""
    try:
        return _run(parse(argv))
    except Exception as error:
        return crashed(error)


def _run(arguments: Namespace) -> int:
    from benchmarks.measuring.process import ProcessError
    from benchmarks.suites.running import run_suite
    from benchmarks.suites.schedules import run_schedules

    try:
        return (
            0 if (run_schedules if arguments.suite == "schedules" else run_suite)(arguments) else 1
        )
    except (InputError, ProcessError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print(
            "\nInterrupted. The finished runs are saved; the same command resumes.", file=sys.stderr
        )
        return 130


def parse(argv: Sequence[str] | None) -> Namespace:
    parser = _parser()
    arguments = parser.parse_args(argv)
    taken = SUITES[arguments.suite][1].split()
    for option in (*SUITES["compare"][1].split(), "parts"):
        if getattr(arguments, option) is not None and option not in taken:
            parser.error(f"the {arguments.suite} suite takes no --{option.replace('_', '-')}")
    arguments.seeds = arguments.seeds or (1 if arguments.suite in ("compare", "rules") else SEEDS)
    return arguments


def _parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="python -m benchmarks",
        description="Measures pitplan's methods and their peers, and cross-checks their proofs.",
        epilog="suites:\n" + "\n".join(f"  {name:<12}{text}" for name, (text, _) in SUITES.items()),
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("suite", nargs="?", choices=SUITES, default="compare", metavar="SUITE", help="see below")
    add(
        "--mine",
        nargs="+",
        help="a folder, a workbook, the authors' Data.py, or generated-FRONTS-SEED "
        "(default: the hard example)",
    )
    add(
        "--scenarios",
        metavar="LIST",
        help="numbers in the grid or excavators:tolerance, as in 1,7-12,4:2.5 (default: the grid); "
        "in schedules, the numbers of a part's lines",
    )
    add("--methods", type=_methods, metavar="LIST", help=f"run only these: {', '.join(METHODS)}")
    add("--time-limit", type=_budgets, metavar="LIST", help="seconds for a scenario (default: 2)")
    add(
        "--stage-limit",
        type=_budgets,
        metavar="LIST",
        help="seconds a stage, for exact and the peers (default: a quarter of the time limit)",
    )
    add("--parts", nargs="+", choices=SCHEDULE_PARTS, help="of the schedules suite (default: all)")
    add(
        "--seeds",
        type=_count,
        metavar="N",
        help=f"how many (default: {SEEDS}; 1 in compare, rules)",
    )
    add(
        "--solver-seeds",
        type=_count,
        default=1,
        metavar="N",
        help="how many for exact and the peers (default: 1)",
    )
    add("--jobs", type=_count, metavar="N", help="runs at a time (default: one a physical core)")
    add(
        "--out",
        type=Path,
        default=Path("benchmark-results"),
        metavar="DIR",
        help="where runs and reports are saved (default: %(default)s)",
    )
    saved = parser.add_mutually_exclusive_group().add_argument
    saved("--rerun", action="store_true", help="measure again what is already saved")
    saved("--report-only", action="store_true", help="measure nothing; report on what is saved")
    return parser


def _methods(text: str) -> list[str]:
    names = [name.strip() for name in text.split(",")]
    for name in names:
        if name not in METHODS:
            raise ArgumentTypeError(f"unknown method {name!r}{nearest(name, METHODS)}")
    return names


def _budgets(text: str) -> list[float]:
    try:
        budgets = [float(item) for item in text.split(",")]
    except ValueError:
        budgets = []
    if not budgets or not all(0 < seconds < math.inf for seconds in budgets):
        raise ArgumentTypeError(f"expected seconds above 0, as in 2 or 0.5,2, got {text!r}")
    return budgets


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"expected a whole number of at least 1, got {text!r}")
    return int(text)
