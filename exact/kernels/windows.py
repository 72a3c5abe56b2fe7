"""Sums with windows of time in which no work is done, for timetables and the simulator.

Windows are rows of (from, to) in minutes, in order and apart. Importing this does not load numba:
a kernel compiles the functions that it needs, and so none of them calls another.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from exact.tolerances import FEASIBLE

Windows = Any  # a sequence of pairs, or an array of them


def first_gap(windows: Windows, start: float, minutes: float) -> float:
    """The first start, from this one on, of a job that no window may interrupt."""
    for at in range(len(windows)):
        if windows[at][0] + FEASIBLE < start + minutes and start < windows[at][1] - FEASIBLE:
            start = windows[at][1]
    return start


def last_gap(windows: Windows, start: float, minutes: float) -> float:
    """The last such start, up to this one."""
    for at in range(len(windows) - 1, -1, -1):
        if windows[at][0] + FEASIBLE < start + minutes and start < windows[at][1] - FEASIBLE:
            start = windows[at][0] - minutes
    return start


def end_after(windows: Windows, start: float, minutes: float) -> float:
    """When a job ends that pauses in each window."""
    end = start + minutes
    for at in range(len(windows)):
        if start < windows[at][1] and max(windows[at][0], start) + FEASIBLE < end:
            end += windows[at][1] - max(windows[at][0], start)
    return end


def start_before(windows: Windows, end: float, minutes: float) -> float:
    """When such a job must start, to be done by `end`."""
    start = end - minutes
    for at in range(len(windows) - 1, -1, -1):
        if windows[at][0] < end and start < min(windows[at][1], end) - FEASIBLE:
            start -= min(windows[at][1], end) - windows[at][0]
    return start


def open_minutes(windows: Windows, start: float, end: float) -> float:
    """The time between two moments that lies in no window."""
    minutes = end - start
    for at in range(len(windows)):
        minutes -= max(min(windows[at][1], end) - max(windows[at][0], start), 0.0)
    return max(minutes, 0.0)


def in_any(*each: Windows) -> tuple[tuple[float, float], ...]:
    """The times that lie in any of these lists of windows. They may overlap."""
    merged: list[tuple[float, float]] = []
    for start, end in sorted(window for windows in each for window in windows):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        else:
            merged.append((start, end))
    return tuple(merged)


def in_all(each: Iterable[Windows]) -> tuple[tuple[float, float], ...]:
    """The times that lie in every one of these lists. None, if there is no list."""
    common, *others = [*set(each)] or [()]
    for windows in others:
        pairs = ((max(a[0], b[0]), min(a[1], b[1])) for a in common for b in windows)
        common = tuple((start, end) for start, end in pairs if start < end)
    return tuple(common)


def window_array(rows: Sequence[Windows]) -> Any:
    """[row, window, 2], for a kernel. Short rows are filled with windows that never begin."""
    import numpy as np

    array = np.full((len(rows), max(map(len, rows), default=0), 2), math.inf)
    for row, windows in enumerate(rows):
        if windows:
            array[row, : len(windows)] = windows
    return array
