"""Builds the LP of a window, and sets the annealing kernel to work on it.

Each shift has a row for each excavator, the problem's rows, and rows for its piles. A goal's row
has columns for missing it, so that every roster has a solution. So has a front that is to be dug
out, at the price of a rule. A quota has a row up to each of its two checkpoints.

A pile's stock is what it holds above its least, and the room in a pile or a dump is a stock too.
One that begins below zero gives nothing until that is made up, which no LP can say. So the LP is
told the first shift that may take from it: the last solution's, or now and then another on trial.

A pile's blend is bilinear: its content times the share that is drawn. The LP takes both from the
last solution, and has a variable for how far each strays from it. If only one does, the model is
exact, so both pay a small price, as in a trust region. Each call of the kernel begins from a new
linearisation, and solves the LP afresh, which also clears the rounding errors of its inverse.
"""

from typing import NamedTuple

import numpy as np

from exact.arrays import Floats, Ints
from exact.model.problem import IDLE
from exact.model.terms import EVERYWHERE
from heuristics.schedule.kernels import annealing, rosters, simplex
from heuristics.schedule.kernels.neighbourhoods import MOST_COVERS, NEIGHBOURHOODS, Scratch
from heuristics.schedule.kernels.simplex import NONE
from heuristics.schedule.window import NOISE_T, RULES, ScheduleModel, SplitSchedule, Window

FAR_BOUND = 1e7  # in place of none, in loads
WITHIN_FREE = 1e-4  # of a goal's weight, for what it may spend
# In trips' worth of the blends' goal: for drawing a load more or less than last time, for a load's
# worth of change in a pile's content, and for each load by which a window runs a pile down.
DRAW_PRICE, CONTENT_PRICE, DRAINING_PRICE = 0.1, 0.1, 0.5
FILLING_PRICE = 0.05  # of the goal in hand, for each load by which it fills a dump ahead of time
RETIMING_CHANCE = 0.25  # that a call tries another shift for opening a stock
BLEND_MARGIN, WASTE_MARGIN = 0.15, 1.5  # in trips: how far inside a target the LP aims
SOONER = 1e-3  # for each shift: where ore runs short, the plants are fed sooner rather than later
DAMPING = 0.5  # the part of the shares drawn that each linearisation keeps from the one before
MOST_EARNED = 2.0  # by foresight in one call, beyond which a trial that adds moves is not solved
MOST_OTHER_ENTRIES = 6  # of a haul: its excavator, material, cost, draw or tip, and two rooms
MOST_GROWTH = 64  # of the LP's spare rows and columns
# How often each neighbourhood is tried: with one front a shift, and with several.
FREQUENCIES = {
    "insert": (2, 4),
    "delete": (2, 3),
    "replace": (4, 5),
    "swap": (2, 3),
    "retime": (3, 4),
    "reverse": (1, 2),
    "rebuild": (0, 3),
    "cross": (1, 1),
    "interrupt": (4, 0),
    "exchange": (3, 1),
    "uncover": (3, 1),
}


class Aim(NamedTuple):
    """What is minimised: each goal's excess over what is `free` of it, and changes to a roster."""

    weights: Floats  # by goal
    free: Floats
    earlier: Ints  # the visits of an earlier schedule, perhaps for no shifts
    per_change: Floats  # by shift of those
    per_saved: float = 0.0  # the weight of the goal that is at stake in later shifts
    has_margins: bool = False  # whether the LP leaves room for rounding
    most_saved: float = 0.0  # by one trip, so that earlier goals never give way to it

    def prices(self, window: Window) -> Floats:
        """By haul: what a trip costs the shifts after the window."""
        if not self.per_saved:
            return window.foresight
        problem = window.horizon.problem
        saved = np.minimum(
            window.saved[problem.haul_front] * problem.haul_payload_t, self.most_saved
        )
        return window.foresight - self.per_saved * saved

    def cost(self, window: Window, found: SplitSchedule) -> float:
        totals = found.values.sum(axis=0)
        if totals[RULES] == np.inf:
            return np.inf
        cost = self.weights @ (np.maximum(totals - self.free, 0.0) + WITHIN_FREE * totals)
        cost += self.per_change @ changed_visits(self.earlier, found.visits)
        return float(cost + self.prices(window)[found.columns[:, 2]] @ found.trips)


