"""What a window owes to the shifts after it, which it does not see.

Left alone, a window would eat the best ore and open the way to none. So it pays a little for the
good ore that it takes, and earns a little for digging what stands in the way of ore: the cover, and
the blocks on the shortest way from a face. The value of a block flows back to those, tonne by
tonne, and less of it with each step. These prices only steer, and are no part of any goal.

Among fronts, cover can take longer to dig than a window lasts, and a little is not enough. There it
also earns what the ore below would save of a goal that the best schedule misses.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.model.horizon import QUOTA, Horizon, Shift, Standing
from exact.model.problem import Problem
from exact.tolerances import RULE_SLACK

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
    is_mined = _is_mined(horizon)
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


class Stakes(NamedTuple):
    """What more ore would be worth: by material for each tonne, and at most in one shift."""

    per_tonne: Floats
    per_shift: float


def usual_stakes(horizon: Horizon, worth: Floats) -> Stakes:
    """In tonnes of the best ore."""
    return Stakes(worth + PLAIN_ORE * _is_mined(horizon), float(horizon.problem.capacity_t.max()))


def missed_stakes(horizon: Horizon, shifts: Sequence[Shift], goal: str) -> Stakes:
    """In a goal's unit: what an ore would save in the place of a schedule's average feed.

    A term's price is the share of the shifts that miss it, which is a subgradient of the goal.
    """
    problem, rows = horizon.problem, horizon.problem.rows_of(goal)
    course = zip(horizon.course(horizon.opening, shifts), shifts, strict=False)
    totals = np.array([horizon.lines(s.hauls, at.blends)[rows] @ s.trips for at, s in course])
    (low, high), places = horizon.row_bounds[:, :, rows], len(problem.feed_max_t)
    over, under = problem.rows.over[rows], problem.rows.under[rows]
    prices = (over * (totals > high + RULE_SLACK) - under * (totals < low - RULE_SLACK)).mean(0)
    missed = over * np.maximum(totals - high, 0.0) + under * np.maximum(low - totals, 0.0)
    fed_t, saved = np.zeros(places), np.zeros((places, len(problem.material_front)))
    for shift in shifts:
        np.add.at(fed_t, problem.haul_destination[shift.hauls], horizon.tonnes(shift))
    for term, price, total in zip(problem.goals[goal], prices, totals.sum(axis=0), strict=True):
        usual = 0.0 if term.least_t else total / max(fed_t[term.destination], 1.0)
        saved[term.destination] += price * (usual - term.per_tonne)
    return Stakes(saved.max(axis=0).clip(0.0) * _is_mined(horizon), missed.sum() / len(shifts))


def _is_mined(horizon: Horizon) -> Bools:
    return horizon.problem.material_is_ore & ~horizon.is_pile[horizon.problem.material_front]


def opening_worth(
    horizon: Horizon, standing: Standing, stakes: Stakes, needs_face: Bools
) -> Floats:
    """By front: what digging a tonne is worth, for the ore that it opens the way to in time."""
    size_t, shifts = horizon.by_front(standing.left_t), len(horizon) - standing.shift
    value, steps = horizon.by_front(stakes.per_tonne * standing.left_t), min(MOST_STEPS, shifts)
    covers = horizon.order[horizon.is_standing(standing.left_t)[horizon.order[:, 1]]]
    behind, before = np.r_[covers, _ways(horizon, covers, size_t, needs_face, steps)].T
    blocking_t = np.maximum(np.bincount(behind, size_t[before], len(value)), 1.0)
    wait_t, gain = np.zeros((2, len(value)))
    for _ in range(steps):
        np.maximum.at(wait_t, behind, wait_t[before] + size_t[before])
    most = stakes.per_shift * (shifts - wait_t / max(horizon.problem.capacity_t.max(), 1.0)).clip(0)
    for _ in range(steps if len(behind) else 0):
        opened = np.minimum(value + DISCOUNT * gain * size_t, most) / blocking_t
        gain = np.bincount(before, opened[behind], len(value)).astype(np.float64)
    return gain


def future_prices(problem: Problem, worth: Floats, opened: Floats) -> Floats:
    """By haul: what a trip costs the later shifts. Below zero, it earns them something."""
    if not opened.any():
        return np.zeros(len(problem.haul_fleet))
    gain = np.minimum(opened / np.quantile(opened[opened > 0], TOP_QUANTILE), MOST_GAIN)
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
