"""Shares a schedule's budget among its methods, in rounds that grow longer."""

from collections.abc import Callable, Sequence

import numpy as np

from exact.model.horizon import MOVES, Shift, Standing
from hybrid.plan.options import ScheduleOptions
from hybrid.search.clock import Clock
from hybrid.search.schedule.ahead import Ahead
from hybrid.search.schedule.book import Book
from hybrid.search.schedule.single import MOST_SECONDS, Single
from hybrid.search.schedule.solver import Solver

# Seconds for each shift, or a share of the time left if that is less.
GLANCE_SECONDS, GLANCE_SHARE = 0.05, 0.1
ONE_BY_ONE_SHARE = 0.25
FIRST_ROUND_SECONDS, GROWTH = 0.4, 2.5
PROVING_SECONDS, PROVING_SHARE = 0.5, 0.1
MOST_FRUITLESS = 3  # rounds

# Of a round:
POLISHING_SHARE, PLANNING_SHARE, MENDING_SHARE = 0.2, 0.6, 0.15
KEPT_LOADS = 0.5, 2.0  # of each ore, at least and at most, that a look ahead may leave to rounding
SPENT_SHARE = 0.9  # of an allowance, with split trips; whole ones will need the rest

TOO_LARGE = (
    "the mine has too many targets to look ahead in, so each shift was planned by itself; "
    "fewer targets would help"
)


