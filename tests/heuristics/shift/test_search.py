from itertools import islice

import numpy as np
import pytest

from exact.proof.root import solve_root
from exact.steps import finish
from heuristics.shift.search import Heuristic
from heuristics.shift.tally import Tally
from tests.stages import best_level, tiny_stages


@pytest.mark.parametrize("use_lattice", [True, False])
def test_goes_from_the_worst_plan_to_the_optimum_and_proves_nothing_false(use_lattice):
    reached, tally = [], Tally()
    for stage, plans in tiny_stages(range(20)):
        root, best = finish(solve_root(stage)), best_level(stage, plans)
        heuristic = Heuristic(np.random.default_rng(0), tally, use_lattice)
        for _ in islice(heuristic.search(stage, root, None), 400):
            if stage.cutoff < best:
                break
        assert stage.floor <= best
        reached.append(stage.cutoff + 1 == best)
    assert np.mean(reached) > (0.95 if use_lattice else 0.8)
    assert sum(successes for _, _, successes, _ in tally.rows()) > 0
