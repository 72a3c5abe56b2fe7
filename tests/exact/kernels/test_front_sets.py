from itertools import combinations

import numpy as np
import pytest

from exact.kernels import front_sets
from exact.kernels.relaxation import new_master
from tests.stages import allowed_at, bound_of, generated_stage


def all_bounds(stage, pinned=0):
    model, fronts = stage.model, stage.fronts.tolist()
    sets = [(*fronts[:pinned], *rest) for rest in combinations(fronts[pinned:], 3 - pinned)]
    return {s: bound_of(model, np.array(s), allowed_at(model, list(s))) for s in sets}


def walked(stage, ceilings, pinned=0, steps=10**6):
    """(set, bound) at each stop. The last ceiling stays; those before last one stop each."""
    model, ceilings, found = stage.model, list(ceilings), []
    walk, master = front_sets.new_walk(model, stage.fronts, pinned), new_master(model, 3)
    while True:
        ceiling = ceilings[min(len(found), len(ceilings) - 1)]
        outcome = front_sets.next_set(model, master, walk, ceiling, steps)
        if outcome == front_sets.EXHAUSTED:
            return found
        if outcome == front_sets.PROMISING:
            found.append((tuple(walk.chosen.tolist()), walk.bound[0]))


def within(bounds, ceiling):
    return [(fronts, bound) for fronts, bound in bounds.items() if bound <= ceiling]


def ceiling_at(bounds, share):
    return np.quantile(list(bounds.values()), share, method="lower") + 0.05


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(("pinned", "steps"), [(0, 10**6), (0, 1), (1, 7), (3, 1)])
def test_stops_at_exactly_the_sets_within_the_ceiling(seed, pinned, steps):
    stage = generated_stage(seed, fronts=10)
    bounds = all_bounds(stage, pinned)
    for ceiling in (-1.0, ceiling_at(bounds, 0), ceiling_at(bounds, 0.3), np.inf):
        assert walked(stage, [ceiling], pinned, steps) == within(bounds, ceiling)


@pytest.mark.parametrize("seed", range(8))
def test_a_full_pool_of_cuts_and_a_falling_ceiling_lose_no_set(seed, monkeypatch):
    monkeypatch.setattr(front_sets, "MOST_CUTS", 3)
    stage = generated_stage(seed, fronts=14)
    bounds = all_bounds(stage)
    ceilings = [ceiling_at(bounds, share) for share in (0.6, 0.3, 0.1)]
    found = walked(stage, ceilings)
    assert set(within(bounds, ceilings[-1])) <= set(found)
    assert all(bound <= ceilings[-1] for _, bound in found[2:])


def test_fewer_fronts_than_excavators_make_one_set():
    stage = generated_stage(0)
    stage.fronts = stage.fronts[:2]
    assert [fronts for fronts, _ in walked(stage, [np.inf])] == [tuple(stage.fronts)]
