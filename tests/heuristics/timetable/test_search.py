import numpy as np
import pytest

from exact.steps import finish
from heuristics.timetable.haulage import (
    NOBODY,
    Haulage,
    Timing,
    changes,
    crew_sizes,
    number_trucks,
)
from heuristics.timetable.search import TimetableSearch
from heuristics.timetable.starts import drive
from tests.haulages import assert_drivable, can_fit, random_haulage, with_outages


@pytest.mark.parametrize("fronts", [1, 3])
def test_it_fits_what_brute_force_fits_and_nothing_else(fronts):
    outcomes = []
    for seed in range(70):
        haulage = random_haulage(seed, fronts=fronts)
        tabler, is_possible = (
            TimetableSearch(haulage, np.random.default_rng(seed)),
            can_fit(haulage),
        )
        assert finish(tabler.fit(20 if is_possible else 1)) == is_possible, seed
        if is_possible:
            assert_drivable(haulage, tabler.best.start, number_trucks(haulage, tabler.best))
        outcomes.append(is_possible)
    assert 15 < sum(outcomes) < 55


@pytest.mark.slow
@pytest.mark.parametrize("fronts", [1, 3])
def test_around_outages_it_fits_nearly_all_that_brute_force_fits(fronts):
    possible = fitted = 0
    for seed in range(60):
        haulage = with_outages(random_haulage(seed, loads=6, fronts=fronts), seed)
        tabler, can = TimetableSearch(haulage, np.random.default_rng(seed)), can_fit(haulage)
        if finish(tabler.fit(20 if can else 1)):
            assert_drivable(haulage, tabler.best.start, number_trucks(haulage, tabler.best))
            fitted += can
        possible += can
    assert 15 < possible < 50 and fitted >= possible - 2


def two_crews(trucks):
    """Each excavator needs under three trucks, and has two ores with cycles of their own."""
    return Haulage(
        trips=np.array([30, 30, 20, 40], np.int64),
        excavator=np.array([0, 0, 1, 1], np.int64),
        fleet=np.zeros(4, np.int64),
        loading=np.full(4, 5.0),
        cycle=np.array([15.0, 24.0, 22.0, 19.0]),
        is_feed=np.ones(4, bool),
        ready=np.zeros(2),
        trucks=np.array([trucks]),
        minutes=480.0,
        front=np.array([0, 0, 1, 1], np.int64),
        moved=np.zeros(4),
    )


def test_tidying_keeps_trucks_with_their_excavators_and_spreads_the_ores():
    haulage = two_crews(6.0)
    tabler = TimetableSearch(haulage, np.random.default_rng(0))
    tabler.best = hasty = drive(haulage, np.tile(np.arange(60.0), 2))  # one ore after the other
    finish(tabler.tidy())
    unit = number_trucks(haulage, tabler.best)
    assert_drivable(haulage, tabler.best.start, unit)
    assert (
        changes(haulage, tabler.best, unit)
        == 0
        < changes(haulage, hasty, number_trucks(haulage, hasty))
    )
    for haul, trips in enumerate(haulage.trips):
        assert (tabler.best.start[haulage.haul == haul] < 240).sum() == pytest.approx(
            trips / 2, abs=2
        )


def test_a_fleet_is_shared_out_by_need():
    assert crew_sizes(two_crews(6.0)).tolist() == [[3, 3]]
    assert crew_sizes(two_crews(4.5)).tolist() == [[2, 3]]


def test_too_few_trucks_are_noticed():
    haulage = two_crews(1.0)
    start = np.tile(8.0 * np.arange(60), 2)
    assert number_trucks(haulage, Timing(start, np.array([NOBODY], np.int64))) is None


def test_a_truck_is_taken_from_the_excavator_that_misses_it_last():
    one = np.ones(3)
    haulage = Haulage(
        *(np.array([2, 2, 1], np.int64), np.arange(3, dtype=np.int64), np.zeros(3, np.int64)),
        *(one, 10 * one, one > 0, 0 * one, np.array([2.0]), 100.0, np.arange(3), 0 * one),
    )
    timed = Timing(np.array([0.0, 25, 1, 90, 20]), np.array([NOBODY], np.int64))
    unit = number_trucks(haulage, timed)
    assert (unit[0], unit[1], unit[2], unit[4]) == (1, 1, 2, 2)
