"""The steps that the commands share: from arguments to a mine, options and plans, and back out.

All the input is read and checked before anything is compiled or solved. Errors name the flag or the
path that the user typed. A result is both printed and saved, even if one of the two fails.
"""

from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from hybrid.cli.console import show, show_json, tell, warn
from hybrid.cli.flags import flag_of
from hybrid.errors import InputError
from hybrid.io.atomic import ensure_writable
from hybrid.io.folder import Output, earlier_note, write_folder
from hybrid.mine.calendar import shift_start
from hybrid.mine.example import (
    costed_block_example,
    costed_example,
    costed_schedule_example,
    example_mine,
    former_example,
    schedule_example,
)
from hybrid.mine.files import read_mine
from hybrid.mine.model import Mine
from hybrid.plan.depletion import caught_up
from hybrid.plan.file import read_plan
from hybrid.plan.model import Plan, Schedule, labelled, one_line
from hybrid.plan.options import Options, label_faults, shift_options
from hybrid.plan.shifts import refuse_shift_of_a_plan
from hybrid.plan.spelling import respelt
from hybrid.signals import stops_held

PRIORITIES = ("order", "allow", "resolution")  # the options that rank the goals


def mine_of(args: Namespace) -> Mine:
    """Without MINE the example: as earlier releases had it, where a given plan is for that."""
    if args.mine is not None:
        return read_mine(args.mine)
    return example_mine() if _example_for(args, example_mine, former_example) else costed_example()


def example_to_schedule(args: Namespace) -> Mine:
    """The block pit, unless --start is for the example that earlier releases scheduled."""
    return _example_for(args, schedule_example, costed_schedule_example) or costed_block_example()


def _example_for(args: Namespace, *examples: Callable[[], Mine]) -> Mine | None:
    """The first of these that PLAN or --start was made for."""
    from hybrid.plan.file import read_result
    from hybrid.plan.options import RECORD
    from hybrid.plan.origin import foreign_sign

    given = getattr(args, "plan", None) or getattr(args, "start", None)
    records = (Path(given).parent / name for name in (RECORD, "plan.json")) if given else ()
    for path in (
        (given, *records) if given else ()
    ):  # a table or a solution has its record beside it
        with suppress(InputError):  # a plan's faults are told when it is read for use
            result, mines = read_result(path), (example() for example in examples)
            alike = (mine for mine in mines if bool(mine.quotas) == ("quota" in result.values))
            return next((m for m in alike if not foreign_sign(result, m, is_example=True)), None)
    return None


def given_flags(args: Namespace, names: Iterable[str]) -> dict[str, Any]:
    """Those of these options that the user gave."""
    return {name: getattr(args, name) for name in names if name in args}


def without(options: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name not in names}


def given_options(args: Namespace, mine: Mine) -> dict[str, Any]:
    """The keyword arguments of `solve` that the user gave, and no others."""
    options = given_flags(args, (field.name for field in fields(Options)))
    for option in options.keys() & {"without", "close"}:
        options[option] = [name for text in options[option] for name in _names(text, mine)]
    return options | ({"label": one_line(args.label)} if "label" in args else {})


def result_in(
    path: str, mine: Mine, options: dict[str, Any], *, is_start: bool = False
) -> Plan | Schedule:
    """A plan or a schedule, spelt as the mine is.

    `options` describe the shift of a solver's solution or a table of hauls that has no record.
    """
    from hybrid.exchange.solutions import read_solution
    from hybrid.plan.actuals.edited import read_edited
    from hybrid.plan.actuals.hauls import is_solution_file, is_table
    from hybrid.plan.file import read_result

    if is_table(Path(path)):
        is_told = is_start or options.keys() >= {"excavators", "grade_tolerance_pct"}
        with flags_named(options):
            assumed = shift_options(mine, without(options, PRIORITIES)).scenario(mine)
        result = read_edited(Path(path), mine, assumed, is_a_guess=not is_told)
        warn(result.warnings)
        return result
    if not is_solution_file(path):
        result = read_result(path)
        return respelt(result, mine)
    with flags_named(options):
        plan = read_solution(mine, path, **options)
    warn(plan.warnings)
    return plan


def plan_of(args: Namespace, mine: Mine) -> Plan | Schedule:
    """PLAN, for a command that goes on from it. Without --shift, of a schedule its next shift."""
    advice = f"name the plan's own mine: pitplan {args.command} MINE {args.plan}"
    result = own_result(args, args.plan, mine, {}, advice)
    if args.shift is None or isinstance(result, Plan):
        with flags_named({"shift": args.shift}):
            refuse_shift_of_a_plan(args.shift)
        result = replace(_next_shift(result, mine, args.plan), mine=mine)
    if not result.found:
        raise InputError(f"{args.plan}: there is no plan in it: its status is {result.status}")
    label = getattr(args, "label", None)
    if faults := list(label_faults(label or "")):
        raise InputError(*(f"--{fault}" for fault in faults))
    return labelled(result, label)


def start_of(args: Namespace, mine: Mine, options: dict[str, Any]) -> Plan | None:
    """--start, for one shift."""
    start = whole_start_of(args, mine, options)
    return None if start is None else _next_shift(start, mine, f"--start: {args.start}")


