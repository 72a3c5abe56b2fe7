"""The process behind a `Worker`: pickled jobs on standard input, replies on standard output."""

import os
import pickle
import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from queue import SimpleQueue
from typing import Any

from exact.solvers import TITLES, SolverError, load, solve_milp


def serve(solver: str) -> None:
    reply = _take_standard_output()
    jobs: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_receive, args=(jobs,), daemon=True).start()
    try:
        load(solver)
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
    os._exit(1)  # an orderly exit would wait for the thread that reads standard input


def _take_standard_output() -> Callable[[str, Any], None]:
    """Solvers print from C whatever they are told, which must not get among the replies."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)

    def reply(kind: str, content: Any) -> None:
        pickle.dump((kind, content), replies)
        replies.flush()

    return reply


def _receive(jobs: SimpleQueue[Any]) -> None:
    """The pipe closes when the owner dies, however it dies. That ends even a running solve."""
    interrupt = threading.Event()
    try:
        while True:
            job = pickle.load(sys.stdin.buffer)
            if job == "interrupt":
                interrupt.set()
            else:
                interrupt = threading.Event()
                jobs.put((*job, interrupt))
    finally:
        os._exit(0)


if __name__ == "__main__":
    serve(sys.argv[1])
