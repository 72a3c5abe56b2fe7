"""Turns the parsed arguments into a mine, options and plans."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

from hybrid.cli.console import warn
from hybrid.cli.flags import flag_of
from hybrid.driver.options import Options
from hybrid.errors import InputError
from hybrid.files.atomic import ensure_writable
from hybrid.mine.example import example_mine
from hybrid.mine.files import read_mine
from hybrid.mine.model import Mine
from hybrid.plan.file import read_plan
from hybrid.plan.model import Plan


def mine_of(args: Namespace) -> Mine:
    return example_mine() if args.mine is None else read_mine(args.mine)


def given_options(args: Namespace, mine: Mine) -> dict[str, Any]:
    """The keyword arguments of `solve` that the user gave, and no others."""
    options = {f.name: getattr(args, f.name) for f in fields(Options) if f.name in args}
    for option in options.keys() & {"without", "close"}:
        options[option] = [name for text in options[option] for name in _names(text, mine)]
    return options


def plan_in(path: str, mine: Mine, options: dict[str, Any]) -> Plan:
    """A plan file, or a solver's solution as a plan of the shift that `options` describe."""
    from hybrid.exchange.reading import is_solution_file, read_solution

    if not is_solution_file(path):
        return read_plan(path)
    with flags_named(options):
        plan = read_solution(mine, path, **options)
    warn(plan.warnings)
    return plan


def start_of(args: Namespace, mine: Mine, options: dict[str, Any]) -> Plan | None:
    if "start" not in args:
        return None
    from hybrid.exchange.plans import RECORD
    from hybrid.exchange.reading import is_solution_file

    export = Path(args.start).parent / RECORD
    if is_solution_file(args.start) and export.is_file():
        _refuse_foreign(args, mine, read_plan(export))
    start = plan_in(args.start, mine, options)
    if start.mine is None:  # a solution file has been read as this mine's
        _refuse_foreign(args, mine, start)
    return start


def _refuse_foreign(args: Namespace, mine: Mine, start: Plan) -> None:
    from hybrid.cli.belonging import foreign_sign

    if sign := foreign_sign(start, mine, is_example=args.mine is None):
        this = args.mine or "the built-in example"
        raise InputError(
            f"--start: {args.start} belongs to another mine than {this}: {sign}",
            "--start: name the plan's own mine as MINE, or leave out --start: "
            f"pitplan {args.command} MINE --start {args.start}",
        )


def check_out(args: Namespace) -> None:
    """Find an unwritable --out before the time is spent."""
    if args.out is not None:
        try:
            ensure_writable(args.out)
        except InputError as error:
            raise InputError(*(f"--out: {fault}" for fault in error.faults)) from error


@contextmanager
def flags_named(options: dict[str, Any]) -> Iterator[None]:
    """Errors begin with a keyword argument, such as `time_limit:`. Put its flag there instead."""

    def named(fault: str) -> str:
        option, colon, cause = fault.partition(":")
        is_option = option in options or option in ("start", "scheduler")
        return f"{flag_of(option)}{colon}{cause}" if is_option else fault

    try:
        yield
    except InputError as error:
        raise InputError(*map(named, error.faults)) from error


@contextmanager
def force_offered() -> Iterator[None]:
    """Name the flag that lifts a refusal to overwrite."""
    try:
        yield
    except InputError as error:
        if "already exists" not in str(error):
            raise
        raise InputError(f"{error} (--force)") from error


def _names(text: str, mine: Mine) -> list[str]:
    """A comma-separated list, unless the comma is part of one of the mine's names."""
    known = [*mine.pit_of, *mine.pit_of.values(), *(e.name for e in mine.excavators)]
    if text.strip().casefold() in map(str.casefold, known):
        return [text.strip()]
    return [name.strip() for name in text.split(",")]
