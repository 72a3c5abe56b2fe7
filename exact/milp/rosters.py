"""The MILP of several shifts: `Flows`, with a binary for each excavator, shift and front."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from exact.arrays import Floats, Ints
from exact.milp.flows import Flows
from exact.milp.model import Block, Milp, assemble, block
from exact.model.horizon import FAR, MOVES, NEAR, STAYING, Shift
from exact.model.problem import IDLE


class Seats(NamedTuple):
    """Where excavators may be: one entry for each binary."""

    shift: Ints
    excavator: Ints
    front: Ints


class Rosters:
    """Moves get columns only if they take time, or if `counts_moves`."""

    def __init__(self, flows: Flows, seats: Seats, *, counts_moves: bool) -> None:
        self.flows, self.seats, self.width = flows, seats, flows.width
        self._fronts, self._crew = len(flows.horizon.pit), len(flows.standing.stands)
        self._taken = self._new(len(seats.shift))
        self._busy = self._new(flows.length * self._crew)
        self._moved = self._new(0)
        self._seat = seats.shift * self._crew + seats.excavator
        self._spot = seats.shift * self._fronts + seats.front
        self._rules = [
            *flows.blocks(),
            *self._placing_rules(),
            *self._digging_rules(counts_moves),
            *self._order_rules(),
        ]

    def cost(self, goal: str) -> Floats:
        cost = np.append(self.flows.cost(goal), np.zeros(self.width - self.flows.width))
        cost[self._moved] = goal == MOVES
        return cost

    def milp(self, cost: Floats, ceilings: Mapping[str, float], *, whole: Sequence[str]) -> Milp:
        """`whole` names what is not split: "seats", "trips", both or neither."""
        every, flows = np.arange(self.width), self.flows
        caps = [block("ceiling", 0, (0, every, self.cost(g)), high=c) for g, c in ceilings.items()]
        low, is_integer = np.zeros(self.width), np.zeros(self.width, bool)
        low[self._taken] = flows.problem.pinned[self.seats.excavator] == self.seats.front
        is_integer[self._taken], is_integer[flows.columns] = "seats" in whole, "trips" in whole
        high = np.append(flows.high, np.ones(self.width - flows.width))
        return assemble(cost, low, high, is_integer, [*self._rules, *caps])

    def point(self, shifts: Sequence[Shift]) -> Floats:
        """The seats and the trips. Solvers work out the other columns of a start."""
        point, roster = np.zeros(self.width), np.array([shift.front_of for shift in shifts])
        point[self._taken] = roster[self.seats.shift, self.seats.excavator] == self.seats.front
        point[self.flows.columns] = self.flows.trips(shifts)
        return point

    def roster(self, point: Floats) -> Ints:
        roster = np.full((self.flows.length, self._crew), IDLE, np.int64)
        shift, excavator, front = (own[point[self._taken] > 0.5] for own in self.seats)
        roster[shift, excavator] = front
        return roster

    def _new(self, count: int) -> Ints:
        self.width += count
        return np.arange(self.width - count, self.width)

    def _placing_rules(self) -> Iterator[Block]:
        every = np.arange(len(self._busy))
        busy = (self._seat, self._taken, 1), (every, self._busy, -1)
        yield block("one_front", every, *busy, low=0, high=0)
        spots, counts = np.unique(self._spot, return_counts=True)
        yield block("one_excavator", spots[counts > 1], (self._spot, self._taken, 1), high=1)

    def _digging_rules(self, counts_moves: bool) -> Iterator[Block]:
        flows, seats, horizon = self.flows, self.seats, self.flows.horizon
        capacity_t = flows.capacity_t[seats.shift, seats.excavator]
        # Where a move between pits is the quicker, every move counts as one: still a relaxation.
        near_t = capacity_t[:, STAYING] - capacity_t[:, [NEAR, FAR]].max(axis=1)
        further_t = np.maximum(capacity_t[:, NEAR] - capacity_t[:, FAR], 0.0)
        spot = flows.shift * self._fronts + flows.front
        entries = [(spot, flows.columns, flows.payload_t)]
        entries.append((self._spot, self._taken, -capacity_t[:, STAYING]))
        if counts_moves or near_t.any():
            self._moved = self._new(len(near_t))
            yield from self._moving_rules(np.arange(self._fronts), self._moved)
            entries.append((self._spot, self._moved, near_t))
        if further_t.any():
            left_pit = self._new(len(further_t))
            yield from self._moving_rules(horizon.pit, left_pit)
            entries.append((self._spot, left_pit, further_t))
        yield block("capacity", np.unique(spot), *entries, high=0)
        for fleet, can_load in enumerate(flows.problem.can_load.T):
            if not can_load.all():
                own_t = flows.payload_t * (flows.problem.haul_fleet[flows.haul] == fleet)
                loaders = (
                    self._spot,
                    self._taken,
                    -capacity_t[:, STAYING] * can_load[seats.excavator],
                )
                hauled = spot, flows.columns, own_t
                yield block("loading", np.unique(spot[own_t > 0]), hauled, loaders, high=0)

    def _moving_rules(self, area_of: Ints, moved: Ints) -> Iterator[Block]:
        """`there` may be 1 if an excavator ends a shift in an area, or has stood nowhere yet."""
        seats, length, stands = self.seats, self.flows.length, self.flows.standing.stands
        keys = seats.excavator * self._fronts + area_of[seats.front]
        pairs, pair = np.unique(keys, return_inverse=True)
        excavator, area = np.divmod(pairs, self._fronts)
        at_first = (stands[excavator] == IDLE) | (area_of[stands[excavator]] == area)
        there, every = self._new(length * len(pairs)), np.arange(length * len(pairs))
        own = seats.shift * len(pairs) + pair
        comes, is_there = (own, self._taken, -1), (every, there, 1)
        at_first = np.append(at_first, np.zeros(len(every) - len(pairs)))
        yield block("comes", every, is_there, comes, (every + len(pairs), there, -1), high=at_first)
        busy = self._busy.reshape(length, -1)[:, excavator].ravel()
        yield block("leaves", every, is_there, comes, (every, busy, 1), high=1)
        each = np.arange(len(own))
        was_there = each, there[own - len(pairs)], -1.0 * (seats.shift > 0)
        moves = (each, self._taken, 1), (each, moved, -1), was_there
        yield block("moves", each, *moves, high=at_first[own])

    def _order_rules(self) -> Iterator[Block]:
        """`done` may be 1 if a front was dug out before a shift."""
        flows, seats = self.flows, self.seats
        order, shifts = flows.horizon.order_left(flows.standing), np.arange(flows.length)
        order = order[np.isin(order[:, 0], seats.front)]
        done = {int(front): self._new(flows.length) for front in np.unique(order[:, 1])}
        for below, above in order.tolist():
            own = seats.front == below
            entries = [(seats.shift[own], self._taken[own], 1), (shifts, done[above], -1)]
            if below in done and not self._may_stand_idle(below):
                entries.append((shifts, done[below], 1))
            yield block("covered", shifts, *entries, high=0)
        for front, is_done in done.items():
            stays = (shifts, is_done, 1), (shifts - 1, is_done, -1)
            yield block("stays_done", shifts[:-1], *stays, high=0)
            needed = (flows.problem.material_front == front) & (flows.need_t > 0)
            for material in np.flatnonzero(needed):
                own = np.flatnonzero(flows.material == material)
                shift, at = np.nonzero(shifts[:, None] > flows.shift[own])
                dug = shift, flows.columns[own[at]], -flows.payload_t[own[at]]
                yield block("dug", shifts, (shifts, is_done, flows.need_t[material]), dug, high=0)

    def _may_stand_idle(self, front: int) -> bool:
        """Whether it can pay to be at a front that was dug out: to change pits, or at a pile."""
        horizon, capacity_t = self.flows.horizon, self.flows.horizon.capacity_t
        is_pile = front in self.flows.problem.material_front[horizon.piles[:, 1]]
        return is_pile or bool((capacity_t[..., NEAR] != capacity_t[..., FAR]).any())
