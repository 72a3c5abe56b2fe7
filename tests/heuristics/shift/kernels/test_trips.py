import numpy as np
import pytest

from exact.kernels import tree
from heuristics.shift.kernels import trips
from tests.polytopes import excesses, random_polytope, row_limits, whole_points


def prepared(polytope):
    """(basis, centre, state), or None if the LP is empty."""
    room = tree.new_tree(polytope)
    if tree.search(polytope, room, 0, 10**9) != tree.PAUSED:
        return None
    basis, margins = tree.root_basis(room), np.minimum(room.shape.above, room.shape.below)
    return basis, room.centre[0], trips.new_search(polytope, basis.vectors, margins)


def scores(polytope, state, points):
    """The weighted violation of each point, from scratch."""
    outside = np.maximum(-points, points - polytope.high[: polytope.hauls])
    return np.maximum(np.hstack([outside, excesses(polytope, points)]), 0) @ state.weight


def stand_at(polytope, state, point):
    state.totals[:] = np.append(point, polytope.matrix[: polytope.rows, : polytope.hauls] @ point)
    state.halfway[:] = state.totals


def starts(seeds):
    """(polytope, state, the basis's moves both ways, a point in or near the box)"""
    for seed in seeds:
        polytope = random_polytope(seed, most=6)
        if ready := prepared(polytope):
            basis, _, state = ready
            point = np.random.default_rng(seed).integers(-1, polytope.high[:5] + 2)
            stand_at(polytope, state, point)
            yield polytope, state, np.vstack([basis.vectors, -basis.vectors]), point


def test_one_scan_scores_every_move_as_recomputation_does():
    units = np.vstack([np.eye(5), -np.eye(5)])
    for polytope, state, moves, point in starts(range(40)):
        for table, steps in ((state.basis_moves, moves), (state.trip_moves, units)):
            trips._scan(polytope, state, table)
            assert state.scores == pytest.approx(scores(polytope, state, point + steps))


def test_descent_ends_where_no_move_and_no_pair_gains():
    units, stuck = np.vstack([np.eye(5), -np.eye(5)]), 0
    for polytope, state, moves, point in starts(range(40)):
        score, _ = trips._descend(polytope, state)
        end = state.totals[None, :5]
        assert score == pytest.approx(scores(polytope, state, end)[0], abs=1e-9)
        assert score <= scores(polytope, state, point[None])[0] + 1e-9
        for steps in (moves, units):
            around = end + np.vstack([steps, (steps[:, None] + steps).reshape(-1, 5)])
            assert scores(polytope, state, around).min() >= score * (1 - 1e-4) - 1e-9
        stuck += score > 1e-6
    assert stuck


def test_climbing_reports_only_real_points_and_nearly_always_the_best():
    gain, possible, reached = 0.01, 0, 0
    for seed in range(150):
        polytope = random_polytope(seed, hauls=6)
        points = whole_points(polytope)
        if ready := prepared(polytope):
            found = trips.search_trips(polytope, *ready, gain, 2000, seed)
            best = ready[2].best
            assert not found or tuple(best) in points, seed
            possible += bool(points)
            if found:
                values = excesses(polytope, np.array([best, *points]))[:, -1]
                reached += values[0] <= values.min() + gain
    assert reached >= 0.9 * possible > 40


def test_a_seed_repeats_the_climb():
    def climbed(seed):
        polytope = random_polytope(3, hauls=12, most=20, width=0.01)
        row_limits(polytope)[-1] += 5
        basis, centre, state = prepared(polytope)
        trips.search_trips(polytope, basis, centre, state, 0.001, 500, seed)
        return state.best.tolist(), state.tally.tolist()

    assert climbed(1) == climbed(1) != climbed(2)
