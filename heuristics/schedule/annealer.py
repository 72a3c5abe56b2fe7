"""Sets the annealing kernel to work on a window of shifts, and reads its results."""

import numpy as np

from exact.arrays import Floats, Ints
from exact.milp.flows import Flows
from exact.milp.model import Milp, assemble, block
from exact.model.horizon import MOVES, Shift
from exact.model.problem import IDLE
from heuristics.schedule.aims import TOP_COST, Aim
from heuristics.schedule.kernels import annealing, flowing, rosters

WORK_PER_STEP = 5_000_000  # a few milliseconds
PIVOTS_PER_REFRESH = 40  # for each row, before rounding errors are cleared by starting afresh
MOST_RESTARTS, RESTART_JITTER = 3, 1e-6
BREACH_COST = 5.0  # for a tonne left above a worked front, in tonnes that cost the first goal most
BREACH_T = 1e5  # what any such tonnes count for besides
TIE_COST = 0.001  # spread over the hauls, so that ties do not make the simplex method cycle


class Annealer:
    """`fronts` holds those that are open in `flows`, and those where excavators stand."""

    def __init__(self, flows: Flows, aim: Aim, rng: np.random.Generator) -> None:
        self.flows, self.aim, self.rng, self._steps = flows, aim, rng, 0
        stands = flows.standing.stands
        self.fronts = np.union1d(np.flatnonzero(flows.is_open.any(axis=0)), stands[stands != IDLE])
        self._place = np.full(len(flows.horizon.pit) + 1, IDLE, np.int64)  # the last is IDLE's
        self._place[self.fronts] = np.arange(len(self.fronts))
        self._seats = flows.length * len(stands)
        self._costs = np.array([flows.cost(goal) * weight for goal, weight in aim.weights.items()])
        columns, links = self._program(self._milp())
        site, rows = self._site(), len(self._row_low)
        most_hauls = int(np.diff(links.first_column).max(initial=0))
        lp = flowing.new_simplex(columns, rows, links.fixed + rows + self._seats * most_hauls)
        now, trial = rosters.new_roster(site), rosters.new_roster(site)
        prices = [aim.weights[MOVES], aim.free.get(MOVES, 0.0), aim.per_change]
        self.search = annealing.Annealing(
            *(site, links, lp, now, trial, rosters.new_notes(site), now.front_of.copy()),
            home=self._place[aim.home[: flows.length]],
            vacated=np.full(flows.length, IDLE, np.int64),
            spare=np.zeros(flows.length, np.int64),
            use=np.zeros(self._seats),
            prices=np.array([*prices, BREACH_T * TOP_COST]),
            figures=np.array([np.inf, np.inf, 0.0, 0.0]),
        )

    @property
    def cost(self) -> float:
        return float(self.search.figures[annealing.NOW])

    @property
    def is_solved(self) -> bool:
        return bool(np.isfinite(self.cost))

    @property
    def is_at_best(self) -> bool:
        return self.cost <= self.search.figures[annealing.BEST]

    @property
    def trials(self) -> float:
        """Each step counts for one at least, also where nothing can be changed."""
        return float(self.search.figures[annealing.TRIED]) + self._steps

    def take(self, roster: Ints) -> None:
        """Go on from this roster, once it is mended."""
        self._restart(self._place[roster])

    def take_best(self) -> None:
        if not self.is_at_best:
            self._restart(self.search.best)

    def step(self, temperature: float) -> None:
        search, self._steps = self.search, self._steps + 1
        annealing.anneal(search, False, temperature, WORK_PER_STEP, int(self.rng.integers(2**31)))
        if search.lp.state[flowing.PIVOTS] > PIVOTS_PER_REFRESH * len(self._row_low):
            self._restart(search.now.front_of)

    def parts(self) -> Floats:
        """What each goal adds to the present cost."""
        point = self._point()
        used = np.flatnonzero(point)
        costs = self._costs[:, used] @ point[used]
        weights, free = self.aim.weights, self.aim.free
        costs[list(weights).index(MOVES)] = weights[MOVES] * self.search.figures[annealing.MOVES]
        return np.maximum(costs - [weights[goal] * free.get(goal, 0.0) for goal in weights], 0.0)

    def shifts(self) -> list[Shift]:
        if not self.is_solved:
            return list(self.flows.guide or ())
        roster = np.append(self.fronts, IDLE)[self.search.now.front_of]
        return self.flows.shifts(roster, self._point())

    def _point(self) -> Floats:
        return flowing.column_values(self.search.lp)[self._first :]

    def _restart(self, places: Ints) -> None:
        """Rounding errors can derail an LP. Slightly other costs lead it along another path."""
        search, now, cost = self.search, self.search.now, self.search.lp.columns.cost
        search.trial.front_of[:] = places
        for _ in range(MOST_RESTARTS):
            now.front_of[:], now.successor[:], now.capacity_t[:] = IDLE, IDLE, 0.0
            search.vacated[:], search.figures[annealing.NOW] = IDLE, np.inf
            flowing.reset(search.lp, self._row_low, self._row_high, search.links.fixed)
            annealing.anneal(search, True, 0.0, 1, 0)
            if self.is_solved:
                return
            cost *= 1 + RESTART_JITTER * self.rng.random(len(cost))

    def _milp(self) -> Milp:
        """`flows`, and a row for each goal of which some is free."""
        flows, goals = self.flows, list(self.aim.weights)
        self._freed = [goal for goal in self.aim.free if goal != MOVES]
        every, blocks = np.arange(flows.width), flows.blocks()
        for goal in self._freed:
            blocks.append(block("free", 0, (0, every, flows.cost(goal)), high=self.aim.free[goal]))
        cost = self._costs[[goal not in self._freed for goal in goals]].sum(axis=0)
        cost[flows.columns] += TIE_COST * (1 + (flows.haul * 0.618 + flows.shift * 0.414) % 1)
        return assemble(cost, np.zeros(flows.width), flows.high, every < 0, blocks)

    def _program(self, milp: Milp) -> tuple[flowing.Columns, annealing.Links]:
        """Scaled, and by columns: the rows' totals, breaches, excesses, then those of `flows`."""
        flows, seats, count = self.flows, self._seats, len(milp.row_low)
        row = np.repeat(np.arange(count), np.diff(milp.row_start))
        unit = np.ones(count)
        np.maximum.at(unit, row, np.abs(milp.entry_value))
        self._row_low = np.append(np.zeros(seats), milp.row_low / unit)
        self._row_high = np.append(np.zeros(seats), milp.row_high / unit)
        need_t, rows = flows.need_t[flows.materials], seats + count
        breached, freed = np.flatnonzero(need_t), np.arange(count - len(self._freed), count)
        own_row = np.concatenate([np.arange(rows), seats + breached, seats + freed])
        own_value = np.concatenate([-np.ones(rows), 1 / unit[breached], -1 / unit[freed]])
        breach_cost = np.full(len(breached), BREACH_COST * TOP_COST)
        own_cost = [np.zeros(rows), breach_cost, [self.aim.weights[goal] for goal in self._freed]]
        self._first = first = len(own_row)
        order = np.argsort(milp.entry_column, kind="stable")
        starts = np.searchsorted(milp.entry_column[order], np.arange(flows.width + 1))
        fixed, seat_unit_t = first + flows.first_haul, float(flows.problem.payload_t.max())
        columns = flowing.Columns(
            start=np.append(np.arange(first), first + starts).astype(np.int64),
            row=np.append(own_row, seats + row[order]).astype(np.int64),
            value=np.append(own_value, (milp.entry_value / unit[row])[order]),
            cost=np.concatenate([*own_cost, milp.cost]),
            high=np.append(np.full(first, np.inf), milp.column_high),
            load=np.append(np.zeros(fixed), flows.payload_t / seat_unit_t),
        )
        places = np.arange(len(self.fronts) + 1)
        keys = np.arange(flows.length)[:, None] * len(self.fronts) + places
        key = flows.shift * len(self.fronts) + self._place[flows.front]
        row_front = flows.problem.material_front[flows.materials]
        ends = np.append(self.fronts, len(self._place))
        return columns, annealing.Links(
            first_column=fixed + np.searchsorted(key, keys).astype(np.int64),
            column_fleet=np.append(np.zeros(fixed, np.int64), flows.problem.haul_fleet[flows.haul]),
            is_ore=np.append(np.zeros(fixed, bool), flows.problem.material_is_ore[flows.material]),
            can_load=flows.problem.can_load,
            first_row=seats + np.searchsorted(row_front, ends).astype(np.int64),
            row_need=np.append(np.zeros(seats), need_t / unit[: len(need_t)]),
            breaches=np.arange(rows, rows + len(breached), dtype=np.int64),
            fixed=int(fixed),
            seat_unit_t=seat_unit_t,
        )

    def _site(self) -> rosters.Site:
        flows, horizon, fronts = self.flows, self.flows.horizon, self.fronts
        order = horizon.order_left(flows.standing)
        is_open = flows.is_open.sum(axis=0) > 0
        order = self._place[order[is_open[order[:, 0]]]]

        def lists(owner: Ints, item: Ints) -> tuple[Ints, Ints]:
            at = np.argsort(owner, kind="stable")
            return np.searchsorted(owner[at], np.arange(len(fronts) + 1)).astype(np.int64), item[at]

        return rosters.Site(
            np.ascontiguousarray((flows.problem.may_work & is_open)[:, fronts]),
            self._place[flows.problem.pinned],
            self._place[flows.standing.stands],
            flows.capacity_t,
            horizon.pit[fronts],
            horizon.by_front(flows.need_t)[fronts],
            *lists(order[:, 0], order[:, 1]),
            *lists(order[:, 1], order[:, 0]),
        )
