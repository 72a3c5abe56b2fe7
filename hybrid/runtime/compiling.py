"""Compiles a set of kernels, or loads it from disk, and says so if that will take a while."""

import contextlib
import sys
from collections.abc import Callable
from pathlib import Path

from exact.kernels.cache import cache_folder, sound_files
from hybrid.runtime.cores import count_cores
from hybrid.runtime.garbage import collector_paused


def is_on_disk(what: str) -> bool:
    """Whether these kernels are cached, and undamaged. Does not load numba."""
    expected = _marked_files(what)
    return bool(expected) and expected <= _sound_files()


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
            mark.write_bytes("\n".join(sorted(_sound_files())).encode())


def _head_start(call: Callable[[], object] | None) -> contextlib.AbstractContextManager[None]:
    if call is None or cache_folder("heuristics") is None or count_cores() < 2:
        return contextlib.nullcontext()
    from hybrid.runtime.second_core import meanwhile

    return meanwhile(call)


def _mark(what: str) -> Path | None:
    """Lists the files that the last compilation left."""
    folder = cache_folder("heuristics")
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


def _sound_files() -> set[str]:
    return sound_files("exact") | sound_files("heuristics")
