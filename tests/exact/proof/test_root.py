import pytest

from exact.milp.model import Limits
from exact.milp.whole_loads import without_fronts
from exact.model.assumptions import sees_only_tonnes
from exact.proof.root import bound_by_whole_loads, solve_root
from exact.solvers import solve_milp
from exact.steps import finish
from hybrid.plan.options import Options
from tests.delegation import SECONDS, narrow_pit, tree_bound
from tests.real_solvers import needs
from tests.stages import allowed_at, best_level, bound_of, generated_stage, problem_of, tiny_stages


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


def bounded(seeds):
    for stage, plans in tiny_stages(seeds):
        list(bound_by_whole_loads(stage))
        yield stage, best_level(stage, plans)


def test_the_bound_is_never_above_the_optimum_of_brute_force_and_often_on_it():
    bounds = [(stage.floor, best) for stage, best in bounded(range(30))]
    assert all(floor <= best for floor, best in bounds)
    assert sum(0 < floor == best for floor, best in bounds) > 10


def test_trees_that_run_out_of_nodes_prove_less(monkeypatch):
    whole = [stage.floor for stage, _ in bounded(range(8))]
    monkeypatch.setattr("exact.proof.root.MOST_NODES", 2)
    short = [stage.floor for stage, _ in bounded(range(8))]
    assert short != whole and all(a <= b for a, b in zip(short, whole, strict=True))


@pytest.mark.slow
@needs("cbc")
def test_it_is_the_optimum_of_the_same_relaxation_as_a_milp():
    floors = []
    for stage, _ in bounded(range(12)):
        if sees_only_tonnes(stage.problem, stage.goal.name):
            milp = without_fronts(stage.problem, stage.goal, stage.ceilings)
            least = milp.cost @ solve_milp("cbc", milp, Limits(SECONDS, only_branches=True)).point
            assert stage.floor == round(least)
            floors.append(stage.floor)
    assert sum(map(bool, floors)) > 5


def test_an_excavator_cannot_fill_its_shift_with_part_of_a_big_truck():
    ranking = Options().ranking
    caps = 0, 0, ranking[2].level(10 * 135 - 910)
    assert tree_bound(problem_of(narrow_pit()), ranking, caps, 40) == 1 + 12
