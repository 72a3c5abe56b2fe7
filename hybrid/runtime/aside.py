"""Runs work on another thread, so that the calling one is free to see Ctrl-C and the deadline.

Python raises KeyboardInterrupt only in the main thread, between any two of its instructions. Work
on another is never torn like that: it is asked to stop, and does so between two steps.
"""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

Result = TypeVar("Result")

LOOK_SECONDS = 0.1  # some systems deliver Ctrl-C only between two waits
STOPPING_SECONDS = 1.0  # the wait for work that has been asked to stop


def aside(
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
