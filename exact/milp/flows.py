"""The trips of several shifts as rows and columns, without the excavators.

The annealer and the MILP of rosters each add their own rows for those.
"""

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.milp.model import Block, block
from exact.model.horizon import Horizon, Shift, Standing
from exact.model.loads import PayloadSums
from exact.model.problem import HARD
from exact.model.terms import EVERYWHERE
from exact.tolerances import NOISE_PER_TRIP, RULE_SLACK

# Split trips leave this much spare, so that whole ones can follow them.
MARGIN_LOADS = 0.25  # of the smallest payload
MARGIN_CYCLES, MOST_MARGIN_SHARE = 1.0, 0.02  # of a fleet's time


class Flows:
    """The columns are the tonnes over and under each term, what each pile keeps, then the hauls.

    `is_open[shift, front]` says which hauls there are. A pile's blend is not linear, so it is
    taken near `guide`. Without a guide the model is a relaxation of every schedule instead: it has
    no margins, and no terms that a changing pile bears on. Only `goals` have their terms.
    """

    def __init__(
        self,
        horizon: Horizon,
        standing: Standing,
        is_open: Bools,
        guide: Sequence[Shift] | None,
        goals: Collection[str],
    ) -> None:
        self.horizon, self.standing, self.is_open, self.guide = horizon, standing, is_open, guide
        self.problem = problem = horizon.problem
        self.length, rows = len(is_open), problem.rows
        self._span = slice(standing.shift, standing.shift + self.length)
        self.capacity_t = self._capacity_t()
        self.materials, self.need_t, self.most_t = self._material_limits()
        self.shift, self.haul, self.most_trips = self._hauls()
        every = np.arange(self.length)[:, None] * len(rows.goal)
        own = [at for at, goal in enumerate(problem.goals) if goal in goals]
        is_term = np.isin(rows.goal, own) & ~rows.is_count
        self._overs = (every + np.flatnonzero(is_term & (rows.over > 0))).ravel()
        self._unders = (every + np.flatnonzero(is_term & (rows.under > 0))).ravel()
        self._first_kept = len(self._overs) + len(self._unders)
        self.first_haul = self._first_kept + self.length * len(horizon.piles)
        self.width = self.first_haul + len(self.haul)
        self.columns = np.arange(self.first_haul, self.width)
        self.material, self.front = problem.haul_material[self.haul], problem.haul_front[self.haul]
        self.payload_t = problem.haul_payload_t[self.haul]

    @property
    def high(self) -> Floats:
        return np.append(np.full(self.first_haul, np.inf), self.most_trips)

    def cost(self, goal: str) -> Floats:
        """What each column adds to a goal. Moves have no columns here."""
        rows, cost = self.problem.rows, np.zeros(self.width)
        if goal in self.problem.goals:
            is_own = rows.goal == list(self.problem.goals).index(goal)
            overs, unders = self._overs % len(is_own), self._unders % len(is_own)
            deviations = (rows.over * is_own)[overs], (rows.under * is_own)[unders]
            cost[: self._first_kept] = np.concatenate(deviations)
            counts = np.flatnonzero(is_own & rows.is_count)
            cost[self.first_haul :] = rows.over[counts] @ self.problem.lines(counts, self.haul)
        return cost

    def shifts(self, roster: Ints, point: Floats) -> list[Shift]:
        trips = point[self.first_haul : self.width]
        used = [(self.shift == shift) & (trips > RULE_SLACK) for shift in range(self.length)]
        return [Shift(roster[at], self.haul[own], trips[own]) for at, own in enumerate(used)]

    def trips(self, shifts: Sequence[Shift]) -> Floats:
        """By column of a haul."""
        trips, dense = np.zeros(len(self.haul)), np.zeros(len(self.problem.haul_fleet))
        for at, shift in enumerate(shifts):
            dense[shift.hauls] = shift.trips
            trips[self.shift == at] = dense[self.haul[self.shift == at]]
            dense[shift.hauls] = 0.0
        return trips

    def blocks(self) -> list[Block]:
        """The first has a row for each of `materials`."""
        taken = self.material, self.columns, self.payload_t
        tonnes = block("tonnes", self.materials, taken, low=0, high=self.most_t[self.materials])
        return [tonnes, *self._pile_rules(), self._shared_rules()]

    def _capacity_t(self) -> Floats:
        """In whole loads. Several fleets can fill an excavator only with luck, hence a margin."""
        capacity_t = self.horizon.capacity_t[self._span].copy()
        for excavator, can_load in enumerate(self.problem.can_load):
            loads, own = PayloadSums(self.problem.payload_t[can_load]), capacity_t[:, excavator]
            for tonnes in np.unique(own).tolist():
                whole_t = loads.at_most(tonnes)
                if self.guide is not None and can_load.sum() > 1:
                    spared_t = whole_t - MARGIN_LOADS * self.horizon.least_t
                    singly = (tonnes + RULE_SLACK) // self.problem.payload_t * can_load
                    whole_t = max(spared_t, (singly * self.problem.payload_t).min())
                own[self.horizon.capacity_t[self._span, excavator] == tonnes] = whole_t
        return capacity_t

    def _material_limits(self) -> tuple[Ints, Floats, Floats]:
        """The materials that need a row. By material, what digs it out and the most it gives."""
        horizon, front = self.horizon, self.problem.material_front
        shifts, most_t = self.is_open.sum(axis=0)[front], self.standing.left_t.copy()
        most_t[shifts > 0] = list(map(horizon.loads.at_most, most_t[shifts > 0].tolist()))
        need_t = horizon.need_t(self.standing)
        if self.guide is not None:
            spared_t = np.minimum(need_t + MARGIN_LOADS * horizon.least_t, most_t)
            need_t = np.where(need_t > 0, np.maximum(need_t, spared_t), 0.0)
        most_t[horizon.piles[:, 1]] = np.inf
        below, above = horizon.order_left(self.standing).T
        is_in_the_way = np.isin(front, above[self.is_open.sum(axis=0)[below] > 0])
        is_scarce = most_t < shifts * self.capacity_t.max(initial=0)
        return np.flatnonzero(is_in_the_way | is_scarce), need_t, most_t

    def _hauls(self) -> tuple[Ints, Ints, Floats]:
        problem = self.problem
        shift, haul = np.nonzero(self.is_open[:, problem.haul_front])
        feed_max_t = np.array([self.horizon.feed_max_t(at) for at in self._shift_numbers])
        tonnes = np.minimum(
            np.minimum(self.most_t[problem.haul_material[haul]], self._most_dug_t),
            feed_max_t[shift, problem.haul_destination[haul]],
        )
        trips = np.floor((tonnes + RULE_SLACK) / problem.haul_payload_t[haul])
        return shift[trips > 0], haul[trips > 0], trips[trips > 0]

    @property
    def _shift_numbers(self) -> range:
        return range(self._span.start, self._span.stop)

    @property
    def _most_dug_t(self) -> float:
        return float(self.horizon.capacity_t[self._span].max(initial=0))

    def _pile_rules(self) -> Iterator[Block]:
        """A shift takes or keeps at most what the one before it kept or tipped."""
        shifts, goes_to = np.arange(self.length), self.problem.haul_destination[self.haul]
        for pile, (place, material) in enumerate(self.horizon.piles):
            kept = self._first_kept + pile * self.length + shifts
            yield block(
                "pile",
                shifts,
                (self.shift, self.columns, self.payload_t * (self.material == material)),
                (self.shift + 1, self.columns, -self.payload_t * (goes_to == place)),
                (shifts, kept, 1),
                (shifts + 1, kept, -1),
                high=self.standing.left_t[material] * (shifts == 0),
            )

    def _shared_rules(self) -> Block:
        """Fleets, feeds and terms. The subject is shift x rows + a row of `Problem.rows`."""
        rows = self.problem.rows
        course = list(self.horizon.course(self.standing, self.guide or ()))
        entries = [*self._entries(course)]
        high = np.concatenate([self._limits(shift) for shift in self._shift_numbers])
        trips = self.trips(self.guide or ())
        for row, column, value in self._tipping_entries(course):
            entries.append((row, column, value))
            high += np.bincount(row, value * trips[column - self.first_haul], len(high))
        low = np.where(np.tile(rows.under > 0, self.length), high, -np.inf)
        entries.append((self._overs, np.arange(len(self._overs)), -np.ones(len(self._overs))))
        unders = np.arange(len(self._overs), self._first_kept)
        entries.append((self._unders, unders, np.ones(len(unders))))
        is_hard = np.tile(rows.goal == HARD, self.length) & np.isfinite(high)
        kept = np.union1d(np.flatnonzero(is_hard), np.append(self._overs, self._unders))
        return block("shared", kept, *entries, low=low[kept], high=high[kept])

    def _limits(self, shift: int) -> Floats:
        horizon, problem = self.horizon, self.problem
        minutes = problem.fleet_minutes * horizon.fleet_share[shift]
        if self.guide is not None and len(self.haul):
            spared = MARGIN_CYCLES * problem.haul_minutes[self.haul].mean()
            minutes -= np.minimum(spared, MOST_MARGIN_SHARE * minutes)
        feed_max_t = list(map(horizon.loads.at_most, horizon.feed_max_t(shift).tolist()))
        limits = horizon.limits(shift)
        if self.guide is None and shift > self._span.start:  # their lines are left empty
            limits = np.where(self._is_uncertain, 0.0, limits)
        return np.concatenate([minutes, feed_max_t, limits])

    def _entries(self, course: Sequence[Standing]) -> Iterator[tuple[Ints, Ints, Floats]]:
        horizon, problem, count = self.horizon, self.problem, len(self.problem.rows.goal)
        hauls, place = np.unique(self.haul, return_inverse=True)
        every, first_term = problem.lines(np.arange(count), hauls), count - len(problem.terms)
        for shift in range(self.length):
            own = np.flatnonzero(self.shift == shift)
            lines, blends = every[:, place[own]], course[min(shift, len(course) - 1)].blends
            for pile, material in enumerate(horizon.piles[:, 1]):
                at = np.flatnonzero(self.material[own] == material)
                counts = self._counts(self.haul[own[at]])
                change = blends[:, pile] - horizon.per_tonne[:, material]
                lines[first_term:, at] += change[:, None] * counts * self.payload_t[own[at]]
            if self.guide is None and shift > 0:
                lines[first_term:][self._is_uncertain] = 0.0
            row, at = np.nonzero(np.abs(lines) > NOISE_PER_TRIP)
            yield shift * count + row, self.columns[own[at]], lines[row, at]

    def _counts(self, hauls: Ints) -> Bools:
        """[term, haul]: whether the haul goes where the term looks."""
        where = self.problem.rows.destination[-len(self.problem.terms) :, None]
        return np.asarray((where == self.problem.haul_destination[hauls]) | (where == EVERYWHERE))

    @cached_property
    def _is_uncertain(self) -> Bools:
        """By term: whether its plant can be fed from a pile whose blend may change."""
        horizon, problem = self.horizon, self.problem
        goes_to = problem.haul_destination[self.haul]
        is_uncertain = np.zeros(len(problem.terms), bool)
        for pile, (place, material) in enumerate(horizon.piles):
            contents = horizon.per_tonne[:, np.unique(self.material[goes_to == place])]
            differs = (contents != self.standing.blends[:, pile, None]).any(axis=1)
            is_uncertain |= differs & self._counts(self.haul[self.material == material]).any(1)
        return is_uncertain & horizon.is_blended

    def _tipping_entries(self, course: Sequence[Standing]) -> Iterator[tuple[Ints, Ints, Floats]]:
        """How one more trip to a pile would change the blends that the guide takes from it."""
        horizon, problem, count = self.horizon, self.problem, len(self.problem.rows.goal)
        terms = len(problem.terms)
        for pile, (place, material) in enumerate(horizon.piles):
            tips = np.flatnonzero(problem.haul_destination[self.haul] == place)
            mixed_in = np.minimum(self.shift[tips] + 1, len(course) - 1)
            blends = np.array([standing.blends[:, pile] for standing in course])[mixed_in].T
            unlike = (horizon.per_tonne[:, self.material[tips]] - blends) * self.payload_t[tips]
            stays = np.ones(len(tips))  # the share of each tip that is still on the pile
            for at, shift in enumerate(self.guide or ()):
                taken_t = horizon.tonnes(shift) * (problem.haul_material[shift.hauls] == material)
                shares = taken_t / max(course[at].left_t[material], taken_t.sum(), RULE_SLACK)
                by_term = self._counts(shift.hauls) @ shares
                present = stays * (self.shift[tips] < at)
                lines = unlike * (by_term * horizon.is_blended)[:, None] * present
                term, tip = np.nonzero(np.abs(lines) > NOISE_PER_TRIP)
                yield (at + 1) * count - terms + term, self.columns[tips[tip]], lines[term, tip]
                stays -= present * shares.sum()
