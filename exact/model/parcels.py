"""The least parcel, as a disjunction to branch on.

A delivery is nothing, or at least a parcel, or its material is dug out. That is not linear, so the
LPs and the trees leave it out, which keeps their bounds true. Trips that break it are then cut off
by branching on one such delivery. Each of its choices is linear, and every plan keeps one of them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from exact.arrays import Bools, Ints
from exact.model.problem import Problem
from exact.model.terms import EVERYWHERE


class Choice(NamedTuple):
    """A material sends at least `least_t` to a destination, or EVERYWHERE. At 0 it sends none."""

    material: int
    destination: int
    least_t: float

    def covers(self, problem: Problem, hauls: Ints) -> Bools:
        is_there = problem.haul_destination[hauls] == self.destination
        is_own = problem.haul_material[hauls] == self.material
        return np.asarray(is_own & (is_there | (self.destination == EVERYWHERE)))


def choices_for(problem: Problem, delivery: int) -> list[Choice]:
    """Nothing, a parcel, and then digging the material out, if an excavator can."""
    material, destination = divmod(delivery, len(problem.feed_min_t))
    parcel_t = float(problem.whole_parcel_t(delivery))
    choices = [Choice(material, destination, t) for t in (0.0, parcel_t)]
    if (dug_out_t := float(problem.dug_out_t[material])) < np.inf:
        choices.append(Choice(material, EVERYWHERE, dug_out_t))
    return choices


def parcel_branches(problem: Problem, trips: Ints, made: Sequence[Choice]) -> list[Choice]:
    """The choices for a delivery that breaks the rule, and has none among those `made`.

    It is the one that is most of what its destination gets, and so the hardest to do without.
    """
    small, tonnes = problem.small_deliveries(trips), trips * problem.haul_payload_t
    if not len(small):
        return []
    fed_t = np.bincount(problem.haul_destination, tonnes)[small % len(problem.feed_min_t)]
    share = np.bincount(problem.haul_delivery, tonnes)[small] / fed_t
    for delivery in small[np.argsort(-share, kind="stable")].tolist():
        if set(made).isdisjoint(choices := choices_for(problem, delivery)):
            return choices
    return []
