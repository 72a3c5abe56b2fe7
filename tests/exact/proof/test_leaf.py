import numpy as np
import pytest

from exact.kernels import tree
from exact.proof.leaf import Leaf
from exact.steps import finish
from tests.stages import leaf_of, plans_in, seeds_with_plans, tiny_stages


def points(leaf, level):
    if (box := finish(leaf.box(level))) is None:
        return set()
    room, found = tree.new_tree(box.polytope), set()
    while (outcome := box.advance(room, np.inf)) != tree.EMPTY:
        if outcome == tree.FOUND:
            found.add(tuple(box.trips(room.point)))
    return found


@pytest.mark.mostly_slow(quick=4)
@pytest.mark.parametrize("seed", seeds_with_plans(20))
def test_the_box_of_one_assignment_holds_exactly_its_plans(seed):
    rng = np.random.default_rng(seed)
    for stage, plans in tiny_stages([seed]):
        for front_of in rng.choice(plans.front_of, 3):
            leaf, own = leaf_of(stage, front_of), plans.where((plans.front_of == front_of).all(1))
            levels = own.levels[:, len(stage.caps)]
            # Down, then up: what was narrowed for one level must not be used for a higher one.
            for level in (int(np.median(levels)), levels.min() - 1, levels.min(), levels.max()):
                assert points(leaf, level) == plans_in(leaf, own, level)


@pytest.mark.mostly_slow(quick=4)
@pytest.mark.parametrize("seed", seeds_with_plans(20))
def test_fronts_with_a_choice_of_excavators_hold_the_plans_of_every_choice(seed):
    for stage, plans in tiny_stages([seed]):
        leaf = Leaf(stage, stage.fronts, stage.model.may_work[:, stage.fronts])
        level = int(np.quantile(plans.levels[:, len(stage.caps)], 0.05))
        expected = plans_in(leaf, plans, level)
        assert expected and expected <= points(leaf, level)
