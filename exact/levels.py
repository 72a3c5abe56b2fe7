"""How plans are compared: goals in priority order, each in whole levels."""

import math
from dataclasses import dataclass

from exact.tolerances import BOUND_NUDGE, LEVEL_EDGE

GOAL_NAMES = ("grade", "size", "stripping", "trips")
GRADE, SIZE, STRIPPING, TRIPS = range(4)
MOST_EXTRA_LEVELS = 1e15  # an allowance beyond this is as good as no ceiling


@dataclass(frozen=True)
class Ranking:
    """The goals in priority order. `allowances` holds (an amount, a share of the best) by goal."""

    order: tuple[int, ...] = (GRADE, SIZE, STRIPPING, TRIPS)
    resolution_t: float = 0.1
    allowances: tuple[tuple[float, float], ...] = ((0.0, 0.0),) * 4

    def step(self, goal: int) -> float:
        return 1.0 if goal == TRIPS else self.resolution_t

    def level(self, goal: int, value: float) -> int:
        return math.floor((value + LEVEL_EDGE) / self.step(goal) + 0.5)

    def level_of_bound(self, goal: int, bound: float) -> int:
        """The lowest level that a plan can have if its value is at least `bound`."""
        if goal == TRIPS:
            return max(0, math.ceil(bound - LEVEL_EDGE))
        return max(0, self.level(goal, bound))

    def ceiling(self, goal: int, level: int) -> float:
        """The highest value within a level."""
        return float(level) if goal == TRIPS else (level + 0.5) * self.resolution_t - LEVEL_EDGE

    def floor(self, goal: int, level: int) -> float:
        """The lowest value within a level."""
        if goal == TRIPS or level == 0:
            return float(level)
        return (level - 0.5) * self.resolution_t + BOUND_NUDGE

    def allowed_level(self, goal: int, best_level: int) -> int:
        """The highest level that later goals may push this one to."""
        amount, share = self.allowances[goal]
        extra = (amount + LEVEL_EDGE) / self.step(goal) + share * best_level
        return best_level + math.floor(min(extra, MOST_EXTRA_LEVELS))
