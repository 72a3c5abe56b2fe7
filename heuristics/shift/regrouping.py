"""Plans a group of excavators afresh with LPs, while all the others go on as they were.

An LP's time grows with the cube of its excavators, so many small ones beat one over the whole mine.
What the other excavators haul is taken off the limits. One LP then chooses the group's fronts, from
their own and some free ones, and its shares are rounded. A second LP chooses their trips, which
stay fractional. The change is kept if it costs less.

The cost is a weighted sum of all the rules and goals, in which each counts for many times the next.
It only steers the search. The ledger compares the plans, level by level, and nothing here is a
bound.
"""

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.kernels import tree
from exact.kernels.jit import WORK_PER_CALL
from exact.kernels.pricing import NO_PARENT, Model, new_prices, price_fronts
from exact.kernels.relaxation import lp_bound, new_master
from exact.kernels.simplex import Polytope, new_tableau
from exact.model.ledger import Ledger
from exact.model.limits import WholeLimits
from exact.model.problem import IDLE, Solution
from exact.model.stage import Stage
from exact.proof.leaf import hauls_at
from exact.steps import Steps
from exact.tolerances import FEASIBLE
from heuristics.shift.placing import worked_fronts

NO_CAP = 10**12
FIRST_WEIGHT = 1e5  # so that the LPs still see the last goal above their tolerances
RULE_RATIO = 100.0  # a broken rule against the first goal
PLAIN_RATIO = 30.0  # enough for a goal to which every trip adds about as much
FREE_SHARE = 0.8  # of a goal's lowest level, which costs nothing


def uncapped_stage(ledger: Ledger, limits: WholeLimits) -> Stage:
    """The last stage, which has a row for every goal. It must not be asked for its bounds."""
    return Stage(ledger, limits, (NO_CAP,) * (len(ledger.ranking) - 1))


class WeightedSum:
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
        self._haul_front = problem.haul_front[stage.hauls]

    def lines(self, hauls: Ints, front_of: Ints) -> Floats:
        """[haul, row], for some of the stage's hauls, with the price of whoever digs each."""
        model, per_dug = self.model, np.zeros(self.model.may_work.shape[1] + 1)
        per_dug[front_of], lines = model.per_dug, model.per_trip[hauls]
        lines[:, model.dug_row] += per_dug[self._haul_front[hauls]] * model.haul_payload_t[hauls]
        return lines

    def excess(self, trips: Floats, front_of: Ints) -> Floats:
        """By row, for trips on the stage's hauls."""
        used = np.flatnonzero(trips)
        return np.asarray(trips[used] @ self.lines(used, front_of) - self.model.limit)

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


NEW_FRONTS = 18  # that a group may move to
LARGE_COST = 1e9  # scales the priced costs by which equal shares are ranked
MOST_HAULS = 400  # in a group's LP, beside those in use


