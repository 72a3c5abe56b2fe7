"""The search of a schedule: a rolling horizon, in passes, with simulated annealing in each window.

A window is the next few shifts. Its roster is annealed for one goal at a time, on every thread,
while an LP finds the best split trips of each. The trips are then made whole by a second annealing,
the first shifts are kept, and the window moves on from the mine as they leave it. So time and
memory grow in step with the shifts.

A quick pass gives a first schedule. Each later one begins from the best, and plans afresh from
shortly before a shift that misses the first open goal. At the end, the trips are polished.

On a small mine a load is much, so the best roster for split trips need not be the best. There the
search also rounds many random rosters near the best one.
"""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from exact.arrays import Floats, Ints
from exact.model.horizon import Shift, Standing
from exact.model.problem import IDLE
from exact.tolerances import RULE_SLACK
from heuristics.schedule.annealer import Aim, Annealer, RowLayout
from heuristics.schedule.rounding import WholeTrips, as_shifts
from heuristics.schedule.window import NOISE_T, RULES, SplitSchedule, Window
from heuristics.shift.greedy import feed_greedily, fill_with_waste
from hybrid.search.clock import STEP_SECONDS, Clock
from hybrid.search.schedule.incumbents import Incumbents

Found = TypeVar("Found")

# What the kernels do in a second, about. It sizes their calls, and is what `--iterations` counts.
WORK_PER_SECOND, TRIP_TRIALS_PER_SECOND = 5e8, 2e6
CALL_SECONDS = 0.03  # of the annealing kernel, between two looks at the clock
COOLING_SECONDS = 0.25  # of whole trips, at most
TRIP_TRIALS_PER_COLUMN = 2000  # of such a cooling, at most
FEWEST_TRIP_TRIALS_PER_COLUMN = 40
MOST_COOLINGS, MENDING_ROUNDS = 4, 2


