"""Tables, columns and rows that are not read, and the dates of a calendar."""

import csv
from datetime import datetime

import pytest

from hybrid import advance
from hybrid.mine.files import convert_mine, read_mine
from tests.hybrid.mine.forms import (
    SMALL,
    assert_one_fault,
    assert_one_warning,
    book_of,
    faults_of,
    read_quietly,
    save_folder,
    small_tables,
)
from tests.hybrid.mine.test_later_columns import with_column

SERVICE = "equipment,start,end,work / e1,2027-01-04 06:00,2027-01-04 10:00,service"


@pytest.mark.parametrize(
    ("name", "rows", "cause"),
    [
        ("maintenance", SERVICE, "is not read, as a date needs the setting 'start'"),
        ("calendar", SERVICE, "is not read, as a date needs the setting 'start'"),
        ("Blasts", "Week 2 / when,where / Monday,F1 / Friday,W1", "names 'F1', 'W1'"),
        ("shutdowns", "mill,reline", "names 'mill'"),
        ("hired", "excavator,rate_tph / E7,900", "as the excavators table is"),
    ],
)
def test_another_table_of_this_mine(small, clean, name, rows, cause):
    assert assert_one_warning(small(**{name: rows}), name, cause) == clean
    assert read_quietly(small(**{f"{name} notes": rows})) == clean


def test_other_kinds_of_file_in_a_folder(tmp_path, clean):
    save_folder(tmp_path, small_tables())
    (tmp_path / "readme.txt").write_text("E1 is the new one, and F1 is wet.\n")
    (tmp_path / "broken.xlsx").write_text("E1")
    (tmp_path / "old.csv").mkdir()
    assert read_quietly(tmp_path) == clean
    (tmp_path / "trucks.tsv").write_text("truck\tpayload_t\tcount\nT1\t1\t1\n")
    assert_one_warning(tmp_path, "trucks.tsv: is not read, as the trucks table is trucks.csv")
    (tmp_path / "trucks.tsv").unlink()
    book_of({"May": [["E2", "service"]]}).save(tmp_path / "schedule.xlsx")
    assert_one_warning(tmp_path, "schedule.xlsx: names 'E2'")


def test_a_front_that_is_a_number_is_not_found_in_any_table_of_numbers(small):
    tables = {name: text.replace("F1", "3") for name, text in SMALL.items()}
    read_quietly(small(**tables, rain="month,mm / 1,40 / 3,12"))
    assert_one_warning(small(**tables, blasts="face,holes / 3,12"), "names '3'")


@pytest.mark.parametrize(
    ("table", "column", "kind"),
    [
        ("destinations", ("limit_t", "", "50000"), "limit"),
        ("destinations", ("Capacidade (kt)", "", "50"), "limit"),
        ("destinations", ("tipping", "$2.10", "$0.40"), "cost"),
        ("excavators", ("CostPerTonne", "300", "280"), "cost"),
        ("excavators", ("water (l/h)", "90", "80"), "rate"),
        ("trucks", ("hired until", "46378", ""), "date"),
        ("materials", ("max_t", "90", "120"), "limit"),
        ("materials", ("mining ($/t)", "2.5", "1.9"), "cost"),
        ("materials", ("blasted", "4 Jan 2027", "2027-01-09"), "date"),
    ],
)
def test_a_column_that_looks_as_if_it_counted(small, clean, table, column, kind):
    heading, *cells = column
    path = small(**with_column(table, *column))
    assert assert_one_warning(path, heading, f"looks like a {kind}") == clean
    assert read_quietly(small(**with_column(table, f"{heading} note", *cells))) == clean


def test_words_are_no_limit_and_numbers_need_a_heading(small):
    read_quietly(small(**with_column("excavators", "cost centre", "north", "south")))
    rows = "excavator,,rate_tph / E1,{},1800 / E2,{},1500"
    read_quietly(small(excavators=rows.format(1, 2)))
    assert_one_warning(small(excavators=rows.format(85, 70)), "cell B1", "has no heading")


@pytest.mark.parametrize(
    "heading",
    ["block id", "BlockID", "bench", "Bench (m)", "RL", "x", "centroid_z", "Blast no.", "Banco"],
)
def test_what_places_a_row_is_no_quality(small, clean, heading):
    assert read_quietly(small(**with_column("materials", heading, "12", "15"))) == clean


@pytest.mark.parametrize("heading", ["Y", "Zn", "LOI", "Block Au (g/t)", "acid", "recovery rate %"])
def test_a_quality_stays_one(small, heading):
    assert len(read_quietly(small(**with_column("materials", heading, "2", ""))).quality_names) == 2


@pytest.mark.parametrize("heading", ["bench", "cost"])
def test_a_target_makes_any_column_a_quality(small, heading):
    targets = f"plant,quality,max / mill,{heading},20"
    mine = read_quietly(small(**with_column("materials", heading, "12", ""), targets=targets))
    assert mine.materials[0].qualities[heading] == 12


