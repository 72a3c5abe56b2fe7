"""The MILP of a schedule under all its rules: flows.py's, with a binary for each possible visit.

A visit is an excavator at a front, in one position of one shift. Another binary says that a front
is dug out by the end of a shift, which opens those below and beside it. For moves, each excavator
is a unit of flow through its positions: at each it either stays, or leaves for its next visit.

Arrays of columns have the axes [shift, position, excavator, front], or the first of those. They
have one front more than the mine, which IDLE picks: where an excavator is before its first visit.
"""

import math
from collections.abc import Collection, Sequence

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.milp.flows import ABSENT, Flows, earlier, need_t, open_visits
from exact.model.horizon import COST, MOVES, Horizon, Shift, links
from exact.model.problem import IDLE

MOST_DIRECTIONS = 100  # in which a walk is measured exactly
COARSE = 3  # with more, they are rounded to a grid of so many steps, and err by a few percent


def whole_model(horizon: Horizon, goals: Collection[str], guide: Sequence[Shift] = ()) -> "Visits":
    """All shifts and fronts. Give a solver its `milp`, and read the answer with `shifts`.

    Without a guide it is a relaxation, so its bounds hold for every schedule. It is exact unless
    unlike ores can meet on a pile, or walks take time in more than MOST_DIRECTIONS. With a guide,
    which may be idle, blends are taken near the guide's, and no walk is taken for too short.
    """
    is_open = open_visits(horizon, horizon.opening, len(horizon))
    return Visits(horizon, goals, is_open[:, :, None] & horizon.problem.may_work, guide)


