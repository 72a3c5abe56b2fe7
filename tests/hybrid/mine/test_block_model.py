"""A block model as it is exported, and older mines with notes under the same headings."""

from dataclasses import replace

import pytest

from hybrid.mine.files import convert_mine, read_mine, source_of, write_empty_template, write_mine
from hybrid.plan.advance import advance
from tests.hybrid.mine.forms import SMALL, assert_converts, assert_one_fault, assert_one_warning

HEAD = "XC,YC,ZC,XINC,YINC,ZINC,DENSITY,CU_PCT,AU_GPT,pit"
ROWS = (
    "612005,7450005,-5,10,10,5,2.5,0.45,0.2,main",
    "612015,7450005,-5,10,10,5,2.7,0.1,0.1,main",
    "612025,7450005,-5,10,10,5,2.6,-99,-999,main",
)
FIRST = "Z-5_X612005_Y7450005"


def export(head=HEAD, rows=ROWS, cutoff="Cu >= 0.3", **more):
    return {
        "materials": " / ".join([head, *rows]),
        "settings": f"{SMALL['settings']} / reach_m,12 / cutoff,{cutoff}",
        "targets": "plant,quality,min / mill,Au,0.1",
        "cycles": "front,destination,truck,minutes / Main,mill,T90,14 / main,dump,T90,18",
    } | more


def edited(row, old, new):
    return [text.replace(old, new, 1) if at == row else text for at, text in enumerate(ROWS)]


def backwards(row):
    return ",".join(reversed(row.split(",")))


def with_columns(heads, *cells):
    return export(f"{HEAD},{heads}", [",".join(pair) for pair in zip(ROWS, cells, strict=True)])


def test_an_export_is_read_as_it_is(small):
    mine = read_mine(small(**export()))
    assert [(m.front, m.name, m.kind, m.tonnes, m.qualities) for m in mine.materials] == [
        (FIRST, "ore", "ore", 1250, {"Cu": 0.45, "Au": 0.2}),
        ("Z-5_X612015_Y7450005", "waste", "waste", 1350, {"Cu": 0.1, "Au": 0.1}),
        ("Z-5_X612025_Y7450005", "waste", "waste", 1300, {}),
    ]
    first = mine.materials[0]
    assert (first.x, first.y, first.z) == (612005, 7450005, -5)
    assert (mine.units, mine.warnings) == ({"Au": "g/t"}, ())
    assert mine.cycle_minutes(FIRST, "ore", "mill", "T90") == 14


def test_a_blank_among_tonnes_is_worked_out(small):
    mine = read_mine(small(**with_columns("tonnes", "", "700", "")))
    assert [m.tonnes for m in mine.materials] == [1250, 700, 1300]
    assert_one_fault(small(**with_columns("tonnes", "-99", "700", "")), "cell K2")


VULCAN = (
    "Variable descriptions:,,,,,,density,copper,gold,pit",
    "Variable types:,,,,,,float,float,float,name",
    "Variable defaults:,,,,,,0,-99,-99,main",
    "Model origin,612000,7450000,-100",
)
DESCRIBED = (
    "Easting,Northing,Elevation,size,size,size,Tonnage,Cu,Au,Rock type",
    "N,N,N,N,N,N,N,N,N,C",
    "-99,-99,-99,0,0,0,0,-99,-99,",
    "612000,7450000,-100",
)


