"""Hands a result to the user, so that no failure on the way loses it."""

from argparse import Namespace
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from hybrid.cli.console import show, show_json, tell, warn
from hybrid.errors import InputError
from hybrid.io.folder import Output, earlier_note, write_folder
from hybrid.signals import stops_held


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


def note_earlier(args: Namespace) -> None:
    """For a command that was stopped before it had a result."""
    is_untouched = getattr(args, "out", None) is not None and "is_delivered" not in args
    if is_untouched and (note := earlier_note(Path(args.out))):
        warn([note])


def _sparing_inputs(args: Namespace, output: Output) -> Output:
    given = [path for name in ("plan", "start") if (path := getattr(args, name, None))]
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
