"""The neighbourhood of the local search that breaks ties (ties.py).

There are two kinds of exchange. In a relocation, another front takes over all the trips of one. In
a transfer, a shorter haul takes over some trips of another. Only the problem's own rows and goals
say whether that is as good, so a new rule or goal needs nothing here. Every solve pays for this
search, so all exchanges are screened at once in arrays, and only those that pass become plans.
"""

from collections.abc import Iterator

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.model.problem import HARD, IDLE, Problem, Solution
from exact.tolerances import RULE_SLACK
from hybrid.search.params import TieParams

LIKENESS_DIGITS = 9  # so that rounding noise does not choose between two hauls that are alike


def stays(front_of: Ints, origin: Ints) -> Bools:
    """By excavator: it works at its origin, or is idle there while no newcomer takes the front."""
    is_taken = (origin[:, None] == front_of[front_of != origin]).any(axis=1)
    return np.asarray((origin != IDLE) & ((front_of == origin) | ((front_of == IDLE) & ~is_taken)))


class Exchanges:
    """The trips that are one exchange away from the best plan, and keep its levels and its rows.

    Only `hauls` may gain trips: all on most mines, and else those of origins, then the shortest.
    The arrays are by place in `hauls`. Those by front have a last item for IDLE.
    """

    def __init__(self, problem: Problem, origins: list[Ints], params: TieParams) -> None:
        self.problem, self.origins, self.params, rows = problem, origins, params, problem.rows
        self.is_origin = np.zeros(problem.may_work.shape[1] + 1, bool)
        for origin in origins:
            self.is_origin[origin] = True
        hauls = np.flatnonzero(np.asarray(problem.may_work.any(axis=0))[problem.haul_front])
        if len(hauls) > (most := params.most_entries // len(rows.goal)):
            keys = problem.haul_minutes[hauls], ~self.is_origin[problem.haul_front[hauls]]
            hauls = np.sort(hauls[np.lexsort(keys)[:most]])
        self.hauls, self.lines = hauls, self._lines(hauls)
        self.front, self.minutes = problem.haul_front[hauls], problem.haul_minutes[hauls]
        self.fronts, self.first = np.unique(self.front, return_index=True)
        self.place = np.full(len(problem.haul_front), -1)  # by haul of the problem
        self.place[hauls] = np.arange(len(hauls))
        self.by_length = np.argsort(np.argsort(self.minutes, kind="stable"))  # each haul's rank
        self.fleet, self.payload_t = problem.haul_fleet[hauls], problem.haul_payload_t[hauls]
        is_rule = rows.goal == HARD
        self.low = np.where(is_rule, rows.low - RULE_SLACK, -np.inf)
        self.high = np.where(is_rule, rows.high + RULE_SLACK, np.inf)
        self.by_goal = 1.0 * (rows.goal[:, None] == np.arange(len(problem.goals)))
        # Hauls are alike if they do the same for the goals and the feeds. Spare room is no matter.
        largest = np.abs(self.lines).max(axis=0, initial=RULE_SLACK)
        self.weight = (~is_rule | (rows.low > 0)) / largest

    def of(self, plan: Solution, ceilings: dict[str, float], fronts: Ints) -> Iterator[Ints]:
        """Those that take trips from these fronts, which are in rising order."""
        problem, (front_of, trips) = self.problem, plan
        used, self.plan = trips.nonzero()[0], plan
        places = self.place[used]
        lines = self.lines[places] if (places >= 0).all() else self._lines(used)
        self.totals = trips[used] @ lines if problem.dug_row is None else problem.totals(plan)
        self.ceilings = np.array([ceilings.get(g, np.inf) + RULE_SLACK for g in problem.goals])
        self.tonnes = trips * problem.haul_payload_t
        taken_t = np.bincount(problem.haul_material, self.tonnes, len(problem.material_tonnes))
        self.left_t = (problem.material_tonnes - taken_t)[problem.haul_material[self.hauls]]
        self.loader = np.full(len(self.is_origin), IDLE)  # who works there, or else stands there
        idle = np.flatnonzero(front_of == IDLE)
        for origin in (problem.pinned, *reversed(self.origins)):
            self.loader[origin[idle]] = idle
        self.loader[front_of] = np.arange(len(front_of))
        is_own = (problem.haul_front[used, None] == fronts).any(axis=1)
        own, lines = used[is_own], lines[is_own]
        yield from self._relocations(fronts, own, lines)
        yield from self._transfers(own, lines)

    def _relocations(self, fronts: Ints, own: Ints, lines: Floats) -> Iterator[Ints]:
        """Each haul of a front is replaced by the one at another front that is most like it."""
        problem, hauls, count = self.problem, self.hauls, self.plan.trips[own]
        # Within a front, the first is the one that has the tonnes, then is most alike, then has the
        # same fleet, then the same destination, then is shortest. Packing keys saves sorts.
        lacks_tonnes = count[:, None] * self.payload_t > self.left_t + RULE_SLACK
        unlike = (np.abs(self.lines - lines[:, None]) @ self.weight).round(LIKENESS_DIGITS)
        differs = 2 * (problem.haul_fleet[own, None] != self.fleet)
        differs += problem.haul_destination[own, None] != problem.haul_destination[hauls]
        keys = differs * len(hauls) + self.by_length, unlike, 2 * self.front + lacks_tonnes
        likest = np.lexsort(keys)[:, self.first]  # [own haul, new front]
        counts = (fronts[:, None] == problem.haul_front[own]) * count  # [old front, own haul]
        longer = counts @ (self.minutes[likest] - problem.haul_minutes[own, None])
        old, new = np.nonzero(self._may_gain(fronts, longer < -RULE_SLACK))
        if not len(old):
            return
        changes = counts @ (self.lines[likest] - lines[:, None]).reshape(len(own), -1)
        keeps = self._keeps(changes.reshape(*longer.shape, -1)[old, new])
        old, new = old[keeps], new[keeps]
        for pair in np.lexsort((longer[old, new], ~self.is_origin[self.fronts[new]])):
            yield self._moved(own, hauls[likest[:, new[pair]]], counts[old[pair]])

    def _may_gain(self, fronts: Ints, is_shorter: Bools) -> Bools:
        """[old front, new front]: whether it may spare a move, or shorten the cycles with none."""
        origins, is_other = self.origins, fronts[:, None] != self.fronts
        if not origins:
            return np.asarray(is_other & is_shorter)
        loader, front_of = self.loader[fronts], self.plan.front_of
        is_away = np.all([origin[loader] != fronts for origin in origins], axis=0)
        has_unplaced = (np.array(origins) == IDLE).all(axis=0).any()
        is_free = (is_away | has_unplaced)[:, None] | (self.loader[self.fronts] != IDLE)
        has_moves = any(((origin != IDLE) & ~stays(front_of, origin)).any() for origin in origins)
        may_spare = (self.is_origin[fronts] & is_away)[:, None] | self.is_origin[self.fronts]
        return np.asarray(is_other & (is_shorter & is_free | has_moves & may_spare))

    def _transfers(self, own: Ints, lines: Floats) -> Iterator[Ints]:
        """As many trips as can be, to a shorter haul that has an excavator at its front."""
        problem, hauls, loader = self.problem, self.hauls, self.loader[self.front]
        can_load = (loader != IDLE) & problem.can_load[loader, self.fleet]
        trips, saving = self.plan.trips, problem.haul_minutes[own, None] - self.minutes
        old, new = np.nonzero(can_load & (saving > RULE_SLACK))
        saving = saving[old, new]
        least = self.params.least_saving_share * trips @ problem.haul_minutes
        fewest = np.maximum(np.ceil(least / saving), 1).astype(np.int64)
        # The goals are convex, so if some trips can go, fewer can. Mostly not even the fewest can.
        changes = self.lines[new] - lines[old]
        if not (keeps := self._keeps(fewest[:, None] * changes)).any():
            return
        old, most = own[old], trips[own[old]]
        dug_t = np.bincount(problem.haul_front, self.tonnes, len(self.loader))[self.front]
        for owner, room_t in (
            (problem.haul_material, self.left_t),
            (problem.haul_front, problem.capacity_t[loader] - dug_t),
        ):
            lost_t = problem.haul_payload_t[old] * (owner[old] == owner[hauls[new]])
            net_t = self.payload_t[new] - lost_t
            fitting = np.minimum(most, (room_t[new] + RULE_SLACK) // net_t.clip(RULE_SLACK))
            most = np.where(net_t > 0, fitting, most).astype(np.int64)
        pairs = np.flatnonzero((most >= fewest) & keeps)
        for pair in pairs[np.argsort(-(saving * most)[pairs], kind="stable")]:
            stride = 1 + most[pair] // self.params.most_counts
            count = np.append(np.arange(fewest[pair], most[pair] + 1, stride), most[pair])[::-1]
            count = count[[self._keeps(count[:, None] * changes[pair]).argmax()]]
            yield self._moved(old[[pair]], hauls[new[[pair]]], count)

    def _keeps(self, changes: Floats) -> Bools:
        """By change to the rows' totals: whether it keeps the rules and the levels."""
        rows, totals = self.problem.rows, self.totals + changes
        excess = totals - rows.limit
        values = np.maximum(rows.over * excess, -rows.under * excess) @ self.by_goal
        is_valid = ((self.low <= totals) & (totals <= self.high)).all(axis=1)
        return np.asarray(is_valid & (values <= self.ceilings).all(axis=1))

    def _moved(self, old: Ints, new: Ints, count: Ints) -> Ints:
        trips = self.plan.trips.copy()
        trips[old] -= count
        np.add.at(trips, new, count)
        return trips

    def _lines(self, hauls: Ints) -> Floats:
        """[haul, row]"""
        return self.problem.lines(np.arange(len(self.problem.rows.goal)), hauls).T.copy()
