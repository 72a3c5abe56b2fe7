from datetime import date, datetime, timedelta

import pytest

from hybrid.io.cells import date_cell
from hybrid.mine.dates import AmbiguousDate, DateAndTime, is_date, read_dates, read_times

DAY, EVENING = date(2027, 1, 14), timedelta(hours=18)


@pytest.mark.parametrize(
    "cell",
    [
        *("2027-01-14", "2027/1/14", "14/01/2027", "1/14/27", "14.01.2027", "20270114", "46401"),
        *("14 Jan 2027", "14-JAN-27", "Thursday, January 14th, 2027", "14 de enero de 2027"),
        *(46401.0, date_cell("2027-01-14 00:00:00")),
    ],
)
def test_a_date(cell):
    assert read_dates([cell]) == [{cell: DateAndTime(DAY)}]


@pytest.mark.parametrize(
    "cell",
    [
        *("2027-01-14 18:00", "2027-01-14T18:00:00.000Z", "2027-01-14T18:00:00-03:00", 46401.75),
        *("1/14/2027 6:00:00 PM", "14 Jan 2027, 6 p.m.", "14/01/2027 18h00", "20270114180000"),
    ],
)
def test_a_date_and_a_time(cell):
    assert read_dates([cell]) == [{cell: DateAndTime(DAY, EVENING)}]


def test_a_time_alone_and_what_is_neither():
    cells = [
        "12:00 AM",
        "18:00",
        "",
        "Monday",
        "31/02/2027",
        "4 Jan",
        "98",
        "9999-12-31",
        "99:00",
        "1" * 5000,
    ]
    assert read_dates(cells) == [{"12:00 AM": (None, timedelta()), "18:00": (None, EVENING)}]


@pytest.mark.parametrize(
    ("cells", "days"),
    [
        (["04/01/2027"], ["2027-01-04", "2027-04-01"]),
        (["04/04/2027"], ["2027-04-04"]),
        (["04/01/2027", "13/01/2027"], ["2027-01-04"]),
        (["04/01/2027", "01/13/2027"], ["2027-04-01"]),
        (["04/01/2027", "13/01/2027", "01/13/2027"], ["2027-01-04", "2027-04-01"]),
        (["27-01-31", "27-02-01"], ["2027-01-31"]),
        ([date_cell("2027-12-01"), "13/01/2027"], ["2027-12-01", "2027-01-12"]),
        ([date_cell("2027-12-01"), date_cell("2027-12-02")], ["2027-12-01"]),
    ],
)
def test_only_the_column_tells_day_from_month(cells, days):
    assert [str(way[cells[0]].day) for way in read_dates(cells)] == days


def test_a_note_is_a_date_only_if_it_holds_nothing_else():
    dates = ["2027-01-14", "1/14/27 18:00", "20270114", "14-JAN-27", "May 4, 2027", "1900-01-05"]
    others = ["F1 | F2 | F10", "bays 1, 2, 10", "46401", "31/02/2027", "4 Jan", "18:00", ""]
    assert list(filter(is_date, dates + others)) == dates


@pytest.mark.parametrize(
    "form",
    ["%Y-%m-%dT%H:%M:%S.%f", "%d/%m/%Y %H:%M:%S", "%m/%d/%y %-I:%M:%S %p", "%d %b %Y  %H:%M:%S"],
)
def test_a_column_of_loads_as_arrays(form):
    moments = [datetime(2027, 1, 4) + timedelta(seconds=997 * load) for load in range(300)]
    cells = [m.strftime(form.replace("%-I", str(m.hour % 12 or 12))) for m in moments]
    times = read_times([*cells, "", "soon 11:00", "11:00"], moments[0])
    assert times.moments.tolist() == [*moments, None, None, None]
    assert times.seconds[-3:].tolist() == [-1, -1, 39600]


def test_loads_far_from_start_do_not_tell_day_from_month():
    for start in (None, datetime(2027, 2, 15)):
        with pytest.raises(AmbiguousDate, match="4 January or 1 April") as caught:
            read_times(["01/01/2027 06:00", "04/01/2027 06:00"], start)
        assert caught.value.row == 1
