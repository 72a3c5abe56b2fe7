from dataclasses import replace
from itertools import combinations_with_replacement

import pytest

from benchmarks.mines.cases import hard_example
from hybrid.mine.files import read_mine
from hybrid.mine.model import Cycle, Excavator, Fleet, Outage, Target
from hybrid.mine.warnings import mine_warnings
from tests.hybrid.mine import forms
from tests.quarry import quarry
from tests.terraces import terraces

# The stored mine's first route has no effect, as its only ore has a row of its own.
MINE = replace(forms.MINE, cycles=forms.MINE.cycles[1:])


def assayed(**changes):
    first, *others = MINE.materials
    qualities = {**first.qualities, **{k.replace("_", ":"): v for k, v in changes.items()}}
    return {"materials": [replace(first, qualities=qualities), *others]}


def sized(lump, fines, weight=1):
    targets = [
        Target("mill", "size:lump", lump, weight=weight),
        Target("mill", "size:fines", fines),
    ]
    return {"targets": targets}


def test_a_sound_mine_raises_none():
    assert mine_warnings(MINE) == []
    assert mine_warnings(replace(MINE, **sized(30, 70))) == []


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        (assayed(Mn=104), "1 rich (104% Mn)"),
        (assayed(size_fines=58.5) | {"targets": MINE.targets[1:]}, "1 rich (94.0%)"),
        ({"cycles": MINE.cycles[:2] + MINE.cycles[3:]}, "no route serves 1 rock"),
        ({"cycles": MINE.cycles[:-1]}, "no material has a route to dam"),
        ({"cycles": [*MINE.cycles, Cycle("2", "tip", "big", 9, "lean")]}, "uses 2 lean to tip"),
        ({"targets": [Target("mill", "Fe:lump", 70)]}, "68.6% Fe:lump at mill (the richest has"),
        ({"targets": [Target("mill", "P", max_pct=0.01)]}, "the poorest has 0.045%"),
        ({"targets": []}, "there are none"),
        ({"feed_tolerance_pct": 0.01}, "if it is a fraction, write 1"),
        ({"excavators": [Excavator("E1", 1.2)]}, "one truck in a shift for E1"),
        ({"warnings": ("assumed",)}, "assumed"),
        # The mill takes at least 7,837.5 t, and a tenth of that is missed.
        (sized(25, 65), "cannot fall below 783.8 t"),
        (sized(35, 75, weight=0.5), "cannot fall below 391.9 t"),
    ],
)
def test_each_doubt(changes, expected):
    (doubt,) = mine_warnings(replace(MINE, **changes))
    assert expected in doubt


def with_cycles(*rows):
    return {"cycles": [*quarry().cycles, *(Cycle(*row) for row in rows)]}


def with_column(name, value, *targets):
    materials = [
        replace(m, qualities={**m.qualities, name: value}) if m.qualities else m
        for m in quarry().materials
    ]
    return {"materials": materials, "targets": targets or quarry().targets}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        (with_cycles(("F1", "tip", "big", 9)), "no plan uses F1 to tip by big"),
        (with_cycles(("F3", "mill", "big", 9), ("F3", "mill", "small", 9)), "by big or small"),
        (with_cycles(("F1", "mill", "big", 9, "rich")), "row of its own, so no plan uses F1 to"),
        (
            {"excavators": [Excavator("E1", 400, ["north"]), Excavator("E3", 400, [], ["big"])]},
            "no excavator can load that fleet there, so no plan uses F3 to tip by small",
        ),
        ({"trucks": [Fleet("big", 100, 0), Fleet("small", 50, 9)]}, "no truck at work in big"),
        ({"targets": [Target("mill", "Fe", 60, weight=0)]}, "has no effect at mill Fe"),
        ({"targets": [Target("mill", "Fe", min_pct=0, max_pct=100)]}, "has no effect at mill Fe"),
        ({"targets": [Target("mill", "Fe", 58, 57, 59)]}, "a second row with a lighter weight"),
        ({"targets": [Target("mill", "Fe", 58), Target("mill", "Fe", 59)]}, "all the rows for"),
        ({"calendar": [Outage(2, "E1", 100)]}, "changes nothing for E1 in shift 2"),
        (with_column("Moisture", 9), "there is no grade_basis"),
        (with_column("LSF", 104, Target("mill", "LSF", 104)), "such as 100*CaO/(2.8*SiO2+"),
        (with_column("Fe/Mn", 40, Target("mill", "Fe/Mn", 40)), "a formula, such as Fe/Mn"),
        (with_column("Au (g/t)", 1.5, Target("mill", "Au", 2)), "(the richest has 1.5 g/t)"),
        (
            with_column("Mn", 2, Target("mill", "Fe/Mn", 20)),
            "20 Fe/Mn at mill (the poorest has 26)",
        ),
    ],
)
def test_each_row_without_effect_and_each_doubtful_reading(changes, expected):
    (doubt,) = mine_warnings(quarry(**changes))
    assert expected in doubt


