"""A solver in a process of its own, so that it can neither block its owner nor crash it."""

import atexit
import contextlib
import math
import os
import pickle
import subprocess
import sys
import threading
import time
from collections import deque
from pathlib import Path
from queue import Empty, SimpleQueue

from exact.arrays import Floats
from exact.milp.model import Limits, Milp, MilpResult
from exact.solvers import TITLES, SolverError, SolverUnavailable, require

START_SECONDS = 60.0  # the longest that loading a solver may take
HANG_SECONDS = 3.0  # a solver has hung if it is this late, plus a share of its limit
HANG_SHARE = 0.25
LOOK_SECONDS = 0.1  # between looks at the clock; some systems deliver Ctrl-C only then

# The search path goes in the arguments, because an embedded Python ignores PYTHONPATH. Our own
# package is imported before that path is set, as it may hold a user's exact.py.
_CHILD = (
    "import sys; _, solver, seconds, root, *paths = sys.argv; "
    "sys.path.insert(0, root); import exact; sys.path = paths; "
    "from exact.solvers.child import serve; serve(solver, float(seconds))"
)


class SolverProcess:
    """Solves one MILP at a time. No method waits, unless it takes a timeout."""

    def __init__(self, solver: str) -> None:
        self.solver = solver
        self.busy = False
        self._process = _launch(solver)
        self._jobs: SimpleQueue[bytes | None] = SimpleQueue()
        self._answers: SimpleQueue[MilpResult | SolverError] = SimpleQueue()
        self._points: deque[Floats] = deque()
        self._ready_at = time.monotonic() + START_SECONDS
        self._has_started = threading.Event()  # or has failed to
        self._submitted_at, self._patience = 0.0, math.inf
        for carry in (self._speak, self._listen):
            threading.Thread(target=carry, daemon=True).start()

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    @property
    def has_started(self) -> bool:
        """Or has failed to, which its first solve then says."""
        return self._has_started.is_set()

    def wait_for_start(self, timeout: float) -> None:
        """For an owner that would rather not charge the start to its first solve."""
        self._has_started.wait(min(timeout, START_SECONDS))

    def submit(self, milp: Milp, limits: Limits, start: Floats | None = None) -> None:
        """Begin a solve. Its seconds count from now, even if the process is still starting."""
        if self.busy:
            raise RuntimeError("the worker has not finished its last solve")
        self.busy = True
        self._points.clear()
        self._submitted_at = time.monotonic()
        self._patience = limits.seconds * (1 + HANG_SHARE) + HANG_SECONDS
        self._jobs.put(pickle.dumps((milp, limits, start, self._submitted_at)))

    def poll(self, timeout: float = 0.0) -> MilpResult | None:
        """The outcome, or None if it does not come in time. A SolverError closes the worker."""
        until = time.monotonic() + timeout
        while self.busy:
            try:
                wait = min(max(until - time.monotonic(), 0.0), LOOK_SECONDS)
                answer = self._answers.get(timeout=wait)
            except Empty:
                if time.monotonic() > max(self._submitted_at, self._ready_at) + self._patience:
                    self._answers.put(SolverError(f"{TITLES[self.solver]} hung, and was stopped"))
                elif time.monotonic() >= until:
                    break
                continue
            self.busy = False
            if isinstance(answer, SolverError):
                self.close()
                raise answer
            return answer
        return None

    def points(self) -> list[Floats]:
        """The last solve's incumbents that have come since the last call. They outlive a crash."""
        return [self._points.popleft() for _ in range(len(self._points))]

    def interrupt(self) -> None:
        """Ask CBC for its outcome now. The other solvers have told their points as they went."""
        self._jobs.put(pickle.dumps("interrupt"))

    def close(self) -> None:
        self.busy = False
        self._process.kill()
        self._jobs.put(None)
        self._process.wait()

    def _speak(self) -> None:
        """Each pipe has a thread, so that a full or a silent one never holds up the owner."""
        assert self._process.stdin is not None
        with contextlib.suppress(OSError), self._process.stdin as pipe:
            while (job := self._jobs.get()) is not None:
                pipe.write(job)
                pipe.flush()

    def _listen(self) -> None:
        assert self._process.stdout is not None
        endings = OSError, EOFError, ValueError, pickle.UnpicklingError
        with contextlib.suppress(*endings), self._process.stdout as pipe:
            while True:
                kind, content = pickle.load(pipe)
                if kind == "ready":
                    self._ready_at = time.monotonic()
                    self._has_started.set()
                elif kind == "point":
                    self._points.append(content)
                else:
                    self._answers.put(content)
        self._process.kill()
        title, status = TITLES[self.solver], self._process.wait()
        if self._has_started.is_set():
            self._answers.put(SolverError(f"{title} crashed (exit status {status})"))
        else:
            self._answers.put(SolverUnavailable(f"{title} could not start (exit status {status})"))
            self._has_started.set()


def _launch(solver: str) -> subprocess.Popen[bytes]:
    """A fresh interpreter: a fork dies after numba's threads, and a spawn reruns `__main__`."""
    require(solver)
    paths = [str(Path(__file__).parents[2]), *filter(None, map(str, sys.path))]
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-c", _CHILD, solver, str(START_SECONDS), *paths],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            # Out of the terminal's reach, on either system: Ctrl-C is for the owner to handle.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
    except OSError as error:
        raise SolverUnavailable(f"{TITLES[solver]} could not start: {error}") from error


_idle: dict[
    tuple[int, str], SolverProcess
] = {}  # by process id too: a fork must not share its parent's


def borrow(solver: str) -> SolverProcess:
    """The idle worker of a solver, or a new one."""
    worker = _idle.pop((os.getpid(), solver), None)
    if worker is not None and worker.is_alive:
        return worker
    if worker is not None:
        worker.close()
    return SolverProcess(solver)


def release(worker: SolverProcess) -> None:
    """Keep a worker for the next `borrow`. One that is busy, or one too many, is closed."""
    is_fit = worker.is_alive and not worker.busy
    if not is_fit or _idle.setdefault((os.getpid(), worker.solver), worker) is not worker:
        worker.close()


@atexit.register
def _close_idle() -> None:
    for key in [key for key in _idle if key[0] == os.getpid()]:
        _idle.pop(key).close()
