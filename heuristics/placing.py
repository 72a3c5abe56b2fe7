"""Proposes assignments: GRASP from the LP's prices, then descent and shaking."""

import heapq
import time
from collections.abc import Iterator

import numpy as np

from exact.kernels.relaxation import lp_bound, lps_per_step, new_master
from exact.problem import IDLE, Bools, Ints
from exact.root import Root
from exact.stage import Stage
from exact.steps import Steps
from exact.tolerances import IMPROVEMENT
from heuristics.kernels import placing
from heuristics.tally import Tally

Placement = tuple[int, ...]  # a front, or IDLE, for each excavator

MOST_FRONTS = 200  # in one run of the VNS
SHAKES_PER_START = 12
STRONGEST_SHAKE = 3


class Placer:
    """Keeps each assignment that it meets whose LP bound is within the aim."""

    def __init__(self, stage: Stage, root: Root, rng: np.random.Generator, tally: Tally) -> None:
        self.stage, self.rng, self.tally = stage, rng, tally
        self.bounds: dict[Placement, float] = {}
        self.fresh: list[tuple[float, Placement]] = []
        self._merit = root.merit
        self._master = new_master(stage.model, len(stage.model.capacity_t))
        self._lps = lps_per_step(self._master)

    def roam(self, home: Ints | None) -> Iterator[bool]:
        """Search for ever. Yields True after each descent, and False in between."""
        roaming = None
        while True:
            if roaming is None or len(self.stage.fronts) > len(roaming.fronts):
                places = self._shortlist(home)
                roaming = placing.new_roaming(self.stage.model, self.stage.fronts[places])
                merit = np.ascontiguousarray(self._merit[:, places])
            if home is None:
                placing.construct(roaming, merit, self.rng.uniform(0.2, 0.9), self._seed())
            else:
                roaming.place_of[:] = _places_of(roaming, home)
                placing.shake(roaming, 0, self._seed())
            yield from self._shake_and_descend(roaming)
            leader = self.stage.leader
            home = leader.front_of if leader and self.rng.random() < 0.5 else None

    def bound_of(self, placement: Placement) -> Steps[float]:
        """Only between two descents, whose LP it shares."""
        return lp_bound(self.stage.model, self._master, *worked_fronts(placement))

    def _shake_and_descend(self, roaming: placing.Roaming) -> Iterator[bool]:
        kept, kept_value, failures = roaming.place_of.copy(), np.inf, 0
        while failures < SHAKES_PER_START:
            while not self._descend(roaming):
                yield False
            yield True
            failures = 0 if roaming.value[0] < kept_value * (1 - placing.GAIN) else failures + 1
            if roaming.value[0] <= kept_value:
                kept, kept_value = roaming.place_of.copy(), roaming.value[0]
            roaming.place_of[:] = kept
            placing.shake(roaming, 1 + failures % STRONGEST_SHAKE, self._seed())

    def _descend(self, roaming: placing.Roaming) -> bool:
        stage, began = self.stage, time.perf_counter()
        ceiling = stage.ceiling(stage.aim)
        enough = (
            ceiling
            if stage.caps is None
            else stage.ranking.floor(stage.goal, stage.floor) + IMPROVEMENT
        )
        has_ended = placing.descend(stage.model, self._master, roaming, ceiling, enough, self._lps)
        fronts = np.append(roaming.fronts, IDLE)
        for at in range(roaming.state[placing.SEEN]):
            placement = self._canonical(roaming, fronts[roaming.seen[at]])
            if placement not in self.bounds:
                self.bounds[placement] = float(roaming.seen_value[at])
                heapq.heappush(self.fresh, (self.bounds[placement], placement))
        seconds = time.perf_counter() - began
        self.tally.share(placing.NEIGHBOURHOODS, roaming.counts.tolist(), seconds)
        roaming.state[placing.SEEN] = roaming.counts[:] = 0
        return has_ended

    @staticmethod
    def _canonical(roaming: placing.Roaming, fronts: Ints) -> Placement:
        """Excavators of one kind take their fronts in order."""
        ordered = np.empty_like(fronts)
        ordered[np.argsort(roaming.kind, kind="stable")] = fronts[
            np.lexsort((fronts, roaming.kind))
        ]
        return tuple(ordered.tolist())

    def _shortlist(self, home: Ints | None) -> Ints:
        """Places in `stage.fronts`: all, or the likeliest and some at random."""
        fronts = self.stage.fronts
        size = max(MOST_FRONTS, 2 * len(self._merit))
        if len(fronts) <= size:
            return np.arange(len(fronts))
        merit = self._merit.max(axis=0) * self.rng.random(len(fronts))
        merit[np.isin(fronts, [*self.stage.problem.pinned, *(() if home is None else home)])] = (
            np.inf
        )
        return np.sort(np.argsort(-merit)[:size])

    def _seed(self) -> int:
        return int(self.rng.integers(2**31))


def worked_fronts(placement: Placement) -> tuple[Ints, Bools]:
    """The fronts that have an excavator, and `allowed[excavator, place]` for them."""
    fronts = np.array(placement, np.int64)
    working = np.flatnonzero(fronts != IDLE)
    return fronts[working], np.ascontiguousarray(np.eye(len(fronts), dtype=bool)[:, working])


def _places_of(roaming: placing.Roaming, fronts: Ints) -> list[int]:
    place = {front: at for at, front in enumerate(roaming.fronts.tolist())}
    return [place.get(front, len(place)) for front in fronts.tolist()]
