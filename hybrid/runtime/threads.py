"""Threads for long work: how many cores there are, and how Ctrl-C reaches a search safely.

Python raises KeyboardInterrupt only in the main thread, between any two of its instructions. Work
on another is never torn like that: it is asked to stop, and does so between two steps. So searches
run beside the main thread, which is left free to see Ctrl-C and the deadline.
"""

import gc
import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from functools import cache
from typing import TypeVar


@cache
def count_cores() -> int:
    """The cores that this process may use.

    joblib knows a container's quota, but is slow to load, so a small machine does without.
    """
    if hasattr(os, "sched_getaffinity") and (allowed := len(os.sched_getaffinity(0))) <= 2:
        return allowed
    from joblib import cpu_count

    return int(cpu_count())


@contextmanager
def collector_paused() -> Iterator[None]:
    """Keeps the cycle collector out of work that makes many objects and no cycles.

    With numba loaded, one full collection takes a good part of a short budget.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


Result = TypeVar("Result")

LOOK_SECONDS = 0.1  # some systems deliver Ctrl-C only between two waits
STOPPING_SECONDS = 1.0  # the wait for work that has been asked to stop


def run_interruptibly(
    work: Callable[[], Result], until: float, stop: Callable[[], object] | None = None
) -> Result | None:
    """The result of `work`, or None if `time.perf_counter` reaches `until` first.

    On Ctrl-C it calls `stop`, and waits a little. Work that is late is left to end by itself.
    """
    done: Future[Result] = Future()

    def run() -> None:
        try:
            done.set_result(work())
        except BaseException as error:
            done.set_exception(error)

    try:
        threading.Thread(target=run, daemon=True).start()
        _wait(done, until)
    except KeyboardInterrupt:
        if stop is not None:
            stop()
            _wait(done, time.perf_counter() + STOPPING_SECONDS)
        raise
    return done.result() if done.done() else None


def _wait(done: Future[Result], until: float) -> None:
    while not done.done() and (left := until - time.perf_counter()) > 0:
        wait([done], min(left, LOOK_SECONDS))
