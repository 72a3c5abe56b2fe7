"""What a window owes to the shifts after it, which it does not see.

Left alone, a window would eat the best ore and open the way to none. So it pays a little for the
good ore that it takes, and earns a little for digging what stands in the way of ore: the cover, and
the blocks on the shortest way from a face. The value of a block flows back to those, tonne by
tonne, and less of it with each step. These prices only steer, and are no part of any goal.
"""

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.model.horizon import QUOTA, Horizon, Standing

# In trips' worth of the goal in hand, for a third of an excavator's shift: what the best stripping
# earns, and what taking the best ore costs.
EARNING, DEPLETION = 1.5, 1.5
PLAIN_ORE = 0.25  # what any ore is worth opening, beside the best
GOOD_FROM = 0.4  # the worth from which an ore is scarce
DISCOUNT, MOST_STEPS = 0.85, 10
COVER_SHARE = 1 / 3  # of a block's cover counts on the way through it, as its neighbours share it
TOP_QUANTILE, MOST_GAIN = 0.8, 2.0  # where "the best" begins, and how far beyond it anything counts


def ore_worth(horizon: Horizon) -> Floats:
    """By material: how good an ore is for the plant that it suits best, from 0 to about 1.

    A target counts for more if the mine's ore tends to miss it.
    """
    problem = horizon.problem
    is_mined = problem.material_is_ore & ~horizon.is_pile[problem.material_front]
    worth, mined = np.zeros(len(is_mined)), np.flatnonzero(is_mined)
    goals = (own for goal, own in problem.goals.items() if goal != QUOTA)
    terms = [*problem.rules, *(term for own in goals for term in own)]
    for plant in {term.destination for term in terms if term.least_t and len(mined)}:
        own = np.full(len(mined), 0.5)
        for term in terms:
            if term.destination == plant and isinstance(term.per_tonne, np.ndarray):
                line = term.per_tonne[mined] / (np.abs(term.per_tonne[mined]).mean() or 1.0)
                tendency = line.mean() if term.under else max(line.mean() + 0.5, 0.0)
                own -= line * min(tendency, 1.0)
        worth[mined] = np.maximum(worth[mined], own)
    best = np.quantile(worth[worth > 0], TOP_QUANTILE) if worth.any() else 1.0
    return np.maximum(worth / best - GOOD_FROM, 0.0) / (1 - GOOD_FROM)


def future_prices(horizon: Horizon, standing: Standing, worth: Floats, needs_face: Bools) -> Floats:
    """By haul: what a trip costs the later shifts. Below zero, it earns them something."""
    problem, left_t = horizon.problem, standing.left_t
    is_mined = problem.material_is_ore & ~horizon.is_pile[problem.material_front]
    size_t = horizon.by_front(left_t)
    value = horizon.by_front((worth + PLAIN_ORE * is_mined) * left_t)
    steps = min(MOST_STEPS, len(horizon) - standing.shift)
    covers = horizon.order[horizon.is_standing(left_t)[horizon.order[:, 1]]]
    behind, before = np.r_[covers, _ways(horizon, covers, size_t, needs_face, steps)].T
    blocking_t, gain = np.bincount(behind, size_t[before], len(value)), np.zeros(len(value))
    for _ in range(steps if len(behind) else 0):
        opened = (value + DISCOUNT * gain * size_t) / np.maximum(blocking_t, 1.0)
        gain = np.bincount(before, opened[behind], len(value)).astype(np.float64)
    if not gain.any():
        return np.zeros(len(problem.haul_fleet))
    gain = np.minimum(gain / np.quantile(gain[gain > 0], TOP_QUANTILE), MOST_GAIN)
    per_tonne = DEPLETION * worth - EARNING * gain[problem.material_front]
    per_tonne /= max(problem.capacity_t.mean() / 3, problem.payload_t.mean())
    return np.asarray(per_tonne[problem.haul_material] * problem.haul_payload_t)


def _ways(horizon: Horizon, covers: Ints, size_t: Floats, needs_face: Bools, steps: int) -> Ints:
    """Rows of (a block without a face, the one before it on the lightest way from a face)."""
    own_t = size_t + COVER_SHARE * np.bincount(covers[:, 0], size_t[covers[:, 1]], len(size_t))
    way_t = np.where(needs_face, np.inf, own_t)
    pairs = horizon.neighbours[needs_face[horizon.neighbours[:, 0]]]
    block, other = pairs.T
    for _ in range(steps):
        np.minimum.at(way_t, block, way_t[other] + own_t[block])
    return pairs[np.isfinite(way_t[block]) & (way_t[other] + own_t[block] <= way_t[block])]
