"""Makes a fractional plan's trips whole, and repairs what the rounding has cost.

The trips are rounded down, which overfills no excavator and no material. A local search then adds a
trip, drops one, or trades one for another, for as long as the weighted sum of the goals falls.
With a least parcel, only the deliveries that have one are kept, and none may fall below it.

Single trips are too coarse to restore a blend, which takes several hauls changing at once. So for
each goal of the plants a few dozen hauls to one faulty plant are freed, and a short depth-first
search (a dive) of the lattice tree looks for trips that miss the goal by less.
"""

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.kernels import tree
from exact.model.parcels import choices_for
from exact.model.problem import IDLE, Solution
from exact.proof.leaf import Box, Leaf, hauls_at
from exact.steps import Steps
from exact.tolerances import IMPROVEMENT, RULE_SLACK, WHOLE_GUARD
from heuristics.shift.placing import worked_fronts
from heuristics.shift.regrouping import FractionalPlan, WeightedSum

NUMBERS_PER_STEP = 200_000  # moves times rows
DROPS = 24  # trips that one step tries to trade for others
MOST_TRADES = 60  # more would only creep along the edges of the bands
PATIENCE = 12  # fruitless tries


class Rounding:
    """Whole trips at a fractional plan's fronts. No move overfills an excavator or a material."""

    def __init__(self, fractional: FractionalPlan, weighted: WeightedSum) -> None:
        self.fractional, self.weighted, stage, model = (
            fractional,
            weighted,
            fractional.stage,
            weighted.model,
        )
        self.front_of, self._keeps_blends = fractional.front_of.copy(), False
        self.hauls, place = hauls_at(stage, *worked_fronts(tuple(self.front_of.tolist())))
        problem, whole = stage.problem, np.floor(fractional.trips + WHOLE_GUARD)
        own, self.delivery = np.unique(problem.haul_delivery[stage.hauls], return_inverse=True)
        # By delivery: what it can lose, and still be a parcel.
        self.spare_t = np.bincount(self.delivery, whole * model.haul_payload_t) + RULE_SLACK
        self.spare_t -= problem.parcel_t(own) * problem.has_parcels
        is_kept = self.spare_t[self.delivery[self.hauls]] >= 0
        self.hauls, place = self.hauls[is_kept], place[is_kept]
        self.trips, self.delivery = whole[self.hauls].astype(np.int64), self.delivery[self.hauls]
        self.lines = weighted.lines(self.hauls, self.front_of)
        self.excess = self.trips @ self.lines - model.limit
        self.payload_t = model.haul_payload_t[self.hauls]
        self.loader = np.flatnonzero(self.front_of != IDLE)[place]
        self.material = stage.haul_material[self.hauls]
        self.capacity_t, self.material_t = model.capacity_t.copy(), model.material_t.copy()
        np.subtract.at(self.capacity_t, self.loader, self.trips * self.payload_t)
        np.subtract.at(self.material_t, self.material, self.trips * self.payload_t)

    @property
    def solution(self) -> Solution:
        """An excavator without trips is idle, unless it is pinned."""
        stage, front_of = self.fractional.stage, self.fractional.stage.problem.pinned.copy()
        trips = np.zeros(len(stage.problem.haul_material), np.int64)
        trips[stage.hauls[self.hauls]] = self.trips
        working = self.loader[self.trips > 0]
        front_of[working] = self.front_of[working]
        return Solution(front_of, trips)

    def mend(self, keeps_blends: bool = False) -> Steps[None]:
        """With `keeps_blends`, no gain on a later goal may cost the plants' goals anything."""
        self._keeps_blends, failures = keeps_blends, 0
        for _ in range(MOST_TRADES):
            for _ in self.hauls:
                if not self._add_or_drop():
                    break
                yield
            failures = 0 if self._trade() else failures + 1
            if failures == PATIENCE:
                return
            yield

    def _add_or_drop(self) -> bool:
        most = NUMBERS_PER_STEP // (2 * len(self.excess))
        adds, drops = self._some(self._has_room(), most), self._some(self._can_spare(), most)
        best = self._best(np.vstack([self.lines[adds], -self.lines[drops]]))
        if best is not None:
            self.move(np.append(adds, drops)[best], 1 if best < len(adds) else -1)
        return best is not None

    def _trade(self) -> bool:
        """One trip less on a haul, and one more on another that then has room."""
        drops = self._some(self._can_spare(), DROPS)[:, None]
        adds = self._some(
            self._has_room() | np.isin(self.loader, self.loader[drops]),
            NUMBERS_PER_STEP // (DROPS * len(self.excess)),
        )
        fits = np.ones((len(drops), len(adds)), bool)
        for owner, room_t in ((self.loader, self.capacity_t), (self.material, self.material_t)):
            freed_t = (owner[drops] == owner[adds]) * self.payload_t[drops]
            fits &= room_t[owner[adds]] + freed_t >= self.payload_t[adds]
        row, column = np.nonzero(fits)
        best = self._best(self.lines[adds[column]] - self.lines[drops[row, 0]])
        if best is not None:
            self.move(drops[row[best], 0], -1)
            self.move(adds[column[best]], 1)
        return best is not None

    def _has_room(self) -> Bools:
        room_t = np.minimum(self.capacity_t[self.loader], self.material_t[self.material])
        return room_t >= self.payload_t

    def _can_spare(self) -> Bools:
        return (self.trips > 0) & (self.spare_t[self.delivery] >= self.payload_t)

    def _some(self, is_wanted: Bools, most: int) -> Ints:
        return self.fractional.rng.permutation(np.flatnonzero(is_wanted))[:most]

    def _best(self, changes: Floats) -> int | None:
        """Which of some changes to the rows gains most, if any gains."""
        weighted, excess = self.weighted, self.excess + changes
        costs = weighted.cost(excess)
        if self._keeps_blends:
            rise = weighted.misses(excess) - weighted.misses(self.excess)
            costs[(rise[:, weighted.is_local] > IMPROVEMENT).any(axis=1)] = np.inf
        has_gain = costs.min(initial=np.inf) < weighted.cost(self.excess) - IMPROVEMENT
        return int(costs.argmin()) if has_gain else None

    def move(self, haul: int, trips: int) -> None:
        self.trips[haul] += trips
        self.excess += trips * self.lines[haul]
        self.spare_t[self.delivery[haul]] += trips * self.payload_t[haul]
        self.capacity_t[self.loader[haul]] -= trips * self.payload_t[haul]
        self.material_t[self.material[haul]] -= trips * self.payload_t[haul]


