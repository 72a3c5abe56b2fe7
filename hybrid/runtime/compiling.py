"""Compiles a set of kernels, or loads it from disk, and says so if that will take a while.

A compilation leaves a list of its files, so a later run can tell without loading numba whether the
cache is whole. Where there is a second core, a child process compiles half of the kernels into the
cache. Nothing depends on its success: whatever it has not left is compiled here.
"""

import contextlib
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from time import monotonic

from exact.kernels.cache import cache_folder, sound_files
from hybrid.runtime.threads import LOOK_SECONDS, collector_paused, count_cores

PACKAGES = {  # where each set of kernels lives, besides those of `exact` that it may call
    "search": "heuristics.shift",
    "schedule": "heuristics.schedule",
    "timetable": "heuristics.timetable",
    "simulation": "hybrid.simulation",
}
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
def in_child_process(call: Callable[[], object]) -> Iterator[None]:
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


def is_on_disk(what: str) -> bool:
    """Whether these kernels are cached, and undamaged. Does not load numba."""
    expected = _marked_files(what)
    return bool(expected) and expected <= _sound_files(what)


def compile_once(
    what: str, call: Callable[[], object], other_half: Callable[[], object] | None = None
) -> None:
    """`what` is a word such as "search". `call` must call each kernel with its real types.

    It may leave some to `other_half`, a function of a module, which a second core then compiles.
    """
    was_on_disk = is_on_disk(what)
    if not was_on_disk:
        print(f"Compiling the {what} kernels. {_why(what)}", file=sys.stderr, flush=True)
    with collector_paused():
        with _head_start(None if was_on_disk else other_half):
            call()
        if other_half:
            other_half()  # loads what the child has left, and compiles whatever it has not
    if (mark := _mark(what)) and not was_on_disk:
        with contextlib.suppress(OSError):
            mark.write_bytes("\n".join(sorted(_sound_files(what))).encode())


def _head_start(call: Callable[[], object] | None) -> contextlib.AbstractContextManager[None]:
    if call is None or cache_folder("exact") is None or count_cores() < 2:
        return contextlib.nullcontext()

    return in_child_process(call)


def _mark(what: str) -> Path | None:
    """Lists the files that the last compilation left."""
    folder = cache_folder(PACKAGES[what])
    return folder and folder / f"{what}-complete"


def _why(what: str) -> str:
    if (mark := _mark(what)) is None:
        return "This happens on every run, as no cache folder is writable."
    if _marked_files(what):
        return f"Some of their files in {mark.parent.parent} are damaged or missing."
    return "This happens only on the first run."


def _marked_files(what: str) -> set[str]:
    if mark := _mark(what):
        with contextlib.suppress(OSError):
            return set(mark.read_bytes().decode(errors="replace").splitlines())
    return set()


def _sound_files(what: str) -> set[str]:
    return sound_files("exact") | sound_files(PACKAGES[what])
