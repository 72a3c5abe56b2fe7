"""Finds excavators for given trips."""

import numpy as np

from exact.problem import IDLE, Ints, Problem, Solution
from exact.tolerances import RULE_SLACK


def staff(problem: Problem, trips: Ints) -> Solution | None:
    """Give each worked front an excavator that can load its trips, if that can be done."""
    used = np.flatnonzero(trips)
    fronts, place = np.unique(problem.haul_front[used], return_inverse=True)
    dug = np.bincount(place, trips[used] * problem.haul_payload_t[used], len(fronts))
    needs = np.zeros((len(problem.payload_t), len(fronts)), bool)
    needs[problem.haul_fleet[used], place] = True
    able = problem.may_work[:, fronts] & ~(~problem.can_load @ needs)
    able &= dug <= problem.capacity_t[:, None] + RULE_SLACK
    candidates = [np.flatnonzero(column).tolist() for column in able.T]
    place_of: dict[int, int] = {}

    def seat(place: int, asked: set[int]) -> bool:
        for excavator in candidates[place]:
            if excavator not in asked:
                asked.add(excavator)
                if excavator not in place_of or seat(place_of[excavator], asked):
                    place_of[excavator] = place
                    return True
        return False

    if not all(seat(place, set()) for place in range(len(fronts))):
        return None
    front_of = np.full(len(problem.capacity_t), IDLE)
    front_of[list(place_of)] = fronts[list(place_of.values())]
    return Solution(front_of, trips)
