"""One cost that stands in for the ranked goals while the search looks ahead."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from exact.arrays import Ints
from exact.model.assumptions import counting_goal
from exact.model.horizon import MOVES
from exact.model.problem import Problem
from exact.model.terms import Term

TOP_COST = 3e7  # the most that one tonne can cost in the first goal
# How many times more a tonne counts in one goal than in the next. A blend needs the most, since a
# sliver of it can buy much of a later goal. Larger figures would leave the last goals to noise.
BLEND_LEAD, PLAIN_LEAD = 400.0, 40.0
LOADS_PER_MOVE, LOADS_PER_TRIP = 0.5, 1.0  # what a count stands for, in tonnes


class Aim(NamedTuple):
    """What is minimised: each goal's excess over what is `free` of it, times its weight."""

    weights: Mapping[str, float]  # in the order of the goals
    free: Mapping[str, float]
    home: Ints  # [shift, excavator]: an earlier roster, perhaps with no shifts
    per_change: float  # for each seat that differs from it


def weigh(problem: Problem, goals: Sequence[str]) -> dict[str, float]:
    weights, cost, load_t = {}, TOP_COST, float(problem.payload_t.mean())
    for goal in goals:
        terms = problem.goals.get(goal, ())
        most = max((_most_per_tonne(problem, t) * max(t.over, t.under) for t in terms), default=0)
        if goal in (MOVES, counting_goal(problem)):
            weights[goal] = cost * load_t * (LOADS_PER_MOVE if goal == MOVES else LOADS_PER_TRIP)
        elif most > 0:
            weights[goal] = cost / float(most)
        else:
            weights[goal] = 0.0
            continue
        is_blend = most > 0 and problem.is_local(goal) and not terms[0].least_t
        cost /= BLEND_LEAD if is_blend else PLAIN_LEAD
    return weights


def _most_per_tonne(problem: Problem, term: Term) -> float:
    if term.sees_only_tonnes:
        return float(np.abs(term.per_tonne).max())
    return float(np.abs(problem.line(term, slice(None)) / problem.haul_payload_t).max(initial=0))
