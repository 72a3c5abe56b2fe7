"""Roads and speeds as planners type them, their slips, and older mines with notes named so."""

import json
from dataclasses import replace
from datetime import time

import pytest

from hybrid import InputError, Road, read_mine, write_mine
from hybrid.cli import main
from hybrid.mine.files import convert_mine
from hybrid.mine.warnings import mine_warnings
from tests.hybrid.mine.forms import (
    SMALL,
    assert_converts,
    assert_one_fault,
    assert_one_warning,
    read_quietly,
    save_book,
    save_folder,
    small_tables,
)

ROWS = "F1,top,400,10,, / W1,top,300,-5,, / top,mill,1200,0,40, / top,dump,800,,,"
ROADS = f"from,to,length_m,grade_pct,limit_kmh,one_way / {ROWS}"
T90 = "T90,-10,25,35 / T90,0,45,55 / T90,10,12,28"
SPEEDS = f"truck,grade_pct,loaded_kmh,empty_kmh / {T90} / {T90.replace('T90', 'CAT 777')}"
TRUCKS = "truck,payload_t,count,fixed_min / T90,90,8,4.5 / CAT 777,100,4,5"
BY_ROAD = {"cycles": None, "roads": ROADS, "speeds": SPEEDS, "trucks": TRUCKS}


@pytest.fixture
def saved(tmp_path):
    return lambda **changes: save_folder(tmp_path / "mine", small_tables(**BY_ROAD | changes))


def roads(old, new):
    assert old in ROADS
    return {"roads": ROADS.replace(old, new)}


@pytest.mark.mostly_slow
def test_a_mine_needs_no_cycles(small, tmp_path):
    mine = read_quietly(path := small(**BY_ROAD))
    expected = 4.5 + 60 * (0.4 / 12 + 0.4 / 35 + 2 * 1.2 / 40)
    assert mine.cycle_minutes("F1", "rich", "mill", "T90") == pytest.approx(expected)
    assert not [line for line in mine_warnings(mine) if not line.startswith("targets")]
    assert_converts(path, tmp_path)


@pytest.mark.parametrize(
    "change",
    [
        {"roads": f"Origin,Destination,Distance (m),Gradient (%),Speed limit,One way / {ROWS}"},
        {"roads": None, "Estradas": f"Origem,Destino,Extensão,Rampa,Limite,Mão única / {ROWS}"},
        roads("F1,top,400,10,, / W1,top", "f1,top,400 m,10%,-,no / w1,TOP"),
        {"speeds": SPEEDS.replace("grade_pct,loaded_kmh,empty_kmh", "Grade,Loaded (km/h),Empty")},
        {"trucks": TRUCKS.replace("4.5", "4:30").replace("fixed_min", "Fixed time (mm:ss)")},
        {"loads": "a,b / 1,2"},
    ],
)
def test_other_forms_read_alike(saved, tmp_path, change):
    plain = read_mine(save_folder(tmp_path / "plain", small_tables(**BY_ROAD)))
    assert read_quietly(saved(**change)) == plain