class Rounds:
    def __init__(self, book: Book, options: ScheduleOptions, threads: int) -> None:
        self.book, self.horizon = book, book.horizon
        self.rng = rng = np.random.default_rng([options.seed, len(book.fixed)])
        self.solver = Solver(options.solver, rng) if options.may_use_solver else None
        self.ahead = Ahead(book, self.solver, options.method != "exact", threads, rng)
        method = "heuristic" if options.method == "heuristic" else "hybrid"
        of_one = options.one_shift(method=method, prover="lattice", stage_limit=None)
        self.single = Single(self.horizon, options.ranking, of_one, threads, rng)
        self._count = len(self.horizon) - len(book.fixed)
        self._dream: list[Shift] = []  # the last look ahead from the first shift, with split trips
        self._kept_t = 0.0

    @property
    def warnings(self) -> list[str]:
        return [
            *(self.solver.warnings if self.solver else ()),
            *[TOO_LARGE] * (not self.ahead.most_shifts),
        ]

    def salvage(self, earlier: Sequence[Shift]) -> None:
        """A first schedule, with no search: each earlier shift that is valid, or a greedy one."""
        horizon = self.horizon

        def plan(standing: Standing, _: Clock) -> Shift:
            own = earlier[standing.shift : standing.shift + 1]
            return (
                own[0] if own and horizon.judge(standing, own[0]) else self.single.greedy(standing)
            )

        self._shift_by_shift(plan, Clock(np.inf).part(0.0))

    def run(self, clock: Clock, earlier: Sequence[Shift] = ()) -> None:
        """`earlier` is a schedule to begin from, which may break rules."""
        if self._count:
            self._begin(clock, earlier)
            self._improve(clock)

    def _begin(self, clock: Clock, earlier: Sequence[Shift]) -> None:
        if earlier:
            kept = self._valid_part(earlier)
            guide = [*earlier, *self.book.best[len(earlier) :]]
            self._roll(kept, [guide], self._part(clock, FIRST_ROUND_SECONDS, 0.3), False)
        self._one_by_one(self._part(clock, GLANCE_SECONDS, GLANCE_SHARE))

    def _improve(self, clock: Clock) -> None:
        book, seconds, fruitless, number = self.book, FIRST_ROUND_SECONDS * self._count, 0, 0
        has_allowance = any(any(goal.allowance) for goal in book.ledger.ranking)
        while clock.left() and fruitless < MOST_FRUITLESS and not book.ledger.is_finished:
            before, number = book.entry, number + 1
            is_last = clock.left() < 1.7 * seconds and number > 1
            turn = clock.part(clock.left() if is_last else min(seconds, clock.left() / 2))
            if self._has_lost_to_rounding():
                self._kept_t = self.rng.uniform(*KEPT_LOADS) * self.horizon.least_t
            for spends in (False, True)[: 1 + has_allowance]:
                share = (1 - POLISHING_SHARE) / (2 if has_allowance and not spends else 1)
                guides = [book.best, *([book.home] if number == 1 and book.home else [])]
                self._roll(book.fixed, guides, turn.part(turn.left() * share), spends)
            self._polish(turn)
            if self.solver and not book.fixed and number in (1, MOST_FRUITLESS):
                self.solver.prove(book, self._part(clock, PROVING_SECONDS * number, PROVING_SHARE))
            if number == 1 and not book.ledger.is_finished:
                self._one_by_one(self._part(clock, MOST_SECONDS, ONE_BY_ONE_SHARE))
            fruitless, seconds = fruitless + 1 if book.entry is before else 0, seconds * GROWTH

    def _has_lost_to_rounding(self) -> bool:
        """Whether the best schedule misses a goal that the last look ahead met with split trips."""
        horizon, book = self.horizon, self.book
        course = horizon.course(self._standing_after(book.fixed), self._dream)
        values = [horizon.values(*pair) for pair in zip(course, self._dream, strict=False)]
        return bool(values) and any(
            level > 0 and goal.level(sum(own[goal.name] for own in values)) == 0
            for goal, level in zip(book.ledger.ranking, book.entry.levels, strict=True)
        )

    def _keeping_back(self, standing: Standing, shifts: int) -> Standing:
        """With less of each ore, so that this many last shifts have some to round up with.

        Ore over another front is left as it is, since it has to be dug out.
        """
        horizon, problem = self.horizon, self.horizon.problem
        is_above = np.isin(problem.material_front, horizon.order_left(standing)[:, 1])
        kept_t = self._kept_t * shifts / len(horizon) * (problem.material_is_ore & ~is_above)
        kept_t[horizon.piles[:, 1]] = 0.0
        return standing._replace(left_t=np.maximum(standing.left_t - kept_t, 0.0))

    def _part(self, clock: Clock, each_shift: float, share: float) -> Clock:
        return clock.part(min(each_shift * self._count, share * clock.left()))

    def _standing_after(self, shifts: Sequence[Shift]) -> Standing:
        return list(self.horizon.course(self.horizon.opening, shifts))[-1]

    def _valid_part(self, shifts: Sequence[Shift]) -> list[Shift]:
        horizon, kept = self.horizon, []
        for standing, shift in zip(horizon.course(horizon.opening, shifts), shifts, strict=False):
            if not horizon.judge(standing, shift):
                break
            kept.append(shift)
        return kept

    def _one_by_one(self, clock: Clock) -> None:
        self._shift_by_shift(self.single.alone, clock)

    def _shift_by_shift(self, plan: Callable[[Standing, Clock], Shift], clock: Clock) -> None:
        """Gives up once its sums are worse than those of the best schedule, as they only grow."""
        horizon, book, shifts = self.horizon, self.book, list(self.book.fixed)
        standing, totals = self._standing_after(shifts), book.values(shifts) or {}
        while (left := len(horizon) - len(shifts)) and not clock.is_over:
            shift = plan(standing, clock.part(clock.left() / left))
            if (values := horizon.judge(standing, shift)) is None:
                shift, values = horizon.idle, horizon.judge(standing, horizon.idle) or {}
            totals = {goal: total + values[goal] for goal, total in totals.items()}
            levels = tuple(goal.level(totals[goal.name]) for goal in book.ledger.ranking)
            if levels > book.entry.levels:
                return
            shifts.append(shift)
            standing = horizon.after(standing, shift)
        book.offer(shifts)

    def _roll(
        self, done: Sequence[Shift], guides: Sequence[Sequence[Shift]], clock: Clock, spends: bool
    ) -> None:
        """Look ahead, make the window's first shifts whole, and move it on."""
        horizon, most, shifts = self.horizon, self.ahead.most_shifts, list(done)
        guides = [[*guide, *self.book.best[len(guide) :]] for guide in guides]
        is_first = len(done) == len(self.book.fixed)
        window = self._dream if is_first else []
        while most and (left := len(horizon) - len(shifts)) and not clock.is_over:
            first, standing = len(shifts), self._standing_after(shifts)
            length, stride = min(most, left), left if left <= most else most // 2
            turn = clock.part(clock.left() * (1 if stride == left else stride / (left - stride)))
            starts = [guide[first : first + length] for guide in guides]
            starts += [[*window, *starts[0][len(window) :]]] if window else []
            free = self._free(shifts, length) if spends else {}
            planning = turn.part(turn.left() * PLANNING_SHARE)
            window = self.ahead.plan(self._keeping_back(standing, left), starts, free, planning)
            if is_first and first == len(done) and not spends:
                self._dream = window
            for at in range(stride):
                if clock.is_over:
                    return
                own = turn.part(turn.left() / (stride - at))
                if at:
                    free = self._free(shifts, len(window)) if spends else {}
                    mending = own.part(own.left() * MENDING_SHARE)
                    window = self.ahead.mend(
                        self._keeping_back(standing, left - at), window, free, mending
                    )
                sparing = self._keeping_back(standing, left - at - 1)
                shifts.append(self.single.made_whole(sparing, window, free, own))
                standing, window = horizon.after(standing, shifts[-1]), window[1:]
        self.book.offer(shifts)

    def _free(self, done: Sequence[Shift], length: int) -> dict[str, float]:
        """What the next shifts may spend of each goal that has an allowance."""
        ledger, spent, free = self.book.ledger, self.book.values(done) or {}, {}
        for stage, goal in enumerate(ledger.ranking):
            if any(goal.allowance):
                best, name = ledger.incumbent(stage).values[stage], goal.name
                extra = (self.book.ceilings[name] - best) * (1 if name == MOVES else SPENT_SHARE)
                free[name] = max(best + extra - spent.get(name, 0.0), 0.0)
        return {
            name: left * length / (len(self.horizon) - len(done)) for name, left in free.items()
        }

    def _polish(self, clock: Clock) -> None:
        """Search each shift of the best schedule again, with all the others as they are."""
        horizon, book = self.horizon, self.book
        order = self.rng.permutation(np.arange(len(book.fixed), len(horizon))).tolist()
        for done, at in enumerate(order):
            if not clock.left() or book.ledger.is_finished:
                return
            shifts, own = book.best, clock.part(clock.left() / (len(order) - done))
            standing = self._standing_after(shifts[:at])
            shifts[at] = self.single.polished(
                standing, shifts[at:], book.totals, book.ceilings, own
            )
            book.offer(shifts)
