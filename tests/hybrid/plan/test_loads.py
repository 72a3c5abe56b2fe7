"""A fleet management system's export of loads, on the mine's clock."""

import random
from dataclasses import replace
from datetime import datetime, time, timedelta
from pathlib import Path

import pytest

from hybrid import advance
from hybrid.errors import InputError
from hybrid.mine.model import Fleet, Material
from hybrid.plan.model import Hauled
from hybrid.plan.replan import replan_of
from tests.hybrid.mine.forms import save_book
from tests.hybrid.plan.test_actuals import HEADER, table
from tests.hybrid.plan.test_actuals import MINE as UNDATED

START = datetime(2027, 1, 4, 6)
MINE = replace(UNDATED, start=START)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def loads(first_h, last_h, front="A", form="%Y-%m-%d %H:%M"):
    """E2 loads 100 t every 20 minutes, in these hours from the start."""
    moments = (START + timedelta(minutes=m) for m in range(60 * first_h + 5, 60 * last_h, 20))
    return [f"{moment:{form}},E2,{front},mill,100" for moment in moments]


def export(*rows, heading="time"):
    return table(f"{heading},{HEADER}", *rows)


def outcome(path, *warnings, mine=MINE, **more):
    """The tonnes, the hours that pass and where E2 ended, given just these warnings."""
    new = advance(mine, path, **more)
    assert len(new.warnings) == len(warnings), new.warnings
    assert all(a in b for a, b in zip(warnings, new.warnings, strict=True)), new.warnings
    hours = new.start and (new.start - mine.start) / timedelta(hours=1)
    return 270_000 - sum(m.tonnes for m in new.materials), hours, new.excavators[1].starts_at


@pytest.mark.parametrize("order", ["oldest", "newest", "any"])
@pytest.mark.parametrize(
    ("heading", "form", "warnings"),
    [
        ("time", "%Y-%m-%dT%H:%M:%S", []),
        ("LOAD_TIME", "%d %b %Y %I:%M %p", []),
        ("time", "%d/%m/%Y %H:%M", ["January 2027, going by 'start'"]),
        ("date,time", "%m/%d/%Y,%H:%M", ["January 2027, going by 'start'"]),
        ("date,time", "%Y%m%d,%H%M", []),
    ],
)
def test_the_time_gives_the_shift_and_the_last_front(order, heading, form, warnings):
    rows = [*loads(-3, 20, "A", form), *loads(20, 24, "B", form)]
    rows = {"oldest": rows, "newest": rows[::-1], "any": random.Random(1).sample(rows, len(rows))}
    path = export(*rows[order], heading=heading)
    assert outcome(path, *warnings, "9 loads from before") == (7200, 24, "B")


def test_a_workbooks_times_with_one_at_midnight():
    moments = (START + timedelta(minutes=20 * n) for n in range(72))
    rows = [["time", "excavator", "front", "tonnes"], *([m, "E2", "A", 100] for m in moments)]
    assert outcome(save_book(Path(), {"loads": rows})) == (7200, 24, "A")


def test_times_without_dates_are_of_the_day_of_start():
    night = replace(MINE, start=START + timedelta(hours=16))
    path = export(*loads(15, 20, "A", "%H:%M"), *loads(20, 24, "B", "%H:%M"))
    assert outcome(path, "3 loads from before", mine=night) == (2400, 8, "B")


@pytest.mark.parametrize(
    ("heading", "form", "warnings"),
    [
        ("shift date,time", "2027-01-04,%H:%M", ["this row is of Tue 5 Jan 2027 00:05"]),
        ("date,shift,time", "2027-01-04,night,%H:%M", []),
        ("shift date,shift,time", "%Y-%m-%d,night,%H:%M", []),
    ],
)
def test_the_small_hours_may_bear_the_date_of_their_shift(heading, form, warnings):
    night = replace(MINE, start=START + timedelta(hours=16))
    path = export(*loads(16, 20, "A", form), *loads(20, 24, "B", form), heading=heading)
    assert outcome(path, *warnings, mine=night) == (2400, 8, "B")


