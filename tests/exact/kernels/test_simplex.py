import numpy as np
import pytest

from exact.kernels import simplex
from exact.kernels.tree import solve_lp
from tests.polytopes import lp_corner, random_polytope, row_limits


def solved(polytope, work=10**9):
    """(the certificate's contradiction, the tableau, the certificate)"""
    tableau, factors = simplex.new_tableau(polytope), np.zeros(len(polytope.high))
    excess, pivots = solve_lp(polytope, tableau, polytope.rows, factors, 0, work)
    while pivots:
        excess, pivots = solve_lp(polytope, tableau, polytope.rows, factors, pivots, work)
    return excess, tableau, factors


@pytest.mark.parametrize("work", [1, 10**9])
def test_agrees_with_an_lp_solver_on_emptiness_and_on_the_optimum(work):
    verdicts = []
    for seed in range(120):
        polytope = random_polytope(seed, hauls=3 + seed % 9)
        rows = polytope.matrix[: polytope.rows]
        corner, (excess, tableau, _) = lp_corner(polytope), solved(polytope, work)
        verdicts.append(corner is None)
        assert (excess > 0) == (corner is None), seed
        if corner is not None:
            point, least = tableau.value[: len(corner)], rows[-1] @ corner
            assert (rows @ point <= row_limits(polytope) + 1e-7).all()
            assert ((point > -1e-7) & (point < polytope.high[: len(point)] + 1e-7)).all()
            assert rows[-1] @ point == pytest.approx(least, abs=1e-4)
            assert -excess == pytest.approx(row_limits(polytope)[-1] - least, abs=1e-4)
    assert 5 < sum(verdicts) < 115


def test_no_factors_refute_a_polytope_that_has_a_point():
    rng, tried = np.random.default_rng(0), 0
    for seed in range(40):
        polytope = random_polytope(seed)
        corner = lp_corner(polytope)
        if corner is None:
            continue
        # Only the best corner is left, so the best factors come within a hair of refuting it.
        row_limits(polytope)[-1] = polytope.matrix[polytope.objective] @ corner + 1e-7
        excess, _, best = solved(polytope)
        assert -1e-4 < excess <= 0
        for noise in (1e-9, 1e-3, 1, 1e9) * 5:
            factors = best + noise * rng.normal(size=len(best))
            if rng.random() < 0.3:
                factors[rng.integers(len(best))] = rng.choice([np.nan, np.inf, -np.inf])
            assert not simplex.contradiction(polytope, polytope.rows, factors) > 0
            tried += 1
    assert tried > 200


def test_a_row_added_to_a_solved_tableau_gives_the_same_as_starting_afresh():
    statuses = set()
    for seed in range(40):
        polytope = random_polytope(seed)
        excess, tableau, factors = solved(polytope)
        if excess > 0:
            continue
        row, columns = polytope.rows, polytope.matrix.shape[1]
        polytope.matrix[row, : polytope.hauls] = np.random.default_rng(seed).uniform(-1, 1, 5)
        polytope.high[columns + row] = polytope.matrix[row] @ tableau.value[:columns] - 0.7
        simplex.append_row(polytope, tableau, row)
        status, _ = simplex.solve(polytope, tableau, row + 1, 1000)
        corner, cost = lp_corner(polytope._replace(rows=row + 1)), polytope.matrix[row - 1]
        statuses.add(corner is None)
        if corner is None:
            simplex.farkas_factors(polytope, tableau, status, factors)
            assert simplex.contradiction(polytope, row + 1, factors) > 0
        else:
            assert status == simplex.SOLVED
            assert cost @ tableau.value[:columns] == pytest.approx(cost @ corner, abs=1e-4)
    assert statuses == {True, False}
