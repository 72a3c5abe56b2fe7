import itertools

import numpy as np
import pytest

from hybrid.simulation.kernels import allocation

INF = np.inf


def random_lp(rng, rows=3, columns=3):
    planned = rng.uniform(0, 10, columns)
    kinks = [(0, t, INF, INF) for t in planned]
    slopes = [(-INF, -rng.uniform(0, 1), rng.uniform(0, 1), INF, INF) for _ in planned]
    for _ in range(rows):
        kinks.append(np.sort(rng.uniform(-10, 20, 4)))
        slopes.append([*np.sort(-rng.uniform(0, 9, 2)), 0, *np.sort(rng.uniform(0, 9, 2))])
    matrix = rng.uniform(-1, 1, (rows, columns)) * (rng.random((rows, columns)) < 0.8)
    return allocation.new_allocation_lp(matrix, np.array(kinks), np.array(slopes))


def cost(lp, tonnes):
    if (tonnes < lp.kinks[: len(tonnes), 0] - 2e-3).any():
        return INF
    total = 0.0
    for value, kinks, slopes in zip(
        [*tonnes, *lp.matrix @ tonnes], lp.kinks, lp.slopes, strict=True
    ):
        total += slopes[allocation.FREE] * value
        for k in np.flatnonzero(np.isfinite(kinks) & np.isfinite(slopes[:-1])):
            beyond = kinks[k] - value if k < allocation.FREE else value - kinks[k]
            total += (slopes[k + 1] - slopes[k]) * max(beyond, 0)
    return total


def least_cost(lp):
    """The optimum is where as many variables stand at kinks as there are deliveries."""
    columns = lp.matrix.shape[1]
    lines = np.vstack([np.eye(columns), lp.matrix])
    costs = []
    for chosen in map(list, itertools.combinations(range(len(lines)), columns)):
        if abs(np.linalg.det(lines[chosen])) > 1e-9:
            corners = itertools.product(*(k[np.isfinite(k)] for k in lp.kinks[chosen]))
            costs += [cost(lp, np.linalg.solve(lines[chosen], corner)) for corner in corners]
    return min(costs)


@pytest.mark.parametrize("seed", range(20))
def test_the_allocation_is_optimal_also_after_its_kinks_have_moved(seed):
    rng = np.random.default_rng(seed)
    lp = random_lp(rng)
    allocation.restart(lp)
    for _ in range(3):
        allocation.solve(lp)
        assert lp.values[3:] == pytest.approx(lp.matrix @ lp.values[:3])
        assert cost(lp, lp.values[:3]) == pytest.approx(least_cost(lp), abs=0.02)
        lp.kinks[:3, 0] += rng.uniform(0, 4, 3)
        lp.kinks[:3, 1] = lp.kinks[:3, :2].max(axis=1)
        lp.kinks[3:] += rng.uniform(-5, 5, (3, 1))
