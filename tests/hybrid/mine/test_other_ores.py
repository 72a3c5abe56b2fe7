"""Units, ratios, moisture and stockpiles in files."""

import pytest
from openpyxl import load_workbook

from hybrid.mine.files import read_mine, write_mine
from hybrid.mine.model import Target
from tests.hybrid.mine.forms import (
    SMALL,
    assert_converts,
    assert_one_fault,
    assert_one_warning,
    read_quietly,
    save_folder,
    small_tables,
)

HEAD = "front,material,kind,tonnes"
GOLD = f"{HEAD},Au (g/t),CV (kcal/kg),S / F1,rich,ore,9000,2.5,6350,1.1 / W1,rock,waste,20000"
WANTS = "plant,quality,target,min,max / mill,Au,2,, / mill,CV,,6000,"
OXIDES = f"{HEAD},CaO,SiO2,Al2O3,moisture / F1,rich,ore,9000,45,14,4,9 / W1,rock,waste,20000"


@pytest.mark.parametrize(
    ("materials", "targets"),
    [
        (GOLD, WANTS),
        (GOLD.replace("Au (g/t)", "Au [g/t]"), WANTS.replace("Au", "AU (ppm)")),
        (GOLD.replace("(g/t)", "\uff08g/t\uff09"), WANTS),
        (GOLD.replace("Au (g/t)", "Au g/t"), WANTS.replace("Au,2", "Au (g/t),2 G/T")),
        (GOLD.replace("2.5,6350", '2.5ppm,"6,350.0 kcal/kg"'), WANTS.replace("t,min", "t_pct,min")),
        (GOLD.replace(" (g/t)", "").replace(",S /", ",S / ,,,t,g/t,,% /"), WANTS),
        (GOLD.replace(" (g/t)", "").replace(",S /", ",S / ,,,,(g/t) /"), WANTS),
        (GOLD, "plant,quality,target (ppm),min,unit / mill,Au,2,,g/t / mill,CV,,6000,kcal/kg"),
    ],
)
def test_a_quality_has_the_unit_of_its_heading(small, tmp_path, materials, targets):
    path = small(materials=materials, targets=targets)
    mine = read_quietly(path)
    assert mine.units == {"Au": "g/t", "CV": "kcal/kg"}
    assert mine.materials[0].qualities == {"Au": 2.5, "CV": 6350, "S": 1.1}
    assert mine.targets == (Target("mill", "Au", 2), Target("mill", "CV", min_pct=6000))


@pytest.mark.parametrize(
    ("materials", "targets", "parts"),
    [
        (GOLD.replace("2.5", "2500 ppb"), WANTS, ["cell E2", "not in g/t"]),
        (GOLD.replace("2.5", "2.5%"), WANTS, ["cell E2", "Au is in g/t"]),
        (GOLD.replace("1.1", "1.1 g/t"), f"{WANTS} / mill,S,,,1", ["cell G2", "not in %"]),
        (GOLD, WANTS.replace("Au,2", "Au,0.06 oz/t"), ["cell C2", "not in g/t"]),
        (GOLD, WANTS.replace("Au,2", "Au,2%"), ["cell C2", "Au is in g/t"]),
        (GOLD, WANTS.replace("Au", "Au (%)"), ["cell B2", "give Au in g/t"]),
        (GOLD, WANTS.replace("Au", "Au (oz/t)"), ["cell B2", "'oz/t'"]),
        (GOLD, f"{WANTS} / mill,S (ppm),,,90", ["cell B4", "give S in %"]),
        (GOLD, "plant,quality,max (ppm) / mill,S,90", ["cell C2", "give S in %"]),
        (GOLD, "plant,quality,max,unit / mill,S,90,ppm", ["cell B2", "give S in %"]),
        (GOLD, WANTS.replace("CV", "Heat"), ["cell B3", "no ore has"]),
        (GOLD, f"{WANTS} / mill,S,,,700", ["cell E4", "at most 100"]),
        (GOLD.replace(",S /", ",Au (oz/t) /"), WANTS, ["cell G1", "duplicate of column E"]),
    ],
)
def test_any_other_unit_is_refused(small, materials, targets, parts):
    assert_one_fault(small(materials=materials, targets=targets), *parts)


def test_a_thousand_is_possible_in_another_unit_than_percent(tmp_path):
    save_folder(tmp_path, small_tables(materials=GOLD), delimiter=";")
    (tmp_path / "targets.csv").write_text("plant;quality;min\nmill;CV;6,000\nmill;S;1,000")
    mine = assert_one_warning(tmp_path, "cell C2", "is read as 6000")
    assert [target.min_pct for target in mine.targets] == [6000, 1]


