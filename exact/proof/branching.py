"""Branches on who works each front, when trips turn up that no crew can load."""

from collections.abc import Iterator

import numpy as np

from exact.arrays import Bools, Ints
from exact.model.problem import Problem
from exact.model.staffing import able_to_load, match


def branches(problem: Problem, trips: Ints, fronts: Ints, allowed: Bools) -> Iterator[Bools]:
    """Narrower `allowed[excavator, place]` that keep every assignment, but none of them `trips`.

    By Hall's theorem, trips that cannot be staffed have a set of fronts with too few excavators
    that are able. In any assignment, one of that set is the first to go without them.
    """
    worked = np.flatnonzero(np.isin(fronts, problem.haul_front[np.flatnonzero(trips)]))
    able = able_to_load(problem, trips, fronts) & allowed
    hall_set = worked[match(able[:, worked])[1]]
    if len(hall_set) == 1:
        yield from _by_kind(problem, allowed, hall_set[0])
        return
    wanted, rest = able[:, hall_set].any(axis=1), allowed.copy()
    for place in hall_set:
        child = rest.copy()
        child[wanted, place] = rest[~wanted, place] = False
        yield child


def _by_kind(problem: Problem, allowed: Bools, place: int) -> Iterator[Bools]:
    """One excavator has the capacity and another loads the fleets, so take each kind alone."""
    traits = np.column_stack([problem.capacity_t, problem.can_load])
    kinds = sorted(set(map(tuple, traits[allowed[:, place]].tolist())))
    for kind in kinds if len(kinds) > 1 else ():
        child = allowed.copy()
        child[:, place] &= (traits == kind).all(axis=1)
        yield child
