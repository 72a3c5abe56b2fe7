"""The trips of all shifts as a MILP, without the choice of who digs where.

Each shift has the rows of the `Problem`, and the shifts share the materials, the piles, the room in
the dumps and the quotas. `Flows` is that core. `fixed_visits` adds the excavators of one schedule,
`relaxation` adds what holds for those of every schedule, and schedule.py lets the solver choose.

What a pile adds to a row is its tonnes times its blend, and both depend on the trips. Around a
guide schedule that product is expanded to the first order, so judge what a solver returns. Without
a guide, each row takes the best blend that the pile could have by then, which is a relaxation.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from exact.arrays import Bools, Floats, Ints
from exact.milp.model import Block, Milp, assemble, block
from exact.model.horizon import COST, MOVES, QUOTA, Horizon, Shift, Standing
from exact.model.loads import PayloadSums
from exact.model.problem import HARD, IDLE
from exact.tolerances import NOISE_PER_TRIP, RULE_SLACK

ABSENT = -1  # in an array of columns
Entries = tuple[Ints, Ints, Floats]  # rows, columns, values


class Flows:
    """`is_open[shift, haul]` are the free trips, from the shift `first` on.

    Other shifts keep the trips of `guide`. Only `goals` have their terms. The first columns are
    the trips, of `haul` in `shift`.
    """

    def __init__(
        self,
        horizon: Horizon,
        goals: Collection[str],
        is_open: Bools,
        guide: Sequence[Shift] = (),
        first: int = 0,
    ) -> None:
        self.horizon, self.problem, self.guide = horizon, horizon.problem, guide
        self.span = range(first, first + len(is_open))
        self.course = list(horizon.course(horizon.opening, guide))
        self.loads = PayloadSums(self.problem.payload_t)
        self.low, self.high, self.is_integer = np.zeros(0), np.zeros(0), np.zeros(0, bool)
        self.blocks: list[Block] = []
        self.costs: list[tuple[str, Ints, ArrayLike]] = []
        self._switches: list[tuple[Ints, Entries, ArrayLike]] = []
        self._add_trips(is_open)
        self._add_stocks()
        self._add_shared_rows(goals)
        if QUOTA in goals:
            self._add_quotas()

    def milp(self, weights: Mapping[str, float], ceilings: Mapping[str, float]) -> Milp:
        """Minimise a weighted sum of goals, with others under their ceilings."""
        every = np.arange(len(self.low))
        caps = [block(g, 0, (0, every, self._cost({g: 1})), high=c) for g, c in ceilings.items()]
        rows = [*self.blocks, *caps]
        return assemble(self._cost(weights), self.low, self.high, self.is_integer, rows)

    def point(self, shifts: Sequence[Shift]) -> Floats:
        """The whole numbers of a start. Solvers work out the other columns."""
        point = np.zeros(len(self.low) + 1)  # the last is for ABSENT
        point[self.trips] = self._table(shifts)[self.shift, self.haul]
        for columns, (row, column, value), least in self._switches:
            sums = np.bincount(row, value * point[column], columns.size).reshape(columns.shape)
            point[columns] = sums >= np.asarray(least) - RULE_SLACK
        return point[:-1]

    def shifts(self, point: Floats) -> list[Shift]:
        trips = np.rint(point[self.trips])
        used = ((self.shift == at) & (trips > 0) for at in range(len(self.horizon)))
        pairs = zip(self._visits(point), used, strict=True)
        return [Shift(visits, self.haul[own], trips[own]) for visits, own in pairs]

    def columns(
        self, where: Bools, high: ArrayLike = math.inf, low: ArrayLike = 0.0, whole: bool = False
    ) -> Ints:
        """New columns, in the shape of `where`, and ABSENT where that is False."""
        columns = np.where(where, len(self.low) - 1 + where.cumsum().reshape(where.shape), ABSENT)
        self.low = np.append(self.low, np.broadcast_to(low, where.shape)[where])
        self.high = np.append(self.high, np.broadcast_to(high, where.shape)[where])
        self.is_integer = np.append(self.is_integer, np.full(where.sum(), whole))
        return columns

    def rows(
        self,
        where: Bools,
        *terms: tuple[Ints, ArrayLike] | Entries,
        low: ArrayLike = -math.inf,
        high: ArrayLike = 0.0,
    ) -> None:
        """A row wherever `where` is True, unless all its columns are fixed.

        A term is columns and their values. Their first axes are those of `where`, and any more are
        summed. Or it is entries, whose rows are places in the flattened `where`.
        """
        parts = [term if len(term) == 3 else _entries(where, *term) for term in terms]
        row, column, value = map(np.concatenate, zip(*parts, strict=True))
        kept = np.unique(row[(value != 0) & (self.low[column] < self.high[column])])
        kept = kept[np.isin(kept, np.flatnonzero(where))]
        low, high = (np.broadcast_to(side, where.shape).flat[kept] for side in (low, high))
        self.blocks.append(block("schedule", kept, (row, column, value), low=low, high=high))

    def tonnes(self, row: Ints, share: Floats | Bools | float = 1.0) -> Entries:
        """The tonnes of each column of trips, in its row."""
        return row, self.trips, self.payload_t * share

    def keep_visits(self, shifts: Sequence[int]) -> None:
        """Pay for the guide's excavators in these shifts, and dig out what they rely on in time."""
        horizon, guide = self.horizon, self.guide
        stood_for = sum(horizon.is_standing(standing.left_t) for standing in self.course)
        due, moves, cost = np.full(len(horizon.pit), len(horizon)), 0, 0.0
        cost_per_t = np.zeros((len(horizon), len(horizon.pit) + 1))  # the last front is for IDLE
        for at in shifts:
            hours = horizon.moves(self.course[at].stands, guide[at].visits)
            moves, cost = moves + sum(map(len, hours)), cost + horizon.moving_cost(hours)
            cost_per_t[at, guide[at].visits] = horizon.cost_per_t[:, None]
            for visits in guide[at].visits.tolist():
                for position, front in enumerate(filter(IDLE.__ne__, visits)):
                    own, beside = visits[:position], horizon.beside.of(front).tolist()
                    before = [f for f in horizon.above.of(front).tolist() if f not in own]
                    if horizon.needs_face[front] and set(own).isdisjoint(beside):
                        before.append(min(beside, key=np.asarray(stood_for).__getitem__))
                    due[before] = np.minimum(due[before], at - 1)
                    due[own] = np.minimum(due[own], at)
        due = np.where(horizon.is_pile, len(horizon), due)[self.problem.material_front]
        dug = self.tonnes(self.material, self.shift <= due[self.material])
        self.rows(due < len(horizon), dug, low=need_t(horizon, horizon.opening), high=math.inf)
        one = self.columns(np.ones(1, bool), 1, 1)
        self.costs += [(MOVES, one, moves), (COST, one, cost)]
        self.costs.append((COST, self.trips, cost_per_t[self.shift, self.front] * self.payload_t))

    def add_parcels(self) -> None:
        """A parcel is not sent, or has the least tonnes, or is among its material's last."""
        horizon, problem = self.horizon, self.problem
        if not problem.least_parcel_t:
            return
        keys = problem.haul_delivery[self.haul] * len(horizon) + self.shift
        _, first, parcel = np.unique(keys, return_index=True, return_inverse=True)
        low_t = np.bincount(parcel, self.low[self.trips] * self.payload_t)
        high_t = np.bincount(parcel, self.high[self.trips] * self.payload_t)
        shift, material = self.shift[first], self.material[first]
        least_t = horizon.parcel_t(shift, self.haul[first])
        may_change = horizon.is_pile[problem.material_front]
        may_change[material[low_t < high_t]] = True
        may_be_small = (low_t < least_t) & may_change[material] & (shift >= self.span.start)
        is_sent = self._switch(may_be_small, self.tonnes(parcel), problem.payload_t.min())
        self.rows(may_be_small, self.tonnes(parcel), (is_sent, -high_t))
        is_last = np.full(len(first), ABSENT)
        for at in np.unique(shift[may_be_small]):
            own = may_be_small & (shift == at)
            is_last[own] = self._is_dug_out(at, material[own])[material[own]]
        enough = self.tonnes(parcel), (is_sent, -least_t), (is_last, least_t)
        self.rows(may_be_small, *enough, low=0, high=math.inf)

    def _is_dug_out(self, shift: int, materials: Ints) -> Ints:
        """By material, a binary for each of these: that a shift leaves less than a remnant."""
        horizon, tonnes = self.horizon, self.problem.material_tonnes.copy()
        if horizon.done and shift:
            tonnes[horizon.piles[:, 1]] += horizon.done.tipped_t.sum(axis=1)
        to_pile = horizon.to_pile[self.haul]
        tips = np.flatnonzero((to_pile >= 0) & (self.shift < shift))
        onto = horizon.piles[to_pile[tips], 1]
        most_t = np.bincount(onto, self.high[tips] * self.payload_t[tips], len(tonnes))
        most_t = np.minimum(most_t, (horizon.hours[:shift] @ horizon.rate_tph).sum())
        where, needed_t = np.isin(np.arange(len(tonnes)), materials), np.zeros(len(tonnes))
        excess_t = tonnes[where] - horizon.remnant_t + 3 * RULE_SLACK
        needed_t[where] = list(map(self.loads.difference_at_least, excess_t.tolist()))
        taken = (
            np.r_[self.material, onto],
            np.r_[self.trips, tips],
            np.r_[self.payload_t * (self.shift <= shift), -self.payload_t[tips]],
        )
        is_dug_out = self._switch(where, taken, needed_t)
        self.rows(where, taken, (is_dug_out, -needed_t - most_t), low=-most_t, high=math.inf)
        return is_dug_out

    def _switch(self, where: Bools, tonnes: Entries, least_t: ArrayLike) -> Ints:
        """Binaries, which a start sets to 1 where these tonnes come to `least_t`."""
        self._switches.append((self.columns(where, 1, whole=True), tonnes, least_t))
        return self._switches[-1][0]

    def _visits(self, point: Floats) -> list[Ints]:
        return [shift.visits for shift in self.guide]

    def _cost(self, weights: Mapping[str, float]) -> Floats:
        cost = np.zeros(len(self.low) + 1)  # the last is for ABSENT
        for goal, columns, values in self.costs:
            cost[columns] += weights.get(goal, 0.0) * np.asarray(values)
        return cost[:-1]

    def _table(self, shifts: Sequence[Shift]) -> Floats:
        """[shift, haul]"""
        trips = np.zeros((len(self.horizon), len(self.problem.haul_fleet)))
        for row, shift in zip(trips, shifts, strict=False):
            row[shift.hauls] = shift.trips
        return trips

    def _add_trips(self, is_open: Bools) -> None:
        horizon, problem = self.horizon, self.problem
        left_t = self.course[self.span.start].left_t[problem.haul_material]
        most_t = front_capacity_t(horizon, self.span)[:, problem.haul_front]
        most_t = np.minimum(most_t, np.where(horizon.from_pile < 0, left_t, math.inf)) * is_open
        low, high = self._table(self.guide), self._table(self.guide)
        low[self.span], high[self.span] = 0, (most_t + RULE_SLACK) // problem.haul_payload_t
        self.shift, self.haul = np.nonzero(high)
        self.trips = self.columns(high > 0, high, low, whole=True)[high > 0]
        self.material, self.front = problem.haul_material[self.haul], problem.haul_front[self.haul]
        self.payload_t = problem.haul_payload_t[self.haul]

    def _add_stocks(self) -> None:
        """A material gives at most its tonnes. What is tipped on a pile is there a shift later."""
        horizon, tonnes = self.horizon, self.problem.material_tonnes
        most_t = list(map(self.loads.at_most, tonnes.tolist()))
        in_pit = ~horizon.is_pile[self.problem.material_front]
        self.rows(in_pit, self.tonnes(self.material), high=most_t)
        source, target = horizon.haul_source[self.haul], self.problem.haul_destination[self.haul]
        done = horizon.done
        for pile, (place, material) in enumerate(horizon.piles):
            spare_t = tonnes[material] - horizon.min_t[material]
            tipped_t = done.tipped_t[pile].sum() if done else 0.0
            self._add_stock(spare_t, tipped_t, source == place, target == place)
        for place in np.flatnonzero(np.isfinite(horizon.room_t)):
            freed_t = done.freed_t[place] if done else 0.0
            self._add_stock(horizon.room_t[place], freed_t, target == place, source == place)

    def _add_stock(self, opening_t: float, given_t: float, takes: Bools, gives: Bools) -> None:
        """A pile above its least, or the room in a place. While it is below zero, none takes.

        The first shift has given it `given_t` already.
        """
        every, taken = np.ones(len(self.horizon), bool), self.tonnes(self.shift, takes)
        kept = self.columns(every, low=min(opening_t, 0.0))
        given = self.tonnes(self.shift + 1, -gives.astype(np.float64))
        first_t = np.r_[opening_t, given_t, np.zeros(len(every))][: len(every)]
        self.rows(every, taken, given, (kept, 1), (earlier(kept), -1), high=first_t)
        if opening_t < 0:
            is_taken = self._switch(every, taken, self.problem.payload_t.min())
            self.rows(every, taken, (is_taken, -self.horizon.hours @ self.horizon.rate_tph))
            self.rows(every, (kept, -1), (is_taken, -opening_t), high=-opening_t)

    def _add_quotas(self) -> None:
        horizon, every = self.horizon, np.ones(len(self.horizon.quota_t), bool)
        counted_t = horizon.counted_t(self.haul) * (self.shift <= horizon.due_shift[:, None])
        (quota, trips), short = np.nonzero(counted_t), self.columns(every)
        counted = quota, trips, counted_t[quota, trips]
        self.rows(every, counted, (short, 1), low=horizon.quota_t, high=math.inf)
        self.costs.append((QUOTA, short, 1.0))

    def _add_shared_rows(self, goals: Collection[str]) -> None:
        """Each side of each row of the problem, as a sum that stays under a limit or pays."""
        problem, rows = self.problem, self.problem.rows
        asked = [at for at, goal in enumerate(problem.goals) if goal in goals]
        low, high = self.horizon.row_bounds.copy()
        feeds = high[:, len(problem.payload_t) :][:, : len(problem.feed_max_t)]
        feeds.flat = list(map(self.loads.at_most, feeds.ravel().tolist()))
        low[(rows.goal == HARD) & (low == 0)] = -math.inf  # tonnes and minutes are never below 0
        mixing, trips = list(self._mixing_entries()), self._table(self.guide)[self.shift, self.haul]
        at_guide = sum(np.bincount(r, v * trips[c], high.size) for r, c, v in mixing)
        for sign, limit, price in (1, high, rows.over), (-1, low, rows.under):
            where = np.isfinite(limit) & np.isin(rows.goal, [HARD, *asked])
            paid = self.columns(where & (rows.goal != HARD))
            self.costs += [
                (g, paid, price * (rows.goal == at)) for at, g in enumerate(problem.goals)
            ]
            entries = [(r, c, sign * v) for r, c, v in [*self._shared_entries(sign), *mixing]]
            limits = sign * (limit.ravel() + at_guide).reshape(limit.shape)
            self.rows(where, *entries, (paid, -1), high=limits)

    def _shared_entries(self, sign: int) -> Iterator[Entries]:
        horizon, blends = self.horizon, self.horizon.opening.blends.copy()
        for at in range(len(horizon)):
            own = np.flatnonzero(self.shift == at)
            lines = horizon.lines(self.haul[own], self.course[at].blends if self.guide else blends)
            row, column = np.nonzero(np.abs(lines) > NOISE_PER_TRIP)
            yield at * len(lines) + row, own[column], lines[row, column]
            for pile, blend in enumerate(blends):
                tipped = self.material[own[horizon.to_pile[self.haul[own]] == pile]]
                if horizon.done and not at:
                    tipped = np.r_[tipped, np.flatnonzero(horizon.done.tipped_t[pile])]
                blend[:] = sign * (sign * np.vstack([blend, horizon.quality[tipped]])).min(axis=0)

    def _mixing_entries(self) -> Iterator[Entries]:
        """How one more trip to or from a pile changes what the guide later takes from it."""
        horizon, count = self.horizon, len(self.problem.rows.goal)
        is_free = self.low[self.trips] < self.high[self.trips]
        for pile, material in enumerate(horizon.piles[:, 1] if self.guide else ()):
            sign = (horizon.to_pile[self.haul] == pile) - 1.0 * (self.material == material)
            own = np.flatnonzero(sign * is_free)
            blends, when = np.array([each.blends[pile] for each in self.course]), self.shift[own]
            quality = np.where(
                sign[own, None] > 0, horizon.quality[self.material[own]], blends[when]
            )
            unlike = (quality - blends[when + 1]) * (sign * self.payload_t)[own, None]
            stays = np.ones(len(own))  # the share of each trip's effect that is still on the pile
            for at, shift in enumerate(self.guide):
                taken_t = horizon.tonnes(shift) * (horizon.from_pile[shift.hauls] == pile)
                shares = taken_t / max(self.course[at].left_t[material], RULE_SLACK)
                by_row = shares @ horizon.counts_at[self.problem.haul_destination[shift.hauls]]
                lines = unlike * by_row * (stays * (when < at))[:, None]
                trip, row = np.nonzero(np.abs(lines) > NOISE_PER_TRIP)
                yield at * count + horizon.blended_rows[row], own[trip], lines[trip, row]
                stays -= stays * (when < at) * shares.sum()


