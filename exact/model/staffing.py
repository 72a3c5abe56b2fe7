"""Finds excavators for given trips, by bipartite matching."""

import numpy as np

from exact.arrays import Bools, Ints
from exact.model.problem import IDLE, Problem, Solution
from exact.tolerances import RULE_SLACK


def staff(problem: Problem, trips: Ints) -> Solution | None:
    """Give each worked front an excavator that can load its trips, if that can be done."""
    fronts = np.unique(problem.haul_front[np.flatnonzero(trips)])
    place_of, hall_set = match(able_to_load(problem, trips, fronts) & problem.may_work[:, fronts])
    if hall_set:
        return None
    front_of = np.full(len(problem.capacity_t), IDLE, np.int64)
    front_of[list(place_of)] = fronts[list(place_of.values())]
    return Solution(front_of, trips)


def able_to_load(problem: Problem, trips: Ints, fronts: Ints) -> Bools:
    used = np.flatnonzero(trips)
    is_at = problem.haul_front[used, None] == fronts
    dug = (trips[used] * problem.haul_payload_t[used]) @ is_at
    cannot_load = ~problem.can_load[:, problem.haul_fleet[used]] @ is_at
    return np.asarray(~cannot_load & (dug <= problem.capacity_t[:, None] + RULE_SLACK))


def match(able: Bools) -> tuple[dict[int, int], list[int]]:
    """The place of each excavator in use, and a Hall set of places if not all can be served."""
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

    for place in sorted(range(len(candidates)), key=lambda place: len(candidates[place])):
        asked: set[int] = set()
        if not seat(place, asked):
            return place_of, [place, *(place_of[excavator] for excavator in sorted(asked))]
    return place_of, []
