"""A mine without its fronts and blends. Every plan is a plan of it too, with the same tonnes."""

from dataclasses import replace

import numpy as np

from exact.model.assumptions import is_blind
from exact.model.problem import Problem
from exact.model.terms import Term


def sees_only_tonnes(problem: Problem, goal: str) -> bool:
    """Whether the merged mine has a goal."""
    return all(map(is_blind, problem.goals[goal]))


def merged(problem: Problem) -> Problem:
    """A front for each excavator, and no blends. A kind is the materials that count alike."""
    goals = {g: own if sees_only_tonnes(problem, g) else () for g, own in problem.goals.items()}
    problem = replace(problem, goals=goals, rules=list(filter(is_blind, problem.rules)))
    traits = [term.per_tonne for term in problem.terms if np.ndim(term.per_tonne)]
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

    def by_kind(term: Term) -> Term:
        per_tonne = np.asarray(term.per_tonne)
        return term._replace(per_tonne=per_tonne[like]) if per_tonne.ndim else term

    return replace(
        problem.with_terms(map(by_kind, problem.terms)),
        may_work=np.eye(crew, dtype=bool),
        pinned=fronts,
        material_front=np.repeat(fronts, len(example)),
        material_tonnes=np.repeat(problem.capacity_t, len(example)),
        material_is_ore=problem.material_is_ore[like],
        haul_material=front * len(example) + haul_kind,
        haul_destination=destination,
        haul_fleet=fleet,
        haul_minutes=minutes[front, haul_kind, destination, fleet],
    )
