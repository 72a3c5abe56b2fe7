"""Windows of small mines, and random rosters for them."""

import numpy as np
import pytest

from heuristics.schedule.annealer import Aim, Annealer
from heuristics.schedule.window import ScheduleModel, Window
from hybrid.mine.example import block_example, schedule_example
from hybrid.plan.options import ScheduleOptions
from hybrid.search.schedule.encoding import HorizonEncoding
from hybrid.search.schedule.methods import warm_up

SHIFTS = 4


@pytest.fixture(scope="module", params=["fronts", "blocks"])
def encoding(request):
    warm_up(options := ScheduleOptions())
    mine = schedule_example() if request.param == "fronts" else block_example(2, 10, 8)
    return HorizonEncoding(mine, options.scenario(mine), SHIFTS)


@pytest.fixture(scope="module")
def window(encoding):
    model = ScheduleModel(encoding.horizon, ScheduleOptions().ranking)
    return Window(model, encoding.horizon.opening, SHIFTS)


@pytest.fixture
def annealer(window):
    """For the stripping, so that rosters have ore and waste."""
    weights = window.model.weights(window.model.moves - 1)
    aim = Aim(weights, 0 * weights, np.zeros((0, *window.shape[1:]), np.int64), np.zeros(0))
    return Annealer(window, aim, np.random.default_rng(0))


@pytest.fixture
def walk(window, annealer):
    """Rosters along a chain that cools from a random walk to a descent."""
    found = [window.following([])]
    for temperature in np.geomspace(1e6, 0.01, 25):
        weights, shifts = annealer.aim.weights, np.arange(SHIFTS)
        found.append(annealer.run(found[-1], weights, temperature, shifts, 10**9, 150))
    return found[1:]
