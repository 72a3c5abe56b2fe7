import numpy as np
import pytest

from benchmarks.generator import generate_mine
from exact.kernels.relaxation import lp_bound, new_master
from exact.model.ledger import Ledger
from exact.model.limits import WholeLimits
from exact.model.stage import Stage
from exact.steps import finish
from hybrid.plan.encoding import Encoding
from hybrid.plan.options import Options
from tests.stages import allowed_at, bound_of, generated_stage, lp_value, placed_bound, tiny_stages


def relax(*arguments):
    return finish(lp_bound(*arguments))


@pytest.mark.parametrize("seed", range(16))
def test_the_bound_is_the_value_of_the_lp(seed):
    stage, rng = generated_stage(seed), np.random.default_rng(seed)
    model, fronts = stage.model, stage.fronts
    master = new_master(model, len(fronts))
    for share in (1, 0.6, 0.2):  # the last seldom feeds the plants, and so pays penalties
        allowed = allowed_at(model, fronts) & (rng.random((3, len(fronts))) < share)
        bound, value = (
            relax(model, master, fronts, allowed, np.inf),
            lp_value(model, fronts, allowed),
        )
        assert bound == pytest.approx(value, rel=1e-5, abs=1e-2)
        assert bound <= value * (1 + 1e-7) + 1e-6


@pytest.mark.parametrize("seed", range(8))
def test_so_it_is_where_doing_nothing_misses_a_goal(seed):
    mine, options = generate_mine(8, seed, excavators=3), Options(short_feed=True, excavators=2)
    problem, caps = Encoding(mine, options.scenario(mine)).problem, (90_000,) * (seed % 2)
    stage = Stage(Ledger(problem, options.ranking), WholeLimits(problem), caps)
    lp = stage.model, stage.fronts, allowed_at(stage.model, stage.fronts)
    assert bound_of(*lp) == pytest.approx(lp_value(*lp), rel=1e-5, abs=1e-2)


@pytest.mark.parametrize("seed", range(8))
def test_a_cutoff_ends_early_only_above_itself(seed):
    stage = generated_stage(seed)
    model, fronts = stage.model, stage.fronts[:3]
    allowed, master = allowed_at(model, fronts), new_master(model, 3)
    full = bound_of(model, fronts, allowed)
    assert relax(model, master, fronts, allowed, full + 1) == full
    assert full / 2 - 1 < relax(model, master, fronts, allowed, full / 2 - 1) <= full + 1e-3


def test_no_plan_is_below_the_bound_of_its_assignment():
    for stage, plans in tiny_stages(range(10)):
        for front_of in np.unique(plans.front_of, axis=0):
            levels = plans.levels[(plans.front_of == front_of).all(axis=1), len(stage.caps)]
            assert stage.goal.level_of_bound(placed_bound(stage.model, front_of)) <= levels.min()


@pytest.mark.parametrize("seed", range(8))
def test_an_lp_that_pauses_after_every_pivot_ends_at_the_same_bound(seed, monkeypatch):
    stage = generated_stage(seed)
    lp = stage.fronts, allowed_at(stage.model, stage.fronts)
    whole = bound_of(stage.model, *lp)
    monkeypatch.setattr("exact.kernels.relaxation.WORK_PER_CALL", 1)
    master = new_master(stage.model, len(stage.fronts))
    assert len(list(lp_bound(stage.model, master, *lp))) > 3
    assert relax(stage.model, master, *lp) == pytest.approx(whole, rel=1e-5, abs=1e-2)
