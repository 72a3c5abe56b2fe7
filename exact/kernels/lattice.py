"""Lenstra-Lenstra-Lovász reduction of a basis of the trips, in the norm of an ellipsoid."""

from typing import NamedTuple

import numpy as np

from exact.kernels.jit import add_scaled, step
from exact.problem import Floats

LOVASZ = 0.99
LARGEST_ENTRY = 1e7  # far below where whole numbers in floating point stop being exact
SWAPS_PER_PAIR = 60


class Basis(NamedTuple):
    """`moves` and `counts` hold whole numbers, and `counts @ moves.T` is the identity.

    So trips are whole exactly when all their counts are, and rounding errors in the other two
    arrays can make a basis poor, but never wrong.
    """

    moves: Floats  # [direction, haul], shortest first
    counts: Floats  # [direction, haul]: `counts @ trips` says how many of each move they hold
    lean: Floats  # Gram-Schmidt coefficients, below the diagonal
    height: Floats  # squared lengths of the orthogonalised moves


@step
def reduce_basis(basis: Basis, factor: Floats, size: int) -> None:
    """Reduce the first `size` moves, whose Gram matrix has the Cholesky factor `factor`."""
    lean, height = basis.lean, basis.height
    for i in range(size):
        height[i] = factor[i, i] ** 2
        for j in range(i):
            lean[i, j] = factor[i, j] / factor[j, j]
    at, swaps = 1, SWAPS_PER_PAIR * size * size
    while at < size and swaps > 0:
        _shorten(basis, at, at - 1)
        if height[at] < (LOVASZ - lean[at, at - 1] ** 2) * height[at - 1]:
            _swap(basis, at, size)
            at, swaps = max(1, at - 1), swaps - 1
        else:
            for other in range(at - 2, -1, -1):
                _shorten(basis, at, other)
            at += 1


@step
def _shorten(basis: Basis, at: int, other: int) -> None:
    if not abs(basis.lean[at, other]) > 0.51:
        return
    times = np.rint(basis.lean[at, other])
    moves, counts, too_large = basis.moves, basis.counts, 0
    for haul in range(moves.shape[1]):
        too_large += abs(moves[at, haul] - times * moves[other, haul]) > LARGEST_ENTRY
        too_large += abs(counts[other, haul] + times * counts[at, haul]) > LARGEST_ENTRY
    if too_large == 0 and abs(times) < LARGEST_ENTRY:
        add_scaled(moves[at], -times, moves[other])
        add_scaled(counts[other], times, counts[at])
        add_scaled(basis.lean[at, :other], -times, basis.lean[other])
        basis.lean[at, other] -= times


@step
def _swap(basis: Basis, at: int, size: int) -> None:
    lean, height, before = basis.lean, basis.height, at - 1
    _exchange(basis.moves[at], basis.moves[before])
    _exchange(basis.counts[at], basis.counts[before])
    _exchange(lean[at, :before], lean[before, :before])
    old = lean[at, before]
    joined = height[at] + old * old * height[before]
    new = lean[at, before] = old * height[before] / joined
    height[at], height[before] = height[before] * height[at] / joined, joined
    for later in range(at + 1, size):
        kept = lean[later, at]
        lean[later, at] = lean[later, before] - old * kept
        lean[later, before] = kept + new * lean[later, at]


@step
def _exchange(one: Floats, other: Floats) -> None:
    for i in range(len(one)):
        one[i], other[i] = other[i], one[i]
