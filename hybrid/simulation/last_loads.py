"""The chance that a plant ends in its window, after one more load of each fleet.

A window may be narrower than one load, so the sizes of the last loads must add up to it, and their
weights are random. That is a small stochastic dynamic program. Its state is the room left under the
window's upper edge, on a grid of cells, and its choices are to send a truck of some fleet or to
stop. Stopping is worth 1 inside the window, and a little less than 0 outside. Value iteration
solves it once, before the runs, and the dispatcher looks its choices up in the table.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from exact.arrays import Floats
from exact.tolerances import SAME_CHANCE
from hybrid.plan.figures import Feed

CELLS = 1024
LAST_LOADS = 10  # of the largest payload: how far back the choice of trucks is taken to matter
WIDE_LOADS = 2  # the same, where any truck will do until the last
SAMPLES = 2000  # of a load's weight
MOST_ROUNDS = 200
MISS_COST = 0.1  # of ending a largest load short, so that a sure miss is still a near one


class WindowChances(NamedTuple):
    """One destination's table. A cell is `cell_t` tonnes of room."""

    chances: Floats  # [fleet, cell]; a last row is for sending no more
    cell_t: float
    is_narrow: bool


def window_chances(
    feed: Feed, payloads_t: Mapping[int, float], fleets: int, cv: float
) -> WindowChances:
    """`payloads_t` is by the index of each fleet that can reach the place."""
    chances, load_t = np.zeros((fleets + 1, CELLS)), max(payloads_t.values(), default=0.0)
    if feed.min_t is None or feed.max_t is None or not load_t:
        return WindowChances(chances, load_t * (WIDE_LOADS + cv) / CELLS, False)
    width_t = feed.max_t - feed.min_t
    is_narrow = width_t < load_t * (1 + 4 * cv)
    cell_t = load_t * (1 + 4 * cv) * (LAST_LOADS if is_narrow else WIDE_LOADS) / CELLS
    room_t = cell_t * np.arange(-CELLS, CELLS)
    short_t, over_t = np.maximum(room_t - width_t, 0), np.maximum(-room_t, 0)
    missed = (short_t + 2 * over_t) / load_t  # the upper edge is a rule even where feed is a goal
    value = stopping = np.where(missed * load_t < cell_t / 2, 1.0, -MISS_COST * missed)
    weights = {fleet: _weights(t / cell_t, cv) for fleet, t in payloads_t.items()}
    for _ in range(MOST_ROUNDS):  # each looks one load further back
        for fleet, weight in weights.items():
            chances[fleet] = np.convolve(value[CELLS + 1 - len(weight) :], weight, "valid")
        best = np.maximum(chances[list(weights)].max(axis=0), stopping[CELLS:])
        if np.allclose(best, value[CELLS:], rtol=0, atol=SAME_CHANCE):
            break
        value = np.r_[stopping[:CELLS], best]
    chances[fleets] = stopping[CELLS:]
    chances[[fleet for fleet in range(fleets) if fleet not in weights]] = -np.inf
    return WindowChances(chances, cell_t, is_narrow)


def _weights(cells: float, cv: float) -> Floats:
    """The chance of each whole number of cells that a load may take up."""
    factors = np.random.default_rng(0).gamma(cv**-2, cv**2, SAMPLES) if cv else np.ones(1)
    whole, part = np.divmod(np.minimum(cells * factors, CELLS - 1), 1)
    below = whole.astype(np.int64)
    return np.bincount(np.r_[below, below + 1], np.r_[1 - part, part]) / len(factors)
