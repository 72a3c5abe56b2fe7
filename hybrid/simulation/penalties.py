"""The costs in the dispatcher's LP, by which it chooses between ways of making up for a delay.

This is weighted goal programming. The plan itself costs nothing: the dispatcher defends it, and
does not try to improve on it. Leaving the plan costs a little for each tonne, each goal far more
than the next, a plant's window more still, and what the machines or materials cannot do most of
all. Whole loads and chance blur the end of a shift, so a gentler slope keeps the aim about a load
inside each window and band.
"""

from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from exact.arrays import Floats
from exact.kernels.jit import jitter
from exact.tolerances import NOISE_PER_TRIP
from hybrid.plan.figures import Quality
from hybrid.plan.goals import MOVES
from hybrid.simulation.kernels.allocation import AllocationLp, new_allocation_lp
from hybrid.simulation.kernels.state import NONE
from hybrid.simulation.layout import PitLayout, added_terms

# For each tonne. Leaving the plan costs about 1, and each goal PRIORITY times as much as the next.
LAST_GOAL, PRIORITY = 10.0, 200.0
FEED_MARGIN, UNSURE, WINDOW, IN_THE_WAY, IMPOSSIBLE = 1e8, 3e8, 3e9, 1e10, 3e10
# Whole loads blur the end of a shift, so the aim is this many loads inside a window or a band.
FEED_MARGIN_LOADS, BAND_MARGIN_LOADS = 0.7, 1.0
BAND_MARGIN_COST = 0.3  # against that of a miss


class PenaltyRow(NamedTuple):
    """A sum over the deliveries, and its convex cost. It is free between its two middle kinks."""

    per_tonne: Floats  # by delivery
    kinks: Sequence[float]
    slopes: Sequence[float]


def allocation_lp(layout: PitLayout) -> AllocationLp:
    """The kernel moves the kinks of the deliveries, the machines and the fronts' materials."""
    deliveries = layout.state.deliveries
    costs = _goal_costs(layout)
    rows = [
        *_machine_rows(layout),
        *_order_rows(layout),
        *_limit_rows(layout),
        *_feed_rows(layout, costs.get("feed", WINDOW)),
        *(row for goal in ("grade", "size") for row in _band_rows(layout, goal, costs[goal])),
        _stripping_row(layout, costs["stripping"]),
        *_term_rows(layout, costs),
    ]
    longest_min = deliveries.cycle_min.max(initial=0)
    cycles_min = enumerate(deliveries.cycle_min.tolist())
    more = [1 + minutes / longest_min + jitter(at) / 100 for at, minutes in cycles_min]
    slopes = [(-inf, -jitter(index), cost, inf, inf) for index, cost in enumerate(more)]
    return new_allocation_lp(
        np.array([row.per_tonne for row in rows], np.float64),
        np.array([(0, 0, inf, inf)] * len(deliveries) + [row.kinks for row in rows], np.float64),
        np.array(slopes + [row.slopes for row in rows], np.float64),
    )


def _goal_costs(layout: PitLayout) -> dict[str, float]:
    """Feed that comes first is as good as a rule."""
    order = [goal.name for goal in layout.plan.goals if goal.name not in (MOVES, "trips")]
    order = order[1:] if order[0] == "feed" else order
    ratio = PRIORITY ** (2 / (len(order) - 1))
    return {name: LAST_GOAL * ratio**rank for rank, name in enumerate(reversed(order))}


def _at_most(per_tonne: Floats, limit: float, cost: float) -> PenaltyRow:
    return PenaltyRow(per_tonne, (-inf, -inf, limit, inf), (0, 0, 0, cost, cost))


def _machine_rows(layout: PitLayout) -> Iterator[PenaltyRow]:
    deliveries = layout.state.deliveries
    for digger in range(len(layout.diggers)):
        yield PenaltyRow(
            deliveries.digger == digger, (-inf, -inf, 0, 0), (0, 0, 0, UNSURE, IMPOSSIBLE)
        )
    yield _at_most(deliveries.cycle_min, 0, UNSURE / deliveries.cycle_min.max(initial=1))


def _order_rows(layout: PitLayout) -> Iterator[PenaltyRow]:
    """The least and the most of each material of an excavator that has several fronts."""
    slopes = -IN_THE_WAY, -IN_THE_WAY, 0, IMPOSSIBLE, IMPOSSIBLE
    for index in np.flatnonzero(layout.state.materials.row != NONE):
        yield PenaltyRow(layout.state.deliveries.material == index, (-inf, 0, 0, inf), slopes)


def _limit_rows(layout: PitLayout) -> Iterator[PenaltyRow]:
    """A material that outlasts its excavator's shift needs no row."""
    state, capacity_t = layout.state, np.array([use.capacity_t for use in layout.diggers])
    own = state.materials
    for at in np.flatnonzero((own.row == NONE) & (own.tonnes < capacity_t[own.digger])):
        yield _at_most(state.deliveries.material == at, own.tonnes[at], IMPOSSIBLE)
    for index, place in enumerate(state.places):
        if not place.is_plant and place.high_t < inf:
            yield _at_most(state.deliveries.place == index, place.high_t, IMPOSSIBLE)


