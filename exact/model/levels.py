"""How plans are compared: goals in priority order, each in whole levels.

A goal's level is its value in steps, rounded to the nearest. Two plans at one level are equally
good on that goal, so the next goal decides between them. That keeps a difference of a few kilograms
from outranking a whole later goal. It also makes each objective a whole number: a lower bound can
be rounded up to a level, and a plan is proven best once the level below it is shown to be empty.

A level's ceiling and floor are the highest and lowest values in it. Importing this does not load
numpy.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from exact.tolerances import BOUND_NUDGE, LEVEL_EDGE

MOST_EXTRA_LEVELS = 1e15  # an allowance beyond this is as good as no ceiling


@dataclass(frozen=True)
class Criterion:
    """A goal as plans are compared on it. A count has whole values only, and a step of 1."""

    name: str
    step: float
    is_count: bool = False
    allowance: tuple[float, float] = (0.0, 0.0)  # an amount, and a share of the best value

    def level(self, value: float) -> int:
        return math.floor((value + LEVEL_EDGE) / self.step + 0.5)

    def level_of_bound(self, bound: float) -> int:
        """The lowest level that a plan can have if its value is at least `bound`."""
        if not bound > 0:
            return 0
        return math.ceil(bound - LEVEL_EDGE) if self.is_count else self.level(bound)

    def ceiling(self, level: int) -> float:
        """The highest value within a level."""
        return float(level) if self.is_count else (level + 0.5) * self.step - LEVEL_EDGE

    def floor(self, level: int) -> float:
        """The lowest value within a level."""
        if self.is_count or level == 0:
            return float(level)
        return (level - 0.5) * self.step + BOUND_NUDGE

    def allowed_level(self, best_level: int) -> int:
        """The highest level that later goals may push this one to."""
        amount, share = self.allowance
        extra = (amount + LEVEL_EDGE) / self.step + share * best_level
        return best_level + math.floor(min(extra, MOST_EXTRA_LEVELS))


Ranking = Sequence[Criterion]  # any number of goals, the most important first


# What a bound rests on. pitplan checks these three itself, and they stand from the simplest up.
# Any other is the name of a MILP solver, whose word is taken on trust.
TRIVIAL, LP, LATTICE = OWN_PROOFS = ("trivial", "lp", "lattice")
