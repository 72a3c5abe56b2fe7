import random
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta

import pytest

from hybrid.errors import InputError
from hybrid.mine.calendar import (
    clock_after,
    due_shift,
    first_shifts,
    outage_windows,
    shift_at,
    shift_start,
)
from hybrid.mine.model import Outage, Quota
from hybrid.mine.warnings import mine_warnings

START = datetime(2027, 1, 4, 6)


def at(hours):
    return START + timedelta(hours=hours)


def down(first_h, last_h, available_pct=None):
    return Outage(name="E1", available_pct=available_pct, start=at(first_h), end=at(last_h))


def blasted(mine, when):
    return replace(
        mine, materials=[replace(mine.materials[0], available_from=when), mine.materials[1]]
    )


@pytest.fixture
def mine(clean):
    return replace(clean, start=START)


@pytest.mark.parametrize(
    ("settings", "hours"),
    [
        ({}, [0, 8, 16, 24, 32]),
        ({"shift_hours": 10, "shifts_per_day": 2}, [0, 10, 24, 34, 48]),
        ({"shift_hours": 10, "shifts_per_day": 2, "shift_of_day": 2}, [0, 14, 24, 38, 48]),
        ({"shifts_per_day": 1}, [0, 24, 48, 72, 96]),
    ],
)
def test_when_shifts_begin(mine, settings, hours):
    mine = replace(mine, **settings)
    assert [shift_start(mine, shift) for shift in range(1, 6)] == list(map(at, hours))
    for shift, hour in enumerate(hours, 1):
        assert (shift_at(mine, at(hour - 0.01)), shift_at(mine, at(hour))) == (shift - 1, shift)
        later = replace(mine, **clock_after(mine, shift - 1))
        assert [shift_start(later, n) for n in range(1, 7 - shift)] == [
            *map(at, hours[shift - 1 :])
        ]


@pytest.mark.parametrize("seed", range(8))
def test_outages_against_a_count_of_the_hours(mine, seed):
    rng = random.Random(seed)
    spans = [
        (a := rng.randint(-6, 60), a + rng.randint(0, 14), rng.choice([0, 0, 50])) for _ in "12345"
    ]
    calendar = [*(down(*span) for span in spans), Outage(2, "E1", 75, 3)]
    mine = replace(mine, shifts_per_day=rng.choice([None, 2]), calendar=calendar)
    for shift in range(1, 7):
        first = (shift_start(mine, shift) - START) // timedelta(hours=1)
        usual = 75 if shift in (2, 3) else 100
        left = [min([usual, *(p for a, b, p in spans if a <= first + h < b)]) for h in range(8)]
        assert mine.available("E1", shift) == pytest.approx(sum(left) / 800)
        assert mine.available("E1", shift, 3) == pytest.approx(sum(left[:3]) / 300)
        windows = outage_windows(mine, "E1", shift)
        assert [any(a <= 60 * h < b for a, b in windows) for h in range(8)] == [not p for p in left]
        later = replace(mine, **clock_after(mine, shift - 1))
        assert later.available("E1") == mine.available("E1", shift)


def test_windows_that_touch_are_one(mine):
    mine = replace(mine, calendar=[down(3, 5), down(1, 3), down(2, 4), down(7, 9)])
    assert outage_windows(mine, "E1") == [(60, 300), (420, 480)]
    assert outage_windows(mine, "E1", 2) == [(0, 60)]
    assert outage_windows(mine, "E2") == []


@pytest.mark.parametrize(
    ("when", "shift"),
    [
        (at(-5), 1),
        (START, 1),
        (at(0.1), 2),
        (at(8), 2),
        ("4 Jan 2027 2:01 PM", 3),
        (date(2027, 1, 5), 4),
        (3.0, 3),
        ("shift 2", 2),
        (0, 1),
    ],
)
def test_a_blast_bars_the_shifts_that_begin_earlier(mine, when, shift):
    assert first_shifts(blasted(mine, when)) == ({"F1": shift} if shift > 1 else {})