def fixed_visits(
    horizon: Horizon, goals: Collection[str], guide: Sequence[Shift], span: range
) -> Flows:
    """The trips of some shifts, with every excavator where the guide has it."""
    problem, visits = horizon.problem, np.array([shift.visits for shift in guide])
    digger = np.full((len(horizon), len(horizon.pit) + 1), IDLE)  # the last front is for IDLE
    shift, excavator, _ = np.indices(visits.shape)
    digger[shift, visits] = excavator
    loader = digger[span][:, problem.haul_front]
    is_open = (loader != IDLE) & problem.can_load[loader, problem.haul_fleet]
    flows = Flows(horizon, goals, is_open, guide, span.start)
    most_t = np.zeros(horizon.hours.shape)
    for at in span:
        capacity_t = horizon.capacity_t(at, horizon.moves(flows.course[at].stands, visits[at]))
        most_t[at] = list(map(flows.loads.at_most, capacity_t.tolist()))
    dug = flows.tonnes(flows.shift * visits.shape[1] + digger[flows.shift, flows.front])
    flows.rows(np.ones(most_t.shape, bool), dug, high=most_t)
    flows.keep_visits(range(len(horizon)))
    flows.add_parcels()
    return flows


def relaxation(horizon: Horizon, goals: Collection[str], is_open: Bools) -> Flows:
    """An LP that every schedule keeps to, if `is_open[shift, front]` has all that it can work.

    Moves are free, and a parcel may be small. A front gives what its best excavator can dig, and
    the fronts that only some excavators may work give what those can dig together. A haul costs
    what its cheapest excavator would.
    """
    problem = horizon.problem
    flows = Flows(horizon, goals, is_open[:, problem.haul_front])
    flows.is_integer[:] = False
    most_t = front_capacity_t(horizon, flows.span)
    binds = is_open & (horizon.is_pile | (horizon.by_front(problem.material_tonnes) > most_t))
    flows.rows(binds, flows.tonnes(flows.shift * len(horizon.pit) + flows.front), high=most_t)
    for crew in np.unique([*problem.may_work.T, problem.may_work.any(axis=1)], axis=0):
        dug = flows.tonnes(flows.shift, ~problem.may_work[~crew].any(axis=0)[flows.front])
        flows.rows(np.ones(len(horizon), bool), dug, high=horizon.hours @ (horizon.rate_tph * crew))
    may_load = (
        problem.may_work[:, flows.front] & problem.can_load[:, problem.haul_fleet[flows.haul]]
    )
    least = np.where(may_load, horizon.cost_per_t[:, None], horizon.cost_per_t.max()).min(axis=0)
    flows.costs.append((COST, flows.trips, least * flows.payload_t))
    return flows


