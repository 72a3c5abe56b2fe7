import pytest

from exact.levels import GRADE, SIZE, STRIPPING, TRIPS, Ranking


@pytest.mark.parametrize(
    ("value", "level"),
    [(0, 0), (0.049, 0), (0.05, 1), (0.35, 4), (1.15, 12), (20_000.049, 200_000)],
)
def test_a_value_on_an_edge_is_in_the_upper_level(value, level):
    assert Ranking().level(GRADE, value) == level


@pytest.mark.parametrize("resolution_t", [0.001, 0.1, 5])
@pytest.mark.parametrize("level", [0, 1, 7, 123_456])
def test_a_floor_and_a_ceiling_enclose_their_level(resolution_t, level):
    ranking = Ranking(resolution_t=resolution_t)
    floor, ceiling = ranking.floor(SIZE, level), ranking.ceiling(SIZE, level)
    assert ranking.level(SIZE, floor) == ranking.level(SIZE, ceiling - 1e-8) == level
    assert ranking.level(SIZE, ceiling + 1e-8) == level + 1
    assert ranking.level_of_bound(SIZE, floor - 1e-5) == max(0, level - 1)
    assert ranking.floor(TRIPS, level) == ranking.ceiling(TRIPS, level) == level


def test_a_bound_on_trips_rounds_up_but_not_on_noise():
    bounds = -3, 11.01, 12, 12 + 1e-9
    assert [Ranking().level_of_bound(TRIPS, bound) for bound in bounds] == [0, 12, 12, 12]


def test_an_allowance_is_an_amount_or_a_share_in_whole_levels():
    ranking = Ranking(allowances=((0.3, 0), (0, 0.01), (0.09, 0), (2.5, 0)))
    goals = GRADE, SIZE, STRIPPING, TRIPS
    assert [ranking.allowed_level(goal, 250) for goal in goals] == [253, 252, 250, 252]
