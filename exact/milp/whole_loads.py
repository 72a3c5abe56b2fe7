"""Relaxations in which only the loads of each fleet are whole, by excavator and by destination.

The LP lets an excavator fill its shift, or a plant its window, with a fraction of a big truck.
These small MILPs do not. Every plan is a point of each, at its own level.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from exact.arrays import Ints
from exact.milp.compact import Compact
from exact.milp.model import Milp
from exact.milp.sparse import assemble, block, rows_of
from exact.model.levels import Criterion
from exact.model.problem import Problem
from exact.model.terms import EVERYWHERE

Builder = Callable[[Problem, Criterion, Mapping[str, float]], Milp]  # which minimises the level


def sees_only_tonnes(problem: Problem, goal: str) -> bool:
    """Whether a goal is blind to blends. Whole loads seldom move the bound of any other."""
    return all(t.destination == EVERYWHERE or not np.ndim(t.per_tonne) for t in problem.goals[goal])


def without_fronts(problem: Problem, goal: Criterion, ceilings: Mapping[str, float]) -> Milp:
    """Each excavator has every kind of material, at the shortest cycle of any front open to it."""
    merged = _merged(problem)
    return _relaxed(merged, goal, ceilings, merged.haul_front, _limited_destination(merged))


def with_fronts(problem: Problem, goal: Criterion, ceilings: Mapping[str, float]) -> Milp:
    """The mine's whole LP, with whole loads by destination alone."""
    return _relaxed(problem, goal, ceilings, _limited_destination(problem))


def _merged(problem: Problem) -> Problem:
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


def _relaxed(
    problem: Problem, goal: Criterion, ceilings: Mapping[str, float], *groupings: Ints
) -> Milp:
    """The compact model, in which only the level is whole, and each fleet's trips in each group."""
    compact = Compact(problem)
    milp = compact.level_milp([goal], ceilings)
    blocks, width = [rows_of(milp)], len(milp.cost)
    for grouping in groupings:
        group = (grouping * len(problem.payload_t) + problem.haul_fleet)[compact.hauls]
        groups = np.unique(group)
        counts = groups, width + np.arange(len(groups)), -1
        blocks.append(block("loads", groups, (group, compact.trips, 1), counts, low=0, high=0))
        width += len(groups)
    added = np.zeros(width - len(milp.cost))
    low, high = np.append(milp.column_low, added), np.append(milp.column_high, added + np.inf)
    is_whole = np.arange(width) >= compact.width
    return assemble(np.append(milp.cost, added), low, high, is_whole, blocks)


def _limited_destination(problem: Problem) -> Ints:
    """By haul. Dumps without a limit are all one."""
    is_limited = np.isfinite(problem.feed_max_t)[problem.haul_destination]
    return np.where(is_limited, problem.haul_destination, len(problem.feed_max_t))
