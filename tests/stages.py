"""Stages of seeded mines, with every plan of the tiny ones and slow twins of their bounds."""

import itertools
from functools import cache
from typing import NamedTuple

import numpy as np

from benchmarks.generator import generate_mine
from exact.kernels.pricing import NO_PARENT
from exact.kernels.relaxation import lp_bound, new_master
from exact.model.ledger import Ledger
from exact.model.limits import WholeLimits
from exact.model.problem import IDLE, Solution
from exact.model.stage import Stage
from exact.proof.leaf import Leaf
from exact.steps import finish
from hybrid.plan.encoding import Encoding
from hybrid.plan.options import Options
from tests.polytopes import as_set, lp_point
from tests.tiny import SLACK, tiny_mine

MOST_STEPS = 20_000  # only so that a fault cannot hang the suite


class Census(NamedTuple):
    """Every plan of a problem, by row."""

    front_of: np.ndarray
    trips: np.ndarray
    levels: np.ndarray

    def solution(self, at):
        return Solution(self.front_of[at], self.trips[at])

    def values(self, stage):
        plans = map(Solution, self.front_of, self.trips)
        return [stage.problem.values(plan)[stage.goal.name] for plan in plans]

    def where(self, kept):
        return Census(*(column[kept] for column in self))


def problem_of(mine, **options):
    return Encoding(mine, Options(**options).scenario(mine)).problem


@cache
def tiny_problem(seed):
    return problem_of(tiny_mine(seed))


def assignments(allowed):
    """Every way to give each excavator a place of its own, or IDLE."""
    for places in itertools.product(*([IDLE, *np.flatnonzero(row)] for row in allowed)):
        taken = [place for place in places if place != IDLE]
        if len(set(taken)) == len(taken):
            yield np.array(places)


