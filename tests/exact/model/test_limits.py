import numpy as np
import pytest

from exact.model.limits import WholeLimits
from hybrid.mine.model import Destination, Excavator
from tests.quarry import quarry
from tests.stages import census, problem_of, tiny_problem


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
