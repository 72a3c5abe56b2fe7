"""Drops the loads that the goals miss least, until whole trucks can drive the rest.

A plan treats a fleet as a pool of minutes, so its loads may have no timetable. This greedy repair
takes off about as many truck minutes as the fleets are short of, searches again, and cuts deeper
each round. It takes a trip from the haul whose loss harms no goal, or only as late a goal as may
be, which is usually waste. Of that haul's loads, the one at the most crowded time goes.

Before that, an excavator that outages make late loses as many minutes of loading as it is late by.

No load goes if that would break a rule: a plant's least feed, or that an excavator digs out a front
before it leaves. A delivery that would fall under the least parcel goes whole.
"""

import math
from collections.abc import Callable

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.kernels.windows import first_gap
from exact.model.levels import Ranking
from exact.model.problem import HARD, Problem, Solution
from exact.steps import Steps
from exact.tolerances import LEVEL_EDGE, RULE_SLACK
from heuristics.timetable.haulage import Haulage
from heuristics.timetable.search import HasTime, TimetableSearch

PATIENCE = 2  # passes without a gain, before more loads go
HURRIED_CALLS = 3  # of the kernel between two cuts, once the time is up
GROWTH, HURRIED_GROWTH = 1.6, 3.0  # of the cuts, so that a hopeless plan takes few rounds
BUSY = 0.85  # an excavator with less to do can already wait for its trucks


class TripRemover:
    """A copy of a plan to take trips from. It numbers only the hauls that the plan uses.

    `may_lose` tells, from those hauls' trips, which of them the order of work lets lose one.
    """

    def __init__(
        self,
        problem: Problem,
        ranking: Ranking,
        solution: Solution,
        may_lose: Callable[[Ints], Bools] = lambda trips: trips > 0,
    ) -> None:
        self._problem, self._may_lose = problem, may_lose
        self.solution = Solution(solution.front_of, solution.trips.copy())
        self.hauls, self._rows = np.flatnonzero(solution.trips), problem.rows
        self._lines = problem.lines(np.arange(len(problem.rows.goal)), self.hauls)
        self._totals = self._lines @ solution.trips[self.hauls]
        places = np.array([list(problem.goals).index(goal.name) for goal in ranking])
        self._of_goal = (places[:, None] == problem.rows.goal).astype(np.float64)
        self._steps = np.array([[goal.step] for goal in ranking])

    def drop(self, among: Bools, relief: Floats) -> list[int]:
        """Take a trip off a haul whose loss harms no goal, or else only as late a goal as may be.

        Of those it is the one that relieves most for what it costs. Returns the haul of each trip
        that went, which is none if each would break a rule.
        """
        rows = self._rows
        choice = np.flatnonzero(among & self._may_lose(self.solution.trips[self.hauls]))
        losses = self._losses(choice)
        totals = self._totals[:, None] - self._lines @ losses
        low, high = rows.low - RULE_SLACK, np.maximum(rows.high + RULE_SLACK, self._totals)
        is_fed = ((low[:, None] <= totals) & (totals <= high[:, None]))[rows.goal == HARD].all(0)
        if not is_fed.any():
            return []
        choice, losses = choice[is_fed], losses[:, is_fed]
        change = self._levels(totals[:, is_fed]) - self._levels(self._totals[:, None])
        stage = (change != 0).argmax(axis=0)
        harm = change[stage, np.arange(len(choice))].clip(0)
        stage[harm == 0] = len(change)
        loss = losses[
            :, np.lexsort((-relief[choice] / harm.clip(1), losses.sum(axis=0), -stage))[0]
        ]
        self.solution.trips[self.hauls] -= loss
        self._totals -= self._lines @ loss
        return list(np.repeat(np.arange(len(loss)), loss).tolist())

    def _losses(self, choice: Ints) -> Ints:
        """[haul, choice]: one trip, and all those that it would leave in too small a parcel."""
        problem, losses = self._problem, (np.arange(len(self.hauls))[:, None] == choice) * 1
        for at, haul in enumerate(self.hauls[choice] if problem.has_parcels else ()):
            trips = self.solution.trips.copy()
            trips[haul] -= 1
            if len(small := problem.small_deliveries(trips)):
                losses[:, at] += trips[self.hauls] * np.isin(
                    problem.haul_delivery[self.hauls], small
                )
        return losses

    def _levels(self, totals: Floats) -> Floats:
        """[stage, plan], from the totals [row, plan]."""
        rows, excess = self._rows, totals - self._rows.limit[:, None]
        costs = rows.over[:, None] * excess.clip(0) + rows.under[:, None] * (-excess).clip(0)
        return np.asarray(np.floor((self._of_goal @ costs + LEVEL_EDGE) / self._steps + 0.5))


