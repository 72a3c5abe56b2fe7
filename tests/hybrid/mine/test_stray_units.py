"""Units and names that stand where they could be lost, or be taken for something else."""

from dataclasses import replace

import pytest

from hybrid.mine.files import read_mine
from hybrid.mine.warnings import mine_warnings
from tests.hybrid.mine.forms import (
    SMALL,
    assert_converts,
    assert_one_fault,
    assert_one_warning,
    faults_of,
    read_quietly,
)

DRY = f"{SMALL['settings']} / grade_basis,dry"


def assays(headings, values, target):
    rows = f"F1,rich,ore,9000,{values} / W1,rock,waste,20000"
    return {
        "materials": f"front,material,kind,tonnes,{headings} / {rows}",
        "targets": f"plant,quality,max / mill,{target}",
    }


@pytest.mark.parametrize("remark", ["XRF", "air dried", "base seca", "as-received", "% Davis"])
def test_a_remark_in_brackets_leaves_a_percentage(small, remark):
    mine = read_mine(small(**assays(f"Fe ({remark})", 55, f"Fe ({remark}),60")))
    assert (mine.units, mine.targets[0].quality, mine_warnings(mine)) == ({}, "Fe", [])


@pytest.mark.parametrize("heading", ["Moisture (as received)", "H2O (%)"])
def test_other_headings_of_moisture(small, heading):
    mine = read_mine(small(settings=DRY, **assays(f"Ni,{heading}", "2,30", "Ni,3")))
    assert (mine.materials[0].qualities[mine.moisture], mine_warnings(mine)) == (30, [])


@pytest.mark.parametrize(
    ("tables", "advice"),
    [
        (assays("Fe (Davis)", 55, "Fe,60"), "head it Fe (% Davis)"),
        (assays("Au_g_t", 1, "Au_g_t,2"), "head it Au (g/t)"),
        (assays("Silica modulus", 2, "Silica modulus,3"), "such as SiO2/(Al2O3+Fe2O3)"),
        (assays("SiO2,SiO2/Mg", "40,2", "SiO2/Mg,3"), "no column is headed Mg"),
        (assays("Ni,moisture", "2,0.3", "Ni,3") | {"settings": DRY}, "fraction, write 30"),
    ],
)
def test_a_doubtful_reading_is_named(small, tables, advice):
    (warning,) = mine_warnings(read_mine(small(**tables)))
    assert advice in warning


def test_strontium_is_no_silica_ratio(small):
    assert mine_warnings(read_mine(small(**assays("Sr", 0.1, "Sr,0.2")))) == []


def test_the_ounces_of_a_block_are_notes_beside_its_grade(small, tmp_path):
    path = small(**assays("Au (oz),Au (g/t)", "900,3.1", "Au,4"))
    mine = read_quietly(path)
    assert (mine.units, mine.materials[0].qualities) == ({"Au": "g/t"}, {"Au": 3.1})
    assert_converts(path, tmp_path)


def test_one_quality_on_two_bases_is_refused_only_if_a_target_uses_it(small, tmp_path):
    columns = "S,Ash (ar),Ash (db)", "1,10,12"
    assert_one_fault(small(**assays(*columns, "Ash (db),9")), "both give 'Ash'; rename one")
    path = small(**assays(*columns, "S,2"))
    assert_one_warning(path, "cell G1", "taken for notes")
    assert_converts(path, tmp_path)


def test_a_factor_below_the_line_keeps_its_brackets(small):
    mine = read_quietly(small(**assays("CaO,SiO2", "45,14", "CaO/(2.8*SiO2),2")))
    assert mine.targets[0].quality == "CaO/(2.8*SiO2)"


def test_a_ratio_with_a_colon_is_shown_its_form(small):
    faults = faults_of(small(**assays("SiO2,MgO,SiO2:MgO", "40,20,2", "SiO2:MgO,3")))
    assert "a ratio is written SiO2/MgO" in faults[0]


def test_a_setting_in_another_unit_is_refused(small, clean):
    rows = "setting,value,Unit / shift_hours,{} / stripping_ratio,{} / feed_tolerance_pct,2,%"
    assert read_quietly(small(settings=rows.format("8,hours", "0.5,t/t"))) == clean
    assert read_quietly(small(settings=rows.format("8,", "50%,%"))) == clean
    assert_one_fault(small(settings=rows.format("480,min", "0.5,")), "cell B2", "'min'")
    assert_one_fault(small(settings=rows.format("8,h", "0.5,bcm/t")), "cell B3", "'bcm/t'")


def test_a_rate_by_the_day_under_its_heading_is_refused(small, clean):
    rows = "destination,kind,rate / ,,{} / mill,plant,800 / dump,dump,"
    assert read_quietly(small(destinations=rows.format("t/h"))) == clean
    assert "it is in 't/d', not in t/h" in faults_of(small(destinations=rows.format("t/d")))[0]


@pytest.mark.parametrize(
    ("column", "part"),
    [
        (("Serves", "T90 & CAT 777", "T90/CAT 777"), "holds the names of trucks"),
        (("Can load", "T90", "all"), "holds the names of trucks"),
        (("Unit", "t/h", "t/shift"), "says 't/shift'"),
        (("Availability (%)", 85, 90), "lower rate_tph"),
    ],
)
def test_a_dropped_limit_on_excavators_is_named(small, column, part):
    rows = "excavator,rate_tph,{} / E1,1800,{} / E2,1500,{}".format(*column)
    assert_one_warning(small(excavators=rows), part)


def test_a_size_range_may_have_a_remark_or_a_slash(small):
    headings = "size:6/12,size:fines (sinter),Fe:6/12,Fe:fines (sinter)"
    mine = read_mine(small(**assays(headings, "40,60,63,60", "Fe:6/12,65")))
    assert (mine.units, mine.materials[0].quality_pct("Fe"), mine_warnings(mine)) == ({}, 61.2, [])


def test_a_target_on_another_basis_than_its_column_is_named(small):
    assert_one_warning(small(**assays("Ash (ar)", 9, "Ash (db),10")), "nothing is converted")
    read_quietly(small(**assays("Ash (% db)", 9, "Ash (DB),10")))


def test_cycles_beside_another_unit_are_named(small):
    rows = "front,destination,truck,time,unit / F1,mill,T90,140,s"
    assert_one_warning(small(cycles=rows), "minutes is read in min")


def test_wet_metric_tonnes_are_tonnes(small, clean):
    rows = "Fleet,Payload (wmt),Trucks available / T90,90,8 / CAT 777,100,4"
    assert read_quietly(small(trucks=rows)) == clean


@pytest.mark.parametrize("heading", ["Fe grade (%)", "Teor de Fe", "LEY_Fe"])
def test_a_grade_may_say_so_in_its_heading(small, clean, heading):
    assert read_quietly(small(materials=SMALL["materials"].replace("Fe", heading))) == clean


def test_in_python_a_remark_tells_two_qualities_apart(clean):
    ore, rock = clean.materials
    qualities = {"Fe": 63, "Fe (II)": 6}
    wanted = replace(clean.targets[0], quality="Fe (II)", target_pct=6)
    mine = replace(clean, materials=[replace(ore, qualities=qualities), rock], targets=[wanted])
    assert (mine.units, mine.materials[0].qualities, mine.targets) == ({}, qualities, (wanted,))


def test_in_python_a_unit_of_no_quality_is_named(clean):
    (warning,) = set(mine_warnings(replace(clean, units={"fe": "ppm"}))) - set(mine_warnings(clean))
    assert "spelt fe, so its unit is not used" in warning
