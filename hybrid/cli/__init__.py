"""The `pitplan` command. Nothing heavy is imported until the arguments have been read."""

import atexit
import gc
import os
from collections.abc import Sequence

from hybrid.cli.console import BAD_INPUT, NO_PLAN, crashed, forgiving_streams, show, tell
from hybrid.cli.parser import build_parser
from hybrid.errors import InputError
from hybrid.signals import stops_as_ctrl_c
from hybrid.study import single_thread_defaults


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    os.environ.update(single_thread_defaults())
    atexit.register(gc.freeze)  # or Python searches all of numba for garbage on its way out
    with forgiving_streams(), stops_as_ctrl_c():
        try:
            return _dispatch(argv)
        except (InputError, OSError) as error:
            for fault in str(error).splitlines():
                tell(f"error: {fault}")
            return BAD_INPUT
        except KeyboardInterrupt:
            tell("Interrupted.")
            return NO_PLAN
        except Exception as error:
            return crashed(error)


def _dispatch(argv: Sequence[str] | None) -> int:
    parser = build_parser()
    try:
        args = parser.parse_args(argv)
    except SystemExit as stop:  # argparse has printed the help, the version or a mistake
        show("", end="")
        return int(stop.code or 0)
    if args.command is None:
        tell(parser.format_help().rstrip())
        return BAD_INPUT

    try:
        from hybrid.cli.commands import COMMANDS

        return COMMANDS[args.command](args)
    except KeyboardInterrupt:
        from hybrid.cli.common import note_earlier

        note_earlier(args)
        raise
