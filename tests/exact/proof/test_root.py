import pytest

from exact.proof.root import solve_root
from exact.steps import finish
from tests.stages import allowed_at, best_level, bound_of, generated_stage, tiny_stages


@pytest.mark.parametrize("seed", range(8))
def test_pricing_fronts_in_reaches_the_lp_of_the_whole_mine(seed):
    stage = generated_stage(seed, fronts=130, excavators=4)
    root, allowed = finish(solve_root(stage)), allowed_at(stage.model, stage.fronts)
    whole = max(0.0, bound_of(stage.model, stage.fronts, allowed))
    assert root.bound == pytest.approx(whole, rel=1e-5, abs=1e-2)
    assert stage.floor == stage.goal.level_of_bound(root.bound)
    assert max(root.shares.sum(axis=0).max(), root.shares.sum(axis=1).max()) < 1 + 1e-6
    assert not root.shares[~allowed].any()


def test_the_recorded_bound_is_valid():
    floors = []
    for stage, plans in tiny_stages(range(20)):
        finish(solve_root(stage))
        assert stage.floor <= best_level(stage, plans)
        floors.append(stage.floor)
    assert sum(map(bool, floors)) > 10
