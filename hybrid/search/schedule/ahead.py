"""Looks ahead: a good roster for a window of shifts, with split trips."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np

from exact.arrays import Bools, Floats
from exact.milp.flows import Flows
from exact.model.horizon import Shift, Standing
from exact.model.problem import IDLE
from heuristics.schedule.aims import Aim
from heuristics.schedule.annealer import Annealer
from hybrid.search.clock import Clock
from hybrid.search.schedule.book import Book, roster_of
from hybrid.search.schedule.solver import Solver

# The LP keeps a dense inverse, so its rows are what limits a window.
MOST_SHIFT_ROWS, MOST_MATERIALS, MOST_COLUMNS = 560, 160, 40_000
MOST_ROWS_OF_TWO = 1500  # with more in two shifts, there is no looking ahead

# A temperature is this share of what a goal costs in an average shift.
HOTTEST, COLDEST = (0.03, 0.1, 0.3), 0.005
NEXT_GOAL_SHARE = 0.35  # of the time of the goal before it
LEAST_GAIN = 1e-3  # a goal that gains less of its cost gets less time in the next round
LEAST_PROMISE = 0.1
TRIALS_PER_CHOICE, FEWEST_TRIALS = 8, 500  # of one cooling: for each seat and front, and in all
MOST_FRUITLESS = 6  # coolings
LATEST_START = 0.9  # of a goal's time: too late for another cooling
MENDING_TRIALS = 0.3  # of a cooling's
PILE_ROUNDS = 3  # of taking the piles' blends from the last solution
SOLVER_SHARE, TURN_SECONDS = 0.2, 2.0


@dataclass
class Ahead:
    book: Book
    solver: Solver | None
    anneals: bool
    threads: int
    rng: np.random.Generator
    promise: dict[str, float] = field(default_factory=dict)  # by goal

    @property
    def most_shifts(self) -> int:
        """In one window. 0 if the mine is too large."""
        problem = self.book.horizon.problem
        rows = len(problem.capacity_t) + len(problem.payload_t) + len(problem.terms) - 1
        rows += int(np.isfinite(problem.feed_max_t).sum()) + len(self.book.horizon.piles)
        return max(MOST_SHIFT_ROWS // rows, 2) if 2 * rows <= MOST_ROWS_OF_TWO else 0

    def plan(
        self,
        standing: Standing,
        guides: Sequence[Sequence[Shift]],
        free: Mapping[str, float],
        clock: Clock,
    ) -> list[Shift]:
        """Improve on the best of some guides, a goal at a time."""
        best = min((self._settled(standing, g, free) for g in guides), key=lambda a: a.cost)
        solving = clock.left() * (SOLVER_SHARE if self.anneals else 1) * bool(self.solver)
        goals = list(self.book.weights)
        for goal in goals if self.anneals else ():
            shares = self._shares(best.parts(), goals[goals.index(goal) :])
            if goal in shares and (seconds := clock.left() - solving) > 0:
                best = self._annealed(best, goal, clock.part(seconds * shares[goal]))
        return self._refined(best, clock.part(solving)).shifts()

    def mend(
        self, standing: Standing, guide: Sequence[Shift], free: Mapping[str, float], clock: Clock
    ) -> list[Shift]:
        """The guide from where the mine now stands, and only such changes as improve it."""
        annealer = self._annealer(standing, guide, free)
        while self.anneals and clock.left() and not _is_searched_out(annealer, MENDING_TRIALS):
            annealer.step(0.0)
            clock.tick()
        return annealer.shifts()

    def _shares(self, parts: Floats, goals: Sequence[str]) -> dict[str, float]:
        """Of the time, for those of some goals that are not met."""
        costs = dict(zip(self.book.weights, parts, strict=True))
        unmet = [goal for goal in goals if costs[goal] > self._negligible(goal)]
        claims = {g: NEXT_GOAL_SHARE**at * self.promise.get(g, 1.0) for at, g in enumerate(unmet)}
        return {goal: claim / sum(claims.values()) for goal, claim in claims.items()}

    def _negligible(self, goal: str) -> float:
        step = next(each.step for each in self.book.ledger.ranking if each.name == goal)
        return self.book.weights[goal] * step / 10

    def _annealed(self, best: Annealer, goal: str, clock: Clock) -> Annealer:
        """Heat and cool, again and again. A goal that gains nothing has less time in future."""
        at, fruitless = list(self.book.weights).index(goal), 0
        self.promise[goal] = max(self.promise.get(goal, 1.0) / 2, LEAST_PROMISE)
        while fruitless < MOST_FRUITLESS and best.parts()[at] > self._negligible(goal):
            if clock.progress > LATEST_START:
                break
            cooled, fruitless = self._cooled(best, goal, clock.part(np.inf)), fruitless + 1
            if cooled.cost < best.cost - LEAST_GAIN * best.parts()[at]:
                self.promise[goal], fruitless = 1.0, 0
            best = cooled if cooled.cost < best.cost else best
        return best

    def _cooled(self, best: Annealer, goal: str, clock: Clock) -> Annealer:
        """The best of one run on each thread. Without the later goals, LPs are much quicker."""
        standing, guide, free = best.flows.standing, best.shifts(), best.aim.free
        at, enough = list(self.book.weights).index(goal), self._negligible(goal)

        def cool(annealer: Annealer) -> list[Shift]:
            hottest = annealer.rng.choice(HOTTEST)
            while clock.left() and not _is_searched_out(annealer, 1.0):
                if (cost := annealer.parts()[at]) <= enough and annealer.is_at_best:
                    clock.stop()
                progress = max(clock.progress, annealer.trials / _most_trials(annealer))
                annealer.step(cost / len(guide) * hottest * (COLDEST / hottest) ** progress)
                clock.tick()
            annealer.take_best()
            return annealer.shifts()

        annealers = [self._annealer(standing, guide, free, goal) for _ in range(self.threads)]
        with ThreadPoolExecutor(self.threads) as pool:
            cooled = [self._settled(standing, own, free) for own in list(pool.map(cool, annealers))]
        return min(cooled, key=lambda annealer: annealer.cost)

    def _refined(self, best: Annealer, clock: Clock) -> Annealer:
        fruitless, goals = 0, list(self.book.weights)
        while self.solver and self.solver.can_work(clock) and fruitless < 2 * best.flows.length:
            if not (shares := self._shares(best.parts(), goals)):
                break
            goal = list(shares)[self.rng.choice(len(shares), p=list(shares.values()))]
            standing, guide = best.flows.standing, best.shifts()
            flows = Flows(self.book.horizon, standing, best.flows.is_open, guide, goals)
            roster = self.solver.refine(flows, goal, self.book.weights, clock.part(TURN_SECONDS))
            fruitless += 1
            if roster is not None and (roster != roster_of(guide)).any():
                other = Annealer(flows, best.aim, self.rng)
                other.take(roster)
                if (other := self._resettled(other)).cost < best.cost:
                    best, fruitless = other, 0
        return best

    def _settled(
        self, standing: Standing, guide: Sequence[Shift], free: Mapping[str, float]
    ) -> Annealer:
        return self._resettled(self._annealer(standing, guide, free))

    def _resettled(self, annealer: Annealer) -> Annealer:
        """With the blends that its own trips give the piles."""
        for _ in range(PILE_ROUNDS if len(self.book.horizon.piles) else 0):
            before = annealer.cost
            annealer = self._annealer(annealer.flows.standing, annealer.shifts(), annealer.aim.free)
            if abs(annealer.cost - before) <= LEAST_GAIN * annealer.parts()[1:].sum():
                break
        return annealer

    def _annealer(
        self, standing: Standing, guide: Sequence[Shift], free: Mapping[str, float], last: str = ""
    ) -> Annealer:
        """On the goals up to `last`, or on all."""
        book, crew, goals = self.book, len(standing.stands), list(self.book.weights)
        goals = goals[: goals.index(last) + 1] if last else goals
        flows = Flows(book.horizon, standing, self._shortlist(standing, guide), guide, goals)
        home = book.home[standing.shift :]
        aim = Aim(book.weights, free, roster_of(home).reshape(len(home), crew), book.per_change)
        annealer = Annealer(flows, aim, self.rng.spawn(1)[0])
        annealer.take(roster_of(guide))
        return annealer

    def _shortlist(self, standing: Standing, guide: Sequence[Shift]) -> Bools:
        """[shift, front]: the guide's fronts, and as many others as fit, with all above them."""
        horizon, problem = self.book.horizon, self.book.horizon.problem
        is_open = horizon.reach(standing, len(guide))
        is_kept = np.zeros(len(horizon.pit) + 1, bool)  # the last is IDLE's
        is_kept[roster_of([*guide, *self.book.home])] = is_kept[problem.pinned] = True
        is_kept[problem.material_front[horizon.piles[:, 1]]] = True
        is_kept = is_kept[:IDLE]
        is_open &= horizon.is_standing(standing) | is_kept
        hauls = np.bincount(problem.haul_front, minlength=len(is_kept)) * is_open.sum(axis=0)
        materials = horizon.by_front(problem.material_front >= 0)
        # Fronts that open sooner come first, so that few others are needed to uncover them.
        luck = self.rng.random(len(is_kept)) + is_open.mean(axis=0) + 2 * is_kept
        ranked = np.argsort(-luck, kind="stable")
        ranked = ranked[is_open.sum(axis=0)[ranked] > 0]
        fits = materials[ranked].cumsum() <= MOST_MATERIALS
        is_kept[ranked[fits & (hauls[ranked].cumsum() <= MOST_COLUMNS)]] = True
        is_kept &= is_open.any(axis=0)
        below, above = horizon.order_left(standing).T
        while not is_kept[above[is_kept[below]]].all():
            is_kept[above[is_kept[below]]] = True
        return is_open & is_kept


def _most_trials(annealer: Annealer) -> int:
    return max(TRIALS_PER_CHOICE * annealer.search.best.size * len(annealer.fronts), FEWEST_TRIALS)


def _is_searched_out(annealer: Annealer, share: float) -> bool:
    return annealer.trials >= share * _most_trials(annealer) or not annealer.flows.haul.size
