import math
from dataclasses import replace

import numpy as np
import pytest

from heuristics.timetable.kernels import timing
from heuristics.timetable.search import TimetableSearch
from tests.haulages import random_haulage, touches, with_outages, worked


def laid_out(seed, fronts=1):
    haulage = random_haulage(seed, loads=40, fronts=fronts)
    tabler = TimetableSearch(haulage, np.random.default_rng(seed))
    loads, grid = tabler._lay_out(tabler._last_part_time(), 0.5, with_crews=True)
    return loads, grid, timing.new_timeline(loads, grid, tabler.start)


def trucks_out(loads, grid, start):
    """By cell: the cycles that touch it."""
    out = np.zeros(len(grid.spare))
    for at, cycle, pools in zip(start, loads.cycle, loads.pools, strict=True):
        for pool in pools:
            row, scale = out[grid.first[pool] : grid.first[pool + 1]], grid.per_minute[pool]
            row[math.floor(at * scale + 1e-9) : math.ceil((at + cycle) * scale - 1e-9)] += 1
    return out


@pytest.mark.parametrize("fronts", [1, 3])
@pytest.mark.parametrize("seed", range(12))
def test_the_cells_follow_the_loads_and_no_excavator_is_ever_overbooked(seed, fronts):
    loads, grid, timeline = laid_out(seed, fronts)
    haulage = random_haulage(seed, loads=40, fronts=fronts)
    before, owned = timeline.start.copy(), grid.spare + trucks_out(loads, grid, timeline.start)
    is_clear = timing.anneal(loads, grid, timeline, 50.0, timing.MOVES_PER_CALL, seed)
    assert (timeline.start != before).any()
    assert (grid.spare == owned - trucks_out(loads, grid, timeline.start)).all()
    assert is_clear == (grid.spare[: grid.first[grid.fleets]] >= 0).all()
    assert (timeline.start <= loads.latest + 1e-8).all()
    for excavator, ready in enumerate(loads.ready):
        own = timeline.order[loads.first[excavator] : loads.first[excavator + 1]]
        assert sorted(own) == np.flatnonzero(loads.excavator == excavator).tolist()
        free = np.append(ready, timeline.start[own] + loads.loading[own])[:-1]
        moves = np.diff(haulage.moved[haulage.haul[own]], prepend=0)
        assert (timeline.start[own] >= free + moves - 1e-8).all()
        assert (np.diff(haulage.front[haulage.haul[own]]) >= 0).all()


@pytest.mark.parametrize("seed", range(12))
def test_no_move_puts_a_load_or_the_way_to_its_front_in_a_window(seed):
    haulage = random_haulage(seed, loads=40, fronts=3)
    haulage = with_outages(replace(haulage, minutes=2 * haulage.minutes), seed)
    tabler = TimetableSearch(haulage, np.random.default_rng(seed))
    assert not tabler.lateness().any()
    loads, grid = tabler._lay_out(tabler._last_part_time(), 0.5, with_crews=True)
    timeline = timing.new_timeline(loads, grid, tabler.start)
    owned = grid.spare + trucks_out(loads, grid, timeline.start)
    timing.anneal(loads, grid, timeline, 500.0, timing.MOVES_PER_CALL, seed)
    assert (grid.spare == owned - trucks_out(loads, grid, timeline.start)).all()
    assert (timeline.start != tabler.start).any() and (timeline.start <= loads.latest + 1e-8).all()
    free = list(haulage.ready)
    for load, move in zip(timeline.order, haulage.move, strict=True):
        at, excavator = timeline.start[load], loads.excavator[load]
        assert not touches(haulage.windows.hauls[haulage.haul[load]], at, loads.loading[load])
        assert at >= worked(haulage.windows.excavators[excavator], free[excavator], move) - 1e-8
        free[excavator] = at + loads.loading[load]


@pytest.mark.parametrize("seed", range(4))
def test_a_move_is_kept_only_within_its_budget(seed):
    loads, grid, timeline = laid_out(seed)
    grid.price[:] = np.random.default_rng(seed).integers(1, 4, len(grid.price))
    np.random.seed(seed)

    def cost():
        return (-grid.spare).clip(0) @ grid.price + loads.care @ (timeline.start - loads.due) ** 2

    changes = []
    for place in range(60):
        before = cost()
        timing._move(loads, grid, timeline, place % len(timeline.order), 20.0)
        changes.append(cost() - before)
    assert min(changes) < 0 and max(changes) <= 20 + 1e-6
