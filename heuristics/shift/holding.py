"""Large neighbourhoods: some plants keep the best plan's tonnes of each ore, and the rest is free.

A blend within tight ceilings is hard to find again, and the plants' difficulties multiply. Holding
a blend leaves open which trucks bring it and which excavators load them.
"""

import numpy as np

from exact.arrays import Ints
from exact.model.brackets import Part
from exact.model.problem import Problem
from exact.model.stage import Held, Stage

Plants = tuple[int, ...]


def holdable(stage: Stage) -> list[tuple[str, Plants]]:
    """All the plants, where that leaves something to gain, and all but each one."""
    problem = stage.problem
    if stage.caps is None or not any(problem.is_local(goal.name) for goal in stage.goals):
        return []
    ores = stage.hauls[problem.material_is_ore[stage.haul_material]]
    plants = tuple(np.unique(problem.haul_destination[ores]).tolist())
    choices = [] if problem.is_local(stage.goal.name) else [("hold every blend", plants)]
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


def hold(whole: Stage, plants: Plants, trips: Ints) -> Stage:
    """The stage with some plants' blends as in `trips`."""
    held = Held(plants, blends(whole.problem, plants, trips), whole.problem.costs(trips))
    return Stage(whole.ledger, whole.limits, whole.caps, Part(whole.bracket), held)