FREE_HAULS = 48
REACH = 12  # trips by which a haul may rise or fall
DIVE_NODES = 600
MOST_DIVES = 60  # for one goal
BACK_OFF = 0.7  # the share of a gain that is still asked for after a failure
LEEWAY = 1.0  # by which a later goal may rise, in trips of its dearest haul
DIVE_PATIENCE = 8  # fruitless dives for one goal
LEAST_GAIN = 0.005  # the share of a goal that is worth a dive


def mend_blends(plan: Rounding, aims: Floats) -> Steps[None]:
    """The plan's weighted sum has these `aims`: what the goals missed before rounding."""
    for index in np.flatnonzero(plan.weighted.is_local).tolist():
        yield from _mend_goal(plan, index, aims[index])


def _mend_goal(plan: Rounding, index: int, aim: float) -> Steps[None]:
    """After each failure it asks for less, and lets the later goals give up more."""
    weighted, goal, failures = plan.weighted, plan.weighted.goals[index], 0
    spared = weighted.free[index] / 4  # so that several plants stay within the lowest level
    for _ in range(MOST_DIVES):
        miss = weighted.misses(plan.excess)[index]
        if failures == DIVE_PATIENCE or miss <= LEAST_GAIN * (aim + goal.step):
            return
        plant, own = _faulty_plant(plan, goal.name)
        allowed = weighted.misses(plan.excess)
        allowed[index] -= min(max(own - spared, own / 2), miss + spared) * BACK_OFF**failures
        allowed[index + 1 :] += LEEWAY * 2**failures * weighted.units[index + 1 :]
        has_gained = yield from _dive(plan, _free_hauls(plan, plant), allowed)
        failures = max(0, failures - 2) if has_gained else failures + 1
        yield


