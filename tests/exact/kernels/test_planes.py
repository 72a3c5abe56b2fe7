import numpy as np
import pytest

from exact.kernels.planes import HIGHEST, LOWEST, UNIT, lay_plane, new_planes
from tests.polytopes import random_polytope

HAULS = 7


def laid(counts, most):
    polytope, planes = random_polytope(0, hauls=HAULS), new_planes(HAULS)
    polytope.high[:HAULS] = most
    for depth, line in enumerate(counts):
        lay_plane(polytope, planes, depth, line)
    return polytope, planes


def skewed(seed, size):
    """A unimodular matrix, each row of which is a small one plus much of those before it."""
    rng, one = np.random.default_rng(seed), np.eye(HAULS)
    lower = np.tril(rng.integers(-size, size, (HAULS, HAULS)), -1) + one
    return lower @ (np.triu(rng.integers(-1, 2, (HAULS, HAULS)), 1) + one)


@pytest.mark.parametrize(("size", "most"), [(3, 9), (10**4, 9), (10**5, 10**9)])
@pytest.mark.parametrize("seed", range(5))
def test_a_row_and_the_earlier_ones_give_the_count_exactly(seed, size, most):
    counts = skewed(seed, size)
    polytope, planes = laid(counts, most)
    taken, whole = np.tril(planes.taken, -1), planes.whole
    assert (whole == np.rint(whole)).all() and (whole + taken @ whole == counts).all()
    rows = polytope.matrix[polytope.rows :, :HAULS]
    assert (rows / planes.figures[:, [UNIT]] == whole).all() and np.abs(rows).max() <= 1
    assert (planes.figures[:, LOWEST] == np.minimum(whole, 0).sum(axis=1) * most).all()
    assert (planes.figures[:, HIGHEST] == np.maximum(whole, 0).sum(axis=1) * most).all()


@pytest.mark.parametrize("seed", range(5))
def test_large_counts_give_small_rows(seed):
    counts = skewed(seed, 10**4)
    assert np.abs(counts).max() > 5000 and np.abs(laid(counts, 9)[1].whole).max() <= 3


def test_nothing_is_taken_whose_sum_could_be_rounded():
    counts = np.eye(HAULS)
    counts[1, 0] = 3 * 2**10
    assert laid(counts, 2**30)[1].taken[1, 0] == counts[1, 0]
    assert laid(counts, 2**40)[1].taken[1, 0] == 0
