import pytest

from exact.model.levels import Criterion

TRIPS = Criterion("trips", 1.0, is_count=True)


@pytest.mark.parametrize(
    ("value", "level"),
    [(0, 0), (0.049, 0), (0.05, 1), (0.35, 4), (1.15, 12), (20_000.049, 200_000)],
)
def test_a_value_on_an_edge_is_in_the_upper_level(value, level):
    assert Criterion("grade", 0.1).level(value) == level


@pytest.mark.parametrize("step", [0.001, 0.1, 5])
@pytest.mark.parametrize("level", [0, 1, 7, 123_456])
def test_a_floor_and_a_ceiling_enclose_their_level(step, level):
    size = Criterion("size", step)
    floor, ceiling = size.floor(level), size.ceiling(level)
    assert size.level(floor) == size.level(ceiling - 1e-8) == level
    assert size.level(ceiling + 1e-8) == level + 1
    assert size.level_of_bound(floor - 1e-5) == max(0, level - 1)
    assert TRIPS.floor(level) == TRIPS.ceiling(level) == level


def test_a_bound_on_trips_rounds_up_but_not_on_noise():
    assert list(map(TRIPS.level_of_bound, (-3, 11.01, 12, 12 + 1e-9))) == [0, 12, 12, 12]


@pytest.mark.parametrize(
    ("step", "allowance", "level"),
    [(0.1, (0.3, 0), 253), (0.1, (0, 0.01), 252), (0.1, (0.09, 0), 250), (1, (2.5, 0), 252)],
)
def test_an_allowance_is_an_amount_or_a_share_in_whole_levels(step, allowance, level):
    assert Criterion("goal", step, allowance=allowance).allowed_level(250) == level
