import math

import pytest

from hybrid import Destination
from hybrid.plan.figures import Feed
from hybrid.simulation.last_loads import window_chances


def window(width_t):
    return Feed(Destination("mill", "plant", 1), 0, 5000, 5000 + width_t)


def test_without_variation_a_load_is_good_if_whole_loads_can_follow_it_into_the_window():
    chances, cell_t, is_narrow = window_chances(window(20), {0: 135, 2: 64}, 3, 0)
    sums = [135 * big + 64 * small for big in range(9) for small in range(19)]
    assert is_narrow and (chances[1] == -math.inf).all()
    for room_t in range(40, 1000, 3):
        for fleet, payload_t in (0, 135), (2, 64):
            off_t = min(abs(room_t - payload_t - total - 10) for total in sums)
            if not 4 < off_t < 16:  # the cells blur the edges
                assert (chances[fleet, round(room_t / cell_t)] > 0.9) == (off_t < 10)


def test_a_last_load_lands_as_often_as_its_weight_fits():
    chances, cell_t, _ = window_chances(window(30), {0: 100}, 1, 0.15)
    within_one_deviation = math.erf(1 / math.sqrt(2))
    assert chances[0, round(115 / cell_t)] == pytest.approx(within_one_deviation, abs=0.06)
