"""Chooses the few dozen hauls of a leaf that one basis spans, and fixes the others."""

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.kernels.relaxation import lp_bound, new_master
from exact.model.stage import Stage
from exact.proof.leaf import Box, Leaf, hauls_at
from exact.steps import Steps
from exact.tolerances import SAME_TONNES, WHOLE_GUARD

ROOMY_TRIPS = 10
SHORTLIST_HAULS = 400  # and one more for each row and each front


def shortlist(stage: Stage, fronts: Ints, allowed: Bools, rng: np.random.Generator) -> Steps[Ints]:
    """For a leaf too large for an LP: the incumbent's hauls, and the cheapest on each route."""
    model, master = stage.model, new_master(stage.model, len(fronts))
    yield from lp_bound(model, master, fronts, allowed)
    hauls, place = hauls_at(stage, fronts, allowed)
    cost = master.prices.per_tonne[hauls] + SAME_TONNES * rng.random(len(hauls))
    route = stage.problem.haul_destination[stage.hauls[hauls]] * len(fronts) + place
    order = np.argsort(cost)
    yield
    order = order[np.argsort(route[order], kind="stable")]
    rank = np.arange(len(order)) - np.searchsorted(route[order], route[order])
    count = SHORTLIST_HAULS + len(model.limit) + len(fronts)
    chosen = hauls[order[np.argsort(rank + rng.random(len(rank)))[:count]]]
    if stage.incumbent is None:
        return chosen
    return np.union1d(chosen, np.flatnonzero(stage.incumbent.trips[stage.hauls]))


def core(
    leaf: Leaf, level: int, relaxed: Floats, most: Floats, size: int, rng: np.random.Generator
) -> Box:
    """Free the hauls that the LP or the incumbent uses, then those that have the most room.

    The others keep the LP's trips, or the incumbent's where they are part of a held blend.
    """
    stage, hauls = leaf.stage, leaf.stage.hauls[leaf.hauls]
    incumbent_trips = (
        np.zeros(len(hauls)) if stage.incumbent is None else stage.incumbent.trips[hauls]
    )
    _, delivery = np.unique(stage.problem.haul_delivery[hauls], return_inverse=True)

    def by_delivery(amounts: Floats) -> Floats:
        return np.bincount(delivery, amounts).astype(np.float64)[delivery]

    is_used, noise = relaxed > WHOLE_GUARD, rng.random(len(hauls))
    room = np.minimum(most, ROOMY_TRIPS) / ROOMY_TRIPS
    urge = (
        3 * is_used
        + (incumbent_trips > 0)
        + noise * room * np.where(by_delivery(relaxed) > 0, 2, 1)
    )
    kept = np.floor(relaxed + WHOLE_GUARD)
    if stage.held.plants:
        is_held = np.isin(stage.problem.haul_destination[hauls], stage.held.plants)
        payload_t = stage.problem.haul_payload_t[hauls]
        lacking_t = by_delivery((relaxed - np.minimum(incumbent_trips, most)) * payload_t)
        can_stay = is_held & (np.abs(lacking_t) < SAME_TONNES)
        wants_other_fleets = by_delivery(np.abs(incumbent_trips - relaxed)) >= 1
        urge = np.where(is_held, 5.0, urge)
        urge = np.where(can_stay, noise[delivery] * np.where(wants_other_fleets, 1.5, 0.1), urge)
        kept = np.where(can_stay, incumbent_trips, kept)
    fixed = np.argsort(-np.where(most > 0, urge, -1))[size:]
    least, most = np.zeros(len(hauls)), most.copy()
    least[fixed] = most[fixed] = np.minimum(kept, most)[fixed]
    return Box(leaf, level, least, most)