@pytest.mark.parametrize(
    "changes",
    [
        with_column("moisture", 9) | {"grade_basis": "wet"},
        with_column("CV (kcal/kg)", 6000),
        with_column("Sr", 0.5, Target("mill", "Sr", 0.5)),
        {"targets": [Target("mill", "Fe", 58), Target("mill", "Fe", None, 57, 59, 10)]},
    ],
)
def test_what_is_meant_raises_none(changes):
    assert mine_warnings(quarry(**changes)) == []


def test_one_grade_given_as_a_fraction():
    assert (
        "fraction at 1 rich (0.64 Fe:lump)"
        in mine_warnings(replace(MINE, **assayed(Fe_lump=0.64)))[0]
    )


def test_a_wider_tolerance_brings_a_target_within_reach():
    assert mine_warnings(replace(MINE, targets=[Target("mill", "Fe:lump", 70)]), 10) == []


def test_the_hard_example_has_the_papers_size_floor():
    (doubt,) = mine_warnings(hard_example())
    assert "plant2 add up to 91%" in doubt and "cannot fall below 196.4 t" in doubt


def test_the_public_mines(shared):
    found = {path.name: mine_warnings(read_mine(path)) for path in (shared / "mines").glob("*/")}
    assert "the size goal cannot fall below 196.4 t" in found.pop("martins2023")[0]
    assay, sizes = found.pop("martins2024")
    assert "R2-60-3" in assay and "R3-50-3" in sizes and "R4-50-5" in sizes
    assert not any(found.values())


@pytest.mark.parametrize("payloads", [(100,), (100, 70), (30,), (45, 100)])
def test_a_front_that_whole_loads_cannot_dig_out(payloads):
    fleets = [Fleet("big", 100, 5), *(Fleet(f"T{t}", t, 2) for t in (30, 45, 70, 100))]
    routes = [c for c in terraces().cycles if c.front != "cap"]
    routes += [Cycle("cap", "tip", f"T{t}", 20) for t in payloads]
    top, cap, *others = terraces().materials
    sums = {sum(loads) for n in range(12) for loads in combinations_with_replacement(payloads, n)}
    for tonnes in range(20, 330, 10):
        materials = [top, replace(cap, tonnes=tonnes), *others]
        lines = mine_warnings(terraces(trucks=fleets, cycles=routes, materials=materials))
        left = min(tonnes - hauled for hauled in sums if hauled <= tonnes)
        told = [line for line in lines if "no schedule ever opens deep" in line]
        assert len(told) == (left >= 30)
        assert all(f"the last {left} t of cap rock" in line for line in told)


@pytest.mark.parametrize("setting", ["move_minutes", "pit_move_minutes"])
def test_a_move_that_outlasts_the_shift(setting):
    assert mine_warnings(terraces(**{setting: 120})) == mine_warnings(terraces())
    (line,) = set(mine_warnings(terraces(**{setting: 360}))) - set(mine_warnings(terraces()))
    assert f" {setting} is 360, or 3 shifts" in line and "0% in the calendar" in line
