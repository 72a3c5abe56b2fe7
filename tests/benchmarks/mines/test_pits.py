from dataclasses import replace

import numpy as np
import pytest

from benchmarks.mines.pits import SHAPES, generate_pit, write_export
from hybrid.mine.blocks import geometry
from hybrid.mine.files import read_mine


def blocks_of(mine):
    return [material for material in mine.materials if material.x is not None]


def test_a_pit_repeats_and_has_the_size_that_is_asked_for():
    mine = generate_pit(4, 501, excavators=7)
    assert mine == generate_pit(4, 501, excavators=7)
    assert len(blocks_of(mine)) == 501
    assert sum(excavator.name.startswith("EX") for excavator in mine.excavators) == 7


def test_five_seeds_in_a_row_differ_in_shape_plants_and_entries():
    mines = [generate_pit(seed, 150) for seed in range(5)]
    assert [mine.name.split("-")[0] for mine in mines] == list(SHAPES)
    assert {sum(place.kind == "plant" for place in m.destinations) for m in mines} == {1, 2, 3}
    assert {mine.has_entries for mine in mines} == {True, False}


@pytest.mark.parametrize("seed", range(10))
def test_work_can_start_and_there_is_ore_for_the_shifts_on_both_sides_of_each_band(seed):
    mine = generate_pit(seed, shifts=6)
    assert mine.covered
    assert not any(excavator.starts_at in mine.covered for excavator in mine.excavators)
    ore = [block for block in blocks_of(mine) if block.kind == "ore"]
    feed_t = 6 * mine.shift_hours * sum(place.rate_tph or 0 for place in mine.destinations)
    assert sum(block.tonnes for block in ore) > 1.5 * feed_t
    for target in mine.targets:
        grades = [block.qualities[target.quality] for block in ore]
        assert min(grades) < target.max_pct
        assert max(grades) > (target.min_pct or 0)


def test_a_block_is_mostly_of_the_same_kind_as_its_neighbours():
    mine = generate_pit(1, 2000)
    is_ore = np.array([material.kind == "ore" for material in mine.materials])
    assert np.corrcoef(*is_ore[geometry(mine).neighbours].T)[0, 1] > 0.4


@pytest.mark.parametrize("seed", [0, 2, 4, 7])
def test_an_export_reads_back_as_the_same_blocks(tmp_path, seed):
    mine = generate_pit(seed, 150, excavators=4)
    write_export(mine, tmp_path / "mine")
    assert "tonnes" not in (tmp_path / "mine/materials.csv").read_text()
    read = read_mine(tmp_path / "mine")
    assert len(read.excavators) == 4
    assert all("starts empty" in warning for warning in read.warnings)
    for block, own in zip(blocks_of(mine), blocks_of(read), strict=True):
        assert own.tonnes == pytest.approx(block.tonnes, abs=0.5)
        assert replace(own, tonnes=block.tonnes) == block
