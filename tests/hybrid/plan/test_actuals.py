"""Actuals as shift reports and dispatch systems have them."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

from hybrid import advance, read_mine, read_plan, write_mine, write_reports
from hybrid.errors import InputError
from hybrid.mine.model import Cycle, Destination, Excavator, Fleet, Material, Mine, Outage
from hybrid.plan.model import Assignment, Haul, Plan, Scenario
from tests.hybrid.mine.forms import save_book

HEADER = "excavator,front,destination,tonnes"
MINE = Mine(
    shift_hours=8,
    stripping_ratio=0,
    feed_tolerance_pct=100,
    excavators=[Excavator("E1", 1000), Excavator("E2", 1000)],
    trucks=[Fleet("T100", 100, 10)],
    destinations=[Destination("mill", "plant", 500)],
    materials=[Material(front, "ore", "ore", 90_000) for front in ("A", "B", "Sum")],
    targets=[],
    cycles=[Cycle(front, "mill", "T100", 15) for front in "AB"],
    calendar=[Outage(2000, "E1", 0)],
)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(*lines, name="a.csv"):
    Path(name).write_text("\n".join(lines) + "\n", "utf-8")
    return name


def book(**sheets):
    rows = {title: [line.split(",") for line in lines] for title, lines in sheets.items()}
    return save_book(Path(), rows)


def outcome(path, *warnings, **more):
    """The tonnes, the shifts and where E2 ended, given just these warnings."""
    mine = advance(MINE, path, **more)
    assert len(mine.warnings) == len(warnings), mine.warnings
    assert all(part in line for part, line in zip(warnings, mine.warnings, strict=True)), (
        mine.warnings
    )
    hauled_t = 270_000 - sum(material.tonnes for material in mine.materials)
    return round(hauled_t, 1), 2000 - mine.calendar[0].shift, mine.excavators[1].starts_at


def timed(heading, *stamps):
    """Only the row marked with a star is at B."""
    rows = (f"{s.strip('*')},E2,{'B' if '*' in s else 'A'},mill,100" for s in stamps)
    return table(f"{heading},{HEADER}", *rows)


@pytest.mark.parametrize(
    ("first", "second", "shifts", "warnings"),
    [
        ("Day", "Night", 2, ["2 shifts: day and night"]),
        ("Shift 1", "Shift 2", 2, ["2 shifts: shift 1 and shift 2"]),
        ("Mon", "Tue", 1, ["the days Mon and Tue"]),
    ],
)
def test_sheets_of_shifts_or_days_add_up(first, second, shifts, warnings):
    sheets = {first: [HEADER, "E2,A,mill,3900"], second: [HEADER, "E2,B,mill,3700"]}
    assert outcome(book(**sheets, crew=["name", "Ana"]), *warnings) == (7600, shifts, "B")


def test_each_days_sheet_may_number_its_shifts_anew():
    days = {"5 Jan 2027": "B", "4 Jan 2027": "A"}
    sheets = {
        d: [f"shift,{HEADER}", "1,E2,A,mill,100", f"2,E2,{at},mill,300"] for d, at in days.items()
    }
    assert outcome(book(**sheets)) == (800, 4, "B")


@pytest.mark.parametrize("title", ["hauls", "Actual", "Loads"])
def test_another_sheet_with_hauls_is_named(title):
    sheets = {"Summary": ["front,tonnes", "A,3900"], title: [HEADER, "E2,A,mill,3900"]}
    assert outcome(book(**sheets), "sheet Summary: looks like hauls") == (3900, 1, "A")


def test_a_sheet_with_other_headings_or_none_is_named():
    path = book(Day=[HEADER, "E2,A,mill,3900"], Night=["E2,A,mill,3700"], notes=["A,is wet,2"])
    assert outcome(path, "sheet Night: looks like hauls")[0] == 3900


def test_a_sheet_added_to_a_mine_or_to_a_report():
    write_mine(MINE, "mine.xlsx")
    write_reports(replace(a_plan(), mine=MINE), "day")
    for name in ("mine.xlsx", "day/plan.xlsx"):
        own = openpyxl.load_workbook(name)
        page = own.create_sheet("weighed")
        page.append(["front", "tonnes"])
        page.append(["A", 450])
        own.save(name)
    assert outcome("mine.xlsx")[0] == 450
    assert outcome("day/plan.xlsx", "sheet weighed: looks like hauls")[0] == 500
    assert "sheet weighed" in read_plan("day/plan.xlsx", MINE).warnings[0]


@pytest.mark.parametrize(
    ("total", "warnings"),
    [
        ("Total,E2,A,mill,4000", []),
        ("Total,,,,4000", []),
        (",,,,4000", []),
        (',E2 Total,,,"4,000.0"', []),
        (",,Grand total,,4000", []),
        (",,A,Subtotal:,4000", []),
        ("Average,,,,2000", []),
        ("Total,,,,5200", ["the total 5200 is not the sum"]),
    ],
)
@pytest.mark.parametrize("at", [0, 2])
def test_a_total_is_left_out(total, warnings, at):
    rows = ["2027-01-04,E2,A,mill,1500", "2027-01-04,E2,A,mill,2500"]
    rows.insert(at, total)
    path = table(f"date,{HEADER}", *rows)
    assert outcome(path, f"row {at + 2}: is taken for a row of totals", *warnings)[0] == 4000


def test_subtotals_and_what_only_looks_like_them():
    rows = ["E1,A,mill,700", "E1,B,mill,800", "E1,,,1500", "E2,Sum,mill,900", "E2 total,,,900"]
    assert outcome(table(HEADER, *rows, ",,,2400"), "rows 4, 6 and 7: are taken")[0] == 2400
    rows = ["E2,A,mill,700,", "E2,B,mill,700,total of the late loads"]
    assert outcome(table(f"{HEADER},notes", *rows))[0] == 1400
    rows = ["E2,A,mill,1500", "E2,A,mill,2500", "E2,A,mill,4000"]
    assert outcome(table(HEADER, *rows), "is the sum of the 2 rows above")[0] == 8000
    with pytest.raises(InputError, match=r"row 4, column front .*is blank"):
        advance(MINE, table(HEADER, *rows[:2], "E2,,mill,300"))


@pytest.mark.parametrize(
    "lines",
    [
        ["front,tonnes,unit", "A,3.9,kt"],
        ["front,tonnes,UoM", "A,3,kt", "A,500,t", "B,400000,KG"],
        ["front,tonnes,unit", "A,3900,DT07"],
        ["front,tonnes (kt)", "A,3.9"],
        ["front,kt", "A,3.9"],
        ["front,Tonnes ('000)", "A,3.9"],
        ["front,NET_WEIGHT_KG", "A,3900000"],
        ["front,short tons", "A,4299.01"],
        ["front,tonnes", ",(kt)", "A,3.9"],
        ["St Ives, pit 2", "front,tonnes", "A,3900"],
    ],
)
def test_units_become_tonnes(lines):
    assert outcome(table(*lines))[0] == 3900


def test_a_unit_that_may_be_about_something_else_is_named():
    assert outcome(table("All in kilotonnes", "front,tonnes", "A,3.9"), "read as kilo")[0] == 3900
    assert outcome(table("Volumes in bcm", "front,tonnes", "A,3900"), "read as t;")[0] == 3900
    assert outcome(table("front,tonnes,by", "A,3900,KG"), "head it 'unit'")[0] == 3900


@pytest.mark.parametrize(
    ("lines", "unit"),
    [
        (["front,tonnes,unit", "A,1500,bcm"], "'bcm'"),
        (["front,tonnes,unit", "A,39,loads"], "'loads'"),
        (["front,tonnes,unit", "A,3,kt", "A,3,buckets"], "row 3.*'buckets'"),
        (["front,tonnage (m³)", "A,1500"], "'m³'"),
        (["front,tonnes", "A,3.9 kt"], "'3.9 kt'"),
    ],
)
def test_other_units_are_named(lines, unit):
    with pytest.raises(InputError, match=unit):
        advance(MINE, table(*lines))


@pytest.mark.parametrize(
    ("rows", "shifts", "warning"),
    [
        (["E2,A,mill,3900", "E1,B,mill,65000"], 1, "row 3, column tonnes (cell D3): has 65,000 t"),
        (["E2,A,mill,6000", "E2,B,mill,7000"], 1, "13,000 t with the shift's other rows"),
        (["E2,A,mill,6000", "E2,B,mill,7000"], 2, ""),
        (["E2,A,mill,9000"], 1, ""),
        ([",A,mill,65000"], 1, "all the excavators can dig 16,000 t"),
        (["E2,A,mill,3.9"], 1, "far less than one load"),
        (["E2,A,mill,980", *["E2,A,mill,98"] * 5], 1, "(cell D2): 980 t is more than a truck"),
    ],
)
def test_impossible_tonnes_are_named(rows, shifts, warning):
    hauled_t, *_ = outcome(table(HEADER, *rows), *filter(None, [warning]), shifts=shifts)
    assert hauled_t == sum(float(row.split(",")[-1]) for row in rows)


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    ("heading", "stamps", "shifts", "warning"),
    [
        ("date,shift", ["2027-01-04,3", "2027-01-05,1", "2027-01-05,2*"], 3, ""),
        ("date,shift", ["31/01/2027,2", "01/02/2027,1", "01/02/2027,2*"], 3, ""),
        ("date,shift", ["04/01/2027,2", "05/01/2027,1*"], 2, ""),
        ("date,shift", ["46391,2", "46392,1*"], 2, ""),
        ("date,shift", ["2027-01-04,2", "2027-01-07,1*"], 2, "no shift passes between shift 2 of"),
        ("date,shift", ["4 Jan 27,Day", "4 Jan 27,Night", "5 Jan 27,Day*"], 3, "night of 4 Jan"),
        ("date,shift", ["2027-01-04,57", "2027-01-05,57", "2027-01-05,58*"], 2, "its shift 57"),
        ("time,shift", ["2027-01-04 23:00,1", "2027-01-05 02:00,1*"], 1, ""),
        ("time,shift", ["2027-01-04 07:00,1", "2027-01-05 06:30,1*"], 2, ""),
        ("date,time,shift", ["2027-01-04,23:00,1", "2027-01-05,02:00,1*"], 1, ""),
        ("date,time,shift", ["2027-01-04,23:00,1", "2027-01-04,02:00,1*"], 1, ""),
        ("LOAD_TIME", ["2027-01-04 06:20", "2027-01-07 07:10*"], 1, "the days 2027-01-04 and"),
        ("LoadedAt", ["1/4/2027 11:20 AM", "1/4/2027 1:10 PM*"], 1, ""),
        ("when", ["2027-01-04 06:00", "2027-01-04 21:00*"], 1, "its rows cover 15 h"),
        ("timestamp", ["1799000000", "1799003600*"], 1, ""),
        (
            "shift date,loaded",
            ["2027-01-04 00:00,2027-01-04 07:00", "2027-01-04 00:00,2027-01-04 08:00*"],
            1,
            "",
        ),
        ("time", ["22:30", "23:50", "01:10*"], 1, ""),
        ("shift", ["270104001", "270104002", "270105001*"], 3, "is read as 3 shifts"),
        ("shift", ["2027010402", "2027010501*"], 2, "is read as 2 shifts"),
        ("LOAD_START_SHIFT_IDENT", ["1", "2*"], 2, ""),
        ("shift", ["41", "42", "51*"], 3, "3 shifts: 41, 42 and 51"),
        ("shift", ["S9", "S10*"], 2, "2 shifts: s9 and s10"),
    ],
)
def test_rows_are_put_in_the_order_of_time(heading, stamps, shifts, warning, step):
    path = timed(heading, *stamps[::step])
    assert outcome(path, *filter(None, [warning])) == (100 * len(stamps), shifts, "B")


def test_a_workbooks_dates_and_dates_that_are_typed_once():
    rows = [[datetime(2027, 2, 1), 1, "E2", "B", 100], [datetime(2027, 1, 31), 1, "E2", "A", 100]]
    path = save_book(Path(), {"s": [["date", "shift", "excavator", "front", "tonnes"], *rows]})
    assert outcome(path) == (200, 2, "B")
    assert outcome(timed("date,shift", "2027-01-04,1", ",2", "2027-01-05,1*")) == (300, 3, "B")


def test_an_end_that_the_order_leaves_open_is_named():
    for heading, stamps in (
        ("shift", "2* 2 1"),
        ("date,shift", "2027-01-05,1* 2027-01-05,1 2027-01-04,1"),
    ):
        assert outcome(timed(heading, *stamps.split()), "E2 is taken to end at")[:2] == (300, 2)


def test_shifts_that_come_round_without_dates_are_named():
    assert outcome(timed("shift", "1", "2*", "1"), "E2 is back in shift 1") == (300, 2, "B")


def test_day_and_month_are_never_guessed():
    with pytest.raises(InputError, match=r"'02/01/2027'.*'01/02/2027'.*which the month"):
        advance(MINE, timed("date", "01/02/2027", "02/01/2027"))


@pytest.mark.parametrize(
    ("heading", "cells", "warning"),
    [
        ("date", ["2027-01-04", "2027-01-34", "2027-01-04*"], "'2027-01-34' is not read as a date"),
        ("time", ["2027-01-04 06:00", "2027-01-04 06:00", "2027-01-04 07:00*"], "row 3: repeats"),
        ("time", ["early", "noon", "late*"], "the rows count in the order of the file"),
        ("status", ["ok", "VOID", "ok*"], "row 3 counts as hauled"),
        ("period", ["day", "day", "night*"], "head it 'shift'"),
    ],
)
def test_what_may_have_mattered_is_named(heading, cells, warning):
    assert outcome(timed(heading, *cells), warning) == (300, 1, "B")


def test_unread_rows_and_columns_of_names():
    path = table("E1,A,mill,700", "rig,front,destination,tonnes", "E2,B,mill,100")
    assert outcome(path, "head it 'excavator'", "row 1: looks like a haul") == (100, 1, "")


@pytest.mark.parametrize(
    "header",
    [
        "LOADING_UNIT_IDENT,HAULING_UNIT_IDENT,LOAD_LOCATION_SNAME,DUMP_LOCATION_SNAME,"
        "QUANTITY_REPORTING",
        "PrimaryMachineName,SecondaryMachineName,SourceLocationName,SinkLocationName,Payload",
        "Shovel No.,truck_id,origin_id,destination_code,Net weight (t)",
    ],
)
def test_a_dispatch_systems_headings(header):
    assert outcome(table(header, "E2,DT07,A,mill,98", "E2,DT03,A,mill,103")) == (201, 1, "A")


def test_numbers_without_a_heading_are_named_but_serial_numbers_are_not():
    path = table(",ticket,front,tonnes,", "0,46391,A,900,870")
    assert outcome(path, "the numbers under column E are")[0] == 900


def test_a_payload_beside_trips_is_not_the_rows_tonnes():
    assert outcome(table("front,trips,payload", "A,9,98"), "under 'payload'")[0] == 900


def a_plan():
    return Plan(
        status="feasible",
        scenario=Scenario(("E1", "E2"), 0),
        assignments=(Assignment("E2", "A"),),
        hauls=(Haul("A", "ore", "mill", "T100", 5),),
    )


def is_twice(mine):
    return sum("twice" in line for line in mine.warnings) == 1


@pytest.mark.parametrize("out", ["next", "next.xlsx"])
def test_the_same_actuals_are_known_again_in_any_form(out):
    first = table(f"date,{HEADER}", "2027-01-04,E2,A,mill,3900", "2027-01-04,E1,B,mill,700.25")
    assert not advance(MINE, first, out=out).warnings
    assert not advance(out, table(HEADER, "E2,A,mill,3800", name="b.csv"), out="later").warnings
    again = book(copy=["Origem,kt,dia", "b,0.7002,04/01/2027", "a,3.9,04/01/2027"])
    assert is_twice(advance(read_mine("later"), again))
    assert not is_twice(advance(out, table(Path(first).read_text().replace("-04", "-05"))))


def test_an_export_that_overlaps_the_last_one():
    rows = [f"shift,{HEADER}", "1,E2,A,mill,3900", "2,E2,A,mill,3900"]
    mine = advance(MINE, table(*rows[:2]))
    assert "the same hauls as those of shift 1;" in advance(mine, table(*rows)).warnings[0]
    assert not is_twice(advance(mine, table(rows[0], rows[2])))


def test_the_same_plan_is_known_again_but_a_like_one_for_the_next_shift_is_new():
    assert is_twice(advance(advance(MINE, a_plan()), a_plan()))
    mine = MINE
    for _ in range(50):
        mine = advance(mine, replace(a_plan(), mine=mine))
        assert not mine.warnings
    assert len(mine.advanced_by.split()) == 40