def _digs(problem, excavator, front):
    """The trips of every way in which an excavator can work a front."""
    ways = np.zeros((1, len(problem.haul_front)), np.int64)
    loadable = problem.can_load[excavator, problem.haul_fleet]
    for haul in np.flatnonzero((problem.haul_front == front) & loadable):
        counts = int(problem.capacity_t[excavator] // problem.haul_payload_t[haul]) + 1
        ways = np.repeat(ways, counts, axis=0)
        ways[:, haul] = np.arange(len(ways)) % counts
        tonnes, material = ways * problem.haul_payload_t, problem.haul_material[haul]
        taken = tonnes[:, problem.haul_material == material].sum(axis=1)
        fits = tonnes.sum(axis=1) <= problem.capacity_t[excavator]
        ways = ways[fits & (taken <= problem.material_tonnes[material])]
    return ways


@cache
def census(seed):
    problem = tiny_problem(seed)
    rows, digs = problem.rows, cache(lambda *pair: _digs(problem, *pair))
    per_trip = problem.lines(np.arange(len(rows.goal)), np.arange(len(problem.haul_front)))
    hard, crews, plans = rows.goal < 0, [], []
    for front_of in assignments(problem.may_work):
        trips = np.zeros((1, len(problem.haul_front)), np.int64)
        for pair in enumerate(front_of):
            trips = (trips[:, None] + digs(*pair)).reshape(-1, trips.shape[1])
            trips = trips[(trips @ per_trip[hard].T <= rows.high[hard] + SLACK).all(axis=1)]
        plans.append(trips[(trips @ per_trip[hard].T >= rows.low[hard] - SLACK).all(axis=1)])
        crews.append(np.tile(front_of, (len(plans[-1]), 1)))
    totals = np.vstack(plans) @ per_trip.T
    costs = rows.over * np.maximum(totals, 0) - rows.under * np.minimum(totals, 0)
    values = costs @ (rows.goal[:, None] == np.arange(4))
    levels = np.floor((values + SLACK) / [0.1, 0.1, 0.1, 1] + 0.5).astype(int)
    return Census(np.vstack(crews), np.vstack(plans), levels)


def seeds_with_plans(count):
    """Those of the first seeds, up to 30, whose tiny mine has a plan."""
    return [seed for seed in range(count) if seed not in (7, 9, 10, 13, 19)]


def tiny_stages(seeds):
    """(a stage that its worst plan leads, all its plans), under caps that leave it some choice."""
    assert any(len(census(seed).trips) for seed in seeds), "a loop over these would check nothing"
    for seed, index in itertools.product(seeds, range(4)):
        problem, plans, caps = tiny_problem(seed), census(seed), []
        if not len(plans.trips):
            continue
        for earlier in range(index):
            caps.append(int(np.quantile(plans.levels[:, earlier], 0.4, method="lower")))
            plans = plans.where(plans.levels[:, earlier] <= caps[-1])
        stage = Stage(_HeldLedger(problem, tuple(caps)), WholeLimits(problem), tuple(caps))
        assert stage.ledger.offer(plans.solution(plans.levels[:, index].argmax()))
        yield stage, plans


class _HeldLedger(Ledger):
    """Also keeps the best plan within caps of the test's own choice."""

    def __init__(self, problem, caps):
        super().__init__(problem, Options().ranking)
        self.held, self.offered = caps, []

    def offer(self, solution, wins_ties=False):
        entry = super().offer(solution, wins_ties)
        self.offered.append(entry)
        return entry

    def best_within(self, caps):
        assert caps == self.held
        kept = [e for e in self.offered if e and all(np.less_equal(e.levels[: len(caps)], caps))]
        return min(kept, key=lambda entry: entry.levels[len(caps)])


def best_level(stage, plans):
    return plans.levels[:, len(stage.caps)].min()


def generated_stage(seed, fronts=8, excavators=3):
    """A stage with no plan yet. The seed also chooses its goal."""
    problem = problem_of(generate_mine(fronts, seed, excavators=excavators))
    caps = (3_000, 20_000, 100_000)[: seed % 4]
    return Stage(Ledger(problem, Options().ranking), WholeLimits(problem), caps)


def allowed_at(model, fronts):
    return np.ascontiguousarray(model.may_work[:, fronts])


def bound_of(model, fronts, allowed):
    return finish(lp_bound(model, new_master(model, len(fronts)), fronts, allowed))


def placed_bound(model, front_of):
    front_of = np.asarray(front_of)
    working = np.flatnonzero(front_of != IDLE)
    allowed = np.ascontiguousarray(np.eye(len(front_of), dtype=bool)[:, working])
    return bound_of(model, front_of[working], allowed)


def hauls_of(model, material):
    return range(model.first_haul[material], model.first_haul[material + 1])


def materials_of(model, front):
    return range(model.first_material[front], model.first_material[front + 1])


def lp_value(model, fronts, allowed):
    """The relaxation written out: excesses, then each pair's share of the shift and its trips."""
    rows = {("row", row): limit for row, limit in enumerate(model.limit)}
    columns = [
        {("row", row): -1, ("row", parent): weight}
        for row, (parent, weight) in enumerate(zip(model.parent, model.weight, strict=True))
    ]
    for excavator, place in np.argwhere(allowed).tolist():
        rows["excavator", excavator] = rows["front", place] = 1
        dug = "dug", excavator, place
        share = {("excavator", excavator): 1, ("front", place): 1}
        rows[dug], share[dug] = 0, -model.capacity_t[excavator]
        for material in materials_of(model, fronts[place]):
            taken = "taken", excavator, material
            rows[taken], share[taken] = 0, -model.material_t[material]
            for haul in hauls_of(model, material):
                if model.can_load[excavator, model.haul_fleet[haul]]:
                    trip = {("row", row): rate for row, rate in enumerate(model.per_trip[haul])}
                    columns.append(trip | dict.fromkeys((dug, taken), model.haul_payload_t[haul]))
        columns.append(share)
    cost = np.array([column.get(("row", NO_PARENT), 0.0) for column in columns])
    matrix = [[column.get(row, 0.0) for column in columns] for row in rows]
    point = lp_point(cost, matrix, list(rows.values()), np.inf)
    return cost @ np.maximum(point, 0)  # a solver's tolerance lets an excess earn its penalty


def leaf_of(stage, front_of):
    working = np.flatnonzero(front_of != IDLE)
    return Leaf(stage, front_of[working], np.eye(len(front_of), dtype=bool)[:, working])


def plans_in(leaf, plans, level):
    """The trips of the plans at or below a level that use no haul outside a leaf."""
    trips = plans.trips[plans.levels[:, len(leaf.stage.caps)] <= level]
    return as_set(trips[~np.delete(trips, leaf.stage.hauls[leaf.hauls], axis=1).any(axis=1)])