def whole_start_of(args: Namespace, mine: Mine, options: dict[str, Any]) -> Plan | Schedule | None:
    """--start as it is, be it a plan or a schedule."""
    if "start" not in args:
        return None
    advice = (
        "name the plan's own mine as MINE, or leave out --start: "
        f"pitplan {args.command} MINE --start {args.start}"
    )
    start = own_result(args, args.start, mine, options, advice, flag="--start: ")
    actual, begins = start.actual, shift_start(mine)
    if actual and begins and begins <= actual.shift_start and "actual" not in args:
        forgotten = "but without --actual, what was hauled before then does not count"
        warn([f"--start: {args.start} is for its shift from {actual.at:%H:%M} on, {forgotten}"])
    return start


def own_result(
    args: Namespace, path: str, mine: Mine, options: dict[str, Any], advice: str, flag: str = ""
) -> Plan | Schedule:
    """As `result_in`, but one that was made for another mine is refused."""
    from hybrid.plan.actuals.hauls import is_solution_file
    from hybrid.plan.options import RECORD
    from hybrid.plan.origin import foreign_sign

    def refuse_foreign(result: Plan | Schedule) -> None:
        if sign := foreign_sign(result, mine, is_example=args.mine is None):
            is_iron = args.mine is None and args.command != "schedule"
            if is_iron and not foreign_sign(result, former_example(), is_example=True):
                warn([f"{flag}{path} is for an earlier release's example, which had other targets"])
                return
            this = args.mine or "the built-in example"
            fault = f"{flag}{path} belongs to another mine than {this}: {sign}"
            raise InputError(fault, flag + advice)

    export = Path(path).parent / RECORD
    if is_solution_file(path) and export.is_file():
        refuse_foreign(read_plan(export))
    result = result_in(path, mine, options, is_start=bool(flag))
    if result.mine is None:  # a solution file has been read as this mine's
        refuse_foreign(result)
    return result


def _next_shift(result: Plan | Schedule, mine: Mine, label: str) -> Plan:
    """Of a schedule, the first shift that the mine has not been advanced past."""
    if isinstance(result, Plan):
        return result
    from hybrid.plan.changes import shifts_worked

    worked = shifts_worked(result, caught_up(mine, result.actual))
    if worked == len(result.shifts):
        raise InputError(f"{label}: has no shift left that this mine has not been advanced past")
    tell(f"{label}: taking shift {worked + 1} of its {len(result.shifts)}")
    which = f"shift {worked + 1}"
    plan = replace(result.shifts[worked], made_at=result.made_at)
    return labelled(plan, result.label and f"{result.label}, {which}")


def check_out(args: Namespace) -> None:
    """Find an unwritable --out before the time is spent."""
    if args.out is not None:
        with faults_of("--out"):
            ensure_writable(args.out)


@contextmanager
def faults_of(place: str) -> Iterator[None]:
    """Put a flag or a path before each error."""
    try:
        yield
    except InputError as error:
        raise InputError(*(f"{place}: {fault}" for fault in error.faults)) from error


@contextmanager
def flags_named(options: dict[str, Any], **paths: str) -> Iterator[None]:
    """Errors begin with a keyword argument, such as `time_limit:`. Put its flag there instead.

    `paths` has the arguments that have no flag, and go by the path that was given.
    """

    def named(fault: str) -> str:
        option, colon, cause = fault.partition(":")
        if option in paths:
            return f"{paths[option]}{colon}{cause}"
        is_option = option in options or option in ("start", "scheduler", "shifts")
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


def deliver(
    args: Namespace,
    data: Callable[[], Any],
    text: Callable[[], str],
    output: Callable[[], Output] | None = None,
) -> None:
    """Print the result, as `data` under --json or else as `text`, and write `output` to --out."""
    try:
        if args.json:
            show_json(data())
        else:
            show(text())
    finally:
        if output is not None and args.out is not None:
            args.is_delivered = True
            _write(lambda: _sparing_inputs(args, output()), Path(args.out))


def text_of(args: Namespace, result: Any) -> Callable[[], str]:
    """The `text` for `deliver`, of any result that prints itself."""
    return lambda: result.details() if args.details else str(result)


def note_earlier(args: Namespace) -> None:
    """A command that was stopped before it had a result says that --out still holds an old one."""
    is_untouched = getattr(args, "out", None) is not None and "is_delivered" not in args
    if is_untouched and (note := earlier_note(Path(args.out))):
        warn([note])


def _sparing_inputs(args: Namespace, output: Output) -> Output:
    """--out may be the folder of the mine or of a plan that was read, and must not replace them."""
    given = [path for name in ("plan", "start", "actual") if (path := getattr(args, name, None))]
    return replace(output, mine=args.mine, given=given)


def _write(output: Callable[[], Output], folder: Path) -> None:
    """The command is about to end, so a stop that arrives now has nothing left to cut short."""
    faults: tuple[str, ...] = ()
    with suppress(KeyboardInterrupt), stops_held():
        try:
            if write_folder(folder, output(), lambda note: warn([note])):
                tell(f"Saved in {folder}")
        except InputError as error:
            faults = error.faults
    if faults:
        raise InputError(*(f"--out: {fault}" for fault in faults))