@pytest.mark.parametrize(
    ("change", "parts"),
    [
        (roads("400,10", "400,1:10"), ("cell D2", "in percent it is 10")),
        (roads("300,-5", "300,-1 in 12.5"), ("cell D3", "in percent it is -8")),
        ({"roads": "from,to,length_m,slope / F1,mill,400,steep"}, ("cell D2", "'steep'")),
        (roads("1200", "1.2 km"), ("cell C4", "is not in m")),
        (roads("length_m", "length_km"), ("cell C1", "is in km; give it in m")),
        (roads("grade_pct", "Grade (°)"), ("cell D1", "is in °")),
        (roads("limit_kmh", "limit_mph"), ("cell E1", "is in mph")),
        (roads("800,,,", "800,,,maybe"), ("cell F5", "expected yes or a blank")),
        (roads("top,dump", "top,Top"), ("cell B5", "begins and ends at 'top'")),
        ({"roads": f"{ROADS} / F1,top,400,10,,"}, ("cell B6", "duplicate of row 2")),
        ({"speeds": f"{SPEEDS} / T90,0,40,50"}, ("cell B8", "grade_pct 0 is a duplicate of row 3")),
        ({"speeds": f"{SPEEDS} / T9O,5,40,50"}, ("cell A8", "did you mean 'T90'")),
        ({"speeds": f"{SPEEDS} / T90,5,0,50"}, ("cell C8", "at least 0.1")),
        ({"speeds": None}, ("roads.csv: needs rows in the table speeds",)),
        ({"speeds": "truck,grade_pct,loaded_kmh / T90,0,40"}, ("'empty_kmh' is missing",)),
        ({"roads": "from,to / F1,mill"}, ("'length_m' is missing",)),
        (
            {"roads": "from,to,length_m"},
            ("cycles.csv is missing, and roads has no rows",),
        ),
        ({"trucks": TRUCKS.replace("4.5", "soon")}, ("cell D2", "'soon'")),
        (roads("400,", "far,") | {"cycles": SMALL["cycles"]}, ("cell C2", "'far'")),
    ],
)
def test_a_fault_names_its_cell(saved, change, parts):
    assert_one_fault(saved(**change), *parts)


def test_a_ratio_that_a_spreadsheet_took_for_a_time(tmp_path):
    tables = small_tables(**BY_ROAD)
    tables["roads"][1][3] = time(1, 10)
    assert_one_fault(save_book(tmp_path, tables), "cell D2", "in percent it is 10")


def more(rows):
    return {"roads": f"{ROADS} / {rows}"}


@pytest.mark.parametrize(
    ("change", "parts"),
    [
        (more("top,workshop,90"), ("cell B6", "'workshop' leads nowhere")),
        (more("W1,mil,900"), ("cell B6", "leads nowhere", "did you mean 'mill'")),
        (more("top,F-1,90 / F-1,mill,90"), ("cell B6", "for a junction (did you mean 'F1'")),
        (more("top,F1,400,10"), ("cell B6", "differs from an earlier one")),
        (roads("1200", "1.2"), ("cell C4", "if it is in km, write 1200")),
        (
            {"roads": "from,to,length_m,grade_pct / F1,mill,2,3 / W1,dump,1,0"},
            ("cell C2", "no road is longer; if it is in km, write 2000"),
        ),
        (roads("10,, / W1,top,300,-5", "0.1,, / W1,top,300,0"), ("cell D2", "fraction, write 10")),
        (roads("400,10", "400,12"), ("cell D2", "12% is beyond the speeds of T90, CAT 777")),
        (
            {"speeds": SPEEDS.replace("T90,-10", "T90,-8")},
            ("cell D2", "-10% on the way back is beyond the speeds of T90, so their row for -8%"),
        ),
        ({"roads": "from,to,length_m / F1,mill,900 / W1,dump,900"}, ("every road is level",)),
        ({"speeds": SPEEDS.partition(" / CAT")[0]}, ("cell A3", "'CAT 777' has no speeds")),
        ({"trucks": TRUCKS.replace("4.5", "")}, ("cell D2", "leave out loading")),
        ({"trucks": TRUCKS.replace("4.5", "1")}, ("cell D2", "shorter than the 3 that loading")),
        ({"trucks": TRUCKS.replace("4.5", "270")}, ("cell D2", "if it is in seconds")),
        (
            {
                "materials": SMALL["materials"]
                + " / F2,a,ore,900,60 / F3,a,ore,900,60 / F4,a,ore,0,1"
            },
            ("cell A4", "no road leads from 'F2' to a destination and back, nor from 1 more"),
        ),
        (
            {"destinations": SMALL["destinations"] + " / north,dump,"},
            ("cell A4", "no road leads from a front to 'north'"),
        ),
    ],
)
def test_a_warning_names_its_cell_once(saved, change, parts):
    mine = assert_one_warning(saved(**change), *parts)
    assert sum(parts[-1] in line for line in mine_warnings(mine)) == 1


