import numpy as np
import pytest

from exact.kernels import tree
from tests.polytopes import as_set, random_polytope, row_limits, whole_points

ENDLESS = 10**9


def searched(polytope, nodes=ENDLESS, patience=ENDLESS):
    """(every point in the order found, the tree, the number of pauses)"""
    room, points, pauses = tree.new_tree(polytope), [], 0
    while (outcome := tree.search(polytope, room, nodes, patience)) != tree.EMPTY:
        if outcome == tree.FOUND:
            points.append(room.point.tolist())
        pauses += outcome == tree.PAUSED
        assert pauses + len(points) < 10**6
    return points, room, pauses


def test_yields_each_whole_point_once():
    counts = []
    for seed in range(300):
        polytope = random_polytope(seed, hauls=1 + seed % 7)
        expected, points = whole_points(polytope), searched(polytope)[0]
        assert as_set(points) == expected, seed
        assert len(points) == len(expected), seed
        counts.append(len(points))
    assert counts.count(0) > 30 and counts.count(1) > 5 and max(counts) > 100


@pytest.mark.parametrize("patience", [0, 3, 20])
def test_subtrees_with_bases_of_their_own_lose_no_point(patience):
    reduced_again = 0
    for seed in range(80):
        polytope = random_polytope(seed, hauls=4 + seed % 4)
        expected, (points, room, _) = whole_points(polytope), searched(polytope, patience=patience)
        assert as_set(points) == expected, seed
        reduced_again += room.since.any()
    assert reduced_again > 10


@pytest.mark.parametrize("patience", [3, ENDLESS])
def test_small_steps_change_nothing(patience):
    all_pauses = 0
    for seed in range(40):
        points, _, pauses = searched(random_polytope(seed, hauls=6), 1, patience)
        assert points == searched(random_polytope(seed, hauls=6), ENDLESS, patience)[0]
        all_pauses += pauses
    assert all_pauses > 100


@pytest.mark.parametrize("seed", range(12))
def test_finds_the_point_planted_in_a_flat_polytope(seed):
    polytope = random_polytope(seed, hauls=9, most=25)
    planted = np.random.default_rng(seed).integers(0, polytope.high[:9] + 1)
    row_limits(polytope)[:] = polytope.matrix[: polytope.rows, :9] @ planted + 1e-10
    assert planted.tolist() in searched(polytope, patience=50)[0]


@pytest.mark.parametrize("seed", range(6))
def test_puts_a_point_together_from_counts_that_fill_all_their_digits(seed):
    polytope = random_polytope(seed, hauls=2, most=10**9)
    planted = np.random.default_rng(seed).integers(0, polytope.high[:2] + 1)
    row_limits(polytope)[:] = np.inf
    room = tree.new_tree(polytope)
    room.vectors[0] = (1_346_269, -832_040), (-832_040, 514_229)  # Fibonacci's, so unimodular
    room.branches[:2, tree.COORDINATE] = (
        np.array([[832_040, 1_346_269], [514_229, 832_040]]) @ planted
    )
    assert tree._is_inside(polytope, room) and room.point.tolist() == planted.tolist()


def test_with_no_nodes_it_only_reduces_the_basis():
    polytope = random_polytope(1, hauls=8, most=30, width=0.01)
    room = tree.new_tree(polytope)
    assert tree.search(polytope, room, 0, ENDLESS) == tree.PAUSED
    moves, slabs = tree.root_basis(room).vectors, polytope.matrix[:2, :8]
    assert (tree.root_basis(room).duals @ moves.T == np.eye(8)).all()
    assert np.abs(slabs @ moves[0]).max() < np.abs(slabs).max(axis=0).min() / 3


@pytest.mark.parametrize("seed", range(12))
def test_sums_of_huge_counts_stay_exact(seed):
    polytope = random_polytope(seed, hauls=4, most=10**11, width=1e-3)
    room = tree.new_tree(polytope)
    assert tree.can_search(polytope)
    tree.search(polytope, room, 0, ENDLESS)
    basis = tree.root_basis(room)
    if tree.has_basis(room):
        assert (np.abs(basis.duals) @ polytope.high[:4]).max() < 2**52
        assert np.abs(basis.vectors).sum(axis=0).max() <= 2**26
    polytope.high[:4] = 2.0**53
    assert not tree.can_search(polytope)
