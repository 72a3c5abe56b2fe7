"""Clock times, and cycles that cannot be minutes. The small mine loads a truck in 3 minutes."""

from datetime import time, timedelta

import pytest
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from hybrid.mine.files import read_mine
from tests.hybrid.mine.forms import (
    SMALL,
    assert_one_fault,
    assert_one_warning,
    book_of,
    faults_of,
    read_quietly,
    small_tables,
)


def cycles(first, second, heading="minutes"):
    return f"front,destination,truck,{heading} / F1,mill,T90,{first} / W1,dump,T90,{second}"


def minutes(mine):
    return [cycle.minutes for cycle in mine.cycles]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (("00:14:30", "0:18:00"), [14.5, 18]),
        (("14:30", "3:30"), [14.5, 3.5]),
        (("0:14", "00:18"), [14, 18]),
        (("14:30", "18"), [14.5, 18]),
        (("12:14:30 AM", "18:00.0"), [14.5, 18]),
        (("14m30s", "1h05"), [14.5, 65]),
        (("14 min 30 s", "18 minutos"), [14.5, 18]),
        (("3:30", "3:45", "Cycle time (mm:ss)"), [3.5, 3.75]),
        (("3:30", "3:45", "minutes [hh:mm]"), [210, 225]),
    ],
)
def test_a_clock_time_is_the_one_that_is_a_possible_cycle(small, typed, meant):
    assert minutes(read_quietly(small(cycles=cycles(*typed)))) == meant


@pytest.mark.parametrize(
    ("typed", "meant"), [(("14:30:00", "18:00:00"), [14.5, 18]), (("0:45", "1:05"), [45, 65])]
)
def test_a_less_usual_reading_is_stated(small, typed, meant):
    assert minutes(assert_one_warning(small(cycles=cycles(*typed)), "cell D3", "read as")) == meant


@pytest.mark.parametrize("typed", [("3:30", "3:45"), ("0:45", "14:30")])
def test_a_time_that_could_be_either_is_refused(small, typed):
    faults = faults_of(small(cycles=cycles(*typed)))
    assert len(faults) == 2 and all("ambiguous" in fault for fault in faults)


def test_a_workbooks_time_cells(tmp_path, clean):
    book = book_of(small_tables())
    times = [time(0, 14, 30), timedelta(minutes=16), time(0, 18), time(0, 20)]
    for row, value in enumerate(times, 2):
        book["cycles"][f"D{row}"] = value
    book["settings"]["B2"] = time(8)
    book.save(tmp_path / "mine.xlsx")
    assert read_quietly(tmp_path / "mine.xlsx") == clean
    book["cycles"]["A2"] = time(3, 12)
    book.save(tmp_path / "mine.xlsx")
    assert_one_fault(tmp_path / "mine.xlsx", "cell A2", "3:12:00")


def test_hours_and_moves_as_clock_times(small):
    settings = SMALL["settings"].replace(",8", ",7:30") + " / move_minutes,0:20"
    excavators = "excavator,rate_tph,mtbf_h,mttr_h / E1,1800,120:00,01:30:00"
    mine = read_quietly(small(settings=settings, excavators=excavators))
    assert (mine.shift_hours, mine.move_minutes) == (7.5, 20)
    assert (mine.excavators[0].mtbf_h, mine.excavators[0].mttr_h) == (120, 1.5)


@pytest.mark.parametrize("first", ["0.0100694", "14.5"])
def test_a_fraction_of_a_day_is_refused(small, first):
    assert_one_fault(small(cycles=cycles(first, "0.0125")), "fraction of a day", "1,440")


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        (("0.25", "0.3"), "if it is in hours, write 15"),
        (("14", "2.5"), "shorter than the 3 that loading takes"),
        (("0.001", "0.001"), "and 1 more"),
        (("870", "1080"), "if it is in seconds"),
    ],
)
def test_any_other_impossible_cycle_is_warned_of(small, typed, cause):
    assert_one_warning(small(cycles=cycles(*typed)), "column minutes", cause)


def test_loading_is_by_the_fastest_excavator_that_may_do_it(small):
    excavators = "excavator,rate_tph,trucks / E1,300,T90 / E2,9000,CAT 777"
    assert "the 18 that" in read_mine(small(excavators=excavators)).warnings[0]


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
@pytest.mark.parametrize(("hours", "form"), [(8, "h:mm"), (25.5, "h:mm"), (80, "[h]:mm")])
def test_a_duration_is_the_same_in_either_date_system(tmp_path, epoch, hours, form):
    book = book_of(small_tables(excavators="excavator,rate_tph,mtbf_h,mttr_h / E1,1800,1,2"))
    book.epoch, cell = epoch, book["excavators"]["C2"]
    cell.value, cell.number_format = hours / 24, form
    book.save(tmp_path / "mine.xlsx")
    assert read_quietly(tmp_path / "mine.xlsx").excavators[0].mtbf_h == hours
