"""Presolve: limits and ceilings are tightened as far as they can be without losing a plan.

Trips are whole, so a limit in tonnes can be rounded inwards to a sum of payloads (loads.py). An
excavator that can dig 1,000 t into trucks of 135 t can really dig 945 t, and an LP that knows it
gives a better bound.

Round data can also put a goal's value exactly on the edge of a level. A solver's tolerance would
let such a plan under the ceiling, and no certificate is sharp enough to drop it from a tree. But
all the goal's values are then multiples of some small amount, its granularity, so the ceiling can
be lowered to halfway between two of those.
"""

import math
from functools import cache

import numpy as np

from exact.arrays import Floats, Ints
from exact.model.assumptions import useful_hauls
from exact.model.loads import PayloadSums
from exact.model.problem import Problem
from exact.tolerances import BOUND_NUDGE, GRANULARITIES_T, NOISE_PER_TRIP, RULE_SLACK


def granularity(problem: Problem, goal: str, step: float = 0.0) -> float:
    """The largest amount that divides all of a goal's values and `step`, or 0 if none does."""
    units = [unit for unit in GRANULARITIES_T if _divides(unit, step)]
    for term in problem.goals[goal]:
        per_trip = np.multiply.outer(term.per_tonne, problem.payload_t) + term.per_trip
        if term.per_haul is not None:
            per_trip = problem.line(term, slice(None))
        if term.per_dug is not None:
            per_trip = np.append(per_trip, np.outer(term.per_dug, problem.payload_t))
        amounts = np.outer(np.append(per_trip, term.limit), (term.over, term.under))
        if not (units := [unit for unit in units if _divides(unit, amounts)]):
            break
    return max(units, default=0.0)


def off_the_edge(ceiling: float, unit: float) -> float:
    """A ceiling halfway between two multiples of the granularity, or as it is if that is 0."""
    if not unit:
        return ceiling
    return min(ceiling, unit * (math.floor((ceiling + BOUND_NUDGE) / unit) + 0.5))


def _divides(unit: float, amounts: Floats | float) -> bool:
    return bool((np.abs(amounts - unit * np.rint(amounts / unit)) < NOISE_PER_TRIP).all())


class WholeLimits:
    """A problem's tightened limits, and whatever else all its stages share. Worked out once."""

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
