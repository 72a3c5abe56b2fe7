"""A problem's limits, rounded inwards to what whole loads can add up to.

Ceilings that stand clear of the values which round data gives a goal.

Such values can lie exactly on the edge of a level. A solver's tolerance lets them under the
ceiling, and no certificate is sharp enough to drop them from a tree. But they are all multiples of
some grain, so lowering the ceiling to halfway between two of those loses no plan.
"""

import math
from functools import cache

import numpy as np

from exact.arrays import Floats, Ints
from exact.model.assumptions import useful_hauls
from exact.model.loads import PayloadSums
from exact.model.problem import Problem
from exact.tolerances import BOUND_NUDGE, GRAINS_T, NOISE_PER_TRIP, RULE_SLACK


def granularity(problem: Problem, goal: str, step: float = 0.0) -> float:
    """The coarsest grain of a goal's values and of `step`, or 0 if there is none."""
    grains = [grain for grain in GRAINS_T if _divides(grain, step)]
    for term in problem.goals[goal]:
        per_trip = np.multiply.outer(term.per_tonne, problem.payload_t) + term.per_trip
        if term.per_haul is not None:
            per_trip = problem.line(term, slice(None))
        amounts = np.outer(np.append(per_trip, term.limit), (term.over, term.under))
        if not (grains := [grain for grain in grains if _divides(grain, amounts)]):
            break
    return max(grains, default=0.0)


def off_the_edge(ceiling: float, grain: float) -> float:
    if not grain:
        return ceiling
    return min(ceiling, grain * (math.floor((ceiling + BOUND_NUDGE) / grain) + 0.5))


def _divides(grain: float, amounts: Floats | float) -> bool:
    return bool((np.abs(amounts - grain * np.rint(amounts / grain)) < NOISE_PER_TRIP).all())


class WholeLimits:
    def __init__(self, problem: Problem) -> None:
        @cache
        def loads(*fleets: bool) -> PayloadSums:
            return PayloadSums(problem.payload_t[list(fleets)])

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
        self.granularity = {goal: granularity(problem, goal) for goal in problem.goals}
        self.is_useful = {  # by haul, for a stage that has this goal in play
            goal: useful_hauls(problem, [*problem.rules, *own])
            for goal, own in problem.goals.items()
        }
        self.most_trips = math.ceil(self.capacity_t.sum() / problem.payload_t.min(initial=math.inf))

    def at_least(self, feed_t: Floats) -> Floats:
        """By destination: the least that its fleets can bring it, from these tonnes up."""
        pairs = zip(self._feeding, feed_t.tolist(), strict=True)
        return np.array([loads.at_least(t) if loads else t for loads, t in pairs]) - RULE_SLACK
