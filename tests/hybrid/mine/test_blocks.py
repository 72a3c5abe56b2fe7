"""The links between blocks against a comparison of all pairs, and a block mine's rules."""

import math
import random
from dataclasses import replace

import pytest

from hybrid.errors import InputError
from hybrid.mine import rules
from hybrid.mine.blocks import geometry, standing_fronts
from hybrid.mine.model import Cycle, Destination, Excavator, Fleet, Material, Mine, altered
from hybrid.mine.survey import never_open
from hybrid.mine.warnings import mine_warnings


def block(name, x, y, z, tonnes=5000, kind="waste", **more):
    return Material(name, kind, kind, tonnes, {"Cu": 1}, "main", x=x, y=y, z=z, **more)


def pit(*blocks, **changes):
    parts = {
        "shift_hours": 12,
        "stripping_ratio": 1,
        "feed_tolerance_pct": 3,
        "reach_m": 12,
        "excavators": [Excavator("E1", 1500)],
        "trucks": [Fleet("T", 100, 5)],
        "destinations": [Destination("mill", "plant", 500), Destination("dump", "dump")],
        "materials": blocks,
        "targets": [],
        "cycles": [Cycle("main", "mill", "T", 20), Cycle("main", "dump", "T", 15)],
    }
    return Mine(**parts | changes)


def row_of(count, **changes):
    kinds = ["waste"] * (count - 1) + ["ore"]
    return pit(*(block(f"B{n}", 10 * n, 0, 0, kind=k) for n, k in enumerate(kinds)), **changes)


def warnings_of(mine):
    return [line for line in mine_warnings(mine) if not line.startswith("targets: there are none")]


@pytest.mark.parametrize("seed", range(12))
def test_the_links_give_the_same_rule_as_all_pairs(seed):
    draw = random.Random(seed)
    cells = draw.sample([(i, j, k) for i in range(4) for j in range(4) for k in range(5)], 55)
    blur = draw.choice([0, 0, 3])
    blocks = [
        block(
            f"B{n}",
            7e6 + 10 * i + blur * draw.random(),
            10 * j - 15,
            5 * k + draw.choice([0, 0.5, 1]) - 10,
            draw.choice([0, 5000, 5000, 5000]),
            entry=draw.random() < 0.3,
        )
        for n, (i, j, k) in enumerate(cells)
    ]
    mine = pit(*blocks, reach_m=draw.choice([10, 15, 21]))
    rise = {
        (a.front, b.front): b.z - a.z
        for a in blocks
        for b in blocks
        if a is not b and math.hypot(a.x - b.x, a.y - b.y) <= mine.reach_m
    }
    beside = {pair for pair, metres in rise.items() if abs(metres) < 1}
    shape = geometry(mine)
    assert {(a, b) for a, others in shape.beside.items() for b in others} == beside
    entries, shut = {b.front for b in blocks if b.entry}, never_open(mine)
    while True:
        standing = standing_fronts(mine)
        covered = {a for (a, b), metres in rise.items() if metres >= 1 and b in standing}
        assert set(mine.covered) == covered and geometry(mine) is shape
        faces = entries | {a for a, b in beside if b not in standing}
        if not (free := [front for front in standing if front in faces - covered]):
            break
        dug = draw.choice(free)
        rows = tuple(replace(m, tonnes=0) if m.front == dug else m for m in mine.materials)
        mine = altered(mine, materials=rows)
    assert [front for front in shape.fronts if shut[shape.number[front]]] == list(standing)


def test_a_mine_altered_to_other_blocks_is_surveyed_anew():
    mine = row_of(3)
    moved = altered(mine, materials=(*mine.materials[:2], replace(mine.materials[2], x=10, z=9)))
    assert (dict(mine.covered), dict(moved.covered)) == ({}, {"B0": ("B2",), "B1": ("B2",)})


