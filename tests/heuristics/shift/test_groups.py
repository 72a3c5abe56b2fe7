import itertools

import numpy as np
import pytest

from benchmarks.generator import generate_mine
from exact.model.ledger import Ledger
from exact.model.limits import WholeLimits
from exact.model.problem import IDLE, Solution
from exact.model.stage import Stage
from exact.proof.root import solve_root
from exact.steps import finish
from heuristics.shift import groups
from heuristics.shift.greedy import feed_greedily
from heuristics.shift.regrouping import FractionalPlan, WeightedSum, uncapped_stage
from heuristics.shift.rounding import Rounding
from hybrid.plan.encoding import Encoding
from hybrid.plan.options import Options
from tests.tiny import brute_force, tiny_mine


def ledger_of(mine, **choices):
    options = Options(**choices)
    return Ledger(Encoding(mine, options.scenario(mine)).problem, options.ranking)


def steps_of(ledger, *is_late):
    return groups.plan_in_groups(
        ledger, WholeLimits(ledger.problem), np.random.default_rng(0), *is_late
    )


def planned(mine, **choices):
    ledger = ledger_of(mine, **choices)
    finish(steps_of(ledger))
    return ledger


def root_bound(ledger, stage):
    return finish(solve_root(Stage(ledger, WholeLimits(ledger.problem), ledger.caps(stage)))).bound


def greedy_draft(seed):
    ledger = ledger_of(generate_mine(60, seed, excavators=20))
    stage = uncapped_stage(ledger, WholeLimits(ledger.problem))
    return FractionalPlan(stage, finish(feed_greedily(ledger.problem)), np.random.default_rng(seed))


def test_a_small_mine_takes_no_step():
    ledger = ledger_of(generate_mine(40, 1))
    assert list(steps_of(ledger)) == [] and ledger.best is None


@pytest.mark.slow
def test_a_grade_that_cannot_be_met_ends_near_its_bound():
    ledger = planned(generate_mine(80, 9, excavators=30))
    assert 0 < root_bound(ledger, 0) <= ledger.best.values[0] < 1.25 * root_bound(ledger, 0)


def test_a_late_search_makes_a_plan_of_its_first_groups():
    ledger, asked = ledger_of(generate_mine(80, 9, excavators=30)), itertools.count()
    greedy = ledger.offer(finish(feed_greedily(ledger.problem)))
    finish(steps_of(ledger, lambda: next(asked) >= 2))
    assert ledger.best.values[0] < greedy.values[0] / 2
    assert next(asked) == 4


def test_blends_are_met_exactly_with_few_trips():
    ledger = planned(generate_mine(200, 5, excavators=60))
    assert ledger.best.levels[:3] == (0, 0, 0)
    assert ledger.best.values[3] < 1.03 * root_bound(ledger, 3)


def test_the_root_bound_does_not_depend_on_the_plan_that_it_starts_from():
    ledger = ledger_of(generate_mine(80, 9, excavators=30))
    cold = root_bound(ledger, 0)
    ledger.offer(finish(feed_greedily(ledger.problem)))
    assert cold > 0 and ledger.best
    assert root_bound(ledger, 0) == pytest.approx(cold, rel=1e-5)


@pytest.mark.slow
def test_pins_hold_and_the_order_of_the_goals_counts():
    mine = generate_mine(60, 1, excavators=20)
    free = next(excavator.name for excavator in mine.excavators if not excavator.pits)
    usual = planned(mine, pin={free: "F7"})
    other = planned(mine, pin={free: "F7"}, order=["trips", "stripping", "size", "grade"])
    pinned = usual.problem.pinned
    for ledger in (usual, other):
        assert (ledger.best.solution.front_of == pinned)[pinned != IDLE].tolist() == [True]
    assert usual.best.values[0] < other.best.values[3]
    assert other.best.values[0] < usual.best.values[3]


def test_too_few_trucks_give_no_plan_or_a_short_feed_near_its_bound():
    mine = generate_mine(60, 1, excavators=20)
    trucks = {fleet.name: fleet.count // 5 for fleet in mine.trucks}
    assert planned(mine, trucks=trucks).best is None
    short = planned(mine, trucks=trucks, short_feed=True)
    stage = Stage(short, WholeLimits(short.problem), ())
    bound = finish(solve_root(stage)).bound
    assert 0 < bound <= short.best.values[0] < 1.01 * bound


@pytest.mark.slow
def test_odd_tiny_mines_get_plans_that_are_no_better_than_brute_force(monkeypatch):
    monkeypatch.setattr(groups, "MANY_EXCAVATORS", 1)
    found = 0
    for mine in map(tiny_mine, range(20)):
        best, optimum = planned(mine).best, brute_force(mine)
        assert best is None or best.levels >= tuple(optimum)
        found += best is not None
    assert found >= 10


@pytest.mark.parametrize("seed", range(3))
def test_the_weighing_sees_the_goals_as_the_problem_does(seed):
    draft = greedy_draft(seed)
    stage, weighing = draft.stage, WeightedSum(draft.stage, 30.0, aims=2.0)
    trips = np.zeros(len(stage.problem.haul_fleet))
    trips[stage.hauls] = draft.trips
    values = stage.problem.values(Solution(draft.front_of, trips))
    expected = np.maximum([values[goal.name] for goal in weighing.goals] - weighing.free - 2, 0)
    assert draft.misses(weighing) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(3))
def test_regrouping_never_costs_more_and_rounding_keeps_its_books(seed):
    draft = greedy_draft(seed)
    weighing = WeightedSum(draft.stage, 30.0)
    costs = [weighing.cost(weighing.excess(draft.trips, draft.front_of))]
    for _ in range(8):
        finish(draft.regroup(weighing, draft.rng.permutation(20)[:10]))
        costs.append(weighing.cost(weighing.excess(draft.trips, draft.front_of)))
    assert all(a >= b for a, b in itertools.pairwise(costs)) and costs[-1] < costs[0]
    plan = Rounding(draft, weighing)
    finish(plan.mend())
    assert draft.stage.problem.is_feasible(plan.solution)
    recounted = weighing.excess(plan.solution.trips[draft.stage.hauls], plan.front_of)
    assert plan.excess == pytest.approx(recounted, abs=1e-6)
