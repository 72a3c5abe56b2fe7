"""Runs Python in a fresh process, and watches the time, memory and cores that it takes."""

import os
import re
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from benchmarks.measuring.machine import ROOT

SAMPLE_SECONDS = 0.05
PROC = Path("/proc")


class ProcessError(RuntimeError):
    """A measured process failed."""


class Usage(NamedTuple):
    """Memory and processor time are those of the whole process tree; None except on Linux."""

    output: bytes
    seconds: float
    peak_mb: float | None
    cpu_seconds: float | None


def run_python(
    arguments: Sequence[str], *, given: bytes = b"", variables: Mapping[str, str] | None = None
) -> Usage:
    search_path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    environment = {**os.environ, "PYTHONPATH": search_path, **(variables or {})}
    pipe, started = subprocess.PIPE, time.perf_counter()
    with subprocess.Popen(
        [sys.executable, *arguments], stdin=pipe, stdout=pipe, stderr=pipe, env=environment
    ) as process:
        watcher = _Watcher(process.pid)
        watcher.start()
        try:
            output, errors = process.communicate(given)
            seconds = time.perf_counter() - started
        finally:
            process.kill()
            watcher.done.set()
            watcher.join()
    if process.returncode:
        last_words = errors.decode(errors="replace").strip().rpartition("\n")[2]
        command = " ".join(["python", *arguments])
        raise ProcessError(f"`{command}` ended with status {process.returncode}: {last_words}")
    cpu_seconds = sum(watcher.cpu_seconds.values()) if watcher.cpu_seconds else None
    return Usage(output, seconds, watcher.peak_mb or None, cpu_seconds)


class _Watcher(threading.Thread):
    """Samples /proc, because `getrusage` gives only the largest of a solver's processes."""

    def __init__(self, pid: int) -> None:
        super().__init__(daemon=True)
        self.pid, self.done = pid, threading.Event()
        self.peak_mb = 0.0
        self.cpu_seconds: dict[int, float] = {}

    def run(self) -> None:
        while not self.done.wait(SAMPLE_SECONDS):
            self.peak_mb = max(self.peak_mb, sum(map(self._sample, _family(self.pid))))

    def _sample(self, pid: int) -> float:
        """Note a process's processor time, and return the most megabytes that it has held."""
        with suppress(OSError):  # it may have just ended
            user, system = (PROC / f"{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
            self.cpu_seconds[pid] = (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")
            if peak := re.search(r"VmHWM:\s*(\d+)", (PROC / f"{pid}/status").read_text()):
                return int(peak[1]) * 1024 / 1e6
        return 0.0


def _family(pid: int) -> Iterator[int]:
    yield pid
    with suppress(OSError):
        for children in (PROC / f"{pid}/task").glob("*/children"):
            for child in children.read_text().split():
                yield from _family(int(child))
