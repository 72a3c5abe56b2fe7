from types import MappingProxyType

import numpy as np
import pytest

from exact.model.ledger import Ledger
from exact.model.problem import Solution
from hybrid.plan.options import Options

RANKINGS = [
    Options(resolution=1).ranking,
    Options(order="trips,size", resolution=1).ranking,
    Options(resolution=1, allow={"grade": 2, "size": "50%", "stripping": 1}).ranking,
    Options(resolution=1).ranking[1:3],
]


class Stated:
    """A problem in which a plan's trips are its goal values, and negative ones break a rule."""

    goals = MappingProxyType({})

    def values(self, solution):
        return dict(zip(("grade", "size", "stripping", "trips"), 1.0 * solution.trips, strict=True))

    def is_feasible(self, solution):
        return (solution.trips >= 0).all()


def plan(*values):
    return Solution(np.zeros(1, int), np.array(values))


@pytest.fixture
def ledger():
    ledger = Ledger(Stated(), RANKINGS[0])
    ledger.offer(plan(5, 5, 5, 5))
    return ledger


@pytest.mark.parametrize("ranking", RANKINGS)
@pytest.mark.parametrize("seed", range(5))
def test_the_leaders_are_those_of_all_plans_ever_offered(ranking, seed):
    ledger, offered, once = Ledger(Stated(), ranking), [], set()
    for values in np.random.default_rng(seed).integers(0, 9, (60, 4)):
        offered.append(ledger.offer(plan(*values)).levels)
        field, caps = offered, ()
        for stage, goal in enumerate(ranking):
            best = min(levels[stage] for levels in field)
            assert (ledger.caps(stage), ledger.incumbent(stage).levels[stage]) == (caps, best)
            once.add(caps)
            caps += (goal.allowed_level(best),)
            field = [levels for levels in field if levels[stage] <= caps[-1]]
        assert ledger.best.levels in field
    for caps in once:
        field = [levels for levels in offered if np.less_equal(levels[: len(caps)], caps).all()]
        best = min(levels[len(caps)] for levels in field)
        assert ledger.best_within(caps).levels[len(caps)] == best


def test_a_plan_that_breaks_a_rule_is_refused(ledger):
    assert ledger.offer(plan(0, 0, 0, -1)) is None
    assert ledger.best.levels == (5, 5, 5, 5)


def test_a_tie_keeps_the_older_plan_unless_told(ledger):
    first, second = ledger.best.solution, plan(5, 5, 5, 5)
    ledger.offer(second)
    assert ledger.best.solution is first
    ledger.offer(second, wins_ties=True)
    assert ledger.best.solution is second
    ledger.offer(plan(5, 5, 5, 6), wins_ties=True)
    assert ledger.best.solution is second


def test_a_bound_holds_under_tighter_caps_and_never_under_looser(ledger):
    ledger.prove((5, 5), 4, "lp")
    ledger.prove((5, 5), 2, "lp")
    caps = (5, 5), (4, 5), (4, 6), (6, 5), (5,), (5, 5, 5)
    assert [ledger.floor(under) for under in caps] == [4, 4, 0, 0, 0, 0]


def test_a_better_early_goal_reopens_the_later_ones(ledger):
    for stage in (1, 2, 3):
        ledger.prove(ledger.caps(stage), 5, "lp")
    assert [ledger.is_proven(stage) for stage in range(4)] == [False, True, True, True]
    ledger.offer(plan(4, 7, 7, 7))
    assert not any(map(ledger.is_proven, range(4)))
    assert [ledger.bound(stage) for stage in range(4)] == pytest.approx([0, 4.5, 0, 0])
    for stage, level in enumerate((4, 7, 7, 7)):
        assert not ledger.is_finished
        ledger.prove(ledger.caps(stage), level, "lp")
    assert ledger.is_finished
    assert ledger.history[0].values == (5, 5, 5, 5)
    assert ledger.history[-1].bounds == pytest.approx((3.5, 6.5, 6.5, 7))


def test_a_proof_rests_on_the_surest_witness_that_reaches_its_level(ledger):
    for level, witness in ((5, "cbc"), (4, "lattice"), (2, "lp")):
        ledger.prove((), level, witness)
    witnesses = [ledger.proved_by((), level) for level in range(7)]
    assert witnesses == ["trivial", "lp", "lp", "lattice", "lattice", "cbc", None]


def test_a_solvers_bound_is_forgotten_when_a_plan_refutes_it(ledger):
    ledger.prove((5,), 5, "cbc")
    ledger.prove((5,), 1, "lp")
    ledger.offer(plan(6, 3, 5, 5))
    assert ledger.is_proven(1)
    ledger.offer(plan(5, 3, 5, 5))
    assert ledger.floor((5,)) == 1 and not ledger.is_proven(1)


def test_a_closed_ledger_changes_no_more(ledger):
    ledger.close()
    ledger.offer(plan(1, 1, 1, 1))
    ledger.prove((), 1, "lp")
    assert ledger.best.levels == (5, 5, 5, 5) and ledger.floor(()) == 0
