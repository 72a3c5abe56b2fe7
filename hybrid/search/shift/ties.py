"""Among plans of equal levels, prefers fewer moves of excavators, and then fewer truck minutes.

Two kinds of exchange are tried. Another front takes over all the trips of one, or another haul
takes over some trips of one. Only the problem's own rows and goals say whether that is as good.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.model.ledger import Ledger
from exact.model.matching import able_to_load
from exact.model.problem import HARD, IDLE, Solution
from exact.tolerances import RULE_SLACK
from hybrid.search.clock import Clock

MOST_ENTRIES = 200_000  # of rows times hauls that are compared in one step
MOST_COUNTS = 64  # numbers of trips that one transfer tries
LEAST_SAVING = 0.002  # of the truck minutes: a transfer that cannot save this is not worth its time
LIKENESS_DIGITS = 9


def stays(front_of: Ints, home: Ints) -> Bools:
    """By excavator: it works at home, or is idle there while no newcomer takes the front."""
    is_taken = (home[:, None] == front_of[front_of != home]).any(axis=1)
    return np.asarray((home != IDLE) & ((front_of == home) | ((front_of == IDLE) & ~is_taken)))


class Ties:
    """Replaces a ledger's best plan by preferred ones, if `admits` agrees.

    `placed` has each excavator's front in the start plan, and `starts_at` that in the mine. Both
    are its homes. In `best`, an excavator that has nothing to load has no front.
    """

    def __init__(
        self, ledger: Ledger, placed: Ints, starts_at: Ints, admits: Callable[[Solution], bool]
    ) -> None:
        assert ledger.best is not None
        self.ledger, self.problem, self._admits = ledger, ledger.problem, admits
        self.placed, self.starts_at, self._has_start = placed, starts_at, (placed != IDLE).any()
        self.homes = [home for home in (placed, starts_at) if (home != IDLE).any()]
        front_of, trips = ledger.best.solution
        works = (front_of[:, None] == self.problem.haul_front[trips > 0]).any(axis=1)
        self.best = Solution(np.where(works, front_of, IDLE), trips)

    def offer(self, trips: Ints) -> bool:
        """Whether these trips, with the crew that moves least, have become the best plan."""
        ledger, solution = self.ledger, self._staffed(trips)
        if solution is None or self._rank(solution) >= self._rank(self.best):
            return False
        assert ledger.best is not None
        values, levels = (
            self.problem.values(trips),
            zip(ledger.ranking, ledger.best.levels, strict=True),
        )
        is_as_good = all(goal.level(values[goal.name]) <= level for goal, level in levels)
        if not (is_as_good and self.problem.is_feasible(solution) and self._admits(solution)):
            return False
        if has_won := ledger.enter(solution, values, wins_ties=True) is ledger.best:
            self.best = solution
        return has_won

    def exchange(self, clock: Clock) -> None:
        """Until no exchange gains. On a large mine, go round the fronts a few at a time."""
        if self.homes:
            self.offer(self.best.trips)
        exchanges, turn, failures = _Exchanges(self), 0, 0
        used = np.count_nonzero(self.best.trips)
        parts = min(len(self.placed), math.ceil(used * exchanges.lines.size / MOST_ENTRIES))
        while clock.left() and failures < parts:
            worked = self.best.front_of[self.best.front_of != IDLE]
            fronts, turn, failures = np.sort(worked)[turn % parts :: parts], turn + 1, failures + 1
            for trips in exchanges.of(fronts) if len(fronts) else ():
                clock.tick()
                if self.offer(trips):
                    failures = 0
                if not (failures and clock.left()):
                    break

    def _rank(self, solution: Solution) -> tuple[float, ...]:
        """Lower is preferred. Shorter cycles are no reason to change who works in a start."""
        front_of, trips = solution
        return (
            self._has_start and -stays(front_of, self.placed).sum(),
            self._has_start and (front_of != self.placed).sum(),
            bool(self.homes) and -stays(front_of, self.starts_at).sum(),
            round(float(trips @ self.problem.haul_minutes) / RULE_SLACK),
        )

    def _staffed(self, trips: Ints) -> Solution | None:
        """The costs follow `_rank`. Where that leaves a choice, the crew stays as it is."""
        problem, now = self.problem, self.best.front_of
        fronts, weight = np.unique(problem.haul_front[trips > 0]), 2 * len(now) + 1.0

        def moving(home: Ints) -> Floats:
            """[excavator, place]: its move there, less the move that it has to make if idle."""
            is_there = home[:, None] == fronts
            is_ousted = (is_there & (is_there.sum(axis=0) == 1)).any(axis=1)
            return np.asarray(1.0 * ((home != IDLE)[:, None] & ~is_there) - is_ousted[:, None])

        cost = -1.0 * (now[:, None] == fronts)
        if self.homes:
            changes = 1.0 * (self.placed[:, None] != fronts) - (self.placed != IDLE)[:, None]
            for power, own in enumerate((moving(self.starts_at), changes, moving(self.placed)), 1):
                cost += weight**power * own
        able = able_to_load(problem, trips, fronts) & problem.may_work[:, fronts]
        place_of = cheapest_assignment(np.where(able, cost, np.inf))
        return None if place_of is None else Solution(np.append(fronts, IDLE)[place_of], trips)


class _Exchanges:
    """The trips that are one exchange away from the best plan, and keep its levels and its rows.

    Only `hauls` may gain trips: all on most mines, and else those of homes, and then the shortest.
    The arrays are by place in `hauls`. Those by front have a last item for IDLE.
    """

    def __init__(self, ties: Ties) -> None:
        self.ties, self.problem, problem, rows = ties, ties.problem, ties.problem, ties.problem.rows
        self.is_home = np.zeros(problem.may_work.shape[1] + 1, bool)
        self.is_home[ties.placed] = self.is_home[ties.starts_at] = True
        hauls = np.flatnonzero(np.asarray(problem.may_work.any(axis=0))[problem.haul_front])
        if len(hauls) > (most := MOST_ENTRIES // len(rows.goal)):
            keys = problem.haul_minutes[hauls], ~self.is_home[problem.haul_front[hauls]]
            hauls = np.sort(hauls[np.lexsort(keys)[:most]])
        self.hauls, self.lines = hauls, self._lines(hauls)
        self.front, self.minutes = problem.haul_front[hauls], problem.haul_minutes[hauls]
        self.fronts, self.first = np.unique(self.front, return_index=True)
        is_rule = rows.goal == HARD
        self.low = np.where(is_rule, rows.low - RULE_SLACK, -np.inf)
        self.high = np.where(is_rule, rows.high + RULE_SLACK, np.inf)
        self.by_goal = 1.0 * (rows.goal[:, None] == np.arange(len(problem.goals)))
        # Hauls are alike if they do the same for the goals and the feeds. Spare room is no matter.
        largest = np.abs(self.lines).max(axis=0, initial=RULE_SLACK)
        self.weight = (~is_rule | (rows.low > 0)) / largest

    def of(self, fronts: Ints) -> Iterator[Ints]:
        """Those that take trips from these fronts, which are in rising order."""
        problem, ledger, (front_of, trips) = self.problem, self.ties.ledger, self.ties.best
        assert ledger.best is not None
        self.totals, ceilings = problem.totals(trips), ledger.ceilings(ledger.best.levels)
        self.ceilings = np.array([ceilings.get(g, np.inf) + RULE_SLACK for g in problem.goals])
        self.tonnes = trips * problem.haul_payload_t
        taken_t = np.bincount(problem.haul_material, self.tonnes, len(problem.material_tonnes))
        self.left_t = (problem.material_tonnes - taken_t)[problem.haul_material[self.hauls]]
        self.loader = np.full(len(self.is_home), IDLE)  # who works there, or else stands there
        idle = np.flatnonzero(front_of == IDLE)
        for home in (problem.pinned, *reversed(self.ties.homes)):
            self.loader[home[idle]] = idle
        self.loader[front_of] = np.arange(len(front_of))
        used = np.flatnonzero(trips)
        own = used[(problem.haul_front[used, None] == fronts).any(axis=1)]
        lines = self._lines(own)
        yield from self._relocations(fronts, own, lines)
        yield from self._transfers(own, lines)

    def _relocations(self, fronts: Ints, own: Ints, lines: Floats) -> Iterator[Ints]:
        """Each haul of a front is replaced by the one at another front that is most like it."""
        problem, hauls, count = self.problem, self.hauls, self.ties.best.trips[own]
        keys = np.empty((6, len(own), len(hauls)))
        keys[0], keys[5] = self.minutes, self.front
        keys[1] = problem.haul_destination[own, None] != problem.haul_destination[hauls]
        keys[2] = problem.haul_fleet[own, None] != problem.haul_fleet[hauls]
        keys[3] = (np.abs(self.lines - lines[:, None]) @ self.weight).round(LIKENESS_DIGITS)
        keys[4] = count[:, None] * problem.haul_payload_t[hauls] > self.left_t + RULE_SLACK
        likest = np.lexsort(keys)[:, self.first]  # [own haul, new front]
        counts = (fronts[:, None] == problem.haul_front[own]) * count  # [old front, own haul]
        longer = counts @ (self.minutes[likest] - problem.haul_minutes[own, None])
        old, new = np.nonzero(self._may_gain(fronts, longer < -RULE_SLACK))
        changes = np.tensordot(counts, self.lines[likest] - lines[:, None], 1)[old, new]
        keeps = self._keeps(changes)
        old, new = old[keeps], new[keeps]
        for pair in np.lexsort((longer[old, new], ~self.is_home[self.fronts[new]])):
            yield self._moved(own, hauls[likest[:, new[pair]]], counts[old[pair]])

    def _may_gain(self, fronts: Ints, is_shorter: Bools) -> Bools:
        """[old front, new front]: whether it may spare a move, or shorten the cycles with none."""
        ties, is_other = self.ties, fronts[:, None] != self.fronts
        if not ties.homes:
            return np.asarray(is_other & is_shorter)
        loader, front_of = self.loader[fronts], ties.best.front_of
        is_away = (ties.placed[loader] != fronts) & (ties.starts_at[loader] != fronts)
        has_homeless = ((ties.placed == IDLE) & (ties.starts_at == IDLE)).any()
        is_free = (is_away | has_homeless)[:, None] | (self.loader[self.fronts] != IDLE)
        has_moves = any(((home != IDLE) & ~stays(front_of, home)).any() for home in ties.homes)
        may_spare = (self.is_home[fronts] & is_away)[:, None] | self.is_home[self.fronts]
        return np.asarray(is_other & (is_shorter & is_free | has_moves & may_spare))

    def _transfers(self, own: Ints, lines: Floats) -> Iterator[Ints]:
        """As many trips as can be, to a shorter haul that has an excavator at its front."""
        problem, hauls, loader = self.problem, self.hauls, self.loader[self.front]
        dug_t = np.bincount(problem.haul_front, self.tonnes, len(self.loader))[self.front]
        can_load = (loader != IDLE) & problem.can_load[loader, problem.haul_fleet[hauls]]
        saving = problem.haul_minutes[own, None] - self.minutes
        old, new = np.nonzero(can_load & (saving > RULE_SLACK))
        changes, most = self.lines[new] - lines[old], self.ties.best.trips[own[old]]
        lost_t, gained_t = problem.haul_payload_t[own[old]], problem.haul_payload_t[hauls[new]]
        for owner, room_t in (
            (problem.haul_material, self.left_t),
            (problem.haul_front, problem.capacity_t[loader] - dug_t),
        ):
            net_t = gained_t - lost_t * (owner[own[old]] == owner[hauls[new]])
            fitting = np.minimum(most, (room_t[new] + RULE_SLACK) // net_t.clip(RULE_SLACK))
            most = np.where(net_t > 0, fitting, most).astype(np.int64)
        saving, least = saving[old, new], LEAST_SAVING * self.ties.best.trips @ problem.haul_minutes
        fewest = np.maximum(np.ceil(least / saving), 1).astype(np.int64)
        # The goals are convex, so if some trips can go, fewer can.
        pairs = np.flatnonzero((most >= fewest) & self._keeps(fewest[:, None] * changes))
        for pair in pairs[np.argsort(-(saving * most)[pairs], kind="stable")]:
            count = np.arange(fewest[pair], most[pair] + 1, 1 + most[pair] // MOST_COUNTS)
            count = np.append(count, most[pair])[::-1]
            count = count[[self._keeps(count[:, None] * changes[pair]).argmax()]]
            yield self._moved(own[old[[pair]]], hauls[new[[pair]]], count)

    def _keeps(self, changes: Floats) -> Bools:
        """By change to the rows' totals: whether it keeps the rules and the levels."""
        rows, totals = self.problem.rows, self.totals + changes
        excess = totals - rows.limit
        values = np.maximum(rows.over * excess, -rows.under * excess) @ self.by_goal
        is_valid = ((self.low <= totals) & (totals <= self.high)).all(axis=1)
        return np.asarray(is_valid & (values <= self.ceilings).all(axis=1))

    def _moved(self, old: Ints, new: Ints, count: Ints) -> Ints:
        trips = self.ties.best.trips.copy()
        trips[old] -= count
        np.add.at(trips, new, count)
        return trips

    def _lines(self, hauls: Ints) -> Floats:
        """[haul, row]"""
        return self.problem.lines(np.arange(len(self.problem.rows.goal)), hauls).T.copy()


def cheapest_assignment(cost: Floats) -> Ints | None:
    """Give each column of `cost` its own row, by shortest augmenting paths.

    Returns each row's column, or -1 for a row that is left over. None if infinite costs forbid it.
    """
    rows, columns = cost.shape
    column_of, price = np.full(rows, -1), np.zeros(rows)
    for column in range(columns):
        distance, came_from = cost[:, column] - price, np.full(rows, -1)
        is_open = np.ones(rows, bool)
        while True:
            row = int(np.where(is_open, distance, np.inf).argmin())
            if not is_open[row] or distance[row] == np.inf:
                return None
            if column_of[row] < 0:
                break
            is_open[row] = False
            reduced = cost[:, column_of[row]] - price
            onward = distance[row] + reduced - reduced[row]
            is_nearer = is_open & (onward < distance)
            distance[is_nearer], came_from[is_nearer] = onward[is_nearer], row
        price[~is_open] += distance[~is_open] - distance[row]
        while came_from[row] >= 0:
            column_of[row], row = column_of[came_from[row]], int(came_from[row])
        column_of[row] = column
    return column_of
