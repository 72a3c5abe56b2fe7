"""Lenstra-Lenstra-Lovász reduction of a basis of the trips, in the norm of an ellipsoid."""

from typing import NamedTuple

import numpy as np

from exact.arrays import Floats
from exact.kernels.jit import MOST_WORK, add_scaled, step

LOVASZ = 0.99
SWAPS_PER_PAIR = 60
WORK_PER_HAUL = 4  # to shorten a move, or to swap two


class Basis(NamedTuple):
    """`moves` and `counts` hold whole numbers, and `counts @ moves.T` is the identity.

    So trips are whole exactly when all their counts are, and rounding errors in the other two
    arrays can make a basis poor, but never wrong.
    """

    moves: Floats  # [direction, haul], shortest first
    counts: Floats  # [direction, haul]: `counts @ trips` says how many of each move they hold
    mu: Floats  # Gram-Schmidt coefficients, below the diagonal
    squared_norm: Floats  # of the orthogonalised moves


@step
def reduce_basis(basis: Basis, factor: Floats, size: int, largest: tuple[float, float]) -> int:
    """Reduce the first `size` moves, whose Gram matrix has the upper Cholesky factor `factor`.

    No entry of a move or a count grows beyond its `largest`. Returns the work done.
    """
    mu, squared_norm = basis.mu, basis.squared_norm
    for i in range(size):
        squared_norm[i] = factor[i, i] ** 2
        for j in range(i):
            mu[i, j] = factor[j, i] / factor[j, j]
    at, swaps, passes = 1, SWAPS_PER_PAIR * size * size, 0
    work_per_pass = WORK_PER_HAUL * basis.moves.shape[1]
    while at < size and swaps > 0 and passes * work_per_pass < MOST_WORK:
        passes += 1 + _shorten(basis, at, at - 1, largest)
        if squared_norm[at] < (LOVASZ - mu[at, at - 1] ** 2) * squared_norm[at - 1]:
            _swap(basis, at, size)
            at, swaps = max(1, at - 1), swaps - 1
        else:
            for other in range(at - 2, -1, -1):
                passes += _shorten(basis, at, other, largest)
            at += 1
    return passes * work_per_pass


@step
def _shorten(basis: Basis, at: int, other: int, largest: tuple[float, float]) -> bool:
    """Take whole times of one move from another. False if there was no need."""
    if not abs(basis.mu[at, other]) > 0.51:
        return False
    times = np.rint(basis.mu[at, other])
    moves, counts, too_large = basis.moves, basis.counts, 0
    for haul in range(moves.shape[1]):
        too_large += abs(moves[at, haul] - times * moves[other, haul]) > largest[0]
        too_large += abs(counts[other, haul] + times * counts[at, haul]) > largest[1]
    if too_large == 0 and abs(times) < largest[0]:
        add_scaled(moves[at], -times, moves[other])
        add_scaled(counts[other], times, counts[at])
        add_scaled(basis.mu[at, :other], -times, basis.mu[other])
        basis.mu[at, other] -= times
    return True


@step
def _swap(basis: Basis, at: int, size: int) -> None:
    mu, squared_norm, before = basis.mu, basis.squared_norm, at - 1
    _exchange(basis.moves[at], basis.moves[before])
    _exchange(basis.counts[at], basis.counts[before])
    _exchange(mu[at, :before], mu[before, :before])
    old = mu[at, before]
    joined = squared_norm[at] + old * old * squared_norm[before]
    new = mu[at, before] = old * squared_norm[before] / joined
    squared_norm[at], squared_norm[before] = (
        squared_norm[before] * squared_norm[at] / joined,
        joined,
    )
    for later in range(at + 1, size):
        kept = mu[later, at]
        mu[later, at] = mu[later, before] - old * kept
        mu[later, before] = kept + new * mu[later, at]


@step
def _exchange(one: Floats, other: Floats) -> None:
    for i in range(len(one)):
        one[i], other[i] = other[i], one[i]
