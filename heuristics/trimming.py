"""Drops the loads that the goals miss least, until whole trucks can drive the rest.

Fewer trips break no rule but a plant's least feed, so with short feed this always succeeds.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.model.levels import Ranking
from exact.model.problem import HARD, Problem, Solution
from exact.steps import Steps
from exact.tolerances import LEVEL_EDGE, RULE_SLACK
from heuristics.timetabling import Timetabler

PATIENCE = 4  # sweeps without a gain, before more loads go
GROWTH = 1.3  # of the loads dropped at once, so that a hopeless plan takes few rounds


class Shedder:
    """A copy of a plan to take trips from. It numbers only the hauls that the plan uses."""

    def __init__(self, problem: Problem, ranking: Ranking, solution: Solution) -> None:
        self.solution = Solution(solution.front_of, solution.trips.copy())
        self.hauls, self._rows = np.flatnonzero(solution.trips), problem.rows
        self._lines = problem.lines(np.arange(len(problem.rows.goal)), self.hauls)
        self._totals = self._lines @ solution.trips[self.hauls]
        places = np.array([list(problem.goals).index(goal.name) for goal in ranking])
        self._of_goal = (places[:, None] == problem.rows.goal).astype(np.float64)
        self._steps = np.array([[goal.step] for goal in ranking])

    def drop(self, among: Bools, relief: Floats) -> int | None:
        """Take a trip off the haul whose loss costs least, and of those relieves most."""
        rows, totals = self._rows, self._totals[:, None] - self._lines
        is_starved = (totals < rows.low[:, None] - RULE_SLACK)[rows.goal == HARD].any(axis=0)
        choice = np.flatnonzero(among & ~is_starved & (self.solution.trips[self.hauls] > 0))
        if not len(choice):
            return None
        excess = totals[:, choice] - rows.limit[:, None]
        costs = rows.over[:, None] * excess.clip(0) + rows.under[:, None] * (-excess).clip(0)
        levels = np.floor((self._of_goal @ costs + LEVEL_EDGE) / self._steps + 0.5)
        haul = int(choice[np.lexsort((-relief[choice], *levels[::-1]))[0]])
        self.solution.trips[self.hauls[haul]] -= 1
        self._totals = totals[:, haul]
        return haul


def shed(problem: Problem, ranking: Ranking, solution: Solution) -> Solution:
    """A plan cut down to the machine time that `problem` has, as far as the feeds allow."""
    shedder = Shedder(problem, ranking, solution)
    hauls, trips = shedder.hauls, shedder.solution.trips
    minutes, payload_t = problem.haul_minutes[hauls], problem.haul_payload_t[hauls]
    limits = [
        (minutes * (problem.haul_fleet[hauls] == fleet), most)
        for fleet, most in enumerate(problem.fleet_minutes)
    ] + [
        (payload_t * (problem.haul_front[hauls] == front), most)
        for front, most in zip(solution.front_of, problem.capacity_t, strict=True)
    ]
    for use, most in limits:
        while use @ trips[hauls] > most + RULE_SLACK and shedder.drop(use > 0, use) is not None:
            pass
    return shedder.solution


def trim(
    shedder: Shedder, tabler: Timetabler, has_time: Callable[[], object]
) -> Steps[Timetabler | None]:
    """A timetabler that fits what `shedder` is left with, or None if a plant would starve.

    `tabler` has the shedder's hauls. Once out of time it only drops loads, and calls no kernel.
    """
    least = 1.0
    while not tabler.best.fits:
        haulage, dropped = tabler.haulage, _drop_some(shedder, tabler, int(least))
        if not len(dropped):
            return None
        trips = haulage.trips - np.bincount(haulage.haul[dropped], minlength=len(haulage.trips))
        tabler = Timetabler(
            replace(haulage, trips=trips), tabler.rng, np.delete(tabler.start, dropped)
        )
        yield
        for _ in tabler.fit(PATIENCE if has_time() else 0):
            if not has_time():
                break
            yield
        least *= GROWTH
    return tabler


def _drop_some(shedder: Shedder, tabler: Timetabler, least: int) -> Ints:
    """Loads of the fleets that lack trucks. Failing those any, which lets their excavators wait."""
    haulage, crowding = tabler.haulage, tabler.crowding()
    dropped: list[int] = []
    lack = np.minimum(tabler.lack, tabler.best.overrun * haulage.trucks)
    while len(dropped) < least or (lack > haulage.cycle.max()).any():
        relief = haulage.cycle * np.bincount(haulage.haul, crowding > 0, len(haulage.trips)).clip(
            max=1
        )
        haul = shedder.drop(haulage.fleet == lack.argmax(), relief)
        if haul is None and len(dropped) < least:
            haul = shedder.drop(np.ones(len(relief), bool), haulage.loading)
        if haul is None:
            break
        load = int(np.where(haulage.haul == haul, crowding, -math.inf).argmax())
        crowding[load] = -math.inf
        lack[haulage.fleet[haul]] -= haulage.cycle[haul] * (lack[haulage.fleet[haul]] > 0)
        lack[tabler.lack == 0] = -math.inf
        dropped.append(load)
    return np.array(dropped, np.int64)
