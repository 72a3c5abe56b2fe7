import math
import signal
import threading
import time

import pytest

from hybrid.runtime.threads import run_interruptibly
from tests.processes import PATIENCE_SECONDS


def test_gives_the_result_or_the_error():
    assert run_interruptibly(lambda: 7, math.inf) == 7
    with pytest.raises(ZeroDivisionError):
        run_interruptibly(lambda: 1 / 0, math.inf)


def test_late_work_is_not_waited_for():
    release = threading.Event()
    assert (
        run_interruptibly(lambda: release.wait(PATIENCE_SECONDS), time.perf_counter() + 0.01)
        is None
    )
    release.set()


def test_ctrl_c_asks_the_work_to_stop_and_never_lands_in_it():
    stopped, ended = threading.Event(), threading.Event()

    def work():
        signal.raise_signal(signal.SIGINT)
        if stopped.wait(PATIENCE_SECONDS):
            ended.set()

    with pytest.raises(KeyboardInterrupt):
        run_interruptibly(work, math.inf, stopped.set)
    assert ended.wait(PATIENCE_SECONDS)
