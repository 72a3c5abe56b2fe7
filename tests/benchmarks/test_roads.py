"""The generated map of roads serves every haul, and the probe notices when it does not."""

from dataclasses import replace

import pytest

from benchmarks.measuring.roads import ask_every_cycle
from benchmarks.mines.pits import generate_pit
from benchmarks.mines.roads import with_roads
from hybrid.mine.road_warnings import road_doubts


def test_a_pit_with_roads_is_of_the_size_asked_and_has_every_cycle():
    mine = with_roads(generate_pit(0, 400), 80, 4, 0)
    assert (len(mine.roads), len(mine.trucks), mine.cycles, road_doubts(mine)) == (80, 4, (), [])
    assert ask_every_cycle(mine).network is not mine.network
    with pytest.raises(ValueError, match="no cycle from"):
        ask_every_cycle(replace(mine, roads=[road for road in mine.roads if road.end != "dump"]))
