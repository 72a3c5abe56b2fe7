"""Several shifts of a mine as arrays: the calendar, the dig order, faces, moves and stockpiles.

A shift gives each excavator some visits, which are fronts in the order of work. A mine of fronts is
the case of one visit a shift and no neighbours. `judge` holds one shift to every rule, and `after`
gives the mine as that shift leaves it. Whatever a search or a solver proposes goes through both.
A quota's shortfall counts in the shift in which it is due, so every goal is a sum over the shifts.

The first shift may be running. It then has fewer hours, and its rows less to go by what was hauled.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.model.problem import HARD, IDLE, Problem
from exact.model.terms import EVERYWHERE
from exact.tolerances import RULE_SLACK

MOVES = "moves"  # the goal that only a schedule has
QUOTA = "quota"  # the one whose terms count over several shifts
COST = "cost"  # the one that sees who digs, and who moves


class Shift(NamedTuple):
    """Each excavator's fronts in the order of work, and the trips of some hauls."""

    visits: Ints  # [excavator, position], filled up with IDLE
    hauls: Ints
    trips: Floats


class Standing(NamedTuple):
    """The mine before a shift, which is counted from 0."""

    shift: int
    left_t: Floats  # by material
    stands: Ints  # by excavator: its last front, or IDLE
    blends: Floats  # [pile, blended row]: what a tonne of the pile adds to the row
    room_t: Floats  # by destination: its capacity less what it holds, which may be below zero
    owed_t: Floats  # by quota


class Done(NamedTuple):
    """What a running first shift has hauled. It has left the problem's materials already."""

    totals: Floats  # by row; infinite for a destination that can take no more
    tipped_t: Floats  # [pile, material]: it joins the pile when the shift ends
    freed_t: Floats  # by destination: the room that it then gets back


class Links(NamedTuple):
    """Front f is linked with `front[start[f] : start[f + 1]]`."""

    start: Ints
    front: Ints

    def of(self, front: int) -> Ints:
        return self.front[self.start[front] : self.start[front + 1]]


def links(pairs: Ints, fronts: int) -> Links:
    """From rows of (a front, one that it is linked with)."""
    order = np.argsort(pairs[:, 0], kind="stable")
    start = np.searchsorted(pairs[order, 0], np.arange(fronts + 1))
    return Links(start.astype(np.int64), pairs[order, 1].astype(np.int64))


def stands_after(stands: Ints, visits: Ints) -> Ints:
    """Where each excavator ends a shift."""
    last = visits[np.arange(len(visits)), (visits != IDLE).sum(axis=1) - 1]
    return np.where(last == IDLE, stands, last)