class RollingHorizon:
    """Offers its schedules to `incumbents`."""

    def __init__(self, incumbents: Incumbents, threads: int, rng: np.random.Generator) -> None:
        self.incumbents, self.rng = incumbents, rng
        self.model, self.horizon = incumbents.model, incumbents.horizon
        self.params, problem = incumbents.params, self.horizon.problem
        has_blocks = self.horizon.fronts_per_shift > 1
        size_t = np.median(self.horizon.by_front(problem.material_tonnes))
        blocks = np.minimum(problem.capacity_t / max(size_t, 1.0), self.horizon.fronts_per_shift)
        self.shift_rows = RowLayout(self.model).size + int(blocks.sum() * has_blocks)
        fits = self.params.window_rows[has_blocks] // self.shift_rows
        least = 3 if 3 * self.shift_rows < self.params.most_shift_rows / 2 else 1
        self.length = min(max(fits, least), self.params.window_shifts[has_blocks])
        self.is_small = len(problem.haul_fleet) * len(self.horizon) <= self.params.small_size
        self.is_too_large = self.shift_rows > self.params.most_shift_rows
        self.threads = 1 if self.is_small else threads  # whose time goes to the interpreter
        self._last_goal = self.model.goals[-1]  # that rosters are annealed for
        self._spent_share = self.params.spent_share
        self._promise = np.ones(len(self.model.fine))  # by goal: how its annealing has paid

    def begin(self, clock: Clock, guide: Sequence[Shift]) -> None:
        """A first schedule, which keeps the guide's shifts for as long as they are valid."""
        incumbents, params = self.incumbents, self.params
        guide = [*incumbents.fixed, *guide[len(incumbents.fixed) :]]
        kept = guide[: len(incumbents.values(guide))]
        incumbents.offer(kept)
        if self.is_too_large:
            incumbents.offer(self._greedy(kept, clock))
            return
        left = len(self.horizon) - len(kept)
        quick = clock.part(min(params.first_seconds * left, params.first_share * clock.left()))
        length = (
            self.length if len(guide) > len(kept) else min(params.first_window_shifts, self.length)
        )
        incumbents.offer(self._pass(kept, guide, length, quick, None))

    def improve(self, clock: Clock) -> None:
        """Passes, until the time is up or they no longer gain."""
        incumbents, params, ledger = self.incumbents, self.params, self.incumbents.ledger
        first, fruitless = len(incumbents.fixed), 0
        guide, has_allowance = incumbents.best, any(any(g.allowance) for g in ledger.ranking)
        if has_allowance:
            own = clock.part(params.unallowed_share * clock.left())
            allowed = [goal for goal, each in enumerate(ledger.ranking, 1) if any(each.allowance)]
            self._last_goal = max(self.model.moves - 1, *allowed)
            incumbents.offer(self._pass(guide[:first], guide, self.length, own, None))
            self._last_goal = self.model.goals[-1]
            guide = incumbents.best
        while clock.left() and fruitless < params.patience_passes and not ledger.is_finished:
            windows = self._windows(len(self.horizon) - first, self.length)
            is_last = windows > params.many_windows or clock.left() < clock.seconds / 6
            own = clock.part(clock.left() * (1.0 if is_last else params.pass_share))
            before, caps = incumbents.entry, self._caps() if has_allowance else None
            found = self._pass(guide[:first], guide, self.length, own, caps)
            incumbents.offer(found)
            if self.is_small:
                self._shake(clock, caps)
            fruitless = fruitless + 1 if incumbents.entry is before else 0
            guide, first = self._next_start(found, has_allowance)

    def polish(self, clock: Clock) -> None:
        """Anneal the whole trips of the best schedule's last shifts, as nothing rests on them."""
        best, fruitless = self.incumbents.best, 0
        first = max(len(self.incumbents.fixed), len(best) - 3 * self.params.window_shifts[0])
        spent = self.incumbents.values(best[:first]).sum(axis=0)
        if first == len(best) or self.incumbents.earlier:
            return
        window = Window(self.model, self._standing_after(best[:first]), len(best) - first)
        while clock.left() and fruitless < self.params.patience_passes:
            best = self.incumbents.best
            split = window.following(best[first:])._replace(finished=self._relied_on(best))
            split.values[0, RULES] = 0.0
            free = np.maximum(self._caps() - spent, 0.0)
            whole = self._rounded(
                window, split, free, spent, clock.part(clock.left() / 2 + COOLING_SECONDS)
            )
            fruitless = 0 if self.incumbents.offer([*best[:first], *whole]) else fruitless + 1

    def _greedy(self, kept: Sequence[Shift], clock: Clock) -> list[Shift]:
        """With no LP: one open front for each excavator, and time for its longest move."""
        horizon, done, standing = self.horizon, list(kept), self._standing_after(kept)
        while len(done) < len(horizon) and clock.left():
            is_open = np.isin(
                np.arange(len(horizon.pit)), Window(self.model, standing, 1).pit.open_fronts
            )
            shift, problem = horizon.idle, horizon.one_shift(standing, is_open)
            if fed := clock.finish(feed_greedily(problem)):
                front_of, trips = fill_with_waste(problem, fed)
                visits = shift.visits.copy()
                visits[:, 0] = np.where(problem.pinned == IDLE, front_of, problem.pinned)
                shift = Shift(visits, np.flatnonzero(trips), trips[trips > 0].astype(float))
            done.append(self._repaired(standing, shift)[0])
            standing = horizon.after(standing, done[-1])
        return done

    def _relied_on(self, shifts: Sequence[Shift]) -> Ints:
        """The fronts that a schedule digs out, and that some visit may count on."""
        horizon, visits = self.horizon, self.incumbents.visits(shifts)
        pairs = np.r_[horizon.order, horizon.neighbours]
        relied = np.r_[
            pairs[np.isin(pairs[:, 0], visits), 1], visits[..., :-1][visits[..., 1:] != IDLE]
        ]
        is_gone = ~horizon.is_standing(self._standing_after(shifts).left_t) & ~horizon.is_pile
        return np.unique(relied[is_gone[relied]])

    def _caps(self) -> Floats:
        """By goal: what its allowance lets it come to, or 0 where it has none."""
        ledger = self.incumbents.ledger
        ceilings = ledger.ceilings(ledger.caps(len(ledger.ranking)))
        return np.array([0.0, *(ceilings[g.name] * any(g.allowance) for g in ledger.ranking)])

    def _next_start(self, found: list[Shift], has_allowance: bool) -> tuple[list[Shift], int]:
        """The schedule to go on from, and the shift from which to plan it afresh."""
        incumbents, fixed = self.incumbents, len(self.incumbents.fixed)
        values, caps = incumbents.values(found), self._caps()
        has_overspent = has_allowance and (values.sum(axis=0) > caps)[caps > 0].any()
        if has_overspent:
            self._spent_share *= self.params.spent_share
        if not has_overspent or len(found) < len(self.horizon):
            values = incumbents.values(found := incumbents.best)
        is_open = values.sum(axis=0) > caps + NOISE_T
        misses = incumbents.blamed(values)[fixed:, np.argmax(is_open)] + RULE_SLACK
        if len(found) - fixed <= self.length:
            return found, fixed
        shift = fixed + self.rng.choice(len(misses), p=misses / misses.sum())
        return found, max(shift - self.length + 1, fixed)

    def _stride(self, length: int) -> int:
        return max(round(self.params.stride_share * length), 2 if length > 2 else 1)

    def _windows(self, shifts: int, length: int) -> int:
        return 1 + math.ceil(max(shifts - length, 0) / self._stride(length))

    def _standing_after(self, shifts: Sequence[Shift]) -> Standing:
        standing = self.horizon.opening
        for shift in shifts:
            standing = self.horizon.after(standing, shift)
        return standing

    def _pass(
        self,
        kept: Sequence[Shift],
        guide: Sequence[Shift],
        length: int,
        clock: Clock,
        caps: Floats | None,
    ) -> list[Shift]:
        """Plan all shifts after those kept. When its time is up it hurries, up to the budget."""
        horizon, done, guide = self.horizon, list(kept), list(guide)
        standing, spent = self._standing_after(done), self.incumbents.values(done).sum(axis=0)
        least = None if caps is None else self._least_values()
        while (left := len(horizon) - len(done)) and not clock.is_over:
            window = Window(self.model, standing, min(length, left), self._stride(length))
            first = len(done)
            turn = clock.part(clock.left() / self._windows(left, length))
            free = np.zeros(len(spent))
            if caps is not None and least is not None:
                spare = np.maximum(caps - spent - least[first:].sum(axis=0), 0.0)
                free = least[first : first + length].sum(axis=0) + spare * window.length / left
                free = np.minimum(free, np.maximum(caps - spent, 0.0))
            annealing = turn.part(turn.left() * (1 - self.params.rounding_share))
            split = self._annealed(
                window, window.following(guide[first:]), self._spendable(free), annealing
            )
            whole = self._rounded(
                window,
                split,
                free * (left <= length) + self._spendable(free) * (left > length),
                spent,
                turn,
            )
            guide[first : first + window.length] = whole
            for shift in whole if left <= length else whole[: self._stride(length)]:
                values = horizon.judge(standing, shift)
                if is_broken := values is None:  # later shifts are planned again, from its repair
                    if len(done) > first:
                        break
                    shift, values = self._repaired(standing, as_shifts(split, split.trips)[0])
                spent = spent + np.array([0.0, *(values[goal.name] for goal in self.model.ranking)])
                done.append(shift)
                standing = horizon.after(standing, shift)
                if is_broken:
                    break
        return done

    def _least_values(self) -> Floats:
        """[shift, goal]: of the schedule that each allowance counts from."""
        ledger, incumbents = self.incumbents.ledger, self.incumbents
        least = np.zeros((len(self.horizon), len(self.model.fine)))
        for stage, goal in enumerate(ledger.ranking):
            if any(goal.allowance):
                values = incumbents.values(incumbents.shifts_of(ledger.incumbent(stage)))
                least[:, 1 + stage] = values[:, 1 + stage]
        return least

    def _spendable(self, free: Floats) -> Floats:
        """Rounding needs the rest, but makes no moves."""
        return np.where(np.arange(len(free)) == self.model.moves, free, free * self._spent_share)

    def _repaired(self, standing: Standing, split: Shift) -> tuple[Shift, dict[str, float]]:
        """Trips rounded down, without small parcels or visits that counted on the rest. Or idle."""
        horizon = self.horizon
        shift = split._replace(trips=np.floor(split.trips + RULE_SLACK))
        shift = shift._replace(trips=shift.trips * ~horizon.is_short_parcel(standing, shift))
        visits = horizon.in_order(standing, shift)
        kept = np.isin(horizon.problem.haul_front[shift.hauls], visits) & (shift.trips > 0)
        shift = Shift(visits, shift.hauls[kept], shift.trips[kept])
        if values := horizon.judge(standing, shift):
            return shift, values
        values = horizon.judge(standing, horizon.idle)
        assert values is not None  # as a mine with a rule that forces work is refused
        return horizon.idle, values

    def _aim(self, window: Window, goal: int, free: Floats) -> Aim:
        """Without the later goals, LPs are much quicker. Moves cost them nothing."""
        model, incumbents = self.model, self.incumbents
        weights, shifts = (
            model.weights(goal),
            slice(window.standing.shift, window.standing.shift + window.length),
        )
        per_change = incumbents.per_change(weights)[shifts] if incumbents.earlier else np.zeros(0)
        is_later = np.arange(len(weights)) > goal
        is_later[model.moves] = False
        is_later[: model.moves] &= not (
            self.params.minds_later and self.horizon.fronts_per_shift > 1
        )
        return Aim(
            np.where(is_later, 0.0, weights), free, incumbents.earlier_visits[shifts], per_change
        )

    def _annealed(
        self, window: Window, best: SplitSchedule, free: Floats, clock: Clock
    ) -> SplitSchedule:
        """Goal by goal. One that is met takes no time, and one that has stopped gaining less."""
        goals, is_first = [g for g in self.model.goals[1:] if g <= self._last_goal], True
        for goal in goals:
            aim, is_last = self._aim(window, goal, free), goal == goals[-1]
            if _is_met(best, aim, goal) or (not is_first and not clock.left()):
                continue
            if is_last and not is_first and goal > self.model.moves and not self.is_small:
                break  # what follows the moves is left to the trips
            share = (
                1.0 if goal >= self.model.moves else self.params.goal_share * self._promise[goal]
            )
            before = best.values[:, goal].sum() if best.values[0, RULES] < np.inf else np.inf
            best = self._cooled(window, best, aim, goal, clock.part(share * clock.left()))
            is_first = is_first and _is_met(best, aim, goal)
            has_gained = best.values[:, goal].sum() < before - NOISE_T
            self._promise[goal] = 1.0 if has_gained else max(self._promise[goal] / 2, 0.25)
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

        return min(self._on_each_thread(cool), key=lambda each: each[0])[1]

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
        hot = max(params.hot_share * excess * weights[goal], 1.0)
        return weights, hot * params.cold_share**progress

    def _focus(self, now: SplitSchedule, aim: Aim, goal: int) -> Ints:
        """The shifts to draw from: each twice, and a third of the draws where goals are missed."""
        shifts = np.arange(len(now.values))
        goals = [each for each in range(1, goal + 1) if each != self.model.moves]
        misses = now.values[:, goals] @ aim.weights[goals]
        extra = np.rint(len(shifts) * misses / (misses.sum() or 1.0)) * (goal != self.model.moves)
        return shifts.repeat(2 + extra.astype(np.int64))

    def _rounded(
        self, window: Window, split: SplitSchedule, free: Floats, spent: Floats, clock: Clock
    ) -> list[Shift]:
        """The best of each thread's whole trips."""
        rngs, seconds = self.rng.spawn(self.threads), min(clock.left(), 8 * COOLING_SECONDS)

        def rounded(number: int) -> WholeTrips:
            return self._whole(WholeTrips(window, split, free, spent), clock, seconds, rngs[number])

        return min(self._on_each_thread(rounded), key=lambda whole: whole.levels).shifts()

    def _whole(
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
            for goal in [first, *later]:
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

    def _shake(self, clock: Clock, caps: Floats | None) -> None:
        """Round random rosters near the best, each reached at a temperature of its own."""
        incumbents, model, rng = self.incumbents, self.model, self.rng
        fixed = list(incumbents.fixed)
        if (length := len(self.horizon) - len(fixed)) > self.length or not length:
            return
        window, shifts = Window(model, self._standing_after(fixed), length), np.arange(length)
        spent = incumbents.values(fixed).sum(axis=0)
        free = np.zeros(len(spent)) if caps is None else np.maximum(caps - spent, 0.0)
        aims = [self._aim(window, goal, free) for goal in model.goals[1:]]
        annealers = [Annealer(window, aim, rng) for aim in aims]
        seen: set[bytes] = set()
        for _ in range(self.params.shakes):
            if not clock.left() or incumbents.ledger.is_finished:
                return
            annealer, temperature = annealers[rng.integers(len(aims))], 10 ** rng.uniform(-1, 2)
            start, trials = (
                window.following(incumbents.best[len(fixed) :]),
                2 ** int(rng.integers(1, 9)),
            )
            split = annealer.run(start, annealer.aim.weights, temperature, shifts, 10**7, trials)
            clock.tick(2)
            if (key := split.visits.tobytes()) not in seen:
                seen.add(key)
                whole = self._whole(
                    WholeTrips(window, split, free, spent), clock, 2 * STEP_SECONDS, rng
                )
                incumbents.offer([*fixed, *whole.shifts()])

    def _on_each_thread(self, work: Callable[[int], Found]) -> list[Found]:
        if self.threads == 1:
            return [work(0)]
        with ThreadPoolExecutor(self.threads - 1) as pool:
            others = [pool.submit(work, number) for number in range(1, self.threads)]
            return [work(0), *(other.result() for other in others)]


def _is_met(found: SplitSchedule, aim: Aim, goal: int) -> bool:
    """With all the goals before it."""
    return bool((found.values.sum(axis=0) <= aim.free + NOISE_T)[: goal + 1].all())
