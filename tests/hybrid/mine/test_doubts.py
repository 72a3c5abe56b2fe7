from dataclasses import replace

import pytest

from hybrid.mine.doubts import doubts
from hybrid.mine.example import example_mine
from hybrid.mine.files import read_mine
from hybrid.mine.model import Cycle, Excavator, Target
from tests.hybrid.mine.forms import MINE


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
    assert doubts(MINE) == []
    assert doubts(replace(MINE, **sized(30, 70))) == []


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        (assayed(Mn=104), "1 rich (104% Mn)"),
        (assayed(size_fines=58.5) | {"targets": MINE.targets[1:]}, "1 rich (94.0%)"),
        ({"cycles": MINE.cycles[:3] + MINE.cycles[4:]}, "no route serves 1 rock"),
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
    (doubt,) = doubts(replace(MINE, **changes))
    assert expected in doubt


def test_one_grade_given_as_a_fraction():
    assert "fraction at 1 rich (0.64 Fe:lump)" in doubts(replace(MINE, **assayed(Fe_lump=0.64)))[0]


def test_a_wider_tolerance_brings_a_target_within_reach():
    assert doubts(replace(MINE, targets=[Target("mill", "Fe:lump", 70)]), 10) == []


def test_the_example_is_labelled_and_has_the_papers_size_floor():
    mine = example_mine()
    assert "synthetic" in mine.name and len(mine.pit_of) == 9
    (doubt,) = doubts(mine)
    assert "plant2 add up to 91%" in doubt and "cannot fall below 196.4 t" in doubt


def test_the_public_mines(shared):
    found = {path.name: doubts(read_mine(path)) for path in (shared / "mines").glob("*/")}
    assert "the size goal cannot fall below 196.4 t" in found.pop("martins2023")[0]
    assay, sizes = found.pop("martins2024")
    assert "R2-60-3" in assay and "R3-50-3" in sizes and "R4-50-5" in sizes
    assert not any(found.values())