def open_visits(horizon: Horizon, standing: Standing, shifts: int) -> Bools:
    """[shift, position, front]: False where the next shifts cannot have got there yet.

    A front and those that uncover it are dug one after the other, so its earliest start is a
    longest path. That is taken in visits, and in shifts of its fastest excavator. No front begins
    before its blast.
    """
    most_t = front_capacity_t(horizon, range(len(horizon))).max(axis=0)
    work = horizon.by_front(need_t(horizon, standing)) / (most_t + RULE_SLACK)
    is_standing, positions = horizon.is_standing(standing.left_t), horizon.fronts_per_shift

    wait = np.maximum(horizon.first_shift - standing.shift, 0)

    def earliest(length: Floats, end: int, soonest: Ints) -> Floats:
        start = soonest.astype(np.float64)
        for _ in range(end):  # each pass gives a lower bound, and goes one front further
            finish, face = (start + length) * is_standing, np.full(len(length), math.inf)
            np.minimum.at(face, horizon.neighbours[:, 0], finish[horizon.neighbours[:, 1]])
            later = np.maximum(np.where(horizon.needs_face, np.minimum(face, end), 0.0), soonest)
            np.maximum.at(later, horizon.order[:, 0], finish[horizon.order[:, 1]])
            if (later == start).all():
                break
            start = later
        return start

    shift, position, _ = np.indices((shifts, positions, 1))
    in_time = earliest(work, shifts * positions, wait) <= shift + 1
    turn = earliest(np.ceil(work), shifts * positions, wait * positions)
    return in_time & (turn <= shift * positions + position)


def front_capacity_t(horizon: Horizon, span: range) -> Floats:
    """[shift, front]: what its best excavator can dig."""
    capacity_t = horizon.hours[span] * horizon.rate_tph
    return np.asarray((capacity_t[..., None] * horizon.problem.may_work).max(axis=1, initial=0.0))


def need_t(horizon: Horizon, standing: Standing) -> Floats:
    """By material: the least that whole loads must take, to leave less than a remnant."""
    excess_t = standing.left_t - horizon.remnant_t + 3 * RULE_SLACK
    return np.array(list(map(PayloadSums(horizon.problem.payload_t).at_least, excess_t.tolist())))


def earlier(columns: Ints) -> Ints:
    """Those of one step back along the first axis."""
    return np.concatenate([np.full_like(columns[:1], ABSENT), columns[:-1]])


def _entries(where: Bools, columns: Ints, values: ArrayLike) -> Entries:
    shape = where.shape + columns.shape[where.ndim :]
    own, value = (np.broadcast_to(array, shape)[where] for array in (columns, values))
    at = np.nonzero(own != ABSENT)
    return np.flatnonzero(where)[at[0]], own[at], value[at].astype(np.float64)
