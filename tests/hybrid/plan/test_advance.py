import csv
from pathlib import Path

import openpyxl
import pytest

from hybrid.api import write_reports
from hybrid.errors import InputError
from hybrid.mine.files import read_mine, write_mine
from hybrid.mine.model import Outage
from hybrid.plan.advance import advance
from tests.quarry import no_plan, plan_for, quarry
from tests.terraces import SHIFTS, schedule_for, terraces

HEADER = "excavator,front,material,destination,truck,trips,tonnes"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def tonnes(mine):
    return [material.tonnes for material in mine.materials]


def actual(*lines, mine=None, **more):
    Path("actual.csv").write_text("\n".join(lines) + "\n")
    return advance(mine or terraces(), "actual.csv", **more)


def edit(path, row, **cells):
    with open(path, newline="") as file:
        rows = list(csv.DictReader(file))
    rows[row].update(cells)
    with open(path, "w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


@pytest.mark.parametrize("done", ["week/schedule.json", "week/hauls.csv", "week/schedule.xlsx"])
@pytest.mark.parametrize("shifts", [1, 2])
def test_each_file_of_a_schedule_gives_the_mine_of_its_next_shift(done, shifts):
    schedule = schedule_for(terraces())
    write_reports(schedule, "week")
    mine = advance(terraces(), done, shifts=shifts)
    assert (mine, mine.warnings) == (schedule.shifts[shifts].mine, ())


def test_a_plan_is_one_shift_and_a_schedule_all_of_its_own():
    assert tonnes(advance(quarry(), plan_for(quarry()))) == [40, 1600, 700, 1000]
    end = advance(terraces(), schedule_for(terraces()))
    assert (tonnes(end), end.calendar) == ([50, 50, 4100, 200], ())


def test_shifts_without_hauls_pass_too():
    mine = terraces(calendar=[Outage(5, "E1", 0)])
    write_reports(schedule_for(mine, [{}, SHIFTS[0], {}]), "week")
    assert advance(mine, "week/hauls.csv").calendar == (Outage(2, "E1", 0),)


def test_weighed_tonnes_count_before_trips():
    mine = actual(HEADER, "e1,TOP,ore,rom,big,2,187.5", "E1,top,,rom,,1,", "E2,cap,,tip,,,612")
    assert (tonnes(mine), mine.warnings) == ([1462.5, 38, 5000, 487.5], ())
    assert mine.materials[3].qualities["Fe"] == pytest.approx((200 * 50 + 287.5 * 62) / 487.5)
    assert mine.calendar == (Outage(2, "E1", 0),)


@pytest.mark.parametrize(
    ("cells", "left_t"),
    [
        ({"trips": 8}, 750),
        ({"trips": 0}, 1550),
        ({"tonnes": 912.5}, 637.5),
        ({"tonnes": 900}, 650),
        ({"trips": 8, "tonnes": 790}, 760),
    ],
)
def test_in_our_own_table_the_column_that_was_edited_counts(cells, left_t):
    write_reports(schedule_for(terraces()), "week")
    edit("week/hauls.csv", 0, **cells)
    Path("week/schedule.json").unlink()
    mine = advance(terraces(), "week/hauls.csv", shifts=1)
    assert (tonnes(mine)[0], mine.warnings) == (left_t, ())


@pytest.mark.parametrize(
    ("row", "left_t", "warning"),
    [
        (
            "E1,cap,rock,tip,big,7,",
            [1750, 0, 5000, 200],
            "700 t were hauled, but there were 650 t; 0 t is left",
        ),
        ("E1,deep,ore,mill,big,1,", [1750, 650, 4900, 200], "deep was dug while"),
        ("E1,cap,rock,rom,big,1,", [1750, 550, 5000, 200], "rom does not gain it"),
        ("E9,top,ore,mill,big,1,", [1650, 650, 5000, 200], "no excavator 'E9'"),
        (",top,ore,mill,big,1,", [1650, 650, 5000, 200], "no excavator is named at top"),
        ("E1,top,ore,mill,big,9,1000", [750, 650, 5000, 200], "9 trips would be 900 t"),
        ("E1,top,ore,mill,big,9,0.91", [1749.09, 650, 5000, 200], "9 trips would be 900 t"),
    ],
)
def test_actuals_need_not_keep_the_rules(row, left_t, warning):
    mine = actual(HEADER, row)
    assert tonnes(mine) == left_t
    assert len(mine.warnings) == 1 and warning in mine.warnings[0]


def test_numbers_under_an_unknown_heading_are_not_dropped_in_silence():
    mine = actual(f"{HEADER},scale,notes", "E1,top,ore,mill,big,2,200,187,4")
    assert (tonnes(mine)[0], len(mine.warnings)) == (1550, 1)
    assert "the numbers under 'scale' are not read" in mine.warnings[0]


def test_an_overdrawn_pile_is_emptied_before_it_gains_what_was_tipped():
    mine = actual(HEADER, "E1,top,ore,rom,big,5,", "E2,rom,blend,mill,big,3,")
    assert (mine.materials[3].tonnes, mine.materials[3].qualities) == (500, {"Fe": 62})
    assert mine.warnings[0].endswith("0 t is left, and then 500 t are tipped on it")


def test_an_excavator_ends_at_the_front_of_its_last_row():
    rows = "E1,top,ore,mill,big,1,", "E1,cap,rock,tip,big,1,", "E2,rom,blend,mill,big,0,"
    assert [e.starts_at for e in actual(HEADER, *rows).excavators] == ["cap", ""]
    assert actual(HEADER, *rows, rows[0]).excavators[0].starts_at == "top"


@pytest.mark.parametrize(
    ("shifts", "asked", "passed", "warning"),
    [
        (["", ""], None, 1, ""),
        (["", ""], 2, 2, ""),
        (["2", "1"], None, 2, ""),
        (["1", "3"], None, 3, "no rows for shift 2"),
        (["57", "58"], None, 2, "its shift 57 is taken for the mine's next"),
        (["Day", "Night"], None, 2, "2 shifts: day and night"),
        (["Night", "night"], None, 1, ""),
    ],
)
def test_the_calendar_moves_on_by_the_shifts_in_the_table(shifts, asked, passed, warning):
    rows = (f"{shift},E1,top,mill,100" for shift in shifts)
    before = terraces(calendar=[Outage(9, "E1", 0)])
    mine = actual("shift,excavator,front,destination,tonnes", *rows, mine=before, shifts=asked)
    assert (tonnes(mine)[0], mine.calendar[0].shift) == (1550, 9 - passed)
    assert [warning in line for line in mine.warnings] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("lines", "fault"),
    [
        ([HEADER, "E1,tpo,ore,mill,big,1,"], r"row 2, column front .*did you mean 'top'"),
        ([HEADER, "E1,top,rock,mill,big,1,"], "top has no material 'rock'"),
        ([HEADER, "E1,top,ore,rum,big,1,"], "no destination 'rum'"),
        ([HEADER, "E1,top,ore,mill,huge,1,"], "no truck 'huge'"),
        ([HEADER, "E1,top,ore,mill,big,,"], "column trips .*is blank"),
        ([HEADER, "E1,top,ore,mill,big,-1,"], "column trips .*but is -1"),
        (["front,tonnes", "top,100"], "'destination' is missing"),
        (["front,destination", "top,mill"], "needs the column 'trips' or 'tonnes'"),
        (["front,material,kind,tonnes", "top,ore,ore,100"], "looks like a table of materials"),
    ],
)
def test_a_table_that_cannot_be_followed_is_refused(lines, fault):
    with pytest.raises(InputError, match=fault):
        actual(*lines)


