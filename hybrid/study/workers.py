"""Runs jobs in local worker processes, which neither outlive this one nor take its Ctrl-C."""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from typing import Any

from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

from hybrid.signals import STOPS, handled, stops_held
from hybrid.study import single_thread_defaults

WATCH_SECONDS = 0.5  # how often a worker looks for its parent, and Windows for a Ctrl-C
PICK_UP_SECONDS = 0.001


def on_processes(
    work: Callable[[Any], Any], jobs: Sequence[Any], workers: int
) -> Generator[tuple[int, Any], None, None]:
    """Yield (index, result or exception) as each job ends. Closing it kills the workers.

    Each worker is a pool of its own: loky stops a whole pool when one process dies, and that must
    cost no other job. The job of a dead worker gets one more try.
    """
    waiting, retried = deque(range(len(jobs))), set()
    pool = [_Worker() for _ in range(workers)]
    running: dict[Future[Any], tuple[_Worker, int]] = {}

    def feed(worker: _Worker) -> None:
        if waiting:
            index = waiting.popleft()
            with stops_held():
                running[worker.submit(work, jobs[index])] = worker, index

    try:
        for worker in pool:
            feed(worker)
        while running:
            for future in wait(running, WATCH_SECONDS, FIRST_COMPLETED).done:
                worker, index = running.pop(future)
                error = future.exception()
                if isinstance(error, BrokenProcessPool):
                    worker.close()
                    error = ChildProcessError("its worker process died twice")
                    if index not in retried:
                        retried.add(index)
                        waiting.appendleft(index)
                is_settled = index not in waiting
                feed(worker)
                if is_settled:
                    yield index, error or future.result()
    finally:
        # loky prints a traceback if it is stopped with a job that it has not picked up yet.
        while not all(future.running() or future.done() for future in running):
            time.sleep(PICK_UP_SECONDS)
        for worker in pool:
            worker.close()


class _Worker:
    """One worker process, started when it is first needed."""

    def __init__(self) -> None:
        self._pool: ProcessPoolExecutor | None = None

    def submit(self, work: Callable[[Any], Any], job: Any) -> "Future[Any]":
        if self._pool is not None:
            try:
                return self._pool.submit(work, job)
            except BrokenProcessPool:  # it died between two jobs
                self.close()
        with _stops_ignored():
            self._pool = ProcessPoolExecutor(
                1,
                initializer=_exit_with_parent,
                initargs=(os.getpid(),),
                env=single_thread_defaults(),
            )
            return self._pool.submit(work, job)

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)
            self._pool = None


@contextmanager
def _stops_ignored() -> Iterator[None]:
    """A stop may reach a whole process group, and only this process is to act on it.

    One that starts in here ignores it too, as loky's own processes must outlive a hang-up.
    """
    block = getattr(signal, "pthread_sigmask", None)
    before = block(signal.SIG_BLOCK, STOPS) if block else ()
    try:
        with handled([signal.SIGINT], signal.SIG_IGN):
            yield
    finally:
        if block:
            block(signal.SIG_SETMASK, before)


def _exit_with_parent(parent: int) -> None:
    """End this worker when its parent is killed, rather than leave it solving for nobody."""
    for stop in STOPS:
        signal.signal(stop, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(WATCH_SECONDS)
        os._exit(1)

    if os.name == "posix":  # elsewhere an orphan keeps the number of its parent
        signal.pthread_sigmask(signal.SIG_UNBLOCK, STOPS)  # or its solver would inherit the block
        threading.Thread(target=watch, daemon=True).start()