@pytest.mark.parametrize(
    ("heading", "cell"), [("RL (m)", "-40"), ("Depth (m)", "deep"), ("S (t)", "5670")]
)
def test_a_column_with_a_unit_that_no_target_uses_refuses_nothing(small, heading, cell):
    materials = GOLD.replace(",S /", f",S,{heading} /").replace("1.1", f"1.1,{cell}")
    assert [*read_mine(small(materials=materials, targets=WANTS)).quality_names] == [
        "Au",
        "CV",
        "S",
    ]


@pytest.mark.parametrize(
    "typed",
    [
        "CaO/(2.8*SiO2+Al2O3)",
        "cao /( 2.8 * SIO2 + al2o3 )",
        '"CaO/(2,8 SiO2+1*Al2O3)"',
        "CaO (%)/(2.8*SiO2 (%)+Al2O3 (%))",
    ],
)
def test_a_ratio_in_any_case_and_spacing(small, typed):
    mine = read_quietly(small(materials=OXIDES, targets=f"plant,quality,min / mill,{typed},0.95"))
    assert mine.targets == (Target("mill", "CaO/(2.8*SiO2+Al2O3)", min_pct=0.95),)


def test_a_ratio_column_keeps_its_whole_name(small, tmp_path):
    materials = OXIDES.replace("CaO,", "cao/ (sio2 + al2o3),CaO,").replace("45,", "2.5,45,")
    path = small(materials=materials, targets="plant,quality,min / mill,CAO/(SiO2+Al2O3),2")
    mine = read_mine(path)
    assert mine.materials[0].qualities[mine.targets[0].quality] == 2.5
    assert mine.ratio(mine.targets[0].quality).grades == ["CaO", "SiO2", "Al2O3"]
    assert_converts(path, tmp_path)


def test_the_grades_of_a_ratio_and_dry_moisture_are_never_taken_for_notes(small):
    targets = "plant,quality,min / mill,CaO/SiO2,2"
    assert_one_fault(small(materials=OXIDES.replace(",14,", ",<1,"), targets=targets), "cell F2")
    dry = SMALL["settings"] + " / grade_basis,dry"
    path = small(materials=OXIDES.replace(",9 /", ",wet /"), targets=targets, settings=dry)
    assert_one_fault(path, "cell H2")


@pytest.mark.parametrize("heading", ["Moisture (%)", "Umidade", "humedad %"])
def test_moisture_in_three_languages(small, heading):
    tables = {
        "materials": OXIDES.replace("moisture", heading),
        "targets": f"plant,quality,max / mill,{heading},10",
    }
    mine = read_quietly(small(**tables, settings=SMALL["settings"] + " / Base,Seca"))
    assert (mine.grade_basis, mine.materials[0].qualities[mine.moisture]) == ("dry", 9)
    assert mine.targets[0].quality == mine.moisture
    if not heading.startswith("Moisture"):
        assert_one_warning(small(**tables), "cell H1", "grade_basis")


def test_a_stockpile_has_one_spelling(small, tmp_path):
    path = small(
        destinations=SMALL["destinations"] + " / ROM,Stockpile,",
        materials=SMALL["materials"] + " / rom,blend,ore,0,",
        excavators="excavator,rate_tph,starts_at / E1,1800,Rom",
        cycles=SMALL["cycles"] + " / F1,rom,T90,9 / rOm,mill,T90,7",
    )
    mine = read_quietly(path)
    spelt = mine.materials[2].front, mine.excavators[0].starts_at, mine.cycles[-1].front
    assert {*spelt, mine.cycles[-2].destination} == mine.stockpiles == {"ROM"}
    assert_converts(path, tmp_path)


def test_units_are_written_and_the_template_takes_their_numbers(tmp_path):
    path = save_folder(tmp_path / "gold", small_tables(materials=GOLD, targets=WANTS))
    assert_converts(path, tmp_path)
    write_mine(read_mine(path), tmp_path / "gold.xlsx")
    book = load_workbook(tmp_path / "gold.xlsx")
    assert [c.value for c in book["materials"][1][5:8]] == ["Au (g/t)", "CV (kcal/kg)", "S"]
    assert [c.value for c in book["targets"][1][2:5]] == ["target", "min", "max"]
    assert "kcal/kg" in book["materials"]["G1"].comment.text
    for sheet, cell in (("materials", "G2"), ("targets", "D3")):
        (rule,) = (r for r in book[sheet].data_validations.dataValidation if cell in r.sqref)
        assert float(rule.formula2) > 6350
    assert read_mine(tmp_path / "gold.xlsx").units == {"Au": "g/t", "CV": "kcal/kg"}
