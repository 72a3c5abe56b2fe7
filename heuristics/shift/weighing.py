"""All the goals and rules as one cost, in which each counts for many times the next.

It only steers a search. The ledger compares the plans, level by level, and nothing here is a bound.
"""

import numpy as np

from exact.arrays import Floats
from exact.kernels.pricing import NO_PARENT, Model
from exact.model.ledger import Ledger
from exact.model.limits import WholeLimits
from exact.model.stage import Stage

NO_CAP = 10**12
FIRST_WEIGHT = 1e5  # so that the LPs still see the last goal above their tolerances
RULE_RATIO = 100.0  # a broken rule against the first goal
PLAIN_RATIO = 30.0  # enough for a goal to which every trip adds about as much
FREE_SHARE = 0.8  # of a goal's lowest level, which costs nothing


def uncapped_stage(ledger: Ledger, limits: WholeLimits) -> Stage:
    """The last stage, which has a row for every goal. It must not be asked for its bracket."""
    return Stage(ledger, limits, (NO_CAP,) * (len(ledger.ranking) - 1))


class Weighing:
    """A goal of the plants weighs `ratio` times the next. The stage is an `uncapped_stage`.

    With `aims`, each goal may also miss by that much for nothing.
    """

    def __init__(self, stage: Stage, ratio: float, aims: Floats | float = 0.0) -> None:
        problem, model, limit = stage.problem, stage.model, stage.model.limit.copy()
        earlier = [goal for goal in stage.goals[:-1] if len(problem.rows_of(goal.name))]
        self.goals, self.goal_rows = [*earlier, stage.goal], [*stage.tight_rows, len(limit) - 1]
        ceilings = [stage.ceilings[goal.name] for goal in earlier]
        self.units = np.append(ceilings / limit[stage.tight_rows], stage.objective_unit)
        self.free = np.array([FREE_SHARE * goal.ceiling(0) for goal in self.goals])
        limit[self.goal_rows] = (self.free + aims) / self.units
        is_term = model.parent != NO_PARENT
        weight = np.where(is_term, model.weight, FIRST_WEIGHT * RULE_RATIO)
        self.is_local = np.array([problem.is_local(goal.name) for goal in self.goals])
        ratios = np.where(self.is_local[:-1], ratio, PLAIN_RATIO)
        weight[self.goal_rows] = FIRST_WEIGHT / np.cumprod([1.0, *ratios])
        self.model: Model = model._replace(limit=limit, weight=weight, magnitude=0 * limit)
        self._terms, self._tops = np.flatnonzero(is_term), np.flatnonzero(~is_term)
        self._passed = (model.parent[is_term, None] == self._tops) * weight[is_term, None]

    def excess(self, trips: Floats) -> Floats:
        """By row, for trips on the stage's hauls."""
        used = np.flatnonzero(trips)
        return np.asarray(trips[used] @ self.model.per_trip[used] - self.model.limit)

    def cost(self, excess: Floats) -> Floats:
        """Over the last axis."""
        return np.asarray(self._overruns(excess) @ self.model.weight[self._tops])

    def misses(self, excess: Floats) -> Floats:
        """By goal: its value beyond what costs nothing, in its own unit."""
        places = np.searchsorted(self._tops, self.goal_rows)
        return self._overruns(excess)[..., places] * self.units

    def _overruns(self, excess: Floats) -> Floats:
        tops = excess[..., self._tops] + np.maximum(excess[..., self._terms], 0) @ self._passed
        return np.asarray(np.maximum(tops, 0))