class Visits(Flows):
    """`may` are the visits to choose from, from the shift `first` on. The rest is the guide's."""

    def __init__(
        self,
        horizon: Horizon,
        goals: Collection[str],
        may: Bools,
        guide: Sequence[Shift] = (),
        first: int = 0,
    ) -> None:
        is_open = np.any(may, axis=(1, 2))[:, horizon.problem.haul_front]
        super().__init__(horizon, goals, is_open, guide, first)
        self.may, self.standing = _padded(may, False), self.course[first]
        self._stands = _padded(horizon.is_standing(self.standing.left_t), False)
        self._beside = _lists(horizon.neighbours, len(horizon.pit) + 1)
        is_pinned = np.zeros_like(self.may)
        is_pinned[:, 0, np.arange(may.shape[2]), self.problem.pinned] = True
        self.visit = self.columns(self.may, 1, is_pinned, whole=True)
        self._ever = np.any(self.may, axis=(0, 1, 2))
        self.done = self.columns(np.tile(self._stands & self._ever, (len(may), 1)), 1, whole=True)
        may_lose_time = np.any(may, axis=(1, 3)) & any(horizon.move_hours)
        self.digs = self.columns(may_lose_time, 1, whole=True)
        self._add_places()
        self._add_order()
        self._add_digging(self._add_moves() if MOVES in goals or any(horizon.move_hours) else [])
        self.add_parcels()
        if guide:
            self.keep_visits([at for at in range(len(horizon)) if at not in self.span])

    def point(self, shifts: Sequence[Shift]) -> Floats:
        horizon, point = self.horizon, _padded(super().point(shifts), 0.0)
        course = list(horizon.course(horizon.opening, shifts))
        for at, visit, done, digs in zip(self.span, self.visit, self.done, self.digs, strict=True):
            visits = shifts[at].visits.T
            point[np.take_along_axis(visit, visits[..., None], axis=2)] = 1
            point[done[:-1]] = ~horizon.is_standing(course[at + 1].left_t)
            point[digs] = np.isin(visits, self.problem.haul_front[shifts[at].hauls]).any(axis=0)
        return point[:-1]

    def _visits(self, point: Floats) -> list[Ints]:
        is_taken = self.may & (point[self.visit] > 0.5)
        chosen = np.where(np.any(is_taken, axis=3), is_taken.argmax(axis=3), IDLE).swapaxes(1, 2)
        kept = super()._visits(point)
        return [*kept[: self.span.start], *chosen.copy(), *kept[self.span.stop :]]

    def _add_places(self) -> None:
        """Positions are filled from the first on, and a front has one visit in a shift."""
        by_position = self.visit.swapaxes(0, 1)
        is_first = np.arange(len(by_position))[:, None, None] == 0
        before = earlier(by_position), -1
        self.rows(np.any(by_position != ABSENT, axis=3), (by_position, 1), before, high=is_first)
        self.rows(self.may.sum(axis=(1, 2)) > 1, (np.moveaxis(self.visit, 3, 1), 1), high=1)

    def _add_order(self) -> None:
        horizon, may, visit, done = self.horizon, self.may, self.visit, self.done
        front_of, needed_t = self.problem.material_front, need_t(horizon, self.standing)
        for at, own in zip(self.span, done[:, front_of], strict=True):
            dug = self.tonnes(self.material, (self.span.start <= self.shift) & (self.shift <= at))
            self.rows((own != ABSENT) & (needed_t > 0), (own, -needed_t), dug, low=0, high=math.inf)
        self.rows(done != ABSENT, (earlier(done), 1), (done, -1))

        # An excavator leaves a front within a shift only when that is dug out, or is a pile.
        holds = may[:, :-1] & self._stands & ~_padded(horizon.is_pile, True)
        goes_on = self.columns(np.any(holds, axis=3), 1)
        self.rows(goes_on != ABSENT, (visit[:, 1:], 1), (goes_on, -1))
        left = (visit[:, :-1], 1), (goes_on[..., None], 1), (done[:, None, None], -1)
        self.rows(holds, *left, high=1)

        # So its own earlier visits are dug out. They are the last axis here.
        position = np.arange(may.shape[1])
        is_before = (position[:, None] > position)[:, None, None]
        own = np.where(is_before, np.moveaxis(visit, 1, 3)[:, None], ABSENT)
        was_done = earlier(done)[:, None, None]
        order = np.unique(horizon.order, axis=0)
        below, above = order[self._ever[order[:, 0]] & self._stands[order[:, 1]]].T
        cleared = done if len(position) > 1 else earlier(done)
        visitors = np.moveaxis(visit, 3, 1)[:, below], 1
        self.rows(np.any(may, axis=(1, 2))[:, below], visitors, (cleared[:, above], -1))
        self.rows(done[:, below] != ABSENT, (done[:, below], 1), (cleared[:, above], -1))
        if len(position) > 1:
            reached = (visit[..., below], 1), (own[..., below, :], 1)
            uncovered = (was_done[..., above], -1), (own[..., above, :], -1)
            self.rows(may[..., below], *reached, *uncovered)
        has_face = ((self._beside != IDLE) & ~self._stands[self._beside]).any(axis=1)
        shut = np.flatnonzero(_padded(horizon.needs_face, False) & ~has_face & self._ever)
        faces = (was_done[..., self._beside[shut]], -1), (own[..., self._beside[shut], :], -1)
        self.rows(may[..., shut], (visit[..., shut], 1), *faces)

    def _add_moves(self) -> list[tuple[Ints, float]]:
        """Returns columns by [shift, position, excavator], each with the hours that it takes."""
        may, visit, steps = self.may, self.visit, (-1, *self.may.shape[2:])
        starts = np.zeros_like(may)
        starts[0, 0, np.arange(may.shape[2]), self.standing.stands] = True

        def last(columns: Ints) -> Ints:
            return earlier(columns.reshape(steps)).reshape(may.shape)

        may_be = (starts | (last(visit) != ABSENT)).reshape(steps).cumsum(axis=0).reshape(
            may.shape
        ) > 0
        may_go = np.any(may, axis=3)
        stay, leave = self.columns(may_be), self.columns(may_be & may_go[..., None])
        came = (last(stay), -1), (last(visit), -1)
        self.rows(may_be, (stay, 1), (leave, 1), *came, low=starts, high=starts)
        self.rows(may_go, (leave, 1), (visit, -1), low=0)
        moved = self.columns(may, 1)
        near = (leave, -1), (leave[..., [IDLE]], -1), (_picked(leave, self._beside), -1)
        self.rows(may, (visit, 1), (moved, -1), *near)
        self.costs.append((MOVES, moved, 1.0))

        within, between, per_metre = self.horizon.move_hours
        hours = [(moved, min(within, between))]
        if within != between:
            pit, sign = self.horizon.pit, 1 if within > between else -1
            fronts = _lists(np.c_[pit, np.arange(len(pit))], pit.max() + 1)
            is_slow = self.columns(may_go, 1)
            arrives = _picked(moved, fronts)
            ends = (arrives, 1), (_picked(leave, fronts), sign), (is_slow[..., None], -1)
            self.rows(np.any(arrives != ABSENT, axis=4), *ends, high=sign > 0)
            hours.append((is_slow, abs(within - between)))
        if per_metre:
            hours.append((self._add_walks(leave, moved), per_metre))
        return hours

    def _add_walks(self, leave: Ints, moved: Ints) -> Ints:
        """The metres of each move: a straight line is the longest of its projections."""
        place = np.vstack([self.horizon.place, np.full(3, math.nan)])
        is_placed = ~np.isnan(place[:, 0]) & np.any(self.may | (leave != ABSENT), axis=(0, 1, 2))
        lines = np.unique((place[is_placed, None] - place[is_placed]).reshape(-1, 3), axis=0)
        lengths, may_go = np.linalg.norm(lines, axis=1), np.any(self.may, axis=3)
        metres = self.columns(may_go)
        if not lengths.any():
            return metres
        units = lines[lengths > 0] / lengths[lengths > 0, None]
        directions = np.unique(units.round(12), axis=0)
        if len(directions) > MOST_DIRECTIONS:
            directions = np.unique(np.rint(units * COARSE), axis=0)
            directions /= np.linalg.norm(directions, axis=1)[:, None]
            directions /= (units @ directions.T).max(axis=1).min() if self.guide else 1
        place = np.where(is_placed[:, None], place - place[is_placed].mean(axis=0), 0.0).T
        by_axis = may_go[..., None].repeat(3, axis=3)
        step = self.columns(by_axis, lengths.max(), -lengths.max())
        ends = (self.visit[..., None, :], place), (leave[..., None, :], -place)
        self.rows(by_axis, *ends, (step, -1), low=0)
        # It counts only in a move from one place to another.
        counts, far = self.columns(may_go, 1), lengths.max() * np.linalg.norm(directions[0])
        self.rows(may_go, (moved, is_placed), (leave, -1.0 * ~is_placed), (counts, -1))
        along = (step[..., None, :], directions), (counts[..., None], far), (metres[..., None], -1)
        self.rows(may_go[..., None].repeat(len(directions), axis=3), *along, high=far)
        return metres

    def _add_digging(self, hours: list[tuple[Ints, float]]) -> None:
        horizon, problem, may = self.horizon, self.problem, np.any(self.may, axis=1)
        visit, rate_tph = np.moveaxis(self.visit, 1, 3), horizon.rate_tph
        capacity_t = horizon.hours[self.span] * rate_tph
        whole_t = np.vectorize(self.loads.at_most, [float])(capacity_t)
        left_t = np.where(horizon.is_pile, math.inf, horizon.by_front(self.standing.left_t))
        most_t = np.minimum(whole_t[..., None], _padded(left_t, 0.0))[..., None]
        dug, is_open = self.columns(may), np.any(may, axis=1)
        self.rows(may, (dug, 1), (visit, -most_t))
        self.costs.append((COST, dug, horizon.cost_per_t[:, None]))
        for columns, each in hours:
            self.costs.append((COST, _by_excavator(columns), each * horizon.cost_per_h[:, None]))
        spot = (self.shift - self.span.start) * may.shape[2] + self.front
        self.rows(is_open, self.tonnes(spot), (dug.swapaxes(1, 2), -1))
        for fleet in np.flatnonzero(~problem.can_load.all(axis=0)):
            hauled = self.tonnes(spot, problem.haul_fleet[self.haul] == fleet)
            self.rows(is_open, hauled, (dug.swapaxes(1, 2), -1.0 * problem.can_load[:, fleet]))
        is_there = np.any(may, axis=2)
        if not any(horizon.move_hours):
            self.rows(is_there, (dug, 1), high=whole_t)
            return
        # Moves may outlast a shift, so they are held to its hours only if the excavator digs.
        within, between, per_metre = horizon.move_hours
        placed = horizon.place[~np.isnan(horizon.place[:, 0])]
        across = math.hypot(*np.ptp(placed, axis=0)) if len(placed) else 0.0
        longest = (max(within, between) + 2 * across * per_metre) * horizon.fronts_per_shift
        over_t = np.maximum(longest * rate_tph - capacity_t, 0.0)
        self.rows(is_there, (dug, 1), (self.digs, -whole_t))
        lost = [(_by_excavator(columns), rate_tph[:, None] * each) for columns, each in hours]
        self.rows(is_there, (dug, 1), *lost, (self.digs, over_t), high=capacity_t + over_t)


def _padded(by_front: np.ndarray, value: float) -> np.ndarray:
    return np.pad(by_front, [(0, 0)] * (by_front.ndim - 1) + [(0, 1)], constant_values=value)


def _lists(pairs: Ints, count: int) -> Ints:
    """A row of the fronts that each is paired with, filled up with IDLE."""
    start, front = links(pairs, count)
    at = start[:-1, None] + np.arange(np.diff(start).max())
    return np.where(at < start[1:, None], front.take(at, mode="clip"), IDLE)


def _picked(columns: Ints, fronts: Ints) -> Ints:
    return np.where(fronts == IDLE, ABSENT, columns[..., fronts])


def _by_excavator(columns: Ints) -> Ints:
    """[shift, excavator, all its columns]"""
    return columns.swapaxes(1, 2).reshape(len(columns), columns.shape[2], -1)
