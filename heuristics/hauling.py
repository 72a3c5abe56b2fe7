"""Looks for good trips for one assignment."""

import time
from collections.abc import Generator

import numpy as np

from exact.kernels import tree
from exact.leaf import Box, Leaf, Relaxed
from exact.problem import IDLE
from exact.stage import Stage
from exact.tolerances import WHOLE_GUARD
from heuristics.kernels import trips
from heuristics.placing import Placement
from heuristics.tally import Tally

CORE_HAULS = 36
SPARE_HAULS = 8  # beyond those that the LP uses
MOST_HAULS = 64
SCANS = 400
DIVE_NODES = 600
DIVE = "lattice dive"


class Hauler:
    def __init__(
        self, stage: Stage, rng: np.random.Generator, tally: Tally, use_lattice: bool
    ) -> None:
        self.stage, self.rng, self.tally, self.use_lattice = stage, rng, tally, use_lattice

    def improve(
        self, placement: Placement, bound: float, effort: int
    ) -> Generator[None, None, bool]:
        """Beat the aim, then bisect down towards the bound. Returns whether hope is left.

        A loose ceiling makes a fat polytope and a poor basis, so each level gets its own.
        """
        stage, fronts = self.stage, np.array(placement)
        working = np.flatnonzero(fronts != IDLE)
        leaf = Leaf(stage, fronts[working], np.eye(len(fronts), dtype=bool)[:, working])
        least, share = stage.level_of_bound(bound), 1.0
        while (least := max(least, stage.floor)) <= (aim := stage.aim):
            level = least + int((aim - least) * share)
            outcome = yield from self._attempt(leaf, level, effort)
            if outcome == tree.FOUND and stage.aim < level:
                share = 0.25
            elif level == aim:
                return outcome != tree.EMPTY
            else:
                least, share = level + 1, min(1.0, 2 * share)
            yield
        return True

    def _attempt(self, leaf: Leaf, level: int, effort: int) -> Generator[None, None, int]:
        relaxed = leaf.box(level).relax()
        if relaxed is None:
            return tree.EMPTY
        box = self._core(leaf, level, relaxed)
        is_whole = len(box.free) == (relaxed.most > relaxed.least).sum()
        began = time.perf_counter()
        room = tree.new_tree(box.polytope)
        outcome = box.advance(room, 0)
        self.tally.add("reduce a basis", 1, outcome == tree.PAUSED, time.perf_counter() - began)
        if outcome == tree.PAUSED and self.climb(box, room):
            return tree.FOUND
        if outcome == tree.PAUSED and self.use_lattice:
            outcome = yield from self._dive(box, room, effort)
        if outcome == tree.FOUND:
            self.stage.offer(leaf.hauls, box.trips(room.point))
        return tree.PAUSED if outcome == tree.EMPTY and not is_whole else outcome

    def climb(self, box: Box, room: tree.Tree) -> bool:
        stage, began, basis, centre = (
            self.stage,
            time.perf_counter(),
            tree.root_basis(room),
            room.centre[0],
        )
        if not self.use_lattice:  # plain rounding, and moves of single trips
            hauls = box.polytope.hauls
            basis = basis._replace(moves=np.eye(hauls), lean=np.zeros((hauls, hauls)))
            centre = room.shape.centre[:hauls]
        state = trips.new_climb(
            box.polytope, basis.moves, np.minimum(room.shape.above, room.shape.below)
        )
        gain = stage.ranking.step(stage.goal) / stage.objective_unit
        seed = int(self.rng.integers(2**31))
        found = trips.climb(box.polytope, basis, centre, state, gain, SCANS, seed)
        self.tally.share(trips.NEIGHBOURHOODS, state.tally.tolist(), time.perf_counter() - began)
        return found and stage.offer(box.leaf.hauls, box.trips(state.best))

    def _dive(self, box: Box, room: tree.Tree, effort: int) -> Generator[None, None, int]:
        seconds, outcome, nodes = 0.0, tree.PAUSED, DIVE_NODES * effort
        while outcome == tree.PAUSED and room.state[tree.NODES] < nodes:
            began = time.perf_counter()
            outcome = box.advance(room, nodes)
            seconds += time.perf_counter() - began
            yield
        self.tally.add(DIVE, 1, outcome == tree.FOUND, seconds)
        return outcome

    def _core(self, leaf: Leaf, level: int, relaxed: Relaxed) -> Box:
        """Free the hauls that the LP uses and some cheap others. Hold the rest at the LP's trips."""
        is_free = relaxed.most > relaxed.least
        is_used = (relaxed.trips > relaxed.least + WHOLE_GUARD) & is_free
        size = min(MOST_HAULS, max(CORE_HAULS, int(is_used.sum()) + SPARE_HAULS))
        noise = self.rng.random(len(is_free))
        freedom = np.minimum(relaxed.most - relaxed.least, 10) * (0.1 + noise)
        held = np.argsort(-np.where(is_used, 100 + noise, freedom))[size:]
        least, most = relaxed.least.copy(), relaxed.most.copy()
        trips = np.clip(np.floor(relaxed.trips + WHOLE_GUARD), least, most)
        least[held] = most[held] = trips[held]
        return Box(leaf, level, least, most)