@dataclass(frozen=True, eq=False)
class Horizon:
    """`problem` is one shift with every front open, nothing on the calendar, and no pile's limits.

    Each of its terms for QUOTA says which hauls a quota counts. Their limits are not used.
    """

    problem: Problem
    shift_hours: float
    hours: Floats  # [shift, excavator]: what the calendar leaves
    fleet_share: Floats  # [shift, fleet]
    place_share: Floats  # [shift, destination]
    starts_at: Ints
    pit: Ints  # by front
    place: Floats  # [front, axis] in metres; NaN for a pile, and for a front that is no block
    order: Ints  # rows of (a front, one that is to be dug out before it)
    neighbours: Ints  # rows of two blocks beside each other, both ways round
    needs_face: Bools  # by front: whether a block beside it must be dug out first
    piles: Ints  # rows of (a stockpile as a destination, as a material)
    is_blended: Bools  # by term: whether it depends on what has been tipped on a pile
    is_rate: Bools  # by term: whether its limit follows its destination's calendar
    fronts_per_shift: int
    remnant_t: float
    move_hours: tuple[float, float, float]  # within a pit, between pits, and for each metre
    first_shift: Ints  # by front: it gets no excavator before this one
    min_t: Floats  # by material: what a pile keeps
    room_t: Floats  # by destination, at first; infinite without a capacity
    quota_t: Floats  # by quota: what is due within the schedule
    due_shift: Ints  # by quota: the last shift that counts
    cost_per_h: Floats  # by excavator
    is_complete: bool = True  # False if fronts within reach were left out; then nothing is bounded
    done: Done | None = None  # the parcels that it has begun are in `problem`

    def __len__(self) -> int:
        return len(self.hours)

    @cached_property
    def rate_tph(self) -> Floats:
        """Less any reserve."""
        return self.problem.capacity_t / self.shift_hours

    @cached_property
    def above(self) -> Links:
        return links(self.order, len(self.pit))

    @cached_property
    def beside(self) -> Links:
        return links(self.neighbours, len(self.pit))

    @cached_property
    def is_pile(self) -> Bools:
        """By front."""
        return np.isin(np.arange(len(self.pit)), self.problem.material_front[self.piles[:, 1]])

    @cached_property
    def blended_rows(self) -> Ints:
        """Those of the problem's rows in which a pile counts by what has been tipped on it."""
        return np.flatnonzero(self.is_blended) + len(self.problem.rows.goal) - len(self.is_blended)

    @cached_property
    def quality(self) -> Floats:
        """[material, blended row]: what a tonne adds to the row, if it goes where that counts."""
        terms, shape = self.problem.terms, self.problem.material_tonnes.shape
        lines = [
            np.broadcast_to(terms[at].per_tonne, shape) for at in np.flatnonzero(self.is_blended)
        ]
        return np.array(lines, np.float64).reshape(len(lines), *shape).T.copy()

    @cached_property
    def counts_at(self) -> Bools:
        """[destination, blended row]: whether the row counts what goes there."""
        where = self.problem.rows.destination[self.blended_rows]
        return (np.arange(len(self.problem.feed_max_t))[:, None] == where) | (where == EVERYWHERE)

    @cached_property
    def from_pile(self) -> Ints:
        """By haul: the pile that it draws on, or -1."""
        pile = np.full(len(self.problem.material_front), -1)
        pile[self.piles[:, 1]] = np.arange(len(self.piles))
        return pile[self.problem.haul_material]

    @cached_property
    def to_pile(self) -> Ints:
        """By haul: the pile that it is tipped on, or -1."""
        pile = np.full(len(self.problem.feed_max_t), -1)
        pile[self.piles[:, 0]] = np.arange(len(self.piles))
        return pile[self.problem.haul_destination]

    @cached_property
    def haul_source(self) -> Ints:
        """By haul: the destination in which it makes room, or -1."""
        return np.append(self.piles[:, 0], -1)[self.from_pile]

    @cached_property
    def quota_rows(self) -> Ints:
        return self.problem.rows_of(QUOTA) if len(self.quota_t) else np.zeros(0, np.int64)

    @cached_property
    def cost_per_t(self) -> Floats:
        """By excavator."""
        own = [term.per_dug for term in self.problem.goals.get(COST, ())]
        return sum((each for each in own if each is not None), np.zeros(len(self.starts_at)))

    @cached_property
    def row_bounds(self) -> Floats:
        """[low or high, shift, row]: between these, a row keeps its rule or costs nothing."""
        rows, shares = self.problem.rows, self.place_share
        is_hard = rows.goal == HARD
        low = np.where(is_hard, rows.low, np.where(rows.under > 0, rows.limit, -np.inf))
        high = np.where(is_hard, rows.high, np.where(rows.over > 0, rows.limit, np.inf))
        low[self.quota_rows], high[self.quota_rows] = -np.inf, np.inf
        terms = np.where(self.is_rate, shares[:, rows.destination[-len(self.is_rate) :]], 1.0)
        share = np.hstack([self.fleet_share, shares, terms])
        bounds = np.array([low, high])[:, None, :].repeat(len(self), axis=1)
        bounds[1, :, : -len(self.is_rate)][share[:, : -len(self.is_rate)] == 0] = 0.0  # closed
        np.multiply(bounds, share, out=bounds, where=np.isfinite(bounds))
        if self.done:  # a rule that is overstepped only allows no more
            (low, high), totals = bounds[:, 0], self.done.totals
            is_spent = is_hard & (totals >= high)
            np.subtract(low, totals, out=low, where=~is_hard)
            np.subtract(high, totals, out=high, where=~is_spent)
            high[is_spent] = 0.0
        return bounds

    def awaits_piles(self, standing: Standing) -> bool:
        """Whether what was hauled changes a pile after this shift, and a later one may care."""
        done = self.done if standing.shift == 0 and len(self) > 1 else None
        return done is not None and bool(done.tipped_t.any() or done.freed_t.any())

    @cached_property
    def opening(self) -> Standing:
        """Until an empty pile is built, it is expected to be like the ores that can reach it."""
        problem, blends = self.problem, self.quality[self.piles[:, 1]]
        for pile, (place, material) in enumerate(self.piles):
            ores = np.unique(problem.haul_material[problem.haul_destination == place])
            if len(ores) and not problem.material_tonnes[material]:
                blends[pile] = self.quality[ores].mean(axis=0)
        return Standing(
            0, problem.material_tonnes, self.starts_at, blends, self.room_t, self.quota_t
        )

    @cached_property
    def idle(self) -> Shift:
        visits = np.full((len(self.starts_at), self.fronts_per_shift), IDLE, np.int64)
        visits[:, 0] = self.problem.pinned
        return Shift(visits, np.zeros(0, np.int64), np.zeros(0))

    def by_front(self, by_material: Floats | Bools) -> Floats:
        sums = np.bincount(self.problem.material_front, by_material, len(self.pit))
        return sums.astype(np.float64)

    def is_standing(self, left_t: Floats) -> Bools:
        """By front: whether it is not yet dug out."""
        return self.by_front(left_t >= self.remnant_t - RULE_SLACK) > 0

    def move(self, was: int, front: int) -> float | None:
        """The hours from one front to another, or None where that is no move."""
        if was in (IDLE, front) or front in self.beside.of(was):
            return None
        within, between, per_metre = self.move_hours
        metres = math.dist(self.place[was], self.place[front])
        walk = metres * per_metre if metres > 0 else 0.0
        return (within if self.pit[was] == self.pit[front] else between) + walk

    def moves(self, stands: Ints, visits: Ints) -> list[list[float]]:
        """By excavator: the hours of each move."""
        paths = (
            [was, *filter(IDLE.__ne__, own)]
            for was, own in zip(stands, visits.tolist(), strict=True)
        )
        return [[h for h in map(self.move, path, path[1:]) if h is not None] for path in paths]

    def capacity_t(self, shift: int, moves: list[list[float]]) -> Floats:
        return self.rate_tph * np.maximum(self.hours[shift] - list(map(sum, moves)), 0.0)

    def one_shift(self, standing: Standing, is_open: Bools) -> Problem:
        """The next shift on some fronts, with time for any move, and the first shift's goals."""
        problem, (_, high) = self.problem, self.row_bounds[:, standing.shift]
        fleets, places = len(problem.payload_t), len(problem.feed_max_t)
        across = np.nan_to_num(np.fmax.reduce(self.place) - np.fmin.reduce(self.place))
        lost = max(self.move_hours[:2]) + self.move_hours[2] * math.hypot(*across)
        limits = high[-len(problem.terms) :].tolist()
        terms = zip(problem.terms, limits, strict=True)
        feeds = (t._replace(limit=own) if t.least_t and own < math.inf else t for t, own in terms)
        return replace(
            problem.with_terms(feeds) if self.done and not standing.shift else problem,
            sent_t={} if standing.shift else problem.sent_t,
            capacity_t=self.capacity_t(
                standing.shift, [[lost * (at != IDLE)] for at in standing.stands]
            ),
            may_work=problem.may_work & is_open,
            fleet_minutes=high[:fleets],
            feed_max_t=np.clip(standing.room_t, 0.0, high[fleets : fleets + places]),
            material_tonnes=np.maximum(standing.left_t - self.min_t, 0.0),
        )

    def tonnes(self, shift: Shift) -> Floats:
        return shift.trips * self.problem.haul_payload_t[shift.hauls]

    def dug_t(self, shift: Shift) -> Floats:
        """By material."""
        material, count = self.problem.haul_material[shift.hauls], len(self.problem.material_front)
        return np.bincount(material, self.tonnes(shift), count).astype(np.float64)

    def received_t(self, shift: Shift) -> Floats:
        """By destination."""
        place, count = self.problem.haul_destination[shift.hauls], len(self.room_t)
        return np.bincount(place, self.tonnes(shift), count).astype(np.float64)

    def counted_t(self, hauls: Ints) -> Floats:
        """[quota, haul]: the tonnes of a trip, where it counts."""
        return np.abs(self.problem.lines(self.quota_rows, hauls))

    def parcel_t(self, shift: Ints | int, hauls: Ints) -> Floats:
        """By haul: the least that its delivery may be in a shift."""
        first_t = self.problem.parcel_t(self.problem.haul_delivery[hauls])
        return np.where(shift == 0, first_t, self.problem.least_parcel_t)

    def is_short_parcel(self, standing: Standing, shift: Shift) -> Bools:
        """By haul of a shift: whether it breaks the rule of the least parcel."""
        problem = self.problem
        _, parcel = np.unique(problem.haul_delivery[shift.hauls], return_inverse=True)
        tonnes = np.bincount(parcel, self.tonnes(shift))[parcel]
        left_t = (standing.left_t - self.dug_t(shift))[problem.haul_material[shift.hauls]]
        least_t = self.parcel_t(standing.shift, shift.hauls)
        is_small = (tonnes > 0) & (tonnes < least_t - RULE_SLACK)
        return np.asarray(is_small & (left_t >= self.remnant_t - RULE_SLACK))

    def lines(self, hauls: Ints, blends: Floats) -> Floats:
        """[row, haul]: what a trip adds to each row, while the piles have these blends."""
        problem = self.problem
        lines = problem.lines(np.arange(len(problem.rows.goal)), hauls)
        if len(at := np.flatnonzero(self.from_pile[hauls] >= 0)):
            drawn = hauls[at]
            change = blends[self.from_pile[drawn]] - self.quality[problem.haul_material[drawn]]
            change *= self.counts_at[problem.haul_destination[drawn]]
            lines[self.blended_rows[:, None], at] += change.T * problem.haul_payload_t[drawn]
        return lines

    def after(self, standing: Standing, shift: Shift) -> Standing:
        """What is tipped joins a pile at the end of the shift."""
        dug_t, room_t = self.dug_t(shift), standing.room_t - self.received_t(shift)
        room_t[self.piles[:, 0]] += dug_t[self.piles[:, 1]]
        left_t, owed_t = np.maximum(standing.left_t - dug_t, 0.0), standing.owed_t
        if len(owed_t):
            owed_t = np.maximum(owed_t - self.counted_t(shift.hauls) @ shift.trips, 0.0)
        blends, tonnes = standing.blends.copy(), self.tonnes(shift)
        if done := None if standing.shift else self.done:
            room_t += done.freed_t
        for pile, material in enumerate(self.piles[:, 1]):
            tipped_t = tonnes * (self.to_pile[shift.hauls] == pile)
            ores = self.problem.haul_material[shift.hauls]
            if done:
                tipped_t, ores = np.r_[tipped_t, done.tipped_t[pile]], np.r_[ores, : len(left_t)]
            if tipped_t.sum() > RULE_SLACK:
                content = tipped_t @ self.quality[ores]
                content += blends[pile] * left_t[material]
                left_t[material] += tipped_t.sum()
                blends[pile] = content / left_t[material]
        stands = stands_after(standing.stands, shift.visits)
        return Standing(standing.shift + 1, left_t, stands, blends, room_t, owed_t)

    def course(self, standing: Standing, shifts: Sequence[Shift]) -> Iterator[Standing]:
        """The mine before each of these shifts, and after the last."""
        yield standing
        for shift in shifts:
            yield (standing := self.after(standing, shift))

    def judge(self, standing: Standing, shift: Shift) -> dict[str, float] | None:
        """A shift's goal values, or None if it breaks a rule."""
        problem, rows = self.problem, self.problem.rows
        totals = self.lines(shift.hauls, standing.blends) @ shift.trips
        low, high = self.row_bounds[:, standing.shift]
        under, over = np.maximum(low - totals, 0.0), np.maximum(totals - high, 0.0)
        moves = self.moves(standing.stands, shift.visits)
        if ((under + over > RULE_SLACK) & (rows.goal == HARD)).any():
            return None
        keeps_order = (self.in_order(standing, shift) == shift.visits).all()
        dug_t = self._loaded_t(shift) if keeps_order else None
        if dug_t is None or not self._keeps_tonnes(standing, shift):
            return None
        if (dug_t > self.capacity_t(standing.shift, moves) + RULE_SLACK).any():
            return None
        costs = np.bincount(
            rows.goal - HARD, rows.under * under + rows.over * over, 1 + len(problem.goals)
        )
        values = dict(zip(problem.goals, costs[1:].tolist(), strict=True))
        if QUOTA in values:
            short_t = np.maximum(standing.owed_t - np.abs(totals[self.quota_rows]), 0.0)
            values[QUOTA] = float(short_t[self.due_shift == standing.shift].sum())
        if COST in values:
            values[COST] += float(self.cost_per_t @ dug_t) + self.moving_cost(moves)
        return values | {MOVES: float(sum(map(len, moves)))}

    def moving_cost(self, moves: list[list[float]]) -> float:
        return float(self.cost_per_h @ list(map(sum, moves)))

    def _keeps_tonnes(self, standing: Standing, shift: Shift) -> bool:
        """What the materials give, what the destinations have room for, and the least parcel."""
        spare_t = np.maximum(standing.left_t - self.min_t, 0.0)
        return not (
            (self.dug_t(shift) > spare_t + RULE_SLACK).any()
            or (self.received_t(shift) > np.maximum(standing.room_t, 0.0) + RULE_SLACK).any()
            or (self.problem.least_parcel_t and self.is_short_parcel(standing, shift).any())
        )

    def _loaded_t(self, shift: Shift) -> Floats | None:
        """By excavator. None unless each haul has one that may load it, and the pins are kept."""
        problem, (excavators, positions) = self.problem, np.nonzero(shift.visits != IDLE)
        fronts, digger = shift.visits[excavators, positions], np.full(len(self.pit), IDLE)
        digger[fronts] = excavators
        loader = digger[problem.haul_front[shift.hauls]]
        if len(set(fronts.tolist())) < len(fronts) or (loader == IDLE).any():
            return None
        is_allowed = (
            problem.may_work[excavators, fronts].all()
            and problem.can_load[loader, problem.haul_fleet[shift.hauls]].all()
            and ((problem.pinned == IDLE) | (problem.pinned == shift.visits[:, 0])).all()
        )
        dug_t = np.bincount(loader, self.tonnes(shift), len(shift.visits)).astype(np.float64)
        return dug_t if is_allowed else None

    def in_order(self, standing: Standing, shift: Shift) -> Ints:
        """Each excavator's visits, up to one that is not open or that follows a standing front."""
        stood, visits = self.is_standing(standing.left_t), np.full_like(shift.visits, IDLE)
        stands = self.is_standing(standing.left_t - self.dug_t(shift))
        for excavator, fronts in enumerate(shift.visits.tolist()):
            own: set[int] = set()
            for position, front in enumerate(filter(IDLE.__ne__, fronts)):
                is_covered = any(stood[f] and f not in own for f in self.above.of(front))
                has_face = any(not stood[f] or f in own for f in self.beside.of(front))
                is_early = standing.shift < self.first_shift[front]
                if is_covered or is_early or (self.needs_face[front] and not has_face):
                    break
                visits[excavator, position] = front
                if not stands[front]:
                    own.add(front)
                elif not self.is_pile[front]:
                    break
        return visits