@pytest.mark.parametrize(
    ("due", "shift"),
    [(14, 14), ("2027-01-04", 3), (datetime(2027, 1, 5, 1), 6)],
)
def test_a_quota_is_due_with_the_last_shift_to_begin_that_day(mine, due, shift):
    mine = replace(mine, quotas=[Quota(tonnes=1, by_shift=due)])
    assert due_shift(mine, mine.quotas[0]) == shift


@pytest.mark.parametrize(
    ("end", "hours"),
    [
        ("10:00", 4),
        (time(2), 20),
        (date(2027, 1, 4), 18),
        ("2027-01-05 00:00", 18),
        (timedelta(hours=3), 3),
        (at(2).replace(tzinfo=UTC), 2),
    ],
)
def test_the_end_of_an_outage(mine, end, hours):
    mine = replace(mine, calendar=[Outage(name="E1", start="04/01/2027 6:00 AM", end=end)])
    assert mine.calendar == (down(0, hours, 0),)
    assert replace(mine, name="again") == mine


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"start": None, "calendar": [down(1, 2)]}, "needs the setting 'start'"),
        ({"start": None, "quotas": [Quota(by_shift="1/2/2027")]}, "needs the setting 'start'"),
        ({"start": "04/01/2027 06:00"}, "may be 4 January or 1 April"),
        ({"start": "06:00"}, "expected a date and a time"),
        ({"start": [2027]}, "expected a date"),
        ({"shifts_per_day": 4}, "4 shifts of 8 h do not fit in a day"),
        ({"shifts_per_day": 1.5}, "expected a whole number"),
        ({"shift_of_day": 2}, "needs the setting 'shifts_per_day'"),
        ({"shifts_per_day": 2, "shift_of_day": 3}, "a day has 2"),
        ({"calendar": [down(2, 1)]}, "is before its start, 2027-01-04 08:00"),
        ({"calendar": [Outage(name="E1", start=START)]}, "end: is blank"),
        (
            {"calendar": [Outage(name="E1", start="06:00", end="08:00")]},
            "expected a date and a time",
        ),
        ({"calendar": [replace(down(1, 2), shift=1)]}, "either the shifts"),
        ({"calendar": [Outage(1, "E1")]}, "available_pct: expected a number"),
        ({"quotas": [Quota(by_shift="01/03/2027")]}, "may be 1 March or 3 January"),
        ({"quotas": [Quota(by_shift=2.5)]}, "whole shift"),
        ({"quotas": [Quota(by_shift=0)]}, "whole shift"),
        ({"quotas": [Quota(by_shift=None)]}, "got nothing"),
        ({"quotas": [Quota(by_shift=float("nan"))]}, "finite"),
        ({"quotas": [Quota(by_shift="31/02/2027")]}, "expected a date or a shift"),
    ],
)
def test_a_fault(mine, changes, cause):
    with pytest.raises(InputError) as caught:
        replace(mine, **changes)
    assert [cause in fault for fault in caught.value.faults] == [True], caught.value.faults


@pytest.mark.parametrize(
    ("calendar", "warning"),
    [
        ([down(-5, 0)], "no shift from start on"),
        ([down(16, 24)], "no shift from start on"),
        ([down(1, 1)], "no shift from start on"),
        ([down(1, 4, 80), down(3, 5, 90)], "do not add up"),
        ([down(1, 4, 80), Outage(1, "E1", 90)], "do not add up"),
        ([down(15, 17), down(23, 25), down(1, 3, 80), down(3, 5, 90), down(2, 4)], None),
    ],
)
def test_a_warning(mine, calendar, warning):
    lines = mine_warnings(replace(mine, shifts_per_day=2, calendar=calendar))
    assert [warning in line for line in lines if "calendar" in line] == [True] * bool(warning)


def test_a_row_by_shift_still_ends_at_its_last_shift():
    assert (Outage(2, "E1", 0).end, Outage(2, "E1", 0, 5).end, down(1, 2).end) == (2, 5, at(2))
    assert replace(Outage(2, "E1", 0), shift=3).end == 3
