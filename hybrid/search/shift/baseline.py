"""The exact method, which is the paper's Algorithm 1: one MILP solver on the compact model.

Each stage minimises the level of its goal, with ceilings on the earlier goals, and starts from the
best plan so far. It is the baseline that the hybrid is measured against, and uses none of its
heuristics or proofs. A solver's word is not taken on trust: the ledger checks each of its plans,
and a bound that a known plan beats is dropped with a warning.
"""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from exact.arrays import Floats
from exact.milp.compact import Compact
from exact.milp.model import Limits, Milp, MilpResult
from exact.model.ledger import Ledger, Levels, within
from exact.solvers import NOTHING, TITLES, SolverError, SolverUnavailable
from exact.solvers.worker import borrow, release
from exact.tolerances import EDGE_MARGIN, LEVEL_GAP, LEVEL_NOISE
from hybrid.search.clock import Clock
from hybrid.search.params import DEFAULT_PARAMS, BaselineParams
from hybrid.search.solver_client import POLL_SECONDS


def run_baseline(
    ledger: Ledger,
    *,
    solver: str,
    clock: Clock,
    stage_limit: float | None,
    nodes: int | None,
    seed: int,
    params: BaselineParams = DEFAULT_PARAMS.baseline,
) -> list[str]:
    """Improve and prove the ledger's stages in turn. Returns warnings.

    With a limit of seconds or nodes for each stage there is one round. Otherwise the open stages
    share the time, and what they leave goes to further rounds. Raises SolverError only if the
    solver cannot run at all.
    """
    run = _Baseline(
        ledger, solver, clock, Limits(stage_limit or math.inf, LEVEL_GAP, nodes, seed), params
    )
    try:
        run.round()
        while stage_limit is None and nodes is None and run.can_go_on():
            run.round()
    finally:
        release(run.worker)
    return list(dict.fromkeys(run.warnings))