def shed(problem: Problem, ranking: Ranking, solution: Solution) -> Solution:
    """A plan cut down to the machine time that `problem` has, as far as the feeds allow."""
    remover = TripRemover(problem, ranking, solution)
    hauls, trips = remover.hauls, remover.solution.trips
    minutes, payload_t = problem.haul_minutes[hauls], problem.haul_payload_t[hauls]
    limits = [
        (minutes * (problem.haul_fleet[hauls] == fleet), most)
        for fleet, most in enumerate(problem.fleet_minutes)
    ] + [
        (payload_t * (problem.haul_front[hauls] == front), most)
        for front, most in zip(solution.front_of, problem.capacity_t, strict=True)
    ]
    for use, most in limits:
        while use @ trips[hauls] > most + RULE_SLACK and remover.drop(use > 0, use):
            pass
    return remover.solution


def trim(
    remover: TripRemover,
    search: TimetableSearch,
    has_time: HasTime,
    is_wanted: Callable[[], bool] = lambda: True,
) -> Steps[TimetableSearch | None]:
    """A search that fits what `remover` is left with. `search` has the remover's hauls.

    None if a rule would be broken, or what is left is no longer wanted. Once out of time, it
    searches less and cuts deeper.
    """
    depth = 1.0
    while not search.best.fits:
        is_late = search.lateness().any()
        dropped = _cut_late(remover, search) if is_late else _cut(remover, search, depth)
        if not len(dropped) or not is_wanted():
            return None
        search = search.without(dropped)
        for calls, _ in enumerate(search.fit(PATIENCE), 1):
            yield
            if calls >= HURRIED_CALLS and not has_time():
                break
        if not is_late:
            depth *= GROWTH if has_time() else HURRIED_GROWTH
    return search


def _cut_late(remover: TripRemover, search: TimetableSearch) -> Ints:
    """A load makes room for an excavator's last one only if that could have had its time."""
    haulage, start, lateness = search.haulage, search.start.copy(), search.lateness()
    excavator, dropped = haulage.excavator[haulage.haul], list[int]()
    for late in np.unique(excavator[lateness > 0]):
        own, is_own = np.flatnonzero(excavator == late), haulage.excavator == late
        windows = haulage.windows.hauls[haulage.haul[own[start[own].argmax()]]]
        helps = [first_gap(windows, start[load], RULE_SLACK) == start[load] for load in own]
        relief = haulage.loading * np.isin(np.arange(len(is_own)), haulage.haul[own[helps]])
        wanted = lateness[own].sum()
        while wanted > RULE_SLACK and (
            hauls := remover.drop(relief > 0, relief) or remover.drop(is_own, haulage.loading)
        ):
            dropped += _worst_loads(haulage, hauls, start)
            wanted -= haulage.loading[hauls].sum()
    return np.array(dropped, np.int64)


def _worst_loads(haulage: Haulage, hauls: list[int], badness: Floats) -> list[int]:
    """A load of each of these hauls. It is marked in `badness`, so that none is taken twice."""
    loads = []
    for haul in hauls:
        loads.append(int(np.where(haulage.haul == haul, badness, -math.inf).argmax()))
        badness[loads[-1]] = -math.inf
    return loads


def _cut(remover: TripRemover, search: TimetableSearch, depth: float) -> Ints:
    """Loads worth `depth` times what the fleets lack. Any will do if the useful ones must stay."""
    haulage, crowding = search.haulage, search.crowding()
    wanted = depth * np.minimum(search.shortage, search.best.overrun * haulage.trucks)
    trips = haulage.trips.copy()
    dropped: list[int] = []
    for busy in (BUSY, 0.0):
        while wanted.max() > 0 or not dropped:
            relief = _relief(haulage, trips, wanted > 0, busy)
            if not (hauls := remover.drop(relief > 0 if busy else trips > 0, relief)):
                break
            for haul in hauls:
                fleet, trips[haul] = haulage.fleet[haul], trips[haul] - 1
                eased = fleet if wanted[fleet] > 0 else wanted.argmax()
                wanted[eased] -= max(relief[haul], haulage.loading[haul])
            dropped += _worst_loads(haulage, hauls, crowding)
        if dropped:
            break
    return np.array(dropped, np.int64)


def _relief(haulage: Haulage, trips: Ints, is_short: Bools, busy: float) -> Floats:
    """By haul: a load frees its truck, and lets a busy excavator wait for other fleets' trucks."""
    room, is_own = haulage.working - haulage.moving, is_short[haulage.fleet]
    loading = np.bincount(haulage.excavator, trips * haulage.loading, len(room))
    visits = np.bincount(haulage.excavator, trips * haulage.loading * is_own, len(room))
    easing = (visits / haulage.minutes * (loading > busy * room))[haulage.excavator]
    return np.asarray(haulage.cycle * is_own + haulage.loading * easing)
