"""The LP bound of a whole stage, in time that grows linearly with the fronts."""

from typing import NamedTuple

import numpy as np

from exact.arrays import Floats, Ints
from exact.kernels.pricing import Prices, price_fronts
from exact.kernels.relaxation import lp_bound, new_master
from exact.model.stage import Stage
from exact.model.witnesses import LP
from exact.steps import Steps
from exact.tolerances import FEASIBLE, IMPROVEMENT

NEW_FRONTS = 24
MOST_ROUNDS = 60


class Root(NamedTuple):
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
        stage.bracket.prove(stage.goal.level_of_bound(bound), LP)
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
