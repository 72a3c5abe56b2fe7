"""Relaxations in which only each fleet's total trips are whole, by excavator or by destination.

The LP lets an excavator fill its shift, or a plant its window, with a fraction of a big truck. Of
loads of 135 t and 64 t, only 2 and 10 make 910 t, where the LP needs under 7 trips. These small
MILPs keep that much integrality and relax the rest, so single hauls and the excavators' places may
be fractions. Every plan is a point of each, at its own level, so their optima are lower bounds.

They help where machines or a plant's window are filled to the last load, for goals that are blind
to blends (feed, stripping and trips). They do not help where blends hold a goal up.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from exact.arrays import Ints
from exact.milp.compact import Compact
from exact.milp.model import Milp, assemble, block, rows_of
from exact.model.assumptions import merged
from exact.model.levels import Criterion
from exact.model.problem import Problem

Builder = Callable[[Problem, Criterion, Mapping[str, float]], Milp]  # which minimises the level


def without_fronts(problem: Problem, goal: Criterion, ceilings: Mapping[str, float]) -> Milp:
    """Each excavator has every kind of material, at the shortest cycle of any front open to it."""
    small = merged(problem)
    return _relaxed(small, goal, ceilings, small.haul_front, _limited_destination(small))


def with_fronts(problem: Problem, goal: Criterion, ceilings: Mapping[str, float]) -> Milp:
    """The mine's whole LP, with whole loads by destination alone."""
    without_parcels = replace(problem, least_parcel_t=0.0)
    return _relaxed(without_parcels, goal, ceilings, _limited_destination(problem))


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
