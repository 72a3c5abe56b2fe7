import pytest

from exact.proof.leaf import Box
from exact.solvers import INFEASIBLE, NOTHING
from hybrid.plan.options import Options
from tests.delegation import delegated, prove, varied
from tests.stages import best_level, problem_of, tiny_stages
from tests.tiny import brute_force


@pytest.fixture(autouse=True)
def no_tree(monkeypatch):
    advance = Box.advance

    def only_reduce(box, search_tree, nodes):
        assert nodes == 0
        return advance(box, search_tree, nodes)

    monkeypatch.setattr(Box, "advance", only_reduce)


@pytest.mark.mostly_slow
@pytest.mark.parametrize("seed", range(12))
def test_the_solver_proves_the_optimum_of_brute_force(seed):
    mine, shift = varied(seed)
    ledger = delegated(problem_of(mine, **shift), Options(**shift).ranking)
    assert ledger.is_finished and (ledger.best and ledger.best.levels) == brute_force(mine, **shift)


@pytest.mark.parametrize("slack", [1e-6, 0.05])
def test_points_in_the_slack_are_left_out_and_no_plan_with_them(monkeypatch, slack):
    monkeypatch.setattr("exact.proof.reformulation.REFORMULATION_SLACK", slack)
    witnesses = set()
    for stage, plans in tiny_stages(range(4)):
        prove(stage)
        assert stage.floor == stage.cutoff + 1 == best_level(stage, plans)
        witnesses.add(stage.ledger.witness(stage.caps, stage.floor))
    assert "cbc" in witnesses <= {"trivial", "lp", "cbc"}


def improvable():
    return next(found for found in tiny_stages(range(9)) if found[0].cutoff > best_level(*found))


def test_a_solver_that_stops_closes_nothing():
    stage, plans = improvable()
    answers = iter([NOTHING] * 50)
    with pytest.raises(RuntimeError, match="StopIteration"):  # it is asked for ever
        prove(stage, lambda *_: next(answers))
    assert stage.floor <= best_level(stage, plans)


def test_a_false_word_bears_the_solvers_name_and_falls_for_good_to_a_plan():
    stage, plans = improvable()
    proof = prove(stage, lambda *_: INFEASIBLE)
    assert stage.ledger.witness(stage.caps, stage.cutoff + 1) == "cbc"
    stage.ledger.offer(plans.solution(plans.levels[:, len(stage.caps)].argmin()))
    floor = stage.floor
    next(proof.work())
    assert proof.is_refuted and stage.floor == floor <= stage.cutoff
