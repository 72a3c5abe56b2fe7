import numpy as np
import pytest

from exact.kernels.shape import HALF_TRIP, NEWTON_STEPS, approach_centre, new_shape, start_at
from tests.polytopes import lp_corner, random_polytope


def centred(seed, directions):
    """(polytope, a corner, the shape found from it), with rows' totals after the columns."""
    polytope = random_polytope(seed, hauls=6)
    rows = polytope.matrix[: polytope.rows]
    polytope.high[rows.shape[1] + polytope.objective] += 3  # so that it is not empty
    corner = lp_corner(polytope)
    start, shape = np.append(corner, rows @ corner), new_shape(*rows.T.shape)
    start_at(polytope, start, directions, shape)
    assert not all(approach_centre(shape, 2 + len(directions)) for _ in range(NEWTON_STEPS))
    return polytope, start, shape


@pytest.mark.parametrize("seed", range(12))
def test_the_centre_nearly_minimises_the_barrier_and_the_factor_is_its_curvature(seed):
    polytope, start, shape = centred(seed, np.eye(6))
    rates = np.vstack([np.eye(8), polytope.matrix[: polytope.rows]])
    assert shape.centre == pytest.approx(rates @ shape.centre[:8])
    beyond = HALF_TRIP * (np.arange(len(start)) < 6)
    above = shape.centre - polytope.low[: len(start)] + beyond
    below = polytope.high[: len(start)] - shape.centre + beyond
    assert min(above.min(), below.min()) > 0
    rates = rates[:, [6, 7, *range(6)]]  # the excesses come first
    slope = rates.T @ (1 / below - 1 / above)
    curvature = rates.T * (1 / above**2 + 1 / below**2) @ rates
    assert slope @ np.linalg.solve(curvature, slope) < 5  # at a corner it is 8 or more
    factor = np.triu(shape.factor[:8, :8]).T
    assert factor @ factor.T == pytest.approx(curvature, rel=0.05, abs=0.01 * curvature.max())


@pytest.mark.parametrize("seed", range(4))
def test_the_centre_of_a_slice_stays_in_it(seed):
    directions = np.eye(6)[:5] - np.eye(6)[1:]  # which keep the number of trips
    polytope, start, shape = centred(seed, directions)
    assert shape.centre[:6].sum() == pytest.approx(start[:6].sum())
    assert np.abs(shape.centre[:6] - start[:6]).max() > 1e-3
    assert (shape.centre < polytope.high[: len(start)] + HALF_TRIP).all()
