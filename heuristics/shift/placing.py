"""Proposes where the excavators should stand: GRASP from the root LP, then VNS.

An assignment is valued by its LP bound, which is close to what whole trips can reach and far
cheaper to find. A start is drawn among the pairs of excavator and front that the root LP's shares
and prices favour, or is the incumbent's assignment. A descent (kernels/placing.py) takes it to a
local optimum. It is then shaken by one to three random moves and descends again, until a dozen
shakes in a row gain nothing. Every assignment met whose bound is within the cutoff is kept for the
search of the trips.
"""

import heapq
import time
from collections.abc import Iterator

import numpy as np

from exact.arrays import Bools, Ints
from exact.kernels.relaxation import lp_bound, lps_per_step, new_master
from exact.model.problem import IDLE
from exact.model.stage import Stage
from exact.proof.root import Root
from exact.steps import Steps
from exact.tolerances import ASSIGNMENT_GAIN, IMPROVEMENT
from heuristics.shift.kernels import placing
from heuristics.shift.tally import NeighbourhoodTally

Placement = tuple[int, ...]  # a front, or IDLE, for each excavator

MOST_FRONTS = 200  # in one run of the VNS
SHAKES_PER_START = 12
STRONGEST_SHAKE = 3


class AssignmentSearch:
    """Keeps each assignment that it meets whose LP bound is within the cutoff."""

    def __init__(
        self, stage: Stage, root: Root, rng: np.random.Generator, tally: NeighbourhoodTally
    ) -> None:
        self.stage, self.rng, self.tally = stage, rng, tally
        self.bounds: dict[Placement, float] = {}
        self.fresh: list[tuple[float, Placement]] = []
        self._merit = root.merit
        self._master = new_master(stage.model, len(stage.model.capacity_t))
        self._lps = lps_per_step(self._master)

    def propose(self, home: Ints | None) -> Iterator[bool]:
        """Search for ever. Yields True after each descent, and False in between."""
        search = None
        while True:
            if search is None or len(self.stage.fronts) > len(search.fronts):
                places = self._shortlist(home)
                search = placing.new_search(self.stage.model, self.stage.fronts[places])
                merit = np.ascontiguousarray(self._merit[:, places])
            if home is None:
                placing.construct(search, merit, self.rng.uniform(0.2, 0.9), self._seed())
            else:
                search.place_of[:] = _places_of(search, home)
                placing.shake(search, 0, self._seed())
            yield from self._shake_and_descend(search)
            incumbent = self.stage.incumbent
            home = incumbent.front_of if incumbent and self.rng.random() < 0.5 else None

    def bound_of(self, placement: Placement) -> Steps[float]:
        """Only between two descents, whose LP it shares."""
        return lp_bound(self.stage.model, self._master, *worked_fronts(placement))

    def _shake_and_descend(self, search: placing.PlaceSearch) -> Iterator[bool]:
        kept, kept_value, failures = search.place_of.copy(), np.inf, 0
        while failures < SHAKES_PER_START:
            while not self._descend(search):
                yield False
            yield True
            failures = 0 if search.value[0] < kept_value * (1 - ASSIGNMENT_GAIN) else failures + 1
            if search.value[0] <= kept_value:
                kept, kept_value = search.place_of.copy(), search.value[0]
            search.place_of[:] = kept
            placing.shake(search, 1 + failures % STRONGEST_SHAKE, self._seed())

    def _descend(self, search: placing.PlaceSearch) -> bool:
        stage, began = self.stage, time.perf_counter()
        ceiling = stage.ceiling(stage.cutoff)
        enough = ceiling if stage.caps is None else stage.goal.floor(stage.floor) + IMPROVEMENT
        has_ended = placing.descend(stage.model, self._master, search, ceiling, enough, self._lps)
        fronts = np.append(search.fronts, IDLE)
        for at in range(search.state[placing.SEEN]):
            placement = self._canonical(search, fronts[search.seen[at]])
            if placement not in self.bounds:
                self.bounds[placement] = float(search.seen_value[at])
                heapq.heappush(self.fresh, (self.bounds[placement], placement))
        seconds = time.perf_counter() - began
        self.tally.share(placing.NEIGHBOURHOODS, search.counts.tolist(), seconds)
        search.state[placing.SEEN] = search.counts[:] = 0
        return has_ended

    @staticmethod
    def _canonical(search: placing.PlaceSearch, fronts: Ints) -> Placement:
        """Excavators of one kind take their fronts in order."""
        ordered = np.empty_like(fronts)
        ordered[np.argsort(search.kind, kind="stable")] = fronts[np.lexsort((fronts, search.kind))]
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


def _places_of(search: placing.PlaceSearch, fronts: Ints) -> list[int]:
    place = {front: at for at, front in enumerate(search.fronts.tolist())}
    return [place.get(front, len(place)) for front in fronts.tolist()]
