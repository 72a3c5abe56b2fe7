"""Some shifts of a schedule, as the arrays that the kernels work on.

Here goal 0 is the rules, and the others follow in the order of rank. The kernels minimise a
weighted sum that stands in for that ranking, and whole schedules are then compared by their levels.

A window that ends before the schedule does has the prices of foresight.py on its hauls.
Of a quota that is due later it owes a share, in step with what the machines can still haul for it.
As only its first shifts are kept, those owe their share too, or the work would be put off for ever.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from exact.arrays import Floats, Ints
from exact.model.horizon import COST, MOVES, QUOTA, Horizon, Shift, Standing, links, stands_after
from exact.model.levels import Ranking
from exact.model.problem import HARD, IDLE
from exact.tolerances import RULE_SLACK
from heuristics.schedule.foresight import (
    Stakes,
    future_prices,
    opening_worth,
    ore_worth,
    usual_stakes,
)
from heuristics.schedule.kernels import annealing, rosters
from heuristics.schedule.kernels.simplex import NONE

RULES = 0  # as a goal
LEAD = 30.0  # how many times a trip's worth of one goal outweighs that of the next
EARLIER_LEAD = 10.0  # the same between goals that are both settled
TIE_COST = 1e-7  # of a trip, so that the LP digs nothing that no goal asks for
NOISE_T = 1e-3  # what the LP's tolerances may leave of a goal that is met
FADING_SHIFTS = 3  # with fewer left after the window, the future counts for less
QUOTA_LEAD = 1.05  # times its even share, so that the last shifts have time to spare


class ScheduleModel:
    """What holds for every window. Only the problem's `rows` that can cost or break are kept.

    A stock is what a pile holds above its least, or else the room in a place that is `limited`.
    """

    def __init__(self, horizon: Horizon, ranking: Ranking) -> None:
        self.horizon, self.ranking, problem = horizon, ranking, horizon.problem
        rows, names = problem.rows, [goal.name for goal in ranking]
        self.excavators, self.unit_t = len(horizon.starts_at), float(problem.payload_t.mean())
        self.feed, self.moves = 1 + names.index("feed"), 1 + names.index(MOVES)
        self.quota = 1 + names.index(QUOTA) if len(horizon.quota_t) else NONE
        self.limited = np.flatnonzero(np.isfinite(horizon.room_t))
        low, high = horizon.row_bounds
        has_low = np.where(rows.goal == HARD, low > 0, np.isfinite(low))
        self.rows = np.flatnonzero((np.isfinite(high) | has_low).any(axis=0))
        rank = np.array([*(1 + names.index(name) for name in problem.goals), RULES], np.int64)
        self.row_goal = rank[rows.goal[self.rows]]
        costs = [rows.under[self.rows], rows.over[self.rows]]
        self.row_costs = np.ascontiguousarray(np.where(self.row_goal == RULES, 1.0, costs))
        self.blended_rows = np.searchsorted(self.rows, horizon.blended_rows)
        self.cost_row = NONE
        if problem.goals.get(COST):
            self.cost_row = int(np.searchsorted(self.rows, problem.rows_of(COST)[0]))
        self.hauls, self.row_scale = self._haul_columns()
        self.pace_t = self._pace_t()
        self.below = links(horizon.order[:, ::-1], len(horizon.pit))
        self.materials = horizon.by_front(problem.material_front >= 0)
        self.worth = ore_worth(horizon)
        # The least and the most that a trip typically adds to a goal, among its rows.
        per_trip = self.row_scale * self.row_costs.max(axis=0)
        own = [per_trip[self.row_goal == goal] for goal in range(1 + len(ranking))]
        own[RULES], own[self.moves] = np.array([self.unit_t]), np.ones(1)
        if self.quota != NONE:
            own[self.quota] = own[RULES]
        self.goals = [goal for goal, each in enumerate(own) if len(each)]
        self.fine = np.array([each.min() if len(each) else 1.0 for each in own])
        self.coarse = np.array([each.max() if len(each) else 1.0 for each in own])

    def weights(self, stage: int) -> Floats:
        """By goal, so that a trip's worth of this one costs 1."""
        weights, at = np.zeros(len(self.fine)), self.goals.index(stage)
        weights[stage] = 1 / self.fine[stage]
        for goal, later in zip(self.goals[at:], self.goals[at + 1 :], strict=False):
            spread = min(self.coarse[later], LEAD * self.fine[later])
            weights[later] = weights[goal] * self.fine[goal] / (LEAD * spread)
        for later, goal in zip(self.goals[at:0:-1], self.goals[:at][::-1], strict=True):
            lead = LEAD if later == stage else EARLIER_LEAD
            spread = min(self.coarse[later], LEAD * self.fine[later])
            weights[goal] = lead * weights[later] * spread / self.fine[goal]
        return weights

    def _haul_columns(self) -> tuple[annealing.HaulColumns, Floats]:
        """Each row is divided by its average entry. A pile's blend is left to each window."""
        horizon, problem = self.horizon, self.horizon.problem
        hauls, count = np.arange(len(problem.haul_fleet)), len(self.rows)
        row, haul, value = problem.entries(hauls)
        is_quota = np.isin(row, horizon.quota_rows)
        quota = np.searchsorted(horizon.quota_rows, row[is_quota])
        quotas = links(np.c_[haul[is_quota], quota], len(hauls))
        is_kept = np.isin(row, self.rows)
        row, haul, value = np.searchsorted(self.rows, row[is_kept]), haul[is_kept], value[is_kept]
        sums = np.bincount(row, np.abs(value), count)
        scale = np.where(sums > 0, sums / np.maximum(np.bincount(row, minlength=count), 1), 1.0)
        cost_scale = 1.0
        if self.cost_row != NONE:
            scale[self.cost_row] += self.unit_t * horizon.cost_per_t.mean()
            cost_scale = scale[self.cost_row]
        at = np.flatnonzero((horizon.from_pile[haul] >= 0) & np.isin(row, self.blended_rows))
        own = problem.haul_material[haul[at]], np.searchsorted(self.blended_rows, row[at])
        value[at] -= problem.haul_payload_t[haul[at]] * horizon.quality[own]
        order = np.argsort(haul, kind="stable")
        routes = problem.haul_material, problem.haul_destination, problem.haul_fleet
        room = np.full(len(horizon.room_t) + 1, NONE)  # the last is for a haul from the pit
        room[self.limited] = len(horizon.piles) + np.arange(len(self.limited))
        rooms = room[problem.haul_destination], room[horizon.haul_source]
        columns = annealing.HaulColumns(
            first=np.searchsorted(problem.haul_front, np.arange(len(horizon.pit) + 1)),
            facts=np.stack([*routes, horizon.from_pile, horizon.to_pile, *rooms], axis=1),
            start=np.searchsorted(haul[order], np.arange(len(hauls) + 1)),
            row=self.excavators + row[order],
            value=value[order] / scale[row[order]],
            quota_start=quotas.start,
            quota=quotas.front,
            cost=TIE_COST * (1 + np.random.default_rng(0).random(len(hauls))),
            per_load=horizon.cost_per_t * self.unit_t / cost_scale,
            per_moving_h=horizon.cost_per_h / cost_scale,
            load=problem.payload_t / self.unit_t,
            can_load=problem.can_load.astype(np.int64),
            material_front=problem.material_front,
            most=np.minimum.outer(problem.capacity_t, problem.feed_max_t) / self.unit_t,
            left=np.zeros(0),
            need=np.zeros((0, 0)),
            whole=np.zeros((0, 0)),
            unit_t=self.unit_t,
        )
        return columns, scale

    def _pace_t(self) -> Floats:
        """[shift, quota]: the most that its excavators can dig, and its destinations take."""
        horizon, problem = self.horizon, self.horizon.problem
        haul = np.repeat(np.arange(len(problem.haul_fleet)), np.diff(self.hauls.quota_start))
        most_t = horizon.row_bounds[1][:, len(problem.payload_t) :]
        pace_t, shifts = np.zeros((len(horizon), len(horizon.quota_t))), np.arange(len(horizon))
        for quota, last in enumerate(horizon.due_shift):
            own = haul[self.hauls.quota == quota]
            fronts = np.unique(problem.haul_front[own])
            first = np.where(problem.may_work[:, fronts], horizon.first_shift[fronts], len(horizon))
            can_dig = (shifts[:, None] >= first.min(axis=1, initial=len(horizon))) * horizon.hours
            taken_t = most_t[:, np.unique(problem.haul_destination[own])].sum(axis=1)
            pace_t[:, quota] = np.minimum(can_dig @ horizon.rate_tph, taken_t) * (shifts <= last)
        return pace_t

    def stock_t(self, standing: Standing) -> Floats:
        """By stock. It is below zero in a pile that is under its least, or over its capacity."""
        spare_t = (standing.left_t - self.horizon.min_t)[self.horizon.piles[:, 1]]
        return np.append(spare_t, standing.room_t[self.limited])


