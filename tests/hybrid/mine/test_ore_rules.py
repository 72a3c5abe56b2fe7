"""The rules on units, ratios, stockpiles, the dig order and the calendar, for mines in Python."""

from dataclasses import replace

import pytest

from hybrid import Destination, Excavator, InputError, Material, Outage, Target
from hybrid.mine.qualities import parse_ratio, same_unit, split_unit
from tests.quarry import quarry

RICH, LEAN, *ROCKS = quarry().materials
PILE = [*quarry().destinations, Destination("rom", "stockpile")]


@pytest.mark.parametrize(
    ("heading", "name", "unit"),
    [
        ("Au (g/t)", "Au", "g/t"),
        ("Au:fines [ppm]", "Au:fines", "ppm"),
        ("CV kcal/kg", "CV", "kcal/kg"),
        ("Fe (%)", "Fe", ""),
        ("Fe %", "Fe", ""),
        ("ash (% ad)", "ash", ""),
        ("Fe (dry)", "Fe", ""),
        ("Fe (XRF)", "Fe", ""),
        ("Fe:lump (+6 mm)", "Fe:lump", ""),
        ("size:fines (mm)", "size:fines", ""),
        ("SiO2/(Al2O3+Fe2O3)", "SiO2/(Al2O3+Fe2O3)", ""),
        ("SiO2 / (MgO)", "SiO2 / (MgO)", ""),
    ],
)
def test_headings(heading, name, unit):
    assert split_unit(heading) == (name, unit)


def test_units_that_are_the_same():
    assert same_unit("g/t", "PPM") and same_unit("%", "") and not same_unit("ppm", "ppb")


@pytest.mark.parametrize("text", ["A", "A/B/C", "A+B/C", "A/(B+)", "A/(0*B)", "A/2", "A:x/B", "/A"])
def test_what_is_no_ratio(text):
    assert parse_ratio(text) is None


def test_a_ratio_of_sums():
    assert parse_ratio("(A+B)/(2.8*C + 1,2 D)") == (((1, "A"), (1, "B")), ((2.8, "C"), (1.2, "D")))


def graded(*targets, **columns):
    ores = [replace(ore, qualities={**ore.qualities, **columns}) for ore in (RICH, LEAN)]
    return {"materials": [*ores, *ROCKS], "targets": [Target("mill", *t) for t in targets]}


def test_a_unit_in_a_name_is_the_same_mine_as_one_in_units():
    named = quarry(**graded(("As (g/t)", 700), **{"As (ppm)": 1450}))
    assert named == quarry(**graded(("As", 700), As=1450), units={"As": "ppm"})


def test_an_empty_stockpile_needs_no_grades():
    empty = Material("rom", "blend", "ore", 0)
    assert quarry(destinations=PILE, materials=[RICH, LEAN, *ROCKS, empty]).stockpiles == {"rom"}


def after(**fronts):
    return {
        "materials": [replace(m, dig_after=fronts.get(m.front, ())) for m in quarry().materials]
    }


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        (graded(("As", 50), As=1450), "another unit goes in the heading, as in As (ppm)"),
        (graded(("Fe", 700)), "must be at most 100"),
        (graded(("Fe (ppm)", 55)), "the materials give 'Fe' in percent"),
        (graded(("Au (ppb)", 2), **{"Au (g/t)": 2}), "the materials give 'Au' in g/t"),
        (graded(Au=1, **{"Au (g/t)": 2}), "both with its unit and without"),
        (graded(**{"Au:lump (g/t)": 2, "Au:fines": 1}), "give all its columns one unit"),
        (graded(("Fe/Au", 2), **{"Au (g/t)": 2}), "a ratio is of grades in percent"),
        (graded(("Fe/Mgo", 2), Mg=3), "no ore has the grade 'Mgo', which this ratio needs"),
        (graded(("SM", 2.6)), "as SiO2/(Al2O3+Fe2O3)"),
        (graded(("Fe", 60), ("Fe", 60)), "is a duplicate of targets[0]"),
        ({"grade_basis": "dry"}, "need a column moisture"),
        ({"destinations": PILE}, "needs a front of that name"),
        ({"destinations": [*PILE[:2], Destination("F2", "stockpile")]}, "has one row of ore"),
        ({"destinations": [*PILE[:2], Destination("F3", "stockpile")]}, "so it holds ore"),
        (after(F1=["F2"], F2=["F3"], F3=["F1"]), "'F1' after 'F2' after 'F3' after 'F1'"),
        (after(F1=["F1"]), "a loop: 'F1' after 'F1'"),
        (after(F1=["F9"]), "unknown front 'F9'"),
        (
            {"calendar": [Outage(1, "E1", 0, 3), Outage(3, "E1", 50)]},
            "shift 3 overlaps calendar[0]",
        ),
        ({"calendar": [Outage(2, "E1", 0), Outage(2.0, "E1", 50)]}, "duplicate of calendar[0]"),
        ({"calendar": [Outage(3, "E1", 0, 2)]}, "2 is before shift 3"),
        ({"calendar": [Outage(1.5, "E1", 0)]}, "expected a whole shift"),
        ({"calendar": [Outage(1, "E9", 0)]}, "unknown name 'E9'"),
        ({"excavators": [Excavator("E1", 400, mtbf_h=40)]}, "needs mttr_h beside it"),
    ],
)
def test_each_fault_is_named(changes, fault):
    with pytest.raises(InputError) as raised:
        quarry(**changes)
    assert fault in str(raised.value)