def changed_visits(old: Ints, new: Ints) -> Floats:
    """By shift of the old roster. One front in the place of another counts as one."""
    is_same = old[..., None] == new[: len(old), :, None, :]
    dropped = (old != IDLE) & ~is_same.any(axis=3)
    added = (new[: len(old)] != IDLE) & ~is_same.any(axis=2)
    return (dropped.sum(axis=(1, 2)) + added.sum(axis=(1, 2))) / 2


class RowLayout:
    """One shift's rows: excavators, the problem's, the stocks, the piles' draws and contents."""

    def __init__(self, model: ScheduleModel) -> None:
        horizon, problem = model.horizon, model.horizon.problem
        piles, drawn = len(horizon.piles), np.flatnonzero(horizon.from_pile >= 0)
        self.is_drawn = np.zeros((piles, len(problem.feed_max_t)), bool)
        self.is_drawn[horizon.from_pile[drawn], problem.haul_destination[drawn]] = True
        self.is_drawn &= horizon.counts_at.any(axis=1)
        self.stocks = model.excavators + len(model.rows)
        self.draws = self.stocks + piles + len(model.limited)
        self.contents = self.draws + int(self.is_drawn.sum())
        self.size = self.contents + piles * len(model.blended_rows)


class FixedColumns(NamedTuple):
    """Columns that every roster has. Each costs an amount of one goal."""

    rows: Ints  # [column, 3]
    values: Floats
    goal: Ints
    amount: Floats


def _columns(
    goal: Ints | int, amount: Floats | float, *entries: tuple[Ints, Floats | float]
) -> FixedColumns:
    count = len(entries[0][0])
    rows, values = np.zeros((count, 3), np.int64), np.zeros((count, 3))
    for at, (row, value) in enumerate(entries):
        rows[:, at], values[:, at] = row, value
    return FixedColumns(rows, values, np.broadcast_to(goal, count), np.broadcast_to(amount, count))


def _joined(parts: list[FixedColumns]) -> FixedColumns:
    return FixedColumns._make(map(np.concatenate, zip(*parts, strict=True)))


