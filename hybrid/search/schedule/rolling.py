"""The search of a schedule: a rolling horizon, in passes.

A window is the next few shifts, and stages.py plans it. Its first shifts are kept, and it moves on
from the mine as they leave it. So time and memory grow in step with the shifts.

A quick pass gives a first schedule. Each later one begins from the best, and plans afresh from
before a shift that misses the first open goal, as far back as the time allows. How a few windows
end is much a matter of where the first ones led, so there each thread makes passes of its own.
With one window, or many, the threads share each. At the end, the trips of a mine of fronts are
polished.

On a small mine a load is much, so the best roster for split trips need not be the best. There the
search also rounds many random rosters near the best one.
"""

import math
from collections.abc import Sequence

import numpy as np

from exact.arrays import Floats, Ints
from exact.model.horizon import QUOTA, Shift, Standing
from exact.model.problem import IDLE
from exact.tolerances import RULE_SLACK
from heuristics.schedule.annealer import Annealer, RowLayout
from heuristics.schedule.foresight import Stakes, missed_stakes
from heuristics.schedule.rounding import WholeTrips, as_shifts
from heuristics.schedule.window import NOISE_T, RULES, Window
from heuristics.shift.greedy import feed_greedily, fill_with_waste
from hybrid.search.clock import STEP_SECONDS, Clock
from hybrid.search.schedule.incumbents import Incumbents
from hybrid.search.schedule.stages import COOLING_SECONDS, Stages, on_each_thread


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
        if not has_blocks and len(self.horizon) <= min(fits, self.params.whole_shifts):
            self.length = max(self.length, len(self.horizon))
        self.is_small = len(problem.haul_fleet) * len(self.horizon) <= self.params.small_size
        self.is_too_large = self.shift_rows > self.params.most_shift_rows
        self.threads = 1 if self.is_small else threads  # whose time goes to the interpreter
        self.stages = Stages(incumbents, self.threads, self.is_small, rng)
        self._pace = 0.0  # the first full pass's seconds for a window
        self._stakes: Stakes | None = None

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
            self.length
            if len(guide) > len(kept)
            else min(params.first_window_shifts[self.horizon.fronts_per_shift > 1], self.length)
        )
        incumbents.offer(self._pass(kept, guide, length, quick, None))

    def improve(self, clock: Clock) -> None:
        windows = self._windows(len(self.horizon), self.length)
        if 1 < windows <= self.params.many_windows:
            own = [RollingHorizon(self.incumbents, 1, rng) for rng in self.rng.spawn(self.threads)]
            on_each_thread(self.threads, lambda number: own[number]._passes(clock))
        else:
            self._passes(clock)

    def _passes(self, clock: Clock) -> None:
        """Until the time is up or they no longer gain.

        With an allowance, the first pass lets each window spend its part on top of the least that
        it finds. Only where time is ample is that least also sought for the whole schedule.
        """
        incumbents, params, ledger = self.incumbents, self.params, self.incumbents.ledger
        has_allowance, fruitless = any(any(goal.allowance) for goal in ledger.ranking), 0
        guide, first = incumbents.best, len(incumbents.fixed)
        self._raise_stakes(params.slight_trips * len(self.horizon))
        if has_allowance and not self.is_small:
            own = self._turn(clock, first, params.pass_shares[1])
            found = self._pass(guide[:first], guide, self.length, own, None, spends=True)
            incumbents.offer(found)
            guide, first = self._next_start(found, has_allowance, clock)
        if has_allowance and clock.progress < params.ample_share:
            guide, first = incumbents.best, len(incumbents.fixed)
            own = clock.part(params.unallowed_share * clock.left())
            allowed = [goal for goal, each in enumerate(ledger.ranking, 1) if any(each.allowance)]
            self.stages.last_goal = max(self.model.moves - 1, *allowed)
            incumbents.offer(self._pass(guide[:first], guide, self.length, own, None))
            self.stages.last_goal = self.model.goals[-1]
            guide = incumbents.best
        while clock.left() and fruitless < params.patience_passes and not ledger.is_finished:
            own = self._turn(clock, first, params.pass_shares[0])
            before, caps = incumbents.entry, self._caps() if has_allowance else None
            found = self._pass(guide[:first], guide, self.length, own, caps)
            incumbents.offer(found)
            if self.is_small:
                self._shake(clock, caps)
            fruitless = fruitless + 1 if incumbents.entry is before else 0
            self._raise_stakes(1.0)
            guide, first = self._next_start(found, has_allowance, clock)

    def _raise_stakes(self, slight_trips: float) -> None:
        """To the plants' first goal that the best schedule misses by over so many trips' worth.

        Those of one goal are kept, as a better schedule has reached the ore and understates them.
        """
        horizon, incumbents, problem = self.horizon, self.incumbents, self.horizon.problem
        if horizon.fronts_per_shift > 1 or len(horizon) <= self.length or not len(horizon.order):
            return
        is_missed = np.array([0.0, *incumbents.entry.values]) > slight_trips * self.model.fine
        for goal in np.flatnonzero(is_missed[: self.stages.at_stake or None]).tolist():
            name = self.model.ranking[goal - 1].name
            if name in problem.goals and name != QUOTA and problem.is_local(name):
                self.stages.at_stake = goal
                self._stakes = missed_stakes(horizon, incumbents.best, name)
                return

    def _turn(self, clock: Clock, first: int, share: float) -> Clock:
        """For a pass from this shift. The first one sets the pace, which no later one exceeds."""
        windows = self._windows(len(self.horizon) - first, self.length)
        if windows > self.params.many_windows:
            share = max(share, self.params.pass_shares[1])
        self._pace = self._pace or share * clock.left() / windows
        return clock.part(self._pace * windows)

    def polish(self, clock: Clock) -> None:
        """Anneal the whole trips of the best schedule's last shifts, as nothing rests on them."""
        best, fruitless = self.incumbents.best, 0
        first = max(len(self.incumbents.fixed), len(best) - 3 * self.params.whole_shifts)
        spent = self.incumbents.values(best[:first]).sum(axis=0)
        if first == len(best) or self.incumbents.earlier or self.horizon.fronts_per_shift > 1:
            return
        window = Window(self.model, self._standing_after(best[:first]), len(best) - first)
        while clock.left() and fruitless < self.params.patience_passes:
            best = self.incumbents.best
            split = window.following(best[first:])._replace(finished=self._relied_on(best))
            split.values[0, RULES] = 0.0
            free = np.maximum(self._caps() - spent, 0.0)
            whole = self.stages.rounded(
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

    def _next_start(
        self, found: list[Shift], has_allowance: bool, clock: Clock
    ) -> tuple[list[Shift], int]:
        """The schedule to go on from, and the shift from which to plan it afresh."""
        incumbents, fixed = self.incumbents, len(self.incumbents.fixed)
        values, caps = incumbents.values(found), self._caps()
        if incumbents.lacks_only_a_load(values):  # the last roster's loads did not add up
            return found, max(len(found) - self.length, fixed)
        has_overspent = has_allowance and (values.sum(axis=0) > caps)[caps > 0].any()
        if has_overspent:
            self.stages.spent_share *= self.params.spent_share
        if not has_overspent or len(found) < len(self.horizon):
            values = incumbents.values(found := incumbents.best)
        is_open = values.sum(axis=0) > caps + NOISE_T
        misses = incumbents.blamed(values)[fixed:, np.argmax(is_open)] + RULE_SLACK
        if len(found) - fixed <= self.length:
            return found, fixed
        shift = fixed + self.rng.choice(len(misses), p=misses / misses.sum())
        windows = int(clock.left() / (self.params.least_pace_share * self._pace or np.inf))
        affordable = len(found) - self.length - max(windows - 1, 0) * self._stride(self.length)
        return found, max(shift - self.params.lead_windows * self.length + 1, affordable, fixed)

    def _stride(self, length: int) -> int:
        return max(round(self.params.stride_share * length), 1)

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
        spends: bool = False,
    ) -> list[Shift]:
        """Plan all shifts after those kept. When its time is up it hurries, up to the budget."""
        horizon, done, guide = self.horizon, list(kept), list(guide)
        standing, spent = self._standing_after(done), self.incumbents.values(done).sum(axis=0)
        least = None if caps is None else self._least_values()
        is_content = not any(self.incumbents.entry.levels[: self.model.moves - 1])
        foresight = self.params.foresight[caps is not None or spends or is_content]
        while (left := len(horizon) - len(done)) and not clock.is_over:
            window = Window(
                self.model,
                standing,
                min(length, left),
                self._stride(length),
                foresight,
                self._stakes,
            )
            first = len(done)
            turns = self.params.first_turns if first == len(kept) else 1.0
            # A window does not see what a running shift has tipped, so only that shift is kept.
            stride = 1 if horizon.awaits_piles(standing) else 0
            later = self._windows(left - 1, length) if stride else self._windows(left, length) - 1
            turn = clock.part(clock.left() * turns / (later + turns))
            free = np.zeros(len(spent))
            if caps is not None and least is not None:
                spare = np.maximum(caps - spent - least[first:].sum(axis=0), 0.0)
                free = least[first : first + length].sum(axis=0) + spare * window.length / left
                free = np.minimum(free, np.maximum(caps - spent, 0.0))
            annealing = turn.part(turn.left() * (1 - self.params.rounding_share))
            aimed = self._spendable(free)
            split = self.stages.annealed(
                window, window.following(guide[first:]), aimed, annealing, spends
            )
            whole = self.stages.rounded(
                window, split, free if left <= length and not spends else aimed, spent, turn
            )
            guide[first : first + window.length] = whole
            for shift in whole[: stride or (left if left <= length else self._stride(length))]:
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
        return np.where(
            np.arange(len(free)) == self.model.moves, free, free * self.stages.spent_share
        )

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

    def _shake(self, clock: Clock, caps: Floats | None) -> None:
        """Round random rosters near the best, each reached at a temperature of its own."""
        incumbents, model, rng = self.incumbents, self.model, self.rng
        fixed = list(incumbents.fixed)
        if (length := len(self.horizon) - len(fixed)) > self.length or not length:
            return
        window, shifts = Window(model, self._standing_after(fixed), length), np.arange(length)
        spent = incumbents.values(fixed).sum(axis=0)
        free = np.zeros(len(spent)) if caps is None else np.maximum(caps - spent, 0.0)
        aims = [self.stages.aim(window, goal, free) for goal in model.goals[1:]]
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
                whole = self.stages.whole(
                    WholeTrips(window, split, free, spent), clock, 2 * STEP_SECONDS, rng
                )
                incumbents.offer([*fixed, *whole.shifts()])
