from dataclasses import replace

import pytest

from hybrid import solve
from hybrid.explain.limits import limiting_factors
from hybrid.plan.figures import figures_of, level
from hybrid.plan.model import Haul
from tests.quarry import plan_for, quarry
from tests.tiny import tiny_mine


def test_figures_worked_out_on_paper():
    figures = figures_of(plan_for(quarry()))
    assert [flow.trucks_busy for flow in figures.flows] == [1, 1, 0.25]
    assert [use.used_pct for use in figures.excavators] == pytest.approx([75, 700 / 7.2])
    assert [(use.trips, use.trucks_available) for use in figures.fleets] == [(9, 3), (8, 2)]
    assert [(f.tonnes, f.min_t, f.max_t) for f in figures.feeds] == [
        (1000, 900, 1100),
        (300, None, None),
    ]
    assert [quality.blend for quality in figures.qualities] == pytest.approx([58, 32])
    assert figures.stripping_ratio == 0.3


def test_the_scenario_replaces_the_mine_s_hours_and_trucks():
    figures = figures_of(plan_for(quarry(), hours=4, trucks={"big": 9}))
    assert figures.excavators[0].capacity_t == 1600
    assert (figures.fleets[0].trucks_busy, figures.fleets[0].trucks_available) == (0.625, 9)


def test_a_haul_that_the_mine_lacks_leaves_no_figures():
    plan = plan_for(quarry())
    assert figures_of(replace(plan, hauls=(Haul("F1", "rich", "moon", "big", 1),))) is None


@pytest.mark.mostly_slow(quick=4)
@pytest.mark.parametrize("seed", range(15))
def test_misses_add_up_to_the_goals_and_each_missed_goal_is_explained(seed):
    plan = solve(tiny_mine(seed), method="exact", iterations=1000)
    figures = figures_of(plan)
    assert (figures is not None) == plan.found
    for goal, value in plan.values.items():
        if goal in ("grade", "size"):
            misses = [q.deviation_t for q in figures.qualities if q.goal == goal]
            assert sum(misses) == pytest.approx(value, abs=1e-6)
        if goal != "trips":
            assert (goal in limiting_factors(plan, figures)) == (level(plan, goal, value) > 0)
