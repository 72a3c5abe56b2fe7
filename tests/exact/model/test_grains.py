from dataclasses import replace

import numpy as np
import pytest

from exact.model.grains import grain_of, off_the_edge
from exact.model.levels import Criterion
from tests.delegation import narrow_pit
from tests.stages import problem_of, tiny_stages


@pytest.mark.parametrize(("ratio", "grain"), [(2, 0.01), (0.123, 0.001), (1 / 3**4, 0)])
def test_the_grain_of_stripping_follows_the_digits_of_the_ratio(ratio, grain):
    assert grain_of(problem_of(replace(narrow_pit(), stripping_ratio=ratio)), "stripping") == grain


def test_a_step_that_is_no_multiple_rules_a_grain_out():
    assert grain_of(problem_of(narrow_pit()), "stripping", step=0.005) == 0.001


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
            values = stage.problem.values(plans.trips[at])
            assert all(values[goal] <= ceiling for goal, ceiling in ceilings.items())
            lowered += stage.ceiling(level) < stage.goal.ceiling(level)
    assert lowered > 50
