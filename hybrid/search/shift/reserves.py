"""The machine time that a search keeps back, so that whole trucks can drive its plans."""

from dataclasses import replace

import numpy as np

from exact.model.problem import Problem, Solution
from heuristics.timetable.search import Timetabler

LEAST_STEP = 0.003  # of a fleet's time, by which a plan that did not fit is undercut
FIRST_DEPTH, GROWTH = 2.5, 2.0  # of an undercut, in times what was lacking, while plans do not fit
KEPT = 0.5, 0.9  # the least and most of a reserve that stays, once they do
MOST = 0.75


class Reserves:
    """Shares of each fleet's time, and of every excavator's."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem, self.rng = problem, rng
        self._fleets, self._excavators = np.zeros(len(problem.fleet_minutes)), 0.0
        self._depth, self._is_excavators_turn = FIRST_DEPTH, False

    def reduced(self) -> Problem:
        """The problem itself, if nothing is kept back."""
        problem = self.problem
        if not self._fleets.any() and not self._excavators:
            return problem
        return replace(
            problem,
            fleet_minutes=problem.fleet_minutes * (1 - self._fleets),
            capacity_t=problem.capacity_t * (1 - self._excavators),
        )

    def undercut(self, solution: Solution, tabler: Timetabler) -> None:
        """Rule out a plan that did not fit.

        Mostly its fleets need less work. But where they have none to spare, excavators that can
        afford to wait for them do as well.
        """
        problem = self.problem
        if self._is_excavators_turn:
            late = tabler.best.overrun / tabler.haulage.minutes
            self._excavators = min(GROWTH * self._excavators + late, MOST)
            return
        minutes = solution.trips * problem.haul_minutes
        used = np.bincount(problem.haul_fleet, minutes, len(self._fleets))
        for fleet in np.flatnonzero(tabler.lack):
            share = (used[fleet] - self._depth * tabler.lack[fleet]) / problem.fleet_minutes[fleet]
            self._fleets[fleet] = 1 - max(share - LEAST_STEP, 0.0)
        self._depth *= GROWTH

    def ease(self, has_gained: bool) -> None:
        """After a search that found a better plan that fits, or no better one at all."""
        self._is_excavators_turn = not has_gained and not self._is_excavators_turn
        self._fleets *= self.rng.uniform(*KEPT, len(self._fleets)) * (self._fleets > LEAST_STEP)
        self._excavators, self._depth = 0.0, 1.0
