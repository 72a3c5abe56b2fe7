"""The far end of a `SolverProcess`: pickled jobs on standard input, replies on standard output."""

import faulthandler
import os
import pickle
import threading
import time
from collections.abc import Callable
from functools import partial
from queue import SimpleQueue
from typing import Any, BinaryIO

from exact.solvers import TITLES, SolverError, load, solve_milp


def serve(solver: str, start_seconds: float) -> None:
    """On Windows a library can hang as it loads while a thread waits on standard input."""
    pipe, reply = _take_standard_input(), _take_standard_output()
    jobs: SimpleQueue[Any] = SimpleQueue()
    try:
        _load_or_exit(solver, start_seconds)
        threading.Thread(target=_receive, args=(pipe, jobs), daemon=True).start()
        reply("ready", None)
        while True:
            milp, limits, start, submitted, interrupt = jobs.get()
            limits = limits._replace(seconds=limits.seconds - (time.monotonic() - submitted))
            on_point = partial(reply, "point")
            reply("outcome", solve_milp(solver, milp, limits, start, on_point, interrupt))
    except SolverError as error:
        reply("error", error)
    except Exception as error:  # standard error leads nowhere, so the owner must be told
        reply("error", SolverError(f"{TITLES[solver]} failed: {error!r}"))
    finally:
        os._exit(1)  # an orderly exit would wait for the thread that reads the jobs


def _load_or_exit(solver: str, seconds: float) -> None:
    """Nothing watches the owner yet, so a hung load must end by itself. This timer needs no GIL."""
    with open(os.devnull, "w") as nowhere:
        faulthandler.dump_traceback_later(seconds, exit=True, file=nowhere)
        try:
            load(solver)
        finally:
            faulthandler.cancel_dump_traceback_later()


def _take_standard_input() -> BinaryIO:
    """A solver may load more libraries in mid-solve, so the jobs are moved out of their sight."""
    pipe = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    return pipe


def _take_standard_output() -> Callable[[str, Any], None]:
    """Solvers print from C whatever they are told, which must not get among the replies."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)

    def reply(kind: str, content: Any) -> None:
        pickle.dump((kind, content), replies)
        replies.flush()

    return reply


def _receive(pipe: BinaryIO, jobs: SimpleQueue[Any]) -> None:
    """The pipe closes when the owner dies, however it dies. That ends even a running solve."""
    interrupt = threading.Event()
    try:
        while True:
            job = pickle.load(pipe)
            if job == "interrupt":
                interrupt.set()
            else:
                interrupt = threading.Event()
                jobs.put((*job, interrupt))
    finally:
        os._exit(0)
