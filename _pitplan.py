"""Starts the `pitplan` command. It stands outside `hybrid`, as another package may hide that."""

import os
import sys
from importlib.util import find_spec

ROOT = os.path.dirname(__file__)  # where pitplan's packages are


def main() -> int:
    ours, first = os.path.join(ROOT, "hybrid"), find_spec("hybrid")
    if first is None or first.origin != os.path.join(ours, "__init__.py"):
        sys.path.insert(0, ROOT)  # worker processes inherit this
    try:
        from hybrid import cli

        command = cli.main
    except Exception as error:
        sys.excepthook(type(error), error, error.__traceback__)
        print(
            f"error: pitplan's package in {ours} does not load. Another package named hybrid may "
            "have been installed over it. Install pitplan again, in an environment of its own.",
            file=sys.stderr,
        )
        return 3  # CRASH, which cannot be imported now
    return command()
