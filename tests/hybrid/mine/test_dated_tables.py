from datetime import date, datetime, time

import pytest
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from hybrid.mine.files import convert_mine, read_mine
from hybrid.mine.model import Outage
from tests.hybrid.mine.forms import (
    SMALL,
    assert_one_fault,
    assert_one_warning,
    book_of,
    read_quietly,
    save_folder,
    small_tables,
)
from tests.hybrid.mine.test_clock import START, at, down

SERVICE = (down(2, 6, 0),)


def settings(start="2027-01-04 06:00"):
    return f"{SMALL['settings']} / start,{start}"


def materials(heading, cell, other=""):
    header, ore, waste = SMALL["materials"].split(" / ")
    return f"{header},{heading} / {ore},{cell} / {waste},{other}"


def assert_converts(path, folder):
    convert_mine(path, folder / "b")
    assert read_mine(folder / "b") == read_mine(path)


@pytest.fixture
def small(tmp_path_factory):
    """As a folder alone. A workbook's cells have a test of their own."""
    return lambda **changes: save_folder(tmp_path_factory.mktemp("m"), small_tables(**changes))


@pytest.fixture
def dated(small):
    return lambda **changes: small(**{"settings": settings(), **changes})


@pytest.mark.parametrize(
    "rows",
    [
        "name,start,end / E1,2027-01-04 08:00,2027-01-04T12:00:00",
        "shift,name,available_pct,start,end / ,E1,,4 Jan 2027 8:00 AM,12:00",
        "Work order,Asset no,Planned start,Planned finish,Created on"
        " / 7,e1,4-Jan-27 08:00,4-Jan-27 12:00,1-Dec-26",
        "Equipment,Unit ID,StartDate,StartTime,EndDate,EndTime"
        " / Big one,E1,20270104,0800,20270104,1200",
        "Week 1,from,4 Jan 2027 / Machine,Date,From,To / E1,46391,8:00,0.5",
        "Equipamento,Data,Hora início,Duração / E1,2027-01-04 00:00,08h00,4",
        "name,start,Duration (min) / E1,2027-01-04 08:00,240",
    ],
)
def test_an_outage_as_people_and_systems_list_it(dated, tmp_path, rows):
    path = dated(maintenance=rows)
    assert read_quietly(path).calendar == SERVICE
    assert_converts(path, tmp_path)


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        ("E2,4 Jan 2027 08:00,12:00,Cancelled", "is cancelled, and is left out: 'E2'"),
        ("E 2,4 Jan 2027 08:00,12:00,Open", "did you mean 'E2'"),
        ("E2,,,Backlog", "has no date"),
    ],
)
def test_an_export_has_other_work_too(dated, row, warning):
    rows = f"asset,start,end,status / E1,4 Jan 2027 08:00,12:00,Open / {row}"
    assert assert_one_warning(dated(maintenance=rows), "row 3", warning).calendar == SERVICE


def test_the_other_work_tells_day_from_month(dated):
    rows = "asset,start,end / E1,05/06/2027 08:00,12:00 / dozer,06/13/2027 08:00,12:00"
    (outage,) = assert_one_warning(dated(maintenance=rows), "'dozer'").calendar
    assert outage.start == datetime(2027, 5, 6, 8)


def test_an_export_that_is_empty_or_damaged(dated):
    assert read_quietly(dated(maintenance="equipment,start,end,work")).calendar == ()
    path = dated(maintenance="")
    assert_one_warning(path, "maintenance.csv: is empty")
    (path / "maintenance.csv").write_text('asset,start,end\n"E1,2027-01-04 08:00,12:00')
    assert_one_fault(path, "never closed")


def test_what_a_calendar_with_dates_is_refused_for(dated):
    header = "name,start,end / E1,2027-01-04 08:00"
    assert_one_fault(dated(calendar=f"{header},12:00 / E9,2027-01-04,2027-01-04 12:00"), "'E9'")
    assert_one_fault(dated(calendar=f"{header},2027-01-04 07:00"), "cell C2", "before its start")
    assert_one_fault(dated(calendar=f"{header},soon"), "cell C2", "'soon'")
    assert_one_fault(dated(calendar="name,start / E1,2027-01-04 08:00"), "no outage has an end")
    assert_one_fault(dated(calendar="name,start,hours / E1,2027-01-04 08:00,-1"), "cell C2")
    rows = "name,date,from,to / E1,2027-01-04,8:00,9:00 / E2,2027-01-04,8:00,9:00"
    rows += " / E2,2027-01-04,noon,14:00"
    assert_one_fault(dated(calendar=rows), "row 4", "noon")