class SplitSchedule(NamedTuple):
    """A window's roster, with trips that need not be whole, and the true values of those."""

    sequences: rosters.Sequences
    visits: Ints  # [shift, excavator, position]
    finished: Ints  # the fronts that have to be dug out
    columns: Ints  # rows of (shift, excavator, haul)
    trips: Floats  # by column
    values: Floats  # [shift, goal]; the first shift has all the moves, and what breaks a dig-out
    blend: Floats  # [shift, pile, blended row], before each shift and after the last
    drawn_t: Floats  # [shift, pile, destination]
    drawn_share: Floats  # the same, of what the pile held


class Window:
    """So many shifts, from where the mine stands. The first `kept` will stay, by default all.

    `foresight` multiplies the prices for the later shifts.
    """

    def __init__(
        self,
        model: ScheduleModel,
        standing: Standing,
        length: int,
        kept: int | None = None,
        foresight: float = 1.0,
        stakes: Stakes | None = None,
    ) -> None:
        horizon, shifts = model.horizon, slice(standing.shift, standing.shift + length)
        self.model, self.horizon, self.standing, self.length = model, horizon, standing, length
        self.shape = (length, model.excavators, horizon.fronts_per_shift)
        self.room = length * horizon.fronts_per_shift + 8  # for the tasks of a sequence
        self.bounds = np.ascontiguousarray(horizon.row_bounds[:, shifts][:, :, model.rows])
        self.pile_t = standing.left_t[horizon.piles[:, 1]]
        self.quotas, self.checkpoints, self.owed_t = self._quotas(kept or length)
        self.future = min(1.0, (len(horizon) - shifts.stop) / FADING_SHIFTS)
        # By material: what must go for it to be dug out.
        self.over_t = np.maximum(standing.left_t - horizon.remnant_t + 3 * RULE_SLACK, 0.0)
        self.pit = self._pit()
        self.diggers, need_t = self._diggers(horizon.hours[shifts].copy())
        self.saved = self._opened(stakes)  # by front: of the goal at stake, for a tonne
        opened = self._opened(usual_stakes(horizon, model.worth))
        prices = future_prices(horizon.problem, model.worth, opened)
        self.foresight = foresight * self.future * prices  # by haul
        left_t = standing.left_t.copy()
        load_t = self.diggers.load_t[:, None]
        loads = np.floor((left_t + RULE_SLACK) / np.where(load_t, load_t, 1.0))
        whole_t = np.where(load_t, loads * load_t, left_t)
        left_t[horizon.piles[:, 1]] = np.inf  # a pile has rows of its own
        self.hauls = model.hauls._replace(
            left=left_t / model.unit_t,
            need=need_t / model.unit_t,
            whole=whole_t / model.unit_t,
        )

    def _opened(self, stakes: Stakes | None) -> Floats:
        if stakes is None or not self.future:
            return np.zeros(len(self.horizon.pit))
        return opening_worth(self.horizon, self.standing, stakes, self.pit.needs_face)

    def _quotas(self, kept: int) -> tuple[Ints, Ints, Floats]:
        """The open ones. By each and its two checkpoints: the shifts until then, and the tonnes."""
        horizon, standing = self.horizon, self.standing
        quotas = np.flatnonzero((horizon.due_shift >= standing.shift) & (standing.owed_t > 0))
        left = horizon.due_shift[quotas, None] + 1 - standing.shift
        checkpoints = np.where(left > self.length, [kept, self.length], left)
        can_t = self.model.pace_t[standing.shift :, quotas].cumsum(axis=0).T
        share = np.take_along_axis(can_t, checkpoints - 1, 1) / np.maximum(can_t[:, -1:], NOISE_T)
        share = np.where(left > self.length, np.minimum(QUOTA_LEAD * share, 1.0), 1.0)
        return quotas, checkpoints, standing.owed_t[quotas, None] * share

    def _pit(self) -> rosters.Pit:
        horizon, problem, left_t = self.horizon, self.horizon.problem, self.standing.left_t
        is_standing, needs_face = horizon.is_standing(left_t), horizon.needs_face.copy()
        needs_face[horizon.neighbours[~is_standing[horizon.neighbours[:, 1]], 0]] = False
        has_load = horizon.by_front(left_t >= problem.payload_t.min() - RULE_SLACK) > 0
        is_open = (has_load | horizon.is_pile) & ~needs_face & problem.may_work.any(axis=0)
        is_open[horizon.order[is_standing[horizon.order[:, 1]], 0]] = False
        first_shift = horizon.first_shift - self.standing.shift
        is_open &= first_shift < self.length
        return rosters.Pit(
            *(horizon.above, self.model.below, horizon.beside, needs_face, is_standing),
            *(horizon.is_pile, horizon.pit, horizon.place, first_shift, np.flatnonzero(is_open)),
        )

    def _diggers(self, hours: Floats) -> tuple[rosters.Diggers, Floats]:
        """And by excavator and material, what the LP must dig to dig it out.

        With one fleet, that is a number of whole loads, or cannot be done. With several, the LP
        aims halfway into the remnant, which leaves room for rounding.
        """
        horizon, problem, left_t = self.horizon, self.horizon.problem, self.standing.left_t
        load_t = (problem.can_load.sum(axis=1) == 1) * (problem.can_load @ problem.payload_t)
        need_t, front_t = np.zeros((len(load_t), len(left_t))), np.zeros(problem.may_work.shape)
        for load in np.unique(load_t):
            own = np.ceil(self.over_t / load) * load if load else self.over_t
            front_t[load_t == load] = horizon.by_front(
                np.where(own > left_t + RULE_SLACK, np.inf, own)
            )
            margin_t = np.minimum(left_t - own, problem.payload_t.min()) / 2 * (own > 0)
            need_t[load_t == load] = own if load else own + margin_t
        stands = self.standing.stands
        hours[0] -= list(map(sum, horizon.moves(stands, problem.pinned[:, None])))
        parcel_t = problem.least_parcel_t
        if problem.sent_t and not self.standing.shift:  # one that has begun needs less time
            can_dig_t = hours[0] * horizon.rate_tph
            parcel_t *= can_dig_t[can_dig_t > 0].min(initial=np.inf) >= 2 * parcel_t
        diggers = rosters.Diggers(
            *(problem.may_work, front_t, horizon.rate_tph, load_t, hours),
            np.where(problem.pinned == IDLE, stands, problem.pinned),
            np.array([*horizon.move_hours, horizon.shift_hours], np.float64),
            float(parcel_t),
        )
        return diggers, need_t

    def lines(self, columns: Ints) -> Floats:
        """[column, row], with nothing for the blend of a pile."""
        horizon, model, (_, excavator, hauls) = self.horizon, self.model, columns.T
        lines = horizon.lines(hauls, np.zeros_like(self.standing.blends))[model.rows]
        if model.cost_row != NONE:
            payload_t = horizon.problem.haul_payload_t[hauls]
            lines[model.cost_row] += horizon.cost_per_t[excavator] * payload_t
        return np.ascontiguousarray(lines.T)

    def counted_t(self, columns: Ints) -> Floats:
        """[column, quota, checkpoint]: the tonnes of a trip, where it counts."""
        counted_t = self.horizon.counted_t(columns[:, 2])[self.quotas].T
        return np.asarray(counted_t[..., None] * (columns[:, :1, None] < self.checkpoints))

    def capacity_t(self, visits: Ints) -> Floats:
        """[shift, excavator], after the moves of a roster."""
        moves = enumerate(self._moves(visits), self.standing.shift)
        return np.array([self.horizon.capacity_t(shift, own) for shift, own in moves])

    def bounds_after(self, visits: Ints) -> Floats:
        """Of the rows, less what the moves of a roster cost."""
        bounds, row = self.bounds.copy(), self.model.cost_row
        if row != NONE:
            bounds[1, :, row] -= list(map(self.horizon.moving_cost, self._moves(visits)))
        return bounds

    def _moves(self, visits: Ints) -> Iterator[list[list[float]]]:
        stands = self.standing.stands
        for own in visits:
            yield self.horizon.moves(stands, own)
            stands = stands_after(stands, own)

    def following(self, shifts: Sequence[Shift]) -> SplitSchedule:
        """Some shifts, which may break rules, as a start: their visits, and their use of piles."""
        visits = np.full(self.shape, IDLE, np.int64)
        sequences = rosters.new_sequences(self.model.excavators, self.room)
        last, columns, trips = [IDLE] * self.model.excavators, [], []
        for at, shift in enumerate(shifts[: self.length]):
            visits[at], own = (
                shift.visits,
                dict(zip(shift.hauls.tolist(), shift.trips, strict=True)),
            )
            for excavator, position in np.argwhere(shift.visits != IDLE).tolist():
                front = shift.visits[excavator, position]
                if front != last[excavator]:
                    rosters.append(sequences, excavator, front, at)
                    last[excavator] = front
                for haul in range(*self.hauls.first[front : front + 2]):
                    if self.hauls.can_load[excavator, self.hauls.facts[haul, annealing.FLEET]]:
                        columns.append((at, excavator, haul))
                        trips.append(own.get(haul, 0.0))
        table = np.array(columns, np.int64).reshape(-1, 3)
        found = self.evaluated(sequences, visits, table[:0, 0], table, np.array(trips, np.float64))
        found.values[0, RULES] = np.inf  # until an LP has judged it
        return found

    def evaluated(
        self,
        sequences: rosters.Sequences,
        visits: Ints,
        finished: Ints,
        columns: Ints,
        trips: Floats,
    ) -> SplitSchedule:
        model, shift, hauls = self.model, columns[:, 0], columns[:, 2]
        totals = np.zeros(self.bounds.shape[1:])
        np.add.at(totals, shift, self.lines(columns) * trips[:, None])
        blend, drawn_t, share = self._piles(shift, hauls, trips)
        reaching_t = drawn_t @ self.horizon.counts_at
        totals[:, model.blended_rows] += (reaching_t * blend[:-1]).sum(axis=1)
        low, high = self.bounds_after(visits)
        costs = np.maximum(low - totals, 0.0) * model.row_costs[0]
        costs += np.maximum(totals - high, 0.0) * model.row_costs[1]
        values = costs @ (model.row_goal[:, None] == np.arange(len(model.fine)))
        if len(self.quotas):
            behind_t = self.owed_t - np.tensordot(trips, self.counted_t(columns), 1)
            values[:, model.quota] = behind_t.max(axis=1, initial=0.0).sum() / self.length
        values[values < NOISE_T] = 0.0
        return SplitSchedule(
            sequences, visits, finished, columns, trips, values, blend, drawn_t, share
        )

    def _piles(self, shift: Ints, hauls: Ints, trips: Floats) -> tuple[Floats, Floats, Floats]:
        horizon, problem = self.horizon, self.horizon.problem
        piles, blended = self.standing.blends.shape
        drawn_t, share = np.zeros((2, self.length, piles, len(problem.feed_max_t)))
        blend, tipped = (
            np.zeros((self.length + 1, piles, blended)),
            np.zeros((self.length, piles, blended)),
        )
        if not piles:
            return blend, drawn_t, share
        tonnes, tipped_t = trips * problem.haul_payload_t[hauls], np.zeros((self.length, piles, 1))
        at = horizon.from_pile[hauls] >= 0
        where = shift[at], horizon.from_pile[hauls[at]], problem.haul_destination[hauls[at]]
        np.add.at(drawn_t, where, tonnes[at])
        at = horizon.to_pile[hauls] >= 0
        onto, quality = (
            (shift[at], horizon.to_pile[hauls[at]]),
            horizon.quality[problem.haul_material[hauls[at]]],
        )
        np.add.at(tipped_t, onto, tonnes[at, None])
        np.add.at(tipped, onto, quality * tonnes[at, None])
        held_t, blend[0] = self.pile_t[:, None], self.standing.blends
        for now in range(self.length):
            share[now] = np.minimum(drawn_t[now] / np.maximum(held_t, NOISE_T), 1.0)
            held_t = np.maximum(held_t - drawn_t[now].sum(axis=1)[:, None], 0.0) + tipped_t[now]
            change = (tipped[now] - tipped_t[now] * blend[now]) / np.maximum(held_t, NOISE_T)
            blend[now + 1] = blend[now] + change
        return blend, drawn_t, share
