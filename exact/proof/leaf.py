"""A leaf of the branch and bound: the trips of a few fronts, as a polytope of whole points.

Once the fronts are chosen, what is left is an integer program in the trips alone. It is asked as a
feasibility question: is there a plan at or below this level? The objective is then one more row.

Reduced-cost fixing makes the question small. An LP for the objective, and one for each earlier goal
that is not zero, says how much of that goal each further trip on a haul must use up. That bounds
the haul, often to no trips at all. What remains is a `Box`, whose free hauls the lattice tree
(exact/kernels/tree.py) or the heuristic then searches.

Throughout, a place is an index into the list of fronts at hand.
"""

from collections.abc import Sequence
from copy import copy
from functools import partial

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.kernels import tree
from exact.kernels.jit import WORK_PER_CALL
from exact.kernels.pricing import NO_PARENT
from exact.kernels.simplex import Polytope, new_tableau
from exact.model.parcels import Choice
from exact.model.stage import Stage
from exact.steps import Steps
from exact.tolerances import RULE_SLACK, WHOLE_GUARD

PATIENCE = 8  # nodes for each haul, before a subtree gets its own basis
WORK_PER_STEP = 1_000_000  # nodes times the size of their tableau: about two milliseconds
MOST_NUMBERS = 10_000_000  # in a leaf's LP, which is dense


def hauls_at(stage: Stage, fronts: Ints, allowed: Bools) -> tuple[Ints, Ints]:
    """The stage's hauls that can be loaded at some fronts, and the place of each among those."""
    model = stage.model
    first = model.first_haul[model.first_material[fronts]]
    counts = model.first_haul[model.first_material[fronts + 1]] - first
    place = np.repeat(np.arange(len(fronts)), counts)
    hauls = np.arange(len(place)) + (first - np.cumsum(counts) + counts)[place]
    loadable = (allowed.T @ model.can_load)[place, model.haul_fleet[hauls]]
    return hauls[loadable], place[loadable]


class Leaf:
    """`allowed[excavator, place]` says who may work each front.

    Where several may, the front gets the best of each, so the leaf holds all their plans and more.
    With `among`, it has only those of the stage's hauls. One that `is_too_large` cannot be used.
    It holds trips that break the least parcel too, but for the choices that it is `given`.
    """

    def __init__(
        self, stage: Stage, fronts: Ints, allowed: Bools, among: Ints | None = None
    ) -> None:
        self.stage, model = stage, stage.model
        capacity_t = (allowed * model.capacity_t[:, None]).max(axis=0, initial=0)
        hauls, place = hauls_at(stage, fronts, allowed)
        if among is not None:
            is_among = np.isin(hauls, among)
            hauls, place = hauls[is_among], place[is_among]
        self.hauls = hauls
        material, payload_t = stage.haul_material[hauls], model.haul_payload_t[hauls]
        materials, first_of = np.unique(material, return_index=True)
        # A material's row says nothing new if its front cannot dig that much.
        materials = materials[model.material_t[materials] < capacity_t[place[first_of]]]
        hall_sets = _hall_sets(allowed)
        rows = len(model.limit) + len(materials) + len(fronts) + len(hall_sets)
        self.is_too_large = rows * (len(hauls) + len(model.limit)) > MOST_NUMBERS
        if self.is_too_large:
            return
        members = np.vstack(
            [
                materials[:, None] == material,
                np.arange(len(fronts))[:, None] == place,
                hall_sets[:, place],
            ]
        )
        hall_set_t = [_most_dug(model.capacity_t, allowed[:, hall_set]) for hall_set in hall_sets]
        tonnes = np.concatenate([model.material_t[materials], capacity_t, hall_set_t])
        unit = payload_t.max(initial=1.0)
        self.matrix = np.vstack([model.per_trip[hauls].T, members * (payload_t / unit)])
        self.limit = np.concatenate([model.limit, tonnes / unit])
        if stage.is_priced:
            loads = allowed[:, place] & model.can_load[:, model.haul_fleet[hauls]]
            per_dug = np.where(loads, model.per_dug[:, None], np.inf).min(axis=0, initial=np.inf)
            self.matrix[model.dug_row] += per_dug * payload_t
        most_t = np.minimum(model.material_t[material], capacity_t[place])
        self._most = self._narrow = np.floor(most_t / payload_t + WHOLE_GUARD)
        self._narrowed_at = -1

    def given(self, choices: Sequence[Choice]) -> "Leaf":
        """The part of it that keeps some choices about parcels."""
        if self.is_too_large or not choices:
            return self
        part, problem, hauls = copy(self), self.stage.problem, self.stage.hauls[self.hauls]
        covered = np.array([choice.covers(problem, hauls) for choice in choices])
        least_t = np.array([choice.least_t for choice in choices])
        is_open, is_row = ~covered[least_t == 0].any(axis=0), least_t > 0
        part._most, part._narrow = self._most * is_open, self._narrow * is_open
        unit = problem.payload_t.max()
        lines = covered[is_row] * problem.haul_payload_t[hauls] / unit
        part.matrix = np.vstack([self.matrix, -lines])
        part.limit = np.append(self.limit, (RULE_SLACK - least_t[is_row]) / unit)
        return part

    def relax(self, level: int) -> Steps[tuple[Floats, Floats] | None]:
        """The LP's trips, and the most that each haul can have at a level. None if it is empty.

        A haul that would spend more of a goal than its ceiling leaves over is bounded. So each
        tight goal has an LP of its own, once.
        """
        if level > self._narrowed_at:
            self._narrowed_at, self._narrow = -1, self._most
            highest = max(level, self.stage.cutoff)
            for row in self.stage.tight_rows:
                relaxed = yield from self._whole(highest).relax(row)
                if relaxed is None:
                    return None
                self._narrow = relaxed[1]
            self._narrowed_at = highest
        return (yield from self._whole(level).relax(len(self.stage.model.limit) - 1))

    def box(self, level: int) -> "Steps[Box | None]":
        """All the plans at a level, or None if the LP shows that there are none."""
        relaxed = yield from self.relax(level)
        return relaxed and Box(self, level, np.zeros(len(self.hauls)), relaxed[1])

    def _whole(self, level: int) -> "Box":
        return Box(self, level, np.zeros(len(self.hauls)), self._narrow)


