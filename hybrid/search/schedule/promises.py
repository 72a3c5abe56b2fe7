"""What the later of some shifts need of the first: ore left, fronts dug out and piles built."""

from collections.abc import Iterator, Sequence

import numpy as np

from exact.arrays import Floats
from exact.model.horizon import Horizon, Shift, Standing
from exact.model.terms import EVERYWHERE, Term
from exact.tolerances import RULE_SLACK, SAME_TONNES


class Promises:
    """Loose shifts are still to be made whole, so they can give or take a load."""

    def __init__(
        self, horizon: Horizon, standing: Standing, shifts: Sequence[Shift], is_loose: bool
    ) -> None:
        self.horizon, self.standing, self.shifts = horizon, standing, shifts
        self.is_loose, self._planned_t = is_loose, horizon.dug_t(shifts[0])
        self._later_t = sum(map(horizon.dug_t, shifts[1:]), np.zeros(len(self._planned_t)))
        self._pile_needs_t = np.array([self._pile_need_t(*pile) for pile in horizon.piles])
        spare_t, (places, piles) = standing.left_t - self._later_t, horizon.piles.T
        tipped_t = [self._tipped_t(shifts[0], place).sum() for place in places]
        spare_t[piles] = standing.left_t[piles] + tipped_t - self._pile_needs_t
        self._spare_t = np.maximum(spare_t, self._planned_t)

    def most_t(self) -> Floats:
        """By material: what the later shifts leave, and enough to round loose trips up."""
        loan_t = (self.horizon.least_t - SAME_TONNES) * (self._planned_t > 0) * self.is_loose
        return np.minimum(self._spare_t + loan_t, self.standing.left_t)

    def borrowed(self) -> list[Term]:
        """The tonnes of ore that are taken from later shifts, or are not tipped for them."""
        is_near = self._spare_t < self.horizon.capacity_t[self.standing.shift].max(initial=0)
        is_near &= self.horizon.problem.material_is_ore
        materials = np.flatnonzero((self.most_t() > self._spare_t + SAME_TONNES) & is_near)
        taken = [self._term(EVERYWHERE, at, 1.0, self._spare_t[at]) for at in materials]
        return [*taken, *self._tips(0.0)]

    def pace(self) -> list[Term]:
        """The tonnes that are not dug or tipped, although later shifts cannot do without them."""
        horizon, problem = self.horizon, self.horizon.problem
        least_t = horizon.need_t(self.standing) - self._later_t - self._give_t()
        below, above = horizon.order_left(self.standing).T
        is_awaited = np.isin(below, [shift.front_of for shift in self.shifts[1:]])
        is_due = np.isin(problem.material_front, above[is_awaited]) & (least_t > RULE_SLACK)
        dug = [self._term(EVERYWHERE, at, -1.0, least_t[at]) for at in np.flatnonzero(is_due)]
        return [*dug, *self._tips(problem.payload_t.max() * self.is_loose)]

    def _tips(self, give_t: float) -> Iterator[Term]:
        """For each ore that goes to a pile from which later shifts take."""
        for place, need_t in zip(self.horizon.piles[:, 0], self._pile_needs_t, strict=True):
            tipped_t = self._tipped_t(self.shifts[0], place) * (need_t > SAME_TONNES) - give_t
            for material in np.flatnonzero(tipped_t > SAME_TONNES):
                yield self._term(int(place), material, -1.0, tipped_t[material])

    def _term(self, place: int, material: np.intp, sign: float, tonnes: float) -> Term:
        per_tonne = sign * (np.arange(len(self._planned_t)) == material)
        side = "over" if sign > 0 else "under"
        return Term(side, "promise", place, per_tonne, limit=sign * float(tonnes))

    def _give_t(self) -> Floats:
        """By material: how much more the later shifts have the time to dig, up to a load."""
        horizon, front = self.horizon, self.horizon.problem.material_front
        room_t, course = np.zeros(len(horizon.pit) + 1), horizon.course(self.standing, self.shifts)
        for standing, shift in list(zip(course, self.shifts, strict=False))[1:]:
            moves = horizon.moves(standing.stands, shift.front_of)
            capacity_t = horizon.capacity_t[standing.shift, np.arange(len(moves)), moves]
            room_t[shift.front_of] += capacity_t * horizon.is_standing(standing)[shift.front_of]
        room_t = (room_t[:-1] - horizon.by_front(self._later_t)) / horizon.by_front(front >= 0)
        return (
            np.clip(room_t[front] / 2, 0.0, horizon.least_t) * self.is_loose * (self._later_t > 0)
        )

    def _tipped_t(self, shift: Shift, place: int) -> Floats:
        is_there = self.horizon.problem.haul_destination[shift.hauls] == place
        return self.horizon.dug_t(shift._replace(trips=shift.trips * is_there))

    def _pile_need_t(self, place: int, material: int) -> float:
        """What a pile must hold after the first shift."""
        need_t = 0.0
        for shift in self.shifts[:0:-1]:
            need_t = max(need_t - self._tipped_t(shift, place).sum(), 0.0)
            need_t += self.horizon.dug_t(shift)[material]
        return need_t
