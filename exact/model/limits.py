"""A problem's limits, rounded inwards to what whole loads can add up to."""

import math
from functools import cache

import numpy as np

from exact.arrays import Floats, Ints
from exact.model.assumptions import useful_hauls
from exact.model.grains import grain_of
from exact.model.loads import Loads
from exact.model.problem import Problem
from exact.tolerances import RULE_SLACK


class WholeLimits:
    def __init__(self, problem: Problem) -> None:
        @cache
        def loads(*fleets: bool) -> Loads:
            return Loads(problem.payload_t[list(fleets)])

        @cache
        def rounded(limit: float, *fleets: bool) -> float:
            return loads(*fleets).at_most(limit) + RULE_SLACK

        def fleets_by(owner: Ints, count: int) -> list[list[bool]]:
            used = np.zeros((count, len(problem.payload_t)), bool)
            used[owner, problem.haul_fleet] = True
            return list(used.tolist())

        def at_most(limits: Floats, fleets: list[list[bool]]) -> Floats:
            pairs = zip(limits.tolist(), fleets, strict=True)
            return np.array([rounded(limit, *used) for limit, used in pairs])

        self.capacity_t = at_most(problem.capacity_t, problem.can_load.tolist())
        tonnes = np.minimum(problem.material_tonnes, problem.capacity_t.max(initial=0))
        self.material_t = at_most(tonnes, fleets_by(problem.haul_material, len(tonnes)))
        feeders = fleets_by(problem.haul_destination, len(problem.feed_min_t))
        self.feed_max_t = at_most(problem.feed_max_t, feeders)
        self._feeding = [loads(*used) if any(used) else None for used in feeders]
        self.fleet_minutes = problem.fleet_minutes + RULE_SLACK
        self.grain = {goal: grain_of(problem, goal) for goal in problem.goals}
        self.is_useful = {  # by haul, for a stage that has this goal in play
            goal: useful_hauls(problem, [*problem.rules, *own])
            for goal, own in problem.goals.items()
        }
        self.most_trips = math.ceil(self.capacity_t.sum() / problem.payload_t.min(initial=math.inf))

    def at_least(self, feed_t: Floats) -> Floats:
        """By destination: the least that its fleets can bring it, from these tonnes up."""
        pairs = zip(self._feeding, feed_t.tolist(), strict=True)
        return np.array([loads.at_least(t) if loads else t for loads, t in pairs]) - RULE_SLACK
