"""Looks for good whole trips for one assignment of the excavators.

Under tight ceilings a change of one or two trips nearly always leaves the feasible region. So the
search works in a reduced lattice basis, whose vectors change many hauls at once and barely touch
the tight rows. A basis can span only some dozens of hauls. Those are the core: the hauls that the
LP or the incumbent uses, and then those with most room. The others are fixed.

For each level that it tries, it reduces a basis and runs GRASP and VNS on it (kernels/trips.py). If
that fails, a short depth-first search (a dive) of the lattice tree follows. A core that proves
empty grows, and one that is too hard shrinks.

With a least parcel, each attempt first chooses which deliveries are sent, by diving in the LP, so
that all the whole points of its core keep that rule.
"""

import time

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.kernels import tree
from exact.kernels.relaxation import lp_bound, new_master
from exact.model.parcels import choices_for
from exact.model.stage import Stage
from exact.proof.leaf import Box, Leaf, hauls_at
from exact.steps import Steps
from exact.tolerances import SAME_TONNES, WHOLE_GUARD
from heuristics.shift.kernels import trips
from heuristics.shift.placing import Placement, worked_fronts
from heuristics.shift.tally import NeighbourhoodTally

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


SPARE_PARCELS = 8  # at most so many that the LP does not ask for are tried, for more whole points
LIKE_INCUMBENT, KEPT_SHARE = 0.5, 0.8  # of the dives, and of its deliveries that those try
DIGGING_OUT = 0.3  # the chance that this choice is tried first


def with_parcels(
    leaf: Leaf, level: int, relaxed: Floats, most: Floats, rng: np.random.Generator
) -> Steps[Leaf | None]:
    """A part of a leaf in which each delivery has its choice. None if the dive fails.

    One small delivery of the LP after another is rounded at random, to nothing or to a parcel.
    """
    stage, problem = leaf.stage, leaf.stage.problem
    hauls = stage.hauls[leaf.hauls]
    deliveries, own = np.unique(problem.haul_delivery[hauls], return_inverse=True)

    def tonnes(trips: Floats | Ints) -> Floats:
        return np.bincount(own, trips * problem.haul_payload_t[hauls], len(deliveries)).astype(
            float
        )

    noise = rng.random(len(deliveries))
    is_wanted = noise < rng.uniform(0, SPARE_PARCELS) / (np.count_nonzero(tonnes(most)) or 1)
    if stage.incumbent and rng.random() < LIKE_INCUMBENT:
        is_wanted |= (tonnes(stage.incumbent.trips[hauls]) > 0) & (noise < KEPT_SHARE)
    is_open = np.ones(len(deliveries), bool)
    while True:
        share = tonnes(relaxed) / problem.whole_parcel_t(deliveries)
        is_due = is_open & (share < 1 - WHOLE_GUARD) & ((share > WHOLE_GUARD) | is_wanted)
        if not is_due.any():
            rest = zip(deliveries[is_open].tolist(), (share[is_open] > 0.5).tolist(), strict=True)
            return leaf.given([choices_for(problem, d)[is_sent] for d, is_sent in rest])
        at = int(rng.choice(np.flatnonzero(is_due)))
        nothing, parcel, *dug_out = choices_for(problem, int(deliveries[at]))
        is_sent = is_wanted[at] or rng.random() < share[at]
        choices = [parcel, nothing] if is_sent else [nothing, parcel]
        for choice in [*dug_out, *choices] if rng.random() < DIGGING_OUT else [*choices, *dug_out]:
            if found := (yield from (part := leaf.given([choice])).relax(level)):
                leaf, relaxed = part, found[0]
                is_open[own[choice.covers(problem, hauls)]] = is_open[at] = False
                break
        else:
            return None
        yield