class Annealer:
    """One chain of annealing on a window. Goals with no weight are left out of its LP."""

    def __init__(self, window: Window, aim: Aim, rng: np.random.Generator) -> None:
        self.window, self.model, self.aim, self.rng = window, window.model, aim, rng
        self.trials, self.work = 0, 0  # in all, and in the last run
        model, horizon, self._rows = window.model, window.horizon, RowLayout(window.model)
        shape, fronts = window.shape, len(horizon.pit)
        one, other = (rosters.new_roster(shape, fronts, window.room) for _ in range(2))
        self._rosters = one, other
        chain = np.zeros(MOST_COVERS + 1, np.int64)
        self._scratch = Scratch(np.zeros(shape[:2]), np.zeros(shape, np.int64), chain)
        counts = [FREQUENCIES[name][horizon.fronts_per_shift > 1] for name in NEIGHBOURHOODS]
        self._kinds = np.repeat(np.arange(len(counts)), counts)
        self._row_of = np.zeros(len(window.over_t), np.int64)
        self._scale = model.unit_t / model.row_scale[model.blended_rows]
        self._quality = horizon.quality * self._scale
        self._prices = aim.prices(window)
        self._hauls = window.hauls._replace(cost=window.hauls.cost + self._prices)
        self._share: Floats | None = None
        self._spare = 1
        self._stock_t = model.stock_t(window.standing)
        self._quota_row = np.full((window.length, len(horizon.quota_t)), NONE, np.int64)
        self._low, self._high, self._fixed = self._fixed_part()

    def run(
        self,
        start: SplitSchedule,
        weights: Floats,
        temperature: float,
        shifts: Ints,
        work: int,
        trials: int,
    ) -> SplitSchedule:
        """Anneal at one temperature, within that work and those trials. They fall on `shifts`."""
        window, aim, moves = self.window, self.aim, self.model.moves
        first_taking, is_on_trial = self._first_takings(start)
        piles, contents = self._linearised(start, first_taking)
        # A stock's deficit is made up in its first shift, or else that breaks a rule.
        owing = np.flatnonzero((self._stock_t < 0) & (first_taking < window.length))
        deficits = first_taking[owing] * self._rows.size + self._rows.stocks + owing
        unmet = _columns(RULES, self.model.unit_t, (deficits, -1.0))
        fixed, bounds = _joined([*self._fixed, *contents, unmet]), np.array([self._low, self._high])
        bounds[:, deficits] = self._stock_t[owing] / self.model.unit_t
        earned = self._prices[start.columns[:, 2]] @ start.trips
        most_earned = np.inf if aim.per_saved else MOST_EARNED * bool(window.foresight.any())
        least = earned - most_earned - NOISE_T
        costs = annealing.RosterCosts(
            weights[moves], aim.free[moves], aim.earlier, aim.per_change, float(least)
        )
        while self._spare <= MOST_GROWTH:
            lp, layout = self._new_lp(start, fixed, bounds, weights)
            wanted = rosters.Sequences(*(array.copy() for array in start.sequences))
            now, cost, made = annealing.anneal(
                *(window.pit, window.diggers, self._hauls, piles, layout, costs, lp),
                *(self._rosters, wanted, self._scratch, self._kinds, shifts, float(temperature)),
                *(work, int(self.rng.integers(2**31)), trials),
            )
            self.trials, self.work = self.trials + made, int(lp.counts[simplex.WORK])
            if cost < np.inf:
                found = self._read(self._rosters[now], lp, layout)
                is_lost = is_on_trial and aim.cost(window, found) >= aim.cost(window, start)
                return start if is_lost else found
            self._spare *= 4
        self._spare = 1
        return start

    def _first_takings(self, around: SplitSchedule) -> tuple[Ints, bool]:
        """By stock, the first shift that may take from it. And whether one of those is on trial."""
        window, first, is_on_trial = self.window, np.zeros(len(self._stock_t), np.int64), False
        for stock in np.flatnonzero(self._stock_t < 0):
            shift, _, hauls = around.columns[around.trips > NOISE_T].T
            sources = window.hauls.facts[hauls][:, [annealing.FROM_PILE, annealing.TAKES_ROOM]]
            first[stock] = max(shift[(sources == stock).any(axis=1)].min(initial=window.length), 1)
            if self.rng.random() < RETIMING_CHANCE:
                other = self.rng.integers(window.length) + 1
                most_t = (window.diggers.hours[:other] @ window.diggers.rate_tph).sum()
                if other != first[stock] and most_t >= -self._stock_t[stock]:
                    first[stock], is_on_trial = other, True
        return first, is_on_trial

    def _fixed_part(self) -> tuple[Floats, Floats, list[FixedColumns]]:
        """The bounds of all rows but the materials', and the columns that no linearisation moves.

        After the shifts come a row for each last stock, one for each allowance, and the quotas'.
        """
        window, model, rows, aim = self.window, self.model, self._rows, self.aim
        length, stocks = window.length, len(self._stock_t)
        own = slice(model.excavators, rows.stocks)
        bounds, end = np.zeros((2, length, rows.size)), length * rows.size
        is_minded = aim.weights[model.row_goal] > 0
        bounds[:, :, own] = np.where(
            is_minded, window.bounds / model.row_scale, [[[-np.inf]], [[np.inf]]]
        )
        bounds[1, :, own] -= self._margins() * aim.has_margins
        bounds[:, 0, rows.stocks : rows.draws] = np.maximum(self._stock_t, 0.0) / model.unit_t
        spends = np.flatnonzero((aim.free > 0) & (aim.weights > 0))
        spends = spends[spends != model.moves]
        allowance_row = np.zeros(len(aim.free), np.int64)
        allowance_row[spends] = end + stocks + np.arange(len(spends))
        columns = [_columns(spends, model.fine[spends], (allowance_row[spends], -1.0))]

        def misses(goal: Ints | int, amount: Floats | float, at: Ints, sign: float) -> FixedColumns:
            is_free = allowance_row[goal] > 0
            spent = allowance_row[np.broadcast_to(goal, at.shape)]
            entries = (at, sign), (spent, is_free * amount / model.fine[goal])
            return _columns(goal, amount * np.where(is_free, WITHIN_FREE, 1.0), *entries)

        for side, sign in enumerate((1.0, -1.0)):
            limit = sign * bounds[side, :, own]  # an idle shift misses a rule only above zero
            shift, at = np.nonzero(limit > np.where(model.row_goal == RULES, 0.0, -np.inf))
            goal, amount = model.row_goal[at], model.row_costs[side, at] * model.row_scale[at]
            amount = amount * (1 + SOONER * (length - 1 - shift) * (goal == model.feed))
            columns.append(misses(goal, amount, shift * rows.size + own.start + at, sign))
        stock = (
            np.arange(length)[:, None] * rows.size + np.arange(rows.stocks, rows.draws)
        ).ravel()
        last_stock = end + np.arange(stocks)
        columns.append(
            _columns(RULES, 0.0, (stock, 1.0), (np.r_[stock[stocks:], last_stock], -1.0))
        )
        blends = [each for each in model.row_goal[model.blended_rows].tolist() if aim.weights[each]]
        paid = min(blends, default=int(np.flatnonzero(aim.weights)[-1]))
        amount = model.fine[paid] * (1.0 if blends else 0.01)
        draws = self._draw_rows()
        columns += [_columns(paid, DRAW_PRICE * amount, (draws, sign)) for sign in (1.0, -1.0)]
        piles, rooms = np.split(last_stock, [len(window.pile_t)])
        columns.append(_columns(paid, DRAINING_PRICE * amount, (piles, -1.0)))
        in_hand = int(np.argmin(np.abs(aim.weights * model.fine - 1)))
        columns.append(_columns(in_hand, FILLING_PRICE * model.fine[in_hand], (rooms, -1.0)))
        low = np.r_[bounds[0].ravel(), np.full(stocks + len(spends), -np.inf)]
        kept = self._kept_t() / model.unit_t
        high = np.r_[bounds[1].ravel(), -kept, aim.free[spends] / model.fine[spends]]
        if len(window.quotas) and aim.weights[model.quota]:
            # What the first checkpoint has to spare, or pays for, counts for the second too.
            quota_rows = len(low) + np.arange(window.owed_t.size).reshape(-1, 2)
            passed = (np.arange(length)[:, None, None] >= window.checkpoints).sum(axis=2)
            own_rows = np.where(passed < 2, quota_rows[:, 0] + passed, NONE)
            self._quota_row[:, window.quotas] = own_rows
            columns.append(misses(model.quota, model.unit_t, quota_rows.ravel(), 1.0))
            columns.append(_columns(RULES, 0.0, (quota_rows[:, 0], -1.0), (quota_rows[:, 1], 1.0)))
            low = np.append(low, np.diff(window.owed_t, prepend=0.0) / model.unit_t)
            high = np.append(high, np.full(quota_rows.size, np.inf))
        return np.maximum(low, -FAR_BOUND), np.minimum(high, FAR_BOUND), columns

    def _kept_t(self) -> Floats:
        """By stock, what to leave for later: a pile's level, and those shifts' share of a dump."""
        window, model, horizon = self.window, self.model, self.window.horizon
        level_t = np.maximum(self._stock_t, model.stock_t(horizon.opening)) * window.future
        work_t = horizon.hours[window.standing.shift :] @ horizon.rate_tph
        later = work_t[window.length :].sum() / max(work_t.sum(), NOISE_T)
        is_dump = ~np.isin(model.limited, horizon.piles[:, 0])
        piles = len(window.pile_t)
        return np.maximum(np.r_[level_t[:piles], self._stock_t[piles:] * is_dump * later], 0.0)

    def _margins(self) -> Floats:
        """By row, in trips. Only a goal's one-sided rows have any, and not a plant's feed."""
        model, problem = self.model, self.window.horizon.problem
        first = len(problem.rows.goal) - len(problem.terms)
        terms = [problem.terms[row - first] if row >= first else None for row in model.rows]
        is_edge = np.array([bool(t and np.ndim(t.per_tonne) and not t.under) for t in terms])
        is_edge &= (model.row_goal != RULES) & (model.row_goal < model.moves)
        is_local = problem.rows.destination[model.rows] != EVERYWHERE
        return is_edge * np.where(is_local, BLEND_MARGIN, WASTE_MARGIN)

    def _draw_rows(self) -> Ints:
        rows = self._rows
        return (
            np.arange(self.window.length)[:, None] * rows.size
            + np.arange(rows.draws, rows.contents)
        ).ravel()

    def _linearised(
        self, around: SplitSchedule, first_taking: Ints
    ) -> tuple[annealing.Piles, list[FixedColumns]]:
        """What is in a pile beyond the expected blend reaches the plants by the shares drawn."""
        model, horizon, rows, length = (
            self.model,
            self.window.horizon,
            self._rows,
            self.window.length,
        )
        old = around.drawn_share if self._share is None else self._share
        self._share = share = DAMPING * old + (1 - DAMPING) * around.drawn_share
        reaching, stays = share @ horizon.counts_at, np.maximum(1 - share.sum(axis=2), 0.0)
        blended = model.blended_rows
        shift, pile, at = np.indices((length - 1, len(horizon.piles), len(blended))).reshape(3, -1)
        shift, goal = shift + 1, model.row_goal[blended[at]]
        own, has_next = (
            shift * rows.size + rows.contents + pile * len(blended) + at,
            shift + 1 < length,
        )
        amount = CONTENT_PRICE * (model.row_costs.max(axis=0) * model.row_scale)[blended[at]]
        columns = [
            _columns(
                *(goal, amount, (own, -sign)),
                (
                    shift * rows.size + model.excavators + blended[at],
                    sign * reaching[shift, pile, at],
                ),
                (own + rows.size * has_next, sign * stays[shift, pile] * has_next),
            )
            for sign in (1.0, -1.0)
        ]
        draw_row = np.full(rows.is_drawn.shape, NONE, np.int64)
        draw_row[rows.is_drawn] = np.arange(rows.draws, rows.contents)
        piles = annealing.Piles(
            model.excavators + blended,
            horizon.problem.rows.destination[horizon.blended_rows],
            *(self._quality, around.blend * self._scale, draw_row, first_taking),
            *(rows.stocks, rows.contents),
        )
        return piles, columns

    def _new_lp(
        self, start: SplitSchedule, fixed: FixedColumns, bounds: Floats, weights: Floats
    ) -> tuple[simplex.Simplex, annealing.LpLayout]:
        """With room for the start's materials and hauls, and for some more."""
        window, model, (tasks, lengths) = self.window, self.model, start.sequences
        fronts = np.r_[
            tasks[:, rosters.FRONT][np.arange(window.room) < lengths[:, None]],
            window.diggers.stands,
        ]
        fronts = np.unique(fronts[fronts != IDLE])
        pool = model.materials[fronts].sum() + self._spare * (8 + 4 * model.materials.max())
        pool, per_front = min(int(pool), len(window.over_t)), np.diff(window.hauls.first).max()
        room = 1.3 * max(len(start.trips), window.length * model.excavators)
        room += self._spare * (30 + 2 * window.length * per_front)
        rows = len(self._low) + pool
        shortfalls = _columns(RULES, model.unit_t, (np.arange(len(self._low), rows), 1.0))
        totals = _columns(RULES, 0.0, (np.arange(rows), -1.0))
        known = _joined([totals, fixed, shortfalls])
        entries = np.diff(window.hauls.start + window.hauls.quota_start).max()
        first, width = len(known.goal), entries + len(model.blended_rows) + MOST_OTHER_ENTRIES
        count = first + int(room)
        columns = simplex.Columns(
            size=np.zeros(count, np.int64),
            row=np.zeros((count, width), np.int64),
            value=np.zeros((count, width)),
            cost=np.zeros(count),
        )
        columns.size[:first] = 3 - np.argmax(known.values[:, ::-1] != 0, axis=1)
        columns.row[:first, :3], columns.value[:first, :3] = known.rows, known.values
        columns.cost[:first] = weights[known.goal] * known.amount
        low = np.r_[bounds[0], np.zeros(first - len(self._low))]
        high = np.r_[bounds[1], np.zeros(pool), np.full(first - rows, FAR_BOUND)]
        draws = self._draw_rows()
        low[draws] = high[draws] = start.drawn_t[:, self._rows.is_drawn].ravel() / model.unit_t
        minds_cost = model.cost_row != NONE and weights[model.row_goal[model.cost_row]] > 0
        cost_row = model.excavators + model.cost_row if minds_cost else NONE
        layout = annealing.LpLayout(
            *(self._rows.size, len(self._low), first, cost_row, self._quota_row),
            np.zeros((count, 3), np.int64),
            *(np.full((2, pool), NONE, np.int64), self._row_of),
        )
        return simplex.new_simplex(columns, low, high, rows), layout

    def _read(
        self, roster: rosters.Roster, lp: simplex.Simplex, layout: annealing.LpLayout
    ) -> SplitSchedule:
        first, values = layout.first_column, simplex.values(lp)
        live = first + np.flatnonzero(lp.variables[simplex.HIGH, first:] > 0)
        fronts = np.unique(roster.visits[roster.visits != IDLE])
        found = self.window.evaluated(
            rosters.Sequences(*(array.copy() for array in roster.sequences)),
            roster.visits.copy(),
            fronts[roster.marks[fronts, rosters.MUST_FINISH] > 0],
            layout.column[live],
            np.maximum(values[live], 0.0),
        )
        standing_t = values[first - layout.material_of.shape[1] : first].sum() * self.model.unit_t
        found.values[0, RULES] += standing_t if standing_t > NOISE_T else 0.0
        found.values[0, self.model.moves] = roster.moves[0]
        return found