class _Baseline:
    """One run of the method. Its clock is the wall's, as nodes take the place of steps."""

    def __init__(
        self, ledger: Ledger, solver: str, clock: Clock, limits: Limits, params: BaselineParams
    ) -> None:
        self.params = params
        self.ledger, self.solver, self.clock, self.limits = ledger, solver, clock, limits
        self.worker = borrow(solver)
        self.compact = Compact(ledger.problem)
        self.warnings: list[str] = []
        self.given = ledger.best
        self.rounds = self.failures = 0
        self.exhausted: set[Levels] = set()  # caps of stages for which more time is of no use

    def can_go_on(self) -> bool:
        has_time = self.clock.left() > self.params.least_seconds
        return has_time and any(map(self._is_open, self.ledger.stages))

    def round(self) -> None:
        for stage in filter(self._is_open, self.ledger.stages):
            if not self.clock.left():
                break
            if not self.worker.is_alive:
                self.worker.close()
                self.worker = borrow(self.solver)
            self.worker.wait_for_start(self.clock.left())
            try:
                self._solve_stage(stage, self.clock.part(self._seconds_for(stage)))
            except SolverUnavailable:
                raise
            except SolverError as error:
                self.failures += 1
                self.warnings.append(f"{error} while it worked on the {self._name(stage)} goal")
        self.rounds += 1

    def _is_open(self, stage: int) -> bool:
        ledger = self.ledger
        if (
            ledger.infeasible
            or self.failures >= self.params.most_failures
            or (stage and not ledger.best)
        ):
            return False
        return not ledger.is_proven(stage) and ledger.caps(stage) not in self.exhausted

    def _seconds_for(self, stage: int) -> float:
        left, params = self.clock.left(), self.params
        later = self.ledger.stages[stage + 1 :]
        if self.limits.seconds * (1 + len(later)) <= left:
            return self.limits.seconds
        if self.ledger.best:
            sharers = 1 + sum(map(self._is_open, later))
            share = min(1 / sharers, params.turn_share if later else 1.0)
        else:  # all are open; but if their share brought no plan, a plan comes first
            share = params.turn_share if self.rounds else 1 / (1 + len(later))
        least = params.least_seconds if self.ledger.best else params.first_plan_seconds
        return min(self.limits.seconds, left, max(left * share, least))

    def _solve_stage(self, stage: int, turn: Clock) -> None:
        """A solver's best point may lie just over the edge of a level, within its tolerances.

        Then it tries again with strict ones. If that fails too, a model with a margin at each edge
        still finds a plan, but proves nothing: it leaves out the plans inside the margins.
        """
        ledger, caps = self.ledger, self.ledger.caps(stage)
        milp = self.compact.level_milp([ledger.ranking[stage]], ledger.ceilings(caps))
        if self.solver == "cbc":  # which has no bound to trust when it is stopped
            relaxed = replace(milp, is_integer=np.zeros_like(milp.is_integer))
            self._record(caps, self._solve(relaxed, turn))
        for strict in (False, True):
            if not self._is_open(stage) or ledger.caps(stage) != caps:
                return
            milp.column_low[-1] = ledger.floor(caps)
            outcome = self._solve(milp, turn, self._start(stage), strict)
            self._record(caps, outcome)
            if outcome.status == "stopped":
                return
        if self._is_open(stage):
            self.exhausted.add(caps)
            self._solve(self._with_margins(milp, caps), turn, self._start(stage))

    def _with_margins(self, milp: Milp, caps: Levels) -> Milp:
        """The last rows are the ceilings, in the order of the goals, and then the level."""
        *earlier, own = self.ledger.ranking[: len(caps) + 1]
        names = list(self.ledger.problem.goals)
        goals = [*sorted(earlier, key=lambda goal: names.index(goal.name)), own]
        row_high = milp.row_high.copy()
        row_high[-len(goals) :] -= [EDGE_MARGIN * (not goal.is_count) for goal in goals]
        return replace(milp, row_high=row_high)

    def _start(self, stage: int) -> Floats | None:
        if not self.ledger.best:
            return None
        incumbent = self.ledger.incumbent(stage)
        return np.append(self.compact.point(incumbent.solution), incumbent.levels[stage])

    def _solve(
        self, milp: Milp, turn: Clock, start: Floats | None = None, strict: bool = False
    ) -> MilpResult:
        """Run the solver, and offer each of its points to the ledger as it comes."""
        seconds = turn.left()
        if not seconds:
            return NOTHING
        seed = self.limits.seed + self.rounds
        is_trusted = self.given is not None and self.ledger.best is self.given and not self.rounds
        limits = self.limits._replace(
            seconds=seconds, seed=seed, strict=strict, trusts_start=is_trusted
        )
        self.worker.submit(milp, limits, start)
        params, left = self.params, self.clock.left()
        later = params.later_grace_share * max(left - seconds, 0.0) if left < math.inf else left
        late = Clock.after(
            turn.left() + later + params.grace_seconds + params.grace_share * seconds
        )
        outcome = self._wait(lambda: self.clock.is_stopped or not late.left())
        if outcome is None and self.clock.is_stopped:
            self._salvage()
        if outcome is None:
            self.worker.close()
        return outcome or NOTHING

    def _salvage(self) -> None:
        """Fetch the best point of a CBC that is still at work."""
        if self.solver == "cbc" and self.worker.busy:
            self.worker.interrupt()
            late = Clock.after(self.params.interrupt_seconds)
            with contextlib.suppress(SolverError):
                self._wait(lambda: not late.left())

    def _wait(self, is_late: Callable[[], bool]) -> MilpResult | None:
        outcome = None
        while outcome is None and not is_late():
            try:
                outcome = self.worker.poll(POLL_SECONDS)
            finally:
                self._offer(*self.worker.points())
        if outcome and outcome.point is not None:
            self._offer(outcome.point)
        return outcome

    def _offer(self, *points: Floats) -> None:
        for point in points:
            self.ledger.offer(self.compact.solution(point))

    def _record(self, caps: Levels, outcome: MilpResult) -> None:
        """Pass a bound on to the ledger, unless a plan in hand shows that it is false."""
        ledger, stage = self.ledger, len(caps)
        incumbent = ledger.incumbent(stage) if ledger.best else None
        bound = outcome.bound - LEVEL_NOISE
        if incumbent and within(incumbent.levels, caps) and bound > incumbent.levels[stage]:
            self.exhausted.add(caps)
            self.warnings.append(
                f"{TITLES[self.solver]} gave a bound on the {self._name(stage)} goal that a known "
                "plan beats, so the bound was ignored"
            )
        elif outcome.status == "infeasible":
            ledger.infeasible = incumbent is None
        elif 0 < bound < math.inf:
            ledger.prove(caps, math.ceil(bound), self.solver)

    def _name(self, stage: int) -> str:
        return self.ledger.ranking[stage].name