def _faulty_plant(plan: Rounding, goal: str) -> tuple[int, float]:
    """A plant, drawn by what it adds to a goal, and that amount."""
    problem = plan.fractional.stage.problem
    rows = problem.rows_of(goal)
    costs = np.bincount(problem.rows.destination[rows], problem.costs(plan.solution)[rows])
    plant = int(np.argmax(costs * plan.fractional.rng.random(len(costs))))
    return plant, float(costs[plant])


def _free_hauls(plan: Rounding, plant: int) -> Ints:
    """Places in `plan.hauls`: at some fronts, a haul for each ore, and waste that can make room."""
    stage, rng = plan.fractional.stage, plan.fractional.rng
    problem, is_used = stage.problem, plan.trips > 0
    is_own = problem.haul_destination[stage.hauls[plan.hauls]] == plant
    is_waste = ~problem.material_is_ore[plan.material]
    excavators = len(plan.front_of)
    is_feeding = np.bincount(plan.loader, is_own & is_used, excavators) > 0
    is_near = np.bincount(plan.loader, is_own, excavators) > 0
    hauls = rng.permutation(np.flatnonzero(is_own | (is_waste & is_used & is_near[plan.loader])))
    hauls = hauls[np.argsort(~is_used[hauls], kind="stable")]
    is_spare = np.ones(len(hauls), bool)  # another fleet for the same material
    is_spare[np.unique(plan.material[hauls], return_index=True)[1]] = False
    turn = (rng.random(excavators) - 0.5 * is_feeding)[plan.loader[hauls]]
    return hauls[np.argsort(turn + is_spare * rng.random(len(hauls)) * 2)[:FREE_HAULS]]


def _dive(plan: Rounding, free: Ints, allowed: Floats) -> Steps[bool]:
    """Look for trips that miss no goal by more than is allowed."""
    box = _box(plan, free, allowed)
    if box is None or not tree.can_search(box.polytope):
        return False
    search_tree = tree.new_tree(box.polytope)
    outcome = yield from box.reduce(search_tree)
    nodes = search_tree.state[tree.NODES] + DIVE_NODES
    while outcome == tree.PAUSED and search_tree.state[tree.NODES] < nodes:
        yield
        outcome = box.advance(search_tree, nodes)
    if outcome == tree.FOUND:
        trips = box.trips(search_tree.point)[plan.fractional.stage.hauls[plan.hauls]]
        for haul in free.tolist():
            plan.move(haul, trips[haul] - plan.trips[haul])
    return outcome == tree.FOUND


def _box(plan: Rounding, free: Ints, allowed: Floats) -> Box | None:
    stage, weighted = plan.fractional.stage, plan.weighted
    placement = np.full(len(plan.front_of), IDLE)
    placement[plan.loader[free]] = plan.front_of[plan.loader[free]]
    own = np.union1d(free, np.flatnonzero(np.isin(plan.loader, plan.loader[free]) * plan.trips))
    leaf = Leaf(stage, *worked_fronts(tuple(placement.tolist())), plan.hauls[own])
    if leaf.is_too_large:
        return None
    if stage.problem.has_parcels:
        deliveries = np.unique(stage.problem.haul_delivery[stage.hauls[plan.hauls[own]]]).tolist()
        leaf = leaf.given([choices_for(stage.problem, d)[1] for d in deliveries])
    trips = plan.trips[own].astype(float)
    limit = trips @ plan.lines[own] - plan.excess
    limit[weighted.goal_rows] += allowed / weighted.units
    leaf.limit[: len(limit)] = limit
    reach = REACH * np.isin(own, free)
    return Box(leaf, 0, np.maximum(trips - reach, 0), trips + reach)
