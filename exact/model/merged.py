"""A mine without its fronts and blends. Every plan is a plan of it too, with the same tonnes."""

from dataclasses import replace

import numpy as np

from exact.model.problem import Problem
from exact.model.terms import EVERYWHERE


def sees_only_tonnes(problem: Problem, goal: str) -> bool:
    """Whether a goal is blind to blends. Whole loads seldom move the bound of any other."""
    return all(t.destination == EVERYWHERE or not np.ndim(t.per_tonne) for t in problem.goals[goal])


def merged(problem: Problem) -> Problem:
    """A front for each excavator, and no blends. A kind is the materials that count alike."""
    goals = {g: own if sees_only_tonnes(problem, g) else () for g, own in problem.goals.items()}
    traits = [t.per_tonne for own in goals.values() for t in own if np.ndim(t.per_tonne)]
    _, example, kind = np.unique(
        np.column_stack([problem.material_is_ore, *traits]),
        axis=0,
        return_index=True,
        return_inverse=True,
    )
    crew, fleets = problem.can_load.shape
    minutes = np.full((crew, len(example), len(problem.feed_min_t), fleets), np.inf)
    route = kind.ravel()[problem.haul_material], problem.haul_destination, problem.haul_fleet
    for own, may_work, can_load in zip(minutes, problem.may_work, problem.can_load, strict=True):
        is_open = may_work[problem.haul_front] & can_load[problem.haul_fleet]
        np.minimum.at(own, tuple(part[is_open] for part in route), problem.haul_minutes[is_open])
    front, haul_kind, destination, fleet = np.nonzero(np.isfinite(minutes))
    like, fronts = np.tile(example, crew), np.arange(crew, dtype=np.int64)
    return replace(
        problem,
        may_work=np.eye(crew, dtype=bool),
        pinned=fronts,
        material_front=np.repeat(fronts, len(example)),
        material_tonnes=np.repeat(problem.capacity_t, len(example)),
        material_is_ore=problem.material_is_ore[like],
        haul_material=front * len(example) + haul_kind,
        haul_destination=destination,
        haul_fleet=fleet,
        haul_minutes=minutes[front, haul_kind, destination, fleet],
        goals={
            name: [
                t._replace(per_tonne=np.asarray(t.per_tonne)[like]) if np.ndim(t.per_tonne) else t
                for t in own
            ]
            for name, own in goals.items()
        },
    )