def _feed_rows(layout: PitLayout, cost: float) -> Iterator[PenaltyRow]:
    for index, place in enumerate(layout.state.places):
        if place.is_plant:
            low_t, high_t = place.low_t, place.high_t
            margin_t = min(FEED_MARGIN_LOADS * place.load_t, (high_t - low_t) / 2)
            margin_t *= layout.is_random and low_t > 0
            yield PenaltyRow(
                layout.state.deliveries.place == index,
                (low_t, low_t + margin_t, high_t - margin_t, high_t),
                (-cost, -cost * FEED_MARGIN / WINDOW, 0, FEED_MARGIN, IMPOSSIBLE),
            )


def _band_rows(layout: PitLayout, goal: str, cost: float) -> Iterator[PenaltyRow]:
    """`cost` is that of a tonne of the ore that does most harm to the goal."""
    own, pulls = [], []
    for quality, (mass, content) in zip(layout.figures.qualities, layout.parts, strict=True):
        if quality.goal == goal and quality.target.weight and quality.mass > 0:
            own.append(quality)
            pulls.append(content - mass * (quality.blend or 0.0))  # beyond the planned blend's
    largest = [float(np.abs(pull).max(initial=0)) for pull in pulls]
    harms = [q.target.weight * most / q.measure.scale for q, most in zip(own, largest, strict=True)]
    for quality, pull, most, harm in zip(own, pulls, largest, harms, strict=True):
        if most > NOISE_PER_TRIP * (quality.blend or 1):
            shares = np.array([-1, -BAND_MARGIN_COST, 0, BAND_MARGIN_COST, 1])
            mass, content = layout.blended(quality)
            pulled = content - mass * (quality.blend or 0.0)  # by the loads that are done
            kinks = (np.array(_band_kinks(layout, quality, pull)) - pulled) / most
            yield PenaltyRow(
                pull / most, kinks.tolist(), (cost * harm / max(harms) * shares).tolist()
            )


def _band_kinks(layout: PitLayout, quality: Quality, pull: Floats) -> list[float]:
    """A band that the plan misses is widened to hold the plan."""
    low = -inf if quality.low is None else quality.low * quality.mass - quality.content
    high = inf if quality.high is None else quality.high * quality.mass - quality.content
    routes = layout.state.routes
    trips = routes.planned * (pull[routes.delivery] != 0)
    per_load = np.abs(pull[routes.delivery]) * routes.payload_t @ trips / max(trips.sum(), 1)
    margin = min(BAND_MARGIN_LOADS * per_load * layout.is_random, (high - low) / 2)
    if not quality.is_missed:
        return [low, low + margin, high - margin, high]
    return [0, 0, high - margin, high] if low > 0 else [low, low + margin, 0, 0]


def _term_rows(layout: PitLayout, costs: dict[str, float]) -> Iterator[PenaltyRow]:
    """A rule may go up to its limit, and a goal's term as far from it as in the plan."""
    terms, planned_t = added_terms(layout), layout.state.deliveries.planned_t
    lines = [each.per_tonne + _per_tonne(layout, each.per_trip) for each in terms]
    largest = [float(np.abs(line).max(initial=0)) for line in lines]
    harms = [m * max(t.term.over, t.term.under) for t, m in zip(terms, largest, strict=True)]
    for (goal, term, *_), per_tonne, most in zip(terms, lines, largest, strict=True):
        if most > NOISE_PER_TRIP and goal is None:
            yield _at_most(per_tonne / most, term.limit / most, IMPOSSIBLE)
        elif most > NOISE_PER_TRIP and goal:
            worst = max(harm for each, harm in zip(terms, harms, strict=True) if each.goal == goal)
            over, under = (costs[goal] * most * side / worst for side in (term.over, term.under))
            low, high = sorted((term.limit / most, float(per_tonne @ planned_t) / most))
            kinks = -inf, low if under else -inf, high, inf
            yield PenaltyRow(per_tonne / most, kinks, (-under, -under, 0, over, over))


def _per_tonne(layout: PitLayout, per_trip: Floats) -> Floats:
    """By delivery, if it keeps its planned fleets. The LP knows only tonnes."""
    routes, deliveries = layout.state.routes, layout.state.deliveries
    trips = np.where(deliveries.planned_t[routes.delivery] > 0, routes.planned, 1)
    tonnes = np.bincount(routes.delivery, trips * routes.payload_t, len(deliveries))
    return np.asarray(np.bincount(routes.delivery, trips * per_trip, len(deliveries)) / tonnes)


def _stripping_row(layout: PitLayout, cost: float) -> PenaltyRow:
    deliveries = layout.state.deliveries
    short_t = layout.state.shift[0].planned_short_t
    return _at_most(deliveries.stripping - deliveries.is_waste, short_t, cost)
