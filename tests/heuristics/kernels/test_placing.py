from itertools import permutations

import numpy as np
import pytest

from exact.kernels.relaxation import new_master
from exact.problem import IDLE
from heuristics.kernels import placing
from tests.stages import MOST_STEPS, generated_stage, placed_bound


def constructed(seed, greed=0.0):
    stage = generated_stage(seed, fronts=10, excavators=4)
    roaming = placing.new_roaming(stage.model, stage.fronts)
    merit = np.random.default_rng(seed).random((4, len(stage.fronts)))
    placing.construct(roaming, merit, greed, seed)
    return stage.model, roaming, merit


def is_legal(roaming, place_of):
    taken = [place for place in place_of if place < len(roaming.fronts)]
    return len(set(taken)) == len(taken) and roaming.allowed[range(4), place_of].all()


def value_of(model, roaming, place_of):
    return max(0.0, placed_bound(model, np.append(roaming.fronts, IDLE)[place_of]))


def neighbours(roaming):
    """One excavator goes to a front, and perhaps another takes its old place."""
    here = roaming.place_of
    for place in range(len(roaming.fronts)):
        for mover, follower in [*permutations(range(4), 2), *zip(range(4), range(4), strict=True)]:
            there = here.copy()
            there[follower], there[mover] = here[mover], place
            if is_legal(roaming, there):
                yield there


def descend(model, roaming, lps, ceiling=-1.0):
    """To the end. Returns the (assignment, value) pairs that it reported on the way."""
    master, seen = new_master(model, 4), []
    for _ in range(MOST_STEPS):
        has_ended = placing.descend(model, master, roaming, ceiling, 0.0, lps)
        count, roaming.state[placing.SEEN] = roaming.state[placing.SEEN], 0
        seen += zip(roaming.seen[:count].tolist(), roaming.seen_value[:count].tolist(), strict=True)
        if has_ended:
            return seen
    raise AssertionError("the descent never ended")


@pytest.mark.parametrize("seed", range(6))
def test_full_greed_takes_the_best_free_pair_each_time(seed):
    _, roaming, merit = constructed(seed, greed=1.0)
    merit, expected = merit * roaming.allowed[:, :-1], [len(roaming.fronts)] * 4
    while merit.any():
        excavator, place = np.unravel_index(merit.argmax(), merit.shape)
        expected[excavator], merit[excavator], merit[:, place] = place, 0, 0
    assert roaming.place_of.tolist() == expected


@pytest.mark.parametrize("seed", range(12))
def test_construction_and_shaking_vary_and_keep_to_the_rules(seed):
    _, roaming, merit = constructed(seed)
    built, shaken = set(), set()
    for draw in range(30):
        placing.construct(roaming, merit, 0.3, draw)
        assert is_legal(roaming, roaming.place_of)
        built.add(before := tuple(roaming.place_of))
        placing.shake(roaming, 1 + draw % 3, draw)
        assert is_legal(roaming, roaming.place_of)
        shaken.add(before != tuple(roaming.place_of))
    assert len(built) > 5 and True in shaken


@pytest.mark.parametrize("seed", range(12))
def test_descent_ends_at_a_local_optimum_and_no_cut_overstates_a_neighbour(seed):
    model, roaming, _ = constructed(seed)
    for draw in range(3):  # later descents lean on the cuts of earlier ones
        descend(model, roaming, lps=[1, 1000][draw % 2])
        value, cuts = roaming.value[0], min(roaming.state[placing.CUTS], len(roaming.rent))
        assert value == pytest.approx(value_of(model, roaming, roaming.place_of), abs=1e-2)
        for there in neighbours(roaming):
            true = value_of(model, roaming, there) * (1 + 1e-6) + 1e-2
            assert true >= value * (1 - 2 * placing.GAIN)
            estimates = roaming.costs[:cuts, range(4), there].sum(axis=1) - roaming.rent[:cuts]
            assert estimates.max() <= true
        placing.shake(roaming, 3, draw)


@pytest.mark.parametrize("seed", range(6))
def test_reports_what_it_meets_within_the_ceiling_with_true_values(seed):
    model, roaming, _ = constructed(seed)
    everything = descend(model, roaming, 5, np.inf)
    for place_of, value in everything:
        assert is_legal(roaming, place_of)
        assert value == pytest.approx(value_of(model, roaming, place_of), rel=1e-6, abs=1e-2)
    ceiling = np.median([value for _, value in everything])
    model, roaming, _ = constructed(seed)
    assert descend(model, roaming, 5, ceiling) == [e for e in everything if e[1] <= ceiling]