def core(
    leaf: Leaf, level: int, relaxed: Floats, most: Floats, size: int, rng: np.random.Generator
) -> Box:
    """Free the hauls that the LP or the incumbent uses, then those that have the most room.

    The others keep the LP's trips, or the incumbent's where they are part of a fixed blend.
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
    priority = (
        3 * is_used
        + (incumbent_trips > 0)
        + noise * room * np.where(by_delivery(relaxed) > 0, 2, 1)
    )
    kept = np.floor(relaxed + WHOLE_GUARD)
    if stage.fixed.plants:
        is_fixed = np.isin(stage.problem.haul_destination[hauls], stage.fixed.plants)
        payload_t = stage.problem.haul_payload_t[hauls]
        missing_t = by_delivery((relaxed - np.minimum(incumbent_trips, most)) * payload_t)
        can_stay = is_fixed & (np.abs(missing_t) < SAME_TONNES)
        wants_other_fleets = by_delivery(np.abs(incumbent_trips - relaxed)) >= 1
        priority = np.where(is_fixed, 5.0, priority)
        priority = np.where(
            can_stay, noise[delivery] * np.where(wants_other_fleets, 1.5, 0.1), priority
        )
        kept = np.where(can_stay, incumbent_trips, kept)
    fixed = np.argsort(-np.where(most > 0, priority, -1))[size:]
    least, most = np.zeros(len(hauls)), most.copy()
    least[fixed] = most[fixed] = np.minimum(kept, most)[fixed]
    return Box(leaf, level, least, most)


FEWEST_HAULS, MOST_HAULS = 30, 72  # that one basis spans
GROWTH, SHRINKAGE = 4, 1
SCANS = 200
DIVE_NODES = 600


class TripImprover:
    """Works on a core of the hauls. It grows when it proves empty, and shrinks when it is hard."""

    def __init__(
        self, stage: Stage, rng: np.random.Generator, tally: NeighbourhoodTally, use_lattice: bool
    ) -> None:
        self.stage, self.rng, self.tally, self.use_lattice = stage, rng, tally, use_lattice
        self._core_size = FEWEST_HAULS + 2 * GROWTH

    def improve(self, placement: Placement, bound: float, effort: int) -> Steps[bool]:
        """Beat the cutoff, then bisect down towards the bound. Returns whether hope is left.

        A loose ceiling makes a fat polytope and a poor basis, so each level gets its own.
        """
        stage, worked = self.stage, worked_fronts(placement)
        leaf = Leaf(stage, *worked)
        if is_partial := leaf.is_too_large:
            leaf = Leaf(stage, *worked, (yield from shortlist(stage, *worked, self.rng)))
        if leaf.is_too_large:
            return False
        least, share = stage.goal.level_of_bound(bound), 1.0
        while (least := max(least, stage.floor)) <= (cutoff := stage.cutoff):
            level = least + int((cutoff - least) * share)
            outcome = yield from self._attempt(leaf, level, effort)
            if outcome == tree.FOUND and stage.cutoff < level:
                share = 0.25
            elif level == cutoff:
                return is_partial or outcome != tree.EMPTY
            else:
                least, share = level + 1, min(1.0, 2 * share)
            yield
        return True

    def search_trips(self, box: Box, search_tree: tree.Tree) -> bool:
        """GRASP and VNS on the root's basis. Returns whether they found a plan."""
        stage, began, hauls = self.stage, time.perf_counter(), box.polytope.hauls
        basis, centre = tree.root_basis(search_tree), search_tree.centre[0]
        if not self.use_lattice:  # plain rounding, and moves of single trips
            basis = basis._replace(vectors=np.eye(hauls), mu=np.zeros((hauls, hauls)))
            centre = search_tree.shape.centre[:hauls]
        margins = np.minimum(search_tree.shape.above, search_tree.shape.below)
        state = trips.new_search(box.polytope, basis.vectors, margins)
        gain = stage.goal.step / stage.objective_unit
        seed = int(self.rng.integers(2**31))
        found = trips.search_trips(box.polytope, basis, centre, state, gain, SCANS, seed)
        self.tally.share(trips.NEIGHBOURHOODS, state.tally.tolist(), time.perf_counter() - began)
        return found and stage.offer(box.trips(state.best))

    def _attempt(self, leaf: Leaf, level: int, effort: int) -> Steps[int]:
        """FOUND a plan at a level, EMPTY if the whole leaf has none, or else PAUSED."""
        relaxed = yield from leaf.relax(level)
        if relaxed is None:
            return tree.EMPTY
        if not self.stage.problem.has_parcels:
            return (yield from self._search_core(leaf, level, relaxed, effort))
        part = yield from with_parcels(leaf, level, *relaxed, self.rng)
        if not (part and (relaxed := (yield from part.relax(level)))):
            return tree.PAUSED
        outcome = yield from self._search_core(part, level, relaxed, effort)
        return outcome if outcome == tree.FOUND else tree.PAUSED

    def _search_core(
        self, leaf: Leaf, level: int, relaxed: tuple[Floats, Floats], effort: int
    ) -> Steps[int]:
        box = core(leaf, level, *relaxed, self._core_size, self.rng)
        if not tree.can_search(box.polytope):
            self._core_size = FEWEST_HAULS
            return tree.PAUSED
        began, search_tree = time.perf_counter(), tree.new_tree(box.polytope)
        outcome = yield from box.reduce(search_tree)
        self.tally.add("reduce a basis", 1, outcome == tree.PAUSED, time.perf_counter() - began)
        if outcome == tree.PAUSED and self.search_trips(box, search_tree):
            return tree.FOUND
        if outcome == tree.PAUSED and self.use_lattice:
            outcome = yield from self._dive(box, search_tree, DIVE_NODES * effort)
        if outcome == tree.FOUND:
            self.stage.offer(box.trips(search_tree.point))
        elif outcome == tree.PAUSED:
            self._core_size = max(FEWEST_HAULS, self._core_size - SHRINKAGE)
        elif len(box.free) < np.count_nonzero(relaxed[1]):
            self._core_size = min(MOST_HAULS, self._core_size + GROWTH)
            return tree.PAUSED
        return outcome

    def _dive(self, box: Box, search_tree: tree.Tree, nodes: int) -> Steps[int]:
        seconds, outcome = 0.0, tree.PAUSED
        nodes += search_tree.state[tree.NODES]
        while outcome == tree.PAUSED and search_tree.state[tree.NODES] < nodes:
            began = time.perf_counter()
            outcome = box.advance(search_tree, nodes)
            seconds += time.perf_counter() - began
            yield
        self.tally.add("lattice dive", 1, outcome == tree.FOUND, seconds)
        return outcome