def _with_room(leaf: Leaf, most: Floats) -> Floats:
    """No trips for a delivery that has room neither for a parcel, nor to dig its material out."""
    problem, hauls = leaf.stage.problem, leaf.stage.hauls[leaf.hauls]
    if not problem.has_parcels:
        return most
    trips = np.zeros(len(problem.haul_fleet))
    trips[hauls] = most
    return most * ~np.isin(problem.haul_delivery[hauls], problem.small_deliveries(trips))


def _hall_sets(allowed: Bools) -> Bools:
    """[Hall set, place]: places that compete for the same excavators, and all places together."""
    if allowed.sum(axis=1).max(initial=0) <= 1:
        return np.zeros((0, allowed.shape[1]), bool)
    is_within = ~(~allowed.T @ allowed)  # [a, b]: whoever may work b may work a
    distinct = {(True,) * allowed.shape[1], *map(tuple, is_within.tolist())}
    hall_sets = sorted(places for places in distinct if sum(places) > 1)
    return np.array(hall_sets, bool).reshape(-1, allowed.shape[1])


def _most_dug(capacity_t: Floats, allowed: Bools) -> float:
    """The most tonnes that some places can yield, with one excavator each."""
    return float(np.sort(capacity_t[allowed.any(axis=1)])[::-1][: allowed.shape[1]].sum())


def minimise(polytope: Polytope) -> Steps[tuple[float, Floats, Floats]]:
    """The `contradiction` of the LP's certificate, then its point and its factors, by variable."""
    tableau, factors = new_tableau(polytope), np.empty(len(polytope.high))
    solve = partial(tree.solve_lp, polytope, tableau, polytope.rows, factors)
    excess, pivots = solve(0, WORK_PER_CALL)
    while pivots and not excess > 0:
        yield
        excess, pivots = solve(pivots, WORK_PER_CALL)
    return excess, tableau.value, factors


