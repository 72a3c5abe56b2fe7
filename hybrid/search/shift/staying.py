"""Among plans as good as the best, finds one that leaves the most excavators where they were."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, combinations

import numpy as np

from exact.arrays import Ints
from exact.model.ledger import Ledger, Levels, within
from exact.model.limits import WholeLimits
from exact.model.matching import assign_excavators
from exact.model.problem import IDLE, Problem, Solution
from exact.model.stage import Stage
from exact.proof.root import solve_root
from exact.proof.search import Proof
from exact.steps import Steps
from hybrid.search.clock import Clock
from hybrid.search.shift.ties import Ties, stays

Crew = tuple[int, ...]

AT_ONCE = 16  # sets of excavators that are tried side by side


def keep_in_place(ledger: Ledger, home: Ints, clock: Clock) -> None:
    """Ask for one more excavator at home each time, until no set of that size will do."""
    assert ledger.best is not None
    problem, limits = ledger.problem, WholeLimits(ledger.problem)
    is_free = (problem.pinned == IDLE) & ~np.isin(home, problem.pinned)
    settled = tuple(np.flatnonzero((home != IDLE) & is_free).tolist())
    is_kept = stays(ledger.best.solution.front_of, home)
    kept: Crew | None = tuple(e for e in settled if is_kept[e])
    while kept is not None and len(kept) < len(settled):
        waiting = ((crew, _match(ledger, limits, home, crew)) for crew in _larger(kept, settled))
        kept = _first_success(waiting, clock)


def keep_at_starts(ties: Ties, clock: Clock) -> None:
    """The same for `starts_at`. Those who have kept their place in the start plan keep it."""
    held = np.flatnonzero(stays(ties.best.front_of, ties.placed)).tolist()
    ledger = Ledger(_pinned(ties.problem, ties.placed, held), ties.ledger.ranking)
    ledger.offer(ties.best)
    keep_in_place(ledger, ties.starts_at, clock)
    assert ledger.best is not None
    ties.offer(ledger.best.solution.trips)


def _larger(kept: Crew, settled: Crew) -> Iterator[Crew]:
    """Everyone, then `kept` and one more, then every other set of that size."""
    size = len(kept) + 1
    grown = (tuple(sorted((*kept, e))) for e in settled if e not in kept)
    others = (crew for crew in combinations(settled, size) if not set(kept) < set(crew))
    return chain([settled], grown, others) if size < len(settled) else iter([settled])


def _first_success(waiting: Iterator[tuple[Crew, Steps[bool]]], clock: Clock) -> Crew | None:
    running: deque[tuple[Crew, Steps[bool]]] = deque()
    while clock.left():
        if len(running) < AT_ONCE and (joining := next(waiting, None)):
            running.appendleft(joining)
        if not running:
            break
        crew, steps = running.popleft()
        clock.tick()
        try:
            next(steps)
            running.append((crew, steps))
        except StopIteration as ended:
            if ended.value:
                return crew
    return None


def _match(ledger: Ledger, limits: WholeLimits, home: Ints, crew: Crew) -> Steps[bool]:
    """Look for a plan at the best levels with `crew` at home, and make it the ledger's best."""
    assert ledger.best is not None
    problem = _pinned(ledger.problem, home, list(crew))
    solution = assign_excavators(problem, ledger.best.solution.trips)
    if solution is None:
        levels = ledger.best.levels
        matching = _Matching(Ledger(problem, ledger.ranking), levels, levels[-1])
        stage = Stage(matching.ledger, limits, levels[:-1], matching)
        if stage.is_too_large:
            return False
        proving = Proof(stage, (yield from solve_root(stage))).work()
        while stage.floor <= stage.cutoff and next(proving):
            yield
        solution = matching.match
    if solution is not None:
        ledger.offer(solution, wins_ties=True)
    return solution is not None


def _pinned(problem: Problem, home: Ints, crew: list[int]) -> Problem:
    """One that may not work at its home stands idle."""
    may_work, pinned = problem.may_work.copy(), problem.pinned.copy()
    is_open = problem.may_work[crew, home[crew]]
    may_work[crew] = may_work[:, home[crew]] = False
    may_work[crew, home[crew]], pinned[crew] = is_open, np.where(is_open, home[crew], IDLE)
    return replace(problem, may_work=may_work, pinned=pinned)


@dataclass
class _Matching:
    """A bracket for the last stage, with no wish but to reach given levels."""

    ledger: Ledger
    levels: Levels
    floor: int
    incumbent = None

    @property
    def match(self) -> Solution | None:
        best = self.ledger.best
        return best.solution if best and within(best.levels, self.levels) else None

    @property
    def cutoff(self) -> int:
        return self.levels[-1] if self.match is None else -1

    def prove(self, level: int, witness: str) -> None:
        self.floor = max(self.floor, level)
