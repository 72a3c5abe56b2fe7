"""Wins back what rounding has cost the blends, with lattice dives on a few hauls to one plant."""

import numpy as np

from exact.arrays import Floats, Ints
from exact.kernels import tree
from exact.model.problem import IDLE
from exact.proof.leaf import Box, Leaf
from exact.steps import Steps
from heuristics.shift.placing import worked_fronts
from heuristics.shift.rounding import Rounding

FREE_HAULS = 48
REACH = 12  # trips by which a haul may rise or fall
DIVE_NODES = 600
MOST_DIVES = 60  # for one goal
MODESTY = 0.7
LEEWAY = 1.0  # by which a later goal may rise, in trips of its dearest haul
PATIENCE = 8  # fruitless dives for one goal
LEAST_GAIN = 0.005  # the share of a goal that is worth a dive


def mend_blends(plan: Rounding, aims: Floats) -> Steps[None]:
    """The plan's weighing has these `aims`: what the goals missed before rounding."""
    for index in np.flatnonzero(plan.weighing.is_local).tolist():
        yield from _mend_goal(plan, index, aims[index])


def _mend_goal(plan: Rounding, index: int, aim: float) -> Steps[None]:
    """After each failure it asks for less, and lets the later goals give up more."""
    weighing, goal, failures = plan.weighing, plan.weighing.goals[index], 0
    spared = weighing.free[index] / 4  # so that several plants stay within the lowest level
    for _ in range(MOST_DIVES):
        miss = weighing.misses(plan.excess)[index]
        if failures == PATIENCE or miss <= LEAST_GAIN * (aim + goal.step):
            return
        plant, own = _faulty_plant(plan, goal.name)
        wishes = weighing.misses(plan.excess)
        wishes[index] -= min(max(own - spared, own / 2), miss + spared) * MODESTY**failures
        wishes[index + 1 :] += LEEWAY * 2**failures * weighing.units[index + 1 :]
        has_gained = yield from _dive(plan, _free_hauls(plan, plant), wishes)
        failures = max(0, failures - 2) if has_gained else failures + 1
        yield


def _faulty_plant(plan: Rounding, goal: str) -> tuple[int, float]:
    """A plant, drawn by what it adds to a goal, and that amount."""
    problem = plan.draft.stage.problem
    rows = problem.rows_of(goal)
    costs = np.bincount(problem.rows.destination[rows], problem.costs(plan.solution.trips)[rows])
    plant = int(np.argmax(costs * plan.draft.rng.random(len(costs))))
    return plant, float(costs[plant])


def _free_hauls(plan: Rounding, plant: int) -> Ints:
    """Places in `plan.hauls`: at some fronts, a haul for each ore, and waste that can make room."""
    stage, rng = plan.draft.stage, plan.draft.rng
    problem, is_used = stage.problem, plan.trips > 0
    is_own = problem.haul_destination[stage.hauls[plan.hauls]] == plant
    is_waste = ~problem.material_is_ore[plan.material]
    crew = len(plan.front_of)
    is_feeding = np.bincount(plan.loader, is_own & is_used, crew) > 0
    is_near = np.bincount(plan.loader, is_own, crew) > 0
    hauls = rng.permutation(np.flatnonzero(is_own | (is_waste & is_used & is_near[plan.loader])))
    hauls = hauls[np.argsort(~is_used[hauls], kind="stable")]
    is_spare = np.ones(len(hauls), bool)  # another fleet for the same material
    is_spare[np.unique(plan.material[hauls], return_index=True)[1]] = False
    turn = (rng.random(crew) - 0.5 * is_feeding)[plan.loader[hauls]]
    return hauls[np.argsort(turn + is_spare * rng.random(len(hauls)) * 2)[:FREE_HAULS]]


def _dive(plan: Rounding, free: Ints, wishes: Floats) -> Steps[bool]:
    """Look for trips that miss no goal by more than is wished."""
    box = _box(plan, free, wishes)
    if box is None or not tree.can_search(box.polytope):
        return False
    search_tree = tree.new_tree(box.polytope)
    outcome = yield from box.reduce(search_tree)
    nodes = search_tree.state[tree.NODES] + DIVE_NODES
    while outcome == tree.PAUSED and search_tree.state[tree.NODES] < nodes:
        yield
        outcome = box.advance(search_tree, nodes)
    if outcome == tree.FOUND:
        trips = box.trips(search_tree.point)[plan.draft.stage.hauls[plan.hauls]]
        for haul in free.tolist():
            plan.move(haul, trips[haul] - plan.trips[haul])
    return outcome == tree.FOUND


def _box(plan: Rounding, free: Ints, wishes: Floats) -> Box | None:
    stage, weighing = plan.draft.stage, plan.weighing
    placement = np.full(len(plan.front_of), IDLE)
    placement[plan.loader[free]] = plan.front_of[plan.loader[free]]
    own = np.union1d(free, np.flatnonzero(np.isin(plan.loader, plan.loader[free]) * plan.trips))
    leaf = Leaf(stage, *worked_fronts(tuple(placement.tolist())), plan.hauls[own])
    if leaf.is_too_large:
        return None
    trips = plan.trips[own].astype(float)
    limit = trips @ plan.lines[own] - plan.excess
    limit[weighing.goal_rows] += wishes / weighing.units
    leaf.limit[: len(limit)] = limit
    reach = REACH * np.isin(own, free)
    return Box(leaf, 0, np.maximum(trips - reach, 0), trips + reach)