@pytest.mark.parametrize(
    "tables",
    [
        export("centroid_x,centroid_y,centroid_z,dim_x,dim_y,dim_z,SG,cu,au_gt,pit", VULCAN + ROWS),
        export("EAST,NORTH,RL,_EAST,_NORTH,_RL,bulk_density,Cu (%),Au (g/t),PIT"),
        export("X,Y,Z,dX,dY,dZ,Density (t/m3),Cu_pct,Au g/t,pit", edited(2, "-99,-999", "-,-99.0")),
        export(rows=edited(2, "-99,-999", "\u221299,-999 g/t")),
        export(rows=edited(2, "-99,-999", "-9.90E+01,1.0E+30")),
        with_columns("MINED", "0", "0", "0"),
        export(rows=DESCRIBED + ROWS),
        export(backwards(HEAD), map(backwards, (*VULCAN[:3], *ROWS))),
        export(HEAD.replace("AU_GPT", "Au Gpt"), (",m,m,m,m,m,t/m3,%,,", *VULCAN, *ROWS)),
        export(HEAD.replace("XINC,YINC,ZINC", "vol"), [r.replace("10,10,5", "500") for r in ROWS]),
        export(cutoff="CU_PCT >= 0.3", targets="plant,quality,min / mill,AU_GPT,0.1"),
        export(cycles="pit,mill,dump / main,14,18", trucks="truck,payload_t,count / T90,90,8"),
        with_columns("BENCH,CLASS,TYPE,IX,NSR", "5,1,a,1,2.5", "5,2,b,2,-1.5", "5,1,a,3,-99"),
    ],
)
def test_other_packages_give_the_same_mine(small, tables):
    same = {name: tables[name] for name in tables if name == "trucks"}
    mine, plain = read_mine(small(**tables)), read_mine(small(**export(**same)))
    assert (mine, mine.warnings) == (plain, ())


def test_a_name_is_kept_as_text_and_a_kind_beats_the_cutoff(small):
    tables = with_columns("BLOCK_ID,kind,ROCK", "1-2,,ox", "B7,ore,", "8,,")
    rows = [(m.front, m.name, m.kind) for m in read_mine(small(**tables)).materials]
    assert rows == [("1-2", "ox", "ore"), ("B7", "ore", "ore"), ("8", "waste", "waste")]


@pytest.mark.parametrize(
    ("cutoff", "kinds"),
    [
        ("Cu < 0.3", "waste ore waste"),
        ("cu>0.45", "waste waste waste"),
        ("Cu \u2265 0.1% and Au >= 0.2 g/t", "ore waste waste"),
        ("Cu > 0.4 or Au <= 0.1", "ore ore waste"),
    ],
)
def test_cutoffs(small, cutoff, kinds):
    assert [m.kind for m in read_mine(small(**export(cutoff=cutoff))).materials] == kinds.split()


def test_a_block_that_begins_like_a_description_is_kept(small):
    tables = export(f"ROCK,{HEAD}", [f"Unit 3,{row}" for row in ROWS])
    assert [m.name for m in read_mine(small(**tables)).materials] == ["Unit 3"] * 3


def test_y_is_yttrium_beside_other_coordinates(small, tmp_path):
    path = small(**with_columns("Y", "0.01", "0.02", "0.03"))
    assert [(m.y, m.qualities["Y"]) for m in read_mine(path).materials][1] == (7450005, 0.02)
    assert_converts(path, tmp_path)


@pytest.mark.parametrize(
    "tables",
    [
        export(rows=edited(2, "2.6", "0")),
        export(rows=edited(2, "2.6", "-99")),
        with_columns("ROCK", "ox", "ox", "AIR"),
    ],
)
def test_air_is_left_out(small, tables):
    assert len(assert_one_warning(small(**tables), "row 4: is air").materials) == 2


@pytest.mark.parametrize(
    ("heading", "cause"),
    [("MINED_PCT", "all its tonnes"), ("Topo", "all its tonnes"), ("Tonnes (kt)", "from size")],
)
def test_what_would_change_the_tonnes_is_not_passed_over_in_silence(small, heading, cause):
    mine = assert_one_warning(small(**with_columns(heading, "1", "0.4", "0")), "cell K1", cause)
    assert mine == read_mine(small(**export()))


def test_the_pit_and_the_stockpile_that_an_export_lacks_are_added(small):
    tables = export(HEAD.removesuffix(",pit"), [row.removesuffix(",main") for row in ROWS])
    mine = read_mine(small(**tables, destinations=SMALL["destinations"] + " / rom,stockpile,"))
    assert [(m.pit, m.kind, m.tonnes) for m in mine.materials[2:]] == [
        ("Main", "waste", 1300),
        ("", "ore", 0),
    ]
    assert ["pit" in mine.warnings[0], "starts empty" in mine.warnings[1]] == [True, True]


