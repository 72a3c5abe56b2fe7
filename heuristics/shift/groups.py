"""Plans a mine with many excavators a group at a time, for all its goals at once.

On such a mine one LP over all the excavators takes seconds, and the search by assignments needs
hundreds. But each excavator is then so small a part that rounding an LP loses little.

So this is block coordinate descent on a weighted sum of the goals. A pass splits the excavators
into random groups, and plans each afresh while the others stay as they are (regrouping.py). After
each round of passes the trips are made whole (rounding.py), and the plan is offered to the ledger.
Later rounds weigh the goals more strictly in their order. This proves nothing. The stages go on
from its plan, and their root LPs start from its fronts.
"""

import math
from collections.abc import Callable

import numpy as np

from exact.arrays import Floats
from exact.model.ledger import Ledger
from exact.model.limits import WholeLimits
from exact.model.problem import Solution
from exact.steps import Steps
from exact.tolerances import SAME_TONNES, SETTLED
from heuristics.shift.greedy import feed_greedily
from heuristics.shift.regrouping import FractionalPlan, WeightedSum, uncapped_stage
from heuristics.shift.rounding import Rounding, mend_blends

MANY_EXCAVATORS = 20
GROUP = 16  # excavators

# Each round's ratio of one goal's weight to the next, and its most passes over the excavators.
# The groups settle sooner under a low ratio, which keeps the goals less strictly in their order.
LOOSE, FIRM, STRICT = 30.0, 300.0, 3000.0
ROUNDS = ((LOOSE, 2), (FIRM, 4), (STRICT, 8), (STRICT, 16), (STRICT, 16))
CALM_PASSES = 4  # a round ends if so many change no goal by the share SETTLED


def plan_in_groups(
    ledger: Ledger,
    limits: WholeLimits,
    rng: np.random.Generator,
    is_late: Callable[[], bool] = lambda: False,
) -> Steps[None]:
    """Offers a plan after each round, and needs none to start from. A small mine takes no step.

    Once it `is_late`, it makes a plan of what it has, and ends.
    """
    problem = ledger.problem
    if np.count_nonzero(problem.may_work.any(axis=1)) < MANY_EXCAVATORS:
        return
    stage = uncapped_stage(ledger, limits)
    if stage.is_too_large:
        return
    if ledger.best is None:
        ledger.offer((yield from feed_greedily(problem)))
    nothing = Solution(problem.pinned, np.zeros_like(problem.haul_fleet))
    fractional = FractionalPlan(stage, ledger.best.solution if ledger.best else nothing, rng)
    for ratio, passes in ROUNDS:
        weighted = WeightedSum(stage, ratio)
        has_settled = yield from _settle(fractional, weighted, passes, is_late)
        yield from _offer_whole(fractional, fractional.misses(weighted))
        if is_late() or (ratio == STRICT and (has_settled or ledger.best is None)):
            return


def _settle(
    fractional: FractionalPlan, weighted: WeightedSum, passes: int, is_late: Callable[[], bool]
) -> Steps[bool]:
    """Returns whether the goals have stopped moving."""
    excavators = np.flatnonzero(weighted.model.may_work.any(axis=1))
    history = [fractional.misses(weighted)]
    for _ in range(passes):
        for group in np.array_split(
            fractional.rng.permutation(excavators), math.ceil(len(excavators) / GROUP)
        ):
            if is_late():
                return False
            yield from fractional.regroup(weighted, group)
            yield
        history.append(misses := fractional.misses(weighted))
        if len(history) > CALM_PASSES and np.allclose(
            history[-1 - CALM_PASSES], misses, SETTLED, SAME_TONNES
        ):
            return True
    return False


def _offer_whole(fractional: FractionalPlan, aims: Floats) -> Steps[None]:
    """Offer whole trips that come as near as they can to the fractional plan's values."""
    plan, ledger = (
        Rounding(fractional, WeightedSum(fractional.stage, LOOSE, aims)),
        fractional.stage.ledger,
    )
    yield from plan.mend()
    ledger.offer(plan.solution)
    yield from mend_blends(plan, aims)
    yield from plan.mend(keeps_blends=True)
    ledger.offer(plan.solution)