def test_a_calendar_and_an_export_both_count_and_keep_their_notes(dated, tmp_path):
    calendar = "shift,name,available_pct,remark / 2,E2,50,tyres"
    export = "asset,work,start,end / E1,service,2027-01-04 08:00,12:00"
    path = dated(calendar=calendar, maintenance=export)
    assert read_quietly(path).calendar == (Outage(2, "E2", 50), *SERVICE)
    assert_converts(path, tmp_path)
    assert (tmp_path / "b" / "calendar.csv").read_text().splitlines()[1:] == [
        "2,,E2,50,,,tyres,",
        ",,E1,0,2027-01-04 08:00,2027-01-04 12:00,,service",
    ]
    path = dated(calendar=calendar, maintenance=export.replace("12:00", "noon"))
    assert_one_fault(path, "maintenance", "cell D2")


def test_a_date_beside_a_templates_blank_columns(dated):
    rows = "shift,last_shift,name,available_pct,start,end,date / 1,2,E1,0,,,2027-01-05 / 9,,E2,0,,,"
    assert read_quietly(dated(calendar=rows)).calendar == (down(24, 40, 0), Outage(9, "E2", 0))


@pytest.mark.parametrize("second", ["15/01/2027,1", "15/01/2027,34"])
def test_a_shift_beside_a_date_is_of_that_day_or_numbered_on(dated, tmp_path, second):
    path = dated(calendar=f"date,shift,name,available_pct / 04/01/2027,2,E1,0 / {second},E1,50")
    assert read_quietly(path).calendar == (down(8, 16, 0), down(264, 272, 50))
    assert_converts(path, tmp_path)


def test_a_shift_beside_a_date_that_cannot_be_placed(dated):
    rows = "date,shift,name,available_pct / 2027-01-04,{},E1,0"
    assert_one_fault(dated(calendar=rows.format(5)), "cell B2", "no shift of that day")
    late = settings("2027-01-04 14:00")
    assert_one_fault(dated(calendar=rows.format(1), settings=late), "cell B2", "may count from")


def test_a_day_alone_counts_whole(dated):
    path = dated(calendar="name,start,end / E1,2027-01-05,2027-01-06")
    assert assert_one_warning(path, "cell C2", "counts whole").calendar == (down(18, 66, 0),)
    path = dated(calendar="name,start,hours / E1,2027-01-05,2")
    assert assert_one_warning(path, "cell B2", "at midnight").calendar == (down(18, 20, 0),)


@pytest.mark.parametrize("typed", ["04/01/2027", "01/04/2027"])
def test_start_tells_day_from_month_and_says_so(dated, typed):
    path = dated(calendar=f"name,start,end / E1,{typed} 8:00 AM,{typed} 12:00 PM")
    assert assert_one_warning(path, "cell B2", "4 January 2027").calendar == SERVICE


def test_the_other_dates_tell_the_day_of_start(dated):
    typed = settings("04/01/2027 6:00 AM")
    path = dated(settings=typed, materials=materials("available_from", "13/01/2027 06:00"))
    assert assert_one_warning(path, "settings", "4 January 2027").start == START
    assert_one_fault(dated(settings=typed), "cell B5", "4 January or 1 April")


def test_day_and_month_are_never_guessed(dated):
    rows = "name,start,end / E1,{} 08:00,12:00 / E2,{} 08:00,12:00"
    assert_one_fault(dated(calendar=rows.format("05/06/2027", "06/06/2027")), "5 June or 6 May")
    assert_one_fault(
        dated(calendar=rows.format("13/01/2027", "01/14/2027")), "cell B3", "day first"
    )