@pytest.mark.parametrize(
    ("tables", "parts"),
    [
        (export(rows=edited(1, "612015", "612005")), ("row 3", "same place", "in row 2")),
        (export(rows=edited(0, "7450005", "")), ("row 2, column YC", "is blank")),
        (export(rows=edited(1, "612015,7450005,-5", ",,")), ("row 3", "needs its place")),
        (export(rows=edited(1, "7450005", "north")), ("row 3, column YC", "'north'")),
        (export(HEAD.replace("XC,YC,ZC", "X (ft),Y (ft),Z (ft)")), ("cell A1", "is in ft")),
        (export(HEAD.replace("DENSITY", "SG (lb/ft3)")), ("cell G1", "is in lb/ft3")),
        (export(HEAD.replace("ZC", "Q")), ("'z' is missing",)),
        (export(rows=edited(1, "10,10,5", "5,10,5")), ("row 3, column XINC", "Sub-blocks")),
        (export(rows=edited(1, "2.7", "2700")), ("row 3, column DENSITY", "0 to 25 t/m3")),
        (export(rows=edited(1, "2.7", "-99")), ("row 3, column DENSITY", "no density")),
        (export(HEAD.replace("DENSITY", "W")), ("'tonnes' is missing", "density")),
        (export(rows=edited(0, "0.2", "-99")), ("row 2, column AU_GPT", "has no Au")),
        (export(cutoff="Co >= 0.3"), ("row 6", "no material has the quality 'Co'")),
        (export(cutoff="0.3"), ("row 6", "as in Cu >= 0.3")),
        (export(cutoff="Cu > 3000 ppm"), ("row 6", "is in 'ppm'")),
        (export(cutoff=""), ("'kind' is missing", "cutoff")),
        (with_columns("entry", "yes", "ramp", ""), ("row 3, column entry", "'ramp'")),
    ],
)
def test_mistakes_are_named(small, tables, parts):
    assert_one_fault(small(**tables), *parts)


def test_what_is_written_reads_back_the_same_with_its_notes(small, tmp_path):
    path = small(**with_columns("ENTRY,IX,Remark", "Y,-99,wet", "0,2,", ",3,"))
    mine = read_mine(path)
    assert [m.entry for m in mine.materials] == [True, False, False]
    assert_converts(path, tmp_path)
    sheet = source_of(tmp_path / "b").sheets["materials"]
    assert [sheet.cells(at)[0] for at in sheet.others[-3:]] == ["2.5", "-99", "wet"]
    write_mine(mine, tmp_path / "plain")
    assert read_mine(tmp_path / "plain") == mine
    hauls = tmp_path / "hauls.csv"
    hauls.write_text(f"front,material,destination,truck,trips\n{FIRST},ore,mill,T90,13\n")
    after = advance(path, hauls, out=tmp_path / "next")
    assert after.materials[0].tonnes == 80 and read_mine(tmp_path / "next") == after


def noted(heads, *cells):
    rows = zip(SMALL["materials"].split(" / "), (heads, *cells), strict=True)
    return {"materials": " / ".join(map(",".join, rows))}


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        (noted("x,y,z", "1,2,3", "1,2,3"), "same place"),
        (noted("X,Y,Z", "1,2,3", "4,,6"), "is blank"),
        (noted("east,north,RL", "1,2,340-350", "4,5,6"), "'340-350'"),
        (noted("entry", "north ramp", ""), "neither yes nor no"),
    ],
)
def test_an_older_mines_notes_stay_notes(small, clean, tmp_path, tables, cause):
    assert assert_one_warning(small(**tables), cause, "for notes") == clean
    convert_mine(small(**tables), tmp_path / "copy")
    assert (copy := read_mine(tmp_path / "copy"), copy.warnings) == (clean, ())


def test_where_an_older_mines_notes_now_count_it_is_said(small, clean):
    mine = assert_one_warning(small(**noted("X,Y,Z", "1,2,3", "4,5,6")), "count as each front's")
    assert mine.materials[1] == replace(clean.materials[1], x=4, y=5, z=6)
    assert assert_one_warning(small(**noted("Entry", "yes", "")), "open face").materials[0].entry


def test_the_empty_template_offers_places_and_their_settings(tmp_path):
    write_empty_template(tmp_path)
    assert "x,y,z,entry" in (tmp_path / "materials.csv").read_text()
    assert "reach_m" in (tmp_path / "settings.csv").read_text()
