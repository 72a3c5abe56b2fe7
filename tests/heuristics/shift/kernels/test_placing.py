from itertools import permutations

import numpy as np
import pytest

from exact.kernels.relaxation import new_master
from exact.model.problem import IDLE
from exact.tolerances import ASSIGNMENT_GAIN
from heuristics.shift.kernels import placing
from tests.stages import MOST_STEPS, generated_stage, placed_bound


def constructed(seed, greed=0.0):
    stage = generated_stage(seed, fronts=10, excavators=4)
    search = placing.new_search(stage.model, stage.fronts)
    merit = np.random.default_rng(seed).random((4, len(stage.fronts)))
    placing.construct(search, merit, greed, seed)
    return stage.model, search, merit


def is_legal(search, place_of):
    taken = [place for place in place_of if place < len(search.fronts)]
    return len(set(taken)) == len(taken) and search.allowed[range(4), place_of].all()


def value_of(model, search, place_of):
    return max(0.0, placed_bound(model, np.append(search.fronts, IDLE)[place_of]))


def neighbours(search):
    """One excavator goes to a front, and perhaps another takes its old place."""
    here = search.place_of
    for place in range(len(search.fronts)):
        for mover, follower in [*permutations(range(4), 2), *zip(range(4), range(4), strict=True)]:
            there = here.copy()
            there[follower], there[mover] = here[mover], place
            if is_legal(search, there):
                yield there


def descend(model, search, lps, ceiling=-1.0):
    """To the end. Returns the (assignment, value) pairs that it reported on the way."""
    master, seen = new_master(model, 4), []
    for _ in range(MOST_STEPS):
        has_ended = placing.descend(model, master, search, ceiling, 0.0, lps)
        count, search.state[placing.SEEN] = search.state[placing.SEEN], 0
        seen += zip(search.seen[:count].tolist(), search.seen_value[:count].tolist(), strict=True)
        if has_ended:
            return seen
    raise AssertionError("the descent never ended")


@pytest.mark.parametrize("seed", range(6))
def test_full_greed_takes_the_best_free_pair_each_time(seed):
    _, search, merit = constructed(seed, greed=1.0)
    merit, expected = merit * search.allowed[:, :-1], [len(search.fronts)] * 4
    while merit.any():
        excavator, place = np.unravel_index(merit.argmax(), merit.shape)
        expected[excavator], merit[excavator], merit[:, place] = place, 0, 0
    assert search.place_of.tolist() == expected


@pytest.mark.parametrize("seed", range(12))
def test_construction_and_shaking_vary_and_keep_to_the_rules(seed):
    _, search, merit = constructed(seed)
    built, shaken = set(), set()
    for draw in range(30):
        placing.construct(search, merit, 0.3, draw)
        assert is_legal(search, search.place_of)
        built.add(before := tuple(search.place_of))
        placing.shake(search, 1 + draw % 3, draw)
        assert is_legal(search, search.place_of)
        shaken.add(before != tuple(search.place_of))
    assert len(built) > 5 and True in shaken


@pytest.mark.parametrize("seed", range(12))
def test_descent_ends_at_a_local_optimum_and_no_cut_overstates_a_neighbour(seed):
    model, search, _ = constructed(seed)
    for draw in range(3):  # later descents mu on the cuts of earlier ones
        descend(model, search, lps=[1, 1000][draw % 2])
        value, cuts = search.value[0], min(search.state[placing.CUTS], len(search.dual_constant))
        assert value == pytest.approx(value_of(model, search, search.place_of), abs=1e-2)
        for there in neighbours(search):
            true = value_of(model, search, there) * (1 + 1e-6) + 1e-2
            assert true >= value * (1 - 2 * ASSIGNMENT_GAIN)
            estimates = (
                search.costs[:cuts, range(4), there].sum(axis=1) - search.dual_constant[:cuts]
            )
            assert estimates.max() <= true
        placing.shake(search, 3, draw)


@pytest.mark.parametrize("seed", range(6))
def test_reports_what_it_meets_within_the_ceiling_with_true_values(seed):
    model, search, _ = constructed(seed)
    everything = descend(model, search, 5, np.inf)
    for place_of, value in everything:
        assert is_legal(search, place_of)
        assert value == pytest.approx(value_of(model, search, place_of), rel=1e-6, abs=1e-2)
    ceiling = np.median([value for _, value in everything])
    model, search, _ = constructed(seed)
    assert descend(model, search, 5, ceiling) == [e for e in everything if e[1] <= ceiling]
