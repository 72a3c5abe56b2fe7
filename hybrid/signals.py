"""The signals that ask a run to stop, and how to keep them from cutting a step in two."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

STOPS = tuple(
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    if hasattr(signal, name)
)
ECHO_SECONDS = 2.0  # `timeout`, a shell that hangs up and many launchers send one stop twice


@contextmanager
def stops_as_ctrl_c() -> Iterator[None]:
    """Each stop raises KeyboardInterrupt, unless it is ignored (as by nohup) or has a handler."""
    last = -math.inf

    def interrupt(*_: object) -> None:
        nonlocal last
        if time.monotonic() - last > ECHO_SECONDS:
            last = time.monotonic()
            raise KeyboardInterrupt

    usual = signal.SIG_DFL, signal.default_int_handler
    with handled([stop for stop in STOPS if signal.getsignal(stop) in usual], interrupt):
        yield


@contextmanager
def stops_held() -> Iterator[None]:
    """A stop that arrives in here takes effect at the end."""
    arrived: list[int] = []
    heeded = [stop for stop in STOPS if signal.getsignal(stop) != signal.SIG_IGN]
    try:
        with handled(heeded, lambda stop, _: arrived.append(stop)):
            yield
    finally:
        for stop in dict.fromkeys(arrived):
            signal.raise_signal(stop)


@contextmanager
def handled(
    stops: Iterable[int], handler: Callable[[int, Any], object] | signal.Handlers
) -> Iterator[None]:
    """Set a handler for a while. Python allows that only in the main thread."""
    is_main = threading.current_thread() is threading.main_thread()
    # A handler that was set outside Python reads as None, and could not be put back.
    before = {s: own for s in stops if is_main and (own := signal.getsignal(s)) is not None}
    try:
        for stop in before:
            signal.signal(stop, handler)
        yield
    finally:
        for stop, own in reversed(before.items()):  # Ctrl-C last, as it may raise at once
            signal.signal(stop, own)