@pytest.mark.slow
@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
def test_a_workbooks_own_dates(tmp_path, epoch):
    book = book_of(small_tables(settings=settings(), calendar="name,date,from,end"))
    book.epoch, book["settings"]["B5"] = epoch, START
    for end in (at(6), datetime(2027, 1, 5), date(2027, 1, 5)):
        book["calendar"].append(["E1", date(2027, 1, 4), time(8), end])
    book.save(tmp_path / "mine.xlsx")
    mine = assert_one_warning(tmp_path / "mine.xlsx", "cell D4", "counts whole")
    assert (mine.start, mine.calendar) == (START, (*SERVICE, down(2, 18, 0), down(2, 42, 0)))
    convert_mine(tmp_path / "mine.xlsx", tmp_path / "copy.xlsx")
    assert read_quietly(tmp_path / "copy.xlsx") == mine


@pytest.mark.parametrize(
    ("heading", "cell", "other", "ready"),
    [
        ("available_from", "4 Jan 2027 14:00", "3", [at(8), 3]),
        ("available_from,Time", "2027-01-04,2 PM", ",", [at(8), None]),
        ("available_from", "46391.75", "-", [at(12), None]),
    ],
)
def test_blasts(dated, tmp_path, heading, cell, other, ready):
    path = dated(materials=materials(heading, cell, other))
    assert [material.available_from for material in read_quietly(path).materials] == ready
    assert_converts(path, tmp_path)


def test_blasts_in_a_block_export(dated):
    blocks = (
        "XC,YC,ZC,TONNES,Fe,AVAILABLE_FROM / 0,0,5,900,63.5,-99 / 9,0,5,900,60.5,2027-01-04 14:00"
    )
    cycles = "pit,destination,truck,minutes / main,mill,T90,14"
    mine = read_mine(
        dated(settings=f"{settings()} / cutoff,Fe > 50", materials=blocks, cycles=cycles)
    )
    assert mine.unblasted == {"Z5_X9_Y0": 2}


def test_a_quotas_date(dated, tmp_path):
    path = dated(quotas="kind,tonnes,by_shift / ore,900,31/01/2027 / waste,900,14")
    assert [quota.by_shift for quota in read_quietly(path).quotas] == [date(2027, 1, 31), 14]
    assert_converts(path, tmp_path)


@pytest.mark.parametrize(
    "change",
    [
        {"calendar": "name,start,end / E1,2027-01-04 08:00,12:00"},
        {"calendar": "shift,name,available_pct,start,end / 1,E2,0,, / ,E1,,04/01/2027,05/01/2027"},
        {"materials": materials("available_from", "2027-01-04 14:00")},
        {"quotas": "tonnes,by_shift / 900,2027-01-31"},
    ],
)
def test_a_date_needs_start(small, change):
    assert_one_fault(small(**change), "the setting 'start'")


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        ({"maintenance": "equipment,start,end / E1,2027-01-04 08:00,12:00"}, "setting 'start'"),
        ({"materials": materials("Blast date", "2027-01-04")}, "setting 'start'"),
        ({"materials": materials("available_from", "after the rains", "2")}, "taken for notes"),
        ({"calendar": "name,start,end / crew A,2027-01-04 08:00,12:00"}, "not read"),
    ],
)
def test_an_older_mines_notes_stay_notes(small, clean, tmp_path, change, warning):
    assert assert_one_warning(small(**change), warning) == clean
    assert_converts(small(**change), tmp_path)


def test_an_older_mine_is_told_what_counts_now(small):
    path = small(materials=materials("Available From", "2"))
    assert assert_one_warning(path, "is read as").unblasted == {"F1": 2}


@pytest.mark.parametrize("start", [SMALL["settings"], settings()])
def test_times_of_day_beside_shifts_stay_notes(tmp_path, start):
    rows = "shift,name,available_pct,start / 2,E1,50,08:00"
    path = save_folder(tmp_path / "old", small_tables(calendar=rows, settings=start))
    mine = assert_one_warning(path, "cell D1", "only 'shift' says")
    assert mine.calendar == (Outage(2, "E1", 50),)
    convert_mine(path, tmp_path / "new")
    assert read_quietly(tmp_path / "new") == mine
    assert "08:00" in (tmp_path / "new" / "calendar.csv").read_text()
