"""The MILP solver's part in a schedule: it refines rosters, and it alone gives bounds."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.milp.flows import Flows
from exact.milp.model import Limits, Milp, MilpResult
from exact.milp.rosters import Rosters, Seats
from exact.model.horizon import MOVES, Shift
from exact.model.problem import IDLE
from exact.solvers import NOTHING, SolverError, SolverUnavailable
from exact.tolerances import LEVEL_GAP, SAME_TONNES
from hybrid.search.clock import Clock
from hybrid.search.params import DEFAULT_PARAMS
from hybrid.search.schedule.book import Book, roster_of
from hybrid.search.solver_client import SolverClient

MOST_FAILURES = DEFAULT_PARAMS.solver.most_failures
LEAST_SECONDS = 0.3  # a shorter turn goes on building the model
GRACE_SECONDS = 0.8
FIRST_SEATS, GROWTH = 150.0, 1.25  # the binaries that are set free, and how that adapts
TINY_COLUMNS = 250  # hauls and seats, up to which a model with whole trips may be solved
MOST_COLUMNS = 40_000  # of an LP for a bound
BOUND_SHARE = 1e-7  # of a bound is given up, for the solver's tolerances


class Solver:
    def __init__(self, name: str, rng: np.random.Generator) -> None:
        self.name, self.rng = name, rng
        self.warnings: list[str] = []
        self._failures, self._free_seats = 0, FIRST_SEATS

    def can_work(self, clock: Clock) -> bool:
        return self._failures < MOST_FAILURES and clock.left() >= LEAST_SECONDS

    def refine(
        self, flows: Flows, goal: str, weights: Mapping[str, float], clock: Clock
    ) -> Ints | None:
        """Free a part of the guide's roster, and look for one that is better on a goal."""
        guide, names = flows.guide or (), list(weights)
        seats = self._neighbourhood(flows, roster_of(guide))
        is_open = np.zeros_like(flows.is_open)
        is_open[seats.shift, seats.front] = True
        earlier, aimed = names[: names.index(goal)], names[names.index(goal) :][:2]
        model = Rosters(
            Flows(flows.horizon, flows.standing, is_open, guide, [*earlier, *aimed]),
            seats,
            counts_moves=MOVES in (*earlier, goal),
        )
        values = _split_values(flows, guide)
        ceilings = {name: values[name] * (1 + BOUND_SHARE) + SAME_TONNES for name in earlier}
        cost = np.sum([model.cost(name) * weights[name] / weights[goal] for name in aimed], axis=0)
        milp = model.milp(cost, ceilings, whole=["seats"])
        outcome = self._solve(milp, model.point(guide), 1e-4 * values[goal], clock)
        self._free_seats *= GROWTH if outcome.status == "optimal" else 1 / GROWTH
        return None if outcome.point is None else model.roster(outcome.point)

    def prove(self, book: Book, clock: Clock) -> None:
        """Bound the first open goal, and each next one for as long as that closes them.

        The model has all shifts and fronts, and no goal is capped unless it is proven. So a bound
        holds for every schedule. A tiny model keeps its trips whole, and may give a better one.
        """
        horizon, ledger = book.horizon, book.ledger
        is_open = horizon.reach(horizon.opening, len(horizon))
        may_work = horizon.problem.may_work
        size = is_open.sum(axis=0) @ may_work.sum(axis=0)
        size += is_open.sum(axis=0)[horizon.problem.haul_front].sum()
        if not 0 < size <= MOST_COLUMNS:
            return
        seats, is_sound = Seats(*np.nonzero(is_open[:, None, :] & may_work)), True
        for stage in ledger.stages:
            if is_sound:
                self._solve_stage(book, is_open, seats, stage, clock, is_whole=False)
            if size <= TINY_COLUMNS:
                guide = None if is_sound else book.best
                self._solve_stage(book, is_open, seats, stage, clock, is_whole=True, guide=guide)
            is_sound &= ledger.is_proven(stage)

    def _solve_stage(
        self,
        book: Book,
        is_open: Bools,
        seats: Seats,
        stage: int,
        clock: Clock,
        *,
        is_whole: bool,
        guide: Sequence[Shift] | None = None,
    ) -> None:
        """With a guide, the model is no relaxation, and only its schedule counts."""
        horizon, ledger = book.horizon, book.ledger
        if ledger.is_proven(stage) or not self.can_work(clock):
            return
        goal, caps = ledger.ranking[stage], ledger.caps(stage)
        ceilings = ledger.ceilings(caps)
        flows = Flows(horizon, horizon.opening, is_open, guide, [*ceilings, goal.name])
        model = Rosters(flows, seats, counts_moves=MOVES in (*ceilings, goal.name))
        milp = model.milp(model.cost(goal.name), ceilings, whole=("seats", "trips") * is_whole)
        start, gap = model.point(book.best), LEVEL_GAP * goal.is_count * is_whole
        outcome = self._solve(milp, start if is_whole else None, gap, clock)
        if is_whole and outcome.point is not None:
            book.offer(flows.shifts(model.roster(outcome.point), np.rint(outcome.point)))
        if guide is None and math.isfinite(outcome.bound):
            level = goal.level_of_bound(outcome.bound * (1 - BOUND_SHARE))
            if level <= ledger.best_within(caps).levels[stage]:  # or else it is false
                ledger.prove(caps, level, self.name)

    def _neighbourhood(self, flows: Flows, roster: Ints) -> Seats:
        """The roster's own seats, and all others of a few shifts or of a few excavators."""
        shifts, crew = roster.shape
        may: Bools = flows.is_open[:, None, :] & flows.problem.may_work
        is_free, share = np.zeros(roster.shape, bool), min(self._free_seats / max(may.sum(), 1), 1)
        excavators = crew if self.rng.random() < 0.6 else min(crew, max(2, round(share * crew)))
        length = min(shifts, max(2, round(share * shifts * crew / excavators)))
        first = int(self.rng.integers(shifts - length + 1))
        is_free[first : first + length, self.rng.permutation(crew)[:excavators]] = True
        may &= is_free[..., None]
        is_worked = np.isin(np.arange(may.shape[2]), roster)
        may &= is_worked | (self.rng.random(may.shape[2]) * may.sum() < self._free_seats)
        may[*np.nonzero(roster != IDLE), roster[roster != IDLE]] = True
        return Seats(*np.nonzero(may))

    def _solve(self, milp: Milp, start: Floats | None, gap: float, clock: Clock) -> MilpResult:
        """It may run a little over its share, but not over the whole budget."""
        own = clock.part(math.inf)
        own.deadline = own.budget.deadline
        caller = SolverClient(self.name, own, self.rng)
        try:
            caller.start()
            limits = Limits(max(own.left(), LEAST_SECONDS), gap)
            # A large model may take long to build. That costs its turn, but is no failure.
            late = math.inf if own.counts_steps else own.now() + limits.seconds + GRACE_SECONDS
            return caller.solve(milp, limits, start, lambda: own.is_over or own.now() > late)
        except SolverError as error:
            self._failures += MOST_FAILURES if isinstance(error, SolverUnavailable) else 1
            warning = f"{str(error).rstrip('.')}. The search went on without it."
            self.warnings += [warning] * (warning not in self.warnings)
            return NOTHING
        finally:
            caller.close()


def _split_values(flows: Flows, shifts: Sequence[Shift]) -> dict[str, float]:
    """The goals of shifts with split trips."""
    horizon, totals = flows.horizon, dict.fromkeys([*flows.problem.goals, MOVES], 0.0)
    for standing, shift in zip(horizon.course(flows.standing, shifts), shifts, strict=False):
        for goal, value in horizon.values(standing, shift).items():
            totals[goal] += value
    return totals
