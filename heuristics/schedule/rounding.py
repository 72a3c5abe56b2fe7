"""Makes the trips of a window whole, and improves them, goal by goal. Its kernel says how."""

from typing import Any

import numpy as np

from exact.arrays import Floats
from exact.model.horizon import Shift
from heuristics.schedule.kernels import rounding
from heuristics.schedule.window import RULES, SplitSchedule, Window

RULE_STEP = 1.0  # any breach counts for more than this
# Temperatures, in trips' worth of the goal: the first, at most, and the last.
HOT, COLD = 0.1, 0.002
# Until the rules are kept, earlier goals begin at this many times the weight of the goal in hand.
SOFT_LEAD = 2.0
STRIPPING_SHARE = 0.3  # of what a trip costs, the most that one earns by opening the way to ore


class WholeTrips:
    """A roster's trips. They begin as the nearest whole numbers, which may break rules.

    `free` is what each goal may spend, and `spent` what the other shifts add to it.
    """

    def __init__(self, window: Window, split: SplitSchedule, free: Floats, spent: Floats) -> None:
        self.window, self.split, self.trips = window, split, np.rint(split.trips)
        self.values = np.full(len(free), np.inf)  # by goal
        self._model, self._aims = _columns(window, split), np.zeros((len(free), 5))
        # The parcels that a running shift has filled. It is asked for the whole of any other.
        least_t = window.horizon.parcel_t(
            split.columns[:, 0] + window.standing.shift, split.columns[:, 2]
        )
        self._full = self._model.facts[least_t == 0, rounding.PARCEL]
        self._aims[:, rounding.FREE], self._aims[:, rounding.SPENT] = free, spent
        self._aims[:, rounding.STEP] = [RULE_STEP, *(goal.step for goal in window.model.ranking)]

    @property
    def levels(self) -> list[float]:
        aims = self._aims.T
        spent = np.maximum(self.values, aims[rounding.FREE]) + aims[rounding.SPENT]
        return list(np.floor(spent / aims[rounding.STEP] + 0.5))

    def is_met(self, goal: int) -> bool:
        """With all the goals before it."""
        enough = self._aims[:, rounding.FREE] + self._aims[:, rounding.STEP] / 4
        return bool((self.values <= enough)[: goal + 1].all())

    def anneal(self, goal: int, trials: int, rng: np.random.Generator) -> None:
        """One cooling from the best trips so far, which stay unless it finds better ones."""
        model, aims = self.window.model, self._aims
        if not len(self.trips):
            self.values = self.split.values.sum(axis=0)
            return
        weights = model.weights(goal)
        first = weights.copy()
        if self.values[RULES] > RULE_STEP:
            soft = SOFT_LEAD * weights[goal] * model.coarse[goal] / model.fine[:goal]
            first[:goal] = np.minimum(weights[:goal], soft / 2.0 ** np.arange(goal))
        aims[:, rounding.WEIGHT], aims[:, rounding.GROWTH] = first, 1.0
        aims[model.goals, rounding.GROWTH] = (weights / np.where(first, first, 1))[model.goals] ** (
            1 / trials
        )
        hot = HOT * (model.coarse[goal] / model.fine[goal]) ** rng.uniform(0.0, 0.5)
        sums, seed = rounding.new_sums(self._model, len(aims)), int(rng.integers(2**31))
        sums.parcel_t[self._full] = self._model.least_parcel_t
        rounding.anneal_trips(self._model, sums, self.trips, aims, hot, COLD, trials, seed)
        self.values = sums.goals[rounding.BEST]

    def shifts(self) -> list[Shift]:
        return as_shifts(self.split, self.trips)


def as_shifts(split: SplitSchedule, trips: Floats) -> list[Shift]:
    order = np.argsort(split.columns[:, 2], kind="stable")
    (shift, _, hauls), trips = split.columns[order].T, trips[order]
    own = [(shift == at) & (trips > 0) for at in range(len(split.visits))]
    return [Shift(v, hauls[at], trips[at]) for v, at in zip(split.visits, own, strict=True)]


def _lines(window: Window, split: SplitSchedule) -> Floats:
    """Waste that was dug for later shifts earns in the last goals, or they would drop it."""
    model, problem, hauls = window.model, window.horizon.problem, split.columns[:, 2]
    lines, opened = window.lines(split.columns), window.saved[problem.haul_front[hauls]]
    opened = opened * ~problem.material_is_ore[problem.haul_material[hauls]] * (split.trips >= 1)
    if opened.any():
        at = np.ix_(opened > 0, model.row_goal > model.moves)
        lines[at] *= -STRIPPING_SHARE * opened[opened > 0, None] / opened.max()
    return lines


def _columns(window: Window, split: SplitSchedule) -> rounding.TripColumns:
    model, horizon, problem = window.model, window.horizon, window.horizon.problem
    (shift, excavator, hauls), count = split.columns.T, len(split.trips)
    materials = np.union1d(problem.haul_material[hauls], horizon.piles[:, 1])
    material, standing = np.searchsorted(materials, problem.haul_material[hauls]), window.standing
    _, parcel = np.unique(problem.haul_delivery[hauls] * window.length + shift, return_inverse=True)
    source, target = horizon.from_pile[hauls], horizon.to_pile[hauls]
    place, fleet = problem.haul_destination[hauls], problem.haul_fleet[hauls]
    (places, piles), room_t = horizon.piles.T, np.maximum(standing.room_t, 0.0)
    room_t[places] = np.inf
    pile = np.where(np.isfinite(room_t[place]), len(piles) + place, np.maximum(source, target))
    cell = shift * model.excavators + excavator
    delivery, fleet = (
        shift * len(problem.feed_max_t) + place,
        shift * len(problem.payload_t) + fleet,
    )
    groups = np.array([material, cell, delivery, fleet, pile], np.int64)
    members, spans = (
        np.argsort(groups, axis=1, kind="stable"),
        np.zeros((count, len(groups), 2), np.int64),
    )
    for kind, (group, order) in enumerate(zip(groups, members, strict=True)):
        first, end = (np.searchsorted(group[order], group, side) for side in ("left", "right"))
        spans[:, kind, 0], spans[:, kind, 1] = first, end - first
    low_t = window.over_t[materials] * np.isin(problem.material_front[materials], split.finished)
    is_pile = np.isin(materials, horizon.piles[:, 1])
    high_t = np.where(is_pile, np.inf, standing.left_t[materials])
    arrays: tuple[Any, ...] = (
        np.c_[groups.T, shift, place, source, target, parcel],
        *(members, spans, problem.haul_payload_t[hauls], _lines(window, split)),
        np.c_[horizon.quality[problem.haul_material[hauls]], np.ones(count)],
        *(window.bounds_after(split.visits), model.row_costs, model.row_goal, model.blended_rows),
        np.c_[horizon.counts_at, np.ones(len(horizon.counts_at))],
        np.c_[low_t, high_t, window.over_t[materials]],
        window.capacity_t(split.visits).ravel(),
        np.c_[standing.blends, window.pile_t],
        np.c_[horizon.min_t[piles], window.pile_t + standing.room_t[places]],
        *(np.searchsorted(materials, piles), room_t),
        window.counted_t(split.columns).reshape(count, window.owed_t.size),
        window.owed_t,
    )
    rest: tuple[Any, ...] = model.quota, float(problem.least_parcel_t), horizon.remnant_t
    return rounding.TripColumns._make([*map(np.ascontiguousarray, arrays), *rest])
