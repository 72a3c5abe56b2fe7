"""The search of one window of a schedule: simulated annealing, for one goal after another.

The roster is annealed first, while an LP finds the best split trips of each trial. Earlier goals
begin with little weight and harden as it cools, so that it can cross from one valley to the next.
Among blocks, most rosters tie on the goal in hand, and a walk among them would scatter the
excavators. So there the later goals keep a weight in step with the temperature. A second annealing
then makes the trips whole.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from exact.arrays import Floats, Ints
from exact.model.horizon import COST, Shift
from heuristics.schedule.annealer import Aim, Annealer
from heuristics.schedule.rounding import WholeTrips
from heuristics.schedule.window import NOISE_T, RULES, SplitSchedule, Window
from hybrid.search.clock import STEP_SECONDS, Clock
from hybrid.search.schedule.incumbents import Incumbents

Found = TypeVar("Found")

# What the kernels do in a second, about. It sizes their calls, and is what `--iterations` counts.
WORK_PER_SECOND, TRIP_TRIALS_PER_SECOND = 5e8, 2e6
CALL_SECONDS = 0.03  # of the annealing kernel, between two looks at the clock
COOLING_SECONDS = 0.25  # of whole trips, at most
TRIP_TRIALS_PER_COLUMN = 2000  # of such a cooling, at most
FEWEST_TRIP_TRIALS_PER_COLUMN = 40
MOST_COOLINGS, MENDING_ROUNDS, MENDING_COOLINGS = 4, 2, 6


class Stages:
    """Each thread has a chain of its own. It remembers which goals have been worth their time."""

    def __init__(
        self, incumbents: Incumbents, threads: int, is_small: bool, rng: np.random.Generator
    ) -> None:
        self.incumbents, self.threads, self.is_small, self.rng = incumbents, threads, is_small, rng
        self.model, self.horizon, self.params = (
            incumbents.model,
            incumbents.horizon,
            incumbents.params,
        )
        self.last_goal = self.model.goals[-1]  # that rosters are annealed for
        self.spent_share = self.params.spent_share  # of an allowance, by split trips
        self.at_stake = RULES  # the goal that a window's stakes are about
        self._promise = np.ones(len(self.model.fine))  # by goal: how its annealing has paid

    def aim(self, window: Window, goal: int, free: Floats) -> Aim:
        """Among fronts, LPs are much quicker without the later goals. Moves cost them nothing."""
        model, incumbents = self.model, self.incumbents
        weights, shifts = (
            model.weights(goal),
            slice(window.standing.shift, window.standing.shift + window.length),
        )
        per_change = incumbents.per_change(weights)[shifts] if incumbents.earlier else np.zeros(0)
        is_later = np.arange(len(weights)) > goal
        is_later[model.moves] = False
        is_later[: model.moves] &= self.horizon.fronts_per_shift == 1
        weights, earlier = np.where(is_later, 0.0, weights), incumbents.earlier_visits[shifts]
        per_saved = self.params.stake_share * weights[self.at_stake] * window.future
        most = (
            self.params.most_saved_trips[self.at_stake == model.feed] * model.coarse[self.at_stake]
        )
        has_margins = self.horizon.fronts_per_shift > 1 and not self.is_small
        return Aim(
            weights, free, earlier, per_change, per_saved * window.saved.any(), has_margins, most
        )

    def annealed(
        self, window: Window, best: SplitSchedule, free: Floats, clock: Clock, spends: bool
    ) -> SplitSchedule:
        """Goal by goal. One that is met takes no time, and one that has stopped gaining less.

        With `spends`, a goal's `free` becomes the least found, and the window's part of its
        allowance.
        """
        goals, is_first = [g for g in self.model.goals[1:] if g <= self.last_goal], True
        params, part = self.params, self.spent_share * window.length / len(self.horizon)
        for goal in goals:
            amount, percent = self.model.ranking[goal - 1].allowance if spends else (0.0, 0.0)
            free[goal] += part * amount / 2
            aim, is_last = self.aim(window, goal, free.copy()), goal == goals[-1]
            if is_last and not is_first and goal > self.model.moves and not self.is_small:
                break  # what follows the moves is left to the trips
            if not _is_met(best, aim, goal) and (is_first or clock.left()):
                share = params.goal_shares[bool(amount or percent)] * self._promise[goal]
                share = 1.0 if goal >= self.model.moves else share
                before = best.values[:, goal].sum() if best.values[0, RULES] < np.inf else np.inf
                best = self._cooled(window, best, aim, goal, clock.part(share * clock.left()))
                is_first = is_first and _is_met(best, aim, goal)
                has_gained = best.values[:, goal].sum() < before - NOISE_T
                self._promise[goal] = 1.0 if has_gained else max(self._promise[goal] / 2, 0.25)
            if amount or percent:
                least = best.values[:, goal].sum()
                free[goal] = least * (1 + self.spent_share * percent) + part * amount
        return best

    def _cooled(
        self, window: Window, start: SplitSchedule, aim: Aim, goal: int, clock: Clock
    ) -> SplitSchedule:
        """One chain on each thread. Now and then one goes on from another's better roster."""
        params, choices = self.params, math.prod(window.shape) * len(self.horizon.pit)
        most_trials = params.trials_per_choice * choices
        work = int(WORK_PER_SECOND * min(CALL_SECONDS, clock.seconds / 8))
        rngs, everywhere = self.rng.spawn(self.threads), np.arange(window.length)
        if start.values[0, RULES] == np.inf:
            start = Annealer(window, aim, self.rng).run(start, aim.weights, 0.0, everywhere, 0, 0)
            clock.tick()
        current = [(aim.cost(window, start), start)] * self.threads

        def cool(number: int) -> tuple[float, SplitSchedule]:
            annealer, best = Annealer(window, aim, rngs[number]), current[number]
            while not clock.is_over and not _is_met(best[1], aim, goal):
                progress = max(clock.progress, annealer.trials / most_trials)
                if progress >= 1 and annealer.trials:
                    break
                adopts = rngs[number].random() < params.adoption_chance
                own = (min(current, key=lambda each: each[0]) if adopts else current[number])[1]
                weights, temperature = self._heat(own, aim, goal, progress)
                own = annealer.run(
                    *(own, weights, temperature, self._focus(own, aim, goal)),
                    *(max(work, 1), 1 + most_trials // 5),
                )
                annealer.trials += 1
                clock.tick(1 + int(annealer.work / WORK_PER_SECOND / STEP_SECONDS))
                current[number] = aim.cost(window, own), own
                best = min(best, current[number], key=lambda each: each[0])
            if _is_met(best[1], aim, goal):
                clock.stop()
            return best

        return min(on_each_thread(self.threads, cool), key=lambda each: each[0])[1]

    def _heat(
        self, now: SplitSchedule, aim: Aim, goal: int, progress: float
    ) -> tuple[Floats, float]:
        """The weights and the temperature. At first, earlier goals may give way for a while."""
        params, model, weights = self.params, self.model, aim.weights.copy()
        is_moves = goal == model.moves
        softness = max(1 - progress / params.hardened_by_share, 0.0)
        weights[:goal] *= params.soft_shares[is_moves] ** softness
        if is_moves:
            hot, cold = params.move_temperatures
            return weights, hot * (cold / hot) ** progress
        excess = (now.values[:, goal].sum() - aim.free[goal]) / len(now.values)
        share = params.cost_hot_share if model.ranking[goal - 1].name == COST else params.hot_share
        hot = max(share * excess * weights[goal], 1.0)
        temperature = hot * params.cold_share**progress
        if self.horizon.fronts_per_shift > 1 and goal < model.moves:
            later = slice(goal + 1, model.moves)
            per_load = params.later_per_load * temperature / model.fine[later]
            weights[later] = np.maximum(weights[later], per_load * (weights[later] > 0))
            weights[model.moves] = max(weights[model.moves], params.per_move * temperature)
        return weights, temperature

    def _focus(self, now: SplitSchedule, aim: Aim, goal: int) -> Ints:
        """The shifts to draw from: each twice, and a third of the draws where goals are missed."""
        shifts = np.arange(len(now.values))
        goals = [each for each in range(1, goal + 1) if each != self.model.moves]
        misses = now.values[:, goals] @ aim.weights[goals]
        extra = np.rint(len(shifts) * misses / (misses.sum() or 1.0)) * (goal != self.model.moves)
        return shifts.repeat(2 + extra.astype(np.int64))

    def rounded(
        self, window: Window, split: SplitSchedule, free: Floats, spent: Floats, clock: Clock
    ) -> list[Shift]:
        """The best of each thread's whole trips."""
        rngs, seconds = self.rng.spawn(self.threads), min(clock.left(), 8 * COOLING_SECONDS)

        def rounded(number: int) -> WholeTrips:
            return self.whole(WholeTrips(window, split, free, spent), clock, seconds, rngs[number])

        return min(on_each_thread(self.threads, rounded), key=lambda whole: whole.levels).shifts()

    def whole(
        self, whole: WholeTrips, clock: Clock, seconds: float, rng: np.random.Generator
    ) -> WholeTrips:
        """Each goal that is not met gets half of the trials that are left.

        If the split trips meet the first goal, it is kept as the rules are, and gets coolings of
        its own only if rounding has lost it.
        """
        model, left = self.model, seconds * TRIP_TRIALS_PER_SECOND
        first, *later = (goal for goal in model.goals[1:] if goal != model.moves)
        is_kept = later and not whole.split.values[:, : first + 1].any()
        for goal in later if is_kept else [first, *later]:
            left -= self._cool_trips(whole, goal, left / 2, clock, rng)
        for _ in range(MENDING_ROUNDS):
            if whole.values[RULES] < 1 and (whole.is_met(first) or not is_kept):
                break
            for goal in [first] * MENDING_COOLINGS + later:
                self._cool_trips(whole, goal, seconds * TRIP_TRIALS_PER_SECOND / 8, clock, rng)
        return whole

    def _cool_trips(
        self, whole: WholeTrips, goal: int, trials: float, clock: Clock, rng: np.random.Generator
    ) -> int:
        """About so many trials, in coolings short enough to heed the clock. Returns those made."""
        columns, made = max(len(whole.trips), 1), 0
        most = min(COOLING_SECONDS * TRIP_TRIALS_PER_SECOND, TRIP_TRIALS_PER_COLUMN * columns)
        coolings = min(max(math.ceil(trials / most), 1), MOST_COOLINGS)
        each = int(min(max(trials / coolings, FEWEST_TRIP_TRIALS_PER_COLUMN * columns), most))
        for _ in range(1 if self.is_small else coolings):
            if whole.is_met(goal) or (clock.is_over and whole.values[RULES] < np.inf):
                break
            whole.anneal(goal, each, rng)
            made += each
            clock.tick(1 + int(each / TRIP_TRIALS_PER_SECOND / STEP_SECONDS))
        return made


def on_each_thread(threads: int, work: Callable[[int], Found]) -> list[Found]:
    if threads == 1:
        return [work(0)]
    with ThreadPoolExecutor(threads - 1) as pool:
        others = [pool.submit(work, number) for number in range(1, threads)]
        return [work(0), *(other.result() for other in others)]


def _is_met(found: SplitSchedule, aim: Aim, goal: int) -> bool:
    """With all the goals before it."""
    return bool((found.values.sum(axis=0) <= aim.free + NOISE_T)[: goal + 1].all())