def test_the_time_of_loading_counts_before_that_of_tipping():
    rows = (f"2027-01-04 14:{n:02},2027-01-04 13:{n:02},E2,A,mill,100" for n in range(40, 59, 6))
    assert outcome(export(*rows, heading="dump time,load time")) == (400, 8, "A")


def test_loads_between_two_days_belong_to_the_shift_before():
    mine = replace(MINE, shifts_per_day=2)
    assert outcome(export(*loads(0, 17), *loads(24, 32)), mine=mine) == (7500, 32, "A")


BAD = {
    "2027-01-04 13:50,E2,B,mill,": "column tonnes (cell E2): is blank",
    "2027-01-04 13:50,E2,B,mill,0": "is 0",
    "2027-01-04 13:50,E2,B,mill,-1": "but is -1",
    "2027-01-04 13:50,E2,B,mill,ERR": "got 'ERR'",
    "2027-01-04 13:50,E2,B,mill,65500": "65,500 t is more than a truck carries",
    "2027-01-04 13:50,E2,UNKNOWN,mill,100": "no front 'UNKNOWN'",
    "2027-01-04 13:50,E2,,mill,100": "column front (cell C2): is blank",
    "2027-01-04 13:50,E2,B,road,100": "no destination 'road'",
    ",E2,B,mill,100": "column time (cell A2): is blank",
    "1900-01-00,E2,B,mill,100": "'1900-01-00' is no date",
    "2028-01-04 13:50,E2,B,mill,100": "365 days after the other loads",
}


@pytest.mark.parametrize(("row", "cause"), BAD.items())
def test_a_bad_load_is_named_and_left_out(row, cause):
    assert outcome(export(row, *loads(0, 8)), cause) == (2400, 8, "A")


def test_bad_loads_are_left_out_without_start_too():
    path = export("2027-01-04 13:50,E2,B,mill,65500", *loads(0, 8))
    assert outcome(path, "the load is left out", mine=UNDATED) == (2400, None, "A")


def test_many_bad_loads_are_refused_unless_they_were_counted_before():
    with pytest.raises(InputError, match=r"(?s)6 of its 24 loads .*no front 'C'.*1 more row"):
        advance(MINE, export(*loads(0, 6), *loads(6, 8, "C")))
    assert outcome(export(*loads(-8, 0, "C"), *loads(0, 8)), "24 loads")[0] == 2400
    path = export(*loads(0, 64), *loads(0, 3, "C"))
    assert outcome(path, *["no front 'C'"] * 5, "4 more loads left out")[0] == 19_200


def test_a_column_that_only_some_loads_need_is_still_needed():
    mine = replace(MINE, materials=[*MINE.materials, Material("B", "rock", "waste", 500)])
    with pytest.raises(InputError, match="the column 'material' is missing"):
        advance(mine, export(*loads(0, 7), *loads(7, 8, "B")))


def test_a_shift_that_has_hardly_begun_waits_for_the_next_export():
    path = export(*loads(0, 16), *loads(16, 17, "B"))
    assert outcome(path, "its 300 t are left for the next export") == (4800, 16, "A")
    assert outcome(path, "is taken to be over", shifts=3) == (5100, 24, "B")
    assert outcome(path, shifts=1) == (2400, 8, "A")
    first, whole = advance(MINE, path), export(*loads(0, 16), *loads(16, 24, "B"))
    assert advance(first, whole) == advance(MINE, whole)


def test_any_other_shift_that_is_cut_short_passes_with_a_warning():
    assert outcome(export(*loads(0, 14)), "5.8 h into its shift 2") == (4200, 16, "A")
    assert outcome(export(*loads(0, 1)), "taken to be over") == (300, 8, "A")


def test_shifts_without_loads_pass_with_a_warning():
    path = export(*loads(8, 16), *loads(24, 32))
    assert outcome(path, "nothing for shift 1 and 3, from Mon 4 Jan 2027 06:00") == (4800, 32, "A")
    with pytest.raises(InputError, match="shifts after the setting 'start'"):
        advance(replace(MINE, start=START.replace(year=2007)), path)


