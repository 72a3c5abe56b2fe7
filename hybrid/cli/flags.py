"""The flags, in the groups that `--help` shows, and the readers of the text after a flag.

A flag becomes the keyword argument of the same name. Only its form is read here: ranges and names
are checked by `Options` and `Delays`, so that the command and the library refuse the same input.
"""

import re
from argparse import SUPPRESS, Action, ArgumentError, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

RESULT_HELP = "a plan or a schedule (its JSON, hauls.csv or workbook), or a solver's solution file"
OWN_LABEL = " (default: those of PLAN)"


Value = TypeVar("Value")


def whole(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise ArgumentTypeError(f"expected a whole number, got {text!r}") from None


def number(text: str) -> float:
    """A whole number stays whole, so that messages repeat it as it was typed."""
    try:
        value = float(text)
    except ValueError:
        hint = " (give one number, with a point for decimals)" if "," in text else ""
        raise ArgumentTypeError(f"expected a number, got {text!r}{hint}") from None
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def percent(text: str) -> float:
    return number(text.strip().removesuffix("%"))


def amount(text: str) -> float | str:
    """An allowance: `50` or `1%`."""
    return f"{percent(text)}%" if text.strip().endswith("%") else number(text)


def word(text: str) -> str:
    return text.strip().lower()


def path(text: str) -> str:
    """An unset shell variable must not pass for the current folder."""
    if not text:
        raise ArgumentTypeError("expected a path, got nothing")
    return text


def count_or_names(text: str) -> int | list[str]:
    """`3` is the first three excavators, and `E1,E4` those two."""
    if re.fullmatch(r"\s*[-+]?[\d.]*\s*", text):
        return whole(text)
    return list_of(str.strip)(text)


def list_of(read: Callable[[str], Value]) -> Callable[[str], list[Value]]:
    def read_list(text: str) -> list[Value]:
        return [read(item) for item in text.split(",")]

    return read_list


def pairs_of(
    read: Callable[[str], Value], read_name: Callable[[str], str] = str.strip
) -> Callable[[str], list[tuple[str, Value]]]:
    """`A=1,B=2`. A comma starts a pair only where a name follows, so `A=1,2` is one pair."""

    def read_pairs(text: str) -> list[tuple[str, Value]]:
        pairs = [item.partition("=") for item in re.split(r",(?=[^,=]*=)", text)]
        if not all(name.strip() and value.strip() for name, _, value in pairs):
            raise ArgumentTypeError(f"expected NAME=VALUE, got {text!r}")
        return [(read_name(name), read(value.strip())) for name, _, value in pairs]

    return read_pairs


class CollectPairs(Action):
    """Gathers the pairs of a repeated flag in one dict, and refuses a name given twice."""

    def __call__(
        self, parser: ArgumentParser, namespace: Namespace, pairs: Any, flag: str | None = None
    ) -> None:
        gathered = vars(namespace).setdefault(self.dest, {})
        for name, value in pairs:
            if name.casefold() in map(str.casefold, gathered):
                raise ArgumentError(self, f"{name} is named twice")
            gathered[name] = value


# The flags of `simulate`. The grid takes these too, and has its own seed and jobs.
DELAYS = {
    "runs": ("N", whole, "how many times the shift is worked (default: 1000)"),
    "load_cv_pct": ("PCT", percent, "how much loading times vary (default: 20)"),
    "cycle_cv_pct": ("PCT", percent, "how much the rest of a cycle varies (default: 25)"),
    "payload_cv_pct": ("PCT", percent, "how much payloads vary (default: 5)"),
}
SIMULATION = DELAYS | {
    "seed": ("N", whole, "the seed of the random delays (default: 0)"),
    "jobs": ("N", whole, "the number of cores, which changes no figure (default: all)"),
}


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
            list_of(whole),
            "numbers of excavators, each the first N (default: 2 to all)",
        )
        add(
            "grade_tolerance_pct",
            "PCT,PCT,...",
            list_of(percent),
            "grade tolerances in percent (default: 0,1,2,3,4,5)",
        )
        add(
            "trucks",
            "FLEET=N,N,...",
            pairs_of(list_of(number)),
            "sizes of a fleet, such as T135=8,9,10",
            action=CollectPairs,
        )
    else:
        add(
            "excavators",
            "N",
            count_or_names,
            "use the first N, or those named, such as E1,E3 (default: all)",
        )
        add("grade_tolerance_pct", "PCT", percent, "in percent (default: the mine's own)")
        add(
            "trucks",
            "FLEET=N",
            pairs_of(number),
            "change the size of a fleet, such as T135=9",
            action=CollectPairs,
        )
    add("without", "EXCAVATOR", str, "take an excavator out", action="append")
    add("close", "PLACE", str, "close a front or a pit", action="append")
    add(
        "pin", "EXCAVATOR=FRONT", pairs_of(str), "keep an excavator at a front", action=CollectPairs
    )
    add("hours", "H", number, "the length of the shift (default: the mine's own)")
    add("reserve_pct", "PCT", percent, "keep this share of all machines' time back, for delays")
    add_switch(parser, "short_feed", "let plants go short, and make the shortfall the first goal")


