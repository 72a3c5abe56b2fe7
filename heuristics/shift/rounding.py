"""Makes a draft's trips whole: rounds them down, then mends them by one or two trips at a time."""

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.model.problem import IDLE, Solution
from exact.proof.leaf import hauls_at
from exact.steps import Steps
from exact.tolerances import IMPROVEMENT, WHOLE_GUARD
from heuristics.shift.placing import worked_fronts
from heuristics.shift.regrouping import Draft, Weighing

NUMBERS_PER_STEP = 200_000  # moves times rows
DROPS = 24  # trips that one step tries to trade for others
MOST_TRADES = 60  # more would only creep along the edges of the bands
PATIENCE = 12  # fruitless tries


class Rounding:
    """Works on the hauls of the draft's fronts. No move overfills an excavator or a material."""

    def __init__(self, draft: Draft, weighing: Weighing) -> None:
        self.draft, self.weighing, stage, model = draft, weighing, draft.stage, weighing.model
        self.front_of, self._keeps_blends = draft.front_of.copy(), False
        self.hauls, place = hauls_at(stage, *worked_fronts(tuple(self.front_of.tolist())))
        whole = np.floor(draft.trips + WHOLE_GUARD)
        self.excess, self.trips = weighing.excess(whole), whole[self.hauls].astype(np.int64)
        self.lines, self.payload_t = model.per_trip[self.hauls], model.haul_payload_t[self.hauls]
        self.loader = np.flatnonzero(self.front_of != IDLE)[place]
        self.material = stage.haul_material[self.hauls]
        self.capacity_t, self.material_t = model.capacity_t.copy(), model.material_t.copy()
        np.subtract.at(self.capacity_t, self.loader, self.trips * self.payload_t)
        np.subtract.at(self.material_t, self.material, self.trips * self.payload_t)

    @property
    def solution(self) -> Solution:
        """An excavator without trips is idle, unless it is pinned."""
        stage, front_of = self.draft.stage, self.draft.stage.problem.pinned.copy()
        trips = np.zeros(len(stage.problem.haul_material), np.int64)
        trips[stage.hauls[self.hauls]] = self.trips
        working = self.loader[self.trips > 0]
        front_of[working] = self.front_of[working]
        return Solution(front_of, trips)

    def mend(self, keeps_blends: bool = False) -> Steps[None]:
        """With `keeps_blends`, no gain on a later goal may cost the plants' goals anything."""
        self._keeps_blends, failures = keeps_blends, 0
        for _ in range(MOST_TRADES):
            for _ in self.hauls:
                if not self._add_or_drop():
                    break
                yield
            failures = 0 if self._trade() else failures + 1
            if failures == PATIENCE:
                return
            yield

    def _add_or_drop(self) -> bool:
        most = NUMBERS_PER_STEP // (2 * len(self.excess))
        adds, drops = self._some(self._has_room(), most), self._some(self.trips > 0, most)
        best = self._best(np.vstack([self.lines[adds], -self.lines[drops]]))
        if best is not None:
            self.move(np.append(adds, drops)[best], 1 if best < len(adds) else -1)
        return best is not None

    def _trade(self) -> bool:
        """One trip less on a haul, and one more on another that then has room."""
        drops = self._some(self.trips > 0, DROPS)[:, None]
        adds = self._some(
            self._has_room() | np.isin(self.loader, self.loader[drops]),
            NUMBERS_PER_STEP // (DROPS * len(self.excess)),
        )
        fits = np.ones((len(drops), len(adds)), bool)
        for owner, room_t in ((self.loader, self.capacity_t), (self.material, self.material_t)):
            freed_t = (owner[drops] == owner[adds]) * self.payload_t[drops]
            fits &= room_t[owner[adds]] + freed_t >= self.payload_t[adds]
        row, column = np.nonzero(fits)
        best = self._best(self.lines[adds[column]] - self.lines[drops[row, 0]])
        if best is not None:
            self.move(drops[row[best], 0], -1)
            self.move(adds[column[best]], 1)
        return best is not None

    def _has_room(self) -> Bools:
        room_t = np.minimum(self.capacity_t[self.loader], self.material_t[self.material])
        return room_t >= self.payload_t

    def _some(self, is_wanted: Bools, most: int) -> Ints:
        return self.draft.rng.permutation(np.flatnonzero(is_wanted))[:most]

    def _best(self, changes: Floats) -> int | None:
        """Which of some changes to the rows gains most, if any gains."""
        weighing, excess = self.weighing, self.excess + changes
        costs = weighing.cost(excess)
        if self._keeps_blends:
            rise = weighing.misses(excess) - weighing.misses(self.excess)
            costs[(rise[:, weighing.is_local] > IMPROVEMENT).any(axis=1)] = np.inf
        has_gain = costs.min(initial=np.inf) < weighing.cost(self.excess) - IMPROVEMENT
        return int(costs.argmin()) if has_gain else None

    def move(self, haul: int, trips: int) -> None:
        self.trips[haul] += trips
        self.excess += trips * self.lines[haul]
        self.capacity_t[self.loader[haul]] -= trips * self.payload_t[haul]
        self.material_t[self.material[haul]] -= trips * self.payload_t[haul]