def test_with_nothing_new_no_shift_passes():
    assert outcome(export(*loads(-8, 0)), "counted already", "no shift passes") == (0, 0, "")
    Path("void.csv").write_bytes(b"")
    for path in (export(), "void.csv"):
        assert outcome(path, "has no rows", "no shift passes") == (0, 0, "")
        assert outcome(path, "has no rows", "nothing for shift 1", shifts=1) == (0, 8, "")


def test_a_report_by_day_and_shift_loses_the_days_before_start():
    rows = [f"2027-01-0{day},{shift},E2,A,mill,1000" for day in (3, 4) for shift in (1, 2, 3)]
    assert outcome(export(*rows, heading="date,shift"), "3 rows from") == (3000, 24, "A")
    assert outcome(export(*rows[4:], heading="date,shift"), "of the mine's next shift")[1] == 16


def test_day_and_month_that_start_does_not_tell_are_refused():
    with pytest.raises(InputError, match=r"cell A2.*may be 6 July or 7 June"):
        advance(MINE, export("06/07/2027 07:00,E2,A,mill,100"))


def test_the_running_shift():
    now = replan_of(MINE, export(*loads(0, 10), *loads(10, 11, "B"), *loads(11, 12)))
    assert (len(now.actual.earlier), now.actual.shift_start.hour, now.warnings) == (1, 14, ())
    assert now.actual.at == datetime(2027, 1, 4, 17, 45) and now.mine.materials[0].tonnes == 87_600
    assert now.actual.hauled == (
        Hauled("E2", "B", "ore", "mill", "T100", 3, 300),
        Hauled("E2", "A", "ore", "mill", "T100", 9, 900),
    )


@pytest.mark.parametrize(
    ("at", "passed", "minute", "hauled_t"),
    [
        ("11:00", 0, 300, 1500),
        (time(9), 0, 180, 900),
        ("2 pm", 1, 0, 0),
        (datetime(2027, 1, 4, 23), 2, 60, 0),
        ("4 Jan 2027 06:00", 0, 0, 0),
    ],
)
def test_the_running_shift_at_a_moment(at, passed, minute, hauled_t):
    now = replan_of(MINE, export(*loads(0, 6)), at).actual
    assert (len(now.earlier), now.at - now.shift_start) == (passed, timedelta(minutes=minute))
    assert sum(each.tonnes for each in now.hauled) == hauled_t


def test_the_running_shift_of_an_empty_export_or_of_totals():
    assert replan_of(MINE, []).actual.at == START
    assert replan_of(MINE, export(), "13:00").actual.at.hour == 13
    now = replan_of(MINE, table(HEADER, "E2,A,mill,1490"), "11:00").actual
    assert (now.at.hour, now.hauled[0][-2:]) == (11, (15, 1490))


@pytest.mark.parametrize(
    ("mine", "rows", "at", "fault"),
    [
        (UNDATED, loads(0, 1), None, "the setting 'start'"),
        (MINE, loads(0, 1), "soon", "at: expected a time"),
        (MINE, loads(0, 1), "05:00", "is before the mine's start"),
        (MINE, [",E2,A,mill,100"], None, "at: is needed"),
        (MINE, [",E2,A,mill,100"], "15:00", "at: is in shift 2"),
    ],
)
def test_a_moment_that_cannot_be_told_is_refused(mine, rows, at, fault):
    with pytest.raises(InputError, match=fault):
        replan_of(mine, export(*rows), at)


def test_rows_from_python_and_the_fleets_of_single_trucks():
    materials = [*MINE.materials, Material("12", "ore", "ore", 9000)]
    mine = replace(MINE, trucks=[*MINE.trucks, Fleet("T220", 220, 4)], materials=materials)
    trucks = ("DT7", 140), ("DT7", 240), ("DT8", 110), ("t220-3", 120), ("T100", float("nan"))
    rows = [{"time": START, "front": 12, "truck": name, "tonnes": t} for name, t in trucks]
    now = replan_of(mine, rows)
    assert {each.truck: each.tonnes for each in now.actual.hauled} == {"T100": 110, "T220": 500}
    assert now.warnings == (
        "actual, row 6, column tonnes (cell D6): is blank; the load is left out",
    )
    with pytest.raises(InputError, match="a mapping for each row"):
        replan_of(mine, [3])
