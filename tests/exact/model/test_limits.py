from dataclasses import replace

import numpy as np
import pytest

from exact.model.levels import Criterion
from exact.model.limits import WholeLimits, granularity, off_the_edge
from hybrid.mine.model import Destination, Excavator
from tests.delegation import narrow_pit
from tests.quarry import quarry
from tests.stages import census, problem_of, tiny_problem, tiny_stages


@pytest.mark.parametrize(("ratio", "grain"), [(2, 0.01), (0.123, 0.001), (1 / 3**4, 0)])
def test_the_grain_of_stripping_follows_the_digits_of_the_ratio(ratio, grain):
    assert (
        granularity(problem_of(replace(narrow_pit(), stripping_ratio=ratio)), "stripping") == grain
    )


def test_a_step_that_is_no_multiple_rules_a_grain_out():
    assert granularity(problem_of(narrow_pit()), "stripping", step=0.005) == 0.001


def test_a_ceiling_ends_halfway_to_the_value_on_the_edge():
    ceiling = Criterion("stripping", 0.1).ceiling(12)
    assert off_the_edge(ceiling, 0.01) == pytest.approx(1.245)
    assert off_the_edge(ceiling, 0.0) == ceiling
    assert off_the_edge(12.0, 0.01) == 12


def test_a_stage_s_ceilings_keep_every_plan_of_their_levels():
    lowered = 0
    for stage, plans in tiny_stages(range(10)):
        for at in np.unique(plans.levels, axis=0, return_index=True)[1][:60]:
            level = plans.levels[at, len(stage.caps)]
            ceilings = stage.ceilings | {stage.goal.name: stage.ceiling(level)}
            values = stage.problem.values(plans.solution(at))
            assert all(values[goal] <= ceiling for goal, ceiling in ceilings.items())
            lowered += stage.ceiling(level) < stage.goal.ceiling(level)
    assert lowered > 50


def test_limits_shrink_to_whole_loads_of_the_fleets_that_can_bring_them():
    mine = quarry(
        excavators=[Excavator("E1", 390, trucks=["big"]), Excavator("E2", 390)],
        destinations=[Destination("mill", "plant", 510), Destination("tip", "dump")],
    )
    limits = WholeLimits(problem := problem_of(mine))
    assert limits.capacity_t == pytest.approx([700, 750])
    assert limits.material_t[0] == pytest.approx(600)
    assert (limits.at_least(problem.feed_min_t)[0], limits.feed_max_t[0]) == pytest.approx(
        (950, 1100)
    )
    assert limits.feed_max_t[1] == np.inf


@pytest.mark.parametrize("seed", range(12))
def test_no_plan_is_cut_off(seed):
    problem, plans = tiny_problem(seed), census(seed)
    limits, tonnes = WholeLimits(problem), plans.trips * problem.haul_payload_t
    fed = tonnes @ np.eye(len(limits.at_least(problem.feed_min_t)))[problem.haul_destination]
    taken = tonnes @ np.eye(len(limits.material_t))[problem.haul_material]
    dug = np.einsum("ph,peh->pe", tonnes, plans.front_of[:, :, None] == problem.haul_front)
    assert ((limits.at_least(problem.feed_min_t) <= fed) & (fed <= limits.feed_max_t)).all()
    assert (taken <= limits.material_t).all() and (dug <= limits.capacity_t).all()
    assert (plans.trips.sum(axis=1) <= limits.most_trips).all()
