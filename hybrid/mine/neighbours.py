"""Finds the pairs of blocks that cover each other, or lie side by side.

Blocks with the same x and y form a stack. The stacks within reach of each other are found through a
grid of squares as wide as the reach, and a binary search in each stack then gives the blocks beside
and above. Nothing here compares all pairs.

Of a stack's blocks above a front, only the nearest and the lowest still standing are listed as its
cover. That one cannot be dug before those above it, so the rule is the same, and the links grow
with the number of blocks rather than with the square of the pit's depth.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.intp]


def each_once(pairs: Indices, count: int) -> Indices:
    """Each pair once."""
    keys = np.sort(pairs[:, 0] * count + pairs[:, 1])
    return np.column_stack(np.divmod(keys[np.diff(keys, prepend=-1) > 0], count))


def spans(first: Indices, end: Indices) -> tuple[Indices, Indices]:
    """Each index in each range, with the number of its range."""
    owner = np.repeat(np.arange(len(first)), end - first)
    return owner, np.arange(len(owner)) + (end - np.cumsum(end - first))[owner]


def stacks(place: NDArray[np.float64]) -> tuple[NDArray[np.complex128], Indices]:
    """Each stack's place in plan, and each block's stack."""
    return np.unique(place[:, 0] + 1j * place[:, 1], return_inverse=True)


def squares(
    plan: NDArray[np.complex128], reach_m: float
) -> Iterator[tuple[Indices, Indices, Indices]]:
    """For each of the nine squares around each stack: its stacks, as a range of an order."""
    square = np.floor(plan.real / reach_m) + 1j * np.floor(plan.imag / reach_m)
    order = np.argsort(square)
    known = square[order]
    for east, north in product((-1, 0, 1), repeat=2):
        wanted = square + complex(east, north)
        yield order, np.searchsorted(known, wanted), np.searchsorted(known, wanted, "right")


def links(
    place: NDArray[np.float64], stands: NDArray[np.bool_], reach_m: float, bench_m: float
) -> tuple[Indices, Indices]:
    """The pairs of a block and its cover, and those of blocks side by side."""
    plan, stack = stacks(place)
    levels, level = np.unique(place[:, 2], return_inverse=True)
    upwards = np.argsort(stack * len(levels) + level)
    keys = (stack * len(levels) + level)[upwards]
    bottom = np.searchsorted(stack[upwards], np.arange(len(plan) + 1))
    same_bench = np.searchsorted(levels, levels - bench_m, "right")
    next_bench = np.searchsorted(levels, levels + bench_m)
    standing = np.append(np.flatnonzero(stands[upwards]), len(place))
    above, beside = [], []
    for order, first, end in squares(plan, reach_m):
        own, at = spans(first, end)
        is_near = np.abs(plan[own] - plan[order[at]]) <= reach_m
        own, other = own[is_near], order[at[is_near]]
        pair, at = spans(bottom[own], bottom[own + 1])
        block, other = upwards[at], other[pair]
        low = np.searchsorted(keys, other * len(levels) + same_bench[level[block]])
        high = np.searchsorted(keys, other * len(levels) + next_bench[level[block]])
        pair, at = spans(low, high)
        beside.append(np.column_stack([block[pair], upwards[at]])[block[pair] != upwards[at]])
        lowest = standing[np.searchsorted(standing, high)]
        for at, is_new in ((high, True), (lowest, lowest > high)):
            is_there = is_new & (at < bottom[other + 1])
            above.append(np.column_stack([block[is_there], upwards[at[is_there]]]))
    return np.concatenate(above), np.concatenate(beside)
