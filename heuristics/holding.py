"""Large neighbourhoods: some plants keep the best plan's tonnes of each ore, and the rest is free.

A blend within tight ceilings is hard to find again, and the plants' difficulties multiply. Holding
a blend leaves open which trucks bring it and which excavators load them.
"""

from collections.abc import Iterator

import numpy as np

from exact.levels import GRADE, SIZE
from exact.problem import Ints, Problem
from exact.stage import Row, Stage
from exact.tolerances import RULE_SLACK

Plants = tuple[int, ...]


def holdable(stage: Stage) -> list[tuple[str, Plants]]:
    """All the plants, where that leaves something to gain, and all but each one."""
    if stage.caps is None or not {GRADE, SIZE} & set(stage.goals):
        return []
    problem = stage.problem
    is_ore = problem.material_is_ore[problem.haul_material]
    plants = tuple(np.unique(problem.haul_destination[is_ore]).tolist())
    choices = [] if stage.goal in (GRADE, SIZE) else [("hold every blend", plants)]
    choices += [("free one plant", plants[:p] + plants[p + 1 :]) for p in range(len(plants))]
    return [(name, held) for name, held in choices if held]


def blends(problem: Problem, plants: Plants, trips: Ints) -> dict[int, float]:
    """The tonnes of each delivery, that is of one material to one of these plants."""
    used = np.flatnonzero(trips)
    tonnes: dict[int, float] = {}
    for haul in used[np.isin(problem.haul_destination[used], plants)].tolist():
        delivery = int(problem.haul_delivery[haul])
        tonnes[delivery] = tonnes.get(delivery, 0.0) + trips[haul] * problem.haul_payload_t[haul]
    return {delivery: round(amount, 7) for delivery, amount in tonnes.items()}


class Holding(Stage):
    """A stage restricted to some plants' blends. What it proves holds for itself alone."""

    def __init__(self, whole: Stage, plants: Plants, trips: Ints) -> None:
        self.whole, self.plants, self._trips, self._floor = whole, plants, trips, 0
        self.blends = blends(whole.problem, plants, trips)
        super().__init__(whole.ledger, whole.limits, whole.caps)
        self.is_held = np.isin(self.problem.haul_destination[self.hauls], plants)

    @property
    def floor(self) -> int:
        return max(self._floor, self.whole.floor)

    def prove(self, level: int, witness: str) -> None:
        self._floor = max(self._floor, level)

    def _useful_hauls(self) -> Ints:
        problem, hauls = self.problem, self.whole.hauls
        is_free = ~np.isin(problem.haul_destination[hauls], self.plants)
        return hauls[is_free | np.isin(problem.haul_delivery[hauls], list(self.blends))]

    def _count_rules(self) -> int:
        return super()._count_rules() + 2 * len(self.blends)

    def _rules(self) -> Iterator[Row]:
        yield from super()._rules()
        problem, hauls = self.problem, self.hauls
        for delivery, tonnes in self.blends.items():
            line = (problem.haul_delivery[hauls] == delivery) * problem.haul_payload_t[hauls]
            yield Row(line, tonnes + RULE_SLACK)
            yield Row(-line, RULE_SLACK - tonnes)

    def _terms(self, goal: int) -> tuple[Ints, float]:
        rows, terms = self.problem.rows, super()._terms(goal)[0]
        is_held = np.isin(rows.destination[terms], self.plants)
        return terms[~is_held], float(self.problem.costs(self._trips)[terms[is_held]].sum())