def test_a_one_way_road_with_no_way_back(saved):
    road, place = read_mine(saved(**roads("40,", "40,yes"))).warnings
    assert "cell F4" in road and "no way back" in road and "from a front to 'mill'" in place
    assert read_quietly(saved(roads=ROADS.replace("40,", "40,yes") + " / mill,top,900,,,yes"))


def test_what_cycles_serve_needs_no_road(saved):
    read_quietly(saved(cycles=SMALL["cycles"], roads="from,to,length_m,grade_pct / F1,mill,900,2"))


def test_a_block_that_joins_the_roads_in_another_pit(saved):
    materials = "front,pit,material,kind,tonnes,Fe,x,y,z / F1,a,rich,ore,9000,63,0,0,5"
    materials += " / W1,a,rock,waste,900,,9,0,5 / W2,b,rock,waste,900,,2009,0,5"
    path = saved(materials=materials, settings=SMALL["settings"] + " / fronts_per_shift,2")
    assert_one_warning(path, "cell A4", "in another pit, by a straight line of 2,000 m to 'W1'")


def test_a_mine_built_in_python_is_judged_alike(saved):
    mine = read_mine(saved())
    astray = replace(mine, roads=[*mine.roads, Road("top", "Mill", 90)])
    assert mine_warnings(astray)[0].startswith("roads[4] ('top', 'Mill'), to: 'Mill' leads nowhere")
    with pytest.raises(InputError, match="one_way: expected True or False, got 'no'"):
        replace(mine, roads=[Road("F1", "mill", 90, one_way="no")])


@pytest.mark.parametrize(
    "notes",
    [
        {"roads": "road,state / ramp,wet"},
        {"roads": ROADS},
        {"roads": 'from,to,length_m / "F1,mill,9'},
        {"roads": ROADS.replace("1200", "1.2 km"), "speeds": SPEEDS},
        {"roads": ROADS.replace("length_m", "length_km"), "speeds": SPEEDS},
        {"speeds": SPEEDS.replace("T90", "old trucks")},
        {"speeds": "truck,top speed / T90,60"},
    ],
)
def test_an_older_mine_with_such_tables_of_notes_opens(tmp_path, clean, notes):
    save_folder(tmp_path, small_tables())
    for name, text in notes.items():
        (tmp_path / f"{name}.csv").write_text(text.replace(" / ", "\n"))
    assert assert_one_warning(tmp_path, next(iter(notes))) == clean
    if '"' not in str(notes.values()):
        write_mine(clean, tmp_path, overwrite=True)
        for name, text in notes.items():
            assert (tmp_path / f"{name}.csv").read_text() == text.replace(" / ", "\n")


def test_roads_that_counted_are_emptied_by_a_mine_without_any(saved, clean):
    write_mine(clean, path := saved(), overwrite=True)
    assert read_mine(path) == clean


@pytest.mark.parametrize("note", ["ask Jo", "-3", "3:30"])
def test_an_older_mine_with_notes_under_fixed_min_opens(tmp_path, clean, note):
    path = save_folder(tmp_path / "mine", small_tables(trucks=TRUCKS.replace("4.5", note)))
    assert assert_one_warning(path, "cell D1", "is taken for notes") == clean
    convert_mine(path, tmp_path / "copy")
    assert read_quietly(tmp_path / "copy") == clean
    assert note in (tmp_path / "copy" / "trucks.csv").read_text()


def test_fixed_min_without_roads_says_that_it_does_not_count(small):
    assert_one_warning(small(trucks=TRUCKS), "cell D2", "is not added to cycles")


def test_check_shows_the_cycles(saved, capsys):
    materials = SMALL["materials"] + " / top,rock,waste,900,"
    path = saved(materials=materials)
    assert main(["check", str(path)]) == 0
    text = capsys.readouterr().out
    assert "To mill by T90: 10.8 from F1\n" in text
    assert "To dump by T90: 6.4 from top, to 7.4 from W1\n" in text
    main(["check", str(path), "--json"])
    assert json.loads(capsys.readouterr().out)["cycle_ranges"][0]["longest_from"] == "F1"
