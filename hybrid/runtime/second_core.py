"""Lets another process fill the kernels' cache. Nothing depends on its success."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from time import monotonic

from hybrid.runtime.aside import LOOK_SECONDS

# The child has hung if it is still there this long, and this many times the block's time, after it.
HANG_SECONDS, HANG_SHARE = 60.0, 2.0

# The search path goes in the arguments, because an embedded Python ignores PYTHONPATH. Our own
# packages are imported before that path is set, as it may hold their namesakes.
_CHILD = (
    "import gc, importlib, os, sys; _, module, name, root, *paths = sys.argv; gc.disable(); "
    "sys.path.insert(0, root); import exact, heuristics, hybrid; sys.path = paths; "
    "getattr(importlib.import_module(module), name)(); os._exit(0)"
)


@contextmanager
def meanwhile(call: Callable[[], object]) -> Iterator[None]:
    """Run a module's function in a child during the block, and wait for it after.

    An error or Ctrl-C ends the child. If this process is killed, the child ends with its call.
    """
    began, child = monotonic(), _launch(call)
    if child is None:
        yield
        return
    try:
        yield
        until = monotonic() + HANG_SECONDS + HANG_SHARE * (monotonic() - began)
        while child.poll() is None and monotonic() < until:
            with suppress(subprocess.TimeoutExpired):
                child.wait(LOOK_SECONDS)
    finally:
        child.kill()
        child.wait()


def _launch(call: Callable[[], object]) -> subprocess.Popen[bytes] | None:
    """A fresh interpreter: a fork is unsafe beside threads, and a spawn reruns `__main__`."""
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    if not is_python or getattr(sys, "frozen", False):  # it would start the host application
        return None
    paths = [str(Path(__file__).parents[2]), *filter(None, map(str, sys.path))]
    flags = ("CREATE_NEW_PROCESS_GROUP", "CREATE_NO_WINDOW")
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-c", _CHILD, call.__module__, call.__name__, *paths],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            creationflags=sum(getattr(subprocess, flag, 0) for flag in flags),
        )
    except (OSError, ValueError):
        return None