def test_the_remnant_decides_what_is_dug_out():
    blocks = block("top", 0, 0, 10, 150), block("low", 0, 0, 0)
    assert dict(pit(*blocks).covered) == {"low": ("top",)}
    assert not pit(*blocks, remnant_t=151).covered


def test_only_an_entry_or_a_start_needs_no_face():
    mine = row_of(3, excavators=[Excavator("E1", 1500, starts_at="B2")])
    assert geometry(mine).needs_face.tolist() == [False] * 3
    mine = replace(mine, materials=[replace(m, entry=m.front == "B0") for m in mine.materials])
    assert geometry(mine).needs_face.tolist() == [False, True, False]


def test_a_fronts_own_cycle_comes_before_its_pits():
    more = [Cycle("B0", "dump", "T", 9), Cycle("main", "dump", "T", 11, "waste")]
    mine = row_of(3, cycles=[*row_of(3).cycles, *more])
    assert [mine.cycle_minutes(f, "waste", "dump", "T") for f in ("B0", "B1")] == [9, 11]
    assert mine.cycle_minutes("B2", "ore", "mill", "T") == 20


@pytest.mark.parametrize(
    ("blocks", "changes", "cause"),
    [
        ([block("A", 0, 0, 0), block("B", 0, 0, 0)], {}, r"same place as .* materials\[0\]"),
        ([block("A", 0, 0, 0), block("B", 0, 0, 0.5)], {}, "within 1 m of"),
        ([block("A", 0, None, 0)], {}, "y: is blank"),
        ([block("A", 0, "1", 0)], {}, "y: expected a number"),
        ([block("A", 0, 0, 0), block("A", 0, 5, 0, kind="ore")], {}, "another place"),
        ([block("A", 0, 0, 0, entry="no")], {}, "expected True or False"),
        ([block("A", 0, 0, 0), block("B", 0, 0, 9, dig_after="A")], {}, "'B' after 'A' after 'B'"),
        ([block("A", 0, 0, 0)], {"fronts_per_shift": 2.5}, "whole number"),
        ([block("A", 0, 0, 0)], {"cutoff": "Zn > 1"}, "no material has the quality 'Zn'"),
    ],
)
def test_faults(blocks, changes, cause):
    with pytest.raises(InputError, match=cause):
        pit(*blocks, **changes)


def test_a_reach_whose_links_would_fill_the_memory_is_refused(monkeypatch):
    monkeypatch.setattr(rules, "MOST_PAIRS", 200)
    assert len(geometry(row_of(20)).neighbours) == 38
    with pytest.raises(InputError, match="too many others"):
        row_of(20, reach_m=500)


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"reach_m": 9}, "without a neighbour; blocks lie about 10 m apart"),
        ({"reach_m": 500}, "19 neighbours on average"),
        ({"move_kmh": 0.01}, "the 190 m across the blocks take 1.58 shifts"),
        ({"remnant_t": 4000}, "most of their tonnes standing"),
        ({"cutoff": "Cu > 2"}, "the kind differs at B19 ore"),
    ],
)
def test_warnings_of_settings(changes, warning):
    assert warnings_of(row_of(20, move_kmh=1)) == []
    (line,) = warnings_of(row_of(20, **changes))
    assert warning in line


def test_ore_that_no_entry_leads_to_is_warned_of():
    top, low = block("top", 0, 0, 10, entry=True), block("low", 0, 0, 0, kind="ore")
    assert "no entry leads to 5,000 t of ore, at low" in "".join(warnings_of(pit(top, low)))
    assert warnings_of(pit(top, replace(low, entry=True))) == []


def test_a_remnant_that_no_truck_fits_is_judged_by_the_setting():
    blocks = block("top", 0, 0, 10, 5060), block("low", 0, 0, 0, kind="ore")
    assert warnings_of(pit(*blocks, remnant_t=100)) == []
    (line,) = warnings_of(pit(*blocks, remnant_t=50))
    assert "the last 60 t of top" in line and "set remnant_t to 100" in line