@pytest.mark.parametrize("out", ["next", "next.xlsx"])
def test_advance_keeps_them_as_they_were_typed(tmp_path, out):
    tables = small_tables(
        destinations=SMALL["destinations"] + " / pad,stockpile,",
        materials="front,material,kind,tonnes,Fe,parcel,bench,X,Y"
        " / F1,rich,ore,9000,63,002,20,1.50,7"
        " / W1,rock,waste,20000,,010,30,2,8 / pad,blend,ore,1000,60,000,10,3,9",
    )
    (tmp_path / "done.csv").write_text("front,destination,tonnes\nF1,pad,2000\n")
    advance(save_folder(tmp_path / "mine", tables), tmp_path / "done.csv", out=tmp_path / out)
    convert_mine(tmp_path / out, tmp_path / "copy")
    rows = list(csv.DictReader((tmp_path / "copy" / "materials.csv").read_text().splitlines()))
    kept = [[row[heading] for heading in ("parcel", "bench", "X", "Y")] for row in rows]
    assert (kept, rows[2]["Fe"]) == ([row[5:] for row in tables["materials"][1:]], "62")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"excavators": "E0,900 / " + SMALL["excavators"]}, "row 1: stands above the header"),
        ({"materials": SMALL["materials"] + " / ,,,,58"}, "(cell E4): is in a row with no name"),
        (
            {"excavators": SMALL["excavators"] + " / Subtotal,9 / Total,9"},
            "1 more like it, to row 5",
        ),
    ],
)
def test_a_row_that_is_left_out(small, clean, change, cause):
    assert assert_one_warning(small(**change), cause) == clean


def dated(*rows, heading="date"):
    cells = (f"{date},{shift},E{n % 2 + 1},0" for n, (date, shift) in enumerate(rows))
    return " / ".join([f"{heading},shift,name,available_pct", *cells])


@pytest.mark.parametrize("heading", ["date", "Datum", ""])
@pytest.mark.parametrize(
    "rows",
    [
        (("04/01/2027", 2), ("15/01/2027", 1)),
        (("1/4/27", 1), ("1/15/27", 2)),
        (("46378", 2), ("46389", 1)),
        (("2027-01-04", 1), ("2027-01-05", 1)),
        (("4-Jan-27", 3), ("5-Jan-27", 1)),
    ],
)
def test_shifts_that_begin_anew_each_day_are_refused(small, heading, rows):
    path = small(calendar=dated(*rows, heading=heading))
    assert_one_fault(path, "cell A1", "the setting 'start'", rows[1][0])


def test_a_workbooks_own_dates_and_the_days_of_the_week(tmp_path, small):
    book = book_of(small_tables(calendar=dated(("", 2), ("", 1))))
    book["calendar"]["A2"], book["calendar"]["A3"] = datetime(2027, 1, 4), datetime(2027, 1, 15)
    book.save(tmp_path / "mine.xlsx")
    assert_one_fault(tmp_path / "mine.xlsx", "'2027-01-04', '2027-01-15'")
    assert_one_fault(small(calendar=dated(("Mon", 1), ("Fri", 1), heading="day")), "'Fri'")
    assert_one_fault(
        small(calendar="shift,name,available_pct / 46378,E1,0"), "46378 looks like a date"
    )


@pytest.mark.parametrize(
    "calendar",
    [
        dated(("15/01/2027", 1)),
        dated(("04/01/2027", 2), ("15/01/2027", 34)),
        dated(("01/04/2027", 1), ("01/05/2027", 2)),
        dated(("04/01/2027", 2), ("15/01/2027", 1), heading="booked on"),
        "date,shift,last_shift,name,available_pct / 2027-01-04,1,2,E1,0 / 2027-01-15,1,,E2,0",
    ],
)
def test_dates_that_may_be_notes_on_the_shifts_still_open(small, calendar):
    assert assert_one_warning(small(calendar=calendar), "only 'shift' says").calendar
    assert read_quietly(small(calendar=f"note {calendar}")).calendar


def test_a_duplicate_outage_is_named_by_its_shift(small):
    (fault,) = faults_of(small(calendar="shift,name,available_pct / 1,E1,0 / 1,E1,50"))
    assert fault.endswith("shift 1, 'E1' is a duplicate of row 2")
    assert read_mine(small(calendar="shift,name,available_pct / 1,E1,0 / 2,E1,50")).calendar


def test_whole_days_of_one_machine_are_refused_for_their_dates(small):
    rows = "date,shift,last_shift,name,available_pct / 2027-01-04,1,3,E1,0 / 2027-01-15,1,3,E1,0"
    assert "begin anew on each" in faults_of(small(calendar=rows))[0]


def test_a_calendar_that_was_pasted_summed_or_lost(small, tmp_path, clean):
    rows = "crew,shift,name,available_pct / A,2,E1,50"
    meant = read_quietly(small(calendar=rows))
    assert read_quietly(small(calendar=f"```csv / {rows} / ```")) == meant
    assert assert_one_warning(small(calendar=f"{rows} / Total,2,,50"), "totals") == meant
    (save_folder(tmp_path, small_tables()) / "calendar.csv").touch()
    assert assert_one_warning(tmp_path, "calendar.csv: is empty") == clean
