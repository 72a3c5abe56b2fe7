"""Lenstra-Lenstra-Lovász (LLL) reduction of a basis of the trips, in the norm of an ellipsoid.

Whole trips form a lattice, whose obvious basis is one trip on each haul. In a thin polytope each of
those vectors is far too long: it leaves the polytope at once. LLL subtracts whole multiples of
vectors from each other, and swaps neighbours, until they are short and nearly orthogonal in the
norm of the polytope's own shape (shape.py). A reduced vector changes many hauls at once, in a way
that barely touches the tight rows.

The heuristic moves along the short vectors. The tree branches on the coordinates of the long ones,
which have few possible values. The Gram-Schmidt figures are updated in floating point.
"""

from typing import NamedTuple

import numpy as np

from exact.arrays import Floats
from exact.kernels.jit import MOST_WORK, add_scaled, step
from exact.tolerances import SIZE_REDUCED

LOVASZ = 0.99
SWAPS_PER_PAIR = 60
WORK_PER_HAUL = 4  # to shorten a vector, or to swap two


class Basis(NamedTuple):
    """`vectors` and `duals` hold whole numbers, and `duals @ vectors.T` is the identity.

    So trips are whole exactly when all their coordinates are, and rounding errors in the other two
    arrays can make a basis poor, but never wrong.
    """

    vectors: Floats  # [direction, haul], shortest first
    duals: Floats  # [direction, haul]: the dual basis; `duals @ trips` are their coordinates
    mu: Floats  # Gram-Schmidt coefficients, below the diagonal
    squared_norm: Floats  # of the orthogonalised vectors


@step
def reduce_basis(basis: Basis, factor: Floats, size: int, largest: tuple[float, float]) -> int:
    """Reduce the first `size` vectors, whose Gram matrix has the upper Cholesky factor `factor`.

    No entry of a vector or a dual vector grows beyond its `largest`. Returns the work done.
    """
    mu, squared_norm = basis.mu, basis.squared_norm
    for i in range(size):
        squared_norm[i] = factor[i, i] ** 2
        for j in range(i):
            mu[i, j] = factor[j, i] / factor[j, j]
    at, swaps, passes = 1, SWAPS_PER_PAIR * size * size, 0
    work_per_pass = WORK_PER_HAUL * basis.vectors.shape[1]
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
    """Size reduction: take whole multiples of one vector from another. False if needless."""
    if not abs(basis.mu[at, other]) > SIZE_REDUCED:
        return False
    times = np.rint(basis.mu[at, other])
    vectors, duals, too_large = basis.vectors, basis.duals, 0
    for haul in range(vectors.shape[1]):
        too_large += abs(vectors[at, haul] - times * vectors[other, haul]) > largest[0]
        too_large += abs(duals[other, haul] + times * duals[at, haul]) > largest[1]
    if too_large == 0 and abs(times) < largest[0]:
        add_scaled(vectors[at], -times, vectors[other])
        add_scaled(duals[other], times, duals[at])
        add_scaled(basis.mu[at, :other], -times, basis.mu[other])
        basis.mu[at, other] -= times
    return True


@step
def _swap(basis: Basis, at: int, size: int) -> None:
    mu, squared_norm, before = basis.mu, basis.squared_norm, at - 1
    _exchange(basis.vectors[at], basis.vectors[before])
    _exchange(basis.duals[at], basis.duals[before])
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