class FractionalPlan:
    """A front for each excavator, and trips on the stage's hauls that need not be whole."""

    def __init__(self, stage: Stage, start: Solution, rng: np.random.Generator) -> None:
        self.stage, self.rng = stage, rng
        self.front_of, self.trips = start.front_of.copy(), start.trips[stage.hauls].astype(float)
        self.haul_front = stage.problem.haul_front[stage.hauls]
        self.row_prices = np.zeros(len(stage.model.limit))

    def misses(self, weighted: WeightedSum) -> Floats:
        return weighted.misses(weighted.excess(self.trips, self.front_of))

    def regroup(self, weighted: WeightedSum, group: Ints) -> Steps[None]:
        """Give some excavators new fronts and trips, if that costs less."""
        homes = self.front_of[group]
        others = np.where(np.isin(self.haul_front, homes), 0.0, self.trips)
        model = _narrowed(weighted.model, group, -weighted.excess(others, self.front_of))
        fronts = np.union1d(homes[homes != IDLE], self._promising(model))
        placement = yield from self._place(model, fronts)
        before, front_of = (
            weighted.cost(weighted.excess(self.trips, self.front_of)),
            self.front_of.copy(),
        )
        for own in (placement, homes):
            front_of[group] = own
            trips = others + (yield from self._haul(weighted, model, group, own))
            if weighted.cost(weighted.excess(trips, front_of)) < before:
                self.front_of, self.trips = front_of, trips
                return

    def _promising(self, model: Model) -> Ints:
        """Free fronts: each excavator's best by the last LP's prices, and some at random."""
        free = np.setdiff1d(self.stage.fronts, self.front_of)
        prices, allowed = new_prices(model), np.ascontiguousarray(model.may_work[:, free])
        prices.row[:], costs = self.row_prices, np.zeros(allowed.shape)
        price_fronts(model, prices, free, allowed, costs)
        costs = np.where(allowed, costs - FEASIBLE * self.rng.random(len(free)), np.inf)
        chosen = self.rng.permutation(len(free))[: NEW_FRONTS // 3].tolist()
        for own in costs[: min(NEW_FRONTS, len(free)) - len(chosen)]:
            own[chosen] = np.inf
            chosen.append(own.argmin())
        return free[chosen]

    def _place(self, model: Model, fronts: Ints) -> Steps[Ints]:
        """Round the LP's shares, largest first. Whoever has none takes its best free front."""
        allowed = np.ascontiguousarray(model.may_work[:, fronts])
        master, front_of = new_master(model, len(fronts)), np.full(len(allowed), IDLE, np.int64)
        yield from lp_bound(model, master, fronts, allowed)
        yield
        self.row_prices = master.prices.row
        basic, shares = master.who >= 0, np.zeros(allowed.shape)
        np.add.at(shares, (master.who[basic], master.place[basic]), master.value[basic])
        merit = np.where(allowed, shares + FEASIBLE * np.tanh(-master.costs / LARGE_COST), -1.0)
        while merit.max(initial=-1.0) >= 0:
            excavator, place = np.unravel_index(merit.argmax(), merit.shape)
            front_of[excavator] = fronts[place]
            merit[excavator] = merit[:, place] = -1.0
        return front_of

    def _haul(
        self, weighted: WeightedSum, model: Model, group: Ints, front_of: Ints
    ) -> Steps[Floats]:
        """The best trips of a group that has its fronts."""
        stage, placement = self.stage, np.full(len(self.front_of), IDLE)
        placement[group] = front_of
        fronts, allowed = worked_fronts(tuple(placement.tolist()))
        hauls, place = hauls_at(stage, fronts, allowed)
        if len(hauls) > MOST_HAULS:
            per_tonne = model.per_trip[hauls] @ self.row_prices / model.haul_payload_t[hauls]
            kept = self.trips[hauls] > 0
            kept[np.argsort(per_tonne)[:MOST_HAULS]] = True
            hauls, place = hauls[kept], place[kept]
        capacity_t = stage.model.capacity_t[placement != IDLE]
        members, most_t = _limits(model, stage.haul_material[hauls], place, capacity_t)
        trips = np.zeros(len(self.trips))
        lines = weighted.lines(hauls, placement)
        trips[hauls] = yield from _cheapest_trips(model, hauls, lines, members, most_t)
        return trips


def _narrowed(model: Model, group: Ints, limit: Floats) -> Model:
    return model._replace(
        limit=limit,
        capacity_t=model.capacity_t[group],
        can_load=model.can_load[group],
        fleet_group=model.fleet_group[group],
        may_work=model.may_work[group],
        per_dug=model.per_dug[group],
    )


def _limits(model: Model, material: Ints, place: Ints, capacity_t: Floats) -> tuple[Bools, Floats]:
    """[limit, haul] and its tonnes: each excavator, and each material that it could exhaust."""
    scarce = np.unique(material[model.material_t[material] < capacity_t[place]])
    members = np.vstack([np.arange(len(capacity_t))[:, None] == place, scarce[:, None] == material])
    return members, np.concatenate([capacity_t, model.material_t[scarce]])


def _cheapest_trips(
    model: Model, hauls: Ints, lines: Floats, members: Bools, most_t: Floats
) -> Steps[Floats]:
    """Each row has a column for its excess, so the LP always has a solution."""
    count, rows, payload_t = len(hauls), len(model.limit), model.haul_payload_t[hauls]
    unit, terms = payload_t.max(initial=1.0), np.flatnonzero(model.parent != NO_PARENT)
    matrix = np.zeros((rows + len(most_t) + 1, count + rows))
    matrix[:rows] = np.hstack([lines.T, -np.eye(rows)])
    matrix[model.parent[terms], count + terms] = model.weight[terms]
    matrix[rows:-1, :count] = members * payload_t / unit
    matrix[-1, count:] = model.weight * (model.parent == NO_PARENT)
    most = np.where(members, most_t[:, None], np.inf).min(axis=0, initial=np.inf) / payload_t
    high = np.concatenate([most, np.full(rows, np.inf), model.limit, most_t / unit, [np.inf]])
    (size, columns), low = matrix.shape, np.zeros(len(high))
    low[columns:] = -np.inf
    polytope = Polytope(matrix, low, high, count, size, size - 1, model.parent, model.weight)
    tableau, factors = new_tableau(polytope), np.empty(columns + size)
    pivots = 0
    while pivots := tree.solve_lp(polytope, tableau, size - 1, factors, pivots, WORK_PER_CALL)[1]:
        yield
    trips = np.clip(np.nan_to_num(tableau.value[:count]), 0, most)
    fullness = members @ (trips * payload_t) / np.maximum(most_t, FEASIBLE)
    return np.asarray(trips / (members * fullness[:, None]).max(axis=0, initial=1.0))