def add_priorities(
    parser: ArgumentParser,
    *,
    as_lists: bool = False,
    goals: str = "grade,size,quota,stripping,cost,trips",
) -> None:
    """`as_lists` is for the trade-offs, which try several allowances on a goal."""
    add = _group(parser, "priorities")
    default = f"{goals.replace(',', ', ')}; quota and cost only where the mine has them"
    add("order", "GOAL,GOAL,...", list_of(word), f"the goals, first to last (default: {default})")
    add(
        "allow",
        "GOAL=AMOUNT,..." if as_lists else "GOAL=AMOUNT",
        pairs_of(list_of(amount) if as_lists else amount, word),
        "the allowances to try, such as stripping=20,50,1%% (default: three on each goal)"
        if as_lists
        else "let later goals spend some of a goal, such as stripping=50 or size=1%%",
        action=CollectPairs,
    )
    add("resolution", "T", number, "compare tonnage goals in steps of T t (default: 0.1)")


def add_search(
    parser: ArgumentParser, *, seconds: str = "10, or as in schedule on a block mine"
) -> None:
    add = _group(parser, "the search")
    add("method", "METHOD", word, "hybrid (default), heuristic or exact")
    add("solver", "SOLVER", word, "cbc (default), gurobi, cplex or highs")
    add("prover", "PROVER", word, "who proves the goals: lattice, milp, or auto (default)")
    add("time_limit", "S", number, f"seconds for all the goals (default: {seconds})")
    add("stage_limit", "S", number, "seconds for each goal")
    add("iterations", "N", whole, "limit the work, not the time: a seed then repeats")
    add("seed", "N", whole, "the seed of the random choices (default: 0)")
    add("jobs", "N", whole, "the number of cores (default: all)")
    add("start", "FILE", path, f"begin from {RESULT_HELP}")


def add_timetable_search(parser: ArgumentParser) -> None:
    add = _group(parser, "the search")
    add("time_limit", "S", number, "give up after S seconds (default: 10)")
    add("seed", "N", whole, "the seed of the random choices (default: 0)")


def add_simulation(parser: ArgumentParser, flags: Mapping[str, tuple[Any, ...]]) -> None:
    text = (
        "A variation is a standard deviation in percent of the mean: 0 is none, and 100 is "
        "exponential. The defaults are typical, not measured. Breakdowns come from the mine's "
        "columns mtbf_h and mttr_h."
    )
    add = _group(parser, "the simulation", text)
    for option, flag in flags.items():
        add(option, *flag)


def add_whole_trucks(parser: ArgumentParser, shift: str = "the shift") -> None:
    add_switch(parser, "whole_trucks", f"plan {shift} so that it has a timetable for whole trucks")


def add_label(parser: ArgumentParser, default: str = "") -> None:
    text = f'words for the top of every page, such as "21 Dec, night"{default}'
    parser.add_argument("--label", metavar="TEXT", default=SUPPRESS, help=text)


def add_actual(parser: ArgumentParser, text: str) -> None:
    add = _group(parser, "what was hauled")
    add("actual", "FILE", path, text)
    add("at", "TIME", str, "take its loads up to this time, such as 11:00 (default: the last)")


def add_switch(parser: ArgumentParser, option: str, text: str) -> None:
    parser.add_argument(flag_of(option), action="store_true", default=SUPPRESS, help=text)


def _group(parser: ArgumentParser, title: str, about: str | None = None) -> Callable[..., None]:
    """A flag that was not given leaves no attribute: defaults have their one home in `Options`."""
    group = parser.add_argument_group(title, about, argument_default=SUPPRESS)

    def add(option: str, metavar: str, read: Callable[[str], Any], text: str, **more: Any) -> None:
        group.add_argument(
            flag_of(option), dest=option, metavar=metavar, type=read, help=text, **more
        )

    return add