@pytest.mark.parametrize(
    ("done", "shifts", "fault"),
    [
        (schedule_for(terraces()), 4, "shifts: 4 are asked for"),
        (schedule_for(terraces()), 0, "shifts: expected a whole number"),
        (no_plan(terraces()), None, "no plan in it"),
        (plan_for(quarry()), None, "no front 'F1'"),
        ([], None, "expected a plan"),
    ],
)
def test_what_was_not_done_here_is_refused(done, shifts, fault):
    with pytest.raises(InputError, match=fault):
        advance(terraces(), done, shifts=shifts)


def test_advancing_twice_by_the_same_shift_warns():
    schedule = schedule_for(terraces())
    for done in (schedule, schedule.shifts[0]):
        again = advance(advance(terraces(), done, shifts=1), done, shifts=1)
        assert "taken out twice" in again.warnings[0]


def test_the_rows_of_a_later_shift_advance_the_mine_of_that_day():
    schedule = schedule_for(terraces())
    write_reports(schedule, "week")
    header, *rows = Path("week/hauls.csv").read_text().splitlines()
    Path("week/hauls.csv").write_text("\n".join([header, *(r for r in rows if r[0] == "2")]))
    mine = advance(schedule.shifts[1].mine, "week/hauls.csv")
    assert (mine, "twice" in str(mine.warnings)) == (schedule.shifts[2].mine, False)
    assert "twice" in str(advance(mine, "week/hauls.csv").warnings)


@pytest.mark.parametrize("out", ["next", "next.xlsx"])
def test_notes_stay_with_their_rows_and_the_source_stays(out):
    write_mine(terraces(), "mine")
    Path("mine/calendar.csv").write_text(
        "shift,name,available_pct,notes\n1,big,90,tyres\n3,E1,0,service\n"
    )
    Path("mine/trucks.csv").write_text("truck,payload_t,count,remarks\nbig,100,5,leased\n")
    before = {path: path.read_bytes() for path in Path("mine").iterdir()}
    new = advance("mine", schedule_for(read_mine("mine")), shifts=1, out=out)
    assert read_mine(out) == new
    advance(out, schedule_for(new, [{}]), out="later")
    assert Path("later/calendar.csv").read_text().splitlines()[1:] == ["1,,E1,0,service"]
    assert Path("later/trucks.csv").read_text().endswith(",leased\n")
    for same in ("mine/../mine", "mine/new/.."):
        with pytest.raises(InputError, match="is what is being read"):
            advance("mine", schedule_for(terraces()), out=same, overwrite=True)
    with pytest.raises(InputError, match="already exists"):
        advance("mine", schedule_for(terraces()), out=out)
    assert {path: path.read_bytes() for path in Path("mine").iterdir()} == before


def test_what_a_workbook_loses_is_named():
    write_mine(terraces(), "mine.xlsx")
    book = openpyxl.load_workbook("mine.xlsx")
    book["notes"].append(["ask the surveyor about cap"])
    book.save("mine.xlsx")
    new = advance("mine.xlsx", schedule_for(terraces()), out="next.xlsx")
    assert ["notes" in line for line in new.warnings] == [True]
