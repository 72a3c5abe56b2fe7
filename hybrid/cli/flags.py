"""The flags that become keyword arguments of `solve`, in the groups that `--help` shows."""

from argparse import SUPPRESS, ArgumentParser
from collections.abc import Callable
from typing import Any

from hybrid.cli import values
from hybrid.cli.values import CollectPairs, list_of, pairs_of

RESULT_HELP = "a plan or a schedule (its JSON, hauls.csv or workbook), or a solver's solution file"
OWN_LABEL = " (default: those of PLAN)"


def flag_of(option: str) -> str:
    """The flag behind a keyword argument."""
    return "--" + option.removesuffix("_pct").replace("_", "-")


def add_shift(parser: ArgumentParser, *, as_lists: bool = False) -> None:
    """`as_lists` is for the grid, which sweeps excavators, tolerances and fleet sizes."""
    add = _group(parser, "the shift")
    if as_lists:
        add(
            "excavators",
            "N,N,...",
            list_of(values.whole),
            "numbers of excavators, each the first N (default: 2 to all)",
        )
        add(
            "grade_tolerance_pct",
            "PCT,PCT,...",
            list_of(values.percent),
            "grade tolerances in percent (default: 0,1,2,3,4,5)",
        )
        add(
            "trucks",
            "FLEET=N,N,...",
            pairs_of(list_of(values.number)),
            "sizes of a fleet, such as T135=8,9,10",
            action=CollectPairs,
        )
    else:
        add(
            "excavators",
            "N",
            values.count_or_names,
            "use the first N, or those named, such as E1,E3 (default: all)",
        )
        add("grade_tolerance_pct", "PCT", values.percent, "in percent (default: the mine's own)")
        add(
            "trucks",
            "FLEET=N",
            pairs_of(values.number),
            "change the size of a fleet, such as T135=9",
            action=CollectPairs,
        )
    add("without", "EXCAVATOR", str, "take an excavator out", action="append")
    add("close", "PLACE", str, "close a front or a pit", action="append")
    add(
        "pin",
        "EXCAVATOR=FRONT",
        pairs_of(str),
        "keep an excavator at a front",
        action=CollectPairs,
    )
    add("hours", "H", values.number, "the length of the shift (default: the mine's own)")
    add(
        "reserve_pct",
        "PCT",
        values.percent,
        "keep this share of all machines' time back, for delays",
    )
    add_switch(parser, "short_feed", "let plants go short, and make the shortfall the first goal")


def add_priorities(
    parser: ArgumentParser, *, as_lists: bool = False, goals: str = "grade,size,stripping,trips"
) -> None:
    """`as_lists` is for the trade-offs, which try several allowances on a goal."""
    add = _group(parser, "priorities")
    add(
        "order",
        "GOAL,GOAL,...",
        list_of(values.word),
        f"the goals, first to last (default: {goals})",
    )
    add(
        "allow",
        "GOAL=AMOUNT,..." if as_lists else "GOAL=AMOUNT",
        pairs_of(list_of(values.amount) if as_lists else values.amount, values.word),
        "the allowances to try, such as stripping=20,50,1%% (default: three on each goal)"
        if as_lists
        else "let later goals spend some of a goal, such as stripping=50 or size=1%%",
        action=CollectPairs,
    )
    add("resolution", "T", values.number, "compare tonnage goals in steps of T t (default: 0.1)")


def add_search(parser: ArgumentParser, *, seconds: str = "10") -> None:
    add = _group(parser, "the search")
    add("method", "METHOD", values.word, "hybrid (default), heuristic or exact")
    add("solver", "SOLVER", values.word, "cbc (default), gurobi, cplex or highs")
    add("prover", "PROVER", values.word, "who proves the goals: lattice, milp, or auto (default)")
    add("time_limit", "S", values.number, f"seconds for all the goals (default: {seconds})")
    add("stage_limit", "S", values.number, "seconds for each goal")
    add("iterations", "N", values.whole, "limit the work, not the time: a seed then repeats")
    add("seed", "N", values.whole, "the seed of the random choices (default: 0)")
    add("jobs", "N", values.whole, "the number of cores (default: all)")
    add("start", "FILE", values.path, f"begin from {RESULT_HELP}")


def add_whole_trucks(parser: ArgumentParser, shift: str = "the shift") -> None:
    add_switch(parser, "whole_trucks", f"plan {shift} so that it has a timetable for whole trucks")


def add_label(parser: ArgumentParser, default: str = "") -> None:
    text = f'words for the top of every page, such as "21 Dec, night"{default}'
    parser.add_argument("--label", metavar="TEXT", default=SUPPRESS, help=text)


def add_details(parser: ArgumentParser) -> None:
    text = "print everything, and not only what fits in 60 lines"
    parser.add_argument("--details", action="store_true", help=text)


def add_switch(parser: ArgumentParser, option: str, text: str) -> None:
    parser.add_argument(flag_of(option), action="store_true", default=SUPPRESS, help=text)


def _group(parser: ArgumentParser, title: str) -> Callable[..., None]:
    """A flag that was not given leaves no attribute: defaults have their one home in `Options`."""
    group = parser.add_argument_group(title, argument_default=SUPPRESS)

    def add(option: str, metavar: str, read: Callable[[str], Any], text: str, **more: Any) -> None:
        group.add_argument(
            flag_of(option), dest=option, metavar=metavar, type=read, help=text, **more
        )

    return add
