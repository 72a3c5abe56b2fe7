"""Ceilings that stand clear of the values which round data gives a goal.

Such values can lie exactly on the edge of a level. A solver's tolerance lets them under the
ceiling, and no certificate is sharp enough to drop them from a tree. But they are all multiples of
some grain, so lowering the ceiling to halfway between two of those loses no plan.
"""

import math

import numpy as np

from exact.arrays import Floats
from exact.model.problem import Problem
from exact.tolerances import BOUND_NUDGE, GRAINS_T, NOISE_PER_TRIP


def grain_of(problem: Problem, goal: str, step: float = 0.0) -> float:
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
