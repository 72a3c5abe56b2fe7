"""The columns, settings and table that release 1 lacked, and its mines with notes named so."""

import pytest

from hybrid.mine.files import convert_mine, read_mine, write_mine
from hybrid.mine.model import Outage
from tests.hybrid.mine.forms import (
    SMALL,
    assert_converts,
    assert_one_fault,
    assert_one_warning,
    read_quietly,
    save_folder,
    small_tables,
)

CALENDAR = "shift,last_shift,name,available_pct / 1,,e1,50 / 2,4,MILL,0"
OUTAGES = (Outage(1, "E1", 50), Outage(2, "mill", 0, 4))


def with_column(table, heading, *cells):
    rows = SMALL[table].split(" / ")
    return {table: " / ".join(map(",".join, zip(rows, (heading, *cells), strict=True)))}


@pytest.mark.parametrize(
    "headings",
    [
        ("mtbf_h,mttr_h,starts_at", "dig_after"),
        ("MTBF (h),MTTR,Frente atual", "Depois de"),
    ],
)
def test_they_are_read_and_converted(small, tmp_path, headings):
    path = small(
        **with_column("excavators", headings[0], "40,2.5,w1", ",,-"),
        **with_column("materials", headings[1], "w1", "-"),
        settings=SMALL["settings"] + " / move_minutes,20 min / Pit move time (min),1500",
        calendar=CALENDAR,
    )
    mine = read_quietly(path)
    first, second = mine.excavators
    assert (first.mtbf_h, first.mttr_h, first.starts_at, second.starts_at) == (40, 2.5, "W1", "")
    assert (mine.above, mine.calendar) == ({"F1": ("W1",)}, OUTAGES)
    assert (mine.move_minutes, mine.pit_move_minutes) == (20, 1500)
    assert_converts(path, tmp_path)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (with_column("excavators", "starts_at", "F9", ""), "unknown front 'F9'"),
        (with_column("excavators", "mtbf_h,mttr_h", "40,", ","), "needs mttr_h"),
        (with_column("trucks", "mtbf_h,mttr_h", "often,2", ","), "'often'"),
        (with_column("materials", "dig_after", "W1", "F1"), "loop"),
        ({"calendar": "shift,available_pct / 1,50"}, "'name' is missing"),
        ({"calendar": CALENDAR.replace("e1", "E9")}, "cell C2"),
        ({"calendar": CALENDAR.replace("available", "availble")}, "did you mean"),
    ],
)
def test_under_their_own_names_their_mistakes_are_named(small, change, cause):
    assert_one_fault(small(**change), cause)


@pytest.mark.mostly_slow(quick=2)
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (with_column("excavators", "starts_at", "06:00", "7:30"), "'06:00' is no front"),
        (with_column("excavators", "Starts at", "F1", "workshop"), "'workshop' is no front"),
        (with_column("excavators", "MTBF (h)", "40", "55"), "needed together"),
        (with_column("trucks", "mtbf_h", "40", ""), "needed together"),
        (with_column("trucks", "MTTR", "low", "high"), "'low' is no number"),
        (with_column("materials", "dig_after", "2024-05-01", ""), "is no front"),
        (with_column("materials", "Dig after", "blasting", ""), "is no front"),
        ({"calendar": "date,shift,name / 1 May,day,Crew A"}, "not read as the calendar"),
        ({"calendar": "May,June / dry,wet"}, "it is not read"),
    ],
)
def test_notes_under_such_a_name_still_open(small, clean, tmp_path, change, cause):
    assert assert_one_warning(small(**change), cause) == clean
    convert_mine(small(**change), tmp_path / "copy")
    assert read_quietly(tmp_path / "copy") == clean


def test_a_heading_near_theirs_is_only_warned_of(small, clean):
    path = small(**with_column("excavators", "Start", "day", "night"))
    assert assert_one_warning(path, "did you mean 'starts_at'") == clean


def test_a_dash_is_a_blank_unless_a_front_is_called_so(small):
    tables = {name: text.replace("W1", "NA") for name, text in SMALL.items()}
    rows = "excavator,rate_tph,starts_at,fleets / E1,1800,NA,All / E2,1500,n/a,-"
    mine = read_quietly(small(**tables | {"excavators": rows}))
    assert [(e.starts_at, e.trucks) for e in mine.excavators] == [("NA", ()), ("", ())]


def test_a_damaged_calendar_is_refused_but_a_page_of_prose_is_left_alone(tmp_path, clean):
    save_folder(tmp_path, small_tables())
    (tmp_path / "calendar.txt").write_text('"May is wet')
    write_mine(clean, tmp_path, overwrite=True)
    assert assert_one_warning(tmp_path, "calendar.txt", "it is not read") == clean
    assert (tmp_path / "calendar.txt").read_text() == '"May is wet'
    (tmp_path / "calendar.csv").write_text('shift,name,available_pct\n1,"E1,50')
    assert_one_fault(tmp_path, "calendar.csv", "never closed")


def test_a_calendar_in_other_words_needs_all_its_columns(small, clean):
    rows = "Turno,Turno final,Equipamento,Disponibilidade (%) / 1,,e1,50 / 2,4,MILL,0"
    assert read_quietly(small(Manutenção=rows)).calendar == OUTAGES
    assert read_quietly(small(maintenance="part,cost / tyre,9")) == clean


def test_a_folder_gets_a_calendar_only_to_hold_rows_or_to_replace_one(tmp_path, clean):
    write_mine(clean, tmp_path / "new")
    assert not (tmp_path / "new" / "calendar.csv").exists()
    for name in ("calendar", "maintenance"):
        folder = save_folder(tmp_path / name, small_tables(**{name: CALENDAR}))
        write_mine(clean, folder, overwrite=True)
        assert read_mine(folder) == clean
