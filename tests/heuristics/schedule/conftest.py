"""Windows of small mines, and random rosters for them."""

from dataclasses import replace

import numpy as np
import pytest

from heuristics.schedule.annealer import Aim, Annealer
from heuristics.schedule.window import ScheduleModel, Window
from hybrid.mine.example import block_example, schedule_example
from hybrid.mine.model import Quota
from hybrid.plan.options import ScheduleOptions
from hybrid.search.schedule.encoding import HorizonEncoding
from hybrid.search.schedule.methods import warm_up

SHIFTS = 4


@pytest.fixture(scope="module", params=["fronts", "blocks", "blocks with rules"])
def encoding(request):
    warm_up(options := ScheduleOptions())
    mine = schedule_example() if request.param == "fronts" else block_example(2, 10, 8)
    mine = with_rules(mine) if request.param.endswith("rules") else mine
    return HorizonEncoding(mine, options.scenario(mine), SHIFTS)


def with_rules(mine):
    """The pile begins above its capacity, and a quota is too large to meet."""
    limits = {"rom": {"min_t": 20_000, "capacity_t": 29_000}, "dump": {"capacity_t": 50_000}}
    quotas = [Quota(kind="waste", tonnes=30_000, by_shift=2)]
    quotas.append(Quota("main", "ore", tonnes=400_000, by_shift=9))
    return replace(
        mine,
        destinations=[replace(d, **limits.get(d.name, {})) for d in mine.destinations],
        excavators=[replace(e, cost_per_h=100 * at) for at, e in enumerate(mine.excavators, 1)],
        trucks=[replace(fleet, cost_per_h=200) for fleet in mine.trucks],
        materials=[
            replace(m, available_from=3) if at % 19 == 3 else m
            for at, m in enumerate(mine.materials)
        ],
        quotas=quotas,
        least_parcel_t=600,
    )


@pytest.fixture(scope="module")
def window(encoding):
    model = ScheduleModel(encoding.horizon, ScheduleOptions().for_mine(encoding.mine).ranking)
    return Window(model, encoding.horizon.opening, SHIFTS)


@pytest.fixture
def annealer(window):
    """For the stripping, so that rosters have ore and waste. Later goals count a little."""
    weights = window.model.weights(window.model.moves - 1)
    aim = Aim(weights, 0 * weights, np.zeros((0, *window.shape[1:]), np.int64), np.zeros(0))
    return Annealer(window, aim, np.random.default_rng(0))


@pytest.fixture
def walk(window, annealer):
    """Rosters along a chain that cools, four times, from a random walk to a descent."""
    found = [window.following([])]
    for temperature in np.tile(np.geomspace(1e6, 0.01, 20), 4):
        weights, shifts = annealer.aim.weights, np.arange(SHIFTS)
        found.append(annealer.run(found[-1], weights, temperature, shifts, 10**9, 150))
    return found[1:]
