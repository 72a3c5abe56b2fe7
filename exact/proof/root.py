"""Lower bounds on a whole stage, before any branching.

The root LP relaxes both the assignment and the trips. It is solved on a few fronts
(exact/kernels/relaxation.py), all the others are priced at its duals, and the most attractive come
in for the next round. So the time grows linearly with the fronts. Each round's prices give a
Lagrangian bound on the whole mine, which is valid even if the rounds are cut short. The LP's shares
and prices also tell the searches which fronts to try first.

The LP fills a shift with fractions of loads. Where every excavator must be filled to the last load,
each set of fronts and each assignment would fail for that same reason. One small leaf shows it for
them all: the mine without its fronts, with whole trips (`bound_by_whole_loads`).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exact.arrays import Floats, Ints
from exact.kernels import tree
from exact.kernels.pricing import Prices, price_fronts
from exact.kernels.relaxation import lp_bound, new_master
from exact.model.assumptions import merged, sees_only_tonnes
from exact.model.ledger import Ledger, SubproblemBounds
from exact.model.levels import LATTICE, LP
from exact.model.limits import WholeLimits
from exact.model.stage import Stage
from exact.proof.leaf import Leaf
from exact.steps import Steps
from exact.tolerances import FEASIBLE, IMPROVEMENT

NEW_FRONTS = 24
MOST_ROUNDS = 60


class Root(NamedTuple):
    """The best round of the root LP."""

    bound: float
    prices: Prices
    costs: Floats  # [excavator, place in stage.fronts], the excavator's price included
    shares: Floats  # [excavator, place]: how much of the shift the LP has it there

    @property
    def merit(self) -> Floats:
        """High where the LP puts an excavator, and fading with the rank of the priced cost."""
        rank = self.costs.argsort(axis=1, kind="stable").argsort(axis=1)
        return self.shares + 1 / (3 + rank)


def solve_root(stage: Stage) -> Steps[Root]:
    """Solve the LP on a few fronts, price the others, and let the best in, until none gains."""
    model, fronts = stage.model, stage.fronts
    allowed = np.ascontiguousarray(model.may_work[:, fronts])
    places, most_new = _first_places(stage), max(NEW_FRONTS, len(allowed) // 2)
    best: Root | None = None
    for _ in range(MOST_ROUNDS):
        master = new_master(model, len(places))
        yield from lp_bound(model, master, fronts[places], np.ascontiguousarray(allowed[:, places]))
        prices, costs, shares = master.prices, np.zeros(allowed.shape), np.zeros(allowed.shape)
        dual_constant = price_fronts(model, prices, fronts, allowed, costs)
        costs += prices.excavator[:, None]
        front_costs = costs.min(axis=0, initial=0.0)
        basic = master.who >= 0
        np.add.at(shares, (master.who[basic], places[master.place[basic]]), master.value[basic])
        bound = max(0.0, front_costs.sum() - prices.excavator.sum() - dual_constant)
        if best is None or bound >= best.bound:
            best = Root(bound, prices, costs, shares)
        stage.bounds.prove(stage.goal.level_of_bound(bound), LP)
        front_costs[places] = 0.0
        new = np.argsort(front_costs, kind="stable")[:most_new]
        new = new[front_costs[new] < -IMPROVEMENT]
        if not len(new):
            break
        places = np.union1d(np.flatnonzero(shares.sum(axis=0) > FEASIBLE), new)
        yield
    assert best is not None
    return best


def _first_places(stage: Stage) -> Ints:
    """Every round's LP starts afresh, so many excavators begin at the fronts of the best plan."""
    places, best = np.arange(min(len(stage.fronts), 2 * NEW_FRONTS)), stage.ledger.best
    if best is None or len(best.solution.front_of) <= NEW_FRONTS:
        return places
    homes = np.flatnonzero(np.isin(stage.fronts, best.solution.front_of))
    return homes if len(homes) > NEW_FRONTS else places


MOST_NODES = 20_000  # in all its trees: about a twentieth of a second


def bound_by_whole_loads(stage: Stage) -> Iterator[None]:
    """Bisect for the lowest level that the merged problem reaches, and record what is empty."""
    leaf, nodes = _merged_leaf(stage), MOST_NODES
    level = highest = stage.cutoff
    while leaf and nodes > 0 and stage.floor <= level:
        box = yield from leaf.box(level)
        if box and not tree.can_search(box.polytope):
            return
        outcome = tree.EMPTY
        if box:
            search_tree = tree.new_tree(box.polytope)
            while (outcome := box.advance(search_tree, nodes)) == tree.PAUSED:
                if search_tree.state[tree.NODES] >= nodes:
                    break
                yield
            nodes -= search_tree.state[tree.NODES]
        if outcome == tree.EMPTY:
            stage.bounds.prove(level + 1, LATTICE)
        else:
            highest = level - 1
        level = (stage.floor + min(highest, stage.cutoff)) // 2
        yield


def _merged_leaf(stage: Stage) -> Leaf | None:
    excavators = len(stage.problem.capacity_t)
    if stage.caps is None or stage.problem.can_load.sum() > tree.MOST_HAULS:
        return None
    if not sees_only_tonnes(stage.problem, stage.goal.name):
        return None
    problem = merged(stage.problem)
    ledger = Ledger(problem, stage.ledger.ranking)
    relaxed = Stage(ledger, WholeLimits(problem), stage.caps, SubproblemBounds(stage.bounds))
    if relaxed.is_too_large:
        return None
    leaf = Leaf(relaxed, np.arange(excavators, dtype=np.int64), np.eye(excavators, dtype=bool))
    return None if leaf.is_too_large else leaf