class Box:
    """A leaf's plans at or below a level, with each haul's trips between two bounds."""

    def __init__(self, leaf: Leaf, level: int, least: Floats, most: Floats) -> None:
        self.leaf, self.level, self.least, self.most = leaf, level, least, most
        self.first_level = level
        self.free = (most > least).nonzero()[0]
        self.polytope = self._polytope()

    def relax(self, row: int) -> Steps[tuple[Floats, Floats] | None]:
        """The trips that minimise a row, and the most trips that its limit leaves room for."""
        polytope, hauls = self.polytope._replace(objective=row), len(self.free)
        excess, value, factors = yield from minimise(polytope)
        if (slack := -excess) < 0:
            return None
        span = polytope.high[:hauls].copy()
        dear = (factors[:hauls] * span > slack).nonzero()[0]
        span[dear] = np.floor(slack / factors[dear] + WHOLE_GUARD)
        return self._by_haul(value[:hauls]), _with_room(self.leaf, self._by_haul(span))

    def lower(self, level: int) -> None:
        """Keep only the plans at or below a level. A tree can go on: what it dropped is empty."""
        leaf, stage, row = self.leaf, self.leaf.stage, self.polytope.objective
        limit = leaf.limit[row] + stage.ceiling(level) / stage.objective_unit
        self.polytope.high[self.polytope.matrix.shape[1] + row] = (
            limit - leaf.matrix[row] @ self.least
        )
        self.level = level

    def trips(self, point: Floats) -> Ints:
        """A whole point of the polytope as trips on all the problem's hauls."""
        stage = self.leaf.stage
        trips = np.zeros(len(stage.problem.haul_material), np.int64)
        trips[stage.hauls[self.leaf.hauls]] = np.rint(self._by_haul(point))
        return trips

    def central_trips(self, search_tree: tree.Tree) -> Ints:
        """The centre of the slice that a tree shaped last, rounded down."""
        centre = np.nan_to_num(search_tree.shape.centre[: len(self.free)])
        return self.trips(np.floor(np.clip(centre, 0, self.polytope.high[: len(self.free)])))

    def _by_haul(self, point: Floats) -> Floats:
        trips = self.least.copy()
        trips[self.free] += point
        return trips

    def reduce(self, search_tree: tree.Tree) -> Steps[int]:
        """Give a new tree its first basis. The outcome is PAUSED, unless the LP settles it."""
        while (outcome := self.advance(search_tree, 0)) == tree.PAUSED and not tree.has_basis(
            search_tree
        ):
            yield
        return outcome

    def advance(self, search_tree: tree.Tree, nodes: float) -> int:
        """One short step of a search that may grow to `nodes`."""
        stride = max(10, WORK_PER_STEP // (self.polytope.matrix.size + 1))
        left = nodes - search_tree.state[tree.NODES]
        return tree.search(
            self.polytope, search_tree, max(0, int(min(stride, left))), PATIENCE * len(self.free)
        )

    def _polytope(self) -> Polytope:
        """Over the free hauls, counted from `least`. Tonnage rows that cannot bind are left out."""
        leaf, stage, model = self.leaf, self.leaf.stage, self.leaf.stage.model
        objective, hauls = len(model.limit) - 1, len(self.free)
        limit = leaf.limit.copy()
        limit[objective] += stage.ceiling(self.level) / stage.objective_unit
        terms = (model.parent != NO_PARENT).nonzero()[0]
        most_excess = np.maximum(limit[model.parent[terms]], 0) / stage.excess_cost[terms]
        limit -= leaf.matrix @ self.least
        lines, span = leaf.matrix[:, self.free], (self.most - self.least)[self.free]
        reach = np.maximum(lines[terms], 0) @ span - limit[terms]
        most_excess = np.minimum(most_excess, np.maximum(reach, 0) + 1)
        kept = np.maximum(lines, 0) @ span > limit
        kept[: objective + 1] = True
        rows, columns = int(kept.sum()), hauls + len(terms)
        spare = hauls if hauls <= tree.MOST_HAULS else 0
        matrix = np.zeros((rows + spare, columns))
        matrix[:rows, :hauls] = lines[kept]
        excesses = np.arange(hauls, columns)
        matrix[terms, excesses] = -1.0
        matrix[model.parent[terms], excesses] = model.weight[terms]
        high = np.concatenate([span, most_excess, limit[kept], np.zeros(spare)])
        low = np.zeros(len(high))
        low[columns:] = -np.inf
        return Polytope(matrix, low, high, hauls, rows, objective, model.parent, model.weight)
